//! Watches of pushed rows, and webhooks.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::atomic::Ordering;

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::faults::{API_ONLY, HASTY, ONE_IS_HELD, barrier};
use crate::harness::{Expect, Server, day, eventually, pb, step, step_csv};
use crate::postgres::Postgres;
use crate::receiver::{Receiver, endpoints};

const BENCHMARKS: &str = include_str!("../../examples/benchmarks.csv");

pub async fn create(server: &Server, settings: Value) -> String {
    let watch = server.post("/v1/watches").json(&settings).json_with(201).await;
    format!("/v1/watches/{}", watch["id"].as_str().unwrap())
}

pub async fn push(server: &Server, watch: &str, rows: impl Into<reqwest::Body>) {
    let watch = server.post(&format!("{watch}/points?wait=170")).body(rows).json_with(200).await;
    assert_eq!((&watch["pending"], &watch["last_error"]), (&json!(false), &Value::Null));
}

/// In the order of their rows.
pub async fn changes(server: &Server, watch: &str) -> Vec<Value> {
    let page = server.get(&format!("{watch}/changes?limit=1000")).json_with(200).await;
    let mut changes = page["items"].as_array().unwrap().clone();
    changes.sort_by_key(|change| change["index"].as_u64());
    changes
}

/// Its series and its rows.
pub async fn size(server: &Server, watch: &str) -> [u64; 2] {
    let watch = server.get(watch).json_with(200).await;
    ["series", "rows"].map(|name| watch[name].as_u64().unwrap())
}

/// The watch, once this holds of it.
pub async fn once(server: &Server, watch: &str, holds: impl Fn(&Value) -> bool) -> Value {
    let mut shown = Value::Null;
    eventually(async || {
        shown = server.get(watch).json_with(200).await;
        holds(&shown)
    })
    .await;
    shown
}

pub fn has_run(watch: &Value) -> bool {
    watch["pending"] == false && watch["last_run_at"].is_string() && watch["last_error"].is_null()
}

pub async fn update(server: &Server, watch: &str, settings: Value) {
    server.request(reqwest::Method::PATCH, watch).json(&settings).json_with(200).await;
}

pub async fn decide(server: &Server, watch: &str, change: &Value, decision: Value) {
    update(server, &format!("{watch}/changes/{}", change["id"].as_str().unwrap()), decision).await;
}

pub fn fields(items: &[Value], pointer: &str) -> Value {
    items.iter().map(|item| item.pointer(pointer).cloned().unwrap_or_default()).collect()
}

/// These days of a series that is higher within each of `raised`.
pub fn days(days: Range<usize>, raised: &[(usize, usize)]) -> String {
    let noise = step(1000);
    let lift = |row| if raised.iter().any(|&(start, end)| (start..end).contains(&row)) { 20.0 } else { 10.0 };
    days.fold("date,commit,load\n".to_owned(), |all, row| {
        all + &format!("{},c{row},{}\n", day(row), lift(row) + noise[row])
    })
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_is_announced_once_and_keeps_its_id_and_its_state() {
    let server = Server::start(&[]);
    let (receiver, watch) = (Receiver::named_at(&server).await, create(&server, json!({"notify": "chat"})).await);
    let raised = [(30, 60), (105, 130)];
    push(&server, &watch, days(0..100, &raised)).await;
    assert_eq!(fields(&changes(&server, &watch).await, "/announced"), json!([false, false]));
    for row in 100..115 {
        // Each row comes twice.
        push(&server, &watch, days(row - 1..row + 1, &raised)).await;
    }
    assert_eq!(size(&server, &watch).await, [1, 115]);
    let [message] = &receiver.messages(&server).await[..] else { panic!() };
    let (text, change) = (message["text"].as_str().unwrap(), &message["data"]["changes"][0]);
    assert!(text.contains("`load` up 9") && text.contains("c104 → c105"), "{text}");

    decide(&server, &watch, change, json!({"state": "dismissed", "note": "a new runner"})).await;
    push(&server, &watch, days(115..140, &raised)).await;
    let known = changes(&server, &watch).await;
    assert_eq!(fields(&known, "/index"), json!([30, 60, 105, 130]));
    assert_eq!([&known[2]["id"], &known[2]["note"]], [&change["id"], &json!("a new runner")]);

    // Corrected values refute both, and then bear them out again.
    for (raised, state) in [(&raised[..1], "withdrawn"), (&raised[..], "open"), (&raised[..1], "withdrawn")] {
        push(&server, &watch, days(100..140, raised)).await;
        let now = changes(&server, &watch).await;
        assert_eq!(fields(&now, "/state"), json!(["open", "open", "dismissed", state]));
        assert_eq!(fields(&now, "/id"), fields(&known, "/id"));
    }
    // The first was dismissed before it ended, and the second is only its end.
    assert_eq!(receiver.messages(&server).await.len(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn old_rows_are_dropped_and_their_changes_stand() {
    let server = Server::start(&[]);
    let watch = create(&server, json!({"history": "49d"})).await;
    for start in (0..200).step_by(10) {
        push(&server, &watch, days(start..start + 10, &[(40, 200)])).await;
    }
    assert_eq!(size(&server, &watch).await, [1, 50]);
    let known = changes(&server, &watch).await;
    assert_eq!([fields(&known, "/attributes/commit"), fields(&known, "/state")], [json!(["c40"]), json!(["open"])]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_series_keeps_its_latest_rows_however_many_the_others_have() {
    let server = Server::start(&[]);
    let watch = create(&server, json!({"by": "host"})).await;
    // The latest come first.
    let lines = (0..50_010).rev().map(|row| format!("{},a,{}\n", day(row), 1 + row / 25_000 % 2 + row / 50_000));
    let lines = lines.chain((0..30).map(|row| format!("{},b,1\n", day(row))));
    push(&server, &watch, format!("date,host,load\n{}", String::from_iter(lines))).await;
    assert_eq!(size(&server, &watch).await, [2, 50_030]);
    // It has lost its first 10 days, so the step is at that row.
    assert_eq!(fields(&changes(&server, &watch).await, "/index"), json!([25_000 - 10]));
}

#[tokio::test(flavor = "multi_thread")]
async fn no_fault_loses_a_change_or_gives_it_two_ids() {
    let mut postgres = Postgres::start();
    let servers = [(); 2].map(|()| Server::on(&postgres.url(), &API_ONLY));
    let server = &servers[0];
    let (receiver, watch) = (Receiver::named_at(server).await, create(server, json!({"notify": "chat"})).await);
    receiver.refusals.store(2, Ordering::SeqCst);
    let send = async |rows: Range<usize>| {
        let (path, rows) = (format!("{watch}/points"), days(rows, &[(40, 70), (100, 130)]));
        let to = |server: &Server| server.post(&path).body(rows.clone()).send();
        let both = async || futures::future::join_all(servers.iter().map(to)).await;
        eventually(async || both().await.into_iter().all(|reply| reply.unwrap().status() == 200)).await;
    };
    let settled = "SELECT scanned = version FROM regimen.watches";
    send(0..30).await;
    assert_eq!(server.count("SELECT count(*) FROM regimen_queue.jobs").await, 1);

    // A worker dies, and then the database, within the transaction that records a change.
    let recording = "BEGIN; LOCK regimen.watch_changes IN SHARE MODE";
    send(30..55).await;
    let (held, mut worker) = (barrier(server, recording).await, server.worker_with(&HASTY));
    server.until(ONE_IS_HELD).await;
    worker.stop(Signal::SIGKILL);
    drop(held);
    let mut workers = [(); 2].map(|()| server.worker_with(&HASTY));
    server.until(settled).await;

    let held = barrier(server, recording).await;
    server.post(&format!("{watch}/points")).body(days(55..85, &[(40, 70)])).json_with(200).await;
    server.until(ONE_IS_HELD).await;
    postgres.stop();
    drop(held);
    postgres.resume();
    send(85..115).await;
    workers[0].stop(Signal::SIGKILL);
    send(115..145).await;
    server.until(settled).await;

    let (known, messages) = (changes(server, &watch).await, receiver.messages(server).await);
    assert_eq!((fields(&known, "/index"), messages.len()), (json!([40, 70, 100, 130]), 4));
    let told = messages.iter().map(|it| format!("{} {}", it["type"], it["data"]["changes"][0]["id"]));
    let expected = [0, 2].map(|at| ["found", "ended"].map(|kind| format!("\"change.{kind}\" {}", known[at]["id"])));
    assert_eq!(BTreeSet::from_iter(told), BTreeSet::from_iter(expected.concat()));
}

#[tokio::test(flavor = "multi_thread")]
async fn jobs_scans_and_streams_tell_an_endpoint_of_their_owners_alone() {
    let server = Server::start(&[]);
    let (receiver, ann) = (Receiver::named_at(&server).await, server.key("ann"));
    assert!(!endpoints(&server, &["list"]).contains("s3cret"));
    let pull = json!({"prometheus": {"endpoint": "chat", "query": "up"}});
    for request in [
        server.post("/v1/segment?notify=chat").body(step_csv(40)),
        server.post("/v1/streams").json(&json!({"notify": "chat"})),
        server.post("/v1/watches").json(&json!({"notify": "chat"})),
        server.post("/v1/watches").json(&pull),
    ] {
        assert!(request.bearer_auth(&ann).problem(400, "INVALID_SETTING").await.contains("one of your endpoints"));
    }

    server.segment("notify=chat&name=%3C!here%3E", step_csv(80)).await;
    server.post("/v1/scan?by=benchmark&notify=chat&wait=170").body(BENCHMARKS).json_with(200).await;
    let stream = server.post("/v1/streams").json(&json!({"notify": "chat"})).json_with(201).await;
    let points = format!("/v1/streams/{}/points", stream["id"].as_str().unwrap());
    for _ in 0..2 {
        server.post(&points).json(&json!({"offset": 0, "values": step(200)})).json_with(200).await;
    }
    let mut messages = receiver.messages(&server).await;
    messages.sort_by_key(|it| it["timestamp"].to_string());
    assert_eq!(fields(&messages, "/type"), json!(["job.succeeded", "job.succeeded", "change.found"]));
    assert_eq!(fields(&messages, "/data/count"), json!([1, 3, 1]));
    assert!(messages[0]["text"].as_str().unwrap().starts_with("`‹!here›`: `level` up"), "{}", messages[0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn bad_settings_and_rows_are_refused_by_name() {
    let server = Server::start(&API_ONLY);
    for (settings, words) in [
        (json!({"histry": "1d"}), "`history`"),
        (json!({"history": "28"}), "with its unit"),
        (json!({"every": "5m"}), "`prometheus`"),
        (json!({"spec": {"method": "mrps_gmm"}}), "method"),
        (json!({"by": 3}), "`by`"),
        (json!({"prometheus": {"url": "x"}}), "`url`"),
    ] {
        let detail = server.post("/v1/watches").json(&settings).problem(400, "INVALID_SETTING").await;
        assert!(detail.contains(words), "{detail}");
    }
    let points = create(&server, json!({})).await + "/points";
    assert!(server.post(&points).body("[1, 2]").problem(422, "INVALID_INPUT").await.contains("need a time"));
}

#[tokio::test(flavor = "multi_thread")]
async fn grpc_has_the_same_operations() {
    let server = Server::start(&[]);
    let mut client = pb::watches_client::WatchesClient::new(server.channel().await);
    let settings =
        pb::WatchSettings { name: Some("nightly".into()), by: vec!["benchmark".into()], ..Default::default() };
    let request = pb::CreateWatchRequest { settings: Some(settings), request_id: "once".into() };
    let id = client.create_watch(request.clone()).await.unwrap().into_inner().id;
    assert_eq!(client.create_watch(request).await.unwrap().into_inner().id, id);

    let file =
        pb::SeriesData { content: Some(pb::series_data::Content::File(BENCHMARKS.into())), ..Default::default() };
    let pushed = client.push_rows(pb::PushRowsRequest { id: id.clone(), files: vec![file], wait: 170.0 }).await;
    assert_eq!(pushed.unwrap().into_inner().open_changes, 3);
    let list = pb::ListWatchChangesRequest { id: id.clone(), ..Default::default() };
    let first = client.list_watch_changes(list).await.unwrap().into_inner().items.remove(0);
    let decision = pb::DecideChangeRequest {
        id: id.clone(),
        change_id: first.id.clone(),
        state: Some("accepted".into()),
        note: None,
    };
    let decided = client.decide_change(decision).await.unwrap().into_inner();
    let named = pb::WatchChangeRequest { id: id.clone(), change_id: first.id.clone() };
    assert_eq!(client.get_watch_change(named).await.unwrap().into_inner(), decided);
    assert_eq!(decided.labels["benchmark"], decided.series);
    let plot = pb::PlotWatchChangeRequest { id: id.clone(), change_id: first.id, format: Some("png".into()) };
    assert!(client.plot_watch_change(plot).await.unwrap().into_inner().image.starts_with(b"\x89PNG"));
    let rest = server.get(&format!("/v1/watches/{id}/changes?state=accepted")).json_with(200).await;
    assert_eq!(
        [&rest["items"][0]["series"], &rest["items"][0]["percent"]],
        [&json!(first.series), &json!(first.change.unwrap().percent)]
    );

    let settings = Some(pb::WatchSettings { history: Some("90d".into()), ..Default::default() });
    let updated = client.update_watch(pb::UpdateWatchRequest { id: id.clone(), settings, clear: vec!["name".into()] });
    let pb::WatchSettings { name, by, history, .. } = updated.await.unwrap().into_inner().settings.unwrap();
    assert_eq!((name, by, history), (None, vec!["benchmark".into()], Some("90d".into())));
    client.delete_watch(pb::WatchRequest { id }).await.unwrap();
    assert_eq!(client.list_watches(pb::ListWatchesRequest::default()).await.unwrap().into_inner().items, []);
}
