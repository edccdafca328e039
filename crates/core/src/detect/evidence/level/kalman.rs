//! The evidence for a change in the mean of a few dozen values, whatever their noise may be.
//!
//! The noise is one of a bank of Gaussian processes, from white to a smooth wander, each a second-order autoregression
//! seen through white noise. Kalman's filter whitens the values and four regressors (a constant, time, a step and a ramp)
//! under every process at once, one to a lane. The marginal likelihoods are then summed over the bank, with the change
//! and without it, so a step counts only as far as no kind of wandering explains it.

use std::sync::LazyLock;

use crate::linalg::greatest;
use crate::simd::{Lanes, Scalar, Simd, single, starts, vectorised};
use crate::tuning::level::{RAMP_SIDE, SIDE};

/// The two weights of the autoregression, and the variance of its innovations over that of the white noise.
#[rustfmt::skip]
const BANK: [(f64, f64, f64); 24] = [
    // White noise, and noise with a short memory.
    (0.0, 0.0, PURE), (0.2, 0.0, PURE), (0.4, 0.0, PURE), (0.6, 0.0, PURE), (0.75, 0.0, PURE), (0.7, 0.0, 0.5),
    // Slow noise and walks, under white noise.
    (0.9, 0.0, 0.1), (0.9, 0.0, 0.5), (1.0, 0.0, 0.003), (1.0, 0.0, 0.015), (1.0, 0.0, 0.06), (1.0, 0.0, 0.25),
    (1.9, -0.9, 0.001), (1.9, -0.9, 0.03),
    // Walks, smooth walks and swings. In all but the first, a step looks like one large innovation.
    (1.0, 0.0, 1.0), (1.0, 0.0, 4.0), (0.87, 0.0, PURE), (1.0, 0.0, PURE), (1.3, -0.3, PURE), (1.6, -0.6, PURE),
    (1.9, -0.9, PURE), (1.9, -0.9, 1.0), (1.2, -0.6, PURE), (1.75, -0.87, PURE),
];
const PURE: f64 = 1e9;
const FIRST_WANDERING: usize = 6;
const FIRST_WALK: usize = 14;
const PROCESSES: usize = BANK.len();

/// One step of every filter. None of it depends on the data.
#[derive(Clone, Default)]
struct Gains {
    /// What an error adds to the next value of the process, and to this one.
    state: [[f64; PROCESSES]; 2],
    /// One over the deviation of the innovation.
    precision: [f64; PROCESSES],
    /// Half the log determinant of the covariance so far.
    volume: [f64; PROCESSES],
    /// A constant and time, whitened, and the sums so far of their products: 1·1, 1·t and t·t.
    line: [[f64; PROCESSES]; 2],
    line_products: [[f64; PROCESSES]; 3],
}

const WEIGHTS: [[f64; PROCESSES]; 2] = {
    let (mut weights, mut process) = ([[0.0; PROCESSES]; 2], 0);
    while process < PROCESSES {
        (weights[0][process], weights[1][process], _) = BANK[process];
        process += 1;
    }
    weights
};

static GAINS: LazyLock<Vec<Gains>> = LazyLock::new(|| {
    let mut steps = vec![Gains::default(); 2 * SIDE];
    for (process, (a, b, ratio)) in BANK.into_iter().enumerate() {
        let (innovation, white) = (ratio / (1.0 + ratio), 1.0 / (1.0 + ratio));
        let predict = |[p, q, r]: [f64; 3]| [a * a * p + 2.0 * a * b * q + b * b * r + innovation, a * p + b * q, p];
        let (mut covariance, mut volume) = ((0..2 * SIDE).fold([0.0; 3], |covariance, _| predict(covariance)), 0.0);
        let (mut states, mut products) = ([[single(0.0); 2]; 2], [0.0; 3]);
        for (row, step) in steps.iter_mut().enumerate() {
            let ([p, q, r], variance) = (covariance, covariance[0] + white);
            volume += 0.5 * variance.ln();
            (step.state[0][process], step.state[1][process]) = ((a * p + b * q) / variance, p / variance);
            (step.precision[process], step.volume[process]) = (variance.sqrt().recip(), volume);
            covariance = predict([p - p * p / variance, q - p * q / variance, r - q * q / variance]);

            let filter = Filter::new(Scalar, step, process);
            let [one, time] =
                [(0, 1.0), (1, row as f64)].map(|(term, input)| filter.whiten(&mut states[term], input).first());
            products = [products[0] + one * one, products[1] + one * time, products[2] + time * time];
            (step.line[0][process], step.line[1][process]) = (one, time);
            step.line_products.iter_mut().zip(products).for_each(|(sums, sum)| sums[process] = sum);
        }
    }
    steps
});

/// One step of the filters of several processes.
struct Filter<S: Simd> {
    weights: [Lanes<S>; 2],
    gains: [Lanes<S>; 2],
    precision: Lanes<S>,
}

impl<S: Simd> Filter<S> {
    #[inline(always)]
    fn new(simd: S, step: &Gains, first: usize) -> Self {
        Self {
            weights: [Lanes::load(simd, &WEIGHTS[0][first..]), Lanes::load(simd, &WEIGHTS[1][first..])],
            gains: [Lanes::load(simd, &step.state[0][first..]), Lanes::load(simd, &step.state[1][first..])],
            precision: Lanes::load(simd, &step.precision[first..]),
        }
    }

    /// The innovation of an input, in its deviations. `state` moves on to the next.
    #[inline(always)]
    fn whiten(&self, state: &mut [Lanes<S>; 2], input: f64) -> Lanes<S> {
        let (&Self { weights: [a, b], gains: [next, now], precision }, [last, earlier]) = (self, *state);
        let error = last.filled(input) - last;
        *state = [next.mul_add(error, a.mul_add(last, b * earlier)), now.mul_add(error, last)];
        error * precision
    }
}

/// The log Bayes factors of two changes at one place.
#[derive(Debug, Clone, Copy)]
pub(super) struct Factors {
    pub step: f64,
    /// A new slope alone.
    pub ramp: f64,
}

/// For a cut before value `cut`. No variance is believed below `floor`.
pub(super) fn factors(values: &[f64], cut: usize, floor: f64) -> Factors {
    let mut fits = [[0.0; PROCESSES]; 3];
    vectorised!(simd => for process in starts(simd, 0..PROCESSES) {
        for (fits, fit) in fits.iter_mut().zip(likelihoods(simd, process, values, cut, floor)) {
            fit.store(&mut fits[process..]);
        }
    });
    let [unchanged, step, ramp] = fits.map(total);
    Factors { step: step - unchanged, ramp: ramp - unchanged }
}

/// The log of the likelihoods' sum over the bank, each by its prior weight.
fn total(fits: [f64; PROCESSES]) -> f64 {
    let terms: [f64; PROCESSES] = std::array::from_fn(|process| fits[process] - penalty(process));
    let most = greatest(terms).1;
    let sum = vectorised!(simd => {
        let mut sum = Lanes::splat(simd, 0.0);
        for process in starts(simd, 0..PROCESSES) {
            sum += (Lanes::load(simd, &terms[process..]) - most).exp();
        }
        sum.sum()
    });
    most + sum.ln()
}

/// Minus the log of a process's prior weight. Faint wandering is the least likely, since it mimics any faint step.
fn penalty(process: usize) -> f64 {
    match process {
        0 => 0.0,
        1..FIRST_WANDERING => 2.0,
        FIRST_WANDERING..FIRST_WALK => 5.0,
        _ => 3.0,
    }
}

/// The restricted log-likelihoods with no change, with a step and with a ramp, under the processes from `first` on.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "it reads one row of the matrix while it writes another")]
fn likelihoods<S: Simd>(simd: S, first: usize, values: &[f64], cut: usize, floor: f64) -> [Lanes<S>; 3] {
    const TIME: usize = 1;
    const STEP: usize = 2;
    const RAMP: usize = 3;
    const VALUE: usize = 4;
    let zero = Lanes::splat(simd, 0.0);
    let (mut states, mut products, steps) = ([[zero; 2]; 5], [[zero; 5]; 5], &GAINS[..values.len()]);
    for (row, (step, &value)) in steps.iter().zip(values).enumerate() {
        let (filter, mut white) = (Filter::new(simd, step, first), [zero; 5]);
        (white[0], white[TIME]) =
            (Lanes::load(simd, &step.line[0][first..]), Lanes::load(simd, &step.line[1][first..]));
        white[VALUE] = filter.whiten(&mut states[VALUE], value - values[0]);
        for j in [0, TIME, VALUE] {
            products[VALUE][j] = white[VALUE].mul_add(white[j], products[VALUE][j]);
        }
        // The step and the ramp are nothing before the cut.
        if row >= cut {
            white[STEP] = filter.whiten(&mut states[STEP], 1.0);
            white[RAMP] = filter.whiten(&mut states[RAMP], f64::from((row - cut) as u32) + 0.5);
            for i in [STEP, RAMP] {
                products[VALUE][i] = white[VALUE].mul_add(white[i], products[VALUE][i]);
                for j in 0..i + 1 {
                    products[i][j] = white[i].mul_add(white[j], products[i][j]);
                }
            }
        }
    }
    let last = &steps[values.len() - 1];
    for ((i, j), sums) in [(0, 0), (TIME, 0), (TIME, TIME)].into_iter().zip(&last.line_products) {
        products[i][j] = Lanes::load(simd, &sums[first..]);
    }
    let count = values.len() as f64;
    let volume = Lanes::load(simd, &last.volume[first..]) + products[0][0].ln() * 0.5;
    let level = eliminate(products, 0);
    let line = eliminate(level, TIME);
    // Twice Schwarz's penalty, since a line mimics three quarters of a step.
    let slope = count.ln();
    // A short window cannot tell a line from a step, nor afford the degrees of freedom.
    let ramp = if cut.min(values.len() - cut) < RAMP_SIDE { f64::INFINITY } else { 0.0 };
    let (level_step, line_step) = (eliminate(level, STEP), eliminate(line, STEP));
    let models = [
        (0, level[VALUE][VALUE], 0.0),
        (0, line[VALUE][VALUE], slope),
        (1, level_step[VALUE][VALUE], 0.0),
        (1, line_step[VALUE][VALUE], slope),
        (2, eliminate(level, RAMP)[VALUE][VALUE], 0.5 * slope + ramp),
        (2, eliminate(line, RAMP)[VALUE][VALUE], 1.5 * slope + ramp),
    ];
    let mut best = [zero.filled(-1e300); 3];
    for (change, squares, penalty) in models {
        let fit = (squares.max(0.0) + count * floor).ln() * (-0.5 * (count - 2.0)) - volume - penalty;
        best[change] = best[change].max(fit);
    }
    best
}

/// The lower triangle of a matrix of products, with the term `pivot` regressed out of those after it.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "it reads one row of the matrix while it writes another")]
fn eliminate<S: Simd>(mut products: [[Lanes<S>; 5]; 5], pivot: usize) -> [[Lanes<S>; 5]; 5] {
    let inverse = -products[pivot][pivot].max(1e-12).recip();
    for i in pivot + 1..5 {
        for j in pivot + 1..i + 1 {
            products[i][j] = (products[i][pivot] * inverse).mul_add(products[j][pivot], products[i][j]);
        }
    }
    products
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Cholesky, arbitrary_rows};

    #[test]
    fn the_filter_gives_the_likelihood_of_a_dense_solve() {
        let (values, process) = (arbitrary_rows(1, 40).row(0).to_vec(), 7);
        let (weight, _, ratio) = BANK[process];
        let (signal, white) = (ratio / (1.0 + ratio) / (1.0 - weight * weight), 1.0 / (1.0 + ratio));
        let mut factor = Cholesky::with_order(values.len());
        let covariance = |lag: i32| signal * weight.powi(lag) + if lag == 0 { white } else { 0.0 };
        factor
            .factor(|_, column| column.iter_mut().zip(0..).for_each(|(entry, lag)| *entry = covariance(lag)))
            .unwrap();
        let form = |a: &[f64], b: &[f64]| {
            let mut b = b.to_vec();
            factor.solve(&mut b);
            crate::simd::dot(a, &b)
        };
        let ones = vec![1.0; values.len()];
        let squares = form(&values, &values) - form(&ones, &values).powi(2) / form(&ones, &ones);
        let dense = -0.5 * (38.0 * squares.ln() + factor.log_determinant() + form(&ones, &ones).ln());
        let filtered = likelihoods(Scalar, process, &values, 20, 0.0)[0].first();
        assert!((filtered - dense).abs() < 1e-4, "{filtered} {dense}");
    }
}
