//! Tables. Each format is first made a grid of cells; from there, one set of rules finds the series in all of them.

mod delimited;
mod grid;
mod json;
pub(super) mod lines;
mod locate;
mod number;
pub(super) mod parquet;
mod pattern;
mod plain;
mod recordings;
mod roles;
mod short;
mod stacked;
mod text;
mod values;
mod view;
mod wide;
pub(super) mod workbook;

use ndarray::{Array2, Axis};

use super::context::{Context, find_columns, quote, quote_all};
use super::time::Timeline;
use super::{Format, Layout};
use grid::{Grid, Origin};
pub(super) use number::Gaps;
use number::Look;
use recordings::Recordings;
use regimen_core::error::count;
use regimen_core::series::Times;
use regimen_core::{Error, Result, Series};
use roles::Roles;
use view::Table;

/// A series in the making.
struct Columns {
    values: Array2<f64>,
    names: Vec<String>,
    times: Option<Times>,
}

/// Reads delimited text, JSON or JSON Lines.
pub(super) fn read_text(bytes: &[u8], context: &mut Context) -> Result<(Format, Series)> {
    let decoded = text::decode(bytes, context)?;
    let text = text::unwrap(&decoded);
    let (format, grid, time_column) = if json::is_json(&text) {
        json::read(&text, context)?
    } else if ["<!doctype", "<html", "<?xml"].iter().any(|tag| starts_with_any_case(text.trim_start(), tag)) {
        return Err(Error::input("the input is a web page or XML, not a table; save the table as CSV"));
    } else {
        (Format::Csv, delimited::read(&text, context)?, None)
    };
    Ok((format, read_grid(&grid, time_column, context)?))
}

fn starts_with_any_case(text: &str, start: &str) -> bool {
    text.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start))
}

/// The series in a grid. `time_column` is the one that the format itself calls the time.
fn read_grid(grid: &Grid, time_column: Option<usize>, context: &mut Context) -> Result<Series> {
    let gaps = Gaps::new(context.options.missing_values.as_deref());
    context.used.missing_values = context.options.missing_values.clone();
    context.used.layout = Some(context.options.layout.unwrap_or(Layout::Down));
    let table = locate::locate(grid, &gaps, context)?;
    if context.options.layout != Some(Layout::Wide) {
        return read_table(table, time_column, context);
    }
    let (grid, has_times) = wide::transpose(&table, context)?;
    read_table(locate::locate(&grid, &gaps, context)?, has_times.then_some(0), context)
}

fn read_table(mut table: Table, time_column: Option<usize>, context: &mut Context) -> Result<Series> {
    let options = context.options;
    let recordings = Recordings::hide(&mut table, context);
    let is_own_time = |&column: &usize| options.time_column.as_ref().is_none_or(|name| *name == table.names[column]);
    let mut roles = match time_column.filter(is_own_time) {
        Some(column) => Roles { time: vec![column], counters: Vec::new() },
        None => roles::assign(&table, context)?,
    };
    roles.counters.extend(time_column);
    recordings.iter().for_each(|recordings| recordings.restore(&mut table));
    if options.layout.is_none() && !roles.time.iter().any(|&column| table.looks[column] == Look::Time) {
        wide::refuse_if_wide(&table)?;
    }
    let keys = match options.stacked_by.as_deref() {
        None | Some("none") => Vec::new(),
        Some(wanted) => table.find("stacked_by", wanted)?,
    };
    context.used.time_column = Some(if roles.time.is_empty() { "none".into() } else { table.spell(&roles.time) });
    context.used.stacked_by = options.stacked_by.clone();
    context.used.columns = options.columns.clone();
    drop_blank_rows(&mut table, !roles.time.is_empty(), context)?;

    let kept = choose_columns(&table, &roles, &keys, context)?;
    table.check_lengths(kept.iter().chain(&roles.time).copied().max().unwrap_or(0))?;
    context.limits.check_shape(table.rows.len(), kept.len())?;
    let names = kept.iter().map(|&column| table.names[column].clone()).collect();
    let values = match &recordings {
        Some(recordings) => recordings.values(&table, &kept, context)?,
        None => values::parse(&table, &kept, context)?,
    };
    let mut columns = Columns { values, names, times: None };
    let timeline = roles.time.first().map(|&column| {
        let written = roles::spell_times(&table, &roles.time);
        Timeline::read(written, &table.names[column], &|row| table.place(row, column), context)
    });
    match timeline.transpose()? {
        timeline if !keys.is_empty() => {
            columns = stacked::unstack(&table, &keys, columns, timeline.as_ref(), context)?;
            if let Some(wanted) = &options.columns {
                columns.values = columns.values.select(Axis(1), &find_columns(wanted, &columns.names)?);
                columns.names =
                    find_columns(wanted, &columns.names)?.iter().map(|&at| columns.names[at].clone()).collect();
            }
        }
        Some(timeline) if let Some(recordings) = &recordings => {
            let recordings = recordings.of_rows(&table);
            columns.times = Some(timeline.put_each_in_order(&recordings, &mut columns.values, context)?);
        }
        Some(timeline) => {
            if options.stacked_by.is_none() {
                let misnamed = || table.find("recording", options.recording.as_deref()?).err();
                stacked::refuse_if_stacked(&table, &timeline, &roles.time)
                    .map_err(|error| misnamed().unwrap_or(error))?;
            }
            columns.times = Some(timeline.put_in_order(&mut columns.values, context)?);
        }
        None => {}
    }
    let series = Series::new(columns.values, columns.names)?;
    match columns.times {
        Some(times) => series.with_times(times),
        None => Ok(series),
    }
}

/// A blank row has no place among dated ones. Without times, a full row of empty cells is a row of missing values, as
/// pandas writes it, and keeps the later rows at their index.
fn drop_blank_rows(table: &mut Table, has_times: bool, context: &mut Context) -> Result<()> {
    let (grid, width, before) = (table.grid, table.names.len(), table.rows.len());
    if matches!(grid.origin, Origin::Records(_)) || width == 1 {
        return Ok(());
    }
    table.rows.retain(|&row| grid.filled_len(row) > 0 || !has_times && grid.len(row) >= width);
    if table.rows.is_empty() {
        return Err(Error::input("the input has no rows of data"));
    }
    if table.rows.len() < before && !has_times {
        context.warn(format!("left out {}", count(before - table.rows.len(), "blank row")));
    }
    Ok(())
}

/// The columns to analyse. Says which others were left out, and why.
fn choose_columns(table: &Table, roles: &Roles, keys: &[usize], context: &mut Context) -> Result<Vec<usize>> {
    // The names that stacked series will have are not known yet.
    if let Some(wanted) = context.options.columns.as_ref().filter(|_| keys.is_empty()) {
        let kept = find_columns(wanted, &table.names)?;
        if let Some(&time) = kept.iter().find(|column| roles.time.contains(column)) {
            let name = quote(&table.names[time]);
            return Err(Error::setting("columns", format_args!("names {name}, which is the time; see `time_column`")));
        }
        return Ok(kept);
    }
    let free = (0..table.names.len()).filter(|column| !roles.time.contains(column) && !keys.contains(column));
    let is_data = |column: &usize| table.looks[*column] == Look::Number && !roles.counters.contains(column);
    let (kept, mut left): (Vec<_>, Vec<_>) = free.partition(is_data);
    // A separator at the end of each line makes a column that is not one.
    left.retain(|&column| table.named[column] || table.looks[column] != Look::Missing);
    if kept.is_empty() {
        let example = left.iter().rev().chain(&roles.time).find_map(|&column| {
            let row = table.column(column).position(|cell| table.gaps.look(cell) == Look::Word)?;
            Some(format!("; {} holds {}", table.place(row, column), quote(table.cell(row, column))))
        });
        return Err(Error::input(format!("the table has no column of numbers{}", example.unwrap_or_default())));
    }
    let reasons = [
        (Look::Word, "of text"),
        (Look::Time, "of other times"),
        (Look::Number, "counting rows or time"),
        (Look::Missing, "without values"),
    ];
    for (look, reason) in reasons {
        let names: Vec<_> =
            left.iter().filter(|&&column| table.looks[column] == look).map(|&column| &table.names[column]).collect();
        if !names.is_empty() {
            context.warn(format!("left out {} {reason}: {}", count(names.len(), "column"), quote_all(names)));
        }
    }
    context.ignored_columns = left.iter().map(|&column| table.names[column].clone()).collect();
    Ok(kept)
}
