//! A whole column of times. What one cell leaves open, such as `01/02/24`, the others mostly settle.

use std::fmt::Write;

use chrono::Datelike;
use rayon::prelude::*;

use super::format::{DateFormat, number};
use super::order::{Labels, TimeColumn, runs_one_way};
use crate::context::{Context, quote, tidy};
use regimen_core::series::Times;
use regimen_core::time::{DAY, Form, Order, SHORT_YEARS_END, Stamp, Zone};
use regimen_core::{Error, Result};

/// Times are evenly spaced if their longest step is at most this many of their shortest. It allows for weekends and
/// holidays, and is far from the 28 or more that swapping day and month gives.
const EVEN: f64 = 7.0;

const LONGEST_LABEL: usize = 100;

/// The rows in one piece of parallel work.
const CHUNK_ROWS: usize = 1 << 14;

/// A column as it is written, and how to name one of its cells in a message.
struct Written<'a> {
    texts: &'a Times,
    place: &'a (dyn Fn(usize) -> String + Sync),
}

impl TimeColumn {
    /// Reads the times of the column called `name`.
    pub(crate) fn read(
        texts: Times,
        name: &str,
        place: &(dyn Fn(usize) -> String + Sync),
        context: &mut Context,
    ) -> Result<Self> {
        let column = Written { texts: &texts, place };
        let (format, stamps) = match context.options.date_format.as_deref() {
            Some(format) => (DateFormat::named(format)?, None),
            None => column.as_before(context).map_or_else(|| column.guess(name, context), Ok)?,
        };
        context.used.date_format = Some(format.name().to_owned());
        // RFC 9557 puts the zone after the time.
        let noted = column.text(0).split(['[', ']']).nth(1).filter(|name| name.contains('/'));
        context.zone = context.zone.take().or_else(|| Zone::named(noted?.trim_start_matches('!')).ok());
        let plain = |keys, texts| Self { keys, labels: Labels { texts, parsed: Vec::new() }, is_clock: false };
        Ok(match format {
            DateFormat::Text => {
                let labels = texts.iter().map(|text| tidy(text, LONGEST_LABEL)).collect();
                plain((0..texts.len()).map(|row| row as f64).collect(), labels)
            }
            DateFormat::Number => {
                let keys = column.each(number).map_err(|row| column.unreadable(row, format))?;
                plain(keys, texts)
            }
            _ => {
                let stamps =
                    stamps.map_or_else(|| column.stamps(format), Ok).map_err(|row| column.unreadable(row, format))?;
                let is_written = matches!(format, DateFormat::Written(_));
                let (texts, parsed) = (labels(texts, &stamps, is_written), stamps.iter().map(Stamp::time).collect());
                Self { keys: seconds(&stamps), labels: Labels { texts, parsed }, is_clock: true }
            }
        })
    }
}

impl Written<'_> {
    fn text(&self, row: usize) -> &str {
        self.texts.get(row).unwrap_or_default()
    }

    /// Every cell parsed, or the first row that cannot be.
    fn each<T: Copy + Send + Sync>(&self, parse: impl Fn(&str) -> Option<T> + Sync) -> Result<Vec<T>, usize> {
        let mut parsed = vec![parse(self.text(0)).ok_or(0_usize)?; self.texts.len()];
        let fault = parsed.par_chunks_mut(CHUNK_ROWS).enumerate().find_map_first(|(chunk, slots)| {
            let mut rows = (chunk * CHUNK_ROWS..).zip(slots);
            rows.find_map(|(row, slot)| parse(self.text(row)).map(|value| *slot = value).is_none().then_some(row))
        });
        fault.map_or(Ok(parsed), Err)
    }

    fn stamps(&self, format: DateFormat) -> Result<Vec<Stamp>, usize> {
        let mut stamps = self.each(|text| format.parse(text))?;
        settle_centuries(&mut stamps);
        Ok(stamps)
    }

    fn unreadable(&self, row: usize, format: DateFormat) -> Error {
        let problem = match self.text(row) {
            "" => "the time is missing; to read the rows without times, set `time_column` to none".to_owned(),
            text => format!(
                "{} is not a time like the others ({}); set `date_format`, to text if they are only labels",
                quote(text),
                format.name()
            ),
        };
        Error::input(format!("{}: {problem}", (self.place)(row)))
    }

    /// The format of a watch's earlier pushes, if it reads these times. The size of an epoch time tells its own unit.
    fn as_before<'a>(&self, context: &Context<'a>) -> Option<(DateFormat<'a>, Option<Vec<Stamp>>)> {
        match DateFormat::named(context.precedent?.date_format.as_deref()?).ok()? {
            DateFormat::Epoch(_) => None,
            DateFormat::Text => Some((DateFormat::Text, None)),
            DateFormat::Number => self.each(number).ok().map(|_| (DateFormat::Number, None)),
            format => self.stamps(format).ok().map(|stamps| (format, Some(stamps))),
        }
    }

    /// The format, and the times too if finding it has read them.
    fn guess(&self, name: &str, context: &mut Context) -> Result<(DateFormat<'static>, Option<Vec<Stamp>>)> {
        let iso = DateFormat::Written(Order::Year);
        let as_iso = self.stamps(iso);
        let numbers = if number(self.text(0)).is_some() { self.each(number) } else { Err(0) };
        let as_iso = match (as_iso, &numbers) {
            // `1995.1` is a number, whatever else it might be.
            (Ok(_), Ok(numbers)) if numbers.iter().any(|number| number.fract() != 0.0) => Err(0),
            (Ok(stamps), _) if !stamps.iter().any(|stamp| stamp.is_open) => return Ok((iso, Some(stamps))),
            (as_iso, _) => as_iso,
        };
        let first_non_number = match numbers {
            Ok(numbers) => {
                let format = DateFormat::of_numbers(&numbers, name);
                if matches!(format, DateFormat::Serial(_)) && !name.to_lowercase().contains("dat") {
                    let name = quote(name);
                    context.warn(format!(
                        "{name} was read as a spreadsheet's dates; if it is not, set `date_format` to number"
                    ));
                }
                return Ok((format, None));
            }
            Err(row) => row,
        };
        let [by_day, by_month] = [Order::Day, Order::Month].map(DateFormat::Written);
        let mut failures = vec![(first_non_number, DateFormat::Number)];
        let mut readings: Vec<(DateFormat, Vec<Stamp>)> = Vec::new();
        for (format, outcome) in [(by_day, self.stamps(by_day)), (by_month, self.stamps(by_month)), (iso, as_iso)] {
            match outcome {
                Ok(stamps) if readings.iter().any(|(_, other)| *other == stamps) => {}
                Ok(stamps) => readings.push((format, stamps)),
                Err(row) => failures.push((row, format)),
            }
        }
        if !readings.is_empty() {
            return self.choose(readings, context).map(|(format, stamps)| (format, Some(stamps)));
        }
        let is_figure = |text: &&str| super::is_time(text) || number(text).is_some();
        match failures.into_iter().max_by_key(|&(row, _)| row) {
            Some((row, format)) if self.texts.iter().filter(is_figure).count() * 2 > self.texts.len() => {
                Err(self.unreadable(row, format))
            }
            _ => {
                let (name, example) = (quote(name), quote(self.text(0)));
                context.warn(format!(
                    "the times in {name}, such as {example}, are taken as labels in the file's order; to order the rows \
                     by them, set `date_format`"
                ));
                Ok((DateFormat::Text, None))
            }
        }
    }

    /// Of several ways to read every cell, the only one that puts them in order, or else the only evenly spaced one.
    fn choose<'f>(
        &self,
        mut readings: Vec<(DateFormat<'f>, Vec<Stamp>)>,
        context: &mut Context,
    ) -> Result<(DateFormat<'f>, Vec<Stamp>)> {
        let row =
            (0..self.texts.len()).find(|&row| readings.iter().any(|(_, stamps)| stamps[row] != readings[0].1[row]));
        let Some(row) = row else { return Ok(readings.swap_remove(0)) };
        let cell = format!("{}: {}", (self.place)(row), quote(self.text(row)));
        let meaning = |(format, stamps): &(DateFormat, Vec<Stamp>)| match stamps[row].form {
            Form::Anniversary => format!("{} of no year ({})", stamps[row].date.format("%-d %B"), format.name()),
            _ => format!("{} ({})", stamps[row], format.name()),
        };
        let meanings = readings.iter().map(meaning).collect::<Vec<_>>().join(" or ");
        for test in [is_ordered, is_even, needs_no_year] {
            if readings.len() > 1 && readings.iter().any(|(_, stamps)| test(stamps)) {
                readings.retain(|(_, stamps)| test(stamps));
            }
        }
        if readings.len() > 1 {
            return Err(Error::input(format!("{cell} may be {meanings}; set `date_format` to one of those")));
        }
        let meaning = meaning(&readings[0]);
        context
            .warn(format!("{cell} was read as {meaning}, which fits the other rows best; `date_format` overrides it"));
        Ok(readings.swap_remove(0))
    }
}

fn is_ordered(stamps: &[Stamp]) -> bool {
    runs_one_way(&seconds(stamps))
}

fn is_even(stamps: &[Stamp]) -> bool {
    let (shortest, longest) = steps(stamps);
    longest <= EVEN * shortest
}

/// Daily figures may do without a year; monthly ones do not.
fn needs_no_year(stamps: &[Stamp]) -> bool {
    stamps[0].form != Form::Anniversary || steps(stamps).0 < 28.0
}

/// The shortest and the longest step between days, so that the hours of one day do not count.
fn steps(stamps: &[Stamp]) -> (f64, f64) {
    let mut days: Vec<_> = seconds(stamps).iter().map(|seconds| (seconds / DAY).floor()).collect();
    days.sort_by(f64::total_cmp);
    let steps = days.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0);
    steps.fold((f64::INFINITY, 0.0), |(shortest, longest), step| (shortest.min(step), longest.max(step)))
}

/// Keeps two-digit years running where they cross from one end of their century to the other.
fn settle_centuries(stamps: &mut [Stamp]) {
    if !stamps.iter().all(|stamp| stamp.has_short_year) {
        return;
    }
    let mut years: Vec<_> = stamps.iter().map(|stamp| stamp.date.year()).collect();
    for row in 1..years.len() {
        let step = (years[row] - years[row - 1] + 50).rem_euclid(100) - 50;
        if step.abs() < 10 {
            years[row] = years[row - 1] + step;
        }
    }
    let excess = years.iter().max().map_or(0, |latest| (latest - SHORT_YEARS_END + 100).div_euclid(100) * 100);
    for (stamp, year) in stamps.iter_mut().zip(years) {
        stamp.date = stamp.date.with_year(year - excess).unwrap_or(stamp.date);
    }
}

/// Times of day start again at midnight, and days of no year at New Year; the count of seconds goes on.
fn seconds(stamps: &[Stamp]) -> Vec<f64> {
    let mut seconds: Vec<_> = stamps.iter().map(Stamp::seconds).collect();
    let period = match stamps.first().map(|stamp| stamp.form) {
        Some(Form::TimeOfDay) => DAY,
        Some(Form::Anniversary) => 366.0 * DAY,
        _ => return seconds,
    };
    for row in 1..seconds.len() {
        seconds[row] -= ((seconds[row] - seconds[row - 1]) / period).round() * period;
    }
    seconds
}

/// ISO 8601 stays as the caller wrote it, and so does what it cannot spell. All else becomes ISO 8601.
fn labels(texts: Times, stamps: &[Stamp], is_written: bool) -> Times {
    let stays = |(text, stamp): (&str, &Stamp)| {
        (is_written && is_iso(text) || matches!(stamp.form, Form::TimeOfDay | Form::Anniversary))
            && !text.bytes().any(|byte| byte.is_ascii_control())
    };
    let has_clock = stamps.iter().any(|stamp| stamp.form == Form::Moment);
    // Workbooks and serials leave the clock off at midnight.
    let lacks_clock = |stamp: &Stamp| has_clock && stamp.form == Form::Day;
    if texts.iter().zip(stamps).all(stays) && !stamps.iter().any(lacks_clock) {
        return texts;
    }
    let (mut labels, mut label) = (Times::default(), String::new());
    for (text, stamp) in texts.iter().zip(stamps) {
        label.clear();
        let _ = match stamp {
            _ if lacks_clock(stamp) => write!(label, "{}", Stamp { form: Form::Moment, ..*stamp }),
            _ if stays((text, stamp)) => write!(label, "{text}"),
            _ => write!(label, "{stamp}"),
        };
        labels.push(&label);
    }
    labels
}

/// Whether a time starts as `2024-01-31T10:00` or `2024-W05` does, as far as it goes.
fn is_iso(text: &str) -> bool {
    let fits = |(byte, &slot): (u8, &u8)| match slot {
        b'0' => byte.is_ascii_digit(),
        b'T' => byte == b'T' || byte == b' ',
        mark => byte == mark,
    };
    matches!(text.len(), 4 | 7 | 10 | 16..) && text.bytes().zip(b"0000-00-00T00:").all(fits)
        || text.len() == 8 && text.bytes().zip(b"0000-W00").all(fits)
}
