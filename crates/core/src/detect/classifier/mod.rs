//! The virtual classifier (Khan): label the two sides of a split, and see how well a classifier tells them apart.
//!
//! The classifier is three nearest neighbours among standardised subsequences, so it sees shape, and neither level
//! nor scale. The neighbours are found once for a span (`neighbours`), and then every split is scored by counting
//! (`confusion`). Subsequences of four widths vote, since nobody knows beforehand on what scale the shape will change.

mod confusion;
mod nearest;
mod neighbours;
mod shapes;
mod traits;

use std::ops::Range;

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, s};
use rand::{Rng, SeedableRng};

use self::confusion::Confusion;
pub(crate) use self::nearest::neighbour_workload;
use self::neighbours::Neighbours;
pub(super) use self::traits::Traits;
use super::search::{Split, SplitScorer, credible_interval};
use crate::linalg::{greatest, variance};
use crate::segmentation::Interval;
use crate::simd::dot;
use crate::tuning::shape::{
    DECORRELATION, FIRST_MARGIN, HOPEFUL, JITTER, LAST_MARGIN, LEAST_SHARPNESS, LEAST_SUBSEQUENCES, MOST_CHANNELS,
    NATS_PER_SQUARED_SCORE, SCORE_NOISE, SLIGHT, WHITE_DEVIATIONS,
};
use crate::{Control, Error, Result};

/// The widths of the subsequences, in samples. A sample is one row, or the mean of several if the series is slow.
const WIDTHS: [usize; 4] = [8, 16, 32, 64];
/// The widest of them: the `window` of a series that is sampled at every row.
pub(super) const WINDOW: usize = WIDTHS[WIDTHS.len() - 1];
/// The longest span searched for neighbours, in samples. The search is quadratic within one, and linear over many.
const LONGEST_SPAN: usize = 16_384;
/// A span is first searched with about as many queries as one of this length has, or fewer...
const FIRST_LOOK: usize = 2048;
/// ...but no fewer than one of this length. However long it is, it gets about as many as one of the last.
const FEWEST_SAMPLES: usize = 384;
const LAST_LOOK: usize = 4096;
const RESIDUE_CANDIDATES: usize = 2048;
/// The samples on each side of a cut that place it.
const NEAR: usize = 8 * WINDOW;

/// The scorer of the `virtual_classifier` method.
pub(super) struct Classifier {
    /// A channel in each row.
    samples: Array2<f32>,
    rows_per_sample: usize,
    min_segment: usize,
    threshold: f64,
    /// The most subsequences of a span that may be neighbours.
    candidates: usize,
}

impl Classifier {
    /// `window` is the widest subsequence in rows, a multiple of [`WINDOW`]. Splits that are far short of `threshold`
    /// are only roughly placed.
    pub fn new(embedding: ArrayView2<'_, f64>, window: usize, min_segment: usize, threshold: f64) -> Self {
        let rows_per_sample = window / WINDOW;
        let channels = embedding.columns().into_iter().map(|channel| (channel, variance(channel).sqrt()));
        let channels: Vec<_> = channels.filter(|(_, deviation)| *deviation > 0.0).take(MOST_CHANNELS).collect();
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        let mut samples = Array2::zeros((channels.len(), embedding.nrows() / rows_per_sample));
        for (mut samples, (channel, deviation)) in samples.outer_iter_mut().zip(channels) {
            let mean = channel.mean().unwrap_or_default();
            for (sample, rows) in samples.iter_mut().zip(channel.exact_chunks(rows_per_sample)) {
                let value = (rows.sum() / rows_per_sample as f64 - mean) / deviation;
                *sample = value as f32 + JITTER * random.random_range(-1.0..1.0);
            }
        }
        Self { samples, rows_per_sample, min_segment, threshold, candidates: usize::MAX }
    }

    /// For what a season leaves. That is mostly noise, whose shapes a share of the subsequences show as well as all do. A
    /// waveform's nearest matches are too few to spare.
    pub fn of_residue(self) -> Self {
        Self { candidates: RESIDUE_CANDIDATES, ..self }
    }

    /// The best split of the `samples` from `start` on. More subsequences ask for their neighbours for as long as it may
    /// pass the threshold, and at last all those near it.
    fn search(&self, samples: ArrayView2<'_, f32>, start: usize, side: usize, control: &Control) -> Result<Split> {
        let length = samples.ncols();
        let widths = WIDTHS.into_iter().filter(|width| length >= LEAST_SUBSEQUENCES * width);
        let mut neighbours = Vec::from_iter(widths.map(|width| Neighbours::new(samples, width, self.candidates)));
        let mut look = |within: Range<usize>, sparseness: usize| {
            neighbours.iter_mut().try_for_each(|it| it.ask(&within, sparseness, control))?;
            let confusions = Vec::from_iter(neighbours.iter().map(|it| Confusion::new(it.edges(), it.width, length)));
            Ok::<_, Error>(best_split(&confusions, side..length - side + 1, sparseness))
        };
        let power_below = |sparseness: usize| 1 << sparseness.max(1).ilog2();
        let (needed, densest) =
            ((self.threshold / NATS_PER_SQUARED_SCORE).max(0.0).sqrt(), power_below(length / LAST_LOOK));
        let affordable = (needed / (FIRST_MARGIN * SCORE_NOISE)).powi(2) as usize;
        let mut sparseness = power_below(affordable.min(length / FEWEST_SAMPLES).max(length / FIRST_LOOK));
        let mut split = look(0..length, sparseness)?;
        while sparseness > 1 {
            let hopeful = (needed - LAST_MARGIN * SCORE_NOISE * (sparseness as f64).sqrt()).max(HOPEFUL * needed);
            if split.screening < NATS_PER_SQUARED_SCORE * hopeful * hopeful {
                break;
            }
            let near = split.index.saturating_sub(NEAR)..split.index + NEAR;
            let (within, next) = if sparseness > densest { (0..length, sparseness / 2) } else { (near, 1) };
            (split, sparseness) = (look(within, next)?, next);
        }
        // A subsequence that straddles the change could go either way, so the position is no surer than that.
        let row = |sample: usize| (start + sample) * self.rows_per_sample;
        let interval =
            Interval { low: row(split.interval.low - WIDTHS[0]), high: row(split.interval.high + WIDTHS[0]) };
        Ok(Split { index: row(split.index), interval, ..split })
    }
}

/// Of one in every `stride` of the `allowed` cuts, by the votes of all widths.
fn best_split(confusions: &[Confusion], allowed: Range<usize>, stride: usize) -> Split {
    let evidence_at = |cut: usize| {
        let (mut score, mut most) = (0.0, 0.0_f64);
        for confusion in confusions {
            let informedness = confusion.informedness(cut);
            (score, most) = (score + confusion.score(cut, informedness) / WIDTHS.len() as f64, most.max(informedness));
        }
        NATS_PER_SQUARED_SCORE * (score.max(0.0) * (most / SLIGHT).min(1.0)).powi(2)
    };
    let profile = Vec::from_iter(allowed.clone().step_by(stride).map(evidence_at));
    let (best, screening) = greatest(profile.iter().copied());
    let Interval { low, high } = credible_interval(0, &profile, best);
    let [index, low, high] = [best, low, high].map(|point| allowed.start + point * stride);

    let crossings = confusions.iter().map(|confusion| confusion.missing_crossings(index));
    let (of_cut, missing) = crossings.fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
    let evidence = if of_cut > LEAST_SHARPNESS * missing { screening } else { 0.0 };
    Split { index, interval: Interval { low, high }, screening, evidence, abruptness: f64::MIN }
}

impl SplitScorer for Classifier {
    fn split(&self, span: Range<usize>, control: &Control) -> Result<Option<Split>> {
        let (start, end) = (span.start.div_ceil(self.rows_per_sample), span.end / self.rows_per_sample);
        let length = end.saturating_sub(start);
        let side = self.min_segment.div_ceil(self.rows_per_sample).max(2 * WIDTHS[0]);
        if length < LEAST_SUBSEQUENCES * WIDTHS[0] || length / 2 < side {
            return Ok(None);
        }
        let samples = self.samples.slice(s![.., start..end]);
        let shaped: Vec<_> = (0..samples.nrows()).filter(|&channel| has_shape(samples.row(channel))).collect();
        if shaped.is_empty() {
            return Ok(None);
        }
        let samples = samples.select(Axis(0), &shaped);
        self.search(samples.view(), start, side, control).map(Some)
    }

    fn scales(&self) -> Range<usize> {
        let longest = (LONGEST_SPAN * self.rows_per_sample).max(self.min_segment.saturating_mul(4));
        longest..longest
    }
}

/// Whether either half of a channel is other than white noise, in which a search for neighbours is time lost.
fn has_shape(samples: ArrayView1<'_, f32>) -> bool {
    let (early, late) = samples.split_at(Axis(0), samples.len() / 2);
    [early, late].into_iter().any(|half| {
        let half = half.mapv(f64::from);
        let mean = half.mean().unwrap_or_default();
        let half: Vec<f64> = half.iter().map(|value| value - mean).collect();
        let chance = WHITE_DEVIATIONS * dot(&half, &half) / (half.len() as f64).sqrt();
        (1..WIDTHS[0]).any(|lag| dot(&half[lag..], &half[..half.len() - lag]).abs() > chance)
    })
}

/// The narrowest window in which the series has time to move: within half of it, the values of a typical segment
/// have lost some of their correlation. An oversampled series is thus seen as its plainly sampled self.
pub(super) fn choose_window(embedding: ArrayView2<'_, f64>, segments: &[Range<usize>]) -> usize {
    let channels = embedding.slice(s![.., ..embedding.ncols().min(MOST_CHANNELS)]);
    let is_slow_at = |lag: usize| {
        let (mut steps, mut spread) = (0.0, 0.0);
        for segment in segments.iter().filter(|segment| segment.len() > lag) {
            for channel in channels.slice(s![segment.clone(), ..]).columns() {
                steps += channel.iter().zip(channel.slice(s![lag..])).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
                spread += variance(channel) * (segment.len() - lag) as f64;
            }
        }
        steps < 2.0 * DECORRELATION * spread
    };
    let mut window = WINDOW;
    // A cycle is alike again after whole periods, so one lag alone could mistake a fast one for a slow one.
    while 2 * window * LEAST_SUBSEQUENCES <= embedding.nrows() && (1..=4).all(|part| is_slow_at(window * part / 8 - 1))
    {
        window *= 2;
    }
    window
}
