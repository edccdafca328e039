//! `/v1/models`.

use axum::Json;
use axum::extract::Path;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_SECURITY_POLICY, CONTENT_TYPE, LOCATION, VARY};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};

use super::body::{Body, File, Form, InlineSeries};
use super::query::{IdempotencyKey, Naming, Params, Query};
use super::tables::{CSV, accepts_csv};
use super::{Caller, Reply, plots};
use crate::ingest::ReadOptions;
use crate::predict::Prediction;
use crate::report::plot::PlotFormat;
use crate::report::plot::draw_forecast;
use crate::report::plot::forecast::{Forecast, Outlook};
use crate::report::plot::traces::Viewport;
use crate::report::prediction;
use crate::service::{Page, Paging, Source, Truth, fault};
use crate::spec::{choice, settings};
use crate::store::StoredModel;
use crate::{Error, Result};

const JSON: &str = "application/json";

settings! {
    /// How to show a prediction.
    pub struct Rendering {
        /// Default: csv if `Accept` begins with text/csv, else json.
        format: PredictionFormat,
        /// With svg or png: up to 16 columns to draw. Default: the target, and then the model's, up to 6 in all.
        panels: Vec<String>,
    }
}

choice! {
    /// A form that a prediction can take.
    pub enum PredictionFormat {
        /// The scores, alarms, events and figures.
        Json = "json",
        /// A line for each row.
        Csv = "csv",
        /// A plot.
        Svg = "svg",
        /// The same in pixels.
        Png = "png",
    }
}

settings! {
    /// The series that a model is applied to.
    pub struct Subject {
        /// The id of an uploaded series. Default: the one that the model learnt from, while its job exists.
        series_id: String,
    }
}

/// List models
#[utoipa::path(
    get, path = "/v1/models", tag = "models", params(Params<Paging>),
    responses((status = 200, description = "A page of models, newest first.", body = Page<StoredModel>)),
)]
pub(super) async fn list_models(caller: Caller, query: Query) -> Reply<Json<Page<StoredModel>>> {
    Ok(Json(caller.list_models(&query.take_last()?).await?))
}

/// Import a model
///
/// The body is an export, or a file that `regimen train --output` wrote.
#[utoipa::path(
    post, path = "/v1/models", tag = "models", params(Params<Naming>, IdempotencyKey),
    request_body(content((File = "application/octet-stream"), (Form = "multipart/form-data"))),
    responses((status = 201, description = "The stored model, which has an id of its own.", body = StoredModel)),
)]
pub(super) async fn import_model(caller: Caller, mut query: Query, key: IdempotencyKey, body: Body) -> Reply<Response> {
    query.extend(body.fields);
    let Naming { name } = query.take_last()?;
    let [file] = <[_; 1]>::try_from(body.files).map_err(|_| Error::request("import one model at a time"))?;
    let model = caller.import_model(file.bytes, name, key.0).await?;
    Ok((StatusCode::CREATED, [(LOCATION, format!("/v1/models/{}", model.id))], Json(model)).into_response())
}

/// Get a model
#[utoipa::path(
    get, path = "/v1/models/{id}", tag = "models",
    responses((status = 200, description = "Where it came from, and how well it did.", body = StoredModel)),
)]
pub(super) async fn get_model(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Json<StoredModel>> {
    query.finish()?;
    Ok(Json(caller.model(&id).await?))
}

/// Export a model
#[utoipa::path(
    get, path = "/v1/models/{id}/export", tag = "models",
    responses((status = 200, description = "The file that `regimen predict --model` opens.", body = Object)),
)]
pub(super) async fn export_model(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Response> {
    query.finish()?;
    let file = caller.export_model(&id).await?;
    Ok(([(CONTENT_TYPE, JSON), (CONTENT_DISPOSITION, "attachment; filename=model.json")], file).into_response())
}

/// Delete a model
///
/// The job that trained it keeps its report.
#[utoipa::path(delete, path = "/v1/models/{id}", tag = "models", responses((status = 204, description = "Deleted.")))]
pub(super) async fn delete_model(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<StatusCode> {
    query.finish()?;
    caller.delete_model(&id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Apply a model to a series
///
/// The body is a file or a series in JSON, and is not stored. The body of `POST /v1/jobs` is taken too, which is how
/// to name a stored series; its `spec` may hold `event_rows` or `event_job`.
#[utoipa::path(
    post, path = "/v1/models/{id}/predict", tag = "models",
    params(Params<Truth>, Params<Rendering>, Params<ReadOptions>),
    request_body(content(
        (File = "application/octet-stream"), (InlineSeries = "application/json"), (Form = "multipart/form-data"),
    )),
    responses((
        status = 200, description = "The whole prediction.",
        content((Prediction = "application/json"), (str = "text/csv"), (File = "image/svg+xml"), (File = "image/png")),
    )),
)]
pub(super) async fn predict(
    caller: Caller,
    Path(id): Path<String>,
    headers: HeaderMap,
    query: Query,
    body: Body,
) -> Reply<Response> {
    let (source, truth, Rendering { format, panels }) = body.with_series(query).await?;
    let format = format.unwrap_or(if accepts_csv(&headers) { PredictionFormat::Csv } else { PredictionFormat::Json });
    if panels.is_some() && matches!(format, PredictionFormat::Json | PredictionFormat::Csv) {
        return Err(Error::setting("panels", "is for a plot; set `format` to svg or png").into());
    }
    let (media_type, bytes) = caller.predict(&id, Some(source), truth, move |it| render(&it, format, panels)).await?;
    let headers = [(CONTENT_TYPE, media_type), (VARY, "accept"), (CONTENT_SECURITY_POLICY, plots::POLICY)];
    Ok((headers, caller.permit().keep(bytes)).into_response())
}

fn render(it: &Forecast, format: PredictionFormat, panels: Option<Vec<String>>) -> Result<(&'static str, Vec<u8>)> {
    let plot = |format: PlotFormat| Ok((format.media_type(), draw_forecast(it, panels, format)?));
    match format {
        PredictionFormat::Json => Ok((JSON, serde_json::to_vec(&it.prediction).map_err(|_| fault())?)),
        PredictionFormat::Csv => Ok((CSV, prediction::rows(&it.prediction, it.series.times()).into_bytes())),
        PredictionFormat::Svg => plot(PlotFormat::Svg),
        PredictionFormat::Png => plot(PlotFormat::Png),
    }
}

/// Apply a model to a stored series, and thin the outcome for drawing
#[utoipa::path(
    get, path = "/v1/models/{id}/traces", tag = "models", params(Params<Subject>, Params<Truth>, Params<Viewport>),
    responses((status = 200, description = "The lines, the marks and the figures.", body = Outlook)),
)]
pub(super) async fn trace_prediction(caller: Caller, Path(id): Path<String>, mut query: Query) -> Reply<Json<Outlook>> {
    let (Subject { series_id }, truth, viewport) = (query.take()?, query.take()?, query.take_last()?);
    Ok(Json(caller.predict(&id, series_id.map(Source::Stored), truth, |it| it.outlook(viewport)).await?))
}
