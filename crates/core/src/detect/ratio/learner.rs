//! What the two estimators share: the samples that they learn from, and the form of their answer.

use ndarray::ArrayView2;

use super::kliep::Kernels;
#[cfg(feature = "neural")]
use super::network::Network;
use super::samples::Samples;
use crate::spec::{Estimator, Objective};
use crate::{Control, Result, Spec};

/// No log ratio is believed beyond this, either way: a few hundred samples cannot show odds of more than e⁶ ≈ 400.
pub(super) const MOST_LOG_RATIO: f64 = 6.0;
/// The samples scored at a time, which bounds the memory and the time between checks for cancellation.
const BATCH: usize = 256;

/// A learnt ratio of the test density to the reference density.
pub(super) trait Ratio {
    /// ln r(x) for the sample in each row.
    fn log_at(&self, samples: ArrayView2<'_, f64>) -> Result<Vec<f64>>;
}

impl dyn Ratio {
    /// ln r(x) for each of the samples `chosen`.
    pub fn score(&self, samples: &Samples<'_>, chosen: &[usize], control: &Control) -> Result<Vec<f64>> {
        let mut logs = Vec::with_capacity(chosen.len());
        for batch in chosen.chunks(BATCH) {
            control.check()?;
            logs.extend(self.log_at(samples.gather(batch).view())?);
        }
        Ok(logs.into_iter().map(|log| log.clamp(-MOST_LOG_RATIO, MOST_LOG_RATIO)).collect())
    }
}

/// How a ratio is learnt.
#[derive(Debug, Clone, Copy)]
pub(super) struct Learner {
    /// The network's objective; none for KLIEP.
    pub objective: Option<Objective>,
    pub half_life: Option<usize>,
}

impl Learner {
    pub fn estimator(self) -> Estimator {
        if self.objective.is_some() { Estimator::Neural } else { Estimator::Kliep }
    }

    pub fn settings(self) -> Spec {
        let Self { objective, half_life } = self;
        Spec { estimator: Some(self.estimator()), objective, half_life, ..Spec::default() }
    }

    /// How much a sample counts, by its distance from the cut: 1 beside it.
    pub fn weight(self, sample: usize, cut: usize) -> f64 {
        let distance = if sample < cut { cut - 1 - sample } else { sample - cut };
        self.half_life.map_or(1.0, |half_life| (-(distance as f64) / half_life as f64).exp2())
    }

    /// Learns from at most `most` of the samples `chosen` on each side of `cut`. They are in order, and on both sides.
    pub fn learn(
        self,
        samples: &Samples<'_>,
        chosen: &[usize],
        cut: usize,
        most: usize,
        control: &Control,
    ) -> Result<Box<dyn Ratio>> {
        let sides: [_; 2] = chosen.split_at(chosen.partition_point(|&sample| sample < cut)).into();
        let [reference, test] = sides.map(|side| samples.gather(&self.draw(side, cut, most)));
        #[cfg(feature = "neural")]
        if let Some(objective) = self.objective {
            return Ok(Box::new(Network::fit(reference.view(), test.view(), objective, control)?));
        }
        Ok(Box::new(Kernels::fit(reference.view(), test.view(), control)?))
    }

    /// One sample from each equal share of a side's weight, so that the estimators need know nothing of weights.
    fn draw(self, side: &[usize], cut: usize, most: usize) -> Vec<usize> {
        let mut total = 0.0;
        let mut add = |&sample: &usize| {
            total += self.weight(sample, cut);
            total
        };
        let cumulative: Vec<f64> = side.iter().map(&mut add).collect();
        let count = (total.ceil() as usize).clamp(1, most);
        // The place within each share varies, so as not to fall in step with a cycle.
        let place = |i: usize| i as f64 + (0.5 + i as f64 * std::f64::consts::GOLDEN_RATIO).fract();
        let at = |i: usize| cumulative.partition_point(|&weight| weight < place(i) * total / count as f64);
        (0..count).map(|i| side[at(i).min(side.len() - 1)]).collect()
    }
}
