//! Judging the series of a comparison, each by itself and then together.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::plan::Plan;
use super::predict::Prediction;
use super::sides::Sides;
use super::{ComparedSeries, Comparison, NEW_RUNS};
use crate::describe::Move;
use crate::scan::{self, Member, SeriesError};
use crate::segmentation::{Bounds, ChangeKind, Direction};
use crate::tuning::comparison::EVEN_ODDS;
use crate::tuning::description::NOTHING;
use crate::{Control, Reason, Result};

pub(super) fn judge(plan: &Plan, control: &Control) -> Result<Comparison> {
    let is_due = plan.start.due(plan.judged.iter().map(|(at, _)| &plan.fleet[*at].series));
    let (judged, retired): (Vec<_>, Vec<_>) = plan.judged.iter().partition(|(at, _)| is_due(&plan.fleet[*at].series));
    let done = AtomicUsize::new(0);
    let compare = |entry: &&(usize, Vec<usize>)| {
        control.report(done.fetch_add(1, Ordering::Relaxed), judged.len())?;
        let Member { name, labels, series, .. } = &plan.fleet[entry.0];
        let (name, labels, column) = (name.clone(), labels.clone(), series.columns()[0].clone());
        let blank = ComparedSeries { name, labels, column, ..ComparedSeries::default() };
        match Sides::new(plan, entry, &control.stage(0.0..0.0)) {
            Ok(sides) => Ok(measured(plan, entry.0, sides, blank)),
            Err(error) if error.reason() == Reason::Cancelled => Err(error),
            Err(error) => Ok(ComparedSeries { error: Some(SeriesError::of(&error)), ..blank }),
        }
    };
    let mut series = judged.par_iter().with_max_len(1).map(compare).collect::<Result<Vec<_>>>()?;

    let discount = scan::discount(&Vec::from_iter(series.iter().filter_map(|series| series.confidence)));
    for series in &mut series {
        series.confidence = series.confidence.map(|confidence| scan::discounted(confidence, discount));
        series.changed = series.confidence.map(|_| plan.filter.passes(&series.as_move()));
    }
    let rank = |series: &ComparedSeries| match series.changed {
        Some(true) => (u8::from(series.worse != Some(true)), -series.percent.map_or(f64::MAX, f64::abs)),
        None => (2, 0.0),
        Some(false) => (3, 0.0),
    };
    series.sort_by(|a, b| rank(a).0.cmp(&rank(b).0).then(rank(a).1.total_cmp(&rank(b).1)));
    let no_value = ["neither the new runs nor the last before them have a value".to_owned()];
    let retired = retired.iter().map(|(at, _)| (&*plan.fleet[*at].name, &no_value[..]));
    let each = Vec::from_iter(series.iter().map(|it| (&*it.name, &*it.warnings)).chain(retired));
    let own = scan::summary(each.into_iter(), "the series' own `warnings` hold");
    Ok(Comparison { warnings: [plan.warnings.clone(), own].concat(), series, unread: Vec::new() })
}

/// As it is when judged alone.
fn measured(plan: &Plan, at: usize, mut sides: Sides, blank: ComparedSeries) -> ComparedSeries {
    let prediction @ Prediction { expected, observed, chance, is_inherited, .. } = Prediction::new(&sides);
    sides
        .warnings
        .extend(is_inherited.then(|| "the last run of the history had already moved, and is what is expected".into()));
    let (series, scale, row) = (&plan.fleet[at].series, sides.levels.scale, sides.runs[sides.history].row);
    let [low, high] = prediction.bounds(&sides.levels, expected);
    let has_base = scale.is_relative() && observed >= 0.0;
    let percent = |base: f64| Some(100.0 * (observed - base) / base).filter(|it| has_base && it.is_finite());
    let percent_of = |base: f64| percent(base).filter(|_| expected > NOTHING * NOTHING * observed);
    let mut attributes = series.attributes_at(row);
    attributes.retain(|name, text| name != NEW_RUNS && !text.is_empty());
    let even = sides.levels.pick(EVEN_ODDS);
    let odds = even * (1.0 - chance);
    let mut found = ComparedSeries {
        direction: Direction::between(expected, observed),
        expected: Some(expected),
        observed: Some(observed),
        size: Some(observed - expected),
        size_interval: Some(Bounds { low: observed - high, high: observed - low }),
        percent: percent_of(expected),
        percent_interval: percent_of(high).zip(percent_of(low)).map(|(low, high)| Bounds { low, high }),
        confidence: Some(odds / (odds + chance * (1.0 - even))),
        index: Some(row),
        time: series.time(row).filter(|time| !time.is_empty()).map(String::from),
        attributes,
        history: sides.history,
        compared: sides.runs.len() - sides.first,
        warnings: sides.warnings,
        ..blank
    };
    found.worse = plan.filter.is_worse(&found.as_move()).filter(|_| sides.are_builds || plan.filter.knows_better());
    found
}

impl ComparedSeries {
    fn as_move(&self) -> Move<'_> {
        Move {
            names: (&self.name, &self.column),
            attributes: &self.attributes,
            kind: ChangeKind::Level,
            direction: self.direction,
            sides: self.expected.zip(self.observed),
            percent: self.percent,
            confidence: self.confidence.unwrap_or(0.0),
        }
    }
}
