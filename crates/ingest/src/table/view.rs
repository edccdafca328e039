//! The part of a grid that is the table: its rows of data, under named columns.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::grid::{Cell, Grid, Origin};
use super::number::{Gaps, Look};
use super::quantity::Unit;
use crate::Limits;
use crate::context::{Context, find, quote, tidy};
use regimen_core::error::count;
use regimen_core::{Error, Result};

/// Columns are judged on a sample of about this many cells, in at least and at most this many rows. A wrong judgement
/// is never silent: every cell of a kept column is checked, and a column that is left out is named.
const SAMPLE_CELLS: usize = 200_000;
const SAMPLE_ROWS: (usize, usize) = (20, 400);

/// The rows that are looked at before a whole column is.
pub(super) const FIRST_LOOK: usize = 100;

const LONGEST_NAME: usize = 250;

pub(super) struct Table<'a> {
    pub(super) grid: &'a Grid<'a>,
    pub(super) gaps: &'a Gaps,
    /// Distinct, and none of them blank.
    pub(super) names: Vec<String>,
    /// Whether the file gave each column its name.
    pub(super) named: Vec<bool>,
    pub(super) looks: Vec<Look>,
    /// The grid's row for each of the table's.
    pub(super) rows: Vec<usize>,
}

impl<'a> Table<'a> {
    pub(super) fn new(
        grid: &'a Grid<'a>,
        gaps: &'a Gaps,
        names: Vec<String>,
        rows: Vec<usize>,
        limits: &Limits,
    ) -> Result<Self> {
        if rows.is_empty() {
            return Err(Error::input("the input has no rows of data"));
        }
        Grid::check_size(limits, rows.len(), rows.len().saturating_mul(names.len()))?;
        let sample: Vec<_> = spread(rows.len(), names.len()).map(|row| rows[row]).collect();
        let look = |column| match Tally::of(grid, gaps, sample.iter().copied(), column) {
            tally if tally.look() == Look::Missing => Tally::of(grid, gaps, rows.iter().copied(), column).look(),
            tally if tally.look() == Look::Number && tally.is_codes(sample.len()) => Look::Word,
            tally => tally.look(),
        };
        let looks = (0..names.len()).map(look).collect();
        let named = names.iter().map(|name| !name.trim().is_empty() && !name.starts_with("Unnamed: ")).collect();
        Ok(Self { grid, gaps, names: distinct(names), named, looks, rows })
    }

    #[inline]
    pub(super) fn cell(&self, row: usize, column: usize) -> Cell<'a> {
        self.grid.cell(self.rows[row], column)
    }

    pub(super) fn column(&self, column: usize) -> impl Iterator<Item = Cell<'a>> {
        self.rows.iter().map(move |&row| self.grid.cell(row, column))
    }

    /// Some of a column's cells, from all over it and in order.
    pub(super) fn sample(&self, column: usize) -> impl Iterator<Item = Cell<'a>> {
        spread(self.rows.len(), self.names.len()).map(move |row| self.cell(row, column))
    }

    /// A column's numbers, without regard to its gaps.
    pub(super) fn numbers(&self, column: usize) -> impl Iterator<Item = f64> {
        self.column(column).filter_map(Cell::number)
    }

    pub(super) fn columns_of(&self, look: Look) -> impl Iterator<Item = usize> {
        (0..self.looks.len()).filter(move |&column| self.looks[column] == look)
    }

    /// The columns that a setting names: one, or several with commas between.
    pub(super) fn find(&self, setting: &str, wanted: &str) -> Result<Vec<usize>> {
        match find(setting, wanted, &self.names) {
            Err(_) if wanted.contains(',') => wanted.split(',').map(|name| find(setting, name, &self.names)).collect(),
            whole => Ok(vec![whole?]),
        }
    }

    /// The inverse of [`Self::find`].
    pub(super) fn spell(&self, columns: &[usize]) -> String {
        columns.iter().map(|&column| self.names[column].as_str()).collect::<Vec<_>>().join(",")
    }

    /// Names a row for a message: from 0 in the file's order, with its line if it has one.
    pub(super) fn row_place(&self, row: usize) -> String {
        match (&self.grid.origin, self.grid.line(self.rows[row])) {
            (Origin::Records(_), _) | (_, 0) => format!("row {row}"),
            (_, line) => format!("row {row} (line {line})"),
        }
    }

    pub(super) fn place(&self, row: usize, column: usize) -> String {
        format!("{}, column {}", self.row_place(row), quote(&self.names[column]))
    }

    /// Leaves out a last line that stops before column `needed`, as that of a file that is still being written does.
    pub(super) fn drop_short_end(&mut self, needed: usize, context: &mut Context) {
        if let [_, _, .., last] = self.rows[..]
            && self.grid.origin == Origin::Lines
            && self.grid.len(last) <= needed
        {
            context.miss(format!("left out the last row, line {}, which is cut short", self.grid.line(last)));
            self.rows.pop();
        }
    }

    /// Fails on a row with cells past the last column, or on a line that stops before column `needed`.
    pub(super) fn check_lengths(&self, needed: usize) -> Result<()> {
        let (grid, width) = (self.grid, self.names.len());
        let is_short = |row| grid.origin == Origin::Lines && grid.len(row) <= needed && grid.filled_len(row) > 0;
        let is_long = |row| grid.len(row) > width && grid.filled_len(row) > width;
        let Some(row) = self.rows.iter().position(|&row| is_short(row) || is_long(row)) else { return Ok(()) };
        let (place, length) = (self.row_place(row), grid.len(self.rows[row]));
        let fault = match self.names.get(length) {
            Some(name) => format!("it stops before column {}", quote(name)),
            None => format!("it runs past column {}", quote(&self.names[width - 1])),
        };
        Err(Error::input(format!("{place} has {}, not {width}: {fault}", count(length, "cell"))))
    }
}

/// A sample of `rows` rows, from all over. It comes in runs, so that it cannot fall in step with a repeating pattern.
pub(super) fn spread(rows: usize, width: usize) -> impl Iterator<Item = usize> {
    const RUN: usize = 5;
    let wanted = (SAMPLE_CELLS / width.max(1)).clamp(SAMPLE_ROWS.0, SAMPLE_ROWS.1);
    (0..rows).step_by(RUN * rows.div_ceil(wanted).max(1)).flat_map(move |start| start..rows.min(start + RUN))
}

/// How some of a column's cells look.
#[derive(Default)]
pub(super) struct Tally {
    numbers: usize,
    times: usize,
    words: usize,
    words_differ: bool,
    /// The cells with a unit or a bound. They are among the numbers if their units are of one kind, and else words.
    pub(super) quantities: usize,
}

impl Tally {
    pub(super) fn of(grid: &Grid, gaps: &Gaps, rows: impl Iterator<Item = usize>, column: usize) -> Self {
        let (mut tally, mut first_word, mut units) = (Self::default(), None, BTreeSet::new());
        for cell in rows.map(|row| grid.cell(row, column)) {
            match gaps.look(cell) {
                Look::Missing => {}
                Look::Number => tally.numbers += 1,
                Look::Time => tally.times += 1,
                Look::Word if let Some(quantity) = gaps.quantity(cell) => {
                    tally.quantities += 1;
                    units.insert(quantity.unit);
                }
                Look::Word => {
                    tally.words += 1;
                    tally.words_differ |= *first_word.get_or_insert(cell) != cell;
                }
            }
        }
        if BTreeSet::from_iter(units.into_iter().map(|unit| Unit::of(unit).kind)).len() > 1 {
            Self { words: tally.words + tally.quantities, words_differ: true, ..tally }
        } else {
            Self { numbers: tally.numbers + tally.quantities, ..tally }
        }
    }

    /// What most of the filled cells look like; figures win a tie.
    pub(super) fn look(&self) -> Look {
        let looks = [(Look::Word, self.words), (Look::Time, self.times), (Look::Number, self.numbers)];
        looks
            .into_iter()
            .filter(|&(_, cells)| cells > 0)
            .max_by_key(|&(_, cells)| cells)
            .map_or(Look::Missing, |(look, _)| look)
    }

    /// Whether cells that are mostly numbers are labels all the same, as in `warm-up, 1, 2, 3, rest`. A few words are
    /// faults, and one word over and over is a way to write a gap; both are for the caller to hear of.
    fn is_codes(&self, cells: usize) -> bool {
        self.words >= (cells / 10).max(5) && self.words_differ
    }
}

/// Tidy names, with `x3` for a blank fourth one and `flow_2` for a second `flow`.
pub(crate) fn distinct(names: Vec<String>) -> Vec<String> {
    let tidied = names.iter().enumerate().map(|(column, name)| {
        let unquoted = name.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(name);
        Some(tidy(unquoted, LONGEST_NAME)).filter(|name| !name.is_empty()).unwrap_or_else(|| format!("x{column}"))
    });
    let (mut taken, mut repeats) = (HashSet::new(), HashMap::new());
    let make_distinct = |name: String| {
        let mut candidate = name.clone();
        while !taken.insert(candidate.clone()) {
            let repeat = repeats.entry(name.clone()).or_insert(1_usize);
            *repeat += 1;
            candidate = format!("{name}_{repeat}");
        }
        candidate
    };
    tidied.map(make_distinct).collect()
}
