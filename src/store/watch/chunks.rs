//! A watch's chunks and attributes: reading, replacing and dropping them.

use std::collections::HashMap;

use regimen_core::watch::{Attributes, Chunk};
use uuid::Uuid;

use super::Watch;
use crate::store::document;
use crate::store::error::Result;
use crate::store::pool::Connection;

/// A series, and two positions in it.
pub(super) type Span = (Uuid, f64, f64);

fn columns(spans: &[Span]) -> (Vec<Uuid>, Vec<f64>, Vec<f64>) {
    spans.iter().copied().collect()
}

/// In order, the chunks of each series that end at or after the first position, up to one that holds or passes the second.
pub(super) async fn read(
    transaction: &mut Connection,
    watch: Uuid,
    spans: &[Span],
) -> Result<HashMap<Uuid, Vec<Chunk>>> {
    let mut chunks = HashMap::<_, Vec<_>>::new();
    if spans.is_empty() {
        return Ok(chunks);
    }
    let query = sqlx::query_as::<_, (Uuid, f64, i64, Vec<u8>)>(
        "SELECT id, last, row_count, data FROM unnest($2, $3, $4) AS spans (id, low, high), LATERAL (
             SELECT last, row_count, data FROM regimen.watch_chunks
             WHERE watch_id = $1 AND series = id AND last >= low AND last <= coalesce(
                 (SELECT min(last) FROM regimen.watch_chunks WHERE watch_id = $1 AND series = id AND last >= high), high)
             OFFSET 0
         ) AS own",
    );
    let (ids, lows, highs) = columns(spans);
    for (id, last, rows, bytes) in query.bind(watch).bind(ids).bind(lows).bind(highs).fetch_all(transaction).await? {
        chunks.entry(id).or_default().push(Chunk { last, rows: rows as usize, bytes });
    }
    chunks.values_mut().for_each(|own| own.sort_by(|a, b| a.last.total_cmp(&b.last)));
    Ok(chunks)
}

/// Deletes the chunks that end within these spans, and takes their rows from the watch's count.
pub(super) async fn delete(transaction: &mut Connection, watch: Uuid, spans: &[Span]) -> Result<()> {
    if spans.is_empty() {
        return Ok(());
    }
    let query = sqlx::query(
        "WITH deleted AS (
             DELETE FROM regimen.watch_chunks WHERE ctid = ANY (ARRAY (
                 SELECT own.ctid FROM unnest($2, $3, $4) AS spans (id, low, high), LATERAL (
                     SELECT ctid FROM regimen.watch_chunks
                     WHERE watch_id = $1 AND series = id AND last BETWEEN low AND high OFFSET 0
                 ) AS own))
             RETURNING row_count
         )
         UPDATE regimen.watches SET row_count = row_count - (SELECT sum(row_count) FROM deleted)
         WHERE id = $1 AND EXISTS (SELECT FROM deleted)",
    );
    let (ids, lows, highs) = columns(spans);
    query.bind(watch).bind(ids).bind(lows).bind(highs).execute(transaction).await?;
    Ok(())
}

pub(super) async fn insert(transaction: &mut Connection, watch: Uuid, chunks: &[(Uuid, Chunk)]) -> Result<()> {
    if chunks.is_empty() {
        return Ok(());
    }
    let query = sqlx::query(
        "INSERT INTO regimen.watch_chunks (watch_id, series, last, row_count, data) SELECT $1, * FROM unnest($2, $3, $4, $5)",
    );
    let (ids, lasts, rows, bytes): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
        chunks.iter().map(|(id, chunk)| (*id, chunk.last, chunk.rows as i64, &chunk.bytes[..])).collect();
    query.bind(watch).bind(ids).bind(lasts).bind(rows).bind(bytes).execute(transaction).await?;
    Ok(())
}

/// By their digests.
pub(super) async fn attributes(
    transaction: &mut Connection,
    watch: Uuid,
    digests: Vec<[u8; 8]>,
) -> Result<HashMap<[u8; 8], Attributes>> {
    if digests.is_empty() {
        return Ok(HashMap::new());
    }
    let query = sqlx::query_as::<_, ([u8; 8], String)>(
        "SELECT wanted, (SELECT attributes::text FROM regimen.watch_attributes WHERE watch_id = $1 AND digest = wanted)
         FROM unnest($2) AS wanted",
    );
    let rows = query.bind(watch).bind(digests).fetch_all(transaction).await?;
    document::aside(true, || rows.into_iter().map(|(digest, text)| Ok((digest, document::decode(&text)?))).collect())
}

/// Forgets the series whose rows are all too old. Those that go on lose their old chunks as they are looked at.
pub(super) async fn drop_ended(transaction: &mut Connection, watch: &Watch) -> Result<()> {
    let Some(horizon) = watch.horizon()? else { return Ok(()) };
    let query = sqlx::query_scalar::<_, Uuid>(
        "WITH ended AS (
             DELETE FROM regimen.watch_series WHERE watch_id = $1 AND latest < $2 RETURNING id, tail_rows
         ), states AS (
             DELETE FROM regimen.watch_states WHERE ctid = ANY (ARRAY (
                 SELECT (SELECT ctid FROM regimen.watch_states WHERE watch_id = $1 AND series = ended.id) FROM ended))
         ), counts AS (
             UPDATE regimen.watches SET series_count = series_count - (SELECT count(*) FROM ended),
                 row_count = row_count - (SELECT sum(tail_rows) FROM ended)
             WHERE id = $1 AND EXISTS (SELECT FROM ended)
         )
         SELECT id FROM ended",
    );
    let ended = query.bind(watch.id).bind(horizon).fetch_all(&mut *transaction).await?;
    delete(transaction, watch.id, &Vec::from_iter(ended.into_iter().map(|id| (id, f64::MIN, f64::MAX)))).await?;
    let query = sqlx::query("DELETE FROM regimen.watch_attributes WHERE watch_id = $1 AND latest < $2");
    query.bind(watch.id).bind(horizon).execute(transaction).await?;
    Ok(())
}

/// Forgets every series.
pub(super) async fn clear(transaction: &mut Connection, watch: Uuid) -> Result<()> {
    let query = sqlx::query(
        "WITH series AS (DELETE FROM regimen.watch_series WHERE watch_id = $1),
              chunks AS (DELETE FROM regimen.watch_chunks WHERE watch_id = $1),
              states AS (DELETE FROM regimen.watch_states WHERE watch_id = $1),
              attributes AS (DELETE FROM regimen.watch_attributes WHERE watch_id = $1)
         UPDATE regimen.watches SET series_count = 0, row_count = 0, intake = '{}', warnings = '[]', notices = '{}'
         WHERE id = $1",
    );
    query.bind(watch).execute(transaction).await?;
    Ok(())
}
