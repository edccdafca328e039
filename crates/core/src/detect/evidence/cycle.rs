//! The season of a series, if it has one. The edge of a sawtooth is as abrupt as any change, and only its coming
//! round again says that nothing changed.
//!
//! A period is a lag at which the mean squared difference falls well below its average over shorter lags: the YIN
//! estimator of de Cheveigné and Kawahara (2002), which a trend or a step does not mislead as it does a correlogram.

use std::ops::Range;

use super::noise::VARIANCE_FLOOR;
use super::panel::Panel;
use crate::detect::search::{Split, credible_interval};
use crate::linalg::argmax;
use crate::simd::{Lanes, starts, vectorised};

/// The longest period looked for.
const LONGEST_PERIOD: usize = 4096;
/// A series must hold this many periods for them to be noticed.
const FEWEST_CYCLES: usize = 3;
/// The rows from which the differences at every lag are taken.
const SAMPLES: usize = 1024;
/// At a period, the difference is at most this share of its average.
const DEPTH: f64 = 0.6;
/// A change in a season is looked for over at least this many rows...
const LEAST_REACH: usize = 16;
/// ...with each row predicted by the mean of up to this many cycles.
const PREDICTING_CYCLES: usize = 3;

pub(super) fn period(panel: &Panel) -> Option<usize> {
    let longest = (panel.rows() / FEWEST_CYCLES).min(LONGEST_PERIOD);
    let room = panel.rows() - longest;
    let mut differences = vec![0.0; longest];
    for column in panel.columns() {
        for sample in 0..room.min(SAMPLES) {
            // Steps of the golden ratio spread evenly and fall in with no period.
            let spread = (sample as f64 * std::f64::consts::GOLDEN_RATIO).fract() * room as f64;
            let values = &column.values()[if room > SAMPLES { spread as usize } else { sample }..];
            vectorised!(simd => for lag in starts(simd, 0..longest) {
                (Lanes::load(simd, &values[1 + lag..]) - values[0]).squared().add_to(&mut differences[lag..]);
            });
        }
    }
    let mut total = 0.0;
    let relative = differences.iter().zip(1u32..).map(|(difference, lag)| {
        total += difference;
        difference * f64::from(lag) / total
    });
    let relative: Vec<f64> = relative.collect();
    let dip = relative.iter().position(|&share| share < DEPTH)?;
    let bottom =
        (dip..longest).take_while(|&lag| relative[lag] < DEPTH).min_by(|&a, &b| relative[a].total_cmp(&relative[b]));
    bottom.map(|lag| lag + 1)
}

/// Moves a change of level to its exact row among those `allowed`.
///
/// Lines through a season put a step where the season happens to help it, up to half a period away. Here each nearby
/// row is predicted from the cycles before it and from those after it, and the change is where the later take over.
pub(super) fn place(panel: &Panel, period: usize, span: &Range<usize>, allowed: &Range<usize>, split: Split) -> Split {
    let lag = LEAST_REACH.next_multiple_of(period);
    let first = (split.index.saturating_sub(lag / 2)).max(allowed.start).max(span.start + lag);
    let last = (split.index + lag / 2).min(allowed.end - 1).min(span.end.saturating_sub(lag));
    if !(first..=last).contains(&split.index) {
        return split;
    }
    let mut likelihoods = vec![0.0; last - first + 1];
    for (position, column) in panel.columns().iter().enumerate() {
        let values = column.values();
        let error = |row: usize, direction: isize| {
            let cycles =
                (1..=PREDICTING_CYCLES).map(|cycles| row.wrapping_add_signed(direction * (cycles * lag) as isize));
            let (sum, count) = cycles
                .filter(|row| span.contains(row))
                .fold((0.0, 0.0), |sums, row| (sums.0 + values[row], sums.1 + 1.0));
            (values[row] - sum / count).powi(2) * count / (count + 1.0)
        };
        let mut squares: f64 = (first..last).map(|row| error(row, 1)).sum();
        for (likelihood, row) in likelihoods.iter_mut().zip(first..) {
            *likelihood -=
                0.5 * panel.vote(position) * (last - first) as f64 * (squares.max(0.0) + VARIANCE_FLOOR).ln();
            if row < last {
                squares += error(row, -1) - error(row, 1);
            }
        }
    }
    let index = first + argmax(&likelihoods);
    Split { index, interval: credible_interval(first, &likelihoods, index), ..split }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn period_of(value: impl Fn(f64) -> f64) -> Option<usize> {
        period(&Panel::new(ndarray::Array2::from_shape_fn((3000, 1), |(row, _)| value(row as f64)).view(), &[]))
    }

    #[test]
    fn cycles_are_found_through_steps_and_not_in_them() {
        assert_eq!(period_of(|t| t % 37.0 + if t < 1000.0 { 0.0 } else { 30.0 }), Some(37));
        assert_eq!(period_of(|t| (t / 700.0).floor()), None);
    }
}
