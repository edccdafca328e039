//! Live streams, over both transports and across processes.

use futures::{StreamExt, TryStreamExt, stream};
use nix::sys::signal::Signal;
use regimen::online::Monitor;
use regimen::{Series, Spec};
use serde_json::{Value, json};
use tonic::Code;

use crate::harness::pb::streams_client::StreamsClient;
use crate::harness::{Events, Expect, Server, pb, step};

/// Noise that rises at rows 150, 450 and so on, and falls at 300, 600 and so on.
fn steps(rows: usize) -> Vec<f64> {
    step(2 * rows).into_iter().take(rows).enumerate().map(|(row, noise)| noise + (row / 150 % 2 * 9) as f64).collect()
}

pub async fn create(server: &Server, spec: &Value) -> String {
    let stream = server.post("/v1/streams").json(&json!({"spec": spec})).json_with(201).await;
    format!("/v1/streams/{}", stream["id"].as_str().unwrap())
}

fn append(server: &Server, stream: &str, offset: usize, values: &[f64]) -> reqwest::RequestBuilder {
    server.post(&format!("{stream}/points")).json(&json!({"offset": offset, "values": values}))
}

fn beside(database: &Server) -> Server {
    Server::on(&database.database_url(), &["--workers", "0"])
}

#[tokio::test(flavor = "multi_thread")]
async fn events_are_the_same_in_any_chunks_across_two_processes_and_a_kill() {
    let (first, values) = (Server::start(&["--workers", "0"]), steps(400));
    let mut second = beside(&first);
    for spec in [json!({}), json!({"method": "gp", "window": 20}), json!({"method": "hmm", "warm_up": 100})] {
        let mut monitor = Monitor::new(&serde_json::from_value::<Spec>(spec.clone()).unwrap()).unwrap();
        let whole = Series::unnamed(ndarray::Array2::from_shape_vec((400, 1), values.clone()).unwrap()).unwrap();
        let expected = json!([monitor.push(&whole).unwrap(), monitor.finish().unwrap()].concat());
        assert!(expected.as_array().unwrap().len() >= 2);
        for size in [1, 7, 300] {
            let (stream, mut told) = (create(&first, &spec).await, Vec::new());
            for (at, chunk) in values.chunks(size).enumerate() {
                if at == 300 / size {
                    // The kill meets this append somewhere on its way, and the caller sends it again.
                    let doomed = tokio::spawn(append(&second, &stream, at * size, chunk).send());
                    tokio::task::yield_now().await;
                    second.process.stop(Signal::SIGKILL);
                    let _ = doomed.await;
                    second = beside(&first);
                }
                let reply = append([&first, &second][at % 2], &stream, at * size, chunk).json_with(200).await;
                told.extend(reply["change_points"].as_array().unwrap().clone());
            }
            let closed = second.post(&format!("{stream}/close")).json_with(200).await;
            assert_eq!((&closed["rows"], &closed["change_points"]), (&json!(400), &expected), "{spec}, by {size}");
            assert!(told.len() >= 2 && expected.as_array().unwrap().starts_with(&told));
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_resend_is_harmless_and_a_gap_or_bad_rows_change_nothing() {
    let (server, values) = (Server::start(&["--workers", "0"]), steps(400));
    let stream = create(&server, &json!({})).await;
    let racing = (0..6).map(|_| append(&server, &stream, 0, &values[..200]).json_with(200));
    let replies = futures::future::join_all(racing).await;
    assert!(replies.iter().all(|reply| *reply == replies[0]) && replies[0]["change_points"][0]["index"] == 150);
    assert!(append(&server, &stream, 201, &[1.0]).problem(409, "CONFLICT").await.contains("send from 200"));
    let points = || server.post(&format!("{stream}/points"));
    for (bad, cause) in [(json!([[1, 2]]), "has 2 columns"), (json!([1, [2, 3]]), "row 1"), (json!([1, "x"]), "row 1")]
    {
        assert!(points().json(&json!({"values": bad})).problem(422, "INVALID_INPUT").await.contains(cause));
    }
    points().json(&json!({"values": vec![0; 100_001]})).problem(413, "TOO_LARGE").await;
    points().json(&json!({"ofset": 0, "values": []})).problem(400, "INVALID_REQUEST").await;
    server.post("/v1/streams").json(&json!({"spec": {"changes": 2}})).problem(400, "INVALID_SETTING").await;

    let overlapping = append(&server, &stream, 180, &values[180..]).json_with(200).await;
    assert_eq!((&overlapping["rows"], &overlapping["change_points"][0]["index"]), (&json!(400), &json!(300)));
    let page = server.get(&format!("{stream}/change_points?limit=1&page_token=1")).json_with(200).await;
    assert_eq!(page, json!({"items": overlapping["change_points"], "next_page_token": null}));
    for _ in 0..2 {
        assert!(server.post(&format!("{stream}/close")).json_with(200).await["closed_at"].is_string());
    }
    append(&server, &stream, 0, &values).json_with(200).await;
    assert!(append(&server, &stream, 400, &[1.0]).problem(409, "CONFLICT").await.contains("closed"));

    let keyed = || server.post("/v1/streams").header("idempotency-key", "once").json_with(201);
    assert_eq!(keyed().await, keyed().await);
    server.delete(&stream).text_with(204).await;
    assert_eq!(server.get("/v1/streams").json_with(200).await["items"].as_array().unwrap().len(), 1);
    assert_eq!(server.count("SELECT count(*) FROM regimen.stream_events").await, 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_follower_that_reconnects_elsewhere_loses_no_event() {
    let (first, values) = (Server::start(&["--workers", "0"]), steps(500));
    let (mut second, stream) = (beside(&first), create(&first, &json!({})).await);
    let mut events = Events::of(&second, &stream).await;
    append(&first, &stream, 0, &values[..200]).json_with(200).await;
    let (name, event) = events.next().await.unwrap();
    assert_eq!((&*name, &event["index"], &event["detected_at"]), ("change", &json!(150), &json!(154)));
    second.process.stop(Signal::SIGKILL);
    append(&first, &stream, 200, &values[200..]).json_with(200).await;
    first.post(&format!("{stream}/close")).json_with(200).await;
    let rest = first.get(&format!("{stream}/events")).header("last-event-id", "0").text_with(200).await;
    let fields: Vec<_> = rest.lines().filter(|line| line.starts_with("id") || line.starts_with("event")).collect();
    assert_eq!(fields, ["event: change", "id: 1", "event: change", "id: 2", "event: done"]);

    let stream = create(&first, &json!({})).await;
    let mut events = Events::of(&first, &stream).await;
    first.delete(&stream).text_with(204).await;
    assert_eq!(events.next().await.unwrap().1["reason"], "NOT_FOUND");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_feed_is_answered_chunk_by_chunk_and_may_fall_silent() {
    let server = Server::start(&["--workers", "0", "--client-timeout", "2s"]);
    let mut client = StreamsClient::new(server.channel().await);
    let id = client.create_stream(pb::CreateStreamRequest::default()).await.unwrap().into_inner().id;
    let follow = pb::FollowStreamRequest { id: id.clone(), from_number: 1 };
    let followed = client.follow_stream(follow).await.unwrap().into_inner();
    let (sender, requests) = futures::channel::mpsc::unbounded();
    let mut answers = client.feed_stream(requests).await.unwrap().into_inner();
    let send = |id: &str, offset: usize, values: &[f64]| {
        let times = (offset..offset + values.len()).map(|row| format!("t{row}")).collect();
        let values = Some(pb::Values { values: values.to_vec(), times, ..Default::default() });
        sender.unbounded_send(pb::AppendRequest { id: id.into(), offset: Some(offset as u64), values }).unwrap();
    };
    let values = steps(400);
    send(&id, 0, &values[..200]);
    assert_eq!(answers.message().await.unwrap().unwrap().change_points[0].time.as_deref(), Some("t150"));
    // Longer than an upload may stall.
    tokio::time::sleep(std::time::Duration::from_secs(3)).await;
    send("", 200, &values[200..]);
    let later = answers.message().await.unwrap().unwrap();
    assert_eq!((later.rows, later.change_points[0].index), (400, 300));
    send("", 400, &[f64::INFINITY]);
    let refusal = answers.message().await.unwrap_err();
    assert!(refusal.code() == Code::InvalidArgument && refusal.message().starts_with("row 400"), "{refusal}");

    let gap = pb::AppendRequest { id: id.clone(), offset: Some(u64::MAX), values: None };
    let mut answers = client.feed_stream(stream::iter([gap])).await.unwrap().into_inner();
    assert_eq!(answers.next().await.unwrap().unwrap_err().code(), Code::FailedPrecondition);
    assert_eq!(client.close_stream(pb::StreamRequest { id }).await.unwrap().into_inner().events, 2);
    assert_eq!(followed.try_collect::<Vec<_>>().await.unwrap(), later.change_points);
}

#[tokio::test(flavor = "multi_thread")]
async fn retention_deletes_closed_streams_and_never_open_ones() {
    let server = Server::start(&["--workers", "0", "--retention", "1s"]);
    let (open, closed) = (create(&server, &json!({})).await, create(&server, &json!({})).await);
    server.post(&format!("{closed}/close")).send().await.unwrap();
    server.until("SELECT count(*) = 1 FROM regimen.streams").await;
    server.get(&open).json_with(200).await;
}
