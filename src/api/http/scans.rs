//! `/v1/scan`, and the lists of a scan's result.

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::response::Response;

use super::body::{Body, File, Form, InlineSeries};
use super::jobs::{Notifying, Waiting, answered, located};
use super::query::{DetectorParams, IdempotencyKey, Naming, Params, Query};
use super::{Caller, Reply};
use crate::ingest::ReadOptions;
use crate::scan::{Group, ScanSettings, ScannedSeries};
use crate::service::{Page, Paging};
use crate::store::Job;

/// Scan many series in one call
///
/// As `/v1/segment`, but each column, or each labelled series of a long table, a reply or several files, is segmented by
/// itself. The job's `result` says which changed, and which changed together.
#[utoipa::path(
    post, path = "/v1/scan", tag = "jobs",
    params(Params<ScanSettings>, DetectorParams, Params<Naming>, Params<Notifying>, Params<Waiting>, Params<ReadOptions>, IdempotencyKey),
    request_body(content(
        (File = "application/octet-stream"), (InlineSeries = "application/json"), (Form = "multipart/form-data"),
    )),
    responses(
        (status = 200, description = "The job has ended: see its `state`.", body = Job),
        (status = 202, description = "The wait ran out. The job goes on, at `Location`.", body = Job),
    ),
)]
pub(super) async fn scan(caller: Caller, query: Query, key: IdempotencyKey, body: Body) -> Reply<Response> {
    let (job, settings, wait) = body.into_job(query, key, Some("scan")).await?;
    Ok(answered(&caller.scan(job, settings, wait).await?))
}

/// Read a scan's series
#[utoipa::path(
    get, path = "/v1/jobs/{id}/series", tag = "results", params(Params<Paging>),
    responses((status = 200, description = "A page of series, the changed ones first.", body = Page<ScannedSeries>)),
)]
pub(super) async fn read_scan_series(
    caller: Caller,
    Path(id): Path<String>,
    query: Query,
) -> Reply<Json<Page<ScannedSeries>>> {
    Ok(Json(caller.items(&id, &query.take_last()?).await?))
}

/// Read a scan's groups
#[utoipa::path(
    get, path = "/v1/jobs/{id}/groups", tag = "results", params(Params<Paging>),
    responses((status = 200, description = "A page of groups, in order of importance.", body = Page<Group>)),
)]
pub(super) async fn read_scan_groups(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Json<Page<Group>>> {
    Ok(Json(caller.items(&id, &query.take_last()?).await?))
}

/// Segment one series of a scan
///
/// Stores a copy of that series, and queues a job on it with the scan's spec, for its plots and its working.
#[utoipa::path(
    post, path = "/v1/jobs/{id}/series/{position}/segment", tag = "jobs",
    params(("position" = usize, Path, description = "The series' place in the scan's result, from 0.")),
    responses((status = 202, description = "The new job, which is also at `Location`.", body = Job)),
)]
pub(super) async fn segment_scanned(
    caller: Caller,
    Path((id, position)): Path<(String, usize)>,
    query: Query,
) -> Reply<Response> {
    query.finish()?;
    Ok(located(StatusCode::ACCEPTED, &caller.segment_scanned(&id, position).await?))
}
