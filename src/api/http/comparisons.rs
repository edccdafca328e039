//! `/v1/compare`, and comparing with a watch.

use axum::Json;
use axum::extract::Path;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use utoipa::ToSchema;

use super::body::{Body, File, Form, InlineSeries};
use super::jobs::{Notifying, Waiting, answered};
use super::query::{ComparisonParams, IdempotencyKey, Naming, Params, Query};
use super::{Caller, Reply};
use crate::compare::{CompareSettings, Comparison};
use crate::ingest::ReadOptions;
use crate::report;
use crate::service::Upload;
use crate::spec::{choice, settings};
use crate::store::Job;

/// A history, and the runs to judge. Any other field is a setting, as in the query string.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it documents what the route takes")]
struct CompareForm {
    #[schema(inline)]
    file: Vec<File>,
    /// Without these, `at` says which rows of `file` are judged.
    #[schema(inline)]
    new: Option<Vec<File>>,
    /// The setting `calendar` as a file.
    #[schema(inline)]
    calendar: Option<File>,
}

choice! {
    /// A form that a comparison can take.
    pub enum ComparisonFormat {
        /// The whole result.
        Json = "json",
        /// A comment for a pull request.
        Markdown = "markdown",
    }
}

settings! {
    /// How to answer.
    pub struct Answering {
        /// The form of the answer. Default: json.
        format: ComparisonFormat,
    }
}

/// Compare runs with their history in one call
///
/// As `/v1/scan`, but each series' last run, its rows from `at` on, or those in the form's `new` files, are set against
/// what its earlier rows predict. The job's `result` says which differ, and by how much.
#[utoipa::path(
    post, path = "/v1/compare", tag = "jobs",
    params(Params<CompareSettings>, ComparisonParams, Params<Naming>, Params<Notifying>, Params<Waiting>, Params<ReadOptions>, IdempotencyKey),
    request_body(content(
        (File = "application/octet-stream"), (InlineSeries = "application/json"), (CompareForm = "multipart/form-data"),
    )),
    responses(
        (status = 200, description = "The job has ended: see its `state`.", body = Job),
        (status = 202, description = "The wait ran out. The job goes on, at `Location`.", body = Job),
    ),
)]
pub(super) async fn compare(caller: Caller, query: Query, key: IdempotencyKey, mut body: Body) -> Reply<Response> {
    let new = body.take_new()?;
    let (job, settings, wait) = body.into_job(query, key, Some("compare")).await?;
    Ok(answered(&caller.compare(job, new, settings, wait).await?))
}

/// Compare runs with a watch's history
///
/// The body is what would be pushed, and nothing is stored. A setting that is not given is the watch's own.
#[utoipa::path(
    post, path = "/v1/watches/{id}/compare", tag = "watches",
    params(Params<CompareSettings>, ComparisonParams, Params<Answering>, Params<ReadOptions>),
    request_body(content(
        (File = "application/octet-stream"), (InlineSeries = "application/json"), (Form = "multipart/form-data"),
    )),
    responses((status = 200, description = "The result.", content((Comparison = "application/json"), (String = "text/markdown")))),
)]
pub(super) async fn compare_with_watch(
    caller: Caller,
    Path(id): Path<String>,
    mut query: Query,
    body: Body,
) -> Reply<Response> {
    query.extend(body.fields);
    let (spec, settings, Answering { format }) = (query.take()?, query.take()?, query.take()?);
    let upload = Upload { files: body.files, options: query.take_last()?, is_counted: false };
    let found = caller.compare_with_watch(&id, upload, spec, settings).await?;
    Ok(match format {
        Some(ComparisonFormat::Markdown) => {
            ([(CONTENT_TYPE, "text/markdown; charset=utf-8")], report::compare::markdown(&found)).into_response()
        }
        _ => Json(found).into_response(),
    })
}
