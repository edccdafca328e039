//! One attempt at one job, from claiming it to its end.

use std::time::{Duration, Instant};

use uuid::Uuid;

use super::{DRAIN, Worker};
use crate::ingest::Ingested;
use crate::store::Attempt;
use crate::{Analysis, Control, Error, Reason, Result, pipeline};

/// How often progress is stored. It is also the longest that a cancelled job keeps its threads unawares.
const REPORT_EVERY: Duration = Duration::from_millis(200);

/// A job that has lost this many workers is taken to be what kills them.
const MAX_LOST_ATTEMPTS: i32 = 3;

impl Worker {
    pub(super) async fn attempt(&self, job_id: Uuid) -> Result<()> {
        let Some(attempt) = self.store.claim(job_id).await? else { return Ok(()) };
        let (began, control) = (Instant::now(), Control::default());
        let outcome = tokio::select! {
            outcome = self.analyse(&attempt, &control) => outcome,
            () = report_while_current(&attempt, &control) => {
                tracing::info!("stopped: the job was cancelled, deleted or given to another worker");
                return Ok(());
            }
            () = self.drained() => {
                tracing::info!("handed back");
                return attempt.hand_back().await;
            }
        };
        let stored = match outcome {
            Ok(analysis) => attempt.succeed(&analysis).await,
            Err(error) => Err(error),
        };
        match stored {
            Ok(()) => tracing::info!(seconds = began.elapsed().as_secs_f64(), "finished"),
            Err(error) if error.reason() == Reason::Unavailable => return Err(error),
            Err(error) => {
                tracing::warn!(reason = %error.reason(), detail = ?error.message(), "failed");
                attempt.fail(&error).await?;
            }
        }
        Ok(())
    }

    async fn analyse(&self, attempt: &Attempt, control: &Control) -> Result<Analysis> {
        if attempt.lost_before >= MAX_LOST_ATTEMPTS {
            let message = format!("{MAX_LOST_ATTEMPTS} workers died while running this job; it may need more memory");
            return Err(Error::new(Reason::Internal, message));
        }
        let (Ingested { series, reading }, spec) = attempt.input().await?;
        let mut analysis = self.threads.run(control, move |control| pipeline::run(&series, &spec, control)).await?;
        analysis.result.warnings.splice(..0, reading.warnings);
        Ok(analysis)
    }

    async fn drained(&self) {
        self.stopping.cancelled().await;
        tokio::time::sleep(DRAIN).await;
    }
}

/// Returns when the attempt no longer has the job. It rides out a database that is away, since the fit needs none.
async fn report_while_current(attempt: &Attempt, control: &Control) {
    loop {
        tokio::time::sleep(REPORT_EVERY).await;
        if let Ok(false) = attempt.report(control.progress()).await {
            return;
        }
    }
}
