//! Tables that hold several series one under another, told apart by a column.

use std::collections::{HashMap, HashSet};

use ndarray::{Array2, s};

use super::Columns;
use super::number::Look;
use super::view::{Table, distinct};
use crate::context::{Context, quote};
use crate::time::Timeline;
use regimen_core::error::count;
use regimen_core::{Error, Result};

/// How many columns of each kind are tried as the one that tells series apart.
const CANDIDATES: usize = 8;

/// Each row's series, numbered as they first appear, and their names. Gives up past `most` series.
pub(super) fn groups(table: &Table, keys: &[usize], most: usize) -> Option<(Vec<usize>, Vec<String>)> {
    let (mut numbers, mut names) = (HashMap::new(), Vec::new());
    let group = |row| {
        let name = keys.iter().map(|&key| table.cell(row, key).text()).collect::<Vec<_>>().join(": ");
        let number = *numbers.entry(name).or_insert_with_key(|name| {
            names.push(name.clone());
            names.len() - 1
        });
        (number < most).then_some(number)
    };
    Some(((0..table.rows.len()).map(group).collect::<Option<_>>()?, names))
}

/// Fails if most times come more than once, and some columns account for it.
pub(super) fn refuse_if_stacked(table: &Table, timeline: &Timeline, time_columns: &[usize]) -> Result<()> {
    let rows = table.rows.len();
    if timeline.is_strictly_ordered() {
        return Ok(());
    }
    let (ranks, times) = timeline.ranks();
    if times * 4 > rows * 3 {
        return Ok(());
    }
    let candidates = |look| table.columns_of(look).filter(|column| !time_columns.contains(column)).take(CANDIDATES);
    let words: Vec<_> = candidates(Look::Word).collect();
    let singles = words.iter().copied().chain(candidates(Look::Number)).map(|column| vec![column]);
    for keys in singles.chain((2..=words.len()).map(|length| words[..length].to_vec())) {
        // Series share their times: on average each must have a quarter of them, and two rows at the least.
        let Some((groups, names)) = groups(table, &keys, (4 * rows / times).min(rows / 2)) else { continue };
        let mut seen = HashSet::new();
        if groups.iter().zip(&ranks).all(|pair| seen.insert(pair)) {
            let (series, key) = (names.len(), table.spell(&keys));
            return Err(Error::input(format!(
                "the table stacks {series} series, told apart by {}; set `stacked_by` to that to make each a column \
                 (stacked_by={key}), or to none to keep one series; for a predictor, name it in `recording`",
                quote(&key),
            )));
        }
    }
    Ok(())
}

/// Gives each series its own columns, and each time one row. Without times, the series are laid side by side.
pub(super) fn unstack(
    table: &Table,
    keys: &[usize],
    stacked: Columns,
    timeline: Option<&Timeline>,
    context: &Context,
) -> Result<Columns> {
    let (groups, series) = groups(table, keys, usize::MAX).unwrap_or_default();
    let (ranks, rows) = timeline.map_or_else(|| positions(&groups, series.len()), Timeline::ranks);
    let width = stacked.names.len();
    context.limits.check_shape(rows, series.len().saturating_mul(width))?;
    let mut values = Array2::from_elem((rows, series.len() * width), f64::NAN);
    let mut filled = Array2::from_elem((rows, series.len()), false);
    let mut sources = vec![0; rows];
    for (row, (&group, &rank)) in groups.iter().zip(&ranks).enumerate() {
        if std::mem::replace(&mut filled[(rank, group)], true) {
            return Err(Error::input(format!(
                "{} repeats a time of series {}; `stacked_by` names {}, and takes more with commas between",
                table.row_place(row),
                quote(&series[group]),
                count(keys.len(), "column"),
            )));
        }
        values.slice_mut(s![rank, group * width..(group + 1) * width]).assign(&stacked.values.row(row));
        sources[rank] = row;
    }
    let name =
        |series: &String, column: &String| if width == 1 { series.clone() } else { format!("{series}: {column}") };
    let names = series.iter().flat_map(|series| stacked.names.iter().map(move |column| name(series, column)));
    let times = timeline.map(|timeline| timeline.labels_of(&sources));
    Ok(Columns { values, names: distinct(names.collect()), times })
}

/// Each row's position within its series, and the length of the longest.
fn positions(groups: &[usize], series: usize) -> (Vec<usize>, usize) {
    let mut lengths = vec![0; series];
    let next = |&group: &usize| {
        lengths[group] += 1;
        lengths[group] - 1
    };
    (groups.iter().map(next).collect(), lengths.into_iter().max().unwrap_or(0))
}
