//! Tells a row of data from a title, a header or a footnote.
//!
//! The rows that hold figures say what each column looks like. A row is data if it looks like that too, even with a
//! bad cell, so that a fault in the first or last row is reported and not taken for a title or a footnote.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};

use super::grid::{Cell, Grid, Origin};
use super::names::names_time;
use super::number::{Gaps, Look};
use super::quantity::Unit;
use super::view::{FIRST_LOOK, Tally, spread};
use crate::context::{Context, quote};
use crate::time;
use regimen_core::error::count;
use regimen_core::{Error, Result};

/// A header is sought among this many rows above the data: group names, names, units, types.
const HEADER_ROWS: usize = 4;

/// What a row of units or types says, beside the units that can be converted.
const TYPES: &str = "% - c f deg degrees string str text char character int integer long float double real number numeric \
    bool boolean utc none unitless count avg smp tot ppm ppb \
    pct percent n kn nm rpm rad db lux psi kt kts knots mph";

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
    /// Which columns have units or bounds in their cells. In the others, such a cell is a type, as `15s` is.
    has_quantities: Vec<bool>,
    /// Whether blanks separate the cells, as they do the words of a comment.
    is_aligned: bool,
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
        let is_bare = (top..grid.rows()).any(|row| !grid.is_comment(row));
        let has_figure =
            |&row: &usize| !(is_bare && grid.is_comment(row)) && grid.row(row).any(|cell| gaps.is_figure(cell));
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
            let has_digits = |row| grid.row(row).any(|cell| cell.text().contains(|c: char| c.is_ascii_digit()));
            let advice = match (top + 1..grid.rows()).take(FIRST_LOOK).all(has_digits) {
                true if top + 1 == grid.rows() => "it is the only line",
                true => "if cells run together, set `separator`",
                false => "to find changes among states, give each a number",
            };
            return Err(Error::input(format!(
                "the input has no rows of numbers, and text is not analysed; line {} starts with {start} ({advice})",
                grid.line(top)
            )));
        };
        Grid::check_size(context.limits, 0, width.saturating_mul(grid.rows()))?;
        sample.retain(|&row| grid.origin == Origin::Sheet || grid.len(row) == width);
        let tallies: Vec<_> = (0..width).map(|column| Tally::of(grid, gaps, sample.iter().copied(), column)).collect();
        let looks: Vec<_> = tallies.iter().map(Tally::look).collect();
        let figures: Vec<_> = (0..width).filter(|&column| matches!(looks[column], Look::Number | Look::Time)).collect();
        let mut cells = sample.iter().flat_map(|&row| grid.row(row));
        if figures.is_empty()
            && let Some(cell) = cells.find(|&cell| gaps.quantity(cell).is_some())
        {
            return Err(Error::input(format!(
                "the table has no column of numbers; {} is among units of other kinds",
                quote(cell)
            )));
        }
        // One such cell may be a type, or a footnote.
        let has_quantities = tallies.iter().map(|tally| tally.quantities >= sample.len().min(2)).collect();
        Ok(Self {
            grid,
            gaps,
            looks,
            figures,
            has_quantities,
            is_aligned: context.used.separator.as_deref() == Some("space"),
        })
    }

    fn fit(&self, row: usize) -> Fit {
        let (mut fit, mut misspelt) = (Fit::default(), 0);
        for &column in self.figures.iter().take_while(|&&column| column < self.grid.len(row)) {
            let cell = self.grid.cell(row, column);
            match (self.looks[column], self.gaps.look(cell)) {
                (_, Look::Missing) => {}
                (Look::Number, Look::Number) | (Look::Time, Look::Time) => fit.matches += 1,
                (Look::Number, _)
                    if self.gaps.quantity(cell).is_some_and(|it| it.is_bound || self.has_quantities[column]) =>
                {
                    fit.matches += 1;
                }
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
        // `Channels 2` is a setting, where rows of data do not start with a word.
        let starts_with_word = |row: usize| self.gaps.look(grid.cell(row, 0)) == Look::Word;
        let last_rows = (top..grid.rows()).rev().take(FIRST_LOOK / 10);
        let is_labelled = self.figures.first() == Some(&0)
            || last_rows.filter(|&row| starts_with_word(row)).count() * 2 >= (grid.rows() - top).min(FIRST_LOOK / 10);
        let is_sound = |&row: &usize| {
            if self.is_comment(row) || !is_labelled && starts_with_word(row) {
                return false;
            }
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
            let fits = fit.matches >= fit.clashes.max(1) && !fit.timeless;
            !self.is_comment(row) && (only_gaps || fits || self.is_bad_first_value(row, top))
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

    /// The names in a header. Those of a comment start after its mark, and after a lead such as `Columns:`.
    fn header_cells(&self, row: usize) -> Vec<String> {
        let grid = self.grid;
        let mut names: Vec<_> = grid.row(row).take(grid.filled_len(row)).map(|cell| cell.to_string()).collect();
        if grid.is_comment(row) || self.is_aligned && names.len() > self.looks.len() {
            // Between commas, `#` may name a column of row numbers.
            let spare = if self.is_aligned { usize::MAX } else { names.len().saturating_sub(self.looks.len()) };
            let is_lead = |name: &&String| name.ends_with(':') || !name.contains(char::is_alphanumeric);
            names.drain(..names.iter().take_while(is_lead).count().min(spare));
            if let Some(first) = names.first_mut().filter(|first| first.len() > 1 && first.starts_with('#')) {
                *first = first.split_once(": ").map_or(&first[1..], |(_, name)| name).trim().into();
            }
        }
        names
    }

    /// Of the rows just above the data, the one that names most columns differently. Of equals, the one with the fewest
    /// units and types, and then the lowest.
    fn best_header(&self, top: usize, start: usize) -> Option<usize> {
        let (grid, width) = (self.grid, self.looks.len());
        let near = (top..start).rev().filter(|&row| grid.filled_len(row) > 0).take(HEADER_ROWS);
        let nearest = near.clone().next();
        let rank = |row: usize| {
            let cells = self.header_cells(row);
            let named = self.figures.iter().filter(|&&column| cells.get(column).is_some_and(|name| !name.is_empty()));
            // A title with commas in it spills over more cells than the table has, and a comment may be any prose.
            let fits = match (grid.is_comment(row), self.is_aligned) {
                (true, true) => cells.len() == width,
                (true, false) => self.is_full(row),
                (false, _) => Some(row) == nearest || cells.len() <= width,
            };
            let names: HashSet<_> = cells.iter().filter(|name| !name.is_empty()).collect();
            let bracketed = names.iter().filter(|name| name.starts_with(['(', '['])).count();
            let types = names.iter().take(FIRST_LOOK).filter(|name| is_unit_or_type(name)).count();
            let names_the_time =
                cells.iter().zip(&self.looks).any(|(name, &look)| look == Look::Time && names_time(name))
                    && cells.iter().all(|name| !self.gaps.is_figure(Cell::Text(name)));
            let rank = (
                names.len().min(width).saturating_sub(bracketed),
                !grid.is_comment(row),
                names_the_time,
                Reverse(types),
                row,
            );
            (fits && named.count() * 2 >= self.figures.len().max(1)).then_some(rank)
        };
        near.filter_map(rank).max().map(|(.., row)| row)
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
        let is_note = self.grid.filled_len(row) == 1 && self.gaps.look(first) == Look::Word && fit.matches == 0;
        let has_no_time =
            self.looks.first() == Some(&Look::Time) && self.gaps.look(self.grid.cell(row, 0)) == Look::Word;
        // As `06:40:01 LINUX RESTART (4 CPU)`.
        let is_event = !self.is_full(row) && self.grid.filled_len(row) > 2 && fit.clashes >= fit.matches.max(1);
        sums_up || is_note || is_event || fit.matches == 0 && fit.clashes > 0 || fit.timeless && has_no_time
    }

    /// Among rows that start with a label, `#1` may be one.
    pub(super) fn is_comment(&self, row: usize) -> bool {
        self.grid.is_comment(row)
            && !self.gaps.has_text(&self.grid.cell(row, 0).text())
            && (self.looks.first() != Some(&Look::Word)
                || self.grid.len(row) != self.looks.len()
                || self.grid.cell(row, 0).text().len() == 1)
    }

    pub(super) fn names(&self, header: Option<usize>, start: usize) -> Result<Vec<String>> {
        let (grid, width) = (self.grid, self.looks.len());
        let Some(header) = header else { return Ok(vec![String::new(); width]) };
        let mut names = self.header_cells(header);
        if !self.is_full(header) {
            if grid.len(header) + 1 != width || !self.has_row_names(&names, start) {
                return Err(Error::input(format!(
                    "line {} names {}, but the rows have {width} cells; if it is a title set `skip_rows`, or if commas \
                     mark decimals set `decimal` to comma",
                    grid.line(header),
                    count(grid.len(header), "column"),
                )));
            }
            names.insert(0, String::new());
        }
        // `sar` heads its times with a time.
        names.iter_mut().take(1).filter(|name| time::is_time_of_day(name)).for_each(|name| *name = "time".into());
        names.resize(names.len().max(width), String::new());
        Ok(names)
    }

    /// R names every column but the first, which holds the names of the rows: words, or whole numbers that all differ.
    /// A decimal comma also makes one cell too many.
    fn has_row_names(&self, names: &[String], start: usize) -> bool {
        let rows = (start..self.grid.rows()).take(FIRST_LOOK);
        let numbers: Vec<u64> = rows.map_while(|row| self.grid.cell(row, 0).text().parse().ok()).collect();
        let runs_on = numbers.windows(2).filter(|pair| pair[1].checked_sub(1) == Some(pair[0])).count() * 2
            >= numbers.len().max(1);
        let all_differ = numbers.iter().collect::<HashSet<_>>().len() == numbers.len();
        match self.looks[..] {
            [Look::Number, Look::Number, ..] => all_differ && (runs_on || numbers.len() >= FIRST_LOOK / 2),
            [Look::Number, ..] => true,
            [Look::Time, Look::Number, ..] => !names.first().is_some_and(|name| names_time(name)),
            _ => true,
        }
    }
}

/// `A` and `B` are more often names than amperes and bytes.
fn is_unit_or_type(name: &str) -> bool {
    let lower = name.to_lowercase();
    let is_format =
        name.starts_with(|c: char| c.is_ascii_digit()) && name.len() <= 4 || lower.contains("yy") && name.len() > 8;
    let is_type = lower
        .trim_end_matches(|c: char| c.is_ascii_digit())
        .split(' ')
        .all(|word| TYPES.split(' ').any(|it| it == word));
    is_format
        || is_type
        || name.contains(['/', '°']) && name.len() <= 8
        || !["A", "B"].contains(&name) && Unit::known(name).is_some()
}
