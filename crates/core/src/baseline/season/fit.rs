//! Backfitting: each season in turn is fitted to what the others and the level leave.

use super::level::{self, Level, Residual};
use super::profile::{Form, Profile};
use crate::baseline::Clock;
use crate::detect::default_threshold;

/// Backfitting ends when a pass gains under a nat, or on a long series under this many a row...
const LEAST_GAIN: f64 = 1e-4;
/// ...or after this many passes.
const MOST_PASSES: usize = 2 * level::DEPTH;

/// Seasons, fitted to values in which NaN is missing.
#[derive(Clone)]
pub(in crate::baseline) struct Fit<'a> {
    pub(super) values: &'a [f64],
    pub(super) clock: &'a Clock,
    pub profiles: Vec<Profile>,
    pub(super) level: Level,
    /// What the profiles leave of the values.
    pub(super) rest: Vec<f64>,
    pub(super) noise: Residual,
}

impl<'a> Fit<'a> {
    /// With no season.
    pub(super) fn new(values: &'a [f64], clock: &'a Clock) -> Self {
        let noise = Residual::of(values);
        let mut fit =
            Self { values, clock, profiles: Vec::new(), level: Level::default(), rest: values.to_vec(), noise };
        [0, 2, level::DEPTH].into_iter().for_each(|depth| fit.refit_level(depth));
        fit
    }

    /// The negative log-likelihood, with the penalties.
    pub fn cost(&self) -> f64 {
        let (rows, parameters) =
            (self.values.len() as f64, self.profiles.iter().map(|it| it.parameters).sum::<usize>());
        let present = self.values.iter().filter(|value| !value.is_nan()).count() as f64;
        let penalty =
            0.5 * rows.ln() * parameters as f64 + default_threshold(rows as usize) * self.level.steps() as f64;
        0.5 * present * self.noise.innovation_variance().ln() + penalty
    }

    pub(super) fn added(&self) -> &Profile {
        &self.profiles[self.profiles.len() - 1]
    }

    /// This fit with one more profile. It starts from the level as it is, or from steps of only so much `depth`.
    pub(super) fn with(&self, profile: Profile, depth: Option<usize>, tunes: bool) -> Self {
        let (mut fit, positions) = (self.clone(), &self.clock.positions);
        fit.profiles.push(profile);
        if let Some(depth) = depth {
            fit.level.refit(&fit.rest, fit.noise.variance, depth);
            // One weekend passes for a slope.
            if depth == 0 && matches!(fit.added().form, Form::Weekend(_)) {
                fit.level.flatten(fit.rest.len());
            }
        }
        let (mut cost, mut season) = (f64::MAX, vec![0.0; positions.len()]);
        for pass in 0..MOST_PASSES {
            let mut residuals = fit.residuals();
            for (number, profile) in fit.profiles.iter_mut().enumerate().rev() {
                profile.along(positions, &mut season);
                if tunes && pass > 0 && number == self.profiles.len() {
                    profile.tune(&residuals, positions);
                }
                residuals.iter_mut().zip(&season).for_each(|(value, season)| *value += season);
                // Until a first fit, what is taken for noise is largely this season.
                let white = Residual { variance: fit.noise.innovation_variance(), persistence: 0.0 };
                profile.fit(&residuals, positions, if pass == 0 { white } else { fit.noise });
                profile.along(positions, &mut season);
                residuals.iter_mut().zip(&season).for_each(|(value, season)| *value -= season);
            }
            fit.noise = Residual::of(&residuals);
            fit.level.add_to(&mut residuals, 1.0);
            fit.rest = residuals;
            // Steps come in a few at a time, so that the plainest have their say in the profiles before the faint are chosen.
            let depth = depth.map_or(level::DEPTH, |_| pass / 2 + 1);
            fit.refit_level(depth);
            let gain = std::mem::replace(&mut cost, fit.cost()) - cost;
            if gain < (LEAST_GAIN * positions.len() as f64).max(1.0)
                && (depth == level::DEPTH || pass % 2 == 0 && pass > 0)
            {
                break;
            }
        }
        fit
    }

    fn refit_level(&mut self, depth: usize) {
        self.level.refit(&self.rest, self.noise.variance, depth);
        self.noise = Residual::of(&self.residuals());
    }

    pub(super) fn residuals(&self) -> Vec<f64> {
        let mut residuals = self.rest.clone();
        self.level.add_to(&mut residuals, -1.0);
        residuals
    }
}
