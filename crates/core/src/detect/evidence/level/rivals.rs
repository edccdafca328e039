//! Two explanations of a step that no Gaussian process offers. The evidence against each caps that for a change.

use std::ops::Range;

use super::channel::Channel;
use super::kalman::SIDE;
use super::test::LEAST_SIDE;
use crate::linalg::median;

/// The nats for a contrast as large as an ordinary cycle's. So a change is about twice that.
const NATS_PER_SQUARED_RATIO: f64 = 3.0;
/// The longest run of outliers.
pub(super) const LONGEST_RUN: usize = 16;
/// The readings on either hand among which such runs are counted.
const NEIGHBOURHOOD: usize = 256;
/// Another reading is as far out as the run if it goes this share of the way.
const AS_FAR: f64 = 0.6;
/// So many of the longest runs may be other changes.
const OTHER_CHANGES: usize = 2;
/// A leap is this many deviations.
const LEAP: f64 = 4.0;

/// The evidence that the contrast of a width is more than the cycle brings every time round.
pub(super) fn unlike_the_cycle(channel: &Channel, cut: usize, width: usize) -> f64 {
    NATS_PER_SQUARED_RATIO * (channel.contrast(cut, width) / channel.cyclic_contrast(width).max(f64::EPSILON)).powi(2)
}

/// The evidence that the shorter side is not one more of the runs of outliers around it, taken as a Markov chain. Where
/// there are none, one is still allowed for, which could have fallen anywhere out to that distance.
pub(super) fn unlike_outliers(channel: &Channel, span: &Range<usize>, cut: usize) -> f64 {
    let (early, late) = (span.start.max(cut.saturating_sub(SIDE))..cut, cut..span.end.min(cut + SIDE));
    // A leap that is far beyond the noise lasts only until the readings come back across it.
    let [low, high] = [cut - LEAST_SIDE..cut, cut..cut + LEAST_SIDE].map(|side| channel.mean(side));
    let is_leap = (high - low).abs() > LEAP * channel.deviation(cut, 1);
    let side = |at: usize| (channel.values[at] - low.midpoint(high)) * (high - low);
    let start = (early.start + 1..cut)
        .rfind(|&at| is_leap && side(at) > 0.0 && side(at - 1) > 0.0)
        .map_or(early.start, |at| (at + 1).min(cut - 1));
    let end = (cut..late.end - 1)
        .find(|&at| is_leap && side(at) < 0.0 && side(at + 1) < 0.0)
        .map_or(late.end, |at| at.max(cut + 1));
    let (run, rest) = if cut - start < end - cut { (start..cut, cut..end) } else { (cut..end, start..cut) };
    if run.len() > LONGEST_RUN {
        return f64::MAX;
    }
    let [inside, outside] = [&run, &rest].map(|side| median(channel.values[side.clone()].iter().copied()));
    let reach = |at: usize| (channel.values[at] - outside) / (inside - outside);
    // So short a side that is not all of one level straddles an edge.
    if run.len() <= 3 && run.clone().any(|at| reach(at) < 0.25) {
        return 0.0;
    }
    let (edge, sign) = (outside + AS_FAR * (inside - outside), (inside - outside).signum());
    let is_out = |at: usize| (channel.raw(at) - edge) * sign > 0.0;
    let around = cut.saturating_sub(NEIGHBOURHOOD)..channel.len().min(cut + NEIGHBOURHOOD);
    let (mut lengths, mut start) = (Vec::new(), around.start);
    for end in around.clone().filter(|&at| !is_out(at)).chain([around.end]) {
        lengths.extend(
            ((1..=LONGEST_RUN).contains(&(end - start)) && (start >= run.end || end <= run.start))
                .then_some(end - start),
        );
        start = end + 1;
    }
    lengths.sort_unstable();
    lengths.iter_mut().rev().take(OTHER_CHANGES).for_each(|length| *length = 1);
    let unseen = (channel.deviation(cut, 1) / (inside - outside).abs().max(f64::EPSILON)).min(1.0);
    let (runs, outliers) = (lengths.len() as f64, lengths.iter().sum::<usize>() as f64);
    let starts = (runs + unseen) / (around.len() - run.len() + 1) as f64;
    let goes_on = starts.max((outliers - runs) / (outliers + 1.0));
    -starts.ln() - (run.len() - 1) as f64 * goes_on.ln()
}
