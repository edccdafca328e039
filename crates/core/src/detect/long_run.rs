//! The noise that a difference between two stretches must stand out from: its long-run variance, n Var(mean).
//!
//! The residuals on both sides of a cut are summed in blocks. Dependence shorter than a block shows in the blocks'
//! variance v, and what is longer in the correlation r of neighbouring blocks, giving v (1 + r) / (1 − r).

use crate::linalg::time_spread;
use crate::simd::{Lanes, starts, vectorised};

/// The blocks in a span: enough to estimate a variance and a correlation, and no more, so that they are long.
const BLOCKS: f64 = 32.0;

/// Rows that correlate more than this are a cycle or a drift, which the blocks judge better.
const ROW_CORRELATION: f64 = 0.7;

/// Variance below this share of a column's own is rounding error. It keeps exact data from dividing by zero.
pub(super) const VARIANCE_FLOOR: f64 = 1e-9;

/// What is fitted to each side before the rest is called noise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Fit {
    Mean = 1,
    Line = 2,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Noise {
    block_variance: f64,
    block_correlation: f64,
    /// The long-run variance if the rows were a first-order chain. A short span measures that better than its blocks.
    by_rows: f64,
    row_variance: f64,
    row_correlation: f64,
}

impl Noise {
    pub fn of(sides: [&[f64]; 2], fit: Fit) -> Self {
        let sides @ [early, late] = &sides.map(|values| Side::new(values, fit));
        let (rows, shorter) = (early.rows + late.rows, early.rows.min(late.rows));
        let fitted = 2.0 * f64::from(fit as u8);
        let block_rows = (rows / BLOCKS).max(1.0);
        let mut noise = Self::in_blocks(sides, block_rows, fitted);
        // Long blocks average a cycle away, but a side that is shorter than they are does not, and nor does a slope.
        if shorter < block_rows {
            noise.block_variance = noise.block_variance.max(Self::in_blocks(sides, shorter, fitted).block_variance);
        }
        let squares = early.squares + late.squares;
        let variance = squares / (rows - fitted).max(1.0);
        // Welch's correction: a difference is as uncertain as its shorter side is rough.
        let crossed = early.roughness * late.rows + late.roughness * early.rows;
        let imbalance = (crossed / (early.roughness * early.rows + late.roughness * late.rows)).max(1.0);
        let steps: f64 = sides.iter().map(|side| side.rows * (side.roughness - side.slope.powi(2))).sum();
        let row_correlation = 1.0 - 0.5 * steps / squares.max(f64::MIN_POSITIVE) + fitted / rows;
        Self {
            block_variance: imbalance * noise.block_variance.max(variance),
            by_rows: imbalance
                * variance
                * if row_correlation < ROW_CORRELATION { inflation(row_correlation, 1.0) } else { 1.0 },
            row_variance: imbalance * variance,
            row_correlation,
            ..noise
        }
    }

    /// `fitted` is the number of parameters that the two sides have had fitted to them.
    fn in_blocks(sides: &[Side<'_>; 2], block_rows: f64, fitted: f64) -> Self {
        let (mut squares, mut products, mut blocks) = (0.0, 0.0, 0.0);
        for side in sides {
            let count = ((side.rows / block_rows).round() as usize).max(1);
            // Block b ends at row ⌊b × rows / count⌋, so each has `least` rows or one more.
            let (least, spare) = (side.values.len() / count, side.values.len() % count);
            let scales = [least, least + 1].map(|rows| (rows as f64).sqrt().recip());
            let (mut start, mut owed, mut previous) = (0, 0, 0.0);
            for _ in 0..count {
                let extra = usize::from(owed + spare >= count);
                owed = owed + spare - extra * count;
                let end = start + least + extra;
                let (rows, offset) = ((end - start) as f64, ((start + end) as f64 - side.rows) / 2.0);
                let expected = rows * (side.mean + side.slope * offset);
                let residual = (sum(&side.values[start..end]) - expected) * scales[extra];
                squares += residual * residual;
                products += residual * previous;
                (start, previous) = (end, residual);
            }
            blocks += count as f64;
        }
        // Fitting takes variance from the residuals, and pushes their correlation down by about this much.
        let correlation = products / squares.max(f64::MIN_POSITIVE);
        let bias = (fitted + (fitted + 2.0) * correlation.max(0.0)) / blocks;
        Self {
            block_variance: squares / (blocks - fitted).max(1.0),
            block_correlation: correlation + bias,
            by_rows: 0.0,
            row_variance: 0.0,
            row_correlation: 0.0,
        }
    }

    /// The long-run variance. It is vast if the blocks follow each other as a random walk does.
    pub fn long_run(self) -> f64 {
        self.long_run_within(1.0 - VARIANCE_FLOOR)
    }

    /// The variance of a row, if rows hardly correlate and the long-run variance is no more than `ratio` times that.
    pub fn if_white(self, ratio: f64) -> Option<f64> {
        let is_white = self.row_correlation < 0.25 && self.long_run() <= ratio * self.row_variance;
        is_white.then_some(self.row_variance + VARIANCE_FLOOR)
    }

    /// The long-run variance, if the rows soon forget one another.
    pub fn if_forgetful(self) -> Option<f64> {
        (self.row_correlation < ROW_CORRELATION).then_some(self.by_rows)
    }

    /// The long-run variance, believing no correlation of blocks above `limit`.
    pub fn long_run_within(self, limit: f64) -> f64 {
        (self.block_variance * inflation(self.block_correlation, limit)).max(self.by_rows) + VARIANCE_FLOOR
    }
}

#[inline(always)]
fn sum(values: &[f64]) -> f64 {
    const FEW: usize = 12;
    if values.len() < FEW { values.iter().sum() } else { ndarray::aview1(values).sum() }
}

fn inflation(correlation: f64, limit: f64) -> f64 {
    let correlation = correlation.clamp(0.0, limit);
    (1.0 + correlation) / (1.0 - correlation)
}

/// One side of a cut, and what is fitted to it.
struct Side<'a> {
    values: &'a [f64],
    rows: f64,
    mean: f64,
    /// About the middle row.
    slope: f64,
    /// Of the residuals.
    squares: f64,
    /// The mean squared step from one value to the next.
    roughness: f64,
}

impl<'a> Side<'a> {
    fn new(values: &'a [f64], fit: Fit) -> Self {
        let (rows, origin) = (values.len() as f64, values[0]);
        // Values count from the first, which therefore adds nothing to any sum.
        let [total, moment, squares, steps] = vectorised!(simd => {
            let [mut total, mut moment, mut squares, mut steps] = [Lanes::splat(simd, 0.0); 4];
            for row in starts(simd, 1..values.len()) {
                let (raw, left) = (Lanes::load(simd, &values[row..]), values.len() - row);
                let (value, step) = ((raw - origin).head(left), (raw - Lanes::load(simd, &values[row - 1..])).head(left));
                total += value;
                moment = Lanes::ramp(simd, row as f64 + (1.0 - rows) / 2.0).mul_add(value, moment);
                (squares, steps) = (value.mul_add(value, squares), step.mul_add(step, steps));
            }
            [total.sum(), moment.sum(), squares.sum(), steps.sum()]
        });
        let slope = if fit == Fit::Line && rows > 1.0 { moment / time_spread(rows) } else { 0.0 };
        let squares = (squares - total * total / rows - slope * moment).max(0.0);
        Self { values, rows, mean: origin + total / rows, slope, squares, roughness: steps / rows + VARIANCE_FLOOR }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_distr::{Distribution, StandardNormal};

    use super::*;

    #[test]
    fn the_long_run_variance_of_an_autoregression_is_recovered() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut estimates: Vec<f64> = (0..200)
            .map(|_| {
                let mut values: Vec<f64> = StandardNormal.sample_iter(&mut random).take(2000).collect();
                (1..2000).for_each(|row| values[row] += 0.7 * values[row - 1]);
                Noise::of([&values[..700], &values[700..]], Fit::Line).long_run()
            })
            .collect();
        estimates.sort_by(f64::total_cmp);
        let ratio = estimates[100] * (1.0 - 0.7f64).powi(2);
        assert!((0.9..1.35).contains(&ratio), "{ratio}");
    }
}
