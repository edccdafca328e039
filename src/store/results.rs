//! A job's analysis: lists as one row to an item, and per-row arrays as chunks.

use ndarray::{Array2, ArrayView1, Axis};
use serde::Serialize;
use serde::de::DeserializeOwned;
use sqlx::PgConnection;
use uuid::Uuid;

use super::chunks::Array;
use super::error::Result;
use super::records::not_found;
use super::{JobState, Owner, Store, document};
use crate::segmentation::{ChangePoint, FittedModel, Scores, Segment};
use crate::series::Times;
use crate::{Analysis, Error, Reason, Segmentation, Spec};

/// The most numbers in one [`Block`], short of a single row: 800 kB, well within a gRPC message.
const BLOCK_NUMBERS: usize = 100_000;

/// What one of a result's lists holds.
pub(crate) trait Item: Serialize + DeserializeOwned + Send + 'static {
    /// Selects at most `$3` bodies of job `$1`, from position `$2`.
    const SELECT: &'static str;
}

macro_rules! item {
    ($type:ty, $table:literal) => {
        impl Item for $type {
            const SELECT: &'static str = concat!(
                "SELECT body::text FROM regimen.",
                $table,
                " WHERE job_id = $1 AND position >= $2 ORDER BY position LIMIT $3"
            );
        }
    };
}

item!(ChangePoint, "change_points");
item!(Segment, "segments");
item!(FittedModel, "parameters");

/// A table of a result that has a line for each row of the series.
#[derive(Debug, Clone, Copy)]
pub(crate) enum RowTable {
    Scores,
    Embedding,
}

/// Some consecutive rows of a [`RowTable`].
#[derive(Debug)]
pub(crate) struct Block {
    pub first_row: usize,
    /// Scores have one column.
    pub values: Array2<f64>,
    pub times: Option<Times>,
    /// The score above which a row is an outlier.
    pub threshold: f64,
    /// The row after these, unless they are the last.
    pub next_row: Option<usize>,
}

impl Block {
    /// The values, row by row.
    pub fn numbers(&self) -> Vec<f64> {
        self.values.iter().copied().collect()
    }
}

impl Store {
    pub async fn segmentation(&self, owner: &Owner, job: Uuid) -> Result<Segmentation> {
        let mut snapshot = self.snapshot().await?;
        require_result(&mut snapshot, owner, job).await?;
        segmentation(&mut snapshot, job).await
    }

    /// At most `limit` items of one of a job's lists, from position `first`.
    pub async fn items<T: Item>(&self, owner: &Owner, job: Uuid, first: usize, limit: usize) -> Result<Vec<T>> {
        let bodies = self.bodies(T::SELECT, owner, job, first, limit).await?;
        bodies.iter().map(|body| Ok(document::decode(body)?)).collect()
    }

    async fn bodies(
        &self,
        select: &'static str,
        owner: &Owner,
        job: Uuid,
        first: usize,
        limit: usize,
    ) -> Result<Vec<String>> {
        let mut snapshot = self.snapshot().await?;
        require_result(&mut snapshot, owner, job).await?;
        let query = sqlx::query_scalar(select).bind(job).bind(first as i64).bind(limit as i64);
        Ok(query.fetch_all(&mut *snapshot).await?)
    }

    /// At most `limit` rows of a table, from row `first`; fewer if they are very wide.
    pub async fn block(&self, owner: &Owner, job: Uuid, table: RowTable, first: usize, limit: usize) -> Result<Block> {
        let mut snapshot = self.snapshot().await?;
        let series = require_result(&mut snapshot, owner, job).await?;
        let query = sqlx::query_as("SELECT threshold, row_count, components FROM regimen.results WHERE job_id = $1");
        let (threshold, rows, components): (f64, i64, i64) = query.bind(job).fetch_one(&mut *snapshot).await?;
        let (array, width) = match table {
            RowTable::Scores => (Array::Scores(job), 1),
            RowTable::Embedding => (Array::Embedding(job), components as usize),
        };
        let (rows, limit) = (rows as usize, limit.min(BLOCK_NUMBERS.div_ceil(width.max(1))));
        let range = first.min(rows)..(first + limit).min(rows);
        Ok(Block {
            first_row: range.start,
            next_row: (range.end < rows).then_some(range.end),
            values: array.read_numbers(&mut snapshot, range.clone(), width).await?,
            times: Array::Times(series).read_times(&mut snapshot, range).await?,
            threshold,
        })
    }
}

/// Fails unless the job is this owner's and has segmented its series. Gives the id of that series.
async fn require_result(connection: &mut PgConnection, owner: &Owner, job: Uuid) -> Result<Uuid> {
    let query =
        sqlx::query_as("SELECT format, state, series_id, spec::text FROM regimen.jobs WHERE owner = $1 AND id = $2");
    let row = query.bind(owner.as_str()).bind(job).fetch_optional(connection).await?;
    let (format, state, series, spec): (i16, String, Uuid, String) = row.ok_or_else(|| not_found("job", job))?;
    document::check_format(format)?;
    let problem = match JobState::stored(&state)? {
        _ if document::decode::<Spec>(&spec)?.trains() => {
            "trains a model, so it has no segmentation; see its `report`, or predict with its `model_id`".to_owned()
        }
        JobState::Succeeded => return Ok(series),
        state => format!("has no result: its state is {state}"),
    };
    Err(Error::new(Reason::Conflict, format!("job `{job}` {problem}")).into())
}

pub(super) async fn segmentation(connection: &mut PgConnection, job: Uuid) -> Result<Segmentation> {
    let query = sqlx::query_scalar::<_, String>(
        "SELECT json_build_object(
             'change_points',
             (SELECT coalesce(json_agg(body ORDER BY position), '[]') FROM regimen.change_points WHERE job_id = $1),
             'segments',
             (SELECT coalesce(json_agg(body ORDER BY position), '[]') FROM regimen.segments WHERE job_id = $1),
             'settings', settings,
             'warnings', warnings
         )::text FROM regimen.results WHERE job_id = $1",
    );
    Ok(document::decode(&query.bind(job).fetch_optional(connection).await?.ok_or_else(|| not_found("job", job))?)?)
}

pub(super) async fn insert(transaction: &mut PgConnection, job: Uuid, analysis: &Analysis) -> Result<()> {
    let Analysis { result, parameters, scores: Scores { values: scores, threshold, .. }, embedding, .. } = analysis;
    let Segmentation { change_points, segments, settings, warnings, .. } = result;
    sqlx::query(
        "INSERT INTO regimen.results (job_id, settings, warnings, threshold, row_count, components)
         VALUES ($1, $2::json, $3::json, $4, $5, $6)",
    )
    .bind(job)
    .bind(document::encode(settings)?)
    .bind(document::encode(warnings)?)
    .bind(threshold)
    .bind(scores.len() as i64)
    .bind(embedding.ncols() as i64)
    .execute(&mut *transaction)
    .await?;
    sqlx::query(
        "INSERT INTO regimen.change_points (job_id, position, body, row_index, confidence)
         SELECT $1, n - 1, body::json, row_index, confidence
         FROM unnest($2, $3, $4) WITH ORDINALITY AS item (body, row_index, confidence, n)",
    )
    .bind(job)
    .bind(encode_all(change_points)?)
    .bind(column(change_points, |change| change.index as i64))
    .bind(column(change_points, |change| change.confidence))
    .execute(&mut *transaction)
    .await?;
    sqlx::query(
        "INSERT INTO regimen.segments (job_id, position, body, first_row, end_row, regime)
         SELECT $1, n - 1, body::json, first_row, end_row, regime
         FROM unnest($2, $3, $4, $5) WITH ORDINALITY AS item (body, first_row, end_row, regime, n)",
    )
    .bind(job)
    .bind(encode_all(segments)?)
    .bind(column(segments, |segment| segment.start as i64))
    .bind(column(segments, |segment| segment.end as i64))
    .bind(column(segments, |segment| segment.regime as i64))
    .execute(&mut *transaction)
    .await?;
    sqlx::query(
        "INSERT INTO regimen.parameters (job_id, position, body, segment)
         SELECT $1, n - 1, body::json, segment FROM unnest($2, $3) WITH ORDINALITY AS item (body, segment, n)",
    )
    .bind(job)
    .bind(encode_all(parameters)?)
    .bind(column(parameters, |model| model.segment as i64))
    .execute(&mut *transaction)
    .await?;
    Array::Scores(job).write_numbers(transaction, ArrayView1::from(scores).insert_axis(Axis(1))).await?;
    Array::Embedding(job).write_numbers(transaction, embedding.view()).await
}

fn column<T, V>(items: &[T], field: fn(&T) -> V) -> Vec<V> {
    items.iter().map(field).collect()
}

/// JSON has no infinity or NaN. A result that held one would be stored and then never be readable, so it is refused.
fn encode_all<T: Item>(items: &[T]) -> Result<Vec<String>> {
    let encode = |item| {
        let body = document::encode(item)?;
        match document::decode::<T>(&body) {
            Ok(_) => Ok(body),
            Err(_) => Err(Error::new(Reason::Numerical, "a figure in the result is not finite; rescale the data")),
        }
    };
    Ok(items.iter().map(encode).collect::<crate::Result<_>>()?)
}
