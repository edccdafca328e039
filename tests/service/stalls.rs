//! Requests that could hold up a connection or a server for good.

use futures::future::{join_all, try_join_all};
use futures::stream;
use serde_json::{Value, json};

use crate::faults::API_ONLY;
use crate::grpc::{numbers, piece};
use crate::harness::{Expect, QUICK, Server, eventually, pb, step, step_csv};
use crate::streams::create;

#[tokio::test(flavor = "multi_thread")]
async fn uploads_at_once_on_one_channel_all_succeed() {
    let server = Server::start(&API_ONLY);
    let client = server.grpc().await;
    // Each is twice what a call may send ahead of being read.
    let upload = async |_| {
        let file = pb::series_data::Content::File(format!("1.{:0>29}\n", 5).repeat(1 << 14).into_bytes());
        client.clone().upload_series(stream::iter(vec![piece(file); 4])).await
    };
    assert_eq!(try_join_all((0..64).map(upload)).await.unwrap().len(), 64);
    assert_eq!(server.count("SELECT count(*) FROM regimen.series").await, 64);
}

#[tokio::test(flavor = "multi_thread")]
async fn calls_that_last_do_not_use_up_a_channel() {
    let server = Server::start(&API_ONLY);
    let (job, mut client) = (server.queue(QUICK, step_csv(120)).await, server.grpc().await);
    let (request, mut watches) = (pb::JobRequest { id: job.rsplit('/').next().unwrap().into() }, Vec::new());
    for _ in 0..300 {
        watches.push(client.watch_job(request.clone()).await.unwrap());
    }
    assert!(client.create_series(piece(numbers(step(20)))).await.is_ok());
}

/// A stream, and an append to it that would compute for many minutes.
async fn heavy_append(server: &Server) -> (String, reqwest::RequestBuilder) {
    let stream = create(server, &json!({"method": "gp", "window": 1000, "warm_up": 1000, "reduce": "none"})).await;
    let rows: Value = step(64 * 1001)[..32 * 1001].chunks(32).collect();
    let append = server.post(&format!("{stream}/points")).json(&json!({"values": rows}));
    (stream, append)
}

#[cfg(target_os = "linux")]
#[tokio::test(flavor = "multi_thread")]
async fn an_append_stops_when_its_caller_or_its_stream_goes() {
    let server = Server::start(&["--workers", "1"]);
    let (stream, append) = heavy_append(&server).await;
    let under_way = async || eventually(async || server.is_computing()).await;
    tokio::select! {
        reply = append.try_clone().unwrap().send() => panic!("{reply:?}"),
        () = under_way() => {}
    }
    eventually(async || !server.is_computing()).await;

    tokio::join!(append.problem(404, "NOT_FOUND"), async {
        under_way().await;
        server.segment(QUICK, step_csv(120)).await;
        server.delete(&stream).text_with(204).await;
    });
    eventually(async || !server.is_computing()).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn an_append_has_a_deadline_and_a_budget() {
    let cases =
        [(["--job-deadline", "300ms"], 504, "DEADLINE_EXCEEDED"), (["--memory-budget", "200"], 413, "TOO_LARGE")];
    join_all(cases.map(async |(flags, status, reason)| {
        let server = Server::start(&flags);
        let (stream, append) = heavy_append(&server).await;
        assert!(append.problem(status, reason).await.contains(flags[0]));
        assert_eq!(server.get(&stream).json_with(200).await["rows"], 0);
    }))
    .await;
}
