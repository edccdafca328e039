//! The recent part of a series, to which a scan's report may be confined.

use serde::{Deserialize, Serialize};

use crate::time::{DAY, HOUR, Time, Timeline, WEEK, Zone};
use crate::{Error, Result, Series};

const UNITS: [(char, f64); 5] = [('s', 1.0), ('m', 60.0), ('h', HOUR), ('d', DAY), ('w', WEEK)];

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Since {
    /// Or runs, of a series that has them.
    Rows(usize),
    /// As a [`Timeline`] counts.
    Time(f64),
}

impl Since {
    /// A length of time counts back from the table's latest row, so that a series which has stopped has nothing recent.
    pub fn parse(text: &str, table: &Series, zone: Option<&Zone>) -> Result<Self> {
        if let Ok(rows @ 1..) = text.parse() {
            return Ok(Self::Rows(rows));
        }
        let length =
            |&(unit, seconds): &(char, f64)| Some(seconds * f64::from(text.strip_suffix(unit)?.parse::<u32>().ok()?));
        let seconds = |time: &Time| Some(time.instant(zone, None)?.seconds());
        let latest = table.parsed_times().iter().filter_map(seconds).reduce(f64::max);
        match (seconds(&Time::parse(text)), UNITS.iter().find_map(length), latest) {
            (None, None, _) => Err(Error::setting(
                "since",
                format_args!("must be a number of rows, a date such as 2024-05-01 or a time such as 7d, not `{text}`"),
            )),
            (.., None) => Err(Error::setting("since", "is a time, but the rows have no dates; give a number of rows")),
            (date, length, Some(latest)) => Ok(Self::Time(date.unwrap_or(latest - length.unwrap_or(0.0)))),
        }
    }

    /// The first of so many `rows` that is recent. `runs` are the first rows of those.
    pub fn first_row(self, rows: usize, timeline: Option<&Timeline>, runs: Option<&[usize]>) -> usize {
        match (self, runs) {
            (Self::Rows(count), Some(runs)) => runs[runs.len().saturating_sub(count)],
            (Self::Rows(count), None) => rows.saturating_sub(count),
            (Self::Time(start), _) => {
                let dates = timeline.and_then(Timeline::dates).unwrap_or_default();
                dates.iter().position(|date| date.seconds() >= start).unwrap_or(rows)
            }
        }
    }
}
