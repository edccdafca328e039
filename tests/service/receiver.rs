//! A receiver of webhooks, which checks each with the Standard Webhooks library.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use axum::Router;
use axum::http::{HeaderMap, StatusCode, Uri};
use serde_json::Value;

use crate::harness::{BINARY, Server, command, eventually};

pub struct Receiver {
    pub url: String,
    pub secret: String,
    /// So many more requests are answered with a redirect to another of its paths.
    pub refusals: Arc<AtomicUsize>,
    /// With whether each was taken.
    requests: Arc<Mutex<Vec<(HeaderMap, String, bool)>>>,
}

/// Serves on loopback until the test ends, and gives the URL.
pub async fn listen(router: Router) -> String {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(async { axum::serve(listener, router).await });
    url
}

/// What `regimen endpoints` prints.
pub fn endpoints(server: &Server, arguments: &[&str]) -> String {
    let output = command(BINARY).arg("endpoints").args(arguments).env("DATABASE_URL", server.database_url()).output();
    let output = output.unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap().trim().into()
}

impl Receiver {
    pub async fn start() -> Self {
        let (refusals, requests) = (Arc::<AtomicUsize>::default(), Arc::<Mutex<Vec<_>>>::default());
        let (left, seen) = (refusals.clone(), requests.clone());
        let answer = async move |uri: Uri, headers: HeaderMap, body: String| {
            let is_taken = left.fetch_update(Ordering::SeqCst, Ordering::SeqCst, |left| left.checked_sub(1)).is_err();
            // What comes to another path will not verify.
            seen.lock().unwrap().push((headers, if uri.path() == "/s3cret" { body } else { String::new() }, is_taken));
            (if is_taken { StatusCode::OK } else { StatusCode::TEMPORARY_REDIRECT }, [("location", "/elsewhere")])
        };
        let url = listen(Router::new().fallback(answer)).await + "/s3cret";
        Self { url, secret: String::new(), refusals, requests }
    }

    /// One that is the endpoint `chat`.
    pub async fn named_at(server: &Server) -> Self {
        let receiver = Self::start().await;
        Self { secret: endpoints(server, &["add", "chat", &receiver.url]), ..receiver }
    }

    /// One body for each id that was taken, once nothing waits to be sent. No id was tried and then given up.
    pub async fn messages(&self, server: &Server) -> Vec<Value> {
        let waiting = "SELECT count(*) FROM regimen.calls WHERE task = 'webhook'";
        eventually(async || server.count(waiting).await == 0).await;
        let (requests, mut messages) = (self.requests.lock().unwrap(), Vec::new());
        let verifier = standardwebhooks::Webhook::new(&self.secret).unwrap();
        for (at, (headers, body, _)) in requests.iter().enumerate() {
            verifier.verify(body.as_bytes(), headers).unwrap();
            let is_same = |other: &&(HeaderMap, String, bool)| other.0["webhook-id"] == headers["webhook-id"];
            assert!(requests.iter().filter(is_same).all(|it| it.1 == *body));
            assert!(requests.iter().filter(is_same).any(|it| it.2));
            if !requests[..at].iter().any(|it| is_same(&it)) {
                messages.push(serde_json::from_str(body).unwrap());
            }
        }
        messages
    }
}
