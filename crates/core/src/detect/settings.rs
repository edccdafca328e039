//! The settings that every search for cuts shares: how much evidence makes a change, and how many there may be.

use std::ops::Range;

use super::Cut;
use super::search::{Search, Split, segments};
use crate::tuning::search::{ODDS_RANGE, SENSITIVITY_RANGE, default_threshold};
use crate::{Control, Error, Result, Spec};

pub(crate) const SENSITIVITY: f64 = 0.5;

/// The evidence that a change must bring at a sensitivity.
pub(crate) fn threshold(sensitivity: f64, rows: usize) -> f64 {
    default_threshold(rows) * SENSITIVITY_RANGE.powf(1.0 - 2.0 * sensitivity)
}

/// The log odds that a change must have, by its fitted confidence.
pub(crate) fn least_odds(sensitivity: f64) -> f64 {
    ODDS_RANGE * (1.0 - 2.0 * sensitivity)
}

#[derive(Debug, Clone)]
pub(super) struct SearchSettings {
    pub sensitivity: f64,
    pub min_segment: usize,
    pub changes: Option<usize>,
}

impl SearchSettings {
    /// `min_segment` is the method's default.
    pub fn new(spec: &Spec, min_segment: usize) -> Result<Self> {
        let (sensitivity, min_segment) =
            (spec.sensitivity.unwrap_or(SENSITIVITY), spec.min_segment.unwrap_or(min_segment));
        if !(0.0..=1.0).contains(&sensitivity) {
            return Err(Error::setting("sensitivity", format_args!("must be from 0 to 1, not {sensitivity}")));
        }
        if min_segment < 2 {
            return Err(Error::setting("min_segment", "must be at least 2"));
        }
        Ok(Self { sensitivity, min_segment, changes: spec.changes })
    }

    /// These settings as a spec.
    pub fn settings(&self) -> Spec {
        let Self { sensitivity, min_segment, changes } = *self;
        Spec { sensitivity: Some(sensitivity), min_segment: Some(min_segment), changes, ..Spec::default() }
    }

    /// The rows that the segments need.
    pub fn min_rows(&self) -> usize {
        self.min_segment.saturating_mul(self.changes.unwrap_or(1).max(1).saturating_add(1))
    }

    /// The evidence that a change must bring at this sensitivity.
    pub fn threshold(&self, rows: usize) -> f64 {
        threshold(self.sensitivity, rows)
    }

    /// A warning, if fewer changes were found than were asked for.
    pub fn shortfall(&self, found: usize) -> Option<String> {
        let wanted = self.changes.filter(|&wanted| wanted > found)?;
        Some(format!("`changes` is {wanted}, but there was room for only {found}"))
    }
}

impl Cut {
    /// The confidence is the posterior probability of a change, whatever sensitivity let it through.
    pub(super) fn of(split: &Split, rows: usize) -> Self {
        let confidence = super::confidence::probability(split.evidence - default_threshold(rows));
        Self {
            index: split.index,
            confidence,
            score: split.evidence,
            interval: Some(split.interval),
            ..Self::default()
        }
    }
}

/// Keeps the strongest `changes`, or adds the best splits until there are as many or no room is left.
pub(super) fn match_count(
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
