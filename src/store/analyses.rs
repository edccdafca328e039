//! Writing a job's analysis, a batch at a time, so that no statement is large or long.

use ndarray::{ArrayView1, Axis};
use regimen_core::updated;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sqlx::Postgres;
use sqlx::postgres::PgArguments;
use uuid::Uuid;

use super::chunks::Array;
use super::document;
use super::error::Result;
use super::pool::Connection;
use crate::segmentation::{ChangeKind, ChangePoint, Scores};
use crate::{Analysis, Error, Reason, Segmentation};

/// The items in one statement: a few megabytes of the widest segments.
const BATCH: usize = 256;

type Query = sqlx::query::Query<'static, Postgres, PgArguments>;

pub(super) async fn insert(transaction: &mut Connection, job: Uuid, analysis: &Analysis) -> Result<()> {
    let Analysis { result, parameters, scores: Scores { values: scores, threshold, .. }, embedding, expected, .. } =
        analysis;
    let Segmentation { change_points, segments, outliers, settings, warnings, .. } = result;
    sqlx::query(
        "INSERT INTO regimen.results
             (job_id, settings, warnings, threshold, row_count, components, outliers, expected_columns)
         VALUES ($1, $2::json, $3::json, $4, $5, $6, $7::json, $8::json)",
    )
    .bind(job)
    .bind(document::encode(settings)?)
    .bind(document::encode(warnings)?)
    .bind(threshold)
    .bind(scores.len() as i64)
    .bind(embedding.ncols() as i64)
    .bind(encode(outliers)?)
    .bind(encode(&column(expected, |band| band.column.clone()))?)
    .execute(&mut *transaction)
    .await?;

    let statement = "INSERT INTO regimen.change_points (job_id, position, body, exact_body, row_index, confidence)
         SELECT $1, $2 + n - 1, body::json, exact_body::json, row_index, confidence
         FROM unnest($3, $4, $5, $6) WITH ORDINALITY AS item (body, exact_body, row_index, confidence, n)";
    insert_list(transaction, statement, job, change_points, |query, changes| {
        let (bodies, exact_bodies): (Vec<_>, Vec<_>) = changes.iter().map(change_bodies).collect::<Result<_>>()?;
        let query = query.bind(bodies).bind(exact_bodies).bind(column(changes, |change| change.index as i64));
        Ok(query.bind(column(changes, |change| change.confidence)))
    })
    .await?;
    let statement = "INSERT INTO regimen.segments (job_id, position, body, first_row, end_row, regime)
         SELECT $1, $2 + n - 1, body::json, first_row, end_row, regime
         FROM unnest($3, $4, $5, $6) WITH ORDINALITY AS item (body, first_row, end_row, regime, n)";
    insert_list(transaction, statement, job, segments, |query, segments| {
        let query = query.bind(encode_all(segments)?).bind(column(segments, |segment| segment.start as i64));
        Ok(query.bind(column(segments, |it| it.end as i64)).bind(column(segments, |it| it.regime as i64)))
    })
    .await?;
    let statement = "INSERT INTO regimen.parameters (job_id, position, body, segment)
         SELECT $1, $2 + n - 1, body::json, segment FROM unnest($3, $4) WITH ORDINALITY AS item (body, segment, n)";
    insert_list(transaction, statement, job, parameters, |query, models| {
        Ok(query.bind(encode_all(models)?).bind(column(models, |model| model.segment as i64)))
    })
    .await?;

    for (position, band) in expected.iter().enumerate() {
        Array::Expected(job, position).write_numbers(transaction, band.values.view()).await?;
    }
    Array::Scores(job).write_numbers(transaction, ArrayView1::from(scores).insert_axis(Axis(1))).await?;
    Array::Embedding(job).write_numbers(transaction, embedding.view()).await
}

/// The statement takes the job, a batch's first position, and then the columns that `bind` adds.
pub(super) async fn insert_list<T>(
    transaction: &mut Connection,
    statement: &'static str,
    job: Uuid,
    items: &[T],
    bind: fn(Query, &[T]) -> Result<Query>,
) -> Result<()> {
    for (number, batch) in items.chunks(BATCH).enumerate() {
        let query = sqlx::query(statement).bind(job).bind((number * BATCH) as i64);
        document::aside(items.len() > BATCH / 8, || bind(query, batch))?.execute(&mut *transaction).await?;
    }
    Ok(())
}

/// A body that a server of the first release can read, and the exact one if that is another.
fn change_bodies(change: &ChangePoint) -> Result<(String, Option<String>)> {
    if change.kind != ChangeKind::Correlation {
        return Ok((encode(change)?, None));
    }
    let nearest = updated!(ChangePoint { kind: ChangeKind::Dynamics, ..change.clone() });
    Ok((encode(&nearest)?, Some(encode(change)?)))
}

fn column<T, V>(items: &[T], field: fn(&T) -> V) -> Vec<V> {
    items.iter().map(field).collect()
}

pub(super) fn encode_all<T: Serialize + DeserializeOwned>(items: &[T]) -> Result<Vec<String>> {
    items.iter().map(encode).collect()
}

/// JSON has no infinity or NaN. A result that held one would be stored and then never be readable, so it is refused.
fn encode<T: Serialize + DeserializeOwned>(value: &T) -> Result<String> {
    let body = document::encode(value)?;
    match document::decode::<T>(&body) {
        Ok(_) => Ok(body),
        Err(_) => Err(Error::new(Reason::Numerical, "a figure in the result is not finite; rescale the data").into()),
    }
}
