//! JSON and JSON Lines to a grid: values, rows, records, columns, and pandas' orientations.

mod raw;

use std::borrow::Cow;
use std::collections::HashMap;

use super::grid::{Cell, Grid, Origin};
use super::number::{Gaps, Look};
use super::roles::names_time;
use crate::context::{Context, find, quote, quote_all};
use crate::{Format, Limits, time};
use raw::{Entry, Items, Json, check_counts, documents, quote_non_finite};
use regimen_core::error::count;
use regimen_core::{Error, Result};

/// How far into nested objects the data, or a record's fields, are followed.
const MAX_DEPTH: usize = 4;

/// A grid, and its column of times if the document says which that is.
type Found = (Grid<'static>, Option<usize>);

/// `[time],[flow]` starts a CSV file.
pub(super) fn is_json(text: &str) -> bool {
    let text = text.trim_start();
    let opens_value = |rest: &str| {
        !rest.starts_with(char::is_alphabetic)
            || ["null", "true", "false", "NaN", "Infinity"].iter().any(|word| rest.starts_with(word))
    };
    text.starts_with('{') || text.strip_prefix('[').is_some_and(opens_value)
}

pub(super) fn read(text: &str, context: &mut Context) -> Result<(Format, Grid<'static>, Option<usize>)> {
    check_counts(text, context.limits)?;
    let text = quote_non_finite(text);
    let documents = documents(&text, context.limits)?;
    let [mut root] = documents.clone().take(2).collect::<Vec<_>>()[..] else {
        return Ok((Format::JsonLines, from_list(documents, context.limits)?, None));
    };
    if let Some(path) = &context.options.variable {
        root = follow(root, path, context.limits)?;
        context.used.variable = Some(path.clone());
    }
    let (grid, time_column) = from_value(root, 0, context)?;
    Ok((Format::Json, grid, time_column))
}

/// The value at a key, or at a path of keys with dots between.
fn follow<'a>(value: Json<'a>, path: &str, limits: &Limits) -> Result<Json<'a>> {
    if !value.is_object() {
        return Err(Error::setting("variable", format_args!("names {}, but the JSON has no keys there", quote(path))));
    }
    let (keys, values): (Vec<_>, Vec<_>) =
        entries(value, limits)?.into_iter().map(|(key, value)| (key.into_owned(), value)).unzip();
    match (find("variable", path, &keys), path.split_once('.')) {
        (Err(_), Some((first, rest))) => follow(values[find("variable", first, &keys)?], rest, limits),
        (whole, _) => Ok(values[whole?]),
    }
}

fn from_value(value: Json, depth: usize, context: &mut Context) -> Result<Found> {
    if value.is_list() {
        return Ok((from_list(value.items(), context.limits)?, None));
    }
    if !value.is_object() || depth > MAX_DEPTH {
        return Err(Error::input(
            "the JSON holds no list of numbers, rows or records; `variable` names the key of one",
        ));
    }
    let entries = entries(value, context.limits)?;
    let is_values = |(key, value): &&Entry| (key == "values" || key == "data") && value.is_list();
    if let Some((key, values)) = entries.iter().find(is_values) {
        return from_values(key, *values, &entries, context);
    }
    let keys_of = |test: fn(Json) -> bool| entries.iter().partition::<Vec<_>, _>(|(_, value)| test(*value));
    let (columns, others) = keys_of(|value| value.is_column());
    let (nested, plain) = keys_of(|value| value.is_nested());
    let holds_cells = |(_, value): &&Entry| value.is_object() && !value.0[1..].contains(['[', '{']);
    let by_time = entries.iter().all(|(key, _)| is_step(key));
    let (found, unread) = match nested[..] {
        _ if !columns.is_empty() && nested.iter().all(|(_, value)| value.is_column() || value.is_object()) => {
            ((from_columns(&columns, context.limits)?, None), others)
        }
        [] if by_time => (from_index(&entries, context.limits)?, Vec::new()),
        [_, ..] if plain.is_empty() && nested.iter().all(holds_cells) => {
            (from_objects(&entries, by_time, context.limits)?, plain)
        }
        [(_, only)] => (from_value(*only, depth + 1, context)?, plain),
        _ => {
            return Err(Error::input(format!(
                "the JSON has no `values`; put the numbers there, or set `variable` to the key that holds them, of {}",
                quote_all(entries.iter().map(|(key, _)| key))
            )));
        }
    };
    warn_unread(unread.into_iter().map(|(key, _)| key), context);
    Ok(found)
}

fn warn_unread<'a>(keys: impl Iterator<Item = &'a Cow<'a, str>>, context: &mut Context) {
    let keys = quote_all(keys);
    if !keys.is_empty() {
        context.warn(format!("these keys of the JSON were not read: {keys}"));
    }
}

fn is_step(key: &str) -> bool {
    key.parse::<f64>().is_ok() || time::is_time(key)
}

/// `{"values": [...], "columns": [...], "times": [...]}`, which pandas spells with `data` and `index`.
fn from_values(key: &str, values: Json, entries: &[Entry], context: &mut Context) -> Result<Found> {
    let sibling = |test: &dyn Fn(&str) -> bool| entries.iter().find(|(key, value)| test(key) && value.is_list());
    let names = sibling(&|key| key == "columns");
    let times = sibling(&names_time).or_else(|| sibling(&|key| key == "index"));
    let is_read = |other: &str| other == key || names.into_iter().chain(times).any(|(key, _)| key == other);
    warn_unread(entries.iter().filter(|(key, value)| !is_read(key) && value.0 != "null").map(|(key, _)| key), context);

    let mut grid = from_list(values.items(), context.limits)?;
    let Origin::Records(own_names) = &mut grid.origin else { return Ok((grid, None)) };
    if let Some((_, names)) = names {
        let names: Vec<_> = across(names.items().map(|name| name.text().into_owned()), context.limits)?;
        if names.len() != own_names.len() && !(names.is_empty() || own_names.is_empty()) {
            let (given, width) = (count(names.len(), "name"), count(own_names.len(), "value"));
            return Err(Error::input(format!("`columns` has {given}, but a row has {width}")));
        }
        own_names.iter_mut().zip(names).for_each(|(own, name)| *own = name);
    }
    let Some((times_key, times)) = times.filter(|(_, times)| times.is_column()) else { return Ok((grid, None)) };
    let (mut names, times) = (own_names.clone(), times.items());
    if times.clone().count() != grid.rows() {
        let (given, rows) = (count(times.count(), "time"), count(grid.rows(), "row"));
        return Err(Error::input(format!("{} has {given}, but `{key}` has {rows}", quote(times_key))));
    }
    // The times go last, so that unnamed columns are still x0, x1 and so on.
    let width = names.len();
    names.push(times_key.to_string());
    let mut timed = Grid::new(Origin::Records(names), context.limits);
    for (row, time) in times.enumerate() {
        (0..width).for_each(|column| timed.push(grid.cell(row, column)));
        time.push_to(&mut timed);
        timed.end_row(0)?;
    }
    Ok((timed, Some(width)))
}

/// A list of numbers, of rows or of records. A `null` among rows or records is a row of missing values.
fn from_list(items: Items, limits: &Limits) -> Result<Grid<'static>> {
    let mut grid = Grid::new(Origin::Records(Vec::new()), limits);
    let names = match items.clone().find(|&item| item != Json::NULL) {
        Some(first) if first.is_object() => push_records(&mut grid, items.map(|item| (None, item)), limits)?,
        Some(first) if first.is_list() => push_rows(&mut grid, items, &across(first.items(), limits)?)?,
        _ => push_rows(&mut grid, items, &[Json::NULL])?,
    };
    grid.origin = Origin::Records(names);
    Ok(grid)
}

/// Collects what is to become columns, as far as the limit on those.
fn across<T>(items: impl Iterator<Item = T>, limits: &Limits) -> Result<Vec<T>> {
    items.enumerate().map(|(column, item)| Grid::check_width(limits, column).map(|()| item)).collect()
}

/// An object's entries, which are columns unless they are keyed by time.
fn entries<'a>(object: Json<'a>, limits: &Limits) -> Result<Vec<Entry<'a>>> {
    if object.entries().all(|(key, _)| is_step(&key)) {
        Ok(object.entries().collect())
    } else {
        across(object.entries(), limits)
    }
}

fn push_rows(grid: &mut Grid, items: Items, first: &[Json]) -> Result<Vec<String>> {
    let gaps = Gaps::default();
    let is_name = |value: &Json| value.is_string() && gaps.look(Cell::Text(&value.text())) == Look::Word;
    let mut head = items.clone();
    let has_header = head.next().is_some_and(Json::is_list) && head.next().is_some() && first.iter().all(is_name);
    for (row, item) in items.skip(usize::from(has_header)).enumerate() {
        if item.is_list() {
            item.items().take(first.len() + 1).for_each(|value| value.push_to(grid));
        } else if item != Json::NULL {
            item.push_to(grid);
        }
        if grid.open_cells() != first.len() && item != Json::NULL {
            let values = if item.is_list() { item.items().count() } else { 1 };
            return Err(Error::input(format!("row {row} has {}, not {}", count(values, "value"), first.len())));
        }
        grid.end_row(0)?;
    }
    Ok(first.iter().map(|name| if has_header { name.text().into_owned() } else { String::new() }).collect())
}

/// Adds records, each after its key if it has one. Gives the names of their fields, in order of first appearance.
fn push_records<'a>(
    grid: &mut Grid,
    records: impl Iterator<Item = (Option<&'a str>, Json<'a>)>,
    limits: &Limits,
) -> Result<Vec<String>> {
    let (mut columns, mut names) = (HashMap::new(), Vec::new());
    let (mut fields, mut cells) = (Vec::new(), Vec::new());
    for (row, (key, record)) in records.enumerate() {
        if record.is_object() {
            flatten(record, "", 0, &mut fields, limits)?;
        } else if record.0 != "null" {
            return Err(Error::input(format!("row {row} is not an object, as the first is")));
        }
        for (name, value) in fields.drain(..) {
            let column = *columns.entry(name).or_insert_with_key(|name: &Cow<str>| {
                names.push(name.to_string());
                names.len() - 1
            });
            cells.resize(cells.len().max(column + 1), Json::NULL);
            cells[column] = value;
        }
        key.into_iter().for_each(|key| grid.push(Cell::Text(key)));
        cells.drain(..).for_each(|value| value.push_to(grid));
        grid.end_row(0)?;
    }
    Ok(names)
}

/// A record's fields, with those of an inner object as `outer.inner` and those of a list as `outer.0`.
fn flatten<'a>(
    value: Json<'a>,
    prefix: &str,
    depth: usize,
    fields: &mut Vec<Entry<'a>>,
    limits: &Limits,
) -> Result<()> {
    for (key, value) in value.entries() {
        let name = if prefix.is_empty() { key } else { format!("{prefix:.100}.{key}").into() };
        if value.is_nested() && depth < MAX_DEPTH {
            flatten(value, &name, depth + 1, fields, limits)?;
        } else {
            Grid::check_width(limits, fields.len())?;
            fields.push((name, value));
        }
    }
    Ok(())
}

/// `{"date": [...], "flow": [...]}`.
fn from_columns(columns: &[&Entry], limits: &Limits) -> Result<Grid<'static>> {
    let mut lists: Vec<_> = columns.iter().map(|(_, values)| values.items()).collect();
    let lengths: Vec<_> = lists.iter().map(|values| values.clone().count()).collect();
    if let Some(odd) = lengths.iter().position(|&length| length != lengths[0]) {
        let [first, odd] = [0, odd].map(|at| format!("{} has {}", quote(&columns[at].0), count(lengths[at], "value")));
        return Err(Error::input(format!("column {odd}, but {first}; to read one alone, name it in `variable`")));
    }
    let mut grid = Grid::new(Origin::Records(columns.iter().map(|(key, _)| key.to_string()).collect()), limits);
    for _ in 0..lengths[0] {
        lists.iter_mut().filter_map(Iterator::next).for_each(|value| value.push_to(&mut grid));
        grid.end_row(0)?;
    }
    Ok(grid)
}

/// `{"2024-01-01": 1.5, ...}`.
fn from_index(entries: &[Entry], limits: &Limits) -> Result<Found> {
    let mut grid = Grid::new(Origin::Records(vec![String::new(), "value".into()]), limits);
    for (key, value) in entries {
        grid.push(Cell::Text(key));
        value.push_to(&mut grid);
        grid.end_row(0)?;
    }
    Ok((grid, None))
}

/// An object of objects, of which one level is keyed by the row and the other by the column. As in pandas' CSV, the
/// rows' keys become a first column without a name.
fn from_objects(outer: &[Entry], outer_are_steps: bool, limits: &Limits) -> Result<Found> {
    let mut grid = Grid::new(Origin::Records(Vec::new()), limits);
    let first = entries(outer[0].1, limits)?;
    let inner_are_steps = first.iter().all(|(key, _)| is_step(key));
    let names = if outer_are_steps && (!inner_are_steps || outer.len() > first.len()) {
        push_records(&mut grid, outer.iter().map(|(key, record)| (Some(key.as_ref()), *record)), limits)?
    } else {
        let same_keys =
            |column: Json| column.entries().map(|(key, _)| key).eq(first.iter().map(|(key, _)| key.as_ref()));
        if let Some(odd) = outer.iter().position(|(_, column)| !same_keys(*column)) {
            let (odd, first) = (quote(&outer[odd].0), quote(&outer[0].0));
            return Err(Error::input(format!("{odd} and {first} have different keys; name the data in `variable`")));
        }
        let mut columns = across(outer.iter().map(|(_, column)| column.entries()), limits)?;
        for (key, _) in &first {
            grid.push(Cell::Text(key));
            columns.iter_mut().filter_map(Iterator::next).for_each(|(_, value)| value.push_to(&mut grid));
            grid.end_row(0)?;
        }
        outer.iter().map(|(key, _)| key.to_string()).collect()
    };
    grid.origin = Origin::Records(std::iter::once(String::new()).chain(names).collect());
    Ok((grid, None))
}
