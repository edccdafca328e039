//! Series so long that seasons, cuts and shapes are first looked for coarsely.

use std::f64::consts::TAU;

use crate::signals::{Source, indices, run, series, step};

const ROWS: usize = 120_000;

#[test]
fn seasons_of_any_length_are_learnt_and_a_step_is_placed_to_the_row() {
    for period in [24, 1440, 10_080] {
        let level = |row: usize| 3.0 * (TAU * row as f64 / period as f64).sin() + step(70_001, 6.0)(row);
        let result = run(&series(&[Source::new(1).around(ROWS, level)]), "").unwrap().result;
        assert_eq!(indices(&result), [70_001], "{period}");
        assert!(result.settings.period.unwrap().abs_diff(period) <= period / 1000, "{:?}", result.settings.period);
    }
}

#[test]
fn a_few_even_steps_are_no_season() {
    let series = series(&[Source::new(2).around(ROWS, |row| 8.0 * (row / 12_000 % 2) as f64)]);
    for settings in ["", "kinds=level"] {
        assert!(indices(&run(&series, settings).unwrap().result).into_iter().eq((12_000..ROWS).step_by(12_000)));
    }
}

#[test]
fn a_saw_that_turns_round_is_found() {
    // Both ways it has the same spread and autocorrelation, so only its shape tells.
    let saw = |row: usize| 8.0 * ((row as f64 / 23.7).fract() - 0.5) * if row < 50_000 { 1.0 } else { -1.0 };
    let result = run(&series(&[Source::new(3).around(ROWS, saw)]), "method=virtual_classifier").unwrap().result;
    assert!(matches!(indices(&result)[..], [row] if row.abs_diff(50_000) < 64), "{:?}", indices(&result));
}
