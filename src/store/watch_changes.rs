//! The changes that a watch knows of, and what a run does to them.

use std::time::Duration;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::error::Result;
use super::watches::queue_run;
use super::{Listed, Owner, Store, Watch, document, not_found};
use crate::segmentation::ChangePoint;
use crate::spec::choice;

choice! {
    /// What has become of a watch's change.
    pub enum ChangeState {
        /// Nobody has dealt with it.
        Open = "open",
        /// A person has said that it is real.
        Accepted = "accepted",
        /// A person has said that it does not matter.
        Dismissed = "dismissed",
        /// Later rows have refuted it.
        Withdrawn = "withdrawn",
    }
}

/// A change, as the last run that found it saw it.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub(crate) struct Sighting {
    /// The name of its series.
    pub series: String,
    /// The rows that the series then had, which `index` counts.
    pub rows: usize,
    /// The series' values for a small chart, as in a scan. Webhooks leave them out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub preview: Vec<Option<f64>>,
    #[serde(flatten)]
    pub change: ChangePoint,
}

/// A change that a watch has found.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub(crate) struct WatchChange {
    /// It stays the same from run to run.
    pub id: Uuid,
    pub state: ChangeState,
    /// What a person has written of it.
    pub note: Option<String>,
    /// False for one that lay well back in the history that the watch began with.
    pub announced: bool,
    /// When it was first found.
    pub created_at: DateTime<Utc>,
    #[serde(flatten)]
    pub sighting: Sighting,
    #[serde(skip)]
    pub row_id: i64,
}

/// What a run has decided.
#[derive(Debug, Default)]
pub(crate) struct Run {
    /// The changes that it found, new or known.
    pub found: Vec<WatchChange>,
    /// The bodies of the webhooks for the new ones.
    pub announcements: Vec<String>,
    /// Open changes that it did not find, and the webhook for each that was announced.
    pub withdrawn: Vec<(Uuid, Option<String>)>,
    pub has_lost_rows: bool,
    pub error: Option<String>,
}

type ChangeRow = (Uuid, String, Option<String>, bool, DateTime<Utc>, String, i64);

fn change((id, state, note, announced, created_at, body, row_id): ChangeRow) -> Result<WatchChange> {
    let state = ChangeState::from_word(&state).ok_or_else(|| document::unreadable("a change has an unknown state"))?;
    Ok(WatchChange { id, state, note, announced, created_at, sighting: document::decode(&body)?, row_id })
}

impl Store {
    /// The newest changes whose ids come before `before`, of a watch that is known to be the caller's.
    pub async fn watch_changes(
        &self,
        watch: &Watch,
        state: Option<ChangeState>,
        before: Uuid,
        limit: usize,
    ) -> Result<Listed<WatchChange>> {
        let query = sqlx::query_as(
            "SELECT id, state, note, announced, created_at, body::text, row_id FROM regimen.watch_changes
             WHERE watch_id = $1 AND id < $2 AND ($3::text IS NULL OR state = $3) ORDER BY id DESC LIMIT $4",
        );
        let query = query.bind(watch.id).bind(before).bind(state.map(ChangeState::as_str)).bind(limit as i64);
        Ok(query.fetch_all(&self.pool).await?.into_iter().map(|row: ChangeRow| (row.0, change(row))).collect())
    }

    /// Those at the row with this id, or at one that was stored after it.
    pub async fn changes_from(&self, watch: Uuid, first_row: i64) -> Result<Vec<WatchChange>> {
        let query = sqlx::query_as(
            "SELECT id, state, note, announced, created_at, body::text, row_id FROM regimen.watch_changes
             WHERE watch_id = $1 AND row_id >= $2 ORDER BY id",
        );
        query.bind(watch).bind(first_row).fetch_all(&self.pool).await?.into_iter().map(change).collect()
    }

    pub async fn decide_change(
        &self,
        owner: &Owner,
        [watch, id]: [Uuid; 2],
        state: Option<ChangeState>,
        note: Option<&str>,
    ) -> Result<WatchChange> {
        let query = sqlx::query_as(
            "UPDATE regimen.watch_changes SET state = coalesce($4, state), note = nullif(coalesce($5, note), '')
             WHERE id = $3 AND watch_id = (SELECT id FROM regimen.watches WHERE owner = $1 AND id = $2)
             RETURNING id, state, note, announced, created_at, body::text, row_id",
        );
        let query = query.bind(owner.as_str()).bind(watch).bind(id).bind(state.map(ChangeState::as_str)).bind(note);
        change(query.fetch_optional(&self.pool).await?.ok_or_else(|| not_found("change", id))?)
    }

    /// Records a run of the watch as it was at `version`, with its webhooks and its next run. Nothing is recorded, and it
    /// says so, if another run has ended since this one read the watch.
    pub async fn finish_run(&self, watch: &Watch, version: i64, run: &Run, next: Option<Duration>) -> Result<bool> {
        let mut transaction = self.pool.begin().await?;
        let query = sqlx::query_scalar(
            "UPDATE regimen.watches
             SET scanned = $3, last_run_at = clock_timestamp(), last_error = $4, has_lost_rows = has_lost_rows OR $5
             WHERE id = $1 AND last_run_at IS NOT DISTINCT FROM $2 RETURNING scanned < version",
        );
        let query = query.bind(watch.id).bind(watch.last_run_at).bind(version).bind(&run.error).bind(run.has_lost_rows);
        let Some(is_pending) = query.fetch_optional(&mut *transaction).await? else { return Ok(false) };
        for found in run.found.chunks(256) {
            let query = sqlx::query(
                "INSERT INTO regimen.watch_changes (watch_id, id, row_id, announced, body)
                 SELECT $1, id, row_id, announced, body::json FROM unnest($2, $3, $4, $5) AS it (id, row_id, announced, body)
                 ON CONFLICT (id) DO UPDATE SET row_id = excluded.row_id, body = excluded.body,
                     state = CASE watch_changes.state WHEN 'withdrawn' THEN 'open' ELSE watch_changes.state END",
            );
            let bodies = found.iter().map(|it| document::encode(&it.sighting)).collect::<crate::Result<Vec<_>>>()?;
            let query = query.bind(watch.id).bind(Vec::from_iter(found.iter().map(|it| it.id)));
            let query = query.bind(Vec::from_iter(found.iter().map(|it| it.row_id)));
            query
                .bind(Vec::from_iter(found.iter().map(|it| it.announced)))
                .bind(bodies)
                .execute(&mut *transaction)
                .await?;
        }
        // A person may have dealt with one meanwhile.
        let query = sqlx::query(
            "WITH withdrawn AS (
                 UPDATE regimen.watch_changes SET state = 'withdrawn', was_withdrawn = true
                 FROM unnest($3, $4) AS it (id, message),
                 LATERAL (SELECT was_withdrawn AS again FROM regimen.watch_changes WHERE id = it.id) AS earlier
                 WHERE watch_changes.id = it.id AND state = 'open' RETURNING message, again
             )
             SELECT regimen.notify($1, $2, message)
             FROM (SELECT unnest($5) UNION ALL SELECT message FROM withdrawn WHERE NOT again) AS it (message)",
        );
        let (ids, messages): (Vec<_>, Vec<_>) = run.withdrawn.iter().cloned().unzip();
        let query = query.bind(watch.progress.owner.as_str()).bind(&watch.settings.notify).bind(ids).bind(messages);
        query.bind(&run.announcements).execute(&mut *transaction).await?;
        if let Some(after) = if is_pending { Some(Duration::ZERO) } else { next } {
            queue_run(&mut transaction, watch.id, after).await?;
        }
        transaction.commit().await?;
        Ok(true)
    }
}
