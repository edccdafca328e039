//! One port for REST, gRPC and gRPC-Web. A request goes to one or the other by its content type.

mod grpc;
mod http;
mod status;

use axum::Router;
use axum::extract::Request;
use axum::http::header::CONTENT_TYPE;
use axum::serve::ListenerExt;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;
use tower::ServiceExt;
use tower_http::trace::TraceLayer;

pub(crate) use self::http::openapi;
use crate::service::Backend;
use crate::store::Owner;
use crate::{Error, Reason, Result};

/// Serves until `stopping` is cancelled and the requests under way have been answered.
pub(crate) async fn serve(listener: TcpListener, backend: Backend, stopping: CancellationToken) -> Result<()> {
    let (rest, grpc) = (http::router(&backend), grpc::router(&backend).await?);
    let dispatch = tower::service_fn(move |mut request: Request| {
        // The one place that decides whom a request speaks for.
        request.extensions_mut().insert(backend.serving(Owner::local()));
        let content_type = request.headers().get(CONTENT_TYPE);
        let is_grpc = content_type.is_some_and(|value| value.as_bytes().starts_with(b"application/grpc"));
        (if is_grpc { &grpc } else { &rest }).clone().oneshot(request)
    });
    let router = Router::new().fallback_service(dispatch).layer(TraceLayer::new_for_http().on_failure(()));
    // Otherwise small frames and events wait 40 ms for the peer's delayed acknowledgement.
    let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
    axum::serve(listener, router)
        .with_graceful_shutdown(stopping.cancelled_owned())
        .await
        .map_err(|error| Error::new(Reason::Internal, format!("cannot serve: {error}")))
}
