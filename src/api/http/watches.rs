//! `/v1/watches`.

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::http::header::LOCATION;
use axum::response::{IntoResponse, Response};

use super::body::{Body, File, Form, InlineSeries, StreamBody};
use super::jobs::Waiting;
use super::plots::image;
use super::query::{IdempotencyKey, Params, Query};
use super::streams::parse;
use super::{Caller, Reply};
use crate::ingest::ReadOptions;
use crate::report::plot::PlotFormat;
use crate::service::{ChangeFilter, Decision, Page, Paging, Upload, Wait};
use crate::spec::Settings;
use crate::store::{Watch, WatchChange, WatchSettings};

/// Create a watch
#[utoipa::path(
    post, path = "/v1/watches", tag = "watches", params(IdempotencyKey), request_body = WatchSettings,
    responses((status = 201, description = "The watch, which is also at `Location`.", body = Watch)),
)]
pub(super) async fn create_watch(
    caller: Caller,
    query: Query,
    key: IdempotencyKey,
    body: StreamBody,
) -> Reply<Response> {
    query.finish()?;
    let watch = caller.create_watch(parse(&body)?, key.0).await?;
    Ok((StatusCode::CREATED, [(LOCATION, format!("/v1/watches/{}", watch.id))], Json(watch)).into_response())
}

/// List watches
#[utoipa::path(
    get, path = "/v1/watches", tag = "watches", params(Params<Paging>),
    responses((status = 200, description = "A page of watches, newest first.", body = Page<Watch>)),
)]
pub(super) async fn list_watches(caller: Caller, query: Query) -> Reply<Json<Page<Watch>>> {
    Ok(Json(caller.list_watches(&query.take_last()?).await?))
}

/// Get a watch
#[utoipa::path(
    get, path = "/v1/watches/{id}", tag = "watches",
    responses((status = 200, description = "Its settings and its last run.", body = Watch)),
)]
pub(super) async fn get_watch(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Json<Watch>> {
    query.finish()?;
    Ok(Json(caller.get_watch(&id).await?))
}

/// Change a watch
///
/// Each field that is given replaces the watch's own, and null clears it. Another `prometheus` drops the stored rows.
#[utoipa::path(
    patch, path = "/v1/watches/{id}", tag = "watches", request_body = WatchSettings,
    responses((status = 200, description = "The watch. A run has been queued.", body = Watch)),
)]
pub(super) async fn update_watch(
    caller: Caller,
    Path(id): Path<String>,
    query: Query,
    body: StreamBody,
) -> Reply<Json<Watch>> {
    query.finish()?;
    Ok(Json(caller.update_watch(&id, parse(&body)?).await?))
}

/// Delete a watch
#[utoipa::path(delete, path = "/v1/watches/{id}", tag = "watches", responses((status = 204, description = "Deleted.")))]
pub(super) async fn delete_watch(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<StatusCode> {
    query.finish()?;
    caller.delete_watch(&id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Add rows to a watch
///
/// The body is anything that a scan takes. A row that the watch already has is replaced, so a resend is harmless.
#[utoipa::path(
    post, path = "/v1/watches/{id}/points", tag = "watches", params(Params<Waiting>, Params<ReadOptions>),
    request_body(content(
        (File = "application/octet-stream"), (InlineSeries = "application/json"), (Form = "multipart/form-data"),
    )),
    responses((status = 200, description = "The rows are committed. The watch is `pending` until a run has seen them.", body = Watch)),
)]
pub(super) async fn push_rows(
    caller: Caller,
    Path(id): Path<String>,
    mut query: Query,
    body: Body,
) -> Reply<Json<Watch>> {
    query.extend(body.fields);
    let wait = Wait::default().unless(query.take::<Waiting>()?.wait)?;
    let upload = Upload { files: body.files, options: query.take_last()?, is_counted: false };
    Ok(Json(caller.push_rows(&id, upload, wait).await?))
}

/// List a watch's changes
#[utoipa::path(
    get, path = "/v1/watches/{id}/changes", tag = "watches", params(Params<ChangeFilter>, Params<Paging>),
    responses((status = 200, description = "A page of changes, the last found first.", body = Page<WatchChange>)),
)]
pub(super) async fn list_watch_changes(
    caller: Caller,
    Path(id): Path<String>,
    mut query: Query,
) -> Reply<Json<Page<WatchChange>>> {
    Ok(Json(caller.watch_changes(&id, query.take()?, &query.take_last()?).await?))
}

/// Get a change
#[utoipa::path(
    get, path = "/v1/watches/{id}/changes/{change}", tag = "watches",
    params(("change" = String, Path, description = "The change's id.")),
    responses((status = 200, description = "The change.", body = WatchChange)),
)]
pub(super) async fn get_watch_change(
    caller: Caller,
    Path((id, change)): Path<(String, String)>,
    query: Query,
) -> Reply<Json<WatchChange>> {
    query.finish()?;
    Ok(Json(caller.watch_change(&id, &change).await?))
}

/// Plot a change as SVG
#[utoipa::path(
    get, path = "/v1/watches/{id}/changes/{change}/plot.svg", tag = "watches",
    params(("change" = String, Path, description = "The change's id.")),
    responses((status = 200, description = "The rows about it, and all of its series.", body = File, content_type = "image/svg+xml")),
)]
pub(super) async fn plot_change_svg(
    caller: Caller,
    Path((id, change)): Path<(String, String)>,
    query: Query,
) -> Reply<Response> {
    query.finish()?;
    Ok(image(caller.plot_change(&id, &change, PlotFormat::Svg).await?, PlotFormat::Svg))
}

/// Plot a change as PNG
#[utoipa::path(
    get, path = "/v1/watches/{id}/changes/{change}/plot.png", tag = "watches",
    params(("change" = String, Path, description = "The change's id.")),
    responses((status = 200, description = "The rows about it, and all of its series.", body = File, content_type = "image/png")),
)]
pub(super) async fn plot_change_png(
    caller: Caller,
    Path((id, change)): Path<(String, String)>,
    query: Query,
) -> Reply<Response> {
    query.finish()?;
    Ok(image(caller.plot_change(&id, &change, PlotFormat::Png).await?, PlotFormat::Png))
}

/// Accept, dismiss or annotate a change
#[utoipa::path(
    patch, path = "/v1/watches/{id}/changes/{change}", tag = "watches", request_body = Decision,
    params(("change" = String, Path, description = "The change's id.")),
    responses((status = 200, description = "The change.", body = WatchChange)),
)]
pub(super) async fn decide_change(
    caller: Caller,
    Path((id, change)): Path<(String, String)>,
    query: Query,
    body: StreamBody,
) -> Reply<Json<WatchChange>> {
    query.finish()?;
    Ok(Json(caller.decide_change(&id, &change, Decision::from_json(&parse(&body)?)?).await?))
}
