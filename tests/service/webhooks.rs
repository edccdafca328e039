//! Receivers that hang, ask for a pause, or have gone.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use axum::Router;
use axum::http::{HeaderMap, StatusCode};

use crate::harness::{QUICK, Server, eventually, step_csv};
use crate::receiver::{Receiver, endpoints, listen};

const NONE_WAITS: &str = "SELECT count(*) = 0 FROM regimen.calls";

#[tokio::test(flavor = "multi_thread")]
async fn a_receiver_that_hangs_delays_nobody_elses() {
    let server = Server::start(&[]);
    let (hanging, receiver) =
        (listen(Router::new().fallback(std::future::pending::<()>)).await, Receiver::named_at(&server).await);
    endpoints(&server, &["add", "chat", &hanging, "--owner", "ann"]);
    server.execute("SELECT regimen.notify('ann', 'chat', '{}') FROM generate_series(1, 40)").await;
    server.segment(&format!("{QUICK}&notify=chat"), step_csv(120)).await;
    server.until("SELECT count(*) = 0 FROM regimen.calls WHERE owner = 'local'").await;
    // The first few of Ann's have yet to time out.
    assert_eq!(server.count("SELECT sum(attempt) FROM regimen.calls").await, 4);
    server.execute("DELETE FROM regimen.calls").await;
    assert_eq!(receiver.messages(&server).await.len(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_receiver_gets_its_headers_and_its_pause_and_nothing_again_once_it_has_gone() {
    let (server, times) = (Server::start(&[]), Arc::new(Mutex::new(Vec::new())));
    let seen = times.clone();
    let answer = async move |headers: HeaderMap| {
        let mut times = times.lock().unwrap();
        times.extend((headers["x-token"] == "s3cret").then(Instant::now));
        (if times.len() == 1 { StatusCode::TOO_MANY_REQUESTS } else { StatusCode::GONE }, [("retry-after", "5")])
    };
    endpoints(&server, &["add", "chat", &listen(Router::new().fallback(answer)).await, "--header", "X-Token: s3cret"]);
    server.segment(&format!("{QUICK}&notify=chat"), step_csv(120)).await;
    eventually(async || seen.lock().unwrap().len() == 2).await;
    server.until(NONE_WAITS).await;
    let [first, second] = seen.lock().unwrap()[..] else { panic!() };
    assert!((second - first).as_secs() >= 5);
}
