//! Keys, and pages at other origins.

use axum::response::Html;
use serde_json::json;

use super::assert_sound;
use crate::browser::{Browser, ENTER};
use crate::harness::{ENDLESS, Expect, Server, endless_series, job_path, step_csv};

#[tokio::test(flavor = "multi_thread")]
async fn only_an_allowed_origin_can_use_a_key() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let port = listener.local_addr().unwrap().port();
    let (allowed, foreign) = (format!("http://127.0.0.1:{port}"), format!("http://localhost:{port}"));
    tokio::spawn(axum::serve(listener, axum::Router::new().fallback(Html("<title>Client</title>"))).into_future());
    let (server, browser) = (Server::start(&["--auth", "keys", "--allow-origin", &allowed]), Browser::start().await);
    let key = server.key("ann");

    let client = "const [url, key, body] = arguments, headers = {authorization: `Bearer ${key}`};
        return fetch(`${url}/v1/segment?wait=170`, {method: 'POST', headers, body})
            .then((reply) => fetch(`${url}${reply.headers.get('location')}/plot.svg`, {headers}))
            .then((reply) => reply.text())
            .then((svg) => new DOMParser().parseFromString(svg, 'image/svg+xml').querySelector('svg > title').textContent)
            .catch((error) => error.name);";
    for (origin, seen) in [(&foreign, "TypeError"), (&allowed, "1 change, 2 regimes")] {
        browser.open(origin).await;
        assert_eq!(browser.run(client, json!([server.url, key, step_csv(400)])).await, seen);
    }
    assert_eq!(server.count("SELECT count(*) FROM regimen.jobs").await, 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_opens_its_owners_jobs_and_another_leaves_nothing_of_them() {
    let (server, browser) = (Server::start(&["--auth", "keys"]), Browser::start().await);
    let (ann, bob) = (server.key("ann"), server.key("bob"));
    let endless = || server.post(&format!("/v1/segment?wait=0&{ENDLESS}")).bearer_auth(&ann).body(endless_series());
    let job = endless().json_with(202).await;
    browser.open(&format!("{}/#jobs", server.url)).await;
    assert!(!browser.sees("main", "This server needs a key").await.contains("Authorization"));
    browser.type_in("[name=key]", &format!("rgm_0{ENTER}")).await;
    browser.sees(".error", "That key is unknown").await;
    browser.type_in("[name=key]", &format!("{ann}{ENTER}")).await;
    browser.sees("#jobs", "Running").await;
    server.post(&format!("{}/cancel", job_path(&job))).bearer_auth(&ann).json_with(200).await;
    browser.sees("#jobs", "Cancelled").await;
    endless().json_with(202).await;
    browser.has(2, "#jobs a").await;
    browser.click("#jobs a").await;
    browser.sees("#state", "Running").await;
    browser.click("[name=cancel]").await;
    browser.sees("#state", "cancelled").await;

    browser.drop_file("private.csv", &step_csv(100)).await;
    browser.sees("#headline", "1 change").await;
    let own = browser.run("return location.href", json!([])).await;
    let use_key = async |key: &str| {
        browser.click("[href='#key']").await;
        browser.type_in("[name=key]", &format!("{key}{ENTER}")).await;
        browser.sees("h1", "Analyse a file").await;
        browser.open(own.as_str().unwrap()).await;
    };
    use_key(&bob).await;
    browser.sees("h1", "No such job").await;
    browser.click("#sections [href='#jobs']").await;
    browser.sees("#jobs", "No jobs yet").await;
    // The tab no longer has the file to send.
    use_key(&ann).await;
    browser.click("[name=data]").await;
    browser.sees("#reading", "The server keeps the rows, and not the file").await;
    browser.click("[href='#key']").await;
    browser.click("[name=forget]").await;
    browser.sees("main", "This server needs a key").await;
    assert_sound(&browser).await;
}
