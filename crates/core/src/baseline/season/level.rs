//! The level that seasons are measured from. It wanders as it likes, and keeps the edge of a step, so that neither a step
//! nor a day that merely differs leaks into the same phase of every other cycle.

use crate::linalg::{median, nearer_zero};
use crate::tuning::season::CELLS;

/// The running median of `values` over a `window` of rows, or the mean of their middle half while a season is still in them. NaN
/// is a missing value.
pub(super) fn level(values: &[f64], window: f64, is_seasonal: bool) -> Vec<f64> {
    let width = (window / CELLS).ceil().max(1.0) as usize;
    let present = |rows: &[f64]| rows.iter().copied().filter(|value| !value.is_nan()).collect::<Vec<_>>();
    let cell = |rows: &[f64]| match rows.iter().any(|value| value.is_nan()) {
        true => Some(present(rows)).filter(|rows| !rows.is_empty()).map(|rows| median(rows.into_iter())),
        false => Some(median(rows.iter().copied().step_by(width.div_ceil(CELLS as usize) | 1))),
    };
    let cells = values.chunks(width).enumerate().filter_map(|(at, rows)| Some((at, cell(rows)?)));
    let (places, mut cells): (Vec<usize>, Vec<f64>) = cells.unzip();
    let count = ((window / width as f64).round() as usize).clamp(1, cells.len().max(1));

    // A running median would follow a steep climb, season and all. A step climbs only at the longer of these lags.
    let climb = |lag: usize| {
        let pairs = (lag..cells.len()).step_by(cells.len().div_ceil(256).max(1));
        median(pairs.map(|at| (cells[at] - cells[at - lag]) / (places[at] - places[at - lag]) as f64))
    };
    let slope = nearer_zero(climb(count), climb(count.div_ceil(4)));
    cells.iter_mut().zip(&places).for_each(|(cell, &place)| *cell -= slope * place as f64);

    let (mut levels, mut sorted) = (vec![0.0; values.len()], Vec::new());
    for (at, &place) in places.iter().enumerate() {
        let count = if is_seasonal { count } else { (count | 1).min(cells.len()) };
        let near = &cells[at.saturating_sub(count / 2).min(cells.len() - count)..][..count];
        let height = if is_seasonal { middle_mean(near, &mut sorted) } else { median(near.iter().copied()) };
        for (row, level) in levels.iter_mut().enumerate().skip(place * width).take(width) {
            *level = height + slope * ((row as f64 + 0.5) / width as f64 - 0.5);
        }
    }
    levels
}

fn middle_mean(values: &[f64], sorted: &mut Vec<f64>) -> f64 {
    values.clone_into(sorted);
    sorted.sort_unstable_by(f64::total_cmp);
    let middle = &sorted[values.len() / 4..values.len() - values.len() / 4];
    middle.iter().sum::<f64>() / middle.len() as f64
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
