//! Streams on the page, which follows them through a restart.

use nix::sys::signal::Signal;
use serde_json::json;
use tempfile::TempDir;

use super::{FIRST, assert_sound, link, visit};
use crate::browser::{Browser, ENTER};
use crate::harness::{BINARY, Expect, Server, command, step};

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_is_followed_through_a_restart_until_it_is_deleted() {
    let (folder, browser, address) =
        (TempDir::new().unwrap(), Browser::start().await, format!("127.0.0.1:{}", crate::postgres::free_port()));
    let start = || {
        Server::spawn(
            command(BINARY).args(["serve", "--listen", &address, "--data-dir"]).arg(folder.path()),
            folder.path(),
        )
    };
    let mut server = start();
    browser.open(&format!("{}/#streams", server.url)).await;
    browser.type_in("[name=name]", &format!("<b>kiln{ENTER}")).await;
    browser.sees(".heading", "<b>kilnOpen0 rows").await;
    let stream = server.get("/v1/streams").json_with(200).await["items"][0].take();
    let path = format!("/v1/streams/{}", stream["id"].as_str().unwrap());
    server.post(&format!("{path}/points")).json(&json!({"values": step(400)})).json_with(200).await;
    browser.sees("main", "row 200").await;

    // An append draws no line of the list anew, so that keeps its place.
    browser.run(&format!("document.querySelector('{FIRST}').dataset.kept = 1"), json!([])).await;
    server.process.stop(Signal::SIGTERM);
    browser.sees(".error", "The server cannot be reached").await;
    let server = start();
    browser.has(0, ".error").await;
    server.post(&format!("{path}/points")).json(&json!({"values": &step(400)[200..]})).json_with(200).await;
    browser.sees(".about", "600 rows").await;
    browser.has(1, "[data-kept]").await;
    server.delete(&path).text_with(204).await;
    browser.sees("h1", "No such stream").await;
    browser.open(&format!("{}&from=x", link(&server, "stream", &stream))).await;
    browser.sees("h1", "No such stream").await;
    assert_sound(&browser).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_example_goes_on_after_a_reload_and_every_stream_is_listed() {
    let (server, browser) = visit("#streams").await;
    browser.click("[name=example]").await;
    browser.sees(".about", "temperature").await;
    browser.reload().await;
    browser.sees(".heading", "Closed1,100 rows").await;
    browser.sees("#headline", "3 changes").await;

    for _ in 0..50 {
        server.post("/v1/streams").json_with(201).await;
    }
    browser.click("#sections [href='#streams']").await;
    browser.has(50, "#streams .name").await;
    browser.double_click(".pager a").await;
    browser.sees("#streams", "A simulated pump").await;
    browser.has(1, "#streams .name").await;
    assert_sound(&browser).await;
}
