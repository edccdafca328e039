//! A rough level for the seasons to be measured from: one slope, and the plainest steps. Without it a step or an outage
//! would leak into the same phase of every other cycle.

use std::ops::Range;

use crate::detect::default_threshold;
use crate::linalg::quantile;
use crate::simd::{Lanes, starts, vectorised};

/// Binary segmentation goes this deep.
pub(super) const DEPTH: usize = 6;
/// The most rows that it tries at first.
const POINTS: usize = 8192;

/// What a fit leaves, as a first-order autoregression.
#[derive(Debug, Clone, Copy)]
pub(super) struct Residual {
    pub variance: f64,
    pub persistence: f64,
}

impl Residual {
    /// Of values in which NaN is missing, with the most extreme hundredth pulled in.
    pub fn of(values: &[f64]) -> Self {
        let sample = values.iter().step_by(values.len().div_ceil(4096) | 1).filter(|value| !value.is_nan());
        let limit = 1.5 * quantile(sample.map(|value| value.abs()), 0.99);
        let (mut squares, mut products, mut count, mut previous) = (0.0, 0.0, 0.0, 0.0);
        for value in values.iter().filter(|value| !value.is_nan()).map(|value| value.clamp(-limit, limit)) {
            (squares, products, count, previous) =
                (squares + value * value, products + value * previous, count + 1.0, value);
        }
        let squares = squares + f64::EPSILON;
        Self { variance: squares / count, persistence: (products / squares).clamp(0.0, 0.99) }
    }

    pub fn innovation_variance(self) -> f64 {
        self.variance * (1.0 - self.persistence.powi(2))
    }

    /// The spectrum, at so many radians a row.
    pub fn power(self, frequency: f64) -> f64 {
        self.innovation_variance() / (1.0 - 2.0 * self.persistence * frequency.cos() + self.persistence.powi(2))
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Level {
    slope: f64,
    /// The rows of each piece, and its height at row 0.
    pieces: Vec<(Range<usize>, f64)>,
}

impl Level {
    pub fn steps(&self) -> usize {
        self.pieces.len().saturating_sub(1)
    }

    pub fn flatten(&mut self, rows: usize) {
        let slope = std::mem::take(&mut self.slope);
        self.pieces.iter_mut().for_each(|piece| piece.1 += slope * rows as f64 / 2.0);
    }

    pub fn add_to(&self, values: &mut [f64], factor: f64) {
        vectorised!(for (rows, height) in &self.pieces {
            for (row, value) in rows.clone().zip(&mut values[rows.clone()]) {
                *value += factor * (height + self.slope * row as f64);
            }
        });
    }

    /// The best level near this one. A step must pay the threshold for a change, in noise of this `variance`.
    pub fn refit(&mut self, values: &[f64], variance: f64, depth: usize) {
        let (mut sums, mut row, [mut count, mut total]) = (vec![[0.0; 2]; values.len() + 1], 0.0, [0.0; 2]);
        for (sums, value) in sums[1..].iter_mut().zip(values) {
            if !value.is_nan() {
                (count, total) = (count + 1.0, total + (value - self.slope * row));
            }
            (*sums, row) = ([count, total], row + 1.0);
        }
        let mut pieces = Vec::new();
        bisect(&sums, 0..values.len(), 2.0 * variance * default_threshold(values.len()), depth, &mut pieces);

        let moments = |rows: &Range<usize>| {
            let (middle, count) =
                ((rows.start + rows.end) as f64 / 2.0, (sums[rows.end][0] - sums[rows.start][0]).max(1.0));
            let (values, first) = (&values[rows.clone()], rows.start as f64 - middle);
            let [times, total, squares, products] = vectorised!(simd => {
                let [mut times, mut total, mut squares, mut products] = [Lanes::splat(simd, 0.0); 4];
                for at in starts(simd, 0..values.len()) {
                    let (value, time) = (Lanes::load(simd, &values[at..]), Lanes::ramp(simd, first + at as f64));
                    let is_present = value.abs().greater(-1.0);
                    let (value, time) = (is_present.select(value, 0.0), is_present.select(time, 0.0).head(values.len() - at));
                    (times, total) = (times + time, total + value);
                    (squares, products) = (time.mul_add(time, squares), time.mul_add(value, products));
                }
                [times.sum(), total.sum(), squares.sum(), products.sum()]
            });
            [middle + times / count, total / count, squares - times * times / count, products - times * total / count]
        };
        let moments = Vec::from_iter(pieces.iter().map(moments));
        let [spread, moment] = [2, 3].map(|field| moments.iter().map(|piece| piece[field]).sum::<f64>());
        self.slope = moment / spread.max(1.0);
        self.pieces = pieces.into_iter().zip(moments.iter().map(|[time, mean, ..]| mean - self.slope * time)).collect();
    }
}

/// `sums` are the running count and total.
fn bisect(sums: &[[f64; 2]], rows: Range<usize>, penalty: f64, depth: usize, pieces: &mut Vec<Range<usize>>) {
    let ([first, before], [last, after]) = (sums[rows.start], sums[rows.end]);
    let (length, mean) = (last - first, (after - before) / (last - first).max(1.0));
    let excess = |&[count, total]: &[f64; 2]| total - before - (count - first) * mean;
    // A stretch that departs and returns lies between the two extremes of the running sum.
    let [(mut cut, mut gain), (mut a, mut most), (mut b, mut least)] = [(rows.start, 0.0); 3];
    // A long stretch is gone through on a grid, and then row by row around the three that were best on it.
    let stride = rows.len().div_ceil(POINTS);
    for pass in 0..if stride > 1 { 4 } else { 1 } {
        let around = |row: usize| row.saturating_sub(stride).max(rows.start)..rows.end.min(row + stride);
        let (tried, step) = if pass == 0 { (rows.clone(), stride) } else { (around([cut, a, b][pass - 1]), 1) };
        for row in tried.step_by(step) {
            let (excess, count) = (excess(&sums[row]), sums[row][0]);
            let weight = ((count - first) * (last - count)).max(0.5 * length);
            if excess * excess * length > gain * weight {
                (cut, gain) = (row, excess * excess * length / weight);
            }
            if excess > most {
                (a, most) = (row, excess);
            } else if excess < least {
                (b, least) = (row, excess);
            }
        }
    }
    let inside = (sums[a][0] - sums[b][0]).abs();
    let of_pair = (most - least).powi(2) / (inside * (1.0 - inside / length)).max(0.5);
    let cuts = if of_pair > gain + penalty.max(gain) { vec![a.min(b), a.max(b)] } else { vec![cut] };
    if depth > 0 && cuts[0] > rows.start && gain.max(of_pair - penalty) > penalty {
        crate::detect::spans(&cuts, rows).into_iter().for_each(|part| bisect(sums, part, penalty, depth - 1, pieces));
    } else {
        pieces.push(rows);
    }
}
