//! A time series as the pipeline takes it: rows in time order, named columns, and the caller's timestamps.

#[doc(hidden)]
pub mod instant;
mod times;

use std::collections::BTreeMap;

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use times::Times;

use crate::{Error, Result};

/// Rows of numbers in time order. A missing value is NaN; no value is infinite.
#[derive(Debug, Clone)]
pub struct Series {
    values: Array2<f64>,
    columns: Vec<String>,
    times: Option<Times>,
    attributes: Vec<(String, Times)>,
    frame: Option<FrameShape>,
}

/// The size in pixels of the images that a series' rows hold, each line by line from the top left.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct FrameShape {
    /// Pixels in a line.
    pub width: usize,
    /// Lines in a frame.
    pub height: usize,
}

impl Series {
    /// A series with one name for each column of `values`.
    pub fn new(values: Array2<f64>, columns: Vec<String>) -> Result<Self> {
        if columns.len() != values.ncols() {
            return Err(Error::input(format!("{} names were given for {} columns", columns.len(), values.ncols())));
        }
        if columns.is_empty() {
            return Err(Error::input("the series has no numeric column"));
        }
        let values = if values.is_standard_layout() { values } else { values.as_standard_layout().into_owned() };
        let has_infinite = values.fold(false, |any, value| any | value.is_infinite());
        if has_infinite && let Some(at) = values.iter().position(|value| value.is_infinite()) {
            let (row, column) = (at / columns.len(), &columns[at % columns.len()]);
            return Err(Error::input(format!("row {row}, column `{column}` is infinite")));
        }
        Ok(Self { values, columns, times: None, attributes: Vec::new(), frame: None })
    }

    /// A series whose columns are called `x0`, `x1` and so on.
    pub fn unnamed(values: Array2<f64>) -> Result<Self> {
        let columns = (0..values.ncols()).map(|column| format!("x{column}")).collect();
        Self::new(values, columns)
    }

    /// Gives each row its timestamp.
    pub fn with_times(mut self, times: Times) -> Result<Self> {
        if times.len() != self.rows() {
            return Err(Error::input(format!("{} times were given for {} rows", times.len(), self.rows())));
        }
        self.times = Some(times);
        Ok(self)
    }

    /// Gives each row some named texts, such as its `commit`. They are not analysed, and come back with a change.
    pub fn with_attributes(mut self, attributes: Vec<(String, Times)>) -> Result<Self> {
        if let Some((name, texts)) = attributes.iter().find(|(_, texts)| texts.len() != self.rows()) {
            return Err(Error::input(format!("attribute `{name}` has {} texts for {} rows", texts.len(), self.rows())));
        }
        self.attributes = attributes;
        Ok(self)
    }

    /// Marks each row as an image of this size.
    pub fn with_frame(mut self, frame: FrameShape) -> Result<Self> {
        let (FrameShape { width, height }, columns) = (frame, self.columns.len());
        if width.checked_mul(height) != Some(columns) {
            return Err(Error::input(format!("frames of {width} x {height} do not fit {columns} columns")));
        }
        self.frame = Some(frame);
        Ok(self)
    }

    /// The size of a frame, if the rows are images.
    pub fn frame(&self) -> Option<FrameShape> {
        self.frame
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.values.nrows()
    }

    /// The values, row by row in memory.
    pub fn values(&self) -> ArrayView2<'_, f64> {
        self.values.view()
    }

    /// The names of the columns.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The timestamps, if the series has them.
    pub fn times(&self) -> Option<&Times> {
        self.times.as_ref()
    }

    /// Each attribute's name, and its text at every row.
    pub fn attributes(&self) -> &[(String, Times)] {
        &self.attributes
    }

    /// The attributes of one row. A blank one is empty text.
    pub fn attributes_at(&self, row: usize) -> BTreeMap<String, String> {
        self.attributes.iter().filter_map(|(name, texts)| Some((name.clone(), texts.get(row)?.to_owned()))).collect()
    }

    /// The timestamp of one row.
    pub fn time(&self, row: usize) -> Option<&str> {
        self.times.as_ref()?.get(row)
    }
}
