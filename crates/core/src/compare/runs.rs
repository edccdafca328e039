//! A series as one value for each run, with no gaps. A row of a metric is a run of one sample.

use std::collections::HashMap;
use std::ops::Range;

use super::start::Start;
use crate::linalg::median;
use crate::preprocess::{centre, names_run, transform};
use crate::scan::member;
use crate::spec::Transform;
use crate::time::{EVEN, Instant, Timeline};
use crate::{Result, Series, Spec, pipeline, spans};

#[derive(Debug, Clone, Copy)]
pub(super) struct Run {
    /// The first of the series' rows that it has.
    pub row: usize,
    pub date: Option<Instant>,
    pub value: f64,
    pub samples: usize,
    /// The sum of their squared distances from the value.
    pub squares: f64,
}

/// The runs of a series, and what to warn of. New rows are read apart from their history, whose columns they may lack.
pub(super) fn runs(series: &Series, start: &Start, spec: &Spec) -> Result<(Vec<Run>, Vec<String>)> {
    let first_new = if let Start::New = start { start.first_row(series, spec) } else { None };
    let (mut runs, warnings) = match first_new {
        None | Some(0) => condensed(series, spec)?,
        Some(first) => {
            let part = |rows: Range<usize>| member(series, rows, 0, &[]);
            let (history, new) = (part(0..first)?, part(first..series.rows())?);
            let ((mut runs, warnings), marked) = (condensed(&history, spec)?, mark(&new, 0).is_some());
            let is_sampled = 2 * runs.iter().filter(|run| run.samples > 1).count() > runs.len();
            let is_there = |name: &String| name == "none" || new.attribute(name).is_some();
            let run =
                if is_sampled && !marked { Some(super::NEW_RUNS.into()) } else { spec.run.clone().filter(is_there) };
            let later = condensed(&new, &Spec { run, ..spec.clone() })?.0;
            runs.extend(later.into_iter().map(|run| Run { row: first + run.row, ..run }));
            (runs, warnings)
        }
    };
    if let Some(transform) = spec.transform.filter(|&transform| transform != Transform::None) {
        let level = |run: &Run| transform::level(transform, run.value);
        let step = |[earlier, run]: &[Run; 2]| Run { value: level(run) - level(earlier), squares: 0.0, ..*run };
        runs = runs.array_windows().map(step).collect();
    }
    Ok((runs, warnings))
}

fn condensed(series: &Series, spec: &Spec) -> Result<(Vec<Run>, Vec<String>)> {
    let selection = pipeline::select_any(series, spec)?;
    let (rows, dates) = (&selection.rows, selection.timeline.as_ref().and_then(Timeline::dates));
    let spans = match &selection.runs {
        Some(runs) => spans(&runs.starts[1..], 0..rows.len()),
        None => (0..rows.len()).map(|at| at..at + 1).collect(),
    };
    let mut samples = Vec::new();
    let run = |span: Range<usize>| {
        samples.clear();
        samples.extend(rows[span.clone()].iter().map(|&row| series.values()[[row, 0]]).filter(|value| !value.is_nan()));
        let (row, value) = (rows[span.start], Some(centre(&mut samples)).filter(|value| !value.is_nan())?);
        let squares = samples.iter().map(|sample| (sample - value).powi(2)).sum();
        Some(Run { row, date: dates.map(|dates| dates[row]), value, samples: samples.len(), squares })
    };
    Ok((spans.into_iter().filter_map(run).collect(), selection.time_warnings))
}

/// What other series call the run at a row too: its commit, or else the name of its run, or else its time.
pub(super) fn mark(series: &Series, row: usize) -> Option<&str> {
    named(series, row).or(series.time(row).filter(|time| !time.is_empty()))
}

fn named(series: &Series, row: usize) -> Option<&str> {
    let named = series.attributes().iter().filter(|(name, texts)| names_run(name) && texts.get(row) != Some(""));
    named.min_by_key(|(name, _)| Some(name.as_str()) == series.run())?.1.get(row)
}

/// Whether they are measurements of builds, and not the rows of a metric: they have samples, or names of their own, or
/// keep no schedule.
pub(super) fn are_builds(series: &Series, runs: &[Run]) -> bool {
    let is_mostly = |count: usize| 2 * count > runs.len();
    let steps = Vec::from_iter(runs.array_windows().filter_map(|[a, b]| Some(b.date?.since(a.date?))));
    let usual = median(steps.iter().copied());
    is_mostly(runs.iter().filter(|run| run.samples > 1).count())
        || is_mostly(runs.array_windows().filter(|[a, b]| named(series, a.row) != named(series, b.row)).count())
        || is_mostly(steps.iter().filter(|&step| (step - usual).abs() > EVEN * usual).count())
}

/// The value that a `control` has in each of a series' runs; NaN where it has none.
pub(super) fn aligned(own: (&Series, &[Run]), control: (&Series, &[Run])) -> Vec<f64> {
    let values = HashMap::<_, _>::from_iter(keys(control).zip(control.1.iter().map(|run| run.value)));
    keys(own).map(|key| values.get(&key).copied().unwrap_or(f64::NAN)).collect()
}

/// Each run's date or mark, and how often that has come before; or else its row.
fn keys<'a>((series, runs): (&'a Series, &'a [Run])) -> impl Iterator<Item = (Option<u64>, Option<&'a str>, usize)> {
    let mut seen = HashMap::new();
    runs.iter().map(move |run| {
        let name = named(series, run.row);
        let date = run.date.filter(|_| name.is_none()).map(|date| date.seconds().to_bits());
        match (date, mark(series, run.row).filter(|_| date.is_none())) {
            (None, None) => (None, None, run.row),
            (date, mark) => (date, mark, *seen.entry((date, mark)).and_modify(|count| *count += 1).or_insert(0)),
        }
    })
}
