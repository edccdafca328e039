//! The model of a stretch of rows: for each component, a GP from its last few values to the next.

use std::ops::Range;

use ndarray::{Array2, ArrayView1, ArrayView2, s};
use rayon::prelude::*;

use crate::gp::{Gp, Kernel, Workspace};
use crate::segmentation::FittedModel;
use crate::{Control, Result};

/// The least scale of a window, as a share of the component's deviation over the whole series. Without it, rounding
/// error after a constant window would be a change.
const MIN_SCALE: f64 = 1e-3;
/// The rows predicted together.
pub(super) const BATCH: usize = 32;

/// The components that vary. A constant one has nothing to predict, and must not count as a degree of freedom.
pub(super) struct Components<'a> {
    embedding: ArrayView2<'a, f64>,
    /// Each one's column and deviation.
    varying: Vec<(usize, f64)>,
}

impl<'a> Components<'a> {
    pub fn new(embedding: ArrayView2<'a, f64>) -> Self {
        let columns = embedding.columns().into_iter().enumerate();
        let varying = columns.filter(|(_, column)| column.iter().any(|value| *value != column[0]));
        let varying = varying.map(|(index, column)| (index, column.std(0.0))).filter(|(_, deviation)| *deviation > 0.0);
        Self { embedding, varying: varying.collect() }
    }

    pub fn count(&self) -> usize {
        self.varying.len()
    }

    /// Fits every component to predict the rows `targets` from the `lags` rows before each.
    pub fn fit(&self, kernel: &Kernel, lags: usize, targets: &[usize], control: &Control) -> Result<Model<'a>> {
        let fit = |&(component, deviation): &(usize, f64)| {
            control.check()?;
            let values = self.embedding.index_axis_move(ndarray::Axis(1), component);
            let sample = values.select(ndarray::Axis(0), targets);
            let mean = sample.mean().unwrap_or(0.0);
            let scale = sample.std(0.0).max(MIN_SCALE * deviation);
            let scaled = |row: usize| (values[row] - mean) / scale;
            let inputs = Array2::from_shape_fn((targets.len(), lags), |(i, lag)| scaled(targets[i] - 1 - lag));
            let gp = Gp::fit(kernel, inputs.view(), &targets.iter().map(|&row| scaled(row)).collect::<Vec<_>>())?;
            Ok(Chain { component, values, mean, scale, examples: targets.len(), gp })
        };
        Ok(Model { chains: self.varying.par_iter().map(fit).collect::<Result<_>>()?, lags })
    }
}

/// One component's process, which sees the values less `mean` and over `scale`.
struct Chain<'a> {
    component: usize,
    values: ArrayView1<'a, f64>,
    mean: f64,
    scale: f64,
    examples: usize,
    gp: Gp,
}

/// A process for each component that varies.
pub(super) struct Model<'a> {
    chains: Vec<Chain<'a>>,
    lags: usize,
}

/// Buffers that one thread reuses from batch to batch.
#[derive(Default)]
pub(super) struct Scratch {
    inputs: Array2<f64>,
    workspace: Workspace,
}

impl Model<'_> {
    /// Writes the squared Mahalanobis distance of each of `rows`, of which there are at most [`BATCH`].
    pub fn score(&self, rows: Range<usize>, distances: &mut [f64], scratch: &mut Scratch) {
        if scratch.inputs.dim() != (BATCH, self.lags) {
            scratch.inputs = Array2::zeros((BATCH, self.lags));
        }
        let mut inputs = scratch.inputs.slice_mut(s![..rows.len(), ..]);
        distances.fill(0.0);
        for chain in &self.chains {
            let scaled = |row: usize| (chain.values[row] - chain.mean) / chain.scale;
            inputs.indexed_iter_mut().for_each(|((i, lag), input)| *input = scaled(rows.start + i - 1 - lag));
            let predictions = chain.gp.predict(inputs.view(), &mut scratch.workspace);
            for ((distance, prediction), row) in distances.iter_mut().zip(predictions).zip(rows.clone()) {
                *distance += (scaled(row) - prediction.mean).powi(2) / prediction.variance;
            }
        }
    }

    /// The fitted parameters, with the likelihood in the embedding's own units.
    pub fn describe(&self, segment: usize) -> impl Iterator<Item = FittedModel> {
        self.chains.iter().map(move |chain| {
            let mut parameters = chain.gp.parameters();
            parameters.extend([("mean".into(), chain.mean), ("scale".into(), chain.scale)]);
            FittedModel {
                segment,
                component: Some(chain.component),
                model: chain.gp.kernel().to_string(),
                parameters,
                log_likelihood: chain.gp.log_likelihood() - chain.examples as f64 * chain.scale.ln(),
            }
        })
    }
}
