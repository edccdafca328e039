//! Whether something changed a series, and by how much: what came after it, set against what the history predicts.
//!
//! A table is [`plan`]ned into series, each with its controls and the [`start`] of what is compared. A series' [`runs`]
//! are divided into two [`sides`], and `auto` learns the earlier. Its [`levels`] then [`predict`] the later, in the way
//! that would have done best at earlier dates. The errors at those dates give the interval, and the [`verdict`].
//!
//! ```
//! use regimen_core::compare::{self, CompareSettings};
//! use regimen_core::{Control, Series, Spec};
//!
//! let times = ndarray::Array2::from_shape_fn((40, 1), |(run, _)| if run == 39 { 15.0 } else { 12.0 });
//! let found = compare::run(&Series::unnamed(times)?, &Spec::default(), &CompareSettings::default(), &Control::default())?;
//! assert_eq!((found.series[0].changed, found.series[0].percent), (Some(true), Some(25.0)));
//! # Ok::<(), regimen_core::Error>(())
//! ```
#![allow(rustdoc::private_intra_doc_links, reason = "they map the module for its readers")]

mod controls;
mod course;
mod levels;
mod plan;
mod predict;
mod runs;
mod sides;
mod start;
mod verdict;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[doc(hidden)]
pub use self::course::{Course, courses};
use self::plan::Plan;
#[doc(hidden)]
pub use self::plan::uses;
use crate::scan::{Member, SeriesError};
use crate::segmentation::{Bounds, Direction};
use crate::spec::settings;
use crate::{Control, Result, Series, Spec};

/// The attribute that has a text in the rows that were sent apart from their history, and none in the history.
#[doc(hidden)]
pub const NEW_RUNS: &str = "(new)";

settings! {
    /// Which series a table holds, and what to compare in them.
    pub struct CompareSettings {
        /// The columns whose labels tell the series apart. Default: those that account for repeated times, if any.
        by: Vec<String>,
        /// Where the rows to judge begin: a time, a commit or other label, a row from 0, or -3 for the last three runs.
        /// Default: the last run.
        at: String,
        /// Columns, or other series, that the change did not touch. They are not judged, and sharpen the prediction.
        controls: Vec<String>,
        /// The columns that say which machine a run was made on, or `none`. Default: those with names such as `cpu`,
        /// `machine` or `host`.
        machine: Vec<String>,
    }
}

/// Which series differ from what their histories predict.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Comparison {
    /// Those that changed, the worse and the larger first; then those that could not be judged; then the rest, in the
    /// table's order.
    pub series: Vec<ComparedSeries>,
    /// What was done to the table as it was read, and then the series' own warnings, each once.
    pub warnings: Vec<String>,
    /// Those of the warnings which say that data was not read, or was not in the input. Absent if there are none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unread: Vec<String>,
}

impl Comparison {
    /// The series that changed.
    pub fn changed(&self) -> &[ComparedSeries] {
        &self.series[..self.series.partition_point(|series| series.changed == Some(true))]
    }
}

/// One series of a comparison. Its figures are null if it has an `error`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct ComparedSeries {
    /// Its labels, and its column if the table has several, with `: ` between.
    pub name: String,
    /// Its text in each column of `by`.
    pub labels: BTreeMap<String, String>,
    /// The table's column that holds it.
    pub column: String,
    /// Whether it surely differs from the prediction, in a way that passes the filters. Null if that cannot be told.
    pub changed: Option<bool>,
    /// Which way it differs: up or down.
    pub direction: Option<Direction>,
    /// Whether that is the worse way. Null for a metric of which nothing says which way is better.
    pub worse: Option<bool>,
    /// The level that the history predicts for the rows compared, after `transform` and otherwise in the caller's units.
    pub expected: Option<f64>,
    /// The level that they have: the mean of a metric, or the median of a benchmark's runs.
    pub observed: Option<f64>,
    /// `observed` less `expected`.
    pub size: Option<f64>,
    /// Holds the true size 9 times in 10.
    pub size_interval: Option<Bounds>,
    /// `size` as a percentage of `expected`. Null where that has no meaning, as from zero or in a column of both signs.
    pub percent: Option<f64>,
    /// Holds the true percentage 9 times in 10.
    pub percent_interval: Option<Bounds>,
    /// How sure it is that the difference is no chance, from 0 to 1. It allows for the number of series.
    pub confidence: Option<f64>,
    /// The first of its own rows that was compared.
    pub index: Option<usize>,
    /// That row's timestamp, if it has one.
    pub time: Option<String>,
    /// The table's text columns, such as `commit`, at that row.
    pub attributes: BTreeMap<String, String>,
    /// The rows, or runs, that the prediction could draw on.
    pub history: usize,
    /// The rows, or runs, that `observed` is of.
    pub compared: usize,
    /// Why it could not be judged.
    pub error: Option<SeriesError>,
    /// What was left out of it, or assumed. Absent if there is nothing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// Compares each series that [`crate::scan::run`] would find in a table. It blocks, and spreads its work over the
/// current rayon pool.
pub fn run(table: &Series, spec: &Spec, settings: &CompareSettings, control: &Control) -> Result<Comparison> {
    verdict::judge(&Plan::of_table(table, spec, settings)?, control)
}

/// The same for a list of series.
pub fn run_fleet(fleet: Vec<Member>, spec: &Spec, settings: &CompareSettings, control: &Control) -> Result<Comparison> {
    let has_new = fleet.iter().any(|member| member.series.attribute(NEW_RUNS).is_some());
    verdict::judge(&Plan::new(fleet, has_new, spec, settings)?, control)
}

/// Fails as [`run`] would on anything that would fail every series.
#[doc(hidden)]
pub fn check(table: &Series, spec: &Spec, settings: &CompareSettings) -> Result<()> {
    Plan::of_table(table, spec, settings).map(drop)
}
