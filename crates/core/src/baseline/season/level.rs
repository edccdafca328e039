//! The level that seasons are measured from. It wanders as it likes, and keeps the edge of a step, so that neither a step
//! nor a day that merely differs leaks into the same phase of every other cycle.

use crate::linalg::{median, nearer_zero};
use crate::simd::{LONGEST_RUN, Lanes, Network, Runs, middle, starts, vectorised};
use crate::tuning::season::CELLS;

/// The running median of `values` over a `window` of rows, or the mean of their middle half while a season is still in them. NaN
/// is a missing value.
pub(super) fn level(values: &[f64], window: f64, is_seasonal: bool) -> Vec<f64> {
    let width = (window / CELLS).ceil().max(1.0) as usize;
    let (places, mut cells) = cells(values, width);
    let count = ((window / width as f64).round() as usize).clamp(1, cells.len().max(1));

    // A running median would follow a steep climb, season and all. A step climbs only at the longer of these lags.
    let climb = |lag: usize| {
        let pairs = (lag..cells.len()).step_by(cells.len().div_ceil(256).max(1));
        median(pairs.map(|at| (cells[at] - cells[at - lag]) / (places[at] - places[at - lag]) as f64))
    };
    let slope = nearer_zero(climb(count), climb(count.div_ceil(4)));
    cells.iter_mut().zip(&places).for_each(|(cell, &place)| *cell -= slope * place as f64);

    let count = if is_seasonal { count } else { count | 1 }.min(cells.len());
    let trimmed = if is_seasonal { count / 4 } else { count.saturating_sub(1) / 2 };
    let (heights, mut levels) = (trimmed_means(&cells, count, trimmed), vec![0.0; values.len()]);
    for (at, &place) in places.iter().enumerate() {
        let height = heights[at.saturating_sub(count / 2).min(cells.len() - count)];
        for (row, level) in levels.iter_mut().enumerate().skip(place * width).take(width) {
            *level = height + slope * ((row as f64 + 0.5) / width as f64 - 0.5);
        }
    }
    levels
}

/// The number and the median of each cell of `width` rows that has any values.
fn cells(values: &[f64], width: usize) -> (Vec<usize>, Vec<f64>) {
    let is_whole = |rows: &[f64]| !rows.iter().fold(false, |has_gap, value| has_gap | value.is_nan());
    let samples = values.chunks(width).map(|rows| {
        (if is_whole(rows) { rows } else { &[] }).iter().copied().step_by(width.div_ceil(CELLS as usize) | 1)
    });
    let samples = Runs::from_iter(samples).sorted();
    let cell = |(at, (rows, sample)): (usize, (&[f64], &[f64]))| {
        let present = || rows.iter().copied().filter(|value| !value.is_nan());
        Some((at, if sample.is_empty() { present().next().map(|_| median(present()))? } else { middle(sample) }))
    };
    values.chunks(width).zip(samples.iter()).enumerate().filter_map(cell).unzip()
}

/// The mean of each `count` values in a row, but for so many of their least and of their greatest.
fn trimmed_means(values: &[f64], count: usize, trimmed: usize) -> Vec<f64> {
    let (mut means, network) = (vec![0.0; values.len() + 1 - count], Network::sorting(count));
    vectorised!(simd => {
        let mut near = [Lanes::splat(simd, 0.0); LONGEST_RUN];
        for first in starts(simd, 0..means.len()) {
            for (at, lanes) in near[..count].iter_mut().enumerate() {
                *lanes = Lanes::load(simd, &values[first + at..]);
            }
            network.apply(&mut near);
            let mut total = Lanes::splat(simd, 0.0);
            for &lanes in &near[trimmed..count - trimmed] {
                total += lanes;
            }
            (total / (count - 2 * trimmed) as f64).store(&mut means[first..]);
        }
    });
    means
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_a_step_on_a_slope_and_passes_under_a_spike() {
        let clean = Vec::from_iter((0..200).map(|row| 0.5 * f64::from(row) + if row < 120 { 0.0 } else { 40.0 }));
        let mut spiked = clean.clone();
        (spiked[30], spiked[60]) = (1e6, f64::NAN);
        assert!(level(&spiked, 24.0, false).iter().zip(clean).all(|(level, clean)| (level - clean).abs() < 0.3));
    }
}
