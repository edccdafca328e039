//! One season: what is added to the level at each phase of its period.

use std::cell::RefCell;
use std::f64::consts::TAU;

use rustfft::num_complex::Complex;
use rustfft::{FftDirection, FftPlanner};

use super::level::Residual;
use super::phase::{by_phase, look_up, place};
use super::spectrum::LONGEST_KEPT_PLAN;
use crate::linalg::{greatest, median};
use crate::simd::vectorised;

/// A harmonic is kept if it has this many times the power that noise would give it.
const HARMONIC_POWER: f64 = 3.0;
/// A period that is no whole number of steps is tabulated this many times finer than its steps, if there are rows enough.
const OVERSAMPLING: f64 = 8.0;

/// What shapes a profile may take.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// Any, with as many harmonics as stand above the noise, up to the number given.
    Harmonics(usize),
    /// Two sevenths of the period differ from the rest, from the position given or else from whichever fits best.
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
    /// The numbers that it took to describe it.
    pub(super) parameters: usize,
    /// The log-likelihood that it gains, less what those would gain by chance.
    pub(super) evidence: f64,
    /// The share of its variance that lies past the fourth harmonic: a tenth for a square wave.
    pub(super) sharpness: f64,
}

impl Profile {
    pub(super) fn flat(period: f64, form: Form) -> Self {
        Self { period, form, table: vec![0.0], parameters: 0, evidence: 0.0, sharpness: 0.0 }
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

    /// From the lowest phase to the highest.
    pub fn range(&self) -> f64 {
        greatest(self.table.iter().copied()).1 + greatest(self.table.iter().map(|value| -value)).1
    }

    /// The position in the first period at which it is furthest from zero.
    pub fn peak(&self) -> f64 {
        greatest(self.table.iter().map(|value| value.abs())).0 as f64 * self.period / self.table.len() as f64
    }

    /// Fits `values`, which are this season and `noise`. NaN is a missing value.
    pub(super) fn fit(&mut self, values: &[f64], positions: &[f64], noise: Residual) {
        let is_whole = self.period.fract() == 0.0 && self.period <= values.len() as f64 * 4.0;
        let finest = (OVERSAMPLING * self.period).min(values.len() as f64 / 2.0).max(2.0);
        let means = self.phase_means(values, positions, if is_whole { self.period } else { finest } as usize, noise);
        match self.form {
            Form::Harmonics(most) => self.keep_harmonics(&interpolated(&means), most, noise, values.len()),
            Form::Weekend(start) => self.keep_days(&means, start, noise, values.len()),
        }
    }

    /// A robust mean at each phase. NaN at one with no rows.
    fn phase_means(&self, values: &[f64], positions: &[f64], bins: usize, noise: Residual) -> Vec<f64> {
        let mean = |values: &[f64]| {
            let (middle, count) =
                (median(values.iter().copied().step_by(values.len().div_ceil(15))), values.len() as f64);
            // What a good share of many cycles do at this phase, such as a spike, is part of the pattern.
            let habit = sum(values, |value| (value - middle).abs()) / count;
            let limit = 2.0 * noise.variance.sqrt().max(if count < super::MANY_CYCLES { 0.0 } else { habit });
            middle + sum(values, |value| (value - middle).max(-limit).min(limit)) / count
        };
        let (sorted, edges) = by_phase(values, positions, self.period, bins);
        let phases = edges.array_windows().map(|&[start, end]| &sorted[start..end]);
        phases.map(|values| if values.is_empty() { f64::NAN } else { mean(values) }).collect()
    }

    fn keep_harmonics(&mut self, means: &[f64], most: usize, noise: Residual, rows: usize) {
        let bins = means.len();
        let mut waves = Vec::from_iter(means.iter().map(|mean| Complex::from(mean / bins as f64)));
        fourier(&mut waves, FftDirection::Forward);
        let mut merit = 0.0;
        let merits = (1..=most.min(bins / 2)).map(|harmonic| {
            let by_chance = noise.power(TAU * harmonic as f64 / self.period) / rows as f64;
            merit += waves[harmonic].norm_sqr() / by_chance - HARMONIC_POWER;
            merit
        });
        let (kept, merit) = greatest([0.0].into_iter().chain(merits));
        self.evidence = merit;
        let power = |first: usize| (first..=kept).map(|harmonic| waves[harmonic].norm_sqr()).sum::<f64>();
        (self.parameters, self.sharpness) = (2 * kept, power(5) / power(1).max(f64::MIN_POSITIVE));
        for (harmonic, wave) in waves.iter_mut().enumerate() {
            *wave *= f64::from((1..=kept).contains(&harmonic.min(bins - harmonic)));
        }
        fourier(&mut waves, FftDirection::Inverse);
        self.table = waves.iter().map(|wave| wave.re).collect();
    }

    /// A level for the weekend and one for the other days, or one for each day if that pays.
    fn keep_days(&mut self, means: &[f64], start: Option<f64>, noise: Residual, rows: usize) {
        let (bins, mut sums) = (means.len(), vec![[0.0; 2]]);
        for (bin, value) in means.iter().chain(means).enumerate() {
            let [count, total] = sums[bin];
            sums.push(if value.is_nan() { [count, total] } else { [count + 1.0, total + value] });
        }
        let edge = |day: usize| (day * bins + 3) / 7;
        // The level of some days, for a weekend that starts at `first`, and the squares that it explains.
        let level = |first: usize, days: std::ops::Range<usize>| {
            let [count, total] =
                [0, 1].map(|field| sums[first + edge(days.end)][field] - sums[first + edge(days.start)][field]);
            (total / count.max(1.0), total * total / count.max(1.0))
        };
        let as_two = |first: usize| level(first, 0..2).1 + level(first, 2..7).1;
        let first = start.map_or_else(
            || greatest((0..bins).map(as_two)).0,
            |start| (place(start, self.period, bins) - 1e-6).ceil() as usize % bins,
        );
        let gain = (0..7).map(|day| level(first, day..day + 1).1).sum::<f64>() - as_two(first);
        let each_differs = rows >= 2 * sums[bins][0] as usize
            && gain * rows as f64 / bins as f64 > 5.0 * HARMONIC_POWER * noise.power(0.0);
        self.table = vec![0.0; bins];
        for day in 0..7 {
            let days = if each_differs {
                day..day + 1
            } else if day < 2 {
                0..2
            } else {
                2..7
            };
            let height = level(first, days).0 - level(first, 0..7).0;
            (edge(day)..edge(day + 1)).for_each(|bin| self.table[(first + bin) % bins] = height);
        }
        self.evidence = 0.5 * (as_two(first) + gain - level(first, 0..7).1) * rows as f64
            / sums[bins][0].max(1.0)
            / noise.power(TAU / self.period);
        self.parameters = if each_differs { 7 } else { 1 + usize::from(start.is_none()) };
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

/// In four parts, so that an addition need not wait for the one before it.
#[inline(always)]
fn sum(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let ((fours, rest), mut sums) = (values.as_chunks::<4>(), [0.0; 4]);
    for four in fours {
        sums.iter_mut().zip(four).for_each(|(sum, &value)| *sum += term(value));
    }
    sums.into_iter().chain(rest.iter().map(|&value| term(value))).sum()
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
