//! The bounds on what callers can ask.

use futures::future::join_all;
use serde_json::Value;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tonic::Code;
use tonic_types::StatusExt;

use crate::harness::{Expect, QUICK, Server, job_path, pb, step_csv};

pub async fn connect(server: &Server, opening: &str) -> TcpStream {
    let mut stream = TcpStream::connect(server.url.trim_start_matches("http://")).await.unwrap();
    stream.write_all(opening.as_bytes()).await.unwrap();
    stream
}

pub fn upload_head(bytes: usize) -> String {
    format!("POST /v1/series HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\ncontent-length: {bytes}\r\n\r\n")
}

/// What the server says before it closes the connection.
pub async fn last_words(stream: &mut (impl AsyncReadExt + Unpin)) -> String {
    let mut words = Vec::new();
    let _ = stream.read_to_end(&mut words).await;
    String::from_utf8_lossy(&words).into_owned()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_that_asks_too_often_is_told_when_to_return() {
    let server = Server::start(&["--workers", "0", "--rate-limit", "1"]);
    let (eager, calm) = (server.key("ann"), server.key("ann"));
    let replies = join_all((0..40).map(|_| server.get("/v1/jobs").bearer_auth(&eager).send())).await;
    let refused = replies.into_iter().map(Result::unwrap).find(|reply| reply.status() == 429).unwrap();
    assert_eq!(refused.headers()["retry-after"], "1");
    assert_eq!(refused.json::<Value>().await.unwrap()["reason"], "RATE_LIMITED");
    server.get("/v1/jobs").bearer_auth(&calm).json_with(200).await;

    let client = server.grpc().await;
    let calls = (0..40).map(async |_| client.clone().list_jobs(pb::ListJobsRequest::default()).await);
    let status = join_all(calls).await.into_iter().find_map(Result::err).unwrap();
    assert_eq!(status.code(), Code::ResourceExhausted);
    assert_eq!(status.get_details_retry_info().unwrap().retry_delay.unwrap().as_secs(), 1);
    server.get("/readyz").text_with(200).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_queue_bound_and_idempotency_keys_hold_under_concurrent_submits() {
    let server = Server::start(&["--workers", "0", "--max-queued", "3", "--max-uploads", "16"]);
    let submit = |key: usize| {
        server.post(&format!("/v1/segment?wait=0&{QUICK}")).header("idempotency-key", key).body(step_csv(120))
    };
    let repeats = join_all((0..16).map(|_| submit(0).json_with(202))).await;
    assert!(repeats.iter().all(|job| *job == repeats[0]));

    let replies = join_all((1..17).map(async |key| submit(key).send().await.unwrap())).await;
    let (accepted, refused): (Vec<_>, Vec<_>) = replies.iter().partition(|reply| reply.status() == 202);
    assert_eq!(accepted.len(), 2);
    assert!(refused.iter().all(|reply| reply.status() == 429 && reply.headers().contains_key("retry-after")));
    assert_eq!(server.count("SELECT count(*) FROM regimen.series").await, 3);

    assert_eq!(submit(0).json_with(202).await, repeats[0]);
    submit(20).problem(429, "OVERLOADED").await;
    submit(20).bearer_auth(server.key("ann")).json_with(202).await;
    server.post(&format!("{}/cancel", job_path(&repeats[0]))).json_with(200).await;
    submit(20).json_with(202).await;

    let metrics = server.get("/metrics").text_with(200).await;
    let refusals = r#"regimen_request_duration_seconds_count{route="POST /v1/segment",status="429"} 15"#;
    assert!(metrics.contains("regimen_jobs_queued 4\n") && metrics.contains(refusals), "{metrics}");
    assert!(!metrics.contains("regimen_queue_age_seconds 0\n"));
}

#[tokio::test(flavor = "multi_thread")]
async fn stalled_clients_are_cut_off_and_uploads_take_turns() {
    let server = Server::start(&["--workers", "0", "--max-uploads", "1", "--client-timeout", "2s"]);
    let openings = ["", "PRI * HTTP/2", "GET /v1/jobs HTTP/1.1\r\nhost: loc", &(upload_head(100) + "1\n2\n")];
    let stalled = join_all(openings.map(async |opening| last_words(&mut connect(&server, opening).await).await)).await;
    assert!(stalled[3].starts_with("HTTP/1.1 408") && stalled[3].contains("TIMEOUT"), "{stalled:?}");

    // An upload that keeps its turn by keeping up its pace, until another large one has been refused.
    let (mut reader, mut writer) =
        connect(&server, &(upload_head(400 << 20) + &"1\n".repeat(200_000))).await.into_split();
    let steady = async {
        while writer.write_all("1\n".repeat(4096).as_bytes()).await.is_ok() {
            tokio::time::sleep(std::time::Duration::from_millis(50)).await;
        }
    };
    let refused = async {
        loop {
            server.post("/v1/series").body(step_csv(9)).json_with(201).await;
            let reply = server.post("/v1/series").body("1\n".repeat(140_000)).send().await.unwrap();
            if reply.status() != 201 {
                break reply.json::<Value>().await.unwrap();
            }
        }
    };
    tokio::select! {
        () = steady => panic!("the steady upload was cut off"),
        problem = refused => assert_eq!(problem["reason"], "OVERLOADED"),
    }
    assert!(last_words(&mut reader).await.starts_with("HTTP/1.1 408"));

    // A request that waits for its job has given up its turn.
    let waiting = server.post(&format!("/v1/segment?wait=170&{QUICK}")).body(step_csv(120)).send();
    let upload = async {
        server.until("SELECT count(*) = 1 FROM regimen.jobs").await;
        server.post("/v1/series").body(step_csv(9)).json_with(201).await
    };
    tokio::select! {
        reply = waiting => panic!("the wait was cut off: {reply:?}"),
        _ = upload => {}
    }
}
