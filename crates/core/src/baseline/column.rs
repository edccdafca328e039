//! The baseline of one column.

use std::borrow::Cow;
use std::ops::Range;

use super::scale::{noise_multiplies, outages};
use super::season::{Fit, Profile};
use super::{Clock, MANY_CYCLES, readings};
use crate::linalg::{contiguous, greatest};
use crate::preprocess::{Column, Scale};
use crate::{Control, Result};

/// The logarithm of values that span less than this ratio is as good as straight.
const NARROW: f64 = 1.2;
/// The nats a row by which seasons that add must fit better than seasons that multiply. A metric's changes mostly
/// multiply, even where its noise does not.
const LEAN: f64 = 0.25;
/// A scale that is this many nats a row behind after the first season is given up.
const BEHIND: f64 = 0.1;
/// Rates are rounded to this share of a deviation, so that those of an exact climb are equal.
const RESOLUTION: f64 = 1e-9;

/// One column, with what is normal for it taken out.
#[derive(Debug, Clone)]
pub(crate) struct Baseline {
    /// Each row on the scale below, less its seasons.
    pub adjusted: Vec<f64>,
    /// Whether that scale is the logarithm of the caller's. Otherwise it is the standardised column.
    pub is_logarithmic: bool,
    /// Whether the column is a sawtooth, whose drops `adjusted` leaves out.
    pub has_resets: bool,
    pub seasons: Vec<Profile>,
    /// The steps of a sawtooth's running total.
    rates: Option<Vec<f64>>,
    /// The standardised column, if its cycles differ too much for seasons to describe them.
    pub waveform: Option<Vec<f64>>,
    /// The rows that are fresh readings, unless all are.
    pub readings: Option<Vec<usize>>,
    /// Whether values are held from one reading to the next.
    pub is_held: bool,
    /// What a steady climb gained on uneven rows beyond what it would have on even ones, in the caller's units.
    gained: Option<Vec<f64>>,
    /// What an outage is adjusted to.
    nothing: Option<f64>,
    scale: Scale,
}

impl Baseline {
    /// `period` is that of the main season in steps of the clock, or 0 for none, if it is known.
    pub fn learn(column: Column<'_>, clock: &Clock, period: Option<usize>, control: &Control) -> Result<Self> {
        let Column { values, scale, gaps } = column;
        let mut values = contiguous(values);
        let adjusted: Vec<f64> = values.iter().map(|&value| scale.apply(value)).collect();
        let fresh = readings::fresh_rows(&adjusted);
        let mut baseline = Self {
            is_logarithmic: false,
            has_resets: false,
            nothing: None,
            rates: None,
            gained: None,
            waveform: None,
            seasons: Vec::new(),
            is_held: fresh.is_some(),
            readings: observed(fresh, gaps, values.len()),
            adjusted,
            scale,
        };
        if scale.deviation == 0.0 {
            return Ok(baseline);
        }
        let evened = |values: &[f64]| clock.pace.as_ref()?.evened(values);
        if let Some(total) = readings::without_resets(&baseline.adjusted) {
            let total = evened(&total).unwrap_or(total);
            let rate = |row: usize| ((total[row] - total[row - 1]) / RESOLUTION).round() * RESOLUTION;
            baseline.rates = Some((0..total.len()).map(|row| rate(row.max(1))).collect());
            (baseline.adjusted, baseline.has_resets) = (total, true);
            return Ok(baseline);
        }
        if let Some(evened) = evened(&values) {
            baseline.gained = Some(values.iter().zip(&evened).map(|(value, even)| value - even).collect());
            (baseline.adjusted, values) = (evened.iter().map(|&value| scale.apply(value)).collect(), evened.into());
        }
        if period != Some(0) && !baseline.is_held {
            baseline.remove_seasons(&values, gaps, clock, period, control)?;
        }
        if baseline.seasons.is_empty() && noise_multiplies(&values) {
            (baseline.adjusted, baseline.is_logarithmic) = (values.iter().map(|value| value.ln()).collect(), true);
        }
        Ok(baseline)
    }

    /// Fits seasons that add and seasons that multiply, and keeps the likelier.
    fn remove_seasons(
        &mut self,
        values: &[f64],
        gaps: &[Range<usize>],
        clock: &Clock,
        period: Option<usize>,
        control: &Control,
    ) -> Result<()> {
        let (outages, period) = (outages(values), period.map(|period| period as f64));
        let mut plain = Cow::from(&self.adjusted);
        gaps.iter().chain(&outages).for_each(|rows| plain.to_mut()[rows.clone()].fill(f64::NAN));
        let plain = &*plain;
        let Some(additive) = Fit::first(plain, clock, period) else { return Ok(()) };
        control.check()?;
        let present = || values.iter().zip(plain).map(|(&value, plain)| if plain.is_nan() { f64::NAN } else { value });
        let logs = Vec::from_iter(present().map(f64::ln));
        // The Jacobian that puts the two likelihoods on one scale.
        let stretch: f64 = logs.iter().filter(|log| !log.is_nan()).map(|log| log - self.scale.deviation.ln()).sum();
        let [least, most] = [f64::min, f64::max].map(|pick| present().reduce(pick).unwrap_or_default());
        let multiplicative = (least > 0.0 && most > NARROW * least).then(|| Fit::first(&logs, clock, period)).flatten();
        let lean = stretch - LEAN * logs.len() as f64;
        let mut fits =
            Vec::from_iter([(additive, 0.0, false)].into_iter().chain(multiplicative.map(|fit| (fit, lean, true))));
        let cost = |(fit, stretch, _): &(Fit<'_>, f64, bool)| fit.cost() + stretch;
        fits.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        let lowest = cost(&fits[0]);
        fits.retain(|fit| cost(fit) < lowest + BEHIND * logs.len() as f64);
        fits.iter_mut().try_for_each(|(fit, ..)| fit.complete(control))?;
        let (fit, _, is_logarithmic) = fits.swap_remove(greatest(fits.iter().map(|fit| -cost(fit))).0);
        let main = fit.profiles[0].period;
        let is_dated = clock.calendar_periods().any(|period| (period / main - 1.0).abs() < 0.01);
        let varies = !is_dated && MANY_CYCLES * main <= clock.length() && !fit.is_adequate();
        self.waveform = (varies || fit.is_exact()).then(|| self.adjusted.clone());
        (self.is_logarithmic, self.seasons) = (is_logarithmic, fit.profiles);

        let on_scale = if self.is_logarithmic { &logs } else { plain };
        let adjusted = on_scale.iter().zip(&clock.positions).map(|(value, &at)| value - self.season(at));
        self.adjusted = adjusted.collect();
        // Nothing has no season. Its logarithm is taken as that of a hundredth of the least that was seen.
        let least = self.adjusted.iter().copied().fold(f64::MAX, f64::min);
        let nothing = if self.is_logarithmic { least - 100f64.ln() } else { self.scale.apply(0.0) };
        self.nothing = (!outages.is_empty()).then_some(nothing);
        outages.into_iter().for_each(|rows| self.adjusted[rows].fill(nothing));
        for rows in gaps {
            let beside = self.adjusted.get(rows.end).or(self.adjusted.get(rows.start.wrapping_sub(1))).copied();
            self.adjusted[rows.clone()].fill(beside.unwrap_or_default());
        }
        Ok(())
    }

    /// That whose mean stays as it is while nothing changes.
    pub fn signal(&self) -> &[f64] {
        self.rates.as_ref().unwrap_or(&self.adjusted)
    }

    /// That whose dynamics and shape stay as they are.
    pub fn waveform(&self) -> &[f64] {
        self.waveform.as_deref().unwrap_or(self.signal())
    }

    /// The sum of the seasons at a position of the clock.
    pub fn season(&self, position: f64) -> f64 {
        self.seasons.iter().map(|profile| profile.at(position)).sum()
    }

    /// The caller's units in one of this scale's, near a value.
    pub fn unit(&self, value: f64) -> f64 {
        if self.is_logarithmic { self.restore(value) } else { self.scale.deviation }
    }

    /// Adjusted values as they would stand at a row, with its seasons and resets, in the caller's units.
    #[inline]
    pub fn expect<const N: usize>(
        &self,
        adjusted: [f64; N],
        row: usize,
        column: Column<'_>,
        clock: &Clock,
    ) -> [f64; N] {
        let shift = match self.has_resets {
            true => self.scale.apply(column.values[row]) - self.adjusted[row],
            false => self.season(clock.positions[row]),
        };
        adjusted
            .map(|value| self.restore(if self.is_nothing(value) { value } else { value + shift }) + self.gained(row))
    }

    /// What a restored level lacks of the caller's at a row.
    pub fn gained(&self, row: usize) -> f64 {
        self.gained.as_ref().map_or(0.0, |gained| gained[row])
    }

    /// Whether an adjusted value is that of an outage, which has no season.
    pub fn is_nothing(&self, adjusted: f64) -> bool {
        self.nothing.is_some_and(|nothing| (adjusted - nothing).abs() < 1e-6)
    }

    /// A value on this scale, in the caller's units.
    pub fn restore(&self, value: f64) -> f64 {
        if self.is_nothing(value) {
            0.0
        } else if self.is_logarithmic {
            value.exp()
        } else {
            self.scale.mean + self.scale.deviation * value
        }
    }
}

/// The `fresh` rows that are not in `gaps`, unless that is all of them.
fn observed(fresh: Option<Vec<usize>>, gaps: &[Range<usize>], rows: usize) -> Option<Vec<usize>> {
    let mut readings = fresh.or_else(|| (!gaps.is_empty()).then(|| (0..rows).collect()))?;
    readings.retain(|row| gaps.get(gaps.partition_point(|gap| gap.end <= *row)).is_none_or(|gap| !gap.contains(row)));
    Some(readings)
}
