//! A rough level for the seasons to be measured from: one slope, and the plainest steps. Without it a step or an outage
//! would leak into the same phase of every other cycle.

use std::ops::Range;

use crate::detect::default_threshold;
use crate::linalg::quantile;
use crate::simd::vectorised;

/// Binary segmentation goes this deep.
pub(super) const DEPTH: usize = 6;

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
            let present = || rows.clone().filter(|&row| !values[row].is_nan()).map(|row| (row as f64, values[row]));
            let count = (sums[rows.end][0] - sums[rows.start][0]).max(1.0);
            let (times, total) = present().fold((0.0, 0.0), |sum, (t, y)| (sum.0 + t, sum.1 + y));
            let (time, mean) = (times / count, total / count);
            let (spread, moment) =
                present().fold((0.0, 0.0), |sum, (t, y)| (sum.0 + (t - time).powi(2), sum.1 + (t - time) * y));
            [time, mean, spread, moment]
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
    for (row, sums) in rows.clone().zip(&sums[rows.clone()]) {
        let (excess, weight) = (excess(sums), ((sums[0] - first) * (last - sums[0])).max(0.5 * length));
        if excess * excess * length > gain * weight {
            (cut, gain) = (row, excess * excess * length / weight);
        }
        if excess > most {
            (a, most) = (row, excess);
        } else if excess < least {
            (b, least) = (row, excess);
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
