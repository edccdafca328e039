//! What every request passes before it reaches a router, so that a new route is guarded without knowing it.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderValue, Method};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::access::{Access, is_public};
use super::http::Problem;
use super::receive;
use crate::service::Backend;
use crate::{Error, Result};

/// The content type of a gRPC or gRPC-Web call, and nothing for REST.
pub(super) fn grpc_type(request: &Request) -> Option<HeaderValue> {
    let content_type = request.headers().get(CONTENT_TYPE).filter(|_| request.method() == Method::POST);
    content_type.filter(|value| value.as_bytes().starts_with(b"application/grpc")).cloned()
}

/// Refuses foreign hosts and pages. It stands before CORS, which would answer their preflights.
pub(super) async fn check_source(State(access): State<Arc<Access>>, request: Request, next: Next) -> Response {
    match access.check_source(&request) {
        Ok(()) => next.run(request).await,
        Err(error) => refusal(grpc_type(&request), error),
    }
}

/// The one place that decides whom a request speaks for.
pub(super) async fn admit(
    State((access, backend)): State<(Arc<Access>, Backend)>,
    mut request: Request,
    next: Next,
) -> Response {
    let grpc = grpc_type(&request);
    if is_public(&request, grpc.is_some()) {
        return next.run(request).await;
    }
    let key = access.key(&request).map(|key| key.map(String::from));
    let reply: Result<Response> = async {
        let service = backend.admit(key?.as_deref()).await?;
        let permit = service.permit().clone();
        request.extensions_mut().insert(service);
        receive::run(request, next, permit, backend.load().client_timeout).await
    }
    .await;
    reply.unwrap_or_else(|error| refusal(grpc, error))
}

/// A status with no message before it travels in the headers, on gRPC and gRPC-Web alike.
fn refusal(grpc: Option<HeaderValue>, error: Error) -> Response {
    let Some(content_type) = grpc else { return Problem::from(error).into_response() };
    let mut response: Response = super::grpc::status(error).into_http();
    response.headers_mut().insert(CONTENT_TYPE, content_type);
    response
}
