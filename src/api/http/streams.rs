//! `/v1/streams`.

use axum::Json;
use axum::extract::Path;
use axum::http::header::LOCATION;
use axum::http::{HeaderMap, StatusCode};
use axum::response::sse::{self, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use futures::{StreamExt, stream};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use utoipa::ToSchema;

use super::body::{InlineValues, StreamBody};
use super::job_request::invalid;
use super::query::{IdempotencyKey, Params, Query};
use super::{Caller, Problem, Reply};
use crate::online::Event;
use crate::service::{Acknowledgement, Page, Paging, Points, blocking};
use crate::spec::{Settings, settings};
use crate::store::Stream;
use crate::{Error, Result, Spec};

/// A stream as it is asked for.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object with `spec`")]
struct StreamRequest {
    // Read in a second step, so that a bad setting keeps its own reason.
    #[schema(value_type = Option<Spec>)]
    spec: Option<Value>,
    /// A name for lists to show, of up to 200 characters.
    name: Option<String>,
    /// The endpoint that gets a webhook for each change.
    notify: Option<String>,
}

/// Rows to append.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object with `offset` and `values`")]
struct PointsRequest {
    /// The stream's number for the first of these rows, which makes a resend harmless. Default: the next.
    offset: Option<usize>,
    #[schema(value_type = InlineValues)]
    values: Vec<Value>,
    /// A name for each column. Default: those of the earlier rows, or x0, x1 and so on.
    columns: Option<Vec<String>>,
    /// A timestamp for each row.
    times: Option<Vec<String>>,
}

impl PointsRequest {
    fn into_points(self) -> Result<Points> {
        let Self { offset, values: rows, columns, times } = self;
        let mut points = Points {
            offset,
            columns: columns.unwrap_or_default(),
            times: times.unwrap_or_default(),
            ..Points::default()
        };
        for (at, cells) in rows.iter().enumerate() {
            let cells = cells.as_array().map_or(std::slice::from_ref(cells), Vec::as_slice);
            let width = if at == 0 { cells.len().max(1) } else { points.width };
            if cells.len() != width {
                return Err(Error::input(format!("row {at} of `values` has {} values, not {width}", cells.len())));
            }
            points.width = width;
            for (column, cell) in cells.iter().enumerate() {
                let refusal = || Error::input(format!("row {at} of `values`, column {column} is not a number or null"));
                points.values.push(if cell.is_null() { f64::NAN } else { cell.as_f64().ok_or_else(refusal)? });
            }
        }
        Ok(points)
    }
}

/// An empty body stands for an empty object.
pub(super) fn parse<T: DeserializeOwned>(StreamBody(body): &StreamBody) -> Result<T> {
    let bytes = match &body.files[..] {
        [only] if body.fields.is_empty() => only.bytes.trim_ascii(),
        _ => b"?",
    };
    if !bytes.is_empty() && !bytes.starts_with(b"{") {
        return Err(Error::request("the body must be a JSON object"));
    }
    serde_json::from_slice(if bytes.is_empty() { b"{}" } else { bytes }).map_err(invalid)
}

settings! {
    /// Where a follower starts.
    pub struct Following {
        /// The number of the first event to send. A `Last-Event-ID` header overrides it. Default: 0.
        from: usize,
    }
}

/// Create a stream
#[utoipa::path(
    post, path = "/v1/streams", tag = "streams", params(IdempotencyKey), request_body = StreamRequest,
    responses((status = 201, description = "The stream, which is also at `Location`.", body = Stream)),
)]
pub(super) async fn create_stream(
    caller: Caller,
    query: Query,
    key: IdempotencyKey,
    body: StreamBody,
) -> Reply<Response> {
    query.finish()?;
    let StreamRequest { spec, name, notify } = parse(&body)?;
    let spec = spec.as_ref().map_or(Ok(Spec::default()), Spec::from_json)?;
    let stream = caller.create_stream(spec, name, notify, key.0).await?;
    Ok((StatusCode::CREATED, [(LOCATION, format!("/v1/streams/{}", stream.id))], Json(stream)).into_response())
}

/// List streams
#[utoipa::path(
    get, path = "/v1/streams", tag = "streams", params(Params<Paging>),
    responses((status = 200, description = "A page of streams, newest first, without changes.", body = Page<Stream>)),
)]
pub(super) async fn list_streams(caller: Caller, query: Query) -> Reply<Json<Page<Stream>>> {
    Ok(Json(caller.list_streams(&query.take_last()?).await?))
}

/// Get a stream
#[utoipa::path(
    get, path = "/v1/streams/{id}", tag = "streams",
    responses((status = 200, description = "The stream, with its latest changes.", body = Stream)),
)]
pub(super) async fn get_stream(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Json<Stream>> {
    query.finish()?;
    Ok(Json(caller.stream(&id).await?))
}

/// Append rows
///
/// Rows that the stream already has are passed over. It is refused with 409 if `offset` would leave a gap, or the
/// stream is closed.
#[utoipa::path(
    post, path = "/v1/streams/{id}/points", tag = "streams", request_body = PointsRequest,
    responses((status = 200, description = "The rows are committed.", body = Acknowledgement)),
)]
pub(super) async fn append(
    caller: Caller,
    Path(id): Path<String>,
    query: Query,
    body: StreamBody,
) -> Reply<Json<Acknowledgement>> {
    query.finish()?;
    match blocking(move || parse::<PointsRequest>(&body)?.into_points()).await {
        Ok(points) => Ok(Json(caller.append(&id, points).await?)),
        // A stream that is not there is the first thing wrong.
        Err(error) => Err(caller.stream(&id).await.err().unwrap_or(error).into()),
    }
}

/// Read a stream's changes
#[utoipa::path(
    get, path = "/v1/streams/{id}/change_points", tag = "streams", params(Params<Paging>),
    responses((status = 200, description = "A page of changes, oldest first.", body = Page<Event>)),
)]
pub(super) async fn read_changes(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Json<Page<Event>>> {
    Ok(Json(caller.stream_events(&id, &query.take_last()?).await?))
}

/// One server-sent event of a stream.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it documents what the stream holds")]
struct SentStreamEvent {
    /// `change`, `done` or `problem`.
    event: String,
    /// The number of a change, from which a follower can resume.
    id: Option<String>,
    /// JSON: a change, an empty object or a problem.
    data: String,
}

/// Follow a stream
///
/// Server-sent events: a `change` for each, with its number as the id, and `done` once the stream is closed. If it can
/// no longer be followed, the last event is a `problem`.
#[utoipa::path(
    get, path = "/v1/streams/{id}/events", tag = "streams", params(Params<Following>),
    responses((status = 200, description = "The events.", body = SentStreamEvent, content_type = "text/event-stream")),
)]
pub(super) async fn follow_stream(
    caller: Caller,
    Path(id): Path<String>,
    query: Query,
    headers: HeaderMap,
) -> Reply<Response> {
    let from = query.take_last::<Following>()?.from.unwrap_or(0);
    let resumed = headers.get("last-event-id").filter(|last| !last.is_empty()).map(|last| {
        let next = last.to_str().ok().and_then(|last| last.parse::<usize>().ok()?.checked_add(1));
        next.ok_or_else(|| Error::request("`Last-Event-ID` is not the id of an event"))
    });
    let events = caller.follow(&id, resumed.transpose()?.unwrap_or(from)).await?;
    let events = stream::unfold(Some(events), |events| async {
        let (mut events, named) = (events?, |name| sse::Event::default().event(name));
        Some(match events.next().await {
            Some(Ok(event)) => (named("change").id(event.number.to_string()).json_data(event), Some(events)),
            Some(Err(error)) => (named("problem").json_data(Problem::from(error)), None),
            None => (Ok(named("done").data("{}")), None),
        })
    });
    Ok(Sse::new(events).keep_alive(KeepAlive::default()).into_response())
}

/// Close a stream
///
/// The rows that were waiting for a warm-up or a delay are decided, and no more are taken.
#[utoipa::path(
    post, path = "/v1/streams/{id}/close", tag = "streams",
    responses((status = 200, description = "The closed stream.", body = Stream)),
)]
pub(super) async fn close_stream(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Json<Stream>> {
    query.finish()?;
    Ok(Json(caller.close_stream(&id).await?))
}

/// Delete a stream
#[utoipa::path(delete, path = "/v1/streams/{id}", tag = "streams", responses((status = 204, description = "Deleted.")))]
pub(super) async fn delete_stream(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<StatusCode> {
    query.finish()?;
    caller.delete_stream(&id).await?;
    Ok(StatusCode::NO_CONTENT)
}
