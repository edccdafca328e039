//! How far the rows within states are from the independence that an HMM assumes.
//!
//! Dependent rows repeat their evidence, so a passing phase looks like a regime. Sum the standardised residuals over
//! blocks of b rows, and divide by √b: if rows and columns are independent, the sums have unit covariance at every b.

use ndarray::{Array2, ArrayView2, s};

use super::model::Model;
use crate::Result;
use crate::linalg::{product, symmetric_eigen};

/// The longest block. Whatever lasts longer may well be a regime.
const LONGEST_BLOCK: usize = 64;
/// Fewer blocks say too little about a variance.
const FEWEST_BLOCKS: usize = 16;
/// Independent rows seldom show more than this by chance.
const CLEARLY_DEPENDENT: f64 = 1.8;
const PRESSURE: f64 = 2.0;

/// Both are at least 1, and are the greatest over block lengths.
#[derive(Debug, Clone, Copy)]
pub(super) struct Dependence {
    /// The variance of the sums in their widest direction: the factor by which a chance excursion is overrated.
    widest: f64,
    /// Their mean variance: the factor by which a chance difference between two states is overrated.
    pub mean: f64,
}

impl Dependence {
    pub fn measure(model: &Model, data: ArrayView2<'_, f64>, labels: &[u8]) -> Result<Self> {
        let mut sums = data.to_owned();
        for (i, mut column) in sums.rows_mut().into_iter().enumerate() {
            let scales: Vec<_> =
                model.states.iter().map(|state| (state.moments.mean[i], state.variance(i).sqrt().recip())).collect();
            for (value, &label) in column.iter_mut().zip(labels) {
                let (mean, scale) = scales[usize::from(label)];
                *value = (*value - mean) * scale;
            }
        }
        let (mut found, mut allowed, mut block) = (Self { widest: 1.0, mean: 1.0 }, 1.0, 1);
        while block <= LONGEST_BLOCK && sums.ncols() >= FEWEST_BLOCKS {
            let covariance: Array2<f64> = product(sums.view(), sums.t()) / (block * sums.ncols()) as f64;
            let widest = symmetric_eigen(covariance.view())?.0.fold(0.0, |widest: f64, &value| widest.max(value));
            // A full covariance already allows for columns that move together.
            if block == 1 && model.family.full {
                allowed = widest.max(1.0);
            }
            found.widest = found.widest.max(widest / allowed);
            found.mean = found.mean.max(covariance.diag().mean().unwrap_or(0.0));
            let even = sums.ncols() / 2 * 2;
            (sums, block) = (&sums.slice(s![.., 0..even;2]) + &sums.slice(s![.., 1..even;2]), 2 * block);
        }
        Ok(found)
    }

    /// The inertia that discounts a chance excursion, to one decimal. Brief visits among dependent rows are most likely
    /// the phases of a cycle, whose states hide part of its dependence, so they are pressed harder.
    pub fn inertia(self, model: &Model) -> f64 {
        let brief = (0..model.states.len()).any(|state| model.stay(state) < LONGEST_BLOCK as f64);
        let pressure = if brief && self.widest > CLEARLY_DEPENDENT { PRESSURE } else { 1.0 };
        (10.0 * pressure * self.widest).round() / 10.0
    }
}
