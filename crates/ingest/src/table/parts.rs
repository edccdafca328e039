//! A time that is split over columns: year, month and day; year and day of the year; a date and an hour; and so on.

use std::fmt::Write;

use chrono::NaiveDate;

use super::grid::Cell;
use super::names::{names_time, words};
use super::number::Look;
use super::view::{FIRST_LOOK, Table};
use crate::time;
use regimen_core::series::Times;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Part {
    Year,
    Quarter,
    Month,
    Week,
    DayOfYear,
    Day,
    Weekday,
    /// A whole date, in one column.
    Date,
    Hour,
    /// Hours and minutes as one number, such as 930.
    HourMinute,
    Minute,
    Second,
    /// A time of day as it is written, or anything else that the caller names.
    Written,
}

/// Each part's names, without blanks or marks, and the most that it can be. `mm` is a month or else a minute.
const NAMES: [(Part, &str, f64); 11] = [
    (Part::Year, "year yr yy yyyy jahr jaar année annee año ano anno", 9999.0),
    (Part::Month, "month mon mo mm mth period monat maand mois mes mês mese", 12.0),
    (Part::Quarter, "quarter qtr q quartal kwartaal trimestre", 4.0),
    (Part::Week, "week wk ww isoweek epiweek weekofyear weeknumber kw woche semaine semana", 53.0),
    (Part::Day, "day dy dd da dayofmonth tag dag jour dia día giorno", 31.0),
    (Part::DayOfYear, "doy dayofyear yday jday julianday julian jd daynumber day", 366.0),
    (Part::Weekday, "weekday dow dayofweek wday", 7.0),
    (Part::Hour, "hour hr hh hourofday hourending stunde uur heure hora ora", 24.0),
    (Part::HourMinute, "hhmm hrmn hourminute hour time", 2400.0),
    (Part::Minute, "minute min mn mi mm minuto minuut", 59.0),
    (Part::Second, "second sec ss", 61.0),
];

const SLOTS: [&str; 11] =
    ["period", "slot", "interval", "half", "semester", "quarter", "month", "week", "day", "hour", "minute"];

impl Part {
    /// The parts that may come next, the likeliest first.
    fn finer(self) -> &'static [Self] {
        match self {
            Self::Year => &[Self::Month, Self::DayOfYear, Self::Week, Self::Quarter],
            Self::Month => &[Self::Day],
            Self::Day | Self::DayOfYear | Self::Date => &[Self::Hour, Self::HourMinute, Self::Written],
            Self::Hour => &[Self::Minute],
            Self::Minute | Self::HourMinute => &[Self::Second],
            _ => &[],
        }
    }
}

/// Whether a column is this part, by its name and as far as a sample of it shows.
fn is_part(table: &Table, column: usize, part: Part) -> bool {
    if part == Part::Written {
        return table.looks[column] == Look::Time
            && table.sample(column).any(|cell| time::is_time_of_day(&cell.text()));
    }
    let name = table.names[column].chars().take_while(|c| !"([".contains(*c)).filter(|c| c.is_alphanumeric());
    let is_named =
        |names: &str| names.split(' ').any(|known| name.clone().flat_map(char::to_lowercase).eq(known.chars()));
    name.clone().all(char::is_alphabetic)
        && NAMES.iter().any(|&(it, names, most)| it == part && is_named(names) && holds(table, column, part, most))
}

fn holds(table: &Table, column: usize, part: Part, most: f64) -> bool {
    match table.looks[column] {
        Look::Number => {
            let fits = |number: f64| (0.0..=most).contains(&number) && (number.fract() == 0.0 || part == Part::Second);
            table.sample(column).filter_map(Cell::number).all(fits)
        }
        look => look == Look::Word && matches!(part, Part::Month | Part::Quarter | Part::Week),
    }
}

/// Whether a column of numbers only repeats some part of the time.
pub(super) fn is_any_part(table: &Table, column: usize) -> bool {
    // Shorter names are as likely to be a minimum, a flow or a rainfall.
    let name = table.names[column].to_lowercase();
    let is_plain = name.len() > 3 && !["time", "period"].contains(&name.as_str())
        || ["day", "doy", "dow"].contains(&name.as_str());
    is_plain && NAMES.iter().any(|&(part, ..)| is_part(table, column, part))
}

/// A year, or failing that a month, and the finer parts that the table has, if it has any.
pub(super) fn from_year(table: &Table) -> Option<Vec<usize>> {
    let from =
        |part| Some(with_finer(table, (0..table.names.len()).find(|&column| is_part(table, column, part))?, part));
    let columns = from(Part::Year).or_else(|| from(Part::Month)).or_else(|| unnamed(table))?;
    (columns.len() > 1 && time::is_time(&spell_row(table, &parts_of(table, &columns), 0))).then_some(columns)
}

/// A date and the parts of its time of day.
pub(super) fn from_date(table: &Table, date: usize) -> Vec<usize> {
    with_finer(table, date, Part::Date)
}

/// Some columns of a time, and one that numbers the rows within each such time, as the half-hours of a day. Together
/// they make labels, and not several series.
pub(super) fn with_slot(table: &Table, mut columns: Vec<usize>) -> Vec<usize> {
    let rows = table.rows.len().min(FIRST_LOOK);
    let repeats = |&row: &usize| columns.iter().all(|&column| table.cell(row, column) == table.cell(row - 1, column));
    let repeats: Vec<_> = (1..rows).filter(repeats).collect();
    let is_slot = |&column: &usize| {
        let rises = |&row: &usize| table.cell(row - 1, column).number() < table.cell(row, column).number();
        words(&table.names[column]).iter().any(|word| SLOTS.contains(&word.as_str())) && repeats.iter().all(rises)
    };
    let slot = (repeats.len() * 3 > rows).then(|| table.columns_of(Look::Number).find(is_slot));
    columns.extend(slot.flatten());
    columns
}

fn with_finer(table: &Table, first: usize, mut part: Part) -> Vec<usize> {
    let mut columns = vec![first];
    loop {
        // `sunrise` beside `date` is not the time of the row, and `min` apart from `hour` is a minimum.
        let is_likely = |column: usize, finer: Part| match finer {
            Part::Written => !table.named[column] || names_time(&table.names[column]),
            Part::Minute | Part::Second => {
                table.names[column].len() > 3 || columns.last() == Some(&column.wrapping_sub(1))
            }
            Part::HourMinute => is_clock_face(table, column, first),
            _ => true,
        };
        let found = part.finer().iter().find_map(|&finer| {
            let fits = |&column: &usize| {
                !columns.contains(&column) && is_part(table, column, finer) && is_likely(column, finer)
            };
            Some(((0..table.names.len()).find(fits)?, finer))
        });
        let Some((column, finer)) = found else { return columns };
        columns.push(column);
        part = finer;
    }
}

/// Whether numbers such as 930 are times of day, and not durations: they mostly rise while the `date` stays.
fn is_clock_face(table: &Table, column: usize, date: usize) -> bool {
    let numbers: Vec<_> = table.numbers(column).take(FIRST_LOOK).collect();
    let rises = |row: usize| table.cell(row, date) == table.cell(row - 1, date) && numbers[row] > numbers[row - 1];
    numbers.iter().all(|number| number % 100.0 < 60.0)
        && (1..numbers.len()).filter(|&row| rises(row)).count() * 3 > numbers.len() * 2
}

/// Without a header: years in the first column, and after them as many parts as it takes to tell the rows apart.
fn unnamed(table: &Table) -> Option<Vec<usize>> {
    let row = |row: usize, width: usize| (0..width).map(|column| table.cell(row, column).number()).collect::<Vec<_>>();
    let rows = table.rows.len().min(FIRST_LOOK);
    let is_year = |cell: Cell| cell.number().is_some_and(time::is_year);
    if table.named.contains(&true) || rows < 4 || !table.sample(0).all(is_year) {
        return None;
    }
    let width = (1..table.names.len().min(7)).find(|&width| (1..rows).all(|at| row(at - 1, width) < row(at, width)))?;
    let columns = Vec::from_iter(0..width);
    parts_of(table, &columns).iter().all(|&(_, part)| part != Part::Written).then_some(columns)
}

/// What each column of a time is: by its name, or if it has none, the likeliest part that can hold its numbers.
fn parts_of(table: &Table, columns: &[usize]) -> Vec<(usize, Part)> {
    let mut possible: &[Part] = &[Part::Year, Part::Month];
    let next = |(at, &column): (usize, &usize)| {
        let can_be = |part| NAMES.iter().any(|&(it, _, most)| it == part && holds(table, column, part, most));
        let fits = |&part: &Part| if table.named[column] { is_part(table, column, part) } else { can_be(part) };
        let part = possible.iter().copied().find(fits).unwrap_or(if at == 0 { Part::Date } else { Part::Written });
        let is_count =
            part == Part::Date && table.looks[column] == Look::Number && !time::is_time(&table.cell(0, column).text());
        possible = if is_count { &[] } else { part.finer() };
        (column, part)
    };
    columns.iter().enumerate().map(next).collect()
}

/// Each row's time as it is written, its parts joined.
pub(super) fn spell_times(table: &Table, columns: &[usize]) -> Times {
    if let [only] = columns {
        return table.column(*only).map(Cell::text).collect();
    }
    let parts = parts_of(table, columns);
    (0..table.rows.len()).map(|row| spell_row(table, &parts, row)).collect()
}

fn spell_row(table: &Table, parts: &[(usize, Part)], row: usize) -> String {
    let mut text = String::new();
    for (at, &(column, part)) in parts.iter().enumerate() {
        let cell = table.cell(row, column).text();
        let cell = cell.strip_suffix(".0").unwrap_or(&cell);
        let is_last = at + 1 == parts.len();
        let _ = match (part, cell.parse::<u32>()) {
            (Part::Year, Ok(year @ 0..100)) => write!(text, "{}", time::full_year(year as i32)),
            (Part::Month, Ok(month)) if at == 0 => match NaiveDate::from_ymd_opt(2000, month, 1) {
                Some(date) => write!(text, "{}", date.format("%b")),
                None => write!(text, "{cell}"),
            },
            _ if at == 0 => write!(text, "{cell}"),
            (Part::Quarter, Ok(quarter)) => write!(text, "-Q{quarter}"),
            (Part::Week, Ok(week)) => write!(text, "-W{week:02}"),
            (Part::DayOfYear, Ok(day)) => match text.parse().ok().and_then(|year| NaiveDate::from_yo_opt(year, day)) {
                Some(date) => write!(text, "{}", date.format("-%m-%d")),
                None => write!(text, " day {day}"),
            },
            // With a comma, none of them passes for ISO 8601 as it stands, and all come back in one form.
            (Part::Hour, _) => write!(text, ", {cell}{}", if is_last { ":00" } else { "" }),
            (Part::HourMinute, Ok(clock)) => write!(text, ", {}:{:02}", clock / 100, clock % 100),
            (Part::Minute | Part::Second, _) => {
                write!(text, ":{}{cell}", if cell.find('.').unwrap_or(cell.len()) == 1 { "0" } else { "" })
            }
            (Part::Written, Ok(slot)) if SLOTS.iter().any(|it| table.names[column].to_lowercase().contains(it)) => {
                write!(text, " no. {slot}")
            }
            (Part::Written, _) => write!(text, " {cell}"),
            _ => write!(text, "-{cell}"),
        };
    }
    text.trim().to_owned()
}
