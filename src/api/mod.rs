//! One port for REST, gRPC and gRPC-Web. A request passes the admission, and goes to one or the other by its content type.

mod access;
mod admission;
mod connections;
mod grpc;
mod http;
mod observe;
mod receive;
mod status;

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::Request;
use axum::middleware::{from_fn, from_fn_with_state};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;
use tower::{ServiceBuilder, ServiceExt};

pub(crate) use self::access::{Access, AccessFlags};
pub(crate) use self::http::openapi;
use crate::Result;
use crate::service::Backend;
use crate::store::Store;

/// How long a scraper may stall.
const SCRAPER_TIMEOUT: Duration = Duration::from_secs(30);

/// Serves until `stopping` is cancelled and the requests under way have been answered.
pub(crate) async fn serve(
    listener: TcpListener,
    backend: Backend,
    access: Access,
    stopping: CancellationToken,
) -> Result<()> {
    let [rest, grpc] = [http::router(&backend), grpc::router(&backend).await?]
        .map(|routes| routes.layer(from_fn(observe::name_route)));
    let dispatch = tower::service_fn(move |request: Request| {
        (if admission::grpc_type(&request).is_some() { &grpc } else { &rest }).clone().oneshot(request)
    });
    let (access, patience) = (Arc::new(access), backend.load().client_timeout);
    let guarded = ServiceBuilder::new()
        .layer(from_fn(observe::observe))
        .layer(from_fn_with_state(Arc::clone(&access), admission::check_source))
        .layer(access.cors())
        .layer(from_fn_with_state((access, backend), admission::admit))
        .service(dispatch);
    connections::serve(listener, Router::new().fallback_service(guarded), patience, stopping).await;
    Ok(())
}

/// Serves `/metrics` and `/healthz` alone, to anyone.
pub(crate) async fn serve_metrics(listener: TcpListener, store: Store, stopping: CancellationToken) {
    connections::serve(listener, http::metrics_router(store), SCRAPER_TIMEOUT, stopping).await;
}
