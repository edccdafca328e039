//! Cells as a file holds them, before anything is known of what they mean. Every table format becomes a [`Grid`].
//!
//! All text shares one buffer, with a byte after each cell. Plain delimited text is already such a buffer, and is
//! borrowed, so that a cell costs four bytes.

use std::borrow::Cow;
use std::fmt;

use super::number::{Gaps, Numeral};
use super::short::short_decimal;
use crate::{Decimal, Limits};
use regimen_core::{Error, Reason, Result};

/// The rows or columns that a file may hold beyond its series: titles, notes, labels. The series itself is held to the
/// limits exactly.
const MARGIN: usize = 1000;

/// Times and labels may take as many cells as the values do, up to this many; beyond it, a quarter as many.
const LABEL_CELLS: usize = 1 << 25;

const LONG_RUN: usize = 100;

/// One cell. A blank is empty text.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Cell<'a> {
    /// A number that the format stores as one.
    Number(f64),
    Text(&'a str),
}

impl<'a> Cell<'a> {
    pub(super) const BLANK: Self = Self::Text("");

    pub(super) fn is_blank(self) -> bool {
        self == Self::BLANK
    }

    /// Its number, under whichever decimal mark makes it one.
    pub(super) fn number(self) -> Option<f64> {
        let number = match self {
            Self::Number(number) => Some(number),
            Self::Text(text) => short_decimal(text.as_bytes(), Decimal::Point)
                .or_else(|| text.parse().ok())
                .or_else(|| Some(Numeral::parse(text)?.number)),
        };
        number.filter(|number| number.is_finite())
    }

    pub(super) fn text(self) -> Cow<'a, str> {
        match self {
            Self::Number(number) if number.abs() < 1e21 && number.abs() > 1e-21 => number.to_string().into(),
            Self::Number(number) => {
                if number == 0.0 {
                    "0".into()
                } else {
                    format!("{number:e}").into()
                }
            }
            Self::Text(text) => text.into(),
        }
    }
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text())
    }
}

/// `%5` is a number in Turkish.
pub(super) fn is_comment(text: &str) -> bool {
    text.starts_with('#') && !Gaps::default().has_text(text.split([',', ';', '\t']).next().unwrap_or(text))
        || text.strip_prefix('%').is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()))
}

/// How much a format says about where its table is.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Origin {
    /// Lines of text: a table lies somewhere among them, and its rows are equally long.
    Lines,
    /// A sheet: likewise, but a row stops at its last filled cell.
    Sheet,
    /// Every row is data. These are the columns' names, blank where there are none.
    Records(Vec<String>),
}

#[derive(Debug)]
pub(super) struct Grid<'t> {
    pub(super) origin: Origin,
    limits: Limits,
    text: Cow<'t, str>,
    /// Where each cell's text starts, and then where another's would.
    bounds: Vec<u32>,
    /// By cell, NaN for text; no longer than is needed to hold the last number.
    numbers: Vec<f64>,
    /// The places in `numbers` that lie in long runs without one. A few stray cells far out in a sheet make millions.
    padding: usize,
    /// Each row's first cell, and then the cell after the last row.
    row_starts: Vec<u32>,
    /// Each row's line in the file, from 1.
    lines: Vec<u32>,
}

impl<'t> Grid<'t> {
    pub(super) fn new(origin: Origin, limits: &Limits) -> Self {
        let (bounds, row_starts) = (vec![0], vec![0]);
        Self {
            origin,
            limits: *limits,
            text: String::new().into(),
            bounds,
            numbers: Vec::new(),
            padding: 0,
            row_starts,
            lines: Vec::new(),
        }
    }

    /// A grid whose cells are to be parts of `text`, in which quotes only enclose whole cells.
    pub(super) fn over(text: &'t str, limits: &Limits) -> Self {
        Self { text: text.into(), ..Self::new(Origin::Lines, limits) }
    }

    /// Adds a cell for each place in the borrowed text at which the next one starts.
    pub(super) fn push_bounds(&mut self, bounds: &[u32]) {
        self.bounds.extend_from_slice(bounds);
    }

    /// Fails if a grid of this size cannot hold a series within the limits, whichever way time runs through it.
    pub(super) fn check_size(limits: &Limits, rows: usize, cells: usize) -> Result<()> {
        limits.check_rows(rows.saturating_sub(MARGIN))?;
        let labels = limits.max_values.min(LABEL_CELLS).max(limits.max_values / 4);
        limits.check_values(cells.saturating_sub(labels + 2 * MARGIN))
    }

    /// Fails if a row this long cannot be one of a series within the limits.
    pub(super) fn check_width(limits: &Limits, cells: usize) -> Result<()> {
        limits.check_columns(cells.saturating_sub(MARGIN))
    }

    pub(super) fn push(&mut self, cell: Cell) {
        let own = self.text.to_mut();
        match cell {
            Cell::Text(text) => own.push_str(text),
            // A row of nothing but NaN is not a blank row.
            Cell::Number(number) if number.is_nan() => own.push_str("NaN"),
            Cell::Number(number) => {
                let run = self.bounds.len() - 1 - self.numbers.len();
                self.padding += if run > LONG_RUN { run } else { 0 };
                self.numbers.resize(self.bounds.len() - 1, f64::NAN);
                self.numbers.push(number);
            }
        }
        own.push(',');
        self.bounds.push(own.len() as u32);
    }

    /// Adds blanks, so that the next cell falls in this column.
    pub(super) fn skip_to(&mut self, column: usize) -> Result<()> {
        Self::check_width(&self.limits, column)?;
        self.check_text()?;
        (self.open_cells()..column).for_each(|_| self.push(Cell::BLANK));
        Ok(())
    }

    /// The cells pushed since the last row ended.
    pub(super) fn open_cells(&self) -> usize {
        self.bounds.len() - 1 - self.row_starts[self.rows()] as usize
    }

    pub(super) fn end_row(&mut self, line: usize) -> Result<()> {
        Self::check_width(&self.limits, self.open_cells())?;
        Self::check_size(&self.limits, self.rows() + 1, self.bounds.len())?;
        self.check_text()?;
        if self.padding > LABEL_CELLS {
            self.limits.check_values(self.padding.saturating_mul(4))?;
        }
        if u32::try_from(self.text.len().max(self.bounds.len()).max(line)).is_err() {
            return Err(Error::new(Reason::TooLarge, "a table cannot hold more than 4 GiB of text"));
        }
        self.row_starts.push(self.bounds.len() as u32 - 1);
        self.lines.push(line as u32);
        Ok(())
    }

    /// A format that stores a text once can repeat it in every cell.
    fn check_text(&self) -> Result<()> {
        if self.text.len() <= self.limits.max_bytes { Ok(()) } else { self.limits.check_bytes(self.text_len()) }
    }

    /// The bytes in the cells that were pushed.
    pub(super) fn text_len(&self) -> usize {
        self.text.len().saturating_sub(self.cells())
    }

    /// The columns' names, if the format gives them.
    pub(super) fn names(&self) -> &[String] {
        if let Origin::Records(names) = &self.origin { names } else { &[] }
    }

    /// Whether a row starts with the mark of a comment. `#N/A` is a gap.
    pub(super) fn is_comment(&self, row: usize) -> bool {
        matches!(self.cell(row, 0), Cell::Text(text) if is_comment(text))
    }

    /// Whether a row starts as a plain number or a date does. It is the quick way to pass over most rows.
    #[inline]
    pub(super) fn starts_with_digit(&self, row: usize) -> bool {
        matches!(self.raw_cells(row)(0), Some([b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..]))
    }

    /// Whether its last cell does.
    #[inline]
    pub(super) fn ends_with_digit(&self, row: usize) -> bool {
        let last = self.row_starts[row + 1] as usize;
        last > 0
            && matches!(
                self.text.as_bytes().get(self.bounds[last - 1] as usize..),
                Some([b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..])
            )
    }

    pub(super) fn cells(&self) -> usize {
        self.bounds.len() - 1
    }

    pub(super) fn rows(&self) -> usize {
        self.lines.len()
    }

    pub(super) fn line(&self, row: usize) -> usize {
        self.lines.get(row).map_or(0, |&line| line as usize)
    }

    /// The number of cells in a row; none in a row past the end.
    #[inline]
    pub(super) fn len(&self, row: usize) -> usize {
        if row < self.rows() { (self.row_starts[row + 1] - self.row_starts[row]) as usize } else { 0 }
    }

    /// A cell without the blanks around it. Outside the grid all is blank.
    #[inline]
    pub(super) fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        if column >= self.len(row) {
            return Cell::BLANK;
        }
        let at = self.row_starts[row] as usize + column;
        if let Some(&number) = self.numbers.get(at).filter(|number| !number.is_nan()) {
            return Cell::Number(number);
        }
        let text = &self.text[self.bounds[at] as usize..self.bounds[at + 1] as usize - 1];
        // A quote is below `#`, as blanks are.
        let bare = |edge: Option<&u8>| edge.is_none_or(|edge| (b'#'..=b'~').contains(edge));
        Cell::Text(if bare(text.as_bytes().first()) && bare(text.as_bytes().last()) { text } else { self.bare(text) })
    }

    /// The text of any cell in one row, just as it is held. A stored number has none.
    #[inline(always)]
    pub(super) fn raw_cells<'a>(&'a self, row: usize) -> impl Fn(usize) -> Option<&'a [u8]> {
        let first = self.row_starts.get(row).map_or(0, |&first| first as usize);
        let (text, bounds) = (self.text.as_bytes(), &self.bounds[first..=first + self.len(row)]);
        move |column| text.get(*bounds.get(column)? as usize..*bounds.get(column + 1)? as usize - 1)
    }

    fn bare<'a>(&self, text: &'a str) -> &'a str {
        if matches!(self.text, Cow::Borrowed(_)) { text.trim().trim_matches('"').trim() } else { text.trim() }
    }

    pub(super) fn row(&self, row: usize) -> impl Iterator<Item = Cell<'_>> {
        (0..self.len(row)).map(move |column| self.cell(row, column))
    }

    /// The length of a row without its trailing blanks.
    pub(super) fn filled_len(&self, row: usize) -> usize {
        (0..self.len(row)).rfind(|&column| !self.cell(row, column).is_blank()).map_or(0, |last| last + 1)
    }
}
