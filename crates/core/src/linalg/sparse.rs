//! The least singular vectors of a sparse square matrix R, which are the bottom eigenvectors of M = RᵀR.
//!
//! One sparse Cholesky factor of M + σI drives inverse iteration on a block of vectors. Unlike a single Krylov
//! sequence, a block finds repeated eigenvalues, and it is exact as soon as it spans a small problem.

use faer::Side;
use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, SymbolicSparseColMat};
use ndarray::{Array2, ArrayView2, s};

use super::bridge::borrow_mut;
use super::{arbitrary_rows, breakdown, centre_rows, orthonormalise_rows, product, symmetric_eigen};
use crate::{Control, Result};

/// The columns and values of one row's entries.
pub(crate) type SparseRow = Vec<(usize, f64)>;

/// σ over M's largest diagonal entry: enough to outweigh rounding, since M itself is singular.
const SHIFT: f64 = 1e-13;
/// Vectors carried beyond those wanted. The error falls each round by the ratio of the eigenvalues across them.
const SPARE_VECTORS: usize = 9;
/// The iteration ends when no wanted vector leaves the last round's span by more than this squared sine.
const TOLERANCE: f64 = 1e-14;
/// Only a nearly flat spectrum takes longer, and then any of its bottom vectors serve equally well.
const MAX_ROUNDS: usize = 60;

/// The `count` orthonormal vectors v of zero mean with the least ‖Rv‖, as rows. `count` is less than R's order, and
/// R's rows each sum to zero.
pub(crate) fn least_singular_vectors(matrix: &[SparseRow], count: usize, control: &Control) -> Result<Array2<f64>> {
    let order = matrix.len();
    let factor =
        shifted_gram(matrix).sp_cholesky(Side::Lower).map_err(|_| breakdown("a sparse matrix cannot be factored"))?;
    let mut block = arbitrary_rows((count + SPARE_VECTORS).min(order - 1), order);
    let mut wanted = Array2::zeros((count, order));
    for _ in 0..MAX_ROUNDS {
        control.check()?;
        centre_rows(&mut block);
        factor.solve_in_place(borrow_mut(block.view_mut().reversed_axes()));
        centre_rows(&mut block);
        orthonormalise_rows(&mut block);
        let image = apply(matrix, block.view());
        let (_, rotation) = symmetric_eigen(product(image.view(), image.t()).view())?;
        block = product(rotation.t(), block.view());
        let overlap = product(block.slice(s![..count, ..]), wanted.t());
        wanted.assign(&block.slice(s![..count, ..]));
        if overlap.rows().into_iter().all(|row| 1.0 - row.dot(&row) < TOLERANCE) {
            break;
        }
    }
    Ok(wanted)
}

/// Rv for each row v.
fn apply(matrix: &[SparseRow], vectors: ArrayView2<'_, f64>) -> Array2<f64> {
    let mut image = Array2::zeros(vectors.dim());
    for (vector, mut image) in vectors.rows().into_iter().zip(image.rows_mut()) {
        let vector = vector.to_slice().expect("the block is in row order");
        for (row, image) in matrix.iter().zip(&mut image) {
            *image = row.iter().map(|&(column, value)| value * vector[column]).sum();
        }
    }
    image
}

/// The lower triangle of RᵀR + σI, one column at a time.
fn shifted_gram(matrix: &[SparseRow]) -> SparseColMat<usize, f64> {
    let order = matrix.len();
    let mut columns = vec![SparseRow::new(); order];
    for (i, row) in matrix.iter().enumerate() {
        row.iter().for_each(|&(j, value)| columns[j].push((i, value)));
    }
    let squared_norm = |column: &SparseRow| column.iter().map(|(_, value)| value * value).sum();
    let shift = SHIFT * columns.iter().map(squared_norm).fold(0.0, f64::max);
    let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
    let mut sums = vec![0.0; order];
    for (j, column) in columns.iter().enumerate() {
        sums[j] = shift;
        for &(i, left) in column {
            matrix[i].iter().for_each(|&(k, right)| sums[k] += left * right);
        }
        for (k, &sum) in sums.iter().enumerate().skip(j).filter(|(_, sum)| **sum != 0.0) {
            rows.push(k);
            values.push(sum);
        }
        sums[j..].fill(0.0);
        starts.push(rows.len());
    }
    SparseColMat::new(SymbolicSparseColMat::new_checked(order, order, starts, None, rows), values)
}
