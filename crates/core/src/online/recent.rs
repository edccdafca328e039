//! The latest rows of a stream, known by their numbers from its start.

use std::ops::Range;

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Recent {
    values: Vec<f64>,
    width: usize,
    held: Range<usize>,
}

impl Recent {
    /// These rows, the last of which comes just before row `end`.
    pub fn ending_at(end: usize, rows: ArrayView2<'_, f64>) -> Self {
        Self { values: rows.iter().copied().collect(), width: rows.ncols(), held: end - rows.nrows()..end }
    }

    /// Keeps at least `memory` rows. Older ones go a few at a time, so that the rest are seldom moved.
    pub fn push(&mut self, row: &[f64], memory: usize) {
        self.width = row.len();
        self.values.extend_from_slice(row);
        self.held.end += 1;
        if self.held.len() > memory + memory / 8 {
            self.values.drain(..(self.held.len() - memory) * self.width);
            self.held.start = self.held.end - memory;
        }
    }

    /// These rows and then `later`.
    pub fn joined(mut self, later: Self) -> Self {
        self.values.extend(later.values);
        Self { values: self.values, width: later.width, held: self.held.start..later.held.end }
    }

    pub fn held(&self) -> Range<usize> {
        self.held.clone()
    }

    pub fn all(&self) -> ArrayView2<'_, f64> {
        self.rows(self.held())
    }

    pub fn rows(&self, rows: Range<usize>) -> ArrayView2<'_, f64> {
        let values = &self.values[(rows.start - self.held.start) * self.width..][..rows.len() * self.width];
        ArrayView2::from_shape((rows.len(), self.width), values).expect("there is a value for each place")
    }
}
