//! `/v1/series`.

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::http::header::LOCATION;
use axum::response::{IntoResponse, Response};

use super::body::{Body, File, Form, InlineSeries};
use super::query::{IdempotencyKey, Naming, Params, Query};
use super::{Caller, Reply};
use crate::ingest::ReadOptions;
use crate::service::{Page, Paging, Upload};
use crate::store::StoredSeries;

/// Upload a series
///
/// The body is a file, a multipart form or JSON. The reply says how it was read.
#[utoipa::path(
    post, path = "/v1/series", tag = "series", params(Params<Naming>, Params<ReadOptions>, IdempotencyKey),
    request_body(content(
        (File = "application/octet-stream"), (InlineSeries = "application/json"), (Form = "multipart/form-data"),
    )),
    responses((status = 201, description = "The stored series.", body = StoredSeries)),
)]
pub(super) async fn create_series(
    caller: Caller,
    mut query: Query,
    key: IdempotencyKey,
    body: Body,
) -> Reply<Response> {
    query.extend(body.fields);
    let Naming { name } = query.take()?;
    let series = caller
        .create_series(Upload { files: body.files, options: query.take_last()?, is_counted: false }, name, key.0)
        .await?;
    Ok((StatusCode::CREATED, [(LOCATION, format!("/v1/series/{}", series.id))], Json(series)).into_response())
}

/// List series
#[utoipa::path(
    get, path = "/v1/series", tag = "series", params(Params<Paging>),
    responses((status = 200, description = "A page of series, newest first.", body = Page<StoredSeries>)),
)]
pub(super) async fn list_series(caller: Caller, query: Query) -> Reply<Json<Page<StoredSeries>>> {
    Ok(Json(caller.list_series(&query.take_last()?).await?))
}

/// Get a series
#[utoipa::path(
    get, path = "/v1/series/{id}", tag = "series",
    responses((status = 200, description = "How the series was read.", body = StoredSeries)),
)]
pub(super) async fn get_series(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Json<StoredSeries>> {
    query.finish()?;
    Ok(Json(caller.series(&id).await?))
}

/// Delete a series
///
/// Its jobs and their results go with it. It is refused with 409 while one of them has not ended.
#[utoipa::path(delete, path = "/v1/series/{id}", tag = "series", responses((status = 204, description = "Deleted.")))]
pub(super) async fn delete_series(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<StatusCode> {
    query.finish()?;
    caller.delete_series(&id).await?;
    Ok(StatusCode::NO_CONTENT)
}
