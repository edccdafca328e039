//! The baseline of one column.

use std::ops::Range;

use super::scale::{noise_multiplies, offset};
use super::season::{Fit, Profile};
use super::{Clock, readings};
use crate::linalg::{contiguous, median, sampled};
use crate::preprocess::{Column, Scale};
use crate::tuning::scale::LEAN;
use crate::{Control, Result};

/// Rates are rounded to this share of a deviation, so that those of an exact climb are equal.
const RESOLUTION: f64 = 1e-9;

/// One column, with what is normal for it taken out.
#[derive(Debug, Clone)]
pub(crate) struct Baseline {
    /// Each row on the scale below, less its seasons.
    pub adjusted: Vec<f64>,
    /// If that scale is logarithmic, what is added to a value first. Otherwise it is the standardised column.
    pub offset: Option<f64>,
    /// The deviation of the column on that scale, seasons and all.
    pub height: f64,
    /// Whether the column is a sawtooth, whose drops `adjusted` leaves out.
    pub has_resets: bool,
    pub seasons: Vec<Profile>,
    /// What month ends and holidays add.
    pub special_days: Option<Profile>,
    /// The steps of a sawtooth's running total, or the rows with the noise of every hour made alike.
    signal: Option<Vec<f64>>,
    /// The standardised column, if its cycles differ too much for seasons to describe them.
    pub waveform: Option<Vec<f64>>,
    /// The rows that are fresh readings, unless all are.
    pub readings: Option<Vec<usize>>,
    /// Whether values are held from one reading to the next.
    pub is_held: bool,
    /// What a steady climb gained on uneven rows beyond what it would have on even ones, in the caller's units.
    gained: Option<Vec<f64>>,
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
            offset: None,
            height: 1.0,
            has_resets: false,
            signal: None,
            special_days: None,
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
            baseline.signal = Some((0..total.len()).map(|row| rate(row.max(1))).collect());
            (baseline.adjusted, baseline.has_resets) = (total, true);
            return Ok(baseline);
        }
        if let Some(evened) = evened(&values) {
            baseline.gained = Some(values.iter().zip(&evened).map(|(value, even)| value - even).collect());
            (baseline.adjusted, values) = (evened.iter().map(|&value| scale.apply(value)).collect(), evened.into());
        }
        let logs = offset(&values).map(|offset| (offset, Vec::from_iter(values.iter().map(|it| (it + offset).ln()))));
        let on_logs = logs.as_ref().map(|(_, logs)| &logs[..]);
        let fit = if period == Some(0) { None } else { baseline.seasons_of(on_logs, gaps, clock, period, control)? };
        let multiplies = |logs: &[f64]| fit.as_ref().map_or_else(|| noise_multiplies(&values, logs), |fit| fit.1);
        if fit.as_ref().is_some_and(|(fit, _)| fit.is_waveform()) {
            baseline.waveform = Some(baseline.adjusted.clone());
        }
        if let Some((offset, logs)) = logs.filter(|(_, logs)| multiplies(logs)) {
            baseline.height = Scale::of(ndarray::aview1(&logs)).deviation;
            (baseline.adjusted, baseline.offset) = (logs, Some(offset));
        }
        if let Some((fit, _)) = fit {
            baseline.remove(fit, &values, gaps, clock);
        }
        Ok(baseline)
    }

    /// The seasons, and whether they are those of the `logs`.
    fn seasons_of<'a>(
        &self,
        logs: Option<&[f64]>,
        gaps: &[Range<usize>],
        clock: &'a Clock,
        period: Option<usize>,
        control: &Control,
    ) -> Result<Option<(Fit<'a>, bool)>> {
        let start = |values: &[f64]| {
            let mut values = values.to_vec();
            gaps.iter().for_each(|rows| values[rows.clone()].fill(f64::NAN));
            Fit::new(values, clock)
        };
        let learn = |values: &[f64]| start(values).learn(period.map(|period| period as f64), control);
        let Some(fit) = learn(logs.unwrap_or(&self.adjusted))? else { return Ok(None) };
        let Some((logs, main)) = logs.zip(fit.profiles.first()) else { return Ok(Some((fit, logs.is_some()))) };
        // The Jacobian puts the two likelihoods on one scale.
        let stretch = logs.iter().sum::<f64>() / logs.len() as f64 - self.scale.deviation.ln();
        if start(logs).misfit_with(main) + stretch < start(&self.adjusted).misfit_with(main) + LEAN {
            return Ok(Some((fit, true)));
        }
        Ok(learn(&self.adjusted)?.map(|fit| (fit, false)))
    }

    fn remove(&mut self, fit: Fit<'_>, values: &[f64], gaps: &[Range<usize>], clock: &Clock) {
        (self.adjusted, self.seasons, self.special_days) = (fit.rest, fit.profiles, fit.special_days);
        // A run of zeros shows no season, so it is given one level: zero, unless the season expects next to nothing there.
        let (mut start, usual) =
            (0, median(sampled(values.len()).map(|row| self.adjusted[row]).filter(|it| !it.is_nan())));
        for run in values.chunk_by(|a, b| *a == 0.0 && *b == 0.0) {
            let rows = &mut self.adjusted[start..start + run.len()];
            let mean = rows.iter().sum::<f64>() / run.len() as f64;
            if let Some(nothing) = self.offset.filter(|_| run[0] == 0.0 && !mean.is_nan()).map(f64::ln) {
                rows.fill(if mean < nothing.midpoint(usual) { nothing } else { mean });
            }
            start += run.len();
        }
        for rows in gaps {
            let beside = self.adjusted.get(rows.end).or(self.adjusted.get(rows.start.wrapping_sub(1))).copied();
            self.adjusted[rows.clone()].fill(beside.unwrap_or_default());
        }
        self.signal = self.seasons.first().and_then(|main| super::season::with_even_noise(&self.adjusted, main, clock));
    }

    /// Whether seasons describe what comes round in it.
    pub fn is_seasonal(&self) -> bool {
        !self.seasons.is_empty() && self.waveform.is_none()
    }

    /// The share of its height that [`Self::waveform`] has.
    pub fn unexplained(&self) -> f64 {
        let is_whole = self.waveform.is_some() || self.seasons.is_empty();
        if is_whole { 1.0 } else { Scale::of(ndarray::aview1(self.signal())).deviation / self.height }
    }

    /// Whether it is on another scale than the column, or has lost a season.
    pub fn is_adjusted(&self) -> bool {
        self.is_logarithmic() || !self.seasons.is_empty()
    }

    pub fn is_logarithmic(&self) -> bool {
        self.offset.is_some()
    }

    /// The size of an ordinary value on this scale, of which a change is some share.
    pub fn magnitude(&self) -> f64 {
        if self.is_logarithmic() { 1.0 } else { (self.scale.mean / self.scale.deviation).hypot(1.0) }
    }

    /// That whose mean stays as it is while nothing changes.
    pub fn signal(&self) -> &[f64] {
        self.signal.as_ref().unwrap_or(&self.adjusted)
    }

    /// That whose dynamics and shape stay as they are.
    pub fn waveform(&self) -> &[f64] {
        self.waveform.as_deref().unwrap_or(self.signal())
    }

    /// The sum of the seasons at a position of the clock.
    pub fn season(&self, position: f64) -> f64 {
        self.seasons.iter().chain(&self.special_days).map(|profile| profile.at(position)).sum()
    }

    /// One of the caller's values on this scale, less its seasons at a position.
    pub fn net(&self, value: f64, position: f64) -> f64 {
        self.offset.map_or(self.scale.apply(value), |offset| (value.max(0.0) + offset).ln()) - self.season(position)
    }

    /// What a `shift` on this scale multiplies one of the caller's values by, and then adds to it.
    pub fn lift(&self, shift: f64) -> (f64, f64) {
        self.offset.map_or((1.0, self.scale.deviation * shift), |offset| (shift.exp(), offset * shift.exp_m1()))
    }

    /// The caller's units in one of this scale's, near a value.
    pub fn unit(&self, value: f64) -> f64 {
        if self.is_logarithmic() { value.exp() } else { self.scale.deviation }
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
        adjusted.map(|value| self.restore(value + shift) + self.gained(row))
    }

    /// What a restored level lacks of the caller's at a row.
    pub fn gained(&self, row: usize) -> f64 {
        self.gained.as_ref().map_or(0.0, |gained| gained[row])
    }

    /// A value on this scale, in the caller's units.
    pub fn restore(&self, value: f64) -> f64 {
        self.offset.map_or(self.scale.mean + self.scale.deviation * value, |offset| {
            // Rounding must not leave a trace of nothing.
            Some(value.exp() - offset).filter(|&value| value > RESOLUTION * offset).unwrap_or(0.0)
        })
    }
}

/// The `fresh` rows that are not in `gaps`, unless that is all of them.
fn observed(fresh: Option<Vec<usize>>, gaps: &[Range<usize>], rows: usize) -> Option<Vec<usize>> {
    let mut readings = fresh.or_else(|| (!gaps.is_empty()).then(|| (0..rows).collect()))?;
    readings.retain(|row| gaps.get(gaps.partition_point(|gap| gap.end <= *row)).is_none_or(|gap| !gap.contains(row)));
    Some(readings)
}
