//! One standardised column over one segment, as a line plus autoregressive noise.

use crate::linalg::{Line, time_spread};
use crate::preprocess::without_outliers;
use crate::simd::{Lanes, Simd, dot_with, starts, vectorised};
use crate::tuning::description::OUTLIER_KURTOSIS;

/// The autocorrelations kept. Four can tell two superposed cycles from one.
pub(super) const LAGS: usize = 4;

/// Variance below this share of the whole column's is taken for none, so that flat stretches compare as equal.
const VARIANCE_FLOOR: f64 = 1e-12;

/// Enough of a segment to compare it with any other.
#[derive(Debug, Clone, Copy)]
pub(super) struct Profile {
    pub rows: f64,
    pub mean: f64,
    pub slope: f64,
    /// The variance about the line.
    pub noise: f64,
    /// The fourth moment about the line, over the squared variance: 3 if Gaussian.
    pub kurtosis: f64,
    pub correlations: Correlations,
}

impl Profile {
    pub fn new(values: &[f64]) -> Self {
        vectorised!(simd => Self::measure(simd, values))
    }

    #[inline(always)]
    fn measure<S: Simd>(simd: S, values: &[f64]) -> Self {
        let (length, rows) = (values.len(), values.len() as f64);
        let (middle, Line { mean, slope }) = ((rows - 1.0) / 2.0, Line::fit(values));
        let mut fourths = Lanes::splat(simd, 0.0);
        let mut residuals = vec![0.0; length];
        for row in starts(simd, 0..length) {
            let residual = Lanes::load(simd, &values[row..]) - mean - Lanes::ramp(simd, row as f64 - middle) * slope;
            fourths += residual.head(length - row).squared().squared();
            residual.store(&mut residuals[row..]);
        }
        let noise = dot_with(simd, &residuals, &residuals) / rows + VARIANCE_FLOOR;
        let mut correlations = Correlations([0.0; LAGS]);
        for (lag, correlation) in (1..length).zip(&mut correlations.0) {
            *correlation = dot_with(simd, &residuals[lag..], &residuals[..length - lag]) / (rows * noise);
        }
        Self { rows, mean, slope, noise, kurtosis: fourths.sum() / rows / (noise * noise), correlations }
    }

    /// This profile of `values`, or one in which an outlier does not pass for a new spread.
    pub fn robust(self, values: &[f64]) -> Self {
        if self.kurtosis < OUTLIER_KURTOSIS { self } else { Self::new(&without_outliers(values)) }
    }

    /// Σ (t − t̄)² over the segment.
    pub fn time_spread(&self) -> f64 {
        time_spread(self.rows)
    }

    /// The variance about the mean.
    pub fn variance(&self) -> f64 {
        (self.noise - VARIANCE_FLOOR).max(0.0) + self.slope.powi(2) * self.time_spread() / self.rows
    }
}

/// Autocorrelations at lags 1 to [`LAGS`].
#[derive(Debug, Clone, Copy)]
pub(super) struct Correlations(pub [f64; LAGS]);

impl Correlations {
    /// These with weight `share`, and `other` with the rest.
    pub fn mix(self, other: Self, share: f64) -> Self {
        Self(std::array::from_fn(|lag| share * self.0[lag] + (1.0 - share) * other.0[lag]))
    }

    /// The share of the variance that the best linear prediction leaves, by the Levinson–Durbin recursion.
    pub fn unexplained(self) -> f64 {
        let mut weights = [0.0; LAGS];
        let mut left = 1.0;
        for order in 0..LAGS {
            let predicted: f64 = (0..order).map(|lag| weights[lag] * self.0[order - 1 - lag]).sum();
            let reflection = (self.0[order] - predicted) / left;
            let previous = weights;
            (0..order).for_each(|lag| weights[lag] -= reflection * previous[order - 1 - lag]);
            weights[order] = reflection;
            left = (left * (1.0 - reflection * reflection)).max(VARIANCE_FLOOR);
        }
        left
    }

    /// How many rows are worth one independent row when a mean is estimated; never below 1.
    pub fn inflation(self) -> f64 {
        let persistence = self.0[0].max(0.0);
        (1.0 + persistence) / (1.0 - persistence).max(VARIANCE_FLOOR)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_recovered_exactly() {
        let profile = Profile::new(&[1.0, 3.0, 5.0, 7.0]);
        assert_eq!((profile.mean, profile.slope, profile.variance()), (4.0, 2.0, 5.0));
    }

    #[test]
    fn a_first_order_chain_leaves_its_closed_form() {
        let chain = Correlations(std::array::from_fn(|lag| 0.6f64.powi(lag as i32 + 1)));
        assert!((chain.unexplained() - 0.64).abs() < 1e-12);
    }
}
