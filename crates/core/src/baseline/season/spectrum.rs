//! Periods that the values themselves show, as peaks of the periodogram over its median nearby.

use rustfft::FftPlanner;
use rustfft::num_complex::Complex;

use crate::linalg::{Line, greatest, median, quantile};

/// A peak needs this many cycles.
const FEWEST_CYCLES: f64 = 2.6;
/// The frequencies, at least, over which the background is taken.
const BAND: usize = 12;
/// The highest harmonic that the strongest peak may be. A short spike has many that are equally strong.
const HIGHEST_HARMONIC: usize = 64;
/// So many of the most extreme values are pulled in, since one is enough to bury every peak.
const EXTREMES: f64 = 2.0;

pub(super) fn fourier(values: &mut [Complex<f64>], inverse: bool) {
    thread_local!(static PLANNER: std::cell::RefCell<FftPlanner<f64>> = FftPlanner::new().into());
    let direction = if inverse { rustfft::FftDirection::Inverse } else { rustfft::FftDirection::Forward };
    // The planner remembers every length, so those that users' series choose would pile up in it.
    match values.len().is_power_of_two() && values.len() <= 1 << 16 {
        true => PLANNER.with_borrow_mut(|planner| planner.plan_fft(values.len(), direction)).process(values),
        false => FftPlanner::new().plan_fft(values.len(), direction).process(values),
    }
}

/// The period of the strongest peak, and how many of those make up the whole pattern. NaN is a missing value.
pub(super) fn strongest_period(values: &[f64], positions: &[f64]) -> Option<(f64, usize)> {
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
    let threshold = 2.0 * crate::detect::default_threshold(values.len());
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
    let present = || values.iter().copied().filter(|value| !value.is_nan());
    let share = EXTREMES / values.len() as f64;
    let [low, middle, high] = [share, 0.5, 1.0 - share].map(|share| quantile(present(), share));
    let tamed = Vec::from_iter(values.iter().map(|value| if value.is_nan() { middle } else { value.clamp(low, high) }));
    let line = Line::fit(&tamed);
    let mut grid = vec![Complex::default(); size.next_power_of_two()];
    for (row, (value, position)) in tamed.iter().zip(positions).enumerate() {
        let slot = (position.round() as usize).min(grid.len() - 1);
        grid[slot].re = value - line.mean - line.slope * (row as f64 - (tamed.len() - 1) as f64 / 2.0);
    }
    fourier(&mut grid, false);
    grid[..grid.len() / 2].iter().map(Complex::norm_sqr).collect()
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
