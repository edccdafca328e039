//! Brings each series to one unit, whether the units are in its cells or in a column beside it.

use std::collections::{BTreeSet, HashMap};

use ndarray::{Array2, ArrayViewMut1};

use super::grid::Cell;
use super::names::words;
use super::number::Look;
use super::quantity::Unit;
use super::view::Table;
use crate::context::{Context, quote, quote_all};
use regimen_core::series::Times;
use regimen_core::{Error, Result};

const UNIT_WORDS: [&str; 7] = ["unit", "units", "uom", "einheit", "unité", "unidad", "eenheid"];

/// The words for what a column that is just called `unit` is the unit of.
const VALUE_WORDS: [&str; 16] = [
    "value", "result", "score", "mean", "average", "avg", "median", "min", "minimum", "max", "maximum", "sum", "error",
    "stddev", "std", "wert",
];

/// A column with more spellings than this does not hold units.
const MOST_UNITS: usize = 1000;

const MOST_COLUMNS: usize = 256;

/// A wider table would carry too many units with each change.
const MOST_SETTLED: usize = 8;

/// Spellings of units, numbered as they first appear.
#[derive(Default)]
struct Spellings<'a> {
    numbers: HashMap<&'a str, usize>,
    units: Vec<(&'a str, Unit)>,
}

impl<'a> Spellings<'a> {
    fn number(&mut self, spelling: &'a str) -> Option<usize> {
        let number = *self.numbers.entry(spelling).or_insert_with(|| {
            self.units.push((spelling, Unit::of(spelling)));
            self.units.len() - 1
        });
        (number < MOST_UNITS).then_some(number)
    }
}

/// The commonest of some numbered units, or of equals the first.
fn commonest(units: impl Iterator<Item = usize>) -> Option<usize> {
    let mut tally = HashMap::new();
    units.enumerate().for_each(|(row, unit)| tally.entry(unit).or_insert((0, std::cmp::Reverse(row))).0 += 1);
    tally.into_iter().max_by_key(|&(_, rank)| rank).map(|(unit, _)| unit)
}

/// Settles a column in which some cells have a bound or a unit, and whose `values` are so far the bare numbers.
/// Gives notes of what it did.
pub(super) fn in_cells(
    table: &Table,
    column: usize,
    mut values: ArrayViewMut1<f64>,
    context: &mut Context,
) -> Result<Vec<String>> {
    let (mut spellings, mut units, mut has_bounds) = (Spellings::default(), Vec::new(), false);
    let refusal = |row: usize, others: &str| {
        let others = if others.is_empty() { "have no unit".into() } else { format!("are in {}", quote(others)) };
        let (place, cell) = (table.place(row, column), quote(table.cell(row, column)));
        Error::input(format!(
            "{place}: {cell} is not a number like the others, which {others}; if it marks a gap, list it in `missing_values`"
        ))
    };
    for (row, cell) in table.column(column).enumerate().filter(|&(row, _)| !values[row].is_nan()) {
        let quantity = table.gaps.quantity(cell);
        has_bounds |= quantity.is_some_and(|quantity| quantity.is_bound);
        // Zero is often written bare.
        if let Some(unit) = quantity.map(|quantity| quantity.unit).or((values[row] != 0.0).then_some("")) {
            units.push((row, spellings.number(unit).ok_or_else(|| refusal(row, spellings.units[0].0))?));
        }
    }
    let bounds = "bounds such as `<1` were read as their numbers; to make gaps of them, see `missing_values`";
    let mut notes = Vec::from_iter(has_bounds.then(|| bounds.to_owned()));
    let Some(usual) = commonest(units.iter().map(|&(_, unit)| unit)) else { return Ok(notes) };
    // `1.2 K` beside `950` is 1,200, and so is `1.2K req/s` beside `950 req/s`.
    let (spelling, Unit { kind, .. }) = &spellings.units[usual];
    let bare = Unit::multiple(spelling).map(|(_, rest)| rest).or(kind.is_empty().then_some(""));
    let bare = bare.and_then(|bare| spellings.numbers.get(bare));
    let (spelling, target) = &spellings.units[bare.copied().unwrap_or(usual)];
    context.note_unit(None, column, spelling);
    for (row, unit) in units {
        let unit = Some(&spellings.units[unit].1).filter(|unit| unit.kind == target.kind);
        values[row] = unit.ok_or_else(|| refusal(row, spelling))?.convert(values[row], target);
    }
    let others = quote_all(spellings.units.iter().map(|(other, _)| other).filter(|other| *other != spelling));
    match (spelling.is_empty(), others.is_empty()) {
        (true, true) => {}
        (true, false) => notes.push(format!("{others} were read as multiples")),
        (false, true) => notes.push(format!("the cells were read in {}", quote(spelling))),
        (false, false) => notes.push(format!("the cells were read in {}, converted from {others}", quote(spelling))),
    }
    Ok(notes)
}

pub(crate) fn names_unit(name: &str) -> bool {
    words(name).iter().any(|word| UNIT_WORDS.contains(&word.as_str()))
}

/// The columns of text that are named as units, and start with one.
pub(super) fn columns(table: &Table) -> Vec<usize> {
    let is_named = |&column: &usize| names_unit(&table.names[column]);
    let has_unit = |&column: &usize| table.sample(column).any(|cell| Unit::known(&cell.text()).is_some());
    table.columns_of(Look::Word).filter(is_named).filter(has_unit).take(MOST_COLUMNS).collect()
}

/// Converts the `kept` columns that a column of units speaks for. `series` numbers each row's series, if there are
/// several. Says whether any value was converted.
pub(super) fn in_column(
    table: &Table,
    column: usize,
    kept: &[usize],
    series: Option<&[usize]>,
    values: &mut Array2<f64>,
    context: &mut Context,
) -> bool {
    let measured = measured(table, column);
    let targets: Vec<_> = (0..kept.len()).filter(|&at| measured.binary_search(&kept[at]).is_ok()).collect();
    let (mut spellings, mut rows) = (Spellings::default(), Vec::new());
    for (row, cell) in table.column(column).enumerate() {
        if let (Cell::Text(text), Look::Word) = (cell, table.gaps.look(cell)) {
            // github-action-benchmark takes the rest of a line of Go's for the unit.
            let Some(unit) = spellings.number(text.split('\t').next().unwrap_or(text)) else { return false };
            rows.push((series.map_or(0, |series| series[row]), row, unit));
        }
    }
    rows.sort_unstable();
    let (mut converted, mut changed, mut clash) = (0, BTreeSet::new(), None);
    for rows in rows.chunk_by(|a, b| a.0 == b.0).filter(|_| !targets.is_empty()) {
        let (to, target) = &spellings.units[commonest(rows.iter().map(|row| row.2)).unwrap_or(0)];
        targets.iter().for_each(|&at| context.note_unit(Some(rows[0].0), kept[at], to));
        let mut is_converted = false;
        for &(_, row, unit) in rows {
            let (from, unit) = &spellings.units[unit];
            if unit.kind != target.kind {
                clash = clash.or(Some((row, from, to)));
            } else if unit != target {
                targets.iter().for_each(|&at| values[(row, at)] = unit.convert(values[(row, at)], target));
                is_converted = true;
                changed.insert((from, to));
            }
        }
        converted += usize::from(is_converted);
    }
    let (name, names) = (quote(&table.names[column]), quote_all(targets.iter().map(|&at| &table.names[kept[at]])));
    if converted > 0 {
        let changes = quote_all(changed.iter().map(|(from, to)| format!("{from} to {to}")));
        let series = series.map(|_| format!(" in {converted} series")).unwrap_or_default();
        context.warn(format!("{name} changes{series}, so {names} was converted to the commonest: {changes}"));
    }
    if let Some((row, from, to)) = clash {
        let (place, from, to) = (table.place(row, column), quote(from), quote(to));
        context.warn(format!("{place}: {from} cannot be converted to {to}, so {names} mixes units"));
    }
    converted > 0
}

/// For a scan, an attribute for each of the `kept` columns with the unit that its series were brought to, unless one
/// of the `texts` still says that. It tells a rate from a cost, and what new runs are converted to.
pub(super) fn settled(
    table: &Table,
    kept: &[usize],
    texts: &[usize],
    series: Option<&[usize]>,
    context: &Context,
) -> Vec<(String, Times)> {
    let attribute = |&column: &usize| {
        let own = context.units.iter().filter(|(_, of, unit)| *of == column && Unit::known(unit).is_some());
        let units = HashMap::<_, _>::from_iter(own.map(|(series, _, unit)| (*series, unit.as_str())));
        let unit = |row: usize| units.get(&Some(series.map_or(0, |series| series[row]))).or(units.get(&None));
        let name = if kept.len() == 1 { "unit".into() } else { format!("{}_unit", table.names[column]) };
        (!units.is_empty()).then(|| (name, (0..table.rows.len()).map(|row| *unit(row).unwrap_or(&"")).collect()))
    };
    if context.units.is_empty() || kept.len() > MOST_SETTLED || texts.iter().any(|&it| names_unit(&table.names[it])) {
        return Vec::new();
    }
    // A column of units that tells the series apart has that name already.
    let is_free = |(name, _): &(String, Times)| {
        !context.used.stacked_by.iter().flat_map(|by| by.split(',')).any(|key| key == name)
    };
    kept.iter().filter_map(attribute).filter(is_free).collect()
}

/// The columns whose unit is in this one: `speed` for `speed_unit`; or those named as values; or else its neighbour.
fn measured(table: &Table, column: usize) -> Vec<usize> {
    let mut own = words(&table.names[column]);
    own.retain(|word| !UNIT_WORDS.contains(&word.as_str()));
    let named = |fits: &dyn Fn(&[String]) -> bool| {
        let columns: Vec<_> =
            table.columns_of(Look::Number).filter(|&other| fits(&words(&table.names[other]))).collect();
        Some(columns).filter(|columns| !columns.is_empty())
    };
    let neighbour = table.columns_of(Look::Number).min_by_key(|&other| (other > column, other.abs_diff(column)));
    named(&|words| !own.is_empty() && own.iter().all(|word| words.contains(word)))
        .or_else(|| named(&|words| words.iter().any(|word| VALUE_WORDS.contains(&word.as_str()))))
        .unwrap_or(Vec::from_iter(neighbour))
}
