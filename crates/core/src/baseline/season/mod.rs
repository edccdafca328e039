//! The seasons of one column, by stepwise regression:
//!
//! ```text
//! value = slope · t + steps + Σ profile(phase) + AR(1) noise
//! ```
//!
//! Periods are offered by the periodogram (`spectrum`) and by the calendar, the simplest forms first. Each is `fit`
//! with the others and with a rough `level`, and stays if it pays Schwarz's penalty.

mod fit;
mod level;
mod phase;
mod profile;
mod spectrum;

pub(super) use self::fit::Fit;
pub(super) use self::phase::look_up;
use self::profile::Form;
pub(crate) use self::profile::Profile;
use super::Clock;
use super::clock::Dating;
use crate::detect::default_threshold;
use crate::simd::dot;
use crate::{Control, Result};

/// A pattern that comes round this often is a season whatever its shape. Fewer abrupt returns are regimes that take turns.
pub(crate) const MANY_CYCLES: f64 = 6.0;
/// The [`Profile::sharpness`] past which a pattern is abrupt.
const ABRUPT: f64 = 0.04;
/// The same for a pattern of spikes.
const SPIKY: f64 = 0.3;
/// The harmonics of a pattern that comes round only a few times. More would take in any faster season.
const SMOOTH_HARMONICS: usize = 12;
const ANY: Form = Form::Harmonics(usize::MAX);
/// The share of its range to which a season can be fitted.
const EXACT: f64 = 0.001;
/// What a season leaves is noise if its steps correlate less than this with those a cycle later.
const ECHO: f64 = 0.15;
/// The edges of one outage, which even a single cycle may hold.
const OUTAGE_STEPS: f64 = 2.0;
/// A period of so many steps keeps its shape in the means of the rows.
const LONG_PERIOD: f64 = 4096.0;

/// Whether a long period is a season of the rows' means, where it costs little to find that it is only steps.
fn holds_in_means(values: &[f64], clock: &Clock, (period, multiple): (f64, usize)) -> bool {
    if period < LONG_PERIOD {
        return true;
    }
    let ((means, positions), rows) = (spectrum::pooled(values, &clock.positions), spectrum::POOLED as f64);
    let dating = clock.dating.map(|dating| Dating { step: dating.step * rows, ..dating });
    let clock = Clock { positions, dating, ..Clock::default() };
    let mut fit = Fit::new(&means, &clock);
    fit.offer_peak((period / rows, multiple));
    !fit.profiles.is_empty()
}

impl<'a> Fit<'a> {
    /// The main season, if there is one. A `period` that is given is taken on trust.
    pub fn first(values: &'a [f64], clock: &'a Clock, period: Option<f64>) -> Option<Self> {
        let found =
            || spectrum::strongest_period(values, &clock.positions).filter(|&it| holds_in_means(values, clock, it));
        let peak = period.map(|period| (period, 1)).or_else(found);
        if peak.is_none() && clock.weekend().is_none() {
            return None;
        }
        let mut fit = Self::new(values, clock);
        match period {
            Some(period) if 2.0 * period <= clock.length() => {
                fit = fit.with(Profile::flat(period, ANY), Some(0), false)
            }
            Some(_) => {}
            None => peak.into_iter().for_each(|peak| fit.offer_peak(peak)),
        }
        for period in clock.calendar_periods() {
            if fit.profiles.is_empty() {
                fit.offer(period, ANY);
            }
        }
        (!fit.profiles.is_empty()).then_some(fit)
    }

    /// Adds the other seasons: seven times the first, those of the calendar, and one more that the rest may show.
    pub fn complete(&mut self, control: &Control) -> Result<()> {
        let week = self.clock.weekend().map_or(7.0 * self.profiles[0].period, |(week, _)| week);
        if let Some((_, start)) = self.clock.weekend() {
            self.offer(week, Form::Weekend(Some(start)));
        }
        if !self.profiles.iter().any(|profile| matches!(profile.form, Form::Weekend(_))) {
            self.offer(week, Form::Weekend(None));
        }
        for period in [week].into_iter().chain(self.clock.calendar_periods().filter(|&period| period != week)) {
            control.check()?;
            self.offer(period, ANY);
        }
        // A peak beside a harmonic of a known season is that season growing or fading.
        let length = self.clock.length();
        let is_apart = |&(period, _): &(f64, usize)| {
            let gap = |known: &Profile| {
                (length / period - length / known.period * (known.period / period).round().max(1.0)).abs()
            };
            self.profiles.iter().all(|known| gap(known) > MANY_CYCLES)
        };
        if let Some(peak) = spectrum::strongest_period(&self.rest, &self.clock.positions).filter(is_apart) {
            self.offer_peak(peak);
        }
        Ok(())
    }

    /// Whether the seasons leave so little that it is their own error, and no noise.
    pub fn is_exact(&self) -> bool {
        self.noise.innovation_variance().sqrt() < EXACT * self.profiles[0].range()
    }

    /// Whether the seasons leave only noise, and no pattern that comes back a cycle later or has a period of its own.
    pub fn is_adequate(&self) -> bool {
        let residuals = self.residuals();
        let stride = (self.profiles[0].period as usize / 8).clamp(1, residuals.len());
        let steps = Vec::from_iter(
            residuals.iter().zip(&residuals[stride..]).map(|(a, b)| if (b - a).is_nan() { 0.0 } else { b - a }),
        );
        let lag = (self.profiles[0].period.round() as usize).min(steps.len());
        let echo = dot(&steps[lag..], &steps[..steps.len() - lag]) / dot(&steps, &steps).max(f64::MIN_POSITIVE);
        echo < ECHO && spectrum::strongest_period(&steps, &self.clock.positions[..steps.len()]).is_none()
    }

    /// Offers the period of a peak: as the calendar's if it is within a fraction of a cycle of that, and as a whole
    /// number of steps unless the rows rule that out.
    fn offer_peak(&mut self, (period, multiple): (f64, usize)) {
        let (length, whole) = (self.clock.length(), period * multiple as f64);
        let is_near = |a: f64, b: f64| (length / a - length / b).abs() < 0.3;
        let dated = self.clock.calendar_periods().find(|&it| is_near(it, period) || is_near(it, whole));
        // A week of days is better fitted as a day and a week.
        let period = dated.unwrap_or(if multiple == 7 && period >= 4.0 { period } else { whole });
        let is_frequent = length >= MANY_CYCLES * period;
        if dated.is_some() && !is_frequent {
            return self.offer(period, ANY);
        }
        let form = if is_frequent { ANY } else { Form::Harmonics(SMOOTH_HARMONICS) };
        let mut fit = self.with(Profile::flat(self.rounded(period), form), Some(0), dated.is_none());
        let tuned = fit.added().period;
        if tuned.fract() != 0.0 && dated.is_none() {
            let rounded = self.with(Profile::flat(tuned.round(), form), Some(0), false);
            // A fraction must pay as a parameter, and far more if it shifts no cycle by a step. Spikes show in no cost.
            let hardly = if fit.added().sharpness > SPIKY { f64::INFINITY } else { 0.1 * length };
            let leeway = if self.rounded(tuned) == tuned { length.ln() } else { hardly };
            fit = if rounded.cost() < fit.cost() + leeway { rounded } else { fit };
        }
        let sharpness = fit.added().sharpness;
        // The cost pulls outliers in, and so is blind to a pattern of spikes.
        let is_spiky = is_frequent && self.profiles.is_empty() && sharpness > SPIKY;
        if is_spiky || fit.beats(self) && (is_frequent || sharpness < ABRUPT) {
            *self = fit;
        }
    }

    fn offer(&mut self, period: f64, form: Form) {
        let period = self.rounded(period);
        let is_new = !self.profiles.iter().any(|profile| (profile.period, profile.form) == (period, form));
        if is_new && period >= 3.0 && (2.0 * period <= self.clock.length() || matches!(form, Form::Weekend(Some(_)))) {
            if !self.hints_at(period, form) {
                return;
            }
            // The level may have taken the season for steps, or be all that keeps a step out of it.
            let starts = &[None, Some(0), Some(1)][..if self.level.steps() == 0 { 1 } else { 3 }];
            for fit in Vec::from_iter(starts.iter().map(|&depth| self.with(Profile::flat(period, form), depth, false)))
            {
                if fit.beats(self) {
                    *self = fit;
                }
            }
        }
    }

    /// Whether one pass finds anything at a period, with the steps taken out or left in.
    fn hints_at(&self, period: f64, form: Form) -> bool {
        let hints = |values: &[f64]| {
            let mut profile = Profile::flat(period, form);
            profile.fit(values, &self.clock.positions, self.noise);
            profile.evidence > default_threshold(values.len())
        };
        hints(&self.residuals()) || self.level.steps() > 0 && hints(&self.rest)
    }

    /// A whole number of steps, if that shifts the last cycle by less than one.
    fn rounded(&self, period: f64) -> f64 {
        if (period - period.round()).abs() * self.clock.length() < period { period.round() } else { period }
    }

    fn beats(&self, other: &Self) -> bool {
        // A pattern that only stands in for steps which the rough level missed makes the rows jump about more, not less.
        let roughness = |fit: &Self| {
            fit.rest.array_windows().map(|[a, b]| (b - a).abs()).filter(|step| !step.is_nan()).sum::<f64>()
        };
        // Where the level steps more often than a pattern comes round, some such pattern always fits a little.
        let excess = (self.level.steps() as f64 - self.clock.length() / self.added().period - OUTAGE_STEPS).max(0.0);
        let is_new = self.profiles.len() > other.profiles.len();
        self.cost() + f64::from(is_new) * excess * default_threshold(self.values.len()) < other.cost()
            && self.added().evidence > default_threshold(self.values.len())
            && roughness(self) < 1.002 * roughness(other)
    }
}
