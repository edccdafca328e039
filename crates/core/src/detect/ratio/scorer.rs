//! The best cut of one span: suggested by the sketch, and then placed and judged by the estimator.

use std::ops::Range;

use super::calibrate::calibrate;
use super::evidence::Gain;
use super::learner::Learner;
use super::samples::{Channels, Samples};
use super::sketch::{self, Sketch};
use crate::detect::search::{Split, SplitScorer, credible_interval};
use crate::linalg::argmax;
use crate::segmentation::Interval;
use crate::{Control, Result};

/// The search asks about spans from this short to this long, which makes its cost linear in the rows.
const SHORTEST_SPAN: usize = 96;
const LONGEST_SPAN: usize = 8192;
/// A cut whose sketch brings less than this share of the threshold is not worth learning a ratio for.
const WORTH_LEARNING: f64 = 0.5;
/// The widths of sample that are tried on one span.
const MOST_WIDTHS: usize = 2;
/// Evidence of this many times the threshold needs no second opinion.
const PLAIN: f64 = 1.5;
/// Wider samples must bring this many times the evidence of narrower ones to be preferred.
const WIDER_BY: f64 = 1.5;
/// A ratio cannot tell a change from the turn of a slow wave, so only this share of its evidence counts as abrupt.
const ABRUPT: f64 = 0.7;
/// Each side is dealt to two folds in this many blocks, none shorter than a run if it can be helped, which keeps most of
/// a sample's neighbours out of the other fold.
const BLOCKS: usize = 8;
/// The most samples of a side that one fold learns from.
const MOST_SAMPLES: usize = 128;

/// The scorer of the `density_ratio` method.
#[derive(Clone, Copy)]
pub(super) struct RatioScorer<'a> {
    pub channels: &'a Channels<'a>,
    pub learner: Learner,
    pub window: usize,
    pub min_segment: usize,
    /// The evidence that a change must bring.
    pub threshold: f64,
    /// Whether to learn a ratio even for a cut that has no hope of passing the threshold.
    pub scores_all: bool,
}

impl SplitScorer for RatioScorer<'_> {
    fn split(&self, span: Range<usize>, control: &Control) -> Result<Option<Split>> {
        if span.len() / 2 < self.min_segment {
            return Ok(None);
        }
        // Values that were filled in differ from real ones, so a channel has no say in a cut at one of its gaps.
        let mut left_out = Vec::new();
        loop {
            let Some(split) = self.score_span(span.clone(), &left_out, control)? else { return Ok(None) };
            let near = split.interval.low.saturating_sub(self.window)..split.interval.high + self.window;
            let filled: Vec<_> = self.channels.filled(near).filter(|channel| !left_out.contains(channel)).collect();
            if filled.is_empty() {
                return Ok(Some(split));
            }
            left_out.extend(filled);
        }
    }

    fn scales(&self) -> Range<usize> {
        let room = self.min_segment.saturating_mul(4);
        SHORTEST_SPAN.max(room / 2)..LONGEST_SPAN.max(room)
    }
}

impl RatioScorer<'_> {
    fn score_span(&self, span: Range<usize>, left_out: &[usize], control: &Control) -> Result<Option<Split>> {
        let allowed = self.min_segment..span.len() - self.min_segment + 1;
        let Some(stretch) = self.channels.stretch(span.clone(), left_out) else { return Ok(None) };
        let mut sketches = sketch::ranked(&stretch, self.window, allowed.clone())?;
        sketches.retain(|sketch| self.scores_all || sketch.strength > WORTH_LEARNING * self.threshold);
        sketches.truncate(MOST_WIDTHS);
        // Narrow samples place a change best, so wider ones are tried only if the narrow leave a doubt.
        sketches.sort_by_key(|sketch| sketch.samples.width);
        let mut best: Option<Split> = None;
        for sketch in sketches {
            if best.is_some_and(|best| best.evidence > PLAIN * self.threshold) {
                break;
            }
            let split = self.test(sketch, span.start, &allowed, control)?;
            if best.is_none_or(|best| split.evidence > WIDER_BY * best.evidence) {
                best = Some(split);
            }
        }
        Ok(best)
    }

    /// `first` is the series' row at which the sketch's stretch begins.
    fn test(&self, sketch: Sketch<'_>, first: usize, allowed: &Range<usize>, control: &Control) -> Result<Split> {
        let Sketch { samples, cut, .. } = sketch;
        let logs = self.held_out(&samples, cut, control)?;

        // The log likelihood of a change before a sample is the sum of the log ratios from there on.
        let cuts = sketch::cuts(&samples, allowed);
        let mut profile = vec![0.0; cuts.len()];
        for (i, sample) in cuts.clone().enumerate().rev().skip(1) {
            profile[i] = profile[i + 1] + logs[sample];
        }
        let best = argmax(&profile);
        let cut = if profile[best] > profile[cut - cuts.start] { cuts.start + best } else { cut };

        let Gain { screening, evidence, dependence } =
            Gain::of(&samples, &logs, cut, |sample| self.learner.weight(sample, cut));
        profile.iter_mut().for_each(|likelihood| *likelihood /= dependence);
        let Interval { low, high } = credible_interval(cuts.start, &profile, cut);
        let row = |sample: usize| first + samples.middle() + sample;
        // A run that straddles the change could go either way, so the place is no surer than that.
        let interval = Interval { low: row(low - samples.middle()), high: row(high + samples.middle()) };
        Ok(Split { index: row(cut), interval, screening, evidence, abruptness: ABRUPT * evidence })
    }

    /// Each sample's log ratio, as learnt from the fold that it is not in.
    fn held_out(&self, samples: &Samples<'_>, cut: usize, control: &Control) -> Result<Vec<f64>> {
        let mut folds = [Vec::new(), Vec::new()];
        for side in [0..cut, cut..samples.len()] {
            // Both folds need their share of the samples that count most.
            let by_weight = self.learner.half_life.map_or(0, |half_life| side.len() / half_life);
            let blocks = BLOCKS.max(by_weight).min(side.len() / samples.width).max(2);
            side.clone().for_each(|sample| folds[(sample - side.start) * blocks / side.len() % 2].push(sample));
        }
        let mut logs = vec![0.0; samples.len()];
        for [seen, unseen] in [[&folds[0], &folds[1]], [&folds[1], &folds[0]]] {
            let ratio = self.learner.learn(samples, seen, cut, MOST_SAMPLES, control)?;
            let mut scores = ratio.score(samples, unseen, control)?;
            let weights: Vec<_> = unseen.iter().map(|&sample| self.learner.weight(sample, cut)).collect();
            calibrate(&mut scores, &weights, unseen.partition_point(|&sample| sample < cut));
            unseen.iter().zip(scores).for_each(|(&sample, log)| logs[sample] = log);
        }
        Ok(logs)
    }
}
