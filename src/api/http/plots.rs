//! A job's result as a picture, or as lines for a client to draw.

use axum::Json;
use axum::extract::Path;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};

use super::body::File;
use super::query::{Params, Query};
use super::{Caller, Reply};
use crate::report::plot::PlotFormat;
use crate::report::plot::traces::{Traces, Viewport};
use crate::spec::settings;

/// An SVG that is opened by itself may load and run nothing.
pub(super) const POLICY: &str = "default-src 'none'";

settings! {
    /// What a plot shows.
    pub struct Panels {
        /// Up to 16 columns, by name. Default: those analysed; of more than 6, those that moved most.
        columns: Vec<String>,
    }
}

settings! {
    /// Which frame to show.
    pub struct FrameChoice {
        /// Its row. Default: 0.
        row: usize,
    }
}

/// Show one frame of a series of images
///
/// It is as it was analysed: in grey, and after any filter or resizing.
#[utoipa::path(
    get, path = "/v1/series/{id}/frame.png", tag = "series", params(Params<FrameChoice>),
    responses((status = 200, description = "The frame.", body = File, content_type = "image/png")),
)]
pub(super) async fn get_frame(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Response> {
    let FrameChoice { row } = query.take_last()?;
    Ok(image(caller.frame(&id, row.unwrap_or(0)).await?, PlotFormat::Png))
}

/// Plot the result as SVG
#[utoipa::path(
    get, path = "/v1/jobs/{id}/plot.svg", tag = "results", params(Params<Panels>),
    responses((status = 200, description = "The series, scores and embedding.", body = File, content_type = "image/svg+xml")),
)]
pub(super) async fn plot_svg(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Response> {
    plot(caller, &id, query, PlotFormat::Svg).await
}

/// Plot the result as PNG
#[utoipa::path(
    get, path = "/v1/jobs/{id}/plot.png", tag = "results", params(Params<Panels>),
    responses((status = 200, description = "The series, scores and embedding.", body = File, content_type = "image/png")),
)]
pub(super) async fn plot_png(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Response> {
    plot(caller, &id, query, PlotFormat::Png).await
}

async fn plot(caller: Caller, id: &str, query: Query, format: PlotFormat) -> Reply<Response> {
    let Panels { columns } = query.take_last()?;
    Ok(image(caller.plot(id, columns, format).await?, format))
}

pub(super) fn image(bytes: Vec<u8>, format: PlotFormat) -> Response {
    ([(CONTENT_TYPE, format.media_type()), (CONTENT_SECURITY_POLICY, POLICY)], bytes).into_response()
}

/// Read the series and its scores, thinned for drawing
///
/// Each slice of the time axis keeps its least and greatest values, so no spike is lost.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/traces", tag = "results", params(Params<Viewport>),
    responses((status = 200, description = "The lines.", body = Traces)),
)]
pub(super) async fn get_traces(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Json<Traces>> {
    Ok(Json(caller.traces(&id, query.take_last()?).await?))
}
