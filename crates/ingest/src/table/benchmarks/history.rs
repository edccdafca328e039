//! Runs, put in order and made one long table.

use std::collections::{BTreeSet, HashMap, HashSet};

use sha2::{Digest, Sha256};

use super::log::{Measurement, Run};
use super::{failures, split};
use crate::Format;
use crate::context::Context;
use crate::images::natural_order;
use crate::table::grid::{Cell, Grid, Origin};
use crate::table::{Declared, read_declared};
use regimen_core::preprocess::{MOST_SAMPLES, centre};
use regimen_core::time::{Order, Stamp};
use regimen_core::{Result, Series};

pub(super) const COLUMNS: [&str; 8] = ["benchmark", "value", "unit", "time", "run", "commit", "machine", "cpu"];
const TIME: usize = 3;
const RUN: usize = 4;

pub(crate) struct History {
    /// Those of one harness are together, in the order of their times if all have one, and else of their names.
    runs: Vec<Run>,
    units: HashMap<String, String>,
    /// The files among the results that hold none.
    blanks: Vec<String>,
}

impl History {
    pub(super) fn new(mut runs: Vec<Run>, units: HashMap<String, String>) -> Self {
        runs.sort_by_cached_key(|run| run.about.label.as_ref().and(run.measurements.first()).map(|it| it.name.clone()));
        runs.sort_by(|a, b| a.format.as_str().cmp(b.format.as_str()).then_with(|| natural_order(&a.file, &b.file)));
        // A harness may save a file for each benchmark.
        runs.dedup_by(|next, run| {
            let is_same = next.about.label.is_some() && (next.format, &next.about) == (run.format, &run.about);
            if is_same {
                run.measurements.append(&mut next.measurements);
                run.failures.append(&mut next.failures);
            }
            is_same
        });
        for runs in runs.chunk_by_mut(|a, b| a.format == b.format) {
            if runs.iter().all(|run| millis(run).is_some()) {
                runs.sort_by_cached_key(millis);
            }
        }
        Self { runs, units, blanks: Vec::new() }
    }

    pub(super) fn add_blank(&mut self, path: &str) {
        self.blanks.push(path.into());
    }

    pub(super) fn has(&self, format: Format) -> bool {
        self.runs.iter().any(|run| run.format == format)
    }

    /// For a scan, each sample is a row. For one series, each run is; but the rows of a single run are its samples.
    pub(crate) fn read(&self, context: &mut Context) -> Result<(Format, Series)> {
        let (is_scan, is_push) = (context.by.is_some(), context.precedent.is_some());
        let (names, of_runs) = self.series(is_push);
        let mut seen = HashSet::new();
        let is_apart = |(run, series): (&Run, &Vec<usize>)| {
            millis(run).is_some_and(|time| series.iter().all(|&series| seen.insert((series, time))))
        };
        let is_history = self.runs.len() > 1 || is_push;
        let is_timed = is_history && self.runs.iter().zip(&of_runs).all(is_apart);
        let labels = self.labels(is_push && !is_timed);
        failures::tell(&self.runs, &self.labels(false), (&names, &of_runs), context)?;
        failures::tell_of_blanks(&self.blanks, &self.runs, context);
        if self.runs.iter().any(|run| run.number.is_some() && run.file != self.runs[0].file) {
            context.warn("some files were taken for several runs, since a benchmark comes again in them");
        }

        let texts = |(run, label): (&Run, &String)| {
            let (about, label) = (run.about.clone(), Some(label.clone()).filter(|label| !label.is_empty()));
            [about.time, label, about.commit, about.machine, about.cpu]
        };
        let texts = Vec::from_iter(self.runs.iter().zip(&labels).map(texts));
        let has_text = |&column: &usize| column < TIME || texts.iter().any(|run| run[column - TIME].is_some());
        let columns = Vec::from_iter((0..COLUMNS.len()).filter(has_text));
        let mut grid =
            Grid::new(Origin::Records(columns.iter().map(|&at| COLUMNS[at].into()).collect()), context.limits);
        for ((run, series), texts) in self.runs.iter().zip(&of_runs).zip(&texts) {
            let mut push = |series: usize, value: Cell, unit: &str| {
                [Cell::Text(&names[series]), value, Cell::Text(unit)].into_iter().for_each(|cell| grid.push(cell));
                let texts = columns[TIME..].iter().map(|column| texts[column - TIME].as_deref().unwrap_or_default());
                texts.for_each(|text| grid.push(Cell::Text(text)));
                grid.end_row(0)
            };
            for (measurement, &series) in run.measurements.iter().zip(series) {
                let (mut samples, unit) = (measurement.samples.clone(), self.unit(measurement));
                match (is_history, is_scan) {
                    (false, _) => {}
                    (true, true) => samples = thinned(samples),
                    (true, false) => samples = vec![centre(&mut samples)],
                }
                samples.into_iter().try_for_each(|sample| push(series, Cell::Number(sample), unit))?;
            }
            // Without times, series are laid side by side, so each needs a row for each run.
            if !is_scan && !is_timed {
                let own = HashSet::<_>::from_iter(series);
                (0..names.len()).filter(|at| !own.contains(at)).try_for_each(|at| push(at, Cell::BLANK, ""))?;
            }
        }
        if !is_history && self.runs[0].measurements.iter().any(|it| it.samples.len() > 1) {
            context.warn("the input is a single run, so its rows are that run's samples; a history takes several runs");
        }
        (context.has_samples, context.notes.is_one_run) = (true, !is_history);
        context.used.run = (is_scan && columns.contains(&RUN)).then(|| COLUMNS[RUN].into());
        let time = is_timed.then_some(TIME);
        let declared = Declared { time, keys: vec![0], measure: Some(1), ..Declared::default() };
        Ok((self.runs[0].format, read_declared(&grid, declared, context)?))
    }

    fn unit<'a>(&'a self, Measurement { name, unit, .. }: &'a Measurement) -> &'a str {
        self.units.get(name.split('(').next().unwrap_or_default()).filter(|_| unit.is_empty()).unwrap_or(unit)
    }

    /// The names of the series, and which of them each run's measurements are of. A name says no more than it takes to
    /// tell them apart; but one that `must_last` may meet others later.
    fn series(&self, must_last: bool) -> (Vec<String>, Vec<Vec<usize>>) {
        let mut packages = HashMap::new();
        let is_shared = |it: &Measurement, first: &String| *first != it.package;
        let mut all = self.runs.iter().flat_map(|run| &run.measurements);
        let needs_package = must_last || all.any(|it| is_shared(it, packages.entry(&it.name).or_insert(&it.package)));
        let needs_format = self.runs.iter().any(|run| run.format != self.runs[0].format);
        let environments = BTreeSet::from_iter(self.runs.iter().filter_map(|run| run.about.environment.as_ref()));
        let (mut numbers, mut names) = (HashMap::new(), Vec::new());
        let mut number = |run: &Run, it: &Measurement| {
            let parts = [
                needs_format.then(|| run.format.as_str()),
                run.about.environment.as_deref().filter(|_| environments.len() > 1),
                Some(it.package.as_str()).filter(|package| needs_package && !package.is_empty()),
                Some(&it.name),
            ];
            let name = Vec::from_iter(parts.into_iter().flatten()).join(": ");
            *numbers.entry(name).or_insert_with_key(|name| (names.len(), names.push(name.clone())).0)
        };
        let of_runs = self.runs.iter().map(|run| run.measurements.iter().map(|it| number(run, it)).collect()).collect();
        (names, of_runs)
    }

    /// Each run's file without the folder that all share, and its number there. Runs that a watch gets one at a time are
    /// told apart `by_content`.
    fn labels(&self, by_content: bool) -> Vec<String> {
        let mut folder = split(&self.runs[0].file).0;
        while !self.runs.iter().all(|run| run.file.starts_with(folder)) {
            folder = split(&folder[..folder.len() - 1]).0;
        }
        let is_one_file = self.runs.iter().all(|run| run.file == self.runs[0].file);
        let label = |run: &Run| match (&run.file[folder.len()..], run.number) {
            _ if by_content => digest(run),
            (_, number) if is_one_file => number.map(|number| number.to_string()).unwrap_or_default(),
            (file, Some(number)) => format!("{file} #{number}"),
            (file, None) => file.into(),
        };
        self.runs.iter().map(label).collect()
    }
}

fn millis(run: &Run) -> Option<i64> {
    Some((Stamp::parse(run.about.time.as_deref()?, Order::Year)?.seconds() * 1e3) as i64)
}

/// Evenly spaced quantiles, which keep the centre and the scatter of any number of samples.
fn thinned(mut samples: Vec<f64>) -> Vec<f64> {
    if samples.len() <= MOST_SAMPLES {
        return samples;
    }
    samples.sort_by(f64::total_cmp);
    (0..MOST_SAMPLES).map(|at| samples[(2 * at + 1) * samples.len() / (2 * MOST_SAMPLES)]).collect()
}

fn digest(run: &Run) -> String {
    let samples = run.measurements.iter().flat_map(|it| &it.samples);
    let digest = samples.fold(Sha256::new(), |digest, sample| digest.chain_update(sample.to_le_bytes())).finalize();
    digest[..6].iter().map(|byte| format!("{byte:02x}")).collect()
}
