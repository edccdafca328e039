//! Which of a table's rows and columns are data.

use super::grid::Origin;
use super::locate;
use super::number::Look;
use super::roles::Roles;
use super::units::names_unit;
use super::view::Table;
use crate::context::{Context, find_columns, quote, quote_all};
use regimen_core::error::count;
use regimen_core::preprocess::names_run;
use regimen_core::{Error, Result};

/// A blank row has no place among dated ones. Without times, a full row of empty cells is a row of missing values, as
/// pandas writes it, and keeps the later rows at their index.
pub(super) fn drop_blank_rows(table: &mut Table, time: Option<usize>, context: &mut Context) -> Result<()> {
    let (grid, gaps, width, before) = (table.grid, table.gaps, table.names.len(), table.rows.len());
    if matches!(grid.origin, Origin::Records(_)) || width == 1 {
        return Ok(());
    }
    let mut dashes = Vec::new();
    table.rows.retain(|&row| match time {
        None => grid.len(row) >= width || grid.filled_len(row) > 0,
        // Dashes and no time make a row of units, or a rule.
        Some(0) if grid.starts_with_digit(row) => true,
        Some(time) if grid.cell(row, time).text().bytes().all(|byte| byte == b'-') => {
            let is_empty = grid.row(row).all(|cell| gaps.look(cell) == Look::Missing);
            dashes.extend(is_empty.then_some(row));
            !is_empty
        }
        Some(_) => true,
    });
    locate::report(grid, dashes.into_iter(), "without a time or a value", context);
    if table.rows.is_empty() {
        return Err(Error::input("the input has no rows of data"));
    }
    if table.rows.len() < before && time.is_none() {
        context.warn(format!("left out {}", count(before - table.rows.len(), "blank row")));
    }
    Ok(())
}

/// The columns to analyse. Says which others were left out, and why.
pub(super) fn choose_columns(
    table: &Table,
    roles: &Roles,
    keys: &[usize],
    context: &mut Context,
) -> Result<Vec<usize>> {
    // The names that stacked series will have are not known yet.
    if let Some(wanted) = context.options.columns.as_ref().filter(|_| keys.is_empty() || context.by.is_some()) {
        let kept = find_columns(wanted, &table.names)?;
        if let Some(&time) = kept.iter().find(|column| roles.time.contains(column)) {
            let name = quote(&table.names[time]);
            return Err(Error::setting("columns", format_args!("names {name}, which is the time; see `time_column`")));
        }
        return Ok(kept);
    }
    let free = (0..table.names.len()).filter(|column| !roles.time.contains(column) && !keys.contains(column));
    let is_data = |column: &usize| {
        table.looks[*column] == Look::Number && !roles.counters.contains(column) && !roles.identifiers.contains(column)
    };
    let (kept, mut left): (Vec<_>, Vec<_>) = free.partition(is_data);
    // A separator at the end of each line makes a column that is not one.
    left.retain(|&column| table.named[column] || table.looks[column] != Look::Missing);
    if kept.is_empty() {
        if let Some(&empty) = left.iter().find(|&&column| table.looks[column] == Look::Missing) {
            return Err(Error::input(format!(
                "the table has no data: column {} has no values",
                quote(&table.names[empty])
            )));
        }
        let example = left.iter().rev().chain(&roles.time).find_map(|&column| {
            let row = table.column(column).position(|cell| table.gaps.look(cell) == Look::Word)?;
            let cell = table.cell(row, column);
            let cause = if table.gaps.quantity(cell).is_some() {
                ", among units of other kinds"
            } else {
                ", and text is not analysed"
            };
            Some(format!("; {} holds {}{cause}", table.place(row, column), quote(cell)))
        });
        return Err(Error::input(format!("the table has no column of numbers{}", example.unwrap_or_default())));
    }
    let reasons = [
        (Look::Word, false, "of text"),
        (Look::Time, false, "of other times"),
        (Look::Number, false, "counting rows or time"),
        (Look::Number, true, "of identifiers"),
        (Look::Missing, false, "without values"),
    ];
    for (look, identifies, reason) in reasons {
        let fits = |column: &&usize| table.looks[**column] == look && roles.identifiers.contains(column) == identifies;
        // A scan makes use of these.
        let is_used = |name: &str| context.by.is_some() && look == Look::Word && (names_run(name) || names_unit(name));
        let names = left.iter().filter(fits).map(|&column| &table.names[column]);
        let names = Vec::from_iter(names.filter(|name| !is_used(name)));
        if !names.is_empty() {
            context.warn(format!("left out {} {reason}: {}", count(names.len(), "column"), quote_all(names)));
        }
    }
    context.ignored_columns = left.iter().map(|&column| table.names[column].clone()).collect();
    Ok(kept)
}
