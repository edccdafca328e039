//! Event functions, and the labels that follow from them: is there an event in rows t + 1 to t + horizon?
//!
//! A run of marked rows is one event. Its rows have no label, as in Wang (§3.3): to say that a flood will go on is not
//! to predict one.

use std::ops::Range;

use ndarray::{ArrayView1, s};
use serde::{Deserialize, Serialize};

use super::inputs::position;
use super::recordings;
use regimen_core::error::count;
use regimen_core::spec::EventFunction::{self, Above, Below, Fall, Indicator, Peak, Rise, Rows, Trough};
use regimen_core::spec::Missing;
use regimen_core::{Error, Result, Series, Spec};

/// An event function with its arguments, but for `event_rows`, which belong to one series.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Rule {
    pub event: EventFunction,
    pub target: Option<String>,
    pub threshold: Option<f64>,
}

impl Rule {
    pub fn new(spec: &Spec) -> Result<Self> {
        if spec.event_job.is_some() {
            return Err(Error::setting(
                "event_job",
                "names a job of the service; here, give `--events` or `event_rows`",
            ));
        }
        let implied = spec.event_rows.as_ref().map(|_| Rows).or(spec.threshold.map(|_| Above));
        let Some(event) = spec.event.or(implied).or(spec.target.as_ref().map(|_| Indicator)) else {
            let ways = "set `target` and `threshold`, a `target` of 0s and 1s, or `event_rows`";
            return Err(Error::setting("event", format_args!("is needed to say what to predict: {ways}")));
        };
        let arguments = [
            ("target", spec.target.is_some(), event != Rows),
            ("threshold", spec.threshold.is_some(), matches!(event, Above | Below | Rise | Fall)),
            ("event_rows", spec.event_rows.is_some(), event == Rows),
        ];
        if let Some((name, given, _)) = arguments.into_iter().find(|(_, given, needed)| given != needed) {
            let problem = if given { "does not apply to" } else { "is needed for" };
            return Err(Error::setting(name, format_args!("{problem} event `{event}`")));
        }
        match spec.threshold {
            Some(threshold) if !threshold.is_finite() => Err(Error::setting("threshold", "must be a finite number")),
            Some(threshold) if threshold < 0.0 && matches!(event, Rise | Fall) => {
                Err(Error::setting("threshold", format_args!("must be a percentage from 0 for event `{event}`")))
            }
            threshold => Ok(Self { event, target: spec.target.clone(), threshold }),
        }
    }

    /// The events in the target column.
    pub fn mark(&self, series: &Series, recordings: &[Range<usize>]) -> Result<Timeline> {
        let (values, name) = (series.values(), self.target.as_deref().unwrap_or_default());
        let target = values.column(position(series, "target", name)?);
        let stray = |value: &f64| self.event == Indicator && !value.is_nan() && ![0.0, 1.0].contains(value);
        if let Some(row) = target.iter().position(stray) {
            return Err(Error::input(format!(
                "row {row}, column `{name}` is {}, but an indicator is 0 or 1; set `threshold` or `event`",
                target[row]
            )));
        }
        let pasts = recordings.iter().flat_map(|rows| rows.clone().map(|row| target.slice(s![rows.start..=row])));
        Ok(Timeline { marks: pasts.map(|past| self.holds(past)).collect(), recordings: recordings.to_vec() })
    }

    /// A blank in the target is unknown, and not the absence of an event, which the caller may not expect.
    pub fn remark_on_gaps(&self, series: &Series, missing: Missing) -> Result<Option<String>> {
        let Some(name) = self.target.as_deref() else { return Ok(None) };
        let values = series.values();
        let target = values.column(position(series, "target", name)?);
        let Some(row) = target.iter().position(|value| value.is_nan()) else { return Ok(None) };
        if let Some(problem) = missing.objection() {
            return Err(Error::input(format!("row {row}, column `{name}` {problem}")));
        }
        let gaps = count(target.iter().filter(|value| value.is_nan()).count(), "row");
        Ok(Some(format!("the target `{name}` is missing in {gaps}, first in row {row}; an event there is unknown")))
    }

    /// Whether the last row of `past` is an event, if that can be told.
    fn holds(&self, past: ArrayView1<'_, f64>) -> Option<bool> {
        let ago = |rows: usize| Some(past[past.len().checked_sub(rows + 1)?]).filter(|value| !value.is_nan());
        let step = |rows: usize| Some(ago(rows)? - ago(rows + 1)?);
        // Not divided through, so that any move from 0 is larger than any percentage.
        let moved = |sign: f64| Some(100.0 * sign * step(0)? > self.threshold? * ago(1)?.abs());
        let turned = |sign: f64| Some((sign * step(0)? > 0.0) & (sign * step(1)? < 0.0) & (sign * step(2)? < 0.0));
        match self.event {
            Above => Some(ago(0)? > self.threshold?),
            Below => Some(ago(0)? < self.threshold?),
            Rise => moved(1.0),
            Fall => moved(-1.0),
            Trough => turned(1.0),
            Peak => turned(-1.0),
            Indicator => Some(ago(0)? == 1.0),
            // `Rows` are listed, and cannot be told from the target.
            _ => None,
        }
    }
}

/// Which rows are in an event.
#[derive(Debug, Clone)]
pub(super) struct Timeline {
    /// One for each row; none where that is unknown.
    pub marks: Vec<Option<bool>>,
    /// The rows that count. Nothing is looked at across the end of one of these.
    pub recordings: Vec<Range<usize>>,
}

impl Timeline {
    /// Events at these rows and no others.
    pub fn at_rows(event_rows: &[usize], recordings: &[Range<usize>]) -> Result<Self> {
        let rows = recordings.last().map_or(0, |last| last.end);
        let mut marks = vec![Some(false); rows];
        for &row in event_rows {
            let outside = || Error::setting("event_rows", format_args!("has {row}, and the series has {rows} rows"));
            *marks.get_mut(row).ok_or_else(outside)? = Some(true);
        }
        Ok(Self { marks, recordings: recordings.to_vec() })
    }

    /// What is known from `rows` alone. They keep their numbers.
    pub fn within(&self, rows: Range<usize>) -> Self {
        Self { marks: self.marks[..rows.end].to_vec(), recordings: recordings::within(&self.recordings, rows) }
    }

    /// The rows of each event. Unknown rows do not end one.
    pub fn events(&self) -> Vec<Range<usize>> {
        let mut events: Vec<Range<usize>> = Vec::new();
        for recording in &self.recordings {
            let mut under_way = false;
            for (row, mark) in recording.clone().filter_map(|row| Some((row, self.marks[row]?))) {
                match events.last_mut() {
                    Some(event) if mark && under_way => event.end = row + 1,
                    _ if mark => events.push(row..row + 1),
                    _ => {}
                }
                under_way = mark;
            }
        }
        events
    }

    /// For each row that is known not to be in an event, whether one begins within the next `horizon` rows. To say that
    /// none does, they must all be in the recording, and most must be known.
    pub fn labels(&self, horizon: usize) -> Vec<Option<bool>> {
        let mut labels = vec![None; self.marks.len()];
        for recording in &self.recordings {
            let (mut next_event, mut known) = (None, 0);
            for row in recording.clone().rev() {
                let last = row.saturating_add(horizon);
                if self.marks[row] == Some(false) {
                    let coming = next_event.is_some_and(|event| event <= last);
                    labels[row] = (coming || (last < recording.end && 2 * known > horizon)).then_some(coming);
                }
                next_event = if self.marks[row] == Some(true) { Some(row) } else { next_event };
                known += usize::from(self.marks[row].is_some());
                known -= usize::from(last < recording.end && self.marks[last].is_some());
            }
        }
        labels
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use regimen_core::spans;

    fn spelt(marks: &[Option<bool>]) -> String {
        marks.iter().map(|mark| mark.map_or('?', |mark| if mark { '#' } else { '.' })).collect()
    }

    #[test]
    fn each_function_marks_its_rows() {
        let values = [10.0, 8.0, 4.0, 5.0, 10.0, 9.5, f64::NAN, 0.0, 1.0];
        let series = Series::unnamed(ndarray::aview1(&values).insert_axis(ndarray::Axis(1)).to_owned()).unwrap();
        let cases = [
            (Above, Some(9.5), "#...#.?.."),
            (Below, Some(5.0), "..#...?##"),
            (Rise, Some(25.0), "?...#.??#"),
            (Fall, Some(10.0), "?##...??."),
            (Trough, None, "???#..???"),
            (Peak, None, "???..#???"),
        ];
        for (event, threshold, expected) in cases {
            let rule = Rule { event, target: Some("x0".into()), threshold };
            assert_eq!(spelt(&rule.mark(&series, &spans(&[], 0..9)).unwrap().marks), expected, "{event}");
        }
    }

    #[test]
    fn labels_stop_at_events_gaps_and_the_ends_of_recordings() {
        let marks = "....#?#....#...??....".chars().map(|mark| (mark != '?').then_some(mark == '#')).collect();
        let timeline = Timeline { marks, recordings: vec![0..11, 11..21] };
        assert_eq!(timeline.events(), [4..7, 11..12]);
        assert_eq!(spelt(&timeline.labels(1)), "...#???...??..???...?");
        assert_eq!(spelt(&timeline.labels(3)), ".###???.????.????.???");
        assert_eq!(spelt(&timeline.within(0..4).labels(1)), "...?");
    }
}
