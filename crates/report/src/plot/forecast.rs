//! A prediction made ready for drawing: lines thinned as a segmentation's are, and marks for alarms and events.

use std::collections::HashMap;

use ndarray::Array2;
use serde::Serialize;
use utoipa::ToSchema;

use super::timeline::Timeline;
use super::traces::{Traces, Viewport};
use crate::assessment::Assessment;
use regimen_core::spec::choice;
use regimen_core::{Analysis, Result, Series};
use regimen_predict::{Alarm, ClassErrors, Evaluation, Prediction, Report};

/// Enough to read; a prediction has them all.
const ALARMS_LISTED: usize = 100;

/// A model, applied to a series.
pub struct Forecast {
    pub series: Series,
    pub report: Report,
    pub prediction: Prediction,
    /// Whether these are the series and the events that the model learnt from.
    pub as_trained: bool,
}

choice! {
    /// What a mark stands for.
    pub enum MarkKind {
        /// An alarm, right or wrong, from the row that raised it to the last that it covers.
        Alarm = "alarm",
        /// An event that began under an alarm.
        Hit = "hit",
        /// An event that did not.
        Miss = "miss",
        /// An alarm under which no event began. It has a mark as an alarm too.
        FalseAlarm = "false_alarm",
        /// An event before which no row could have raised an alarm.
        Unjudged = "unjudged",
        /// A labelled window that was given another class.
        Wrong = "wrong",
    }
}

/// An alarm or an event, or several of a kind that begin too close together to be drawn apart.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, ToSchema)]
pub struct Mark {
    pub kind: MarkKind,
    /// Its first row.
    pub start: usize,
    /// The row after its last.
    pub end: usize,
    /// How many it stands for.
    pub count: usize,
}

/// A prediction, thinned for drawing.
#[derive(Debug, Serialize, ToSchema)]
pub struct Outlook {
    /// The target, the model's columns and the score, whose `threshold` raises an alarm.
    pub traces: Traces,
    /// Those that reach into the rows shown.
    pub marks: Vec<Mark>,
    /// The latest 100 alarms in the rows shown.
    pub alarms: Vec<Alarm>,
    /// The alarms in the whole series.
    pub alarm_count: usize,
    /// Whether the model learnt from this series.
    pub as_trained: bool,
    /// If so, the first row that was held out. The figures are then of the rows from there, and else of all.
    pub first_held_out: Option<usize>,
    /// Null if the events are not known.
    pub evaluation: Option<Evaluation>,
    /// Null unless the model classifies windows whose labels are known.
    pub errors: Option<ClassErrors>,
    /// Those figures in words.
    pub assessment: Assessment,
    pub warnings: Vec<String>,
}

impl Forecast {
    pub fn outlook(&self, viewport: Viewport) -> Result<Outlook> {
        self.along(&Timeline::of(&self.series, &self.report.settings), viewport)
    }

    pub(super) fn along(&self, timeline: &Timeline, viewport: Viewport) -> Result<Outlook> {
        let Self { report, prediction, as_trained, .. } = self;
        let traces = self.traces(timeline, viewport)?;
        let shown = traces.rows[0]..traces.rows[traces.rows.len() - 1] + 1;
        let [first, end] = [shown.start, shown.end].map(|row| prediction.alarms.partition_point(|it| it.index < row));
        let first_held_out = report.first_held_out.filter(|_| *as_trained);
        let (evaluation, errors) = match first_held_out {
            Some(_) => (report.test.clone(), report.test_errors),
            None => (prediction.evaluation.clone(), prediction.errors),
        };
        Ok(Outlook {
            marks: merge(self.marks().filter(|mark| mark.start < shown.end && mark.end > shown.start), &traces.rows),
            traces,
            alarms: prediction.alarms[first.max(end.saturating_sub(ALARMS_LISTED))..end].to_vec(),
            alarm_count: prediction.alarms.len(),
            as_trained: *as_trained,
            first_held_out,
            assessment: Assessment::new(&report.settings, [evaluation.as_ref(), None], [errors, None]),
            evaluation,
            errors,
            warnings: prediction.warnings.clone(),
        })
    }

    pub(super) fn classifies(&self) -> bool {
        !self.prediction.classes.is_empty()
    }

    /// Those of an analysis that found no change, and that took the target first.
    fn traces(&self, timeline: &Timeline, viewport: Viewport) -> Result<Traces> {
        let Self { series, report, prediction, .. } = self;
        let values = prediction.scores.iter().map(|score| score.unwrap_or(f64::NAN)).collect();
        let threshold = if self.classifies() { f64::NAN } else { prediction.alarm_score };
        let mut analysis = Analysis::default();
        (analysis.scores.values, analysis.scores.threshold) = (values, threshold);
        if self.classifies() && viewport.columns.is_none() {
            return Traces::along(timeline, &self.classes()?, &analysis, viewport);
        }
        let target = report.settings.target.as_ref().filter(|name| series.columns().contains(name));
        let inputs = report.settings.columns.iter().flatten().filter(|&name| Some(name) != target);
        let columns: Vec<_> = target.into_iter().chain(inputs).cloned().collect();
        analysis.result.settings.columns = (!columns.is_empty()).then_some(columns);
        Traces::along(timeline, series, &analysis, viewport)
    }

    /// Each window's class, and its label if it has one. The columns are places in a window, and show little.
    fn classes(&self) -> Result<Series> {
        let (label, values) = (self.label(), self.series.values());
        let names = ["Class given"].into_iter().chain(label.map(|_| "Label")).map(String::from).collect::<Vec<_>>();
        let cell = |(row, column)| match label.filter(|_| column == 1) {
            Some(label) => values[[row, label]],
            None => self.prediction.classes[row] as f64,
        };
        let classes = Series::new(Array2::from_shape_fn((self.series.rows(), names.len()), cell), names)?;
        match self.series.times() {
            Some(times) => classes.with_times(times.clone()),
            None => Ok(classes),
        }
    }

    /// The column by which the classes were judged, if they were.
    fn label(&self) -> Option<usize> {
        let name = self.prediction.errors.and(self.report.settings.label.as_ref())?;
        self.series.columns().iter().position(|column| column == name)
    }

    /// Those of one kind come in order.
    fn marks(&self) -> impl Iterator<Item = Mark> {
        let mark = |kind, start, end| Mark { kind, start, end, count: 1 };
        let alarms = self.prediction.alarms.iter().flat_map(move |alarm| {
            let wrong = (alarm.correct == Some(false)).then_some(MarkKind::FalseAlarm);
            [MarkKind::Alarm].into_iter().chain(wrong).map(move |kind| mark(kind, alarm.index, alarm.end))
        });
        let events = self.prediction.events.iter().flatten().map(move |event| {
            let kind =
                event.predicted.map_or(MarkKind::Unjudged, |hit| if hit { MarkKind::Hit } else { MarkKind::Miss });
            mark(kind, event.index, event.end)
        });
        let (label, values) = (self.label(), self.series.values());
        let windows = self.prediction.classes.iter().enumerate().filter_map(move |(row, &class)| {
            let label = values[[row, label?]];
            (!label.is_nan() && label != class as f64).then(|| mark(MarkKind::Wrong, row, row + 1))
        });
        alarms.chain(events).chain(windows)
    }
}

/// Joins the marks of a kind that begin between the same two of the rows that are drawn.
fn merge(marks: impl Iterator<Item = Mark>, drawn: &[usize]) -> Vec<Mark> {
    let (mut merged, mut places) = (Vec::<Mark>::new(), HashMap::new());
    for mark in marks {
        let point = drawn.partition_point(|&row| row <= mark.start);
        let place = *places.entry((mark.kind, point)).or_insert(merged.len());
        match merged.get_mut(place) {
            Some(earlier) => (earlier.end, earlier.count) = (mark.end, earlier.count + 1),
            None => merged.push(mark),
        }
    }
    merged
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lone_miss_survives_among_a_million_hits() {
        let kind = |row| if row == 654_321 { MarkKind::Miss } else { MarkKind::Hit };
        let marks = (0..1_000_000).map(|row| Mark { kind: kind(row), start: row, end: row + 1, count: 1 });
        let merged = merge(marks, &Vec::from_iter((0..1_000_000).step_by(1000)));
        assert_eq!((merged.len(), merged.iter().map(|mark| mark.count).sum()), (1001, 1_000_000));
        assert_eq!(merged[0], Mark { kind: MarkKind::Hit, start: 0, end: 1000, count: 1000 });
        assert!(merged.contains(&Mark { kind: MarkKind::Miss, start: 654_321, end: 654_322, count: 1 }));
    }
}
