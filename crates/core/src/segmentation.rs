//! What a run produces. Every index is a row of the caller's series, from 0, whatever was differenced or lagged.

use std::collections::BTreeMap;

use ndarray::Array2;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::spec::{Spec, choice};

/// The answer, and the working behind it.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Analysis {
    /// The changes and the segments.
    pub result: Segmentation,
    /// The models fitted to the segments, in order of segment and component.
    pub parameters: Vec<FittedModel>,
    /// How unexpected each row was.
    pub scores: Scores,
    /// The components that the detector saw, one row for each of the caller's; NaN where a transform left none.
    pub embedding: Array2<f64>,
    /// What the model expected of the columns that matter most: those that the changes name, and then the first.
    pub expected: Vec<Expected>,
}

/// What was expected of one column, from its seasons and the level and slope of each segment.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Expected {
    /// The column's name.
    pub column: String,
    /// For each of the caller's rows: the expected value, and the low and high edges of a band that holds 95% of such
    /// rows. They are after `transform` and otherwise in the caller's units, and NaN where a row was not analysed.
    pub values: Array2<f64>,
}

/// Where a series changes, and the stretches between.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Segmentation {
    /// The changes in time order. There is none at row 0 or at the end.
    pub change_points: Vec<ChangePoint>,
    /// Half-open stretches that tile the series.
    pub segments: Vec<Segment>,
    /// Lone rows that are far from what was expected, in time order. Of more than 100, the farthest.
    #[serde(default)]
    pub outliers: Vec<Outlier>,
    /// Every value used, the chosen ones too. As a spec, it gives this result again.
    #[serde(deserialize_with = "crate::spec::lenient")]
    pub settings: Spec,
    /// What was done to the data, or went differently than asked.
    pub warnings: Vec<String>,
}

/// One change.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct ChangePoint {
    /// The first row of the new segment.
    pub index: usize,
    /// That row's timestamp, if the series has them.
    pub time: Option<String>,
    /// How sure the method is that there is a change here, from 0 to 1.
    pub confidence: f64,
    /// The strength of the change on the method's own scale; it ranks changes that are all near certain.
    pub score: f64,
    /// The rows that hold the true position 9 times in 10, from methods that estimate it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interval: Option<Interval>,
    /// With a sliding window, the first row after the run of outliers that made this change.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub end: Option<usize>,
    /// What changed.
    pub kind: ChangeKind,
    /// Which way the level, slope or spread of the first of `columns` went, as `kind` says. Absent for other kinds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub direction: Option<Direction>,
    /// That level, slope per row or deviation before the change, in the caller's units and net of season.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub before: Option<f64>,
    /// The same after it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after: Option<f64>,
    /// `after` less `before`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size: Option<f64>,
    /// `size` as a percentage of `before`. Absent where that has no meaning, as from zero or in a column of both signs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub percent: Option<f64>,
    /// Holds the true `percent` 9 times in 10, to judge by the same figure at rows where nothing changed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub percent_interval: Option<Bounds>,
    /// The later change at which the series went back to how it was, if it did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reverted_at: Option<usize>,
    /// True while too few rows follow to tell a lasting change from a blip.
    #[serde(default)]
    pub provisional: bool,
    /// The original columns that moved most, the largest move first.
    pub columns: Vec<String>,
    /// The figures of those columns on either side.
    pub shifts: Vec<Shift>,
    /// For images, the part of the frame that changed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub region: Option<Region>,
    /// The table's text columns, such as `commit`, at this row. Absent if it has none.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub attributes: BTreeMap<String, String>,
    /// The same at the row before.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub attributes_before: BTreeMap<String, String>,
    /// The names of up to 10 entries of `calendar` that fall in its interval. Absent if there are none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub coincides_with: Vec<String>,
}

impl ChangePoint {
    /// Whether chance or wandering explains it better than a change does.
    pub fn is_doubtful(&self) -> bool {
        self.confidence < 0.5
    }
}

/// A row that is far from what was expected, while the rows beside it are not.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Outlier {
    /// The row.
    pub index: usize,
    /// Its timestamp, if the series has them.
    pub time: Option<String>,
    /// The column.
    pub column: String,
    /// What it holds, after `transform`.
    pub value: f64,
    /// What its neighbours and its season would have it hold.
    pub expected: f64,
}

choice! {
    /// Which way something went. Results say up or down; `worse` and `better` are for the setting.
    pub enum Direction {
        /// It rose.
        Up = "up",
        /// It fell.
        Down = "down",
        /// It rose, or fell where higher is better.
        Worse = "worse",
        /// The other way.
        Better = "better",
    }
}

impl Direction {
    /// From one figure to another, unless they are equal.
    pub(crate) fn between(before: f64, after: f64) -> Option<Self> {
        (after != before).then_some(if after > before { Self::Up } else { Self::Down })
    }
}

/// The ends of an interval of numbers.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Bounds {
    /// The least.
    pub low: f64,
    /// The greatest.
    pub high: f64,
}

/// A rectangle of pixels, counted from 0 at the top left of a frame as it was given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Region {
    /// Its left edge.
    pub x: usize,
    /// Its top edge.
    pub y: usize,
    /// Its width.
    pub width: usize,
    /// Its height.
    pub height: usize,
}

/// A range of rows, both ends included.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Interval {
    /// The earliest row.
    pub low: usize,
    /// The latest row.
    pub high: usize,
}

choice! {
    /// What differs between the two sides of a change.
    pub enum ChangeKind {
        /// The mean.
        Level = "level",
        /// The slope.
        Trend = "trend",
        /// The spread.
        Variance = "variance",
        /// How a value follows from those before it: the correlation, period or waveform.
        Dynamics = "dynamics",
        /// How two columns move together.
        Correlation = "correlation",
    }
}

/// One column on the two sides of a change.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Shift {
    /// The column's name.
    pub column: String,
    /// The segment that ends at the change.
    pub before: Summary,
    /// The segment that starts at it.
    pub after: Summary,
}

/// One column over one segment, after `transform` and otherwise in the caller's units.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Summary {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub deviation: f64,
    /// The least value.
    pub min: f64,
    /// The greatest value.
    pub max: f64,
    /// The slope of the least-squares line, per row.
    pub slope: f64,
    /// The correlation of each value with the one before, about that line.
    pub autocorrelation: f64,
}

/// The rows from one change to the next.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Segment {
    /// Its first row.
    pub start: usize,
    /// The row after its last.
    pub end: usize,
    /// Segments that behave alike share this number, counted in order of first appearance.
    pub regime: usize,
    /// The timestamp of its first row.
    pub first_time: Option<String>,
    /// The timestamp of its last row.
    pub last_time: Option<String>,
    /// Figures by column. A very wide series has them only for the columns that some change names.
    pub statistics: BTreeMap<String, Summary>,
}

/// A model fitted to one segment.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct FittedModel {
    /// The segment's position in `segments`.
    pub segment: usize,
    /// The component of the embedding that it models; absent if it models all together.
    pub component: Option<usize>,
    /// The column that it models, for a model of one column and not of the embedding.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub column: Option<String>,
    /// What kind of model it is: for a GP, the kernel.
    pub model: String,
    /// The fitted values by name.
    pub parameters: BTreeMap<String, f64>,
    /// The log marginal likelihood of the rows that it was fitted on.
    pub log_likelihood: f64,
    /// What comes round in its column. All segments share that, and only the first one's model has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seasons: Option<Seasons>,
}

/// What is added to a column's level, in its units; or to the logarithm of that, if the model is multiplicative.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Seasons {
    /// The time of position 0, on the clock that the seasons follow. Without dates, positions are rows from the first.
    pub origin: Option<String>,
    /// The seconds from one position to the next.
    pub step: Option<f64>,
    /// The strongest first.
    pub profiles: Vec<Season>,
    /// What month ends and holidays add, by date.
    pub special_days: BTreeMap<String, f64>,
}

/// One repeating pattern.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Season {
    /// As in `model`, such as `daily season`.
    pub name: String,
    /// Its length in positions.
    pub period: f64,
    /// Its values at evenly spaced phases from position 0. Between those it is a straight line.
    pub profile: Vec<f64>,
}

/// The squared Mahalanobis distance of each row from its prediction; with `density_ratio`, the ratio at that row.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Scores {
    /// One for each of the caller's rows; NaN where a row was not scored.
    pub values: Vec<f64>,
    /// A row that scores above this is unexpected.
    pub threshold: f64,
}
