//! Pulls from a source that misbehaves as Prometheus's look-alikes do.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use axum::extract::Query;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::{Json, Router};
use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::faults::{API_ONLY, HASTY};
use crate::harness::{BINARY, Expect, QUICK, Server, command, eventually, step, step_csv};
use crate::receiver::{Receiver, endpoints, listen};
use crate::watches::{changes, create, decide, fields, has_run, once, size, update};

/// A query at a step of one second.
pub struct Asked {
    seconds: std::ops::RangeInclusive<i64>,
    pub query: String,
    headers: HeaderMap,
}

impl Asked {
    /// So many series of noise about a `level`, which may have none at some times.
    pub fn matrix(&self, series: usize, level: impl Fn(i64) -> Option<f64>) -> Value {
        let noise = step(20_000);
        let value = |time: i64| Some((time, (level(time)? + noise[time as usize % 10_000]).to_string()));
        let values = Vec::from_iter(self.seconds.clone().filter_map(value));
        let result = (0..series)
            .filter(|_| !values.is_empty())
            .map(|it| json!({"metric": {"pod": it.to_string()}, "values": values}));
        json!({"status": "success", "data": {"resultType": "matrix", "result": Value::from_iter(result)}})
    }

    fn steady(&self) -> Response {
        Json(self.matrix(1, |_| Some(100.0))).into_response()
    }
}

fn now() -> i64 {
    chrono::Utc::now().timestamp()
}

/// Its URL. It hangs where there is no `answer`.
pub async fn source(answer: impl Fn(Asked) -> Option<Response> + Send + Sync + 'static) -> String {
    let answer = Arc::new(answer);
    let handler = async move |Query(mut asked): Query<HashMap<String, String>>, headers: HeaderMap| {
        let [start, end] = ["start", "end"].map(|name| asked[name].parse::<f64>().unwrap() as i64);
        match answer(Asked { seconds: start..=end, query: asked.remove("query").unwrap(), headers }) {
            Some(reply) => reply,
            None => std::future::pending().await,
        }
    };
    listen(Router::new().fallback(handler)).await
}

fn settings(query: &str) -> Value {
    json!({"prometheus": {"endpoint": "metrics", "query": query, "step": "1s", "lag": "1s"}, "history": "20m"})
}

async fn watch_of(server: &Server, url: &str) -> String {
    endpoints(server, &["add", "metrics", url]);
    create(server, settings("load")).await
}

async fn fails_with(server: &Server, watch: &str, words: &str) -> Value {
    once(server, watch, |it| it["last_error"].as_str().is_some_and(|error| error.contains(words))).await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_source_that_lags_by_more_than_the_overlap_is_followed() {
    let server = Server::start(&[]);
    let url = source(|asked| Some(Json(asked.matrix(1, |time| (time < now() - 600).then_some(5.0))).into_response()));
    let watch = watch_of(&server, &url.await).await;
    let first = once(&server, &watch, has_run).await["rows"].as_u64().unwrap();
    once(&server, &watch, |it| it["rows"].as_u64() >= Some(first + 3)).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_partial_answer_is_not_kept_and_is_asked_for_again() {
    let (server, fault) = (Server::start(&[]), Arc::new(Mutex::new(None::<(&str, Value)>)));
    let set = fault.clone();
    let answer = move |asked: Asked| {
        let fault = fault.lock().unwrap().clone();
        let mut reply = asked.matrix(1, |_| Some(if fault.is_some() { 50.0 } else { 100.0 }));
        let (name, value) = fault.unwrap_or(("warnings", json!(["PromQL info: metric might not be a counter"])));
        reply[name] = value;
        Some(Json(reply).into_response())
    };
    let watch = watch_of(&server, &source(answer).await).await;
    assert!(once(&server, &watch, has_run).await["warnings"].to_string().contains("might not be a counter"));
    for fault in [("warnings", json!(["store b is down"])), ("isPartial", json!(true))] {
        *set.lock().unwrap() = Some(fault);
        let rows = fails_with(&server, &watch, "partial").await["rows"].as_u64().unwrap();
        *set.lock().unwrap() = None;
        once(&server, &watch, |it| has_run(it) && it["rows"].as_u64() > Some(rows)).await;
    }
    assert_eq!(server.count("SELECT max(corrected) FROM regimen.watch_series").await, 0);
    assert!(changes(&server, &watch).await.is_empty() && !server.get(&watch).text_with(200).await.contains("no row"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_first_pull_that_is_too_heavy_and_then_interrupted_is_still_one_history() {
    let (server, queries, changed) = (Server::start(&[]), AtomicUsize::new(0), now() - 920);
    let answer = move |asked: Asked| {
        let refusal = |status, error| (status, Json(json!({"status": "error", "error": error}))).into_response();
        Some(match asked.seconds.clone().count() {
            601.. => refusal(StatusCode::SERVICE_UNAVAILABLE, "query timed out in expression evaluation"),
            301.. => StatusCode::GATEWAY_TIMEOUT.into_response(),
            _ if queries.fetch_add(1, SeqCst) == 2 => StatusCode::BAD_GATEWAY.into_response(),
            _ => Json(asked.matrix(1, |time| Some(if time < changed { 10.0 } else { 30.0 }))).into_response(),
        })
    };
    let (receiver, mut settings) = (Receiver::named_at(&server).await, settings("load"));
    endpoints(&server, &["add", "metrics", &source(answer).await]);
    settings["notify"] = json!("chat");
    let watch = create(&server, settings).await;
    assert!(once(&server, &watch, has_run).await["rows"].as_u64() >= Some(1190));
    let [change] = &changes(&server, &watch).await[..] else { panic!() };
    assert!(change["announced"] == false && receiver.messages(&server).await.is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn headers_are_sent_and_never_shown_and_a_refusal_gives_its_reason() {
    let server = Server::start(&[]);
    let answer = |asked: Asked| {
        let token = asked.headers["authorization"].to_str().unwrap();
        let is_let_in = asked.headers["x-scope-orgid"] == "team-a" && token == "Bearer s3cret" && asked.query == "load";
        Some(if is_let_in {
            asked.steady()
        } else {
            (StatusCode::UNAUTHORIZED, format!("{token} may not\n")).into_response()
        })
    };
    let headers = ["--header", "X-Scope-OrgID: team-a", "--header", "Authorization: Bearer s3cret"];
    endpoints(&server, &[&["add", "metrics", &source(answer).await], &headers[..]].concat());
    once(&server, &create(&server, settings("load")).await, has_run).await;
    let refused = fails_with(&server, &create(&server, settings("other")).await, "401 Unauthorized: … … may not").await;
    assert!(!(refused.to_string() + &endpoints(&server, &["list", "--json"])).contains("s3cret"));
    for header in ["Bearer s3cret", "Bearer s3cret: x", "Webhook-Id: s3cret"] {
        let mut add = command(BINARY);
        add.args(["endpoints", "add", "other", "http://127.0.0.1:1", "--header", header]);
        let said = String::from_utf8(add.env("DATABASE_URL", server.database_url()).output().unwrap().stderr).unwrap();
        assert!(said.contains("header") && !said.contains("s3cret"), "{said}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_source_that_asks_for_a_pause_gets_it() {
    let (server, times) = (Server::start(&[]), Arc::new(Mutex::new(Vec::new())));
    let seen = times.clone();
    let answer = move |asked: Asked| {
        let mut times = times.lock().unwrap();
        times.push(Instant::now());
        Some(if times.len() == 1 {
            (StatusCode::TOO_MANY_REQUESTS, [("retry-after", "4")]).into_response()
        } else {
            asked.steady()
        })
    };
    let watch = watch_of(&server, &source(answer).await).await;
    fails_with(&server, &watch, "429").await;
    once(&server, &create(&server, settings("load")).await, has_run).await;
    let times = seen.lock().unwrap();
    assert!((times[1] - times[0]).as_secs() >= 4);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_watch_says_why_it_has_no_rows() {
    let server = Server::start(&["--max-watch-series", "5"]);
    let answer = |asked: Asked| {
        let mut reply = asked.matrix(if asked.query == "many" { 6 } else { 1 }, |_| Some(f64::NAN));
        match &*asked.query {
            "nothing" => reply["data"]["result"] = json!([]),
            "native" => reply["data"]["result"] = json!([{"metric": {}, "histograms": [[now(), {"count": "1"}]]}]),
            "many" => reply = asked.matrix(6, |_| Some(1.0)),
            _ => {}
        }
        Some(Json(reply).into_response())
    };
    endpoints(&server, &["add", "metrics", &source(answer).await]);
    for (query, words) in [("nothing", "matches no series"), ("native", "native histograms"), ("nan", "NaN")] {
        let watch = once(&server, &create(&server, settings(query)).await, has_run).await;
        assert!(watch["series"] == 0 && watch["warnings"][0].as_str().unwrap().contains(words), "{watch}");
    }
    let watch = create(&server, settings("many")).await;
    fails_with(&server, &watch, "at most 5 series").await;
    assert_eq!(size(&server, &watch).await, [0, 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn sources_that_hang_hold_no_worker_and_a_dead_workers_pull_is_taken_over() {
    let (server, hangs, waiting) =
        (Server::start(&API_ONLY), Arc::new(AtomicBool::new(true)), Arc::new(AtomicUsize::new(0)));
    let (switch, count, mut worker) = (hangs.clone(), waiting.clone(), server.worker_with(&HASTY));
    let answer = move |asked: Asked| {
        waiting.fetch_add(1, SeqCst);
        (!hangs.load(SeqCst)).then(|| asked.steady())
    };
    let first = watch_of(&server, &source(answer).await).await;
    for _ in 0..5 {
        create(&server, settings("load")).await;
    }
    eventually(async || count.load(SeqCst) == 4).await;
    let (bob, healthy) = (server.key("bob"), source(|asked| Some(asked.steady())).await);
    endpoints(&server, &["add", "metrics", &healthy, "--owner", "bob"]);
    server.post("/v1/watches").bearer_auth(&bob).json(&settings("load")).json_with(201).await;
    server.post(&format!("/v1/segment?wait=170&{QUICK}")).bearer_auth(&bob).body(step_csv(120)).json_with(200).await;
    server.until("SELECT last_run_at IS NOT NULL FROM regimen.watches WHERE owner = 'bob'").await;
    // None has timed out yet.
    assert_eq!(count.load(SeqCst), 4);

    switch.store(false, SeqCst);
    worker.stop(Signal::SIGKILL);
    let _next = server.worker_with(&HASTY);
    once(&server, &first, has_run).await;
    server.delete(&first).text_with(204).await;
    assert_eq!(server.count("SELECT count(*) FROM regimen.calls").await, 6);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_mended_source_keeps_each_change_and_its_review_and_leaves_no_copy_open() {
    let (server, changed) = (Server::start(&[]), now() - 60);
    let answer = move |asked: Asked| {
        let pods = if asked.query == "load" { 2 } else { 1 };
        Some(Json(asked.matrix(pods, |time| Some(if time < changed { 10.0 } else { 30.0 }))).into_response())
    };
    let (receiver, watch) = (Receiver::named_at(&server).await, watch_of(&server, &source(answer).await).await);
    let listed = async || {
        once(&server, &watch, |it| has_run(it) && it["rows"].as_u64() > Some(1000)).await;
        let mut known = changes(&server, &watch).await;
        known.sort_by_key(|change| change["series"].to_string());
        known
    };
    let known = listed().await;
    decide(&server, &watch, &known[0], json!({"state": "dismissed"})).await;
    endpoints(&server, &["add", "other", &source(answer).await]);
    for (query, state) in [("load", "open"), ("load{pod='0'}", "withdrawn")] {
        let source = json!({"endpoint": "other", "query": query, "step": "1s", "lag": "1s"});
        update(&server, &watch, json!({"prometheus": source, "notify": "chat"})).await;
        let now = listed().await;
        assert_eq!([fields(&now, "/id"), fields(&now, "/state")], [fields(&known, "/id"), json!(["dismissed", state])]);
    }
    assert_eq!(receiver.messages(&server).await, [Value::Null; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_source_that_stays_down_is_told_of_once_and_so_is_a_series_that_stops() {
    let (server, is_down, stopped) =
        (Server::start(&[]), Arc::new(AtomicBool::new(false)), Arc::new(Mutex::new(i64::MAX)));
    let (down, last, refusals) = (is_down.clone(), stopped.clone(), Arc::new(AtomicUsize::new(0)));
    let refused = refusals.clone();
    let answer = move |asked: Asked| match down.load(SeqCst) {
        true => Some((StatusCode::BAD_GATEWAY, refused.fetch_add(1, SeqCst).to_string()).into_response()),
        false => Some(Json(asked.matrix(1, |time| (time <= *last.lock().unwrap()).then_some(5.0))).into_response()),
    };
    let (receiver, watch) = (Receiver::named_at(&server).await, watch_of(&server, &source(answer).await).await);
    update(&server, &watch, json!({"notify": "chat"})).await;
    once(&server, &watch, has_run).await;
    is_down.store(true, SeqCst);
    eventually(async || refusals.load(SeqCst) > 6).await;
    is_down.store(false, SeqCst);
    once(&server, &watch, has_run).await;
    *stopped.lock().unwrap() = now();
    once(&server, &watch, |it| it["warnings"].to_string().contains("has had no rows since")).await;
    let messages = receiver.messages(&server).await;
    assert_eq!(fields(&messages, "/type"), json!(["watch.failed", "series.silent"]));
    assert!(messages[0]["text"].as_str().unwrap().contains("502 Bad Gateway"), "{}", messages[0]);
    assert_eq!(messages[1]["data"]["series"][0]["labels"]["pod"], "0");
}
