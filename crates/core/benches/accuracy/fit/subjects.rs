//! What differs between the two confidences that are fitted: those of `auto` and of `gp`.

use regimen_core::confidence::{Candidate, FeatureSet, Features, GpFeatures, Weights};
use regimen_core::segmentation::ChangePoint;
use regimen_core::{Result, Series, pipeline};

pub trait Subject: FeatureSet {
    /// Under `src/detect`.
    const FILE: &str;
    /// The draws of each family in each round. Other sources have some multiple of them.
    const ROUNDS: [u64; 3];
    /// Whether it needs more of the long and the wide: frames, repeating shapes, plateaus, and the smaller suites.
    const WANTS_MORE: bool;
    /// The first weights of the first two features, and the constant.
    const START: [f64; 3];

    fn trial(series: &Series, weights: &Weights) -> Result<(Vec<ChangePoint>, Vec<Candidate<Self>>)>;

    /// The rows by which it may miss a change, beyond that one's own margin.
    fn blur(&self) -> usize;

    /// Candidates at one row are the same only if this is.
    fn scorer(&self) -> usize {
        0
    }

    /// Whether it claims a change of level or trend.
    fn is_of_mean(&self) -> bool {
        false
    }

    /// Whether it is a change whatever the labels say.
    fn is_evident(&self) -> bool {
        false
    }
}

impl Subject for Features {
    const FILE: &str = "confidence/weights.json";
    const ROUNDS: [u64; 3] = [4, 14, 32];
    const WANTS_MORE: bool = false;
    const START: [f64; 3] = [3.0, 2.0, -10.0];

    fn trial(series: &Series, weights: &Weights) -> Result<(Vec<ChangePoint>, Vec<Candidate>)> {
        pipeline::trial(series, weights)
    }

    fn blur(&self) -> usize {
        self.width as usize / 4
    }

    fn scorer(&self) -> usize {
        (self.is_dynamics + 2.0 * self.is_shape) as usize
    }

    fn is_of_mean(&self) -> bool {
        self.scorer() == 0 && self.is_derived == 0.0
    }

    fn is_evident(&self) -> bool {
        self.is_plain()
    }
}

impl Subject for GpFeatures {
    const FILE: &str = "gp/confirm/weights.json";
    const ROUNDS: [u64; 3] = [1, 2, 4];
    const WANTS_MORE: bool = true;
    const START: [f64; 3] = [1.0, 2.0, -7.0];

    fn trial(series: &Series, weights: &Weights) -> Result<(Vec<ChangePoint>, Vec<Candidate<Self>>)> {
        pipeline::gp_trial(series, weights)
    }

    fn blur(&self) -> usize {
        self.shorter as usize / 10
    }
}
