//! The log marginal likelihood and its derivatives. With K the covariance of the targets y, α = K⁻¹y and Kᵢ = ∂K/∂ln θᵢ:
//!
//! ```text
//! ln p(y)     = −½ yᵀα − ½ ln det K − (n/2) ln 2π
//! gradient    = ½ αᵀKᵢα − ½ tr(K⁻¹Kᵢ)
//! information = ½ (Kᵢα)ᵀ K⁻¹ (Kⱼα)
//! ```
//!
//! The last is the average information (Gilmour, Thompson and Cullis, 1995). It stands in for the negative Hessian:
//! it is never indefinite, and costs O(n²) once K is factored.

use std::f64::consts::TAU;

use ndarray::{Array2, ArrayView1, ArrayView2};

use super::covariance::{Covariance, Pairs};
use super::kernel::Kernel;
use crate::Result;
use crate::linalg::{Cholesky, product_into};

/// One training set, with room to evaluate any hyperparameters on it without allocating.
pub(super) struct Likelihood<'a> {
    pub kernel: &'a Kernel,
    /// The inputs, a row per coordinate.
    pub coordinates: Array2<f64>,
    pub factor: Cholesky,
    alpha: Vec<f64>,
    pub targets: &'a [f64],
    /// The lower triangle, by columns.
    pairs: Pairs,
    covariance: Covariance,
    noise: f64,
    inverse: Array2<f64>,
    scratch: Array2<f64>,
    /// Kᵢα, a row for each i.
    pulls: Array2<f64>,
}

impl<'a> Likelihood<'a> {
    pub fn new(kernel: &'a Kernel, inputs: ArrayView2<'_, f64>, targets: &'a [f64]) -> Self {
        let n = targets.len();
        let coordinates = inputs.t().as_standard_layout().into_owned();
        let mut pairs = Pairs::default();
        pairs.fill(inputs, coordinates.view(), |j| j..n);
        Self {
            kernel,
            coordinates,
            factor: Cholesky::with_order(n),
            alpha: vec![0.0; n],
            targets,
            pairs,
            covariance: Covariance::default(),
            noise: 0.0,
            inverse: Array2::zeros((n, n)),
            scratch: Array2::zeros((n, n)),
            pulls: Array2::zeros((kernel.roles().count(), n)),
        }
    }

    /// ln p(y) at the logarithms `theta`.
    pub fn evaluate(&mut self, theta: &[f64]) -> Result<f64> {
        self.covariance.evaluate::<true>(self.kernel, theta, &self.pairs);
        self.noise = theta[theta.len() - 1].exp();
        let mut rest = &self.covariance.values[..];
        self.factor.factor(|_, column| {
            column.copy_from_slice(&rest[..column.len()]);
            column[0] += self.noise;
            rest = &rest[column.len()..];
        })?;
        self.alpha.copy_from_slice(self.targets);
        self.factor.solve(&mut self.alpha);
        let misfit = dot(&self.alpha, self.targets);
        Ok(-0.5 * (misfit + self.factor.log_determinant() + self.targets.len() as f64 * TAU.ln()))
    }

    /// Writes the gradient and the information where the likelihood was last evaluated.
    pub fn differentiate(&mut self, gradient: &mut [f64], information: &mut Array2<f64>) {
        let n = self.alpha.len();
        self.factor.invert_into(&mut self.inverse, &mut self.scratch);
        let inverse = self.inverse.as_slice().expect("an owned array is contiguous");
        let mut slopes = self.covariance.slopes.chunks_exact(self.pairs.len());
        let pulls = self.pulls.as_slice_mut().expect("an owned array is contiguous");
        for (gradient, pull) in gradient.iter_mut().zip(pulls.chunks_exact_mut(n)) {
            let trace = match slopes.next() {
                Some(slope) => pull_and_trace(slope, &self.alpha, inverse, pull),
                None => {
                    pull.iter_mut().zip(&self.alpha).for_each(|(pull, alpha)| *pull = self.noise * alpha);
                    self.noise * self.inverse.diag().sum()
                }
            };
            *gradient = 0.5 * (dot(pull, &self.alpha) - trace);
        }
        self.factor.whiten(self.pulls.view_mut().reversed_axes());
        product_into(information.view_mut(), self.pulls.view(), self.pulls.t());
        *information *= 0.5;
    }
}

/// Writes Kᵢα to `pull` and returns tr(K⁻¹Kᵢ), given the lower triangle of Kᵢ.
fn pull_and_trace(mut triangle: &[f64], alpha: &[f64], inverse: &[f64], pull: &mut [f64]) -> f64 {
    let n = alpha.len();
    let mut trace = 0.0;
    pull.fill(0.0);
    for j in 0..n {
        let (column, rest) = triangle.split_at(n - j);
        let inverse = &inverse[j * n + j..(j + 1) * n];
        trace += 2.0 * dot(column, inverse) - column[0] * inverse[0];
        pull[j] += dot(column, &alpha[j..]);
        pull[j + 1..].iter_mut().zip(&column[1..]).for_each(|(pull, slope)| *pull += slope * alpha[j]);
        triangle = rest;
    }
    trace
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    ArrayView1::from(a).dot(&ArrayView1::from(b))
}
