//! Cross-validation on the training rows: one network for each fold, judged on the fold that it did not see.

use ndarray::ArrayView2;
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::Progress;
use super::committee::Committee;
use super::folds::{self, Examples, Folds};
use super::learn::Plan;
use super::network::Shape;
use super::scorer::{Scorer, verdicts, window_to};
use crate::evaluate::{auc, raised};
use crate::events::Timeline;
use crate::inputs::Inputs;
use crate::method::Predictor;
use regimen_core::{Control, Result};

/// Of each class in a fold. More overlapping windows would not sharpen a virtual classifier's AUC.
const MOST_VALIDATED: usize = 256;
/// The share of the time that goes on training, the rest being for validation.
const TRAINING_SHARE: f64 = 0.9;
/// The alarm score is a whole number of these parts of 1.
const ALARM_LEVELS: u32 = 100;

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
            for (rows, label) in folds[fold].iter().zip([false, true]) {
                let rows = Vec::from_iter(rows.iter().copied().step_by(rows.len().div_ceil(MOST_VALIDATED)));
                judged.extend(verdicts(&network, self.values, &rows, &stage)?.into_iter().map(|score| (score, label)));
            }
            aucs.extend(auc(judged));
        }
        Ok(aucs)
    }

    /// The folds' networks as one predictor, and the score that should raise its alarm.
    pub fn predictor(&self, plan: Plan, folds: &Folds<'_>, horizon: usize, control: &Control) -> Result<(Scorer, f64)> {
        let (mut members, mut scores) = (Vec::new(), vec![f64::NAN; self.values.nrows()]);
        let mut validated = Timeline { marks: folds.timeline.marks.clone(), recordings: Vec::new() };
        for (fold, network, stage) in self.networks(plan, &folds.predictive(horizon), control)? {
            let (span, scorer) = (folds.spans[fold].clone(), Scorer::new(network, horizon));
            let recordings = folds.timeline.within(span.clone()).recordings;
            let unseen = scorer.scores(Inputs { values: self.values, recordings: &recordings }, &stage)?;
            scores[span.clone()].copy_from_slice(&unseen[span]);
            validated.recordings.extend(recordings);
            members.extend(scorer.committee.members);
        }
        let scorer = Scorer::new(Committee { shape: self.shape, members }, horizon);
        Ok((scorer, alarm_score(&scores, horizon, &validated)))
    }

    /// Each fold that has both classes, a network that has not seen it, and the stage in which to judge that.
    fn networks(&self, plan: Plan, folds: &[Examples], control: &Control) -> Result<Vec<(usize, Committee, Control)>> {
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
            Ok((fold, Committee { shape: self.shape, members }, stage))
        };
        complete.par_iter().map(network).collect()
    }
}

/// The level at which sensitivity most exceeds Schelter's P, the false alarms in a horizon's worth of quiet rows. Of
/// several such levels it is the middle one, which leaves room on both sides.
fn alarm_score(scores: &[f64], horizon: usize, timeline: &Timeline) -> f64 {
    let (labels, events) = (timeline.labels(horizon), timeline.events().len());
    let quiet = labels.iter().zip(scores).filter(|&(&label, score)| label == Some(false) && !score.is_nan()).count();
    let gain = |level: f64| {
        let alarms = raised(scores, level, horizon, timeline);
        let share = |correct: bool, whole: usize| {
            alarms.iter().filter(|&&(row, _)| labels[row] == Some(correct)).count() as f64 / whole.max(1) as f64
        };
        (level, share(true, events) - share(false, quiet) * horizon as f64)
    };
    let mut gains = Vec::from_iter((1..=ALARM_LEVELS).map(|level| gain(f64::from(level) / f64::from(ALARM_LEVELS))));
    let best = gains.iter().map(|&(_, gain)| gain).fold(f64::MIN, f64::max);
    gains.retain(|&(_, gain)| gain == best);
    gains[gains.len() / 2].0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_alarm_goes_midway_through_the_levels_that_gain_most_on_chance() {
        let timeline = Timeline::at_rows(&[20, 39], &[0..21, 21..40]).unwrap();
        let level = |peaks: &[(usize, f64)]| {
            let mut scores = [0.2; 40];
            peaks.iter().for_each(|&(row, peak)| scores[row] = peak);
            alarm_score(&scores, 2, &timeline)
        };
        assert_eq!(level(&[(19, 0.9), (37, 0.8)]), 0.5);
        assert_eq!(level(&[(19, 0.9), (37, 0.8), (5, 0.6)]), 0.7);
        // A second event is worth one false alarm.
        assert_eq!(level(&[(19, 0.9), (37, 0.4), (5, 0.6)]), 0.3);
    }
}
