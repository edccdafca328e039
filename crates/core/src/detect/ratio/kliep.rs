//! Kullback–Leibler importance estimation (Sugiyama and others, 2007).
//!
//! ```text
//! r(x) = θ₀ + Σₗ θₗ exp(−|x − cₗ|² / 2σ²)      maximise mean_test ln r,  with θ ≥ 0 and mean_reference r = 1
//! ```
//!
//! The centres cₗ are test samples. With bₗ the mean of kernel l over the reference, the products θₗ bₗ are the weights
//! of a mixture, so EM climbs the objective and keeps both constraints, with no step size. σ is cross-validated.
//!
//! Kernels can add a peak but not dig a hole, so where the test surrounds the reference they fit 1/r far better than r.
//! The same cross-validation decides which of the two they learn.

use ndarray::{Array2, ArrayView2, Axis, s};

use super::learner::Ratio;
use crate::linalg::product;
use crate::reduce::spread;
use crate::{Control, Result};

const MOST_CENTRES: usize = 32;
/// The values of σ² tried, as shares of a sample's mean squared distance from a centre, the smoothest first.
const BANDWIDTHS: [f64; 4] = [0.5, 0.15, 0.05, 0.015];
/// Stopping EM early keeps the ratio smooth, as it starts from equal weights.
const ROUNDS: usize = 20;
/// Samples are standardised, so no squared distance that matters is as small as this.
const LEAST_SCALE: f64 = 1e-6;
/// Smaller kernel values are as good as zero, and their products would be subnormal, which is very slow.
const LEAST_EXPONENT: f64 = -50.0;

/// A fitted ratio.
pub(super) struct Kernels {
    centres: Array2<f64>,
    /// σ².
    bandwidth: f64,
    /// One for each centre, and then the constant, as a column.
    weights: Array2<f64>,
    /// Whether the kernels sum to 1/r.
    inverse: bool,
}

impl Kernels {
    /// Each side has a sample in each row, and at least one.
    pub fn fit(reference: ArrayView2<'_, f64>, test: ArrayView2<'_, f64>, control: &Control) -> Result<Self> {
        let [forward, backward] = [[reference.view(), test.view()], [test.view(), reference.view()]];
        let (ahead, behind) = (cross_validate(forward, control)?, cross_validate(backward, control)?);
        let inverse = behind.error < ahead.error;
        let (sides, bandwidth) = if inverse { (backward, behind.bandwidth) } else { (forward, ahead.bandwidth) };
        let centres = centres(sides[1]);
        let [reference, test] = sides.map(|side| basis(&distances(side, &centres), bandwidth));
        Ok(Self { weights: climb(&reference, &test), centres, bandwidth, inverse })
    }
}

impl Ratio for Kernels {
    fn log_at(&self, samples: ArrayView2<'_, f64>) -> Result<Vec<f64>> {
        let sums = product(basis(&distances(samples, &self.centres), self.bandwidth).view(), self.weights.view());
        Ok(sums.iter().map(|sum| if self.inverse { -sum.ln() } else { sum.ln() }).collect())
    }
}

struct Trial {
    bandwidth: f64,
    /// The log loss of guessing a sample's side by the ratio, which means the same whichever way up the ratio is.
    error: f64,
}

/// The σ² whose fit to the first half of the reference and of the test does best on their second halves.
fn cross_validate(sides: [ArrayView2<'_, f64>; 2], control: &Control) -> Result<Trial> {
    let early = sides.map(|side| side.slice_move(s![..side.nrows().div_ceil(2), ..]));
    let late = sides.map(|side| side.slice_move(s![side.nrows() / 2.., ..]));
    let centres = centres(early[1]);
    let [early, late] = [early, late].map(|half| half.map(|side| distances(side, &centres)));
    let scale = (early.iter().filter_map(|side| side.mean()).sum::<f64>() / 2.0).max(LEAST_SCALE);
    let mut best = Trial { bandwidth: scale, error: f64::MAX };
    for bandwidth in BANDWIDTHS.map(|share| share * scale) {
        control.check()?;
        let weights = climb(&basis(&early[0], bandwidth), &basis(&early[1], bandwidth));
        let [reference, test] = late.each_ref().map(|side| product(basis(side, bandwidth).view(), weights.view()));
        let errors = [reference.mapv(f64::ln_1p), test.mapv(|ratio| ratio.recip().ln_1p())];
        let error = errors.iter().filter_map(|side| side.mean()).sum();
        // Once narrower kernels overfit, yet narrower ones seldom do better.
        if error >= best.error {
            break;
        }
        best = Trial { bandwidth, error };
    }
    Ok(best)
}

fn centres(test: ArrayView2<'_, f64>) -> Array2<f64> {
    let count = test.nrows().min(MOST_CENTRES);
    test.select(Axis(0), &(0..count).map(|i| spread(i, count, test.nrows())).collect::<Vec<_>>())
}

/// |x − c|² for each sample and centre, and then a column of zeros, whose kernel is the constant.
fn distances(samples: ArrayView2<'_, f64>, centres: &Array2<f64>) -> Array2<f64> {
    let sizes: Vec<_> = centres.outer_iter().map(|centre| centre.dot(&centre)).collect();
    let products = product(samples, centres.t());
    let mut distances = Array2::zeros((samples.nrows(), centres.nrows() + 1));
    for ((mut row, sample), products) in distances.outer_iter_mut().zip(samples.outer_iter()).zip(products.outer_iter())
    {
        let own = sample.dot(&sample);
        row.iter_mut().zip(products).zip(&sizes).for_each(|((slot, product), size)| *slot = own + size - 2.0 * product);
    }
    distances
}

fn basis(distances: &Array2<f64>, bandwidth: f64) -> Array2<f64> {
    let rate = -0.5 / bandwidth;
    distances.mapv(|distance| (rate * distance).max(LEAST_EXPONENT).exp())
}

/// The weights θ as a column, given the kernels' values on each side.
fn climb(reference: &Array2<f64>, test: &Array2<f64>) -> Array2<f64> {
    let (references, tests) = (reference.nrows() as f64, test.nrows() as f64);
    // One more reference sample, spread like the test's, keeps the ratio finite where the sides do not overlap.
    let masses = (reference.sum_axis(Axis(0)) + test.sum_axis(Axis(0)) / tests) / (references + 1.0);
    let masses = masses.insert_axis(Axis(1));
    let mut weights = masses.mapv(|mass| 1.0 / (mass * masses.len() as f64));
    for _ in 0..ROUNDS {
        let shares = product(test.view(), weights.view()).mapv_into(|ratio| 1.0 / (ratio * tests));
        weights = weights * product(test.t(), shares.view()) / &masses;
    }
    weights
}
