//! A predictor of events whose horizon is learnt.
//!
//! Each candidate horizon is a guess at where the state before an event begins. A virtual classifier is trained on that
//! guess, and the guess whose classifier has the best validated AUC is kept. The predictor is then a committee with one
//! network for each fold left out, and the scores on those folds set the alarm.

use super::folds::{self, Examples, Folds};
use super::learn::Plan;
use super::network::Shape;
use super::validation::Validation;
use super::{MOST_COLUMNS, MOST_VALUES, WINDOWS, horizons, within};
use crate::method::{Fit, Fitted, Trainer, Training};
use crate::{Candidate, Learnt};
use regimen_core::error::count;
use regimen_core::updated;
use regimen_core::{Control, Error, Reason, Result, Spec};

/// Unless it is given, a window is as long as the shortest horizon, but holds a few waves and stays cheap.
const DEFAULT_WINDOWS: (usize, usize) = (32, 256);
/// Each row's place in the folds, and in each member's examples.
const ROW_BYTES: u64 = 64;

/// The settings for predicting events, checked once.
pub(crate) struct Config {
    plan: Plan,
    window: Option<usize>,
    horizon: Option<usize>,
    /// Ascending; empty if none were given.
    candidates: Vec<usize>,
}

impl Config {
    pub fn new(spec: &Spec) -> Result<Self> {
        let window = spec.window.map(|window| within("window", window, WINDOWS)).transpose()?;
        let candidates = spec.horizons.as_deref().map(horizons::checked).transpose()?.unwrap_or_default();
        Ok(Self { plan: Plan::new(spec)?, window, horizon: spec.horizon, candidates })
    }

    /// The horizons to compare and the networks' shape, once the rows are known to suffice for them.
    fn design<'a>(&self, training: &'a Training<'_>) -> Result<(Vec<usize>, Shape, Folds<'a>)> {
        let chosen = self.horizon.is_none() && self.candidates.is_empty();
        let mut candidates = if chosen { horizons::from_gaps(&training.timeline) } else { self.candidates.clone() };
        let shortest = candidates.first().copied().or(self.horizon).unwrap_or(1);
        let window = self.window.unwrap_or(shortest.clamp(DEFAULT_WINDOWS.0, DEFAULT_WINDOWS.1));
        let columns = training.columns.len();
        if columns > MOST_COLUMNS || columns * window > MOST_VALUES {
            let limit = format!("a window may have {MOST_COLUMNS} columns and {MOST_VALUES} values");
            let message = format!("{limit}, not {window} rows of {columns}; see `columns` and `window`");
            return Err(Error::new(Reason::TooLarge, message));
        }
        let folds = Folds::new(training, window);
        let suffices = |examples: Vec<Examples>| folds::complete(&examples).len() >= 2;
        let comparable = |horizon: usize| suffices(folds.adjoining(horizon));
        if chosen {
            candidates.retain(|&horizon| horizon == shortest || comparable(horizon));
        }
        let lacking = candidates.iter().copied().find(|&horizon| !comparable(horizon));
        if let Some(horizon) = lacking.or(self.horizon.filter(|&horizon| !suffices(folds.predictive(horizon)))) {
            let (rows, setting) = (horizon.saturating_add(window), lacking.map_or("horizon", |_| "horizons"));
            let message = format!(
                "too few training events follow {rows} rows without one, which a horizon of {} and a window of \
                 {window} need; see `{setting}` and `window`",
                count(horizon, "row"),
            );
            return Err(Error::new(Reason::TooShort, message));
        }
        Ok((candidates, Shape { window, columns, filters: self.plan.filters, classes: 2 }, folds))
    }
}

impl Trainer for Config {
    fn least_horizon(&self) -> usize {
        self.horizon.or(self.candidates.first().copied()).unwrap_or(1)
    }

    fn check(&self, training: &Training<'_>) -> Result<()> {
        self.design(training).map(drop)
    }

    fn memory(&self, rows: usize, columns: usize) -> u64 {
        ROW_BYTES.saturating_mul(rows as u64).saturating_add(self.plan.memory(columns))
    }

    fn fit(&self, training: &Training<'_>, control: &Control) -> Result<Fit> {
        let (candidates, shape, folds) = self.design(training)?;
        let validation = Validation { values: training.inputs.values, shape };
        // A virtual classifier only has to rank its candidate, which half the steps do.
        let brief = Plan { steps: self.plan.steps.div_ceil(2), ..self.plan };
        let share = |done: usize| done as f64 / (candidates.len() + 3) as f64;
        let compare = |(done, &horizon): (usize, &usize)| {
            let stage = control.stage(share(done)..share(done + 1));
            Ok(Candidate::new(horizon, &validation.aucs(brief, &folds.adjoining(horizon), &stage)?))
        };
        let compared = candidates.iter().enumerate().map(compare).collect::<Result<Vec<_>>>()?;
        let best = horizons::best(&compared);
        let horizon = self.horizon.or(best.map(|best| best.horizon)).unwrap_or(1);
        let warnings = Vec::from_iter(best.and_then(|best| best.doubt(training.timeline.events().len())));

        let stage = control.stage(share(candidates.len())..1.0);
        let (scorer, alarm_score) = validation.predictor(self.plan, &folds, horizon, &stage)?;
        let learnt = Learnt { horizons: compared, scales: scorer.committee.scales(), ..Learnt::default() };
        let horizons = (!candidates.is_empty()).then_some(candidates);
        let settings = updated!(Spec { window: Some(shape.window), horizons, ..self.plan.settings() });
        Ok(Fit { predictor: Fitted::WaveletCnn(scorer), horizon, alarm_score, learnt, settings, warnings })
    }
}
