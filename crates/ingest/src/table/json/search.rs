//! Finds the tables in a document, however deep they lie, each with the labels that stand beside and above it.

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::ops::Range;

use super::raw::{Entry, Items, Json};
use super::remarks::{Remarks, is_bookkeeping};
use super::shapes::{self, Found, Values, across, is_keyed_by_step};
use crate::context::tidy;
use crate::table::grid::{Cell, Grid};
use crate::table::names::{is_name_of_time, names_only_time, names_series};
use crate::table::view::FIRST_LOOK;
use crate::{Limits, time};
use regimen_core::{Reason, Result};

const MAX_DEPTH: usize = 12;

/// How many of a list's objects are searched for a series, before they are taken for rows.
const PROBES: usize = 20;

/// A list without times is a series, and not part of a row, if it is this long and longer than the table would be.
/// A list of one object only wraps it.
pub(super) const FEWEST_VALUES: usize = 16;

/// The most labels that one table gets, and the most bytes in one, or in an object of them.
pub(super) const MOST_LABELS: usize = 64;
const LABEL_BYTES: usize = 1 << 12;

/// One table in the document.
pub(super) struct Piece {
    pub(super) table: Result<Found>,
    /// The keys and positions that lead to it.
    pub(super) path: Vec<String>,
    /// The bytes of its text.
    pub(super) size: usize,
    /// Whether it is made of plain lists, so that others of the same length may be more of its columns.
    pub(super) is_columns: bool,
    /// The column that looks like its time.
    pub(super) time: Option<usize>,
}

impl Piece {
    pub(super) fn rows(&self) -> usize {
        self.table.as_ref().map_or(0, |found| found.grid.rows())
    }

    pub(super) fn names(&self) -> &[String] {
        self.table.as_ref().map_or(&[], |found| found.grid.names())
    }
}

/// The plain values in one object, which describe every table in it.
pub(super) struct Labels<'a> {
    pub(super) pieces: Range<usize>,
    pub(super) labels: Vec<Entry<'a>>,
}

pub(super) struct Search<'a> {
    limits: Limits,
    path: Vec<String>,
    cells: usize,
    pub(super) pieces: Vec<Piece>,
    /// The inner ones come first.
    pub(super) labels: Vec<Labels<'a>>,
    pub(super) remarks: Remarks,
}

impl<'a> Search<'a> {
    pub(super) fn new(limits: &Limits) -> Self {
        let (path, cells, pieces, labels, remarks) = Default::default();
        Self { limits: *limits, path, cells, pieces, labels, remarks }
    }

    pub(super) fn value(&mut self, value: Json<'a>) -> Result<()> {
        match value.items().next() {
            Some(_) if self.path.len() > MAX_DEPTH => Ok(()),
            Some(_) if value.is_list() => self.list(value.items(), value.0.len(), None),
            Some(_) => self.object(value),
            None => Ok(()),
        }
    }

    fn within(&mut self, key: &str, search: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.path.push(tidy(key, 100));
        search(self).map(|()| drop(self.path.pop()))
    }

    fn add(&mut self, table: Result<Found>, size: usize, is_columns: bool) -> Result<()> {
        self.add_pairs(table, size, is_columns, None)
    }

    /// `half` is the one that seems by its spelling or its place to hold the times, if the rows are pairs.
    fn add_pairs(&mut self, table: Result<Found>, size: usize, is_columns: bool, half: Option<usize>) -> Result<()> {
        // A table that is unsound matters only if it is chosen, but one that is too large ends the search.
        let mut table = match table {
            Err(error) if error.reason() == Reason::TooLarge => return Err(error),
            table => table,
        };
        self.cells += table.as_ref().map_or(0, |found| found.grid.cells());
        Grid::check_size(&self.limits, 0, self.cells)?;
        Grid::check_width(&self.limits, self.pieces.len())?;
        let is_listed = self.path.iter().any(|key| key.parse::<usize>().is_ok());
        let time = table.as_mut().ok().and_then(|found| time_of(found, is_listed, half));
        self.pieces.push(Piece { table, path: self.path.clone(), size, is_columns, time });
        Ok(())
    }

    /// A list is one table, unless its items hold tables of their own.
    pub(super) fn list(&mut self, items: Items<'a>, size: usize, values: Option<&Values>) -> Result<()> {
        let head: Vec<_> = items.clone().filter(|&item| item != Json::NULL).take(PROBES).collect();
        let holds_tables = |item: &Json| item.is_list() && item.items().next().is_some_and(Json::is_nested);
        let (pieces, labels, cells) = (self.pieces.len(), self.labels.len(), self.cells);
        let (said, more) = (self.remarks.said.len(), self.remarks.more.clone());
        if head.iter().any(|item| item.is_object() || holds_tables(item)) {
            let has_time = |record: &Json| record.entries().any(|(key, it)| !it.is_nested() && is_time_key(&key));
            let mut rest = items.clone().enumerate();
            let mut search = |this: &mut Self, most: usize| {
                rest.by_ref()
                    .take(most)
                    .try_for_each(|(at, item)| this.within(&at.to_string(), |this| this.value(item)))
            };
            search(self, PROBES)?;
            let (found, is_row) = (&self.pieces[pieces..], has_time(&head[0]));
            let longest = found.iter().map(Piece::rows).max().unwrap_or(0);
            if found.iter().any(|piece| piece.time.is_some() && (piece.rows() > 1 || !is_row))
                || !is_row
                    && longest >= (if head.len() == 1 { 2 } else { FEWEST_VALUES })
                    && items.clone().nth(longest).is_none()
                || head.iter().any(holds_tables)
                || self.remarks.said.len() > said && !is_row && head.iter().all(is_only_bookkeeping)
            {
                return search(self, usize::MAX);
            }
            self.pieces.truncate(pieces);
            self.labels.truncate(labels);
            self.remarks.said.truncate(said);
            (self.cells, self.remarks.more) = (cells, more);
        }
        let table = match &head[..] {
            // A few long lists, the first of times, are columns.
            [times, _, ..] if head.len() < PROBES && are_columns(*times, &head) => {
                shapes::columns(&Vec::from_iter(head.iter().map(|&list| ("".into(), list))), &self.limits)
            }
            // One reading, as a time and a value.
            [time, value] if self.path.len() > 1 && !time.is_string() && value.is_string() && is_moment(*time) => {
                let mut grid = shapes::new_grid(vec![String::new(); 2], &self.limits);
                [time, value].iter().for_each(|cell| cell.push_to(&mut grid));
                grid.end_row(0).map(|()| grid.into())
            }
            _ => shapes::list(items, &self.limits),
        };
        let table = table.and_then(|found| match values {
            Some(values) => values.complete(found, &self.limits),
            None => Ok(found),
        });
        // Prometheus puts its values in quotes, and Graphite puts them first.
        let half = match Vec::from_iter(head.iter().take(1).flat_map(|row| row.items()).take(3))[..] {
            [a, b] if a.is_string() != b.is_string() => Some(usize::from(a.is_string())),
            [_, _] if self.path.last().is_some_and(|key| key == "datapoints") => Some(1),
            _ => None,
        };
        self.add_pairs(table, size, head.first().is_some_and(|first| !first.is_nested()), half)
    }

    fn object(&mut self, object: Json<'a>) -> Result<()> {
        let (size, first) = (object.0.len(), object.entries().next().map_or(Json::NULL, |(_, value)| value));
        // Where both levels are numbered, as in a frame without names, the longer is the rows.
        let are_rows = || !is_keyed_by_step(first) || object.entries().nth(first.entries().count()).is_some();
        if is_keyed_by_step(object) && !object.0.contains('[') && are_rows() {
            return self.add(shapes::by_step(object, &self.limits), size, false);
        }
        let mut entries = across(object.entries(), &self.limits)?;
        self.take_remarks(&mut entries);
        if (self.path.is_empty() || is_keyed_by_step(first))
            && let Some(table) = shapes::by_column(&entries, &self.limits)
        {
            return self.add(table, size, false);
        }
        let start = self.pieces.len();
        if let Some(values) = Values::among(&entries, self.path.is_empty()) {
            let (key, list) = &values.values;
            if list.items().next().is_some() {
                self.within(key, |this| this.list(list.items(), list.0.len(), Some(&values)))?;
            }
            entries.retain(|(key, value)| !values.reads(key) && *value != Json::NULL);
            // The form that the API takes says where its data is.
            if self.path.is_empty() && matches!(&self.pieces[..], [only] if only.path.len() == 1) {
                self.labels.push(Labels { pieces: 0..1, labels: entries });
                return Ok(());
            }
        }
        let mut by_length: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let mut beside = Vec::new();
        for (key, value) in entries {
            let before = self.pieces.len();
            let is_reading = || matches!(value.items().take(3).collect::<Vec<_>>()[..], [time, it] if it.is_string() && !time.is_string());
            if value.is_column() && !is_reading() {
                by_length.entry(value.items().count()).or_default().push((key.clone(), value));
            } else if value.is_nested() {
                self.within(&key, |this| this.value(value))?;
            }
            if self.pieces[before..].iter().all(|piece| piece.time.is_none()) {
                beside.push((key, value));
            }
        }
        for columns in by_length.values() {
            let (table, size) = (shapes::columns(columns, &self.limits), columns.iter().map(|it| it.1.0.len()).sum());
            match &columns[..] {
                [(key, _)] => self.within(key, |this| this.add(table, size, true))?,
                _ => self.add(table, size, true)?,
            }
        }
        if self.pieces.len() > start {
            let mut labels = Vec::new();
            beside.into_iter().for_each(|entry| gather_labels(entry, 0, &mut labels));
            self.labels.push(Labels { pieces: start..self.pieces.len(), labels });
        }
        Ok(())
    }

    /// Notes what an object says of the reply. A series' own labels say nothing of it, and nor does a column of a table.
    fn take_remarks(&mut self, entries: &mut Vec<Entry<'a>>) {
        match &self.path[..] {
            [page] if page.parse::<usize>().is_ok() => self.remarks.turn_to(entries),
            [.., key]
                if names_series(key)
                    || ["labels", "values", "data"].contains(&key.as_str())
                        && entries.iter().all(|it| !it.1.is_nested()) =>
            {
                return;
            }
            _ => {}
        }
        let is_numbers = |value: &Json| value.is_column() && value.items().next().and_then(Json::number).is_some();
        let rows = LazyCell::new(|| entries.iter().find(|it| is_numbers(&it.1)).map(|it| it.1.items().count()));
        let is_column = |value: &Json| {
            value.is_column()
                && value.items().next().is_some_and(|it| it.number().is_some() || *rows == Some(value.items().count()))
        };
        let spent = Vec::from_iter(
            entries.iter().map(|entry| !is_column(&entry.1) && self.remarks.note(entry) && entry.1.is_nested()),
        );
        let mut spent = spent.into_iter();
        entries.retain(|_| spent.next() == Some(false));
    }
}

fn is_only_bookkeeping(record: &Json) -> bool {
    record.entries().all(|(key, value)| is_bookkeeping(&key) || value.number().is_none())
}

/// Adds the plain values in a small entry. A large one is a table.
fn gather_labels<'a>((name, value): Entry<'a>, depth: usize, labels: &mut Vec<Entry<'a>>) {
    if value == Json::NULL || labels.len() == MOST_LABELS || name.len() + value.0.len() > LABEL_BYTES {
        return;
    }
    if !value.is_nested() {
        labels.push((name, value));
    } else if depth < 4 && value.entries().nth(if value.is_list() { 4 } else { MOST_LABELS }).is_none() {
        let has_rows = value.is_list() && value.items().any(|item| item.is_list() || item.0.parse::<f64>().is_ok());
        let inner = value.entries().filter(|(key, _)| !has_rows && key != "values" && key != "data");
        inner.for_each(|(key, value)| {
            gather_labels((format!("{name:.100}.{key:.100}").into(), value), depth + 1, labels)
        });
    }
}

fn is_time_key(key: &str) -> bool {
    names_only_time(key) || ["t", "ts"].contains(&key)
}

fn is_moment(value: Json) -> bool {
    let text = value.text();
    text.parse().map_or_else(|_| time::is_time(&text), |number| time::are_recent_epochs(&[number; 2]))
}

fn are_columns(times: Json, lists: &[Json]) -> bool {
    let length = || times.items().count();
    times.is_list()
        && times.items().take(FIRST_LOOK).all(is_moment)
        && times.items().zip(times.items().skip(1)).take(FIRST_LOOK).all(|(a, b)| a != b)
        && !lists[1].items().take(FIRST_LOOK).all(is_moment)
        && Some(length()).is_some_and(|length| length > 2 && lists.iter().all(|list| list.items().count() == length))
}

/// The column that holds a table's times. In rows without names that is recorded, since nothing else would say it.
/// In one of a list of series, the half of each pair that only rises is the time, whatever it counts.
fn time_of(found: &mut Found, is_listed: bool, half: Option<usize>) -> Option<usize> {
    let (grid, names) = (&found.grid, found.grid.names());
    let head = |column| (0..grid.rows().min(FIRST_LOOK)).map(move |row| grid.cell(row, column));
    let numbers = |column| head(column).map(Cell::number).collect::<Option<Vec<_>>>().unwrap_or_default();
    let is_written = |&column: &usize| head(column).all(|cell| cell.number().is_none() && time::is_time(&cell.text()));
    let is_epochs = |&column: &usize| match numbers(column)[..] {
        [only] => time::are_recent_epochs(&[only; 2]),
        ref all => time::are_recent_epochs(all) && (all.is_sorted_by(|a, b| a < b) || all.is_sorted_by(|a, b| a > b)),
    };
    let is_pairs = is_listed && names.len() == 2 && names.iter().all(String::is_empty);
    let rises_evenly = |&column: &usize| is_pairs && time::are_even(&numbers(column));
    let columns = || 0..names.len().min(FIRST_LOOK);
    let is_named =
        |&column: &usize| is_time_key(&names[column]) || is_name_of_time(&names[column]) && is_epochs(&column);
    // A counter of bytes may pass for epoch times, but seldom rises evenly.
    let unnamed = || columns().filter(|&column| names[column].is_empty() && names.len() > 1);
    let counted =
        unnamed().filter(is_epochs).min_by_key(|&column| (Some(column) != half, !time::are_even(&numbers(column))));
    let counted =
        counted.filter(|&column| is_listed || names.len() == 2 || column == 0).or_else(|| unnamed().find(rises_evenly));
    let other = columns().find(is_written).or_else(|| columns().find(is_named)).filter(|_| grid.rows() > 0);
    let counted = counted.filter(|_| other.is_none());
    found.time = found.time.or(counted);
    found.time.or(other)
}
