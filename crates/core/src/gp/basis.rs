//! A process whose kernel is a sum over a few basis functions, fitted to any stretch of its examples in constant time.
//!
//! ```text
//! y = wᵀφ + ε        wᵢ ~ N(0, σ²/λᵢ)        ε ~ N(0, σ²)        σ² ~ inverse gamma
//! ```
//!
//! This is the weight-space view (Rasmussen and Williams, 2006, section 2.1). All that it needs of some examples is
//! their sums of products, which add. The Cholesky factor of the first few functions is a corner of the whole one, so a
//! single factorisation gives the marginal likelihood of every shorter list too, and each stretch takes the best.

use std::f64::consts::TAU;
use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView2, s};
use statrs::function::gamma::ln_gamma;

use crate::Result;
use crate::linalg::{Cholesky, product};
use crate::simd::vectorised;

/// Running sums are kept at every so many examples.
const MARK: usize = 32;
/// The shape and scale of the noise's prior: one example's worth, of a quarter of the usual error.
const NOISE_PRIOR: (f64, f64) = (0.5, 0.03);

/// The examples of one process, in order.
pub(crate) struct Basis {
    /// A row for each function, of which the first is the constant 1, and last the targets. Errors are usually about 1.
    values: Array2<f64>,
    precisions: Vec<f64>,
    /// A fit may stop after any of so many functions. The rest come all together or not at all.
    optional: usize,
    marks: Vec<Sums>,
}

/// The sums of products of the functions and the target, over some examples.
pub(crate) type Sums = Array2<f64>;

/// The posterior of some examples.
pub(crate) struct Fit {
    /// Their log marginal likelihood.
    pub evidence: f64,
    /// The noise's.
    pub variance: f64,
    weights: Vec<f64>,
}

impl Basis {
    pub fn new(values: Array2<f64>, precisions: Vec<f64>, optional: usize) -> Self {
        let mut marks = vec![Sums::zeros((values.nrows(), values.nrows()))];
        for block in values.exact_chunks((values.nrows(), MARK)) {
            marks.push(products(block) + &marks[marks.len() - 1]);
        }
        Self { values, precisions, optional, marks }
    }

    /// The bytes that each example takes, with so many functions.
    pub fn bytes_each(functions: usize) -> usize {
        size_of::<f64>() * (functions + 1) * (MARK + functions + 1) / MARK
    }

    pub fn targets(&self) -> &[f64] {
        self.row(self.precisions.len())
    }

    fn row(&self, row: usize) -> &[f64] {
        self.values.row(row).to_slice().expect("the rows are contiguous")
    }

    /// Of all the examples before `end`. Those of a stretch are the difference of two.
    pub fn sums_before(&self, end: usize) -> Sums {
        products(self.values.slice(s![.., end / MARK * MARK..end])) + &self.marks[end / MARK]
    }

    pub fn sums(&self, examples: Range<usize>) -> Sums {
        self.sums_before(examples.end) - self.sums_before(examples.start)
    }

    pub fn fit(&self, sums: &Sums) -> Result<Fit> {
        let (functions, (shape, scale)) = (self.precisions.len(), NOISE_PRIOR);
        let row = |row: usize| sums.row(row).to_slice().expect("the rows are contiguous");
        let mut factor = Cholesky::with_order(functions);
        factor.factor(|at, column| {
            column.copy_from_slice(&row(at)[at..functions]);
            column[0] += self.precisions[at];
        })?;
        let mut weights = row(functions)[..functions].to_vec();
        factor.whiten(ndarray::aview_mut1(&mut weights).insert_axis(ndarray::Axis(1)));

        let (count, mut squares, mut volume) = (sums[(0, 0)], sums[(functions, functions)], 1.0);
        let mut best = (f64::MIN, 0, 0.0);
        for (at, pivot) in factor.pivots().enumerate() {
            squares = (squares - weights[at].powi(2)).max(0.0);
            volume *= pivot / self.precisions[at].sqrt();
            if at < self.optional || at + 1 == functions {
                let evidence = -volume.ln() - (shape + count / 2.0) * (scale + squares / 2.0).ln();
                best = if evidence > best.0 { (evidence, at + 1, squares) } else { best };
            }
        }
        let (evidence, used, squares) = best;
        weights[used..].fill(0.0);
        factor.solve_whitened(&mut weights);
        weights.truncate(used);
        let constant = ln_gamma(shape + count / 2.0) - ln_gamma(shape) + shape * scale.ln() - count / 2.0 * TAU.ln();
        Ok(Fit { evidence: evidence + constant, variance: (2.0 * scale + squares) / (2.0 * shape + count), weights })
    }

    /// The targets of these examples, less what `fit` predicts.
    pub fn errors(&self, fit: &Fit, examples: Range<usize>) -> Vec<f64> {
        let mut errors = self.targets()[examples.clone()].to_vec();
        vectorised!(for (function, weight) in fit.weights.iter().enumerate() {
            for (error, value) in errors.iter_mut().zip(&self.row(function)[examples.clone()]) {
                *error -= weight * value;
            }
        });
        errors
    }
}

impl Fit {
    /// The mean squared error of its predictions, on the examples that have these sums.
    pub fn mean_squared_error(&self, sums: &Sums) -> f64 {
        let mut weights = Array1::zeros(sums.nrows());
        weights.slice_mut(s![..self.weights.len()]).assign(&ndarray::aview1(&self.weights));
        weights[sums.nrows() - 1] = -1.0;
        weights.dot(&sums.dot(&weights)).max(0.0) / sums[(0, 0)].max(1.0)
    }
}

fn products(values: ArrayView2<'_, f64>) -> Sums {
    product(values, values.t())
}

#[cfg(test)]
mod tests {
    use ndarray::Axis;

    use super::*;
    use crate::linalg::arbitrary_rows;

    /// In function space, the targets are Student's with covariance I + Φ Λ⁻¹ Φᵀ.
    #[test]
    fn the_evidence_is_that_of_the_dense_covariance_of_the_functions_that_help() {
        let (mut values, precisions, examples) = (arbitrary_rows(5, 100), vec![0.1, 0.5, 1.0, 2.0], 13..90);
        values.row_mut(0).fill(1.0);
        let targets = 0.3 * &values.row(4) + 2.0 * &values.row(1) + 1.0;
        values.row_mut(4).assign(&targets);
        let basis = Basis::new(values.clone(), precisions.clone(), 4);
        let (sums, count) = (basis.sums(examples.clone()), examples.len() as f64);
        let fit = basis.fit(&sums).unwrap();
        assert_eq!(fit.weights.len(), 2);

        let functions = values.slice(s![..2, examples.clone()]);
        let scaled = &functions / &ndarray::aview1(&precisions[..2]).insert_axis(Axis(1));
        let covariance = product(functions.t(), scaled.view()) + Array2::<f64>::eye(examples.len());
        let mut factor = Cholesky::with_order(examples.len());
        factor.factor(|at, column| column.copy_from_slice(&covariance.row(at).to_vec()[at..])).unwrap();
        let (own, (shape, scale)) = (&basis.targets()[examples.clone()], NOISE_PRIOR);
        let mut solved = own.to_vec();
        factor.solve(&mut solved);
        let dense = ln_gamma(shape + count / 2.0) - ln_gamma(shape) + shape * scale.ln()
            - (count * TAU.ln() + factor.log_determinant()) / 2.0
            - (shape + count / 2.0) * (scale + crate::simd::dot(own, &solved) / 2.0).ln();
        assert!((fit.evidence - dense).abs() < 1e-9, "{} against {dense}", fit.evidence);

        // The errors of a posterior mean are K⁻¹y.
        assert!(basis.errors(&fit, examples).iter().zip(&solved).all(|(a, b)| (a - b).abs() < 1e-9));
        assert!((fit.mean_squared_error(&sums) - crate::simd::dot(&solved, &solved) / count).abs() < 1e-9);
    }
}
