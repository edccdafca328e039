//! Principal component analysis: the centred rows projected on the directions in which they vary most.
//!
//! Narrow data goes through its covariance matrix. Wide data goes through randomised subspace iteration (Halko,
//! Martinsson and Tropp, 2011), which forms no square matrix. Neither copies the data.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

use super::orient;
use crate::linalg::{arbitrary_rows, centre_rows, orthonormalise_rows, product, product_into, symmetric_eigen};
use crate::simd::columns;
use crate::{Control, Result};

/// Up to this width the covariance matrix costs less than iterating.
const NARROW: usize = 256;
/// Values centred at a time, few enough to stay in cache.
const BLOCK_VALUES: usize = 1 << 16;
/// Directions carried beyond those wanted, which speed convergence.
const SPARE_DIRECTIONS: usize = 13;
/// The iteration ends when no wanted variance grows by more than this share of the largest.
const TOLERANCE: f64 = 1e-9;
/// Directions that have not settled by now have nearly equal variances, so any of them will do.
const MAX_ROUNDS: usize = 8;
/// A component with less than this share of the first one's variance is rounding error, and is set to zero.
const NEGLIGIBLE: f64 = 1e-13;

/// The first `count` components, a column each, the largest first. `count` is at most the number of columns.
pub(crate) fn principal_components(data: ArrayView2<'_, f64>, count: usize, control: &Control) -> Result<Array2<f64>> {
    let mut components = Array2::zeros((data.nrows(), count));
    if components.is_empty() {
        return Ok(components);
    }
    let mean = Array1::from(columns::sums(data, [], |value, []| value)) / data.nrows() as f64;
    let directions =
        if data.ncols() <= NARROW { by_covariance(data, &mean, control)? } else { by_iteration(data, count, control)? };
    let directions = directions.slice(s![.., ..;-1]).slice(s![.., ..count]).to_owned();
    let block = BLOCK_VALUES.div_ceil(data.ncols());
    let blocks: Vec<_> =
        data.axis_chunks_iter(Axis(0), block).zip(components.axis_chunks_iter_mut(Axis(0), block)).collect();
    blocks.into_par_iter().for_each(|(rows, out)| product_into(out, centred(rows, &mean).view(), directions.view()));
    let first = components.column(0).dot(&components.column(0));
    for mut column in components.columns_mut().into_iter().filter(|column| column.dot(column) < NEGLIGIBLE * first) {
        column.fill(0.0);
    }
    orient(&mut components);
    Ok(components)
}

fn centred(rows: ArrayView2<'_, f64>, mean: &Array1<f64>) -> Array2<f64> {
    columns::map(rows, [&mean.to_vec()], |value, [mean]| value - mean)
}

/// Directions as columns, in rising order of variance.
fn by_covariance(data: ArrayView2<'_, f64>, mean: &Array1<f64>, control: &Control) -> Result<Array2<f64>> {
    let mut scatter = Array2::zeros((data.ncols(), data.ncols()));
    let block = BLOCK_VALUES.div_ceil(data.ncols());
    for (i, rows) in data.axis_chunks_iter(Axis(0), block).enumerate() {
        control.report(i * block, data.nrows())?;
        let centred = centred(rows, mean);
        scatter += &product(centred.t(), centred.view());
    }
    Ok(symmetric_eigen(scatter.view())?.1)
}

/// The same for the leading directions alone. Centring the projections of the rows stands for centring the rows.
fn by_iteration(data: ArrayView2<'_, f64>, count: usize, control: &Control) -> Result<Array2<f64>> {
    let carried = (count + SPARE_DIRECTIONS).min(data.ncols());
    let mut projections = arbitrary_rows(carried, data.nrows());
    centre_rows(&mut projections);
    let mut previous = Array1::zeros(carried);
    let mut round = 0;
    loop {
        control.report(round, MAX_ROUNDS)?;
        round += 1;
        let mut basis = product(projections.view(), data);
        orthonormalise_rows(&mut basis);
        projections = product(basis.view(), data.t());
        centre_rows(&mut projections);
        let (variances, rotation) = symmetric_eigen(product(projections.view(), projections.t()).view())?;
        let growth = (&variances - &previous).slice(s![carried - count..]).fold(0.0, |most, &gain| gain.max(most));
        if round == MAX_ROUNDS || growth <= TOLERANCE * variances[carried - 1] {
            return Ok(product(basis.t(), rotation.view()));
        }
        previous = variances;
    }
}
