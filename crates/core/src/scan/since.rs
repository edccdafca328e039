//! The recent part of a series, to which a scan's report may be confined.

use serde::{Deserialize, Serialize};

use crate::series::instant::{DAY, HOUR, WEEK, universal};
use crate::{Error, Result, Series};

const UNITS: [(char, f64); 5] = [('s', 1.0), ('m', 60.0), ('h', HOUR), ('d', DAY), ('w', WEEK)];

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Since {
    Rows(usize),
    /// In the seconds of [`universal`].
    Time(f64),
}

impl Since {
    /// A length of time counts back from the table's latest row, so that a series which has stopped has nothing recent.
    pub fn parse(text: &str, table: &Series) -> Result<Self> {
        if let Ok(rows @ 1..) = text.parse() {
            return Ok(Self::Rows(rows));
        }
        let length =
            |&(unit, seconds): &(char, f64)| Some(seconds * f64::from(text.strip_suffix(unit)?.parse::<u32>().ok()?));
        let latest = table.times().and_then(|times| times.iter().filter_map(universal).reduce(f64::max));
        match (universal(text), UNITS.iter().find_map(length), latest) {
            (None, None, _) => Err(Error::setting(
                "since",
                format_args!("must be a number of rows, a date such as 2024-05-01 or a time such as 7d, not `{text}`"),
            )),
            (.., None) => Err(Error::setting("since", "is a time, but the rows have no dates; give a number of rows")),
            (date, length, Some(latest)) => Ok(Self::Time(date.unwrap_or(latest - length.unwrap_or(0.0)))),
        }
    }

    pub fn first_row(self, series: &Series) -> usize {
        let is_recent = |row: usize, start: f64| series.time(row).and_then(universal).is_some_and(|time| time >= start);
        match self {
            Self::Rows(rows) => series.rows().saturating_sub(rows),
            Self::Time(start) => (0..series.rows()).find(|&row| is_recent(row, start)).unwrap_or(series.rows()),
        }
    }
}
