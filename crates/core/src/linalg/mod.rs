//! Every factorisation and matrix product, on ndarray's arrays.
//!
//! Nothing that calls the back end is generic, so it is compiled once, and nothing here starts a thread: callers parallelise
//! one level up, where the pieces of work are large enough to pay for it.

mod bridge;
#[cfg_attr(feature = "lapack", path = "lapack.rs")]
#[cfg_attr(not(feature = "lapack"), path = "faer.rs")]
mod dense;
mod sparse;
pub(crate) mod stored;
mod substitution;
mod summary;
#[cfg(test)]
mod tests;

pub(crate) use bridge::{lower_single_products_into, product_into};
use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut1, ArrayViewMut2, Axis, s};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
pub(crate) use sparse::{SparseRow, least_singular_vectors};
pub(crate) use summary::{
    Line, agreement, argmax, contiguous, greatest, majority, median, nearer_zero, quantile, sampled, time_spread,
    variance,
};

use crate::simd::vectorised;
use crate::{Error, Reason, Result};

/// The factor L of A = L Lᵀ. Its storage is reused from one matrix to the next.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Cholesky {
    /// In column order. L is the lower triangle of the leading `order` rows and columns.
    #[serde(with = "stored")]
    storage: Array2<f64>,
    order: usize,
}

impl Cholesky {
    /// Room for matrices of this order. It holds the factor of the identity.
    pub fn with_order(order: usize) -> Self {
        Self { storage: Array2::eye(order).reversed_axes(), order }
    }

    fn lower(&self) -> ArrayView2<'_, f64> {
        self.storage.slice(s![..self.order, ..self.order])
    }

    /// Factors the matrix whose lower triangle `fill` writes. Column j of that triangle is the slice passed with j,
    /// starting at the diagonal. After an error the factor is meaningless until the next success.
    pub fn factor(&mut self, mut fill: impl FnMut(usize, &mut [f64])) -> Result<()> {
        let (order, capacity) = (self.order, self.storage.nrows());
        let columns = self.storage.as_slice_memory_order_mut().expect("an owned array is contiguous");
        for (j, column) in columns.chunks_exact_mut(capacity.max(1)).take(order).enumerate() {
            fill(j, &mut column[j..order]);
        }
        let factored = dense::cholesky(self.storage.slice_mut(s![..order, ..order]));
        if factored && self.lower().diag().iter().all(|pivot| pivot.is_finite()) {
            return Ok(());
        }
        Err(breakdown("a covariance matrix is not positive definite"))
    }

    /// Borders A with a column b and a corner c, given L⁻¹b and the pivot √(c − bᵀA⁻¹b).
    pub fn extend(&mut self, whitened: &[f64], pivot: f64) {
        let order = self.order;
        if order == self.storage.nrows() {
            let mut larger = Array2::eye(2 * order + 1).reversed_axes();
            larger.slice_mut(s![..order, ..order]).assign(&self.storage);
            self.storage = larger;
        }
        self.storage.slice_mut(s![order, ..order]).assign(&ndarray::aview1(whitened));
        self.storage[(order, order)] = pivot;
        self.order += 1;
    }

    /// The diagonal of L.
    pub fn pivots(&self) -> impl Iterator<Item = f64> {
        self.lower().into_diag().into_iter().copied()
    }

    /// ln det A.
    pub fn log_determinant(&self) -> f64 {
        2.0 * self.pivots().map(f64::ln).sum::<f64>()
    }

    /// Replaces b by A⁻¹ b.
    pub fn solve(&self, b: &mut [f64]) {
        self.whiten(ArrayViewMut1::from(&mut *b).insert_axis(Axis(1)));
        self.solve_whitened(b);
    }

    /// Replaces L⁻¹ b by A⁻¹ b.
    pub fn solve_whitened(&self, whitened: &mut [f64]) {
        dense::solve_lower_transposed(self.lower(), ArrayViewMut1::from(whitened).insert_axis(Axis(1)));
    }

    /// Replaces B by L⁻¹ B, so that the squared norm of each column b becomes bᵀ A⁻¹ b.
    pub fn whiten(&self, b: ArrayViewMut2<'_, f64>) {
        dense::solve_lower(self.lower(), b);
    }

    /// The same for a B in rows of this `width`, a multiple of the lanes. On the small factors that predictions use,
    /// plain substitution is several times quicker than the back ends' blocked kind.
    pub fn whiten_rows(&self, b: &mut [f64], width: usize) {
        let columns = self.storage.as_slice_memory_order().expect("an owned array is contiguous");
        vectorised!(simd => substitution::forward(simd, columns, self.storage.nrows(), b, width));
    }

    /// Writes the lower triangle of A⁻¹, and leaves the rest of `inverse` as it is.
    pub fn invert_lower_into(&self, inverse: ArrayViewMut2<'_, f64>) {
        dense::invert(self.lower(), inverse);
    }

    /// A⁻¹.
    pub fn inverse(&self) -> Array2<f64> {
        let mut lower = Array2::zeros((self.order, self.order));
        self.invert_lower_into(lower.view_mut());
        Array2::from_shape_fn(lower.dim(), |(i, j)| lower[(i.max(j), i.min(j))])
    }
}

/// The eigenvalues of a symmetric matrix in rising order, and its eigenvectors as columns.
pub(crate) fn symmetric_eigen(matrix: ArrayView2<'_, f64>) -> Result<(Array1<f64>, Array2<f64>)> {
    let finite = matrix.iter().all(|value| value.is_finite());
    finite.then(|| dense::symmetric_eigen(matrix)).flatten().ok_or_else(|| breakdown("an eigenproblem has no solution"))
}

/// A B.
pub(crate) fn product(a: ArrayView2<'_, f64>, b: ArrayView2<'_, f64>) -> Array2<f64> {
    let mut result = Array2::zeros((a.nrows(), b.ncols()));
    product_into(result.view_mut(), a, b);
    result
}

/// Makes the rows orthonormal by Gram–Schmidt. A row that depends on those above it becomes zero.
pub(crate) fn orthonormalise_rows(rows: &mut Array2<f64>) {
    for i in 0..rows.nrows() {
        let (above, mut row) = rows.multi_slice_mut((s![..i, ..], s![i, ..]));
        let before = row.dot(&row);
        // The second pass removes what rounding left of the first.
        for _ in 0..2 {
            for other in above.rows() {
                let overlap = row.dot(&other);
                row.scaled_add(-overlap, &other);
            }
        }
        let after = row.dot(&row);
        row *= if after > before * (4.0 * f64::EPSILON).powi(2) { after.sqrt().recip() } else { 0.0 };
    }
}

/// A start for subspace iteration: in general position, and the same on every run.
pub(crate) fn arbitrary_rows(rows: usize, columns: usize) -> Array2<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    Array2::from_shape_simple_fn((rows, columns), || random.random_range(-1.0..1.0))
}

/// Subtracts from each row its mean.
pub(crate) fn centre_rows(rows: &mut Array2<f64>) {
    for mut row in rows.rows_mut() {
        let mean = row.mean().unwrap_or(0.0);
        row -= mean;
    }
}

fn breakdown(message: &str) -> Error {
    Error::new(Reason::Numerical, message)
}
