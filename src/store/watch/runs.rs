//! A run of a watch, as jobs: some that each examine a share of its series, and when those have ended, one that reviews what
//! they found. A watch has one run at a time. A job that has worked for its turn leaves the rest to another.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{Examined, Review, Watch, changes, chunks, lock, notices, states};
use crate::Error;
use crate::metrics::METRICS;
use crate::store::document::{self, SCAN_FORMAT};
use crate::store::error::Result;
use crate::store::pool::Connection;
use crate::store::{Attempt, queue};

/// The name under which they are queued, so that a worker which knows nothing of them leaves them to others.
pub(crate) const WATCH_TASK: &str = "watch_run";

/// The series in a share, and the most shares.
const SHARE: u64 = 400;
const MOST_SHARES: u64 = 64;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct RunPart {
    /// The run sees the watch as it was at this version, or later.
    pub version: i64,
    /// The first and the last id of the series to examine. The review has none.
    pub series: Option<[Uuid; 2]>,
}

/// What one job has done.
#[derive(Debug)]
pub(crate) struct RunStep {
    pub examined: Vec<Examined>,
    pub review: Option<Review>,
    /// Whether some of its part is left.
    pub has_more: bool,
}

/// Starts a run of a locked watch, unless one is under way or its first pull is.
pub(super) async fn begin(transaction: &mut Connection, id: Uuid) -> Result<()> {
    let Some(watch) = lock(transaction, id).await? else { return Ok(()) };
    let is_loading = watch.settings.prometheus.is_some() && !watch.progress.pull.has_caught_up;
    if is_loading || is_under_way(transaction, id).await? {
        return Ok(());
    }
    // Ids are digests, so equal ranges hold about as many series.
    let shares = u128::from(watch.series.div_ceil(SHARE).clamp(1, MOST_SHARES));
    let width = u128::MAX / shares;
    for share in 0..shares {
        let ids = [share * width, if share + 1 == shares { u128::MAX } else { (share + 1) * width - 1 }];
        add(transaction, &watch, RunPart { version: watch.progress.version, series: Some(ids.map(Uuid::from_u128)) })
            .await?;
    }
    Ok(())
}

async fn is_under_way(transaction: &mut Connection, watch: Uuid) -> Result<bool> {
    let query = sqlx::query("SELECT FROM regimen.jobs WHERE watch_id = $1 LIMIT 1");
    Ok(query.bind(watch).fetch_optional(transaction).await?.is_some())
}

async fn add(transaction: &mut Connection, watch: &Watch, part: RunPart) -> Result<()> {
    let query = sqlx::query(
        "INSERT INTO regimen.jobs (id, owner, format, spec, watch_id, part) VALUES ($1, $2, $3, '{}', $4, $5::json)",
    );
    let id = Uuid::now_v7();
    let query = query.bind(id).bind(watch.progress.owner.as_str()).bind(SCAN_FORMAT).bind(watch.id);
    query.bind(document::encode(&part)?).execute(&mut *transaction).await?;
    queue::push(transaction, id).await
}

/// Its workers find that they no longer have their jobs, and stop. What they had stored stands.
pub(super) async fn cancel(transaction: &mut Connection, watch: Uuid) -> Result<()> {
    sqlx::query("DELETE FROM regimen.jobs WHERE watch_id = $1").bind(watch).execute(transaction).await?;
    Ok(())
}

/// Ends a job, stores what it did and queues what follows; or does nothing, and says so, if the attempt no longer has it.
/// The other series go on without a share that fails.
pub(in crate::store) async fn conclude(attempt: &Attempt, id: Uuid, outcome: Result<&RunStep, &Error>) -> Result<bool> {
    let mut transaction = attempt.store.begin_on_watches().await?;
    let Some(watch) = lock(&mut transaction, id).await? else { return Ok(false) };
    let Some(part) = attempt.part::<RunPart>()? else { return Ok(false) };
    if !attempt.delete_job(&mut transaction).await? {
        return Ok(false);
    }
    match outcome {
        Ok(RunStep { examined, review, .. }) => {
            states::write(&mut transaction, id, examined).await?;
            if let Some(review) = review {
                changes::record(&mut transaction, &watch, review).await?;
            }
        }
        Err(error) => {
            let query = sqlx::query("UPDATE regimen.watches SET failure = $2 WHERE id = $1");
            query.bind(id).bind(error.message()).execute(&mut *transaction).await?;
        }
    }
    let mut ended = None;
    if outcome.is_ok_and(|step| step.has_more) {
        add(&mut transaction, &watch, part).await?;
    } else if part.series.is_none() {
        ended = Some(end(&mut transaction, &watch, part.version).await?);
    } else if !is_under_way(&mut transaction, id).await? {
        add(&mut transaction, &watch, RunPart { series: None, ..part }).await?;
    }
    transaction.commit().await?;
    for series in outcome.into_iter().flat_map(|step| &step.examined) {
        METRICS.watch_series.with_label_values(&[if series.was_looked_at { "look" } else { "tests" }]).inc();
    }
    if let Some(error) = ended {
        METRICS.watch_runs.with_label_values(&[if error.is_some() { "failed" } else { "succeeded" }]).inc();
        tracing::info!(watch_id = %id, watch.series, error, "ran");
    }
    Ok(true)
}

/// Gives what went wrong in the run.
async fn end(transaction: &mut Connection, watch: &Watch, version: i64) -> Result<Option<String>> {
    chunks::drop_ended(transaction, watch).await?;
    if watch.settings.prometheus.is_some() && watch.progress.notices.heard.is_none() {
        changes::withdraw_orphans(transaction, watch).await?;
    }
    let query = sqlx::query_scalar::<_, Option<String>>(
        "UPDATE regimen.watches SET scanned = $2, last_run_at = clock_timestamp(), last_error = failure, failure = NULL
         WHERE id = $1 RETURNING last_error",
    );
    let error = query.bind(watch.id).bind(version).fetch_one(&mut *transaction).await?;
    notices::update(transaction, watch.id).await?;
    if version < watch.progress.version {
        begin(transaction, watch.id).await?;
    }
    Ok(error.or_else(|| watch.progress.pull.error.clone()))
}
