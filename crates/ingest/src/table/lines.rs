//! Delimited text a line at a time, for following a stream. Whatever is guessed is guessed from the first row.

use std::io::{BufRead, BufReader, Chain, Cursor, Read};

use ndarray::Array2;

use super::delimited::separator_named;
use super::grid::Cell;
use super::names::is_name_of_time;
use super::number::{Gaps, Look};
use crate::{Decimal, ReadOptions};
use regimen_core::spec::Settings;
use regimen_core::{Error, Result, Series};

/// The reading settings that need no more than a line.
const SETTINGS: [&str; 6] = ["columns", "time_column", "separator", "decimal", "header", "missing_values"];

/// Rows of delimited text, read as they come.
pub struct Lines<R> {
    records: csv::Reader<Chain<Cursor<Vec<u8>>, BufReader<R>>>,
    record: csv::StringRecord,
    by_blanks: bool,
    options: ReadOptions,
    gaps: Gaps,
    layout: Option<Layout>,
    rows: usize,
    /// What has been assumed or left out so far.
    pub warnings: Vec<String>,
}

struct Layout {
    width: usize,
    time: Option<usize>,
    /// The place and name of each column of numbers.
    data: Vec<(usize, String)>,
}

impl<R: Read> Lines<R> {
    /// Waits for the first line.
    pub fn new(input: R, options: ReadOptions) -> Result<Self> {
        if let Some(idle) = options.given().iter().find(|setting| !SETTINGS.contains(&setting.name)) {
            return Err(Error::setting(idle.name, "does not apply with `--follow`"));
        }
        let (mut input, mut first) = (BufReader::new(input), Vec::new());
        while first.trim_ascii().is_empty() && input.read_until(b'\n', &mut first).map_err(unreadable)? > 0 {}
        if matches!(first.trim_ascii().first(), Some(b'[' | b'{')) {
            return Err(Error::input("`--follow` reads delimited text, such as CSV, and not JSON"));
        }
        let can_part = |mark: &u8| *mark != b',' || options.decimal != Some(Decimal::Comma);
        let guessed = b"\t;,|".iter().copied().filter(can_part).find(|mark| first.contains(mark));
        let separator = options.separator.as_deref().map_or(Ok(guessed.unwrap_or(b' ')), separator_named)?;
        let mut builder = csv::ReaderBuilder::new();
        builder.has_headers(false).flexible(true).trim(csv::Trim::All).delimiter(separator);
        Ok(Self {
            records: builder.from_reader(Cursor::new(first).chain(input)),
            record: csv::StringRecord::new(),
            by_blanks: separator == b' ',
            gaps: Gaps::new(options.missing_values.as_deref()),
            options,
            layout: None,
            rows: 0,
            warnings: Vec::new(),
        })
    }

    /// Waits for the next row, and gives it as a series.
    pub fn next_row(&mut self) -> Result<Option<Series>> {
        let Some(mut cells) = self.next_cells()? else { return Ok(None) };
        let layout = match self.layout.take() {
            Some(layout) => layout,
            None => {
                let is_name = |cell: &String| self.gaps.look(Cell::Text(cell)) != Look::Number;
                let is_word = |cell: &String| self.gaps.look(Cell::Text(cell)) == Look::Word;
                let mut names = (0..cells.len()).map(|column| format!("x{column}")).collect();
                if self.options.header.unwrap_or(cells.iter().all(is_name) && cells.iter().any(is_word)) {
                    let Some(first) = self.next_cells()? else { return Ok(None) };
                    names = std::mem::replace(&mut cells, first);
                }
                self.lay_out(names, &cells)?
            }
        };
        let (Layout { width, time, data }, row) = (&*self.layout.insert(layout), self.rows);
        if cells.len() != *width {
            return Err(Error::input(format!("row {row} has {} cells, and the first line has {width}", cells.len())));
        }
        let value = |(at, name): &(usize, String)| {
            let value = self.gaps.value(Cell::Text(&cells[*at]), self.options.decimal.unwrap_or(Decimal::Point));
            let refusal =
                || Error::input(format!("row {row}, column `{name}` is `{}`, not a finite number", cells[*at]));
            value.filter(|value| !value.is_infinite()).ok_or_else(refusal)
        };
        let values = data.iter().map(value).collect::<Result<Vec<_>>>()?;
        let values = Array2::from_shape_fn((1, values.len()), |(_, column)| values[column]);
        let series = Series::new(values, data.iter().map(|(_, name)| name.clone()).collect())?;
        self.rows += 1;
        Ok(Some(match time {
            Some(time) => series.with_times([&cells[*time]].into_iter().collect())?,
            None => series,
        }))
    }

    fn next_cells(&mut self) -> Result<Option<Vec<String>>> {
        let found = self.records.read_record(&mut self.record).map_err(unreadable)?;
        let cells = self.record.iter().filter(|cell| !(self.by_blanks && cell.is_empty()));
        Ok(found.then(|| cells.map(String::from).collect()))
    }

    fn lay_out(&mut self, names: Vec<String>, first: &[String]) -> Result<Layout> {
        let look = |at: usize| first.get(at).map_or(Look::Missing, |cell| self.gaps.look(Cell::Text(cell)));
        let asked_for = |at: usize| self.options.columns.iter().flatten().any(|name| *name == names[at]);
        let is_named = |at: usize| names.len() > 1 && is_name_of_time(&names[at]) && !asked_for(at);
        let time = match self.options.time_column.as_deref() {
            Some("none") => None,
            Some(wanted) => Some(names.iter().position(|name| name == wanted).ok_or_else(|| {
                Error::setting("time_column", format_args!("names `{wanted}`, which is not in the first line"))
            })?),
            // One row cannot show which of several dates moves, so a name such as `date` decides.
            None => (0..names.len())
                .filter(|&at| look(at) == Look::Time || is_named(at))
                .min_by_key(|&at| !(look(at) == Look::Time && is_named(at))),
        };
        let (width, others) = (names.len(), names.into_iter().enumerate().filter(|(at, _)| Some(*at) != time));
        let (data, text): (Vec<_>, Vec<_>) =
            others.partition(|(at, _)| matches!(look(*at), Look::Number | Look::Missing));
        self.warnings.extend(text.iter().map(|(_, name)| format!("left out column `{name}`, which starts with text")));
        Ok(Layout { width, time, data })
    }
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot read the input: {error}"))
}
