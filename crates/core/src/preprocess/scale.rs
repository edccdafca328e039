//! Standardisation: z = (x − mean) / deviation.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};

use crate::simd::columns::{self, Extent};

/// The values standardised, and the scale of each column. `resolutions` holds, for each, the deviation below which it
/// counts as constant.
pub fn standardise(values: ArrayView2<f64>, resolutions: &[f64]) -> (Array2<f64>, Vec<Scale>) {
    standardise_within(values, &columns::extents(values), resolutions)
}

/// The same, for values whose extents are known.
pub(super) fn standardise_within(
    values: ArrayView2<f64>,
    extents: &[Extent],
    resolutions: &[f64],
) -> (Array2<f64>, Vec<Scale>) {
    let scales = Scale::of_columns(values, extents, resolutions);
    let (means, deviations): (Vec<_>, Vec<_>) = scales.iter().map(|scale| (scale.mean, scale.deviation)).unzip();
    let standardised =
        columns::map(values, [&means, &deviations], |value, [mean, deviation]| Scale { mean, deviation }.apply(value));
    (standardised, scales)
}

/// The mean and deviation of one column. A column that is constant but for rounding has a deviation of 0.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Scale {
    pub mean: f64,
    pub deviation: f64,
}

impl Scale {
    pub(crate) fn of(values: ArrayView1<'_, f64>) -> Self {
        let values = values.insert_axis(Axis(1));
        Self::of_columns(values, &columns::extents(values), &[0.0])[0]
    }

    fn of_columns(values: ArrayView2<f64>, extents: &[Extent], resolutions: &[f64]) -> Vec<Self> {
        let rows = values.nrows() as f64;
        // Counting from the first row keeps a large offset out of the sums, and dividing by the range keeps the
        // squares of tiny units from underflowing.
        let origin = values.row(0).to_vec();
        let offsets = columns::sums(values, [&origin], |value, [origin]| value - origin);
        let means: Vec<f64> = offsets.iter().zip(origin).map(|(sum, origin)| origin + sum / rows).collect();
        let range =
            |(Extent { low, high, .. }, mean): (_, &f64)| f64::max(high - mean, mean - low).max(f64::MIN_POSITIVE);
        let ranges: Vec<f64> = extents.iter().copied().zip(&means).map(range).collect();
        let shrinking: Vec<f64> = ranges.iter().map(|range| range.recip()).collect();
        let squares = columns::sums(values, [&means, &shrinking], |value, [mean, by]| ((value - mean) * by).powi(2));
        let scale = |column: usize| {
            let deviation = ranges[column] * (squares[column] / rows).sqrt();
            Self { mean: means[column], deviation: if deviation > resolutions[column] { deviation } else { 0.0 } }
        };
        (0..values.ncols()).map(scale).collect()
    }

    #[inline]
    pub fn apply(self, value: f64) -> f64 {
        if self.deviation > 0.0 { (value - self.mean) / self.deviation } else { 0.0 }
    }
}
