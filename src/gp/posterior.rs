//! A fitted process and its predictions. With k the covariances of a new input x with the training inputs, its target
//! has mean kᵀK⁻¹y and variance k(x, x) + σ² − kᵀK⁻¹k.

use std::collections::BTreeMap;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};

use super::covariance::{Covariance, Pairs};
use super::kernel::Kernel;
use super::likelihood::{Likelihood, dot};
use super::optimise::most_probable;
use crate::linalg::Cholesky;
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
    pairs: Pairs,
    covariance: Covariance,
    own: Vec<f64>,
    predictions: Vec<Prediction>,
}

impl Gp {
    /// Fits the hyperparameters to at least one example.
    pub fn fit(kernel: &Kernel, inputs: ArrayView2<'_, f64>, targets: &[f64], control: &Control) -> Result<Self> {
        let mut likelihood = Likelihood::new(kernel, inputs, targets);
        let theta = most_probable(&mut likelihood, control)?;
        Self::condition(likelihood, theta)
    }

    pub(super) fn condition(mut likelihood: Likelihood<'_>, theta: Vec<f64>) -> Result<Self> {
        let log_likelihood = likelihood.evaluate(&theta)?;
        let Likelihood { kernel, coordinates, factor, targets, .. } = likelihood;
        let mut whitened = targets.to_vec();
        factor.whiten(ndarray::aview_mut1(&mut whitened).insert_axis(Axis(1)));
        Ok(Self { kernel: kernel.clone(), theta, coordinates, factor, whitened, log_likelihood })
    }

    /// Conditions on one more example, given as a single row, in O(n²). The hyperparameters stay as they are.
    pub fn absorb(&mut self, input: ArrayView2<'_, f64>, target: f64, workspace: &mut Workspace) {
        let n = self.examples();
        let Prediction { mean, variance } = self.predict(input, workspace)[0];
        self.factor.extend(&workspace.covariance.values, variance.sqrt());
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
        let Workspace { pairs, covariance, own, predictions } = workspace;
        let (n, batch) = (self.examples(), inputs.nrows());
        let noise = self.theta[self.theta.len() - 1].exp();

        own.clear();
        own.extend(inputs.t());
        let transposed = ArrayView2::from_shape((inputs.ncols(), batch), own).expect("the shape is the inputs'");
        pairs.fill(inputs, transposed, |j| j..j + 1);
        covariance.evaluate::<false>(&self.kernel, &self.theta, pairs);
        predictions.clear();
        predictions.extend(covariance.values.iter().map(|&variance| Prediction { mean: 0.0, variance }));

        pairs.fill(inputs, self.coordinates.view(), |_| 0..n);
        covariance.evaluate::<false>(&self.kernel, &self.theta, pairs);
        let cross = ArrayViewMut2::from_shape((batch, n), &mut covariance.values).expect("there is a value per pair");
        self.factor.whiten(cross.reversed_axes());
        for (prediction, whitened) in predictions.iter_mut().zip(covariance.values.chunks_exact(n)) {
            prediction.mean = dot(whitened, &self.whitened);
            prediction.variance = (prediction.variance - dot(whitened, whitened)).max(0.0) + noise;
        }
        predictions
    }
}
