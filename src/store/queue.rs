//! The queue, which is graphile_worker's. It only delivers ids, at least once; the truth is the job's own row.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::error::Result;
use super::pool::Connection;
use super::{Owner, Store, document};
use crate::{Error, Reason};

pub(super) const SCHEMA: &str = "regimen_queue";

/// The name under which [`Ticket`]s are queued.
pub(crate) const SEGMENT_TASK: &str = "segment";
/// That for the parts of a scan, so that a worker which knows of no scans leaves them to others.
pub(crate) const SCAN_TASK: &str = "scan";

/// An entry in the queue.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Ticket {
    pub job_id: Uuid,
}

/// The jobs that have not ended, whoever owns them.
pub(crate) struct Backlog {
    pub queued: i64,
    pub running: i64,
    /// The age of the oldest that is queued, or 0.
    pub oldest_seconds: f64,
}

impl Store {
    pub async fn backlog(&self) -> Result<Backlog> {
        let query = sqlx::query_as(
            "SELECT count(*), (SELECT count(*) FROM regimen.jobs WHERE state = 'running' AND scan IS NULL),
                    coalesce(extract(epoch FROM now() - min(created_at)), 0)::float8
             FROM regimen.jobs WHERE state = 'queued' AND scan IS NULL",
        );
        let (queued, running, oldest_seconds) = query.fetch_one(&self.pool).await?;
        Ok(Backlog { queued, running, oldest_seconds })
    }
}

/// Queues a job when the transaction commits. The key lets [`super::fairness`] find the ticket, and is new each time, so
/// that no earlier ticket is replaced.
pub(super) async fn push(transaction: &mut Connection, job_id: Uuid) -> Result<()> {
    let query = sqlx::query(
        "SELECT (regimen_queue.add_job(
             CASE WHEN watch_id IS NOT NULL THEN $5 WHEN parent IS NULL THEN $1 ELSE $2 END, $3::json,
             job_key => id || '/' || handed_back)).id
         FROM regimen.jobs WHERE id = $4",
    );
    let query = query.bind(SEGMENT_TASK).bind(SCAN_TASK).bind(document::encode(&Ticket { job_id })?);
    query.bind(job_id).bind(super::watch::WATCH_TASK).execute(transaction).await?;
    Ok(())
}

/// Fails if, with this transaction's job, the owner has too many waiting. One owner's submits take turns from here to
/// their commits, so the bound is exact; call it last.
pub(super) async fn check_room(transaction: &mut Connection, owner: &Owner, max_queued: u32) -> Result<()> {
    let lock = sqlx::query("SELECT pg_advisory_xact_lock(hashtext('regimen.jobs'), hashtext($1))");
    lock.bind(owner.as_str()).execute(&mut *transaction).await?;
    let count = sqlx::query_scalar::<_, i64>(
        "SELECT count(*) FROM regimen.jobs WHERE state = 'queued' AND owner = $1 AND parent IS NULL AND watch_id IS NULL",
    );
    if count.bind(owner.as_str()).fetch_one(transaction).await? > max_queued.into() {
        let message = format!("you have {max_queued} jobs waiting, which is the limit; try again when some have run");
        return Err(Error::new(Reason::Overloaded, message).into());
    }
    Ok(())
}
