//! The queue, which is graphile_worker's. It only delivers ids, at least once; the truth is the job's own row.

use graphile_worker::{WorkerOptions, WorkerUtils};
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use uuid::Uuid;

use super::{Store, document};
use crate::Result;

const SCHEMA: &str = "regimen_queue";

/// The name under which [`Ticket`]s are queued.
pub(crate) const SEGMENT_TASK: &str = "segment";

/// An entry in the queue.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Ticket {
    pub job_id: Uuid,
}

impl Store {
    /// Options for a worker that takes from this store's queue.
    pub fn queue(&self) -> WorkerOptions {
        WorkerOptions::default().pg_pool(self.pool.clone()).schema(SCHEMA)
    }

    pub(super) async fn migrate_queue(&self) -> Result<(), Box<dyn std::error::Error>> {
        Ok(WorkerUtils::new(self.pool.clone(), SCHEMA).migrate().await?)
    }
}

/// Queues a job when the transaction commits.
pub(super) async fn push(transaction: &mut PgConnection, job_id: Uuid) -> Result<()> {
    let query = sqlx::query("SELECT FROM regimen_queue.add_job($1, $2::json)");
    query.bind(SEGMENT_TASK).bind(document::encode(&Ticket { job_id })?).execute(transaction).await?;
    Ok(())
}
