//! One season: what is added to the level at each phase of its period.

use std::cell::RefCell;

use rustfft::num_complex::Complex;
use rustfft::{FftDirection, FftPlanner};

use super::means::Means;
use super::phase::{bin, look_up, place};
use super::spectrum::LONGEST_KEPT_PLAN;
use crate::baseline::Clock;
use crate::linalg::greatest;
use crate::simd::vectorised;
use crate::tuning::season::HARMONIC_POWER;

/// A period that is no whole number of steps is tabulated this many times finer than its steps, if there are rows enough.
const OVERSAMPLING: f64 = 8.0;

/// What shapes a profile may take.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// Any, with as many harmonics as stand above the noise, up to the number given.
    Harmonics(usize),
    /// Two sevenths of the period have a level and a shape of their own, from the position given or else from whichever fits best.
    Weekend(Option<f64>),
}

/// A repeating pattern with a mean of zero.
#[derive(Debug, Clone)]
pub(crate) struct Profile {
    /// In steps of the clock.
    pub period: f64,
    pub(super) form: Form,
    /// At evenly spaced phases.
    table: Vec<f64>,
    /// The log-likelihood that it gains, less what those would gain by chance.
    pub(super) evidence: f64,
    /// The share of its variance that lies past the fourth harmonic: a tenth for a square wave.
    pub(super) sharpness: f64,
}

impl Profile {
    pub(super) fn flat(period: f64, form: Form) -> Self {
        Self { period, form, table: vec![0.0], evidence: 0.0, sharpness: 0.0 }
    }

    /// With a value for each step.
    pub(super) fn of_table(table: Vec<f64>) -> Self {
        Self { period: table.len() as f64, table, ..Self::flat(0.0, Form::Harmonics(0)) }
    }

    pub(super) fn variance(&self) -> f64 {
        crate::linalg::variance(ndarray::aview1(&self.table))
    }

    /// At each of many positions.
    pub(super) fn along(&self, positions: &[f64], values: &mut [f64]) {
        let (table, period) = (&self.table[..], self.period);
        vectorised!(for (value, &position) in values.iter_mut().zip(positions) {
            *value = look_up(table, period, position);
        });
    }

    #[inline]
    pub fn at(&self, position: f64) -> f64 {
        look_up(&self.table, self.period, position)
    }

    /// Its period and table, for [`look_up`].
    pub fn tabulated(&self) -> (f64, Vec<f64>) {
        (self.period, self.table.clone())
    }

    /// The size of that table.
    pub fn phases(&self) -> usize {
        self.table.len()
    }

    /// From the lowest phase to the highest.
    pub fn range(&self) -> f64 {
        greatest(self.table.iter().copied()).1 + greatest(self.table.iter().map(|value| -value)).1
    }

    /// The position in the first period at which it is furthest from zero.
    pub fn peak(&self) -> f64 {
        greatest(self.table.iter().map(|value| value.abs())).0 as f64 * self.period / self.table.len() as f64
    }

    /// Fits `values`, which are this season and noise. NaN is a missing value.
    pub(super) fn fit(&mut self, values: &[f64], clock: &Clock) {
        let (period, cycles, positions) = (self.period, clock.length() / self.period, &clock.positions);
        let over = |period: f64| {
            let bins = bins(period, cycles, values.len());
            Means::new(values, &Vec::from_iter(positions.iter().map(|&at| bin(at, period, bins))), bins, clock)
        };
        match self.form {
            Form::Harmonics(most) => {
                let means = over(period);
                let rows = means.rows(0..means.table.len());
                let noise = |harmonic| means.noise(harmonic, cycles) / rows;
                (self.table, self.evidence, self.sharpness) = smoothed(&means.table, most, noise);
            }
            Form::Weekend(Some(start)) => self.fit_weekend(values, clock, start),
            Form::Weekend(None) => {
                let days = interpolated(&over(period).table);
                self.fit_weekend(values, clock, weekend_start(&days) as f64 * period / days.len() as f64);
                self.evidence -= (days.len() as f64).ln();
            }
        }
        let mean = self.table.iter().sum::<f64>() / self.table.len() as f64;
        self.table.iter_mut().for_each(|value| *value -= mean);
    }

    /// The weekend's days share one shape, and the others another.
    fn fit_weekend(&mut self, values: &[f64], clock: &Clock, start: f64) {
        let (week, weeks, positions) = (self.period, clock.length() / self.period, &clock.positions);
        let hours = bins(week / 7.0, 2.0 * weeks, 2 * values.len() / 7 + 1);
        let slot = |position: f64| {
            usize::from(place(position - start + 1e-6, week, 7) < 2.0) * hours + bin(position, week / 7.0, hours)
        };
        let means = Means::new(values, &Vec::from_iter(positions.iter().map(|&at| slot(at))), 2 * hours, clock);
        let kinds = [0..hours, hours..2 * hours].map(|slots| {
            let rows = means.rows(slots.clone());
            let noise = |harmonic| means.noise(harmonic, 7.0 * weeks) / rows;
            let (shape, evidence, _) = smoothed(&means.table[slots], usize::MAX, noise);
            (shape.iter().sum::<f64>() / hours as f64, rows.recip(), evidence, shape)
        });
        let [working, resting] = &kinds;
        let apart = 0.5 * (working.0 - resting.0).powi(2) / (means.noise(1, weeks) * (working.1 + resting.1));
        self.evidence = apart + working.2 + resting.2;
        let slots = (0..7 * hours).map(|at| slot(at as f64 * week / (7 * hours) as f64));
        self.table = slots.map(|slot| kinds[slot / hours].3[slot % hours]).collect();
    }

    /// One Gauss–Newton step on the period, given what this profile leaves.
    pub(super) fn tune(&mut self, residuals: &[f64], positions: &[f64]) {
        let middle = positions[positions.len() / 2];
        let (mut along, mut squares) = (0.0, f64::MIN_POSITIVE);
        for (residual, &position) in residuals.iter().zip(positions).filter(|(residual, _)| !residual.is_nan()) {
            let ahead = position + self.period;
            let stretch = 2.0 * (self.at(ahead + 0.25) - self.at(ahead - 0.25)) * (position - middle);
            (along, squares) = (along + residual * stretch, squares + stretch * stretch);
        }
        // Past a quarter of a cycle at either end, the linear step means nothing.
        let most = 0.25 * self.period / middle.max(self.period);
        self.period = (self.period / (1.0 + (along / squares).clamp(-most, most))).max(2.0);
    }
}

/// The phases at which a period that comes round so often is tabulated. Each needs a row of every cycle, or a few rows.
fn bins(period: f64, cycles: f64, rows: usize) -> usize {
    let finest = if period.fract() == 0.0 { period } else { OVERSAMPLING * period };
    finest
        .min(1.1 * rows as f64 / cycles.min(super::MANY_CYCLES))
        .min(period.max(rows as f64 / super::MANY_CYCLES))
        .max(1.0) as usize
}

/// The `means` with as many harmonics as stand above the `noise` at each, up to the `most`; their evidence; and their
/// sharpness.
fn smoothed(means: &[f64], most: usize, noise: impl Fn(usize) -> f64) -> (Vec<f64>, f64, f64) {
    let bins = means.len();
    let mut waves = Vec::from_iter(interpolated(means).iter().map(|mean| Complex::from(mean / bins as f64)));
    fourier(&mut waves, FftDirection::Forward);
    let mut merit = 0.0;
    let merits = (1..=most.min(bins / 2)).map(|harmonic| {
        merit += waves[harmonic].norm_sqr() / noise(harmonic) - HARMONIC_POWER;
        merit
    });
    let (kept, merit) = greatest([0.0].into_iter().chain(merits));
    let power = |first: usize| (first..=kept).map(|harmonic| waves[harmonic].norm_sqr()).sum::<f64>();
    let sharpness = power(5) / power(1).max(f64::MIN_POSITIVE);
    for (harmonic, wave) in waves.iter_mut().enumerate() {
        *wave *= f64::from(harmonic.min(bins - harmonic) <= kept);
    }
    fourier(&mut waves, FftDirection::Inverse);
    (waves.iter().map(|wave| wave.re).collect(), merit, sharpness)
}

/// Where the two sevenths of a week begin that differ most from the rest.
fn weekend_start(week: &[f64]) -> usize {
    let (length, mean) = ((2 * week.len() + 3) / 7, week.iter().sum::<f64>() / week.len() as f64);
    let mut excess = week[..length].iter().sum::<f64>() - length as f64 * mean;
    let sizes = (0..week.len()).map(|start| {
        let size = excess.abs();
        excess += week[(start + length) % week.len()] - week[start];
        size
    });
    greatest(sizes).0
}

fn fourier(values: &mut [Complex<f64>], direction: FftDirection) {
    // A planner remembers every length, so those that users' series choose would pile up in one that was kept for all.
    thread_local!(static LAST: RefCell<(usize, FftPlanner<f64>)> = (0, FftPlanner::new()).into());
    let plan = LAST.with_borrow_mut(|last| {
        if values.len() > LONGEST_KEPT_PLAN {
            return FftPlanner::new().plan_fft(values.len(), direction);
        } else if last.0 != values.len() {
            *last = (values.len(), FftPlanner::new());
        }
        last.1.plan_fft(values.len(), direction)
    });
    plan.process(values);
}

/// Values around a circle, each NaN on the line between its neighbours.
fn interpolated(values: &[f64]) -> Vec<f64> {
    let (count, mut filled) = (values.len(), vec![0.0; values.len()]);
    let known = Vec::from_iter(values.iter().copied().enumerate().filter(|(_, value)| !value.is_nan()));
    for (&(from, low), &(to, high)) in known.iter().zip(known.iter().cycle().skip(1)) {
        let width = (to + count - from - 1) % count + 1;
        (0..width).for_each(|step| filled[(from + step) % count] = low + (high - low) * step as f64 / width as f64);
    }
    filled
}
