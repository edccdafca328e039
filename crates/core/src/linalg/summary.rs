//! Summaries of one run of values.

use std::ops::{Div, Mul, Sub};

use ndarray::ArrayView1;

use crate::simd::{Lanes, starts, vectorised};

/// The first of the greatest values, with its position.
pub(crate) fn greatest(values: impl IntoIterator<Item = f64>) -> (usize, f64) {
    values.into_iter().enumerate().fold((0, f64::NEG_INFINITY), |best, next| if next.1 > best.1 { next } else { best })
}

/// The position of the [`greatest`].
pub(crate) fn argmax(values: &[f64]) -> usize {
    greatest(values.iter().copied()).0
}

/// The value with this `share` of the others below it, or 0 of none.
pub(crate) fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values = Vec::from_iter(values);
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((share * last as f64).round() as usize, f64::total_cmp).1
}

/// The middle value, or the mean of the middle two.
pub(crate) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    let (count, false) = (values.len(), values.is_empty()) else { return 0.0 };
    let (below, &mut upper, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    if count % 2 == 1 { upper } else { upper.midpoint(greatest(below.iter().copied()).1) }
}

/// The mean squared distance from the mean. ndarray's own divides at every value, and is ten times slower.
pub(crate) fn variance(values: ArrayView1<'_, f64>) -> f64 {
    // Counting from the first value makes a constant's exactly zero.
    let (origin, count) = (values.first().copied().unwrap_or_default(), values.len().max(1) as f64);
    let mean = values.fold(0.0, |sum, value| sum + (value - origin)) / count;
    values.fold(0.0, |sum, value| sum + (value - origin - mean).powi(2)) / count
}

/// Σ (t − t̄)² over this many rows.
#[inline(always)]
pub(crate) fn time_spread<T: Copy + Mul<Output = T> + Sub<f64, Output = T> + Div<f64, Output = T>>(rows: T) -> T {
    rows * (rows * rows - 1.0) / 12.0
}

/// The least-squares line through values that are one row apart.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Line {
    /// Its height at the middle row.
    pub mean: f64,
    pub slope: f64,
}

impl Line {
    pub fn fit(values: &[f64]) -> Self {
        let (rows, origin) = (values.len() as f64, values.first().copied().unwrap_or_default());
        let [total, moment] = vectorised!(simd => {
            let [mut total, mut moment] = [Lanes::splat(simd, 0.0); 2];
            for row in starts(simd, 0..values.len()) {
                let value = (Lanes::load(simd, &values[row..]) - origin).head(values.len() - row);
                total += value;
                moment = Lanes::ramp(simd, row as f64 - (rows - 1.0) / 2.0).mul_add(value, moment);
            }
            [total.sum(), moment.sum()]
        });
        Self { mean: origin + total / rows, slope: if rows > 1.0 { moment / time_spread(rows) } else { 0.0 } }
    }
}
