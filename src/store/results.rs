//! Reading a job's analysis: lists as one row to an item, and per-row arrays as chunks.

use ndarray::{Array2, Axis, s};
use regimen_core::updated;
use serde::Serialize;
use serde::de::DeserializeOwned;
use uuid::Uuid;

use super::chunks::Array;
use super::error::Result;
use super::pool::Connection;
use super::records::not_found;
use super::{JobState, Owner, Store, document};
use crate::compare::ComparedSeries;
use crate::scan::{Group, ScannedSeries};
use crate::segmentation::{ChangePoint, Expected, FittedModel, Segment};
use crate::series::Times;
use crate::{Error, Reason, Segmentation, Spec};

/// The most numbers in one [`Block`], short of a single row: 800 kB, well within a gRPC message.
const BLOCK_NUMBERS: usize = 100_000;

/// The numbers in a row of an [`Expected`]: the value and the two edges of its band.
const BAND_WIDTH: usize = 3;

/// What one of a result's lists holds.
pub(crate) trait Item: Serialize + DeserializeOwned + Send + 'static {
    /// Selects at most `$3` bodies of job `$1`, from position `$2`.
    const SELECT: &'static str;
    /// The jobs that have the list.
    const OF: Kind;
}

/// What a job that is no training leaves behind.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Segmentation,
    Scan,
    Comparison,
}

macro_rules! item {
    ($type:ty, $body:literal, $table:literal, $of:ident) => {
        impl Item for $type {
            const OF: Kind = Kind::$of;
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

item!(ChangePoint, "coalesce(exact_body, body)", "change_points", Segmentation);
item!(Segment, "body", "segments", Segmentation);
item!(FittedModel, "body", "parameters", Segmentation);
item!(ScannedSeries, "body", "scan_series", Scan);
item!(Group, "body", "scan_groups", Scan);
item!(ComparedSeries, "body", "compared_series", Comparison);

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
    /// Fails unless the job is this owner's and has a result.
    pub async fn check_result(&self, owner: &Owner, job: Uuid) -> Result<()> {
        require_result(&mut self.pool.acquire().await?, owner, job).await.map(drop)
    }

    /// The result of a job that is known to have one. Nothing if it is large, unless it is wanted `however_large`.
    pub async fn result(&self, owner: &Owner, job: Uuid, however_large: bool) -> Result<Option<Segmentation>> {
        let query = sqlx::query_scalar::<_, Option<String>>(
            "SELECT CASE WHEN $3 OR (SELECT sum(pg_column_size(body)) FROM regimen.segments WHERE job_id = $1) < $4
             THEN json_build_object(
                 'change_points',
                 (SELECT coalesce(json_agg(coalesce(exact_body, body) ORDER BY position), '[]')
                  FROM regimen.change_points WHERE job_id = $1),
                 'segments',
                 (SELECT coalesce(json_agg(body ORDER BY position), '[]') FROM regimen.segments WHERE job_id = $1),
                 'outliers', outliers,
                 'settings', settings,
                 'warnings', warnings
             )::text END FROM regimen.results JOIN regimen.jobs ON id = job_id WHERE job_id = $1 AND owner = $2",
        );
        let query = query.bind(job).bind(owner.as_str()).bind(however_large).bind(document::LARGE_BYTES as i64);
        let text = query.fetch_optional(&self.pool).await?.ok_or_else(|| not_found("job", job))?;
        Ok(text.as_deref().map(document::decode).transpose()?)
    }

    /// At most `limit` items of one of a job's lists, from position `first`.
    pub async fn items<T: Item>(&self, owner: &Owner, job: Uuid, first: usize, limit: usize) -> Result<Vec<T>> {
        let mut snapshot = self.snapshot().await?;
        require(&mut snapshot, owner, job, T::OF).await?;
        let query = sqlx::query_scalar::<_, String>(T::SELECT).bind(job).bind(first as i64).bind(limit as i64);
        query.fetch_all(&mut *snapshot).await?.iter().map(|body| Ok(document::decode(body)?)).collect()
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

async fn layout(connection: &mut Connection, job: Uuid) -> Result<Layout> {
    let query = sqlx::query_as::<_, (f64, i64, i64, String)>(
        "SELECT threshold, row_count, components, expected_columns::text FROM regimen.results WHERE job_id = $1",
    );
    let (threshold, rows, components, names) = query.bind(job).fetch_one(connection).await?;
    let expected_columns = document::decode(&names)?;
    Ok(Layout { threshold, rows: rows as usize, components: components as usize, expected_columns })
}

/// Fails unless the job is this owner's and has segmented its series. Gives the id of that series.
async fn require_result(connection: &mut Connection, owner: &Owner, job: Uuid) -> Result<Uuid> {
    require(connection, owner, job, Kind::Segmentation).await
}

/// The same, or that it has made another kind of result.
async fn require(connection: &mut Connection, owner: &Owner, job: Uuid, wanted: Kind) -> Result<Uuid> {
    let query = sqlx::query_as(
        "SELECT format, state, series_id, spec::text, scan IS NOT NULL, compare IS NOT NULL FROM regimen.jobs
         WHERE owner = $1 AND id = $2 AND parent IS NULL AND watch_id IS NULL",
    );
    let row = query.bind(owner.as_str()).bind(job).fetch_optional(connection).await?;
    let (format, state, series, spec, is_scan, is_comparison): (i16, String, Uuid, String, bool, bool) =
        row.ok_or_else(|| not_found("job", job))?;
    document::check_format(format)?;
    let problem = match JobState::stored(&state)? {
        _ if wanted == Kind::Scan && !is_scan => "is not a scan".to_owned(),
        _ if wanted == Kind::Comparison && !is_comparison => "is not a comparison".to_owned(),
        _ if is_comparison && wanted != Kind::Comparison => {
            "is a comparison, so it has no segmentation; see its `result`".to_owned()
        }
        _ if is_scan && wanted != Kind::Scan => {
            "is a scan, so it has no segmentation; see its `series` and `groups`".to_owned()
        }
        _ if document::settings::<Spec>(&spec)?.trains() => {
            "trains a model, so it has no segmentation; see its `report`, or predict with its `model_id`".to_owned()
        }
        JobState::Succeeded => return Ok(series),
        state => format!("has no result: its state is {state}"),
    };
    Err(Error::new(Reason::Conflict, format!("job `{job}` {problem}")).into())
}
