//! One run of a watch: pull, prune, review, and record.

use graphile_worker::{IntoTaskHandlerResult, TaskHandler, WorkerContext};
use tracing::Instrument;
use uuid::Uuid;

use super::Worker;
use crate::compute::review;
use crate::metrics::METRICS;
use crate::store::{MOST_ROWS, Run, WATCH_TASK, Watch, WatchTicket};
use crate::{Control, Result, pipeline};

/// What a loaded row takes beside its text, and how many copies of that there are.
const ROW_BYTES: u64 = 800;
const TEXT_COPIES: u64 = 4;

impl TaskHandler for WatchTicket {
    const IDENTIFIER: &'static str = WATCH_TASK;

    async fn run(self, context: WorkerContext) -> impl IntoTaskHandlerResult {
        let (worker, span) = (Worker::of(&context)?, tracing::error_span!("watch", watch_id = %self.watch_id));
        worker.run_watch(self.watch_id).instrument(span).await
    }
}

impl Worker {
    async fn run_watch(&self, id: Uuid) -> Result<()> {
        // Another run may have ended meanwhile, after new settings or a rescue, and then this one starts again.
        while let Some(watch) = self.patiently(|| self.store.watch_to_run(id)).await? {
            let (mut version, mut unreachable) = (watch.progress.version, None);
            if let Some(source) = &watch.settings.prometheus {
                match self.pull(&watch, source).await {
                    Ok(pulled) => version = pulled,
                    Err(error) => unreachable = Some(format!("cannot pull from `{}`: {error}", source.endpoint)),
                }
            }
            let mut run = self
                .review(&watch)
                .await
                .unwrap_or_else(|error| Run { error: Some(error.to_string()), ..Run::default() });
            run.error = run.error.or(unreachable);
            let every = watch.settings.timing()?.every;
            if self.patiently(|| self.store.finish_run(&watch, version, &run, every)).await? {
                METRICS.watch_runs.with_label_values(&[if run.error.is_some() { "failed" } else { "succeeded" }]).inc();
                tracing::info!(changes = run.found.len(), announced = run.announcements.len(), run.error, "ran");
                break;
            }
        }
        Ok(())
    }

    async fn review(&self, watch: &Watch) -> Result<Run> {
        let history = watch.settings.timing()?.history;
        let (rows, text, has_dropped) = self.patiently(|| self.store.prune_rows(watch.id, history)).await?;
        let one = pipeline::memory_estimate(rows.min(MOST_ROWS as u64) as usize, 1, &watch.settings.spec);
        let reserved = self.resources.budget.reserve(one + ROW_BYTES * rows + TEXT_COPIES * text).await?;
        let rows = self.patiently(|| self.store.watch_rows(watch.id)).await?;
        let first_row = rows.iter().map(|&(id, ..)| id).min().unwrap_or(i64::MAX);
        let known = self.patiently(|| self.store.changes_from(watch.id, first_row)).await?;
        let (watch, has_lost_rows) = (watch.clone(), has_dropped || watch.progress.has_lost_rows);
        let work = move |control: &Control| {
            let _reserved = reserved;
            review(&watch, &rows, &known, has_lost_rows, control)
        };
        self.resources.threads.run(&Control::default(), work).await
    }
}
