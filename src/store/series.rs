//! Uploaded series.

use std::ops::Range;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::chunks::Array;
use super::document::{self, FORMAT};
use super::error::Result;
use super::pool::Connection;
use super::records::not_found;
use super::{Listed, Owner, RequestKey, Store, StoredSeries};
use crate::ingest::Ingested;
use crate::series::{Fault, FrameShape};
use crate::{Error, Reason, Series};

/// What the chunks need to become a [`Series`] again.
#[derive(Serialize, Deserialize)]
struct Layout {
    rows: usize,
    columns: Vec<String>,
    frame: Option<FrameShape>,
    /// The nth has the chunks of kind `attribute_n`, which a Regimen that knows of none never asks for.
    #[serde(default)]
    attributes: Vec<String>,
    /// The cells of a scan's table that could not be read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    faults: Vec<Fault>,
}

type SeriesRow = (Uuid, DateTime<Utc>, i16, String, Option<String>);

fn stored((id, created_at, format, reading, name): SeriesRow) -> Result<StoredSeries> {
    document::check_format(format)?;
    Ok(StoredSeries { id, name, created_at, reading: document::decode(&reading)? })
}

impl Store {
    /// The id of the new series, or of the one that an earlier request with this key made.
    pub async fn create_series(
        &self,
        owner: &Owner,
        ingested: &Ingested,
        name: Option<&str>,
        key: Option<&RequestKey>,
    ) -> Result<Uuid> {
        let (id, mut transaction) = (Uuid::now_v7(), self.pool.begin().await?);
        if let (false, Some(key)) = (insert(&mut transaction, id, owner, ingested, name, key).await?, key) {
            let query =
                sqlx::query_as("SELECT id, fingerprint FROM regimen.series WHERE owner = $1 AND request_key = $2");
            return Ok(key.replay(query.bind(owner.as_str()).bind(&key.key).fetch_optional(&mut *transaction).await?)?);
        }
        transaction.commit().await?;
        Ok(id)
    }

    pub async fn series(&self, owner: &Owner, id: Uuid) -> Result<StoredSeries> {
        let query = sqlx::query_as(
            "SELECT id, created_at, format, reading::text, name FROM regimen.series WHERE owner = $1 AND id = $2",
        );
        let row = query.bind(owner.as_str()).bind(id).fetch_optional(&self.pool).await?;
        stored(row.ok_or_else(|| not_found("series", id))?)
    }

    /// The newest series whose ids come before `before`.
    pub async fn list_series(&self, owner: &Owner, before: Uuid, limit: usize) -> Result<Listed<StoredSeries>> {
        let query = sqlx::query_as(
            "SELECT id, created_at, format, reading::text, name FROM regimen.series
             WHERE owner = $1 AND id < $2 ORDER BY id DESC LIMIT $3",
        );
        let rows = query.bind(owner.as_str()).bind(before).bind(limit as i64).fetch_all(&self.pool).await?;
        Ok(rows.into_iter().map(|row: SeriesRow| (row.0, stored(row))).collect())
    }

    pub(super) async fn series_shape(&self, owner: &Owner, id: Uuid) -> Result<(usize, usize)> {
        let query = sqlx::query_as("SELECT format, layout::text FROM regimen.series WHERE owner = $1 AND id = $2");
        let row = query.bind(owner.as_str()).bind(id).fetch_optional(&self.pool).await?;
        let (format, layout): (i16, String) = row.ok_or_else(|| not_found("series", id))?;
        document::check_format(format)?;
        Ok(document::decode(&layout).map(|Layout { rows, columns, .. }| (rows, columns.len()))?)
    }

    /// The whole series, as it was when it was uploaded.
    pub async fn load_series(&self, owner: &Owner, id: Uuid) -> Result<Ingested> {
        self.load_rows(owner, id, None).await
    }

    /// Some of its rows, or all.
    pub async fn load_rows(&self, owner: &Owner, id: Uuid, wanted: Option<Range<usize>>) -> Result<Ingested> {
        let mut snapshot = self.snapshot().await?;
        let query = sqlx::query_as(
            "SELECT format, layout::text, reading::text FROM regimen.series WHERE owner = $1 AND id = $2",
        );
        let row = query.bind(owner.as_str()).bind(id).fetch_optional(&mut *snapshot).await?;
        let (format, layout, reading): (i16, String, String) = row.ok_or_else(|| not_found("series", id))?;
        document::check_format(format)?;
        let Layout { rows, columns, frame, attributes: names, mut faults } = document::decode(&layout)?;
        let rows = wanted.unwrap_or(0..rows);
        let values = Array::Values(id).read_numbers(&mut snapshot, rows.clone(), columns.len()).await?;
        let mut attributes = Vec::new();
        for (position, name) in names.into_iter().enumerate() {
            let texts = Array::Attribute(id, position).read_times(&mut snapshot, rows.clone()).await?;
            attributes.push((name, texts.unwrap_or_default()));
        }
        faults.retain(|fault| rows.contains(&fault.row));
        faults.iter_mut().for_each(|fault| fault.row -= rows.start);
        let mut series = Series::new(values, columns)?.with_attributes(attributes)?.with_faults(faults);
        if let Some(times) = Array::Times(id).read_times(&mut snapshot, rows.clone()).await? {
            series = series.with_times(times)?;
        }
        let reading: crate::ingest::Reading = document::decode(&reading)?;
        if let Some(frame) = frame {
            series = series.with_frame(frame)?.with_original_frame(reading.original_frame);
        }
        Ok(Ingested::new(series, reading))
    }

    /// Deletes a series with its jobs, unless one of those has yet to end.
    pub async fn delete_series(&self, owner: &Owner, id: Uuid) -> Result<()> {
        let mut transaction = self.pool.begin().await?;
        // The lock keeps new jobs off the series between the check and the delete.
        let lock = sqlx::query("SELECT FROM regimen.series WHERE owner = $1 AND id = $2 FOR UPDATE");
        let found = lock.bind(owner.as_str()).bind(id).fetch_optional(&mut *transaction).await?;
        found.ok_or_else(|| not_found("series", id))?;
        let live = sqlx::query_scalar::<_, Uuid>(
            "SELECT id FROM regimen.jobs WHERE series_id = $1 AND state IN ('queued', 'running') ORDER BY id LIMIT 1",
        );
        if let Some(job) = live.bind(id).fetch_optional(&mut *transaction).await? {
            let message = format!("job `{job}` still needs this series; wait for it or cancel it");
            return Err(Error::new(Reason::Conflict, message).into());
        }
        sqlx::query("DELETE FROM regimen.series WHERE id = $1").bind(id).execute(&mut *transaction).await?;
        Ok(transaction.commit().await?)
    }
}

/// Writes a series, unless its key is taken. If another transaction is writing that key, it waits for the outcome.
pub(super) async fn insert(
    connection: &mut Connection,
    id: Uuid,
    owner: &Owner,
    Ingested { series, reading, .. }: &Ingested,
    name: Option<&str>,
    key: Option<&RequestKey>,
) -> Result<bool> {
    let attributes = series.attributes().iter().map(|(name, _)| name.clone()).collect();
    let (columns, faults) = (series.columns().to_vec(), series.faults().to_vec());
    let layout = Layout { rows: series.rows(), columns, frame: series.frame(), attributes, faults };
    let inserted = sqlx::query(
        "INSERT INTO regimen.series (id, owner, format, layout, reading, request_key, fingerprint, name)
         VALUES ($1, $2, $3, $4::json, $5::json, $6, $7, $8) ON CONFLICT (owner, request_key) DO NOTHING",
    )
    .bind(id)
    .bind(owner.as_str())
    .bind(FORMAT)
    .bind(document::encode(&layout)?)
    .bind(document::encode(reading)?)
    .bind(key.map(|key| &key.key))
    .bind(key.map(|key| &key.fingerprint))
    .bind(name)
    .execute(&mut *connection)
    .await?;
    if inserted.rows_affected() == 0 {
        return Ok(false);
    }
    Array::Values(id).write_numbers(connection, series.values()).await?;
    if let Some(times) = series.times() {
        Array::Times(id).write_times(connection, times).await?;
    }
    for (position, (_, texts)) in series.attributes().iter().enumerate() {
        Array::Attribute(id, position).write_times(connection, texts).await?;
    }
    Ok(true)
}

/// Keeps a series from being deleted until the transaction ends.
pub(super) async fn hold(connection: &mut Connection, owner: &Owner, id: Uuid) -> Result<()> {
    let query = sqlx::query("SELECT FROM regimen.series WHERE owner = $1 AND id = $2 FOR KEY SHARE");
    let found = query.bind(owner.as_str()).bind(id).fetch_optional(connection).await?;
    Ok(found.map(drop).ok_or_else(|| not_found("series", id))?)
}
