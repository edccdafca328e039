//! The noise that a difference between two stretches must stand out from: its long-run variance, n Var(mean).
//!
//! The residuals on both sides of a cut are summed in blocks. Dependence shorter than a block shows in the blocks'
//! variance v, and what is longer in the correlation r of neighbouring blocks, giving v (1 + r) / (1 − r).

/// The blocks in a span: enough to estimate a variance and a correlation, and no more, so that they are long.
const BLOCKS: f64 = 32.0;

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
}

impl Noise {
    pub fn of(sides: [&[f64]; 2], fit: Fit) -> Self {
        let [early, late] = sides.map(|side| side.len() as f64);
        let lines = sides.map(|side| line(side, fit));
        let in_blocks = |rows: f64| Self::in_blocks(sides, lines, rows, fit);
        let block_rows = ((early + late) / BLOCKS).max(1.0);
        let mut noise = in_blocks(block_rows);
        // Long blocks average a cycle away, but a side that is shorter than they are does not, and nor does a slope.
        for rows in [early.min(late), 1.0].into_iter().filter(|&rows| rows < block_rows) {
            noise.block_variance = noise.block_variance.max(in_blocks(rows).block_variance);
        }
        // Welch's correction: a difference is as uncertain as its shorter side is rough.
        let [first, second] = sides.map(roughness);
        noise.block_variance *= ((first * late + second * early) / (first * early + second * late)).max(1.0);
        noise
    }

    fn in_blocks(sides: [&[f64]; 2], lines: [(f64, f64); 2], block_rows: f64, fit: Fit) -> Self {
        let (mut squares, mut products, mut blocks) = (0.0, 0.0, 0.0);
        for (side, (mean, slope)) in sides.into_iter().zip(lines) {
            let count = ((side.len() as f64 / block_rows).round() as usize).max(1);
            let mut previous = 0.0;
            for block in 0..count {
                let (start, end) = (block * side.len() / count, (block + 1) * side.len() / count);
                let (rows, offset) = ((end - start) as f64, ((start + end) as f64 - side.len() as f64) / 2.0);
                let residual =
                    (ndarray::aview1(&side[start..end]).sum() - rows * (mean + slope * offset)) / rows.sqrt();
                squares += residual * residual;
                products += residual * previous;
                previous = residual;
            }
            blocks += count as f64;
        }
        // Fitting takes variance from the residuals, and pushes their correlation down by about this much.
        let fitted = 2.0 * f64::from(fit as u8);
        let correlation = products / squares.max(f64::MIN_POSITIVE);
        let bias = (fitted + (fitted + 2.0) * correlation.max(0.0)) / blocks;
        Self { block_variance: squares / (blocks - fitted).max(1.0), block_correlation: correlation + bias }
    }

    /// The long-run variance. It is vast if the blocks follow each other as a random walk does.
    pub fn long_run(self) -> f64 {
        self.long_run_within(1.0 - VARIANCE_FLOOR)
    }

    /// The same, believing no correlation of blocks above `limit`.
    pub fn long_run_within(self, limit: f64) -> f64 {
        let correlation = self.block_correlation.clamp(0.0, limit);
        self.block_variance * (1.0 + correlation) / (1.0 - correlation) + VARIANCE_FLOOR
    }
}

/// The mean squared step from one value to the next.
fn roughness(values: &[f64]) -> f64 {
    values.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f64>() / values.len() as f64 + VARIANCE_FLOOR
}

/// The mean, and the slope about the middle row.
fn line(values: &[f64], fit: Fit) -> (f64, f64) {
    let rows = values.len() as f64;
    let mean = ndarray::aview1(values).sum() / rows;
    if fit == Fit::Mean || values.len() < 2 {
        return (mean, 0.0);
    }
    let moment: f64 = values.iter().enumerate().map(|(row, value)| (row as f64 - (rows - 1.0) / 2.0) * value).sum();
    (mean, moment / time_spread(rows))
}

/// Σ (t − t̄)² over this many rows.
pub(super) fn time_spread(rows: f64) -> f64 {
    rows * (rows * rows - 1.0) / 12.0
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
