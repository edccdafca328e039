//! Probes and metrics.

use axum::Router;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use axum::routing::get;

use super::Reply;
use crate::metrics::{MEDIA_TYPE, METRICS};
use crate::service::Backend;
use crate::store::Store;

/// What a port for monitoring serves.
pub(in crate::api) fn metrics_router(store: Store) -> Router {
    Router::new().route("/healthz", get(health)).route("/metrics", get(metrics)).with_state(store)
}

/// Check that the process is alive
#[utoipa::path(
    get, path = "/healthz", tag = "operations", security(()),
    responses((status = 200, description = "It is.", body = str)),
)]
pub(super) async fn health() -> &'static str {
    "ok\n"
}

/// Check that the database answers, and takes writes
#[utoipa::path(
    get, path = "/readyz", tag = "operations", security(()),
    responses((status = 200, description = "It does.", body = str)),
)]
pub(super) async fn readiness(State(backend): State<Backend>) -> Reply<&'static str> {
    backend.ready().await?;
    Ok("ok\n")
}

/// Read the metrics
#[utoipa::path(
    get, path = "/metrics", tag = "operations",
    responses((status = 200, description = "This process's and the queue's, for Prometheus.", body = str)),
)]
pub(super) async fn metrics(State(store): State<Store>) -> impl IntoResponse {
    ([(CONTENT_TYPE, MEDIA_TYPE)], METRICS.scrape(&store).await)
}
