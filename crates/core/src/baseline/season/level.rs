//! A rough level for the seasons to be measured from: one slope, and the plainest steps. Without it a step or an outage
//! would leak into the same phase of every other cycle.

use std::ops::Range;

use crate::detect::default_threshold;
use crate::linalg::{greatest, quantile};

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

    pub fn remove_from(&self, values: &mut [f64]) {
        for (rows, height) in &self.pieces {
            rows.clone().for_each(|row| values[row] -= height + self.slope * row as f64);
        }
    }

    /// The best level near this one. A step must pay the threshold for a change, in noise of this `variance`.
    pub fn refit(&mut self, values: &[f64], variance: f64, depth: usize) {
        let mut sums = Vec::with_capacity(values.len() + 1);
        sums.push([0.0; 2]);
        for (row, value) in values.iter().enumerate() {
            let [count, total] = sums[row];
            sums.push(if value.is_nan() { sums[row] } else { [count + 1.0, total + value - self.slope * row as f64] });
        }
        let mut pieces = Vec::new();
        bisect(&sums, 0..values.len(), 2.0 * variance * default_threshold(values.len()), depth, &mut pieces);

        let moments = |rows: &Range<usize>| {
            let present = || rows.clone().filter(|&row| !values[row].is_nan()).map(|row| (row as f64, values[row]));
            let count = (sums[rows.end][0] - sums[rows.start][0]).max(1.0);
            let (time, mean) = present().fold((0.0, 0.0), |sum, (t, y)| (sum.0 + t / count, sum.1 + y / count));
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
    let explained = |&[count, total]: &[f64; 2]| {
        let share = (count - first) / (last - first);
        (total - before - share * (after - before)).powi(2) / ((last - first) * share * (1.0 - share)).max(0.5)
    };
    let (cut, gain) = greatest(sums[rows.clone()].iter().map(explained));
    // A stretch that departs and returns lies between the two extremes of the running sum.
    let excess =
        |&[count, total]: &[f64; 2]| total - before - (count - first) * (after - before) / (last - first).max(1.0);
    let [a, b] =
        [1.0, -1.0].map(|sign| rows.start + greatest(sums[rows.clone()].iter().map(|sums| sign * excess(sums))).0);
    let inside = (sums[a][0] - sums[b][0]).abs();
    let of_pair = (excess(&sums[a]) - excess(&sums[b])).powi(2) / (inside * (1.0 - inside / (last - first))).max(0.5);
    let cuts = if of_pair > gain + penalty.max(gain) { vec![a.min(b), a.max(b)] } else { vec![rows.start + cut] };
    if depth > 0 && cuts[0] > rows.start && gain.max(of_pair - penalty) > penalty {
        crate::detect::spans(&cuts, rows).into_iter().for_each(|part| bisect(sums, part, penalty, depth - 1, pieces));
    } else {
        pieces.push(rows);
    }
}
