//! Least squares in time, from running sums: what two lines explain, and what one smooth curve does.

use super::column::Mark;
use crate::linalg::time_spread;
use crate::simd::{Lanes, Simd};

/// The rows of a column from the start of the span to some row, summed.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Part<T> {
    pub rows: T,
    pub total: T,
    pub moment: T,
}

impl<T: Copy> Part<T> {
    #[inline(always)]
    pub fn up_to(mark: &Mark<T>) -> Self {
        Self { rows: mark.time(), total: mark.total(), moment: mark.moment() }
    }
}

impl Part<f64> {
    pub fn of(values: &[f64]) -> Self {
        let mut part = Self::default();
        values.iter().for_each(|&value| part.push(value));
        part
    }

    #[inline(always)]
    pub fn push(&mut self, value: f64) {
        *self = Self { rows: self.rows + 1.0, total: self.total + value, moment: self.moment + self.rows * value };
    }

    #[inline(always)]
    pub fn splat<S: Simd>(self, simd: S) -> Part<Lanes<S>> {
        let rows = Lanes::splat(simd, self.rows);
        Part { rows, total: rows.filled(self.total), moment: rows.filled(self.moment) }
    }
}

impl<S: Simd> Part<Lanes<S>> {
    /// The squares that a slope explains, for rows whose times begin at `start`.
    #[inline(always)]
    pub fn slope_fit(self, start: Lanes<S>) -> Lanes<S> {
        let centred = self.moment - (self.rows - 1.0).mul_add(0.5, start) * self.total;
        centred.squared() / time_spread(self.rows).max(0.5)
    }
}

/// The squares that a cut explains beyond one mean: by the step, and by a slope on either side.
#[derive(Debug, Clone, Copy)]
pub(super) struct Explained<S: Simd> {
    pub step: Lanes<S>,
    pub slopes: [Lanes<S>; 2],
}

impl<S: Simd> Explained<S> {
    #[inline(always)]
    pub fn new(before: Part<Lanes<S>>, all: Part<f64>) -> Self {
        let Part { rows, total, moment } = before;
        let after = Part { rows: -rows + all.rows, total: -total + all.total, moment: -moment + all.moment };
        let step = (total - rows * (all.total / all.rows)).squared() * all.rows / (rows * after.rows);
        Self { step, slopes: [before.slope_fit(rows.filled(0.0)), after.slope_fit(rows)] }
    }

    #[inline(always)]
    pub fn total(self) -> Lanes<S> {
        self.step + self.slopes[0] + self.slopes[1]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn squares(values: &[f64]) -> f64 {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        values.iter().map(|value| (value - mean).powi(2)).sum()
    }

    #[test]
    fn two_lines_are_explained_whole_at_their_break() {
        let values: Vec<f64> = (0..40).map(f64::from).map(|t| if t < 15.0 { 2.0 * t } else { 7.0 - t }).collect();
        let (before, all) = (Part::of(&values[..15]), Part::of(&values));
        let explained = Explained::new(before.splat(crate::simd::Scalar), all);
        assert!((explained.total().first() / squares(&values) - 1.0).abs() < 1e-12);
    }
}
