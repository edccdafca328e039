//! Which columns tell the time or number the rows. Those are never analysed as data.

use std::fmt::Write;

use super::grid::{Cell, Origin};
use super::number::{Look, Numeral};
use super::short::short_decimal;
use super::view::{Table, spread};
use crate::context::{Context, quote};
use crate::{Decimal, time};
use regimen_core::Result;
use regimen_core::series::Times;

/// A column of numbers with just this name is the time, in whatever order its rows come.
const CALENDAR: [&str; 12] =
    ["date", "dates", "datetime", "timestamp", "timestamps", "year", "yr", "datum", "fecha", "jahr", "jaar", "année"];

/// One with such a word in its name is the time if it runs one way; `response_time` does not.
const CLOCK: [&str; 9] = ["time", "times", "epoch", "unixtime", "elapsed", "period", "zeit", "tijd", "temps"];

/// Likewise, but only as the whole name: `sample_mean` and `steps_per_day` are data.
const COUNTERS: [&str; 22] = [
    "t", "ts", "ds", "index", "idx", "id", "row", "no", "obs", "step", "timestep", "frame", "sample", "tick",
    "seconds", "sec", "minute", "hour", "day", "week", "month", "quarter",
];

/// The columns that spell one time between them, each with what goes before it.
const PARTS: [(&[&str], &str); 6] = [
    (&["year", "yr", "jahr", "jaar"], ""),
    (&["month", "mon", "mo", "monat", "maand", "period"], "-"),
    (&["day", "dy", "tag", "dag"], "-"),
    (&["hour", "hr"], " "),
    (&["minute"], ":"),
    (&["second"], ":"),
];

/// The share of steps that must go one way in a column called `time`; stacked series start again now and then.
const MOSTLY: f64 = 0.8;

/// The rows that are looked at before a whole column is.
const FIRST_LOOK: usize = 100;

pub(super) struct Roles {
    /// The columns that together give a row's time; none if the table has no times.
    pub(super) time: Vec<usize>,
    /// Further columns of numbers that only count the rows.
    pub(super) counters: Vec<usize>,
}

pub(super) fn assign(table: &Table, context: &mut Context) -> Result<Roles> {
    let asked_for = |column: usize| context.options.columns.iter().flatten().any(|name| *name == table.names[column]);
    let numeric: Vec<_> = table.columns_of(Look::Number).collect();
    let indexes: Vec<_> = numeric.iter().copied().filter(|&column| is_index(table, column)).collect();
    let is_clock = |&column: &usize| !indexes.contains(&column) && is_named_clock(table, column) && !asked_for(column);
    let mut clocks: Vec<_> = numeric.iter().copied().filter(is_clock).collect();
    if clocks.len() + indexes.len() == numeric.len() {
        // Something must be the data, as in a list of rising `time`s.
        clocks.pop();
    }
    let time = match context.options.time_column.as_deref() {
        Some("none") => return Ok(Roles { time: Vec::new(), counters: indexes }),
        Some(wanted) => table.find("time_column", wanted)?,
        None => match written_time(table).or_else(|| time_in_parts(table)).or_else(|| named_time(table, &clocks)) {
            Some(time) => time,
            None if numeric.len() > 1 && indexes.is_empty() && !asked_for(0) && is_axis(table) => {
                let name = quote(&table.names[0]);
                context.warn(format!("column {name} was taken for the time; if it is data, set `time_column` to none"));
                vec![0]
            }
            None => Vec::new(),
        },
    };
    Ok(Roles { time, counters: [indexes, clocks].concat() })
}

/// Each row's time as it is written, its parts joined.
pub(super) fn spell_times(table: &Table, columns: &[usize]) -> Times {
    if let [only] = columns {
        return table.column(*only).map(Cell::text).collect();
    }
    let lead = |column: usize| match table.names[column].to_lowercase().as_str() {
        "quarter" | "qtr" if table.looks[column] == Look::Number => "-Q",
        name => PARTS[1..].iter().find(|(names, _)| names.contains(&name)).map_or(" ", |(_, lead)| lead),
    };
    let leads: Vec<_> = columns.iter().map(|&column| lead(column)).collect();
    let ends_with_hour =
        columns.last().is_some_and(|&last| is_part(table, last, 3) && table.looks[last] == Look::Number);
    let spell = |row| {
        let mut text = String::new();
        for (&column, lead) in columns.iter().zip(&leads) {
            let part = table.cell(row, column).text();
            let _ = write!(
                text,
                "{lead}{:0>1$}",
                part.strip_suffix(".0").unwrap_or(&part),
                if *lead == ":" { 2 } else { 0 }
            );
        }
        text.trim().to_owned() + if ends_with_hour { ":00" } else { "" }
    };
    (0..table.rows.len()).map(spell).collect()
}

/// Whether a name speaks of time.
pub(super) fn names_time(name: &str) -> bool {
    words(name).iter().any(|word| CALENDAR.contains(&word.as_str()) || CLOCK.contains(&word.as_str()))
}

/// Whether a name alone makes a column the time, where there are no rows yet to say.
pub(super) fn is_name_of_time(name: &str) -> bool {
    [&CALENDAR[..], &CLOCK, &COUNTERS].concat().contains(&name.to_lowercase().as_str())
}

/// `startTime (s)` is start, time, s.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in name.chars() {
        if c.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(c);
    }
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

/// A column's numbers, without regard to its gaps.
fn numbers(table: &Table, column: usize) -> impl Iterator<Item = f64> {
    let number = |cell| match cell {
        Cell::Number(number) => Some(number),
        Cell::Text(text) => short_decimal(text.as_bytes(), Decimal::Point)
            .or_else(|| text.parse().ok())
            .or_else(|| Some(Numeral::parse(text)?.number)),
    };
    table.column(column).filter_map(number).filter(|number| number.is_finite())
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
    let numbers: Vec<_> = numbers(table, column).collect();
    let is_row_number = |number: &f64| number.fract() == 0.0 && (0.0..1e7).contains(number);
    numbers.iter().all(is_row_number) && !time::are_years(&numbers)
}

fn is_named_clock(table: &Table, column: usize) -> bool {
    let name = table.names[column].to_lowercase();
    let without_unit = name.split(['(', '[']).next().unwrap_or_default().trim();
    if CALENDAR.contains(&without_unit) {
        return true;
    }
    let is_whole_name = CLOCK.contains(&without_unit) || COUNTERS.contains(&without_unit);
    if !is_whole_name && !names_time(&table.names[column]) {
        return false;
    }
    let numbers: Vec<_> = numbers(table, column).collect();
    if is_whole_name {
        return one_way_share(&numbers) >= MOSTLY
            && (numbers.len() < 4 || is_steady(&numbers) || one_way_share(&numbers) == 1.0);
    }
    // `lead_time` may well take one step up and stay there; a clock keeps moving.
    one_way_share(&numbers) == 1.0 && numbers.windows(2).filter(|pair| pair[0] != pair[1]).count() * 2 >= numbers.len()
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

/// Whether a first column is a time axis whatever it is called: it counts rows or years, or has no name and rises
/// evenly or through epoch times.
fn is_axis(table: &Table) -> bool {
    let has_names = table.named.contains(&true);
    let is_array = matches!(table.grid.origin, Origin::Records(_)) && (table.named[0] || !has_names);
    if table.looks[0] != Look::Number || is_array {
        return false;
    }
    // Every kind of axis runs one way, and data mostly shows within a few rows that it does not.
    let head: Vec<_> = numbers(table, 0).take(FIRST_LOOK).collect();
    if !head.is_sorted() && !head.iter().rev().is_sorted() {
        return false;
    }
    let numbers: Vec<_> = numbers(table, 0).collect();
    let [first, second, _, ..] = numbers[..] else { return false };
    let step = second - first;
    let is_even = step > 0.0 && numbers.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() <= step * 1e-3);
    let counts = is_even && step == 1.0 && (first == 0.0 || first == 1.0);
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
    // `sunrise` beside `date` is not the time of the row.
    let clock = clocks.iter().copied().find(|&column| !table.named[column] || names_time(&table.names[column]));
    let Some(date) = dates.iter().copied().max_by_key(changes) else { return clock.map(|clock| vec![clock]) };
    let hour = || (0..table.names.len()).find(|&column| is_part(table, column, 3));
    let has_own_clock = first(date).is_some_and(|text| text.contains(':'));
    Some(std::iter::once(date).chain(clock.or_else(hour).filter(|_| !has_own_clock)).collect())
}

fn is_part(table: &Table, column: usize, part: usize) -> bool {
    PARTS[part].0.iter().any(|name| name.eq_ignore_ascii_case(&table.names[column]))
}

/// Year and month, and as many finer parts as there are; or year and quarter.
fn time_in_parts(table: &Table) -> Option<Vec<usize>> {
    let columns = || 0..table.names.len();
    let mut parts: Vec<_> =
        (0..PARTS.len()).map_while(|part| columns().find(|&column| is_part(table, column, part))).collect();
    if parts.len() == 1 {
        parts.extend(
            columns().find(|&column| ["quarter", "qtr"].contains(&table.names[column].to_lowercase().as_str())),
        );
    }
    (parts.len() > 1 && time::is_time(spell_times(table, &parts).get(0)?)).then_some(parts)
}

/// The best named of the clocks, or else a column of words under such a name.
fn named_time(table: &Table, clocks: &[usize]) -> Option<Vec<usize>> {
    let is_labels = |&column: &usize| {
        let name = table.names[column].to_lowercase();
        CALENDAR.contains(&name.as_str()) || CLOCK.contains(&name.as_str())
    };
    let best = clocks.iter().copied().find(|&column| names_time(&table.names[column]));
    best.or_else(|| table.columns_of(Look::Word).find(is_labels)).or(clocks.first().copied()).map(|column| vec![column])
}
