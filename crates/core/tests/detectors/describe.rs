//! What a result says beyond where: how much, for how long, which rows are outliers, and what was expected.

use std::f64::consts::TAU;

use regimen_core::Series;
use regimen_core::segmentation::{ChangeKind, ChangePoint, Direction};
use regimen_core::spec::Method;

use crate::signals::{Source, follow, indices, run, series, step};

fn changes(series: &Series, settings: &str) -> Vec<ChangePoint> {
    run(series, settings).unwrap().result.change_points
}

#[track_caller]
fn assert_close(found: Option<f64>, truth: f64, margin: f64) {
    assert!(found.is_some_and(|found| (found - truth).abs() <= margin), "{found:?}, not {truth}");
}

/// Six weeks of hours around 1,000, with 3% of noise, times `factor(row)`.
fn traffic(factor: impl Fn(usize) -> f64) -> Series {
    let value = |(row, noise): (usize, f64)| {
        1000.0 * factor(row) * (0.6 * (TAU * row as f64 / 24.0).sin() + 0.03 * noise).exp()
    };
    series(&[Source::new(0).noise(1008).into_iter().enumerate().map(value).collect()])
}

#[test]
fn every_method_says_how_large_a_step_is() {
    let series = series(&[Source::new(0).around(300, |row| 100.0 + step(150, -20.0)(row))]);
    for method in Method::detectors().filter(|&method| method != Method::VirtualClassifier) {
        let changes = changes(&series, &format!("method={method}"));
        let change = changes.iter().find(|change| change.index.abs_diff(150) <= 1).unwrap();
        assert_eq!((change.direction, change.provisional), (Some(Direction::Down), false), "{method}");
        assert_close(change.size, -20.0, 1.0);
        assert_close(change.percent, -20.0, 1.0);
    }
}

#[test]
fn a_size_is_net_of_season_wherever_in_the_day_it_falls() {
    for at in [606, 612, 618] {
        let [change] = &changes(&traffic(|row| 1.0 + step(at, -0.2)(row)), "")[..] else { panic!("{at}") };
        assert_eq!((change.index, change.kind), (at, ChangeKind::Level));
        assert_close(change.percent, -20.0, 1.0);
        assert_close(change.before, 1000.0, 10.0);
    }
}

#[test]
fn a_slope_and_a_spread_have_sizes_of_their_own() {
    let ramp = series(&[Source::new(0).around(400, |row| 0.5 * row.saturating_sub(250) as f64)]);
    let [change] = &changes(&ramp, "")[..] else { panic!() };
    assert_eq!((change.kind, change.direction, change.percent), (ChangeKind::Trend, Some(Direction::Up), None));
    assert_close(change.size, 0.5, 0.02);

    let noise =
        Source::new(0).noise(600).into_iter().enumerate().map(|(row, noise)| noise * (4.0 + step(300, -3.0)(row)));
    let [change] = &changes(&series(&[noise.collect()]), "")[..] else { panic!() };
    assert_eq!((change.kind, change.direction), (ChangeKind::Variance, Some(Direction::Down)));
    assert_close(change.percent, -75.0, 5.0);
}

#[test]
fn an_outage_is_reverted_and_the_latest_runs_are_provisional() {
    let found = changes(&traffic(|row| f64::from(!(500..530).contains(&row) && row < 1000)), "");
    let told = found.iter().map(|change| (change.index, change.reverted_at, change.provisional));
    assert_eq!(Vec::from_iter(told), [(500, Some(530), false), (530, Some(1000), false), (1000, None, true)]);
    assert_eq!((found[0].after, found[0].percent, found[1].percent), (Some(0.0), Some(-100.0), None));
}

#[test]
fn a_lone_row_is_an_outlier_against_its_season() {
    // At its trough, a value that the same day passes twice.
    let analysis = run(&traffic(|row| if row == 402 { 1.8 } else { 1.0 }), "").unwrap();
    let [outlier] = &analysis.result.outliers[..] else { panic!("{:?}", analysis.result.outliers) };
    assert_eq!((outlier.index, &*outlier.column, indices(&analysis.result)), (402, "x0", vec![]));
    assert_close(Some(outlier.expected), 1000.0 * (-0.6f64).exp(), 10.0);
    assert!(analysis.scores.values[402] > analysis.scores.threshold);

    for spike in [400.0, 9.9e36] {
        let mut values = if spike < 1e3 { vec![40.0; 100] } else { Source::new(0).around(100, |_| 40.0) };
        values[12] = spike;
        let outliers = run(&series(&[values]), "").unwrap().result.outliers;
        assert_eq!(Vec::from_iter(outliers.iter().map(|outlier| (outlier.index, outlier.value))), [(12, spike)]);
    }
}

#[test]
fn the_model_that_decided_is_reported_and_its_band_holds() {
    let series = traffic(|row| 1.0 + step(600, 0.25)(row));
    let analysis = run(&series, "").unwrap();
    let [before, after] = &analysis.parameters[..] else { panic!("{:?}", analysis.parameters) };
    assert_eq!(before.model, "level + season of 24 rows, multiplicative, white noise");
    assert_eq!((after.segment, after.column.as_deref(), after.parameters["period_1"]), (1, Some("x0"), 24.0));
    assert_close(Some(after.parameters["level"]), 1250.0, 10.0);
    let bands = analysis.expected[0].values.outer_iter().zip(series.values());
    let held = bands.filter(|(band, value)| (band[1]..band[2]).contains(value)).count();
    assert_close(Some(held as f64 / series.rows() as f64), 0.95, 0.02);
    assert_close(Some(analysis.scores.values.iter().sum::<f64>() / series.rows() as f64), 1.0, 0.1);
}

#[test]
fn settings_choose_among_changes_and_the_segments_still_tile() {
    let levels = |row| 100.0 + step(100, 30.0)(row) + step(200, -6.0)(row);
    let spread = |(row, noise): (usize, f64)| levels(row) + noise * (1.0 + step(400, 4.0)(row));
    let series = series(&[Source::new(0).noise(600).into_iter().enumerate().map(spread).collect()]);
    let all = changes(&series, "");
    assert_eq!(all.len(), 3);
    for (settings, kept) in [
        ("kinds=level,dynamics", &[0, 1][..]),
        ("kinds=variance,trend", &[2]),
        ("direction=down", &[1]),
        ("min_size=10", &[0]),
        ("min_percent=10 kinds=level", &[0]),
        ("min_confidence=0.9", &[0, 1, 2]),
    ] {
        let analysis = run(&series, settings).unwrap();
        assert!(analysis.result.change_points.iter().eq(kept.iter().map(|&at| &all[at])), "{settings}");
        let starts = analysis.result.segments.iter().map(|segment| segment.start);
        assert!(starts.eq([0].into_iter().chain(indices(&analysis.result))), "{settings}");
        assert_eq!(analysis.parameters.last().unwrap().segment, kept.len(), "{settings}");
    }
    // Asked for levels alone, it looks for no new spread, and so measures the last level over all the rows that follow.
    let levels = changes(&series, "kinds=level");
    assert_eq!((levels.len(), &levels[0], levels[1].index), (2, &all[0], all[1].index));
    assert_close(levels[1].size, -6.0, 0.5);
    for (settings, said) in [
        ("kinds=levels", "`levels`, which is none of level,"),
        ("min_size=-1", "at least 0"),
        ("min_confidence=2", "from 0 to 1"),
    ] {
        assert!(run(&series, settings).unwrap_err().message().contains(said), "{settings}");
    }
    assert!(follow(&series, "direction=up").unwrap_err().message().contains("does not apply to a stream"));
}

#[test]
fn the_turns_of_a_random_walk_are_doubtful() {
    let walks = Vec::from_iter((0..200).map(|seed| changes(&series(&[Source::new(seed).chain(500, |_| 1.0)]), "")));
    let with = |is_doubtful: bool| {
        walks.iter().filter(|it| it.iter().any(|change| change.is_doubtful() == is_doubtful)).count()
    };
    assert!(with(true) >= 100 && with(false) <= 10, "{} and {} of 200", with(true), with(false));
}

#[test]
fn six_runs_are_enough_for_a_plain_step() {
    assert_eq!(indices(&run(&series(&[Source::new(0).around(6, step(3, 50.0))]), "").unwrap().result), [3]);
}
