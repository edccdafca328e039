//! Khan's neural estimator: r(x) = exp g(x), which is positive as it must be, where g has one hidden layer.
//!
//! ```text
//! lagrangian   −mean_test g + (mean_reference r − 1)
//! two_sided    −mean_test g + mean_reference g + (mean_reference r − 1) + (mean_test 1/r − 1)
//! ```
//!
//! Khan penalises the size of the constraint's error, λ |mean_reference r − 1|. Steps across that kink drown the rest of
//! the gradient, and it is not needed: the multiplier is known to be 1, and the slope at x, q r − p, is zero at r = p/q.
//! Here p is the density of the test, and q that of the reference.
//!
//! His two-sided objective is the first two terms alone, which fall without end as g is scaled up. The last two are
//! the constraints that a ratio and its inverse must meet, each with its multiplier of 1. The sum is convex in
//! g, and its slope at x, q (1 + r) − p (1 + 1/r), is zero at r = p/q too.

use candle_core::{DType, Device, Tensor, Var};
use candle_nn::{AdamW, Optimizer, ParamsAdamW};
use ndarray::ArrayView2;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::learner::{MOST_LOG_RATIO, Ratio};
use crate::neural::initial_weights;
use crate::spec::Objective;
use crate::{Control, Result};

const HIDDEN_UNITS: usize = 32;
/// Adam's first step size, which falls in a line to zero.
const LEARNING_RATE: f64 = 0.05;
/// Less than Adam's usual 0.9, whose memory would be half as long as the whole fit.
const MOMENTUM: f64 = 0.8;
/// Stopping early keeps the ratio smooth, and more samples bear more steps: one for this many, within the range.
const SAMPLES_PER_STEP: usize = 16;
const STEPS: std::ops::RangeInclusive<usize> = 24..=200;

/// A fitted ratio.
pub(super) struct Network {
    /// The last row is the bias.
    hidden: Var,
    output: Var,
    bias: Var,
}

impl Network {
    /// Each side has a sample in each row, and at least one. Every step sees them all, as the constraints are on means.
    pub fn fit(
        reference: ArrayView2<'_, f64>,
        test: ArrayView2<'_, f64>,
        objective: Objective,
        control: &Control,
    ) -> Result<Self> {
        let inputs = reference.ncols() + 1;
        // With no output weights, learning starts from r = 1: no change.
        let network = Self {
            hidden: initial_weights((inputs, HIDDEN_UNITS), inputs, &mut ChaCha8Rng::seed_from_u64(0))?,
            output: Var::zeros((HIDDEN_UNITS, 1), DType::F32, &Device::Cpu)?,
            bias: Var::zeros(1, DType::F32, &Device::Cpu)?,
        };
        let (references, tests) = (reference.nrows(), test.nrows());
        let samples = Tensor::cat(&[tensor(reference)?, tensor(test)?], 0)?;
        let variables = vec![network.hidden.clone(), network.output.clone(), network.bias.clone()];
        let mut adam =
            AdamW::new(variables, ParamsAdamW { beta1: MOMENTUM, weight_decay: 0.0, ..ParamsAdamW::default() })?;
        let steps = ((references + tests) / SAMPLES_PER_STEP).clamp(*STEPS.start(), *STEPS.end());
        for step in 0..steps {
            control.check()?;
            adam.set_learning_rate(LEARNING_RATE * (1.0 - step as f64 / steps as f64));
            let logs = network.forward(&samples)?;
            adam.backward_step(&loss(
                objective,
                &logs.narrow(0, 0, references)?,
                &logs.narrow(0, references, tests)?,
            )?)?;
        }
        Ok(network)
    }

    /// g for each sample, bent smoothly to stay in bounds, since sides that do not overlap have no finite ratio.
    fn forward(&self, samples: &Tensor) -> candle_core::Result<Tensor> {
        let free =
            samples.matmul(&self.hidden)?.relu()?.matmul(&self.output)?.flatten_all()?.broadcast_add(&self.bias)?;
        (free / MOST_LOG_RATIO)?.tanh()? * MOST_LOG_RATIO
    }
}

impl Ratio for Network {
    fn log_at(&self, samples: ArrayView2<'_, f64>) -> Result<Vec<f64>> {
        Ok(self.forward(&tensor(samples)?)?.to_dtype(DType::F64)?.to_vec1()?)
    }
}

/// The objective, less its constants, given g on each side.
fn loss(objective: Objective, reference: &Tensor, test: &Tensor) -> candle_core::Result<Tensor> {
    match objective {
        Objective::Lagrangian => reference.exp()?.mean_all()? - test.mean_all()?,
        Objective::TwoSided => (reference.exp()? + reference)?.mean_all()? + (test.neg()?.exp()? - test)?.mean_all()?,
    }
}

/// The samples, each followed by a 1 for the bias.
fn tensor(samples: ArrayView2<'_, f64>) -> candle_core::Result<Tensor> {
    let values = samples.outer_iter().flat_map(|sample| sample.into_iter().map(|&value| value as f32).chain([1.0]));
    Tensor::from_vec(values.collect(), (samples.nrows(), samples.ncols() + 1), &Device::Cpu)
}
