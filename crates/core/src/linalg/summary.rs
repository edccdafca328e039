//! Summaries of one run of values.

use std::borrow::Cow;
use std::ops::{Div, Mul, Sub};

use ndarray::ArrayView1;

use crate::simd::{Lanes, starts, vectorised};

/// A sample of this many places a quantile to about a hundredth of the values.
const SAMPLES: usize = 4096;
/// The median of so few needs no allocation.
const FEW: usize = 16;

/// The values side by side, copied only if they are not so already.
pub(crate) fn contiguous(values: ArrayView1<'_, f64>) -> Cow<'_, [f64]> {
    values.to_slice().map_or_else(|| values.to_vec().into(), Cow::from)
}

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
    let mut keys = Vec::from_iter(values.map(to_key));
    let Some(last) = keys.len().checked_sub(1) else { return 0.0 };
    from_key(*keys.select_nth_unstable((share * last as f64).round() as usize).1)
}

/// The middle value, or the mean of the middle two.
pub(crate) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let (mut few, mut many) = ([0; FEW], Vec::new());
    let keys = if values.size_hint().1.is_some_and(|most| most <= FEW) {
        let mut count = 0;
        values.for_each(|value| (few[count], count) = (to_key(value), count + 1));
        &mut few[..count]
    } else {
        many.extend(values.map(to_key));
        &mut many[..]
    };
    let (count, false) = (keys.len(), keys.is_empty()) else { return 0.0 };
    let (below, &mut upper, _) = keys.select_nth_unstable(count / 2);
    let lower = if count % 2 == 1 { None } else { below.iter().copied().max() };
    lower.map_or(from_key(upper), |lower| from_key(upper).midpoint(from_key(lower)))
}

/// A whole number that sorts as [`f64::total_cmp`] has it, so that this is worked out once and not at each comparison.
#[inline]
fn to_key(value: f64) -> i64 {
    let bits = value.to_bits().cast_signed();
    bits ^ ((bits >> 63) & i64::MAX)
}

#[inline]
fn from_key(key: i64) -> f64 {
    f64::from_bits((key ^ ((key >> 63) & i64::MAX)).cast_unsigned())
}

/// Enough of the positions below `count` to tell a quantile: all, if they are few.
pub(crate) fn sampled(count: usize) -> impl Iterator<Item = usize> + Clone {
    let taken = count.min(SAMPLES);
    (0..taken).map(move |at| if taken == count { at } else { crate::reduce::spread(at, SAMPLES, count) })
}

/// Of two values, the one nearer to zero; or zero, if it lies between them.
#[inline]
pub(crate) fn nearer_zero(a: f64, b: f64) -> f64 {
    a.min(b).max(0.0) + a.max(b).min(0.0)
}

/// The value that more than half of them have.
pub(crate) fn majority(values: &[f64]) -> Option<f64> {
    let middle = median(sampled(values.len()).map(|at| values[at]));
    (2 * values.iter().filter(|&&value| value == middle).count() > values.len()).then_some(middle)
}

/// The mean squared distance from the mean. ndarray's own divides at every value, and is ten times slower.
pub(crate) fn variance(values: ArrayView1<'_, f64>) -> f64 {
    // Counting from the first value makes a constant's exactly zero.
    let (origin, count) = (values.first().copied().unwrap_or_default(), values.len().max(1) as f64);
    let mean = values.fold(0.0, |sum, value| sum + (value - origin)) / count;
    values.fold(0.0, |sum, value| sum + (value - origin - mean).powi(2)) / count
}

/// 2ab / (a² + b² + 1), of two standardised values. Its mean moves with their correlation, and no outlier can sway it.
#[inline]
pub(crate) fn agreement(a: f64, b: f64) -> f64 {
    2.0 * a * b / (a * a + b * b + 1.0)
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
