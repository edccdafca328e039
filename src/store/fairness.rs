//! Shares the workers among owners. The queue itself is first come, first served.

use uuid::Uuid;

use super::error::Result;
use super::{Owner, Store};

/// Gives a statement `heads`: the oldest queued job of each owner, with its ticket and how many of theirs are running.
/// The recursion steps along the index from owner to owner, so a long queue costs no more than a short one.
macro_rules! with_heads {
    ($statement:literal) => {
        concat!(
            "WITH RECURSIVE waiting (owner) AS (
                 SELECT min(owner) FROM regimen.jobs WHERE state = 'queued'
                 UNION ALL
                 SELECT (SELECT min(owner) FROM regimen.jobs WHERE state = 'queued' AND owner > waiting.owner)
                 FROM waiting WHERE owner IS NOT NULL
             ), heads AS (
                 SELECT owner, created_at,
                        (SELECT id FROM regimen_queue.jobs WHERE key = head.key) AS ticket,
                        (SELECT count(*) FROM regimen.jobs
                         WHERE state = 'running' AND owner = waiting.owner AND scan IS NULL) AS running
                 FROM waiting, LATERAL (
                     SELECT id || '/' || handed_back AS key, created_at FROM regimen.jobs
                     WHERE state = 'queued' AND owner = waiting.owner AND scan IS NULL ORDER BY id LIMIT 1
                 ) AS head
             ) ",
            $statement
        )
    };
}

impl Store {
    /// If several owners wait, moves to the front a job of the one with the fewest running. Equals take turns in the
    /// order of their names, from the one who was `served` last.
    pub async fn choose_next(&self, served: &Owner) -> Result<()> {
        let query = sqlx::query(with_heads!(
            "SELECT FROM regimen_queue.reschedule_jobs(priority => -1, job_ids => ARRAY(
                 SELECT ticket FROM heads WHERE (SELECT count(*) FROM heads) > 1
                 ORDER BY running, owner <= $1, owner LIMIT 1))"
        ));
        query.bind(served.as_str()).execute(&self.pool).await?;
        Ok(())
    }

    /// The job that should give up its worker, if an owner has waited for `seconds` with nothing running: of those whose
    /// owners have several running, the one that has done least.
    pub async fn in_the_way(&self, seconds: f64) -> Result<Option<Uuid>> {
        let query = sqlx::query_scalar(with_heads!(
            "SELECT id FROM (
                 SELECT id, started_at, count(*) OVER (PARTITION BY owner) AS running
                 FROM regimen.jobs WHERE state = 'running' AND scan IS NULL
             ) AS jobs
             WHERE running > 1 AND EXISTS (
                 SELECT FROM heads WHERE running = 0 AND ticket IS NOT NULL
                     AND created_at < now() - make_interval(secs => $1))
             ORDER BY started_at DESC LIMIT 1"
        ));
        Ok(query.bind(seconds).fetch_optional(&self.pool).await?)
    }
}
