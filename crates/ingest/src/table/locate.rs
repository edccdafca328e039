//! Finds the table among a file's lines: its header, and where its data starts and ends.

use rayon::prelude::*;

use super::grid::{Grid, Origin};
use super::number::Gaps;
use super::pattern::Pattern;
use super::view::Table;
use crate::context::{Context, quote};
use regimen_core::error::count;
use regimen_core::{Error, Result};

/// A row past the grid's end, which is blank.
const BLANK_ROW: usize = usize::MAX;

/// The fewest rows in one piece of parallel work.
const CHUNK_ROWS: usize = 1 << 14;

pub(super) fn locate<'a>(grid: &'a Grid<'a>, gaps: &'a Gaps, context: &mut Context) -> Result<Table<'a>> {
    if let Origin::Records(names) = &grid.origin {
        return Table::new(grid, gaps, names.clone(), (0..grid.rows()).collect(), context.limits);
    }
    let skipped = context.options.skip_rows.unwrap_or(0);
    let top = (0..grid.rows()).find(|&row| grid.line(row) > skipped && grid.filled_len(row) > 0);
    let top = top.ok_or_else(|| Error::input("the input is empty"))?;
    let pattern = Pattern::of(grid, gaps, top, context)?;
    let (header, start) = pattern.head(top, context);
    let end = (start..grid.rows()).rfind(|&row| !pattern.is_footer(row)).map_or(start, |last| last + 1);
    let names = pattern.names(header, start)?;

    let first = header.unwrap_or(start);
    context.used.skip_rows = Some(grid.line(first).saturating_sub(1));
    context.used.header = Some(header.is_some());
    let lead = header.map(|header| grid.cell(header, 0));
    let repeats_header =
        |row| Some(grid.cell(row, 0)) == lead && header.is_some_and(|header| grid.row(row).eq(grid.row(header)));
    let is_numbered = header.is_some_and(|header| grid.starts_with_digit(header));
    let (asides, rows): (Vec<_>, Vec<_>) = (start..end).into_par_iter().with_min_len(CHUNK_ROWS).partition(|&row| {
        (is_numbered || !grid.starts_with_digit(row)) && (pattern.is_comment(row) || repeats_header(row))
    });
    report(grid, (top..start).filter(|&row| Some(row) != header), "above the data", context);
    report(grid, asides.into_iter(), "among the data", context);
    report(grid, end..grid.rows(), "below the data", context);
    let rows = if names.len() == 1 { with_empty_lines(grid, rows, context)? } else { rows };
    Table::new(grid, gaps, names, rows, context.limits)
}

pub(super) fn report(grid: &Grid, rows: impl Iterator<Item = usize>, place: &str, context: &mut Context) {
    let mut rows = rows.filter_map(|row| Some((row, grid.row(row).find(|cell| !cell.is_blank())?)));
    if let Some((row, cell)) = rows.next() {
        let (lines, line) = (count(1 + rows.count(), "line"), grid.line(row));
        context.warn(format!("left out {lines} {place}, from line {line}: {}", quote(cell)));
    }
}

/// In a table of one column an empty line is an empty cell, unless the whole file is double spaced.
fn with_empty_lines(grid: &Grid, rows: Vec<usize>, context: &mut Context) -> Result<Vec<usize>> {
    let gap = |pair: &[usize]| (grid.line(pair[1]) - grid.line(pair[0])).saturating_sub(pair[1] - pair[0]);
    let empty: usize = rows.windows(2).map(gap).sum();
    if empty == 0 || rows.windows(2).all(|pair| gap(pair) > 0) {
        return Ok(rows);
    }
    context.limits.check_rows(rows.len() + empty)?;
    context.warn(format!("read {} in the only column as missing values", count(empty, "empty line")));
    let later = rows.windows(2).flat_map(|pair| std::iter::repeat_n(BLANK_ROW, gap(pair)).chain([pair[1]]));
    Ok(std::iter::once(rows[0]).chain(later).collect())
}
