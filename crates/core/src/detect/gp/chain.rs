//! The model of a stretch of rows: for each component, a GP from its last few values to the next.
//!
//! A process reverts to its mean away from its examples. That suits a component that keeps returning to a level, but
//! one that wanders soon leaves its window behind, and would be cut for that alone. So a wandering component's process
//! predicts the step from the last value, and may absorb the rows that it has accepted.

use std::ops::Range;

use ndarray::{Array2, ArrayView1, ArrayView2, ArrayViewMut2, s};
use rayon::prelude::*;

use crate::gp::{Gp, Kernel, Workspace, search};
use crate::linalg::variance;
use crate::segmentation::FittedModel;
use crate::{Control, Result};

/// The least scale of a window, as a share of the component's deviation over the whole series. Without it, rounding
/// error after a constant window would be a change.
const MIN_SCALE: f64 = 1e-3;
/// A component wanders if its mean squared step is less than this share of its variance, which is so when the
/// correlation of each value with the last passes 0.7.
const WANDERING: f64 = 0.6;
/// Variances are widened by 1 + this / examples. A mean and a noise level estimated from n examples give errors with
/// Student's tails, whose 5% point is about that much further out than the normal's.
const ESTIMATION_ALLOWANCE: f64 = 4.0;
/// The rows predicted together.
pub(super) const BATCH: usize = 32;

/// The components that vary. A constant one has nothing to predict, and must not count as a degree of freedom.
pub(super) struct Components<'a> {
    pub embedding: ArrayView2<'a, f64>,
    /// Each one's column and deviation.
    varying: Vec<(usize, f64)>,
}

impl<'a> Components<'a> {
    pub fn new(embedding: ArrayView2<'a, f64>) -> Self {
        let columns = embedding.columns().into_iter().enumerate();
        let varying = columns.filter(|(_, column)| column.iter().any(|value| *value != column[0]));
        let varying =
            varying.map(|(index, column)| (index, variance(column).sqrt())).filter(|(_, deviation)| *deviation > 0.0);
        Self { embedding, varying: varying.collect() }
    }

    pub fn count(&self) -> usize {
        self.varying.len()
    }

    /// Fits every component to predict the rows `targets` from the `lags` rows before each. Without a kernel, each
    /// searches for its own.
    pub fn fit(&self, kernel: Option<&Kernel>, lags: usize, targets: &[usize], control: &Control) -> Result<Model> {
        let fit = |&(component, deviation): &(usize, f64)| {
            control.check()?;
            let values = self.embedding.column(component);
            let examples = Examples::new(values, targets, deviation);
            let mut inputs = Array2::zeros((targets.len(), lags));
            examples.inputs(values, targets.iter().copied(), inputs.view_mut());
            let outputs: Vec<f64> = targets.iter().map(|&row| examples.target(values, row)).collect();
            let gp = match kernel {
                Some(kernel) => Gp::fit(kernel, inputs.view(), &outputs, control)?,
                None => search(inputs.view(), &outputs, control)?,
            };
            Ok(Chain { component, examples, gp })
        };
        Ok(Model { chains: self.varying.par_iter().map(fit).collect::<Result<_>>()?, lags, fitted_on: targets.len() })
    }
}

/// How a process sees its component's rows: less `mean`, and over `scale`.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
struct Examples {
    mean: f64,
    scale: f64,
    wanders: bool,
}

impl Examples {
    fn new(values: ArrayView1<'_, f64>, targets: &[usize], overall_deviation: f64) -> Self {
        let average =
            |of: &dyn Fn(usize) -> f64| targets.iter().map(|&row| of(row)).sum::<f64>() / targets.len() as f64;
        let mean = average(&|row| values[row]);
        let variance = average(&|row| (values[row] - mean).powi(2));
        // A constant has steps of zero, and a variance of rounding error.
        let steps = average(&|row| (values[row] - values[row - 1]).powi(2));
        let wanders = steps > 0.0 && steps < WANDERING * variance;
        Self { mean, scale: variance.sqrt().max(MIN_SCALE * overall_deviation), wanders }
    }

    fn inputs(
        &self,
        values: ArrayView1<'_, f64>,
        rows: impl Iterator<Item = usize>,
        mut inputs: ArrayViewMut2<'_, f64>,
    ) {
        for (row, mut input) in rows.zip(inputs.rows_mut()) {
            for (lag, input) in input.iter_mut().enumerate() {
                *input = (values[row - 1 - lag] - self.mean) / self.scale;
            }
        }
    }

    fn target(&self, values: ArrayView1<'_, f64>, row: usize) -> f64 {
        (values[row] - if self.wanders { values[row - 1] } else { self.mean }) / self.scale
    }
}

#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
struct Chain {
    component: usize,
    examples: Examples,
    gp: Gp,
}

/// A process for each component that varies.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub(super) struct Model {
    chains: Vec<Chain>,
    lags: usize,
    /// The examples to which the hyperparameters were fitted.
    fitted_on: usize,
}

/// Buffers that one thread reuses from batch to batch.
#[derive(Debug, Clone, Default)]
pub(super) struct Scratch {
    inputs: Array2<f64>,
    workspace: Workspace,
}

impl Scratch {
    fn load(
        &mut self,
        examples: &Examples,
        values: ArrayView1<'_, f64>,
        rows: Range<usize>,
        lags: usize,
    ) -> (ArrayView2<'_, f64>, &mut Workspace) {
        if self.inputs.dim() != (BATCH, lags) {
            self.inputs = Array2::zeros((BATCH, lags));
        }
        examples.inputs(values, rows.clone(), self.inputs.view_mut());
        (self.inputs.slice(s![..rows.len(), ..]), &mut self.workspace)
    }
}

impl Model {
    /// The kernel of the first component, if any varies.
    pub fn kernel(&self) -> Option<Kernel> {
        self.chains.first().map(|chain| chain.gp.kernel().clone())
    }

    /// Writes the squared Mahalanobis distance of each of `rows`, of which there are at most [`BATCH`].
    pub fn score(
        &self,
        embedding: ArrayView2<'_, f64>,
        rows: Range<usize>,
        distances: &mut [f64],
        scratch: &mut Scratch,
    ) {
        distances.fill(0.0);
        for Chain { component, examples, gp } in &self.chains {
            let values = embedding.column(*component);
            let widening = 1.0 + ESTIMATION_ALLOWANCE / gp.examples() as f64;
            let (inputs, workspace) = scratch.load(examples, values, rows.clone(), self.lags);
            for ((distance, prediction), row) in
                distances.iter_mut().zip(gp.predict(inputs, workspace)).zip(rows.clone())
            {
                *distance +=
                    (examples.target(values, row) - prediction.mean).powi(2) / (widening * prediction.variance);
            }
        }
    }

    /// Whether some component wanders, and has fewer examples than `capacity`.
    pub fn can_grow(&self, capacity: usize) -> bool {
        self.chains.iter().any(|chain| chain.examples.wanders && chain.gp.examples() < capacity)
    }

    /// Adds a row to the examples of the components that wander.
    pub fn absorb(&mut self, embedding: ArrayView2<'_, f64>, row: usize, scratch: &mut Scratch) {
        for Chain { component, examples, gp } in self.chains.iter_mut().filter(|chain| chain.examples.wanders) {
            let values = embedding.column(*component);
            let (input, workspace) = scratch.load(examples, values, row..row + 1, self.lags);
            gp.absorb(input, examples.target(values, row), workspace);
        }
    }

    /// The fitted parameters, with the likelihood in the embedding's own units.
    pub fn describe(&self, segment: usize) -> impl Iterator<Item = FittedModel> {
        self.chains.iter().map(move |Chain { component, examples, gp }| {
            let mut parameters = gp.parameters();
            let scaling = [("mean", examples.mean), ("scale", examples.scale), ("steps", examples.wanders.into())];
            parameters.extend(scaling.map(|(name, value)| (name.into(), value)));
            FittedModel {
                segment,
                component: Some(*component),
                column: None,
                model: gp.kernel().to_string(),
                parameters,
                log_likelihood: gp.log_likelihood() - self.fitted_on as f64 * examples.scale.ln(),
                seasons: None,
            }
        })
    }
}
