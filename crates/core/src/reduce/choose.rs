//! The reduction that the data asks for: none for a few columns, else the principal components that stand above noise.
//!
//! LLE is never chosen. It is free to fold two regimes onto one place, and it costs more than all the other stages.

use ndarray::{ArrayView2, Axis, s};

use super::principal_components;
use crate::linalg::variance;
use crate::simd::columns;
use crate::spec::{Reduction, Settings};
use crate::{Control, Result, Spec};

/// Two components make a picture, and more than eight cost a GP each and add little.
const COMPONENTS: std::ops::RangeInclusive<usize> = 2..=8;
/// The spectrum is measured on about this many values, and never fewer than `LEAST_ROWS` rows.
const SAMPLED_VALUES: usize = 1 << 20;
const LEAST_ROWS: usize = 64;

/// `spec`, with the `reduce` and `components` that it leaves open chosen for finite data. `unreduced` is the most columns
/// that the detector takes as they are. Asking for fewer `components` than there are columns implies PCA.
pub(crate) fn settle(
    spec: &Spec,
    data: ArrayView2<'_, f64>,
    unreduced: Option<usize>,
    control: &Control,
) -> Result<Spec> {
    let reduced_by = |reduction| Spec { reduce: Some(reduction), ..Spec::default() };
    let chosen = match unreduced {
        None => Spec::default(),
        Some(_) if spec.reduce == Some(Reduction::None) => Spec::default(),
        Some(_) if spec.components.is_some_and(|wanted| wanted < data.ncols()) => reduced_by(Reduction::Pca),
        Some(most) if data.ncols() <= most => reduced_by(Reduction::None),
        Some(_) => Spec { components: Some(above_noise(data, control)?), ..reduced_by(Reduction::Pca) },
    };
    Ok(spec.clone().or(chosen))
}

fn above_noise(data: ArrayView2<'_, f64>, control: &Control) -> Result<usize> {
    let stride = data.nrows().div_ceil((SAMPLED_VALUES / data.ncols()).max(LEAST_ROWS));
    let sample = data.slice(s![..;stride, ..]);
    let (rows, columns) = (sample.nrows() as f64, sample.ncols() as f64);
    // Marchenko and Pastur: the largest variance that independent columns show by chance.
    let noise = total_variance(sample) / columns * (1.0 + (columns / rows).sqrt()).powi(2);
    let variances =
        principal_components(sample, data.ncols().min(*COMPONENTS.end()), control)?.map_axis(Axis(0), variance);
    Ok(variances.iter().filter(|&&variance| variance > noise).count().max(*COMPONENTS.start()))
}

fn total_variance(data: ArrayView2<'_, f64>) -> f64 {
    let rows = data.nrows() as f64;
    let means = columns::sums(data, [], |value, []| value / rows);
    columns::sums(data, [&means], |value, [mean]| (value - mean).powi(2)).iter().sum::<f64>() / rows
}
