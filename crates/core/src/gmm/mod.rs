//! Gaussian mixtures, p(x) = Σ πₖ N(x; μₖ, Σₖ), fitted by EM from seeded starts, with their size chosen by BIC.
//!
//! Data is held by columns, as in [`crate::hmm`], whose Gaussians these are: a d × n array of about unit scale.

mod em;
#[cfg(test)]
mod tests;

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

pub use self::em::{Fitter, MAX_COMPONENTS};
use crate::Result;
pub use crate::hmm::Family;
use crate::hmm::{Gaussian, Moments};

/// A mixture as it is stored.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Mixture {
    pub components: Vec<Component>,
}

/// One Gaussian, and its share of the mixture.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Component {
    pub weight: f64,
    pub mean: Vec<f64>,
    /// d × d, in row order.
    pub covariance: Vec<f64>,
}

impl Mixture {
    /// Whether it is a mixture in this many dimensions. One from a file may not be.
    pub fn is_valid(&self, dimensions: usize) -> bool {
        let shaped = |component: &Component| {
            let Component { weight, mean, covariance } = component;
            *weight > 0.0 && mean.len() == dimensions && covariance.len() == dimensions * dimensions
        };
        let sized = (1..=MAX_COMPONENTS).contains(&self.components.len());
        sized && self.components.iter().all(shaped) && self.density().is_ok()
    }

    /// Factors the covariances, once for any number of points.
    pub fn density(&self) -> Result<Density> {
        let dimensions = self.components.first().map_or(0, |first| first.mean.len());
        let family = Family { full: true, floors: vec![0.0; dimensions] };
        let term = |Component { weight, mean, covariance }: &Component| {
            let moments = Moments { weight: 1.0, mean: mean.clone(), scatter: covariance.clone() };
            Ok((weight.ln(), family.estimate(moments)?))
        };
        let terms = self.components.iter().map(term).collect::<Result<_>>()?;
        Ok(Density { family, terms })
    }
}

/// A mixture, ready to be evaluated.
pub struct Density {
    family: Family,
    /// ln πₖ and its Gaussian.
    terms: Vec<(f64, Gaussian)>,
}

impl Density {
    /// ln p(x) of each point.
    pub fn logs(&self, data: ArrayView2<'_, f64>) -> Vec<f64> {
        self.expect(data).0
    }

    /// ln p(x) of each point, and a row for each component of its share in them.
    fn expect(&self, data: ArrayView2<'_, f64>) -> (Vec<f64>, Array2<f64>) {
        let mut shares = Array2::zeros((self.terms.len(), data.ncols()));
        for ((log_weight, gaussian), mut row) in self.terms.iter().zip(shares.rows_mut()) {
            self.family.log_densities(gaussian, data, row.as_slice_mut().expect("a new array's rows are contiguous"));
            row += *log_weight;
        }
        let normalise = |mut logs: ndarray::ArrayViewMut1<'_, f64>| {
            let most = logs.fold(f64::MIN, |most, &log| most.max(log));
            logs.mapv_inplace(|log| (log - most).exp());
            let sum = logs.sum();
            logs /= sum;
            most + sum.ln()
        };
        (shares.columns_mut().into_iter().map(normalise).collect(), shares)
    }
}
