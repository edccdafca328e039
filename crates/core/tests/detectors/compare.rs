//! Comparisons, and the intervals of changes.

use ndarray::Array2;
use rayon::prelude::*;
use regimen_core::compare::{self, CompareSettings, ComparedSeries};
use regimen_core::scan::Member;
use regimen_core::segmentation::{Bounds, ChangeKind};
use regimen_core::spec::Settings;
use regimen_core::{Control, Reason, Series};
use serde_json::{Value, json};

use crate::signals::{Source, run, series, spec};

fn compared(table: &Series, filters: &str, settings: Value) -> Vec<ComparedSeries> {
    let settings = CompareSettings::from_json(&settings).unwrap();
    compare::run(table, &spec(filters).unwrap(), &settings, &Control::default()).unwrap().series
}

/// About 100, with this share of `noise`, and times a `factor` from row `at`.
fn timings(source: &mut Source, rows: usize, noise: f64, (at, factor): (usize, f64)) -> Vec<f64> {
    let value = |(row, draw): (usize, f64)| 100.0 * (noise * draw).exp() * if row < at { 1.0 } else { factor };
    source.noise(rows).into_iter().enumerate().map(value).collect()
}

fn labelled(values: Vec<f64>, name: &str, text: impl Fn(usize) -> String) -> Series {
    let texts = (0..values.len()).map(text).collect();
    series(&[values]).with_attributes(vec![(name.into(), texts)]).unwrap()
}

fn holds(bounds: Option<Bounds>, truth: f64) -> bool {
    bounds.is_some_and(|Bounds { low, high }| (low..=high).contains(&truth))
}

/// Of so many seeds.
fn count(seeds: u64, holds: impl Fn(&mut Source) -> bool + Sync) -> usize {
    (0..seeds).into_par_iter().filter(|&seed| holds(&mut Source::new(seed))).count()
}

#[test]
fn one_run_is_enough_far_outside_the_noise_and_a_larger_slowdown_is_no_less_sure() {
    for seed in 0..10 {
        let confidences = [1.0, 1.02, 1.05, 1.2, 2.0, 1e3, 1e7].map(|factor| {
            let table = series(&[timings(&mut Source::new(seed), 81, 0.02, (80, factor))]);
            compared(&table, "", json!({}))[0].confidence.unwrap()
        });
        assert!(confidences[0] < 0.5 && confidences[3] > 0.9 && confidences[2..].is_sorted(), "{confidences:?}");
    }
}

#[test]
fn more_runs_or_more_samples_show_a_smaller_effect() {
    let is_caught = |table: &Series, at: &str| compared(table, "", json!({"at": at}))[0].changed == Some(true);
    let by_runs = [1, 10].map(|runs| {
        count(400, |source| {
            is_caught(
                &labelled(timings(source, 400 + runs, 0.03, (400, 1.06)), "commit", |row| format!("c{row}")),
                "c400",
            )
        })
    });
    let by_samples = [2, 20].map(|samples| {
        count(400, |source| {
            let values = timings(source, 61 * samples, 0.03, (60 * samples, 1.04));
            is_caught(&labelled(values, "commit", |row| format!("c{}", row / samples)), "c60")
        })
    });
    assert!(
        by_runs[0] < 150 && by_runs[1] >= 350 && by_samples[0] < 200 && by_samples[1] >= 350,
        "{by_runs:?} {by_samples:?}"
    );
}

#[test]
fn a_run_with_fewer_samples_than_its_history_has_a_wider_interval() {
    let held = count(100, |source| {
        let table = labelled(timings(source, 40 * 16 + 1, 0.04, (0, 1.0)), "commit", |row| format!("c{}", row / 16));
        holds(compared(&table, "", json!({}))[0].percent_interval, 0.0)
    });
    assert!((82..=97).contains(&held), "{held}");
}

#[test]
fn intervals_hold_nine_effects_in_ten_whether_the_level_stays_wanders_or_grows() {
    for (persistence, growth, history) in [(0.0, 0.0, 300), (0.97, 0.0, 300), (0.0, 0.004, 300), (0.0, 0.0, 30)] {
        let held = count(100, |source| {
            let wander = source.chain(history + 14, |_| persistence);
            let value = |(row, wander): (usize, f64)| {
                let season = if row % 7 > 4 && history > 30 { 0.6 } else { 1.0 };
                500.0 * season * (0.03 * wander + growth * row as f64).exp() * if row < history { 1.0 } else { 1.1 }
            };
            let table = series(&[wander.into_iter().enumerate().map(value).collect()]);
            holds(compared(&table, "", json!({"at": "-14"}))[0].percent_interval, 10.0)
        });
        assert!((80..=100).contains(&held), "{persistence} {growth} {history}: {held}");
    }
}

#[test]
fn controls_take_out_what_they_share_and_unrelated_ones_cost_little() {
    let source = &mut Source::new(1);
    let shared = source.chain(400, |_| 0.95);
    let mut column = |weight: f64, factor: f64| {
        let own = timings(source, 400, 0.01, (380, factor)).into_iter().zip(&shared);
        Vec::from_iter(own.map(|(own, shared)| own * (0.05 * weight * shared).exp()))
    };
    let table = series(&[column(1.0, 1.03), column(1.0, 1.0), column(0.5, 1.0), column(0.0, 1.0)]);
    let [alone, related, unrelated] = [json!(null), json!(["x1", "x2"]), json!(["x3"])]
        .map(|controls| compared(&table, "columns=x0", json!({"at": "380", "controls": controls})).remove(0));
    let width = |found: &ComparedSeries| found.percent_interval.map(|it| it.high - it.low).unwrap();
    assert_eq!((alone.changed, related.changed), (Some(false), Some(true)));
    assert!(width(&related) < 0.3 * width(&alone) && width(&unrelated) < 1.2 * width(&alone));
    assert!((related.percent.unwrap() - 3.0).abs() < 1.5, "{related:?}");
}

#[test]
fn a_control_that_closes_or_has_no_values_is_left_out_and_a_shock_to_all_is_not() {
    let judged = |factors: &[f64]| {
        let source = &mut Source::new(1);
        let shared = source.chain(400, |_| 0.9);
        let column = |&factor: &f64| {
            let own = timings(source, 400, 0.01, (380, factor)).into_iter().zip(&shared);
            Vec::from_iter(own.map(|(own, shared)| own * (0.03 * shared).exp()))
        };
        let (table, controls) =
            (series(&Vec::from_iter(factors.iter().map(column))), &["x1", "x2", "x3"][..factors.len() - 1]);
        let found = compared(&table, "", json!({"at": "380", "controls": controls})).remove(0);
        (holds(found.percent_interval, 10.0), found.warnings.iter().filter(|it| it.contains("control `x1`")).count())
    };
    for broken in [0.0, 0.1, 10.0, f64::NAN] {
        assert_eq!([judged(&[1.1, broken, 1.0, 1.0]), judged(&[1.1, broken])], [(true, 1); 2], "{broken}");
    }
    assert_eq!([judged(&[0.55, 0.5, 0.5, 0.5]).1, judged(&[0.55, 0.5]).1], [0, 0]);
}

#[test]
fn a_pull_request_is_not_blamed_for_what_the_last_build_brought() {
    let with_last = |factor: f64| {
        let mut values = timings(&mut Source::new(7), 62, 0.01, (60, 1.3));
        values[61] *= factor;
        let texts = |text: fn(usize) -> String| (0..62).map(text).collect();
        let marks = texts(|row| if row == 61 { "new" } else { "" }.into());
        let attributes = vec![("commit".into(), texts(|row| format!("c{row}"))), (compare::NEW_RUNS.into(), marks)];
        compared(&series(&[values]).with_attributes(attributes).unwrap(), "", json!({})).remove(0)
    };
    let (same, slower) = (with_last(1.0), with_last(1.2));
    assert_eq!((same.changed, slower.changed), (Some(false), Some(true)));
    assert!(same.warnings[0].contains("had already moved") && slower.warnings.is_empty());
}

#[test]
fn among_hundreds_chance_flags_none_and_a_plain_regression_still_shows() {
    let source = &mut Source::new(2);
    let columns = Vec::from_iter((0..300).map(|at| timings(source, 61, 0.02, (60, if at == 7 { 1.2 } else { 1.0 }))));
    let found = compared(&series(&columns), "", json!({}));
    assert_eq!(Vec::from_iter(found.iter().filter(|it| it.changed == Some(true)).map(|it| &*it.name)), ["x7"]);
    let alone = |column: &&Vec<f64>| compared(&series(&[column.to_vec()]), "", json!({}))[0].changed == Some(true);
    assert!(columns.iter().filter(alone).count() > 1);
}

#[test]
fn the_prediction_is_of_the_current_segment_and_its_steps_are_no_noise() {
    let mut values = timings(&mut Source::new(3), 121, 0.01, (120, 1.1));
    for (at, factor) in [(30, 1.5), (60, 0.5), (112, 1.4)] {
        values[at..].iter_mut().for_each(|value| *value *= factor);
    }
    let found = &compared(&series(&[values]), "", json!({}))[0];
    assert!(found.changed == Some(true) && (found.expected.unwrap() - 105.0).abs() < 2.0, "{found:?}");
}

#[test]
fn a_constant_is_exact_and_a_series_that_often_spikes_is_not_blamed_for_it() {
    let last = |values: Vec<f64>| compared(&series(&[values]), "", json!({})).remove(0);
    let constant = |before: f64, after: f64| last([vec![before; 20], vec![after]].concat());
    let (same, more, from_nothing) = (constant(3.0, 3.0), constant(3.0, 4.0), constant(0.0, 2.0));
    assert_eq!(
        (same.changed, same.direction, same.percent_interval),
        (Some(false), None, Some(Bounds { low: 0.0, high: 0.0 }))
    );
    assert_eq!((more.changed, more.size_interval), (Some(true), Some(Bounds { low: 1.0, high: 1.0 })));
    assert_eq!((from_nothing.changed, from_nothing.percent), (Some(true), None));
    let mut spiky = timings(&mut Source::new(4), 151, 0.01, (150, 1.4));
    [11, 37, 52, 88, 97, 123, 141].into_iter().for_each(|row| spiky[row] *= 1.5);
    assert_eq!(last(spiky).changed, Some(false));
}

#[test]
fn each_run_is_set_against_its_own_machine_and_an_unseen_one_cannot_be_judged() {
    let with_last = |cpu: &'static str, factor: f64, settings: Value| {
        let of = |row: usize| if row == 60 { cpu } else { ["fast", "slow", "fast"][row % 3] };
        let values = timings(&mut Source::new(5), 61, 0.005, (60, factor)).into_iter().enumerate();
        let values = values.map(|(row, value)| if of(row) == "fast" { value } else { 1.3 * value }).collect();
        compared(&labelled(values, "cpu", |row| of(row).into()), "period=0", settings).remove(0)
    };
    assert_eq!([1.0, 1.1].map(|factor| with_last("slow", factor, json!({})).changed), [Some(false), Some(true)]);
    assert_eq!([1.0, 1.1].map(|factor| with_last("fast", factor, json!({})).changed), [Some(false), Some(true)]);
    let unseen = with_last("new", 1.0, json!({}));
    assert!(unseen.changed.is_none() && unseen.error.unwrap().message.contains("it ran on `new`, by `cpu`"));
    assert!(with_last("new", 1.0, json!({"machine": ["none"]})).changed.is_some());
    // A hired runner has a new name for each run, or for each week.
    for runs in [1, 10] {
        let table =
            labelled(timings(&mut Source::new(5), 61, 0.005, (60, 1.1)), "host", |row| format!("vm{}", row / runs));
        assert_eq!(compared(&table, "", json!({}))[0].changed, Some(true));
    }
}

#[test]
fn a_series_that_is_short_or_missed_the_last_run_cannot_be_judged() {
    let source = &mut Source::new(6);
    let mut member = |name: &str, commits: std::ops::Range<usize>| {
        let values = timings(source, commits.len(), 0.01, (commits.len() - 1, 2.0));
        Member::new(name, labelled(values, "commit", |row| format!("c{}", commits.start + row)))
    };
    let fleet = vec![member("a", 0..40), member("young", 35..40), member("gone", 0..30), member("b", 10..40)];
    let found =
        compare::run_fleet(fleet, &spec("").unwrap(), &CompareSettings::default(), &Control::default()).unwrap();
    let reasons =
        found.series[2..].iter().map(|it| it.error.clone().map(|error| (error.reason, error.message)).unwrap());
    let expected = ["it has 4 runs of history, and needs 6", "it has no value in the last run, `c39`"];
    assert_eq!(
        (found.changed().len(), Vec::from_iter(reasons)),
        (2, expected.map(|it| (Reason::TooShort, it.into())).into())
    );
}

#[test]
fn no_values_or_start_make_it_panic_or_give_a_figure_that_is_not_finite() {
    let sizes = [0.0, 1.0, -1.0, 1e-300, 1e140, -1e140, f64::NAN];
    (0..300).into_par_iter().for_each(|seed| {
        let source = &mut Source::new(seed);
        let (rows, usual, odd) = (source.whole(2, 60), sizes[source.whole(0, 5)], source.uniform(0.0, 0.4));
        let values = Array2::from_shape_simple_fn((rows, 3), || match source.chance(odd) {
            true => sizes[source.whole(0, 6)],
            false => usual * source.uniform(0.9, 1.1),
        });
        let controls = source.chance(0.5).then_some(["x1", "x2"]);
        let settings =
            CompareSettings::from_json(&json!({"at": source.whole(1, rows - 1).to_string(), "controls": controls}));
        let filters = spec(["", "transform=difference", "period=3"][source.whole(0, 2)]).unwrap();
        let found = compare::run(&Series::unnamed(values).unwrap(), &filters, &settings.unwrap(), &Control::default());
        for series in found.iter().flat_map(|found| &found.series) {
            // JSON spells what is not finite as null.
            assert_eq!(&serde_json::from_value::<ComparedSeries>(json!(series)).unwrap(), series, "{seed}");
        }
    });
}

#[test]
fn a_change_points_interval_holds_its_percentage_nine_times_in_ten() {
    type Draw = fn(usize, f64) -> f64;
    let cases: [(ChangeKind, f64, f64, Draw); 4] = [
        (ChangeKind::Level, 0.0, 20.0, |row, noise| if row < 200 { 50.0 + noise } else { 60.0 + noise }),
        (ChangeKind::Level, 0.8, 20.0, |row, noise| if row < 200 { 100.0 + noise } else { 120.0 + noise }),
        (ChangeKind::Variance, 0.0, 200.0, |row, noise| if row < 200 { noise } else { 3.0 * noise }),
        (ChangeKind::Trend, 0.0, 100.0, |row, noise| 0.2 * (row + row.saturating_sub(200)) as f64 + noise),
    ];
    for (kind, persistence, truth, value) in cases {
        let held = count(60, |source| {
            let values =
                source.chain(400, |_| persistence).into_iter().enumerate().map(|(row, noise)| value(row, noise));
            let changes = run(&series(&[values.collect()]), "").unwrap().result.change_points;
            let found = changes.iter().find(|change| change.kind == kind && change.index.abs_diff(200) < 10);
            found.is_some_and(|it| holds(it.percent_interval, truth) && !holds(it.percent_interval, 0.5 * truth))
        });
        assert!((48..=60).contains(&held), "{kind} {persistence}: {held}");
    }
}
