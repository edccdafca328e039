//! The requests that wait to be made of endpoints. They are not in the queue of jobs, where each that might be waited on at
//! once would need a slot that polls. A process leases as many as are due, a few for each endpoint.

use std::time::Duration;

use uuid::Uuid;

use super::error::Result;
use super::pool::Connection;
use super::{Owner, Store};

/// The most calls that one endpoint has at once, so that one which hangs holds up only its own.
const AT_ONCE: i64 = 4;

/// One process's hold on a call.
#[derive(Debug)]
pub(crate) struct Call {
    /// That of a webhook, which is the same in every attempt, or of the watch that pulls.
    pub id: Uuid,
    pub owner: Owner,
    pub endpoint: String,
    /// A pull has none.
    pub body: Option<String>,
    pub attempt: i32,
}

/// Has a watch pull at once from this endpoint, or never. A pull that is under way loses its hold.
pub(super) async fn pull_now(
    transaction: &mut Connection,
    owner: &Owner,
    watch: Uuid,
    endpoint: Option<&str>,
) -> Result<()> {
    let query = match endpoint {
        Some(endpoint) => sqlx::query(
            "INSERT INTO regimen.calls (id, owner, endpoint) VALUES ($1, $2, $3) ON CONFLICT (id) DO UPDATE
             SET endpoint = $3, due_at = now(), attempt = calls.attempt + 1, leased_until = '-infinity'",
        )
        .bind(watch)
        .bind(owner.as_str())
        .bind(endpoint),
        None => sqlx::query("DELETE FROM regimen.calls WHERE id = $1").bind(watch),
    };
    query.execute(transaction).await?;
    Ok(())
}

impl Call {
    /// Whether it is still this attempt's.
    pub(super) async fn is_held(&self, transaction: &mut Connection) -> Result<bool> {
        let query = sqlx::query("SELECT FROM regimen.calls WHERE id = $1 AND attempt = $2");
        Ok(query.bind(self.id).bind(self.attempt).fetch_optional(transaction).await?.is_some())
    }

    /// Has it made `again` after a time, or never.
    pub(super) async fn end(&self, transaction: &mut Connection, again: Option<Duration>) -> Result<()> {
        let query = sqlx::query(match again {
            Some(_) => {
                "UPDATE regimen.calls SET due_at = now() + make_interval(secs => $3), leased_until = '-infinity'
                 WHERE id = $1 AND attempt = $2"
            }
            None => "DELETE FROM regimen.calls WHERE id = $1 AND attempt = $2 AND $3 IS NULL",
        });
        query.bind(self.id).bind(self.attempt).bind(again.map(|time| time.as_secs_f64())).execute(transaction).await?;
        Ok(())
    }
}

impl Store {
    /// Takes those that are due, the longest waiting first.
    pub async fn lease_calls(&self, lease: Duration) -> Result<Vec<Call>> {
        let query = sqlx::query_as(
            "WITH turns AS (
                 SELECT id, leased_until > now() AS is_taken,
                        row_number() OVER (PARTITION BY owner, endpoint ORDER BY leased_until <= now(), due_at) AS turn
                 FROM regimen.calls WHERE due_at <= now()
                     AND (owner, endpoint) NOT IN (SELECT owner, name FROM regimen.endpoints WHERE paused_until > now())
             )
             UPDATE regimen.calls SET attempt = attempt + 1, leased_until = now() + make_interval(secs => $1)
             WHERE id = ANY (ARRAY (
                 SELECT id FROM regimen.calls
                 WHERE id = ANY (ARRAY (SELECT id FROM turns WHERE turn <= $2 AND NOT is_taken))
                     AND due_at <= now() AND leased_until <= now()
                 FOR UPDATE SKIP LOCKED))
             RETURNING id, owner, endpoint, body, attempt",
        );
        let call = |(id, owner, endpoint, body, attempt): (_, String, _, _, _)| Call {
            id,
            owner: Owner(owner.into()),
            endpoint,
            body,
            attempt,
        };
        Ok(query.bind(lease.as_secs_f64()).bind(AT_ONCE).fetch_all(&self.pool).await?.into_iter().map(call).collect())
    }

    /// Says whether the call is still this attempt's.
    pub async fn renew_call(&self, call: &Call, lease: Duration) -> Result<bool> {
        let query = sqlx::query(
            "UPDATE regimen.calls SET leased_until = now() + make_interval(secs => $3)
             WHERE id = $1 AND attempt = $2 AND leased_until > '-infinity'",
        );
        let renewed = query.bind(call.id).bind(call.attempt).bind(lease.as_secs_f64()).execute(&self.pool).await?;
        Ok(renewed.rows_affected() == 1)
    }

    pub async fn end_call(&self, call: &Call, again: Option<Duration>) -> Result<()> {
        call.end(&mut self.pool.acquire().await?, again).await
    }

    /// Holds back every call to this one's endpoint.
    pub async fn pause_endpoint(&self, call: &Call, pause: Duration) -> Result<()> {
        let query = sqlx::query(
            "UPDATE regimen.endpoints SET paused_until = greatest(paused_until, now() + make_interval(secs => $3))
             WHERE owner = $1 AND name = $2",
        );
        query.bind(call.owner.as_str()).bind(&call.endpoint).bind(pause.as_secs_f64()).execute(&self.pool).await?;
        Ok(())
    }
}
