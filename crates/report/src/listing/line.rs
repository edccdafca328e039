//! One change, outlier or series in words.

use std::collections::BTreeMap;

use regimen_core::Move;
use regimen_core::compare::ComparedSeries;
use regimen_core::error::count;
use regimen_core::online::Event;
use regimen_core::preprocess::names_run;
use regimen_core::scan::{REVERTED, SeriesError, attribute_rank, importance};
use regimen_core::segmentation::{ChangeKind, ChangePoint, Direction, Interval, Outlier, Shift, Summary};
use regimen_core::time::Time;
use serde::Serialize;
use utoipa::ToSchema;

use crate::terminal::{attributes, caveats_until, names, what_moved};
use crate::wording::{
    LEAST_PERCENT, coinciding, event_movement, from_to, interval, movement, pair, time_or_row, when, with_kind,
};

/// The end of a change matters this share of a change of its size.
const RETURN: f64 = 0.01;

static NO_ATTRIBUTES: BTreeMap<String, String> = BTreeMap::new();

/// One line of a listing. A text that does not apply is empty.
#[derive(Debug, Default, Serialize, ToSchema)]
pub struct Line {
    /// What `change` takes. In a watch, it is the change's own id.
    pub id: String,
    /// The name of its series, or the columns that moved.
    pub series: String,
    /// The place of that series in a scan or a comparison, if it has a chart.
    pub position: Option<usize>,
    /// Its row.
    pub index: Option<usize>,
    /// Its time, or else its row.
    pub when: String,
    /// The attribute that marks its row, such as `commit a1 → b2`.
    pub landmark: String,
    pub direction: Option<Direction>,
    /// Such as `up 25%`, with the kind unless that is the level.
    pub movement: String,
    /// Such as `4.0 → 5.0`.
    pub sides: String,
    pub confidence: String,
    /// Whether its confidence is under 0.5.
    pub doubtful: bool,
    /// What it falls with, and why it may not last. Of a series that was not analysed, the cause.
    pub caveats: String,
    /// Sentences on how exact its size and its place are.
    pub remarks: Vec<String>,
    /// Plain statistics of the rows on each side, with any season left in.
    pub figures: Vec<Detail>,
    /// The table's text columns at its row, and at the row before.
    pub attributes: Vec<Detail>,
    /// Its series' values for a small chart, as in a scan.
    pub preview: Vec<Option<f64>>,
    /// The rows that those stand for.
    pub rows: Option<usize>,
    /// Of a watch's change: open, accepted, dismissed or withdrawn.
    pub state: Option<String>,
    /// Of a watch's change: what a person has written.
    pub note: Option<String>,
}

/// One thing on the two sides of a change.
#[derive(Debug, Serialize, ToSchema)]
pub struct Detail {
    pub name: String,
    pub before: String,
    pub after: String,
}

/// A line, with what it is chosen and ordered by.
pub struct Entry<'a> {
    pub line: Line,
    /// Where it lies in time.
    pub place: f64,
    pub group: Option<String>,
    pub preview: &'a [Option<f64>],
    pub(super) moved: Move<'a>,
    /// From 0 to 1.
    pub(super) importance: f64,
    is_reverted: bool,
}

impl<'a> Entry<'a> {
    /// Of a change in a series of this name, or with none in a segmentation. `end` is the time of its `reverted_at`.
    pub fn of_change(series: &'a str, change: &'a ChangePoint, end: Option<&str>) -> Self {
        let ChangePoint { attributes: here, attributes_before: before, kind, .. } = change;
        let sides = change.before.zip(change.after).map(from_to);
        let size = change.percent_interval.filter(|it| it.low.abs().max(it.high.abs()) >= LEAST_PERCENT);
        let size = size.map(|it| format!("90% interval: {}.", interval(it, "%")));
        let start = change.interval.filter(|it| it.low < it.high);
        let start = start.map(|Interval { low, high }| format!("It most likely began in rows {low} to {high}."));
        let provisional = change.provisional.then(|| "Too few rows follow to tell whether it will last.".into());
        // Single pixels say nothing of the region.
        let shifts = change.shifts.iter().filter(|_| change.region.is_none());
        let line = Line {
            id: change.index.to_string(),
            series: if change.region.is_some() { what_moved(change) } else { named(series, &change.columns) },
            index: Some(change.index),
            when: when(change),
            landmark: landmark(here, before),
            direction: change.direction.filter(|_| change.region.is_none()),
            movement: with_kind(*kind, movement(change)),
            sides: sides.filter(|_| change.region.is_none()).unwrap_or_default(),
            confidence: format!("{:.2}", change.confidence),
            doubtful: change.is_doubtful(),
            caveats: caveats_until(change, end),
            remarks: size.filter(|_| change.region.is_none()).into_iter().chain(start).chain(provisional).collect(),
            figures: shifts.flat_map(|shift| figures(shift, *kind, series.is_empty())).collect(),
            attributes: details(here, before),
            ..Line::default()
        };
        Self {
            is_reverted: change.reverted_at.is_some(),
            ..Self::new(line, Move::of(series, change), weight(change), change.time.as_deref())
        }
    }

    /// Marks it as the end of an earlier change. That is no news by itself, however large. One that was undone in turn
    /// is left as it is.
    pub fn undoes(&mut self, earlier: &ChangePoint) {
        if self.is_reverted {
            return;
        }
        let others = if self.line.caveats.is_empty() { String::new() } else { format!(", {}", self.line.caveats) };
        self.line.caveats = format!("back to how it was before {}{others}", when(earlier));
        self.importance *= RETURN;
    }

    pub(super) fn of_event(event: &'a Event) -> Self {
        let &Event { index, kind, direction, percent, confidence, .. } = event;
        let (sides, seen) = (event.before.zip(event.after), count(event.detected_at.saturating_sub(index), "row"));
        let caveats = coinciding(&event.coincides_with).into_iter().chain([format!("seen {seen} later")]);
        let line = Line {
            id: event.number.to_string(),
            series: names(&event.columns),
            index: Some(index),
            when: time_or_row(event.time.as_deref(), index),
            direction,
            movement: with_kind(kind, event_movement(event)),
            sides: sides.map(from_to).unwrap_or_default(),
            confidence: format!("{confidence:.2}"),
            caveats: Vec::from_iter(caveats).join(", "),
            ..Line::default()
        };
        let names = ("", event.columns.first().map_or("", String::as_str));
        let moved = Move { names, attributes: &NO_ATTRIBUTES, kind, direction, sides, percent, confidence };
        Self::new(line, moved, share(sides) * confidence, None)
    }

    /// Of a series that was judged, at this place in its comparison.
    pub(super) fn of_compared(position: usize, series: &'a ComparedSeries) -> Self {
        let &ComparedSeries { direction, percent, ref attributes, .. } = series;
        let [name, movement, bounds, sides, unit, shown] = crate::compare::line(series);
        let judgement = series.worse.filter(|_| series.changed == Some(true));
        let judged = format!("It sets {} against the {} before.", count(series.compared, "run"), series.history);
        let bounds = (!bounds.is_empty()).then(|| format!("90% interval: {bounds}."));
        let chance =
            series.confidence.filter(|&it| it < 0.5).map(|_| "Its history has strayed as far by chance.".into());
        // The reader numbers new runs, which tells a person nothing.
        let mut own = attributes.clone();
        own.remove("run");
        let line = Line {
            id: position.to_string(),
            series: name,
            position: Some(position),
            index: series.index,
            when: series.time.clone().unwrap_or_default(),
            landmark: landmark(&own, &NO_ATTRIBUTES),
            direction: direction.filter(|_| series.changed == Some(true)),
            movement,
            sides: format!("{sides} {unit}").trim_end().into(),
            confidence: shown,
            caveats: judgement.map(|worse| if worse { "worse" } else { "better" }).unwrap_or_default().into(),
            remarks: bounds.into_iter().chain([judged]).chain(chance).chain(series.warnings.iter().cloned()).collect(),
            attributes: details(&own, &NO_ATTRIBUTES),
            ..Line::default()
        };
        let (sides, confidence) = (series.expected.zip(series.observed), series.confidence.unwrap_or(0.0));
        let (names, kind) = ((&*series.name, &*series.column), ChangeKind::Level);
        let moved = Move { names, attributes, kind, direction, sides, percent, confidence };
        Self::new(line, moved, share(sides) * confidence, series.time.as_deref())
    }

    fn new(line: Line, moved: Move<'a>, importance: f64, time: Option<&str>) -> Self {
        let place = match time.map(Time::parse) {
            Some(Time::Number(number)) => Some(number),
            time => time.and_then(|time| time.instant(None, None)).map(|instant| instant.seconds()),
        };
        let place = place.unwrap_or(line.index.unwrap_or(0) as f64);
        Self { line, place, group: None, preview: &[], moved, importance, is_reverted: false }
    }

    pub(super) fn into_line(self) -> Line {
        Line { preview: self.preview.to_vec(), ..self.line }
    }
}

impl Line {
    pub(super) fn of_outlier((number, outlier): (usize, &Outlier)) -> Self {
        let [value, expected] = pair(outlier.value, outlier.expected);
        Self {
            id: format!("outlier-{number}"),
            series: outlier.column.clone(),
            index: Some(outlier.index),
            when: time_or_row(outlier.time.as_deref(), outlier.index),
            sides: format!("{value}, where {expected} was expected"),
            ..Self::default()
        }
    }

    /// Of a series that has no figures, at this place in its result.
    pub(super) fn of_series(position: usize, name: &str, caveats: &str) -> Self {
        Self {
            id: position.to_string(),
            series: name.into(),
            position: Some(position),
            caveats: caveats.into(),
            ..Self::default()
        }
    }

    /// Of one that could not be analysed, and so has no chart.
    pub(super) fn of_failure(position: usize, name: &str, error: Option<&SeriesError>) -> Option<Self> {
        Some(Self { position: None, ..Self::of_series(position, name, &error?.message) })
    }
}

fn named(series: &str, columns: &[String]) -> String {
    if series.is_empty() { names(columns) } else { series.into() }
}

/// From 0 to 1. Unlike a scan's, that of a level goes by its percentage, so that a list looks in order.
fn weight(change: &ChangePoint) -> f64 {
    let standing = if change.reverted_at.is_some() { REVERTED } else { 1.0 };
    let percent = change.percent.filter(|_| change.kind == ChangeKind::Level);
    percent.map_or_else(|| importance(change), |it| share(Some((100.0, 100.0 + it))) * change.confidence * standing)
}

/// How far a level moved, as a share of its size.
fn share(sides: Option<(f64, f64)>) -> f64 {
    sides.map_or(0.0, |(before, after)| (after - before).abs() / (before.abs() + after.abs()).max(f64::MIN_POSITIVE))
}

/// Of the attributes that differ from the row before, the one that says most.
pub(super) fn landmark(here: &BTreeMap<String, String>, before: &BTreeMap<String, String>) -> String {
    let new = here.iter().filter(|(name, text)| !text.is_empty() && before.get(*name) != Some(text));
    // With no row before, a unit or a machine would pass for new.
    let new = new.filter(|(name, _)| !before.is_empty() || names_run(name));
    let first = new.min_by_key(|(name, _)| attribute_rank(name));
    attributes(&first.map(|(name, text)| (name.clone(), text.clone())).into_iter().collect(), &NO_ATTRIBUTES)
}

fn details(here: &BTreeMap<String, String>, before: &BTreeMap<String, String>) -> Vec<Detail> {
    let detail = |(name, text): (&String, &String)| Detail {
        name: name.clone(),
        before: before.get(name).cloned().unwrap_or_default(),
        after: text.clone(),
    };
    let mut all = Vec::from_iter(here.iter().map(detail));
    all.sort_by_key(|it| attribute_rank(&it.name));
    all
}

/// The mean, the deviation, and what a change of this kind moves.
fn figures(shift: &Shift, kind: ChangeKind, is_named: bool) -> impl Iterator<Item = Detail> {
    type Statistic = (&'static str, fn(&Summary) -> f64);
    let telling: Option<Statistic> = match kind {
        ChangeKind::Trend => Some(("slope", |it| it.slope)),
        ChangeKind::Dynamics => Some(("autocorrelation", |it| it.autocorrelation)),
        _ => None,
    };
    let usual: [Statistic; 2] = [("mean", |it| it.mean), ("deviation", |it| it.deviation)];
    telling.into_iter().chain(usual).map(move |(name, of)| {
        let [before, after] = pair(of(&shift.before), of(&shift.after));
        Detail { name: if is_named { format!("{name} of {}", shift.column) } else { name.into() }, before, after }
    })
}
