//! JSON and JSON Lines to a grid.

mod join;
mod pages;
mod raw;
mod remarks;
mod search;
mod shapes;

use super::Declared;
use super::grid::{Cell, Grid};
use crate::context::{Context, find, quote, quote_all};
use crate::{Format, Limits};
pub(super) use raw::{Json, single, valid, values};
use regimen_core::error::count;
use regimen_core::{Error, Result};
use search::Search;
use shapes::Found;

/// As Prometheus and its like give a quotient by zero.
const INFINITIES: [&str; 2] = ["+Inf", "-Inf"];

/// The JSON in a text, if it is that: all of it, or what a script such as `window.DATA = {...};` assigns.
pub(super) fn within(text: &str) -> Option<&str> {
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || " \t\r\n._$".contains(c);
    let assigned =
        text.trim_start_matches(is_in_name).strip_prefix('=').map(|value| value.trim_end().trim_end_matches(';'));
    let json = assigned.filter(|value| value.ends_with(['}', ']'])).unwrap_or(text);
    // `[time],[flow]` starts a CSV file.
    let opens_value = |rest: &str| {
        !rest.starts_with(char::is_alphabetic)
            || ["null", "true", "false", "NaN", "Infinity"].iter().any(|word| rest.starts_with(word))
    };
    let start = json.trim_start();
    (start.starts_with('{') || start.strip_prefix('[').is_some_and(opens_value)).then_some(json)
}

pub(super) fn read(text: &str, context: &mut Context) -> Result<(Format, Grid<'static>, Declared)> {
    let text = valid(text, context.limits)?;
    let (documents, mut search) = (values(&text), Search::new(context.limits));
    let (format, root) = match documents.clone().take(2).collect::<Vec<_>>()[..] {
        [mut root] => {
            if let Some(path) = &context.options.variable {
                root = follow(root, path, context.limits)?;
                context.used.variable = Some(path.clone());
            }
            (Format::Json, search.value(root).map(|()| root)?)
        }
        _ => (Format::JsonLines, search.list(documents, text.len(), None).map(|()| Json::NULL)?),
    };
    let remarks = std::mem::take(&mut search.remarks);
    let Found { grid, time, keys, measure } = match (join::join(search, context)?, remarks.said.first()) {
        (Some(found), said) if said.is_none() || join::has_numbers(&found.grid, found.time) => found,
        (_, Some((said, _))) => return Err(Error::input(format!("the JSON holds no data, only the message `{said}`"))),
        _ => return Err(no_table(root)),
    };
    remarks.tell(context);
    let measure = measure.and_then(|name| grid.names().iter().position(|own| own == name));
    let is_infinite = |cell: Cell| matches!(cell, Cell::Text(text) if INFINITIES.contains(&text));
    let cells = || (0..grid.rows()).flat_map(|row| grid.row(row).skip(keys.len()));
    let infinite =
        if time.is_some() && text.contains("Inf\"") { cells().filter(|&it| is_infinite(it)).count() } else { 0 };
    context.warnings.extend((infinite > 0).then(|| format!("read {} as missing", count(infinite, "infinite value"))));
    Ok((format, grid, Declared { time, keys, measure, gaps: if infinite > 0 { &INFINITIES } else { &[] } }))
}

/// The value at a key, or at a path of keys and positions with dots between.
fn follow<'a>(value: Json<'a>, path: &str, limits: &Limits) -> Result<Json<'a>> {
    let entries = shapes::across(value.entries(), limits)?;
    if entries.is_empty() {
        return Err(Error::setting("variable", format_args!("names {}, but the JSON has no keys there", quote(path))));
    }
    let (keys, values): (Vec<_>, Vec<_>) = entries.into_iter().map(|(key, value)| (key.into_owned(), value)).unzip();
    match (find("variable", path, &keys), path.split_once('.')) {
        (Err(_), Some((first, rest))) => follow(values[find("variable", first, &keys)?], rest, limits),
        (whole, _) => Ok(values[whole?]),
    }
}

/// A reply without data often says why.
fn no_table(root: Json) -> Error {
    let said = root.entries().find(|(key, value)| key == "message" && value.is_string());
    Error::input(match (said, root.is_object()) {
        (Some((_, cause)), _) => format!("the JSON holds no data, only the message {}", quote(cause.text())),
        (None, true) => format!(
            "the JSON has no rows: no `values`, nor another list with anything in it, under {}",
            quote_all(root.entries().map(|(key, _)| key))
        ),
        (None, false) => "the input has no rows of data".into(),
    })
}
