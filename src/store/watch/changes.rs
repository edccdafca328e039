//! The changes that a watch knows of, and what a run does to them.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sqlx::Row;
use sqlx::postgres::PgRow;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Message, Watch, messages, states};
use crate::segmentation::ChangePoint;
use crate::spec::choice;
use crate::store::error::Result;
use crate::store::pool::Connection;
use crate::store::{Listed, Store, document, not_found};

/// The most changes of a watch that fire as alerts.
const MOST_FIRING: i64 = 1000;
/// The most earlier changes that a review reads for their groups.
const MOST_GROUPED: i64 = 20_000;

choice! {
    /// How far a change of a watch has got.
    pub enum Phase {
        /// It is recent, and the series has not come back.
        Found = "found",
        /// It has stood for a tenth of the series' rows, and for more than 64.
        Lasting = "lasting",
        /// The series is back to how it was, from the row `reverted_at`.
        Ended = "ended",
    }
}

choice! {
    /// What people, or later rows, have made of a watch's change.
    pub enum ChangeState {
        /// Nobody has dealt with it.
        Open = "open",
        /// A person has said that it is real.
        Accepted = "accepted",
        /// A person has said that it does not matter.
        Dismissed = "dismissed",
        /// It was a mistake, or the watch's settings now leave it out.
        Withdrawn = "withdrawn",
    }
}

/// A change, as the last run that found it saw it.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub(crate) struct Sighting {
    /// The name of its series.
    pub series: String,
    /// The series' text in each column of `by`, or its labels in Prometheus.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub labels: BTreeMap<String, String>,
    /// The rows that the series then had, which `index` counts.
    pub rows: usize,
    /// The series' values for a small chart, as in a scan. Webhooks leave them out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub preview: Vec<Option<f64>>,
    /// The time of the row `reverted_at`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ended_at: Option<String>,
    #[serde(flatten)]
    pub change: ChangePoint,
}

impl Sighting {
    /// Counts its rows anew, now that it lies at this one of so many.
    pub fn move_to(&mut self, row: usize, rows: usize) {
        let ChangePoint { index, interval, reverted_at, .. } = &mut self.change;
        let edges = interval.iter_mut().flat_map(|it| [&mut it.low, &mut it.high]);
        edges.chain(reverted_at).for_each(|other| *other = (*other + row).saturating_sub(*index).min(rows - 1));
        (*index, self.rows) = (row, rows);
    }
}

/// A change that a watch has found.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub(crate) struct WatchChange {
    /// It stays the same from run to run.
    pub id: Uuid,
    pub state: ChangeState,
    pub phase: Phase,
    /// What a person has written of it.
    pub note: Option<String>,
    /// False for one that is old, that its series has often had, or that is the end or a part of another.
    pub announced: bool,
    /// The same for the announced changes that started together.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group_id: Option<Uuid>,
    /// When it was first found.
    pub created_at: DateTime<Utc>,
    #[serde(flatten)]
    pub sighting: Sighting,
    /// Its series, and the position of its row.
    #[serde(skip)]
    pub place: (Uuid, f64),
    /// Whether later rows have ever refuted it.
    #[serde(skip)]
    pub was_withdrawn: bool,
}

/// What a review has decided.
#[derive(Debug, Default)]
pub(crate) struct Review {
    /// It has dealt with the findings of the series up to this one.
    pub last: Uuid,
    /// Those that are new, or not as they were.
    pub changes: Vec<WatchChange>,
    pub messages: Vec<Message>,
    pub warnings: Vec<String>,
}

/// A statement that has the columns of a change between its two parts.
macro_rules! with_columns {
    ($before:literal, $after:literal) => {
        sqlx::query(concat!(
            $before,
            " id, state, phase, note, announced, group_id, was_withdrawn, created_at, body::text, series, position ",
            $after
        ))
    };
}

fn change(row: &PgRow) -> Result<WatchChange> {
    let unknown = || document::unreadable("a change has an unknown state");
    Ok(WatchChange {
        id: row.try_get("id")?,
        state: ChangeState::from_word(row.try_get("state")?).ok_or_else(unknown)?,
        phase: Phase::from_word(row.try_get("phase")?).ok_or_else(unknown)?,
        note: row.try_get("note")?,
        announced: row.try_get("announced")?,
        group_id: row.try_get("group_id")?,
        created_at: row.try_get("created_at")?,
        sighting: document::decode(row.try_get("body")?)?,
        place: (row.try_get::<Option<_>, _>("series")?.unwrap_or_default(), row.try_get("position")?),
        was_withdrawn: row.try_get("was_withdrawn")?,
    })
}

fn changes(rows: &[PgRow]) -> Result<Vec<WatchChange>> {
    document::aside(rows.len() > 100, || rows.iter().map(change).collect())
}

impl Store {
    /// The newest changes whose ids come before `before`, of a watch that is known to be the caller's.
    pub async fn watch_changes(
        &self,
        watch: &Watch,
        (state, phase, series): (Option<ChangeState>, Option<Phase>, Option<Uuid>),
        before: Uuid,
        limit: usize,
    ) -> Result<Listed<WatchChange>> {
        let query = with_columns!(
            "SELECT",
            "FROM regimen.watch_changes
             WHERE watch_id = $1 AND id < $2 AND state = coalesce($3, state) AND phase = coalesce($4, phase)
               AND ($6::uuid IS NULL OR series = $6)
             ORDER BY id DESC LIMIT $5"
        );
        let query =
            query.bind(watch.id).bind(before).bind(state.map(ChangeState::as_str)).bind(phase.map(Phase::as_str));
        let rows = query.bind(limit as i64).bind(series).fetch_all(&self.pool).await?;
        document::aside(rows.len() > 100, || rows.iter().map(|row| Ok((row.try_get("id")?, change(row)))).collect())
    }

    pub async fn watch_change(&self, watch: &Watch, id: Uuid) -> Result<WatchChange> {
        let found = by_id(&mut *self.snapshot_of_watches().await?, watch.id, &[id]).await?.pop();
        Ok(found.ok_or_else(|| not_found("change", id))?)
    }

    /// The latest that were announced, and have neither ended, been reviewed nor left the history.
    pub async fn firing_changes(&self, watch: &Watch) -> Result<Vec<WatchChange>> {
        let query = with_columns!(
            "SELECT",
            "FROM regimen.watch_changes
             WHERE watch_id = $1 AND announced AND state = 'open' AND phase <> 'ended' AND series IS NOT NULL
                 AND position >= coalesce($2, position)
             ORDER BY id DESC LIMIT $3"
        );
        changes(&query.bind(watch.id).bind(watch.horizon()?).bind(MOST_FIRING).fetch_all(&self.pool).await?)
    }

    pub async fn decide_change(
        &self,
        watch: &Watch,
        id: Uuid,
        state: Option<ChangeState>,
        note: Option<&str>,
    ) -> Result<WatchChange> {
        let query = with_columns!(
            "UPDATE regimen.watch_changes SET state = coalesce($3, state), note = nullif(coalesce($4, note), '')
             WHERE watch_id = $1 AND id = $2 RETURNING",
            ""
        );
        let (query, mut transaction) = (query.bind(watch.id).bind(id), self.pool.begin().await?);
        let row = query.bind(state.map(ChangeState::as_str)).bind(note).fetch_optional(&mut *transaction).await?;
        let decided = change(&row.ok_or_else(|| not_found("change", id))?)?;
        messages::refresh_alerts(&mut transaction, watch).await?;
        transaction.commit().await?;
        Ok(decided)
    }
}

/// Those of each series, from a position on.
pub(super) async fn of_series(transaction: &mut Connection, starts: &[(Uuid, f64)]) -> Result<Vec<WatchChange>> {
    let query = with_columns!(
        "SELECT own.* FROM unnest($1, $2) AS starts (wanted, first), LATERAL (SELECT",
        "FROM regimen.watch_changes WHERE series = wanted AND position >= first OFFSET 0) AS own ORDER BY id"
    );
    let (ids, positions): (Vec<_>, Vec<_>) = starts.iter().copied().unzip();
    changes(&query.bind(ids).bind(positions).fetch_all(transaction).await?)
}

/// With the watch named, either index that has the id leads straight to the row.
pub(super) async fn by_id(transaction: &mut Connection, watch: Uuid, ids: &[Uuid]) -> Result<Vec<WatchChange>> {
    let query = with_columns!(
        "SELECT own.* FROM unnest($1) AS wanted, LATERAL (SELECT",
        "FROM regimen.watch_changes WHERE watch_id = $2 AND id = wanted OFFSET 0) AS own"
    );
    changes(&query.bind(ids).bind(watch).fetch_all(transaction).await?)
}

/// The latest that were announced and still stand, from a position on or in one of these groups.
pub(super) async fn announced(
    transaction: &mut Connection,
    watch: Uuid,
    first: Option<f64>,
    groups: &[Uuid],
) -> Result<Vec<WatchChange>> {
    if first.is_none() && groups.is_empty() {
        return Ok(Vec::new());
    }
    let query = with_columns!(
        "SELECT",
        "FROM regimen.watch_changes
         WHERE watch_id = $1 AND group_id IS NOT NULL AND state <> 'withdrawn' AND (position >= $2 OR group_id = ANY ($3))
         ORDER BY id DESC LIMIT $4"
    );
    changes(&query.bind(watch).bind(first).bind(groups).bind(MOST_GROUPED).fetch_all(transaction).await?)
}

/// Withdraws the open changes that new settings leave out.
pub(super) async fn exclude(
    transaction: &mut Connection,
    watch: Uuid,
    is_excluded: impl Fn(&str, &ChangePoint) -> bool,
) -> Result<()> {
    let mut after = Uuid::nil();
    loop {
        let query = with_columns!(
            "SELECT",
            "FROM regimen.watch_changes WHERE watch_id = $1 AND id > $2 AND state = 'open' ORDER BY id LIMIT 1000"
        );
        let open = changes(&query.bind(watch).bind(after).fetch_all(&mut *transaction).await?)?;
        let Some(last) = open.last() else { return Ok(()) };
        after = last.id;
        let ids = Vec::from_iter(
            open.iter().filter(|it| is_excluded(&it.sighting.series, &it.sighting.change)).map(|it| it.id),
        );
        let query =
            sqlx::query("UPDATE regimen.watch_changes SET state = 'withdrawn' WHERE id = ANY ($1) AND state = 'open'");
        query.bind(ids).execute(&mut *transaction).await?;
    }
}

/// Withdraws the open changes within the history whose series the watch's new source does not have.
pub(super) async fn withdraw_orphans(transaction: &mut Connection, watch: &Watch) -> Result<()> {
    let query = sqlx::query(
        "UPDATE regimen.watch_changes SET state = 'withdrawn'
         WHERE watch_id = $1 AND state = 'open' AND series IS NOT NULL AND position >= coalesce($2, position)
             AND (SELECT id FROM regimen.watch_series WHERE watch_id = $1 AND id = series) IS NULL",
    );
    query.bind(watch.id).bind(watch.horizon()?).execute(transaction).await?;
    Ok(())
}

/// With its webhooks. What a person has decided meanwhile stands.
pub(super) async fn record(transaction: &mut Connection, watch: &Watch, review: &Review) -> Result<()> {
    for batch in review.changes.chunks(256) {
        let query = sqlx::query(
            "INSERT INTO regimen.watch_changes
                 (watch_id, id, series, position, state, phase, announced, group_id, was_withdrawn, created_at, body)
             SELECT $1, id, series, position, state, phase, announced, group_id, was_withdrawn, created_at, body::json
             FROM unnest($2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
                 AS it (id, series, position, state, phase, announced, group_id, was_withdrawn, created_at, body)
             ON CONFLICT (id) DO UPDATE SET (position, phase, announced, group_id, was_withdrawn, body, state) = (
                 excluded.position, excluded.phase, excluded.announced, excluded.group_id, excluded.was_withdrawn,
                 excluded.body, CASE WHEN ARRAY[watch_changes.state, excluded.state] <@ '{open, withdrawn}' THEN excluded.state
                      ELSE watch_changes.state END)",
        );
        let bodies = batch.iter().map(|it| document::encode(&it.sighting)).collect::<crate::Result<Vec<_>>>()?;
        let (ids, series, positions, states): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
            batch.iter().map(|it| (it.id, it.place.0, it.place.1, it.state.as_str())).collect();
        let (phases, announced, withdrawn, times): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
            batch.iter().map(|it| (it.phase.as_str(), it.announced, it.was_withdrawn, it.created_at)).collect();
        let query = query.bind(watch.id).bind(ids).bind(series).bind(positions).bind(states).bind(phases);
        let groups = Vec::from_iter(batch.iter().map(|it| it.group_id));
        query.bind(announced).bind(groups).bind(withdrawn).bind(times).bind(bodies).execute(&mut *transaction).await?;
    }
    let query = sqlx::query("UPDATE regimen.watches SET warnings = $2::json WHERE id = $1");
    query.bind(watch.id).bind(document::encode(&review.warnings)?).execute(&mut *transaction).await?;
    messages::queue(transaction, watch, &review.messages).await?;
    states::mark_reviewed(transaction, watch.id, review.last).await
}
