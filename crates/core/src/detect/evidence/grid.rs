//! The evenly spaced rows at which a span is scanned, before the best place is searched row by row.

use std::ops::Range;

use rayon::prelude::*;

use super::column::{Column, FIELDS, Mark, Sums};
use super::panel::Panel;
use crate::simd::{Lanes, Simd};
use crate::tuning::dynamics::IMPLAUSIBLE;

const CELLS: usize = 32;
const POINTS: usize = CELLS + 1;

/// A span, and each column's marks at evenly spaced rows of it.
pub(super) struct Grid {
    pub span: Range<usize>,
    /// From the span's start to its end.
    pub points: Vec<usize>,
    /// For each column, one field of all its marks after another. Sums and time count from the span's start.
    marks: Vec<[[f64; POINTS]; FIELDS]>,
}

impl Grid {
    pub fn new(panel: &Panel, span: Range<usize>) -> Self {
        // An even number, so that a span with room for one cut alone has a point there.
        let cells = CELLS.min(2 * span.len().div_ceil(4)).max(2);
        let points: Vec<_> = (0..=cells).map(|cell| span.start + cell * span.len() / cells).collect();
        let mut marks = vec![[[0.0; POINTS]; FIELDS]; panel.columns().len()];
        let fill = |(marks, column): (&mut [[f64; POINTS]; FIELDS], &Column)| {
            let (mut sums, mut summed) = (Sums::default(), span.start);
            for (point, &row) in (0..POINTS).zip(&points) {
                (sums, summed) = (sums + column.sums(summed..row, span.start), row);
                for (field, value) in marks.iter_mut().zip(column.mark(row, span.start, sums).0) {
                    field[point] = value;
                }
            }
        };
        match panel.is_long(&span) {
            true => marks.par_iter_mut().zip(panel.columns()).for_each(fill),
            false => marks.iter_mut().zip(panel.columns()).for_each(fill),
        }
        Self { span, points, marks }
    }

    /// A column's marks from `point` on. Lanes past the last point have no meaning.
    #[inline(always)]
    pub fn marks<S: Simd>(&self, simd: S, column: usize, point: usize) -> Mark<Lanes<S>> {
        let mut fields = [Lanes::splat(simd, 0.0); FIELDS];
        for (field, lanes) in fields.iter_mut().enumerate() {
            *lanes = Lanes::load(simd, &self.marks[column][field][point..]);
        }
        Mark(fields)
    }

    /// A column's mark at the last point.
    pub fn end(&self, column: usize) -> Mark<f64> {
        Mark(std::array::from_fn(|field| self.marks[column][field][self.points.len() - 1]))
    }

    /// The rows at which a cut leaves at least `side` rows on either hand.
    pub fn allowed_rows(&self, side: usize) -> Range<usize> {
        self.span.start.saturating_add(side)..(self.span.end + 1).saturating_sub(side)
    }

    /// The positions in `points` of those rows.
    pub fn allowed_points(&self, side: usize) -> Range<usize> {
        let rows = self.allowed_rows(side);
        self.points.partition_point(|&row| row < rows.start)..self.points.partition_point(|&row| row < rows.end)
    }

    /// The allowed rows within a cell of any point whose likelihood is near the best.
    pub fn plausible_rows(&self, side: usize, likelihoods: &[f64]) -> Range<usize> {
        let least = likelihoods.iter().copied().fold(f64::MIN, f64::max) - IMPLAUSIBLE;
        let first = self.allowed_points(side).start;
        let low = likelihoods.iter().position(|&value| value >= least).unwrap_or(0);
        let high = likelihoods.iter().rposition(|&value| value >= least).unwrap_or(0);
        let allowed = self.allowed_rows(side);
        allowed.start.max(self.points[first + low - 1])..allowed.end.min(self.points[first + high + 1] + 1)
    }
}
