//! When each row was taken, which is what gives it a phase in a season.

use ndarray::ArrayView2;

use super::summer_time::SummerTime;
use crate::linalg::median;
use crate::preprocess::{Pace, Prepared};
use crate::time::{DAY, EVEN, HOUR, Instant, Timeline, WEEK};

const YEAR: f64 = 365.2425 * DAY;

/// Time in steps, a step being the usual time from one row to the next.
#[derive(Debug, Clone, Default)]
pub(crate) struct Clock {
    /// Of each row, from the first, by the clock on the wall.
    pub positions: Vec<f64>,
    pub dating: Option<Dating>,
    /// If the rows are uneven.
    pub pace: Option<Pace>,
    /// If summer time was found and not given: each row's seconds on the clock that it follows, and what to say of it.
    pub inferred: Option<(Vec<f64>, String)>,
    /// The steps after the last row for which its seasons will be wanted.
    pub ahead: f64,
}

/// What makes positions dates.
#[derive(Debug, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(crate) struct Dating {
    /// In seconds.
    pub step: f64,
    /// The first row, in seconds from the start of some Monday.
    pub origin: f64,
}

impl Clock {
    /// By the rows' dates if they have them, and else by their `numbers`. `columns` may show summer time.
    pub fn new(prepared: &Prepared<'_>, numbers: &[usize], columns: ArrayView2<'_, f64>) -> Self {
        let dates = prepared.timeline.as_ref().and_then(Timeline::dates);
        let dates = dates.map(|all| Vec::from_iter(prepared.rows.iter().map(|&row| all[row])));
        Self { pace: prepared.pace.clone(), ..Self::of(dates.as_deref(), prepared.zone.is_some(), numbers, columns) }
    }

    /// The same for any rows, with no regard to their pace.
    pub fn of(dates: Option<&[Instant]>, has_zone: bool, numbers: &[usize], columns: ArrayView2<'_, f64>) -> Self {
        let dated = dates.and_then(|dates| {
            let written = Self::dated(&Vec::from_iter(dates.iter().map(|date| date.local)))?;
            let step = written.dating.filter(|_| !has_zone).map(|dating| dating.step);
            let Some(summer) = step.and_then(|step| SummerTime::find(dates, step, columns)) else {
                return Some(written);
            };
            let seconds = Vec::from_iter(dates.iter().map(|&date| date.local + summer.lead(date)));
            let Some(clock) = Self::dated(&seconds) else { return Some(written) };
            Some(Self { inferred: Some((seconds, summer.warning(dates[0].universal.is_some()))), ..clock })
        });
        let counted =
            || Self { positions: numbers.iter().map(|&row| (row - numbers[0]) as f64).collect(), ..Self::default() };
        dated.unwrap_or_else(counted)
    }

    /// That of the first so many `rows`.
    pub fn until(&self, rows: usize) -> Self {
        let ahead = (self.length() - self.positions[rows - 1]).clamp(0.0, 4.0 * self.positions.len() as f64);
        Self { positions: self.positions[..rows].to_vec(), dating: self.dating, ahead, ..Self::default() }
    }

    fn dated(seconds: &[f64]) -> Option<Self> {
        let steps: Vec<f64> = seconds.array_windows().map(|[a, b]| b - a).collect();
        let (origin, usual) = (*seconds.first()?, median(steps.iter().copied()));
        // Clocks go back by an hour in autumn. Rows that go back further are not in the order of these times.
        if usual <= 0.0 || steps.iter().any(|&step| step < -HOUR) {
            return None;
        }
        let is_even = steps.iter().all(|step| (step - usual).abs() < EVEN * usual);
        let step = if is_even { (seconds[steps.len()] - origin) / steps.len() as f64 } else { usual };
        let position =
            |(row, time): (usize, &f64)| if is_even { row as f64 } else { ((time - origin) / step).max(0.0) };
        let positions = seconds.iter().enumerate().map(position).collect();
        Some(Self { positions, dating: Some(Dating { step, origin }), ..Self::default() })
    }

    /// The steps from the first row to just after the last.
    pub fn length(&self) -> f64 {
        self.positions.last().map_or(0.0, |last| last + 1.0)
    }

    /// Whether most steps have no row, as when rows are commits.
    pub fn is_clustered(&self) -> bool {
        self.length() > 2.0 * self.positions.len() as f64
    }

    /// An hour, a day, a week and a year in steps, if the rows have dates.
    pub fn calendar_periods(&self) -> impl Iterator<Item = f64> {
        self.dating.into_iter().flat_map(|dating| [HOUR, DAY, WEEK, YEAR].map(|period| period / dating.step))
    }

    /// What a season of so many steps is called.
    pub fn name(&self, period: f64) -> String {
        let mut named = self.calendar_periods().zip(["hourly", "daily", "weekly", "yearly"]);
        match named.find(|(known, _)| (period / known - 1.0).abs() < 0.01) {
            Some((_, name)) => format!("{name} season"),
            None => format!("season of {} rows", (period * 100.0).round() / 100.0),
        }
    }

    /// A week in steps, and the position at which its first Saturday starts.
    pub fn weekend(&self) -> Option<(f64, f64)> {
        self.dating.map(|Dating { step, origin }| (WEEK / step, (5.0 * DAY - origin).rem_euclid(WEEK) / step))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_day_keeps_its_place_in_the_week() {
        let days = ["2024-01-03", "2024-01-04", "2024-01-05", "2024-01-08"];
        let days = days.map(|day| crate::time::Time::parse(day).instant(None, None).unwrap().local);
        let clock = Clock::dated(&days).unwrap();
        assert_eq!((&clock.positions[..], clock.weekend()), (&[0.0, 1.0, 2.0, 5.0][..], Some((7.0, 3.0))));
    }
}
