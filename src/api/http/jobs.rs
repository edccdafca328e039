//! `/v1/segment`, `/v1/train` and `/v1/jobs`.

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::http::header::LOCATION;
use axum::response::sse::{Event, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use futures::StreamExt;

use super::body::{Body, File, Form, InlineSeries};
use super::job_request::JobRequest;
use super::query::{DetectorParams, IdempotencyKey, Naming, Params, PredictorParams, Query};
use super::{Caller, Problem, Reply};
use crate::ingest::ReadOptions;
use crate::service::Task;
use crate::service::{JobFilter, NewJob, Page, Paging, Wait, blocking};
use crate::spec::settings;
use crate::store::Job;

settings! {
    /// How long a request may wait.
    pub struct Waiting {
        /// The most seconds to wait for the job or the run to end, up to 600. Default: 30 on /v1/segment, /v1/scan, /v1/compare and /v1/train, else 0.
        wait: f64,
    }
}

settings! {
    /// Whom to tell.
    pub struct Notifying {
        /// The endpoint that gets a webhook when the job succeeds or fails.
        notify: String,
    }
}

/// Segment a series in one call
///
/// Stores the body as a series, queues a job and waits for it. The body of `POST /v1/jobs` is taken too.
#[utoipa::path(
    post, path = "/v1/segment", tag = "jobs",
    params(DetectorParams, Params<Naming>, Params<Notifying>, Params<Waiting>, Params<ReadOptions>, IdempotencyKey),
    request_body(content(
        (File = "application/octet-stream"), (InlineSeries = "application/json"), (Form = "multipart/form-data"),
    )),
    responses(
        (status = 200, description = "The job has ended: see its `state`.", body = Job),
        (status = 202, description = "The wait ran out. The job goes on, at `Location`.", body = Job),
    ),
)]
pub(super) async fn segment(caller: Caller, query: Query, key: IdempotencyKey, body: Body) -> Reply<Response> {
    one_call(Task::Segment, caller, query, key, body).await
}

/// Train a predictor in one call
///
/// As `/v1/segment`, for a method that predicts. The job that succeeds has a `model_id` and a `report`.
#[utoipa::path(
    post, path = "/v1/train", tag = "jobs",
    params(PredictorParams, Params<Naming>, Params<Notifying>, Params<Waiting>, Params<ReadOptions>, IdempotencyKey),
    request_body(content(
        (File = "application/octet-stream"), (InlineSeries = "application/json"), (Form = "multipart/form-data"),
    )),
    responses(
        (status = 200, description = "The job has ended: see its `state`.", body = Job),
        (status = 202, description = "The wait ran out. The job goes on, at `Location`.", body = Job),
    ),
)]
pub(super) async fn train(caller: Caller, query: Query, key: IdempotencyKey, body: Body) -> Reply<Response> {
    one_call(Task::Train, caller, query, key, body).await
}

async fn one_call(task: Task, caller: Caller, query: Query, key: IdempotencyKey, body: Body) -> Reply<Response> {
    let (job, _, wait) = body.into_job::<Waiting>(query, key, None).await?;
    Ok(answered(&caller.submit(job.only(task)?, wait).await?))
}

pub(super) fn answered(job: &Job) -> Response {
    located(if job.state.has_ended() { StatusCode::OK } else { StatusCode::ACCEPTED }, job)
}

/// Queue a job
#[utoipa::path(
    post, path = "/v1/jobs", tag = "jobs", params(IdempotencyKey), request_body = JobRequest,
    responses((status = 202, description = "The job, which is also at `Location`.", body = Job)),
)]
pub(super) async fn create_job(caller: Caller, query: Query, key: IdempotencyKey, body: Body) -> Reply<Response> {
    query.finish()?;
    let request = blocking(move || JobRequest::parse(&body)).await?;
    let (spec, scan, compare, name) = (request.spec()?, request.scan()?, request.compare()?, request.name.clone());
    let job = NewJob {
        spec,
        name,
        notify: request.notify.clone(),
        source: request.into_source(ReadOptions::default())?,
        key: key.0,
    };
    let job = match (scan, compare) {
        (Some(scan), _) => caller.scan(job, scan, Wait::default()).await?,
        (_, Some(compare)) => caller.compare(job, Vec::new(), compare, Wait::default()).await?,
        _ => caller.submit(job, Wait::default()).await?,
    };
    Ok(located(StatusCode::ACCEPTED, &job))
}

pub(super) fn located(status: StatusCode, job: &Job) -> Response {
    (status, [(LOCATION, format!("/v1/jobs/{}", job.id))], Json(job)).into_response()
}

/// List jobs
#[utoipa::path(
    get, path = "/v1/jobs", tag = "jobs", params(Params<JobFilter>, Params<Paging>),
    responses((status = 200, description = "A page of jobs, newest first, without results.", body = Page<Job>)),
)]
pub(super) async fn list_jobs(caller: Caller, mut query: Query) -> Reply<Json<Page<Job>>> {
    Ok(Json(caller.list_jobs(query.take()?, &query.take_last()?).await?))
}

/// Get a job, or wait for it
#[utoipa::path(
    get, path = "/v1/jobs/{id}", tag = "jobs", params(Params<Waiting>),
    responses((status = 200, description = "The job, when it ends or the wait runs out.", body = Job)),
)]
pub(super) async fn get_job(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Json<Job>> {
    let wait = Wait::default().unless(query.take_last::<Waiting>()?.wait)?;
    Ok(Json(caller.job(&id, wait).await?))
}

/// One server-sent event.
#[derive(utoipa::ToSchema)]
#[expect(dead_code, reason = "it documents what the stream holds")]
struct JobEvent {
    /// `progress`, `done` or `problem`.
    event: String,
    /// JSON: a job, or for `problem` a problem.
    data: String,
}

/// Follow a job
///
/// Server-sent events whose data is the job: `progress` now and at each change, then one `done`. If the job can no
/// longer be followed, the last event is a `problem`.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/events", tag = "jobs",
    responses((status = 200, description = "The events.", body = JobEvent, content_type = "text/event-stream")),
)]
pub(super) async fn watch_job(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Response> {
    query.finish()?;
    let events = caller.watch(&id).await?.map(|job| match job {
        Ok(job) => Event::default().event(if job.state.has_ended() { "done" } else { "progress" }).json_data(job),
        Err(error) => Event::default().event("problem").json_data(Problem::from(error)),
    });
    Ok(Sse::new(events).keep_alive(KeepAlive::default()).into_response())
}

/// Cancel a job
///
/// It is refused with 409 if the job has already succeeded or failed.
#[utoipa::path(
    post, path = "/v1/jobs/{id}/cancel", tag = "jobs",
    responses((status = 200, description = "The cancelled job.", body = Job)),
)]
pub(super) async fn cancel_job(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<Json<Job>> {
    query.finish()?;
    Ok(Json(caller.cancel_job(&id).await?))
}

/// Delete a job
///
/// It is stopped if it runs, and its result goes with it. Its series stays.
#[utoipa::path(delete, path = "/v1/jobs/{id}", tag = "jobs", responses((status = 204, description = "Deleted.")))]
pub(super) async fn delete_job(caller: Caller, Path(id): Path<String>, query: Query) -> Reply<StatusCode> {
    query.finish()?;
    caller.delete_job(&id).await?;
    Ok(StatusCode::NO_CONTENT)
}
