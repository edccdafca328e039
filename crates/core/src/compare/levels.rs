//! The level of a series over any stretch of its runs, net of what its seasons and controls account for.

use std::ops::Range;

use crate::linalg::median;
use crate::tuning::comparison::{MOST_IN_MEDIAN, ZERO};

/// That on which errors are alike at any level.
#[derive(Debug, Clone, Copy)]
pub(super) enum Scale {
    /// For a magnitude. The `offset` gives zero a logarithm, and nothing counts as less than the `floor` with it.
    Logarithmic {
        offset: f64,
        floor: f64,
    },
    Linear,
}

impl Scale {
    pub fn of(history: impl ExactSizeIterator<Item = f64> + Clone) -> Self {
        let (least, mean) =
            (history.clone().fold(f64::MAX, f64::min), history.clone().sum::<f64>() / history.len() as f64);
        match least {
            0.0 if mean > 0.0 => Self::Logarithmic { offset: ZERO * mean, floor: ZERO * ZERO * mean },
            _ if least > 0.0 => Self::Logarithmic { offset: 0.0, floor: (1e-3 * least).max(f64::MIN_POSITIVE) },
            _ => Self::Linear,
        }
    }

    /// Whether a difference on it is a share of the level.
    pub fn is_relative(self) -> bool {
        matches!(self, Self::Logarithmic { .. })
    }

    pub fn apply(self, value: f64) -> f64 {
        if let Self::Logarithmic { offset, floor } = self { (value + offset).max(floor).ln() } else { value }
    }

    pub fn restore(self, value: f64) -> f64 {
        if let Self::Logarithmic { offset, .. } = self { (value.exp() - offset).clamp(0.0, 1e200) } else { value }
    }

    /// What one of the caller's units is on it, near a value.
    pub fn slope(self, value: f64) -> f64 {
        if let Self::Logarithmic { offset, floor } = self { (value + offset).max(floor).recip() } else { 1.0 }
    }
}

/// All figures are in the caller's units.
pub(super) struct Levels {
    pub values: Vec<f64>,
    pub scale: Scale,
    /// Where a value is `level · factor + term`: the sums of the values, factors and terms before each run. Without
    /// them, levels are medians.
    sums: Option<Vec<[f64; 3]>>,
}

impl Levels {
    /// For builds, of which one slow run says little.
    pub fn of_medians(values: Vec<f64>, scale: Scale) -> Self {
        Self { values, scale, sums: None }
    }

    /// For a metric, whose every row counts towards its total. Each is `lifted` by a factor and a term.
    pub fn of_means(values: Vec<f64>, lifted: impl Iterator<Item = (f64, f64)>, scale: Scale) -> Self {
        let mut sum = [0.0; 3];
        let add = |(value, (factor, term)): (&f64, (f64, f64))| {
            sum = [sum[0] + value, sum[1] + factor, sum[2] + term];
            sum
        };
        let sums = Some([[0.0; 3]].into_iter().chain(values.iter().zip(lifted).map(add)).collect());
        Self { values, scale, sums }
    }

    /// The first of two things if they are medians, and else the second.
    pub fn pick<T>(&self, (of_medians, of_means): (T, T)) -> T {
        if self.sums.is_none() { of_medians } else { of_means }
    }

    pub fn observed(&self, runs: Range<usize>) -> f64 {
        self.means(runs)[0]
    }

    pub fn net(&self, runs: Range<usize>) -> f64 {
        let [value, factor, term] = self.means(runs);
        (value - term) / factor.max(f64::EPSILON)
    }

    /// What would be observed of these runs at a `net` level.
    pub fn expected(&self, net: f64, runs: Range<usize>) -> f64 {
        let [_, factor, term] = if self.sums.is_none() { [0.0, 1.0, 0.0] } else { self.means(runs) };
        let expected = net * factor + term;
        if self.scale.is_relative() { expected.max(0.0) } else { expected }
    }

    fn means(&self, runs: Range<usize>) -> [f64; 3] {
        let (count, stride) = (runs.len() as f64, runs.len().div_ceil(MOST_IN_MEDIAN));
        match &self.sums {
            Some(sums) => [0, 1, 2].map(|part| (sums[runs.end][part] - sums[runs.start][part]) / count),
            None => [median(self.values[runs].iter().rev().step_by(stride).copied()), 1.0, 0.0],
        }
    }
}
