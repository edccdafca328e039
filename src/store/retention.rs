//! Deletes what has outlived the retention period: jobs and streams that ended before it, then older series
//! that no job uses. Models are never swept.

use std::time::Duration;

use uuid::Uuid;

use super::Store;
use super::error::Result;

/// The rows that one transaction deletes, so that it holds its locks briefly.
const BATCH: i64 = 100;

const SWEEP_EVERY: Duration = Duration::from_secs(60);

impl Store {
    /// Sweeps until the store is closed. Any number of processes may do so at once.
    pub async fn expire(self, retention: Duration) {
        while !self.pool.raw.is_closed() {
            // A failure has been logged, and the next sweep makes up for it.
            if self.sweep(retention.as_secs_f64()).await != Ok(true) {
                tokio::time::sleep(SWEEP_EVERY.min(retention)).await;
            }
        }
    }

    /// Deletes a batch of each, and says whether there was anything.
    async fn sweep(&self, seconds: f64) -> Result<bool> {
        let jobs = sqlx::query(
            "DELETE FROM regimen.jobs WHERE id IN (
                 SELECT id FROM regimen.jobs WHERE ended_at < now() - make_interval(secs => $1) AND parent IS NULL
                 LIMIT $2 FOR UPDATE SKIP LOCKED)",
        );
        let jobs = jobs.bind(seconds).bind(BATCH).execute(&self.pool).await?.rows_affected();
        let streams = sqlx::query(
            "DELETE FROM regimen.streams WHERE id IN (
                 SELECT id FROM regimen.streams WHERE closed_at < now() - make_interval(secs => $1)
                 LIMIT $2 FOR UPDATE SKIP LOCKED)",
        );
        let streams = streams.bind(seconds).bind(BATCH).execute(&self.pool).await?.rows_affected();

        let mut transaction = self.pool.begin().await?;
        let unused = sqlx::query_scalar::<_, Uuid>(
            "SELECT id FROM regimen.series WHERE created_at < now() - make_interval(secs => $1)
                 AND NOT EXISTS (SELECT FROM regimen.jobs WHERE series_id = series.id)
             LIMIT $2 FOR UPDATE SKIP LOCKED",
        );
        let unused = unused.bind(seconds).bind(BATCH).fetch_all(&mut *transaction).await?;
        // Checked again under the lock: a job accepted just before it would be deleted with its series.
        let series = sqlx::query(
            "DELETE FROM regimen.series
             WHERE id = ANY($1) AND NOT EXISTS (SELECT FROM regimen.jobs WHERE series_id = series.id)",
        );
        let series = series.bind(unused).execute(&mut *transaction).await?.rows_affected();
        transaction.commit().await?;
        if jobs + streams + series > 0 {
            tracing::info!(jobs, streams, series, "deleted past retention");
        }
        Ok(jobs + streams + series > 0)
    }
}
