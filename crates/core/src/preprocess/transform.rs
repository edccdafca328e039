//! Differences and log differences. Das's "log of the first difference" is read as 100 (ln xₜ − ln xₜ₋₁), since a
//! difference can be negative.

use ndarray::{ArrayView2, CowArray, Ix2, s};

use crate::simd::columns::{self, Extent};
use crate::spec::Transform;

/// Makes a log difference read as a percentage.
const PERCENT: f64 = 100.0;

/// Variation within this many units in the last place is rounding error.
const ROUNDING_ULPS: f64 = 4.0;

/// The rows at the start that have no transformed value.
pub(super) fn rows_lost(transform: Transform) -> usize {
    usize::from(transform != Transform::None)
}

pub(super) fn apply(transform: Transform, values: CowArray<'_, f64, Ix2>) -> CowArray<'_, f64, Ix2> {
    let (later, earlier) = (s![1.., ..], s![..-1, ..]);
    match transform {
        Transform::None => values,
        Transform::Difference => (&values.slice(later) - &values.slice(earlier)).into(),
        Transform::LogDiff => {
            let logs = values.mapv(|value| level(transform, value));
            (&logs.slice(later) - &logs.slice(earlier)).into()
        }
    }
}

/// What is differenced, if anything is.
pub fn level(transform: Transform, value: f64) -> f64 {
    if transform == Transform::LogDiff { PERCENT * value.ln() } else { value }
}

/// The deviation after the transform that rounding alone could cause near this value.
pub(crate) fn resolution(transform: Transform, value: f64) -> f64 {
    let size = match transform {
        Transform::LogDiff => PERCENT * (1.0 + value.ln().abs()),
        Transform::None | Transform::Difference => value.abs(),
    };
    ROUNDING_ULPS * f64::EPSILON * size
}

/// The coarsest [`resolution`] in each column.
pub fn resolutions(transform: Transform, values: ArrayView2<f64>) -> Vec<f64> {
    columns::extents(values).into_iter().map(|extent| coarsest(transform, extent)).collect()
}

/// The coarsest [`resolution`] within an extent.
pub(super) fn coarsest(transform: Transform, Extent { low, high, .. }: Extent) -> f64 {
    if low <= high { resolution(transform, low).max(resolution(transform, high)) } else { 0.0 }
}
