//! Long arrays, cut into runs of whole rows so that a page reads only what it shows.

use std::ops::Range;

use futures::TryStreamExt;
use ndarray::{Array2, ArrayView2, s};
use uuid::Uuid;

use super::blob;
use super::document::unreadable;
use super::error::Result;
use super::pool::Connection;
use crate::series::Times;

/// The numbers in a chunk: 512 KiB, which makes the cost of a round trip small beside that of the copy.
const CHUNK_NUMBERS: usize = 1 << 16;

/// The timestamps in a chunk: about as many bytes again.
const CHUNK_LABELS: usize = 1 << 14;

/// One stored array, by the id of the series or job that it belongs to.
#[derive(Debug, Clone, Copy)]
pub(super) enum Array {
    Values(Uuid),
    Times(Uuid),
    /// Of the attribute at this position in the series' layout.
    Attribute(Uuid, usize),
    Scores(Uuid),
    Embedding(Uuid),
    /// Of the column at this position in the result's `expected_columns`.
    Expected(Uuid, usize),
}

struct Table {
    insert: &'static str,
    select: &'static str,
}

const SERIES_CHUNKS: Table = Table {
    insert: "INSERT INTO regimen.series_chunks (series_id, kind, first_row, end_row, data) VALUES ($1, $2, $3, $4, $5)",
    select: "SELECT first_row, data FROM regimen.series_chunks
             WHERE series_id = $1 AND kind = $2 AND end_row > $3 AND first_row < $4 ORDER BY first_row",
};

const RESULT_CHUNKS: Table = Table {
    insert: "INSERT INTO regimen.result_chunks (job_id, kind, first_row, end_row, data) VALUES ($1, $2, $3, $4, $5)",
    select: "SELECT first_row, data FROM regimen.result_chunks
             WHERE job_id = $1 AND kind = $2 AND end_row > $3 AND first_row < $4 ORDER BY first_row",
};

/// Takes a chunk, with the number of its rows that come before those asked for.
type Visitor<'a> = &'a mut (dyn FnMut(&[u8], usize) -> Result<()> + Send);

impl Array {
    pub async fn write_numbers(self, connection: &mut Connection, numbers: ArrayView2<'_, f64>) -> Result<()> {
        for rows in runs(numbers.nrows(), CHUNK_NUMBERS.div_ceil(numbers.ncols().max(1))) {
            let chunk = blob::encode_numbers(numbers.slice(s![rows.clone(), ..]).iter());
            self.insert(connection, rows, chunk).await?;
        }
        Ok(())
    }

    pub async fn write_times(self, connection: &mut Connection, times: &Times) -> Result<()> {
        for rows in runs(times.len(), CHUNK_LABELS) {
            let chunk = blob::encode_labels(rows.clone().filter_map(|row| times.get(row)));
            self.insert(connection, rows, chunk).await?;
        }
        Ok(())
    }

    /// Fails unless all of `rows` are there.
    pub async fn read_numbers(
        self,
        connection: &mut Connection,
        rows: Range<usize>,
        width: usize,
    ) -> Result<Array2<f64>> {
        let wanted = rows.len() * width;
        let mut numbers = Vec::with_capacity(wanted);
        self.visit(connection, rows.clone(), &mut |chunk, skipped| {
            numbers.extend(blob::decode_numbers(chunk)?.skip(skipped * width).take(wanted - numbers.len()));
            Ok(())
        })
        .await?;
        Ok(Array2::from_shape_vec((rows.len(), width), numbers).map_err(unreadable)?)
    }

    /// Nothing if the series has no timestamps.
    pub async fn read_times(self, connection: &mut Connection, rows: Range<usize>) -> Result<Option<Times>> {
        let (wanted, mut times) = (rows.len(), Times::default());
        self.visit(connection, rows, &mut |chunk, skipped| {
            let labels = blob::decode_labels(chunk)?.into_iter().skip(skipped).take(wanted - times.len());
            labels.for_each(|label| times.push(label));
            Ok(())
        })
        .await?;
        Ok((!times.is_empty()).then_some(times))
    }

    async fn insert(self, connection: &mut Connection, rows: Range<usize>, chunk: Vec<u8>) -> Result<()> {
        let (table, id, kind) = self.place();
        let query = sqlx::query(table.insert).bind(id).bind(kind).bind(rows.start as i64).bind(rows.end as i64);
        query.bind(chunk).execute(connection).await?;
        Ok(())
    }

    async fn visit(self, connection: &mut Connection, rows: Range<usize>, visitor: Visitor<'_>) -> Result<()> {
        let (table, id, kind) = self.place();
        let query = sqlx::query_as::<_, (i64, Vec<u8>)>(table.select).bind(id).bind(kind);
        let mut chunks = query.bind(rows.start as i64).bind(rows.end as i64).fetch(connection);
        while let Some((first_row, chunk)) = chunks.try_next().await? {
            visitor(&chunk, rows.start.saturating_sub(first_row as usize))?;
        }
        Ok(())
    }

    fn place(self) -> (Table, Uuid, String) {
        match self {
            Self::Values(series) => (SERIES_CHUNKS, series, "values".into()),
            Self::Times(series) => (SERIES_CHUNKS, series, "times".into()),
            Self::Attribute(series, position) => (SERIES_CHUNKS, series, format!("attribute_{position}")),
            Self::Scores(job) => (RESULT_CHUNKS, job, "scores".into()),
            Self::Embedding(job) => (RESULT_CHUNKS, job, "embedding".into()),
            Self::Expected(job, position) => (RESULT_CHUNKS, job, format!("expected_{position}")),
        }
    }
}

fn runs(rows: usize, length: usize) -> impl Iterator<Item = Range<usize>> {
    (0..rows).step_by(length).map(move |start| start..rows.min(start + length))
}
