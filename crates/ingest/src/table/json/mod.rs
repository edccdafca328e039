//! JSON and JSON Lines to a grid.

mod join;
mod raw;
mod search;
mod shapes;

use crate::context::{Context, find, quote, quote_all};
use crate::{Format, Limits};
use raw::{Json, check_counts, documents, quote_non_finite};
use regimen_core::{Error, Result};
use search::Search;
pub(super) use shapes::Found;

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

pub(super) fn read(text: &str, context: &mut Context) -> Result<(Format, Found)> {
    check_counts(text, context.limits)?;
    let text = quote_non_finite(text);
    let (documents, mut search) = (documents(&text, context.limits)?, Search::new(context.limits));
    let [mut root] = documents.clone().take(2).collect::<Vec<_>>()[..] else {
        search.list(documents, text.len(), None)?;
        return Ok((Format::JsonLines, join::join(search, context)?.ok_or_else(|| no_table(Json::NULL))?));
    };
    if let Some(path) = &context.options.variable {
        root = follow(root, path, context.limits)?;
        context.used.variable = Some(path.clone());
    }
    search.value(root)?;
    Ok((Format::Json, join::join(search, context)?.ok_or_else(|| no_table(root))?))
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
    let said = root.entries().find(|(key, value)| ["error", "message"].contains(&key.as_ref()) && value.is_string());
    Error::input(match (said, root.is_object()) {
        (Some((_, cause)), _) => format!("the JSON holds no data, only the message {}", quote(cause.text())),
        (None, true) => format!(
            "the JSON has no rows: no `values`, nor another list with anything in it, under {}",
            quote_all(root.entries().map(|(key, _)| key))
        ),
        (None, false) => "the input has no rows of data".into(),
    })
}
