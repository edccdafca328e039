//! The network: wavelets, batch normalisation, two dilated convolutions with rectifiers, a mean over the frames, and
//! one score for each class.
//!
//! Tensors are frames by features, one window after another. A convolution gathers each frame's neighbours and takes
//! one product of matrices: on the CPU candle's `conv1d` has a slow backward pass, and its `unfold` a wrong one.

use candle_core::{Device, Tensor};
use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

use super::ricker::{self, SCALES};
use regimen_core::Result;

/// A convolution reads a frame and one on either side.
const TAPS: usize = 3;
/// How far away those are in each convolution. Together they see 9 frames, each once.
const DILATIONS: [usize; 2] = [1, 3];
/// Keeps a feature that hardly varies from being magnified without end.
const VARIANCE_FLOOR: f64 = 1e-5;

/// The sizes that make one network differ from another.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Shape {
    pub window: usize,
    pub columns: usize,
    pub filters: usize,
    pub classes: usize,
}

impl Shape {
    /// The values that the wavelet layer gives each frame.
    pub fn features(self) -> usize {
        (2 * SCALES + 1) * self.columns + 1
    }

    /// The inputs and outputs of each convolution, and then of the last layer.
    pub fn layers(self) -> [(usize, usize); 3] {
        [(TAPS * self.features(), self.filters), (TAPS * self.filters, self.filters), (self.filters, self.classes)]
    }
}

/// y = x · weights + biases.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Layer<T> {
    /// Inputs by outputs.
    pub weights: T,
    pub biases: T,
}

impl Layer<Tensor> {
    fn apply(&self, inputs: &Tensor) -> Result<Tensor> {
        Ok(inputs.matmul(&self.weights)?.broadcast_add(&self.biases)?)
    }
}

/// The features of each frame. With `log_scales`, which hold ln `scales`, a gradient reaches those.
pub(super) fn features(windows: &[ArrayView2<'_, f64>], scales: &[f64], log_scales: Option<&Tensor>) -> Result<Tensor> {
    let frames: usize = windows.iter().map(|window| ricker::frames(window.nrows())).sum();
    let matrix = |values: &[f64]| {
        Tensor::from_vec(values.iter().map(|&value| value as f32).collect(), (frames, ()), &Device::Cpu)
    };
    let responses = ricker::respond(scales, windows);
    let mut values = matrix(responses.values.as_flattened())?;
    if let Some(log_scales) = log_scales {
        // This adds zero, and with it the layer's own derivative to candle's graph.
        let owners = (0..values.dim(1)?).map(|feature| (feature / 2 % scales.len()) as u32);
        let moves = (log_scales - log_scales.detach())?.index_select(&Tensor::from_iter(owners, &Device::Cpu)?, 0)?;
        values = (values + matrix(responses.slopes.as_flattened())?.broadcast_mul(&moves)?)?;
    }
    Ok(Tensor::cat(&[values, matrix(&responses.context)?], 1)?.contiguous()?)
}

/// What brings each feature to zero mean and unit deviation. Energies move far with their scales, so this is found
/// afresh for each batch while they are learnt.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Norm<T> {
    pub means: T,
    pub gains: T,
}

impl Norm<Tensor> {
    pub fn of(features: &Tensor) -> Result<Self> {
        let means = features.mean(0)?;
        let variances = features.broadcast_sub(&means)?.sqr()?.mean(0)?;
        Ok(Self { means, gains: (variances + VARIANCE_FLOOR)?.powf(-0.5)? })
    }

    pub fn apply(&self, features: &Tensor) -> Result<Tensor> {
        Ok(features.broadcast_sub(&self.means)?.broadcast_mul(&self.gains)?)
    }
}

/// From normalised features to each window's log-odds, windows by classes.
pub(super) fn logits(shape: Shape, layers: &[Layer<Tensor>], mut hidden: Tensor) -> Result<Tensor> {
    let frames = ricker::frames(shape.window);
    for (layer, dilation) in layers.iter().zip(DILATIONS) {
        hidden = layer.apply(&neighbours(&hidden, frames, dilation)?)?.relu()?;
    }
    layers[DILATIONS.len()].apply(&hidden.reshape(((), frames, shape.filters))?.mean(1)?)
}

/// Each frame between its neighbours, with zeros for those beyond its window.
fn neighbours(hidden: &Tensor, frames: usize, dilation: usize) -> Result<Tensor> {
    let rows = hidden.dim(0)?;
    let taps = |row: usize| {
        let before = if row % frames >= dilation { row - dilation } else { rows };
        let after = if row % frames + dilation < frames { row + dilation } else { rows };
        [before, row, after].map(|source| source as u32)
    };
    let sources = Tensor::from_iter((0..rows).flat_map(taps), &Device::Cpu)?;
    Ok(hidden.pad_with_zeros(0, 0, 1)?.index_select(&sources, 0)?.reshape((rows, ()))?)
}

/// A trained network, as a model stores it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Network {
    pub scales: Vec<f64>,
    pub norm: Norm<Vec<f32>>,
    pub layers: Vec<Layer<Vec<f32>>>,
}

impl Network {
    /// Whether every part has the size that `shape` gives it, and every scale is one that could have been learnt.
    pub fn fits(&self, shape: Shape) -> bool {
        let sizes = self.layers.iter().map(|layer| (layer.weights.len(), layer.biases.len()));
        self.scales.len() == SCALES
            && self.scales.iter().all(|scale| ricker::scale_range(shape.window).contains(scale))
            && [&self.norm.means, &self.norm.gains].iter().all(|part| part.len() == shape.features())
            && sizes.eq(shape.layers().map(|(inputs, outputs)| (inputs * outputs, outputs)))
    }

    /// The probability of each class, one window after another.
    pub fn probabilities(&self, shape: Shape, windows: &[ArrayView2<'_, f64>]) -> Result<Vec<f32>> {
        let vector = |values: &[f32]| Tensor::new(values, &Device::Cpu);
        let layer = |Layer { weights, biases }: &Layer<Vec<f32>>| {
            Ok(Layer { weights: vector(weights)?.reshape(((), biases.len()))?, biases: vector(biases)? })
        };
        let layers = self.layers.iter().map(layer).collect::<Result<Vec<_>>>()?;
        let norm = Norm { means: vector(&self.norm.means)?, gains: vector(&self.norm.gains)? };
        let logits = logits(shape, &layers, norm.apply(&features(windows, &self.scales, None)?)?)?;
        Ok(candle_nn::ops::softmax(&logits, 1)?.flatten_all()?.to_vec1()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_product_over_neighbours_is_candles_convolution() -> Result<()> {
        let waves = |count: usize| Tensor::from_iter((0..count).map(|at| ((at * at) as f32).sin()), &Device::Cpu);
        let (hidden, weights) = (waves(2 * 7 * 4)?.reshape((14, 4))?, waves(TAPS * 4 * 5)?.reshape((TAPS * 4, 5))?);
        let ours = neighbours(&hidden, 7, 3)?.matmul(&weights)?.reshape((2, 7, 5))?;
        let signal = hidden.reshape((2, 7, 4))?.transpose(1, 2)?.contiguous()?;
        let kernel = weights.reshape((TAPS, 4, 5))?.transpose(0, 2)?.contiguous()?;
        let theirs = signal.conv1d(&kernel, 3, 1, 3, 1)?.transpose(1, 2)?;
        assert!((ours - theirs)?.abs()?.max_all()?.to_scalar::<f32>()? < 1e-5);
        Ok(())
    }
}
