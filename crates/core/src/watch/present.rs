//! The time from which a watch counts its `history` back. A row with a mistaken date must not make the others old.

use serde::{Deserialize, Serialize};

use crate::time::{DAY, Stamp, UNIX_ORIGIN};
use crate::{Error, Result};

/// A gap is a leap if it passes this share of the history, which is a year where there is none.
const LEAP: f64 = 0.25;
const YEAR: f64 = 366.0 * DAY;
/// So many times after a leap bear it out.
const WITNESSES: usize = 10;

/// Times are Unix times, and a history is in seconds.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Present {
    /// The latest time that is believed.
    latest: Option<f64>,
    /// Those after a leap from it, in order.
    ahead: Vec<f64>,
}

impl Present {
    /// Takes the dates of new rows. Gives the first that leaps past both the rows before it and the morrow of `now`.
    pub fn advance(&mut self, dates: impl Iterator<Item = f64>, history: Option<f64>, now: f64) -> Option<f64> {
        let mut later = Vec::from_iter(dates.filter(|&date| self.latest.is_none_or(|latest| date > latest)));
        later.append(&mut self.ahead);
        later.sort_by(f64::total_cmp);
        later.dedup();
        let span = history.unwrap_or(YEAR);
        let is_impossible = |&at: &usize| {
            let before = at.checked_sub(1).map_or(self.latest, |at| Some(later[at]));
            later[at] > now + DAY && before.is_some_and(|before| later[at] - before > span.max(YEAR))
        };
        let impossible = (0..later.len()).find(is_impossible).map(|at| later.split_off(at)[0]);
        for (at, &date) in later.iter().enumerate() {
            if self.latest.is_some_and(|latest| date - latest > LEAP * span) && later.len() - at < WITNESSES {
                self.ahead = later[at..].iter().copied().filter(|&date| date <= now + DAY).collect();
                break;
            }
            self.latest = Some(date);
        }
        impossible
    }

    pub fn latest(&self) -> Option<f64> {
        self.latest
    }

    /// Rows before this are too old to keep.
    pub fn horizon(&self, history: Option<f64>, now: f64) -> Option<f64> {
        Some(self.latest?.min(now) - history?)
    }

    pub fn warning(&self, history: Option<f64>) -> Option<String> {
        let (latest, &next) = (self.latest?, self.ahead.first()?);
        (next - latest > history?).then(|| {
            let [latest, next] = [latest, next].map(day);
            format!("the rows leap from {latest} to {next}, so no earlier one is dropped until {WITNESSES} later times have come")
        })
    }

    /// For what [`Self::advance`] gave.
    pub fn refuse<T>(date: f64) -> Result<T> {
        let day = day(date);
        Err(Error::input(format!(
            "a row is dated {day}, in the future and over a year after the rows before it; nothing was stored"
        )))
    }
}

fn day(date: f64) -> Stamp {
    Stamp::day_of(date - UNIX_ORIGIN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_leap_counts_once_it_is_borne_out_and_never_into_the_future() {
        let (mut present, history, now) = (Present::default(), Some(28.0 * DAY), 5000.0 * DAY);
        let mut take = |days: std::ops::Range<u32>| {
            let impossible = present.advance(days.map(|day| f64::from(day) * DAY), history, now);
            (present.horizon(history, now).unwrap() / DAY, present.warning(history).is_some(), impossible)
        };
        assert_eq!(take(0..101), (72.0, false, None));
        assert_eq!(take(4000..4001), (72.0, true, None));
        assert_eq!(take(101..102), (73.0, true, None));
        assert_eq!(take(9000..9050), (73.0, true, Some(9000.0 * DAY)));
        assert_eq!(take(4001..4010), (3981.0, false, None));
    }
}
