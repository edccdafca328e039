//! The columns as a jury: how the evidence of each adds up to that of the series.
//!
//! A priori each of d independent columns takes part in a change with probability q = 1/d, so their gains g combine as
//! Σ ln(1 − q + q eᵍ) (Xie and Siegmund, 2013). One column that moves is not drowned by many that do not, and many
//! that move a little add up. Columns that repeat each other share one vote.

use std::ops::Range;

use ndarray::{ArrayView2, Axis, s};
use rayon::prelude::*;

use super::column::Column;
use crate::linalg::{contiguous, product};
use crate::simd::{Lanes, Simd, single, starts, vectorised};

/// The correlations between columns are measured on at most this many rows.
const SAMPLED_ROWS: usize = 4096;

/// A span with this many values in all is worth sharing among threads.
const PARALLEL_VALUES: usize = 1 << 15;

pub(super) struct Panel {
    rows: usize,
    columns: Vec<Column>,
    /// The table's number for each.
    pub kept: Vec<usize>,
    gaps: Vec<Vec<Range<usize>>>,
    votes: Vec<f64>,
    /// The sum of the votes: how many independent columns there are.
    breadth: f64,
}

impl Panel {
    /// Constant columns are left out.
    pub fn new(values: ArrayView2<'_, f64>, gaps: &[Vec<Range<usize>>]) -> Self {
        let varies = |&column: &usize| values.column(column).iter().any(|&value| value != values[[0, column]]);
        let kept: Vec<usize> = (0..values.ncols()).filter(varies).collect();
        let columns: Vec<_> = kept.par_iter().map(|&column| Column::new(&contiguous(values.column(column)))).collect();
        let gaps = kept.iter().map(|&column| gaps.get(column).cloned().unwrap_or_default()).collect();
        let votes = votes(values, &kept);
        Self { rows: values.nrows(), columns, gaps, breadth: votes.iter().sum::<f64>().max(1.0), votes, kept }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    pub fn breadth(&self) -> f64 {
        self.breadth
    }

    /// Whether a column was really observed on both sides of a cut.
    pub fn saw(&self, column: usize, span: &Range<usize>, cut: usize) -> bool {
        crate::detect::is_observed(&self.gaps[column], span, cut)
    }

    pub fn is_long(&self, span: &Range<usize>) -> bool {
        span.len() * self.columns.len() >= PARALLEL_VALUES
    }

    /// Does for each column some work that is in proportion to `span`.
    pub fn each_column<T: Send>(&self, span: &Range<usize>, work: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
        let columns = 0..self.columns.len();
        if self.is_long(span) { columns.into_par_iter().map(work).collect() } else { columns.map(work).collect() }
    }

    /// The series' evidence, given each column's gain.
    pub fn combine(&self, gain: impl Fn(usize) -> f64) -> f64 {
        (0..self.columns.len()).map(|column| self.share(column, single(gain(column))).first()).sum()
    }

    /// The same at each of several cuts, with each column's `gains` believed as far as its `trust`.
    pub fn combine_all(&self, cuts: usize, gains: &[Vec<f64>], trust: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut evidence = vec![0.0; cuts];
        vectorised!(simd => for (column, gains) in gains.iter().enumerate() {
            for at in starts(simd, 0..cuts) {
                self.share(column, Lanes::load(simd, &gains[at..]) * trust(column)).add_to(&mut evidence[at..]);
            }
        });
        evidence
    }

    /// What a column's gain adds to the series' evidence.
    #[inline(always)]
    pub fn share<S: Simd>(&self, column: usize, gain: Lanes<S>) -> Lanes<S> {
        if self.columns.len() == 1 {
            return gain;
        }
        let (faint, odds) = ((-gain.abs()).exp(), self.breadth - 1.0);
        let mixed = gain.greater(0.0).select(faint.mul_add(odds, 1.0), faint + odds) * self.breadth.recip();
        (gain.max(0.0) + mixed.max(f64::MIN_POSITIVE).ln()) * self.votes[column]
    }

    /// A column's vote times the probability that it took part, given its gain.
    pub fn involvement(&self, column: usize, gain: f64) -> f64 {
        self.votes[column] / (1.0 + (self.breadth - 1.0) * (-gain).min(f64::MAX.ln()).exp())
    }
}

/// 1 / Σ r² over a column's correlations with all: 1 for a column apart, 1/m for each of m copies. The correlations
/// are those of steps from row to row, since a shared change is agreement and not repetition.
fn votes(values: ArrayView2<'_, f64>, columns: &[usize]) -> Vec<f64> {
    if columns.len() == 1 {
        return vec![1.0];
    }
    let stride = values.nrows().div_ceil(SAMPLED_ROWS) as isize;
    let steps = (&values.slice(s![1..;stride, ..]) - &values.slice(s![..-1;stride, ..])).select(Axis(1), columns);
    let products = product(steps.t(), steps.view());
    let overlap = |a: usize, b: usize| match a == b {
        true => 1.0,
        false => products[[a, b]].powi(2) / (products[[a, a]] * products[[b, b]]).max(f64::MIN_POSITIVE),
    };
    (0..columns.len()).map(|a| (0..columns.len()).map(|b| overlap(a, b)).sum::<f64>().recip()).collect()
}
