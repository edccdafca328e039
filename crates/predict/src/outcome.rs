//! What training and predicting produce. Every index is a row of the caller's series, from 0.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use regimen_core::Spec;

/// How a model was trained, and how well it did.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Report {
    /// On the rows that it learnt from, which flatter it. Absent for a model that does not predict events.
    pub train: Option<Evaluation>,
    /// On the rows that were held out. Absent if none were.
    pub test: Option<Evaluation>,
    /// With `label`: on the windows that it learnt from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub train_errors: Option<ClassErrors>,
    /// With `label`: on the windows that were held out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test_errors: Option<ClassErrors>,
    /// The first row that was held out; all after it were too.
    pub first_held_out: Option<usize>,
    /// What the method learnt.
    pub learnt: Learnt,
    /// Every value used, the chosen ones too. As a spec, it gives this model again.
    #[serde(deserialize_with = "regimen_core::spec::lenient")]
    pub settings: Spec,
    /// What was done to the data, or went differently than asked.
    pub warnings: Vec<String>,
}

/// What a method learnt, in brief. Each method fills the parts that it has.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Learnt {
    /// Fitted values and counts by name.
    pub parameters: BTreeMap<String, f64>,
    /// Which past values of each column a score is made from.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub embedding: Vec<Embedded>,
    /// The horizons that were compared.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub horizons: Vec<Candidate>,
    /// The scale of each wavelet in rows. It answers most to a period about 4.4 times as long.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub scales: Vec<f64>,
}

/// One column in a delay embedding.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Embedded {
    /// The column's name.
    pub column: String,
    /// How many of its values are used, the latest among them.
    pub dimension: usize,
    /// The rows from one of them to the next.
    pub delay: usize,
}

/// A horizon that was tried.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Candidate {
    /// Its length in rows.
    pub horizon: usize,
    /// The mean AUC over the folds of validation, all within the training rows.
    pub auc: f64,
    /// The standard deviation of that AUC between folds.
    pub deviation: f64,
}

/// Scores and alarms against the true events. A share is absent where there is nothing to take it of.
///
/// A row is judged if it has a score, is not itself in an event, and the series shows what followed it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Evaluation {
    /// Rows that scored above `alarm_score`, with an event within the horizon.
    pub tp: usize,
    /// Rows that scored above it, with none.
    pub fp: usize,
    /// Rows that did not, with none.
    pub tn: usize,
    /// Rows that did not, with an event within the horizon.
    #[serde(rename = "fn")]
    pub fn_: usize,
    /// (tp + tn) / (tp + fp + tn + fn).
    pub accuracy: Option<f64>,
    /// tp / (tp + fp + fn), which rare events do not flatter.
    pub success_rate: Option<f64>,
    /// The chance that a row before an event scores above a row before none.
    pub auc: Option<f64>,
    /// The events that had a judged row within the horizon before them.
    pub events: usize,
    /// Those that began under an alarm.
    pub predicted: usize,
    /// predicted / events.
    pub sensitivity: Option<f64>,
    /// The alarms under which no event began.
    pub false_predictions: usize,
    /// false_predictions / (fp + tn).
    pub false_predictions_per_row: Option<f64>,
    /// The same rate by the clock, if the rows have dates.
    pub false_predictions_per_hour: Option<f64>,
    /// Schelter's bound: the sensitivity that random alarms at that rate pass at most 1 time in 20.
    pub chance_sensitivity: Option<f64>,
    /// The chance that those random alarms predict as many events, or more.
    pub p_value: Option<f64>,
    /// Whether `sensitivity` is above `chance_sensitivity`.
    pub beats_chance: bool,
}

/// The classes that were given to windows, against their labels.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct ClassErrors {
    /// The rows that have a label.
    pub rows: usize,
    /// Those that were given another class.
    pub wrong: usize,
    /// wrong / rows.
    pub error: f64,
    /// The error of giving every row the commonest of their labels.
    pub chance_error: f64,
}

/// A model applied to a series. One that was trained with `label` raises no alarms, and its horizon is 0.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Prediction {
    /// For each row, from 0 to 1, how likely an event is within the horizon, judged from that row and earlier ones.
    /// Null where there is too little history. With `label`, the probability of the row's class.
    pub scores: Vec<Option<f64>>,
    /// A score above this raises an alarm, unless one is running or an event is under way.
    pub alarm_score: f64,
    /// The rows that an alarm covers.
    pub horizon: usize,
    /// The alarms in time order.
    pub alarms: Vec<Alarm>,
    /// The true events, if the series shows them.
    pub events: Option<Vec<Event>>,
    /// The alarms against those events.
    pub evaluation: Option<Evaluation>,
    /// With `label`: the class of each row.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub classes: Vec<i64>,
    /// With `label`: those classes against the series' labels, if it has them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub errors: Option<ClassErrors>,
    /// What was done to the data.
    pub warnings: Vec<String>,
}

/// A prediction that an event will begin in rows `start` to `end`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Alarm {
    /// The row that raised it.
    pub index: usize,
    /// That row's timestamp, if the series has them.
    pub time: Option<String>,
    /// That row's score.
    pub score: f64,
    /// The first row that it covers.
    pub start: usize,
    /// The row after the last, which may lie past the end of the series, but never in another recording.
    pub end: usize,
    /// Whether an event began in those rows; null if the series does not show.
    pub correct: Option<bool>,
}

/// A run of rows that the event function marks.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Event {
    /// Its first row.
    pub index: usize,
    /// That row's timestamp, if the series has them.
    pub time: Option<String>,
    /// The row after its last.
    pub end: usize,
    /// Whether it began under an alarm; null if no row before it could have raised one.
    pub predicted: Option<bool>,
}
