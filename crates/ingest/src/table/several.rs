//! Several tables in one file or sheet, each under a header of its own. Those that share a time column are joined.

use std::collections::HashMap;
use std::ops::Range;

use super::grid::{Cell, Grid, Origin};
use super::locate::locate;
use super::number::{Gaps, Look};
use super::roles;
use super::view::Table;
use crate::context::{Context, quote};
use crate::{ReadOptions, time};
use regimen_core::{Error, Result};

/// Fewer rows under a header are settings or notes, which lie around one table.
const FEWEST_ROWS: usize = 3;

/// A table without times that is this long may be a series all the same.
const SERIES_ROWS: usize = 16;

/// The tables that one message names.
const MOST_NAMED: usize = 5;

/// One table, as it would be read alone.
struct Found<'a> {
    table: Table<'a>,
    line: usize,
    /// The first cell of the row above its header, unless that was skipped.
    title: Option<Cell<'a>>,
    time: Vec<usize>,
}

impl Found<'_> {
    /// The columns that say when, and of what, a row is.
    fn axis(&self) -> Vec<&str> {
        let columns = self.time.iter().copied().chain(self.table.columns_of(Look::Word));
        columns.map(|column| self.table.names[column].as_str()).collect()
    }

    /// Tables without times go on from one another if they are headed alike, as `vmstat`'s screens are.
    fn joins(&self, other: &Self) -> bool {
        match self.time.is_empty() || other.time.is_empty() {
            true => self.table.names == other.table.names && self.title.zip(other.title).is_none_or(|(a, b)| a == b),
            false => self.axis() == other.axis(),
        }
    }
}

/// The one table that is to be read, if the grid holds several.
pub(super) fn join(grid: &Grid, gaps: &Gaps, context: &mut Context) -> Result<Option<Grid<'static>>> {
    let spans = spans(grid, gaps, context.options.skip_rows.unwrap_or(0));
    if spans.len() < 2 || context.options.header == Some(false) {
        return Ok(None);
    }
    let grids = spans.iter().map(|span| copy(grid, span.clone(), context)).collect::<Result<Vec<_>>>()?;
    let options = ReadOptions { skip_rows: None, ..context.options.clone() };
    let mut tables = Vec::new();
    for (span, part) in spans.iter().zip(&grids) {
        let mut own = Context::new(&options, context.limits)?;
        own.used.separator = context.used.separator.clone();
        let Ok(table) = locate(part, gaps, &mut own) else { return Ok(None) };
        let mut time = roles::assign(&table, None, &mut own).map(|roles| roles.time).unwrap_or_default();
        // In a few rows, a measurement may pass for a clock.
        let is_clock = |column: usize| {
            let numbers = Vec::from_iter(table.numbers(column));
            numbers.is_sorted_by(|a, b| a < b) || time::are_recent_epochs(&numbers)
        };
        if matches!(time[..], [only] if table.looks[only] == Look::Number && !is_clock(only)) {
            time.clear();
        }
        let title = span.start.checked_sub(1).map(|row| grid.cell(row, 0));
        tables.push(Found { table, line: part.line(0), title, time });
    }
    // Among tables of settings or totals, a long one with times is the one that is meant.
    let rows = |found: &Found| found.table.rows.len();
    let size = |found: &&Found| (!found.time.is_empty() && rows(found) >= SERIES_ROWS, rows(found));
    let is_chosen = context.options.skip_rows.is_some();
    let Some(main) = (if is_chosen { tables.first() } else { tables.iter().rev().max_by_key(size) }) else {
        return Ok(None);
    };
    let belongs = |found: &&Found| found.joins(main);
    let (joined, others): (Vec<_>, Vec<_>) = tables.iter().partition(belongs);
    if main.time.is_empty() && !is_chosen && others.iter().any(|other| rows(other) >= SERIES_ROWS.max(rows(main) / 2)) {
        let all = describe(&Vec::from_iter(&tables));
        return Err(Error::input(format!(
            "the input holds several tables: {all}; `skip_rows` goes to the line before one"
        )));
    }
    if !others.is_empty() {
        let warning = format!("left out other tables, which `skip_rows` can go to: {}", describe(&others));
        let is_series = |other: &&Found| !other.time.is_empty() || other.line > main.line && rows(other) >= SERIES_ROWS;
        if others.iter().any(is_series) && !is_chosen { context.miss(warning) } else { context.warn(warning) }
    }
    if joined.len() > 1 {
        context.warn(format!("{} tables were joined: {}", joined.len(), describe(&joined)));
    }
    if let [only] = joined[..] {
        return copy(only.table.grid, 0..only.table.grid.rows(), context).map(Some);
    }
    unite(&joined, context).map(Some)
}

/// The rows of each table, from its header on. A header starts another if it stands apart or starts as the last did,
/// unless it is only that one again, over rows that go on.
fn spans(grid: &Grid, gaps: &Gaps, skipped: usize) -> Vec<Range<usize>> {
    let is_empty = |row: usize| grid.filled_len(row) == 0 || grid.is_comment(row);
    let is_data = |row: usize| !grid.is_comment(row) && grid.row(row).any(|cell| gaps.is_figure(cell));
    let is_name = |cell: Cell| cell.is_blank() || gaps.look(cell) == Look::Word && !gaps.is_figure(cell);
    let is_header = |row: usize| {
        let (first, below) = (grid.cell(row, 0), row + 1..=row + FEWEST_ROWS);
        (is_name(first) || time::is_time_of_day(&first.text()))
            && grid.row(row).skip(1).all(is_name)
            && grid.filled_len(row) > 1
            && !grid.is_comment(row)
            && (grid.origin == Origin::Sheet || grid.len(row + 1) == grid.len(row))
            && below.clone().any(|row| grid.row(row).any(|cell| gaps.look(cell) == Look::Number))
            && below.skip(1).all(is_data)
    };
    let mut headers: Vec<usize> = Vec::new();
    for row in (0..grid.rows()).filter(|&row| !grid.ends_with_digit(row) && grid.line(row) > skipped) {
        let stands_apart =
            || grid.line(row) > grid.line(row - 1) + 1 || is_empty(row - 1) || grid.filled_len(row - 1) == 1;
        let starts_table = |&last: &usize| match grid.cell(row, 0) == grid.cell(last, 0) {
            true if grid.row(row).eq(grid.row(last)) => {
                let starts_again = grid.starts_with_digit(row + 1) && grid.cell(row + 1, 0) == grid.cell(last + 1, 0);
                starts_again && stands_apart() || (last..row).rfind(|&it| !is_empty(it)).is_some_and(|it| !is_data(it))
            }
            is_alike => row > last + FEWEST_ROWS && (is_alike && !grid.starts_with_digit(row) || stands_apart()),
        };
        if headers.last().is_none_or(starts_table) && is_header(row) {
            headers.push(row);
        }
    }
    let ends = headers.iter().skip(1).copied().chain([grid.rows()]);
    headers.iter().zip(ends).map(|(&start, end)| start..end).collect()
}

fn copy(grid: &Grid, rows: Range<usize>, context: &Context) -> Result<Grid<'static>> {
    let mut part = Grid::new(grid.origin.clone(), context.limits);
    for row in rows {
        grid.row(row).for_each(|cell| part.push(cell));
        part.end_row(grid.line(row))?;
    }
    Ok(part)
}

fn describe(tables: &[&Found]) -> String {
    let spell = |found: &&Found| format!("{} at line {}", quote(found.table.names.join(", ")), found.line);
    let more =
        if tables.len() > MOST_NAMED { format!(" and {} more", tables.len() - MOST_NAMED) } else { String::new() };
    Vec::from_iter(tables.iter().take(MOST_NAMED).map(spell)).join("; ") + &more
}

/// A table with the columns of all. Rows that have the same time and texts are one. Where a table would then fill cells
/// that are taken, as a second sensor's does, it gets columns of its own.
fn unite(tables: &[&Found], context: &Context) -> Result<Grid<'static>> {
    let (mut names, mut places) = (Vec::new(), HashMap::new());
    let (mut rows, mut by_key) = (Vec::<(usize, Vec<Cell>)>::new(), HashMap::new());
    for (number, found) in tables.iter().enumerate() {
        let (table, columns) = (&found.table, 0..found.table.names.len());
        table.check_lengths(0)?;
        let is_key = |column: &usize| found.time.contains(column) || table.looks[*column] == Look::Word;
        let key = |row| Vec::from_iter(columns.clone().filter(is_key).map(|column| table.cell(row, column).text()));
        let known = Vec::from_iter(
            (0..table.rows.len()).map(|row| by_key.get(&key(row)).copied().filter(|_| !found.time.is_empty())),
        );
        let mut place = |column: usize| {
            let name = table.names[column].as_str();
            let is_taken = |&place: &usize| {
                let filled = known
                    .iter()
                    .flatten()
                    .filter(|&&row: &&usize| rows[row].1.get(place).is_some_and(|it| !it.is_blank()));
                !is_key(&column) && 2 * filled.count() > known.len()
            };
            let repeat = if places.get(&(name, 0)).is_some_and(is_taken) { number } else { 0 };
            *places.entry((name, repeat)).or_insert_with(|| (names.len(), names.push(name)).0)
        };
        let own = Vec::from_iter(columns.clone().map(&mut place));
        Grid::check_size(context.limits, 0, (rows.len() + known.len()).saturating_mul(names.len()))?;
        for (row, known) in known.into_iter().enumerate() {
            let at = known.unwrap_or_else(|| (rows.len(), rows.push((table.grid.line(table.rows[row]), Vec::new()))).0);
            by_key.entry(key(row)).or_insert(at);
            rows[at].1.resize(names.len(), Cell::BLANK);
            own.iter().enumerate().for_each(|(column, &place)| rows[at].1[place] = table.cell(row, column));
        }
    }
    let mut grid = Grid::new(Origin::Lines, context.limits);
    let header = (tables[0].line, names.iter().map(|name| Cell::Text(name)).collect());
    for (line, cells) in [header].into_iter().chain(rows) {
        cells.into_iter().for_each(|cell| grid.push(cell));
        grid.skip_to(names.len())?;
        grid.end_row(line)?;
    }
    Ok(grid)
}
