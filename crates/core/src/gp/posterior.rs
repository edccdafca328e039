//! A fitted process and its predictions. With k the covariances of a new input x with the training inputs, its target
//! has mean kᵀK⁻¹y and variance k(x, x) + σ² − kᵀK⁻¹k.

use std::collections::BTreeMap;

use ndarray::{Array2, ArrayView2, Axis, s};

use super::covariance::{Covariance, Tuned};
use super::kernel::Kernel;
use super::likelihood::Likelihood;
use super::optimise::most_probable;
use super::points::Points;
use crate::linalg::Cholesky;
use crate::simd::{Lanes, dot, starts, vectorised};
use crate::{Control, Result};

/// A Gaussian process conditioned on a training set.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Gp {
    kernel: Kernel,
    theta: Vec<f64>,
    /// The training inputs, a row per coordinate, and perhaps room for more.
    #[serde(with = "crate::linalg::stored")]
    coordinates: Array2<f64>,
    factor: Cholesky,
    /// L⁻¹y, where K = L Lᵀ. Unlike K⁻¹y, it only grows at its end when an example is added.
    whitened: Vec<f64>,
    log_likelihood: f64,
}

/// The distribution of one target, its noise included.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Prediction {
    pub mean: f64,
    pub variance: f64,
}

/// Buffers that one thread reuses from batch to batch.
#[derive(Debug, Clone, Default)]
pub(crate) struct Workspace {
    kernel: Tuned,
    examples: Points,
    queries: Points,
    covariance: Covariance,
    predictions: Vec<Prediction>,
}

impl Gp {
    /// Fits the hyperparameters to at least one example.
    pub fn fit(kernel: &Kernel, inputs: ArrayView2<'_, f64>, targets: &[f64], control: &Control) -> Result<Self> {
        let theta = most_probable(kernel, inputs, targets, control)?;
        Self::condition(Likelihood::new(kernel, inputs.view(), targets), theta)
    }

    pub(super) fn condition(mut likelihood: Likelihood<'_>, theta: Vec<f64>) -> Result<Self> {
        let log_likelihood = likelihood.evaluate(&theta)?;
        let Likelihood { kernel, inputs, factor, targets, .. } = likelihood;
        let coordinates = inputs.t().as_standard_layout().into_owned();
        let mut whitened = targets.to_vec();
        factor.whiten(ndarray::aview_mut1(&mut whitened).insert_axis(Axis(1)));
        Ok(Self { kernel: kernel.clone(), theta, coordinates, factor, whitened, log_likelihood })
    }

    /// Conditions on one more example, given as a single row, in O(n²). The hyperparameters stay as they are.
    pub fn absorb(&mut self, input: ArrayView2<'_, f64>, target: f64, workspace: &mut Workspace) {
        let n = self.examples();
        let Prediction { mean, variance } = self.predict(input, workspace)[0];
        self.factor.extend(&workspace.covariance.values[..n], variance.sqrt());
        self.whitened.push((target - mean) / variance.sqrt());
        if n == self.coordinates.ncols() {
            let mut larger = Array2::zeros((input.ncols(), 2 * n));
            larger.slice_mut(s![.., ..n]).assign(&self.coordinates);
            self.coordinates = larger;
        }
        self.coordinates.column_mut(n).assign(&input.row(0));
    }

    /// How many examples it is conditioned on.
    pub fn examples(&self) -> usize {
        self.whitened.len()
    }

    pub fn kernel(&self) -> &Kernel {
        &self.kernel
    }

    /// The log marginal likelihood of the targets to which the hyperparameters were fitted.
    pub fn log_likelihood(&self) -> f64 {
        self.log_likelihood
    }

    /// The hyperparameters by name.
    pub fn parameters(&self) -> BTreeMap<String, f64> {
        self.kernel.parameters().into_iter().zip(self.theta.iter().map(|theta| theta.exp())).collect()
    }

    /// Predicts the target of each row, with one triangular solve for them all. A few dozen rows stay in cache.
    pub fn predict<'w>(&self, inputs: ArrayView2<'_, f64>, workspace: &'w mut Workspace) -> &'w [Prediction] {
        let Workspace { kernel, examples, queries, covariance, predictions } = workspace;
        kernel.set(&self.kernel, &self.theta);
        examples.load(self.coordinates.slice(s![.., ..self.examples()]).t());
        queries.load(inputs);
        examples.tune(kernel.frequencies());
        queries.tune(kernel.frequencies());

        predictions.clear();
        let mut predict = |mean: f64, explained: f64| {
            let variance = kernel.variance_at(inputs.row(predictions.len()));
            predictions.push(Prediction { mean, variance: (variance - explained).max(0.0) + kernel.noise });
        };
        // The lanes hold rows where there are several, and else examples.
        if queries.count == 1 {
            covariance.between(kernel, queries, examples);
            let whitened = &mut covariance.values[..examples.count];
            self.factor.whiten(ndarray::aview_mut1(whitened).insert_axis(Axis(1)));
            predict(dot(whitened, &self.whitened), dot(whitened, whitened));
            return predictions;
        }
        covariance.between(kernel, examples, queries);
        self.factor.whiten_rows(&mut covariance.values, queries.stride);
        vectorised!(simd => for at in starts(simd, 0..queries.count) {
            let (mut means, mut explained) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 0.0));
            for (row, &target) in covariance.values.chunks_exact(queries.stride).zip(&self.whitened) {
                let whitened = Lanes::load(simd, &row[at..]);
                (means, explained) = (whitened.mul_add(target, means), whitened.mul_add(whitened, explained));
            }
            let found = means.as_slice().iter().zip(explained.as_slice()).take(queries.count - at);
            found.for_each(|(&mean, &explained)| predict(mean, explained));
        });
        predictions
    }
}
