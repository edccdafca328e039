//! How sure a change is: a small fitted model over the features of a candidate. `auto` has one for all its scorers, over
//! [`Features`], and `gp` has one over [`GpFeatures`].
//!
//! The model is a smooth maximum of smooth minima of planes (Sill, 1997; Igel, 2023). A candidate is a change if it meets
//! every condition of some one group. No weight of a feature that is evidence may be negative, so more of it never lowers
//! the confidence. A few fits from different starts are averaged. `make accuracy ARGS=fit` writes `weights.json`.

#![allow(missing_docs, reason = "it is shared only with the command that fits it")]

mod auto;
mod declare;

use std::array::from_fn;
use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

pub use self::auto::Features;
pub(super) use self::declare::features;
pub use self::declare::{FeatureSet, Names, Sign};
pub use super::gp::Features as GpFeatures;
use crate::simd::{Lanes, starts, vectorised};

/// The fits that are averaged, the groups of conditions in each, and the conditions in each of those.
pub const FITS: usize = 4;
pub const GROUPS: usize = 12;
pub const CONDITIONS: usize = 3;

const PLANES: usize = FITS * GROUPS * CONDITIONS;

/// A weight for each feature, and last a constant.
pub type Plane = Vec<f64>;

/// For each feature, and last for the constant: its weight in every plane, by fit, group and condition.
#[derive(Debug, Clone)]
pub struct Weights(Vec<[f64; PLANES]>);

fn names(features: Names) -> impl Iterator<Item = &'static str> {
    features.iter().map(|(name, _)| *name).chain(["constant"])
}

impl Weights {
    /// `plane` gives each by its number.
    pub fn of_planes<'a>(plane: impl Fn(usize) -> &'a Plane) -> Self {
        Self((0..plane(0).len()).map(|feature| from_fn(|at| plane(at)[feature])).collect())
    }

    /// The file has a line for each feature.
    pub fn from_json(features: Names, json: &str) -> Self {
        let lines: HashMap<&str, Vec<f64>> = serde_json::from_str(json).expect("a weight for each plane");
        let line = |name| lines.get(name).and_then(|weights| weights.first_chunk()).copied().unwrap_or([0.0; PLANES]);
        Self(names(features).map(line).collect())
    }

    pub fn to_json(&self, features: Names) -> String {
        let lines = names(features).zip(&self.0).map(|(name, weights)| format!("  {name:?}: {weights:?}"));
        format!("{{\n{}\n}}\n", Vec::from_iter(lines).join(",\n"))
    }

    /// The log odds of a change, given the values of its features.
    pub fn odds(&self, values: &[f64]) -> f64 {
        // A group's smooth minimum is −ln Σ e⁻ʰ over the heights of its planes, so no logarithm is needed until the last.
        let mut against = self.0[values.len()];
        vectorised!(simd => {
            for (weights, &value) in self.0.iter().zip(values).filter(|&(_, &value)| value != 0.0) {
                for at in starts(simd, 0..PLANES) {
                    Lanes::load(simd, &weights[at..]).mul_add(value, Lanes::load(simd, &against[at..])).store(&mut against[at..]);
                }
            }
            for at in starts(simd, 0..PLANES) {
                Lanes::load(simd, &against[at..]).exp().recip().store(&mut against[at..]);
            }
        });
        let group = |conditions: &[f64]| conditions.iter().sum::<f64>().recip();
        let fit = |planes: &[f64]| planes.chunks(CONDITIONS).map(group).sum::<f64>().ln();
        against.chunks(GROUPS * CONDITIONS).map(fit).sum::<f64>() / FITS as f64
    }
}

/// The probability that these log odds stand for.
pub fn probability(odds: f64) -> f64 {
    1.0 / (1.0 + (-odds).exp())
}

/// A cut that was weighed.
#[derive(Debug, Clone, Copy)]
pub struct Candidate<F = Features> {
    pub index: usize,
    pub features: F,
    pub odds: f64,
}

/// The fitted model; or one that is being fitted, with a record of what it was asked.
#[derive(Debug, Default)]
pub(crate) struct Model<F = Features>(Option<(Weights, Mutex<Vec<Candidate<F>>>)>);

impl<F: FeatureSet> Model<F> {
    pub fn on_trial(weights: Weights) -> Self {
        Self(Some((weights, Mutex::default())))
    }

    pub fn weigh(&self, index: usize, features: F) -> Candidate<F> {
        let weights = self.0.as_ref().map_or_else(|| F::fitted(), |(weights, _)| weights);
        Candidate { index, features, odds: weights.odds(features.values().as_ref()) }
    }

    /// Gives back the odds.
    pub fn record(&self, candidate: Candidate<F>) -> f64 {
        self.0.iter().for_each(|(_, all)| all.lock().unwrap_or_else(PoisonError::into_inner).push(candidate));
        candidate.odds
    }

    /// In order.
    pub fn recorded(&self) -> Vec<Candidate<F>> {
        self.0.iter().flat_map(|(_, all)| all.lock().unwrap_or_else(PoisonError::into_inner).clone()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_were_fitted_to_these_features() {
        assert_eq!(Features::fitted().to_json(Features::NAMES), include_str!("weights.json"));
        assert_eq!(GpFeatures::fitted().to_json(GpFeatures::NAMES), include_str!("../gp/confirm/weights.json"));
    }

    #[test]
    fn more_evidence_never_lowers_the_confidence() {
        for (weights, names) in [(Features::fitted(), Features::NAMES), (GpFeatures::fitted(), GpFeatures::NAMES)] {
            for ((name, sign), weights) in names.iter().zip(&weights.0) {
                assert!(weights.iter().all(|&weight| sign.allowed(weight) == weight), "{name}");
            }
        }
    }
}
