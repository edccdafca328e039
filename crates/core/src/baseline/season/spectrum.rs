//! Periods that the values themselves show, as peaks of the periodogram over its median nearby.

use std::cell::RefCell;

use ndarray::aview1;
use realfft::RealFftPlanner;
use rustfft::num_complex::Complex;

use crate::linalg::{Line, greatest, median, sampled};
use crate::tuning::season::{BAND, EXTREMES, FEWEST_CYCLES, HIGHEST_HARMONIC};

/// The values in a stretch of a long series, which fill a grid of 8,192, and the rows in one of its means.
const STRETCH: usize = 5400;
const POOLED: usize = 64;
/// The plan of a longer transform is too large for a thread to keep.
pub(super) const LONGEST_KEPT_PLAN: usize = 1 << 16;

/// The period of the strongest peak, and how many of those make up the whole pattern. NaN is a missing value.
///
/// A long series is searched in its means, unless a stretch at its start, middle or end shows a period of its own. A
/// short season that none of those shows is at most about an eighth of the noise, and hides no change.
pub(super) fn strongest_period(values: &[f64], positions: &[f64]) -> Option<(f64, usize)> {
    let shows_a_period = |half: usize| {
        let start = half * (values.len() - STRETCH) / 2;
        let from_start = positions[start..][..STRETCH].iter().map(|position| position - positions[start]);
        peak(&values[start..][..STRETCH], &Vec::from_iter(from_start)).is_some()
    };
    if values.len() <= 4 * STRETCH || (0..3).any(shows_a_period) {
        return peak(values, positions);
    }
    let (means, positions) = pooled(values, positions, POOLED);
    strongest_period(&means, &positions).map(|(period, multiple)| (period * POOLED as f64, multiple))
}

/// The means of every `block` rows, and their positions in steps that are as many times longer.
pub(super) fn pooled(values: &[f64], positions: &[f64], block: usize) -> (Vec<f64>, Vec<f64>) {
    let mean = |rows: &[f64]| {
        let present = || rows.iter().filter(|value| !value.is_nan());
        let sum = aview1(rows).sum();
        if sum.is_nan() { present().sum::<f64>() / present().count() as f64 } else { sum / block as f64 }
    };
    let positions = positions.chunks_exact(block).map(|rows| rows[0] / block as f64);
    (values.chunks_exact(block).map(mean).collect(), positions.collect())
}

fn peak(values: &[f64], positions: &[f64]) -> Option<(f64, usize)> {
    let length = positions.last()? + 1.0;
    if length > 4.0 * values.len() as f64 || values.len() < 2 * BAND {
        return None;
    }
    let power = periodogram(values, positions, (1.5 * length) as usize);
    let (size, per_cycle) = (2.0 * power.len() as f64, 2.0 * power.len() as f64 / length);
    let mut contrast = Vec::with_capacity(power.len());
    while contrast.len() < power.len() {
        let width = ((BAND as f64 * per_cycle) as usize).max(contrast.len() / 4);
        let from = contrast.len().min(power.len().saturating_sub(width));
        let band = &power[from..power.len().min(from + width)];
        let background = median(band.iter().copied().step_by(width.div_ceil(256))).max(f64::MIN_POSITIVE);
        contrast.extend(band[contrast.len() - from..].iter().map(|power| power / background));
    }
    // Power over its median is exponential, so this is the threshold for a change with room for the median's own error.
    let threshold = 2.0 * crate::tuning::search::default_threshold(values.len());
    let is_peak = |bin: usize| {
        let tops = |other: Option<&f64>| other.is_none_or(|other| power[bin] >= *other);
        bin as f64 >= FEWEST_CYCLES * per_cycle
            && contrast[bin] > threshold
            && tops(power.get(bin - 1))
            && tops(power.get(bin + 1))
    };
    let (bin, height) = greatest((0..power.len()).map(|bin| if is_peak(bin) { power[bin] } else { 0.0 }));
    if height <= 0.0 {
        return None;
    }
    let [below, above] = [bin - 1, bin + 1].map(|bin| power.get(bin).unwrap_or(&height).sqrt());
    let bend = (2.0 * height.sqrt() - below - above).max(f64::MIN_POSITIVE);
    let frequency = bin as f64 + 0.5 * (above - below) / bend;

    // Each harmonic that a longer pattern would add speaks for it if it stands out, and against it if not.
    let support = |multiple: usize| {
        let bins = (1..multiple).map(|harmonic| (frequency * harmonic as f64 / multiple as f64).round() as usize);
        bins.map(|bin| contrast[bin].min(threshold) - 0.5 * threshold).sum::<f64>()
    };
    let most = HIGHEST_HARMONIC.min((frequency / per_cycle / FEWEST_CYCLES) as usize);
    Some((size / frequency, 1 + greatest((1..=most).map(support)).0))
}

/// The power at frequencies up to half the rate of sampling, with the values on a grid of at least `size` steps.
fn periodogram(values: &[f64], positions: &[f64], size: usize) -> Vec<f64> {
    let middle = median(sampled(values.len()).map(|row| values[row]).filter(|value| !value.is_nan()));
    let [low, high] = [-1.0, 1.0].map(|sign| sign * past_extremes(values.iter().map(|value| sign * value)));
    let (low, high) = (low.min(middle), high.max(middle));
    let tamed = Vec::from_iter(values.iter().map(|value| if value.is_nan() { middle } else { value.clamp(low, high) }));
    let line = Line::fit(&tamed);
    let mut grid = vec![0.0; size.next_power_of_two()];
    for (row, (value, position)) in tamed.iter().zip(positions).enumerate() {
        let slot = ((position + 0.5) as usize).min(grid.len() - 1);
        grid[slot] = value - line.mean - line.slope * (row as f64 - (tamed.len() - 1) as f64 / 2.0);
    }
    power(grid)
}

/// The squared size of each wave in a `grid` whose length is a power of two.
pub(super) fn power(mut grid: Vec<f64>) -> Vec<f64> {
    thread_local!(static PLANNER: RefCell<RealFftPlanner<f64>> = RealFftPlanner::new().into());
    let transform = match grid.len() <= LONGEST_KEPT_PLAN {
        true => PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(grid.len())),
        false => RealFftPlanner::new().plan_fft_forward(grid.len()),
    };
    let mut waves = transform.make_output_vec();
    transform.process(&mut grid, &mut waves).expect("the buffers have the plan's lengths");
    waves[..grid.len() / 2].iter().map(Complex::norm_sqr).collect()
}

/// The greatest value but for the [`EXTREMES`] above it.
fn past_extremes(values: impl Iterator<Item = f64>) -> f64 {
    let mut top = [f64::MIN; EXTREMES + 1];
    for value in values {
        if value > top[0] {
            top[0] = value;
            top.sort_by(f64::total_cmp);
        }
    }
    top[0]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::arbitrary_rows;

    fn period_of(signal: impl Fn(f64) -> f64) -> Option<f64> {
        let positions = Vec::from_iter((0..1500).map(f64::from));
        let values = Vec::from_iter(positions.iter().zip(arbitrary_rows(1, 1500)).map(|(&t, noise)| signal(t) + noise));
        strongest_period(&values, &positions).map(|(period, multiple)| (period * multiple as f64).round())
    }

    #[test]
    fn waves_and_spikes_have_their_period_and_steps_have_none() {
        assert_eq!(period_of(|t| (t * std::f64::consts::TAU / 37.0).sin() + (t / 700.0).floor()), Some(37.0));
        assert_eq!(period_of(|t| if t % 60.0 == 7.0 { 40.0 } else { 0.0 }), Some(60.0));
        assert_eq!(period_of(|t| (t / 700.0).floor()), None);
    }
}
