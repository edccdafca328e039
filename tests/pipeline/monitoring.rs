//! `auto` on real metrics, and on small series that it once got wrong. They need `REGIMEN_DATA`.

use std::ops::Range;

use ndarray::s;
use rayon::prelude::*;
use regimen::segmentation::{ChangeKind, ChangePoint};
use regimen::{Series, ingest};

use crate::signals::{Source, indices, run, watch_delay};

fn read(name: &str) -> Series {
    ingest::read(&crate::data::read(name), &Default::default(), &Default::default()).unwrap().series
}

fn found(series: &Series, settings: &str) -> Vec<usize> {
    indices(&run(series, settings).unwrap().result)
}

/// Some rows of a series, each times `factor(row)`, counted from the first of them.
fn excerpt(series: &Series, rows: Range<usize>, factor: impl Fn(usize) -> f64) -> Series {
    let mut values = series.values().slice(s![rows.clone(), ..]).to_owned();
    values.indexed_iter_mut().for_each(|((row, _), value)| *value *= factor(row));
    Series::unnamed(values).unwrap().with_times(rows.filter_map(|row| series.time(row)).collect()).unwrap()
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn plain_cases_have_their_plain_answers() {
    let cases: [(&str, &[usize], usize); 16] = [
        ("failing/season_outage_48h", &[730, 778], 0),
        ("failing/season_last_day_zero", &[1320], 0),
        ("failing/season_drop_20pct", &[730], 2),
        ("failing/season_burst", &[430, 442], 0),
        ("failing/tail_3_of_30", &[27], 0),
        ("failing/tail_2_of_30", &[28], 0),
        ("failing/blip_4_runs", &[50, 54], 0),
        ("failing/bimodal_shift", &[100], 0),
        ("failing/zeros_then_rare", &[200], 5),
        ("failing/correlation_flip", &[300], 2),
        ("failing/steady_exponential", &[], 0),
        ("failing/held_values", &[], 0),
        ("failing/spike_on_constant", &[], 0),
        ("corpus/tep/d00_te", &[], 0),
        ("corpus/tep/d04_te", &[160], 0),
        ("corpus/tep/d14_te", &[160], 1),
    ];
    for (name, truth, margin) in cases {
        let series = read(&format!("{name}.csv"));
        let changes = run(&series, "").unwrap().result.change_points;
        let is_right =
            changes.iter().zip(truth).all(|(change, &at)| change.index.abs_diff(at) <= margin && !change.is_doubtful());
        assert!(changes.len() == truth.len() && is_right, "{name}: {changes:?}");
    }
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn a_blizzard_and_a_planted_drop_are_found_in_taxi_traffic() {
    const WEEK: usize = 7 * 48;
    let taxi = read("samples/monitoring/taxi.csv");
    let changes = run(&taxi, "min_confidence=0.5 direction=down").unwrap().result.change_points;
    assert!(
        changes
            .iter()
            .any(|change| change.time.as_ref().is_some_and(|time| ("2015-01-26".."2015-01-28").contains(&&**time)))
    );

    let is_found = |&draw: &usize| {
        let (start, at) = (WEEK + 300 * draw, 600 + draw * 373 % 900);
        let planted = excerpt(&taxi, start..start + 6 * WEEK, |row| if row < at { 1.0 } else { 0.8 });
        found(&planted, "min_confidence=0.5 direction=down").iter().any(|found| found.abs_diff(at) <= 6)
    };
    let missed: Vec<usize> = (0..20).into_par_iter().filter(|draw| !is_found(draw)).collect();
    assert!(missed.len() <= 2, "{missed:?}");
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn later_runs_leave_a_benchmarks_earlier_changes_as_they_were() {
    let history = read("samples/monitoring/server_benchmark.csv");
    let whole = found(&history, "");
    assert!([401, 485, 1145].iter().all(|at| whole.contains(at)), "{whole:?}");
    for rows in (200..history.rows()).step_by(94) {
        let mut early = found(&excerpt(&history, 0..rows, |_| 1.0), "min_confidence=0.9");
        early.retain(|&at| at + 30 < rows);
        let lost = early.iter().filter(|&&at| whole.iter().all(|other| other.abs_diff(at) > 2)).count();
        assert!(10 * lost <= early.len(), "{rows} rows: {early:?}, and then {whole:?}");
    }
}

/// The changes of confidence 0.5 or more in a file of `failing/series`.
fn claimed(name: &str) -> Vec<ChangePoint> {
    let series = read(&format!("failing/series/{name}.csv"));
    run(&series, "min_confidence=0.5").unwrap().result.change_points
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn a_plain_step_is_a_sure_change_of_level_with_its_whole_size() {
    let cases: [(&str, Range<usize>, Range<f64>); 6] = [
        ("ridership_minus_15", 980..1001, -19.0..-11.0),
        ("one_zero", 5000..5001, 8.0..12.0),
        ("each_value_twice", 1298..1303, 8.0..12.0),
        ("month_ends_drop", 439..442, -28.0..-22.0),
        ("last_two_runs_double", 279..280, 80.0..120.0),
        ("plain_step_10_rows", 30..31, 10.0..16.0),
    ];
    for (name, rows, percent) in cases {
        let changes = claimed(name);
        let is_it = |it: &ChangePoint| {
            let is_sure_level = it.kind == ChangeKind::Level && it.confidence >= 0.9;
            is_sure_level && rows.contains(&it.index) && percent.contains(&it.percent.unwrap())
        };
        // The benchmark has steps of its own before the last.
        let is_alone = changes.len() == 1 || name == "last_two_runs_double";
        assert!(is_alone && changes.last().is_some_and(is_it), "{name}: {changes:?}");
    }
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn days_that_differ_are_no_change_and_a_nightly_job_that_stops_is_one() {
    let (days, job) = (claimed("days_differ"), claimed("nightly_job_stops"));
    assert!(days.is_empty(), "{days:?}");
    assert!(job.len() == 1 && job[0].index.abs_diff(2664) <= 288, "{job:?}");
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn each_lockdown_is_sure_and_the_first_has_its_whole_size() {
    let changes = claimed("lockdowns");
    let is_march = |it: &&ChangePoint| it.time.as_ref().is_some_and(|time| time.starts_with("2020-03"));
    let fall = changes.iter().filter(is_march).filter_map(|it| it.percent).fold(0.0, f64::min);
    assert!((-92.0..-78.0).contains(&fall), "{changes:?}");
    for row in [1133, 1456] {
        assert!(changes.iter().any(|it| it.index.abs_diff(row) <= 7 && it.confidence >= 0.9), "{row}: {changes:?}");
    }
}

/// Seeded windows of real metrics, each with a row in its second half.
fn windows() -> Vec<(Series, usize)> {
    let (mut source, mut windows) = (Source::new(7), Vec::new());
    for (suite, rows) in [("kpi", 2400), ("aiops", 2016), ("bikes", 1344), ("trains", 730), ("numpy", 300)] {
        let files = std::fs::read_dir(crate::data::path("field").join(suite)).unwrap();
        let mut names = Vec::from_iter(files.map(|file| file.unwrap().file_name().into_string().unwrap()));
        names.retain(|name| name.ends_with(".csv"));
        names.sort();
        let draw = |_| {
            let series = read(&format!("field/{suite}/{}", names[source.whole(0, names.len() - 1)]));
            let start = source.whole(0, series.rows().checked_sub(rows)?);
            let window = excerpt(&series, start..start + rows, |_| 1.0);
            window.values().iter().all(|&value| value >= 0.0).then(|| (window, source.whole(rows / 2, rows * 7 / 8)))
        };
        windows.extend((0..100).filter_map(draw).take(6));
    }
    windows
}

fn scaled(series: &Series, factor: impl Fn(usize) -> f64) -> Series {
    excerpt(series, 0..series.rows(), factor)
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn a_step_that_is_made_larger_is_not_lost() {
    windows().par_iter().enumerate().for_each(|(number, (window, at))| {
        let is_found = |size: f64| {
            let factor = if number % 2 == 0 { size } else { size.recip() };
            let planted = scaled(window, |row| if row < *at { 1.0 } else { factor });
            found(&planted, "min_confidence=0.5").iter().any(|row| row.abs_diff(*at) <= 24)
        };
        let ladder = [1.2, 1.5, 2.0, 4.0, 10.0, 100.0].map(is_found);
        assert!(ladder.is_sorted() && ladder[5], "window {number}: {ladder:?}");
    });
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn a_change_of_unit_moves_nothing() {
    windows().par_iter().enumerate().for_each(|(number, (window, at))| {
        let in_unit = |unit: f64| found(&scaled(window, |row| if row < *at { unit } else { 1.5 * unit }), "");
        assert_eq!([in_unit(1e-6), in_unit(3600.0)], [in_unit(1.0), in_unit(1.0)], "window {number}");
    });
}

/// A change that is near the bar may cross it either way, so what is sure must stay likely, in its interval.
#[test]
#[ignore = "needs REGIMEN_DATA"]
fn one_stray_zero_neither_makes_nor_loses_a_sure_change() {
    windows().par_iter().enumerate().for_each(|(number, (window, at))| {
        let planted = scaled(window, |row| if row < *at { 1.0 } else { 2.0 });
        let zeroed = scaled(&planted, |row| f64::from(row != at / 3));
        for (one, other) in [(&planted, &zeroed), (&zeroed, &planted)] {
            let (sure, likely) = (run(one, "min_confidence=0.9").unwrap().result, found(other, "min_confidence=0.5"));
            let is_kept = |change: &ChangePoint| {
                let rows = change.interval.unwrap();
                likely.iter().any(|row| (rows.low..=rows.high + 4).contains(&(row + 2)))
            };
            assert!(sure.change_points.iter().all(is_kept), "window {number}: {:?}, and {likely:?}", indices(&sure));
        }
    });
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn an_outage_with_ragged_edges_is_no_sawtooth() {
    let metric = read("field/kpi/009.csv");
    let outage = [&[0.7, 0.3, 0.55][..], &[0.03; 24], &[0.2, 0.6, 0.4, 0.85]].concat();
    let planted = scaled(&metric, |row| outage.get(row.wrapping_sub(600)).copied().unwrap_or(1.0));
    let found = found(&planted, "min_confidence=0.9");
    assert!([601, 628, 1837].iter().all(|at| found.iter().any(|row| row.abs_diff(*at) <= 3)), "{found:?}");
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn three_years_of_commits_have_no_yearly_season() {
    let history = read("field/numpy/i7_reduce.SmallReduction.time_small_0.csv");
    let result = run(&history, "min_confidence=0.5").unwrap().result;
    assert_eq!(result.settings.period, Some(0));
    assert!(indices(&result).contains(&624), "{:?}", indices(&result));
}

/// Traffic was down 57% over the next day, and nine tenths in its first few hours, which had a dozen bicycles each.
#[test]
#[ignore = "needs REGIMEN_DATA"]
fn a_drop_that_begins_at_night_is_not_sized_by_the_night_alone() {
    let changes = run(&read("field/bikes/100020113.csv"), "").unwrap().result.change_points;
    let drop = changes.iter().find(|change| change.index == 13_639).unwrap();
    assert!((-72.0..-42.0).contains(&drop.percent.unwrap()), "{drop:?}");
}

/// Its confidence stays just short of a listing for its first nine rows. The turns refit from 14 rows before it to 14 after.
#[test]
#[ignore = "needs REGIMEN_DATA"]
fn a_watch_lists_the_blizzard_within_six_hours_whenever_it_refits() {
    let (values, start) = (read("samples/monitoring/taxi.csv").values().column(0).to_vec(), 10_078);
    let turns = (0..8).into_par_iter().map(|turn| 270 + 4 * turn);
    let delays: Vec<_> = turns.map(|turn| watch_delay(&values[..start + 20], 1800.0, start, turn)).collect();
    assert!(delays.iter().all(|delay| delay.is_some_and(|rows| rows <= 12)), "{delays:?}");
}
