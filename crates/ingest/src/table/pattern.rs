//! Tells a row of data from a title, a header or a footnote.
//!
//! The rows that hold figures say what each column looks like. A row is data if it looks like that too, even with a
//! bad cell, so that a fault in the first or last row is reported and not taken for a title or a footnote.

use std::collections::{BTreeMap, HashSet};

use super::grid::{Cell, Grid, Origin};
use super::number::{Gaps, Look};
use super::view::{column_look, spread};
use crate::context::{Context, quote};
use crate::time;
use regimen_core::error::count;
use regimen_core::{Error, Result};

/// A header is sought among this many rows above the data: group names, names, units.
const HEADER_ROWS: usize = 3;

/// The first words of a last row that sums up the others.
const SUMMARIES: [&str; 10] =
    ["total", "totals", "grand", "sum", "mean", "average", "totaal", "totale", "summe", "gesamt"];

/// What the rows of data look like.
pub(super) struct Pattern<'a> {
    grid: &'a Grid<'a>,
    gaps: &'a Gaps,
    looks: Vec<Look>,
    /// The columns of numbers or of times.
    figures: Vec<usize>,
}

/// How one row compares with the pattern, over the columns of figures.
#[derive(Default)]
struct Fit {
    matches: usize,
    clashes: usize,
    /// A column of times holds something that does not even start like one.
    timeless: bool,
}

impl<'a> Pattern<'a> {
    pub(super) fn of(grid: &'a Grid<'a>, gaps: &'a Gaps, top: usize, context: &Context) -> Result<Self> {
        let has_figure = |&row: &usize| grid.row(row).any(|cell| matches!(gaps.look(cell), Look::Number | Look::Time));
        let widest = (top..grid.rows()).map(|row| grid.len(row)).max().unwrap_or(0);
        let mut sample: Vec<_> = spread(grid.rows() - top, widest).map(|row| top + row).filter(has_figure).collect();
        if sample.is_empty() {
            sample.extend((top..grid.rows()).find(has_figure));
        }
        let mut lengths = BTreeMap::new();
        sample.iter().for_each(|&row| *lengths.entry(grid.len(row)).or_insert(0) += 1);
        let width = match grid.origin {
            Origin::Lines => lengths.iter().max_by_key(|&(&length, &rows)| (rows, length == grid.len(top), length)),
            _ => lengths.last_key_value(),
        };
        let Some((&width, _)) = width else {
            let start = quote(grid.row(top).find(|cell| !cell.is_blank()).unwrap_or(Cell::BLANK));
            return Err(Error::input(format!(
                "the input has no rows of numbers; line {} starts with {start} (if cells run together, set `separator`)",
                grid.line(top)
            )));
        };
        Grid::check_size(context.limits, 0, width.saturating_mul(grid.rows()))?;
        sample.retain(|&row| grid.origin == Origin::Sheet || grid.len(row) == width);
        let looks: Vec<_> = (0..width).map(|column| column_look(grid, gaps, sample.iter().copied(), column)).collect();
        let figures = (0..width).filter(|&column| matches!(looks[column], Look::Number | Look::Time)).collect();
        Ok(Self { grid, gaps, looks, figures })
    }

    fn fit(&self, row: usize) -> Fit {
        let (mut fit, mut misspelt) = (Fit::default(), 0);
        for &column in self.figures.iter().take_while(|&&column| column < self.grid.len(row)) {
            let cell = self.grid.cell(row, column);
            match (self.looks[column], self.gaps.look(cell)) {
                (_, Look::Missing) => {}
                (Look::Number, Look::Number) | (Look::Time, Look::Time) => fit.matches += 1,
                (Look::Time, _) if cell.text().starts_with(|c: char| c.is_ascii_digit()) => misspelt += 1,
                (expected, _) => {
                    fit.clashes += 1;
                    fit.timeless |= expected == Look::Time;
                }
            }
        }
        // Beside numbers, `2020-02-30` is a bad date. Without them, `1Excludes rentals` is a footnote.
        *if fit.matches > 0 { &mut fit.matches } else { &mut fit.clashes } += misspelt;
        fit
    }

    /// In a single column, a word between the header and the numbers may be the true header or a bad first value. It is
    /// taken for a value, which gets it reported, if it holds a fraction or the line before is too short for a title.
    fn is_bad_first_value(&self, row: usize, top: usize) -> bool {
        let grid = self.grid;
        if self.looks.len() > 1 || row != top + 1 || grid.line(row) != grid.line(top) + 1 {
            return false;
        }
        let text = grid.cell(row, 0).text();
        let has_fraction = text.split(' ').any(|word| word.contains('.') && word.parse::<f64>().is_ok());
        has_fraction || !text.starts_with(['(', '[']) && !grid.cell(top, 0).text().contains(' ')
    }

    fn is_full(&self, row: usize) -> bool {
        self.grid.origin == Origin::Sheet || self.figures.last().is_none_or(|&last| self.grid.len(row) > last)
    }

    /// The header's row if there is one, and the first row of data.
    pub(super) fn head(&self, top: usize, context: &Context) -> (Option<usize>, usize) {
        let (grid, options) = (self.grid, context.options);
        let is_sound = |&row: &usize| {
            let fit = self.fit(row);
            // A sheet's title may be a lone year or date.
            let is_title = grid.filled_len(row) == 1 && self.figures.len() > 1;
            fit.matches > 0 && fit.clashes == 0 && self.is_full(row) && !is_title
        };
        let sound = (top..grid.rows()).find(is_sound).unwrap_or(top);
        let has_times = self.looks.contains(&Look::Time);
        let is_data = |&row: &usize| {
            let fit = self.fit(row);
            // Where rows have times, one with only dashes is a row of units.
            let only_gaps = grid.filled_len(row) == 0 || fit.clashes == 0 && self.is_full(row) && !has_times;
            only_gaps || fit.matches >= fit.clashes.max(1) && !fit.timeless || self.is_bad_first_value(row, top)
        };
        let start = (top..sound).rev().take_while(is_data).last().unwrap_or(sound);
        let above = self.best_header(top, start);
        let numbered = (start..=sound).find(|&row| self.is_numbered_header(row, above));
        let guess = match above {
            _ if numbered.is_some() => (numbered, numbered.map_or(start, |header| header + 1)),
            None if start < sound => (None, (start..sound).find(|&row| grid.filled_len(row) > 0).unwrap_or(sound)),
            _ => (above, start),
        };
        match (options.header, options.skip_rows, guess) {
            (Some(false), Some(_), _) => (None, top),
            (Some(false), None, (header, start)) => (None, header.unwrap_or(start)),
            (Some(true), None, (None, start)) => (Some(start), start + 1),
            (Some(true), Some(_), (header, _)) if header != Some(top) => (Some(top), top + 1),
            _ => guess,
        }
    }

    /// Of the rows just above the data, the one that names most columns differently; the lowest, unless that has units.
    fn best_header(&self, top: usize, start: usize) -> Option<usize> {
        let grid = self.grid;
        let named = |row| self.figures.iter().filter(|&&column| !grid.cell(row, column).is_blank()).count();
        let rank = |&row: &usize| {
            let names: HashSet<_> = grid.row(row).filter(|cell| !cell.is_blank()).map(Cell::text).collect();
            let units = names.iter().filter(|name| name.starts_with(['(', '['])).count();
            (names.len().min(self.looks.len()).saturating_sub(units), row)
        };
        let near = (top..start).rev().filter(|&row| grid.filled_len(row) > 0).take(HEADER_ROWS);
        // A title with commas in it spills over more cells than the table has.
        let nearest = near.clone().next();
        let fits = |&row: &usize| Some(row) == nearest || grid.filled_len(row) <= self.looks.len();
        near.filter(fits).filter(|&row| named(row) * 2 >= self.figures.len().max(1)).max_by_key(rank)
    }

    /// Whether a row of numbers names the columns all the same: by years, or by 0, 1, 2 as pandas does.
    fn is_numbered_header(&self, row: usize, above: Option<usize>) -> bool {
        let grid = self.grid;
        // The line above is a title, unless it names every column.
        if above.is_some_and(|above| self.figures.iter().skip(1).all(|&column| !grid.cell(above, column).is_blank())) {
            return false;
        }
        let cells = || self.figures.iter().map(|&column| grid.cell(row, column)).filter(|cell| !cell.is_blank());
        let numbers: Vec<f64> = cells().filter_map(|cell| cell.text().parse().ok()).collect();
        // A few may carry a note, as in `2001 revised`.
        if numbers.len() * 4 < cells().count() * 3 {
            return false;
        }
        let has_corner = grid.cell(row, 0).is_blank() && !grid.cell(row + 1, 0).is_blank();
        let counts = numbers.iter().zip(0..).all(|(&number, position)| number == f64::from(position));
        let counts = counts && !numbers.is_empty() && (has_corner || numbers.len() >= 3 && above.is_none());
        counts || numbers.len() >= 3 && time::are_years(&numbers)
    }

    pub(super) fn is_footer(&self, row: usize) -> bool {
        let Some(first) = self.grid.row(row).find(|cell| !cell.is_blank()) else { return true };
        let fit = self.fit(row);
        let label = first.text().to_lowercase();
        // Among labelled rows, `Total` may be one more series.
        let sums_up = self.looks.first() != Some(&Look::Word)
            && label.split([' ', ':']).next().is_some_and(|word| SUMMARIES.contains(&word));
        let is_note = self.grid.filled_len(row) == 1 && self.gaps.look(first) == Look::Word;
        let has_no_time =
            self.looks.first() == Some(&Look::Time) && self.gaps.look(self.grid.cell(row, 0)) == Look::Word;
        sums_up || is_note || fit.matches == 0 && fit.clashes > 0 || fit.timeless && has_no_time
    }

    pub(super) fn is_comment(&self, row: usize) -> bool {
        matches!(self.grid.cell(row, 0), Cell::Text(text) if text.starts_with('#') && !self.gaps.has_text(text))
            && self.looks.first() != Some(&Look::Word)
    }

    pub(super) fn names(&self, header: Option<usize>, start: usize) -> Result<Vec<String>> {
        let (grid, width) = (self.grid, self.looks.len());
        let Some(header) = header else { return Ok(vec![String::new(); width]) };
        let mut names: Vec<_> = grid.row(header).take(grid.filled_len(header)).map(|cell| cell.to_string()).collect();
        // NumPy writes its header as a comment.
        if let Some(name) = names.first().and_then(|first| first.strip_prefix("# ")) {
            names[0] = name.to_owned();
        }
        if !self.is_full(header) {
            // R names every column but the first, which holds the names of the rows.
            let numbered = grid.cell(start, 0).text() == "1" && grid.cell(start + 1, 0).text() == "2";
            if grid.len(header) + 1 != width || self.looks[0] == Look::Number && !numbered {
                return Err(Error::input(format!(
                    "line {} names {}, but the rows have {width} cells; if it is a title set `skip_rows`, or if commas \
                     mark decimals set `decimal` to comma",
                    grid.line(header),
                    count(grid.len(header), "column"),
                )));
            }
            names.insert(0, String::new());
        }
        names.resize(names.len().max(width), String::new());
        Ok(names)
    }
}
