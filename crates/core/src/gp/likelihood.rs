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

use ndarray::{Array2, ArrayView2, s};

use super::covariance::{Covariance, Tuned, tile};
use super::kernel::Kernel;
use super::points::Points;
use crate::Result;
use crate::linalg::{Cholesky, product_into};
use crate::simd::{Lanes, MOST_LANES, Simd, dot, starts, vectorised};

/// One training set, with room to evaluate any hyperparameters on it.
pub(super) struct Likelihood<'a> {
    pub kernel: &'a Kernel,
    pub inputs: ArrayView2<'a, f64>,
    pub targets: &'a [f64],
    pub factor: Cholesky,
    points: Points,
    tuned: Tuned,
    covariance: Covariance,
    /// These three are padded with zeros, as the points are: α, the upper triangle of K⁻¹, and a row of Kᵢα for each i.
    alpha: Vec<f64>,
    inverse: Array2<f64>,
    pulls: Array2<f64>,
}

impl<'a> Likelihood<'a> {
    pub fn new(kernel: &'a Kernel, inputs: ArrayView2<'a, f64>, targets: &'a [f64]) -> Self {
        let mut points = Points::default();
        points.load(inputs);
        Self {
            kernel,
            inputs,
            targets,
            factor: Cholesky::with_order(points.count),
            tuned: Tuned::default(),
            covariance: Covariance::default(),
            alpha: vec![0.0; points.stride],
            inverse: Array2::zeros((points.count, points.stride)),
            pulls: Array2::zeros((kernel.roles().count(), points.stride)),
            points,
        }
    }

    /// ln p(y) at the logarithms `theta`.
    pub fn evaluate(&mut self, theta: &[f64]) -> Result<f64> {
        let Points { count, stride, .. } = self.points;
        self.tuned.set(self.kernel, theta);
        self.points.tune(self.tuned.frequencies());
        self.covariance.within(&self.tuned, &self.points);
        self.factor.factor(|j, column| {
            column.copy_from_slice(&self.covariance.values[j * stride..][j..count]);
            column[0] += self.tuned.noise;
        })?;
        let alpha = &mut self.alpha[..count];
        alpha.copy_from_slice(self.targets);
        self.factor.solve(alpha);
        Ok(-0.5 * (dot(alpha, self.targets) + self.factor.log_determinant() + count as f64 * TAU.ln()))
    }

    /// Writes the gradient and the information where the likelihood was last evaluated.
    pub fn differentiate(&mut self, gradient: &mut [f64], information: &mut Array2<f64>) {
        let (Points { count, stride, .. }, noise) = (&self.points, self.tuned.noise);
        self.factor.invert_lower_into(self.inverse.slice_mut(s![.., ..*count]).reversed_axes());
        let inverse = self.inverse.as_slice().expect("an owned array is contiguous");
        let mut slopes = self.covariance.slopes.chunks_exact(count * stride);
        let pulls = self.pulls.as_slice_mut().expect("an owned array is contiguous");
        for (gradient, pull) in gradient.iter_mut().zip(pulls.chunks_exact_mut(*stride)) {
            let trace = match slopes.next() {
                Some(slope) => vectorised!(simd => pull_and_trace(simd, slope, &self.alpha, inverse, pull)),
                None => {
                    pull.iter_mut().zip(&self.alpha).for_each(|(pull, alpha)| *pull = noise * alpha);
                    noise * self.inverse.diag().sum()
                }
            };
            *gradient = 0.5 * (dot(pull, &self.alpha) - trace);
        }
        let mut pulls = self.pulls.slice_mut(s![.., ..*count]);
        self.factor.whiten(pulls.view_mut().reversed_axes());
        product_into(information.view_mut(), pulls.view(), pulls.t());
        *information *= 0.5;
    }
}

/// Writes Kᵢα to `pull` and returns tr(K⁻¹Kᵢ), given each row of Kᵢ from its [`tile`] on.
#[inline(always)]
fn pull_and_trace<S: Simd>(simd: S, slopes: &[f64], alpha: &[f64], inverse: &[f64], pull: &mut [f64]) -> f64 {
    let (stride, zero) = (alpha.len(), Lanes::splat(simd, 0.0));
    let (mut triangle, mut diagonal) = (zero, 0.0);
    pull.fill(0.0);
    for (j, (slopes, inverse)) in slopes.chunks_exact(stride).zip(inverse.chunks_exact(stride)).enumerate() {
        let (mut own, mut trace) = (zero, zero);
        for i in starts(simd, tile(j)..stride) {
            let slope = Lanes::load(simd, &slopes[i..]);
            own = slope.mul_add(Lanes::load(simd, &alpha[i..]), own);
            trace = slope.mul_add(Lanes::load(simd, &inverse[i..]), trace);
            // Within its own tile a row is whole; further on, it stands for the column too.
            if i >= tile(j) + MOST_LANES {
                (slope * alpha[j]).add_to(&mut pull[i..]);
            }
        }
        pull[j] += own.sum();
        triangle += trace;
        diagonal += slopes[j] * inverse[j];
    }
    2.0 * triangle.sum() - diagonal
}
