//! The shapes that one table takes in JSON: values, rows, records, columns, and objects keyed by time.

use std::borrow::Cow;
use std::collections::HashMap;

use super::raw::{Entry, Items, Json};
use crate::context::quote;
use crate::table::grid::{Cell, Grid, Origin};
use crate::table::names::{names_only_time, names_series, names_time};
use crate::table::number::{Gaps, Look};
use crate::table::view::FIRST_LOOK;
use crate::{Limits, time};
use regimen_core::error::count;
use regimen_core::{Error, Result};

/// How far into a record its fields are followed.
const MAX_DEPTH: usize = 4;

/// A table, and what the document says of its columns.
pub(super) struct Found {
    pub(super) grid: Grid<'static>,
    pub(super) time: Option<usize>,
    /// The columns that tell stacked series apart.
    pub(super) keys: Vec<usize>,
    /// The name of the one column that is a series, if the others are known not to be.
    pub(super) measure: Option<&'static str>,
}

impl From<Grid<'static>> for Found {
    fn from(grid: Grid<'static>) -> Self {
        Self { grid, time: None, keys: Vec::new(), measure: None }
    }
}

pub(super) fn new_grid(names: Vec<String>, limits: &Limits) -> Grid<'static> {
    Grid::new(Origin::Records(names), limits)
}

/// Collects what is to become columns, as far as the limit on those.
pub(super) fn across<T>(items: impl Iterator<Item = T>, limits: &Limits) -> Result<Vec<T>> {
    items.enumerate().map(|(column, item)| Grid::check_width(limits, column).map(|()| item)).collect()
}

/// Whether an object's keys are the rows of a table: times, or row numbers.
pub(super) fn is_keyed_by_step(object: Json) -> bool {
    object.is_object() && object.entries().all(|(key, _)| key.parse::<f64>().is_ok() || time::is_time(&key))
}

/// A list of numbers, of rows or of records. A `null` among rows or records is a row of missing values.
pub(super) fn list(items: Items, limits: &Limits) -> Result<Found> {
    let mut grid = new_grid(Vec::new(), limits);
    let names = match items.clone().find(|&item| item != Json::NULL) {
        Some(first) if first.is_object() => {
            // A run may have given no result.
            let is_idle = |record: &Json| record.entries().any(|(_, it)| it.is_list() && it.list().is_none());
            let full = items.clone().take(FIRST_LOOK).find(|record| *record != Json::NULL && !is_idle(record));
            let inner = inner_list(first).or_else(|| inner_list(full?));
            return records(items.map(|item| (None, item)), inner, limits);
        }
        Some(first) if first.is_list() => push_rows(&mut grid, items, &across(first.items(), limits)?)?,
        _ => push_rows(&mut grid, items, &[Json::NULL])?,
    };
    grid.origin = Origin::Records(names);
    Ok(grid.into())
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

/// Where a record holds several named measurements, as a run holds its benchmarks.
struct InnerList {
    /// The list's key, and the key of the name in each of its items.
    key: String,
    name: String,
}

fn inner_list(record: Json) -> Option<InnerList> {
    record.entries().filter(|(_, list)| list.is_list()).find_map(|(key, list)| {
        let item = list.items().next().filter(|item| item.is_object())?;
        let is_word =
            |(_, value): &Entry| value.is_string() && Gaps::default().look(Cell::Text(&value.text())) == Look::Word;
        let name = item.entries().filter(is_word).min_by_key(|(key, _)| !names_series(key))?;
        let has_number = item.entries().any(|(_, value)| value.text().parse::<f64>().is_ok());
        let are_several = names_series(&name.0) || list.items().nth(1).is_some();
        (has_number && are_several).then(|| InnerList { key: key.into(), name: name.0.into() })
    })
}

/// Records, each after its key if it has one, with their fields in order of first appearance. Each item of an `inner`
/// list is a row, and has the record's other fields too.
fn records<'a>(
    records: impl Iterator<Item = (Option<Cow<'a, str>>, Json<'a>)>,
    inner: Option<InnerList>,
    limits: &Limits,
) -> Result<Found> {
    let (mut grid, mut columns, mut names) = (new_grid(Vec::new(), limits), HashMap::new(), Vec::new());
    let (mut fields, mut cells, mut own_names, mut read) = (Vec::new(), Vec::new(), 0, 0);
    for (row, (key, record)) in records.enumerate() {
        if !record.is_object() && record != Json::NULL {
            return Err(Error::input(format!("row {row} is not an object, as the first is")));
        }
        let mut items = None;
        let is_inner = |(key, _): &Entry| inner.as_ref().is_some_and(|inner| inner.key == *key);
        fields.clear();
        flatten(
            record.entries().filter(|it| !is_inner(it) || items.replace(it.1).is_some()),
            "",
            0,
            &mut fields,
            limits,
        )?;
        let shared = fields.len();
        for item in items.unwrap_or(Json::NULL).items().chain(inner.is_none().then_some(Json::NULL)) {
            fields.truncate(shared);
            flatten(item.entries(), "", 0, &mut fields, limits)?;
            read += fields.len();
            Grid::check_size(limits, 0, read)?;
            for (at, (name, value)) in fields.iter().enumerate() {
                // An item's `name` is not its record's.
                let column = *columns.entry((at < shared, name.clone())).or_insert_with(|| {
                    names.push(name.to_string());
                    names.len() - 1
                });
                cells.resize(cells.len().max(column + 1), Json::NULL);
                cells[column] = *value;
            }
            key.iter().for_each(|key| grid.push(Cell::Text(key)));
            cells.drain(..).for_each(|value| value.push_to(&mut grid));
            grid.end_row(0)?;
        }
        own_names = if own_names == 0 { shared.min(names.len()) } else { own_names };
    }
    // The time of a run is its own, and not that of something in it, which another run may share.
    let is_own_time = |name: &String| !name.contains('.') && names_only_time(name);
    let time = inner.as_ref().and_then(|_| names[..own_names].iter().position(is_own_time));
    // github-action-benchmark's `range` and `extra` may well be numbers.
    let measure = inner.as_ref().filter(|inner| inner.key == "benches").map(|_| "value");
    let keys = Vec::from_iter(inner.and_then(|inner| columns.get(&(false, inner.name.into())).copied()));
    grid.origin = Origin::Records(names);
    Ok(Found { grid, time, keys, measure })
}

/// Some fields, with those of an inner object as `outer.inner` and those of a list as `outer.0`.
fn flatten<'a>(
    entries: impl Iterator<Item = Entry<'a>>,
    prefix: &str,
    depth: usize,
    fields: &mut Vec<Entry<'a>>,
    limits: &Limits,
) -> Result<()> {
    for (key, value) in entries {
        let name = if prefix.is_empty() { key } else { format!("{prefix:.100}.{key}").into() };
        if value.is_nested() && depth < MAX_DEPTH {
            flatten(value.entries(), &name, depth + 1, fields, limits)?;
        } else {
            Grid::check_width(limits, fields.len())?;
            fields.push((name, value));
        }
    }
    Ok(())
}

/// `{"values": [...], "columns": [...], "times": [...]}`, which pandas spells with `data` and `index`.
pub(super) struct Values<'a> {
    pub(super) values: Entry<'a>,
    names: Option<Entry<'a>>,
    times: Option<Entry<'a>>,
}

impl<'a> Values<'a> {
    pub(super) fn among(entries: &[Entry<'a>], is_root: bool) -> Option<Self> {
        let list =
            |test: &dyn Fn(&str) -> bool| entries.iter().find(|(key, value)| test(key) && value.is_list()).cloned();
        let values = list(&|key| key == "values" || key == "data" || key == "Values" && !is_root)?;
        let is_names = |(_, names): &Entry| names.items().all(|name| !name.is_nested() || name_in(name).is_some());
        let names = list(&|key| ["columns", "column_names", "fields"].contains(&key)).filter(is_names);
        let times = list(&names_time).or_else(|| list(&|key| key == "index")).filter(|(_, times)| times.is_column());
        Some(Self { values, names, times })
    }

    pub(super) fn reads(&self, key: &str) -> bool {
        [&self.values].into_iter().chain(&self.names).chain(&self.times).any(|(own, _)| own == key)
    }

    /// Names and times the table that the values make.
    pub(super) fn complete(&self, mut found: Found, limits: &Limits) -> Result<Found> {
        let mut names = found.grid.names().to_vec();
        if let Some((key, given)) = &self.names {
            let given = across(given.items().map(|name| name_in(name).unwrap_or(name).text().into_owned()), limits)?;
            if given.len() != names.len() && !(given.is_empty() || names.is_empty()) {
                let (given, width) = (count(given.len(), "name"), count(names.len(), "value"));
                return Err(Error::input(format!("`{key}` has {given}, but a row has {width}")));
            }
            names.iter_mut().zip(given).for_each(|(own, name)| *own = name);
            found.grid.origin = Origin::Records(names.clone());
        }
        let Some((key, times)) = &self.times else { return Ok(found) };
        let (given, rows) = (times.items().count(), found.grid.rows());
        if given != rows {
            let (given, rows) = (count(given, "time"), count(rows, "row"));
            return Err(Error::input(format!("{} has {given}, but `{}` has {rows}", quote(key), self.values.0)));
        }
        // The times go last, so that unnamed columns are still x0, x1 and so on.
        let width = names.len();
        names.push(key.to_string());
        let mut grid = new_grid(names, limits);
        for (row, time) in times.items().enumerate() {
            (0..width).for_each(|column| grid.push(found.grid.cell(row, column)));
            time.push_to(&mut grid);
            grid.end_row(0)?;
        }
        Ok(Found { grid, time: Some(width), ..found })
    }
}

/// The name in a column's description, such as `{"name": "flow", "type": "double"}`.
fn name_in(column: Json) -> Option<Json> {
    column.entries().find(|(key, _)| key == "name" || key == "text").map(|(_, name)| name)
}

/// `{"date": [...], "flow": [...]}`. The lists are equally long.
pub(super) fn columns(columns: &[Entry], limits: &Limits) -> Result<Found> {
    let mut grid = new_grid(columns.iter().map(|(key, _)| key.to_string()).collect(), limits);
    let mut lists: Vec<_> = columns.iter().map(|(_, values)| values.items()).collect();
    loop {
        lists.iter_mut().filter_map(Iterator::next).for_each(|value| value.push_to(&mut grid));
        if grid.open_cells() == 0 {
            return Ok(grid.into());
        }
        grid.end_row(0)?;
    }
}

/// `{"2024-01-01": 1.5, ...}`, or with a record at each time. As in pandas' CSV, the keys become a first column
/// without a name.
pub(super) fn by_step(object: Json, limits: &Limits) -> Result<Found> {
    let (mut grid, names) = if object.entries().any(|(_, value)| value.is_object()) {
        let grid = records(object.entries().map(|(key, record)| (Some(key), record)), None, limits)?.grid;
        let names = grid.names().to_vec();
        (grid, names)
    } else {
        let mut grid = new_grid(Vec::new(), limits);
        for (key, value) in object.entries() {
            grid.push(Cell::Text(&key));
            value.push_to(&mut grid);
            grid.end_row(0)?;
        }
        (grid, vec!["value".into()])
    };
    grid.origin = Origin::Records(std::iter::once(String::new()).chain(names).collect());
    Ok(grid.into())
}

/// `{"flow": {"2024-01-01": 1.5, ...}, ...}`. Nothing unless every column has the same keys.
pub(super) fn by_column(outer: &[Entry], limits: &Limits) -> Option<Result<Found>> {
    let holds_cells = |(_, column): &Entry| column.is_object() && !column.0[1..].contains(['[', '{']);
    let keys: Vec<_> =
        outer.first().filter(|_| outer.iter().all(holds_cells))?.1.entries().map(|(key, _)| key).collect();
    if !outer.iter().all(|(_, column)| column.entries().map(|(key, _)| key).eq(keys.iter().map(Cow::as_ref))) {
        return None;
    }
    let names = std::iter::once(String::new()).chain(outer.iter().map(|(key, _)| key.to_string()));
    let (mut grid, mut columns) =
        (new_grid(names.collect(), limits), Vec::from_iter(outer.iter().map(|it| it.1.entries())));
    let filled = keys.into_iter().try_for_each(|key| {
        grid.push(Cell::Text(&key));
        columns.iter_mut().filter_map(Iterator::next).for_each(|(_, value)| value.push_to(&mut grid));
        grid.end_row(0)
    });
    Some(filled.map(|()| grid.into()))
}
