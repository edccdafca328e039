//! Which columns tell the time or number the rows. Those are never analysed as data.

use std::collections::BTreeSet;

use super::grid::{Cell, Origin};
use super::names::{CALENDAR, CLOCK, COUNTERS, is_placeholder, names_only_time, names_time, without_unit};
use super::number::Look;
use super::view::{FIRST_LOOK, Table, spread};
use super::{counters, parts, precedent, stacked};
use crate::context::{Context, quote};
use crate::time::{self, TimeColumn};
use regimen_core::Result;

/// The share of steps that must go one way in a column called `time`; stacked series start again now and then.
const MOSTLY: f64 = 0.8;

#[derive(Default)]
pub(super) struct Roles {
    /// The columns that together give a row's time; none if the table has no times.
    pub(super) time: Vec<usize>,
    /// Further columns of numbers that only count the rows or the time.
    pub(super) counters: BTreeSet<usize>,
    /// Columns of numbers that say which thing a row is about.
    pub(super) identifiers: BTreeSet<usize>,
}

/// `own_time` is the column that the format itself calls the time.
pub(super) fn assign(table: &Table, own_time: Option<usize>, context: &mut Context) -> Result<Roles> {
    let options = context.options;
    let asked_for = |column: usize| options.columns.iter().flatten().any(|name| *name == table.names[column]);
    if let Some(own) = own_time.filter(|&own| options.time_column.as_ref().is_none_or(|name| *name == table.names[own]))
    {
        return Ok(Roles { time: vec![own], ..Roles::default() });
    }
    let numeric: Vec<_> = table.columns_of(Look::Number).collect();
    let mut indexes: Vec<_> = numeric.iter().copied().filter(|&column| is_index(table, column)).collect();
    let is_clock = |&column: &usize| !indexes.contains(&column) && is_named_clock(table, column) && !asked_for(column);
    let mut clocks: Vec<_> = numeric.iter().copied().filter(is_clock).collect();
    let written = written_time(table).or_else(|| parts::from_year(table));
    // Something must be the data, as in a list of rising `time`s; but not the years beside a column of words.
    let is_axis_of_rest = |&only: &usize| {
        written.is_none()
            && table.names.len() > 1 + indexes.len()
            && time::are_even(&Vec::from_iter(table.numbers(only)))
    };
    if clocks.len() + indexes.len() == numeric.len()
        && !has_empty_column(table)
        && !matches!(&clocks[..], [only] if is_axis_of_rest(only))
    {
        clocks.pop();
    }
    indexes.extend(own_time);
    let time = match options.time_column.as_deref().or_else(|| precedent::time_column(table, context)) {
        Some("none") => return Ok(Roles { counters: indexes.into_iter().collect(), ..Roles::default() }),
        Some(wanted) => table.find("time_column", wanted)?,
        None => match written.or_else(|| named_time(table, &clocks)) {
            Some(time) if options.stacked_by.as_ref().is_some_and(|keys| keys != "none") => time,
            Some(time) => parts::with_slot(table, time),
            None => {
                let axis = indexes.is_empty().then(|| axis(table, &numeric, context)).flatten();
                let axis = axis
                    .or_else(|| precedent::run_numbers(table, &numeric, context))
                    .filter(|&column| !asked_for(column));
                if let Some(name) = axis.map(|column| quote(&table.names[column])) {
                    context.warn(format!(
                        "column {name} was taken for the time; if it is data, set `time_column` to none"
                    ));
                }
                Vec::from_iter(axis)
            }
        },
    };
    Ok(Roles { time, counters: indexes.into_iter().chain(clocks).collect(), ..Roles::default() })
}

impl Roles {
    /// Adds the counters and identifiers that show in their numbers, once the times are known. `kept` columns are not
    /// among them, and neither is the last that could be the data.
    pub(super) fn add_from_values(&mut self, table: &Table, timeline: Option<&TimeColumn>, kept: &[usize]) {
        let is_free =
            |column: &usize| !self.time.contains(column) && !self.counters.contains(column) && !kept.contains(column);
        let free: Vec<_> = table.columns_of(Look::Number).filter(is_free).collect();
        // A first column that counts is the time, unless the caller has said that it is data.
        let may_count = |column: usize| table.named[column] && (column > 0 || timeline.is_some());
        let is_counter = |&column: &usize| {
            let repeats_time = |times: &TimeColumn| counters::repeats_time(table, column, &times.keys, times.is_clock);
            !(table.named[column] && is_placeholder(&table.names[column]))
                && (may_count(column) && counters::counts_rows(table, column) || timeline.is_some_and(repeats_time))
        };
        let is_identifier = |&column: &usize| counters::is_identifier(table, column, timeline.is_some());
        let (identifiers, rest): (Vec<_>, Vec<_>) = free.iter().copied().partition(is_identifier);
        let mut counters: Vec<_> = rest.iter().copied().filter(is_counter).collect();
        if counters.len() == rest.len() && !has_empty_column(table) && counters.pop().is_none() {
            return;
        }
        self.counters.extend(counters);
        self.identifiers.extend(identifiers);
    }
}

/// Whether a column has a name and no values, so that the data is missing and nothing else should stand in for it.
fn has_empty_column(table: &Table) -> bool {
    table
        .columns_of(Look::Missing)
        .any(|column| table.named[column] && table.column(column).all(|cell| table.gaps.look(cell) == Look::Missing))
}

/// Of the steps that move, the share that go the commoner way.
fn one_way_share(numbers: &[f64]) -> f64 {
    let rises = numbers.windows(2).filter(|pair| pair[1] > pair[0]).count();
    let falls = numbers.windows(2).filter(|pair| pair[1] < pair[0]).count();
    rises.max(falls) as f64 / (rises + falls).max(1) as f64
}

/// The row numbers that pandas and R write without a name, before named columns.
fn is_index(table: &Table, column: usize) -> bool {
    let leads = !table.named[column] && table.named[..column].iter().all(|named| !named);
    if !leads || !table.named.contains(&true) || table.columns_of(Look::Number).nth(1).is_none() {
        return false;
    }
    let numbers: Vec<_> = table.numbers(column).collect();
    let is_row_number = |number: &f64| number.fract() == 0.0 && (0.0..1e7).contains(number);
    numbers.iter().all(is_row_number) && !time::are_years(&numbers)
}

fn is_named_clock(table: &Table, column: usize) -> bool {
    let name = without_unit(&table.names[column]);
    if CALENDAR.contains(&name.as_str()) {
        return true;
    }
    let is_whole_name = CLOCK.contains(&name.as_str()) || COUNTERS.contains(&name.as_str());
    if !is_whole_name && !names_time(&table.names[column]) {
        return false;
    }
    // Epoch times under such a name are the time in any order, as where series start again.
    let ends = [f64::min, f64::max].map(|end| table.sample(column).filter_map(Cell::number).reduce(end).unwrap_or(0.0));
    if names_only_time(&table.names[column]) && time::are_recent_epochs(&ends) {
        return true;
    }
    let numbers: Vec<_> = table.numbers(column).collect();
    if is_whole_name {
        return one_way_share(&numbers) >= MOSTLY
            && (numbers.len() < 4 || is_steady(&numbers) || one_way_share(&numbers) == 1.0);
    }
    // `lead_time` may well take one step up and stay there; a clock keeps moving.
    let keeps_moving = numbers.windows(2).filter(|pair| pair[0] != pair[1]).count() * 2 >= numbers.len();
    // `build_time` may well rise throughout, but not by even steps.
    let is_clock =
        || names_only_time(&table.names[column]) || time::are_even(&numbers) || time::are_recent_epochs(&numbers);
    one_way_share(&numbers) == 1.0 && keeps_moving && is_clock()
}

/// Whether the numbers turn back only to start again, by far more than a usual step; a slow wave turns gently.
fn is_steady(numbers: &[f64]) -> bool {
    let steps = || numbers.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step != 0.0);
    let way = steps().map(f64::signum).sum::<f64>().signum();
    let mean = |forward: bool| {
        let these = || steps().filter(move |step| (step * way > 0.0) == forward);
        these().map(f64::abs).sum::<f64>() / these().count().max(1) as f64
    };
    mean(false) > 2.0 * mean(true)
}

/// The one of the `numeric` columns that is a time axis whatever it is called, if that leaves another to be the data.
fn axis(table: &Table, numeric: &[usize], context: &Context) -> Option<usize> {
    let stacked_by = context.options.stacked_by.as_deref();
    let keys = stacked_by.and_then(|keys| table.find("by", keys).ok()).unwrap_or_default();
    let free = Vec::from_iter(numeric.iter().copied().filter(|column| !keys.contains(column)));
    if free.len() <= 1 && !has_empty_column(table) {
        None
    } else if is_axis(table) {
        Some(0)
    } else if keys.is_empty() {
        // A scan has yet to find what tells its series apart.
        let words = table.columns_of(Look::Word).filter(|_| context.by.is_some() && stacked_by.is_none());
        words.take(stacked::CANDIDATES).find_map(|key| counters::counts_each_series(table, &[key], &free))
    } else {
        counters::counts_each_series(table, &keys, &free)
    }
}

/// Whether a first column is a time axis whatever it is called: it counts rows or years, or has no name and rises
/// evenly or through epoch times.
fn is_axis(table: &Table) -> bool {
    let has_names = table.named.contains(&true);
    let is_array = matches!(table.grid.origin, Origin::Records(_)) && (table.named[0] || !has_names);
    if table.looks[0] != Look::Number || is_array {
        return false;
    }
    // Every kind of axis runs one way, and data mostly shows within a few rows that it does not.
    let head: Vec<_> = table.numbers(0).take(FIRST_LOOK).collect();
    if !head.is_sorted() && !head.iter().rev().is_sorted() {
        return false;
    }
    let numbers: Vec<_> = table.numbers(0).collect();
    let [first, second, _, ..] = numbers[..] else { return false };
    let step = second - first;
    let is_even = step > 0.0 && numbers.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() <= step * 1e-3);
    let counts = is_even
        && step == 1.0
        && (first == 0.0 || first == 1.0 || !is_placeholder(&table.names[0]) && counters::counts_rows(table, 0));
    let is_ordered = one_way_share(&numbers) == 1.0;
    let is_unnamed_axis =
        !table.named[0] && (is_even || is_ordered && (has_names || time::are_recent_epochs(&numbers)));
    counts || time::are_years(&numbers) || is_unnamed_axis
}

/// Of the columns of dates, the one that changes most from row to row, with the time of day if that stands apart.
fn written_time(table: &Table) -> Option<Vec<usize>> {
    let first = |column| table.column(column).find(|&cell| table.gaps.look(cell) == Look::Time).map(Cell::text);
    let is_time_of_day = |&column: &usize| first(column).is_some_and(|text| time::is_time_of_day(&text));
    let (clocks, dates): (Vec<_>, Vec<_>) = table.columns_of(Look::Time).partition(is_time_of_day);
    let changes = |&column: &usize| {
        let sample: Vec<_> = spread(table.rows.len(), 1).map(|row| table.cell(row, column)).collect();
        let is_complete = sample.iter().filter(|cell| cell.is_blank()).count() * 10 <= sample.len();
        (is_complete, sample.windows(2).filter(|pair| pair[0] != pair[1]).count(), std::cmp::Reverse(column))
    };
    let clock = clocks.iter().copied().find(|&column| !table.named[column] || names_time(&table.names[column]));
    let Some(date) = dates.iter().copied().max_by_key(changes) else {
        return parts::from_year(table).or(clock.map(|clock| vec![clock]));
    };
    let has_own_clock = first(date).is_some_and(|text| text.contains(':'));
    Some(if has_own_clock { vec![date] } else { parts::from_date(table, date) })
}

/// The best named of the clocks, or else a column of words under such a name.
fn named_time(table: &Table, clocks: &[usize]) -> Option<Vec<usize>> {
    let is_labels = |&column: &usize| {
        let name = table.names[column].to_lowercase();
        CALENDAR.contains(&name.as_str()) || CLOCK.contains(&name.as_str())
    };
    let best = clocks.iter().copied().find(|&column| names_time(&table.names[column]));
    let column = best.or_else(|| table.columns_of(Look::Word).find(is_labels)).or(clocks.first().copied())?;
    // `20240131` is a number to look at.
    let first = table.cell(0, column).text();
    Some(if first.len() == 8 && time::is_time(&first) { parts::from_date(table, column) } else { vec![column] })
}
