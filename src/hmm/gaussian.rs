//! Gaussian emissions, and the weighted moments from which they are estimated.
//!
//! A matrix here is d × d in row order under a full covariance, and only its d diagonal values otherwise.

use std::f64::consts::TAU;

use ndarray::{Array2, ArrayView2, Axis, aview1};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::linalg::Cholesky;

/// The least variance of a state, as a share of its column's. Without it a constant regime is infinitely likely.
const VARIANCE_FLOOR: f64 = 1e-6;
/// Each variance is raised by this share of itself, so that rounding cannot make redundant columns indefinite.
const RIDGE: f64 = 1e-9;
/// The rows worked on together, few enough for buffers on the stack.
const CHUNK: usize = 256;
/// A state with less weight than this in some rows has nothing to learn from them.
pub(super) const NEGLIGIBLE: f64 = 1e-9;

/// What the Gaussians of one model share.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Family {
    pub full: bool,
    /// Added to each column's variance.
    pub floors: Vec<f64>,
}

impl Family {
    /// A column that moves in steps of q has been rounded, so no state may claim less than the variance of that, q²/12.
    pub fn new(data: ArrayView2<'_, f64>, full: bool) -> Self {
        let floor = |column: &[f64]| {
            let steps = column.windows(2).map(|pair| (pair[1] - pair[0]).abs());
            (steps.filter(|&step| step > 0.0).reduce(f64::min).unwrap_or(0.0).powi(2) / 12.0).max(VARIANCE_FLOOR)
        };
        Self { full, floors: (0..data.nrows()).map(|i| floor(column(data, i))).collect() }
    }

    /// The free parameters of one Gaussian.
    pub fn parameters(&self) -> usize {
        let d = self.floors.len();
        d + if self.full { d * (d + 1) / 2 } else { d }
    }

    /// The row and column of each stored entry of a matrix.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (d, full) = (self.floors.len(), self.full);
        (0..d).flat_map(move |i| if full { 0..d } else { i..i + 1 }.map(move |j| (i, j)))
    }

    pub(super) fn no_moments(&self) -> Moments {
        let d = self.floors.len();
        Moments { weight: 0.0, mean: vec![0.0; d], scatter: vec![0.0; if self.full { d * d } else { d }] }
    }

    /// The moments of rows that each have a weight, or else count once.
    pub fn moments(&self, data: ArrayView2<'_, f64>, weights: Option<&[f64]>) -> Moments {
        let (mut total, mut part) = (self.no_moments(), self.no_moments());
        let (mut weighted, mut centred, ones) = ([0.0; CHUNK], [0.0; CHUNK], [1.0; CHUNK]);
        for (index, chunk) in data.axis_chunks_iter(Axis(1), CHUNK).enumerate() {
            let (d, rows) = chunk.dim();
            let weights = &weights.map_or(&ones[..], |all| &all[index * CHUNK..])[..rows];
            part.weight = aview1(weights).sum();
            if part.weight < NEGLIGIBLE {
                continue;
            }
            for i in 0..d {
                let mean = aview1(weights).dot(&chunk.row(i)) / part.weight;
                part.mean[i] = mean;
                weighted.iter_mut().zip(column(chunk, i)).zip(weights).for_each(|((out, x), w)| *out = w * (x - mean));
                for j in if self.full { 0 } else { i }..=i {
                    centred.iter_mut().zip(column(chunk, j)).for_each(|(out, x)| *out = x - part.mean[j]);
                    let product = aview1(&weighted[..rows]).dot(&aview1(&centred[..rows]));
                    let places = if self.full { [i * d + j, j * d + i] } else { [i, i] };
                    places.into_iter().for_each(|place| part.scatter[place] = product);
                }
            }
            self.pool(&mut total, &part);
        }
        total
    }

    /// Adds `other` to `moments` exactly, by the update of Chan, Golub and LeVeque.
    pub(super) fn pool(&self, moments: &mut Moments, other: &Moments) {
        let Moments { weight, mean, scatter } = moments;
        let share = other.weight / (*weight + other.weight).max(f64::MIN_POSITIVE);
        for ((entry, added), (i, j)) in scatter.iter_mut().zip(&other.scatter).zip(self.entries()) {
            *entry += added + *weight * share * (other.mean[i] - mean[i]) * (other.mean[j] - mean[j]);
        }
        mean.iter_mut().zip(&other.mean).for_each(|(mean, other)| *mean += share * (other - *mean));
        *weight += other.weight;
    }

    /// The most likely Gaussian for moments of some weight, with the floors added.
    pub fn estimate(&self, moments: Moments) -> Result<Gaussian> {
        let d = self.floors.len();
        let floored = |(scatter, (i, j)): (&f64, (usize, usize))| match scatter / moments.weight {
            variance if i == j => variance * (1.0 + RIDGE) + self.floors[i],
            covariance => covariance,
        };
        let covariance: Vec<f64> = moments.scatter.iter().zip(self.entries()).map(floored).collect();
        let (precision, log_determinant) = if self.full {
            let (mut factor, mut inverse) = (Cholesky::with_order(d), Array2::zeros((d, d)));
            factor.factor(|j, lower| lower.copy_from_slice(&covariance[j * d + j..(j + 1) * d]))?;
            factor.invert_into(&mut inverse, &mut Array2::zeros((d, d)));
            (inverse.into_iter().collect(), factor.log_determinant())
        } else {
            (covariance.iter().map(|v| v.recip()).collect(), covariance.iter().map(|v| v.ln()).sum())
        };
        Ok(Gaussian { moments, covariance, precision, peak: -0.5 * (d as f64 * TAU.ln() + log_determinant) })
    }

    /// The Gaussian of two states' rows together.
    pub(super) fn join(&self, a: &Gaussian, b: &Gaussian) -> Result<Gaussian> {
        let mut moments = a.moments.clone();
        self.pool(&mut moments, &b.moments);
        self.estimate(moments)
    }

    /// The log-likelihood that their rows would lose by it.
    pub(super) fn merging_loss(&self, a: &Gaussian, b: &Gaussian) -> Result<f64> {
        let own = |state: &Gaussian| self.log_likelihood(state, &state.moments);
        Ok(own(a) + own(b) - own(&self.join(a, b)?))
    }

    /// The log-likelihood of the rows that `moments` sum up.
    pub(super) fn log_likelihood(&self, gaussian: &Gaussian, moments: &Moments) -> f64 {
        let gap = |i: usize| moments.mean[i] - gaussian.moments.mean[i];
        let terms = gaussian.precision.iter().zip(&moments.scatter).zip(self.entries());
        let distance: f64 = terms.map(|((p, scatter), (i, j))| p * (scatter + moments.weight * gap(i) * gap(j))).sum();
        moments.weight * gaussian.peak - 0.5 * distance
    }

    /// Writes the log-density of each row.
    pub fn log_densities(&self, gaussian: &Gaussian, data: ArrayView2<'_, f64>, densities: &mut [f64]) {
        let mean = &gaussian.moments.mean;
        densities.fill(gaussian.peak);
        for (chunk, densities) in data.axis_chunks_iter(Axis(1), CHUNK).zip(densities.chunks_mut(CHUNK)) {
            for (&precision, (i, j)) in gaussian.precision.iter().zip(self.entries()).filter(|(_, (i, j))| j <= i) {
                let (weight, a, b) = (if i == j { 0.5 * precision } else { precision }, mean[i], mean[j]);
                for ((density, x), y) in densities.iter_mut().zip(column(chunk, i)).zip(column(chunk, j)) {
                    *density -= weight * (x - a) * (y - b);
                }
            }
        }
    }
}

/// Weighted rows, summed up.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Moments {
    pub weight: f64,
    pub mean: Vec<f64>,
    /// Σ w (x − mean)(x − mean)ᵀ.
    pub scatter: Vec<f64>,
}

/// The emissions of one state.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Gaussian {
    /// What it was estimated from.
    pub moments: Moments,
    pub covariance: Vec<f64>,
    precision: Vec<f64>,
    /// The log-density at the mean.
    pub peak: f64,
}

impl Gaussian {
    pub(super) fn variance(&self, column: usize) -> f64 {
        let d = self.moments.mean.len();
        self.covariance[if self.covariance.len() > d { column * (d + 1) } else { column }]
    }
}

fn column(data: ArrayView2<'_, f64>, index: usize) -> &[f64] {
    data.index_axis_move(Axis(0), index).to_slice().expect("each column of the data is contiguous")
}
