//! How far off the size of a change may be: as far as the same figure is from nothing, at rows of the segments about
//! it where nothing changed.

use std::ops::Range;

use super::model::Model;
use crate::baseline::Baseline;
use crate::linalg::time_spread;
use crate::margin::{GAUSSIAN, margin};
use crate::segmentation::ChangeKind;
use crate::tuning::description::BLIP_ROWS;
use crate::tuning::precision::{FARTHEST, LEAST_ROWS, MOST_GAINED, MOST_TRIALS, SEGMENTS, SHORTER, WINDOWS};

/// One column's distances from the lines of its segments, in deviations.
pub(super) struct Residuals<'a> {
    models: &'a [Model],
    /// Before each row: their sum, that of their squares, and that of each times its row.
    sums: Vec<[f64; 3]>,
}

impl<'a> Residuals<'a> {
    pub fn new(baseline: &Baseline, models: &'a [Model]) -> Self {
        let (mut sums, mut sum) = (Vec::with_capacity(baseline.adjusted.len() + 1), [0.0; 3]);
        sums.push(sum);
        for model in models {
            let precision = model.deviation.recip();
            sums.extend(model.rows.clone().map(|row| {
                let residual = ((baseline.adjusted[row] - model.level(row)) * precision).clamp(-FARTHEST, FARTHEST);
                sum = [sum[0] + residual, sum[1] + residual * residual, sum[2] + row as f64 * residual];
                sum
            }));
        }
        Self { models, sums }
    }

    /// Of change number `at`, on the baseline's scale; for a spread, in its logarithm.
    pub fn margin(&self, kind: ChangeKind, at: usize) -> f64 {
        let sides = [&self.models[at], &self.models[at + 1]];
        let rows = match kind {
            ChangeKind::Level => [sides[0].support[1], sides[1].support[0]],
            _ => sides.map(|model| model.rows.len()),
        };
        // The variance of a figure from so many rows of white noise.
        let variance = |rows: usize| match kind {
            ChangeKind::Level => (rows as f64).recip(),
            ChangeKind::Trend => time_spread(rows.max(2) as f64).recip(),
            _ => 0.5 / rows as f64,
        };
        let white = |rows: [usize; 2]| GAUSSIAN * rows.map(variance).iter().sum::<f64>().sqrt();
        let about = |reach: usize| &self.models[at.saturating_sub(reach)..self.models.len().min(at + 2 + reach)];
        let is_enough = |near: &&[Model]| near.iter().map(|model| model.rows.len()).sum::<usize>() >= MOST_TRIALS;
        let near = (0..SEGMENTS).map(about).find(is_enough).unwrap_or(about(SEGMENTS));
        let longest = near.iter().map(|model| model.rows.len()).max().unwrap_or(0);
        let least = if kind == ChangeKind::Level { 1 } else { LEAST_ROWS };
        let within = |most: usize| rows.map(|rows| rows.min(most).max(least));
        let excess = |rows: [usize; 2]| Some(self.trials(kind, near, rows)? / white(rows));

        // Sides too long to try stray from white noise at the rate at which shorter ones do.
        let (long, short) = (within(longest / WINDOWS), within(longest / WINDOWS / SHORTER));
        let excess = excess(long).zip(excess(short)).map_or(1.0, |(of_long, of_short)| {
            let rate = (of_long / of_short).ln() / (white(short) / white(long)).ln();
            of_long
                * (white(long) / white(rows)).powf(if rate.is_finite() {
                    rate.clamp(1.0 - MOST_GAINED, 1.0)
                } else {
                    0.0
                })
        });
        let noisiest = sides[0].deviation.max(sides[1].deviation);
        let deviation = |model: &Model| match kind {
            ChangeKind::Variance => 1.0,
            _ if model.rows.len() < BLIP_ROWS => noisiest,
            _ => model.deviation,
        };
        let [before, after] = [0, 1].map(|side| deviation(sides[side]) * variance(rows[side]).sqrt());
        excess * GAUSSIAN * before.hypot(after)
    }

    /// The margin of the difference between neighbouring stretches of so many rows, if any segment holds them.
    fn trials(&self, kind: ChangeKind, models: &[Model], [before, after]: [usize; 2]) -> Option<f64> {
        let places = |model: &Model| model.rows.start + before..(model.rows.end + 1).saturating_sub(after);
        let count: usize = models.iter().map(|model| places(model).len()).sum();
        let size = |row: usize| (self.figure(kind, row..row + after) - self.figure(kind, row - before..row)).abs();
        let rows = models.iter().flat_map(|model| places(model).step_by(count.div_ceil(MOST_TRIALS).max(1)));
        let sizes = Vec::from_iter(rows.map(size));
        let independent = (count as f64 / (before + after - 1) as f64).min(sizes.len() as f64);
        Some(margin(&sizes, independent)).filter(|&margin| margin > 0.0)
    }

    fn figure(&self, kind: ChangeKind, rows: Range<usize>) -> f64 {
        let [sum, squares, moment] = [0, 1, 2].map(|part| self.sums[rows.end][part] - self.sums[rows.start][part]);
        let (count, middle) = (rows.len() as f64, (rows.start + rows.end - 1) as f64 / 2.0);
        match kind {
            ChangeKind::Level => sum / count,
            ChangeKind::Trend => (moment - middle * sum) / time_spread(count),
            _ => 0.5 * (squares / count).max(f64::EPSILON).ln(),
        }
    }
}
