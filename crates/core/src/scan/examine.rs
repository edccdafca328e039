//! Segmenting the series of one part.

use std::sync::atomic::{AtomicUsize, Ordering};

use ndarray::s;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::common::Labels;
use super::groups::Window;
use super::members::Part;
use super::merge::LEAST_CONFIDENCE;
use super::since::Since;
use super::{Member, ScannedSeries, SeriesError};
use crate::pipeline::{self, Changes, Normal};
use crate::time::{Timeline, Zone, overdue_at};
use crate::{Control, Reason, Result, Series, Spec};

/// The stretches in a preview.
const STRETCHES: usize = 60;

/// One series as it is when judged alone.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Findings {
    /// What a scan would show of it.
    pub series: ScannedSeries,
    /// Of each change.
    pub(super) windows: Vec<Window>,
    #[serde(default)]
    pub(super) end: Option<End>,
}

/// What the judging of other series needs to know of one, and what to warn of.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Outline {
    /// That of the series.
    pub name: String,
    /// Its labels, and its column as the label `column`.
    pub labels: Labels,
    /// The confidence and the window of each change. Nothing if it could not be analysed.
    pub(super) changes: Option<Vec<(f64, Window)>>,
    pub(super) warnings: Vec<String>,
}

/// What a watch says of a series that fails, before the cause.
pub const NOT_ANALYSED: &str = "nothing is analysed yet";

impl Findings {
    /// A few bytes for each change, so that a fleet's outlines fit in memory together.
    pub fn outline(&self) -> Outline {
        let ScannedSeries { name, labels, column, change_points, error, warnings, .. } = &self.series;
        let changes = change_points.iter().map(|change| change.confidence).zip(self.windows.iter().cloned());
        let failure = error.iter().map(|error| format!("{NOT_ANALYSED}: {}", error.message));
        let warnings = failure.chain(warnings.iter().cloned()).collect();
        let labels = [("column".into(), column.clone())].into_iter().chain(labels.clone()).collect();
        Outline { name: name.clone(), labels, changes: error.is_none().then(|| changes.collect()), warnings }
    }
}

/// The last row of a series that has times.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct End {
    pub time: String,
    pub is_date: bool,
    pub at: f64,
    /// When it would have had another, had it gone on.
    pub overdue_at: f64,
}

/// `table` holds at least the part's rows, and starts at row `first_row` of the whole.
pub fn examine(table: &Series, first_row: usize, part: &Part, spec: &Spec, control: &Control) -> Result<Vec<Findings>> {
    examine_each(&part.members(table, first_row)?, spec, part.since, control)
}

pub(super) fn examine_each(
    fleet: &[Member],
    spec: &Spec,
    since: Option<Since>,
    control: &Control,
) -> Result<Vec<Findings>> {
    // Judging them together only lowers confidence, so what falls short now can go.
    let min_confidence = spec.min_confidence.or(Some(LEAST_CONFIDENCE));
    let (spec, done) = (Spec { columns: None, min_confidence, ..spec.clone() }, AtomicUsize::new(0));
    let examine = |member| {
        control.report(done.fetch_add(1, Ordering::Relaxed), fleet.len())?;
        examine_one(member, &spec, since, &control.stage(0.0..0.0)).map(|(findings, _)| findings)
    };
    fleet.par_iter().with_max_len(1).map(examine).collect()
}

pub(crate) fn examine_one(
    member: &Member,
    spec: &Spec,
    since: Option<Since>,
    control: &Control,
) -> Result<(Findings, Normal)> {
    let (series, rows) = (&member.series, member.series.rows());
    let (Changes { mut changes, warnings, runs, normal }, error) =
        match pipeline::changes(&member.name, series, spec, control) {
            Ok(found) => (found, None),
            Err(error) if error.reason() == Reason::Cancelled => return Err(error),
            Err(error) => (Changes::default(), Some(SeriesError::of(&error))),
        };
    let timeline = Timeline::of(series, Zone::of(series, spec)?.as_ref());
    let first = since.map_or(0, |since| since.first_row(rows, timeline.as_ref(), runs.as_deref()));
    changes.retain(|change| change.index >= first);
    let recent = runs.map_or(rows - first, |runs| runs.len() - runs.partition_point(|&start| start < first));
    let windows = changes.iter().map(|change| Window::of(change, timeline.as_ref(), [rows, recent])).collect();
    let end = timeline.and_then(|timeline| {
        let overdue_at = overdue_at((0..rows).map(|row| timeline.at(row))).filter(|time| time.is_finite())?;
        let time = series.time(rows - 1)?.into();
        Some(End { time, is_date: timeline.dates().is_some(), at: timeline.at(rows - 1), overdue_at })
    });
    let series = ScannedSeries {
        name: member.name.clone(),
        labels: member.labels.clone(),
        column: series.columns()[0].clone(),
        first_row: member.first_row,
        rows,
        preview: if changes.is_empty() { Vec::new() } else { preview(series.values().column(0)) },
        change_points: changes,
        error,
        warnings,
    };
    Ok((Findings { series, windows, end }, normal))
}

/// Values for a small chart: the least and the greatest of each of a few stretches.
pub fn preview(values: ndarray::ArrayView1<f64>) -> Vec<Option<f64>> {
    let (rows, stretches) = (values.len(), STRETCHES.min(values.len()));
    let extremes = |stretch: usize| {
        let values = values.slice(s![stretch * rows / stretches..(stretch + 1) * rows / stretches]);
        [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).filter(|value| !value.is_nan()))
    };
    (0..stretches).flat_map(extremes).collect()
}
