//! Results as lists in words, and the chart of one line.

use axum::Json;
use axum::extract::Path;

use super::query::{FilterParams, Params, Query};
use super::{Caller, Reply};
use crate::report::listing::{Listing, Selection};
use crate::report::plot::chart::Chart;
use crate::report::plot::traces::Viewport;
use crate::service::{Focus, Paging, Scope, Wanted};

fn wanted(mut query: Query) -> crate::Result<Wanted> {
    Ok(Wanted { selection: query.take()?, filter: query.take()?, paging: query.take_last()? })
}

/// Read a job's changes in words
///
/// Of a segmentation, a scan or a comparison: chosen, in order, and as the command prints them.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/listing", tag = "results", params(Params<Selection>, FilterParams, Params<Paging>),
    responses((status = 200, description = "A page of lines.", body = Listing)),
)]
pub(super) async fn get_listing(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Json<Listing>> {
    Ok(Json(caller.job_listing(&id, wanted(query)?).await?))
}

/// Read a stream's changes in words
#[utoipa::path(
    get, path = "/v1/streams/{id}/listing", tag = "streams", params(Params<Selection>, FilterParams, Params<Paging>),
    responses((status = 200, description = "A page of lines, from its latest 1,000 changes.", body = Listing)),
)]
pub(super) async fn get_stream_listing(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Json<Listing>> {
    Ok(Json(caller.stream_listing(&id, wanted(query)?).await?))
}

/// Read a watch's changes in words
#[utoipa::path(
    get, path = "/v1/watches/{id}/listing", tag = "watches",
    params(Params<Scope>, Params<Selection>, FilterParams, Params<Paging>),
    responses((status = 200, description = "A page of lines, from its latest 20,000 changes in that state.", body = Listing)),
)]
pub(super) async fn get_watch_listing(
    caller: Caller,
    Path(id): Path<String>,
    mut query: Query,
) -> Reply<Json<Listing>> {
    Ok(Json(caller.watch_listing(&id, query.take()?, wanted(query)?).await?))
}

/// Chart one series of a scan or a comparison
#[utoipa::path(
    get, path = "/v1/jobs/{id}/series/{position}/chart", tag = "results",
    params(("position" = usize, Path, description = "The series' place in the result, from 0."), Params<Focus>, Params<Viewport>),
    responses((status = 200, description = "Its lines, and what is expected of it.", body = Chart)),
)]
pub(super) async fn get_chart(
    caller: Caller,
    Path((id, position)): Path<(String, usize)>,
    mut query: Query,
) -> Reply<Json<Chart>> {
    Ok(Json(caller.job_chart(&id, position, query.take()?, query.take_last()?).await?))
}

/// Chart a watch's change
#[utoipa::path(
    get, path = "/v1/watches/{id}/changes/{change}/chart", tag = "watches",
    params(("change" = String, Path, description = "The change's id."), Params<Viewport>),
    responses((status = 200, description = "The lines of its series, and what is expected of that.", body = Chart)),
)]
pub(super) async fn get_change_chart(
    caller: Caller,
    Path((id, change)): Path<(String, String)>,
    query: Query,
) -> Reply<Json<Chart>> {
    Ok(Json(caller.change_chart(&id, &change, query.take_last()?).await?))
}
