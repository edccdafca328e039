//! What the page says and draws of a segmentation.

use serde_json::json;

use super::{FIRST, OPENED, assert_sound, link, visit};
use crate::changes::{cast_doubt, eventful_csv};
use crate::harness::{day, eventually, step};
use crate::listings::frames;
use crate::{attributes, times};

/// Whether the first column's panel has the blue of the expected value, and the vermilion of an outlier in its left
/// third, where no change is marked.
const EXPECTED_COLOURS: &str = "const canvas = document.querySelectorAll('.charts canvas')[1];
    if (!canvas) return null;
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width / 3, canvas.height);
    const has = (colour) => data.some((_, at) => at % 4 === 0 && colour.every((part, channel) => Math.abs(data[at + channel] - part) < 24));
    return [[0, 0x72, 0xb2, 0xff], [0xd5, 0x5e, 0, 0xff]].map(has);";

#[tokio::test(flavor = "multi_thread")]
async fn sizes_bands_outliers_and_doubt_are_shown_and_the_form_chooses_among_changes() {
    let (server, browser) = visit("").await;
    browser.drop_file("load.csv", &eventful_csv()).await;
    let first = browser.sees(FIRST, "<b>loaddown 50%").await;
    assert!(first.contains("100 → 50") && first.contains(&format!("Reverted at {}", day(220))), "{first}");
    assert!(browser.sees("#changes", "Provisional").await.contains(&format!("Back to how it was before {}", day(150))));
    browser.sees(".legend", "expected, in a band").await;
    eventually(async || browser.run(EXPECTED_COLOURS, json!([])).await == json!([true, true])).await;
    browser.click("#changes summary").await;
    browser.click("#changes details a").await;
    assert!(browser.sees(OPENED, &day(50)).await.contains("140"));
    browser.click("[name=closer]").await;
    browser.sees("#range", "Rows 0 to 99").await;

    cast_doubt(&server).await;
    browser.click(&format!("{FIRST} a")).await;
    browser.reload().await;
    browser.sees("#headline", "No clear change, 3 doubtful").await;
    browser.has(3, "#changes .doubtful").await;
    assert!(browser.sees(OPENED, "confidence 0.30").await.contains("Doubtful"));

    browser.click("[name=settings]").await;
    browser.click("#settings summary").await;
    browser.choose("#settings [name=direction]", "up").await;
    for (name, value) in [("kinds", "level,trend"), ("min_size", "5"), ("min_percent", "30"), ("min_confidence", ".5")]
    {
        browser.type_in(&format!("#settings [name={name}]"), value).await;
    }
    browser.click("#run").await;
    browser.sees("#comparison", "1 change in both, within 3 rows; 0 new; 2 gone").await;
    browser.sees(OPENED, &day(220)).await;
    browser.click("[name=export]").await;
    browser.sees("pre", "kinds=level%2Ctrend&direction=up&min_size=5&min_percent=30&min_confidence=0.5").await;
    assert_sound(&browser).await;
}

/// Keeps all text that is drawn on a canvas.
const NOTE_LABELS: &str = "const { prototype } = CanvasRenderingContext2D, { fillText } = prototype;
    window.labels = new Set();
    prototype.fillText = function (text, ...place) { labels.add(text); fillText.call(this, text, ...place); };";

#[tokio::test(flavor = "multi_thread")]
async fn figures_have_the_digits_that_tell_them_apart_and_a_zoom_is_close() {
    let (_server, browser) = visit("").await;
    browser.run(NOTE_LABELS, json!([])).await;
    let noise = step(40_000);
    let line = |row: usize| {
        format!(
            "{:.5},{}\n",
            101_325.0 + (noise[row] - 0.5) / 100.0 + (row / 10_000) as f64 * 0.04,
            noise[19_999 - row]
        )
    };
    browser.drop_file("air.csv", &format!("pressure,wind\n{}", String::from_iter((0..20_000).map(line)))).await;
    browser.sees(OPENED, "up 0.04").await;
    browser.sees(OPENED, "101325.000 → 101325.040").await;
    browser.holds("labels.has('101,325.02') && labels.has('101,325.04')").await;
    browser.click("[name=closer]").await;
    browser.sees("#range", "Rows 9,850 to 10,149 · 1 of 2 columns").await;
    browser.holds("document.querySelector('#shown').value === 'pressure'").await;
    browser.choose("#shown", "wind").await;
    browser.reload().await;
    assert!(!browser.sees("figcaption", "wind").await.contains("pressure"));
    browser.holds("document.querySelector('#shown').value === 'wind'").await;
    assert_sound(&browser).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_cut_list_of_outliers_and_a_transform_are_named() {
    let (server, browser) = visit("").await;
    let spiked = step(16_000)
        .into_iter()
        .take(8000)
        .enumerate()
        .map(|(row, noise)| 50.0 + noise + f64::from(row % 50 == 25) * 30.0);
    let body = json!({"values": Vec::from_iter(spiked)}).to_string();
    for (query, title) in [("", "The 100 largest outliers"), ("transform=log_diff", ", after the transform log_diff")] {
        browser.open(&link(&server, "job", &server.segment(&format!("period=0&{query}"), body.clone()).await)).await;
        browser.sees("#changes summary", title).await;
    }
    assert_sound(&browser).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_region_is_outlined_in_the_users_own_pixels_with_no_figure_of_one_pixel() {
    let (server, browser) = visit("").await;
    browser.open(&link(&server, "job", &server.segment("resize=40x30", frames()).await)).await;
    let heading = browser.sees(OPENED, "12 × 8 pixels at x 60, y 40").await;
    assert!(!heading.contains('%') && !heading.contains('→'), "{heading}");
    browser.has(2, ".frames svg[viewBox='0 0 80 60']:has(image) rect[x='60'][y='40'][width='12'][height='8']").await;
    assert_sound(&browser).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn attributes_are_shown_as_text_and_the_commit_first() {
    let (_server, browser) = visit("").await;
    browser.drop_file("history.csv", &attributes::history(400).replace("<i>message", "<i>")).await;
    browser.sees(OPENED, "commit c200").await;
    assert!(browser.sees("#detail", "=1+<b>200").await.contains("c199"));
    assert_sound(&browser).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_zone_is_given_and_events_are_loaded_or_typed() {
    let (_server, browser) = visit("").await;
    let (file, (loaded, _)) = (browser.folder().join("events.csv"), times::FILE.split_once("<b>").unwrap());
    std::fs::write(&file, loaded).unwrap();
    browser.drop_file("latency.csv", &times::file()).await;
    browser.sees("#headline", "3 changes").await;
    browser.click("[name=settings]").await;
    browser.type_in("#settings [name=time_zone]", times::ZONE).await;
    browser.type_in("#settings [name=calendar]", file.to_str().unwrap()).await;
    browser.has(1, ".event").await;
    browser.click("[name=add-event]").await;
    browser.type_in(".event + .event [name=event-name]", "<b>v2").await;
    browser.type_in(".event + .event [name=event-start]", "2025-05-13 20:40").await;
    browser.click("#run").await;
    browser.sees(OPENED, "With <b>v2").await;
    browser.sees(".legend", "left out, by the calendar").await;
    assert_sound(&browser).await;
}
