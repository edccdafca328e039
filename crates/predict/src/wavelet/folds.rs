//! The training rows, cut into stretches of time for validation, and the labellings that are learnt from them.
//!
//! No window and no label reaches from one fold into another, so two folds share no row.

use std::ops::Range;

use super::committee::MEMBERS;
use crate::events::Timeline;
use crate::method::Training;
use crate::recordings;

/// The last rows of one fold's windows, in time order: those of class 0, and those of class 1, which precede an event.
pub(super) type Examples = [Vec<usize>; 2];

pub(super) struct Folds<'a> {
    pub timeline: &'a Timeline,
    /// Each fold's rows.
    pub spans: Vec<Range<usize>>,
    window: usize,
    /// Whether each row ends a whole window within its fold.
    whole: Vec<bool>,
}

impl<'a> Folds<'a> {
    /// One fold for each member of a committee, with equal shares of the events that follow a whole window.
    pub fn new(training: &'a Training<'_>, window: usize) -> Self {
        let (timeline, runs) = (&training.timeline, training.inputs.runs());
        let rows = timeline.marks.len();
        let whole = |runs: Vec<Range<usize>>| {
            let mut whole = vec![false; rows];
            runs.into_iter().flat_map(|run| run.skip(window - 1)).for_each(|row| whole[row] = true);
            whole
        };
        let (mut events, anywhere) = (timeline.events(), whole(runs.clone()));
        events.retain(|event| event.start > 0 && anywhere[event.start - 1]);

        // A fold ends with a recording if one ends between two events, and else with the earlier event.
        let count = MEMBERS.min(events.len());
        let cut = |fold: usize| {
            let next = fold * events.len() / count;
            let recording = timeline.recordings.partition_point(|recording| recording.end <= events[next].start);
            timeline.recordings[recording].start.max(events[next - 1].end)
        };
        let spans = regimen_core::spans(&Vec::from_iter((1..count).map(cut)), 0..rows);
        let whole = whole(spans.iter().flat_map(|span| recordings::within(&runs, span.clone())).collect());
        Self { timeline, spans, window, whole }
    }

    /// What a predictor tells apart: rows with an event within the horizon, and all others.
    pub fn predictive(&self, horizon: usize) -> Vec<Examples> {
        self.examples(|timeline| timeline.labels(horizon))
    }

    /// What a virtual classifier tells apart: the last `horizon` rows before an event, and the `horizon` before those.
    ///
    /// Against all other rows, a horizon that is too short would lose almost nothing, for the part of the precursor
    /// that it mislabels would be few among them. Here both sides then hold the precursor, and the AUC falls to a half.
    /// For the same reason each side loses its first rows, up to half, whose windows reach back out of it.
    pub fn adjoining(&self, horizon: usize) -> Vec<Examples> {
        let kept = horizon - (self.window - 1).min(horizon / 2);
        self.examples(|timeline| {
            let [near, edge, far] = [kept, horizon, horizon.saturating_add(kept)].map(|rows| timeline.labels(rows));
            let side = |row: usize| match (near[row], edge[row], far[row]) {
                (Some(true), ..) => Some(true),
                (_, Some(false), Some(true)) => Some(false),
                _ => None,
            };
            (0..near.len()).map(side).collect()
        })
    }

    fn examples(&self, label: impl Fn(&Timeline) -> Vec<Option<bool>>) -> Vec<Examples> {
        let fold = |span: &Range<usize>| {
            let labels = label(&self.timeline.within(span.clone()));
            let rows = |class| span.clone().filter(|&row| self.whole[row] && labels[row] == Some(class)).collect();
            [false, true].map(rows)
        };
        self.spans.iter().map(fold).collect()
    }
}

/// The folds that have both classes. Validation needs two.
pub(super) fn complete(folds: &[Examples]) -> Vec<usize> {
    (0..folds.len()).filter(|&fold| folds[fold].iter().all(|rows| !rows.is_empty())).collect()
}

/// The examples of every fold but one.
pub(super) fn without(folds: &[Examples], left_out: usize) -> Examples {
    let others = || folds.iter().enumerate().filter(move |(fold, _)| *fold != left_out);
    [0, 1].map(|class| others().flat_map(|(_, examples)| &examples[class]).copied().collect())
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::inputs::Inputs;

    #[test]
    fn folds_end_with_a_recording_or_an_event_and_share_no_row() {
        let (values, recordings) = (Array2::zeros((60, 1)), [0..25, 25..60]);
        let timeline = Timeline::at_rows(&[1, 20, 40, 47], &recordings).unwrap();
        let inputs = Inputs { values: values.view(), recordings: &recordings };
        let training = Training { inputs, columns: &[], timeline };
        let folds = Folds::new(&training, 4);
        assert_eq!(folds.spans, [0..25, 25..41, 41..60]);
        let adjoining = [[vec![17], vec![19]], [vec![37], vec![39]], [vec![44], vec![46]]];
        assert_eq!(folds.adjoining(2), adjoining);
        assert_eq!(folds.predictive(2)[1], [Vec::from_iter(28..38), vec![38, 39]]);
        assert_eq!(complete(&folds.adjoining(3)), [0, 1]);
        assert_eq!(without(&adjoining, 1), [vec![17, 44], vec![19, 46]]);
    }
}
