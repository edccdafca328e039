//! Which scorers run, in what order, and how much evidence makes a change.

use std::ops::Range;

use ndarray::ArrayView2;

use super::{MIN_SEGMENT, SENSITIVITY};
use crate::detect::classifier::{self, Classifier};
use crate::detect::evidence::Evidence;
use crate::detect::search::{Search, Split, segments};
use crate::spec::Method;
use crate::{Control, Error, Result, Spec};

/// A change must bring ln(rows) nats, for all the places that it could have been, and this many more.
const MARGIN: f64 = 4.0;
/// The factor by which the least and the greatest `sensitivity` move the threshold.
const SENSITIVITY_RANGE: f64 = 4.0;

/// The evidence that a change must bring at the default sensitivity: the log odds against one, a priori.
pub(super) fn default_threshold(rows: usize) -> f64 {
    MARGIN + (rows as f64).ln()
}

/// What to look for.
#[derive(Debug, Clone)]
pub(in crate::detect) struct SearchSettings {
    pub by_evidence: bool,
    pub by_classifier: bool,
    pub sensitivity: f64,
    pub min_segment: usize,
    pub changes: Option<usize>,
    pub period: Option<usize>,
    pub window: Option<usize>,
}

/// What was found.
pub(super) struct SearchResult {
    pub splits: Vec<Split>,
    /// The season that the evidence allowed for, if it was run.
    pub period: Option<usize>,
    /// The classifier's window, if it was run.
    pub window: Option<usize>,
}

/// The rows as each scorer sees them.
pub(super) struct Views<'a> {
    /// Standardised, for the evidence.
    pub columns: ArrayView2<'a, f64>,
    pub gaps: &'a [Vec<Range<usize>>],
    /// For the classifier.
    pub embedding: ArrayView2<'a, f64>,
}

impl SearchSettings {
    pub fn new(spec: &Spec) -> Result<Self> {
        let method = spec.method.unwrap_or_default();
        let search_settings = Self {
            by_evidence: method != Method::VirtualClassifier,
            by_classifier: method != Method::GpEvidence,
            sensitivity: spec.sensitivity.unwrap_or(SENSITIVITY),
            min_segment: spec.min_segment.unwrap_or(MIN_SEGMENT),
            changes: spec.changes,
            period: spec.period,
            window: spec
                .window
                .map(|window| (window / classifier::WINDOW).clamp(1, u16::MAX.into()) * classifier::WINDOW),
        };
        if !(0.0..=1.0).contains(&search_settings.sensitivity) {
            return Err(Error::setting(
                "sensitivity",
                format_args!("must be from 0 to 1, not {}", search_settings.sensitivity),
            ));
        }
        if search_settings.min_segment < 2 {
            return Err(Error::setting("min_segment", "must be at least 2"));
        }
        Ok(search_settings)
    }

    /// The settings that any search for cuts shares, as used.
    pub fn settings(&self) -> Spec {
        let Self { sensitivity, min_segment, changes, .. } = *self;
        Spec { sensitivity: Some(sensitivity), min_segment: Some(min_segment), changes, ..Spec::default() }
    }

    pub fn min_rows(&self) -> usize {
        let segments = self.changes.unwrap_or(1).max(1).saturating_add(1);
        self.min_segment.saturating_mul(segments).max(2 * MIN_SEGMENT)
    }

    /// The evidence that a change must bring at this sensitivity.
    pub fn threshold(&self, rows: usize) -> f64 {
        default_threshold(rows) * SENSITIVITY_RANGE.powf(1.0 - 2.0 * self.sensitivity)
    }

    /// A warning, if fewer changes were found than were asked for.
    pub fn shortfall(&self, found: usize) -> Option<String> {
        let wanted = self.changes.filter(|&wanted| wanted > found)?;
        Some(format!("`changes` is {wanted}, but there was room for only {found}"))
    }

    /// The evidence goes first, because it places a change to the row. The classifier then looks inside each of its
    /// segments for changes of shape, which leave the moments as they were.
    pub(super) fn find(&self, views: &Views<'_>, control: &Control) -> Result<SearchResult> {
        let all = 0..views.columns.nrows();
        let threshold = self.threshold(all.len());
        let handover = f64::from(u8::from(self.by_evidence)) / if self.by_classifier { 3.0 } else { 1.0 };
        let (mut searches, mut splits, mut period, mut window) = (Vec::new(), Vec::new(), None, None);

        let evidence;
        if self.by_evidence {
            // With the number of changes given, a weak one may be wanted, and must be placed as well as any.
            let least_wanted = if self.changes.is_some() { f64::MIN } else { threshold };
            evidence = Evidence::new(views.columns, views.gaps, self.period, self.min_segment, least_wanted);
            period = Some(evidence.period());
            let mut search = Search::new(&evidence, threshold);
            splits = search.run(all.clone(), &control.stage(0.0..handover))?;
            searches.push(search);
        }
        let classifier;
        if self.by_classifier {
            let segments = segments(&all, &splits);
            let chosen = self.window.unwrap_or_else(|| classifier::choose_window(views.embedding, &segments));
            classifier = Classifier::new(views.embedding, *window.insert(chosen), self.min_segment);
            let mut search = Search::new(&classifier, threshold);
            let share = |row: usize| row as f64 / all.len() as f64;
            for segment in segments {
                let control = control.stage(handover..1.0).stage(share(segment.start)..share(segment.end));
                splits.extend(search.run(segment, &control)?);
            }
            searches.push(search);
        }
        splits.sort_by_key(|split| split.index);
        if let Some(changes) = self.changes {
            match_count(&mut splits, changes, &all, &mut searches, control)?;
        }
        Ok(SearchResult { splits, period, window })
    }
}

/// Keeps the strongest `changes`, or adds the most promising splits until there are as many or no room is left.
pub(in crate::detect) fn match_count(
    splits: &mut Vec<Split>,
    changes: usize,
    all: &Range<usize>,
    searches: &mut [Search<'_>],
    control: &Control,
) -> Result<()> {
    splits.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
    splits.truncate(changes);
    splits.sort_by_key(|split| split.index);
    while splits.len() < changes {
        let mut candidates = Vec::new();
        for segment in segments(all, splits) {
            for search in searches.iter_mut() {
                candidates.extend(search.best(&segment, control)?);
            }
        }
        let Some(best) = candidates.into_iter().max_by(|a, b| a.screening.total_cmp(&b.screening)) else { break };
        splits.insert(splits.partition_point(|split| split.index < best.index), best);
    }
    Ok(())
}
