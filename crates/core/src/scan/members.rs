//! Which series a table holds, and how they are divided into pieces of work.

use std::collections::HashSet;
use std::ops::Range;

use ndarray::{ArrayView2, s};
use serde::{Deserialize, Serialize};

use super::since::Since;
use super::{Member, ScanSettings};
use crate::series::{Fault, Times};
use crate::time::Zone;
use crate::{Error, Result, Series, Spec, pipeline};

/// A part has about this many values, or a second's work, unless that would make too many.
const PART_VALUES: usize = 1 << 16;
/// Each part of a wide table has to load the whole of it.
const MOST_PARTS: usize = 64;

/// Some of a table's series: each of these columns, in each block of these rows that shares its labels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Part {
    /// Of the whole table.
    pub rows: Range<usize>,
    /// By position.
    pub columns: Vec<usize>,
    /// The attributes that hold the labels.
    pub(super) by: Vec<String>,
    /// Whether a series' name needs its column's.
    pub(super) names_columns: bool,
    pub(super) since: Option<Since>,
}

/// The parts of a scan, in the table's order. It fails on anything that would fail every series.
pub fn plan(table: &Series, spec: &Spec, settings: &ScanSettings) -> Result<Vec<Part>> {
    pipeline::check_spec(spec)?;
    let known = || table.attributes().iter().map(|(name, _)| name);
    let spelt = |name: &String| {
        let alike = known().filter(|known| known.eq_ignore_ascii_case(name)).max_by_key(|&known| known == name);
        alike.unwrap_or(name).clone()
    };
    let by = Vec::from_iter(settings.by.iter().flatten().map(spelt));
    let (blocks, mut seen) = (blocks(table, &by, 0..table.rows())?, HashSet::new());
    if let Some((labels, _)) = blocks.iter().find(|(labels, _)| !seen.insert(labels)) {
        let name = labels.join(": ");
        return Err(Error::setting(
            "by",
            format_args!("finds the rows of `{name}` apart; send the file with the scan"),
        ));
    }
    let position = |name: &String| {
        let known = table.columns().iter().position(|column| column == name);
        known.ok_or_else(|| Error::setting("columns", format_args!("names `{name}`, which the series lacks")))
    };
    // A table of one column was made of those that were chosen.
    let columns: Vec<usize> = match spec.columns.as_ref().filter(|_| table.columns().len() > 1) {
        Some(names) => names.iter().map(position).collect::<Result<_>>()?,
        None => (0..table.columns().len()).collect(),
    };
    let zone = Zone::of(table, spec)?;
    let since = settings.since.as_deref().map(|text| Since::parse(text, table, zone.as_ref())).transpose()?;
    let (names_columns, size) = (columns.len() > 1 || by.is_empty(), table.rows() * columns.len());
    let (size, mut parts, mut start) = (PART_VALUES.max(size / MOST_PARTS), Vec::new(), 0);
    for (_, Range { start: first, end }) in blocks {
        if (end - start) * columns.len() >= size || end == table.rows() {
            // Only a lone block is divided by columns, which keeps the series in order.
            let together = if first == start { size.div_ceil(end - start) } else { columns.len() };
            let part = |columns: &[usize]| Part {
                rows: start..end,
                columns: columns.into(),
                by: by.clone(),
                names_columns,
                since,
            };
            parts.extend(columns.chunks(together.max(1)).map(part));
            start = end;
        }
    }
    if parts.is_empty() { Err(Error::input("the table has no series")) } else { Ok(parts) }
}

impl Part {
    /// Its series. `table` holds at least its rows, and starts at row `first_row` of the whole.
    pub(crate) fn members(&self, table: &Series, first_row: usize) -> Result<Vec<Member>> {
        let blocks = blocks(table, &self.by, self.rows.start - first_row..self.rows.end - first_row)?;
        let member = |((labels, rows), &column): (&(Vec<&str>, Range<usize>), &usize)| {
            let words = labels.iter().copied().chain(self.names_columns.then_some(table.columns()[column].as_str()));
            Ok(Member {
                name: Vec::from_iter(words).join(": "),
                labels: self.by.iter().cloned().zip(labels.iter().map(|&label| label.into())).collect(),
                first_row: first_row + rows.start,
                series: member(table, rows.clone(), column, &self.by)?,
            })
        };
        // In a table of several measures, a series need not have them all.
        let is_measured = |((_, rows), column): &(&(Vec<&str>, Range<usize>), &usize)| {
            let is_empty = |values: ArrayView2<f64>| values.iter().all(|value| value.is_nan());
            let values = table.values().slice_move(s![rows.clone(), ..]);
            self.by.is_empty()
                || !is_empty(values.slice(s![.., **column..=**column]))
                || is_empty(values)
                || fault(table, rows, **column).is_some()
        };
        let all = blocks.iter().flat_map(|block| self.columns.iter().map(move |column| (block, column)));
        all.filter(is_measured).map(member).collect()
    }
}

/// The stretches of `rows` that share their text in the attributes `by`, each with that text.
fn blocks<'a>(table: &'a Series, by: &[String], rows: Range<usize>) -> Result<Vec<(Vec<&'a str>, Range<usize>)>> {
    let attribute = |name: &String| {
        table.attribute(name).ok_or_else(|| {
            Error::setting("by", format_args!("names `{name}`, which is no column of text in the series"))
        })
    };
    let attributes: Vec<&Times> = by.iter().map(attribute).collect::<Result<_>>()?;
    let labels = |row: usize| attributes.iter().filter_map(move |texts| texts.get(row));
    let starts = Vec::from_iter(rows.clone().filter(|&row| row == rows.start || labels(row).ne(labels(row - 1))));
    let ends = starts.iter().skip(1).copied().chain([rows.end]);
    Ok(starts.iter().zip(ends).map(|(&start, end)| (labels(start).collect(), start..end)).collect())
}

fn fault<'a>(table: &'a Series, rows: &Range<usize>, column: usize) -> Option<&'a Fault> {
    let first = table.faults().partition_point(|fault| fault.row < rows.start);
    table.faults()[first..].iter().take_while(|fault| fault.row < rows.end).find(|fault| fault.column == column)
}

/// One column of some rows as a series of its own, without the labels in `by`, and without any empty rows at its end.
pub fn member(table: &Series, rows: Range<usize>, column: usize, by: &[String]) -> Result<Series> {
    let fault = fault(table, &rows, column).map(|it| Fault { row: 0, column: 0, ..it.clone() });
    let last = rows.clone().rfind(|&row| !table.values()[[row, column]].is_nan());
    let rows = rows.start..last.map_or(rows.end, |last| last + 1);
    let own = |texts: &Times| {
        let own: Times = rows.clone().filter_map(|row| texts.get(row)).collect();
        let has_any = own.iter().any(|text| !text.is_empty());
        has_any.then_some(own)
    };
    let attributes = table.attributes().iter().filter(|(name, _)| !by.contains(name));
    let attributes = attributes.filter_map(|(name, texts)| Some((name.clone(), own(texts)?))).collect();
    let values = table.values().slice(s![rows.clone(), column..=column]).to_owned();
    let series = Series::new(values, vec![table.columns()[column].clone()])?.with_attributes(attributes)?;
    let series = series.with_time_source(table.time_column(), table.time_zone()).with_run(table.run());
    let series = series.with_faults(Vec::from_iter(fault));
    match table.times().and_then(own) {
        Some(times) => series.with_parsed_times(times, table.parsed_times()[rows].to_vec()),
        None => Ok(series),
    }
}
