//! Tables. Each format is first made a grid of cells; from there, one set of rules finds the series in all of them.

mod attributes;
pub(super) mod benchmarks;
mod choose;
mod columns;
mod counters;
mod delimited;
mod faults;
mod grid;
mod json;
mod locate;
mod months;
mod names;
mod number;
pub(super) mod parquet;
mod parts;
mod pattern;
mod plain;
mod precedent;
mod quantity;
mod recordings;
mod roles;
mod several;
mod short;
mod stacked;
mod text;
mod units;
mod values;
mod view;
mod wide;
pub(super) mod workbook;

use std::collections::HashSet;

use super::context::Context;
use super::time::{Labels, TimeColumn};
use super::{Format, Layout};
use attributes::Sources;
pub(super) use attributes::{LONGEST_ATTRIBUTE, collect_attribute};
use choose::{choose_columns, drop_blank_rows};
use columns::Columns;
use faults::Untimed;
use grid::{Cell, Grid, Origin};
pub(super) use names::{is_name_of_time, names_time};
pub(super) use number::Gaps;
use number::Look;
pub(super) use quantity::Unit;
use recordings::Recordings;
use regimen_core::{Error, Result, Series};
use roles::Roles;
pub(super) use units::names_unit;
use view::Table;
pub(super) use view::distinct;

/// What a format itself says of its columns.
#[derive(Default)]
struct Declared {
    time: Option<usize>,
    /// The columns that tell stacked series apart.
    keys: Vec<usize>,
    /// The one column that is a series. Those that have no other part are then attributes.
    measure: Option<usize>,
    /// Its own spellings of a gap.
    gaps: &'static [&'static str],
}

/// Reads delimited text, JSON or JSON Lines.
pub(super) fn read_text(bytes: &[u8], context: &mut Context) -> Result<(Format, Series)> {
    let decoded = text::decode(bytes, context)?;
    let text = text::unwrap(&decoded);
    if let Some(json) = json::within(&text) {
        let (format, grid, declared) = json::read(json, context)?;
        return Ok((format, read_declared(&grid, declared, context)?));
    }
    if ["<!doctype", "<html", "<?xml"].iter().any(|tag| starts_with_any_case(text.trim_start(), tag)) {
        return Err(Error::input("the input is a web page or XML, not a table; save the table as CSV"));
    }
    let text = delimited::without_error_table(&text, context)?;
    Ok((Format::Csv, read_grid(&delimited::read(text, context)?, context)?))
}

fn starts_with_any_case(text: &str, start: &str) -> bool {
    text.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start))
}

/// Reads rows of numbers as a table, of which one column may be the `time`.
pub(super) fn read_numbers(
    names: Vec<String>,
    rows: impl Iterator<Item = impl Iterator<Item = f64>>,
    time: Option<usize>,
    context: &mut Context,
) -> Result<Series> {
    let mut grid = Grid::new(Origin::Records(names), context.limits);
    for row in rows {
        row.for_each(|number| grid.push(Cell::Number(number)));
        grid.end_row(0)?;
    }
    read_declared(&grid, Declared { time, ..Declared::default() }, context)
}

fn read_grid(grid: &Grid, context: &mut Context) -> Result<Series> {
    read_declared(grid, Declared::default(), context)
}

/// The series in a grid.
fn read_declared(grid: &Grid, declared: Declared, context: &mut Context) -> Result<Series> {
    let given = context.options.missing_values.iter().flatten().cloned();
    let gaps = Gaps::new(Some(&Vec::from_iter(given.chain(declared.gaps.iter().map(|&gap| gap.into())))));
    let timed = |has_times: bool| Declared { time: has_times.then_some(0), ..Declared::default() };
    context.used.missing_values = context.options.missing_values.clone();
    if let Some(grid) = months::unfold(grid, &gaps, context)? {
        return read_table(locate::locate(&grid, &gaps, context)?, timed(true), context);
    }
    context.used.layout = Some(context.options.layout.unwrap_or(Layout::Down));
    let is_down = context.options.layout != Some(Layout::Wide);
    let may_be_several = is_down && !matches!(grid.origin, Origin::Records(_));
    let joined = if may_be_several { several::join(grid, &gaps, context)? } else { None };
    let table = locate::locate(joined.as_ref().unwrap_or(grid), &gaps, context)?;
    if is_down {
        return read_table(table, declared, context);
    }
    let (grid, has_times) = wide::transpose(&table, context)?;
    read_table(locate::locate(&grid, &gaps, context)?, timed(has_times), context)
}

fn read_table(mut table: Table, declared: Declared, context: &mut Context) -> Result<Series> {
    let options = context.options;
    mark_text(&mut table, &declared, context);
    let recordings = Recordings::hide(&mut table, context);
    let is_untimed = declared.measure.is_some() && declared.time.is_none() && options.time_column.is_none();
    let mut roles = if is_untimed { Roles::default() } else { roles::assign(&table, declared.time, context)? };
    recordings.iter().for_each(|recordings| recordings.restore(&mut table));
    if options.layout.is_none() && !roles.time.iter().any(|&column| table.looks[column] == Look::Time) {
        wide::refuse_if_wide(&table)?;
    }
    context.used.time_column = Some(if roles.time.is_empty() { "none".into() } else { table.spell(&roles.time) });
    context.used.columns = options.columns.clone();
    drop_blank_rows(&mut table, roles.time.first().copied(), context)?;
    let last_time = roles.time.iter().copied().max();
    table.drop_short_end(table.columns_of(Look::Number).last().max(last_time).unwrap_or(0), context);
    if let Some(last_time @ 1..) = last_time {
        table.check_lengths(last_time)?;
    }
    let (mut timeline, untimed) = read_times(&mut table, &roles.time, context)?;
    let run = table.names.iter().position(|name| Some(name) == options.run.as_ref());
    roles.identifiers.extend(run.filter(|&run| table.looks[run] == Look::Number && !roles.time.contains(&run)));

    let units = units::columns(&table);
    let others = [&roles.time[..], &units, run.as_slice()].concat();
    let known = (!declared.keys.is_empty() || recordings.is_some()).then_some(declared.keys);
    let keys = stacking_keys(&table, timeline.as_ref(), &others, known, context)?;
    let recording = recordings.as_ref().map(|recordings| recordings.column);
    roles.add_from_values(&table, timeline.as_ref(), &Vec::from_iter(keys.iter().copied().chain(recording).chain(run)));
    precedent::settle(&table, &mut roles, context);
    let warned = context.warnings.len();
    let kept = choose_columns(&table, &roles, &keys, context)?;
    // What a format is known to hold beside its values is nothing to warn of.
    context.warnings.truncate(if declared.measure.is_some() { warned } else { usize::MAX });
    table.check_lengths(kept.iter().copied().max().unwrap_or(0))?;
    context.limits.check_shape(table.rows.len(), kept.len())?;
    let (mut values, mut faults) = match recordings.as_ref().filter(|_| context.by.is_none()) {
        Some(recordings) => (recordings.values(&table, &kept, context)?, Vec::new()),
        None => {
            let values = values::parse(&table, &kept, context)?;
            let refusal = |cell| values.refusal(&table, &kept, cell);
            let faults = faults::by_series((&table, &keys, kept.len()), untimed, &values.unread, refusal, context)?;
            (values.numbers, faults)
        }
    };

    let groups = (!keys.is_empty()).then(|| stacked::groups(&table, &keys, usize::MAX).unwrap_or_default());
    let series = groups.as_ref().map(|(series, _)| &series[..]);
    let of_recordings = recordings.as_ref().map(|recordings| recordings.of_rows(&table));
    timeline.iter_mut().for_each(|times| times.order_repeated_hours(series.or(of_recordings.as_deref()), context));
    let spent = units.into_iter().filter(|&unit| units::in_column(&table, unit, &kept, series, &mut values, context));
    let taken: HashSet<_> = roles.time.iter().chain(&keys).chain(&kept).copied().chain(spent).collect();
    let is_text =
        |column: &usize| matches!(table.looks[*column], Look::Word | Look::Time) || roles.identifiers.contains(column);
    let texts: Vec<_> = (0..table.names.len()).filter(is_text).filter(|column| !taken.contains(column)).collect();
    let settled = units::settled(&table, &kept, &texts, series, context);
    if context.precedent.is_some() {
        let has_several_times = timeline.as_ref().is_some_and(|times| times.ranks().1 > 1);
        precedent::learn(&table, &roles, [&kept, &texts, &keys], has_several_times, context);
        precedent::name_units(&table, &keys, series, context);
    }

    let names = kept.iter().map(|&column| table.names[column].clone()).collect();
    let columns = Columns { values, names, times: None, sources: Sources::Rows(None) };
    let Columns { values, names, times, sources } = match (groups, timeline) {
        (Some((groups, _)), timeline) if context.by.is_some() => columns.keep_apart(&groups, timeline, context)?,
        (Some(groups), timeline) => {
            stacked::unstack(&table, groups, columns, timeline.as_ref(), context)?.select(options.columns.as_deref())?
        }
        (None, Some(timeline)) => match &of_recordings {
            Some(recordings) => columns.reorder(timeline.order_each(recordings, context)?, timeline),
            None => columns.reorder(timeline.order(context)?, timeline),
        },
        (None, None) => columns,
    };
    let mut attributes = attributes::gather(&table, &texts, &sources, context);
    attributes.extend(settled.into_iter().filter_map(|(name, units)| Some((name, sources.arrange(&units)?))));
    if let (Some(by), Sources::Rows(Some(order))) = (&mut context.by, &sources) {
        *by = keys.iter().map(|&key| table.names[key].clone()).collect();
        attributes.extend(by.iter().cloned().zip(keys.iter().map(|&key| attributes::labels(&table, key, order))));
    }
    if let (Sources::Rows(Some(order)), false) = (&sources, faults.is_empty()) {
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &row)| places[row] = place);
        faults.iter_mut().for_each(|fault| fault.row = places[fault.row]);
    }
    let series = Series::new(values, names)?.with_attributes(attributes)?.with_faults(faults);
    match times {
        Some(Labels { texts, parsed }) => series.with_parsed_times(texts, parsed),
        None => Ok(series),
    }
}

/// Marks as text the columns that are, though they may look like numbers.
fn mark_text(table: &mut Table, declared: &Declared, context: &mut Context) {
    let options = context.options;
    if context.by.is_some() && !table.rows.is_empty() {
        // One build's rows cannot show that a hash which happens to be all digits is text.
        let is_one_commit = |&column: &usize| {
            names::names_commit(&table.names[column]) && table.column(column).all(|cell| cell == table.cell(0, column))
        };
        for column in Vec::from_iter((0..table.names.len()).filter(is_one_commit)) {
            table.looks[column] = Look::Word;
        }
    }
    if let Some(measure) = declared.measure {
        context.is_exact = true;
        let is_asked_for = |name: &String| options.columns.iter().flatten().any(|wanted| wanted == name);
        for (column, look) in table.looks.iter_mut().enumerate() {
            let is_text = column != measure && Some(column) != declared.time && !is_asked_for(&table.names[column]);
            *look = if is_text && *look != Look::Missing { Look::Word } else { *look };
        }
    }
}

/// The columns that tell stacked series apart: those of the options, or those that the format has made `known`, or else
/// any but the `others` that do.
fn stacking_keys(
    table: &Table,
    timeline: Option<&TimeColumn>,
    others: &[usize],
    known: Option<Vec<usize>>,
    context: &mut Context,
) -> Result<Vec<usize>> {
    let wanted = &context.options.stacked_by;
    let keys = match (wanted.as_deref(), known) {
        (Some("none"), _) => Vec::new(),
        (Some(wanted), _) => table.find(if context.by.is_some() { "by" } else { "stacked_by" }, wanted)?,
        (None, Some(known)) => known,
        (None, None) => match (precedent::keys(table, timeline, others, context), timeline) {
            (None, Some(timeline)) => stacked::find_keys(table, timeline, others, context)?,
            (keys, _) => keys.unwrap_or_default(),
        },
    };
    context.used.stacked_by = wanted.clone().or_else(|| (!keys.is_empty()).then(|| table.spell(&keys)));
    Ok(keys)
}

/// The times that these columns give. For a scan, a few rows whose times cannot be read are taken out of the table.
fn read_times(table: &mut Table, columns: &[usize], context: &mut Context) -> Result<(Option<TimeColumn>, Untimed)> {
    let Some(&first) = columns.first() else { return Ok(Default::default()) };
    let read = |table: &Table, context: &mut Context| {
        TimeColumn::read(
            parts::spell_times(table, columns),
            &table.names[first],
            &|row| table.place(row, first),
            context,
        )
    };
    let error = match read(table, context) {
        Err(error) if context.by.is_some() => error,
        outcome => return Ok((Some(outcome?), Untimed::default())),
    };
    let untimed = Untimed::remove(table, first, &parts::spell_times(table, columns)).ok_or(error)?;
    Ok((Some(read(table, context)?), untimed))
}
