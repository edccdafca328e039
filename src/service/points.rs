//! The rows of one append, in the form that both transports give them.

use ndarray::Array2;

use crate::ingest::Limits;
use crate::{Error, Reason, Result, Series};

/// The largest append. It is the cap that gRPC clients put on a message.
pub(crate) const APPEND_BYTES: usize = 4 << 20;
/// An append is worked through while its caller waits.
const MOST_ROWS: usize = 100_000;
/// The latest timestamps are part of a stream's state.
const LONGEST_TIME: usize = 256;

#[derive(Debug, Default)]
pub(crate) struct Points {
    /// The stream's number for the first row. Without it, they go at the end.
    pub offset: Option<usize>,
    /// Row by row; NaN is a missing value.
    pub values: Vec<f64>,
    pub width: usize,
    /// These two may be empty.
    pub columns: Vec<String>,
    pub times: Vec<String>,
}

impl Points {
    /// Checks the shape, and returns the number of rows.
    pub(super) fn count(&self, limits: &Limits) -> Result<usize> {
        let (values, width) = (self.values.len(), self.width);
        let rows = values.checked_div(width).unwrap_or(0);
        if rows * width != values {
            return Err(Error::input(format!("{values} values do not make whole rows of {width}")));
        }
        limits.check_shape(rows, width)?;
        if rows > MOST_ROWS {
            return Err(Error::new(Reason::TooLarge, format!("an append holds at most {MOST_ROWS} rows, not {rows}")));
        }
        if !self.times.is_empty() && self.times.len() != rows {
            return Err(Error::input(format!("{} times were given for {rows} rows", self.times.len())));
        }
        if self.times.iter().any(|time| time.len() > LONGEST_TIME) {
            return Err(Error::input(format!("a time is longer than {LONGEST_TIME} bytes")));
        }
        Ok(rows)
    }

    /// All but the first `skipped` rows, for a stream that has `held` rows and these columns.
    pub(super) fn series(&self, skipped: usize, held: usize, columns: &[String]) -> Result<Series> {
        let (values, width) = (&self.values[skipped * self.width..], self.width);
        if let Some(at) = values.iter().position(|value| value.is_infinite()) {
            return Err(Error::input(format!("row {}, column {} is infinite", held + at / width, at % width)));
        }
        let values = Array2::from_shape_fn((values.len() / width, width), |(row, column)| values[row * width + column]);
        let series = match &self.columns[..] {
            [] if columns.len() == width => Series::new(values, columns.to_vec())?,
            [] => Series::unnamed(values)?,
            given => Series::new(values, given.to_vec())?,
        };
        if self.times.is_empty() { Ok(series) } else { series.with_times(self.times[skipped..].iter().collect()) }
    }
}
