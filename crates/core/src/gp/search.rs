//! Greedy search for a kernel: take the best single factor, then add or multiply by another while that pays.
//!
//! Kernels are compared by the Bayesian information criterion, ln p(y) − ½ (hyperparameters) ln n.

use ndarray::{ArrayView2, Axis};
use rayon::prelude::*;

use super::kernel::{Factor, Kernel};
use super::posterior::Gp;
use crate::{Control, Result};

/// Smooth, straight, rough and repeating. The other Matérn kernels lie between the first and the third.
const FACTORS: [Factor; 4] = [Factor::SquaredExponential, Factor::Linear, Factor::Matern12, Factor::Periodic];
/// How many times a kernel may grow. The sample is too small to support more.
const MAX_STEPS: usize = 2;
/// The most examples on which kernels are compared, which bounds the cost of a search.
const SAMPLE: usize = 48;

/// The process with the best kernel found, fitted to all the examples. There is at least one.
pub(crate) fn search(inputs: ArrayView2<'_, f64>, targets: &[f64], control: &Control) -> Result<Gp> {
    let size = targets.len().min(SAMPLE);
    let sample: Vec<usize> = (0..size).map(|i| i * targets.len() / size).collect();
    let sample_inputs = inputs.select(Axis(0), &sample);
    let sample_targets: Vec<f64> = sample.iter().map(|&i| targets[i]).collect();
    let fit = |kernel: &Kernel| Gp::fit(kernel, sample_inputs.view(), &sample_targets, control);
    let merit = |gp: &Gp| gp.log_likelihood() - 0.5 * gp.kernel().roles().count() as f64 * (size.max(2) as f64).ln();

    let mut best = fit(&FACTORS[0].into())?;
    let mut rivals: Vec<Kernel> = FACTORS[1..].iter().map(|&factor| factor.into()).collect();
    for step in 0..=MAX_STEPS {
        control.check()?;
        let before = merit(&best);
        for rival in rivals.par_iter().filter_map(|kernel| fit(kernel).ok()).collect::<Vec<_>>() {
            if merit(&rival) > merit(&best) {
                best = rival;
            }
        }
        if step > 0 && merit(&best) <= before {
            break;
        }
        let grow = |factor: Factor| [best.kernel().plus(&factor.into()), best.kernel().times(&factor.into())];
        rivals = FACTORS.into_iter().flat_map(grow).collect();
    }
    if size == targets.len() { Ok(best) } else { Gp::fit(best.kernel(), inputs, targets, control) }
}
