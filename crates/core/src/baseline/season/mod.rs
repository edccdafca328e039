//! The seasons of one column:
//!
//! ```text
//! value = a level that wanders and steps + Σ profile(phase) + special days + noise
//! ```
//!
//! Periods are offered by the calendar and by the periodogram (`spectrum`), the shortest first. Each is `fit` against a
//! `level` that takes in whatever is slower, and stays if its robust `means` stand above the noise at their frequencies.

mod dates;
mod fit;
mod level;
mod means;
mod phase;
mod profile;
mod spectrum;

use self::fit::Trial;
pub(super) use self::fit::{Fit, with_even_noise};
pub(super) use self::phase::look_up;
use self::profile::Form;
pub(crate) use self::profile::Profile;
use self::spectrum::{pooled, strongest_period};
use super::Clock;
use crate::linalg::{median, sampled};
use crate::simd::dot;
use crate::tuning::search::default_threshold;
use crate::tuning::season::{ABRUPT, ECHO, EXACT, FEWEST_CYCLES, FRACTION_GAIN, MANY_CYCLES, RIPPLES, SMOOTHED};
use crate::{Control, Result};

const ANY: Form = Form::Harmonics(usize::MAX);
/// The blocks in which a slow pattern of a long series is first tried.
const BLOCKS: usize = 1024;

impl Fit<'_> {
    /// Nothing if there is no season. A `period` that is given is taken on trust.
    pub fn learn(mut self, period: Option<f64>, control: &Control) -> Result<Option<Self>> {
        let (clock, length) = (self.clock, self.clock.length());
        let given = period.filter(|period| 2.0 * period <= length);
        given.into_iter().for_each(|period| self.take(self.trial(Profile::flat(period, ANY), false)));
        let strongest = if period.is_some() { None } else { self.peak(&self.rest) };
        // A slow swing may be no season, and hide a fast one that the steps from row to row would show.
        let fast = strongest.filter(|slow| MANY_CYCLES * slow > length).and_then(|slow| {
            let steps = Vec::from_iter(self.rest.array_windows().map(|[a, b]| b - a));
            self.peak(&steps).filter(|fast| 2.0 * MANY_CYCLES * fast < slow)
        });
        let mut peak = fast.or(strongest);
        let week = clock.weekend();
        for period in clock.calendar_periods() {
            control.check()?;
            peak.take_if(|peak| *peak < period).into_iter().for_each(|peak| self.offer_peak(peak));
            match week {
                Some((week, start)) if week == period => {
                    self.offer(week, Form::Weekend(Some(start)));
                    self.offer(week, ANY);
                    self.special_days = self.special_days();
                    for (value, &position) in self.rest.iter_mut().zip(&clock.positions) {
                        *value -= self.special_days.as_ref().map_or(0.0, |days| days.at(position));
                    }
                }
                _ => self.offer(period, ANY),
            }
        }
        peak.into_iter().for_each(|peak| self.offer_peak(peak));
        // Without dates, a week must move the level, or it is only cycles that differ.
        let week = self.profiles.first().filter(|_| week.is_none()).map(|main| 7.0 * main.period);
        let moves_level = |&week: &f64| {
            2.0 * week <= length
                && self.trial(Profile::flat(week, Form::Harmonics(3)), false).profile.evidence
                    > 0.5 * default_threshold(self.rest.len())
        };
        if let Some(week) = week.filter(moves_level) {
            self.offer(week, Form::Weekend(None));
            self.offer(week, ANY);
        }
        control.check()?;
        if fast.is_some() || !self.profiles.is_empty() {
            self.peak(&self.rest).into_iter().for_each(|peak| self.offer_peak(peak));
        }
        let is_main = |profile: &Profile| f64::from(profile.form == ANY) * profile.variance() / profile.period;
        self.profiles[usize::from(given.is_some())..].sort_by(|a, b| is_main(b).total_cmp(&is_main(a)));
        Ok((!self.profiles.is_empty() || self.special_days.is_some()).then_some(self))
    }

    /// Whether its cycles are too exact to have noise, or differ too much for a season to describe them.
    pub fn is_waveform(&self) -> bool {
        let Some(main) = self.profiles.first() else { return false };
        let steps = |lag: usize| {
            let step = |(a, b): (&f64, &f64)| if (b - a).is_nan() { 0.0 } else { b - a };
            Vec::from_iter(self.rest.iter().zip(&self.rest[lag.clamp(1, self.rest.len())..]).map(step))
        };
        if ndarray::aview1(&steps(1)).std(0.0) < EXACT * main.range() {
            return true;
        }
        let is_dated = self.clock.calendar_periods().any(|period| (period / main.period - 1.0).abs() < 0.01);
        let has_week = self.profiles.iter().any(|it| it.period == 7.0 || (it.period - 7.0 * main.period).abs() < 1.0);
        !is_dated && !has_week && MANY_CYCLES * main.period <= self.clock.length() && {
            let steps = steps(main.period as usize / 8);
            let lag = (main.period.round() as usize).min(steps.len());
            dot(&steps[lag..], &steps[..steps.len() - lag]) > ECHO * dot(&steps, &steps)
                || strongest_period(&steps, &self.clock.positions[..steps.len()]).is_some()
        }
    }

    /// The period that `values` show most, unless the calendar has it or it is a known season that grows or fades.
    fn peak(&self, values: &[f64]) -> Option<f64> {
        let (period, multiple) = strongest_period(values, &self.clock.positions[..values.len()])?;
        let (length, whole) = (self.clock.length(), period * multiple as f64);
        let is_dated =
            |it: f64| [period, whole].iter().any(|own| (length / it - length / own).abs() < 1.0 + 0.02 * length / it);
        let is_known = |known: &Profile| {
            (length / period - length / known.period * (known.period / period).round().clamp(1.0, 2.0 * MANY_CYCLES))
                .abs()
                <= MANY_CYCLES
        };
        // A week of days is better fitted as a day and a week.
        (!self.clock.calendar_periods().any(is_dated) && !self.profiles.iter().any(is_known))
            .then_some(if multiple == 7 && period >= 4.0 { period } else { whole })
    }

    /// As a whole number of steps, unless the rows rule that out.
    fn offer_peak(&mut self, period: f64) {
        if self.clock.length() < MANY_CYCLES * period && (self.clock.is_clustered() || self.is_ruled_out(period)) {
            return;
        }
        let (length, tuned) =
            (self.clock.length(), self.trial(Profile::flat(self.rounded(period), ANY), true).profile.period);
        let mut periods = vec![period.round(), tuned.round(), tuned];
        periods.dedup();
        let misfit = |trial: &Trial| {
            let total: f64 = trial.residuals.iter().map(|it| it.abs()).filter(|size| !size.is_nan()).sum();
            total * if trial.profile.period.fract() == 0.0 { 1.0 - FRACTION_GAIN } else { 1.0 }
        };
        let trials = periods.into_iter().map(|period| self.trial(Profile::flat(period, ANY), false));
        let Some(trial) = trials.min_by(|a, b| misfit(a).total_cmp(&misfit(b))) else { return };
        if (length >= MANY_CYCLES * period || trial.profile.sharpness < ABRUPT) && self.gains_by(&trial, false) {
            self.take(trial);
        }
    }

    /// Whether a few long cycles are no season in the means of blocks, which are far quicker to try than the rows.
    fn is_ruled_out(&self, period: f64) -> bool {
        let block = self.rest.len() / BLOCKS;
        block >= 8 && {
            let (means, positions) = pooled(&self.rest, &self.clock.positions, block);
            let clock = Clock { positions, ..Clock::default() };
            let mut coarse = Fit::new(means, &clock);
            coarse.offer_peak(period / block as f64);
            coarse.profiles.is_empty()
        }
    }

    fn offer(&mut self, period: f64, form: Form) {
        let period = self.rounded(period);
        let cycles = match form {
            // Until a day has come round twice, its nights would be taken for a weekend.
            Form::Weekend(_) => 2.0 / 7.0,
            // Rows that come in clusters leave most of each cycle unseen, so a few cycles would fit any steps.
            _ if self.clock.is_clustered() => MANY_CYCLES,
            _ if self.profiles.is_empty() => 2.0,
            _ => FEWEST_CYCLES,
        };
        let is_new = !self.profiles.iter().any(|profile| (profile.period, profile.form) == (period, form));
        if is_new && period >= if form == ANY { 3.0 } else { 7.0 } && cycles * period <= self.clock.length() {
            let trial = self.trial(Profile::flat(period, form), false);
            if self.gains_by(&trial, form == ANY) {
                self.take(trial);
            }
        }
    }

    /// A whole number of steps, if that shifts the last cycle by less than one.
    fn rounded(&self, period: f64) -> f64 {
        if (period - period.round()).abs() * self.clock.length() < period { period.round() } else { period }
    }

    /// A pattern that only stands in for a step brings jumps of its own, each time that it comes round. A true one with
    /// abrupt edges ripples at them, so harmonics of a known period `may_ripple`, if they smooth longer steps.
    fn gains_by(&self, trial: &Trial, may_ripple: bool) -> bool {
        let cycles = self.clock.length() / trial.profile.period;
        let adds_no_jumps = || {
            let ([before, after], usual) = self.roughness(trial, 1);
            after < before + 2.0 * usual * cycles.ceil()
        };
        let lag = (self.rest.len() as f64 / cycles.max(1.0) / RIPPLES.0) as usize;
        let smooths = || {
            let ([before, after], _) = self.roughness(trial, lag);
            after < SMOOTHED * before
        };
        trial.profile.evidence > default_threshold(self.rest.len())
            && (adds_no_jumps() || may_ripple && cycles >= FEWEST_CYCLES && lag >= RIPPLES.1 && smooths())
    }

    /// The total size of the steps over a `lag` of rows, without a trial's season and with it; and the usual one with it.
    fn roughness(&self, Trial { rest, .. }: &Trial, lag: usize) -> ([f64; 2], f64) {
        let step = |rest: &[f64], row: usize| Some(rest[row + lag] - rest[row]).filter(|step| !step.is_nan());
        let some = || sampled(rest.len() - lag).filter_map(|row| step(rest, row));
        let climb = median(some());
        let total = |rest: &Vec<f64>| {
            (0..rest.len() - lag).filter_map(|row| step(rest, row)).map(|step| (step - climb).abs()).sum::<f64>()
        };
        ([&self.rest, rest].map(total), median(some().map(|step| (step - climb).abs())))
    }

    fn take(&mut self, Trial { profile, rest, .. }: Trial) {
        self.profiles.push(profile);
        self.rest = rest;
    }
}
