//! Which rows are fresh readings. A value that is merely held, a burst that spans several rows, and the drop of a
//! sawtooth all look like changes to a test that takes every row for news.

use crate::linalg::{majority, median, quantile, sampled, variance};
use crate::tuning::readings::{FEWEST_RESETS, HABIT, RESET_STEPS};

/// The rows that bring news, if some do not.
pub(super) fn fresh_rows(values: &[f64]) -> Option<Vec<usize>> {
    let in_bursts = |rest: f64| thinned(values, |a, b| (a == rest) == (b == rest));
    majority(values).and_then(in_bursts).or_else(|| thinned(values, |a, b| a == b))
}

/// One row for each run of alike values, or several for a run that outlasts the usual, unless runs of one row are common.
fn thinned(values: &[f64], alike: impl Fn(f64, f64) -> bool) -> Option<Vec<usize>> {
    let count = 1 + values.array_windows().filter(|&&[a, b]| !alike(a, b)).count();
    let lone = values.array_windows().filter(|&&[a, b, c]| !alike(a, b) & !alike(b, c)).count();
    if count < HABIT || 4 * lone >= count {
        return None;
    }
    let runs = || values.chunk_by(|&a, &b| alike(a, b)).map(<[f64]>::len);
    let (usual, mut start) = (quantile(runs().map(|rows| rows as f64), 0.75), 0);
    let readings = |rows: usize| {
        let (first, readings) = (start, ((rows as f64 / usual).round() as usize).max(1));
        start += rows;
        (0..readings).map(move |reading| first + reading * rows / readings)
    };
    Some(runs().flat_map(readings).collect())
}

/// The values as a running total, if they climb and are reset again and again, as a heap or a counter is.
pub(super) fn without_resets(values: &[f64]) -> Option<Vec<f64>> {
    let steps = || values.array_windows().map(|[a, b]| b - a);
    let limit = RESET_STEPS * quantile(sampled(values.len() - 1).map(|at| (values[at + 1] - values[at]).abs()), 0.75);
    let resets = steps().filter(|&step| step < -limit).count();
    // A fall that takes several rows is part of a wave, and one that ends a spike is no reset.
    let lasts = |rows: &&[f64; 10]| {
        let [before, after] = [&rows[..5], &rows[5..]].map(|side| median(side.iter().copied()));
        rows[5] - rows[4] < -limit && rows[6] - rows[5] >= -limit && before - after > 0.5 * (rows[4] - rows[5])
    };
    if resets < FEWEST_RESETS || 4 * values.array_windows().filter(lasts).count() < 3 * resets {
        return None;
    }
    let dropped = -steps().filter(|&step| step < -limit).sum::<f64>();
    let ordinary = || steps().filter(|step| step.abs() <= limit);
    let climbed: f64 = ordinary().sum();
    // Steps that come back down by steps, and a staircase, are changes: the ordinary rows must do the climbing.
    let leapt: f64 = steps().filter(|&step| step > limit).sum();
    if climbed < 0.75 * dropped || leapt > 0.25 * dropped {
        return None;
    }
    // The climb must be most of what the column does, or a few falls would hide its seasons and all else.
    let astray = |tooth: &[f64]| {
        let slope = (tooth[tooth.len() - 1] - tooth[0]) / (tooth.len() - 1).max(1) as f64;
        tooth.iter().enumerate().map(|(row, value)| (value - tooth[0] - slope * row as f64).powi(2)).sum::<f64>()
    };
    let astray: f64 = values.chunk_by(|a, b| b - a >= -limit).map(astray).sum();
    if astray > 0.5 * values.len() as f64 * variance(ndarray::aview1(values)) {
        return None;
    }
    let (usual, mut total) = (climbed / ordinary().count() as f64, values[0]);
    let climb = |step: f64| {
        total += if step < -limit { usual } else { step };
        total
    };
    Some([values[0]].into_iter().chain(steps().map(climb)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn held_values_are_read_once_and_a_few_steps_are_not_held() {
        let held = |rows: usize| fresh_rows(&Vec::from_iter((0..100).map(|row| (row / rows) as f64)));
        assert_eq!(held(10), Some((0..100).step_by(10).collect()));
        assert_eq!([held(1), held(25)], [None, None]);
    }

    #[test]
    fn a_sawtooth_is_a_running_total_and_a_staircase_is_not() {
        let of = |value: fn(u8) -> u8| without_resets(&Vec::from_iter((0..100).map(value).map(f64::from)));
        assert_eq!(of(|row| row % 20), Some((0..100).map(f64::from).collect()));
        assert_eq!(of(|row| 100 - row / 20 * 20 + row % 2), None);
    }

    #[test]
    fn a_season_with_a_few_falls_that_heal_is_no_sawtooth() {
        let dent = |row: usize| if row > 300 { (1.0 - (row % 300) as f64 / 30.0).max(0.0) } else { 0.0 };
        let values = Vec::from_iter((0..1500).map(|row| (row as f64 / 15.0).sin() - 2.0 * dent(row)));
        assert_eq!(without_resets(&values), None);
    }
}
