//! The settings that choose among changes. They act on the finished changes, so they move none of those that stay.

use std::collections::BTreeMap;

use super::better;
use crate::segmentation::{ChangeKind, ChangePoint, Direction};
use crate::spec::Spec;
use crate::tuning::description::NOTHING;
use crate::{Error, Result};

/// A spec with these settings alone, checked.
#[doc(hidden)]
#[derive(Debug, Clone)]
pub struct Filter(Spec);

/// What they look at, in a change or a comparison.
#[doc(hidden)]
pub struct Move<'a> {
    /// That of the series in a scan, and that of its column.
    pub names: (&'a str, &'a str),
    pub attributes: &'a BTreeMap<String, String>,
    pub kind: ChangeKind,
    pub direction: Option<Direction>,
    /// The figures before and after.
    pub sides: Option<(f64, f64)>,
    pub percent: Option<f64>,
    pub confidence: f64,
}

impl<'a> Move<'a> {
    /// `series` is the name that a scan has for the change's, if any.
    pub fn of(series: &'a str, change: &'a ChangePoint) -> Self {
        let &ChangePoint { kind, direction, before, after, percent, confidence, ref attributes, .. } = change;
        let names = (series, change.columns.first().map_or("", String::as_str));
        Self { names, attributes, kind, direction, sides: before.zip(after), percent, confidence }
    }

    /// Whether a level rose from too near zero to have a `percent`, and so by more than any.
    pub fn is_from_nothing(&self) -> bool {
        let rises = |(before, after): (f64, f64)| after > 0.0 && (0.0..=NOTHING * after).contains(&before);
        self.kind == ChangeKind::Level && self.sides.is_some_and(rises)
    }
}

#[doc(hidden)]
impl Filter {
    pub const SETTINGS: [&str; 6] =
        ["kinds", "direction", "higher_is_better", "min_size", "min_percent", "min_confidence"];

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
        let (kinds, higher_is_better) = (kinds.clone(), spec.higher_is_better.clone());
        Ok(Self(Spec { kinds, direction, higher_is_better, min_size, min_percent, min_confidence, ..Spec::default() }))
    }

    pub fn settings(&self) -> Spec {
        self.0.clone()
    }

    pub fn keeps(&self, series: &str, change: &ChangePoint) -> bool {
        self.passes(&Move::of(series, change))
    }

    /// A move that lacks a figure does not reach any bound on it. But a level that rises from nothing passes any percentage.
    pub fn passes(&self, moved: &Move<'_>) -> bool {
        let reaches = |figure: Option<f64>, least: Option<f64>| {
            least.is_none_or(|least| figure.is_some_and(|it| it.abs() >= least))
        };
        let goes = |wanted: Direction| match wanted {
            Direction::Up | Direction::Down => moved.direction == Some(wanted),
            Direction::Worse | Direction::Better => self.is_worse(moved) == Some(wanted == Direction::Worse),
        };
        self.0.kinds.as_ref().is_none_or(|kinds| kinds.iter().any(|word| word == moved.kind.as_str()))
            && self.0.direction.is_none_or(goes)
            && reaches(moved.sides.map(|(before, after)| after - before), self.0.min_size)
            && (moved.is_from_nothing() || reaches(moved.percent, self.0.min_percent))
            && reaches(Some(moved.confidence), self.0.min_confidence)
    }

    /// Nothing if it goes neither way. More spread is worse in any series.
    pub fn is_worse(&self, moved: &Move<'_>) -> Option<bool> {
        let patterns = self.0.higher_is_better.as_deref().unwrap_or_default();
        let is_higher =
            moved.kind != ChangeKind::Variance && better::is_higher(patterns, moved.names, moved.attributes);
        Some((moved.direction? == Direction::Up) != is_higher)
    }

    /// Whether the caller has spoken of better and worse.
    pub fn knows_better(&self) -> bool {
        self.0.higher_is_better.is_some() || matches!(self.0.direction, Some(Direction::Worse | Direction::Better))
    }
}
