//! The online detectors, through the library.

use std::f64::consts::TAU;

use ndarray::s;
use regimen::online::{Event, Monitor};
use regimen::synthetic::two_states;
use regimen::{Reason, Series};

use crate::signals::{Source, agreement, follow, series, spec, step, switches};

const METHODS: [&str; 4] = ["", "method=gp", "method=gp alpha=0.0001 window=30", "method=hmm warm_up=100"];

fn starts(series: &Series, settings: &str) -> Vec<usize> {
    follow(series, settings).unwrap().iter().map(|event| event.index).collect()
}

fn part(series: &Series, rows: std::ops::Range<usize>) -> Series {
    let part = Series::unnamed(series.values().slice(s![rows.clone(), ..]).to_owned()).unwrap();
    let times = series.times().map(|times| rows.filter_map(|row| times.get(row)).collect());
    times.into_iter().try_fold(part, Series::with_times).unwrap()
}

/// Each chunk goes to a monitor that was saved and loaded.
fn in_chunks(series: &Series, settings: &str, size: usize) -> Vec<Event> {
    let (mut monitor, mut events) = (Monitor::new(&spec(settings).unwrap()).unwrap(), Vec::new());
    for start in (0..series.rows()).step_by(size) {
        events.extend(monitor.push(&part(series, start..series.rows().min(start + size))).unwrap());
        monitor = Monitor::load(&monitor.save().unwrap()).unwrap();
    }
    [events, monitor.finish().unwrap()].concat()
}

#[test]
fn events_do_not_depend_on_chunks_or_on_saving() {
    let mut source = Source::new(0);
    let mut columns: Vec<_> = (0..5).map(|_| source.around(900, |row| [0.0, 6.0, 0.0][row / 300])).collect();
    columns[2][40..45].fill(f64::NAN);
    let data = series(&columns);
    for settings in METHODS.into_iter().chain(["method=gp reduce=pca mode=sliding window=20 alpha=0.001"]) {
        let whole = follow(&data, settings).unwrap();
        assert!([300, 600].iter().all(|at| whole.iter().any(|event| event.index == *at)), "{settings}: {whole:?}");
        assert!(whole.iter().enumerate().all(|(at, event)| event.number == at && event.index <= event.detected_at));
        for size in [1, 7, 300] {
            assert_eq!(in_chunks(&data, settings, size), whole, "{settings}, by {size}");
        }
    }
}

#[test]
fn a_step_of_three_deviations_is_reported_within_ten_rows() {
    let prompt = |&seed: &u64| {
        let events = follow(&series(&[Source::new(seed).around(400, step(300, 3.0))]), "").unwrap();
        events.iter().any(|event| (300..310).contains(&event.detected_at))
    };
    assert!((0..100).filter(prompt).count() >= 97);
}

#[test]
fn noise_outliers_and_exact_shapes_are_quiet() {
    let mut source = Source::new(1);
    let spiked = source.around(50_000, |row| if row % 400 == 5 { 50.0 } else { 0.0 });
    let coarse = source.noise(50_000).iter().map(|value| (0.6 * value).round()).collect();
    for (case, values) in [source.noise(50_000), source.chain(50_000, |_| 0.7), spiked, coarse].into_iter().enumerate()
    {
        assert!(starts(&series(&[values]), "").len() < 5, "noise {case}");
    }
    let shapes: [fn(f64) -> f64; 3] = [|_| 3.0, |t| 0.1 * t, |t| (t / 9.0).sin()];
    for (case, shape) in shapes.into_iter().enumerate() {
        assert_eq!(starts(&series(&[(0..3000).map(f64::from).map(shape).collect()]), ""), [0; 0], "shape {case}");
    }
}

#[test]
fn a_change_of_spread_is_one_event_that_names_its_column() {
    let mut source = Source::new(2);
    let wider = source.noise(600).iter().enumerate().map(|(row, value)| value * (1.0 + step(300, 3.0)(row))).collect();
    let events = follow(&series(&[source.noise(600), wider]), "").unwrap();
    assert!(events.len() == 1 && events[0].index.abs_diff(300) < 10, "{events:?}");
    assert_eq!((events[0].kind.as_str(), &events[0].columns[..]), ("variance", &["x1".to_owned()][..]));
}

#[test]
fn every_method_finds_a_step_in_any_unit_from_a_constant_and_past_a_gap() {
    let noisy = Source::new(3).around(500, step(337, 8.0));
    let mut holed = noisy.clone();
    holed[40..240].fill(f64::NAN);
    let in_unit = |unit: f64| noisy.iter().map(|value| value * unit).collect();
    for values in [in_unit(1e-100), in_unit(1e100), holed, (0..500).map(step(337, 1.0)).collect()] {
        let data = series(&[values]);
        for settings in METHODS {
            assert_eq!(starts(&data, settings), [337], "{settings}");
        }
    }
}

#[test]
fn refreshing_the_embedding_of_a_drifting_series_raises_no_alarm() {
    let mut source = Source::new(4);
    let column = |k: usize| {
        let path = |row: usize| 50.0 * ((row as f64 / 9.0 + k as f64).sin() + (k * row) as f64 / 400.0);
        source.around(1500, path)
    };
    let data = series(&(0..5).map(column).collect::<Vec<_>>());
    assert_eq!(starts(&data, "method=gp alpha=0.0001"), [0; 0]);
}

#[test]
fn gp_confirms_few_of_its_alarms_on_noise_and_a_change_within_its_delay() {
    let noise = series(&[Source::new(7).chain(10_000, |_| 0.7)]);
    assert!(starts(&noise, "method=gp confirm=false").len() > 15 && starts(&noise, "method=gp").len() <= 1);

    let wave = |row: usize| 10.0 * (row as f64 / if row < 3000 { 3.0 } else { 5.0 }).sin() + step(1500, 30.0)(row);
    let events = follow(&series(&[Source::new(8).around(4000, wave)]), "method=gp").unwrap();
    assert_eq!(events.len(), 2, "{events:?}");
    for (event, at) in events.iter().zip([1500, 3000]) {
        assert!(event.index.abs_diff(at) <= 5 && event.detected_at <= at + 512, "{event:?}");
    }
}

#[test]
fn the_papers_model_is_labelled_with_a_delay_of_fifty() {
    let set = two_states(0, 100_000).unwrap();
    let events = follow(&set.series, "method=hmm delay=50").unwrap();
    assert!(events.iter().all(|event| event.regime == Some((event.number + 1) % 2)));
    assert!(agreement(&switches(&events, 50), &set.changes, 100_000) >= 0.998);
}

#[test]
fn a_regime_that_the_warm_up_never_showed_gets_a_state_if_there_is_room() {
    let data = series(&[Source::new(6).around(1500, |row| [0.0, 6.0, 0.0, 12.0, 6.0][row / 300])]);
    let regimes =
        |settings| follow(&data, settings).unwrap().iter().map(|event| event.regime.unwrap()).collect::<Vec<_>>();
    assert_eq!(regimes("method=hmm warm_up=200"), [1, 0, 2, 1]);
    assert_eq!(regimes("method=hmm warm_up=200 states=2"), [1, 0, 1]);
}

#[test]
fn the_state_stops_growing_and_most_rows_leave_its_large_part_alone() {
    let data = two_states(1, 30_000).unwrap().series;
    for settings in METHODS {
        let mut monitor = Monitor::new(&spec(settings).unwrap()).unwrap();
        let mut parts_after = |rows| {
            monitor.push(&part(&data, rows)).unwrap();
            monitor.save_in_parts().unwrap()
        };
        let sizes = Vec::from_iter((0..29_000).step_by(100).map(|at| parts_after(at..at + 100).concat().len()));
        let (early, late) = (sizes[..100].iter().max().unwrap(), sizes[200..].iter().min().unwrap());
        assert!(late <= early && sizes.iter().all(|&size| size < 300_000), "{settings}: {sizes:?}");

        let parts = Vec::from_iter((29_000..30_000).map(|row| parts_after(row..row + 1)));
        let written =
            parts.array_windows().map(|[old, new]| new[0].len() + if old[1] == new[1] { 0 } else { new[1].len() });
        assert!(!settings.is_empty() || written.sum::<usize>() / parts.len() < 16_000);
    }
}

/// Hourly traffic that is lower at weekends, times `factor`.
fn traffic(seed: u64, rows: usize, factor: impl Fn(usize) -> f64) -> Series {
    let expected = |row: usize| (2.0 + (row as f64 * TAU / 24.0).sin()) * if row / 24 % 7 < 5 { 500.0 } else { 350.0 };
    let value = |(row, noise): (usize, &f64)| factor(row) * expected(row) * (1.0 + 0.04 * noise);
    let monday = chrono::NaiveDate::from_ymd_opt(2024, 1, 1).unwrap().and_time(chrono::NaiveTime::MIN);
    let times = (0..rows).map(|row| (monday + chrono::Duration::hours(row as i64)).to_string());
    series(&[Source::new(seed).noise(rows).iter().enumerate().map(value).collect()])
        .with_times(times.collect())
        .unwrap()
}

#[test]
fn seasons_are_learnt_and_a_drop_or_an_outage_shows_within_six_rows() {
    for (seed, factor) in (0..).zip([0.75, 0.0, 0.75, 0.0]) {
        let at = 800 + 77 * seed as usize;
        let data = traffic(seed, at + 60, |row| if row < at { 1.0 } else { factor });
        let mut events = follow(&data, "").unwrap();
        assert_eq!(in_chunks(&data, "", 50), events);
        events.retain(|event| event.detected_at >= 3 * 168);
        let [event] = &events[..] else { panic!("{events:?}") };
        assert!(event.index == at && event.detected_at < at + 6, "{event:?}");
        assert!((event.percent.unwrap_or(f64::NAN) - 100.0 * (factor - 1.0)).abs() < 5.0, "{event:?}");
    }
}

#[test]
fn a_first_night_or_weekend_is_no_event() {
    let events = Vec::from_iter((0..12).flat_map(|seed| follow(&traffic(seed, 200, |_| 1.0), "").unwrap()));
    assert!(events.is_empty(), "{events:#?}");
}

#[test]
fn a_new_waveform_correlation_or_rate_is_one_event() {
    let mut source = Source::new(7);
    let wave = |row: usize| if row < 1500 { (row as f64 / 4.0).sin() } else { (row % 25) as f64 / 10.0 - 1.2 };
    let (a, b) = (source.noise(2500), source.noise(2500));
    let follower = (0..2500).map(|row| 0.6 * b[row] + a[row] * if row < 1500 { 0.8 } else { -0.8 }).collect();
    let events = (0..2500).map(|row| f64::from(b[row] > if row < 1500 { 2.0 } else { 0.7 })).collect();
    for (columns, kind) in [
        (vec![source.around(2500, |row| 8.0 * wave(row))], None),
        (vec![a, follower], Some("correlation")),
        (vec![events], Some("level")),
    ] {
        let events = follow(&series(&columns), "").unwrap();
        let [event] = &events[..] else { panic!("{kind:?}: {events:?}") };
        assert!(
            event.index.abs_diff(1500) < 30
                && event.detected_at < 2000
                && kind.is_none_or(|kind| event.kind.as_str() == kind),
            "{event:?}"
        );
    }
}

#[test]
fn refused_rows_change_nothing_and_are_named_by_the_streams_count() {
    let mut monitor = Monitor::new(&spec("transform=log_diff").unwrap()).unwrap();
    monitor.push(&series(&[vec![1.0; 20]])).unwrap();
    let before = monitor.save().unwrap();
    for (rows, cause) in
        [(vec![vec![2.0, 0.0]], "row 21, column `x0` is 0"), (vec![vec![1.0]; 2], "row 20 has 2 columns")]
    {
        assert!(monitor.push(&series(&rows)).unwrap_err().message().starts_with(cause));
    }
    assert_eq!(monitor.save().unwrap(), before);
    assert!(Monitor::load(&before[..before.len() - 1]).is_err());
    assert!(Monitor::load(&[&[3], &before[1..]].concat()).unwrap_err().message().contains("version"));
}

#[test]
fn a_setting_that_would_be_ignored_is_refused() {
    for settings in
        ["changes=2", "lags=3", "missing=interpolate", "method=gp_evidence", "delay=3", "warm_up=2 method=hmm"]
    {
        let error = Monitor::new(&spec(settings).unwrap()).unwrap_err();
        assert!(
            error.reason() == Reason::InvalidSetting && error.message().contains(settings.split('=').next().unwrap())
        );
    }
    assert!(regimen::pipeline::check_spec(&spec("method=hmm delay=3").unwrap()).is_err());
}
