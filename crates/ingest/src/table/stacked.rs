//! Tables that hold several series one under another, told apart by a column.

use std::collections::{HashMap, HashSet};

use ndarray::{Array2, Axis, s};

use super::attributes::Sources;
use super::columns::Columns;
use super::names::names_series;
use super::number::Look;
use super::view::{Table, distinct};
use crate::context::{Context, quote};
use crate::time::TimeColumn;
use regimen_core::preprocess::names_run;
use regimen_core::{Error, Result};

/// How many columns of each kind are tried as the one that tells series apart.
pub(super) const CANDIDATES: usize = 8;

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

/// The columns that tell stacked series apart, where the table says that it holds several. Where it only seems to, the
/// caller decides.
pub(super) fn find_keys(
    table: &Table,
    timeline: &TimeColumn,
    others: &[usize],
    context: &mut Context,
) -> Result<Vec<usize>> {
    let Some((keys, series)) = detect(table, timeline, others, context) else { return Ok(Vec::new()) };
    if context.by.is_some() {
        context
            .warn(format!("the table stacks {series} series, told apart by {}; see `by`", quote(table.spell(&keys))));
        return Ok(keys);
    }
    if !is_declared(table) {
        let misnamed = context.options.recording.as_deref().and_then(|name| table.find("recording", name).err());
        return Err(misnamed.unwrap_or_else(|| refusal(table, &keys, series)));
    }
    let key = quote(table.spell(&keys));
    context.warn(format!(
        "the table stacks {series} series, told apart by {key}, and each was made a column; see `stacked_by`"
    ));
    Ok(keys)
}

/// The columns that tell series apart, and how many of those there are, if most times come more than once and some
/// columns account for it. A table that calls its series as monitoring tools do may also give each its own times.
fn detect(table: &Table, timeline: &TimeColumn, others: &[usize], context: &Context) -> Option<(Vec<usize>, usize)> {
    let (rows, is_scan) = (table.rows.len(), context.by.is_some());
    let is_declared = is_declared(table);
    if timeline.is_strictly_ordered() && !(is_scan && is_declared) {
        return None;
    }
    let (ranks, times) = timeline.ranks();
    let has_own_times = times * 4 > rows * 3;
    if has_own_times && !is_declared && !is_scan {
        return None;
    }
    // Series that share their times must on average each have a quarter of them, and any two rows at the least.
    let most = if is_declared || has_own_times { rows / 2 } else { (4 * rows / times).min(rows / 2) };
    let varies = |&column: &usize| groups(table, &[column], most).is_some_and(|(_, names)| names.len() > 1);
    let candidates = |look| {
        table
            .columns_of(look)
            .filter(|column| !others.contains(column))
            .take(4 * CANDIDATES)
            .filter(varies)
            .take(CANDIDATES)
    };
    let words: Vec<_> = candidates(Look::Word).collect();
    let labels = Vec::from_iter(words.iter().copied().filter(|&column| !names_run(&table.names[column])));
    let passing = |keys: Vec<usize>, test: &dyn Fn(&[usize]) -> bool| {
        groups(table, &keys, most).filter(|(groups, _)| test(groups)).map(|(_, names)| (keys, names.len()))
    };
    let each_alone = |columns: &[usize]| Vec::from_iter(columns.iter().map(|&column| vec![column]));
    let and_together = |columns: &[usize]| {
        each_alone(columns)
            .into_iter()
            .chain(Vec::from_iter((2..=columns.len()).map(|length| columns[..length].to_vec())))
    };
    if has_own_times && !is_declared {
        // Time starts again with each series, and nowhere else.
        let restarts = |groups: &[usize]| {
            let is_back = |row: usize| ranks[row] < ranks[row - 1];
            let (borders, within): (Vec<_>, Vec<_>) = (1..rows).partition(|&row| groups[row] != groups[row - 1]);
            borders.iter().all(|&row| is_back(row)) && !within.into_iter().any(is_back)
        };
        return and_together(&labels).find_map(|keys| passing(keys, &restarts));
    }
    let are_distinct = |groups: &[usize]| {
        let (mut seen, mut repeated_hour) = (HashSet::new(), timeline.repeated_hours(context.zone.as_ref()));
        (0..rows).all(|row| seen.insert((groups[row], ranks[row])) || repeated_hour(row).is_some())
    };
    let all = (has_own_times && !labels.is_empty()).then(|| labels.clone());
    let numbers = Vec::from_iter(candidates(Look::Number).filter(|_| !timeline.is_strictly_ordered()));
    let unique = all.into_iter().chain(and_together(&words)).chain(each_alone(&numbers));
    let mut unique = unique
        .filter(|keys| !timeline.is_strictly_ordered() || keys.iter().any(|&key| names_series(&table.names[key])));
    // Failing that, each series has several samples at a time.
    let share_times = |groups: &[usize]| 2 * HashSet::<_>::from_iter(groups.iter().zip(&ranks)).len() > 3 * times;
    let sampled = || passing(Some(labels.clone()).filter(|labels| is_scan && !labels.is_empty())?, &share_times);
    unique.find_map(|keys| passing(keys, &are_distinct)).or_else(sampled)
}

/// Whether the table says by its columns' names that it is a list of series. `name` and `label` could be anything's.
fn is_declared(table: &Table) -> bool {
    let mut names = table.columns_of(Look::Word).map(|column| table.names[column].to_lowercase());
    // InfluxDB starts every table in one of these ways.
    let starts = |at: usize, names: [&str; 2]| table.names.get(at..at + 2).is_some_and(|own| own == names);
    names.any(|name| names_series(&name) && name != "name" && name != "label")
        || starts(0, ["name", "time"]) && table.looks[1] == Look::Number
        || starts(0, ["name", "tags"])
        || starts(1, ["result", "table"])
}

fn refusal(table: &Table, keys: &[usize], series: usize) -> Error {
    let key = table.spell(keys);
    Error::input(format!(
        "the table stacks {series} series, told apart by {}; set `stacked_by` to that to make each a column \
         (stacked_by={key}), or to none to keep one series; for a predictor, name it in `recording`",
        quote(&key),
    ))
}

/// Gives each series its own columns, and each time one row. Without times, the series are laid side by side.
pub(super) fn unstack(
    table: &Table,
    (groups, series): (Vec<usize>, Vec<String>),
    stacked: Columns,
    timeline: Option<&TimeColumn>,
    context: &Context,
) -> Result<Columns> {
    let (ranks, rows) = timeline.map_or_else(|| positions(&groups, series.len()), TimeColumn::ranks);
    let width = stacked.names.len();
    context.limits.check_shape(rows, series.len().saturating_mul(width))?;
    let mut values = Array2::from_elem((rows, series.len() * width), f64::NAN);
    let mut filled = Array2::from_elem((rows, series.len()), false);
    let mut sources = vec![0; rows];
    for (row, (&group, &rank)) in groups.iter().zip(&ranks).enumerate() {
        if std::mem::replace(&mut filled[(rank, group)], true) {
            return Err(Error::input(format!(
                "{} repeats a time of series {}; `stacked_by` takes several columns, with commas between",
                table.row_place(row),
                quote(&series[group]),
            )));
        }
        values.slice_mut(s![rank, group * width..(group + 1) * width]).assign(&stacked.values.row(row));
        sources[rank] = row;
    }
    let name =
        |series: &String, column: &String| if width == 1 { series.clone() } else { format!("{series}: {column}") };
    let names = series.iter().flat_map(|series| stacked.names.iter().map(move |column| name(series, column)));
    let times = timeline.map(|timeline| timeline.labels_of(&sources));
    // Of several measures, a series need not have them all.
    let has_value = Vec::from_iter(values.columns().into_iter().map(|column| column.iter().any(|it| !it.is_nan())));
    let is_kept = |&at: &usize| has_value[at] || !has_value[at - at % width..][..width].contains(&true);
    let (kept, names): (Vec<_>, _) = names.enumerate().filter(|(at, _)| is_kept(at)).unzip();
    let values = if kept.len() < values.ncols() { values.select(Axis(1), &kept) } else { values };
    Ok(Columns { values, names: distinct(names), times, sources: Sources::Merged { places: ranks, rows } })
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
