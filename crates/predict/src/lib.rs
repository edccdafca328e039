//! From "it changed" to "it is about to": predictors that are trained on a series with known events.
//!
//! [`train`] marks the events, holds out the last rows or recordings, fits a method to the rest, and judges it on both
//! parts. The [`Model`] can be saved, and applied to other series.
//!
//! ```
//! use regimen_core::spec::Settings;
//! use regimen_core::{Control, Spec, synthetic};
//! # use regimen_predict as predict;
//!
//! let spec = Spec::from_json(&serde_json::json!({"method": "mrps_gmm", "target": "x", "threshold": 1.1}))?;
//! let model = predict::train(&synthetic::henon([0.5, 0.5], 1000)?, &spec, &Control::default())?;
//! let prediction = model.predict(&synthetic::henon([0.1, 0.1], 200)?, &Control::default())?;
//! assert!(prediction.evaluation.is_some_and(|evaluation| evaluation.beats_chance));
//! # Ok::<(), regimen_core::Error>(())
//! ```

mod chance;
mod evaluate;
mod events;
mod forecast;
mod inputs;
mod method;
mod model;
mod mrps;
mod outcome;
mod recordings;
mod wavelet;

pub use self::model::Model;
pub use self::outcome::{Alarm, Candidate, ClassErrors, Embedded, Evaluation, Event, Learnt, Prediction, Report};
use self::wavelet::Labelling;
use regimen_core::{Control, Result, Series, Spec};

/// What has a cap of its own: the samples that a method is fitted on, and the model.
const FIXED_BYTES: u64 = 64 << 20;
/// The series and its prepared copy, and one column more while its scale is found.
const VALUE_BYTES: u64 = 24;
/// Timestamps, labels, scores, their ranks, and at worst an alarm or an event on every row.
const ROW_BYTES: u64 = 256;

/// Trains the predictor that `spec` names. It blocks, and spreads its work over the current rayon pool; the model does
/// not depend on the pool's size.
pub fn train(series: &Series, spec: &Spec, control: &Control) -> Result<Model> {
    if let Some(labelling) = Labelling::new(spec)? {
        let (classifier, report) = labelling.train(series, control)?;
        return Ok(Model::new(model::Task::Classes(classifier), report));
    }
    let (forecaster, report) = forecast::Config::new(spec)?.train(series, control)?;
    Ok(Model::new(model::Task::Events(forecaster), report))
}

/// Fails as [`train`] would on a setting that is wrong for any series.
pub fn check_spec(spec: &Spec) -> Result<()> {
    match Labelling::new(spec)? {
        Some(_) => Ok(()),
        None => forecast::Config::new(spec).map(drop),
    }
}

/// Fails as [`train`] would on bad input, in a few passes over the values.
pub fn check(series: &Series, spec: &Spec) -> Result<()> {
    match Labelling::new(spec)? {
        Some(labelling) => labelling.check(series),
        None => forecast::Config::new(spec)?.check(series),
    }
}

/// The bytes that [`train`] or [`Model::predict`] needs on a series of this shape, with the series itself. It errs on
/// the high side.
pub fn memory_estimate(rows: usize, columns: usize, spec: &Spec) -> u64 {
    let method = match Labelling::new(spec) {
        Ok(Some(labelling)) => labelling.memory(),
        _ => method::trainer(spec).map_or(0, |trainer| trainer.memory(rows, columns)),
    };
    let row = VALUE_BYTES.saturating_mul(columns as u64).saturating_add(ROW_BYTES);
    row.saturating_mul(rows as u64).saturating_add(FIXED_BYTES).saturating_add(method)
}
