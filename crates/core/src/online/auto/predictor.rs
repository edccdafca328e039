//! One column's next value from its last few: xₜ = a + b t + Σ wᵢ xₜ₋ᵢ + ε, by least squares.
//!
//! Whitening the normal equations gives what each further term explains, so one factorisation penalties every order.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::linalg::{Cholesky, product};

/// The most past values used, and the rows needed for each.
pub(super) const LAGS: usize = 16;
const ROWS_PER_LAG: usize = 8;
/// What a term must add to twice the log-likelihood. A needless term costs less than a missing one, so it is low.
const TERM_PRICE: f64 = 4.0;
/// An error counts as at most this many deviations.
pub(super) const FARTHEST: f64 = 6.0;
/// A value that leaves both its neighbours by this many mean steps is a spike, and is not learnt from.
const SPIKE: f64 = 5.0;
/// The least deviation, as a share of the values' range. It keeps an exact curve from being cut for its rounding.
const LEAST_DEVIATION: f64 = 1e-4;
/// A lag counts as at most this many ranges from the centre, so that no sum overflows.
const WIDEST: f64 = 1e6;
/// Keeps the normal equations solvable for terms that repeat each other, as a share of the examples.
const RIDGE: f64 = 1e-10;
/// The deviation is widened by 1 + this / examples, as a fit on few rows flatters itself.
const ESTIMATION_ALLOWANCE: f64 = 5.0;
/// The block lengths over which repeated evidence is looked for, where there are at least `FEWEST_BLOCKS`.
const BLOCKS: [usize; 3] = [1, 6, 32];
const FEWEST_BLOCKS: usize = 8;
/// Plain noise has this share of its variance left after a fit on so many examples, and as much of its evidence believed.
const PLAIN: f64 = 0.35;
const PLAIN_EXAMPLES: f64 = 64.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Predictor {
    /// Values are taken less `centre` and over `range`, and time over `examples`, from the first row after them.
    centre: f64,
    range: f64,
    examples: f64,
    /// Which of the terms t, 1 and the lags are used, their weights, and the inverse of their normal equations.
    terms: Range<usize>,
    weights: Vec<f64>,
    inverse: Vec<f64>,
    deviation: f64,
    /// The share of the variance that it leaves.
    unexplained: f64,
    pub trust: Trust,
}

/// The share of each kind of evidence that is believed: the variance that it would have in white Gaussian errors, over
/// the long-run variance that it had in those of the fit. Heavy tails, bursts and slow wandering all lower it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Trust {
    pub level: f64,
    pub spread: f64,
    pub correlation: f64,
    /// The least share of the present deviation that values so coarse could show.
    pub narrowest: f64,
}

impl Predictor {
    /// Fits at least 16 values, in which a deviation below `resolution` is rounding error.
    pub fn fit(values: &[f64], resolution: f64) -> Result<Self> {
        let (mut values, quantum) = without_spikes(values);
        let centre = values[0] + values.iter().map(|value| value - values[0]).sum::<f64>() / values.len() as f64;
        let range =
            values.iter().fold(resolution.max(f64::MIN_POSITIVE.sqrt()), |range, x| range.max((x - centre).abs()));
        values.iter_mut().for_each(|value| *value = (*value - centre) / range);

        // The rows are the terms t, 1 and the lags, and then the target.
        let lags = (values.len() / ROWS_PER_LAG).min(LAGS);
        let examples = values.len() - lags;
        let mut terms = Array2::ones((lags + 3, examples));
        terms.row_mut(0).iter_mut().zip(0..).for_each(|(time, row)| *time = f64::from(row) / examples as f64 - 1.0);
        for (row, lag) in (2..).zip((1..=lags).chain([0])) {
            terms.row_mut(row).assign(&ndarray::aview1(&values[lags - lag..][..examples]));
        }
        let gram = product(terms.view(), terms.t());
        let (sloped, flat) = (choose(gram.view(), 0, examples)?, choose(gram.view(), 1, examples)?);
        // A slope pays twice, since a needless one is carried further and further ahead.
        let (first, end) = if sloped.1 + TERM_PRICE < flat.1 { (0, sloped.0) } else { (1, flat.0) };
        let mut weights = gram.slice(s![-1, first..end]).to_vec();
        let factor = factor(gram.slice(s![first..end, first..end]), examples)?;
        factor.solve(&mut weights);
        let inverse = factor.inverse();

        let mut errors = terms.row(lags + 2).to_owned();
        (first..end).zip(&weights).for_each(|(term, weight)| errors.scaled_add(-weight, &terms.row(term)));
        let measured = (errors.dot(&errors) / (examples - weights.len()) as f64).sqrt();
        // Rounding to steps of q has variance q²/12.
        let least = (quantum / 12f64.sqrt()).max(resolution).max(LEAST_DEVIATION * range) / range;
        let deviation = measured.max(least) * (1.0 + ESTIMATION_ALLOWANCE / examples as f64);
        let errors: Vec<f64> =
            errors.iter().map(|error| (error / measured.max(least)).clamp(-FARTHEST, FARTHEST)).collect();
        let trust = Trust {
            level: believed(errors.iter().copied()),
            spread: believed(errors.iter().map(|z| z * z / 2f64.sqrt())),
            correlation: believed(errors.windows(2).map(|pair| pair[0] * pair[1])),
            narrowest: (2.0 * least / measured).min(1.0),
        };
        let (examples, inverse) = (examples as f64, inverse.into_iter().collect());
        let unexplained = measured.max(least).powi(2) / crate::linalg::variance(terms.row(lags + 2)).max(least * least);
        let (terms, deviation) = (first..end, deviation * range);
        Ok(Self { centre, range, examples, terms, weights, inverse, deviation, unexplained, trust })
    }

    /// Whether the column has been what the tests assume: Gaussian noise with a short memory, and no waveform.
    pub fn is_plain(&self) -> bool {
        let Trust { level, spread, .. } = self.trust;
        self.examples >= PLAIN_EXAMPLES && self.unexplained.min(level).min(spread) > PLAIN
    }

    /// The value that comes `age` after those fitted, given those before it, the latest first.
    pub fn predict(&self, lagged: &[f64; LAGS], age: usize) -> Prediction {
        let mut terms = [1.0; LAGS + 2];
        terms[0] = age as f64 / self.examples;
        terms[2..self.terms.end]
            .iter_mut()
            .zip(lagged)
            .for_each(|(term, lag)| *term = ((lag - self.centre) / self.range).clamp(-WIDEST, WIDEST));
        let terms = &terms[self.terms.clone()];
        let dot = |weights: &[f64]| weights.iter().zip(terms).map(|(weight, term)| weight * term).sum::<f64>();
        let leverage =
            self.inverse.chunks_exact(terms.len()).zip(terms).map(|(row, term)| term * dot(row)).sum::<f64>();
        let leverage = leverage.clamp(0.0, 1.0);
        let deviation = self.deviation * (1.0 + leverage).sqrt();
        Prediction { value: self.centre + self.range * dot(&self.weights), deviation, leverage }
    }
}

pub(super) struct Prediction {
    pub value: f64,
    pub deviation: f64,
    /// The variance of the prediction itself, as a share of the noise's.
    pub leverage: f64,
}

/// The values with each spike put between its neighbours, and the least step from one value to another.
fn without_spikes(values: &[f64]) -> (Vec<f64>, f64) {
    let steps = || values.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let quantum = steps().filter(|&step| step > 0.0).reduce(f64::min).unwrap_or(0.0);
    let limit = (SPIKE * steps().sum::<f64>() / values.len() as f64).max(2.0 * quantum);
    let mut cleaned = values.to_vec();
    for (value, [before, own, after]) in cleaned[1..].iter_mut().zip(values.array_windows()) {
        if own - before.max(*after) > limit || before.min(*after) - own > limit {
            *value = f64::midpoint(*before, *after);
        }
    }
    (cleaned, quantum)
}

/// The end of the best run of terms from `first`, which has at least one lag, and its cost.
fn choose(gram: ArrayView2<'_, f64>, first: usize, examples: usize) -> Result<(usize, f64)> {
    let target = gram.nrows() - 1;
    let mut explained = gram.slice(s![target, first..target]).to_owned();
    factor(gram.slice(s![first..target, first..target]), examples)?.whiten(explained.view_mut().insert_axis(Axis(1)));
    let (mut left, mut best) = (gram[(target, target)], (target, f64::INFINITY));
    for (end, part) in (first + 1..).zip(explained) {
        left -= part * part;
        let variance = (left / examples as f64).max(LEAST_DEVIATION.powi(2));
        let cost = examples as f64 * variance.ln() + TERM_PRICE * (end - first) as f64;
        if end > 2 && cost < best.1 {
            best = (end, cost);
        }
    }
    Ok(best)
}

fn factor(gram: ArrayView2<'_, f64>, examples: usize) -> Result<Cholesky> {
    let mut factor = Cholesky::with_order(gram.nrows());
    factor.factor(|j, lower| {
        lower.iter_mut().zip(gram.slice(s![j, j..])).for_each(|(entry, product)| *entry = *product);
        lower[0] += RIDGE * examples as f64;
    })?;
    Ok(factor)
}

/// One over the greatest variance of the terms' block sums, each over the root of its length; and at most 1.
fn believed(terms: impl Iterator<Item = f64>) -> f64 {
    let terms: Vec<f64> = terms.collect();
    let mean = terms.iter().sum::<f64>() / terms.len() as f64;
    let variance = |block: usize| {
        let sums = terms.rchunks_exact(block).map(|terms| terms.iter().sum::<f64>() - block as f64 * mean);
        sums.map(|sum| sum * sum).sum::<f64>() / (terms.len() / block * block) as f64
    };
    BLOCKS.into_iter().filter(|block| terms.len() >= FEWEST_BLOCKS * block).map(variance).fold(1.0, f64::max).recip()
}
