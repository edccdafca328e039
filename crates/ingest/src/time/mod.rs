//! Times, which order the rows and are handed back with each change.

mod column;
mod format;
mod order;
mod repeated_hour;

use chrono::{DateTime, NaiveDateTime, NaiveTime, Utc};

pub(super) use order::{Labels, TimeColumn};
use regimen_core::time::{Form, NANOS, Order, Stamp};
pub(super) use regimen_core::time::{full_year, month_named};

/// The numbers that are taken for years when they come in even steps.
const YEARS: std::ops::RangeInclusive<f64> = 1500.0..=2200.0;

/// Whether the text spells a time in any order of day, month and year.
pub(super) fn is_time(text: &str) -> bool {
    [Order::Year, Order::Day, Order::Month].into_iter().any(|order| Stamp::parse(text, order).is_some())
}

/// The time that a column's name gives: all of it, or the year in `2001 revised`. Other numbers are as likely to be
/// channels or wavelengths.
pub(super) fn in_name(name: &str) -> Option<&str> {
    let first =
        name.split(' ').next().filter(|word| word.len() == 4 && word.parse().is_ok_and(|year| YEARS.contains(&year)));
    if name.len() > 4 && is_time(name) { Some(name) } else { first }
}

pub(super) fn is_time_of_day(text: &str) -> bool {
    Stamp::parse(text, Order::Year).is_some_and(|stamp| stamp.form == Form::TimeOfDay)
}

pub(super) fn is_year(number: f64) -> bool {
    YEARS.contains(&number) && number.fract() == 0.0
}

/// Whether the numbers rise, mostly by about the same step; months differ by a tenth.
pub(super) fn are_even(numbers: &[f64]) -> bool {
    let mut steps: Vec<_> = numbers.windows(2).map(|pair| pair[1] - pair[0]).collect();
    if steps.len() < 2 || !steps.iter().all(|&step| step > 0.0) {
        return false;
    }
    let middle = steps.len() / 2;
    let usual = *steps.select_nth_unstable_by(middle, f64::total_cmp).1;
    let share_within =
        |error: f64| steps.iter().filter(|&&step| (step / usual - 1.0).abs() <= error).count() * 100 / steps.len();
    share_within(1e-3) >= 60 || share_within(0.11) >= 95
}

/// Whether the numbers are years that run one way, mostly by one step of at most a decade.
pub(super) fn are_years(numbers: &[f64]) -> bool {
    let [.., before, last] = *numbers else { return false };
    let steps = || numbers.windows(2).map(|pair| pair[1] - pair[0]);
    let step = last - before;
    numbers.iter().copied().all(is_year)
        && step.abs() <= 10.0
        && steps().all(|other| other * step > 0.0)
        && steps().filter(|&other| other == step).count() * 2 >= numbers.len()
}

/// Whether the numbers are all seconds, or thousandths, millionths or billionths of one, from 1970 that fall between 2001
/// and 2039, within a few years.
pub(super) fn are_recent_epochs(numbers: &[f64]) -> bool {
    let [first, .., last] = *numbers else { return false };
    let is_recent = |unit: f64| [first, last].iter().all(|end| (1e9..2.2e9).contains(&(end / unit)));
    [1.0, 1e3, 1e6, 1e9].into_iter().any(is_recent) && (last / first - 1.0).abs() < 0.1
}

pub(super) fn from_unix_nanos(nanos: i128) -> Option<DateTime<Utc>> {
    let second = i128::from(NANOS);
    DateTime::from_timestamp(nanos.div_euclid(second).try_into().ok()?, nanos.rem_euclid(second) as u32)
}

/// ISO 8601 for a time that a format stores as one; at midnight, the date alone.
pub(super) fn spell(moment: NaiveDateTime) -> String {
    if moment.time() == NaiveTime::MIN { moment.date().to_string() } else { format!("{moment:?}") }
}
