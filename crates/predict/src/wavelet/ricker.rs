//! The wavelet layer: each column of a window, filtered at each scale s by the Ricker wavelet
//!
//! ψ(t) = 2 / (√(3s) π^¼) · (1 − u²) · exp(−u² / 2), where u = t / s,
//!
//! and pooled into frames. Of the response y, a frame keeps its energy, ln mean(y²), and its sign, mean(y) / rms(y).
//!
//! Each output depends on one scale, so its derivative by ln s is found beside it, from
//! ∂ψ/∂ln s = 2 / (√(3s) π^¼) · (−u⁴ + 3.5u² − 0.5) · exp(−u² / 2). A wavelet is applied only about once in s rows, so
//! wide ones cost little more, where a convolution in candle would cost each as much as the widest at every row.

use std::f64::consts::PI;
use std::ops::{Range, RangeInclusive};

use ndarray::ArrayView2;

/// The wavelets in the layer.
pub(super) const SCALES: usize = 8;
/// Longer windows have longer frames, so that the convolutions cost the same.
const MOST_FRAMES: usize = 32;
/// A frame has this many rows, and a wavelet is applied to this many at least. With fewer, ln y² plunges wherever y
/// crosses 0, and the scale's gradient with it.
const LEAST_FRAME_ROWS: usize = 4;
/// The wavelet of this scale peaks at the fastest wave that rows can hold.
const LEAST_SCALE: f64 = 0.5;
/// In scales. Beyond it a wavelet is below 10⁻⁴ of its peak.
const REACH: f64 = 5.0;
/// Added to each mean(y²), in the inputs' variance, so that a flat stretch has a logarithm.
const ENERGY_FLOOR: f64 = 1e-6;

pub(super) fn frames(window: usize) -> usize {
    (window / LEAST_FRAME_ROWS).min(MOST_FRAMES)
}

/// The scales that learning starts from: evenly spread in ln s, from one row to one frame.
pub(super) fn first_scales(window: usize) -> Vec<f64> {
    let frame = window as f64 / frames(window) as f64;
    (0..SCALES).map(|k| frame.powf(k as f64 / (SCALES - 1) as f64)).collect()
}

/// The scales that a window can show.
pub(super) fn scale_range(window: usize) -> RangeInclusive<f64> {
    LEAST_SCALE..=window as f64 / 2.0
}

/// The layer's output for some windows. Each part runs frame by frame, one window after another.
#[derive(Default)]
pub(super) struct Responses {
    /// By column, then by scale: the energy and the sign.
    pub values: Vec<[f64; 2]>,
    /// Their derivatives by ln s.
    pub slopes: Vec<[f64; 2]>,
    /// What no wavelet sees: the mean of each column, and then the frame's place in its window.
    pub context: Vec<f64>,
}

/// `windows` are rows by columns, all of one shape.
pub(super) fn respond(scales: &[f64], windows: &[ArrayView2<'_, f64>]) -> Responses {
    let wavelets: Vec<Wavelet> = scales.iter().map(|&scale| Wavelet::new(scale)).collect();
    let margin = wavelets.iter().map(|wavelet| wavelet.taps.len() / 2).max().unwrap_or(0);
    let mut responses = Responses::default();
    for window in windows {
        let (rows, frames) = (window.nrows(), frames(window.nrows()));
        let places: Vec<usize> = (0..rows + 2 * margin).map(|at| mirrored(at.abs_diff(margin), rows)).collect();
        let padded: Vec<Vec<f64>> =
            window.columns().into_iter().map(|column| places.iter().map(|&row| column[row]).collect()).collect();
        for frame in 0..frames {
            let span = margin + frame * rows / frames..margin + (frame + 1) * rows / frames;
            for column in &padded {
                for wavelet in &wavelets {
                    let (value, slope) = wavelet.pool(column, span.clone());
                    responses.values.push(value);
                    responses.slopes.push(slope);
                }
                responses.context.push(column[span.clone()].iter().sum::<f64>() / span.len() as f64);
            }
            responses.context.push(frame as f64 / frames as f64);
        }
    }
    responses
}

/// The row that stands for `at` when a window is reflected at its ends, so that nothing outside it is read.
fn mirrored(at: usize, rows: usize) -> usize {
    let period = 2 * (rows - 1);
    (at % period).min(period - at % period)
}

struct Wavelet {
    scale: f64,
    /// ψ and ∂ψ/∂ln s at each whole t.
    taps: Vec<[f64; 2]>,
}

impl Wavelet {
    fn new(scale: f64) -> Self {
        let (reach, height) = ((REACH * scale).ceil() as i32, 2.0 / ((3.0 * scale).sqrt() * PI.powf(0.25)));
        let tap = |t: i32| {
            let square = (f64::from(t) / scale).powi(2);
            [1.0 - square, (3.5 - square) * square - 0.5].map(|shape| height * shape * (-square / 2.0).exp())
        };
        let taps: Vec<[f64; 2]> = (-reach..=reach).map(tap).collect();
        // Sampling leaves a narrow wavelet with a mean, through which a level would pass for energy.
        let means = [0, 1].map(|part| taps.iter().map(|tap| tap[part]).sum::<f64>() / taps.len() as f64);
        Self { scale, taps: taps.iter().map(|tap| [tap[0] - means[0], tap[1] - means[1]]).collect() }
    }

    /// The energy and the sign of one frame, and their derivatives.
    fn pool(&self, column: &[f64], frame: Range<usize>) -> ([f64; 2], [f64; 2]) {
        let points = ((frame.len() as f64 / self.scale).ceil() as usize).clamp(LEAST_FRAME_ROWS, frame.len());
        let share = 1.0 / points as f64;
        let (mut mean, mut mean_slope, mut power, mut power_slope) = (0.0, 0.0, ENERGY_FLOOR, 0.0);
        for point in 0..points {
            let centre = frame.start + (2 * point + 1) * frame.len() / (2 * points);
            let (mut y, mut slope) = (0.0, 0.0);
            for (x, tap) in column[centre - self.taps.len() / 2..].iter().zip(&self.taps) {
                (y, slope) = (y + x * tap[0], slope + x * tap[1]);
            }
            (mean, mean_slope) = (mean + share * y, mean_slope + share * slope);
            (power, power_slope) = (power + share * y * y, power_slope + share * 2.0 * y * slope);
        }
        let (rms, energy_slope) = (power.sqrt(), power_slope / power);
        ([power.ln(), mean / rms], [energy_slope, (mean_slope - 0.5 * mean * energy_slope) / rms])
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use ndarray::Array2;

    use super::*;

    #[test]
    fn slopes_match_finite_differences() {
        let window = Array2::from_shape_fn((203, 2), |(row, column)| ((row * row + 7 * column) as f64 / 90.0).sin());
        let at = |step: f64| respond(&[0.55, 1.3, 4.1, 17.7, 90.3].map(|s| s * step.exp()), &[window.view()]);
        let (up, down, slopes) = (at(1e-6).values, at(-1e-6).values, at(0.0).slopes);
        assert_eq!(slopes.len(), 32 * 2 * 5);
        for ((up, down), slope) in up.as_flattened().iter().zip(down.as_flattened()).zip(slopes.as_flattened()) {
            assert!(((up - down) / 2e-6 - slope).abs() < 1e-6 * (1.0 + slope.abs()), "{up} {down} {slope}");
        }
    }

    #[test]
    fn a_wave_has_the_energy_that_the_wavelets_spectrum_gives_whatever_its_level() {
        let (scale, frequency) = (3.0, TAU / 16.0);
        let wave = Array2::from_shape_fn((32 * 48, 1), |(row, _)| 50.0 + (frequency * row as f64).sin());
        let square = (scale * frequency).powi(2);
        let gain = (8.0 * scale / 3.0).sqrt() * PI.powf(0.25) * square * (-square / 2.0).exp();
        let [energy, sign] = respond(&[scale], &[wave.view()]).values[10];
        assert!((energy - (gain * gain / 2.0).ln()).abs() < 1e-3 && sign.abs() < 1e-6, "{energy} {sign}");
    }
}
