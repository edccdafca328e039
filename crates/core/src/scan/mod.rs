//! Many series at once, each segmented by itself, and then judged together.
//!
//! A table is [`plan`]ned into [`Part`]s, which can [`examine`] their series anywhere and in any order. [`merge`] then asks
//! more evidence of a change the more series there are, and less the more of them change together.
//!
//! ```
//! use regimen_core::scan::{self, ScanSettings};
//! use regimen_core::{Control, Series, Spec};
//!
//! let values = ndarray::Array2::from_shape_fn((80, 3), |(row, column)| if column == 1 && row >= 50 { 6.0 } else { 4.0 });
//! let found = scan::run(&Series::unnamed(values)?, &Spec::default(), &ScanSettings::default(), &Control::default())?;
//! assert_eq!((&*found.series[0].name, found.series[0].change_points[0].percent), ("x1", Some(50.0)));
//! # Ok::<(), regimen_core::Error>(())
//! ```

mod common;
mod examine;
mod groups;
mod members;
mod merge;
mod since;
mod warnings;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[doc(hidden)]
pub use self::common::Census;
pub use self::common::Common;
pub(crate) use self::examine::examine_one;
#[doc(hidden)]
pub use self::examine::{Findings, NOT_ANALYSED, Outline, examine, preview};
#[doc(hidden)]
pub use self::groups::{attribute_rank, new_attribute};
#[doc(hidden)]
pub use self::members::{Part, member, plan};
pub(crate) use self::merge::{LEAST_CONFIDENCE, discount, discounted};
#[doc(hidden)]
pub use self::merge::{REVERTED, group, importance, merge, rank_among};
pub(crate) use self::warnings::summary;
use crate::segmentation::ChangePoint;
use crate::spec::settings;
use crate::{Control, Reason, Result, Series, Spec};

settings! {
    /// Which series a table holds, and which of their changes to report.
    pub struct ScanSettings {
        /// The columns whose labels tell the series apart. Default: those that account for repeated times, if any.
        by: Vec<String>,
        /// Report only the changes in each series' last so many rows or runs, from a date such as 2024-05-01, or within a time
        /// such as 7d of the latest row. The whole history is still used.
        since: String,
    }
}

/// Which of many series changed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Scan {
    /// Those that changed, the one that matters most first; then those with an error; then the rest, in the table's order.
    pub series: Vec<ScannedSeries>,
    /// Changes that fall together in several series, the group that matters most first.
    pub groups: Vec<Group>,
    /// What was done to the table as it was read, and then the series' own warnings, each once.
    pub warnings: Vec<String>,
    /// Those of the warnings which say that data was not read, or was not in the input. Absent if there are none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unread: Vec<String>,
}

impl Scan {
    /// The series that have a change.
    pub fn changed(&self) -> &[ScannedSeries] {
        &self.series[..self.series.partition_point(|series| !series.change_points.is_empty())]
    }
}

/// One series of a scan.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct ScannedSeries {
    /// Its labels, and its column if the table has several, with `: ` between.
    pub name: String,
    /// Its text in each column of `by`.
    pub labels: BTreeMap<String, String>,
    /// The table's column that holds it.
    pub column: String,
    /// Where it starts in the table as that was read, which has each series' rows together.
    pub first_row: usize,
    /// Its length. The indices of its changes count its own rows.
    pub rows: usize,
    /// In time order. Their confidence allows for the number of series.
    pub change_points: Vec<ChangePoint>,
    /// If it changed: its values for a small chart, as the least and the greatest of up to 60 equal stretches in turn.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub preview: Vec<Option<f64>>,
    /// Why it could not be analysed.
    pub error: Option<SeriesError>,
    /// What its times show: rows that are absent, an early end, runs, or summer time. Absent if there is nothing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// One series of a fleet, with its own times.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Member {
    /// What the scan calls it.
    pub name: String,
    /// What tells it from the others.
    pub labels: BTreeMap<String, String>,
    /// Where it starts, if the fleet came as one table.
    pub first_row: usize,
    /// Its rows.
    pub series: Series,
}

impl Member {
    /// One that has no labels.
    pub fn new(name: impl Into<String>, series: Series) -> Self {
        Self { name: name.into(), labels: BTreeMap::new(), first_row: 0, series }
    }
}

/// Why one series could not be analysed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct SeriesError {
    /// As a request's would be.
    pub reason: Reason,
    /// What to tell a person.
    pub message: String,
}

impl SeriesError {
    pub(crate) fn of(error: &crate::Error) -> Self {
        Self { reason: error.reason(), message: error.message().into() }
    }
}

/// Changes that fall together.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Group {
    /// The time that most of them have, if the series have times.
    pub time: Option<String>,
    /// The attributes, such as `commit`, that those agree on.
    pub attributes: BTreeMap<String, String>,
    /// The same at the row before.
    pub attributes_before: BTreeMap<String, String>,
    /// The names of the series, the one whose change matters most first.
    pub series: Vec<String>,
    /// The `index` of the change in each of those.
    pub indices: Vec<usize>,
    /// The labels that set these series apart from the rest. Absent if none do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub common: Option<Common>,
    /// The series that changed first. Absent if they all changed at once.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first: Option<String>,
    /// The entries of `calendar` that most of the changes fall with. Absent if there are none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub coincides_with: Vec<String>,
}

/// Scans each column of a table; with `by`, each column of each block of rows that share those attributes. It blocks, and
/// spreads its work over the current rayon pool.
pub fn run(table: &Series, spec: &Spec, settings: &ScanSettings, control: &Control) -> Result<Scan> {
    let (parts, mut findings) = (plan(table, spec, settings)?, Vec::new());
    for (number, part) in parts.iter().enumerate() {
        let stage = control.stage(number as f64 / parts.len() as f64..(number + 1) as f64 / parts.len() as f64);
        findings.extend(examine(table, 0, part, spec, &stage)?);
    }
    Ok(merge(findings, spec))
}

/// Scans a list of series, as [`run`] does those of a table.
pub fn run_fleet(fleet: &[Member], spec: &Spec, control: &Control) -> Result<Scan> {
    crate::pipeline::check_spec(spec)?;
    Ok(merge(examine::examine_each(fleet, spec, None, control)?, spec))
}
