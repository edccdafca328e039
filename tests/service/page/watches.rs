//! Making, reviewing, mending and deleting watches on the page.

use std::sync::atomic::Ordering;

use axum::Json;
use axum::response::IntoResponse;
use serde_json::json;

use super::{BENCHMARKS, FIRST, OPENED, assert_sound, visit};
use crate::browser::{DOWN, ENTER};
use crate::harness::{Expect, Server, day, step, step_csv};
use crate::listings::builds;
use crate::pulls::source;
use crate::receiver::{Receiver, endpoints};
use crate::watches::{changes, create, push};

async fn in_state(server: &Server, watch: &str, state: &str) -> usize {
    changes(server, watch).await.iter().filter(|change| change["state"] == state).count()
}

fn address(server: &Server, watch: &str) -> String {
    format!("{}/#watch={}", server.url, watch.trim_start_matches("/v1/watches/"))
}

#[tokio::test(flavor = "multi_thread")]
async fn a_watch_is_made_from_a_file_given_rows_edited_and_deleted() {
    let (server, browser) = visit("#watches").await;
    let lines = Vec::from_iter(BENCHMARKS.lines());
    browser.sees("#watches", "No watches yet").await;
    browser.click("[href='#new-watch']").await;
    browser.has(1, "#watch-form").await;
    browser.drop_file("early.csv", &lines[..241].join("\n")).await;
    assert!(browser.sees("#preview", "6 series, named by benchmark, with 240 rows").await.contains("parse_small"));
    browser.type_in("[name=name]", "<b>nightly").await;
    browser.double_click("#save").await;
    browser.sees(OPENED, "encode").await;
    browser.sees(".heading", "<b>nightlyHealthy").await;
    assert_eq!(server.count("SELECT count(*) FROM regimen.watches").await, 1);

    browser.drop_file("other.csv", &BENCHMARKS.replace("encode", "recode")).await;
    browser.sees("#preview", "does not have 1 of these 6 series").await;
    browser.drop_file("late.csv", &[&lines[..1], &lines[241..]].concat().join("\n")).await;
    browser.sees("#preview", "with 120 rows").await;
    browser.click("#push").await;
    browser.sees("#states", "To review (3)").await;

    browser.click("#parts [href$=settings]").await;
    browser.choose("#watch-form [name=direction]", "worse").await;
    browser.fill("#watch-form [name=name]", "weekly").await;
    browser.fill("#watch-form [name=history]", "soon").await;
    browser.sees("#watch-form", "Saving deletes the rows").await;
    for tab in ["health", "settings"] {
        browser.click(&format!("#parts [href$={tab}]")).await;
    }
    browser.click("#save").await;
    browser.sees(".error", "“Keep rows for” must be a time").await;
    browser.fill("#watch-form [name=history]", "9000d").await;
    browser.click("#save").await;
    browser.sees("#states", "To review (2)").await;
    browser.sees("h1", "weekly").await;

    browser.click("[name=delete]").await;
    browser.click("[name=confirm]").await;
    browser.sees("#watches", "No watches yet").await;
    assert_sound(&browser).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_query_is_tried_before_it_is_watched_and_trouble_shows_in_the_list() {
    let (server, browser) = visit("#new-watch").await;
    let url = source(|asked| {
        Some(Json(asked.matrix(if asked.query == "load" { 3 } else { 0 }, |_| Some(9.0))).into_response())
    });
    endpoints(&server, &["add", "metrics", &url.await]);
    let receiver = Receiver::named_at(&server).await;
    browser.reload().await;
    browser.click("[value=query]").await;
    browser.choose("[name=endpoint]", "metrics").await;
    for (name, text) in [("step", "1s"), ("history", "5m"), ("name", "pods"), ("query", "load")] {
        browser.type_in(&format!("[name={name}]"), text).await;
    }
    browser.click("[name=preview]").await;
    assert!(browser.sees("#preview", "3 series, named by pod").await.contains("{pod=\"2\"}"));
    browser.fill("[name=query]", "lode").await;
    browser.has(0, "#preview").await;
    browser.click("[name=preview]").await;
    browser.sees("#preview", "matches no series").await;
    browser.click("#save").await;
    browser.sees("#trouble", "matches no series").await;

    receiver.refusals.store(usize::MAX, Ordering::SeqCst);
    let [unheard, short] = [json!({"name": "unheard", "notify": "chat"}), json!({"name": "short"})];
    let (unheard, short, rows) = (create(&server, unheard).await, create(&server, short).await, step_csv(200));
    push(&server, &unheard, Vec::from_iter(rows.lines().take(101)).join("\n")).await;
    push(&server, &unheard, Vec::from_iter(rows.lines().take(111)).join("\n")).await;
    push(&server, &short, step_csv(3)).await;
    browser.click("#sections [href='#watches']").await;
    for health in [
        "Needs attentionThe query matches no series",
        "FailingThe last message did not reach chat",
        "Needs attentionNothing is analysed yet",
    ] {
        browser.sees("#watches", health).await;
    }

    browser.click("#watches tr:last-child .name").await;
    browser.click("#parts [href$=settings]").await;
    browser.fill("[name=query]", "load").await;
    browser.click("#save").await;
    browser.sees(".heading", "3 series").await;
    browser.sees(".heading", "Healthy").await;
    assert_sound(&browser).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_inbox_is_worst_first_and_takes_one_decision_a_note_and_an_undo() {
    let (server, browser) = visit("").await;
    let watch = create(&server, json!({"name": "nightly"})).await;
    browser.open(&address(&server, &watch)).await;
    browser.sees("#changes", "It has no rows yet").await;
    push(&server, &watch, builds()).await;
    browser.sees(FIRST, "renderup 70%").await;
    browser.sees(OPENED, "commit c100").await;
    browser.sees("#detail .legend", "expected, in a band").await;

    let (open, note) = (in_state(&server, &watch, "open").await, "<b>a long story ".repeat(20));
    browser.type_in("[name=note]", &note).await;
    browser.double_click("[name=dismissed]").await;
    browser.sees("#done", "Dismissed render, up 70%").await;
    browser.sees(OPENED, "layout").await;
    assert_eq!(in_state(&server, &watch, "dismissed").await, 1);
    browser.click("[name=undo]").await;
    browser.sees(FIRST, note.trim()).await;
    browser.sees(OPENED, "up 70%").await;

    browser.click("[name=group] option:nth-child(2)").await;
    browser.sees(".bulk", "Accept these 2").await;
    browser.has(0, "[aria-disabled=true]").await;
    browser.click("[name=accepted-all]").await;
    browser.sees("#states", &format!("To review ({})", open - 2)).await;

    // A message's link opens a change in any state, and on a phone in place of the list.
    let accepted = changes(&server, &watch).await.into_iter().find(|it| it["state"] == "accepted").unwrap();
    browser.resize(390, 800).await;
    browser.open(&format!("{}&change={}", address(&server, &watch), accepted["id"].as_str().unwrap())).await;
    browser.sees(OPENED, "Reopen").await;
    browser.has(1, "#detail .legend").await;
    browser.holds("!changes.checkVisibility() && document.documentElement.scrollWidth <= innerWidth").await;
    browser.holds("Math.abs(detail.getBoundingClientRect().top) < innerHeight / 2").await;
    assert_sound(&browser).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_review_needs_only_the_keyboard_and_never_loses_its_focus() {
    let (server, browser) = visit("").await;
    let (watch, noise) = (create(&server, json!({})).await, step(400));
    let line = |row: usize| {
        let level = |rise: f64| 100.0 + noise[row] + if row < 100 { 0.0 } else { rise };
        format!("{},{},{},{}\n", day(row), level(10.0), level(90.0), level(40.0))
    };
    push(&server, &watch, format!("date,small,large,middling\n{}", String::from_iter((0..200).map(line)))).await;
    let has_focus =
        async |selector: &str| browser.holds(&format!("document.activeElement.matches('{selector}')")).await;
    for place in ["#sections [href='#watches']", "#watches .name"] {
        browser.tab_to(place).await;
        browser.press(ENTER).await;
    }
    browser.sees(OPENED, "large").await;
    has_focus("h1").await;
    browser.tab_to("[name=sort]").await;
    browser.press(DOWN).await;
    browser.holds("location.hash.includes('sort=largest')").await;
    has_focus("[name=sort]").await;
    browser.tab_to(".lines a").await;
    browser.press(DOWN).await;
    browser.sees(OPENED, "middling").await;
    browser.press("d").await;
    browser.has(2, ".lines a").await;
    browser.sees(OPENED, "small").await;
    has_focus(".lines [aria-current=true]").await;
    browser.tab_to("[name=accepted]").await;
    for left in [1, 0] {
        browser.has(0, "[aria-disabled=true]").await;
        browser.press(ENTER).await;
        browser.has(left, ".lines a").await;
    }
    has_focus("[name=undo]").await;
    browser.press(ENTER).await;
    browser.sees(OPENED, "large").await;
    browser.has(0, "[aria-disabled=true]").await;
    browser.press("u").await;
    browser.sees(OPENED, "small").await;
    assert_eq!((in_state(&server, &watch, "dismissed").await, in_state(&server, &watch, "accepted").await), (1, 0));

    browser.tab_to("[name=delete]").await;
    browser.press(ENTER).await;
    browser.tab_to("[name=confirm]").await;
    browser.press(ENTER).await;
    browser.sees("#watches", "No watches yet").await;
    has_focus("h1").await;
    server.get(&watch).problem(404, "NOT_FOUND").await;
    assert_sound(&browser).await;
}
