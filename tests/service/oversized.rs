//! Requests and results that would take far more memory than their bytes.

use std::io::Write;

use flate2::write::GzEncoder;
use reqwest::multipart::Form;
use serde_json::{Value, json};
use tonic::Code;

use crate::faults::{API_ONLY, ended};
use crate::grpc::{assert_refused, numbers, piece};
use crate::harness::{Expect, Server, local_result, pb, step};
use crate::load::{connect, last_words};
use crate::streams::create;

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(bytes.as_ref()).unwrap();
    packed.finish().unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn settings_are_measured_before_they_are_parsed() {
    let server = Server::start(&API_ONLY);
    let rows = "0,".repeat(5 << 20) + "0";
    let job = format!(r#"{{"series": {{"values": [1, 2]}}, "spec": {{"event_rows": [{rows}]}}}}"#);
    let form = Form::new().text("file", "1\n2\n").text("event_rows", rows);
    let requests = [
        server.post("/v1/jobs").body(job.clone()),
        server.post("/v1/train").body(job),
        server.post("/v1/train").multipart(form),
    ];
    for request in requests {
        assert!(request.problem(413, "TOO_LARGE").await.contains("settings"));
    }

    let mut client = server.grpc().await;
    let spec = Some(pb::Spec { event_rows: vec![0; 3 << 20], ..Default::default() });
    let reply = client.create_job(pb::CreateJobRequest { spec, ..Default::default() }).await;
    assert_refused(reply, Code::ResourceExhausted, "TOO_LARGE", "row numbers");
    let times = pb::Values { times: vec![String::new(); 3 << 20], ..Default::default() };
    let reply = client.create_series(piece(pb::series_data::Content::Values(times))).await;
    assert_refused(reply, Code::ResourceExhausted, "TOO_LARGE", "times");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_append_is_refused_before_it_has_all_come() {
    let server = Server::start(&API_ONLY);
    let points = create(&server, &json!({})).await + "/points";
    let head = format!("POST {points} HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\n");
    // Neither body ever ends.
    let stated = format!("{head}content-length: 300000000\r\n\r\n");
    let chunked = format!("{head}transfer-encoding: chunked\r\n\r\nffffff\r\n{}", " ".repeat((4 << 20) + 1));
    for opening in [stated, chunked] {
        let reply = last_words(&mut connect(&server, &opening).await).await;
        assert!(reply.starts_with("HTTP/1.1 413") && reply.contains("4194304 bytes"), "{reply}");
    }
    let packed = server.post(&points).header("content-encoding", "gzip").body(gzip(vec![b' '; 5 << 20]));
    packed.problem(413, "TOO_LARGE").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn values_count_as_the_bytes_that_were_sent() {
    let server = Server::start(&["--workers", "0", "--max-bytes", "10000"]);
    let mut client = server.grpc().await;
    assert!(client.create_series(piece(numbers(step(1200)))).await.is_ok());
    let reply = client.create_series(piece(numbers(step(1300)))).await;
    assert_refused(reply, Code::ResourceExhausted, "TOO_LARGE", "--max-bytes");
}

/// Two states that take turns every 16 rows, in columns with long names.
fn restless(columns: usize) -> String {
    let (noise, names) = (step(2 * 12_000 * columns), Vec::from_iter((0..columns).map(|at| format!("{at:x>150}"))));
    let row = |(row, noise): (usize, &[f64])| {
        Value::from_iter(noise.iter().map(|it| (it * 9.0) as usize + row / 16 % 2 * 90))
    };
    json!({"columns": names, "values": Value::from_iter(noise.chunks(columns).take(12_000).enumerate().map(row))})
        .to_string()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_long_result_is_stored_whole_and_one_too_large_fails_its_job() {
    let (server, settings) = (Server::start(&["--workers", "1"]), "method=hmm&states=2&inertia=0");
    let long = server.segment(settings, restless(1)).await;
    assert_eq!(long["result"]["segments"].as_array().unwrap().len(), 750);
    assert_eq!(long["result"], local_result(settings, restless(1).as_bytes()));

    let error = &ended(&server, &server.queue(settings, restless(128)).await).await["error"];
    assert!(error["reason"] == "TOO_LARGE" && error["message"].as_str().unwrap().contains("749 changes"), "{error}");
}
