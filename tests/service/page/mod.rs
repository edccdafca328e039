//! The web page, in a real browser.

mod files;
mod fleets;
mod keys;
mod models;
mod results;
mod streams;
mod watches;

use serde_json::Value;

use crate::browser::Browser;
use crate::harness::Server;

const BENCHMARKS: &str = include_str!("../../../examples/benchmarks.csv");

/// The first line of the list of changes, and the title of the one that is open.
const FIRST: &str = "#changes li:first-child";
const OPENED: &str = "#detail .heading";

/// A server, and a browser at this address of its page.
async fn visit(address: &str) -> (Server, Browser) {
    let (server, browser) = (Server::start(&[]), Browser::start().await);
    browser.open(&format!("{}/{address}", server.url)).await;
    (server, browser)
}

/// No exception was thrown, no policy was breached, and no user's text became an element.
async fn assert_sound(browser: &Browser) {
    browser.has(0, "main :is(script, img, b, i)").await;
    assert_eq!(browser.faults().await, [Value::Null; 0]);
}

/// The address of the page that shows a thing of this kind.
fn link(server: &Server, kind: &str, thing: &Value) -> String {
    format!("{}/#{kind}={}", server.url, thing["id"].as_str().unwrap())
}
