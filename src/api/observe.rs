//! Gives each request an id, a line in the log and a place in the metrics. Headers and queries are never logged.

use std::time::Instant;

use axum::extract::{MatchedPath, Request};
use axum::http::{HeaderName, HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use tonic::Code;
use tracing::Instrument;
use uuid::Uuid;

use super::admission::grpc_type;
use crate::metrics::METRICS;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

const LONGEST_ID: usize = 128;

/// Asked every few seconds, and so logged only on request.
const PROBES: [&str; 4] = ["/healthz", "/readyz", "/metrics", "/grpc.health.v1.Health/Check"];

/// The route that answered, which only the router knows.
#[derive(Clone)]
struct Route(String);

pub(super) async fn observe(request: Request, next: Next) -> Response {
    let (began, id, is_grpc) = (Instant::now(), request_id(&request), grpc_type(&request).is_some());
    let (method, path) = (request.method().clone(), request.uri().path().to_owned());
    // At this level the ids stay on warnings and errors, whatever is filtered out.
    let span = tracing::error_span!("request", request_id = id, owner = tracing::field::Empty);
    let mut response = next.run(request).instrument(span.clone()).await;

    let seconds = began.elapsed().as_secs_f64();
    let status = if is_grpc && response.status() == StatusCode::OK {
        format!("{:?}", grpc_code(&response))
    } else {
        response.status().as_str().to_owned()
    };
    let route = response.extensions().get::<Route>().map_or("none", |route| &route.0);
    METRICS.requests.with_label_values(&[route, &status]).observe(seconds);
    if PROBES.contains(&&*path) {
        tracing::debug!(parent: &span, %method, path, %status, seconds, "answered");
    } else {
        tracing::info!(parent: &span, %method, path, %status, seconds, "answered");
    }
    response.headers_mut().extend(HeaderValue::try_from(id).map(|id| (REQUEST_ID, id)));
    response
}

/// Tells [`observe`] the route. It goes inside a router, and names only what exists there.
pub(super) async fn name_route(request: Request, next: Next) -> Response {
    let is_grpc = grpc_type(&request).is_some();
    let route = match is_grpc {
        true => Some(request.uri().path().to_owned()),
        false => {
            request.extensions().get::<MatchedPath>().map(|path| format!("{} {}", request.method(), path.as_str()))
        }
    };
    let mut response = next.run(request).await;
    let exists = match response.status() {
        status if is_grpc => status == StatusCode::OK && grpc_code(&response) != Code::Unimplemented,
        status => status != StatusCode::METHOD_NOT_ALLOWED,
    };
    if let Some(route) = route.filter(|_| exists) {
        response.extensions_mut().insert(Route(route));
    }
    response
}

/// The caller's own id if it is fit for a log, so that a request can be followed from a proxy.
fn request_id(request: &Request) -> String {
    let plain = |id: &&str| {
        (1..=LONGEST_ID).contains(&id.len())
            && id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.:=".contains(&byte))
    };
    let given = request.headers().get(REQUEST_ID).and_then(|id| id.to_str().ok()).filter(plain);
    given.map_or_else(|| Uuid::now_v7().to_string(), String::from)
}

/// A call that fails before its first reply has its status in the headers.
fn grpc_code(response: &Response) -> Code {
    response.headers().get("grpc-status").map_or(Code::Ok, |code| Code::from_bytes(code.as_bytes()))
}
