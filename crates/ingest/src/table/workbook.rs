//! Excel workbooks, old and new, to a grid.

use std::io::Cursor;

use calamine::{Data, Reader, Xls, XlsOptions, Xlsx};

use super::grid::{Cell, Grid, Origin};
use super::locate::locate;
use super::number::{Gaps, Look};
use crate::context::{Context, damaged, find, quote, quote_all};
use crate::panic_guard::guarded;
use crate::time;
use regimen_core::{Error, Result, Series};

const KIND: &str = "workbook";

/// A sheet of notes has a version number or two; a table has at least this many numbers.
const FEWEST_NUMBERS: usize = 10;

/// An xls sheet has at most 65,536 rows of 256 cells, and its decoder allocates every cell up to the last.
const XLS_CELLS: usize = 1 << 24;

pub(crate) fn read_xlsx(bytes: &[u8], context: &mut Context) -> Result<Series> {
    let mut book = guarded(KIND, || Xlsx::new(Cursor::new(bytes)).map_err(damaged(KIND)))?;
    read(&book.sheet_names(), context, |name, sheet| {
        let mut cells = match book.worksheet_cells_reader(name) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(()),
            cells => cells.map_err(damaged(KIND))?,
        };
        while let Some(cell) = cells.next_cell().map_err(damaged(KIND))? {
            let (row, column) = cell.get_position();
            sheet.put(row as usize, column as usize, &cell.get_value().clone().into())?;
        }
        Ok(())
    })
}

pub(crate) fn read_xls(bytes: &[u8], context: &mut Context) -> Result<Series> {
    let mut options = XlsOptions::default();
    options.max_cells = XLS_CELLS;
    let mut book = guarded(KIND, || Xls::new_with_options(Cursor::new(bytes), options).map_err(damaged(KIND)))?;
    read(&book.sheet_names(), context, |name, sheet| {
        let range = book.worksheet_range(name).map_err(damaged(KIND))?;
        let (top, left) = range.start().unwrap_or_default();
        range
            .used_cells()
            .try_for_each(|(row, column, data)| sheet.put(top as usize + row, left as usize + column, data))
    })
}

/// Reads the sheet that was asked for, or else the first that holds a table.
fn read(
    names: &[String],
    context: &mut Context,
    mut fill: impl FnMut(&str, &mut Sheet) -> Result<()>,
) -> Result<Series> {
    let (limits, mut cells) = (context.limits, 0);
    let mut load = |position: usize| {
        // The sheets that were passed over count too.
        Grid::check_size(limits, 0, cells)?;
        let mut sheet = Sheet { grid: Grid::new(Origin::Sheet, limits), row: None };
        guarded(KIND, || fill(&names[position], &mut sheet))?;
        cells += sheet.grid.cells();
        sheet.end_row().map(|()| sheet.grid)
    };
    let (position, grid) = match &context.options.sheet {
        _ if names.is_empty() => return Err(Error::input("the workbook has no sheet")),
        Some(wanted) => {
            let numbered = wanted.parse::<usize>().ok().filter(|number| (1..=names.len()).contains(number));
            let position =
                find("sheet", wanted, names).or_else(|error| numbered.map(|number| number - 1).ok_or(error))?;
            (position, load(position)?)
        }
        None => {
            let mut sheets = (0..names.len()).map(|position| Ok((position, load(position)?)));
            let wanted = |sheet: &Result<(_, Grid)>| !matches!(sheet, Ok((_, grid)) if names.len() > 1 && !holds_table(grid, context));
            let (position, grid) = sheets.find(wanted).unwrap_or_else(|| Ok((0, load(0)?)))?;
            if names.len() > 1 {
                let (name, all) = (quote(&names[position]), quote_all(names));
                context.warn(format!("read sheet {name}; `sheet` chooses among {all}"));
            }
            (position, grid)
        }
    };
    context.used.sheet = Some(names[position].replace('\0', " "));
    super::read_grid(&grid, context).map_err(|error| match names.len() {
        1 => error,
        _ => Error::new(
            error.reason(),
            format!("in sheet {}, {error}; `sheet` chooses among {}", quote(&names[position]), quote_all(names)),
        ),
    })
}

fn holds_table(grid: &Grid, context: &Context) -> bool {
    let gaps = Gaps::default();
    Context::new(context.options, context.limits).and_then(|mut own| locate(grid, &gaps, &mut own)).is_ok_and(|table| {
        let cells = table.columns_of(Look::Number).flat_map(|column| table.column(column));
        cells.filter(|&cell| gaps.look(cell) == Look::Number).nth(FEWEST_NUMBERS - 1).is_some()
    })
}

/// A grid that is filled from scattered cells, which come in reading order.
struct Sheet {
    grid: Grid<'static>,
    row: Option<usize>,
}

impl Sheet {
    fn put(&mut self, row: usize, column: usize, data: &Data) -> Result<()> {
        let spelled;
        let cell = match data {
            Data::Empty => return Ok(()),
            Data::Int(number) => Cell::Number(*number as f64),
            Data::Float(number) => Cell::Number(*number),
            Data::String(text) => Cell::Text(text),
            Data::DateTime(serial) if serial.is_duration() => Cell::Number(serial.as_f64() * 86_400.0),
            Data::DateTime(serial) => {
                spelled = match serial.as_datetime() {
                    Some(moment) if serial.as_f64() < 1.0 => moment.time().to_string(),
                    Some(moment) => time::spell(moment),
                    None => serial.as_f64().to_string(),
                };
                Cell::Text(&spelled)
            }
            other => {
                spelled = other.to_string();
                Cell::Text(&spelled)
            }
        };
        if self.row.is_some_and(|open| (row, column) < (open, self.grid.open_cells())) {
            return Err(damaged(KIND)("its cells are out of order"));
        }
        if self.row != Some(row) {
            self.end_row()?;
            self.row = Some(row);
        }
        self.grid.skip_to(column)?;
        self.grid.push(cell);
        Ok(())
    }

    fn end_row(&mut self) -> Result<()> {
        self.row.take().map_or(Ok(()), |row| self.grid.end_row(row + 1))
    }
}
