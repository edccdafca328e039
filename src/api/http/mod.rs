//! The REST API. Its routes and its OpenAPI document come from the same declarations.

mod body;
mod comparisons;
mod document;
mod job_request;
mod jobs;
mod listings;
mod models;
mod operations;
mod page;
mod plots;
mod prefix;
mod previews;
mod problem;
mod query;
mod scans;
mod series;
mod streams;
mod tables;
mod watches;

use axum::extract::FromRef;
use axum::response::IntoResponse;
use axum::{Extension, Router, middleware};
use tower_http::catch_panic::CatchPanicLayer;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;
use utoipa_swagger_ui::{Config, SwaggerUi};

pub(super) use self::operations::metrics_router;
pub(super) use self::problem::Problem;
use crate::service::{Backend, Service, fault};
use crate::store::Store;

/// The use cases, for whoever sent the request.
type Caller = Extension<Service>;

type Reply<T> = Result<T, Problem>;

impl FromRef<Backend> for Store {
    fn from_ref(backend: &Backend) -> Self {
        backend.store().clone()
    }
}

fn routes() -> OpenApiRouter<Backend> {
    OpenApiRouter::with_openapi(document::base())
        .routes(routes!(jobs::segment))
        .routes(routes!(scans::scan))
        .routes(routes!(comparisons::compare))
        .routes(routes!(jobs::train))
        .routes(routes!(series::create_series, series::list_series))
        .routes(routes!(series::get_series, series::delete_series))
        .routes(routes!(plots::get_frame))
        .routes(routes!(jobs::create_job, jobs::list_jobs))
        .routes(routes!(jobs::get_job, jobs::delete_job))
        .routes(routes!(jobs::cancel_job))
        .routes(routes!(jobs::watch_job))
        .routes(routes!(plots::plot_svg))
        .routes(routes!(plots::plot_png))
        .routes(routes!(plots::get_traces))
        .routes(routes!(listings::get_listing))
        .routes(routes!(listings::get_chart))
        .routes(routes!(tables::read_change_points))
        .routes(routes!(tables::read_segments))
        .routes(routes!(tables::read_parameters))
        .routes(routes!(tables::read_scores))
        .routes(routes!(tables::read_embedding))
        .routes(routes!(tables::read_expected))
        .routes(routes!(scans::read_scan_series))
        .routes(routes!(scans::read_scan_groups))
        .routes(routes!(scans::segment_scanned))
        .routes(routes!(models::import_model, models::list_models))
        .routes(routes!(models::get_model, models::delete_model))
        .routes(routes!(models::export_model))
        .routes(routes!(models::predict))
        .routes(routes!(models::trace_prediction))
        .routes(routes!(streams::create_stream, streams::list_streams))
        .routes(routes!(streams::get_stream, streams::delete_stream))
        .routes(routes!(streams::append))
        .routes(routes!(streams::read_changes))
        .routes(routes!(listings::get_stream_listing))
        .routes(routes!(streams::follow_stream))
        .routes(routes!(streams::close_stream))
        .routes(routes!(watches::create_watch, watches::list_watches))
        .routes(routes!(watches::get_watch, watches::update_watch, watches::delete_watch))
        .routes(routes!(watches::push_rows))
        .routes(routes!(comparisons::compare_with_watch))
        .routes(routes!(watches::list_watch_changes))
        .routes(routes!(watches::get_watch_change, watches::decide_change))
        .routes(routes!(watches::plot_change_svg))
        .routes(routes!(watches::plot_change_png))
        .routes(routes!(listings::get_watch_listing))
        .routes(routes!(listings::get_change_chart))
        .routes(routes!(previews::list_endpoints))
        .routes(routes!(previews::preview_rows))
        .routes(routes!(previews::preview_query))
        .routes(routes!(previews::preview_calendar))
        .routes(routes!(operations::health))
        .routes(routes!(operations::readiness))
        .routes(routes!(operations::metrics))
}

/// The description of every route.
pub(crate) fn openapi() -> utoipa::openapi::OpenApi {
    document::finish(routes().into_openapi())
}

pub(super) fn router(backend: &Backend) -> Router {
    // The page has a copy of the document whose addresses are relative, so that it works under a proxy's prefix. By
    // default it would send that one's address to an online validator.
    let mut relative = openapi();
    relative.servers = Some(vec![utoipa::openapi::Server::new("..")]);
    let docs = SwaggerUi::new("/docs").url("/openapi.json", openapi()).url("/docs/openapi.json", relative);
    let docs = docs.config(Config::new(["./openapi.json"]).validator_url("none"));
    Router::from(routes())
        .merge(docs)
        .merge(page::router())
        .layer(middleware::from_fn(prefix::locate))
        .layer(CatchPanicLayer::custom(|_| Problem::from(fault()).into_response()))
        .layer(middleware::from_fn(problem::restate_rejections))
        .with_state(backend.clone())
}
