//! One attempt at one job, from claiming it to its end.

use std::time::{Duration, Instant};

use tokio::sync::OwnedSemaphorePermit;
use uuid::Uuid;

use super::{DRAIN, Worker};
use crate::compute::{self, Task};
use crate::metrics::METRICS;
use crate::store::{Attempt, Product};
use crate::{Control, Error, Reason, Result, local};

/// How often progress is stored. It is also the longest that a cancelled job keeps its threads unawares.
const REPORT_EVERY: Duration = Duration::from_millis(200);

/// A job that has lost this many workers is taken to be what kills them.
const MAX_LOST_ATTEMPTS: i32 = 3;

/// How long an owner with nothing running waits before another owner's job gives way, and how often jobs ask.
const STARVED_AFTER: Duration = Duration::from_secs(2);

/// A product, and the memory that is reserved for it until it is stored.
pub(super) type Analysed = Result<(Product, OwnedSemaphorePermit)>;

impl Worker {
    /// Succeeds only if the job no longer needs its ticket: it has ended, is deleted, or was queued anew.
    pub(super) async fn attempt(&self, job_id: Uuid) -> Result<()> {
        let Some(attempt) = self.store.claim(job_id).await? else { return Ok(()) };
        if attempt.rescued {
            tracing::warn!(lost_attempts = attempt.lost_before, "rescued from a lost worker");
            METRICS.rescues.inc();
        }
        let (began, control) = (Instant::now(), Control::default());
        let analysed = tokio::select! {
            analysed = self.analyse(&attempt, &control) => Some(analysed),
            () = self.report_while_current(&attempt, &control) => None,
            () = self.in_the_way(job_id) => None,
            () = self.drained() => None,
        };
        let written = match analysed {
            Some(analysed) => self.conclude(&attempt, analysed).await?,
            None => self.store.patiently(|| attempt.hand_back()).await?.then_some("handed_back"),
        };
        let outcome = written.unwrap_or("abandoned");
        tracing::info!(outcome, seconds = began.elapsed().as_secs_f64(), "finished");
        METRICS.attempts.with_label_values(&[outcome]).inc();
        // If this fails, the oldest job is next.
        let _ = self.store.choose_next(&attempt.owner).await;
        if written.is_none() && self.store.patiently(|| attempt.job_is_live()).await? {
            return Err(Error::new(Reason::Conflict, "another worker has the job, and needs its ticket"));
        }
        Ok(())
    }

    async fn analyse(&self, attempt: &Attempt, control: &Control) -> Analysed {
        if attempt.lost_before >= MAX_LOST_ATTEMPTS {
            let message = format!("{MAX_LOST_ATTEMPTS} workers died while running this job; it may need more memory");
            return Err(Error::new(Reason::Internal, message));
        }
        if let Some(scan) = attempt.scan {
            return self.work_for(scan, attempt, control).await;
        }
        if let Some(watch) = attempt.watch {
            return self.work_on_watch(watch, attempt).await;
        }
        let (spec, (rows, columns)) = (attempt.spec()?, self.store.patiently(|| attempt.shape()).await?);
        if let Some(settings) = attempt.compare()? {
            let reserved = self.resources.budget.reserve(compute::comparison_memory(rows, columns, &spec)).await?;
            let table = self.store.patiently(|| attempt.series(None)).await?;
            let compare = move |control: &Control| local::compare(&table, &spec, &settings, control);
            return self
                .resources
                .threads
                .run(control, move |it| Ok((Product::Comparison(compare(it)?), reserved)))
                .await;
        }
        let (task, method) = (Task::of(&spec), spec.method.unwrap_or_default());
        let reserved = self.resources.budget.reserve(task.memory_estimate(rows, columns, &spec)).await?;
        let (ingested, began) = (self.store.patiently(|| attempt.series(None)).await?, Instant::now());
        // The reservation goes with the fit, which may take a moment to notice that it was given up.
        let fit =
            self.resources.threads.run(control, move |control| Ok((task.run(ingested, &spec, control)?, reserved)));
        let analysed = fit.await?;
        METRICS.fits.with_label_values(&[method.as_str()]).observe(began.elapsed().as_secs_f64());
        Ok(analysed)
    }

    pub(super) async fn drained(&self) {
        self.stopping.cancelled().await;
        tokio::time::sleep(DRAIN).await;
    }

    /// Returns when the job should go back to the queue, so that another owner gets a worker.
    async fn in_the_way(&self, job_id: Uuid) {
        loop {
            tokio::time::sleep(STARVED_AFTER).await;
            if self.store.in_the_way(STARVED_AFTER.as_secs_f64()).await == Ok(Some(job_id)) {
                return;
            }
        }
    }

    /// Ends the job and says how, unless the attempt no longer has it. An error is final: the same input would repeat it.
    async fn conclude(&self, attempt: &Attempt, analysed: Analysed) -> Result<Option<&'static str>> {
        let stored = match analysed {
            Ok((product, _reserved)) => self.store.patiently(|| attempt.succeed(&product)).await,
            Err(error) => Err(error),
        };
        let error = match stored {
            Ok(written) => return Ok(written.then_some("succeeded")),
            Err(error) => error,
        };
        let written = self.store.patiently(|| attempt.fail(&error)).await?;
        if written {
            tracing::warn!(reason = %error.reason(), detail = ?error.message(), "failed");
            METRICS.failures.with_label_values(&[error.reason().as_str()]).inc();
        }
        Ok(written.then_some("failed"))
    }

    /// Returns when the job was cancelled, deleted or given to another worker.
    async fn report_while_current(&self, attempt: &Attempt, control: &Control) {
        loop {
            tokio::time::sleep(REPORT_EVERY).await;
            if let Ok(false) = self.store.patiently(|| attempt.report(control.progress())).await {
                return;
            }
        }
    }
}
