//! Where each row lies along a time axis. Dates and numbers keep their true spacing; other labels are evenly spaced.

use chrono::{DateTime, Datelike, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime};

use super::scale::{Scale, Tick, multiples, round_step};
use regimen_core::Series;
use regimen_core::spec::choice;

const HOUR: f64 = 3600.0;
const DAY: f64 = 24.0 * HOUR;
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
}

impl Timeline {
    pub fn of(series: &Series) -> Self {
        let home = series.time(0).and_then(moment).map_or(0.0, |(_, east)| east);
        let read = |unit, position: &dyn Fn(&str) -> Option<f64>| {
            let positions: Vec<f64> = series.times()?.iter().map(position).collect::<Option<_>>()?;
            (positions.is_sorted() && positions.first() < positions.last()).then_some(Self { unit, positions })
        };
        read(TimeUnit::Number, &|label| label.parse().ok().filter(|number: &f64| number.is_finite()))
            .or_else(|| {
                read(TimeUnit::Seconds, &|label| moment(label).map(|(local, east)| seconds(local) - east + home))
            })
            .unwrap_or_else(|| Self {
                unit: TimeUnit::Rows,
                positions: (0..series.rows()).map(|row| row as f64).collect(),
            })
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

/// An ISO 8601 time as the reader leaves it: the local time, and its seconds east of Greenwich.
fn moment(label: &str) -> Option<(NaiveDateTime, f64)> {
    let (day, clock) = label.split_once(['T', ' ']).unwrap_or((label, "00:00"));
    let (clock, zone) = clock.split_at(clock.find(['Z', '+', '-']).unwrap_or(clock.len()));
    let east = if matches!(zone, "" | "Z") { 0 } else { zone.parse::<FixedOffset>().ok()?.local_minus_utc() };
    let period = || {
        let (year, part) = day.split_once(['-', 'Q'])?;
        let part = u32::from(part.parse::<u8>().ok()?);
        let month = if day.contains('Q') { (3 * part).checked_sub(2)? } else { part };
        NaiveDate::from_ymd_opt(year.parse().ok()?, month, 1)
    };
    Some((day.parse().ok().or_else(period)?.and_time(clock.trim_end().parse().ok()?), east.into()))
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
        let timeline = Timeline::of(&series);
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
