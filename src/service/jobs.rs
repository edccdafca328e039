//! Submitting, following and ending jobs.

use std::time::Duration;

use futures::stream::{self, BoxStream, StreamExt};
use uuid::Uuid;

use super::idempotency::request_key;
use super::paging::ITEMS;
use super::{Page, Paging, Service, Upload, parse_id, stopping};
use crate::spec::settings;
use crate::store::{Job, JobSeries, JobState, Subscription};
use crate::{Error, Reason, Result, Spec, pipeline};

/// How long the one-call path waits unless it is told.
pub(crate) const SEGMENT_WAIT: Wait = Wait(Duration::from_secs(30));

/// A longer wait counts as this, since few proxies would keep the connection.
const LONGEST_WAIT: Duration = Duration::from_secs(600);

/// How long to wait for a job to end.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Wait(Duration);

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
    /// The idempotency key.
    pub key: Option<String>,
}

/// Where a job's series comes from.
#[derive(Debug)]
pub(crate) enum Source {
    Stored(String),
    Upload(Box<Upload>),
}

impl Source {
    pub fn choose(series_id: Option<String>, series: Option<Upload>) -> Result<Self> {
        match (series_id, series) {
            (Some(id), None) => Ok(Self::Stored(id)),
            (None, Some(upload)) => Ok(Self::Upload(Box::new(upload))),
            _ => Err(Error::request("a job needs exactly one of `series_id` and `series`")),
        }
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
    pub async fn submit(&self, NewJob { source, spec, key }: NewJob, wait: Wait) -> Result<Job> {
        pipeline::check_spec(&spec)?;
        let (store, limits, terms) = (self.store(), *self.limits(), spec.clone());
        let room = self.backend.load.max_queued.get();
        let id = match source {
            Source::Stored(id) => {
                let id = parse_id("series", &id)?;
                let key = request_key(key, &(&spec, id), &[])?;
                self.turn.take().await?;
                let series = store.load_series(&self.owner, id).await?.series;
                self.in_turn(move || pipeline::check(&series, &terms)).await?;
                store.create_job(&self.owner, JobSeries::Stored(id), &spec, key.as_ref(), room).await?
            }
            Source::Upload(mut upload) => {
                upload.options = upload.options.for_spec(&spec);
                let (key, ingested) = self
                    .in_turn(move || {
                        let key = request_key(key, &(&terms, &upload.options), &upload.files)?;
                        let ingested = upload.read(&limits)?;
                        pipeline::check(&ingested.series, &terms)?;
                        Ok((key, ingested))
                    })
                    .await?;
                store.create_job(&self.owner, JobSeries::New(&ingested), &spec, key.as_ref(), room).await?
            }
        };
        self.turn.end();
        tracing::info!(job_id = %id, "accepted");
        self.wait_for(id, wait).await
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
        Ok(Page::cut(jobs.await?, size, |last| last.id.to_string()))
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
        self.store().delete_job(&self.owner, parse_id("job", id)?).await
    }

    /// If the server or the database goes away meanwhile, the caller gets the job as last seen, and so its id.
    async fn wait_for(&self, id: Uuid, Wait(wait): Wait) -> Result<Job> {
        let deadline = tokio::time::Instant::now() + wait;
        let mut watcher = self.watcher(id).await?;
        while !wait.is_zero() && !watcher.job.state.has_ended() {
            match tokio::time::timeout_at(deadline, watcher.advance()).await {
                Ok(Ok(())) => {}
                Ok(Err(error)) if error.reason() != Reason::Unavailable => return Err(error),
                _ => break,
            }
        }
        Ok(watcher.job)
    }

    async fn watcher(&self, id: Uuid) -> Result<Watcher> {
        let changes = self.backend.changes.subscribe(id);
        Ok(Watcher { job: self.store().job(&self.owner, id).await?, changes, service: self.clone() })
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
            let latest = service.store().job(&service.owner, job.id).await?;
            if latest != *job {
                *job = latest;
                return Ok(());
            }
        }
    }
}
