//! The regimes of a method that has none of its own. The difference between two segments is the log-likelihood lost for
//! each row by modelling both as one.

use super::profile::{LAGS, Profile};
use crate::tuning::description::LARGEST_DIFFERENCE;

/// Labels segments, each given as the profiles of its columns.
pub(super) fn label(segments: &[Vec<Profile>]) -> Vec<usize> {
    crate::detect::regime::label(segments.len(), LARGEST_DIFFERENCE, |a, b| difference(&segments[a], &segments[b]))
}

fn difference(a: &[Profile], b: &[Profile]) -> f64 {
    let total: f64 = a.iter().zip(b).map(|(a, b)| column_difference(a, b)).sum();
    total.max(0.0) / a.len().max(1) as f64
}

/// Less what sampling alone would show, so that short segments are not told apart by their noise.
fn column_difference(a: &Profile, b: &Profile) -> f64 {
    let pooled = a.correlations.mix(b.correlations, 0.5);
    let spread = a.time_spread().min(b.time_spread()) / a.rows.min(b.rows);
    let misfit = ((a.mean - b.mean).powi(2) + (a.slope - b.slope).powi(2) * spread) / 4.0;
    let together = ((a.noise + b.noise) / 2.0 + misfit) * pooled.unexplained();
    let apart = (a.noise * a.correlations.unexplained() * b.noise * b.correlations.unexplained()).sqrt();
    let sampling = (3 + LAGS) as f64 * (1.0 / a.rows + 1.0 / b.rows) / 8.0;
    0.5 * (together / apart).ln() - sampling
}
