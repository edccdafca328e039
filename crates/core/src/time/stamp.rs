//! One written time: ISO, numeric dates in any order, month names, quarters, weeks and `1995M01`.

use std::fmt;

use chrono::{Datelike, NaiveDate, NaiveTime, TimeDelta, Weekday};

use super::time_of_day::{Digits, NANOS, digits, parse_clock, split_at_clock};
use super::{DAY, Time, UNIX_ORIGIN};

/// Two-digit years fall in the century that ends before this one, unless their neighbours say otherwise.
pub const SHORT_YEARS_END: i32 = 2040;

/// For a day without a year: one with a 29 February.
const ANY_YEAR: u64 = 2000;

const LONGEST: usize = 80;

/// English, German, French, Spanish, Italian, Portuguese and Dutch. Three letters or more of a name will do.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

/// Words that say nothing about the date: ordinals, links, and the flags for provisional, revised and estimated.
const FILLERS: [&str; 13] = ["st", "nd", "rd", "th", "of", "de", "at", "p", "r", "e", "年", "月", "日"];

/// What comes first where a date leaves it open. In `Jan-02` and `02-Jan`, `Year` takes the number for the year.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Year,
    Day,
    Month,
}

/// How much a time says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Year,
    Quarter,
    Month,
    Day,
    /// A day and a month, of no year.
    Anniversary,
    Moment,
    TimeOfDay,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stamp {
    pub date: NaiveDate,
    pub nanos: i64,
    /// Seconds east of Greenwich.
    pub offset: Option<i32>,
    pub form: Form,
    /// Whether another [`Order`] might read it otherwise.
    pub is_open: bool,
    pub has_short_year: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Token {
    Number(Digits),
    Month(u64),
    /// The Q, M or W of a quarter, a month or a week.
    Letter(u8),
}

impl Stamp {
    pub fn on(date: NaiveDate, form: Form) -> Self {
        Self { date, nanos: 0, offset: None, form, is_open: false, has_short_year: false }
    }

    pub fn parse(text: &str, order: Order) -> Option<Self> {
        if text.len() > LONGEST {
            return None;
        }
        // Notes follow some times: `[Europe/Paris]`, `(p)`, `*`.
        let text =
            text[..text.bytes().position(|byte| matches!(byte, b'[' | b'(' | b'*')).unwrap_or(text.len())].trim();
        let Some((before, clock)) = split_at_clock(text) else { return parse_date(text, order) };
        let (nanos, offset, after) = parse_clock(clock)?;
        let before = before.strip_suffix(['T', ':', '_']).unwrap_or(before);
        let day = match (before, after) {
            ("", "") => return Some(Self { nanos, offset, ..Self::on(NaiveDate::default(), Form::TimeOfDay) }),
            (_, "") => parse_date(before, order)?,
            // As `date` prints it, with the year last.
            _ => parse_date(&format!("{before} {after}"), order)?,
        };
        let form = if day.form == Form::Day { Form::Moment } else { day.form };
        (matches!(day.form, Form::Day | Form::Anniversary) && nanos <= 86_400 * NANOS).then_some(Self {
            nanos,
            offset,
            form,
            ..day
        })
    }

    /// The day in which so many seconds fall.
    pub fn day_of(seconds: f64) -> Self {
        Self::on(NaiveDate::default(), Form::Day).later(seconds + UNIX_ORIGIN)
    }

    /// In UTC if it has an offset.
    pub fn seconds(&self) -> f64 {
        self.written() - f64::from(self.offset.unwrap_or(0))
    }

    fn written(&self) -> f64 {
        let days = self.date.num_days_from_ce() - NaiveDate::default().num_days_from_ce();
        f64::from(days) * DAY - UNIX_ORIGIN + self.nanos as f64 / NANOS as f64
    }

    /// A year is a number, and what has no year a label.
    pub fn time(&self) -> Time {
        match self.form {
            Form::Year => Time::Number(self.date.year().into()),
            Form::Anniversary | Form::TimeOfDay => Time::Label,
            _ => Time::Date { written: self.written(), offset: self.offset },
        }
    }

    /// In the same form, and to the millisecond.
    #[must_use]
    pub fn later(self, seconds: f64) -> Self {
        let millis = (self.nanos as f64 / 1e6 + seconds * 1e3).round() as i64;
        let date = TimeDelta::try_days(millis.div_euclid(86_400_000)).and_then(|it| self.date.checked_add_signed(it));
        Self { date: date.unwrap_or(self.date), nanos: millis.rem_euclid(86_400_000) * 1_000_000, ..self }
    }
}

/// ISO 8601, as far as the time goes.
impl fmt::Display for Stamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (year, month) = (self.date.year(), self.date.month());
        match self.form {
            Form::Year => return write!(f, "{year:04}"),
            Form::Quarter => return write!(f, "{year:04}Q{}", month.div_ceil(3)),
            Form::Month => return write!(f, "{year:04}-{month:02}"),
            Form::Day | Form::Anniversary => return write!(f, "{}", self.date),
            Form::Moment | Form::TimeOfDay => {
                let midnight = self.date.and_time(NaiveTime::MIN);
                write!(f, "{:?}", midnight.checked_add_signed(TimeDelta::nanoseconds(self.nanos)).unwrap_or(midnight))?;
            }
        }
        match self.offset.map(|seconds| seconds / 60) {
            None => Ok(()),
            Some(0) => f.write_str("Z"),
            Some(east) => {
                write!(f, "{}{:02}:{:02}", if east < 0 { '-' } else { '+' }, east.abs() / 60, east.abs() % 60)
            }
        }
    }
}

/// The month, from 1, whose name starts with this word in small letters.
pub fn month_named(word: &str) -> Option<usize> {
    MONTHS.iter().position(|names| begins(names, word)).map(|month| month + 1)
}

fn begins(names: &str, word: &str) -> bool {
    word.len() >= 3 && names.split(' ').any(|name| name.starts_with(word))
}

/// The year that two digits stand for.
pub fn full_year(year: i32) -> i32 {
    SHORT_YEARS_END - 100 + (year - SHORT_YEARS_END).rem_euclid(100)
}

/// Fills `tokens` from the text, and gives those that it filled.
fn tokenise<'a>(mut text: &str, tokens: &'a mut [Token; 4]) -> Option<&'a [Token]> {
    let mut length = 0;
    loop {
        text = text.trim_start_matches([' ', '-', '/', '.', ',', ':', '_', '\'', '\u{a0}']);
        let token;
        if text.is_empty() {
            return Some(&tokens[..length]);
        } else if let Some((number, rest)) = digits(text) {
            (token, text) = (Token::Number(number), rest);
        } else {
            let (word, rest) = text.split_at(text.find(|c: char| !c.is_alphabetic()).unwrap_or(text.len()));
            let word = word.to_lowercase();
            text = rest;
            token = match word.as_str() {
                "q" | "m" | "w" | "t" => Token::Letter(word.as_bytes()[0]),
                word if length > 0 && FILLERS.contains(&word) || begins(WEEKDAYS, word) => continue,
                _ => Token::Month(month_named(&word)? as u64),
            };
        }
        *tokens.get_mut(length)? = token;
        length += 1;
    }
}

fn parse_date(text: &str, order: Order) -> Option<Stamp> {
    use Token::{Letter, Month, Number};
    let stamp = |(year, length): Digits, month: u64, day: u64, form| {
        let year = match (i32::try_from(year).ok()?, length) {
            (year, 2) => full_year(year),
            (year, 4) => year,
            _ => return None,
        };
        let date = NaiveDate::from_ymd_opt(year, month.try_into().ok()?, day.try_into().ok()?)?;
        Some(Stamp { has_short_year: length == 2, ..Stamp::on(date, form) })
    };
    // By far the commonest form is spared the tokens.
    if let &[_, _, _, _, b'-', _, _, b'-', _, _] = text.as_bytes()
        && let [Some((year, "")), Some((month, "")), Some((day, ""))] =
            [0..4, 5..7, 8..10].map(|part| digits(&text[part]))
    {
        return stamp(year, month.0, day.0, Form::Day);
    }
    let open = |stamp: Option<Stamp>| stamp.map(|stamp| Stamp { is_open: true, ..stamp });
    let compact = |day: u64| stamp((day / 10_000, 4), day / 100 % 100, day % 100, Form::Day);
    let compact_moment = |day: u64, clock: u64| {
        let time = NaiveTime::from_hms_opt((clock / 10_000) as u32, (clock / 100 % 100) as u32, (clock % 100) as u32)?;
        Some(Stamp { nanos: (time - NaiveTime::MIN).num_nanoseconds()?, form: Form::Moment, ..compact(day)? })
    };
    let (text, offset) = text.strip_suffix('Z').map_or((text, None), |text| (text, Some(0)));
    if text.starts_with(['-', '.', ',']) {
        return None;
    }
    match *tokenise(text, &mut [Letter(0); 4])? {
        [Number(year @ (_, 4)), Number((month, 1..=2)) | Month(month), Number((day, 1..=2))]
        | [Number((day, 1..=2)), Month(month), Number(year @ (_, 4))]
        | [Month(month), Number((day, 1..=2)), Number(year)] => stamp(year, month, day, Form::Day),
        [Number((day, 1..=2)), Month(month), Number(year)] => stamp(year, month, day, Form::Day),
        [Number(first @ (_, 1..=2)), Number((second, 1..=2)), Number(third)] => open(match order {
            Order::Day => stamp(third, second, first.0, Form::Day),
            // Nobody who writes dots puts the month first.
            Order::Month if text.contains('.') => None,
            Order::Month => stamp(third, first.0, second, Form::Day),
            Order::Year => stamp(first, second, third.0, Form::Day).filter(|_| third.1 <= 2),
        }),
        [Number(year @ (_, 4)), Number((month, 1..=2)) | Month(month)]
        | [Number((month, 1..=2)) | Month(month), Number(year @ (_, 4))]
        | [Number(year @ (_, 4)), Letter(b'm'), Number((month, 1..=2))] => stamp(year, month, 1, Form::Month),
        [Month(month), Number(number @ (_, 1..=2))] | [Number(number @ (_, 1..=2)), Month(month)] => {
            open(match order {
                Order::Year => stamp(number, month, 1, Form::Month),
                Order::Day | Order::Month => stamp((ANY_YEAR, 4), month, number.0, Form::Anniversary),
            })
        }
        [Number(year @ (_, 2 | 4)), Letter(b'q'), Number((quarter @ 1..=4, 1..=2))]
        | [Letter(b'q'), Number((quarter @ 1..=4, 1)), Number(year)]
        | [Number((quarter @ 1..=4, 1)), Letter(b'q'), Number(year)] => stamp(year, quarter * 3 - 2, 1, Form::Quarter),
        [Number((year, 4)), Letter(b'w'), Number((week, 1..=2))] => {
            Some(Stamp::on(NaiveDate::from_isoywd_opt(year as i32, week as u32, Weekday::Mon)?, Form::Day))
        }
        [Number(year @ (1000..=2999, 4))] => stamp(year, 1, 1, Form::Year),
        [Number((month @ 150_001..=220_012, 6))] => stamp((month / 100, 4), month % 100, 1, Form::Month),
        [Number((day @ 15_000_101..=22_001_231, 8))] => compact(day),
        [Number((hour @ 1_900_010_100..=2_100_123_123, 10))] => compact_moment(hour / 100, hour % 100 * 10_000),
        [Number((moment, 12))] if text.starts_with(['1', '2']) && moment > 19e10 as u64 => {
            compact_moment(moment / 10_000, moment % 10_000 * 100)
        }
        [Number((moment, 14))] if moment > 19e12 as u64 => compact_moment(moment / 1_000_000, moment % 1_000_000),
        [Number((day, 8)), Number((clock, 6))] | [Number((day, 8)), Letter(b't'), Number((clock, 6))] => {
            Some(Stamp { offset, ..compact_moment(day, clock)? })
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn written_times_become_iso() {
        let cases = [
            ("2024/1/31", "2024-01-31"),
            ("31 Jan 2024", "2024-01-31"),
            ("31-Jan-98", "1998-01-31"),
            ("Wednesday, January 31st, 2024", "2024-01-31"),
            ("3. März 2024", "2024-03-03"),
            ("2024年1月31日", "2024-01-31"),
            ("1/31/2024 12:05 AM", "2024-01-31T00:05:00"),
            ("1/31/24 1:05:09.25 pm EST", "2024-01-31T13:05:09.250-05:00"),
            ("2024-01-31 24:00", "2024-02-01T00:00:00"),
            ("2024-01-31T10:00:00+0530[Asia/Kolkata]", "2024-01-31T10:00:00+05:30"),
            ("Wed Jan 31 10:00:00 UTC 2024", "2024-01-31T10:00:00Z"),
            ("31/Jan/2024:10:00:00 -0700", "2024-01-31T10:00:00-07:00"),
            ("20240131T101500Z", "2024-01-31T10:15:00Z"),
            ("20240131", "2024-01-31"),
            ("2024013110", "2024-01-31T10:00:00"),
            ("1995M01", "1995-01"),
            ("Q3 1995", "1995Q3"),
            ("1995-Q4", "1995Q4"),
            ("2020-W01", "2019-12-30"),
            ("1960 [YR1960]", "1960"),
        ];
        for (text, iso) in cases {
            assert_eq!(Stamp::parse(text, Order::Month).map(|stamp| stamp.to_string()).as_deref(), Some(iso), "{text}");
        }
        assert_eq!(Stamp::parse("Jul-19p", Order::Year).unwrap().to_string(), "2019-07");
    }

    #[test]
    fn other_text_is_no_time() {
        for text in [
            "2023-02-29",
            "2024-13-01",
            "2024-01-31 25:00",
            "1.2.3",
            "March",
            "Q5 2020",
            "sensor 2020",
            "-2020",
            "12:7",
            "",
        ] {
            assert!(
                [Order::Year, Order::Day, Order::Month].iter().all(|&order| Stamp::parse(text, order).is_none()),
                "{text}"
            );
        }
    }
}
