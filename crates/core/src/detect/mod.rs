//! The detectors: each turns prepared rows into cuts. Indices here count those rows; the pipeline maps them back.

pub(crate) mod auto;
mod classifier;
mod evidence;
pub(crate) mod gp;
pub(crate) mod hmm;
pub(crate) mod ratio;
mod search;

use std::ops::Range;

use ndarray::ArrayView2;

pub(crate) use self::classifier::neighbour_workload;
use crate::segmentation::{FittedModel, Interval, Scores};
use crate::{Control, Result, Spec};

/// A method with its settings checked.
pub(crate) trait Detector {
    /// The fewest rows on which it can run.
    fn min_rows(&self) -> usize;

    /// The most columns that it takes as they are, where the spec does not say; none if it wants Das's embedding.
    fn unreduced_columns(&self) -> Option<usize> {
        None
    }

    fn detect(&self, input: Input<'_>, control: &Control) -> Result<Detection>;
}

/// Two views of the same rows, both finite.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    /// The filled, transformed and standardised columns.
    pub columns: ArrayView2<'a, f64>,
    /// For each column, the long stretches that were filled in and not observed.
    pub gaps: &'a [Vec<Range<usize>>],
    /// What the reduction made of them.
    pub embedding: ArrayView2<'a, f64>,
}

/// What a detector found.
#[derive(Debug, Default)]
pub(crate) struct Detection {
    /// In increasing order, none at row 0.
    pub cuts: Vec<Cut>,
    /// A label for each segment, from methods that have states of their own.
    pub regimes: Option<Vec<usize>>,
    pub parameters: Vec<FittedModel>,
    pub scores: Scores,
    /// The detector's own settings as it used them, the chosen ones too.
    pub settings: Spec,
    pub warnings: Vec<String>,
}

/// A change before it is described. The fields are those of [`crate::segmentation::ChangePoint`].
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Cut {
    pub index: usize,
    pub confidence: f64,
    pub score: f64,
    pub interval: Option<Interval>,
    pub end: Option<usize>,
}

/// The stretches into which ordered `cuts` divide `rows`.
pub fn spans(cuts: &[usize], rows: Range<usize>) -> Vec<Range<usize>> {
    let starts = std::iter::once(rows.start).chain(cuts.iter().copied());
    starts.zip(cuts.iter().copied().chain([rows.end])).map(|(start, end)| start..end).collect()
}
