//! A result's tables as CSV, a page at a time. Pages in order, with a header on the first alone, make one file.

use std::borrow::Cow;

use ndarray::ArrayView2;

use regimen_core::segmentation::{ChangePoint, Direction, Expected, FittedModel, Segment, Summary};
use regimen_core::series::Times;

/// Where a run of rows lies in its table.
#[derive(Debug, Clone, Copy)]
pub struct Page {
    /// The position in the whole table of the page's first row.
    pub first: usize,
    /// Whether to begin with the names of the columns.
    pub header: bool,
}

impl Page {
    /// A table in one piece.
    pub const WHOLE: Self = Self { first: 0, header: true };
}

type Figure = (&'static str, fn(&Summary) -> f64);

const FIGURES: [Figure; 6] = [
    ("mean", |summary| summary.mean),
    ("deviation", |summary| summary.deviation),
    ("min", |summary| summary.min),
    ("max", |summary| summary.max),
    ("slope", |summary| summary.slope),
    ("autocorrelation", |summary| summary.autocorrelation),
];

/// One line a change. Its `column` is the one that moved most, which the figures are of. Every change of a
/// result has the same attributes, so its pages agree.
pub fn changes(changes: &[ChangePoint], page: Page) -> String {
    let names = [
        "index",
        "time",
        "confidence",
        "kind",
        "column",
        "direction",
        "before",
        "after",
        "size",
        "percent",
        "reverted_at",
        "provisional",
    ];
    let attributes: Vec<_> = changes.first().into_iter().flat_map(|change| change.attributes.keys()).collect();
    let both = attributes.iter().flat_map(|name| [format!("attributes.{name}"), format!("attributes_before.{name}")]);
    let mut table = Table::new(page, &names, both);
    for change in changes {
        table.count(change.index).text(change.time.as_deref()).number(change.confidence);
        table.text(Some(change.kind.as_str())).text(change.columns.first().map(String::as_str));
        table.text(change.direction.map(Direction::as_str));
        for figure in [change.before, change.after, change.size, change.percent] {
            table.number(figure.unwrap_or(f64::NAN));
        }
        table.text(change.reverted_at.map(|row| row.to_string()).as_deref());
        table.cell(&change.provisional.to_string());
        for &name in &attributes {
            for side in [&change.attributes, &change.attributes_before] {
                table.text(side.get(name).map(String::as_str));
            }
        }
        table.end_line();
    }
    table.text
}

/// One line a segment, with the figures of each column that it describes.
pub fn segments(segments: &[Segment], page: Page) -> String {
    let columns: Vec<_> = segments.first().into_iter().flat_map(|segment| segment.statistics.keys()).collect();
    let figures = columns.iter().flat_map(|column| FIGURES.map(|(figure, _)| format!("{column}_{figure}")));
    let mut table = Table::new(page, &["segment", "start", "end", "regime", "first_time", "last_time"], figures);
    for (position, segment) in (page.first..).zip(segments) {
        table.count(position).count(segment.start).count(segment.end).count(segment.regime);
        table.text(segment.first_time.as_deref()).text(segment.last_time.as_deref());
        for summary in columns.iter().map(|&column| segment.statistics.get(column)) {
            for (_, figure) in FIGURES {
                table.number(summary.map_or(f64::NAN, figure));
            }
        }
        table.end_line();
    }
    table.text
}

/// One line for each parameter of each fitted model.
pub fn parameters(models: &[FittedModel], page: Page) -> String {
    let names = ["segment", "component", "model", "log_likelihood", "parameter", "value", "column"];
    let mut table = Table::new(page, &names, []);
    for model in models {
        let component = model.component.map(|component| component.to_string());
        for (name, &value) in &model.parameters {
            table.count(model.segment).text(component.as_deref()).text(Some(&model.model));
            table.number(model.log_likelihood).text(Some(name)).number(value).text(model.column.as_deref()).end_line();
        }
    }
    table.text
}

/// One line a row. `times` are those of this page's rows; a row that was not scored has an empty score.
pub fn scores(values: &[f64], threshold: f64, times: Option<&Times>, page: Page) -> String {
    let mut table = Table::new(page, &["index", "time", "score", "threshold"], []);
    for (row, &score) in values.iter().enumerate() {
        table.count(page.first + row).text(times.and_then(|times| times.get(row)));
        table.number(score).number(threshold).end_line();
    }
    table.text
}

/// One line a row, with a column for each component. `times` are those of this page's rows.
pub fn embedding(values: ArrayView2<'_, f64>, times: Option<&Times>, page: Page) -> String {
    let components = (0..values.ncols()).map(|component| format!("component_{component}"));
    let mut table = Table::new(page, &["index", "time"], components);
    for (row, components) in values.outer_iter().enumerate() {
        table.count(page.first + row).text(times.and_then(|times| times.get(row)));
        for &value in components {
            table.number(value);
        }
        table.end_line();
    }
    table.text
}

/// One line a row, with each column's expected value and the edges of its band. `times` are those of this page's rows.
pub fn expected(bands: &[Expected], times: Option<&Times>, page: Page) -> String {
    let names = bands.iter().flat_map(|band| ["expected", "low", "high"].map(|part| format!("{}_{part}", band.column)));
    let mut table = Table::new(page, &["index", "time"], names);
    for row in 0..bands.iter().map(|band| band.values.nrows()).min().unwrap_or(0) {
        table.count(page.first + row).text(times.and_then(|times| times.get(row)));
        for &value in bands.iter().flat_map(|band| band.values.row(row)) {
            table.number(value);
        }
        table.end_line();
    }
    table.text
}

/// CSV under construction. Every cell ends with a comma, which the end of its line replaces.
pub(super) struct Table {
    pub text: String,
}

impl Table {
    pub fn new(page: Page, fixed: &[&str], more: impl IntoIterator<Item = String>) -> Self {
        let mut table = Self { text: String::new() };
        if page.header {
            for name in fixed.iter().map(|&name| name.to_owned()).chain(more) {
                table.text(Some(&name));
            }
            table.end_line();
        }
        table
    }

    fn cell(&mut self, cell: &str) -> &mut Self {
        self.text.push_str(cell);
        self.text.push(',');
        self
    }

    pub fn count(&mut self, count: usize) -> &mut Self {
        self.cell(&count.to_string())
    }

    pub fn number(&mut self, value: f64) -> &mut Self {
        // Debug is the shortest exact form, and unlike Display it uses an exponent for the very large and small.
        if value.is_nan() { self.cell("") } else { self.cell(&format!("{value:?}")) }
    }

    pub fn text(&mut self, text: Option<&str>) -> &mut Self {
        let text = inert(text.unwrap_or_default());
        // Semicolons and tabs are quoted too, since a spreadsheet in another locale splits at them.
        if text.contains([',', ';', '\t', '"', '\r', '\n']) {
            return self.cell(&format!("\"{}\"", text.replace('"', "\"\"")));
        }
        self.cell(&text)
    }

    pub fn end_line(&mut self) {
        self.text.pop();
        self.text.push('\n');
    }
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
fn inert(text: &str) -> Cow<'_, str> {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if formula && !text.parse().is_ok_and(f64::is_finite) { format!("'{text}").into() } else { text.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_join_into_one_file() {
        let first = scores(&[f64::NAN, 1.5], 7.8, None, Page::WHOLE);
        let second = scores(&[1e-20], 7.8, None, Page { first: 2, header: false });
        assert_eq!(first + &second, "index,time,score,threshold\n0,,,7.8\n1,,1.5,7.8\n2,,1e-20,7.8\n");
    }

    #[test]
    fn users_text_is_never_a_formula() {
        let segment = serde_json::json!({
            "start": 0, "end": 9, "regime": 0, "first_time": "-1.5", "last_time": "@now",
            "statistics": {"=A1,\"x\"": Summary::default()},
        });
        let text = segments(&[serde_json::from_value(segment).unwrap()], Page::WHOLE);
        let rows: Vec<_> =
            csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes()).into_records().collect();
        assert_eq!(&rows[0].as_ref().unwrap()[6], "'=A1,\"x\"_mean");
        assert_eq!(rows[1].as_ref().unwrap().iter().skip(4).take(2).collect::<Vec<_>>(), ["-1.5", "'@now"]);
    }
}
