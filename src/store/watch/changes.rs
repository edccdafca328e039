//! The changes that a watch knows of, and what a run does to them.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Watch, states};
use crate::segmentation::ChangePoint;
use crate::spec::choice;
use crate::store::error::Result;
use crate::store::pool::Connection;
use crate::store::{Listed, Owner, Store, document, not_found};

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
    /// Its series, and the position of its row.
    #[serde(skip)]
    pub place: (Uuid, f64),
}

/// What a review has decided.
#[derive(Debug, Default)]
pub(crate) struct Review {
    /// It has dealt with the findings of the series up to this one.
    pub last: Uuid,
    /// The changes that it found, new or known.
    pub found: Vec<WatchChange>,
    /// The bodies of the webhooks for the new ones.
    pub announcements: Vec<String>,
    /// Open changes that it did not find, and the webhook for each that was announced.
    pub withdrawn: Vec<(Uuid, Option<String>)>,
    pub warnings: Vec<String>,
}

type ChangeRow = (Uuid, String, Option<String>, bool, DateTime<Utc>, String, Option<Uuid>, f64);

fn change((id, state, note, announced, created_at, body, series, position): ChangeRow) -> Result<WatchChange> {
    let state = ChangeState::from_word(&state).ok_or_else(|| document::unreadable("a change has an unknown state"))?;
    Ok(WatchChange {
        id,
        state,
        note,
        announced,
        created_at,
        sighting: document::decode(&body)?,
        place: (series.unwrap_or_default(), position),
    })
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
            "SELECT id, state, note, announced, created_at, body::text, series, position FROM regimen.watch_changes
             WHERE watch_id = $1 AND id < $2 AND ($3::text IS NULL OR state = $3) ORDER BY id DESC LIMIT $4",
        );
        let query = query.bind(watch.id).bind(before).bind(state.map(ChangeState::as_str)).bind(limit as i64);
        Ok(query.fetch_all(&self.pool).await?.into_iter().map(|row: ChangeRow| (row.0, change(row))).collect())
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
             RETURNING id, state, note, announced, created_at, body::text, series, position",
        );
        let query = query.bind(owner.as_str()).bind(watch).bind(id).bind(state.map(ChangeState::as_str)).bind(note);
        change(query.fetch_optional(&self.pool).await?.ok_or_else(|| not_found("change", id))?)
    }
}

/// Those of each series, from a position on.
pub(super) async fn of_series(transaction: &mut Connection, starts: &[(Uuid, f64)]) -> Result<Vec<WatchChange>> {
    let query = sqlx::query_as(
        "SELECT own.* FROM unnest($1, $2) AS starts (wanted, first), LATERAL (
             SELECT id, state, note, announced, created_at, body::text, series, position FROM regimen.watch_changes
             WHERE series = wanted AND position >= first OFFSET 0
         ) AS own ORDER BY id",
    );
    let (ids, positions): (Vec<_>, Vec<_>) = starts.iter().copied().unzip();
    query.bind(ids).bind(positions).fetch_all(transaction).await?.into_iter().map(change).collect()
}

/// With the watch named, either index that has the id leads straight to the row.
pub(super) async fn by_id(transaction: &mut Connection, watch: Uuid, ids: &[Uuid]) -> Result<Vec<WatchChange>> {
    let query = sqlx::query_as(
        "SELECT own.* FROM unnest($1) AS wanted, LATERAL (
             SELECT id, state, note, announced, created_at, body::text, series, position FROM regimen.watch_changes
             WHERE watch_id = $2 AND id = wanted OFFSET 0
         ) AS own",
    );
    let rows = query.bind(ids).bind(watch).fetch_all(transaction).await?;
    document::aside(true, || rows.into_iter().map(change).collect())
}

/// They stay as they are, and no series has them any more.
pub(super) async fn detach(transaction: &mut Connection, watch: Uuid) -> Result<()> {
    sqlx::query("UPDATE regimen.watch_changes SET series = NULL WHERE watch_id = $1")
        .bind(watch)
        .execute(transaction)
        .await?;
    Ok(())
}

/// With its webhooks.
pub(super) async fn record(transaction: &mut Connection, watch: &Watch, review: &Review) -> Result<()> {
    for found in review.found.chunks(256) {
        let query = sqlx::query(
            "INSERT INTO regimen.watch_changes (watch_id, id, series, position, announced, body)
             SELECT $1, id, series, position, announced, body::json
             FROM unnest($2, $3, $4, $5, $6) AS it (id, series, position, announced, body)
             ON CONFLICT (id) DO UPDATE SET position = excluded.position, body = excluded.body,
                 state = CASE watch_changes.state WHEN 'withdrawn' THEN 'open' ELSE watch_changes.state END",
        );
        let bodies = found.iter().map(|it| document::encode(&it.sighting)).collect::<crate::Result<Vec<_>>>()?;
        let (ids, series, positions, announced): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
            found.iter().map(|it| (it.id, it.place.0, it.place.1, it.announced)).collect();
        let query = query.bind(watch.id).bind(ids).bind(series).bind(positions).bind(announced).bind(bodies);
        query.execute(&mut *transaction).await?;
    }
    let mut messages = Vec::from_iter(&review.announcements);
    for (id, message) in &review.withdrawn {
        // A person may have dealt with it meanwhile.
        let query = sqlx::query_scalar(
            "UPDATE regimen.watch_changes SET state = 'withdrawn', was_withdrawn = true
             WHERE watch_id = $2 AND id = $1 AND state = 'open'
             RETURNING (SELECT was_withdrawn FROM regimen.watch_changes WHERE watch_id = $2 AND id = $1)",
        );
        let was_withdrawn = query.bind(id).bind(watch.id).fetch_optional(&mut *transaction).await?;
        messages.extend(message.as_ref().filter(|_| was_withdrawn == Some(false)));
    }
    let query = sqlx::query(
        "WITH warned AS (UPDATE regimen.watches SET warnings = $5::json WHERE id = $4)
         SELECT regimen.notify($1, $2, message) FROM unnest($3) AS message",
    );
    let query = query.bind(watch.progress.owner.as_str()).bind(&watch.settings.notify).bind(messages).bind(watch.id);
    query.bind(document::encode(&review.warnings)?).execute(&mut *transaction).await?;
    states::mark_reviewed(transaction, watch.id, review.last).await
}
