//! A job's stored tables: a page of JSON, or the whole as CSV, which is streamed.

use axum::Json;
use axum::body::Body;
use axum::extract::{FromRequestParts, Path};
use axum::http::HeaderMap;
use axum::http::header::{ACCEPT, CONTENT_TYPE, VARY};
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use futures::stream::{BoxStream, StreamExt, TryStreamExt};
use serde::Serialize;
use utoipa::ToSchema;

use super::query::{Params, Query};
use super::{Caller, Problem, Reply};
use crate::report::csv;
use crate::report::plot::traces::Band;
use crate::segmentation::{ChangePoint, FittedModel, Segment};
use crate::service::{Page, Paging};
use crate::spec::{Settings, choice, settings};
use crate::store::{Block, Item, RowTable};
use crate::{Error, Result};

pub(super) const CSV: &str = "text/csv; charset=utf-8";

settings! {
    /// How to show a table.
    pub struct Presentation {
        /// CSV is the whole table, not a page. Default: csv if `Accept` begins with text/csv, else json.
        format: TableFormat,
    }
}

choice! {
    /// A form that a table can take.
    pub enum TableFormat {
        /// A page of JSON.
        Json = "json",
        /// The whole table.
        Csv = "csv",
    }
}

/// What the caller wants of a table.
pub(super) enum View {
    Page(Paging),
    Csv,
}

impl<S: Sync> FromRequestParts<S> for View {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Reply<Self> {
        let Ok(mut query) = Query::from_request_parts(parts, state).await;
        let (Presentation { format }, paging) = (query.take()?, query.take_last::<Paging>()?);
        match (format.map_or(accepts_csv(&parts.headers), |format| format == TableFormat::Csv), paging.given().first())
        {
            (false, _) => Ok(Self::Page(paging)),
            (true, None) => Ok(Self::Csv),
            (true, Some(setting)) => Err(Error::setting(setting.name, "is for JSON; CSV is the whole table").into()),
        }
    }
}

pub(super) fn accepts_csv(headers: &HeaderMap) -> bool {
    headers.get(ACCEPT).is_some_and(|value| value.as_bytes().starts_with(b"text/csv"))
}

/// The scores of consecutive rows.
#[derive(Serialize, ToSchema)]
struct ScorePage<'a> {
    /// The row of the first value.
    first_row: usize,
    /// A row that scores above this is an outlier.
    #[schema(value_type = Option<f64>)]
    threshold: f64,
    /// How unexpected each row was; null where a row was not scored.
    #[schema(value_type = Vec<Option<f64>>)]
    values: Vec<f64>,
    /// The rows' timestamps, if the series has them.
    times: Option<Vec<&'a str>>,
    /// The `page_token` of the next page; null on the last.
    next_page_token: Option<String>,
}

/// The embedding of consecutive rows.
#[derive(Serialize, ToSchema)]
struct EmbeddingPage<'a> {
    /// The row of the first value.
    first_row: usize,
    /// The components of each row; null where a transform left none.
    #[schema(value_type = Vec<Vec<Option<f64>>>)]
    values: Vec<Vec<f64>>,
    /// The rows' timestamps, if the series has them.
    times: Option<Vec<&'a str>>,
    /// The `page_token` of the next page; null on the last.
    next_page_token: Option<String>,
}

/// What was expected of consecutive rows, after `transform`.
#[derive(Serialize, ToSchema)]
struct ExpectedPage<'a> {
    /// The row of the first value.
    first_row: usize,
    /// For up to 8 columns: those that the changes name, and then the first.
    bands: Vec<Band>,
    /// The rows' timestamps, if the series has them.
    times: Option<Vec<&'a str>>,
    /// The `page_token` of the next page; null on the last.
    next_page_token: Option<String>,
}

/// Read the change points
#[utoipa::path(
    get, path = "/v1/jobs/{id}/changes", tag = "results", params(Params<Paging>, Params<Presentation>),
    responses((
        status = 200, description = "In order.",
        content((Page<ChangePoint> = "application/json"), (str = "text/csv")),
    )),
)]
pub(super) async fn read_change_points(caller: Caller, Path(id): Path<String>, view: View) -> Reply<Response> {
    list::<ChangePoint>(caller, id, view, csv::changes).await
}

/// Read the segments
#[utoipa::path(
    get, path = "/v1/jobs/{id}/segments", tag = "results", params(Params<Paging>, Params<Presentation>),
    responses((status = 200, description = "In order.", content((Page<Segment> = "application/json"), (str = "text/csv")))),
)]
pub(super) async fn read_segments(caller: Caller, Path(id): Path<String>, view: View) -> Reply<Response> {
    list::<Segment>(caller, id, view, csv::segments).await
}

/// Read the fitted parameters
#[utoipa::path(
    get, path = "/v1/jobs/{id}/parameters", tag = "results", params(Params<Paging>, Params<Presentation>),
    responses((
        status = 200, description = "By segment, and by component or column.",
        content((Page<FittedModel> = "application/json"), (str = "text/csv")),
    )),
)]
pub(super) async fn read_parameters(caller: Caller, Path(id): Path<String>, view: View) -> Reply<Response> {
    list::<FittedModel>(caller, id, view, csv::parameters).await
}

/// Read each row's score
#[utoipa::path(
    get, path = "/v1/jobs/{id}/scores", tag = "results", params(Params<Paging>, Params<Presentation>),
    responses((status = 200, description = "By row.", content((ScorePage = "application/json"), (str = "text/csv")))),
)]
pub(super) async fn read_scores(caller: Caller, Path(id): Path<String>, view: View) -> Reply<Response> {
    let View::Page(paging) = view else {
        let pages = caller.all_blocks(id, RowTable::Scores).await?.map_ok(|block| {
            csv::scores(&block.numbers(), block.threshold, block.times.as_ref(), csv_page(block.first_row))
        });
        return Ok(csv_reply(pages.boxed()));
    };
    let (block, next_page_token) = caller.block(&id, RowTable::Scores, &paging).await?;
    let Block { first_row, threshold, .. } = block;
    Ok(json_reply(ScorePage { first_row, threshold, values: block.numbers(), times: times(&block), next_page_token }))
}

/// Read the embedding
#[utoipa::path(
    get, path = "/v1/jobs/{id}/embedding", tag = "results", params(Params<Paging>, Params<Presentation>),
    responses((status = 200, description = "By row.", content((EmbeddingPage = "application/json"), (str = "text/csv")))),
)]
pub(super) async fn read_embedding(caller: Caller, Path(id): Path<String>, view: View) -> Reply<Response> {
    let View::Page(paging) = view else {
        let blocks = caller.all_blocks(id, RowTable::Embedding).await?;
        let pages =
            blocks.map_ok(|block| csv::embedding(block.values.view(), block.times.as_ref(), csv_page(block.first_row)));
        return Ok(csv_reply(pages.boxed()));
    };
    let (block, next_page_token) = caller.block(&id, RowTable::Embedding, &paging).await?;
    let values = block.values.outer_iter().map(|row| row.to_vec()).collect();
    Ok(json_reply(EmbeddingPage { first_row: block.first_row, values, times: times(&block), next_page_token }))
}

/// Read the expected values and their bands
#[utoipa::path(
    get, path = "/v1/jobs/{id}/expected", tag = "results", params(Params<Paging>, Params<Presentation>),
    responses((status = 200, description = "By row.", content((ExpectedPage = "application/json"), (str = "text/csv")))),
)]
pub(super) async fn read_expected(caller: Caller, Path(id): Path<String>, view: View) -> Reply<Response> {
    let View::Page(paging) = view else {
        let blocks = caller.all_blocks(id, RowTable::Expected).await?;
        let pages =
            blocks.map_ok(|block| csv::expected(&block.expected(), block.times.as_ref(), csv_page(block.first_row)));
        return Ok(csv_reply(pages.boxed()));
    };
    let (block, next_page_token) = caller.block(&id, RowTable::Expected, &paging).await?;
    let bands = block.expected().iter().map(Band::whole).collect();
    Ok(json_reply(ExpectedPage { first_row: block.first_row, bands, times: times(&block), next_page_token }))
}

async fn list<T: Item>(
    caller: Caller,
    id: String,
    view: View,
    as_csv: fn(&[T], csv::Page) -> String,
) -> Reply<Response> {
    if let View::Page(paging) = view {
        return Ok(json_reply(caller.items::<T>(&id, &paging).await?));
    }
    let mut written = 0;
    let pages = caller.all_items(id).await?.map_ok(move |items| {
        let page = csv_page(written);
        written += items.len();
        as_csv(&items, page)
    });
    Ok(csv_reply(pages.boxed()))
}

fn times(block: &Block) -> Option<Vec<&str>> {
    block.times.as_ref().map(|times| times.iter().collect())
}

fn csv_page(first: usize) -> csv::Page {
    csv::Page { first, header: first == 0 }
}

fn json_reply(page: impl Serialize) -> Response {
    ([(VARY, "accept")], Json(page)).into_response()
}

/// An error after the first page breaks the connection, so a partial table cannot pass for a whole one.
fn csv_reply(pages: BoxStream<'static, Result<String>>) -> Response {
    ([(CONTENT_TYPE, CSV), (VARY, "accept")], Body::from_stream(pages)).into_response()
}
