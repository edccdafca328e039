//! ndarray's views as faer's, without a copy, and the matrix product that both back ends take from faer.

use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};
use ndarray::{ArrayView2, ArrayViewMut2};

/// Overwrites `result` with A B.
pub(crate) fn product_into(result: ArrayViewMut2<'_, f64>, a: ArrayView2<'_, f64>, b: ArrayView2<'_, f64>) {
    faer::linalg::matmul::matmul(borrow_mut(result), Accum::Replace, borrow(a), borrow(b), 1.0, Par::Seq);
}

/// Overwrites the lower triangle of `result` with that of A Aᵀ, in single precision.
pub(crate) fn lower_single_products_into(result: ArrayViewMut2<'_, f32>, a: ArrayView2<'_, f32>) {
    let (a, whole, lower) = (borrow(a), BlockStructure::Rectangular, BlockStructure::TriangularLower);
    triangular::matmul(borrow_mut(result), lower, Accum::Replace, a, whole, a.transpose(), whole, 1.0, Par::Seq);
}

#[allow(unsafe_code)]
pub(super) fn borrow<T>(view: ArrayView2<'_, T>) -> MatRef<'_, T> {
    // SAFETY: the pointer, shape and strides are those of a live shared view, whose lifetime the result keeps.
    unsafe { MatRef::from_raw_parts(view.as_ptr(), view.nrows(), view.ncols(), view.strides()[0], view.strides()[1]) }
}

#[allow(unsafe_code)]
pub(super) fn borrow_mut<T>(mut view: ArrayViewMut2<'_, T>) -> MatMut<'_, T> {
    let (rows, columns, down, across) = (view.nrows(), view.ncols(), view.strides()[0], view.strides()[1]);
    // SAFETY: as in `borrow`; the view is exclusive, never reaches an element twice, and is consumed here.
    unsafe { MatMut::from_raw_parts_mut(view.as_mut_ptr(), rows, columns, down, across) }
}
