//! A kernel's values and derivatives between two sets of points, several pairs at a time.
//!
//! A product of factors takes one exponential, of the sum of their exponents.

use std::f64::consts::TAU;

use ndarray::ArrayView1;

use super::kernel::{Factor, Kernel, MAX_FACTORS};
use super::points::{Pairs, Points};
use crate::simd::{Lanes, MOST_LANES, Simd, starts, vectorised};

/// A smaller power of e is as good as zero, and its products would be subnormal, which is very slow.
const LEAST_EXPONENT: f64 = -100.0;

/// A kernel at given hyperparameters.
#[derive(Debug, Clone, Default)]
pub(super) struct Tuned {
    /// Each product's factors, and then its variance.
    steps: Vec<Step>,
    pub noise: f64,
    /// How many hyperparameters it has, without the noise.
    pub parameters: usize,
}

#[derive(Debug, Clone, Copy)]
enum Step {
    /// `scale` is the offset of a linear factor and else 1/ℓ², and `frequency` is one over the period.
    Multiply { factor: Factor, parameter: usize, scale: f64, frequency: f64 },
    /// The product's hyperparameters run from `first`, its variance, to `end`.
    Add { variance: f64, first: usize, end: usize },
}

impl Tuned {
    /// `theta` holds logarithms.
    pub fn set(&mut self, kernel: &Kernel, theta: &[f64]) {
        self.steps.clear();
        let mut next = 0;
        for factors in &kernel.terms {
            let first = next;
            next += 1;
            for &factor in factors {
                let scale = (theta[next] * if factor == Factor::Linear { 1.0 } else { -2.0 }).exp();
                let frequency = if factor == Factor::Periodic { (-theta[next + 1]).exp() } else { 0.0 };
                self.steps.push(Step::Multiply { factor, parameter: next, scale, frequency });
                next += factor.roles().len();
            }
            self.steps.push(Step::Add { variance: theta[first].exp(), first, end: next });
        }
        (self.noise, self.parameters) = (theta[next].exp(), next);
    }

    /// k(x, x), in which every factor but the linear is 1.
    pub fn variance_at(&self, point: ArrayView1<'_, f64>) -> f64 {
        let (mut total, mut product) = (0.0, 1.0);
        for step in &self.steps {
            match *step {
                Step::Multiply { factor: Factor::Linear, scale, .. } => product *= scale + point.dot(&point),
                Step::Multiply { .. } => {}
                Step::Add { variance, .. } => (total, product) = (total + variance * product, 1.0),
            }
        }
        total
    }

    /// One over the period of each periodic factor.
    pub fn frequencies(&self) -> impl Iterator<Item = f64> {
        self.steps.iter().filter_map(|step| match *step {
            Step::Multiply { factor: Factor::Periodic, frequency, .. } => Some(frequency),
            _ => None,
        })
    }
}

/// A kernel between points: for each on the left, a run of `stride` for those on the right.
#[derive(Debug, Clone, Default)]
pub(super) struct Covariance {
    pub values: Vec<f64>,
    /// ∂k/∂ln θ, laid out likewise, one hyperparameter after another.
    pub slopes: Vec<f64>,
}

impl Covariance {
    /// The values alone, between two sets of tuned points.
    pub fn between(&mut self, kernel: &Tuned, left: &Points, right: &Points) {
        vectorised!(simd => self.fill::<_, false>(simd, kernel, left, right));
    }

    /// The values and the slopes within one set. Each point's run is written only from its [`tile`] on.
    pub fn within(&mut self, kernel: &Tuned, points: &Points) {
        self.slopes.resize(kernel.parameters * points.count * points.stride, 0.0);
        vectorised!(simd => self.fill::<_, true>(simd, kernel, points, points));
    }

    #[inline(always)]
    fn fill<S: Simd, const TRAINING: bool>(&mut self, simd: S, kernel: &Tuned, left: &Points, right: &Points) {
        let (size, zero) = (left.count * right.stride, Lanes::splat(simd, 0.0));
        self.values.resize(size, 0.0);
        // The derivatives of ln k, since ∂k = k ∂ln k. A factor brings at most a variance and two of its own.
        let mut log_slopes = [zero; 3 * MAX_FACTORS];
        for j in 0..left.count {
            for i in starts(simd, if TRAINING { tile(j) } else { 0 }..right.count) {
                let (pairs, at) = (Pairs { simd, left, right, j, i }, j * right.stride + i);
                let (squares, mut waves) = (pairs.squares(), 0);
                let (mut total, mut product, mut exponent) = (zero, zero + 1.0, zero);
                for step in &kernel.steps {
                    match *step {
                        Step::Multiply { factor: Factor::Periodic, parameter, scale, frequency } => {
                            let (versines, turning) = pairs.waves::<TRAINING>(waves);
                            waves += 1;
                            exponent -= versines * scale;
                            log_slopes[parameter] = versines * (2.0 * scale);
                            log_slopes[parameter + 1] = turning * (TAU * scale * frequency);
                        }
                        Step::Multiply { factor: Factor::Linear, parameter, scale, .. } => {
                            // An exact zero would lose the derivative, which is found by dividing by the value.
                            let value = pairs.dots() + scale;
                            let value = value.abs().greater(0.0).select(value, scale * f64::EPSILON);
                            product *= value;
                            if TRAINING {
                                log_slopes[parameter] = zero.filled(scale) / value;
                            }
                        }
                        Step::Multiply { factor, parameter, scale, .. } => {
                            let (polynomial, decay, log_slope) = radial(factor, squares * scale);
                            (product, exponent) = (product * polynomial, exponent - decay);
                            if TRAINING {
                                log_slopes[parameter] = log_slope;
                            }
                        }
                        Step::Add { variance, first, end } => {
                            let term = product * variance * exponent.max(LEAST_EXPONENT).exp();
                            (total, product, exponent) = (total + term, zero + 1.0, zero);
                            if TRAINING {
                                term.store(&mut self.slopes[first * size + at..]);
                                for (parameter, &log_slope) in (first + 1..end).zip(&log_slopes[first + 1..]) {
                                    (term * log_slope).store(&mut self.slopes[parameter * size + at..]);
                                }
                            }
                        }
                    }
                }
                total.store(&mut self.values[at..]);
            }
        }
    }
}

/// The first point of the set of lanes that holds point `j`.
pub(super) fn tile(j: usize) -> usize {
    j / MOST_LANES * MOST_LANES
}

/// A factor of the squared distance over ℓ², as p and d in p e⁻ᵈ, and the derivative of its logarithm.
#[inline(always)]
fn radial<S: Simd>(factor: Factor, square: Lanes<S>) -> (Lanes<S>, Lanes<S>, Lanes<S>) {
    match factor {
        Factor::Matern12 => (square.filled(1.0), square.sqrt(), square.sqrt()),
        Factor::Matern32 => {
            let r = (square * 3.0).sqrt();
            (r + 1.0, r, r * r / (r + 1.0))
        }
        Factor::Matern52 => {
            let r = (square * 5.0).sqrt();
            let polynomial = r.squared().mul_add(1.0 / 3.0, r + 1.0);
            (polynomial, r, r * r * (r + 1.0) / (polynomial * 3.0))
        }
        _ => (square.filled(1.0), square * 0.5, square),
    }
}

/// Das's kernel on the largest window that is chosen, for benchmarks. It returns its count of operations.
pub(crate) fn covariance_workload() -> impl FnMut() -> usize {
    const EXAMPLES: usize = 96;
    const LAGS: usize = 4;
    // For a pair: in each lag, 3 for the distance and 10 for the waves; 35 for the exponential; 15 for the rest.
    const OPERATIONS: usize = 13 * LAGS + 35 + 15;
    let (mut kernel, mut points, mut covariance) = (Tuned::default(), Points::default(), Covariance::default());
    kernel.set(&Kernel::locally_periodic(), &[0.0; 5]);
    points.load(crate::linalg::arbitrary_rows(EXAMPLES, LAGS).view());
    points.tune(kernel.frequencies());
    move || {
        std::hint::black_box(&mut covariance).within(&kernel, &points);
        OPERATIONS * EXAMPLES * (EXAMPLES + 1) / 2
    }
}
