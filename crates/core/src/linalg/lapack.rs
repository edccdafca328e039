//! The `lapack` back end: ndarray-linalg on the system's OpenBLAS. LAPACK wants contiguous arrays, so it copies.

use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2, ShapeBuilder};
use ndarray_linalg::{CholeskyInto, Diag, EighInto, SolveTriangularInto, UPLO};

// ndarray-linalg's own OpenBLAS features build a downloader, which linking directly avoids.
#[allow(unsafe_code)]
#[link(name = "openblas")]
unsafe extern "C" {}

/// Replaces the lower triangle by its Cholesky factor, and tells whether there is one.
pub(super) fn cholesky(mut matrix: ArrayViewMut2<'_, f64>) -> bool {
    by_columns(matrix.view()).cholesky_into(UPLO::Lower).map(|lower| matrix.assign(&lower)).is_ok()
}

pub(super) fn solve_lower(lower: ArrayView2<'_, f64>, b: ArrayViewMut2<'_, f64>) {
    solve(lower, UPLO::Lower, b);
}

pub(super) fn solve_lower_transposed(lower: ArrayView2<'_, f64>, b: ArrayViewMut2<'_, f64>) {
    solve(lower.t(), UPLO::Upper, b);
}

/// Writes the lower triangle of (L Lᵀ)⁻¹.
pub(super) fn invert(lower: ArrayView2<'_, f64>, mut result: ArrayViewMut2<'_, f64>) {
    let mut inverse = Array2::eye(lower.nrows());
    solve_lower(lower, inverse.view_mut());
    solve_lower_transposed(lower, inverse.view_mut());
    result.indexed_iter_mut().filter(|((i, j), _)| i >= j).for_each(|(index, entry)| *entry = inverse[index]);
}

pub(super) fn symmetric_eigen(matrix: ArrayView2<'_, f64>) -> Option<(Array1<f64>, Array2<f64>)> {
    let (values, vectors) = by_columns(matrix).eigh_into(UPLO::Lower).ok()?;
    Some((values, vectors))
}

/// A singular triangle gives NaN, much as substitution would.
fn solve(triangle: ArrayView2<'_, f64>, side: UPLO, mut b: ArrayViewMut2<'_, f64>) {
    match by_columns(triangle).solve_triangular_into(side, Diag::NonUnit, by_columns(b.view())) {
        Ok(solution) => b.assign(&solution),
        Err(_) => b.fill(f64::NAN),
    }
}

fn by_columns(view: ArrayView2<'_, f64>) -> Array2<f64> {
    Array2::from_shape_fn(view.dim().f(), |index| view[index])
}
