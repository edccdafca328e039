//! Segmenting the series of one part.

use std::ops::Range;

use ndarray::s;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::groups::Window;
use super::members::{Part, member, runs};
use super::merge::LEAST_CONFIDENCE;
use super::{ScannedSeries, SeriesError};
use crate::{Control, Error, Reason, Result, Series, Spec, pipeline};

/// The stretches in a preview.
const STRETCHES: usize = 60;

/// One series as it is when judged alone.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Findings {
    pub(super) series: ScannedSeries,
    /// Of each change.
    pub(super) windows: Vec<Window>,
}

/// `table` holds at least the part's rows, and starts at row `first_row` of the whole.
pub fn examine(table: &Series, first_row: usize, part: &Part, spec: &Spec, control: &Control) -> Result<Vec<Findings>> {
    let runs = runs(table, &part.by, part.rows.start - first_row..part.rows.end - first_row)?;
    let members = Vec::from_iter(runs.iter().flat_map(|run| part.columns.iter().map(move |&column| (run, column))));
    // Judging them together only lowers confidence, so what falls short now can go.
    let min_confidence = spec.min_confidence.or(Some(LEAST_CONFIDENCE));
    let (spec, done) = (Spec { columns: None, min_confidence, ..spec.clone() }, std::sync::atomic::AtomicUsize::new(0));
    let examine = |&((labels, rows), column): &(&(Vec<&str>, Range<usize>), usize)| {
        control.report(done.fetch_add(1, std::sync::atomic::Ordering::Relaxed), members.len())?;
        let series = member(table, rows.clone(), column, &part.by)?;
        let (mut change_points, error) = match pipeline::changes(&series, &spec, &control.stage(0.0..0.0)) {
            Ok(changes) => (changes, None),
            Err(error) if error.reason() == Reason::Cancelled => return Err::<_, Error>(error),
            Err(error) => (Vec::new(), Some(SeriesError { reason: error.reason(), message: error.message().into() })),
        };
        let recent = part.since.map_or(0, |since| since.first_row(&series))..series.rows();
        change_points.retain(|change| recent.contains(&change.index));
        let (windows, column) = (
            change_points.iter().map(|change| Window::of(change, &series, recent.len())).collect(),
            &series.columns()[0],
        );
        let words = labels.iter().copied().chain(part.names_columns.then_some(column.as_str()));
        let series = ScannedSeries {
            name: Vec::from_iter(words).join(": "),
            labels: part.by.iter().cloned().zip(labels.iter().map(|&label| label.into())).collect(),
            column: column.clone(),
            first_row: first_row + rows.start,
            rows: series.rows(),
            preview: if change_points.is_empty() { Vec::new() } else { preview(&series) },
            change_points,
            error,
        };
        Ok(Findings { series, windows })
    };
    members.par_iter().with_max_len(1).map(examine).collect()
}

fn preview(series: &Series) -> Vec<Option<f64>> {
    let (rows, stretches) = (series.rows(), STRETCHES.min(series.rows()));
    let extremes = |stretch: usize| {
        let values = series.values().slice_move(s![stretch * rows / stretches..(stretch + 1) * rows / stretches, 0]);
        [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).filter(|value| !value.is_nan()))
    };
    (0..stretches).flat_map(extremes).collect()
}
