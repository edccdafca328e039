//! Tables that hold several recordings, one after another, each with times of its own.

use ndarray::{Array1, Array2, Axis, concatenate, s};

use super::grid::Cell;
use super::number::Look;
use super::stacked::groups;
use super::values;
use super::view::Table;
use crate::context::Context;
use regimen_core::{Error, Result};

/// The column that tells recordings apart.
pub(super) struct Recordings {
    pub(super) column: usize,
}

impl Recordings {
    /// A file that lacks the column is one recording. Until [`Self::restore`], the column is not taken for the time.
    pub(super) fn hide(table: &mut Table, context: &Context) -> Option<Self> {
        let column = table.names.iter().position(|name| Some(name) == context.options.recording.as_ref())?;
        table.looks[column] = Look::Missing;
        Some(Self { column })
    }

    pub(super) fn restore(&self, table: &mut Table) {
        table.looks[self.column] = Look::Number;
    }

    /// Each row's recording, numbered as they first appear.
    pub(super) fn of_rows(&self, table: &Table) -> Vec<usize> {
        groups(table, &[self.column], usize::MAX).unwrap_or_default().0
    }

    /// The values of the `kept` columns, with a recording's number in place of its name. Names are compared as text,
    /// since `1.1` and `1.10` are one number, and so are two long ids.
    pub(super) fn values(&self, table: &Table, kept: &[usize], context: &mut Context) -> Result<Array2<f64>> {
        let Some(at) = kept.iter().position(|&column| column == self.column) else {
            return Ok(values::parse(table, kept, context)?.numbers);
        };
        let others = [&kept[..at], &kept[at + 1..]].concat();
        if others.is_empty() {
            return Err(Error::input("the table has no column of numbers beside its `recording`"));
        }
        if let Some(row) = table.column(self.column).position(Cell::is_blank) {
            return Err(Error::input(format!(
                "{} is empty, so its recording is unknown",
                table.place(row, self.column)
            )));
        }
        let values = values::parse(table, &others, context)?.numbers;
        let numbers: Array1<f64> = self.of_rows(table).into_iter().map(|number| number as f64).collect();
        let parts = [values.slice(s![.., ..at]), numbers.view().insert_axis(Axis(1)), values.slice(s![.., at..])];
        concatenate(Axis(1), &parts).map_err(|error| Error::input(error.to_string()))
    }
}
