//! Standardisation: z = (x − mean) / deviation.

use ndarray::{Array2, ArrayView2};

/// The values standardised, and the scale of each column. `resolutions` holds, for each, the deviation below which it
/// counts as constant.
pub(crate) fn standardise(values: ArrayView2<f64>, resolutions: &[f64]) -> (Array2<f64>, Vec<Scale>) {
    let scales = Scale::of_columns(values, resolutions);
    let mut standardised = values.to_owned();
    for mut row in standardised.rows_mut() {
        row.iter_mut().zip(&scales).for_each(|(value, scale)| *value = scale.apply(*value));
    }
    (standardised, scales)
}

/// The mean and deviation of one column. A column that is constant but for rounding has a deviation of 0.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Scale {
    pub mean: f64,
    pub deviation: f64,
}

impl Scale {
    fn of_columns(values: ArrayView2<f64>, resolutions: &[f64]) -> Vec<Self> {
        let rows = values.nrows() as f64;
        let fold = |step: &dyn Fn(f64, usize, f64) -> f64| {
            let mut totals = vec![0.0; values.ncols()];
            for row in values.outer_iter() {
                for (column, (total, &value)) in totals.iter_mut().zip(row).enumerate() {
                    *total = step(*total, column, value);
                }
            }
            totals
        };
        // Counting from the first row keeps a large offset out of the sums, and dividing by the range keeps the
        // squares of tiny units from underflowing.
        let origin = values.row(0);
        let offsets = fold(&|sum, column, value| sum + (value - origin[column]));
        let means: Vec<f64> = offsets.iter().zip(origin).map(|(sum, origin)| origin + sum / rows).collect();
        let ranges = fold(&|range, column, value| range.max((value - means[column]).abs()).max(f64::MIN_POSITIVE));
        let squares = fold(&|sum, column, value| sum + ((value - means[column]) / ranges[column]).powi(2));
        let scale = |column: usize| {
            let deviation = ranges[column] * (squares[column] / rows).sqrt();
            Self { mean: means[column], deviation: if deviation > resolutions[column] { deviation } else { 0.0 } }
        };
        (0..values.ncols()).map(scale).collect()
    }

    pub fn apply(self, value: f64) -> f64 {
        if self.deviation > 0.0 { (value - self.mean) / self.deviation } else { 0.0 }
    }
}
