//! The noise that a difference between two stretches must stand out from: its long-run variance, n Var(mean).
//!
//! The residuals on both sides of a cut are summed in blocks. Dependence shorter than a block shows in the blocks'
//! variance v, and what is longer in the correlation r of neighbouring blocks, giving v (1 + r) / (1 − r).

use ndarray::aview1;

use crate::simd::{Lanes, starts, vectorised};
use crate::tuning::dynamics::{BLOCKS, FITTED, ROW_CORRELATION};

/// Variance below this share of a column's own is rounding error. It keeps exact data from dividing by zero.
pub(super) const VARIANCE_FLOOR: f64 = 1e-9;

/// It is vast if the blocks follow each other as a random walk does.
pub(super) fn long_run_variance(sides: [&[f64]; 2]) -> f64 {
    let sides @ [early, late] = &sides.map(Side::new);
    let (rows, shorter) = (early.rows + late.rows, early.rows.min(late.rows));
    let block_rows = (rows / BLOCKS).max(1.0);
    let (mut of_blocks, correlation) = in_blocks(sides, block_rows);
    // Long blocks average a cycle away, but a side that is shorter than they are does not.
    if shorter < block_rows {
        of_blocks = of_blocks.max(in_blocks(sides, shorter).0);
    }
    let squares = early.squares + late.squares;
    let variance = squares / (rows - FITTED).max(1.0);
    // Welch's correction: a difference is as uncertain as its shorter side is rough.
    let steps = early.roughness * early.rows + late.roughness * late.rows;
    let imbalance = ((early.roughness * late.rows + late.roughness * early.rows) / steps).max(1.0);
    // A short span is measured better as a first-order chain of rows than by its blocks.
    let of_rows = 1.0 - 0.5 * steps / squares.max(f64::MIN_POSITIVE) + FITTED / rows;
    let by_rows = variance * if of_rows < ROW_CORRELATION { inflation(of_rows) } else { 1.0 };
    imbalance * (of_blocks.max(variance) * inflation(correlation)).max(by_rows) + VARIANCE_FLOOR
}

/// The variance of the blocks, and the correlation of neighbours among them.
fn in_blocks(sides: &[Side<'_>; 2], block_rows: f64) -> (f64, f64) {
    let (mut squares, mut products, mut blocks) = (0.0, 0.0, 0.0);
    for side in sides {
        let count = ((side.rows / block_rows).round() as usize).max(1);
        let (mut start, mut previous) = (0, 0.0);
        for end in (1..=count).map(|block| block * side.values.len() / count) {
            let rows = (end - start) as f64;
            let residual = (aview1(&side.values[start..end]).sum() - rows * side.mean) / rows.sqrt();
            squares += residual * residual;
            products += residual * previous;
            (start, previous) = (end, residual);
        }
        blocks += count as f64;
    }
    // Fitting takes variance from the residuals, and pushes their correlation down by about this much.
    let correlation = products / squares.max(f64::MIN_POSITIVE);
    let bias = (FITTED + (FITTED + 2.0) * correlation.max(0.0)) / blocks;
    (squares / (blocks - FITTED).max(1.0), correlation + bias)
}

fn inflation(correlation: f64) -> f64 {
    let correlation = correlation.clamp(0.0, 1.0 - VARIANCE_FLOOR);
    (1.0 + correlation) / (1.0 - correlation)
}

/// One side of a cut.
struct Side<'a> {
    values: &'a [f64],
    rows: f64,
    mean: f64,
    /// About the mean.
    squares: f64,
    /// The mean squared step from one value to the next.
    roughness: f64,
}

impl<'a> Side<'a> {
    fn new(values: &'a [f64]) -> Self {
        let (rows, origin) = (values.len() as f64, values[0]);
        // Values count from the first, which therefore adds nothing to any sum.
        let [total, squares, steps] = vectorised!(simd => {
            let [mut total, mut squares, mut steps] = [Lanes::splat(simd, 0.0); 3];
            for row in starts(simd, 1..values.len()) {
                let (raw, left) = (Lanes::load(simd, &values[row..]), values.len() - row);
                let (value, step) = ((raw - origin).head(left), (raw - Lanes::load(simd, &values[row - 1..])).head(left));
                (total, squares, steps) = (total + value, value.mul_add(value, squares), step.mul_add(step, steps));
            }
            [total.sum(), squares.sum(), steps.sum()]
        });
        let squares = (squares - total * total / rows).max(0.0);
        Self { values, rows, mean: origin + total / rows, squares, roughness: steps / rows + VARIANCE_FLOOR }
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
                long_run_variance([&values[..700], &values[700..]])
            })
            .collect();
        estimates.sort_by(f64::total_cmp);
        let ratio = estimates[100] * (1.0 - 0.7f64).powi(2);
        assert!((0.9..1.35).contains(&ratio), "{ratio}");
    }
}
