//! JSON walked as slices of its text, since a tree of values would take many times the document's size.

use std::borrow::Cow;

use serde::de::IgnoredAny;

use crate::Limits;
use crate::table::grid::{Cell, Grid};
use regimen_core::{Error, Result};

/// Lists and objects may nest this deep.
const MOST_LEVELS: usize = 1000;

/// Fails if a list, an object or the whole holds more than a series within the limits can. It keeps nothing, and stops
/// at the first excess.
fn check_counts(text: &str, limits: &Limits) -> Result<()> {
    let (bytes, mut at) = (text.as_bytes(), 0);
    let (mut outer, mut items, mut cells) = (Vec::new(), 0_usize, 0);
    let check = |items, cells| {
        // A list may as well be a row as a column.
        Grid::check_width(limits, items).or_else(|_| Grid::check_size(limits, items, 0))?;
        Grid::check_size(limits, 0, cells)
    };
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'[' | b'{' if outer.len() == MOST_LEVELS => {
                return Err(Error::input(format!("the JSON nests more than {MOST_LEVELS} deep")));
            }
            b'[' | b'{' => outer.push(std::mem::take(&mut items)),
            b']' | b'}' => items = outer.pop().unwrap_or(0) + usize::from(outer.is_empty()),
            b',' => (items, cells) = (items + 1, cells + 1),
            b'"' => at = string_end(bytes, at) - 1,
            _ => {}
        }
        if items % 1024 == 1023 || cells % 1024 == 1023 {
            check(items, cells)?;
        }
        at += 1;
    }
    Ok(())
}

/// JSON or JSON Lines that is valid and within the limits.
pub(in crate::table) fn valid<'a>(text: &'a str, limits: &Limits) -> Result<Cow<'a, str>> {
    check_counts(text, limits)?;
    let text = quote_non_finite(text);
    for (row, document) in serde_json::Deserializer::from_str(&text).into_iter::<IgnoredAny>().enumerate() {
        document.map_err(|error| Error::input(format!("the input is not valid JSON: {error}")))?;
        Grid::check_size(limits, row, 0)?;
    }
    Ok(text)
}

/// The documents in a text that is [`valid`].
pub(in crate::table) fn values(text: &str) -> Items<'_> {
    Items(text)
}

/// The one value that a text is, if it is one.
pub(in crate::table) fn single(text: &str) -> Option<Json<'_>> {
    serde_json::from_str::<IgnoredAny>(text).ok().map(|_| Json(text.trim()))
}

/// Python writes `NaN` and `Infinity` bare, which JSON does not allow.
fn quote_non_finite(text: &str) -> Cow<'_, str> {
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

/// The place after the string that opens at `start`.
fn string_end(bytes: &[u8], start: usize) -> usize {
    let mut at = start + 1;
    while bytes.get(at).is_some_and(|&byte| byte != b'"') {
        at += 1 + usize::from(bytes[at] == b'\\');
    }
    bytes.len().min(at + 1)
}

/// One valid value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::table) struct Json<'a>(pub(in crate::table) &'a str);

pub(in crate::table) type Entry<'a> = (Cow<'a, str>, Json<'a>);

/// Valid values one after another, each found when it is asked for.
#[derive(Clone)]
pub(in crate::table) struct Items<'a>(&'a str);

impl<'a> Iterator for Items<'a> {
    type Item = Json<'a>;

    fn next(&mut self) -> Option<Json<'a>> {
        let is_between = |byte: u8| byte <= b' ' || byte == b',' || byte == b':';
        let rest = &self.0[self.0.bytes().position(|byte| !is_between(byte))?..];
        let (bytes, mut end, mut depth) = (rest.as_bytes(), 0, 0);
        if !matches!(bytes[0], b'[' | b'{' | b'"') {
            let ends = |&byte: &u8| is_between(byte) || matches!(byte, b'[' | b'{' | b'"');
            end = bytes.iter().position(ends).unwrap_or(bytes.len());
        }
        while end < bytes.len() && (end == 0 || depth > 0) {
            match bytes[end] {
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth -= 1,
                b'"' => end = string_end(bytes, end) - 1,
                _ => {}
            }
            end += 1;
        }
        self.0 = &rest[end..];
        Some(Json(&rest[..end]))
    }
}

impl<'a> Json<'a> {
    pub(in crate::table) const NULL: Self = Self("null");

    pub(in crate::table) fn is_list(self) -> bool {
        self.0.starts_with('[')
    }

    pub(in crate::table) fn is_object(self) -> bool {
        self.0.starts_with('{')
    }

    pub(in crate::table) fn is_nested(self) -> bool {
        self.is_list() || self.is_object()
    }

    pub(in crate::table) fn is_string(self) -> bool {
        self.0.starts_with('"')
    }

    /// Whether it is a list that starts with a plain value.
    pub(in crate::table) fn is_column(self) -> bool {
        self.is_list() && !self.0[1..].trim_start().starts_with(['[', '{', ']'])
    }

    /// What a list holds, or an object's keys and values in turn. A plain value holds nothing.
    pub(in crate::table) fn items(self) -> Items<'a> {
        Items(if self.is_nested() { &self.0[1..self.0.len() - 1] } else { "" })
    }

    /// An object's entries, or a list's items under their positions.
    pub(in crate::table) fn entries(self) -> impl Iterator<Item = Entry<'a>> + Clone {
        let (mut items, mut positions) = (self.items(), 0_usize..);
        std::iter::from_fn(move || {
            let key = if self.is_object() { items.next()?.text() } else { positions.next()?.to_string().into() };
            Some((key, items.next()?))
        })
    }

    pub(in crate::table) fn text(self) -> Cow<'a, str> {
        match self.0 {
            "null" => "".into(),
            raw if !self.is_string() => raw.into(),
            raw if raw.contains('\\') => serde_json::from_str::<String>(raw).map_or(raw.into(), Cow::Owned),
            raw => raw[1..raw.len() - 1].into(),
        }
    }

    /// The value at a path of keys with dots between, or `null`.
    pub(in crate::table) fn get(self, path: &str) -> Self {
        let step = |at: Self, wanted| at.entries().take_while(|_| at.is_object()).find(|(key, _)| key == wanted);
        path.split('.').try_fold(self, |at, wanted| Some(step(at, wanted)?.1)).unwrap_or(Self::NULL)
    }

    /// The plain value there, unless it is blank.
    pub(in crate::table) fn string(self, path: &str) -> Option<String> {
        Some(self.get(path)).filter(|it| !it.is_nested()).map(|it| it.text().into_owned()).filter(|it| !it.is_empty())
    }

    /// Its items, if it is a list that has some.
    pub(in crate::table) fn list(self) -> Option<Items<'a>> {
        Some(self.items()).filter(|items| self.is_list() && items.clone().next().is_some())
    }

    /// An object's plain values.
    pub(in crate::table) fn texts(self) -> impl Iterator<Item = (Cow<'a, str>, Cow<'a, str>)> {
        self.entries().filter(|(_, value)| !value.is_nested()).map(|(key, value)| (key, value.text()))
    }

    /// In quotes or not.
    pub(in crate::table) fn number(self) -> Option<f64> {
        self.text().parse().ok().filter(|number: &f64| number.is_finite())
    }

    /// The numbers in a list, or that one if there are none.
    pub(in crate::table) fn numbers_or(self, other: Option<f64>) -> Vec<f64> {
        let numbers = Vec::from_iter(self.items().filter_map(Self::number));
        if numbers.is_empty() { Vec::from_iter(other) } else { numbers }
    }

    pub(in crate::table) fn push_to(self, grid: &mut Grid) {
        // A whole number stays as it is written, since nanosecond times have more digits than a float.
        match self.0.contains(['.', 'e', 'E']).then(|| self.0.parse()) {
            Some(Ok(number)) => grid.push(Cell::Number(number)),
            _ => grid.push(Cell::Text(&self.text())),
        }
    }
}
