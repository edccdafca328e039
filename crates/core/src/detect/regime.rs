//! Which segments behave alike.
//!
//! A segment joins the regime that it is nearest to if their difference is small twice over: in itself, and beside
//! the changes that bound them.

use crate::tuning::description::SHARE_OF_CHANGE;

/// The most recent segments with which each is compared, so that the cost stays linear in their number.
const MEMORY: usize = 256;

/// Labels so many `segments` in order of first appearance. Within a regime, a `difference` is at most `largest`.
pub(crate) fn label(segments: usize, largest: f64, difference: impl Fn(usize, usize) -> f64) -> Vec<usize> {
    let changes = Vec::from_iter((1..segments).map(|segment| difference(segment - 1, segment)));
    let smaller_change = |segment: usize| {
        changes[segment.saturating_sub(1)..changes.len().min(segment + 1)].iter().copied().fold(f64::MAX, f64::min)
    };
    let mut labels: Vec<usize> = Vec::with_capacity(segments);
    let mut regimes = 0;
    for segment in 0..segments {
        let alike = (segment.saturating_sub(MEMORY)..segment).filter_map(|earlier| {
            let distance = difference(earlier, segment);
            let bound = SHARE_OF_CHANGE * smaller_change(earlier).min(smaller_change(segment));
            let is_new = labels.last() != Some(&labels[earlier]);
            (is_new && distance <= bound.min(largest)).then_some((distance, labels[earlier]))
        });
        let label = alike.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(regimes, |(_, label)| label);
        regimes = regimes.max(label + 1);
        labels.push(label);
    }
    labels
}
