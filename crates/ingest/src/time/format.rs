//! How a column of times is written: the `date_format` setting, and the guess at it.

use chrono::format::{Item, Parsed, StrftimeItems};
use chrono::{NaiveDate, NaiveTime};

use super::from_unix_nanos;
use crate::context::quote;
use regimen_core::time::{Form, NANOS, Order, Stamp};
use regimen_core::{Error, Result};

/// Spreadsheets count days; these are their numbers for 1 January 1970, and for the years 1927 to 2119.
const SERIAL_1970: f64 = 25_569.0;
const SERIAL_1904_1970: f64 = 24_107.0;
const LIKELY_SERIALS: std::ops::Range<f64> = 10_000.0..80_000.0;
/// The years 2000 to 2034.
const RECENT_SERIALS: std::ops::Range<f64> = 36_526.0..49_310.0;

/// Seconds from 1970 that reach the years 1973 to 2286. The ranges of the finer units do not overlap it.
const LIKELY_EPOCHS: std::ops::Range<f64> = 1e8..1e10;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum DateFormat<'a> {
    Written(Order),
    /// A count of ticks of this many nanoseconds from 1970.
    Epoch(i64),
    /// A count of days that reaches this number in 1970.
    Serial(f64),
    Pattern(&'a str),
    /// Numbers that order the rows and are handed back as they are.
    Number,
    /// Labels, in the file's order.
    Text,
}

const NAMED: [(&str, DateFormat); 11] = [
    ("year_first", DateFormat::Written(Order::Year)),
    ("day_first", DateFormat::Written(Order::Day)),
    ("month_first", DateFormat::Written(Order::Month)),
    ("epoch_s", DateFormat::Epoch(NANOS)),
    ("epoch_ms", DateFormat::Epoch(1_000_000)),
    ("epoch_us", DateFormat::Epoch(1000)),
    ("epoch_ns", DateFormat::Epoch(1)),
    ("serial", DateFormat::Serial(SERIAL_1970)),
    ("serial_1904", DateFormat::Serial(SERIAL_1904_1970)),
    ("number", DateFormat::Number),
    ("text", DateFormat::Text),
];

impl<'a> DateFormat<'a> {
    pub(super) fn named(name: &'a str) -> Result<Self> {
        let is_pattern = name.contains('%') && StrftimeItems::new(name).all(|item| item != Item::Error);
        let known = NAMED.iter().find(|(known, _)| *known == name).map(|&(_, format)| format);
        known.or(is_pattern.then_some(Self::Pattern(name))).ok_or_else(|| {
            let names = NAMED.map(|(name, _)| name).join(", ");
            Error::setting(
                "date_format",
                format_args!("must be a strftime pattern or one of {names}, not {}", quote(name)),
            )
        })
    }

    pub(super) fn name(self) -> &'a str {
        match self {
            Self::Pattern(pattern) => pattern,
            _ => NAMED.iter().find(|(_, format)| *format == self).map_or("", |(name, _)| name),
        }
    }

    /// What a column of plain numbers under this name counts.
    pub(super) fn of_numbers(numbers: &[f64], column: &str) -> Self {
        let (least, most) = numbers.iter().fold((f64::INFINITY, 0.0), |(least, most): (f64, f64), number| {
            (least.min(number.abs()), most.max(number.abs()))
        });
        let column = column.to_lowercase();
        let is_date = ["date", "datum", "fecha", "serial"].iter().any(|word| column.contains(word));
        let within = |range: std::ops::Range<f64>| range.contains(&least) && range.contains(&most);
        // Under `time (s)`, or in longer steps than a month's, they are more likely seconds.
        let is_bare = ["time", "timestamp", "zeit", "tijd", "temps", "day", "ds"].contains(&column.as_str());
        let is_daily = || numbers.windows(2).all(|pair| (pair[1] - pair[0]).abs() <= 31.0);
        if is_date && within(LIKELY_SERIALS) || is_bare && within(RECENT_SERIALS) && is_daily() {
            return Self::Serial(SERIAL_1970);
        }
        // Time elapsed starts near zero, however large it grows.
        let starts_late = numbers.first().into_iter().chain(numbers.last()).all(|end| end.abs() > most / 1000.0);
        let fits = |&tick: &i64| starts_late && LIKELY_EPOCHS.contains(&(most * tick as f64 / NANOS as f64));
        [NANOS, 1_000_000, 1000, 1].into_iter().find(fits).map_or(Self::Number, Self::Epoch)
    }

    /// The time that a cell spells. Numbers and labels spell none.
    pub(super) fn parse(self, text: &str) -> Option<Stamp> {
        let moment = |nanos: i128, offset| {
            let moment = from_unix_nanos(nanos)?;
            let nanos = (moment.time() - NaiveTime::MIN).num_nanoseconds()?;
            Some(Stamp { nanos, offset, ..Stamp::on(moment.date_naive(), Form::Moment) })
        };
        match self {
            Self::Written(order) => Stamp::parse(text, order),
            Self::Epoch(tick) => match text.parse::<i64>() {
                Ok(ticks) => moment(i128::from(ticks) * i128::from(tick), Some(0)),
                // A float holds a recent time to about a microsecond.
                Err(_) => moment(((number(text)? * tick as f64 / 1e3).round() as i128).checked_mul(1000)?, Some(0)),
            },
            Self::Serial(origin) => {
                let days = number(text)? - origin;
                let stamp = moment(((days * 864e5).round() as i128).checked_mul(1_000_000)?, None)?;
                Some(Stamp { form: if days.fract() == 0.0 { Form::Day } else { Form::Moment }, ..stamp })
            }
            Self::Pattern(pattern) => by_pattern(text, pattern),
            Self::Number | Self::Text => None,
        }
    }
}

/// A plain number, with either decimal mark.
pub(super) fn number(text: &str) -> Option<f64> {
    text.parse().or_else(|_| text.replacen(',', ".", 1).parse()).ok().filter(|number: &f64| number.is_finite())
}

fn by_pattern(text: &str, pattern: &str) -> Option<Stamp> {
    let mut parsed = Parsed::new();
    chrono::format::parse(&mut parsed, text, StrftimeItems::new(pattern)).ok()?;
    if let Some(seconds) = parsed.timestamp() {
        return DateFormat::Epoch(NANOS).parse(&seconds.to_string());
    }
    let has_clock = parsed.hour_mod_12().is_some();
    let has_day = parsed.day().or(parsed.ordinal()).is_some() || parsed.weekday().is_some();
    let has_year = parsed.year().or(parsed.year_mod_100()).or(parsed.isoyear()).is_some();
    let form = match (has_year, parsed.month().is_some(), has_day) {
        (false, false, false) => Form::TimeOfDay,
        (false, ..) => Form::Anniversary,
        (true, false, false) => Form::Year,
        (true, true, false) => Form::Month,
        (true, _, true) => {
            if has_clock {
                Form::Moment
            } else {
                Form::Day
            }
        }
    };
    // What the pattern leaves out starts at its beginning. A field that it has refuses another value.
    let _ = parsed.set_minute(0);
    if !has_day {
        let _ = (parsed.set_month(1), parsed.set_day(1));
    }
    if !has_year {
        let _ = parsed.set_year(2000);
    }
    let date: NaiveDate = parsed.to_naive_date().ok()?;
    let time = if has_clock { parsed.to_naive_time().ok()? } else { NaiveTime::MIN };
    Some(Stamp { nanos: (time - NaiveTime::MIN).num_nanoseconds()?, offset: parsed.offset(), ..Stamp::on(date, form) })
}
