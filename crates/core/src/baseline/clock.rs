//! When each row was taken, which is what gives it a phase in a season.

use crate::Series;
use crate::linalg::median;
use crate::series::instant::{DAY, HOUR, WEEK, wall_clock};

const YEAR: f64 = 365.2425 * DAY;
/// Steps that differ by less than this share, as months do, are even.
const EVEN: f64 = 0.12;

/// Time in steps, a step being the usual time from one row to the next.
#[derive(Debug, Clone)]
pub(crate) struct Clock {
    /// Of each row, from the first.
    pub positions: Vec<f64>,
    pub calendar: Option<Calendar>,
}

#[derive(Debug, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(crate) struct Calendar {
    /// In seconds.
    pub step: f64,
    /// The first row, in seconds from the start of some Monday.
    pub origin: f64,
}

impl Clock {
    /// For these `rows` of a series: by their dates if they have them, and else by their numbers.
    pub fn new(series: &Series, rows: &[usize]) -> Self {
        Self::of(rows.iter().map(|&row| wall_clock(series.time(row)?)), rows)
    }

    /// The same, given each row's date in seconds.
    pub fn of(seconds: impl Iterator<Item = Option<f64>>, rows: &[usize]) -> Self {
        let seconds: Option<Vec<f64>> = seconds.collect();
        seconds.and_then(|seconds| Self::dated(&seconds)).unwrap_or_else(|| Self::counted(rows))
    }

    pub fn counted(rows: &[usize]) -> Self {
        Self { positions: rows.iter().map(|&row| (row - rows[0]) as f64).collect(), calendar: None }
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
        Some(Self {
            positions: seconds.iter().enumerate().map(position).collect(),
            calendar: Some(Calendar { step, origin }),
        })
    }

    /// The steps from the first row to just after the last.
    pub fn length(&self) -> f64 {
        self.positions.last().map_or(0.0, |last| last + 1.0)
    }

    /// An hour, a day, a week and a year in steps, if the rows have dates.
    pub fn calendar_periods(&self) -> impl Iterator<Item = f64> {
        self.calendar.into_iter().flat_map(|calendar| [HOUR, DAY, WEEK, YEAR].map(|period| period / calendar.step))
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
        self.calendar.map(|Calendar { step, origin }| (WEEK / step, (5.0 * DAY - origin).rem_euclid(WEEK) / step))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_day_keeps_its_place_in_the_week() {
        let days = ["2024-01-03", "2024-01-04", "2024-01-05", "2024-01-08"].map(|day| wall_clock(day).unwrap());
        let clock = Clock::dated(&days).unwrap();
        assert_eq!((&clock.positions[..], clock.weekend()), (&[0.0, 1.0, 2.0, 5.0][..], Some((7.0, 3.0))));
    }
}
