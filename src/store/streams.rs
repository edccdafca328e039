//! Live streams and their events.

use std::ops::Range;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sqlx::PgExecutor;
use utoipa::ToSchema;
use uuid::Uuid;

use super::document::{self, FORMAT};
use super::error::Result;
use super::{Listed, Owner, RequestKey, Store, not_found};
use crate::online::{Event, Monitor};
use crate::{Control, Spec, notice};

/// A live series.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub(crate) struct Stream {
    pub id: Uuid,
    /// The name that it was given, if any.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub name: Option<String>,
    /// The settings as they were given.
    pub spec: Spec,
    #[serde(flatten)]
    pub outline: Outline,
    /// How many rows it has taken, which is the `offset` of the next.
    pub rows: usize,
    /// How many changes it has found.
    pub events: usize,
    /// When it was made.
    pub created_at: DateTime<Utc>,
    /// When it was closed; null while it takes rows.
    pub closed_at: Option<DateTime<Utc>>,
    /// The latest 1,000 changes, oldest first. A list of streams leaves them out.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub change_points: Option<Vec<Event>>,
}

/// What a stream's detector says of itself.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[schema(as = StreamOutline)]
pub(crate) struct Outline {
    /// The settings with their defaults.
    #[serde(deserialize_with = "crate::spec::lenient")]
    pub settings: Spec,
    /// The columns, which the first rows fix.
    pub columns: Vec<String>,
    /// What was done about missing values.
    pub warnings: Vec<String>,
}

/// A stream's next state, with the events on the way to it.
pub(crate) struct Step {
    outline: Outline,
    /// None closes the stream.
    state: Option<Vec<u8>>,
    /// The large part of the state, unless it is as it was.
    settled: Option<Vec<u8>>,
    pub rows: usize,
    pub events: Vec<Event>,
}

impl Step {
    pub fn to(monitor: &Monitor, events: Vec<Event>) -> crate::Result<Self> {
        let (settings, columns, warnings) = (monitor.settings(), monitor.columns().to_vec(), monitor.warnings());
        let [state, settled] = monitor.save_in_parts()?;
        Ok(Self {
            outline: Outline { settings, columns, warnings },
            state: Some(state),
            settled: Some(settled),
            rows: monitor.rows(),
            events,
        })
    }

    pub fn closing(monitor: Monitor, control: &Control) -> crate::Result<Self> {
        let step = Self::to(&monitor, Vec::new())?;
        Ok(Self { state: None, settled: Some(Vec::new()), events: monitor.finish_until(control)?, ..step })
    }

    /// Leaves out what has not changed since `before`.
    pub fn since(self, before: &SavedState) -> Self {
        Self { settled: self.settled.filter(|settled| *settled != before.1), ..self }
    }
}

/// A monitor's bytes, in their two parts.
pub(crate) struct SavedState(Vec<u8>, Vec<u8>);

impl SavedState {
    pub fn load(&self) -> crate::Result<Monitor> {
        Monitor::load(&[&self.0[..], &self.1].concat())
    }
}

type StreamRow = (Uuid, i16, String, String, i64, i64, DateTime<Utc>, Option<DateTime<Utc>>, Option<String>);

fn stored((id, format, spec, outline, rows, events, created_at, closed_at, name): StreamRow) -> Result<Stream> {
    document::check_format(format)?;
    let (spec, outline) = (document::settings(&spec)?, document::decode(&outline)?);
    Ok(Stream {
        id,
        name,
        spec,
        outline,
        rows: rows as usize,
        events: events as usize,
        created_at,
        closed_at,
        change_points: None,
    })
}

impl Store {
    /// The id of the new stream, or of the one that an earlier request with this key made.
    pub async fn create_stream(
        &self,
        owner: &Owner,
        spec: &Spec,
        start: Step,
        name: Option<&str>,
        notify: Option<&str>,
        key: Option<&RequestKey>,
    ) -> Result<Uuid> {
        let id = Uuid::now_v7();
        let inserted = sqlx::query(
            "INSERT INTO regimen.streams (id, owner, format, spec, outline, state, request_key, fingerprint, notify, settled, name)
             VALUES ($1, $2, $3, $4::json, $5::json, $6, $7, $8, $9, $10, $11) ON CONFLICT (owner, request_key) DO NOTHING",
        )
        .bind(id)
        .bind(owner.as_str())
        .bind(FORMAT)
        .bind(document::encode(spec)?)
        .bind(document::encode(&start.outline)?)
        .bind(start.state)
        .bind(key.map(|key| &key.key))
        .bind(key.map(|key| &key.fingerprint))
        .bind(notify)
        .bind(start.settled)
        .bind(name)
        .execute(&self.pool)
        .await?;
        let (0, Some(key)) = (inserted.rows_affected(), key) else { return Ok(id) };
        let query = sqlx::query_as("SELECT id, fingerprint FROM regimen.streams WHERE owner = $1 AND request_key = $2");
        Ok(key.replay(query.bind(owner.as_str()).bind(&key.key).fetch_optional(&self.pool).await?)?)
    }

    /// The stream, with those of its events that `wanted` picks by number, given how many there are.
    pub async fn stream(&self, owner: &Owner, id: Uuid, wanted: impl FnOnce(usize) -> Range<usize>) -> Result<Stream> {
        let mut snapshot = self.snapshot().await?;
        let query = sqlx::query_as(
            "SELECT id, format, spec::text, outline::text, row_count, event_count, created_at, closed_at, name
             FROM regimen.streams WHERE owner = $1 AND id = $2",
        );
        let row = query.bind(owner.as_str()).bind(id).fetch_optional(&mut *snapshot).await?;
        let stream = stored(row.ok_or_else(|| not_found("stream", id))?)?;
        let query = "SELECT body::text FROM regimen.stream_events
                     WHERE stream_id = $1 AND number >= $2 AND number < $3 ORDER BY number";
        Ok(Stream { change_points: Some(events(&mut *snapshot, query, id, wanted(stream.events)).await?), ..stream })
    }

    /// The newest streams whose ids come before `before`.
    pub async fn list_streams(&self, owner: &Owner, before: Uuid, limit: usize) -> Result<Listed<Stream>> {
        let query = sqlx::query_as(
            "SELECT id, format, spec::text, outline::text, row_count, event_count, created_at, closed_at, name
             FROM regimen.streams WHERE owner = $1 AND id < $2 ORDER BY id DESC LIMIT $3",
        );
        let rows = query.bind(owner.as_str()).bind(before).bind(limit as i64).fetch_all(&self.pool).await?;
        Ok(rows.into_iter().map(|row: StreamRow| (row.0, stored(row))).collect())
    }

    /// How many rows a stream has, and its state unless it is closed.
    pub async fn stream_state(&self, owner: &Owner, id: Uuid) -> Result<(usize, Option<SavedState>)> {
        let query =
            sqlx::query_as("SELECT row_count, state, settled FROM regimen.streams WHERE owner = $1 AND id = $2");
        let row = query.bind(owner.as_str()).bind(id).fetch_optional(&self.pool).await?;
        let (rows, state, settled): (i64, Option<_>, _) = row.ok_or_else(|| not_found("stream", id))?;
        Ok((rows as usize, state.map(|state| SavedState(state, settled))))
    }

    /// The events that these rows of a stream brought.
    pub async fn events_detected(&self, owner: &Owner, id: Uuid, rows: Range<usize>) -> Result<Vec<Event>> {
        self.stream(owner, id, |_| 0..0).await?;
        let query = "SELECT body::text FROM regimen.stream_events
                     WHERE stream_id = $1 AND detected_at >= $2 AND detected_at < $3 ORDER BY number";
        events(&self.pool, query, id, rows).await
    }

    /// Takes the step if the stream is still open and still has `rows` rows, and tells whether it was.
    pub async fn advance_stream(&self, owner: &Owner, id: Uuid, rows: usize, step: &Step) -> Result<bool> {
        let of_events =
            |field: fn(&Event) -> usize| step.events.iter().map(|event| field(event) as i64).collect::<Vec<_>>();
        let taken: i64 = sqlx::query_scalar(
            "WITH taken AS (
                 UPDATE regimen.streams
                 SET row_count = $4, state = $5, outline = $6::json, event_count = event_count + cardinality($7::bigint[]),
                     settled = coalesce($11, settled), closed_at = CASE WHEN $5::bytea IS NULL THEN now() END
                 WHERE owner = $1 AND id = $2 AND row_count = $3 AND closed_at IS NULL RETURNING id, notify
             ), noted AS (
                 INSERT INTO regimen.stream_events (stream_id, number, detected_at, body)
                 SELECT id, number, detected_at, body::json
                 FROM taken, unnest($7::bigint[], $8::bigint[], $9::text[]) AS event (number, detected_at, body)
             )
             SELECT (SELECT count(*) FROM taken),
                    (SELECT count(regimen.notify($1, notify, message)) FROM taken, unnest($10::text[]) AS message)",
        )
        .bind(owner.as_str())
        .bind(id)
        .bind(rows as i64)
        .bind(step.rows as i64)
        .bind(&step.state)
        .bind(document::encode(&step.outline)?)
        .bind(of_events(|event| event.number))
        .bind(of_events(|event| event.detected_at))
        .bind(step.events.iter().map(document::encode).collect::<crate::Result<Vec<_>>>()?)
        .bind(Vec::from_iter(step.events.iter().map(|event| notice::event(id, event))))
        .bind(&step.settled)
        .fetch_one(&self.pool)
        .await?;
        Ok(taken > 0)
    }

    pub async fn delete_stream(&self, owner: &Owner, id: Uuid) -> Result<()> {
        let query = sqlx::query("DELETE FROM regimen.streams WHERE owner = $1 AND id = $2 RETURNING id");
        let deleted = query.bind(owner.as_str()).bind(id).fetch_optional(&self.pool).await?;
        Ok(deleted.map(drop).ok_or_else(|| not_found("stream", id))?)
    }
}

async fn events(from: impl PgExecutor<'_>, query: &'static str, id: Uuid, range: Range<usize>) -> Result<Vec<Event>> {
    let [start, end] = [range.start, range.end].map(|bound| i64::try_from(bound).unwrap_or(i64::MAX));
    let bodies: Vec<String> = sqlx::query_scalar(query).bind(id).bind(start).bind(end).fetch_all(from).await?;
    bodies.iter().map(|body| Ok(document::decode(body)?)).collect()
}
