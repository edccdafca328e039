//! What clients, proxies and monitors take for granted.

use axum::extract::{Path, State};
use futures::{SinkExt, StreamExt};
use serde_json::{Value, json};
use tonic::Code;

use crate::browser::Browser;
use crate::faults::API_ONLY;
use crate::harness::pb::streams_client::StreamsClient;
use crate::harness::{Events, Expect, Server, pb, step, step_csv};
use crate::oversized::gzip;

#[tokio::test(flavor = "multi_thread")]
async fn no_caller_can_add_a_label_and_counters_start_at_zero() {
    let server = Server::start(&API_ONLY);
    for media_type in ["application/grpc", "application/grpc-web", "application/grpc-web-text", "application/grpcx"] {
        for path in ["/grpc.invented/Call", "/regimen.v1.Regimen/invented", "/invented"] {
            server.post(path).header("content-type", media_type).send().await.unwrap();
        }
    }
    let metrics = server.get("/metrics").text_with(200).await;
    assert!(!metrics.contains("invented"), "{metrics}");
    assert!(metrics.contains("regimen_job_failures_total{reason=\"INTERNAL\"} 0\n"), "{metrics}");
}

#[tokio::test(flavor = "multi_thread")]
async fn any_body_may_be_gzipped() {
    let server = Server::start(&API_ONLY);
    let post =
        |path: &str, body: Value| server.post(path).header("content-encoding", "gzip").body(gzip(body.to_string()));
    for path in ["/v1/jobs", "/v1/segment?wait=0"] {
        let job = post(path, json!({"series": {"values": step(40)}, "spec": {"min_segment": 7}})).json_with(202).await;
        assert_eq!(job["spec"], json!({"min_segment": 7}));
    }
    let stream = post("/v1/streams", json!({})).json_with(201).await;
    let points = format!("/v1/streams/{}/points", stream["id"].as_str().unwrap());
    assert_eq!(post(&points, json!({"values": [1, 2]})).json_with(200).await["rows"], 2);

    let unknown = server.post("/v1/jobs").header("content-encoding", "br").body("{}");
    assert!(unknown.problem(400, "INVALID_REQUEST").await.contains("use gzip"));
    let cut_short = server.post("/v1/jobs").header("content-encoding", "gzip").body(gzip("{}")[..12].to_vec());
    assert!(cut_short.problem(400, "INVALID_REQUEST").await.contains("damaged"));
}

#[tokio::test(flavor = "multi_thread")]
async fn locations_and_the_docs_work_under_a_prefix() {
    let server = Server::start(&API_ONLY);
    for (prefix, start) in [("/tools/regimen/", "/tools/regimen/v1/series/"), ("//elsewhere.example", "/v1/series/")] {
        let reply = server.post("/v1/series").header("x-forwarded-prefix", prefix).body(step_csv(9)).send().await;
        assert!(reply.unwrap().headers()["location"].to_str().unwrap().starts_with(start));
    }

    // A proxy that only strips its prefix.
    let (url, listener) = (server.url.clone(), tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap());
    let forward = async |State(url): State<String>, Path(path): Path<String>| {
        let client = reqwest::Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none()).build().unwrap();
        let reply = client.get(format!("{url}/{path}")).send().await.unwrap();
        (reply.status(), reply.headers().clone(), reply.bytes().await.unwrap())
    };
    let base = format!("http://{}/under", listener.local_addr().unwrap());
    let proxy = axum::Router::new().route("/under/{*path}", axum::routing::get(forward)).with_state(url);
    tokio::spawn(axum::serve(listener, proxy).into_future());

    let browser = Browser::start().await;
    browser.open(&format!("{base}/docs#/operations/readiness")).await;
    browser.sees(".try-out__btn", "Try it out").await;
    browser.click(".try-out__btn").await;
    browser.sees(".execute", "Execute").await;
    browser.click(".execute").await;
    browser.sees(".request-url", &format!("{base}/readyz")).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_revoked_key_ends_what_it_had_open() {
    let server = Server::start(&API_ONLY);
    let made: Value = serde_json::from_str(&server.keys(&["create", "ann", "--json"])).unwrap();
    let key = made["key"].as_str().unwrap();
    let stream = server.post("/v1/streams").bearer_auth(key).json_with(201).await["id"].as_str().unwrap().to_owned();
    let job = server.post("/v1/segment?wait=0").bearer_auth(key).body(step_csv(40)).json_with(202).await;
    let follow = async |path: String| Events::from(server.get(&format!("{path}/events")).bearer_auth(key)).await;
    let mut followers = [follow(format!("/v1/streams/{stream}")).await, follow(crate::harness::job_path(&job)).await];
    assert_eq!(followers[1].next().await.unwrap().0, "progress");

    let (mut sender, appends) = futures::channel::mpsc::unbounded();
    let mut request = tonic::Request::new(appends);
    request.metadata_mut().insert("authorization", format!("Bearer {key}").parse().unwrap());
    let mut answers = StreamsClient::new(server.channel().await).feed_stream(request).await.unwrap().into_inner();
    let values = Some(pb::Values { values: vec![1.0], ..Default::default() });
    let append = pb::AppendRequest { id: stream, offset: None, values };
    sender.send(append.clone()).await.unwrap();
    assert_eq!(answers.next().await.unwrap().unwrap().rows, 1);

    server.keys(&["revoke", made["id"].as_str().unwrap()]);
    sender.send(append).await.unwrap();
    assert_eq!(answers.next().await.unwrap().unwrap_err().code(), Code::Unauthenticated);
    for follower in &mut followers {
        assert_eq!(follower.next().await.unwrap().1["reason"], "UNAUTHENTICATED");
    }
}
