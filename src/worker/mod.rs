//! The workers: they take jobs from the queue, run the pipeline, and store what comes of it.

mod attempt;
mod threads;

use std::time::Duration;

use graphile_worker::{IntoTaskHandlerResult, TaskHandler, WorkerContext};
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use self::threads::Threads;
use crate::store::{SEGMENT_TASK, Store, Ticket};
use crate::{Error, Reason};

/// How often a worker says that it is alive, and looks for others that have stopped saying so.
const HEARTBEAT: Duration = Duration::from_secs(3);

/// The silence after which a worker's jobs go to another: four missed heartbeats.
const PRESUMED_DEAD: Duration = Duration::from_secs(12);

/// How long a stopping worker lets its jobs run before it hands them back. Container engines kill after 10 s.
const DRAIN: Duration = Duration::from_secs(3);

const RESTART_PAUSE: Duration = Duration::from_secs(1);

/// What the jobs of one process share.
#[derive(Debug, Clone)]
struct Worker {
    store: Store,
    threads: Threads,
    stopping: CancellationToken,
}

/// Runs up to `jobs` jobs at a time, until `stopping` is cancelled and each has ended or been handed back.
pub(crate) async fn run(store: Store, jobs: usize, stopping: CancellationToken) {
    let worker = Worker { store, threads: Threads::default(), stopping };
    // The queue's loop ends with an error when the database restarts.
    while let Err(error) = worker.take_jobs(jobs).await {
        tracing::warn!(error, "the workers lost the queue");
        if worker.stopping.run_until_cancelled(tokio::time::sleep(RESTART_PAUSE)).await.is_none() {
            break;
        }
    }
}

impl Worker {
    async fn take_jobs(&self, jobs: usize) -> Result<(), String> {
        let options = self
            .store
            .queue()
            .concurrency(jobs)
            .define_job::<Ticket>()
            .add_extension(self.clone())
            .heartbeat_interval(HEARTBEAT)
            .sweep_interval(HEARTBEAT)
            .sweep_threshold(PRESUMED_DEAD)
            .recovery_delay(Duration::ZERO)
            .listen_os_shutdown_signals(false)
            .shutdown_signal(self.stopping.clone().cancelled_owned())
            .shutdown_grace_period(2 * DRAIN)
            .shutdown_interrupted_job_retry_delay(Duration::ZERO);
        let queue = options.init().await.map_err(|error| error.to_string())?;
        queue.run().await.map_err(|error| error.to_string())
    }
}

impl TaskHandler for Ticket {
    const IDENTIFIER: &'static str = SEGMENT_TASK;

    /// An error here means that the job's row could not be brought to an end, so the queue delivers it again.
    async fn run(self, context: WorkerContext) -> impl IntoTaskHandlerResult {
        let worker = context.get_ext::<Worker>().ok_or_else(|| Error::new(Reason::Internal, "no worker is set"))?;
        worker.attempt(self.job_id).instrument(tracing::error_span!("job", job_id = %self.job_id)).await
    }
}
