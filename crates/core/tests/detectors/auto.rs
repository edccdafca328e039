//! What `auto` offers beyond the cuts: its settings, its account of each change, and its working.

use std::f64::consts::TAU;

use regimen_core::synthetic::{four_functions, moving_circles};
use regimen_core::{Control, Series, pipeline};

use crate::signals::{Source, indices, run, series, step};

fn changes(series: &Series, settings: &str) -> Vec<usize> {
    indices(&run(series, settings).unwrap().result)
}

/// A cycle whose second harmonic turns over at row 1,200, which leaves its spectrum as it was.
fn reshaped_wave(rows_per_step: usize) -> Series {
    let wave = |row: usize| {
        let (time, sign) = (row as f64 / rows_per_step as f64, if row < 1200 * rows_per_step { 1.0 } else { -1.0 });
        10.0 * (TAU * time / 40.0).sin() + 4.0 * sign * (TAU * time / 20.0).sin()
    };
    series(&[Source::new(0).around(2000 * rows_per_step, wave)])
}

#[test]
fn a_change_of_shape_alone_is_found_by_the_classifier() {
    assert_eq!(changes(&reshaped_wave(1), "method=gp_evidence"), [0; 0]);
    for method in ["auto", "virtual_classifier"] {
        let result = run(&reshaped_wave(1), &format!("method={method}")).unwrap().result;
        let [change] = &result.change_points[..] else { panic!("{:?}", indices(&result)) };
        assert!(change.index.abs_diff(1200) <= 20, "{}", change.index);
        assert_eq!((change.kind.as_str(), result.segments[1].regime), ("dynamics", 1));
    }
}

#[test]
fn an_oversampled_series_gets_a_wider_window() {
    let result = run(&reshaped_wave(16), "method=virtual_classifier").unwrap().result;
    assert!(result.settings.window > Some(64));
    assert!(matches!(indices(&result)[..], [at] if at.abs_diff(1200 * 16) <= 20 * 16), "{:?}", indices(&result));
}

#[test]
fn a_step_under_a_season_is_found() {
    let values = Source::new(0).around(600, |row| 3.0 * (TAU * row as f64 / 24.0).sin() + step(350, 4.0)(row));
    let result = run(&series(&[values]), "").unwrap().result;
    assert!(matches!(indices(&result)[..], [at] if at.abs_diff(350) <= 1), "{:?}", indices(&result));
    assert!(result.settings.period.is_some_and(|period| period.abs_diff(24) <= 1));
}

#[test]
fn regimes_that_alternate_like_a_season_are_changes_when_there_is_no_period() {
    let alternating = series(&[Source::new(0).around(800, |row| 8.0 * (row / 50 % 2) as f64)]);
    assert_eq!(changes(&alternating, ""), [0; 0]);
    assert!(changes(&alternating, "period=0").into_iter().eq((1..16).map(|turn| 50 * turn)));
}

#[test]
fn a_change_names_its_columns_and_their_figures() {
    let mut source = Source::new(0);
    let mut columns: Vec<_> = (0..20).map(|_| source.noise(400)).collect();
    columns[7] = source.around(400, |row| 100.0 + step(250, 6.0)(row));
    columns[12] = source.around(400, step(250, -3.0));
    let analysis = run(&series(&columns), "").unwrap();
    let [change] = &analysis.result.change_points[..] else { panic!("{:?}", indices(&analysis.result)) };
    assert_eq!((change.index, change.kind.as_str()), (250, "level"));
    assert_eq!(change.columns, ["x7", "x12"]);
    assert!(change.confidence > 0.99 && change.interval.is_some_and(|rows| rows.low == 250 && rows.high == 250));
    let shift = &change.shifts[0];
    assert!((shift.before.mean - 100.0).abs() < 0.3 && (shift.after.mean - 106.0).abs() < 0.3);
    assert!((shift.after.deviation - 1.0).abs() < 0.2);
    assert_eq!(analysis.result.segments[1].statistics["x7"], shift.after);

    let components = analysis.result.settings.components.unwrap();
    assert_eq!(analysis.embedding.dim(), (400, components));
    assert_eq!(analysis.parameters.len(), 2 * columns.len());
    assert!(analysis.scores.values.iter().all(|score| score.is_finite()));

    let with_processes = run(&series(&columns), "lags=2").unwrap();
    assert_eq!(with_processes.parameters.len(), 2 * components);
    assert!(with_processes.result.settings.kernel.is_some());
}

#[test]
fn a_jump_in_a_random_walk_is_found_to_the_row() {
    for seed in 0..5 {
        let walk = Source::new(seed).chain(1000, |_| 1.0);
        let jumped = walk.iter().enumerate().map(|(row, value)| value + step(600, 15.0)(row)).collect();
        assert!(changes(&series(&[jumped]), "").contains(&600), "seed {seed}");
    }
}

#[test]
fn a_turn_is_a_change_of_trend() {
    let values = Source::new(0).around(400, |row| 0.1 * row.saturating_sub(250) as f64);
    let result = run(&series(&[values]), "").unwrap().result;
    let [change] = &result.change_points[..] else { panic!("{:?}", indices(&result)) };
    assert!(change.index.abs_diff(250) <= 20 && change.kind.as_str() == "trend", "{change:?}");
}

#[test]
fn the_optional_settings_do_what_they_say() {
    let levels = |row| step(200, 0.9)(row) + step(500, 6.0)(row) + step(530, -9.0)(row);
    let series = series(&[Source::new(1).around(800, levels)]);
    for settings in ["", "sensitivity=0 changes=3"] {
        let found = changes(&series, settings);
        assert!(matches!(found[..], [at, 500, 530] if at.abs_diff(200) < 20), "{settings}: {found:?}");
    }
    assert_eq!(changes(&series, "sensitivity=0"), [500, 530]);
    assert!(changes(&series, "sensitivity=1").len() >= 3);
    assert_eq!(changes(&series, "changes=6").len(), 6);
    assert_eq!(changes(&series, "changes=1"), [530]);
    assert_eq!(changes(&series, "changes=0"), [0; 0]);
    assert!(changes(&series, "min_segment=50").array_windows().all(|[a, b]| b - a >= 50));
}

#[test]
fn wrong_settings_are_refused_by_name() {
    let series = series(&[Source::new(0).noise(100)]);
    for (settings, said) in [
        ("sensitivity=2", "`sensitivity` must be from 0 to 1"),
        ("min_segment=1", "`min_segment` must be at least 2"),
        ("min_segment=18446744073709551615", "need at least"),
        ("changes=60", "need at least 122 rows"),
        ("mode=sliding", "`mode` belongs to method `gp`, not `auto`"),
        ("method=gp changes=2", "`changes` belongs to method `auto`"),
    ] {
        let error = run(&series, settings).unwrap_err();
        assert!(error.message().contains(said), "{error}");
    }
    let extreme = run(&series, "window=18446744073709551615 period=18446744073709551615").unwrap();
    assert!(extreme.result.warnings[0].starts_with("`window`"));
}

#[test]
fn the_settings_returned_give_the_same_result_on_any_number_of_threads() {
    let mut source = Source::new(0);
    let shared = source.chain(1500, |row| 0.8 - step(900, 1.6)(row));
    let series = series(&(0..6).map(|_| source.around(1500, |row| shared[row])).collect::<Vec<_>>());
    let first = run(&series, "").unwrap();
    assert_eq!(first.result.change_points.len(), 1);
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let again = pool.install(|| pipeline::run(&series, &first.result.settings, &Control::default())).unwrap();
        assert_eq!((&again.result, &again.parameters), (&first.result, &first.parameters));
    }
}

#[test]
fn both_of_the_synthetic_sets_are_cut_where_they_change() {
    for set in [four_functions(0).unwrap(), moving_circles(0).unwrap()] {
        let found = changes(&set.series, "");
        let near = |truth: &usize| found.iter().any(|at| at.abs_diff(*truth) <= 5);
        assert!(set.changes.iter().all(near) && found.len() <= set.changes.len() + 1, "{found:?}");
    }
}

#[test]
fn quiet_days_are_a_season_whichever_they_are() {
    for (seed, quiet) in (0..).zip([3..5, 4..5, 2..4].iter().cycle().take(36)) {
        let (rows, source) = (0..28 * 288, &mut Source::new(seed));
        let time = |row: usize| format!("2024-01-{:02}T{:02}:{:02}", 1 + row / 288, row % 288 / 12, row % 12 * 5);
        let value = |(row, noise): (usize, f64)| {
            let day = 1.0 + 0.5 * (TAU * row as f64 / 288.0 + seed as f64).sin();
            100.0 * day * if quiet.contains(&(row / 288 % 7)) { 0.7 } else { 1.0 } * (0.05 * noise).exp()
        };
        let (values, times) = (rows.clone().zip(source.noise(rows.end)).map(value), Vec::from_iter(rows.map(time)));
        let series = series(&[values.collect()]).with_times(times.iter().map(String::as_str).collect()).unwrap();
        assert_eq!(changes(&series, "min_confidence=0.5"), [0; 0], "{seed}");
    }
}
