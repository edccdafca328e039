//! The time of a stored row: a number that orders it, and how to spell that as its sender did.

use std::sync::Arc;

use chrono::DateTime;
use serde::{Deserialize, Serialize};

use crate::time::{Instant, Time, UNIX_ORIGIN};

/// The lengths of an ISO time to the second, the minute, the day and the month, and where its `T` is.
const ISO_LENGTHS: [usize; 4] = [19, 16, 10, 7];
const SEPARATOR: usize = 10;

/// Most of a series' rows have the same `form` and `rest`, so only their positions take room.
#[derive(Debug, Clone, PartialEq)]
pub struct RowTime {
    /// Unix time for a date, itself for a number, and otherwise 0.
    pub position: f64,
    pub(super) form: Form,
    /// What follows the part that the form spells.
    pub(super) rest: Arc<str>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Form {
    /// It spells nothing.
    Text,
    Number,
    /// So many characters of the ISO time on a clock that is `lead` seconds ahead.
    Date {
        lead: i32,
        separator: char,
        length: u8,
    },
}

impl RowTime {
    /// `time` is what the `text` says, and `instant` when that was, if it is a date.
    pub fn new(text: &str, time: Time, instant: Option<Instant>) -> Self {
        match (time, instant) {
            (Time::Date { written, .. }, Some(instant)) => {
                Self::dated(text, instant.seconds() + UNIX_ORIGIN, (written - instant.seconds()).round() as i32)
            }
            (Time::Number(position), _) if position.to_string() == text => {
                Self { position, form: Form::Number, rest: "".into() }
            }
            (Time::Number(position), _) => Self { position, form: Form::Text, rest: text.into() },
            _ => Self { position: 0.0, form: Form::Text, rest: text.into() },
        }
    }

    /// A date at this Unix time, whose text is by a clock that is `lead` seconds ahead.
    pub fn dated(text: &str, position: f64, lead: i32) -> Self {
        let separator = text.chars().nth(SEPARATOR).filter(char::is_ascii).unwrap_or('T');
        let iso = iso(position, lead, separator);
        let is_spelt = |length: &usize| iso.get(..*length).is_some_and(|start| text.starts_with(start));
        let length = ISO_LENGTHS.into_iter().find(is_spelt).unwrap_or(0);
        Self { position, form: Form::Date { lead, separator, length: length as u8 }, rest: text[length..].into() }
    }

    pub fn is_dated(&self) -> bool {
        matches!(self.form, Form::Date { .. })
    }

    /// Its Unix time, if it is a date.
    pub fn date(&self) -> Option<f64> {
        self.is_dated().then_some(self.position)
    }

    /// What tells it from another time at its position. One instant is one time, however it is spelt.
    pub(super) fn label(&self) -> &str {
        if self.form == Form::Text { &self.rest } else { "" }
    }

    pub fn text(&self) -> String {
        let start = match self.form {
            Form::Text => String::new(),
            Form::Number => self.position.to_string(),
            Form::Date { lead, separator, length } => {
                let mut iso = iso(self.position, lead, separator);
                iso.truncate(length.into());
                iso
            }
        };
        start + &self.rest
    }
}

fn iso(position: f64, lead: i32, separator: char) -> String {
    let time = DateTime::from_timestamp((position + f64::from(lead)).floor() as i64, 0).unwrap_or_default();
    format!("{:?}{separator}{:?}", time.date_naive(), time.time())
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::time::Zone;

    pub fn read(text: &str) -> RowTime {
        let time = Time::parse(text);
        RowTime::new(text, time, time.instant(Some(&Zone::named("Europe/Berlin").unwrap()), None))
    }

    #[test]
    fn a_time_comes_back_as_it_was_written_and_keeps_little_text() {
        let cases = [
            ("2024-05-01T10:00:00Z", "Z"),
            ("2024-05-01 10:00:00.250-07:00", ".250-07:00"),
            ("1960-05-01 10:05", ""),
            ("2024-05-01", ""),
            ("2024-05", ""),
            ("2024Q2", "2024Q2"),
            ("1017", ""),
            ("1.50", "1.50"),
            ("größer", "größer"),
            ("", ""),
        ];
        for (text, rest) in cases {
            assert_eq!((&*read(text).text(), &*read(text).rest), (text, rest));
        }
        assert_eq!(read("1970-01-01 01:00:05").date(), Some(5.0));
    }
}
