//! Comparisons on real metrics with known effects planted in them, and the intervals of change points.

use std::collections::HashMap;

use ndarray::Array2;
use rayon::prelude::*;
use regimen_core::compare::{self, CompareSettings, ComparedSeries, NEW_RUNS};
use regimen_core::scan::Member;
use regimen_core::segmentation::{Bounds, ChangeKind};
use regimen_core::spec::Settings;
use regimen_core::{Control, Series, Spec};

use crate::field::{self, Edge, Metric, SUITES};
use crate::signals::{Source, run};
use crate::{Outcome, named, print_header};

/// The level holds at a commit if the medians of so many runs on its two sides are within this share.
const HOLDS: (usize, f64) = (10, 0.05);
/// The runs of history, and Student's 99% point for them.
const T_TEST: (usize, f64) = (64, 2.387);
const COMMITS: u64 = 8000;
const BUILDS: u64 = 30;
/// Each suite, the rows of history, and those after the effect.
const EFFECTS: [(&str, usize, usize); 9] = [
    ("trains", 730, 7),
    ("trains", 730, 28),
    ("trains", 2000, 90),
    ("kpi", 1344, 8),
    ("kpi", 1344, 96),
    ("kpi", 1600, 672),
    ("bikes", 2016, 24),
    ("bikes", 2016, 168),
    ("bikes", 8000, 672),
];
const DATES: u64 = 300;
/// The constants were chosen on lower seeds.
const FIRST_SEED: u64 = 100_000;

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values.into_iter().filter(|value| !value.is_nan()));
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

fn share<T>(all: &[T], holds: impl Fn(&T) -> bool) -> f64 {
    all.iter().filter(|it| holds(it)).count() as f64 / all.len() as f64
}

fn holds(bounds: Option<Bounds>, truth: f64) -> bool {
    bounds.is_some_and(|Bounds { low, high }| (low..=high).contains(&truth))
}

/// The rows before `at`, and so many `runs` from there, which are multiplied by a `factor`.
fn planted(metric: &Metric, at: usize, runs: usize, factor: f64) -> Series {
    let mut metric = metric.clone();
    metric.values[at..at + runs].iter_mut().for_each(|value| *value *= factor);
    metric.series(at + runs)
}

fn gate(fleet: Vec<Member>, runs: usize) -> Vec<ComparedSeries> {
    let spec = Spec::from_json(&serde_json::json!({"direction": "up", "min_percent": 5})).expect("sound settings");
    let mut settings = CompareSettings::default();
    settings.at = fleet.iter().all(|it| it.series.attribute(NEW_RUNS).is_none()).then(|| format!("-{runs}"));
    compare::run_fleet(fleet, &spec, &settings, &Control::default()).expect("a sound fleet").series
}

fn fails_t_test(history: &[f64], value: f64) -> bool {
    let history = ndarray::Array1::from_iter(history.iter().copied().filter(|value| !value.is_nan()));
    history.mean().is_some_and(|mean| value > (mean + T_TEST.1 * history.std(1.0)).max(1.05 * mean))
}

pub fn print_gate() -> Outcome {
    let Some(data) = crate::data() else { return Ok(()) };
    let all = field::read(&data.join("field/numpy"))?;
    let is_level = |metric: &Metric, at: usize| {
        let Some(near) = metric.values.get(at - HOLDS.0..at + HOLDS.0) else { return false };
        let [before, after] = [&near[..HOLDS.0], &near[HOLDS.0..]].map(|side| median(side.iter().copied()));
        near.iter().all(|value| !value.is_nan()) && (after / before - 1.0).abs() < HOLDS.1
    };
    let draw = |seed: u64| {
        let source = &mut Source::new(FIRST_SEED + seed);
        let metric = &all[source.whole(0, all.len() - 1)];
        Some((metric, source.whole(64, metric.values.len().max(64)))).filter(|&(metric, at)| is_level(metric, at))
    };
    let commits = Vec::from_iter((0..).filter_map(draw).take(COMMITS as usize));
    let slowdowns = [1.0, 1.1, 1.2, 1.5, 2.0];
    print_header(&["Flagged, of 1,000", "Untouched", "10% slower", "20%", "50%", "100%"]);
    for (runs, is_apart) in [(1, false), (1, true), (3, false), (3, true)] {
        let flagged = slowdowns.map(|factor| {
            let is_flagged = |&&(metric, at): &&(&Metric, usize)| {
                let marks = (0..at + runs).map(|row| if row < at { "" } else { "new" }).collect();
                let marks = Vec::from_iter(is_apart.then(|| (NEW_RUNS.into(), marks)));
                let series = planted(metric, at, runs, factor).with_attributes(marks).expect("a mark for each row");
                gate(vec![Member::new("", series)], runs)[0].changed == Some(true)
            };
            format!("{:.1}", 1e3 * commits.par_iter().filter(is_flagged).count() as f64 / commits.len() as f64)
        });
        let which = if is_apart { "with `--new`" } else { "at the end of the history" };
        println!("| {} {which} | {} |", regimen_core::error::count(runs, "run"), flagged.join(" | "));
    }
    let flagged = slowdowns.map(|factor| {
        format!(
            "{:.1}",
            1e3 * share(&commits, |&(metric, at)| fails_t_test(
                &metric.values[at - T_TEST.0..at],
                factor * metric.values[at]
            ))
        )
    });
    println!("| A t-test at 0.99 on the last 64 runs, 1 run | {} |", flagged.join(" | "));
    let flagged = slowdowns.map(|factor| {
        let build = |seed: u64| {
            let source = &mut Source::new(FIRST_SEED + seed);
            let time = &all[0].times[source.whole(100, all[0].times.len() - HOLDS.0)];
            let at = |metric: &Metric| metric.times.iter().position(|own| own == time).filter(|&at| at >= 64);
            let level = all.iter().filter_map(|metric| Some((metric, at(metric).filter(|&at| is_level(metric, at))?)));
            let is_touched = |number: usize| factor == 1.0 || number % 50 == seed as usize;
            let member = |(number, (metric, at))| {
                let name = if is_touched(number) { "touched" } else { "" };
                Member::new(name, planted(metric, at, 1, if is_touched(number) { factor } else { 1.0 }))
            };
            gate(level.enumerate().map(member).collect(), 1).into_iter().filter(|series| !series.name.is_empty())
        };
        let touched = Vec::from_iter((0..BUILDS).flat_map(build));
        format!("{:.1}", 1e3 * share(&touched, |series| series.changed == Some(true)))
    });
    println!("| One in 50 of a whole suite, 1 run | {} |", flagged.join(" | "));
    Ok(())
}

/// An effect of up to 30% either way from a random date, or for every other seed none, and what a comparison with so many `controls` makes of it.
fn effect(
    all: &[Metric],
    (history, rows): (usize, usize),
    controls: usize,
    seed: u64,
) -> Option<(f64, ComparedSeries)> {
    let source = &mut Source::new(FIRST_SEED + seed);
    let mut window = Metric::window(all, history + rows, source);
    let (at, factor) =
        (window.values.len() - rows, if seed.is_multiple_of(2) { source.uniform(0.7, 1.3) } else { 1.0 });
    let own = window.values.clone();
    window.values[at..].iter_mut().for_each(|value| *value *= factor);
    let other = |metric: &Metric| {
        let by_time = HashMap::<_, _>::from_iter(metric.times.iter().zip(&metric.values));
        Vec::from_iter(window.times.iter().map(|time| by_time.get(time).map_or(f64::NAN, |value| **value)))
    };
    let others = std::iter::repeat_with(|| other(&all[source.whole(0, all.len() - 1)]));
    let others = others.filter(|values| values[..at].iter().zip(&own).any(|(a, b)| (a - b).abs() > 0.0));
    let columns = Vec::from_iter([window.values.clone()].into_iter().chain(others.take(controls)));
    let values = Array2::from_shape_fn((own.len(), columns.len()), |(row, column)| columns[column][row]);
    let table = Series::unnamed(values).and_then(|it| it.with_times(window.times.iter().collect())).expect("a table");
    let mut settings = CompareSettings::default();
    (settings.at, settings.controls) = (Some(format!("+{at}")), (controls > 0).then(|| table.columns()[1..].to_vec()));
    let found = compare::run(&table, &Spec::default(), &settings, &Control::default()).ok()?;
    found.series.into_iter().find(|series| series.error.is_none()).map(|series| (100.0 * (factor - 1.0), series))
}

pub fn print_effects() -> Outcome {
    let Some(data) = crate::data() else { return Ok(()) };
    print_header(&["Suite", "History", "Compared", "Controls", "Held", "Width", "Error", "Sure by mistake"]);
    let wants_all = !EFFECTS.iter().any(|(suite, ..)| named(suite));
    for (suite, history, rows) in EFFECTS.into_iter().filter(|(suite, ..)| wants_all || named(suite)) {
        let all = field::read(&data.join("field").join(suite))?;
        for controls in if suite == "kpi" { &[0][..] } else { &[0, 5] } {
            let found: Vec<_> =
                (0..DATES).into_par_iter().filter_map(|seed| effect(&all, (history, rows), *controls, seed)).collect();
            let held = 100.0 * share(&found, |(truth, series)| holds(series.percent_interval, *truth));
            let width = median(found.iter().filter_map(|(_, it)| it.percent_interval).map(|it| it.high - it.low));
            let error = median(found.iter().filter_map(|(truth, it)| Some((it.percent? - truth).abs())));
            let untouched = Vec::from_iter(found.iter().filter(|(truth, _)| *truth == 0.0));
            let sure = 100.0 * share(&untouched, |(_, series)| series.changed == Some(true));
            println!(
                "| `{suite}` | {history} | {rows} | {controls} | {held:.0}% | {width:.1} | {error:.1} | {sure:.0}% |"
            );
        }
    }
    Ok(())
}

/// How often the interval of a planted step that is found holds its size.
pub fn print_sizes() -> Outcome {
    let Some(data) = crate::data() else { return Ok(()) };
    print_header(&["Suite", "Steps found", "Held", "Width", "Error", "Worst tenth"]);
    for (suite, rows, (factor, margin), _) in SUITES {
        let all = field::read(&data.join("field").join(suite))?;
        let step = |seed: u64| {
            let source = &mut Source::new(FIRST_SEED + seed);
            let mut window = Metric::window(&all, rows, source);
            let rows = window.values.len();
            let (at, factor) =
                (source.whole(rows / 4, rows - rows / 8), if source.chance(0.5) { factor } else { factor.recip() });
            window.plant(at..rows, Edge::default(), source, |value, _| value * factor);
            let mut changes = run(&window.series(rows), "").ok()?.result.change_points.into_iter();
            let change = changes
                .find(|it| it.index.abs_diff(at) <= margin && it.kind == ChangeKind::Level && !it.is_doubtful())?;
            Some((100.0 * (factor - 1.0), change))
        };
        let found: Vec<_> = (0..DATES).into_par_iter().filter_map(step).collect();
        let width = median(found.iter().filter_map(|(_, it)| it.percent_interval).map(|it| it.high - it.low));
        let held = 100.0 * share(&found, |(truth, it)| holds(it.percent_interval, *truth));
        let mut errors = Vec::from_iter(found.iter().filter_map(|(truth, it)| Some((it.percent? - truth).abs())));
        errors.sort_by(f64::total_cmp);
        let [error, worst] = [5, 9].map(|tenths| errors[errors.len() * tenths / 10]);
        println!("| `{suite}` | {} of {DATES} | {held:.0}% | {width:.1} | {error:.1} | {worst:.1} |", found.len());
    }
    Ok(())
}
