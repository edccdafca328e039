//! Tables whose time runs across the columns, with a series in each row.

use std::collections::HashSet;

use super::grid::{Cell, Grid, Origin};
use super::number::Look;
use super::view::Table;
use crate::context::{Context, quote, quote_all};
use crate::time;
use regimen_core::{Error, Result};

/// The name of the column that the header becomes.
const TIME: &str = "time";

/// A lone row of at least this many numbers is a series written across, not one reading of as many sensors.
const LONE_ROW: usize = 10;

/// The columns that are named by a time, if they are most of those with numbers.
fn dated_columns(table: &Table) -> Option<Vec<usize>> {
    let is_dated = |&column: &usize| table.looks[column] != Look::Word && time::in_name(&table.names[column]).is_some();
    let dated: Vec<_> = (0..table.names.len()).filter(is_dated).collect();
    (dated.len() >= 3 && dated.len() * 2 > table.columns_of(Look::Number).count()).then_some(dated)
}

/// Fails if a table that has no time column looks wide.
pub(super) fn refuse_if_wide(table: &Table) -> Result<()> {
    let cause = match dated_columns(table).as_deref() {
        Some([first, .., last]) => {
            format!("the columns are times, {} to {}", quote(&table.names[*first]), quote(&table.names[*last]))
        }
        _ if table.rows.len() == 1 && table.names.len() >= LONE_ROW && !table.named.contains(&true) => {
            "all the numbers are in one row".into()
        }
        _ => return Ok(()),
    };
    Err(Error::input(format!(
        "{cause}; set `layout` to wide to read each row as a series (layout=wide), or else to down"
    )))
}

/// The same cells with time running down, and whether the first column then holds the times.
pub(super) fn transpose(table: &Table, context: &mut Context) -> Result<(Grid<'static>, bool)> {
    let dated = dated_columns(table);
    let has_times = dated.is_some();
    let steps =
        dated.unwrap_or_else(|| (0..table.names.len()).filter(|&column| table.looks[column] == Look::Number).collect());
    table.check_lengths(steps.last().copied().unwrap_or(0))?;
    let others = table.columns_of(Look::Number).filter(|column| steps.binary_search(column).is_err());
    let others: Vec<_> = others.map(|column| &table.names[column]).collect();
    if !others.is_empty() {
        context.warn(format!("columns that are not times were left out: {}", quote_all(others)));
    }
    let rows: Vec<_> = (0..table.rows.len()).filter(|&row| table.grid.filled_len(table.rows[row]) > 0).collect();
    let names = has_times.then(|| TIME.to_owned()).into_iter().chain(series_names(table, &rows));
    let mut grid = Grid::new(Origin::Records(names.collect()), context.limits);
    let mut annotated = Vec::new();
    for &column in &steps {
        let name = &table.names[column];
        if let Some(time) = time::in_name(name).filter(|_| has_times) {
            grid.push(Cell::Text(time));
            annotated.extend((time != name).then_some(name));
        }
        rows.iter().for_each(|&row| grid.push(table.cell(row, column)));
        grid.end_row(0)?;
    }
    if !annotated.is_empty() {
        context.warn(format!("these columns were read as their year alone: {}", quote_all(annotated)));
    }
    Ok((grid, has_times))
}

/// Names the rows by their labels, from the left, taking each column that tells more of them apart.
fn series_names(table: &Table, rows: &[usize]) -> Vec<String> {
    let mut names = vec![String::new(); rows.len()];
    let mut told_apart = usize::from(rows.len() > 1);
    for column in table.columns_of(Look::Word) {
        let extend = |(name, &row): (&String, &usize)| match table.cell(row, column) {
            label if name.is_empty() || label.is_blank() => format!("{name}{label}"),
            label => format!("{name}: {label}"),
        };
        let longer: Vec<_> = names.iter().zip(rows).map(extend).collect();
        let distinct = longer.iter().collect::<HashSet<_>>().len();
        if distinct > told_apart {
            (names, told_apart) = (longer, distinct);
        }
        if told_apart == rows.len() {
            break;
        }
    }
    names
}
