//! How sure a change is: one small fitted model over the [`Features`] of any scorer's candidate.
//!
//! The model is a smooth maximum of smooth minima of planes (Sill, 1997; Igel, 2023). A candidate is a change if it meets
//! every condition of some one group. No weight of a feature that is evidence may be negative, so more of it never lowers
//! the confidence. A few fits from different starts are averaged. `make accuracy ARGS=fit` writes `weights.json`.

#![allow(missing_docs, reason = "it is shared only with the command that fits it")]

mod features;

use std::array::from_fn;
use std::collections::HashMap;
use std::sync::{LazyLock, Mutex, PoisonError};

pub use self::features::{FEATURES, Features, Sign};

/// The fits that are averaged, the groups of conditions in each, and the conditions in each of those.
pub const FITS: usize = 4;
pub const GROUPS: usize = 12;
pub const CONDITIONS: usize = 3;

/// A weight for each feature, and last a constant.
pub type Plane = [f64; FEATURES.len() + 1];

#[derive(Debug, Clone)]
pub struct Weights(pub [[[Plane; CONDITIONS]; GROUPS]; FITS]);

/// The file has a line for each feature, with its weight in each plane.
pub static FITTED: LazyLock<Weights> = LazyLock::new(|| {
    let lines: HashMap<&str, Vec<f64>> =
        serde_json::from_str(include_str!("weights.json")).expect("a weight for each plane");
    let plane = |at: usize| {
        from_fn(|feature| lines.get(name(feature)).and_then(|weights| weights.get(at)).copied().unwrap_or(0.0))
    };
    Weights(from_fn(|fit| from_fn(|group| from_fn(|condition| plane((fit * GROUPS + group) * CONDITIONS + condition)))))
});

fn name(feature: usize) -> &'static str {
    FEATURES.get(feature).map_or("constant", |(name, _)| name)
}

impl Weights {
    /// What [`FITTED`] is read from.
    pub fn to_json(&self) -> String {
        let weights =
            |feature: usize| Vec::from_iter(self.0.as_flattened().as_flattened().iter().map(|plane| plane[feature]));
        let lines = (0..=FEATURES.len()).map(|feature| format!("  {:?}: {:?}", name(feature), weights(feature)));
        format!("{{\n{}\n}}\n", Vec::from_iter(lines).join(",\n"))
    }

    /// The log odds of a change.
    pub fn odds(&self, features: &Features) -> f64 {
        self.odds_of(&features.values())
    }

    pub fn odds_of(&self, values: &[f64; FEATURES.len()]) -> f64 {
        let height = |plane: &Plane| plane[values.len()] + plane.iter().zip(values).map(|(a, b)| a * b).sum::<f64>();
        let least = |group: &[Plane; CONDITIONS]| -smooth_maximum(group.each_ref().map(|plane| -height(plane)));
        self.0.iter().map(|fit| smooth_maximum(fit.each_ref().map(least))).sum::<f64>() / FITS as f64
    }
}

/// ln Σ eˣ.
pub fn smooth_maximum<const N: usize>(values: [f64; N]) -> f64 {
    let most = values.into_iter().fold(f64::MIN, f64::max);
    most + values.into_iter().map(|value| (value - most).exp()).sum::<f64>().ln()
}

/// The probability that these log odds stand for.
pub fn probability(odds: f64) -> f64 {
    1.0 / (1.0 + (-odds).exp())
}

/// A cut that was weighed.
#[derive(Debug, Clone, Copy)]
pub struct Candidate {
    pub index: usize,
    pub features: Features,
    pub odds: f64,
}

/// The fitted model; or one that is being fitted, with a record of what it was asked.
#[derive(Debug, Default)]
pub(crate) struct Model(Option<(Weights, Mutex<Vec<Candidate>>)>);

impl Model {
    pub fn on_trial(weights: Weights) -> Self {
        Self(Some((weights, Mutex::default())))
    }

    pub fn weigh(&self, index: usize, features: Features) -> Candidate {
        let weights = self.0.as_ref().map_or_else(|| &*FITTED, |(weights, _)| weights);
        Candidate { index, features, odds: weights.odds(&features) }
    }

    /// Gives back the odds.
    pub fn record(&self, candidate: Candidate) -> f64 {
        self.0.iter().for_each(|(_, all)| all.lock().unwrap_or_else(PoisonError::into_inner).push(candidate));
        candidate.odds
    }

    /// In order.
    pub fn recorded(&self) -> Vec<Candidate> {
        self.0.iter().flat_map(|(_, all)| all.lock().unwrap_or_else(PoisonError::into_inner).clone()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_were_fitted_to_these_features() {
        assert_eq!(FITTED.to_json(), include_str!("weights.json"));
    }

    #[test]
    fn more_evidence_never_lowers_the_confidence() {
        for (at, (name, sign)) in FEATURES.into_iter().enumerate() {
            assert!(
                FITTED.0.as_flattened().as_flattened().iter().all(|plane| sign.allowed(plane[at]) == plane[at]),
                "{name}"
            );
        }
    }
}
