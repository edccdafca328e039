//! The requests that wait to be made of endpoints. They are not in the queue of jobs, where each that might be waited on at
//! once would need a slot that polls. A process leases as many as are due, a few for each endpoint.

use std::time::Duration;

use chrono::{DateTime, Utc};
use uuid::Uuid;

use super::error::Result;
use super::pool::Connection;
use super::{Owner, Store};
use crate::spec::choice;

/// The most calls that one endpoint has at once, so that one which hangs holds up only its own.
const AT_ONCE: i64 = 4;
/// Only so many of a webhook's attempts are brought forward, so that the rest still outlast a receiver's long outage.
const HURRIED_ATTEMPTS: i32 = 10;

choice! {
    /// What a call is for.
    pub enum Errand {
        /// To deliver its body.
        Webhook = "webhook",
        /// To fetch a watch's new rows.
        Pull = "pull",
        /// To see whether the pushes to a watch have stopped. It has no endpoint.
        Check = "check",
        /// To tell Alertmanager what fires for a watch. Its body is what was last sent.
        Alerts = "alerts",
    }
}

/// One process's hold on a call.
#[derive(Debug)]
pub(crate) struct Call {
    /// That of a webhook, which is the same in every attempt, or of the watch that pulls or checks.
    pub id: Uuid,
    pub owner: Owner,
    pub endpoint: String,
    pub errand: Errand,
    pub watch: Option<Uuid>,
    pub body: Option<String>,
    pub attempt: i32,
    due_at: DateTime<Utc>,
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
            "INSERT INTO regimen.calls (id, watch_id, owner, endpoint, task) VALUES ($1, $1, $2, $3, 'pull')
             ON CONFLICT (id) DO UPDATE
             SET endpoint = $3, task = 'pull', due_at = now(), attempt = calls.attempt + 1, leased_until = '-infinity'",
        )
        .bind(watch)
        .bind(owner.as_str())
        .bind(endpoint),
        None => sqlx::query("DELETE FROM regimen.calls WHERE id = $1").bind(watch),
    };
    query.execute(transaction).await?;
    Ok(())
}

/// Has a watch's webhooks that wait to be tried again come due within a time, so that a later one does not overtake them.
/// With a `call`, it is those before that one.
pub(super) async fn bring_forward(
    transaction: &mut Connection,
    watch: Uuid,
    call: Option<Uuid>,
    within: Duration,
) -> Result<()> {
    let query = sqlx::query(
        "UPDATE regimen.calls SET due_at = now() + make_interval(secs => $3)
         WHERE watch_id = $1 AND task = 'webhook' AND due_at > now() + make_interval(secs => $3) AND attempt < $4
             AND number <= coalesce((SELECT number FROM regimen.calls WHERE id = $2), number)",
    );
    query.bind(watch).bind(call).bind(within.as_secs_f64()).bind(HURRIED_ATTEMPTS).execute(transaction).await?;
    Ok(())
}

/// In place of the watch's earlier check.
pub(super) async fn check_after(
    transaction: &mut Connection,
    owner: &Owner,
    watch: Uuid,
    pause: Duration,
) -> Result<()> {
    let query = sqlx::query(
        "INSERT INTO regimen.calls (id, watch_id, owner, endpoint, task, due_at)
         VALUES ($1, $1, $2, '', 'check', now() + make_interval(secs => $3))
         ON CONFLICT (id) DO UPDATE SET due_at = excluded.due_at",
    );
    query.bind(watch).bind(owner.as_str()).bind(pause.as_secs_f64()).execute(transaction).await?;
    Ok(())
}

impl Call {
    /// Whether it is still this attempt's.
    pub(super) async fn is_held(&self, transaction: &mut Connection) -> Result<bool> {
        let query = sqlx::query("SELECT FROM regimen.calls WHERE id = $1 AND attempt = $2");
        Ok(query.bind(self.id).bind(self.attempt).fetch_optional(transaction).await?.is_some())
    }

    /// Has it made `again` after a time, or never. If it was asked for anew meanwhile, that stands.
    pub(super) async fn end(&self, transaction: &mut Connection, again: Option<Duration>) -> Result<()> {
        if again.is_none() {
            let query = sqlx::query("DELETE FROM regimen.calls WHERE id = $1 AND attempt = $2 AND due_at = $3");
            if query
                .bind(self.id)
                .bind(self.attempt)
                .bind(self.due_at)
                .execute(&mut *transaction)
                .await?
                .rows_affected()
                > 0
            {
                return Ok(());
            }
        }
        let query = sqlx::query(
            "UPDATE regimen.calls SET leased_until = '-infinity',
                 due_at = CASE due_at WHEN $3 THEN now() + make_interval(secs => $4) ELSE due_at END
             WHERE id = $1 AND attempt = $2",
        );
        let query = query.bind(self.id).bind(self.attempt).bind(self.due_at);
        query.bind(again.unwrap_or_default().as_secs_f64()).execute(transaction).await?;
        Ok(())
    }
}

impl Store {
    /// Takes those that are due, the longest waiting first. A watch's webhooks go one at a time, in the order of their making.
    pub async fn lease_calls(&self, lease: Duration) -> Result<Vec<Call>> {
        let query = sqlx::query_as(
            "WITH due AS (
                 SELECT DISTINCT ON (coalesce(watch_id, id), endpoint, task)
                     id, owner, endpoint, due_at, leased_until > now() AS is_taken
                 FROM regimen.calls WHERE due_at <= now()
                     AND (owner, endpoint) NOT IN (SELECT owner, name FROM regimen.endpoints WHERE paused_until > now())
                 ORDER BY coalesce(watch_id, id), endpoint, task, leased_until <= now(), number
             ), turns AS (
                 SELECT id, is_taken, row_number() OVER (PARTITION BY owner, endpoint ORDER BY NOT is_taken, due_at) AS turn
                 FROM due
             )
             UPDATE regimen.calls SET attempt = attempt + 1, leased_until = now() + make_interval(secs => $1)
             WHERE id = ANY (ARRAY (
                 SELECT id FROM regimen.calls
                 WHERE id = ANY (ARRAY (SELECT id FROM turns WHERE turn <= $2 AND NOT is_taken))
                     AND due_at <= now() AND leased_until <= now()
                 FOR UPDATE SKIP LOCKED))
             RETURNING id, owner, endpoint, task, watch_id, body, attempt, due_at",
        );
        let call = |(id, owner, endpoint, task, watch, body, attempt, due_at): (_, String, _, String, _, _, _, _)| {
            Some(Call {
                id,
                owner: Owner(owner.into()),
                endpoint,
                errand: Errand::from_word(&task)?,
                watch,
                body,
                attempt,
                due_at,
            })
        };
        Ok(query
            .bind(lease.as_secs_f64())
            .bind(AT_ONCE)
            .fetch_all(&self.pool)
            .await?
            .into_iter()
            .filter_map(call)
            .collect())
    }

    /// For the next time that this call is made.
    pub async fn keep_sent(&self, call: &Call, body: &str) -> Result<()> {
        sqlx::query("UPDATE regimen.calls SET body = $2 WHERE id = $1")
            .bind(call.id)
            .bind(body)
            .execute(&self.pool)
            .await?;
        Ok(())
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
        let mut connection = self.pool.acquire().await?;
        if let (Errand::Webhook, Some(watch), Some(pause)) = (call.errand, call.watch, again) {
            bring_forward(&mut connection, watch, Some(call.id), pause).await?;
        }
        call.end(&mut connection, again).await
    }

    /// Holds back every call to an endpoint.
    pub async fn pause_endpoint(&self, owner: &Owner, name: &str, pause: Duration) -> Result<()> {
        let query = sqlx::query(
            "UPDATE regimen.endpoints SET paused_until = greatest(paused_until, now() + make_interval(secs => $3))
             WHERE owner = $1 AND name = $2",
        );
        query.bind(owner.as_str()).bind(name).bind(pause.as_secs_f64()).execute(&self.pool).await?;
        Ok(())
    }
}
