//! The default back end: faer, which needs no system library and picks its SIMD instructions at run time.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::cholesky::llt::inverse::{inverse, inverse_scratch};
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Par, Side};
use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2};

use super::bridge::{borrow, borrow_mut};

/// Replaces the lower triangle by its Cholesky factor, and tells whether there is one.
pub(super) fn cholesky(matrix: ArrayViewMut2<'_, f64>) -> bool {
    let need = cholesky_in_place_scratch::<f64>(matrix.nrows(), Par::Seq, Default::default());
    with_scratch(need, |stack| {
        cholesky_in_place(borrow_mut(matrix), Default::default(), Par::Seq, stack, Default::default()).is_ok()
    })
}

pub(super) fn solve_lower(lower: ArrayView2<'_, f64>, b: ArrayViewMut2<'_, f64>) {
    solve_lower_triangular_in_place(borrow(lower), borrow_mut(b), Par::Seq);
}

pub(super) fn solve_lower_transposed(lower: ArrayView2<'_, f64>, b: ArrayViewMut2<'_, f64>) {
    solve_upper_triangular_in_place(borrow(lower).transpose(), borrow_mut(b), Par::Seq);
}

/// Writes the lower triangle of (L Lᵀ)⁻¹.
pub(super) fn invert(lower: ArrayView2<'_, f64>, result: ArrayViewMut2<'_, f64>) {
    let need = inverse_scratch::<f64>(lower.nrows(), Par::Seq);
    with_scratch(need, |stack| inverse(borrow_mut(result), borrow(lower), Par::Seq, stack));
}

pub(super) fn symmetric_eigen(matrix: ArrayView2<'_, f64>) -> Option<(Array1<f64>, Array2<f64>)> {
    let eigen = borrow(matrix).self_adjoint_eigen(Side::Lower).ok()?;
    let values = eigen.S().column_vector().iter().copied().collect();
    Some((values, Array2::from_shape_fn(matrix.dim(), |index| eigen.U()[index])))
}

/// Small factorisations run in inner loops, so their scratch space comes from the stack.
fn with_scratch<T>(need: StackReq, work: impl FnOnce(&mut MemStack) -> T) -> T {
    let mut bytes = [std::mem::MaybeUninit::uninit(); 4096];
    let stack = MemStack::new(&mut bytes);
    if stack.can_hold(need) { work(stack) } else { work(MemStack::new(&mut MemBuffer::new(need))) }
}
