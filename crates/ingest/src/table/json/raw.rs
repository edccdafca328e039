//! JSON walked as slices of its text, since a tree of values would take many times the document's size.

use std::borrow::Cow;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::table::grid::{Cell, Grid};
use regimen_core::{Error, Result};

pub(super) fn invalid(error: serde_json::Error) -> Error {
    Error::input(format!("the input is not valid JSON: {error}"))
}

/// Python writes `NaN` and `Infinity` bare, which JSON does not allow.
pub(super) fn quote_non_finite(text: &str) -> Cow<'_, str> {
    const WORDS: [&str; 3] = ["NaN", "Infinity", "-Infinity"];
    if !WORDS[..2].iter().any(|word| text.contains(word)) {
        return text.into();
    }
    let (mut fixed, mut copied, mut in_string, mut escaped) = (String::new(), 0, false, false);
    for (at, c) in text.char_indices() {
        in_string ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        if !in_string
            && at >= copied
            && let Some(word) = WORDS.iter().find(|&word| text[at..].starts_with(word))
        {
            fixed.extend([&text[copied..at], "\"", word, "\""]);
            copied = at + word.len();
        }
    }
    (fixed + &text[copied..]).into()
}

#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

/// An object's entries in the document's order.
struct Entries<'a>(Vec<(Cow<'a, str>, &'a RawValue)>);

impl<'de> Deserialize<'de> for Entries<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Entries(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Entries<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'de>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some((Key(key), value)) = map.next_entry()? {
            self.0.push((key, value));
        }
        Ok(self)
    }
}

pub(super) type Entry<'a> = (Cow<'a, str>, &'a RawValue);

pub(super) fn is_list(value: &RawValue) -> bool {
    value.get().starts_with('[')
}

pub(super) fn is_object(value: &RawValue) -> bool {
    value.get().starts_with('{')
}

/// Whether a value is a list that starts with a plain value.
pub(super) fn is_column(value: &RawValue) -> bool {
    is_list(value) && !value.get()[1..].trim_start().starts_with(['[', '{', ']'])
}

pub(super) fn list(value: &RawValue) -> Result<Vec<&RawValue>> {
    serde_json::from_str(value.get()).map_err(invalid)
}

pub(super) fn entries(value: &RawValue) -> Result<Vec<Entry<'_>>> {
    serde_json::from_str(value.get()).map(|Entries(entries)| entries).map_err(invalid)
}

pub(super) fn text(value: &RawValue) -> Cow<'_, str> {
    match value.get() {
        "null" => "".into(),
        raw if raw.starts_with('"') => serde_json::from_str(raw).map_or(raw.into(), |Key(text)| text),
        raw => raw.into(),
    }
}

pub(super) fn push(grid: &mut Grid, value: &RawValue) {
    let raw = value.get();
    // A whole number stays as it is written, since nanosecond times have more digits than a float.
    match raw.contains(['.', 'e', 'E']).then(|| raw.parse()) {
        Some(Ok(number)) => grid.push(Cell::Number(number)),
        _ => grid.push(Cell::Text(&text(value))),
    }
}
