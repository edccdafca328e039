//! A kernel's values and derivatives over a flat list of pairs of points.
//!
//! What does not depend on the hyperparameters is worked out once, in [`Pairs`]. Every later loop runs straight down
//! such a list, which the compiler vectorises for the instruction set that pulp finds at run time.

use std::f64::consts::PI;

use ndarray::ArrayView2;

use super::elementary::{exp, sin_cos_pi};
use super::kernel::{Factor, Kernel};

/// What kernels need to know of each pair (x, x′).
#[derive(Debug, Clone, Default)]
pub(super) struct Pairs {
    /// xᵢ − x′ᵢ for every pair, one coordinate after another.
    differences: Vec<f64>,
    /// ‖x − x′‖².
    squares: Vec<f64>,
    /// x·x′.
    dots: Vec<f64>,
}

impl Pairs {
    pub fn len(&self) -> usize {
        self.squares.len()
    }

    /// Pairs each row j of `left` in turn with the points `partners(j)` of `right`, which has a row per coordinate.
    pub fn fill(
        &mut self,
        left: ArrayView2<'_, f64>,
        right: ArrayView2<'_, f64>,
        partners: impl Fn(usize) -> std::ops::Range<usize>,
    ) {
        let count = (0..left.nrows()).map(|j| partners(j).len()).sum();
        self.differences.resize(count * left.ncols(), 0.0);
        for sums in [&mut self.squares, &mut self.dots] {
            sums.clear();
            sums.resize(count, 0.0);
        }
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for (i, differences) in self.differences.chunks_exact_mut(count.max(1)).enumerate() {
                    let coordinate = right.row(i).to_slice().expect("coordinates are contiguous");
                    let mut at = 0;
                    for (j, &x) in left.column(i).iter().enumerate() {
                        let others = &coordinate[partners(j)];
                        let sums = self.squares[at..].iter_mut().zip(&mut self.dots[at..]);
                        for ((&other, difference), (square, dot)) in others.iter().zip(&mut differences[at..]).zip(sums)
                        {
                            *difference = x - other;
                            *square += *difference * *difference;
                            *dot += x * other;
                        }
                        at += others.len();
                    }
                }
            },
        );
    }
}

/// A kernel evaluated on some [`Pairs`]. Its buffers are reused from one evaluation to the next.
#[derive(Debug, Clone, Default)]
pub(super) struct Covariance {
    /// k for each pair.
    pub values: Vec<f64>,
    /// ∂k/∂ln θ for each pair, one hyperparameter after another, without the noise.
    pub slopes: Vec<f64>,
    term: Vec<f64>,
}

impl Covariance {
    /// Evaluates the kernel at the logarithms `theta`. `slopes` has meaning afterwards only if `SLOPES` is set.
    pub fn evaluate<const SLOPES: bool>(&mut self, kernel: &Kernel, theta: &[f64], pairs: &Pairs) {
        let count = pairs.len();
        self.values.clear();
        self.values.resize(count, 0.0);
        self.term.resize(count, 0.0);
        self.slopes.resize(count * (theta.len() - 1), 0.0);
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                let mut next = 0;
                for factors in &kernel.terms {
                    let first = next;
                    self.term.fill(theta[first].exp());
                    self.slopes[first * count..][..count].fill(1.0);
                    next += 1;
                    for &factor in factors {
                        let slopes = &mut self.slopes[next * count..];
                        multiply::<SLOPES>(factor, &theta[next..], pairs, &mut self.term, slopes);
                        next += factor.roles().len();
                    }
                    for (value, term) in self.values.iter_mut().zip(&self.term) {
                        *value += term;
                    }
                    // The factors left derivatives of ln k, and ∂k = k ∂ln k.
                    for parameter in (first..next).filter(|_| SLOPES) {
                        for (slope, term) in self.slopes[parameter * count..].iter_mut().zip(&self.term) {
                            *slope *= term;
                        }
                    }
                }
            },
        );
    }
}

/// Multiplies `term` by a factor, and writes the derivatives of the factor's logarithm to the head of `slopes`.
#[inline(always)]
fn multiply<const SLOPES: bool>(factor: Factor, theta: &[f64], pairs: &Pairs, term: &mut [f64], slopes: &mut [f64]) {
    /// One loop for each factor, so that none has a branch inside.
    macro_rules! each {
        ($input:pat in $inputs:expr => $value_and_slope:expr) => {
            for ((term, slope), &$input) in term.iter_mut().zip(slopes).zip($inputs) {
                let (value, log_slope) = $value_and_slope;
                *term *= value;
                if SLOPES {
                    *slope = log_slope;
                }
            }
        };
    }
    let scale = theta[0].exp();
    let precision = scale.powi(-2);
    match factor {
        Factor::SquaredExponential => {
            each!(square in &pairs.squares => (exp(-0.5 * precision * square), precision * square));
        }
        Factor::Matern12 => each!(square in &pairs.squares => {
            let r = (precision * square).sqrt();
            (exp(-r), r)
        }),
        Factor::Matern32 => each!(square in &pairs.squares => {
            let r = (3.0 * precision * square).sqrt();
            ((1.0 + r) * exp(-r), r * r / (1.0 + r))
        }),
        Factor::Matern52 => each!(square in &pairs.squares => {
            let r = (5.0 * precision * square).sqrt();
            let polynomial = 1.0 + r + r * r / 3.0;
            (polynomial * exp(-r), r * r * (1.0 + r) / (3.0 * polynomial))
        }),
        Factor::Linear => each!(dot in &pairs.dots => {
            // An exact zero would lose the derivative, which is found by dividing by the value.
            let value = if scale + dot == 0.0 { scale * f64::EPSILON } else { scale + dot };
            (value, scale / value)
        }),
        Factor::Periodic => {
            let (by_length, by_period) = slopes[..2 * term.len()].split_at_mut(term.len());
            let frequency = (-theta[1]).exp();
            by_length.fill(0.0);
            by_period.fill(0.0);
            for differences in pairs.differences.chunks_exact(term.len().max(1)) {
                for ((by_length, by_period), difference) in by_length.iter_mut().zip(&mut *by_period).zip(differences) {
                    let turns = difference * frequency;
                    let (sin, cos) = sin_cos_pi(turns);
                    *by_length += 4.0 * precision * sin * sin;
                    if SLOPES {
                        *by_period += 4.0 * PI * precision * turns * sin * cos;
                    }
                }
            }
            for (term, by_length) in term.iter_mut().zip(by_length) {
                *term *= exp(-0.5 * *by_length);
            }
        }
    }
}
