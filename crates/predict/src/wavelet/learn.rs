//! Training one network: AdamW on the cross-entropy, for the weights and for the logarithms of the scales.
//!
//! The constants were chosen by cross-validation on the training file of the UCR archive's Haptics.

use std::f64::consts::PI;

use candle_core::{DType, Device, Tensor, Var};
use candle_nn::{AdamW, Optimizer, ParamsAdamW};
use ndarray::ArrayView2;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::network::{self, Layer, Network, Norm, Shape};
use super::{Progress, ricker};
use regimen_core::neural::initial_weights;
use regimen_core::{Error, Reason, Result};

/// The windows in one step.
pub(super) const BATCH: usize = 32;
/// Adam's rate at the first step. It falls to 0 along a cosine, so no rows are spent on deciding when to stop.
const RATE: f64 = 0.01;
const WEIGHT_DECAY: f64 = 0.05;
/// The deviation of the noise added to each normalised feature, which keeps a few windows from being learnt by heart.
const NOISE: f32 = 0.8;
/// The share of each label that is spread over all classes, since a label near a horizon's edge may well be wrong.
const SMOOTHING: f64 = 0.1;
/// The batches over which the stored normalisation is averaged.
const SETTLING_BATCHES: usize = 16;

/// A window, rows by columns, and its class.
pub(super) type Example<'a> = (ArrayView2<'a, f64>, u32);

/// How a network is trained.
#[derive(Debug, Clone, Copy)]
pub(super) struct Plan {
    pub filters: usize,
    pub steps: usize,
    pub learn_scales: bool,
    pub seed: usize,
}

impl Plan {
    /// Trains on what `draw` picks, and advances `progress` at each step. Each `member` has random numbers of its own.
    pub fn learn<'a>(
        self,
        shape: Shape,
        member: usize,
        draw: impl Fn(&mut ChaCha8Rng) -> Example<'a>,
        progress: &Progress,
    ) -> Result<Network> {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed as u64);
        random.set_stream(member as u64);
        let batch = |random: &mut ChaCha8Rng| -> (Vec<_>, Vec<_>) { (0..BATCH).map(|_| draw(random)).unzip() };
        let learner = Learner::new(shape, &mut random)?;
        let adam = |variables, weight_decay| AdamW::new(variables, ParamsAdamW { weight_decay, ..Default::default() });
        let mut optimisers = vec![adam(learner.weights(), WEIGHT_DECAY)?];
        if self.learn_scales {
            optimisers.push(adam(vec![learner.log_scales.clone()], 0.0)?);
        }
        for step in 0..self.steps {
            let (windows, classes) = batch(&mut random);
            let gradients = learner.loss(&windows, &classes, &mut random)?.backward()?;
            for optimiser in &mut optimisers {
                optimiser.set_learning_rate(RATE * (1.0 + (PI * step as f64 / self.steps as f64).cos()) / 2.0);
                optimiser.step(&gradients)?;
            }
            learner.log_scales.set(&logarithms(&learner.scales()?)?)?;
            progress.advance()?;
        }
        let scales = learner.scales()?;
        let norm = |_| {
            progress.check()?;
            Norm::of(&network::features(&batch(&mut random).0, &scales, None)?)
        };
        learner.finish(&(0..SETTLING_BATCHES).map(norm).collect::<Result<Vec<_>>>()?)
    }
}

/// A network while it is trained.
struct Learner {
    shape: Shape,
    log_scales: Var,
    layers: Vec<Layer<Var>>,
}

impl Learner {
    fn new(shape: Shape, random: &mut impl Rng) -> Result<Self> {
        let layer = |(inputs, outputs): (usize, usize)| {
            let weights = initial_weights((inputs, outputs), inputs, random)?;
            Ok(Layer { weights, biases: Var::zeros(outputs, DType::F32, &Device::Cpu)? })
        };
        let layers = shape.layers().into_iter().map(layer).collect::<Result<_>>()?;
        Ok(Self { shape, log_scales: Var::from_tensor(&logarithms(&ricker::first_scales(shape.window))?)?, layers })
    }

    fn weights(&self) -> Vec<Var> {
        self.layers.iter().flat_map(|layer| [layer.weights.clone(), layer.biases.clone()]).collect()
    }

    /// The scales, brought back if a step has taken them out of range.
    fn scales(&self) -> Result<Vec<f64>> {
        let (least, most) = ricker::scale_range(self.shape.window).into_inner();
        Ok(finite(&self.log_scales)?.into_iter().map(|log| f64::from(log).exp().clamp(least, most)).collect())
    }

    fn loss(&self, windows: &[ArrayView2<'_, f64>], classes: &[u32], random: &mut impl Rng) -> Result<Tensor> {
        let features = network::features(windows, &self.scales()?, Some(&self.log_scales))?;
        let width = NOISE * 12f32.sqrt();
        let noise = (0..features.elem_count()).map(|_| width * (random.random::<f32>() - 0.5)).collect();
        let noisy = Norm::of(&features)?.apply(&features)? + Tensor::from_vec(noise, features.shape(), &Device::Cpu)?;
        let logits = network::logits(self.shape, &self.each_layer(|part| Ok(part.clone()))?, noisy?)?;
        let logs = candle_nn::ops::log_softmax(&logits, 1)?;
        let labelled = candle_nn::loss::nll(&logs, &Tensor::new(classes, &Device::Cpu)?)?;
        Ok(((labelled * (1.0 - SMOOTHING))? - (logs.mean_all()? * SMOOTHING)?)?)
    }

    fn each_layer<T>(&self, convert: impl Fn(&Tensor) -> Result<T>) -> Result<Vec<Layer<T>>> {
        let layer =
            |layer: &Layer<Var>| Ok(Layer { weights: convert(&layer.weights)?, biases: convert(&layer.biases)? });
        self.layers.iter().map(layer).collect()
    }

    fn finish(&self, norms: &[Norm<Tensor>]) -> Result<Network> {
        let (means, gains): (Vec<_>, Vec<_>) = norms.iter().map(|norm| (&norm.means, norm.gains.recip())).unzip();
        // Deviations are averaged, not gains: one batch in which a feature was flat would outweigh the rest.
        let deviations = gains.into_iter().collect::<candle_core::Result<Vec<_>>>()?;
        let gains = finite(&Tensor::stack(&deviations, 0)?.mean(0)?.recip()?)?;
        let norm = Norm { means: finite(&Tensor::stack(&means, 0)?.mean(0)?)?, gains };
        Ok(Network { scales: self.scales()?, norm, layers: self.each_layer(finite)? })
    }
}

fn logarithms(scales: &[f64]) -> Result<Tensor> {
    Ok(Tensor::from_iter(scales.iter().map(|scale| scale.ln() as f32), &Device::Cpu)?)
}

fn finite(tensor: &Tensor) -> Result<Vec<f32>> {
    let values: Vec<f32> = tensor.flatten_all()?.to_vec1()?;
    if values.iter().all(|value| value.is_finite()) {
        return Ok(values);
    }
    Err(Error::new(Reason::Numerical, "training the network diverged; try another `seed`"))
}

#[cfg(test)]
mod tests {
    use ndarray::Array3;

    use super::*;

    #[test]
    fn the_loss_has_the_scale_gradients_of_finite_differences() -> Result<()> {
        const STEP: f64 = 1e-3;
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let learner = Learner::new(Shape { window: 200, columns: 2, filters: 8, classes: 3 }, &mut random)?;
        let data = Array3::from_shape_simple_fn((6, 200, 2), || random.random_range(-1.0..1.0));
        let windows: Vec<_> = data.outer_iter().collect();
        // None is within a step of where a wavelet gains a tap or a point.
        let scales = [0.7, 1.1, 1.3, 1.9, 2.5, 3.3, 4.7, 8.1];
        let loss = |moved: usize, step: f64| {
            let mut scales = scales;
            scales[moved] *= step.exp();
            learner.log_scales.set(&logarithms(&scales)?)?;
            learner.loss(&windows, &[0, 1, 2, 0, 1, 2], &mut random.clone())
        };
        let gradients = finite(loss(0, 0.0)?.backward()?.get(&learner.log_scales).unwrap())?;
        let largest = gradients.iter().fold(0.0, |largest: f32, gradient| largest.max(gradient.abs()));
        assert!(largest > 0.01, "{gradients:?}");
        for (moved, gradient) in gradients.iter().enumerate() {
            let difference = ((loss(moved, STEP)? - loss(moved, -STEP)?)? / (2.0 * STEP))?.to_scalar::<f32>()?;
            assert!((difference - gradient).abs() < 0.02 * largest, "{moved}: {difference} against {gradients:?}");
        }
        Ok(())
    }
}
