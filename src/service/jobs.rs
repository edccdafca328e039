//! Submitting, following and ending jobs.

use regimen_core::updated;
use std::time::Duration;

use futures::stream::{self, BoxStream, StreamExt};
use uuid::Uuid;

use super::idempotency::request_key;
use super::paging::ITEMS;
use super::{Page, Paging, Service, Source, Truth, check_name, parse_id, stopping};
use crate::compute::Task;
use crate::ingest::Ingested;
use crate::spec::{Method, settings};
use crate::store::{Job, JobResult, JobSeries, JobState, RequestKey, Submission, Subscription, Work};
use crate::{Error, Reason, Result, Spec};

/// How long a one-call path waits unless it is told.
pub(crate) const ONE_CALL_WAIT: Wait = Wait(Duration::from_secs(30));

/// A longer wait counts as this, since few proxies would keep the connection.
const LONGEST_WAIT: Duration = Duration::from_secs(600);

/// How long to wait for a job to end.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Wait(pub(super) Duration);

impl Wait {
    /// `seconds`, or this wait if none are given.
    pub fn unless(self, seconds: Option<f64>) -> Result<Self> {
        match seconds {
            None => Ok(self),
            Some(seconds @ 0.0..) => Ok(Self(Duration::from_secs_f64(seconds.min(LONGEST_WAIT.as_secs_f64())))),
            Some(_) => Err(Error::setting("wait", "must be a number of seconds from 0")),
        }
    }
}

/// A job as it is asked for.
#[derive(Debug)]
pub(crate) struct NewJob {
    pub source: Source,
    pub spec: Spec,
    pub name: Option<String>,
    /// The endpoint that is told when it ends.
    pub notify: Option<String>,
    /// The idempotency key.
    pub key: Option<String>,
}

impl NewJob {
    /// Fails unless this is the task that a one-call path is for.
    pub fn only(self, task: Task) -> Result<Self> {
        let predictors: Vec<_> = Method::predictors().map(Method::as_str).collect();
        let problem = match task {
            _ if task == Task::of(&self.spec) => return Ok(self),
            Task::Segment => "is a predictor, which `/v1/train` (`Train` on gRPC) takes".to_owned(),
            Task::Train => format!("must be {} to train", predictors.join(" or ")),
        };
        Err(Error::setting("method", problem))
    }
}

settings! {
    /// Which jobs to list.
    pub struct JobFilter {
        /// Only the jobs in this state.
        state: JobState,
        /// Only the jobs on this series.
        series_id: String,
    }
}

impl Service {
    /// Queues a job and waits for it. Nothing is stored unless the spec can run on the series.
    pub async fn submit(&self, job: NewJob, wait: Wait) -> Result<Job> {
        let id = self.accept(job).await?;
        self.accepted(id, wait).await
    }

    pub(super) async fn accepted(&self, id: Uuid, wait: Wait) -> Result<Job> {
        self.permit.end();
        tracing::info!(job_id = %id, "accepted");
        self.wait_for(id, wait).await
    }

    /// The job keeps `event_rows` in place of `event_job`, so that it does not depend on the other job's life.
    async fn accept(&self, NewJob { source, spec: asked, name, notify, key }: NewJob) -> Result<Uuid> {
        check_name(name.as_deref())?;
        asked.check_placement()?;
        let truth = Truth { event_rows: asked.event_rows.clone(), event_job: asked.event_job.clone() };
        let events = match self.known_events(truth).await {
            Ok(events) => events,
            Err(error) => {
                // A retry may come after the job that gave its events was deleted.
                let (_, Some(key)) = self.keyed(source, asked, None, key).await? else { return Err(error) };
                return self.store().earlier_job(&self.owner, &key).await?.ok_or(error);
            }
        };
        let (task, mut spec) =
            (Task::of(&asked), updated!(Spec { event_rows: events.rows.clone(), event_job: None, ..asked.clone() }));
        task.check_spec(&spec)?;
        let (source, key) = self.keyed(source, asked, None, key).await?;
        let (ingested, stored) = self.obtain(source).await?;
        if task == Task::Train && spec.recording.is_none() {
            let at_upload = ingested.reading.options.recording.clone();
            spec.recording = at_upload.filter(|name| ingested.series.columns().contains(name));
        }
        let (ingested, spec) = self
            .with_permit(move || {
                events.check(&ingested.series).and_then(|()| task.check(&ingested.series, &spec))?;
                Ok((ingested, spec))
            })
            .await?;
        self.store_job(
            &ingested,
            stored,
            Submission { spec: &spec, name: name.as_deref(), notify: notify.as_deref(), work: Work::Method },
            key,
        )
        .await
    }

    /// With its series, unless that is `stored` already.
    pub(super) async fn store_job(
        &self,
        ingested: &Ingested,
        stored: Option<Uuid>,
        job: Submission<'_>,
        key: Option<RequestKey>,
    ) -> Result<Uuid> {
        self.check_notify(job.notify).await?;
        let (series, room) = (stored.map_or(JobSeries::New(ingested), JobSeries::Stored), self.backend.load.max_queued);
        Ok(self.store().create_job(&self.owner, series, job, key.as_ref(), room.get()).await?)
    }

    /// The source as this spec reads it, and the key with a digest of the request, of which there may be `more`.
    pub(super) async fn keyed(
        &self,
        source: Source,
        spec: Spec,
        more: Option<serde_json::Value>,
        key: Option<String>,
    ) -> Result<(Source, Option<RequestKey>)> {
        // Without more, it is spelt as the first release spelt it.
        let spec_terms = match more {
            Some(more) => serde_json::json!([spec, more]),
            None => serde_json::json!(spec),
        };
        match source {
            Source::Stored(id) => {
                let key = request_key(key, &(spec_terms, parse_id("series", &id)?), &[])?;
                Ok((Source::Stored(id), key))
            }
            Source::Upload(mut upload) => {
                upload.options = upload.options.for_spec(&spec);
                self.with_permit(move || {
                    let key = request_key(key, &(spec_terms, &upload.options), &upload.files)?;
                    Ok((Source::Upload(upload), key))
                })
                .await
            }
        }
    }

    /// The job once it has ended, or as it is when the wait runs out.
    pub async fn job(&self, id: &str, wait: Wait) -> Result<Job> {
        self.wait_for(parse_id("job", id)?, wait).await
    }

    /// The job as it is now and after each change, until it ends. An error is the last item.
    pub async fn watch(&self, id: &str) -> Result<BoxStream<'static, Result<Job>>> {
        let watcher = self.watcher(parse_id("job", id)?).await?;
        let first = watcher.job.clone();
        let later = stream::try_unfold(watcher, |mut watcher| async move {
            if watcher.job.state.has_ended() {
                return Ok(None);
            }
            watcher.advance().await?;
            Ok(Some((watcher.job.clone(), watcher)))
        });
        Ok(stream::iter([Ok(first)]).chain(later).boxed())
    }

    pub async fn list_jobs(&self, JobFilter { state, series_id }: JobFilter, paging: &Paging) -> Result<Page<Job>> {
        let series_id = series_id.map(|id| id.parse().map_err(|_| Error::setting("series_id", "is not an id")));
        let size = paging.size(ITEMS)?;
        let jobs = self.store().list_jobs(&self.owner, state, series_id.transpose()?, paging.before()?, size + 1);
        Ok(Page::listed(jobs.await?, size))
    }

    /// Cancelling twice is harmless; cancelling a job that ended otherwise is a conflict.
    pub async fn cancel_job(&self, id: &str) -> Result<Job> {
        let id = parse_id("job", id)?;
        self.store().cancel_job(&self.owner, id).await?;
        let job = self.store().job(&self.owner, id).await?;
        if job.state != JobState::Cancelled {
            return Err(Error::new(Reason::Conflict, format!("job `{id}` has already {}", job.state)));
        }
        Ok(job)
    }

    pub async fn delete_job(&self, id: &str) -> Result<()> {
        Ok(self.store().delete_job(&self.owner, parse_id("job", id)?).await?)
    }

    /// If the server or the database goes away meanwhile, the caller gets the job as last seen, and so its id.
    async fn wait_for(&self, id: Uuid, Wait(wait): Wait) -> Result<Job> {
        let deadline = tokio::time::Instant::now() + wait;
        let mut watcher = self.watcher(id).await?;
        while !wait.is_zero() && !watcher.job.state.has_ended() {
            match tokio::time::timeout_at(deadline, watcher.advance()).await {
                Ok(Ok(())) => {}
                Ok(Err(error)) if !matches!(error.reason(), Reason::Unavailable | Reason::Overloaded) => {
                    return Err(error);
                }
                _ => break,
            }
        }
        Ok(watcher.job)
    }

    async fn with_result(&self, mut job: Job) -> Result<Job> {
        if job.state == JobState::Succeeded && job.report.is_none() {
            job.result = Some(match (&job.scan, &job.compare) {
                (Some(_), _) => JobResult::Scan(self.scan_result(job.id).await?),
                (_, Some(_)) => JobResult::Comparison(self.comparison(job.id).await?),
                _ => JobResult::Segmentation(self.result(job.id).await?.into()),
            });
        }
        Ok(job)
    }

    async fn watcher(&self, id: Uuid) -> Result<Watcher> {
        let changes = self.backend.changes.subscribe(id);
        Ok(Watcher {
            job: self.with_result(self.store().job(&self.owner, id).await?).await?,
            changes,
            service: self.clone(),
        })
    }
}

/// Follows one job. It holds no database connection while it waits.
struct Watcher {
    service: Service,
    changes: Subscription,
    job: Job,
}

impl Watcher {
    /// Returns once `job` is different.
    async fn advance(&mut self) -> Result<()> {
        let Self { service, changes, job } = self;
        loop {
            service.backend.stopping.run_until_cancelled(changes.changed()).await.ok_or_else(stopping)?;
            service.check_key().await?;
            let latest = service.store().job(&service.owner, job.id).await?;
            if latest != *job {
                *job = service.with_result(latest).await?;
                return Ok(());
            }
        }
    }
}
