//! Which segments behave alike.
//!
//! A segment joins the regime that it is nearest to if their difference is small twice over: in itself, and beside
//! the changes that bound them. The difference is the log-likelihood lost for each row by modelling both as one.

use super::profile::{LAGS, Profile};
use crate::tuning::description::{LARGEST_DIFFERENCE, SHARE_OF_CHANGE};

/// The most recent segments with which each is compared, so that the cost stays linear in their number.
const MEMORY: usize = 256;

/// Labels segments, each given as the profiles of its columns, in order of first appearance.
pub(super) fn label(segments: &[Vec<Profile>]) -> Vec<usize> {
    let changes: Vec<f64> = segments.windows(2).map(|pair| difference(&pair[0], &pair[1])).collect();
    let smaller_change = |segment: usize| {
        changes[segment.saturating_sub(1)..changes.len().min(segment + 1)].iter().copied().fold(f64::MAX, f64::min)
    };
    let mut labels: Vec<usize> = Vec::with_capacity(segments.len());
    let mut regimes = 0;
    for (segment, profiles) in segments.iter().enumerate() {
        let alike = (segment.saturating_sub(MEMORY)..segment).filter_map(|earlier| {
            let distance = difference(&segments[earlier], profiles);
            let bound = SHARE_OF_CHANGE * smaller_change(earlier).min(smaller_change(segment));
            let is_new = labels.last() != Some(&labels[earlier]);
            (is_new && distance <= bound.min(LARGEST_DIFFERENCE)).then_some((distance, labels[earlier]))
        });
        let label = alike.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(regimes, |(_, label)| label);
        regimes = regimes.max(label + 1);
        labels.push(label);
    }
    labels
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
