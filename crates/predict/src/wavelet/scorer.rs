//! From a committee's verdicts on windows to a score for each row.
//!
//! The state before an event lasts and a chance likeness does not, so verdicts pₜ are smoothed:
//! sₜ = sₜ₋₁ + α (pₜ − sₜ₋₁), from 0 at the start of a recording and after a gap.

use std::ops::Range;

use ndarray::{ArrayView2, Axis, Slice};
use serde::{Deserialize, Serialize};

use super::committee::Committee;
use crate::inputs::Inputs;
use crate::method::Predictor;
use regimen_core::{Control, Result};

/// Windows a row apart are nearly the same, so a score is renewed only this many times in a window, or in a horizon.
const SCORES_PER_SPAN: usize = 8;
/// The smoothing's time constant, in horizons. Most of a horizon is left when a score has risen.
const MEMORY: f64 = 0.25;

/// A predictor of events, as a model stores it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Scorer {
    /// The rows for which each score stands.
    stride: usize,
    /// α.
    smoothing: f64,
    pub(super) committee: Committee,
}

impl Scorer {
    pub(super) fn new(committee: Committee, horizon: usize) -> Self {
        let stride = (committee.shape.window.min(horizon) / SCORES_PER_SPAN).max(1);
        Self { stride, smoothing: (stride as f64 / (MEMORY * horizon as f64)).min(1.0), committee }
    }
}

impl Predictor for Scorer {
    fn validate(&self, columns: usize) -> Result<(), &'static str> {
        self.committee.validate()?;
        let shape = self.committee.shape;
        if !(1..=shape.window).contains(&self.stride) || !(0.0..=1.0).contains(&self.smoothing) {
            return Err("its stride or smoothing is out of range");
        }
        if (shape.columns, shape.classes) == (columns, 2) { Ok(()) } else { Err("its networks do not fit its columns") }
    }

    fn scores(&self, inputs: Inputs<'_>, control: &Control) -> Result<Vec<f64>> {
        let runs = inputs.runs();
        let scored = |run: &Range<usize>| run.clone().skip(self.committee.shape.window - 1).step_by(self.stride);
        let rows = Vec::from_iter(runs.iter().flat_map(scored));
        let mut verdicts = verdicts(&self.committee, inputs.values, &rows, control)?.into_iter();
        let mut scores = vec![f64::NAN; inputs.values.nrows()];
        for run in &runs {
            let mut score = 0.0;
            for (row, verdict) in scored(run).zip(verdicts.by_ref()) {
                score += self.smoothing * (verdict - score);
                scores[row..run.end.min(row + self.stride)].fill(score);
            }
        }
        Ok(scores)
    }
}

/// The `window` rows that end with `row`.
pub(super) fn window_to(values: ArrayView2<'_, f64>, row: usize, window: usize) -> ArrayView2<'_, f64> {
    values.slice_axis_move(Axis(0), Slice::from(row + 1 - window..=row))
}

/// For the window that ends with each of `rows`, the probability that it precedes an event.
pub(super) fn verdicts(
    committee: &Committee,
    values: ArrayView2<'_, f64>,
    rows: &[usize],
    control: &Control,
) -> Result<Vec<f64>> {
    committee.apply(rows, |row| window_to(values, row, committee.shape.window), |classes| classes[1], control)
}
