//! From a file to a job: whose options are whose, and which upload wins.

use serde_json::json;
use sqlx::Executor;

use super::{OPENED, assert_sound, visit};
use crate::faults::{ONE_IS_HELD, barrier};
use crate::harness::{Expect, day, eventually, step, step_csv};

/// The colours a quarter and three quarters of the way along the strip of regimes.
const STRIP_COLOURS: &str = "const canvas = document.querySelector('.charts canvas');
    const pixel = (share) => canvas.getContext('2d').getImageData(canvas.width * share, canvas.height / 3, 1, 1).data;
    return [0.2, 0.9].map((share) => { const [red, , blue, alpha] = pixel(share); return alpha && Math.sign(blue - red); });";

#[tokio::test(flavor = "multi_thread")]
async fn a_dropped_file_becomes_plotted_segments_and_a_download() {
    let (server, browser) = visit("#jobs").await;
    let policy = server.get("/").send().await.unwrap().headers()["content-security-policy"].clone();
    assert!(policy.to_str().unwrap().starts_with("default-src 'none'; script-src 'self';"));

    browser.drop_file("<b>notes.csv", "words,only\nno,numbers\nat,all\n").await;
    browser.sees(".error", "has no rows of numbers").await;
    browser.sees("#drop", "<b>notes.csv").await;

    browser.drop_file("<img src=x>it's.csv", &step_csv(400).replace("level", "<script>")).await;
    browser.sees("#headline", "1 change, 2 regimes").await;
    browser.sees("h1", "<img src=x>it's.csv").await;
    browser.sees("figcaption", "<script>").await;
    assert!(browser.sees(OPENED, &day(200)).await.contains("<script>"));
    // Blue, and then orange.
    eventually(async || browser.run(STRIP_COLOURS, json!([])).await == json!([1, -1])).await;

    browser.click("[name=export]").await;
    let command = format!(r#"curl -F 'file=@"./<img src=x>it'\''s.csv"' '{}/v1/segment?wait=600'"#, server.url);
    assert_eq!(browser.sees("pre", "curl").await, command);
    browser.click("[name='segments.csv']").await;
    let job = &server.get("/v1/jobs").json_with(200).await["items"][0]["id"];
    let table = server.get(&format!("/v1/jobs/{}/segments?format=csv", job.as_str().unwrap())).text_with(200).await;
    assert_eq!((browser.downloaded("img-src-x-it-s-segments.csv").await, table.lines().count()), (table.clone(), 3));

    browser.drag(".u-over", -100, 100).await;
    let range = browser.sees("#range", "Rows 1").await;
    browser.click("[name=settings]").await;
    browser.click("#settings summary").await;
    browser.type_in("#settings [name=min_segment]", "few").await;
    browser.click("#run").await;
    browser.sees("#settings .error", "“Fewest rows between changes” must be a whole number").await;
    browser.choose("#settings [name=method]", "hmm").await;
    browser.double_click("#run").await;
    browser.sees("#comparison", "1 change in both").await;
    assert_eq!(server.count("SELECT count(*) FROM regimen.jobs").await, 2);
    browser.back().await;
    browser.sees("#range", &range).await;

    let outside = "return performance.getEntriesByType('resource').filter((it) => !it.name.startsWith(origin))";
    assert_eq!(browser.run(outside, json!([])).await, json!([]));
    assert_sound(&browser).await;
}

/// Hourly from midnight on 01/07/2024, which can be read in two ways.
fn ambiguous() -> String {
    let lines =
        step(24).into_iter().enumerate().map(|(hour, value)| format!("01/07/2024 {hour:02}:00,{hour},{value}\n"));
    format!("when,hour,level\n{}", lines.collect::<String>())
}

#[tokio::test(flavor = "multi_thread")]
async fn reading_options_and_the_file_belong_to_the_job_on_screen() {
    let (server, browser) = visit("").await;
    browser.drop_file("european.csv", &ambiguous()).await;
    browser.sees(".error button", "It means 1 July 2024").await;
    browser.click(".error [value=day_first]").await;
    browser.sees(".about", "2024-07-01").await;
    browser.click("[name=settings]").await;
    browser.choose("#settings [name=method]", "hmm").await;
    browser.click("#run").await;
    browser.sees(".about", "Method: hmm").await;
    let european = browser.run("return location.href", json!([])).await;

    browser.drop_file("american.csv", &ambiguous()).await;
    browser.click(".error [value=month_first]").await;
    browser.sees(".about", "2024-01-07").await;

    browser.open(european.as_str().unwrap()).await;
    browser.sees("h1", "european.csv").await;
    browser.click("[name=data]").await;
    browser.has(1, "#reading select[name=time_column] option[value=hour]").await;
    browser.click("#reread").await;
    browser.has(0, "#reading").await;
    assert!(browser.sees(".about", "Method: hmm").await.contains("2024-07-01"));
    browser.sees("h1", "european.csv").await;
    assert_eq!(server.count("SELECT count(*) FROM regimen.series WHERE name = 'european.csv'").await, 2);
    assert_sound(&browser).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn an_upload_can_be_cancelled_and_a_later_one_replaces_it() {
    let (server, browser) = visit("").await;
    let mut held = barrier(&server, "BEGIN; LOCK regimen.series IN SHARE MODE").await;
    browser.drop_file("cancelled.csv", &step_csv(400)).await;
    server.until(ONE_IS_HELD).await;
    browser.click("#sending [name=cancel]").await;
    browser.has(0, "#sending").await;
    browser.drop_file("large.csv", &step_csv(400)).await;
    browser.sees("#sending", "Reading").await;
    browser.drop_file("small.csv", &step_csv(40)).await;
    browser.sees("#drop", "small.csv").await;
    held.execute("COMMIT").await.unwrap();
    browser.sees("#headline", "1 change").await;
    browser.sees("h1", "small.csv").await;
    browser.back().await;
    browser.sees("h1", "Analyse a file").await;
    assert_sound(&browser).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_file_that_was_mended_on_disk_is_asked_for_again() {
    let (_server, browser) = visit("").await;
    let path = browser.folder().join("data.csv");
    std::fs::write(&path, "words,only\nno,numbers\nat,all\n").unwrap();
    browser.type_in("#file", path.to_str().unwrap()).await;
    browser.sees(".error", "has no rows of numbers").await;
    std::fs::write(&path, step_csv(100)).unwrap();
    std::fs::File::open(&path)
        .unwrap()
        .set_modified(std::time::UNIX_EPOCH + std::time::Duration::from_secs(1 << 30))
        .unwrap();
    browser.click("#reading [type=submit]").await;
    browser.sees(".error", "data.csv has changed on disk").await;
    browser.type_in("#file", path.to_str().unwrap()).await;
    browser.sees("#headline", "1 change").await;
    assert_sound(&browser).await;
}
