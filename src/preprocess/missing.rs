//! Missing values. Short gaps are filled, long ones stepped over, and a warning says which.

use ndarray::{ArrayView2, ArrayViewMut1, ArrayViewMut2};

use crate::spec::Missing;
use crate::{Error, Result, Series};

/// The longest run of empty rows that is filled. A longer fill is a stretch with no noise, which is itself a regime.
const LONGEST_FILLED_GAP: usize = 3;

/// Drops the columns that hold no value at all.
pub(super) fn columns_with_values(
    series: &Series,
    columns: Vec<usize>,
    warnings: &mut Vec<String>,
) -> Result<Vec<usize>> {
    let values = series.values();
    let is_empty = |column: usize| series.rows() > 0 && values.column(column).iter().all(|value| value.is_nan());
    let (empty, kept): (Vec<_>, Vec<_>) = columns.into_iter().partition(|&column| is_empty(column));
    if let Some(&first) = empty.first() {
        let first = &series.columns()[first];
        if kept.is_empty() {
            return Err(Error::input(format!("every value is missing, starting with row 0, column `{first}`")));
        }
        warnings.push(format!("left out {} with no values, the first being `{first}`", count(empty.len(), "column")));
    }
    Ok(kept)
}

/// Every row but those of long gaps, in which all `columns` are missing.
pub(super) fn rows_to_keep(values: ArrayView2<f64>, columns: &[usize], warnings: &mut Vec<String>) -> Vec<usize> {
    let empty: Vec<bool> = values.outer_iter().map(|row| columns.iter().all(|&column| row[column].is_nan())).collect();
    let mut kept = Vec::with_capacity(empty.len());
    let mut first_gap = None;
    let mut start = 0;
    for run in empty.chunk_by(|a, b| a == b) {
        let rows = start..start + run.len();
        start = rows.end;
        if run[0] && run.len() > LONGEST_FILLED_GAP {
            first_gap.get_or_insert(rows);
        } else {
            kept.extend(rows);
        }
    }
    if let Some(gap) = first_gap {
        warnings.push(format!(
            "stepped over {} in gaps too long to fill, the first being rows {} to {}; indices still count them",
            count(empty.len() - kept.len(), "missing row"),
            gap.start,
            gap.end - 1,
        ));
    }
    kept
}

/// Fills every gap and returns the warning. `locate` gives the caller's row number and column name.
pub(super) fn fill<'a>(
    mut values: ArrayViewMut2<f64>,
    policy: Missing,
    locate: impl Fn(usize, usize) -> (usize, &'a str),
) -> String {
    let total = values.iter().filter(|value| value.is_nan()).count();
    let (first, _) = values.indexed_iter().find(|(_, value)| value.is_nan()).unwrap_or(((0, 0), &0.0));
    let (row, column) = locate(first.0, first.1);
    let interpolate = policy == Missing::Interpolate;
    values.columns_mut().into_iter().for_each(|column| fill_column(column, interpolate));
    let how = if interpolate { "by linear interpolation" } else { "with the previous value" };
    format!("filled {} {how}, the first at row {row}, column `{column}`", count(total, "missing value"))
}

/// A gap at either end takes the nearest value.
fn fill_column(mut column: ArrayViewMut1<f64>, interpolate: bool) {
    let rows = column.len();
    let mut start = 0;
    while start < rows {
        let end = (start..rows).find(|&row| !column[row].is_nan()).unwrap_or(rows);
        let (before, after) = (start.checked_sub(1).map(|row| column[row]), column.get(end).copied());
        for row in start..end {
            column[row] = match (before, after) {
                (Some(a), Some(b)) if interpolate => a + (b - a) * (row + 1 - start) as f64 / (end + 1 - start) as f64,
                _ => before.or(after).unwrap_or_default(),
            };
        }
        start = end + 1;
    }
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
