//! The times of a series as numbers.

use super::{Instant, Time, Zone};
use crate::Series;
use crate::linalg::{median, sampled};

/// When each row of a series was taken.
#[derive(Debug, Clone)]
pub enum Timeline {
    Dates(Vec<Instant>),
    Numbers(Vec<f64>),
}

impl Timeline {
    /// Nothing unless every row has a date, or every row a number.
    pub fn of(series: &Series, zone: Option<&Zone>) -> Option<Self> {
        let (times, mut last) = (series.parsed_times(), None);
        let number = |time: &Time| if let Time::Number(number) = *time { Some(number) } else { None };
        let date = |time: &Time| {
            last = time.instant(zone, last);
            last
        };
        match times.first()? {
            Time::Number(_) => times.iter().map(number).collect::<Option<_>>().map(Self::Numbers),
            _ => times.iter().map(date).collect::<Option<_>>().map(Self::Dates),
        }
    }

    pub fn dates(&self) -> Option<&[Instant]> {
        if let Self::Dates(dates) = self { Some(dates) } else { None }
    }

    pub fn rows(&self) -> usize {
        match self {
            Self::Dates(dates) => dates.len(),
            Self::Numbers(numbers) => numbers.len(),
        }
    }

    /// A row's place on an axis that series share.
    pub fn at(&self, row: usize) -> f64 {
        match self {
            Self::Dates(dates) => dates[row].seconds(),
            Self::Numbers(numbers) => numbers[row],
        }
    }

    /// The median time from one row to the next later one; 0 if there is none.
    pub fn usual_step(&self) -> f64 {
        let steps = sampled(self.rows().saturating_sub(1)).map(|row| self.at(row + 1) - self.at(row));
        median(steps.filter(|&step| step > 0.0))
    }

    /// The place on that axis of a date that is not a row's, by the clock of the row nearest to it.
    pub fn place(&self, date: Instant) -> Option<f64> {
        let dates = self.dates()?;
        let near = dates.get(dates.partition_point(|row| date.since(*row) > 0.0)).or(dates.last())?;
        Some(near.seconds() + date.since(*near))
    }
}

impl Zone {
    /// A warning if a time has no offset, and is one that this zone's clocks jump over.
    pub(crate) fn doubt(&self, series: &Series) -> Option<String> {
        // A day may begin with the hour that is skipped.
        let is_skipped = |time: &Time| matches!(*time, Time::Date { written, offset: None } if written % super::DAY != 0.0 && self.skips(written));
        let (time, zone) = (series.time(series.parsed_times().iter().position(is_skipped)?)?, self.name());
        Some(format!("there was no {time} in {zone}, whose clocks went forward; if the times are UTC, end them with Z"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::HOUR;

    #[test]
    fn local_times_go_on_through_the_hour_that_comes_twice() {
        let (zone, clocks) =
            (Zone::named("Europe/Berlin").unwrap(), ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]);
        let series = Series::unnamed(ndarray::Array2::zeros((6, 1))).unwrap();
        let series = series.with_times(clocks.iter().map(|clock| format!("2026-10-25 {clock}")).collect()).unwrap();
        let timeline = Timeline::of(&series, Some(&zone)).unwrap();
        assert!((1..6).all(|row| timeline.at(row) - timeline.at(row - 1) == HOUR / 2.0), "{timeline:?}");
    }
}
