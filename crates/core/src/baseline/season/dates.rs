//! Days that stand out whenever their date comes round: month ends, and holidays that are fixed by a date, by a weekday
//! of a month, or by Easter.

use std::collections::BTreeMap;

use chrono::{Datelike, Days, NaiveDate};

use super::level::level;
use super::phase::Bins;
use super::profile::Profile;
use super::{Fit, fit};
use crate::baseline::clock::Dating;
use crate::linalg::median;
use crate::time::{DAY, Stamp};
use crate::tuning::dates::{FEWEST, STANDS_OUT};

/// The days over which the level is taken, and to which the pattern is carried on for a stream.
const MONTH: usize = 31;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rule {
    /// Counted from the start of any month, or back from its end.
    Monthly(i32),
    LastWorkingDay,
    Yearly {
        month: u32,
        day: u32,
    },
    /// Such as the fourth Thursday, or with `nth` 0 the last.
    Weekday {
        month: u32,
        weekday: u32,
        nth: u32,
    },
    FromEaster(i32),
}

impl Fit<'_> {
    /// What such days add at each step, if there are any.
    pub(super) fn special_days(&self) -> Option<Profile> {
        let (Dating { step, origin }, length) = (self.clock.dating?, self.clock.length());
        let day = |position: f64| ((origin.rem_euclid(DAY) + position * step) / DAY + 1e-6) as usize;
        if step > DAY || day(length) < FEWEST * MONTH || length > 4.0 * self.rest.len() as f64 {
            return None;
        }
        let (days, level) = (
            day(length + self.clock.ahead) + MONTH,
            level(&self.rest, fit::window(MONTH as f64 * DAY / step, self.clock), false),
        );
        let residuals = Vec::from_iter(self.rest.iter().zip(level).map(|(value, level)| value - level));
        let places = Vec::from_iter(self.clock.positions.iter().map(|&position| day(position)));
        let mut left = Bins::new(&residuals, &places, days + 1).summaries(|rows| median(rows.iter().copied()));
        let least = STANDS_OUT * median(left.iter().map(|size| size.abs()).filter(|&size| size > 0.0));

        let first = Stamp::day_of(origin - origin.rem_euclid(DAY)).date;
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (day, date) in first.iter_days().take(days + 1).enumerate() {
            rules(date).for_each(|rule| groups.entry(rule).or_default().push(day));
        }
        // The size of a group's days, and the chance that the next will stand out.
        let effect = |days: &[usize], left: &[f64]| {
            let seen = || days.iter().map(|&day| left[day]).filter(|size| !size.is_nan());
            let agree = |sign: f64| seen().filter(|size| size * sign > least).count();
            let (agreed, count) = (agree(1.0).max(agree(-1.0)), seen().count());
            (count >= FEWEST && 4 * agreed >= 3 * count)
                .then(|| (median(seen()), (agreed + 1) as f64 / (count + 2) as f64))
        };
        let mut ranked = Vec::from_iter(groups.values().filter_map(|days| Some((effect(days, &left)?.1, days))));
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut added = vec![0.0; days + 1];
        for (_, days) in &ranked {
            let size = effect(days, &left).map_or(0.0, |(size, _)| size);
            days.iter().for_each(|&day| (added[day], left[day]) = (added[day] + size, left[day] - size));
        }
        let table = (0..).map_while(|position| added.get(day(f64::from(position)))).copied();
        (!ranked.is_empty()).then(|| Profile::of_table(table.collect()))
    }
}

/// Those that name a date.
fn rules(date: NaiveDate) -> impl Iterator<Item = Rule> {
    let (month, day, weekday) = (date.month(), date.day(), date.weekday().num_days_from_monday());
    let left = u32::from(date.num_days_in_month()) - day;
    let from_easter = easter(date.year()).map(|easter| date.ordinal() as i32 - easter.ordinal() as i32);
    [
        Some(Rule::Monthly(if left < 4 { -(left as i32) } else { day as i32 })),
        (weekday < 4 && left == 0 || weekday == 4 && left <= 2).then_some(Rule::LastWorkingDay),
        Some(Rule::Yearly { month, day }),
        Some(Rule::Weekday { month, weekday, nth: day.div_ceil(7) }),
        (left < 7).then_some(Rule::Weekday { month, weekday, nth: 0 }),
        from_easter.map(Rule::FromEaster),
    ]
    .into_iter()
    .flatten()
}

/// The Sunday after the Gregorian calendar's first full moon of spring.
fn easter(year: i32) -> Option<NaiveDate> {
    let (cycle, century) = (year.rem_euclid(19), year / 100);
    let moon = (19 * cycle + 15 + century - century / 4 - (8 * century + 13) / 25).rem_euclid(30);
    let moon = NaiveDate::from_ymd_opt(year, 3, 21)? + Days::new((moon - (moon + cycle / 11) / 29) as u64);
    moon.checked_add_days(Days::new((7 - moon.weekday().num_days_from_sunday()).into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn easter_falls_where_it_did() {
        let dates = [1954, 1981, 2008, 2024, 2025, 2038].map(|year| easter(year).unwrap().to_string());
        assert_eq!(dates, ["1954-04-18", "1981-04-19", "2008-03-23", "2024-03-31", "2025-04-20", "2038-04-25"]);
    }
}
