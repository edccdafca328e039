//! `auto` on real metrics, and on small series that it once got wrong. They need `REGIMEN_DATA`.

use std::ops::Range;
use std::path::Path;

use ndarray::s;
use rayon::prelude::*;
use regimen::{Series, ingest};

use crate::signals::run;

fn read(name: &str) -> Option<Series> {
    let Some(data) = std::env::var_os("REGIMEN_DATA") else {
        eprintln!("skipped: REGIMEN_DATA is not set");
        return None;
    };
    let bytes = std::fs::read(Path::new(&data).join(name)).unwrap();
    Some(ingest::read(&bytes, &Default::default(), &Default::default()).unwrap().series)
}

fn found(series: &Series, settings: &str) -> Vec<usize> {
    crate::signals::indices(&run(series, settings).unwrap().result)
}

/// Some rows of a series, each times `factor(row)`, counted from the first of them.
fn excerpt(series: &Series, rows: Range<usize>, factor: impl Fn(usize) -> f64) -> Series {
    let mut values = series.values().slice(s![rows.clone(), ..]).to_owned();
    values.indexed_iter_mut().for_each(|((row, _), value)| *value *= factor(row));
    Series::unnamed(values).unwrap().with_times(rows.filter_map(|row| series.time(row)).collect()).unwrap()
}

#[test]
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
        let Some(series) = read(&format!("{name}.csv")) else { return };
        let changes = run(&series, "").unwrap().result.change_points;
        let is_right =
            changes.iter().zip(truth).all(|(change, &at)| change.index.abs_diff(at) <= margin && !change.is_doubtful());
        assert!(changes.len() == truth.len() && is_right, "{name}: {changes:?}");
    }
}

#[test]
fn a_blizzard_and_a_planted_drop_are_found_in_taxi_traffic() {
    const WEEK: usize = 7 * 48;
    let Some(taxi) = read("samples/monitoring/taxi.csv") else { return };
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
fn later_runs_leave_a_benchmarks_earlier_changes_as_they_were() {
    let Some(history) = read("samples/monitoring/server_benchmark.csv") else { return };
    let whole = found(&history, "");
    assert!([401, 485, 1145].iter().all(|at| whole.contains(at)), "{whole:?}");
    for rows in (200..history.rows()).step_by(94) {
        let mut early = found(&excerpt(&history, 0..rows, |_| 1.0), "min_confidence=0.9");
        early.retain(|&at| at + 30 < rows);
        let lost = early.iter().filter(|&&at| whole.iter().all(|other| other.abs_diff(at) > 2)).count();
        assert!(10 * lost <= early.len(), "{rows} rows: {early:?}, and then {whole:?}");
    }
}
