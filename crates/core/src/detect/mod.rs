//! The detectors: each turns prepared rows into cuts. Indices here count those rows; the pipeline maps them back.

pub(crate) mod auto;
mod classifier;
pub mod confidence;
mod evidence;
pub(crate) mod gp;
pub(crate) mod hmm;
mod long_run;
mod motion;
pub(crate) mod ratio;
pub(crate) mod regime;
mod search;
mod settings;

use std::ops::Range;

use ndarray::ArrayView2;

pub(crate) use self::classifier::neighbour_workload;
pub(crate) use self::settings::{SENSITIVITY, least_odds, threshold};
use crate::baseline::Baselines;
use crate::segmentation::{ChangeKind, FittedModel, Interval, Scores};
use crate::tuning::dynamics::MOST_FILLED_SHARE;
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
    /// What is normal for each column, or for each component if the columns are too many.
    pub baselines: &'a Baselines,
}

/// What a detector found.
#[derive(Debug, Default)]
pub(crate) struct Detection {
    /// In increasing order, none at row 0.
    pub cuts: Vec<Cut>,
    /// A label for each segment, from methods that have states of their own.
    pub regimes: Option<Vec<usize>>,
    pub parameters: Vec<FittedModel>,
    /// None from a method whose working is the baselines' own.
    pub scores: Option<Scores>,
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
    pub cause: Cause,
}

/// Whether the shorter side of a `cut` is the later one.
fn is_late(span: &Range<usize>, cut: usize) -> bool {
    span.end - cut <= cut - span.start
}

/// Whether a column with these `gaps` was really observed on both sides of a `cut`. Values that were filled in differ from
/// real ones, so it otherwise has no say.
fn is_observed(gaps: &[Range<usize>], span: &Range<usize>, cut: usize) -> bool {
    [span.start..cut, cut..span.end].iter().all(|side| {
        let overlap = |gap: &Range<usize>| gap.end.min(side.end).saturating_sub(gap.start.max(side.start));
        gaps.iter().map(overlap).sum::<usize>() as f64 <= MOST_FILLED_SHARE * side.len() as f64
    })
}

/// A split with the log odds that the fitted confidence gives it.
#[derive(Debug, Clone)]
struct Weighed {
    split: search::Split,
    odds: f64,
    cause: Cause,
}

/// What the scorer that found a cut saw there. What it leaves open is worked out from the two segments.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Cause {
    pub kind: Option<ChangeKind>,
    /// Baselines, each with its evidence, the strongest first.
    pub columns: Vec<(usize, f64)>,
    /// The rows on each side that show a change of mean best, or 0.
    pub width: usize,
}

impl Cause {
    fn new(kind: Option<ChangeKind>, mut columns: Vec<(usize, f64)>) -> Self {
        columns.sort_by(|a, b| b.1.total_cmp(&a.1));
        Self { kind, columns, width: 0 }
    }
}

/// The stretches into which ordered `cuts` divide `rows`.
pub fn spans(cuts: &[usize], rows: Range<usize>) -> Vec<Range<usize>> {
    let starts = std::iter::once(rows.start).chain(cuts.iter().copied());
    starts.zip(cuts.iter().copied().chain([rows.end])).map(|(start, end)| start..end).collect()
}
