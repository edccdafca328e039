//! The settings that choose among changes. They act on the finished changes, so they move none of those that stay.

use crate::segmentation::{ChangeKind, ChangePoint};
use crate::spec::Spec;
use crate::tuning::description::NOTHING;
use crate::{Error, Result};

/// A spec with these settings alone, checked.
#[derive(Debug, Clone)]
pub(crate) struct Filter(Spec);

impl Filter {
    pub fn new(spec: &Spec) -> Result<Self> {
        let &Spec { ref kinds, direction, min_size, min_percent, min_confidence, .. } = spec;
        let known = Vec::from_iter(ChangeKind::ALL.iter().map(|kind| kind.as_str())).join(", ");
        if kinds.as_ref().is_some_and(Vec::is_empty) {
            return Err(Error::setting("kinds", format_args!("must name at least one of {known}")));
        }
        if let Some(word) = kinds.iter().flatten().find(|word| ChangeKind::from_word(word).is_none()) {
            return Err(Error::setting("kinds", format_args!("names `{word}`, which is none of {known}")));
        }
        for (name, least) in [("min_size", min_size), ("min_percent", min_percent)] {
            if least.is_some_and(|least| least < 0.0 || least.is_nan()) {
                return Err(Error::setting(name, "must be at least 0; `direction` chooses between up and down"));
            }
        }
        if let Some(least) = min_confidence.filter(|least| !(0.0..=1.0).contains(least)) {
            return Err(Error::setting("min_confidence", format_args!("must be from 0 to 1, not {least}")));
        }
        Ok(Self(Spec { kinds: kinds.clone(), direction, min_size, min_percent, min_confidence, ..Spec::default() }))
    }

    pub fn settings(&self) -> Spec {
        self.0.clone()
    }

    /// A change that lacks a figure does not reach any bound on it. But a level that rises from nothing passes any percentage.
    pub fn keeps(&self, change: &ChangePoint) -> bool {
        let is_from_nothing = |(before, after): (f64, f64)| after > 0.0 && (0.0..=NOTHING * after).contains(&before);
        let is_boundless =
            change.kind == ChangeKind::Level && change.before.zip(change.after).is_some_and(is_from_nothing);
        let reaches = |figure: Option<f64>, least: Option<f64>| {
            least.is_none_or(|least| figure.is_some_and(|it| it.abs() >= least))
        };
        self.0.kinds.as_ref().is_none_or(|kinds| kinds.iter().any(|word| word == change.kind.as_str()))
            && self.0.direction.is_none_or(|direction| change.direction == Some(direction))
            && reaches(change.size, self.0.min_size)
            && (is_boundless || reaches(change.percent, self.0.min_percent))
            && reaches(Some(change.confidence), self.0.min_confidence)
    }
}
