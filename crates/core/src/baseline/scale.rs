//! Whether a column's noise adds or multiplies, and the zeros that would stand in the way of its logarithm.

use std::ops::Range;

use super::MANY_CYCLES;
use crate::detect::default_threshold;
use crate::linalg::{median, quantile};

/// The shortest run of zeros that is an outage.
const SHORTEST_OUTAGE: usize = 2;

/// The runs of zeros in a column that is otherwise positive, if they are too few to be part of a season.
pub(super) fn outages(values: &[f64]) -> Vec<Range<usize>> {
    let (mut runs, mut start) = (Vec::new(), 0);
    for run in values.chunk_by(|a, b| (*a > 0.0) == (*b > 0.0)) {
        if run[0] <= 0.0 {
            if run.len() < SHORTEST_OUTAGE
                || run.iter().any(|&value| value < 0.0)
                || runs.len() as f64 + 1.0 >= MANY_CYCLES
            {
                return Vec::new();
            }
            runs.push(start..start + run.len());
        }
        start += run.len();
    }
    runs
}

/// Whether the steps from row to row are likelier as percentages than as amounts, with Laplace's law for both.
pub(super) fn noise_multiplies(values: &[f64]) -> bool {
    if values.iter().any(|&value| value <= 0.0) {
        return false;
    }
    let moves = values.array_windows().step_by(values.len().div_ceil(1 << 14)).filter(|[a, b]| a != b);
    let (amounts, ratios): (Vec<f64>, Vec<f64>) = moves.clone().map(|[a, b]| (b - a, (b / a).ln())).unzip();
    let misfit = |steps: &[f64]| {
        let usual = median(steps.iter().copied());
        let sizes = || steps.iter().map(|step| (step - usual).abs());
        // A change is not noise, however large.
        let limit = quantile(sizes(), 0.95);
        steps.len() as f64 * (sizes().map(|size| size.min(limit)).sum::<f64>() + f64::MIN_POSITIVE).ln()
    };
    let stretch: f64 = moves.map(|[a, b]| 0.5 * (a.ln() + b.ln())).sum();
    misfit(&ratios) + stretch + 0.5 * default_threshold(values.len()) < misfit(&amounts)
}
