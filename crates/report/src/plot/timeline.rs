//! Where each row lies along a time axis. Dates and numbers keep their true spacing; other labels are evenly spaced.

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime};

use super::calendar::{CalendarMark, MOST_MARKS};
use super::scale::{Scale, Tick, multiples, round_step};
use regimen_core::spec::choice;
use regimen_core::time::{self, Calendar, DAY, HOUR, UNIX_ORIGIN, Zone};
use regimen_core::{Series, Spec};

const MONTH: f64 = 365.25 / 12.0 * DAY;

/// The steps that a clock and a calendar make round, in seconds, short of a month.
const STEPS: [f64; 16] = [
    1.0,
    5.0,
    15.0,
    30.0,
    60.0,
    120.0,
    300.0,
    900.0,
    1800.0,
    HOUR,
    3.0 * HOUR,
    6.0 * HOUR,
    12.0 * HOUR,
    DAY,
    2.0 * DAY,
    7.0 * DAY,
];

choice! {
    /// What positions along a time axis count.
    pub enum TimeUnit {
        /// Rows, from 0.
        Rows = "rows",
        /// Whatever the series' own times count, such as years.
        Number = "number",
        /// Seconds from 1970, on the clock of the series' first time.
        Seconds = "seconds",
    }
}

pub(super) struct Timeline {
    pub unit: TimeUnit,
    /// One for each row. They never fall.
    pub positions: Vec<f64>,
    /// In the order of their starts.
    marks: Vec<CalendarMark>,
}

impl Timeline {
    /// `settings` are those of a result, and so are sound.
    pub fn of(series: &Series, settings: &Spec) -> Self {
        let zone = Zone::of(series, settings).unwrap_or_default();
        let timed = time::Timeline::of(series, zone.as_ref()).and_then(|times| {
            let (unit, origin) = match times.dates() {
                Some(dates) => (TimeUnit::Seconds, UNIX_ORIGIN + dates[0].local - dates[0].seconds()),
                None => (TimeUnit::Number, 0.0),
            };
            let place = |date| Some(times.place(date)? + origin);
            let entries = Calendar::of(settings).unwrap_or_default().0.into_iter();
            let mut marks = Vec::from_iter(entries.filter_map(|entry| {
                let end = place(entry.end).filter(|_| entry.is_span);
                Some(CalendarMark { start: place(entry.start)?, end, name: entry.name })
            }));
            marks.sort_by(|a, b| a.start.total_cmp(&b.start));
            let positions = Vec::from_iter((0..times.rows()).map(|row| times.at(row) + origin));
            (positions.is_sorted() && positions.first() < positions.last()).then_some(Self { unit, positions, marks })
        });
        let rows = || (0..series.rows()).map(|row| row as f64).collect();
        timed.unwrap_or_else(|| Self { unit: TimeUnit::Rows, positions: rows(), marks: Vec::new() })
    }

    /// The calendar's entries among these rows, cut to them.
    pub fn marks(&self, rows: &std::ops::Range<usize>) -> Vec<CalendarMark> {
        let [first, last] = [rows.start, rows.end - 1].map(|row| self.position(row));
        let shown =
            self.marks.iter().filter(|it| it.start <= last && it.end.map_or(it.start >= first, |end| end > first));
        let cut = |mark: &CalendarMark| CalendarMark {
            name: mark.name.clone(),
            start: mark.start.max(first),
            end: mark.end.map(|end| end.min(last)),
        };
        shown.take(MOST_MARKS).map(cut).collect()
    }

    /// The position of a row; past the end, that of the last.
    pub fn position(&self, row: usize) -> f64 {
        self.positions.get(row).or(self.positions.last()).copied().unwrap_or_default()
    }

    pub fn ticks(&self, series: &Series, scale: &Scale, most: usize) -> Vec<Tick> {
        let least = (scale.high - scale.low) / most as f64;
        match self.unit {
            TimeUnit::Number => scale.ticks(most),
            TimeUnit::Seconds => calendar_ticks(scale, least),
            TimeUnit::Rows => {
                let label = |row: f64| series.time(row as usize).map_or_else(|| row.to_string(), str::to_owned);
                multiples(round_step(least.max(1.0)), scale.low, scale.high).map(|row| (row, label(row))).collect()
            }
        }
    }
}

fn seconds(moment: NaiveDateTime) -> f64 {
    moment.and_utc().timestamp_micros() as f64 / 1e6
}

fn calendar_ticks(scale: &Scale, least: f64) -> Vec<Tick> {
    let date = |seconds: f64| DateTime::from_timestamp_micros((seconds * 1e6).round() as i64).unwrap_or_default();
    let step = if least < 0.5 { Some(round_step(least)) } else { STEPS.into_iter().find(|&step| step >= least) };
    if let Some(step) = step {
        let pattern = match step {
            DAY.. => "%Y-%m-%d",
            HOUR.. => "%b %-d %H:%M",
            60.0.. => "%H:%M",
            1.0.. => "%H:%M:%S",
            _ => "%H:%M:%S%.3f",
        };
        return multiples(step, scale.low, scale.high).map(|at| (at, date(at).format(pattern).to_string())).collect();
    }
    let months = [1.0, 3.0, 6.0, 12.0].into_iter().find(|months| months * MONTH >= least);
    let months = months.unwrap_or_else(|| 12.0 * round_step(least / MONTH / 12.0));
    let [first, last] = [scale.low, scale.high].map(date).map(|end| f64::from(end.year() * 12 + end.month0() as i32));
    let tick = |count: f64| {
        let day = NaiveDate::from_ymd_opt(count.div_euclid(12.0) as i32, count.rem_euclid(12.0) as u32 + 1, 1)?;
        let label = day.format(if months < 12.0 { "%b %Y" } else { "%Y" }).to_string();
        Some((seconds(day.and_time(NaiveTime::MIN)), label)).filter(|(at, _)| *at >= scale.low)
    };
    multiples(months, first, last).filter_map(tick).collect()
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;

    fn axis(times: &[&str]) -> (TimeUnit, Vec<f64>, String) {
        let series = Series::unnamed(Array2::zeros((times.len(), 1))).unwrap();
        let series = series.with_times(times.iter().collect()).unwrap();
        let timeline = Timeline::of(&series, &Spec::default());
        let scale = Scale { low: timeline.position(0), high: timeline.position(times.len()), pixels: (0.0, 1.0) };
        let labels: Vec<_> = timeline.ticks(&series, &scale, 4).into_iter().map(|(_, label)| label).collect();
        (timeline.unit, timeline.positions, labels.join(", "))
    }

    #[test]
    fn times_keep_their_spacing_and_get_round_marks() {
        let days = axis(&["1970-01-01", "1970-01-02", "1970-01-07"]);
        assert_eq!((days.0, days.1), (TimeUnit::Seconds, vec![0.0, DAY, 6.0 * DAY]));
        assert_eq!(axis(&["1992-02", "2016-10"]).2, "2000, 2010");
        assert_eq!(axis(&["2001Q1", "2001Q4"]).2, "Jan 2001, Apr 2001, Jul 2001, Oct 2001");
        assert_eq!(axis(&["2020-03-01T09:50:00+02:00", "2020-03-01T10:40:00+02:00"]).2, "10:00, 10:15, 10:30");
        assert_eq!(axis(&["2020-03-01 09:50", "2020-03-01 10:40:00.5"]).2, "10:00, 10:15, 10:30");
        assert_eq!(axis(&["1970-01-01T00:00Z", "1970-01-01T02:00+01:00"]).1, [0.0, HOUR]);
        assert_eq!(axis(&["1871", "1970"]).2, "1900, 1950");
        assert_eq!(axis(&["b", "a"]), (TimeUnit::Rows, vec![0.0, 1.0], "b, a".into()));
        assert_eq!(axis(&["2", "1"]).0, TimeUnit::Rows);
    }
}
