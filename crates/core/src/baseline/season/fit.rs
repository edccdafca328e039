//! One season at a time: it and a level that wanders over its period are each fitted to what the other leaves.

use super::level::level;
use super::phase::{Bins, bin};
use super::profile::Profile;
use crate::baseline::Clock;
use crate::linalg::{median, sampled};
use crate::tuning::season::{LEAST_WINDOW, LIMIT, MANY_CYCLES, NOISY, PARTS, PASSES};

/// Seasons, fitted to values in which NaN is missing.
pub(in crate::baseline) struct Fit<'a> {
    pub(super) clock: &'a Clock,
    /// The strongest first.
    pub profiles: Vec<Profile>,
    pub special_days: Option<Profile>,
    /// What those leave of the values.
    pub rest: Vec<f64>,
}

/// One more season, what it would leave, and that less its level.
pub(super) struct Trial {
    pub profile: Profile,
    pub rest: Vec<f64>,
    pub residuals: Vec<f64>,
}

impl<'a> Fit<'a> {
    /// With no season.
    pub fn new(values: Vec<f64>, clock: &'a Clock) -> Self {
        Self { clock, profiles: Vec::new(), special_days: None, rest: values }
    }

    /// If it `tunes`, the period is fitted too.
    pub(super) fn trial(&self, mut profile: Profile, tunes: bool) -> Trial {
        let (positions, window) = (&self.clock.positions, window(profile.period, self.clock));
        let passes = PASSES[usize::from(tunes || self.clock.length() < MANY_CYCLES * profile.period)];
        let (mut rest, mut residuals, mut season) = (self.rest.clone(), Vec::<f64>::new(), vec![0.0; positions.len()]);
        for pass in 0..passes {
            if tunes && pass > 0 {
                pull_in(&mut residuals);
                profile.tune(&residuals, positions);
            }
            residuals = level(&rest, window, pass == 0);
            residuals.iter_mut().zip(&self.rest).for_each(|(level, value)| *level = value - *level);
            // Rows that come in clusters may have a phase to themselves, where nothing would outvote them.
            if self.clock.is_clustered() {
                pull_in(&mut residuals);
            }
            profile.fit(&residuals, self.clock);
            profile.along(positions, &mut season);
            for (((rest, residual), value), season) in rest.iter_mut().zip(&mut residuals).zip(&self.rest).zip(&season)
            {
                (*rest, *residual) = (value - season, *residual - season);
            }
            if profile.evidence <= 0.0 {
                break;
            }
        }
        Trial { profile, rest, residuals }
    }

    /// The nats a row that a season of this form would leave, if each part of it has noise of its own.
    pub fn misfit_with(&self, like: &Profile) -> f64 {
        let residuals = self.trial(Profile::flat(like.period, like.form), false).residuals;
        let (places, spreads) = spreads(&residuals, like.period, self.clock);
        let nats =
            sampled(places.len()).map(|row| (spreads[places[row]] + f64::EPSILON).ln()).filter(|it| !it.is_nan());
        nats.clone().sum::<f64>() / nats.count() as f64
    }
}

fn pull_in(residuals: &mut [f64]) {
    let limit =
        2.0 * LIMIT * median(sampled(residuals.len()).map(|row| residuals[row].abs()).filter(|&size| size > 0.0));
    residuals.iter_mut().for_each(|residual| *residual = residual.clamp(-limit, limit));
}

/// In rows.
pub(super) fn window(period: f64, clock: &Clock) -> f64 {
    let rows = period * clock.positions.len() as f64 / clock.length();
    rows * (LEAST_WINDOW / rows).ceil()
}

/// The part of the period that each row is in, and the median size of the residuals in each part.
fn spreads(residuals: &[f64], period: f64, clock: &Clock) -> (Vec<usize>, Vec<f64>) {
    let parts = period.min(PARTS).min(residuals.len() as f64 / LEAST_WINDOW).max(1.0) as usize;
    let places = Vec::from_iter(clock.positions.iter().map(|&position| bin(position, period, parts)));
    let spread = |values: &[f64]| median(sampled(values.len()).map(|at| values[at].abs()));
    let spreads = Bins::new(residuals, &places, parts).summaries(spread);
    (places, spreads)
}

/// `adjusted` values with the noise of a season's noisy parts, such as its nights, shrunk to the usual. What is beyond
/// that noise stays.
pub(in crate::baseline) fn with_even_noise(adjusted: &[f64], season: &Profile, clock: &Clock) -> Option<Vec<f64>> {
    let level = level(adjusted, window(season.period, clock), false);
    let residuals = Vec::from_iter(adjusted.iter().zip(level).map(|(value, level)| value - level));
    let (places, spreads) = spreads(&residuals, season.period, clock);
    let usual = median(spreads.iter().copied().filter(|&spread| spread > 0.0));
    let evened = adjusted.iter().zip(residuals).zip(places).map(|((value, residual), part)| {
        let (spread, limit) = (spreads[part], 2.0 * LIMIT * spreads[part]);
        if spread > NOISY * usual { value - residual.clamp(-limit, limit) * (1.0 - usual / spread) } else { *value }
    });
    spreads.iter().any(|&spread| spread > NOISY * usual).then(|| evened.collect())
}
