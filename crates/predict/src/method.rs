//! What a method of prediction implements, and the list of those that do.
//!
//! A method never sees a held-out row: it is given a [`Training`] that ends before the first.

use serde::{Deserialize, Serialize};

use super::events::Timeline;
use super::inputs::Inputs;
use super::{Learnt, mrps, wavelet};
use regimen_core::spec::Method;
use regimen_core::{Control, Error, Result, Spec};

/// A method with its settings checked.
pub(super) trait Trainer {
    /// The shortest horizon that it may use. There must be rows both with and without an event that near.
    fn least_horizon(&self) -> usize;

    /// Fails as [`fit`](Self::fit) would on data that plainly does not suit it.
    fn check(&self, training: &Training<'_>) -> Result<()>;

    /// The bytes that it needs beyond those that [`memory_estimate`](super::memory_estimate) allows every method.
    fn memory(&self, _rows: usize, _columns: usize) -> u64 {
        0
    }

    fn fit(&self, training: &Training<'_>, control: &Control) -> Result<Fit>;
}

/// What a method has fitted.
pub(super) trait Predictor {
    /// Says what is wrong with one that was read from a file, so that `scores` cannot panic on this many columns.
    fn validate(&self, columns: usize) -> Result<(), &'static str>;

    /// For each row a score from 0 to 1, or NaN for too little history. It uses no later row, and no other recording.
    fn scores(&self, inputs: Inputs<'_>, control: &Control) -> Result<Vec<f64>>;
}

/// The rows to learn from.
pub(super) struct Training<'a> {
    pub inputs: Inputs<'a>,
    /// The name of each column of the inputs.
    pub columns: &'a [String],
    /// The events in the same rows, from which come the labels for any horizon.
    pub timeline: Timeline,
}

/// The outcome of training.
pub(super) struct Fit {
    pub predictor: Fitted,
    /// The horizon that it was given, or chose.
    pub horizon: usize,
    /// The score above which it would raise an alarm, unless the caller gives one.
    pub alarm_score: f64,
    pub learnt: Learnt,
    /// The method's own settings as it used them, the chosen ones too. If they have `columns`, the predictor takes
    /// only those, in their order among the inputs.
    pub settings: Spec,
    pub warnings: Vec<String>,
}

/// A predictor as a model stores it.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Fitted {
    MrpsGmm(mrps::Scorer),
    WaveletCnn(wavelet::Scorer),
}

impl Fitted {
    pub fn predictor(&self) -> &dyn Predictor {
        match self {
            Self::MrpsGmm(scorer) => scorer,
            Self::WaveletCnn(scorer) => scorer,
        }
    }
}

/// The method that `spec` names.
pub(super) fn trainer(spec: &Spec) -> Result<Box<dyn Trainer>> {
    let predictors = || Method::predictors().map(Method::as_str).collect::<Vec<_>>().join(" or ");
    match spec.method {
        Some(Method::MrpsGmm) => Ok(Box::new(mrps::Config::new(spec)?)),
        Some(Method::WaveletCnn) => Ok(Box::new(wavelet::Config::new(spec)?)),
        Some(detector) => Err(Error::setting(
            "method",
            format_args!("must be {} to train; `{detector}` finds changes, with `regimen segment`", predictors()),
        )),
        None => Err(Error::setting("method", format_args!("must be given to train: {}", predictors()))),
    }
}
