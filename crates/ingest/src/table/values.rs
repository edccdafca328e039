//! Cells to numbers, under each column's decimal mark.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use ndarray::Array2;
use rayon::prelude::*;

use super::grid::{Cell, Origin};
use super::number::{Mark, Numeral};
use super::quantity::Quantity;
use super::short::short_decimal;
use super::units;
use super::view::Table;
use crate::context::{Context, quote};
use crate::{Decimal, fill};
use regimen_core::{Error, Result};

/// The cells in one piece of parallel work.
const CHUNK_CELLS: usize = 1 << 15;

/// The values of some columns, row by row.
pub(super) struct Values {
    pub(super) numbers: Array2<f64>,
    /// The row and column there of each cell that could not be read, in order. They are gaps.
    pub(super) unread: Vec<[usize; 2]>,
    marks: Vec<Decimal>,
}

impl Values {
    /// Why one of those could not be, among these `columns` of the table.
    pub(super) fn refusal(&self, table: &Table, columns: &[usize], [row, at]: [usize; 2]) -> Error {
        refusal(table, row, columns[at], self.marks[at])
    }
}

/// Unless it is for a scan, the first bad cell is an error, whatever the number of threads.
pub(super) fn parse(table: &Table, columns: &[usize], context: &mut Context) -> Result<Values> {
    let (marks, is_strict) = (decimal_marks(table, columns, context)?, context.by.is_none());
    let mut values = vec![0.0; table.rows.len() * columns.len()];
    let has_quantities = Vec::from_iter(table.names.iter().map(|_| AtomicBool::new(false)));
    let chunk_rows = CHUNK_CELLS.div_ceil(columns.len());
    let unread = values.par_chunks_mut(chunk_rows * columns.len()).enumerate().flat_map_iter(|(chunk, values)| {
        let mut unread = Vec::new();
        for (row, values) in (chunk * chunk_rows..).zip(values.chunks_exact_mut(columns.len())) {
            let raw = table.grid.raw_cells(table.rows[row]);
            for (at, ((value, &column), &mark)) in values.iter_mut().zip(columns).zip(&marks).enumerate() {
                *value = match raw(column).and_then(|text| short_decimal(text, mark)) {
                    Some(number) => table.gaps.mask(number),
                    None => match any_number(table, row, column, mark, &has_quantities) {
                        Some(number) => number,
                        None if is_strict => return vec![[row, at]],
                        None => {
                            unread.push([row, at]);
                            f64::NAN
                        }
                    },
                };
            }
        }
        unread
    });
    let unread: Vec<_> = unread.collect();
    if let Some(&[row, at]) = unread.first().filter(|_| is_strict) {
        return Err(refusal(table, row, columns[at], marks[at]));
    }
    let shaped = Array2::from_shape_vec((table.rows.len(), columns.len()), values);
    let mut values = shaped.map_err(|error| Error::input(error.to_string()))?;
    fill::mask(&mut values, &Vec::from_iter(columns.iter().map(|&column| table.names[column].clone())), context);
    let mut notes = Vec::new();
    for (at, &column) in columns.iter().enumerate().filter(|&(_, &column)| has_quantities[column].load(Relaxed)) {
        notes.extend(
            units::in_cells(table, column, values.column_mut(at), context)?
                .into_iter()
                .map(|note| (note, &table.names[column])),
        );
    }
    context.warn_of_columns(notes);
    Ok(Values { numbers: values, unread, marks })
}

/// Kept out of line, so that the loop over plain numbers stays small.
#[inline(never)]
fn any_number(table: &Table, row: usize, column: usize, mark: Decimal, has_quantities: &[AtomicBool]) -> Option<f64> {
    let cell = table.cell(row, column);
    let bare = || {
        has_quantities[column].store(true, Relaxed);
        table.gaps.value(Cell::Text(table.gaps.quantity(cell)?.number), mark)
    };
    table.gaps.value(cell, mark).or_else(bare).filter(|number| !number.is_infinite())
}

fn refusal(table: &Table, row: usize, column: usize, mark: Decimal) -> Error {
    let cell = table.cell(row, column);
    let problem = match Numeral::parse(&cell.text()) {
        Some(numeral) if numeral.number.is_infinite() => {
            "is infinite; if it marks a gap, list it in `missing_values`".into()
        }
        Some(_) => format!("is not a number with a decimal {mark}; see `decimal`"),
        None => "is not a number; if it marks a gap, list it in `missing_values`".to_owned(),
    };
    let may_be_header = row == 0 && !matches!(table.grid.origin, Origin::Records(_));
    let otherwise = if may_be_header { ", or if the table starts further down, set `skip_rows`" } else { "" };
    Error::input(format!("{}: {} {problem}{otherwise}", table.place(row, column), quote(cell)))
}

/// What one column's cells say about the decimal mark.
#[derive(Default)]
struct Evidence {
    certain: Option<Decimal>,
    /// The first row that could be read both ways, and the mark in it.
    doubt: Option<(usize, Decimal)>,
    /// Whether there is a bare number of three digits, as there would be beside thousands.
    hundreds: bool,
}

fn evidence(table: &Table, column: usize) -> Evidence {
    let mut evidence = Evidence::default();
    for (row, cell) in table.column(column).enumerate() {
        let Cell::Text(text) = cell else { continue };
        if !text.bytes().any(|byte| byte == b'.' || byte == b',') {
            evidence.hundreds |= text.len() == 3;
            continue;
        }
        // Thousands of doubtful numbers in a row are common, and this spares parsing each.
        let same_doubt = |(_, mark): (usize, Decimal)| has_plain_doubt(text, mark);
        if evidence.doubt.is_some_and(same_doubt) {
            continue;
        }
        match Numeral::parse(text).or_else(|| Numeral::parse(Quantity::parse(text)?.number)).map(|numeral| numeral.mark)
        {
            Some(Mark::Certain(mark)) => return Evidence { certain: Some(mark), ..evidence },
            Some(Mark::Doubtful(mark)) => evidence.doubt = evidence.doubt.or(Some((row, mark))),
            _ => {}
        }
    }
    evidence
}

fn has_plain_doubt(text: &str, mark: Decimal) -> bool {
    let mark = if mark == Decimal::Point { b'.' } else { b',' };
    matches!(text.as_bytes(), [b'1'..=b'9', middle @ .., found, _, _, last] if *found == mark && middle.len() <= 2 && last.is_ascii_digit())
}

/// Each column's own mark if it shows one, else the one that its neighbours show.
fn decimal_marks(table: &Table, columns: &[usize], context: &mut Context) -> Result<Vec<Decimal>> {
    if let Some(mark) = context.options.decimal {
        context.used.decimal = Some(mark);
        return Ok(vec![mark; columns.len()]);
    }
    let evidence: Vec<_> = columns.par_iter().map(|&column| evidence(table, column)).collect();
    let shown = |mark| evidence.iter().any(|evidence| evidence.certain == Some(mark));
    let shared = match (shown(Decimal::Point), shown(Decimal::Comma)) {
        (true, false) => Some(Decimal::Point),
        (false, true) => Some(Decimal::Comma),
        (false, false) => context.precedent.and_then(|precedent| precedent.decimal),
        (true, true) => None,
    };
    context.notes.learnt.decimal = shared;
    let separator = context.used.separator.clone().unwrap_or_default();
    let mut warning = None;
    for (&column, evidence) in columns.iter().zip(&evidence) {
        let (None, None, Some((row, mark))) = (shared, evidence.certain, evidence.doubt) else { continue };
        let cell = format!("{}: {}", table.place(row, column), quote(table.cell(row, column)));
        // Where commas separate cells they seldom mark decimals, and where semicolons do they often do.
        match (mark, separator.as_str()) {
            (Decimal::Comma, ",") => warning = warning.or(Some(format!("{cell} was read as thousands"))),
            (Decimal::Point, ";") if !evidence.hundreds => {
                warning = warning.or(Some(format!("{cell} was read as a fraction")))
            }
            (Decimal::Comma, _) | (Decimal::Point, ";") => {
                return Err(Error::input(format!(
                    "{cell} may be thousands or a fraction; set `decimal` to point or comma"
                )));
            }
            (Decimal::Point, _) => {}
        }
    }
    context.warnings.extend(warning.map(|warning| warning + "; if commas mark decimals, set `decimal` to comma"));
    let marks: Vec<_> = evidence.iter().map(|evidence| evidence.certain.or(shared).unwrap_or(Decimal::Point)).collect();
    context.used.decimal = marks.first().copied().filter(|first| marks.iter().all(|mark| mark == first));
    Ok(marks)
}
