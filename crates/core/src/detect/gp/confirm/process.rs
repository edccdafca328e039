//! For each component, a process that is cheap to fit to any stretch of a buffer. Its kernel is
//!
//! ```text
//! constant + linear in time + linear in the last few values + squared exponential in those
//! ```
//!
//! and the last term is drawn as random Fourier features (Rahimi and Recht, 2007). A stretch uses as many of the terms,
//! from the left, as its marginal likelihood bears out.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, aview1, s};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rayon::prelude::*;

use crate::detect::is_observed;
use crate::gp::{Basis, Fit};
use crate::linalg::{median, orthonormalise_rows, product, quantile};
use crate::preprocess::Scale;
use crate::simd::{Lanes, starts, vectorised};
use crate::{Control, Result};

/// The random frequencies, each of which gives a sine and a cosine.
const FREQUENCIES: usize = 12;
/// The length scale of the squared exponential, in deviations of the component and for each lag's share of a distance.
const LENGTH_SCALE: f64 = 0.4;
/// A value may lie this many times the 95th percentile of the steps from the median of the five around it. A spike of a
/// row or two that lies further is pulled in, since it would else be a segment's whole likelihood.
const SPIKE: f64 = 1.5;
/// The least usual error, in deviations of the component. Sums of squares keep enough digits for it.
const LEAST_ERROR: f64 = 1e-4;
/// The nats that a row costs if it has no lags within its segment: about what a predicted one does.
const UNPREDICTED: f64 = 2.0;

pub(super) struct Process {
    /// Standardised, and without spikes.
    pub values: Vec<f64>,
    pub basis: Basis,
    gaps: Vec<Range<usize>>,
}

/// Those of the components that vary.
pub(super) struct Processes {
    pub each: Vec<Arc<Process>>,
    pub lags: usize,
    pub rows: usize,
}

impl Processes {
    /// Of these `rows`, which they count from 0.
    pub fn new(
        embedding: ArrayView2<'_, f64>,
        gaps: &[Vec<Range<usize>>],
        rows: Range<usize>,
        lags: usize,
        control: &Control,
    ) -> Result<Self> {
        let process = |at: usize| {
            let moved = |gap: &Range<usize>| gap.start.saturating_sub(rows.start)..gap.end.saturating_sub(rows.start);
            let gaps =
                gaps.get(at).into_iter().flatten().map(moved).filter(|gap| gap.end > 0 && gap.start < rows.len());
            let process = Process::new(embedding.slice(s![rows.clone(), at]), lags, true)?;
            Some(Arc::new(Process { gaps: gaps.collect(), ..process }))
        };
        let each = (0..embedding.ncols()).into_par_iter().map(|at| control.check().map(|()| process(at)));
        Ok(Self { each: each.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect(), lags, rows: rows.len() })
    }

    /// Those that were observed on both sides of a cut, if only some were.
    pub fn observed(&self, span: &Range<usize>, cut: usize) -> Option<Self> {
        let each = Vec::from_iter(self.each.iter().filter(|it| is_observed(&it.gaps, span, cut)).cloned());
        (1..self.each.len()).contains(&each.len()).then_some(Self { each, ..*self })
    }

    /// The rows of a segment whose lags lie within it.
    pub fn examples(&self, segment: Range<usize>) -> Range<usize> {
        (segment.start + self.lags).min(segment.end)..segment.end
    }

    /// The log marginal likelihood of the rows as one segment.
    pub fn evidence(&self, segment: Range<usize>) -> Result<f64> {
        let of = |process: &Arc<Process>| {
            let fit = process.basis.fit(&process.basis.sums(self.examples(segment.clone())))?;
            Ok(fit.evidence - self.cost_of_start(process, segment.start))
        };
        self.each.iter().map(of).sum()
    }

    /// That of a segment's first rows, which grows only slowly with the leap into it.
    pub fn cost_of_start(&self, process: &Process, start: usize) -> f64 {
        let targets = process.basis.targets();
        UNPREDICTED * self.lags as f64 + 0.5 * (targets[start] - targets[start.saturating_sub(1)]).powi(2).ln_1p()
    }
}

impl Process {
    /// None of a component that is constant but for spikes.
    pub fn new(component: ArrayView1<'_, f64>, lags: usize, has_trend: bool) -> Option<Self> {
        let values = standardised(&without_spikes(&component.to_vec()))?;
        let (rows, root) = (values.len(), (values.len() as f64).sqrt());
        let lagged = Array2::from_shape_fn((lags, rows), |(lag, row)| values[row.saturating_sub(lag + 1)]);

        // Neighbouring lags of a smooth series are nearly equal. Orthogonal ones can each have a prior of their own size.
        let mut linear = lagged.clone();
        orthonormalise_rows(&mut linear);
        linear *= root;
        let weights = linear.dot(&aview1(&values)) / rows as f64;
        let errors = &aview1(&values) - weights.dot(&linear);
        // Three quarters of normal errors lie within 1.15 deviations.
        let unit = (quantile(errors.iter().map(|error| error.abs()), 0.75) / 1.15).max(LEAST_ERROR);

        let mut functions = Array2::zeros((functions(lags) + 1, rows));
        functions.row_mut(0).fill(1.0);
        if has_trend {
            functions.row_mut(1).assign(&Array1::linspace(-3f64.sqrt(), 3f64.sqrt(), rows));
        }
        functions.slice_mut(s![2..2 + lags, ..]).assign(&linear);
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        let frequency = || random.sample::<f64, _>(StandardNormal) / (TAU * LENGTH_SCALE * (lags as f64).sqrt());
        let turns = product(Array2::from_shape_simple_fn((FREQUENCIES, lags), frequency).view(), lagged.view());
        let flat = &mut functions.as_slice_mut().expect("a new array is contiguous")[(2 + lags) * rows..];
        let (waves, targets) = flat.split_at_mut(2 * turns.len());
        write_waves(turns.as_slice().expect("a new array is contiguous"), waves);
        targets.iter_mut().zip(&values).for_each(|(target, value)| *target = value / unit);

        let of_lags = weights.iter().map(|weight| (1.0 + (weight / unit).powi(2)).recip());
        let precisions = [unit * unit; 2].into_iter().chain(of_lags).chain([1.0; 2 * FREQUENCIES]).collect();
        Some(Self { values, basis: Basis::new(functions, precisions, 2 + lags), gaps: Vec::new() })
    }

    /// The errors of `fit` on some rows, and from each its log likelihood, less a constant.
    pub fn log_likelihoods(&self, fit: &Fit, rows: Range<usize>) -> impl Iterator<Item = f64> + use<> {
        let (precision, spread) = (fit.variance.recip(), fit.variance.ln());
        self.basis.errors(fit, rows).into_iter().map(move |error| -0.5 * (error * error * precision + spread))
    }
}

fn functions(lags: usize) -> usize {
    2 + lags + 2 * FREQUENCIES
}

/// The bytes for each row of a process, with what is needed to make it.
pub(super) fn bytes_each(lags: usize) -> usize {
    Basis::bytes_each(functions(lags)) + size_of::<f64>() * (2 * lags + FREQUENCIES + 2)
}

/// All the sines, and then all the cosines.
fn write_waves(turns: &[f64], waves: &mut [f64]) {
    let (sines, cosines) = waves.split_at_mut(turns.len());
    vectorised!(simd => for at in starts(simd, 0..turns.len()) {
        let (sine, cosine) = Lanes::load(simd, &turns[at..]).sin_cos_turns();
        sine.store(&mut sines[at..]);
        cosine.store(&mut cosines[at..]);
    });
}

fn without_spikes(values: &[f64]) -> Vec<f64> {
    let reach = SPIKE * quantile(values.array_windows().map(|[before, after]| (after - before).abs()), 0.95);
    let pulled = |(row, value): (usize, &f64)| {
        let middle = median(values[row.saturating_sub(2)..values.len().min(row + 3)].iter().copied());
        value.clamp(middle - reach, middle + reach)
    };
    values.iter().enumerate().map(pulled).collect()
}

fn standardised(values: &[f64]) -> Option<Vec<f64>> {
    let scale = Scale::of(aview1(values));
    (scale.deviation > 0.0).then(|| values.iter().map(|&value| scale.apply(value)).collect())
}
