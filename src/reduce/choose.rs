//! The reduction that the data asks for: none for a few columns, else the principal components that stand above noise.
//!
//! LLE is never chosen. It is free to fold two regimes onto one place, and it costs more than all the other stages.

use ndarray::{ArrayView2, Axis, s};

use super::principal_components;
use crate::linalg::variance;
use crate::simd::columns;
use crate::spec::Reduction;
use crate::{Control, Result, Spec};

/// So few columns are their own embedding.
const FEW_COLUMNS: usize = 4;
/// Two components make a picture, and more than eight cost a GP each and add little.
const COMPONENTS: std::ops::RangeInclusive<usize> = 2..=8;
/// The spectrum is measured on about this many values, and never fewer than `LEAST_ROWS` rows.
const SAMPLED_VALUES: usize = 1 << 20;
const LEAST_ROWS: usize = 64;

/// The `reduce` and `components` for finite data.
pub(crate) fn choose(data: ArrayView2<'_, f64>, control: &Control) -> Result<Spec> {
    if data.ncols() <= FEW_COLUMNS {
        return Ok(Spec { reduce: Some(Reduction::None), ..Spec::default() });
    }
    let stride = data.nrows().div_ceil((SAMPLED_VALUES / data.ncols()).max(LEAST_ROWS));
    let sample = data.slice(s![..;stride, ..]);
    let (rows, columns) = (sample.nrows() as f64, sample.ncols() as f64);
    // Marchenko and Pastur: the largest variance that independent columns show by chance.
    let noise = total_variance(sample) / columns * (1.0 + (columns / rows).sqrt()).powi(2);
    let variances =
        principal_components(sample, data.ncols().min(*COMPONENTS.end()), control)?.map_axis(Axis(0), variance);
    let components = variances.iter().filter(|&&variance| variance > noise).count().max(*COMPONENTS.start());
    Ok(Spec { reduce: Some(Reduction::Pca), components: Some(components), ..Spec::default() })
}

fn total_variance(data: ArrayView2<'_, f64>) -> f64 {
    let rows = data.nrows() as f64;
    let means = columns::sums(data, [], |value, []| value / rows);
    columns::sums(data, [&means], |value, [mean]| (value - mean).powi(2)).iter().sum::<f64>() / rows
}
