//! Known events: spans whose rows are left out, and moments that are named on the changes they fall with.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{DAY, Form, Instant, Order, Stamp};
use crate::spec::{Kind, SettingType};
use crate::{Error, Result, Spec};

/// A calendar is stored with every job, stream and watch that has it.
pub const MOST_ENTRIES: usize = 10_000;
pub const LONGEST_NAME: usize = 200;
/// The most entries that one change names.
const MOST_NAMED: usize = 10;

/// A known event.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct CalendarEntry {
    /// What to call it, in up to 200 characters.
    pub name: String,
    /// A date or a time, as in 2024-12-25 or 2024-05-01T14:00:00Z. Without an offset, it is on the series' clock.
    pub start: String,
    /// When a holiday or maintenance is over; a bare date includes its day. Without it, the entry is a moment.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub end: Option<String>,
}

impl CalendarEntry {
    /// An entry without an `end` is a moment, such as a deploy.
    pub fn new(name: impl Into<String>, start: impl Into<String>, end: Option<String>) -> Self {
        Self { name: name.into(), start: start.into(), end }
    }
}

impl SettingType for Vec<CalendarEntry> {
    const KIND: Kind = Kind::Entries;
}

/// The entries of a spec, checked.
#[derive(Debug, Clone, Default)]
pub struct Calendar(pub Vec<Entry>);

#[derive(Debug, Clone)]
pub struct Entry {
    pub name: String,
    pub start: Instant,
    /// Of a moment, the end of its day if it is a bare date, and else its start.
    pub end: Instant,
    pub is_span: bool,
}

impl Calendar {
    pub fn of(spec: &Spec) -> Result<Self> {
        let entries = spec.calendar.as_deref().unwrap_or_default();
        if entries.len() > MOST_ENTRIES {
            let problem = format_args!("has {} entries, and may have at most {MOST_ENTRIES}", entries.len());
            return Err(Error::setting("calendar", problem));
        }
        entries.iter().map(Entry::new).collect::<Result<_>>().map(Self)
    }

    /// Tells whether a row lies in a span. One shorter than half the `step` between rows is no large part of any.
    pub(crate) fn covering(&self, step: f64) -> impl Fn(Instant) -> bool + use<> {
        let spans = || self.0.iter().filter(|entry| entry.is_span && entry.end.since(entry.start) >= step / 2.0);
        let universal = |entry: &Entry| Some(entry.start.universal?..entry.end.universal?);
        let local = |entry: &Entry| entry.start.local..entry.end.local;
        let (all, zoned) = (Union::of(spans().map(local)), Union::of(spans().filter_map(universal)));
        let bare = Union::of(spans().filter(|entry| universal(entry).is_none()).map(local));
        move |row| row.universal.map_or_else(|| all.has(row.local), |it| zoned.has(it) || bare.has(row.local))
    }

    /// The names of the entries that fall between two instants.
    pub(crate) fn between(&self, after: Instant, before: Instant) -> Vec<String> {
        let mut names = Vec::new();
        for entry in self.0.iter().filter(|entry| entry.end.since(after) > 0.0 && before.since(entry.start) > 0.0) {
            names.extend((names.len() < MOST_NAMED && !names.contains(&entry.name)).then(|| entry.name.clone()));
        }
        names
    }
}

impl Entry {
    fn new(CalendarEntry { name, start, end }: &CalendarEntry) -> Result<Self> {
        let shown = |text: &str| String::from_iter(text.chars().take(60)).replace(char::is_control, " ");
        let refusal = |problem: &str| Error::setting("calendar", format_args!("has `{}`, {problem}", shown(name)));
        if name.chars().count() > LONGEST_NAME || name.contains(char::is_control) {
            return Err(refusal(&format!("which is not one line of at most {LONGEST_NAME} characters")));
        }
        if name.trim().is_empty() {
            return Err(Error::setting("calendar", format_args!("has an entry with no name, at {}", shown(start))));
        }
        // Where it starts and where it ends.
        let extent = |field: &str, text: &str| {
            let stamp = Stamp::parse(text, Order::Year);
            let stamp = stamp.filter(|stamp| !stamp.is_open && matches!(stamp.form, Form::Day | Form::Moment));
            let extent = stamp.and_then(|stamp| {
                let first = stamp.time().instant(None, None)?;
                Some([first, first.later(if stamp.form == Form::Day { DAY } else { 0.0 })])
            });
            extent.ok_or_else(|| {
                refusal(&format!("whose {field} `{}` is not like 2024-12-25 or 2024-05-01T14:00:00Z", shown(text)))
            })
        };
        let ([first, _], last) = (extent("start", start)?, end.as_ref().unwrap_or(start));
        let [opens, closes] = extent("end", last)?;
        // A date that is just over does not reach the start.
        if opens.since(first) < 0.0 && closes.since(first) <= 0.0 {
            return Err(refusal(&format!("which ends at {}, before it starts at {}", shown(last), shown(start))));
        }
        Ok(Self { name: name.clone(), start: first, end: closes, is_span: end.is_some() })
    }
}

/// Ranges in order, each of which ends where the furthest so far does.
struct Union(Vec<Range<f64>>);

impl Union {
    fn of(ranges: impl Iterator<Item = Range<f64>>) -> Self {
        let mut ranges = Vec::from_iter(ranges);
        ranges.sort_by(|a, b| a.start.total_cmp(&b.start));
        (1..ranges.len()).for_each(|at| ranges[at].end = ranges[at].end.max(ranges[at - 1].end));
        Self(ranges)
    }

    fn has(&self, seconds: f64) -> bool {
        self.0[..self.0.partition_point(|range| range.start <= seconds)].last().is_some_and(|it| seconds < it.end)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::spec::Settings;
    use crate::time::{HOUR, Time};

    fn calendar(entries: serde_json::Value) -> Result<Calendar> {
        Calendar::of(&Spec::from_json(&json!({"calendar": entries}))?)
    }

    #[test]
    fn an_end_is_left_out_but_a_bare_date_includes_its_day() {
        let entries = calendar(json!([
            {"name": "holiday", "start": "2024-12-25", "end": "2024-12-26"},
            {"name": "within it", "start": "2024-12-25T01:00", "end": "2024-12-25T02:00"},
            {"name": "maintenance", "start": "2024-05-01T10:00Z", "end": "2024-05-01T12:00Z"},
            {"name": "deploy", "start": "2024-06-01"},
        ]));
        let entries = entries.unwrap();
        let covers = |step, label| entries.covering(step)(Time::parse(label).instant(None, None).unwrap());
        for label in ["2024-12-25", "2024-12-26T23:59-06:00", "2024-05-01T12:00+02:00", "2024-05-01 11:59"] {
            assert!(covers(HOUR, label) && !covers(31.0 * DAY, label), "{label}");
        }
        for label in ["2024-12-27", "2024-12-24T23:59-06:00", "2024-05-01T12:00Z", "2024-06-01"] {
            assert!(!covers(HOUR, label), "{label}");
        }
    }

    #[test]
    fn a_bad_entry_is_named() {
        let cases = [
            (
                json!([{"name": "a", "start": "2024-05-02", "end": "2024-05-01"}]),
                "`a`, which ends at 2024-05-01, before",
            ),
            (json!([{"name": "a", "start": "01/02/24"}]), "`a`, whose start `01/02/24` is not like"),
            (json!([{"name": " ", "start": "2024-05-02"}]), "an entry with no name, at 2024-05-02"),
            (json!([{"name": "a\nb", "start": "2024-05-02"}]), "`a b`, which is not one line"),
            (json!([{"name": "a"}]), "missing field `start`"),
            (
                json!(vec![json!({"name": "a", "start": "2024-05-02"}); 10_001]),
                "10001 entries, and may have at most 10000",
            ),
        ];
        for (entries, words) in cases {
            let message = calendar(entries).unwrap_err().to_string();
            assert!(message.starts_with("setting `calendar` ") && message.contains(words), "{message}");
        }
    }
}
