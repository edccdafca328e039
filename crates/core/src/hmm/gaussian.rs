//! Gaussian emissions, and the weighted moments from which they are estimated.
//!
//! A matrix here is d × d in row order under a full covariance, and only its d diagonal values otherwise.

use std::f64::consts::TAU;

use ndarray::{ArrayView2, Axis, s};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::linalg::Cholesky;
use crate::simd::{Lanes, Simd, dot_with, starts, vectorised};

/// The least variance of a state, as a share of its column's. Without it a constant regime is infinitely likely.
const VARIANCE_FLOOR: f64 = 1e-6;
/// Each variance is raised by this share of itself, so that rounding cannot make redundant columns indefinite.
const RIDGE: f64 = 1e-9;
/// The rows worked on together, few enough to stay in the first-level cache.
pub(super) const CHUNK: usize = 256;
/// The rows in one piece of parallel work.
pub(super) const TASK: usize = 16 * CHUNK;
/// A state with less weight than this in some rows has nothing to learn from them.
pub(super) const NEGLIGIBLE: f64 = 1e-9;

/// What the Gaussians of one model share.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Family {
    /// Whether columns may vary together.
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
        let task = |first: usize| {
            let rows = first..data.ncols().min(first + TASK);
            let weights = weights.map(|all| &all[rows.clone()]);
            vectorised!(simd => self.sum_up(simd, data.slice(s![.., rows]), weights))
        };
        if data.ncols() <= TASK {
            return task(0);
        }
        let parts: Vec<_> = (0..data.ncols()).into_par_iter().step_by(TASK).map(task).collect();
        let mut total = self.no_moments();
        parts.iter().for_each(|part| self.pool(&mut total, part));
        total
    }

    #[inline(always)]
    fn sum_up<S: Simd>(&self, simd: S, data: ArrayView2<'_, f64>, weights: Option<&[f64]>) -> Moments {
        static ONES: [f64; CHUNK] = [1.0; CHUNK];
        let (mut total, mut part) = (self.no_moments(), self.no_moments());
        for (index, chunk) in data.axis_chunks_iter(Axis(1), CHUNK).enumerate() {
            let (d, rows) = chunk.dim();
            let weights = &weights.map_or(&ONES[..], |all| &all[index * CHUNK..])[..rows];
            part.weight = dot_with(simd, weights, &ONES[..rows]);
            if part.weight < NEGLIGIBLE {
                continue;
            }
            for i in 0..d {
                let left = column(chunk, i);
                part.mean[i] = dot_with(simd, weights, left) / part.weight;
                for j in if self.full { 0 } else { i }..i + 1 {
                    let (right, mut sum) = (column(chunk, j), Lanes::splat(simd, 0.0));
                    for at in starts(simd, 0..rows) {
                        let weighted =
                            (Lanes::load(simd, &left[at..]) - part.mean[i]) * Lanes::load(simd, &weights[at..]);
                        sum = weighted.mul_add(Lanes::load(simd, &right[at..]) - part.mean[j], sum);
                    }
                    for place in if self.full { [i * d + j, j * d + i] } else { [i, i] } {
                        part.scatter[place] = sum.sum();
                    }
                }
            }
            if total.weight == 0.0 {
                std::mem::swap(&mut total, &mut part);
            } else {
                self.pool(&mut total, &part);
            }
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
            let mut factor = Cholesky::with_order(d);
            factor.factor(|j, lower| lower.copy_from_slice(&covariance[j * d + j..(j + 1) * d]))?;
            (factor.inverse().into_iter().collect(), factor.log_determinant())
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
        let width = if self.full { self.floors.len() } else { 1 };
        let mut distance = 0.0;
        for (i, (precision, scatter)) in gaussian.precision.chunks(width).zip(moments.scatter.chunks(width)).enumerate()
        {
            let (pull, terms) =
                (moments.weight * gap(i), precision.iter().zip(scatter).zip(if self.full { 0.. } else { i.. }));
            distance += terms.map(|((precision, scatter), j)| precision * (scatter + pull * gap(j))).sum::<f64>();
        }
        moments.weight * gaussian.peak - 0.5 * distance
    }

    /// Writes the log-density of each row.
    pub fn log_densities(&self, gaussian: &Gaussian, data: ArrayView2<'_, f64>, densities: &mut [f64]) {
        let (mean, precision) = (&gaussian.moments.mean, &gaussian.precision);
        let columns: Vec<_> = (0..mean.len()).map(|i| column(data, i)).collect();
        vectorised!(simd => {
            let mut centred = vec![Lanes::splat(simd, 0.0); mean.len()];
            for at in starts(simd, 0..densities.len().min(data.ncols())) {
                // Half of the quadratic form: the diagonal's half, and all that is below it.
                let mut half = Lanes::splat(simd, 0.0);
                for (i, (column, &mean)) in columns.iter().zip(mean).enumerate() {
                    let (own, before) = (Lanes::load(simd, &column[at..]) - mean, if self.full { i } else { 0 });
                    let row = &precision[if self.full { i * columns.len() } else { i }..][..=before];
                    let mut pull = own * (0.5 * row[before]);
                    for (earlier, &weight) in centred.iter().zip(&row[..before]) {
                        pull = earlier.mul_add(weight, pull);
                    }
                    (centred[i], half) = (own, own.mul_add(pull, half));
                }
                (-half + gaussian.peak).store(&mut densities[at..]);
            }
        });
    }
}

/// Weighted rows, summed up.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Moments {
    pub weight: f64,
    pub mean: Vec<f64>,
    /// Σ w (x − mean)(x − mean)ᵀ.
    pub scatter: Vec<f64>,
}

/// The emissions of one state.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Gaussian {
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

#[inline]
fn column(data: ArrayView2<'_, f64>, index: usize) -> &[f64] {
    data.index_axis_move(Axis(0), index).to_slice().expect("each column of the data is contiguous")
}
