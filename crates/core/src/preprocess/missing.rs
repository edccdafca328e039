//! Missing values. Short gaps are filled, long ones stepped over, and a warning says which.

use std::ops::Range;

use ndarray::{ArrayView1, ArrayView2, ArrayViewMut1, ArrayViewMut2};

use crate::error::count;
use crate::spec::Missing;
use crate::{Error, Result, Series};

/// The longest run of empty rows that is filled. A longer fill is a stretch with no noise, which is itself a regime.
pub const LONGEST_FILLED_GAP: usize = 3;

impl Missing {
    /// What is said of a missing value, if this policy refuses it.
    #[doc(hidden)]
    pub fn objection(self) -> Option<&'static str> {
        (self == Self::Error).then_some("is missing, and `missing` is `error`")
    }
}

/// Drops the columns that hold no value in any row that is wanted.
pub(super) fn columns_with_values(
    series: &Series,
    columns: Vec<usize>,
    is_wanted: impl Fn(usize) -> bool,
    warnings: &mut Vec<String>,
) -> Result<Vec<usize>> {
    let (values, rows) = (series.values(), || (0..series.rows()).filter(|&row| is_wanted(row)));
    let has_rows = rows().next().is_some();
    let is_empty = |column: usize| has_rows && rows().all(|row| values[[row, column]].is_nan());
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
    let gaps = long_runs(values.outer_iter().map(|row| columns.iter().all(|&column| row[column].is_nan())));
    let starts = std::iter::once(0).chain(gaps.iter().map(|gap| gap.end));
    let ends = gaps.iter().map(|gap| gap.start).chain([values.nrows()]);
    let kept: Vec<usize> = starts.zip(ends).flat_map(|(start, end)| start..end).collect();
    if let Some(gap) = gaps.first() {
        warnings.push(format!(
            "stepped over {} in gaps too long to fill, the first being rows {} to {}; indices still count them",
            count(values.nrows() - kept.len(), "missing row"),
            gap.start,
            gap.end - 1,
        ));
    }
    kept
}

/// The long gaps of one column. They are filled all the same, since other columns have values there.
pub(super) fn long_gaps(column: ArrayView1<f64>) -> Vec<Range<usize>> {
    long_runs(column.iter().map(|value| value.is_nan()))
}

fn long_runs(missing: impl Iterator<Item = bool>) -> Vec<Range<usize>> {
    let (mut runs, mut start) = (Vec::new(), 0);
    for (row, _) in missing.chain([false]).enumerate().filter(|(_, is_missing)| !is_missing) {
        if row - start > LONGEST_FILLED_GAP {
            runs.push(start..row);
        }
        start = row + 1;
    }
    runs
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
