//! A time series as the pipeline takes it: rows in time order, named columns, and the caller's timestamps.

mod times;

use std::collections::BTreeMap;
use std::sync::OnceLock;

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use times::Times;

use crate::segmentation::Region;
use crate::time::Time;
use crate::{Error, Result};

/// Rows of numbers in time order. A missing value is NaN; no value is infinite.
#[derive(Debug, Clone)]
pub struct Series {
    values: Array2<f64>,
    columns: Vec<String>,
    times: Option<Times>,
    parsed_times: OnceLock<Vec<Time>>,
    time_column: Option<String>,
    time_zone: Option<String>,
    run: Option<String>,
    attributes: Vec<(String, Times)>,
    frame: Option<FrameShape>,
    original_frame: Option<FrameShape>,
    faults: Vec<Fault>,
}

/// A cell that could not be read, in a table of many series. It fails whichever of them holds it.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fault {
    pub row: usize,
    pub column: usize,
    pub message: String,
}

/// The size in pixels of the images that a series' rows hold, each line by line from the top left.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct FrameShape {
    /// Pixels in a line.
    pub width: usize,
    /// Lines in a frame.
    pub height: usize,
}

/// Each edge goes to the nearest pixel.
fn rescaled(Region { x, y, width, height }: Region, from: FrameShape, to: FrameShape) -> Region {
    let across = |edge: usize| (edge * to.width + from.width / 2) / from.width;
    let down = |edge: usize| (edge * to.height + from.height / 2) / from.height;
    Region { x: across(x), y: down(y), width: across(x + width) - across(x), height: down(y + height) - down(y) }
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
        let (times, parsed_times, time_column, time_zone, run, attributes, frame, faults) = Default::default();
        Ok(Self {
            values,
            columns,
            times,
            parsed_times,
            time_column,
            time_zone,
            run,
            attributes,
            frame,
            original_frame: None,
            faults,
        })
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
        (self.times, self.parsed_times) = (Some(times), OnceLock::new());
        Ok(self)
    }

    /// The same, from a caller who has already parsed them.
    #[doc(hidden)]
    pub fn with_parsed_times(self, times: Times, parsed: Vec<Time>) -> Result<Self> {
        let parsed_times = if parsed.len() == times.len() { parsed.into() } else { OnceLock::new() };
        Ok(Self { parsed_times, ..self.with_times(times)? })
    }

    /// Notes the column that the times came from, and the IANA zone that the series goes by unless a spec names one.
    #[doc(hidden)]
    #[must_use]
    pub fn with_time_source(self, column: Option<&str>, zone: Option<&str>) -> Self {
        Self { time_column: column.map(String::from), time_zone: zone.map(String::from), ..self }
    }

    /// Notes the attribute whose repeats are known to be samples of one run, unless a spec names another.
    #[doc(hidden)]
    #[must_use]
    pub fn with_run(self, attribute: Option<&str>) -> Self {
        Self { run: attribute.filter(|name| self.attribute(name).is_some()).map(String::from), ..self }
    }

    pub(crate) fn run(&self) -> Option<&str> {
        self.run.as_deref()
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_faults(mut self, mut faults: Vec<Fault>) -> Self {
        faults.sort_by_key(|fault| fault.row);
        self.faults = faults;
        self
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

    /// Notes the size that the frames had before they were resized.
    #[doc(hidden)]
    #[must_use]
    pub fn with_original_frame(self, original: Option<FrameShape>) -> Self {
        Self { original_frame: original.filter(|&it| self.frame.is_some_and(|frame| frame != it)), ..self }
    }

    /// That size, if they were.
    #[doc(hidden)]
    pub fn original_frame(&self) -> Option<FrameShape> {
        self.original_frame
    }

    /// A part of a frame, in the pixels that were given.
    pub(crate) fn to_original(&self, region: Region) -> Region {
        self.frame.zip(self.original_frame).map_or(region, |(from, to)| rescaled(region, from, to))
    }

    /// The reverse of that.
    #[doc(hidden)]
    pub fn to_resized(&self, region: Region) -> Region {
        self.original_frame.zip(self.frame).map_or(region, |(from, to)| rescaled(region, from, to))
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

    /// What each timestamp says; nothing if there are none.
    #[doc(hidden)]
    pub fn parsed_times(&self) -> &[Time] {
        self.parsed_times.get_or_init(|| self.times.iter().flat_map(Times::iter).map(Time::parse).collect())
    }

    #[doc(hidden)]
    pub fn time_column(&self) -> Option<&str> {
        self.time_column.as_deref()
    }

    #[doc(hidden)]
    pub fn time_zone(&self) -> Option<&str> {
        self.time_zone.as_deref()
    }

    /// In the order of their rows.
    #[doc(hidden)]
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    /// Each attribute's name, and its text at every row.
    pub fn attributes(&self) -> &[(String, Times)] {
        &self.attributes
    }

    /// The text of one attribute at every row.
    pub fn attribute(&self, name: &str) -> Option<&Times> {
        self.attributes.iter().find(|(known, _)| known == name).map(|(_, texts)| texts)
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

/// The unit that a row's attributes give a column, if any.
#[doc(hidden)]
pub fn unit_of<'a>(column: &str, attributes: &'a BTreeMap<String, String>) -> Option<&'a str> {
    let named =
        |wanted: &str| attributes.iter().find(|(name, text)| name.eq_ignore_ascii_case(wanted) && !text.is_empty());
    let (_, text) = [&format!("{column}_unit"), "unit", "units"].into_iter().find_map(named)?;
    // github-action-benchmark takes the rest of a line of Go's for the unit, and that goes on with a number.
    let is_figure = |&(at, _): &(usize, &str)| text[at + 1..].starts_with(|c: char| c.is_ascii_digit());
    Some(text.match_indices(' ').find(is_figure).map_or(text, |(at, _)| &text[..at]))
}
