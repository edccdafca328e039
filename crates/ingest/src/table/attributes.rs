//! The columns of text, which are kept beside the values and handed back with each change.

use std::borrow::Cow;

use super::grid::Cell;
use super::view::Table;
use crate::context::{Context, quote, quote_all, tidy};
use regimen_core::series::Times;

/// These bound what each change carries, and what a series holds beside its values.
pub(crate) const LONGEST_ATTRIBUTE: usize = 200;
const LONGEST_LABEL: usize = 1000;
const MOST_COLUMNS: usize = 32;
const MOST_BYTES: usize = 256 << 20;

/// Which of a table's rows a series' rows were made from.
pub(super) enum Sources {
    /// The same ones, in this order if it is another.
    Rows(Option<Vec<usize>>),
    /// Several rows each: every row of the table has its place among this many.
    Merged { places: Vec<usize>, rows: usize },
}

impl Sources {
    /// The `texts` of a table's rows as those of the series, unless rows were merged.
    pub(super) fn arrange(&self, texts: &Times) -> Option<Times> {
        let Self::Rows(order) = self else { return None };
        Some(
            order
                .as_ref()
                .map_or_else(|| texts.clone(), |order| order.iter().filter_map(|&row| texts.get(row)).collect()),
        )
    }
}

/// The text of these columns for each row of the series. Where rows were merged, a column in which they disagree
/// describes the series and not the time, and is left out.
pub(super) fn gather(
    table: &Table,
    columns: &[usize],
    sources: &Sources,
    context: &mut Context,
) -> Vec<(String, Times)> {
    let (mut kept, mut columns) = (Vec::new(), columns.iter().copied());
    while kept.len() < MOST_COLUMNS
        && let Some(column) = columns.next()
    {
        let (name, text) = (&table.names[column], |row| table.cell(row, column).text());
        let texts = match sources {
            Sources::Rows(None) => collect_attribute(name, (0..table.rows.len()).map(text), context),
            Sources::Rows(Some(order)) => collect_attribute(name, order.iter().copied().map(text), context),
            Sources::Merged { places, rows } => {
                let mut cells = vec![Cell::BLANK; *rows];
                let mut filled = table.column(column).zip(places).filter(|(cell, _)| !cell.is_blank());
                let agree =
                    filled.all(|(cell, &at)| [Cell::BLANK, cell].contains(&std::mem::replace(&mut cells[at], cell)));
                agree.then(|| collect_attribute(name, cells.into_iter().map(Cell::text), context)).flatten()
            }
        };
        kept.extend(texts.map(|texts| (name.clone(), texts)));
    }
    if columns.len() > 0 {
        let left = quote_all(columns.map(|column| &table.names[column]));
        context.warn(format!("only {MOST_COLUMNS} columns are kept as attributes, and not {left}"));
    }
    kept
}

/// The labels that tell series apart, in these rows. They have more room than other text, so that long ones still differ.
pub(super) fn labels(table: &Table, column: usize, rows: &[usize]) -> Times {
    let mut labels = Times::default();
    for alike in rows.chunk_by(|&a, &b| table.cell(a, column) == table.cell(b, column)) {
        let label = tidy(&table.cell(alike[0], column).text(), LONGEST_LABEL);
        alike.iter().for_each(|_| labels.push(&label));
    }
    labels
}

/// One column's texts, each on one line and cut if it is long. Nothing if the series has no room left for them.
pub(crate) fn collect_attribute<'a>(
    name: &str,
    texts: impl Iterator<Item = Cow<'a, str>>,
    context: &mut Context,
) -> Option<Times> {
    let (mut all, mut bytes) = (Times::default(), context.attribute_bytes);
    for text in texts {
        let is_tidy = text.len() <= LONGEST_ATTRIBUTE && text.bytes().all(|byte| matches!(byte, b' '..=b'~'));
        let text = if is_tidy { text } else { tidy(&text, LONGEST_ATTRIBUTE).into() };
        bytes += size_of::<usize>() + text.len();
        if bytes > MOST_BYTES {
            context.warn(format!(
                "{} is not kept as an attribute, since those hold {} MiB at most",
                quote(name),
                MOST_BYTES >> 20
            ));
            return None;
        }
        all.push(&text);
    }
    context.attribute_bytes = bytes;
    Some(all)
}
