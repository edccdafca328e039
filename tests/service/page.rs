//! The web page, in a real browser.

use axum::response::Html;
use serde_json::{Value, json};

use crate::browser::Browser;
use crate::harness::{ENDLESS, Expect, Server, day, endless_series, eventually, step, step_csv};

/// The colours a quarter and three quarters of the way along the strip of regimes.
const STRIP_COLOURS: &str = "const canvas = document.querySelector('.charts canvas');
    const pixel = (share) => canvas.getContext('2d').getImageData(canvas.width * share, canvas.height / 3, 1, 1).data;
    return [0.2, 0.9].map((share) => { const [red, , blue, alpha] = pixel(share); return alpha && Math.sign(blue - red); });";

#[tokio::test(flavor = "multi_thread")]
async fn a_dropped_file_becomes_plotted_segments_and_a_download() {
    let (server, browser) = (Server::start(&[]), Browser::start().await);
    let policy = server.get("/").send().await.unwrap().headers()["content-security-policy"].clone();
    assert!(policy.to_str().unwrap().starts_with("default-src 'none'; script-src 'self';"));
    browser.open(&server.url).await;

    let bad = "words,only\nno,numbers\nat,all\n";
    let message = server.post("/v1/series").body(bad).problem(422, "INVALID_INPUT").await;
    browser.drop_file("<b>notes.csv", bad).await;
    assert!(browser.sees("#source-error", &message).await.starts_with("<b>notes.csv: "));

    browser.drop_file("<img src=x>it's.csv", &step_csv(400).replace("level", "<script>")).await;
    browser.sees("#headline", "1 change, 2 regimes").await;
    browser.sees("#name", "<img src=x>it's.csv").await;
    for place in [".facts", "figcaption", "#changes", "#detail"] {
        browser.sees(place, "<script>").await;
    }
    browser.sees("#detail", &format!("A change of level at {}", day(200))).await;
    assert_eq!(browser.run("return document.querySelectorAll('main :is(script, img, b)').length", json!([])).await, 0);
    // Blue, and then orange.
    eventually(async || browser.run(STRIP_COLOURS, json!([])).await == json!([1, -1])).await;
    let command = format!(r"curl --data-binary '@./<img src=x>it'\''s.csv' '{}/v1/segment'", server.url);
    assert_eq!(browser.sees("#curl", "curl").await, command);

    browser.click("[name='segments.csv']").await;
    let job = &server.get("/v1/jobs").json_with(200).await["items"][0]["id"];
    let table = server.get(&format!("/v1/jobs/{}/segments?format=csv", job.as_str().unwrap())).text_with(200).await;
    assert_eq!((browser.downloaded("segments.csv").await, table.lines().count()), (table.clone(), 3));

    browser.drag(".u-over", -100, 100).await;
    browser.sees("#range", "Rows 1").await;
    browser.click("#settings summary").await;
    browser.type_in("#settings [name=min_segment]", "few").await;
    browser.click("#run").await;
    browser.sees("#settings .error", "setting `min_segment` must be a whole number").await;
    browser.type_in("#method", "hmm").await;
    browser.click("#run").await;
    browser.sees("#comparison", "1 change in both").await;
    browser.sees("#jobs", "method=hmm").await;

    let outside = "return performance.getEntriesByType('resource').filter((it) => !it.name.startsWith(origin))";
    assert_eq!(browser.run(outside, json!([])).await, json!([]));
    assert_eq!(browser.faults().await, [Value::Null; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_opens_jobs_and_streams_here_and_from_an_allowed_origin() {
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

    let endless = server.post(&format!("/v1/segment?wait=0&{ENDLESS}")).bearer_auth(&key).body(endless_series());
    endless.json_with(202).await;
    browser.open(&server.url).await;
    browser.sees("#key-error", "send an API key").await;
    // This drops the foreign page's refusal from the log.
    browser.faults().await;
    browser.type_in("#key", &format!("{key}\n")).await;
    browser.click("#jobs a").await;
    browser.sees("#state", "Running").await;
    browser.click("#cancel").await;
    browser.sees("#state", "cancelled").await;

    let stream = server.post("/v1/streams").bearer_auth(&key).json_with(201).await;
    let id = stream["id"].as_str().unwrap();
    browser.open(&format!("{}/#stream={id}", server.url)).await;
    browser.sees("#state", "Live · 0 rows").await;
    let points = server.post(&format!("/v1/streams/{id}/points")).json(&json!({"values": step(400)}));
    points.bearer_auth(&key).json_with(200).await;
    browser.sees("#changes", "row 200").await;
    browser.sees("#state", "400 rows").await;
    assert_eq!(browser.faults().await, [Value::Null; 0]);
}
