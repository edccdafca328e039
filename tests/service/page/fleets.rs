//! Scans and comparisons on the page.

use serde_json::json;

use super::{BENCHMARKS, FIRST, OPENED, assert_sound, visit};
use crate::listings::builds;

#[tokio::test(flavor = "multi_thread")]
async fn a_scan_shows_every_change_and_its_address_keeps_the_filters() {
    let (server, browser) = visit("#analyse&task=scan").await;
    browser.drop_file("nightly.csv", &builds().replace("render", "<b>render")).await;
    browser.sees("#headline", "3 of 4 series changed").await;
    browser.sees(FIRST, "<b>renderup 70%").await;
    assert!(browser.sees("#changes", "<b>renderdown 80%").await.contains("Reverted at 60"));
    browser.has(5, "#changes svg").await;

    // As numbers, and not as text.
    browser.choose("[name=sort]", "latest").await;
    browser.sees(FIRST, "100 ").await;
    browser.choose("[name=direction]", "worse").await;
    browser.click("[name=more-filters]").await;
    browser.type_in("[name=min_percent]", "50").await;
    browser.sees("#matched", "1 of 5 changes").await;
    browser.reload().await;
    browser.sees("#matched", "1 of 5 changes").await;
    browser.click("#matched a").await;
    browser.choose("[name=group]", "0").await;
    browser.sees("#matched", "2 of 5 changes").await;
    browser.type_in("[name=search]", "RENDER").await;
    browser.sees("#matched", "1 of 5 changes").await;
    browser.sees(OPENED, "up 70%").await;
    browser.sees("#detail .legend", "expected, in a band").await;

    // The gain is its strongest change.
    browser.double_click("[name=open]").await;
    browser.sees("#headline", "2 changes").await;
    browser.sees(OPENED, "up 70%").await;
    assert_eq!(server.count("SELECT count(*) FROM regimen.jobs").await, 2);
    browser.back().await;
    browser.sees("#matched", "1 of 5 changes").await;
    let chosen = "return ['sort', 'group', 'search'].map((name) => document.querySelector(`[name=${name}]`).value)";
    assert_eq!(browser.run(chosen, json!([])).await, json!(["latest", "0", "RENDER"]));
    assert_sound(&browser).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn new_runs_are_compared_with_their_history_and_so_is_a_date() {
    let (_server, browser) = visit("#analyse&task=compare").await;
    browser.type_in("[name=new]", concat!(env!("CARGO_MANIFEST_DIR"), "/examples/pull_request.txt")).await;
    browser.drop_file("history.csv", BENCHMARKS).await;
    browser.sees("#headline", "1 of 7 series got worse, and 1 got better").await;
    browser.sees(FIRST, "sortup 21%").await;
    browser.sees("#detail .legend", "what the history predicts").await;
    browser.sees("#changes details", "tokenise").await;

    browser.click("#sections [href='#analyse']").await;
    browser.click("[value=compare]").await;
    browser.type_in("[name=at]", "2024-08-01").await;
    browser.drop_file("signups.csv", include_str!("../../../examples/signups.csv")).await;
    browser.click("[name=settings]").await;
    browser.type_in("#settings [name=controls]", "south, west").await;
    browser.click("#run").await;
    browser.sees("#headline", "north changed from 2024-08-01").await;
    browser.sees(OPENED, "up 7.1%").await;
    assert_sound(&browser).await;
}
