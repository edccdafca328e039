//! Cells that cannot be read, in a table that is to be scanned. Each fails its own series, and the others go on.

use std::collections::{BTreeMap, HashMap};

use regimen_core::series::Fault;
use regimen_core::time::Time;
use regimen_core::{Error, Result};

use super::stacked;
use super::view::Table;
use crate::context::{Context, quote};
use crate::time::is_time;
use regimen_core::series::Times;

/// If more than one time in so many is unlike the rest, it is the column that is misread.
const ODD_TIMES: usize = 10;

/// The rows that were taken out of a table for their times: each one's row of the grid, and what is wrong with it.
#[derive(Default)]
pub(super) struct Untimed(Vec<(usize, String)>);

impl Untimed {
    /// Takes out the rows whose times, which are in `column`, are unlike the rest. Nothing unless there are a few.
    pub(super) fn remove(table: &mut Table, column: usize, written: &Times) -> Option<Self> {
        let is_number = |text: &str| matches!(Time::parse(text), Time::Number(_));
        let odd = |fits: &dyn Fn(&str) -> bool| Vec::from_iter(written.iter().map(|text| !fits(text)));
        let count = |odd: &Vec<bool>| odd.iter().filter(|&&is_odd| is_odd).count();
        let odd = [odd(&is_time), odd(&is_number)].into_iter().min_by_key(count)?;
        if !(1..=odd.len() / ODD_TIMES).contains(&count(&odd)) {
            return None;
        }
        let fault = |row: usize| {
            let text = written.get(row).filter(|text| !text.is_empty());
            let problem = text.map_or("the time is missing".into(), |text| format!("{} is not a time", quote(text)));
            (table.rows[row], format!("{}: {problem}", table.place(row, column)))
        };
        let (untimed, mut odd) = (Self((0..odd.len()).filter(|&row| odd[row]).map(fault).collect()), odd.into_iter());
        table.rows.retain(|_| odd.next() == Some(false));
        Some(untimed)
    }
}

/// The first fault of each series, at a row of the table that the series has. `cells` are the rows and columns of values
/// that could not be read, and `refusal` says why. With no sound series left, the first is an error.
pub(super) fn by_series(
    (table, keys, width): (&Table, &[usize], usize),
    Untimed(untimed): Untimed,
    cells: &[[usize; 2]],
    refusal: impl Fn([usize; 2]) -> Error,
    context: &Context,
) -> Result<Vec<Fault>> {
    if cells.is_empty() && untimed.is_empty() {
        return Ok(Vec::new());
    }
    let (groups, names) = stacked::groups(table, keys, usize::MAX).unwrap_or_default();
    let rows: HashMap<&String, usize> = groups.iter().map(|&group| &names[group]).zip(0..).collect();
    let (mut faults, mut first) = (BTreeMap::new(), None);
    let mut note = |row: usize, column: usize, message: &dyn Fn() -> String| {
        let fault = faults.entry((groups[row], column)).or_insert_with(|| Fault { row, column, message: message() });
        first.get_or_insert_with(|| fault.message.clone());
    };
    for (line, message) in untimed {
        let name = Vec::from_iter(keys.iter().map(|&key| table.grid.cell(line, key).text())).join(": ");
        let row = *rows.get(&name).ok_or_else(|| Error::input(&message))?;
        (0..width).for_each(|column| note(row, column, &|| message.clone()));
    }
    cells.iter().for_each(|&[row, column]| note(row, column, &|| refusal([row, column]).message().into()));
    match first.filter(|_| faults.len() == names.len() * width && !context.has_other_files) {
        Some(message) => Err(Error::input(message)),
        None => Ok(faults.into_values().collect()),
    }
}
