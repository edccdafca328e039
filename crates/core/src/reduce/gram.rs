//! The products of all pairs of long rows, which is nearly all that LLE does with frames.
//!
//! Single precision is twice as fast. It is used over short stretches of the rows, whose products are summed in double
//! precision, and only if what it loses is small beside the distances between neighbours.

use ndarray::{Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

use crate::linalg::{lower_single_products_into, product};

/// The columns that are multiplied at a time.
const STRETCH: usize = 1024;
/// The stretches are shared out in parts, whatever the number of threads. Each part needs squares of its own, so it
/// has at least this many stretches, and there are at most this many parts.
const LEAST_STRETCHES: usize = 10;
const MOST_PARTS: usize = 4;
/// What single precision loses over one stretch, as a share of a row's squared length.
const SINGLE_ERROR: f64 = 4.0 * f32::EPSILON as f64;
/// That is small if most rows are this many times farther from their nearest.
const CLEARANCE: f64 = 1e3;

/// The products of rows whose squared lengths are `norms`, and their error as a share of such a length.
pub(super) fn products_of_rows(points: ArrayView2<'_, f64>, norms: &[f64]) -> (Array2<f64>, f64) {
    if points.ncols() > STRETCH {
        let products = in_single_precision(points, norms);
        let is_clear = |&i: &usize| {
            let least = CLEARANCE * SINGLE_ERROR * norms[i];
            (0..norms.len()).all(|j| i == j || norms[i] + norms[j] - 2.0 * products[(i, j)] > least)
        };
        if 10 * (0..norms.len()).filter(is_clear).count() >= 9 * norms.len() {
            return (products, SINGLE_ERROR);
        }
    }
    (product(points, points.t()), f64::EPSILON * points.ncols() as f64)
}

fn in_single_precision(points: ArrayView2<'_, f64>, norms: &[f64]) -> Array2<f64> {
    let count = points.nrows();
    let largest = norms.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let (scale, stretches) = (largest.sqrt().recip(), Vec::from_iter(points.axis_chunks_iter(Axis(1), STRETCH)));
    let sum_part = |stretches: &[ArrayView2<'_, f64>]| {
        let (mut sums, mut products) = (Array2::zeros((count, count)), Array2::zeros((count, count)));
        let mut narrowed = Array2::<f32>::zeros((count, STRETCH));
        for stretch in stretches {
            let mut narrowed = narrowed.slice_mut(s![.., ..stretch.ncols()]);
            ndarray::azip!((to in &mut narrowed, &from in stretch) *to = (from * scale) as f32);
            lower_single_products_into(products.view_mut().reversed_axes(), narrowed.view());
            for (i, (mut sums, products)) in sums.rows_mut().into_iter().zip(products.rows()).enumerate() {
                sums.slice_mut(s![i..]).zip_mut_with(&products.slice(s![i..]), |sum, &more| *sum += f64::from(more));
            }
        }
        sums
    };
    let parts: Vec<Array2<f64>> =
        stretches.par_chunks(stretches.len().div_ceil(MOST_PARTS).max(LEAST_STRETCHES)).map(sum_part).collect();
    let upper = parts.into_iter().reduce(|a, b| a + b).unwrap_or_default();
    Array2::from_shape_fn(
        (count, count),
        |(i, j)| if i == j { norms[i] } else { largest * upper[(i.min(j), i.max(j))] },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::arbitrary_rows;

    #[test]
    fn the_stated_error_holds_and_close_neighbours_get_double_precision() {
        let (apart, shared) = (arbitrary_rows(40, 2500), arbitrary_rows(1, 2500) + 3.0);
        for (points, is_single) in [(&apart * 1e-80, true), (&apart + &shared, true), (&apart * 1e-4 + &shared, false)]
        {
            let exact = points.dot(&points.t());
            let (products, error) = products_of_rows(points.view(), &exact.diag().to_vec());
            assert_eq!(error == SINGLE_ERROR, is_single);
            assert!((products - &exact).iter().all(|miss| miss.abs() <= error * exact[(0, 0)]));
        }
    }
}
