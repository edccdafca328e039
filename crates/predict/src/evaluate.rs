//! From scores to alarms, and both against the true events.

use std::ops::Range;

use super::chance::Chance;
use super::events::Timeline;
use super::recordings::hours_per_row;
use super::{Alarm, Evaluation, Event};
use regimen_core::Series;

/// A series with its scores, and the rule that turns them into alarms.
pub(super) struct Scored<'a> {
    pub series: &'a Series,
    /// NaN where there is none.
    pub scores: &'a [f64],
    pub alarm_score: f64,
    pub horizon: usize,
}

impl Scored<'_> {
    /// The alarms, the events and the figures, for the rows that `timeline` covers.
    pub fn judge(&self, timeline: &Timeline) -> (Vec<Alarm>, Vec<Event>, Evaluation) {
        let mut labels = timeline.labels(self.horizon);
        labels.iter_mut().zip(self.scores).filter(|(_, score)| score.is_nan()).for_each(|(label, _)| *label = None);
        let alarms = self.alarms(timeline, &labels);
        let events = self.events(timeline, &labels, &alarms);

        let judged: Vec<(f64, bool)> = self.scores.iter().zip(labels).filter_map(|(&s, l)| Some((s, l?))).collect();
        let tally = |kind| judged.iter().filter(|&&(score, label)| (score > self.alarm_score, label) == kind).count();
        let [tp, fp, tn, fn_] = [(true, true), (true, false), (false, false), (false, true)].map(tally);
        let foreseeable = events.iter().filter(|event| event.predicted.is_some()).count();
        let predicted = events.iter().filter(|event| event.predicted == Some(true)).count();
        let false_predictions = alarms.iter().filter(|alarm| alarm.correct == Some(false)).count();
        let rate = share(false_predictions, fp + tn);
        let chance = Chance::new(foreseeable, false_predictions, fp + tn, self.horizon);
        let bound = chance.bound();
        let evaluation = Evaluation {
            tp,
            fp,
            tn,
            fn_,
            accuracy: share(tp + tn, judged.len()),
            success_rate: share(tp, tp + fp + fn_),
            auc: auc(judged),
            events: foreseeable,
            predicted,
            sensitivity: share(predicted, foreseeable),
            false_predictions,
            false_predictions_per_row: rate,
            false_predictions_per_hour: rate.zip(hours_per_row(self.series, &timeline.recordings)).map(|(r, h)| r / h),
            chance_sensitivity: share(bound, foreseeable),
            p_value: (foreseeable > 0).then(|| chance.p_value(predicted)),
            beats_chance: predicted > bound,
        };
        (alarms, events, evaluation)
    }

    fn alarms(&self, timeline: &Timeline, labels: &[Option<bool>]) -> Vec<Alarm> {
        let alarm = |(index, end): (usize, usize)| {
            let start = index + 1;
            Alarm { index, time: self.time(index), score: self.scores[index], start, end, correct: labels[index] }
        };
        raised(self.scores, self.alarm_score, self.horizon, timeline).into_iter().map(alarm).collect()
    }

    fn events(&self, timeline: &Timeline, labels: &[Option<bool>], alarms: &[Alarm]) -> Vec<Event> {
        let event = |rows: Range<usize>| {
            let index = rows.start;
            let recording = &timeline.recordings[timeline.recordings.partition_point(|rows| rows.end <= index)];
            let before = index.saturating_sub(self.horizon).max(recording.start)..index;
            let latest = alarms[..alarms.partition_point(|alarm| alarm.index < index)].last();
            let covered = latest.is_some_and(|alarm| index < alarm.end);
            let foreseeable = labels[before].iter().rev().any(Option::is_some);
            Event { index, time: self.time(index), end: rows.end, predicted: foreseeable.then_some(covered) }
        };
        timeline.events().into_iter().map(event).collect()
    }

    fn time(&self, row: usize) -> Option<String> {
        self.series.time(row).map(String::from)
    }
}

/// Each row that raises an alarm, and the end of what that covers. An alarm runs for the whole horizon, and the next may
/// follow it with no gap.
pub(super) fn raised(scores: &[f64], alarm_score: f64, horizon: usize, timeline: &Timeline) -> Vec<(usize, usize)> {
    let mut raised = Vec::new();
    for recording in &timeline.recordings {
        let limit = if recording.end < scores.len() { recording.end } else { usize::MAX };
        let mut free = recording.start;
        for index in recording.clone() {
            if (free..limit - 1).contains(&index) && scores[index] > alarm_score && timeline.marks[index] != Some(true)
            {
                free = index.saturating_add(horizon);
                raised.push((index, free.saturating_add(1).min(limit)));
            }
        }
    }
    raised
}

/// The area under the ROC curve of scores and their labels, if both labels occur. A tie counts half.
pub(super) fn auc(mut judged: Vec<(f64, bool)>) -> Option<f64> {
    judged.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut positives, mut negatives, mut wins) = (0.0, 0.0, 0.0);
    for tied in judged.chunk_by(|a, b| a.0 == b.0) {
        let positive = tied.iter().filter(|(_, label)| *label).count() as f64;
        let negative = tied.len() as f64 - positive;
        wins += positive * (negatives + negative / 2.0);
        (positives, negatives) = (positives + positive, negatives + negative);
    }
    (positives * negatives > 0.0).then(|| wins / (positives * negatives))
}

fn share(part: usize, whole: usize) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn auc_counts_pairs() {
        let judged = vec![(0.9, true), (0.5, true), (0.5, false), (0.1, false), (0.7, false)];
        assert_eq!(auc(judged), Some(4.5 / 6.0));
        assert_eq!(auc(vec![(0.9, true)]), None);
    }

    #[test]
    fn a_case_worked_by_hand() {
        let scores = [f64::NAN, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
        let series = Series::unnamed(ndarray::Array2::zeros((14, 1))).unwrap();
        let timeline = Timeline::at_rows(&[1, 6, 10, 12], &[0..10, 10..14]).unwrap();
        let scored = Scored { series: &series, scores: &scores, alarm_score: 0.5, horizon: 2 };
        let (alarms, events, figures) = scored.judge(&timeline);
        let alarms: Vec<_> = alarms.iter().map(|alarm| (alarm.start..alarm.end, alarm.correct)).collect();
        assert_eq!(alarms, [(3..5, Some(false)), (5..7, Some(true)), (14..16, None)]);
        assert_eq!(Vec::from_iter(events.iter().map(|event| event.predicted)), [None, Some(true), None, Some(false)]);
        assert_eq!([figures.tp, figures.fp, figures.tn, figures.fn_], [2, 2, 1, 1]);
        assert_eq!((figures.sensitivity, figures.false_predictions_per_row), (Some(0.5), Some(1.0 / 3.0)));
    }
}
