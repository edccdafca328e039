//! A grid of years by months or by quarters, which is one series. Several such grids are a column each.

use std::collections::BTreeMap;

use super::grid::{Cell, Grid, Origin};
use super::number::{Gaps, Look};
use super::view::FIRST_LOOK;
use crate::context::{Context, quote};
use crate::time;
use regimen_core::Result;

/// The name of the column that the years and their parts become.
const TIME: &str = "time";

/// A grid has its year, its months, and a few sums at the most.
const WIDEST: usize = 24;

/// One grid: the lines above it, and each year's row.
#[derive(Default)]
struct Block {
    title: Vec<String>,
    years: BTreeMap<i32, usize>,
}

/// The cells in time order, after a column of their times. Nothing if the grid is not of this kind, or if a setting
/// speaks of its columns as they stand.
pub(super) fn unfold(grid: &Grid, gaps: &Gaps, context: &mut Context) -> Result<Option<Grid<'static>>> {
    let options = context.options;
    let year = |row: usize| {
        let is_row = (2..=WIDEST).contains(&grid.len(row)) && gaps.look(grid.cell(row, 1)) != Look::Word;
        is_row.then(|| grid.cell(row, 0).number()).flatten().filter(|&year| time::is_year(year)).map(|year| year as i32)
    };
    let is_set = options.layout.is_some()
        || options.header.is_some()
        || options.time_column.as_ref().is_some_and(|name| name != TIME)
        || options.columns.iter().flatten().any(|name| name.starts_with('x') || period(name).is_some());
    let skipped = options.skip_rows.unwrap_or(0);
    let top = (0..grid.rows()).find(|&row| skipped == 0 || grid.line(row) > skipped).unwrap_or(0);
    let starts = |&row: &usize| year(row).zip(year(row + 1)).is_some_and(|(a, b)| a.abs_diff(b) == 1);
    let first = (top..grid.rows().min(top + FIRST_LOOK)).find(|&row| year(row).is_some()).filter(starts);
    let Some((first, (columns, header))) =
        first.filter(|_| !is_set).and_then(|first| Some((first, periods(grid, first)?)))
    else {
        return Ok(None);
    };

    let (mut blocks, mut title, mut left) = (Vec::<Block>::new(), Vec::new(), Vec::new());
    for row in (top..grid.rows()).filter(|&row| grid.filled_len(row) > 0) {
        let Some(year) = year(row) else {
            if header.is_none_or(|header| !grid.row(row).eq(grid.row(header))) {
                let cells = grid.row(row).filter(|cell| !cell.is_blank()).take(WIDEST);
                title.extend((title.len() < WIDEST).then(|| Vec::from_iter(cells.map(Cell::text)).join(" ")));
                left.push(row);
            }
            continue;
        };
        // Between blanks, a short row does not show which months it lacks, unless it is the last.
        let is_short = grid.origin == Origin::Lines && grid.len(row) <= columns[columns.len() - 1];
        if is_short && row == first {
            return Ok(None);
        }
        if blocks.last().is_none_or(|block| block.years.contains_key(&year)) {
            blocks.push(Block { title: std::mem::take(&mut title), ..Block::default() });
            Grid::check_width(context.limits, blocks.len())?;
        }
        blocks.last_mut().map(|block| block.years.insert(year, row));
        title.clear();
    }

    // A line that every title has tells none of them apart.
    let is_own = |line: &&String| !blocks.iter().take(FIRST_LOOK).all(|block| block.title.contains(line));
    let name = |block: &Block| match blocks.len() {
        1 => "value".to_owned(),
        _ => Vec::from_iter(block.title.iter().filter(is_own).map(String::as_str)).join(" "),
    };
    let names = std::iter::once(TIME.to_owned()).chain(blocks.iter().map(name));
    let mut unfolded = Grid::new(Origin::Records(names.collect()), context.limits);
    let years: std::collections::BTreeSet<_> = blocks.iter().flat_map(|block| block.years.keys()).collect();
    let cells = |(year, at): (i32, usize)| {
        let (column, rows) = (columns[at], blocks.iter().map(move |block| block.years.get(&year)));
        rows.map(move |row| row.map_or(Cell::BLANK, |&row| grid.cell(row, column)))
    };
    let steps: Vec<_> = years.into_iter().flat_map(|&year| (0..columns.len()).map(move |at| (year, at))).collect();
    Grid::check_size(context.limits, steps.len(), steps.len() * blocks.len())?;
    let is_filled = |&step: &(i32, usize)| cells(step).any(|cell| gaps.look(cell) != Look::Missing);
    let Some((start, last)) = steps.iter().position(is_filled).zip(steps.iter().rposition(is_filled)) else {
        return Ok(None);
    };
    for &(year, at) in &steps[start..=last] {
        let time = if columns.len() == 4 { format!("{year}Q{}", at + 1) } else { format!("{year}-{:02}", at + 1) };
        unfolded.push(Cell::Text(&time));
        cells((year, at)).for_each(|cell| unfolded.push(cell));
        unfolded.end_row(0)?;
    }
    let (kind, year) = (if columns.len() == 4 { "quarters" } else { "months" }, quote(grid.cell(first, 0)));
    context.warn(format!(
        "the rows from {year} were read as years of {kind}, and any other columns left out; to keep the table as it \
         stands, set `layout` to down"
    ));
    super::locate::report(grid, left.into_iter(), "around the data", context);
    context.used.skip_rows = options.skip_rows;
    Ok(Some(unfolded))
}

/// The column of each month or quarter, and the header's row. Without a header, just twelve columns are months.
fn periods(grid: &Grid, first: usize) -> Option<(Vec<usize>, Option<usize>)> {
    let width = grid.len(first);
    let named = |names: Vec<String>| {
        // R prints no name above the years.
        let shift = usize::from(names.first().and_then(|name| period(name)).is_some());
        [12, 4].into_iter().find_map(|count| {
            (1..=count)
                .map(|at| Some(shift + names.iter().position(|name| period(name) == Some((at, count)))?))
                .collect()
        })
    };
    if let Origin::Records(names) = &grid.origin {
        return Some((named(names.clone())?, None));
    }
    let names = |row| grid.row(row).take(WIDEST).map(|cell| cell.to_string()).collect::<Vec<_>>();
    let near = || (0..first).rev().take(3);
    near().find_map(|row| Some((named(names(row))?, Some(row)))).or_else(|| {
        let has_header = near().any(|row| grid.filled_len(row) + 1 >= width);
        (width == 13 && grid.filled_len(first + 1) == width && !has_header).then(|| ((1..=12).collect(), None))
    })
}

/// Which month or quarter a name is, and how many of those a year has.
fn period(name: &str) -> Option<(usize, usize)> {
    let name = name.trim_end_matches('.').to_lowercase();
    let after = |marks: &[&str]| marks.iter().find_map(|mark| name.strip_prefix(mark)?.trim().parse().ok());
    let quarter = after(&["q", "qtr", "quarter"]).map(|quarter| (quarter, 4));
    quarter.or_else(|| Some((after(&["", "m"]).or_else(|| time::month_named(&name))?, 12)))
}
