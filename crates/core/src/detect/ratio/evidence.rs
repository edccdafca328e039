//! What a learnt ratio is worth, in nats, judged on samples that it did not learn from.
//!
//! ```text
//! gain = Σ_test ln r − Σ_all ln(1 − π + π r)        π is the test's share of the samples
//! ```
//!
//! This is the log likelihood of each sample under its own side's density, over that under both sides' together. Rows
//! that depend on each other repeat their evidence, so the gain is divided by how many of them are worth one.

use ndarray::{Array1, Axis, aview1, s};

use super::samples::{Samples, Stretch};
use crate::detect::long_run::long_run_variance;
use crate::linalg::variance;

/// Each fold tests a ratio that the other taught, so a chance difference is in part counted twice. This share
/// of the evidence is believed, which simulated noise showed to be enough.
const BELIEVED: f64 = 0.8;
/// The blocks whose sums show dependence: enough to estimate a variance, and so as long as can be.
const BLOCKS: std::ops::RangeInclusive<usize> = 8..=32;
/// The least dependence, for each row in a sample. It is 1 if only their mean matters, and 0 if only their pattern does.
const REPEATS_PER_TAP: f64 = 0.5;
/// Neighbouring scores that correlate more than this are a cycle or a drift, which the blocks judge better.
const MOST_CORRELATION: f64 = 0.5;
/// Where the scores vary within the sides by less than this share of their variance, it hardly matters how they do.
const SLIGHT: f64 = 0.02;
/// Sides differ only in level once that separates them this well, as a share of how well the ratio does.
const ALL_LEVEL: f64 = 0.5;

/// The figures of a cut.
pub(super) struct Gain {
    /// The evidence that the span holds a change, though it may hold others that make its sides seem to wander.
    pub screening: f64,
    /// The evidence for this change alone.
    pub evidence: f64,
    /// How many samples are worth one independent sample.
    pub dependence: f64,
}

impl Gain {
    /// `logs` are held-out log ratios, of which those from `cut` on are the test's.
    pub fn of(samples: &Samples<'_>, logs: &[f64], cut: usize, weight: impl Fn(usize) -> f64) -> Self {
        let scores: Vec<_> = logs.iter().map(|log| (log / 2.0).tanh()).collect();
        // Each row is in several samples. Scores that are near their bounds would not show it.
        let dependence = dependence(&scores, cut, samples.width).max(REPEATS_PER_TAP * samples.taps as f64);
        let screening = BELIEVED * gain(logs, cut, weight).max(0.0) / dependence;
        // A series that wanders has unlike sides at any cut, and bounded scores hide the wandering. So as far as the
        // sides differ only in level, that difference must stand out from the noise of the rows themselves.
        let level = Level::across(samples.stretch, samples.middle() + cut);
        let by_level = level.separation / (ALL_LEVEL * separation(&scores, cut)).max(f64::MIN_POSITIVE);
        let evidence = screening.min(BELIEVED * level.evidence + (1.0 - by_level).max(0.0) * screening);
        Self { screening, evidence, dependence }
    }
}

fn gain(logs: &[f64], cut: usize, weight: impl Fn(usize) -> f64) -> f64 {
    let [before, after] = [0..cut, cut..logs.len()].map(|side| side.map(&weight).sum::<f64>());
    let share = after / (before + after);
    // Neither exponential can overflow.
    let pooled = |log: f64| log.max(0.0) + ((1.0 - share) * (-log.max(0.0)).exp() + share * log.min(0.0).exp()).ln();
    let own = |sample: usize| if sample < cut { 0.0 } else { logs[sample] };
    (0..logs.len()).map(|sample| weight(sample) * (own(sample) - pooled(logs[sample]))).sum()
}

/// How many scores are worth one independent score: their long-run variance about each side's mean, over their variance.
/// They are those of samples of `width` rows, and a block is no shorter if it can be helped.
pub(super) fn dependence(scores: &[f64], cut: usize, width: usize) -> f64 {
    let mut residuals = aview1(scores).to_owned();
    let slight = SLIGHT * variance(residuals.view()) * scores.len() as f64 + f64::MIN_POSITIVE;
    for mut side in <[_; 2]>::from(residuals.view_mut().split_at(Axis(0), cut)) {
        side -= side.mean().unwrap_or_default();
    }
    let squares = residuals.dot(&residuals);
    let blocks = (scores.len() / width).clamp(*BLOCKS.start(), *BLOCKS.end());
    let edge = |block: usize| block * scores.len() / blocks;
    let by_blocks: f64 = (0..blocks).map(|block| residuals.slice(s![edge(block)..edge(block + 1)]).sum().powi(2)).sum();
    // The blocks of a short span are too short to show much, so there the scores are taken for a first-order chain.
    let products = residuals.slice(s![1..]).dot(&residuals.slice(s![..-1]));
    let correlation = (products / (squares + slight)).clamp(0.0, MOST_CORRELATION);
    let by_chain = squares * (1.0 + correlation) / (1.0 - correlation);
    (by_blocks.max(by_chain) + slight) / (squares + slight)
}

/// The difference between the means of the two sides of a cut.
struct Level {
    /// The share of the variance, along that difference, that it explains.
    separation: f64,
    /// Its evidence against noise that may wander.
    evidence: f64,
}

impl Level {
    fn across(stretch: &Stretch, row: usize) -> Self {
        let mut along = Array1::zeros(stretch.0.ncols());
        for channel in stretch.0.outer_iter() {
            let (before, after) = channel.split_at(Axis(0), row);
            along.scaled_add(after.mean().unwrap_or_default() - before.mean().unwrap_or_default(), &channel);
        }
        let along = along.to_vec();
        let noise = long_run_variance(along.split_at(row).into());
        Self { separation: separation(&along, row), evidence: 0.5 * explained(&along, row) / noise }
    }
}

/// The share of the values' variance that lies between the two sides of `cut`.
fn separation(values: &[f64], cut: usize) -> f64 {
    explained(values, cut) / (variance(aview1(values)) * values.len() as f64).max(f64::MIN_POSITIVE)
}

fn explained(values: &[f64], cut: usize) -> f64 {
    let [before, after] = [&values[..cut], &values[cut..]].map(|side| aview1(side).mean().unwrap_or_default());
    (after - before).powi(2) * cut as f64 * (values.len() - cut) as f64 / values.len() as f64
}
