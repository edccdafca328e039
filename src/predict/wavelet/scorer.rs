//! Networks that score the window behind a row, each judged on the fold that it did not see.

use ndarray::{ArrayView2, Axis, Slice};
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Progress;
use super::committee::Committee;
use super::folds::{self, Examples};
use super::learn::Plan;
use super::network::Shape;
use crate::predict::evaluate::auc;
use crate::predict::inputs::Inputs;
use crate::predict::method::Predictor;
use crate::{Control, Result};

/// Windows a row apart are nearly the same, so a score is renewed only this many times in a window, or in a horizon.
const SCORES_PER_SPAN: usize = 8;
/// Of each class in a fold. More overlapping windows would not sharpen a virtual classifier's AUC.
const MOST_VALIDATED: usize = 256;
/// The share of the time that goes on training, the rest being for validation.
const TRAINING_SHARE: f64 = 0.9;

/// A predictor of events, as a model stores it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(in crate::predict) struct Scorer {
    /// The rows for which each score stands.
    stride: usize,
    committee: Committee,
}

impl Scorer {
    pub fn scales(&self) -> Vec<f64> {
        self.committee.scales()
    }
}

impl Predictor for Scorer {
    fn validate(&self, columns: usize) -> Result<(), &'static str> {
        self.committee.validate()?;
        let shape = self.committee.shape;
        let fits = shape.columns == columns && shape.classes == 2 && (1..=shape.window).contains(&self.stride);
        if fits { Ok(()) } else { Err("its networks do not fit its columns") }
    }

    fn scores(&self, inputs: Inputs<'_>, control: &Control) -> Result<Vec<f64>> {
        let (window, stride) = (self.committee.shape.window, self.stride);
        let (mut rows, mut ends) = (Vec::new(), Vec::new());
        for run in inputs.runs() {
            rows.extend(run.clone().skip(window - 1).step_by(stride));
            ends.resize(rows.len(), run.end);
        }
        let mut scores = vec![f64::NAN; inputs.values.nrows()];
        for ((&row, end), score) in rows.iter().zip(ends).zip(score(&self.committee, inputs.values, &rows, control)?) {
            scores[row..end.min(row + stride)].fill(score);
        }
        Ok(scores)
    }
}

fn window_to(values: ArrayView2<'_, f64>, row: usize, window: usize) -> ArrayView2<'_, f64> {
    values.slice_axis_move(Axis(0), Slice::from(row + 1 - window..=row))
}

fn score(committee: &Committee, values: ArrayView2<'_, f64>, rows: &[usize], control: &Control) -> Result<Vec<f64>> {
    committee.apply(rows, |row| window_to(values, row, committee.shape.window), |classes| classes[1], control)
}

/// Cross-validation on the training rows.
pub(super) struct Validation<'a> {
    pub values: ArrayView2<'a, f64>,
    pub shape: Shape,
}

impl Validation<'_> {
    /// The AUC on each fold of a network that was trained on the others.
    pub fn aucs(&self, plan: Plan, folds: &[Examples], control: &Control) -> Result<Vec<f64>> {
        let mut aucs = Vec::new();
        for (fold, network, stage) in self.networks(plan, folds, control)? {
            let mut judged = Vec::new();
            for (rows, label) in fold.iter().zip([false, true]) {
                let rows = Vec::from_iter(rows.iter().copied().step_by(rows.len().div_ceil(MOST_VALIDATED)));
                judged.extend(score(&network, self.values, &rows, &stage)?.into_iter().map(|score| (score, label)));
            }
            aucs.extend(auc(judged));
        }
        Ok(aucs)
    }

    /// The folds' networks as one predictor, and the score that should raise its alarm.
    pub fn predictor(
        &self,
        plan: Plan,
        folds: &[Examples],
        horizon: usize,
        control: &Control,
    ) -> Result<(Scorer, f64)> {
        let stride = (self.shape.window.min(horizon) / SCORES_PER_SPAN).max(1);
        let (mut members, mut peaks) = (Vec::new(), Vec::new());
        for (fold, network, stage) in self.networks(plan, folds, control)? {
            for (rows, label) in fold.iter().zip([false, true]) {
                let spans = rows.chunk_by(|row, next| row + 1 == *next).flat_map(|run| run.chunks(horizon));
                let sampled = Vec::from_iter(spans.clone().flat_map(|span| span.iter().copied().step_by(stride)));
                let mut scores = score(&network, self.values, &sampled, &stage)?.into_iter();
                let peak = |span: &[usize]| scores.by_ref().take(span.len().div_ceil(stride)).fold(0.0, f64::max);
                peaks.extend(spans.map(peak).map(|peak| (peak, label)));
            }
            members.extend(network.members);
        }
        Ok((Scorer { stride, committee: Committee { shape: self.shape, members } }, alarm_score(peaks)))
    }

    /// Each fold that has both classes, a network that has not seen it, and the stage in which to judge that.
    fn networks<'f>(
        &self,
        plan: Plan,
        folds: &'f [Examples],
        control: &Control,
    ) -> Result<Vec<(&'f Examples, Committee, Control)>> {
        let complete = folds::complete(folds);
        let progress = Progress::new(control.stage(0.0..TRAINING_SHARE), complete.len() * plan.steps);
        let judging = control.stage(TRAINING_SHARE..1.0);
        let network = |&fold: &usize| {
            let examples = folds::without(folds, fold);
            // The classes are drawn equally often, however rare the events are.
            let draw = |random: &mut ChaCha8Rng| {
                let class = random.random_range(0..2u32);
                let rows = &examples[class as usize];
                (window_to(self.values, rows[random.random_range(0..rows.len())], self.shape.window), class)
            };
            let members = vec![plan.learn(self.shape, fold, draw, &progress)?];
            let stage = judging.stage(fold as f64 / folds.len() as f64..(fold + 1) as f64 / folds.len() as f64);
            Ok((&folds[fold], Committee { shape: self.shape, members }, stage))
        };
        complete.par_iter().map(network).collect()
    }
}

/// `peaks` has the highest score in each horizon's worth of rows, and whether an event followed them. The alarm goes
/// midway between two peaks, where sensitivity most exceeds the share of false alarms, which is what chance would catch.
fn alarm_score(mut peaks: Vec<(f64, bool)>) -> f64 {
    peaks.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let events = peaks.iter().filter(|(_, event)| *event).count() as i64;
    let quiet = peaks.len() as i64 - events;
    let (mut lead, mut best, mut alarm) = (0, 0, 1.0);
    for &[(peak, event), (next, _)] in peaks.array_windows() {
        lead += if event { quiet } else { -events };
        if lead > best && peak > next {
            (best, alarm) = (lead, f64::midpoint(peak, next));
        }
    }
    alarm
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_alarm_goes_where_it_gains_most_on_chance() {
        let peaks = |events: &[f64], quiet: &[f64]| {
            events.iter().map(|&peak| (peak, true)).chain(quiet.iter().map(|&peak| (peak, false))).collect()
        };
        assert_eq!(alarm_score(peaks(&[0.9, 0.75], &[0.8, 0.25, 0.2, 0.1])), 0.5);
        assert_eq!(alarm_score(peaks(&[1.0, 0.15], &[0.5, 0.25, 0.2, 0.1])), 0.75);
        assert_eq!(alarm_score(peaks(&[0.5, 0.5], &[0.5, 0.5])), 1.0);
    }
}
