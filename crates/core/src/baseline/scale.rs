//! Whether a column's noise adds or multiplies, and what lets its zeros have a logarithm.

use crate::linalg::{majority, median, quantile, sampled};
use crate::tuning::scale::{OFFSET, TOTAL_LEAN};
use crate::tuning::search::default_threshold;

/// What to add before the logarithm, if the column may have one: its resolution, and more as zeros are commoner.
pub(super) fn offset(values: &[f64]) -> Option<f64> {
    let zeros = values.iter().filter(|&&value| value == 0.0).count() as f64 / values.len() as f64;
    let positive = || sampled(values.len()).map(|row| values[row]).filter(|&value| value > 0.0);
    let steps = sampled(values.len() - 1).map(|row| (values[row + 1] - values[row]).abs()).filter(|&step| step > 0.0);
    let resolution = steps.chain(positive()).reduce(f64::min)?;
    (values.iter().all(|&value| value >= 0.0) && majority(values).is_none())
        .then(|| resolution + OFFSET * zeros * median(positive()))
}

/// Whether the bends from row to row, which no trend sways, are likelier in the `logs` than in the `values`, with Laplace's
/// law for both.
pub(super) fn noise_multiplies(values: &[f64], logs: &[f64]) -> bool {
    let moves = (2..values.len()).step_by(values.len().div_ceil(1 << 14));
    let is_news =
        |&row: &usize| values[row] != values[row - 1] && values[row - 2..=row].iter().all(|&value| value > 0.0);
    let moves = Vec::from_iter(moves.filter(is_news));
    let misfit = |values: &[f64]| {
        let sizes = || moves.iter().map(|&row| (values[row] - 2.0 * values[row - 1] + values[row - 2]).abs());
        // A change is not noise, however large.
        let limit = quantile(sizes(), 0.95);
        moves.len() as f64 * (sizes().map(|size| size.min(limit)).sum::<f64>() + f64::MIN_POSITIVE).ln()
    };
    let stretch: f64 = moves.iter().map(|&row| logs[row - 1]).sum();
    // A running total is read for its rate, whose noise grows with the rate and not with the total.
    let lean = if values.is_sorted() { TOTAL_LEAN * moves.len() as f64 } else { 0.0 };
    misfit(logs) + stretch + lean + 0.5 * default_threshold(values.len()) < misfit(values)
}
