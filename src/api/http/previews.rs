//! What a new watch can draw on: `/v1/endpoints` and `/v1/previews`.

use axum::Json;

use super::body::{Body, File, Form, InlineSeries};
use super::query::{Params, Query};
use super::{Caller, Reply};
use crate::Error;
use crate::ingest::ReadOptions;
use crate::service::{Labelling, NamedEndpoint, Page, Preview, Trial, Upload};
use crate::spec::CalendarEntry;

/// List endpoints
///
/// The operator adds them with `regimen endpoints add`. Their URLs are not shown.
#[utoipa::path(
    get, path = "/v1/endpoints", tag = "watches",
    responses((status = 200, description = "All of them, by name.", body = Page<NamedEndpoint>)),
)]
pub(super) async fn list_endpoints(caller: Caller, query: Query) -> Reply<Json<Page<NamedEndpoint>>> {
    query.finish()?;
    Ok(Json(Page { items: caller.list_endpoints().await?, next_page_token: None }))
}

/// See what a watch would make of some rows
///
/// The body is read as a push, and nothing is stored.
#[utoipa::path(
    post, path = "/v1/previews/rows", tag = "watches", params(Params<Labelling>, Params<ReadOptions>),
    request_body(content(
        (File = "application/octet-stream"), (InlineSeries = "application/json"), (Form = "multipart/form-data"),
    )),
    responses((status = 200, description = "The series.", body = Preview)),
)]
pub(super) async fn preview_rows(caller: Caller, mut query: Query, body: Body) -> Reply<Json<Preview>> {
    query.extend(body.fields);
    let labelling = query.take()?;
    let upload = Upload { files: body.files, options: query.take_last()?, is_counted: false };
    Ok(Json(caller.preview_rows(upload, labelling).await?))
}

/// Read a calendar
///
/// The body is CSV with the columns name, start and end; JSON; or iCalendar. Nothing is stored.
#[utoipa::path(
    post, path = "/v1/previews/calendar", tag = "watches",
    request_body(content((File = "application/octet-stream"), (Form = "multipart/form-data"))),
    responses((status = 200, description = "Its entries, as `calendar` takes them.", body = Page<CalendarEntry>)),
)]
pub(super) async fn preview_calendar(caller: Caller, mut query: Query, body: Body) -> Reply<Json<Page<CalendarEntry>>> {
    query.extend(body.fields);
    query.finish()?;
    let [file] = <[_; 1]>::try_from(body.files).map_err(|_| Error::request("send one calendar at a time"))?;
    Ok(Json(Page { items: caller.preview_calendar(file.bytes).await?, next_page_token: None }))
}

/// See what a query matches
///
/// The source is asked at once, and nothing is stored.
#[utoipa::path(
    post, path = "/v1/previews/query", tag = "watches", params(Params<Trial>),
    responses((status = 200, description = "The series.", body = Preview)),
)]
pub(super) async fn preview_query(caller: Caller, query: Query) -> Reply<Json<Preview>> {
    Ok(Json(caller.preview_query(query.take_last()?).await?))
}
