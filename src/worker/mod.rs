//! The workers: they take jobs from the queue, segment, scan or train, and store what comes of it. Beside those, they call
//! the endpoints.

mod alerts;
mod attempt;
mod calls;
mod pull;
mod scan;
mod watch;
mod webhook;

use std::num::NonZero;
use std::time::Duration;

use graphile_worker::{IntoTaskHandlerResult, TaskHandler, WorkerContext};
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use crate::compute::{Budget, Resources, Threads};
use crate::outbound::Outbound;
use crate::store::watch::WATCH_TASK;
use crate::store::{Delivery, RETRY_PAUSE, SCAN_TASK, SEGMENT_TASK, SILENCE, Store, Ticket};
use crate::{Error, Reason, Result};

/// A worker is presumed dead when it has missed this many heartbeats. It looks for dead ones at each of its own.
const MISSED_HEARTBEATS: u32 = 4;

/// How long a stopping worker lets its jobs run before it hands them back. Container engines kill after 10 s.
const DRAIN: Duration = Duration::from_secs(3);

// The terms on which a process runs jobs. A doc comment would replace its command's summary.
#[derive(Debug, Clone, Copy, clap::Args)]
#[command(next_help_heading = "Jobs")]
pub(crate) struct Terms {
    /// How long a fit may run before its job fails, and an append or a prediction before its request does.
    #[arg(long, env = "REGIMEN_JOB_DEADLINE", value_name = "TIME", default_value = "1h")]
    #[arg(value_parser = crate::duration::parse)]
    job_deadline: Duration,
    /// The memory for this process's fits, appends and predictions. Default: three quarters of the machine's or the container's.
    #[arg(long, env = "REGIMEN_MEMORY_BUDGET", value_name = "MIB")]
    memory_budget: Option<NonZero<u32>>,
    /// The silence after which a worker is presumed dead. Give every process the same.
    #[arg(long, env = "REGIMEN_WORKER_TIMEOUT", value_name = "TIME", value_parser = crate::duration::parse)]
    #[arg(default_value = humantime::format_duration(SILENCE).to_string())]
    pub worker_timeout: Duration,
    /// How far fits give way to the API and the database for the CPU, from 0 to 19. Linux only.
    #[arg(long, env = "REGIMEN_NICE", value_name = "N", default_value_t = 10)]
    #[arg(value_parser = clap::value_parser!(u8).range(..=19))]
    nice: u8,
    /// The most series that one watch keeps. Give every process the same.
    #[arg(long, env = "REGIMEN_MAX_WATCH_SERIES", value_name = "N", default_value = "20000")]
    max_watch_series: NonZero<u32>,
}

impl Terms {
    pub fn resources(&self) -> Resources {
        Resources {
            threads: Threads::new(self.nice, self.job_deadline),
            budget: Budget::new(self.memory_budget),
            most_series: self.max_watch_series.get(),
        }
    }
}

/// What the jobs of one process share.
#[derive(Debug, Clone)]
struct Worker {
    store: Store,
    delivery: Delivery,
    terms: Terms,
    resources: Resources,
    outbound: Outbound,
    stopping: CancellationToken,
}

/// Runs up to `slots` jobs at a time, until `stopping` is cancelled and each has ended or been handed back.
pub(crate) async fn run(
    store: Store,
    slots: usize,
    terms: Terms,
    resources: Resources,
    stopping: CancellationToken,
) -> Result<()> {
    tracing::info!(workers = slots, memory_budget_mib = resources.budget.mebibytes, "taking jobs");
    let outbound = Outbound::new(&store, &resources.budget)?;
    let worker = Worker { delivery: Delivery::start(&store), store, terms, resources, outbound, stopping };
    tokio::join!(futures::future::join_all((0..slots).map(|_| worker.keep_slot())), worker.make_calls());
    Ok(())
}

impl Worker {
    /// The queue's loop ends with an error when the database restarts, and takes its running jobs with it. So each
    /// slot has a loop of its own: one that is busy asks nothing of the queue, and keeps its fit.
    async fn keep_slot(&self) {
        while let Err(error) = self.take_jobs().await {
            tracing::warn!(error, "lost the queue");
            let recovered = async {
                while self.store.ping().await.is_err() {
                    tokio::time::sleep(RETRY_PAUSE).await;
                }
                // After an outage everyone looks dead. Let those with jobs speak before judging them.
                tokio::time::sleep(self.heartbeat()).await;
            };
            if self.stopping.run_until_cancelled(recovered).await.is_none() {
                break;
            }
        }
    }

    async fn take_jobs(&self) -> Result<(), String> {
        let options = self
            .delivery
            .options()
            .concurrency(1)
            .define_job::<Ticket>()
            .define_job::<ScanTicket>()
            .define_job::<WatchTicket>()
            .add_extension(self.clone())
            .heartbeat_interval(self.heartbeat())
            .sweep_interval(self.heartbeat())
            .sweep_threshold(self.terms.worker_timeout)
            .recovery_delay(Duration::ZERO)
            .listen_os_shutdown_signals(false)
            .shutdown_signal(self.stopping.clone().cancelled_owned())
            .shutdown_grace_period(2 * DRAIN)
            .shutdown_interrupted_job_retry_delay(Duration::ZERO);
        let queue = options.init().await.map_err(|error| error.to_string())?;
        queue.run().await.map_err(|error| error.to_string())
    }

    fn of(context: &WorkerContext) -> Result<&Self> {
        context.get_ext().ok_or_else(|| Error::new(Reason::Internal, "no worker is set"))
    }

    fn heartbeat(&self) -> Duration {
        self.terms.worker_timeout / MISSED_HEARTBEATS
    }
}

impl TaskHandler for Ticket {
    const IDENTIFIER: &'static str = SEGMENT_TASK;

    /// Success deletes the ticket, whoever holds it by then. An error leaves it to be delivered again.
    async fn run(self, context: WorkerContext) -> impl IntoTaskHandlerResult {
        let worker = Worker::of(&context)?;
        worker.attempt(self.job_id).instrument(tracing::error_span!("job", job_id = %self.job_id)).await
    }
}

#[derive(serde::Serialize, serde::Deserialize)]
struct ScanTicket(Ticket);

impl TaskHandler for ScanTicket {
    const IDENTIFIER: &'static str = SCAN_TASK;

    async fn run(self, context: WorkerContext) -> impl IntoTaskHandlerResult {
        self.0.run(context).await
    }
}

#[derive(serde::Serialize, serde::Deserialize)]
struct WatchTicket(Ticket);

impl TaskHandler for WatchTicket {
    const IDENTIFIER: &'static str = WATCH_TASK;

    async fn run(self, context: WorkerContext) -> impl IntoTaskHandlerResult {
        self.0.run(context).await
    }
}
