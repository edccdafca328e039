//! A job's analysis: lists as one row to an item, and per-row arrays as chunks.

use ndarray::{Array2, ArrayView1, Axis, s};
use regimen_core::updated;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sqlx::PgConnection;
use uuid::Uuid;

use super::chunks::Array;
use super::error::Result;
use super::records::not_found;
use super::{JobState, Owner, Store, document};
use crate::segmentation::{ChangeKind, ChangePoint, Expected, FittedModel, Scores, Segment};
use crate::series::Times;
use crate::{Analysis, Error, Reason, Segmentation, Spec};

/// The most numbers in one [`Block`], short of a single row: 800 kB, well within a gRPC message.
const BLOCK_NUMBERS: usize = 100_000;

/// The numbers in a row of an [`Expected`]: the value and the two edges of its band.
const BAND_WIDTH: usize = 3;

/// What one of a result's lists holds.
pub(crate) trait Item: Serialize + DeserializeOwned + Send + 'static {
    /// Selects at most `$3` bodies of job `$1`, from position `$2`.
    const SELECT: &'static str;
}

macro_rules! item {
    ($type:ty, $body:literal, $table:literal) => {
        impl Item for $type {
            const SELECT: &'static str = concat!(
                "SELECT ",
                $body,
                "::text FROM regimen.",
                $table,
                " WHERE job_id = $1 AND position >= $2 ORDER BY position LIMIT $3"
            );
        }
    };
}

item!(ChangePoint, "coalesce(exact_body, body)", "change_points");
item!(Segment, "body", "segments");
item!(FittedModel, "body", "parameters");

/// A table of a result that has a line for each row of the series.
#[derive(Debug, Clone, Copy)]
pub(crate) enum RowTable {
    Scores,
    Embedding,
    Expected,
}

/// Some consecutive rows of a [`RowTable`].
#[derive(Debug)]
pub(crate) struct Block {
    pub first_row: usize,
    /// Scores have one column, and expected values three for each of `expected_columns`.
    pub values: Array2<f64>,
    expected_columns: Vec<String>,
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

    /// These rows of [`RowTable::Expected`], column by column.
    pub fn expected(&self) -> Vec<Expected> {
        let bands = self.expected_columns.iter().zip(self.values.axis_chunks_iter(Axis(1), BAND_WIDTH));
        bands.map(|(column, values)| expected(column.clone(), values.to_owned())).collect()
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
        let Layout { threshold, rows, components, expected_columns } = layout(&mut snapshot, job).await?;
        // A table is one array, or several side by side.
        let (arrays, each) = match table {
            RowTable::Scores => (vec![Array::Scores(job)], 1),
            RowTable::Embedding => (vec![Array::Embedding(job)], components),
            RowTable::Expected => {
                ((0..expected_columns.len()).map(|at| Array::Expected(job, at)).collect(), BAND_WIDTH)
            }
        };
        let rows = if arrays.is_empty() { 0 } else { rows };
        let limit = limit.min(BLOCK_NUMBERS.div_ceil((arrays.len() * each).max(1)));
        let range = first.min(rows)..(first + limit).min(rows);
        let mut values = Array2::zeros((range.len(), arrays.len() * each));
        for (at, array) in arrays.into_iter().enumerate() {
            let part = array.read_numbers(&mut snapshot, range.clone(), each).await?;
            values.slice_mut(s![.., at * each..(at + 1) * each]).assign(&part);
        }
        Ok(Block {
            first_row: range.start,
            next_row: (range.end < rows).then_some(range.end),
            values,
            expected_columns,
            times: Array::Times(series).read_times(&mut snapshot, range).await?,
            threshold,
        })
    }

    /// What was expected of every row, for the columns that have it; with `only`, for those of them that it names.
    pub async fn expected(&self, owner: &Owner, job: Uuid, only: Option<&[String]>) -> Result<Vec<Expected>> {
        let mut snapshot = self.snapshot().await?;
        require_result(&mut snapshot, owner, job).await?;
        let Layout { rows, expected_columns, .. } = layout(&mut snapshot, job).await?;
        let mut bands = Vec::new();
        for (at, column) in expected_columns.into_iter().enumerate() {
            if only.is_none_or(|names| names.contains(&column)) {
                let values = Array::Expected(job, at).read_numbers(&mut snapshot, 0..rows, BAND_WIDTH).await?;
                bands.push(expected(column, values));
            }
        }
        Ok(bands)
    }
}

fn expected(column: String, values: Array2<f64>) -> Expected {
    updated!(Expected { column, values, ..Expected::default() })
}

/// What a result's chunks need to become tables again.
struct Layout {
    threshold: f64,
    rows: usize,
    components: usize,
    expected_columns: Vec<String>,
}

async fn layout(connection: &mut PgConnection, job: Uuid) -> Result<Layout> {
    let query = sqlx::query_as::<_, (f64, i64, i64, String)>(
        "SELECT threshold, row_count, components, expected_columns::text FROM regimen.results WHERE job_id = $1",
    );
    let (threshold, rows, components, names) = query.bind(job).fetch_one(connection).await?;
    let expected_columns = document::decode(&names)?;
    Ok(Layout { threshold, rows: rows as usize, components: components as usize, expected_columns })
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
             (SELECT coalesce(json_agg(coalesce(exact_body, body) ORDER BY position), '[]')
              FROM regimen.change_points WHERE job_id = $1),
             'segments',
             (SELECT coalesce(json_agg(body ORDER BY position), '[]') FROM regimen.segments WHERE job_id = $1),
             'outliers', outliers,
             'settings', settings,
             'warnings', warnings
         )::text FROM regimen.results WHERE job_id = $1",
    );
    Ok(document::decode(&query.bind(job).fetch_optional(connection).await?.ok_or_else(|| not_found("job", job))?)?)
}

pub(super) async fn insert(transaction: &mut PgConnection, job: Uuid, analysis: &Analysis) -> Result<()> {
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
    let (bodies, exact_bodies): (Vec<_>, Vec<_>) = change_points.iter().map(change_bodies).collect::<Result<_>>()?;
    sqlx::query(
        "INSERT INTO regimen.change_points (job_id, position, body, exact_body, row_index, confidence)
         SELECT $1, n - 1, body::json, exact_body::json, row_index, confidence
         FROM unnest($2, $3, $4, $5) WITH ORDINALITY AS item (body, exact_body, row_index, confidence, n)",
    )
    .bind(job)
    .bind(bodies)
    .bind(exact_bodies)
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
    for (position, band) in expected.iter().enumerate() {
        Array::Expected(job, position).write_numbers(transaction, band.values.view()).await?;
    }
    Array::Scores(job).write_numbers(transaction, ArrayView1::from(scores).insert_axis(Axis(1))).await?;
    Array::Embedding(job).write_numbers(transaction, embedding.view()).await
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

fn encode_all<T: Item>(items: &[T]) -> Result<Vec<String>> {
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
