//! Columns of numbers that measure nothing: row counters, identifiers, and the time written a second way.

use super::grid::Cell;
use super::names::words;
use super::view::{FIRST_LOOK, Table};
use super::{parts, stacked};
use regimen_core::preprocess::names_run;
use regimen_core::time::{DAY, HOUR, WEEK};

/// Fewer rows than this may count up, or keep pace with the clock, by chance.
const FEWEST_ROWS: usize = 8;

/// One step in this many may differ, where a counter starts again or rows are missing.
const ODD_STEPS: usize = 10;

/// A name that ends so is an identifier's...
const IDENTIFIERS: [&str; 5] = ["id", "pid", "uid", "serial", "table"];
/// ...and one that ends so is, if its numbers stay or always rise: `status_code` is data, and so is `NO`, the gas.
const NUMBERINGS: [&str; 14] =
    ["no", "nr", "num", "number", "code", "cd", "station", "stn", "site", "record", "seq", "sequence", "build", "run"];

/// The seconds in each unit that time is counted in.
const TICKS: [f64; 10] = [1e-9, 1e-6, 1e-3, 1.0, 60.0, HOUR, DAY, WEEK, YEAR / 12.0, YEAR];
const YEAR: f64 = 365.25 * DAY;

/// How far a step may be from the clock's, since months differ and decimal years are rounded; and how far their sum.
const STEP_ERROR: f64 = 0.25;
const TOTAL_ERROR: f64 = 0.01;

/// Whether nearly every step is one up.
pub(super) fn counts_rows(table: &Table, column: usize) -> bool {
    table.cell(0, column).number().is_some_and(|first| first.fract() == 0.0)
        && mostly(table, column, |_, step| step == 1.0)
}

/// The first of `columns` that goes one up at nearly every row of each series, as the number of a run or a build does.
pub(super) fn counts_each_series(table: &Table, keys: &[usize], columns: &[usize]) -> Option<usize> {
    let groups = std::cell::LazyCell::new(|| stacked::groups(table, keys, usize::MAX).unwrap_or_default());
    let counts = |&column: &usize| {
        let (series, names) = &*groups;
        let (mut last, steps) = (vec![None; names.len()], series.len() - names.len());
        let numbers = table.column(column).map(|cell| cell.number().unwrap_or(f64::NAN));
        // A build may have several samples, and may skip a series.
        let is_run = names_run(&table.names[column]);
        let fits = |step: f64| step == 1.0 || is_run && step >= 0.0;
        let is_odd =
            |&(&series, number): &(&usize, f64)| last[series].replace(number).is_some_and(|it| !fits(number - it));
        steps >= FEWEST_ROWS && series.iter().zip(numbers).filter(is_odd).count() * ODD_STEPS <= steps
    };
    let is_whole = |&column: &usize| table.sample(column).filter_map(Cell::number).all(|number| number.fract() == 0.0);
    columns.iter().copied().filter(is_whole).find(counts)
}

/// Whether a name, such as `build` or `run_number`, is that of the runs' numbers.
pub(super) fn numbers_runs(name: &str) -> bool {
    match &words(name)[..] {
        [.., run, last] if NUMBERINGS.contains(&last.as_str()) && names_run(run) => true,
        [only] => names_run(only),
        words => words.last().is_some_and(|last| last == "id") && names_run(name),
    }
}

/// An identifier that varies may be what tells a predictor's recordings apart, so it stays unless rows have times.
pub(super) fn is_identifier(table: &Table, column: usize, has_times: bool) -> bool {
    let numbers = || table.sample(column).filter_map(Cell::number);
    let is_padded = |cell: Cell| matches!(cell, Cell::Text(text) if text.len() > 3 && text.starts_with('0'));
    let is_constant = || numbers().zip(numbers().skip(1)).all(|(a, b)| a == b);
    if !numbers().all(|number| number.fract() == 0.0 && number >= 0.0) || table.rows.len() < 2 {
        return false;
    }
    let words = words(&table.names[column]);
    let rises = |a: &f64, b: &f64| a < b || a == b && names_run(&table.names[column]);
    match words.last().map_or("", String::as_str) {
        word if IDENTIFIERS.contains(&word) => has_times || is_constant(),
        word if NUMBERINGS.contains(&word) => {
            (words.len() > 1 || table.rows.len() >= FEWEST_ROWS)
                && (is_constant() || has_times && numbers().is_sorted_by(rises))
        }
        _ => table.sample(column).all(is_padded) && is_constant() && numbers().all(|number| number > 0.0),
    }
}

/// Whether the column is a part of the date, or keeps pace with `times` in some unit, as a day number or a decimal year
/// does. A steady trend in a measurement keeps a pace of its own.
pub(super) fn repeats_time(table: &Table, column: usize, times: &[f64], are_seconds: bool) -> bool {
    let keeps_pace = |&tick: &f64| {
        let (mut counted, mut elapsed) = (0.0, 0.0);
        let is_in_step = mostly(table, column, |row, step| {
            let expected = (times[row] - times[row - 1]) / tick;
            let fits = (step - expected).abs() <= STEP_ERROR * expected.abs();
            (counted, elapsed) = if fits { (counted + step, elapsed + expected) } else { (counted, elapsed) };
            fits
        });
        is_in_step && (counted / elapsed - 1.0).abs() <= TOTAL_ERROR
    };
    // A clock never stands still or turns back for long, and data soon does.
    let follows = mostly(table, column, |row, step| step.partial_cmp(&0.0) == times[row].partial_cmp(&times[row - 1]));
    follows && TICKS.iter().any(keeps_pace) || are_seconds && parts::is_any_part(table, column)
}

/// Whether nearly every step from the row before fits. It gives up as soon as the rows so far say no.
fn mostly(table: &Table, column: usize, mut fits: impl FnMut(usize, f64) -> bool) -> bool {
    let (rows, mut odd) = (table.rows.len(), 0);
    let mut numbers = table.column(column).map(|cell| cell.number().unwrap_or(f64::NAN));
    let mut before = numbers.next().unwrap_or(f64::NAN);
    let is_within = |(row, number): (usize, f64)| {
        odd += usize::from(!fits(row, number - std::mem::replace(&mut before, number)));
        odd * ODD_STEPS <= row.max(FIRST_LOOK / 2).min(rows)
    };
    rows >= FEWEST_ROWS && (1..).zip(numbers).all(is_within)
}
