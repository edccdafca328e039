//! Traffic with daily and weekly seasons, daily values with weekly and yearly ones, and a job that runs every hour.

use std::f64::consts::TAU;
use std::ops::Range;

use super::{Draw, Family, step_margin};
use crate::signals::{Source, series};

const fn family(name: &'static str, draw: fn(&mut Source) -> Draw) -> Family {
    Family { group: "seasons", name, draw }
}

// Without timestamps, only repetition tells a weekend from a change, so such series have three weeks or no weekend.
pub const ALL: &[Family] = &[
    family("hourly", |source| traffic(source, HOUR, 14, 60).timed(&[], 0)),
    family("hourly_untimed", |source| traffic(source, HOUR, 21, 60).untimed(&[], 0)),
    family("hourly_few_days", |source| traffic(source, HOUR, 3, 13).timed(&[], 0)),
    family("five_minute", |source| traffic(source, 5, 3, 60).timed(&[], 0)),
    family("five_minute_untimed", |source| traffic(source, 5, 21, 35).untimed(&[], 0)),
    family("few_weekdays_untimed", few_weekdays),
    family("hourly_step", |source| traffic(source, HOUR, 15, 60).step(source, 0.1, 0.25, Metric::timed)),
    family("hourly_step_untimed", |source| traffic(source, HOUR, 28, 60).step(source, 0.1, 0.25, Metric::untimed)),
    family("five_minute_step", |source| traffic(source, 5, 15, 30).step(source, 0.1, 0.25, Metric::timed)),
    family("hourly_outage", |source| outage(source, HOUR, Metric::timed)),
    family("hourly_outage_untimed", |source| outage(source, HOUR, Metric::untimed)),
    family("five_minute_outage", |source| outage(source, 5, Metric::timed)),
    family("hourly_surge", surge),
    family("ragged_outage", |source| {
        let metric = weeks(source, HOUR);
        ragged_outage(source, metric)
    }),
    family("days_differ", |source| days_differ(source).timed(&[], 0)),
    family("days_differ_step", |source| days_differ(source).step(source, 0.5, 0.7, Metric::timed)),
    family("days_differ_ragged_outage", |source| {
        let metric = days_differ(source);
        ragged_outage(source, metric)
    }),
    family("last_half_day_down", |source| ends_down(source, Metric::timed)),
    family("last_half_day_down_untimed", |source| ends_down(source, Metric::untimed)),
    family("daily", |source| daily(source, 1.0).timed(&[], 0)),
    family("daily_untimed", |source| daily(source, 1.0).untimed(&[], 0)),
    family("daily_step", |source| daily(source, 1.0).step(source, 0.2, 0.3, Metric::timed)),
    family("daily_step_untimed", |source| daily(source, 1.0).step(source, 0.2, 0.3, Metric::untimed)),
    family("uneven_days_step", |source| {
        let kept = source.uniform(0.4, 0.85);
        daily(source, kept).step(source, 0.2, 0.3, Metric::timed)
    }),
    family("hourly_job_stops", job_stops),
];

// Times are in minutes since the start of 2018, which was a Monday.
const HOUR: usize = 60;
const DAY: usize = 24 * HOUR;
const WEEK: usize = 7 * DAY;

struct Metric {
    values: Vec<f64>,
    times: Vec<usize>,
    /// The deviation of the noise, as a share of the level.
    noise: f64,
    /// The correlation of the noise between neighbours.
    memory: f64,
}

/// Makes a draw with these changes and this margin, with or without timestamps.
type Finish = fn(Metric, &[usize], usize) -> Draw;

impl Metric {
    /// Noise of 3 to 6% around a multiple of `expected(time)`, in whole numbers half of the time.
    fn new(source: &mut Source, times: Vec<usize>, expected: impl Fn(usize) -> f64) -> Self {
        let (level, noise, memory) = (source.log_uniform(500.0, 1e5), source.uniform(0.03, 0.06), source.perhaps(0.4));
        let (is_skewed, is_whole) = (source.chance(0.5), source.chance(0.5));
        let value = |(&time, error): (&usize, f64)| {
            let value = level * expected(time) * if is_skewed { (noise * error).exp() } else { 1.0 + noise * error };
            if is_whole { value.round() } else { value }
        };
        let values = times.iter().zip(source.coloured(times.len(), memory)).map(value).collect();
        Self { values, times, noise, memory }
    }

    fn scaled(mut self, rows: Range<usize>, factor: f64) -> Self {
        self.values[rows].iter_mut().for_each(|value| *value *= factor);
        self
    }

    /// Higher or lower from some row on, by a share between `low` and `high`.
    fn step(self, source: &mut Source, low: f64, high: f64, finish: Finish) -> Draw {
        let rows = self.values.len();
        let (at, factor) = (source.whole(rows / 4, rows * 4 / 5), 1.0 + source.signed(low, high));
        let margin = step_margin(factor.ln() / self.noise, self.memory).max(1);
        finish(self.scaled(at..rows, factor), &[at], margin)
    }

    fn untimed(self, changes: &[usize], margin: usize) -> Draw {
        Draw::changing(self.values, changes, margin)
    }

    fn timed(self, changes: &[usize], margin: usize) -> Draw {
        let has_clock = self.times.iter().any(|time| !time.is_multiple_of(DAY));
        let label = |&time: &usize| {
            let day = date(time / DAY);
            if has_clock { format!("{day}T{:02}:{:02}:00Z", time % DAY / HOUR, time % HOUR) } else { day }
        };
        let series = series(&[self.values]).with_times(self.times.iter().map(label).collect());
        Draw::new(series.expect("a time for each row"), changes, margin)
    }
}

/// The date so many days after 2018-01-01, up to 2099.
fn date(mut day: usize) -> String {
    let (mut year, mut month) = (2018_usize, 0);
    loop {
        let february = 28 + usize::from(year.is_multiple_of(4));
        let length = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month];
        if day < length {
            return format!("{year}-{:02}-{:02}", month + 1, day + 1);
        }
        day -= length;
        (year, month) = (year + (month + 1) / 12, (month + 1) % 12);
    }
}

/// A factor around 1 that repeats after `period` minutes: one to three harmonics, perhaps flattened into a plateau.
fn cycle(source: &mut Source, period: f64, depth: f64) -> impl Fn(usize) -> f64 + use<> {
    let weights = [1.0, source.perhaps(0.6), source.perhaps(0.3)];
    let harmonics = weights.map(|weight| (weight / weights.iter().sum::<f64>(), source.uniform(0.0, TAU)));
    let (flatness, is_exponential) = (0.01 + source.perhaps(2.5), source.chance(0.5));
    move |time| {
        let angle = TAU * time as f64 / period;
        let wave = harmonics.iter().zip([1.0, 2.0, 3.0]).map(|((weight, phase), k)| weight * (k * angle + phase).sin());
        let swing = depth * (flatness * wave.sum::<f64>()).tanh() / flatness.tanh();
        if is_exponential { swing.exp() } else { 1.0 + swing }
    }
}

/// A factor for each day from Monday. The weekend stands apart, and each day may differ by up to `variety`.
fn weekdays(source: &mut Source, variety: f64) -> [f64; 7] {
    let weekend = if source.chance(0.8) { source.uniform(0.55, 0.9) } else { source.uniform(1.1, 1.35) };
    [1.0, 1.0, 1.0, 1.0, 1.0, weekend, weekend].map(|factor| factor * (1.0 + variety * source.uniform(-1.0, 1.0)))
}

/// A row every `spacing` minutes, for between `fewest` and `most` days.
fn traffic(source: &mut Source, spacing: usize, fewest: usize, most: usize) -> Metric {
    let (start, days) = (HOUR * source.whole(0, 50_000), source.log_uniform(fewest as f64, most as f64));
    let times = (start..start + (days * DAY as f64) as usize).step_by(spacing).collect();
    let (day_depth, week_depth) = (source.uniform(0.25, 0.75), source.uniform(0.08, 0.25));
    let (day, smooth_week) = (cycle(source, DAY as f64, day_depth), cycle(source, WEEK as f64, week_depth));
    // A week that is more than its weekend has to come round three times to be known.
    let repeats = days >= 21.0;
    let (is_smooth, variety) = if repeats { (source.chance(0.3), source.perhaps(0.06)) } else { (false, 0.0) };
    let week = weekdays(source, variety);
    Metric::new(source, times, |time| day(time) * if is_smooth { smooth_week(time) } else { week[time / DAY % 7] })
}

/// Eight weeks of traffic for a stream, which from some row in the last five is multiplied by `factor`.
pub fn streamed(source: &mut Source, spacing: usize, is_timed: bool, factor: f64) -> Draw {
    let (metric, week) = (traffic(source, spacing, 56, 56), WEEK / spacing);
    let (at, rows) = (source.whole(3 * week, 7 * week), metric.values.len());
    let finish: Finish = if is_timed { Metric::timed } else { Metric::untimed };
    finish(metric.scaled(at..rows, factor), &[at], 0)
}

fn few_weekdays(source: &mut Source) -> Draw {
    let (spacing, depth) = (if source.chance(0.5) { HOUR } else { 5 }, source.uniform(0.25, 0.75));
    let times = (0..source.whole(3 * DAY, 5 * DAY)).step_by(spacing).collect();
    let day = cycle(source, DAY as f64, depth);
    Metric::new(source, times, day).untimed(&[], 0)
}

/// Three weeks to two months of hourly traffic, or three to four weeks of any finer.
fn weeks(source: &mut Source, spacing: usize) -> Metric {
    traffic(source, spacing, 21, if spacing == HOUR { 60 } else { 28 })
}

/// Traffic that is multiplied by `factor` for 6 to 48 hours.
fn episode(source: &mut Source, spacing: usize, factor: f64, finish: Finish) -> Draw {
    let metric = weeks(source, spacing);
    let rows = metric.values.len();
    let start = source.whole(rows / 8, rows * 4 / 5);
    let end = start + source.whole(6 * HOUR, 48 * HOUR) / spacing;
    finish(metric.scaled(start..end, factor), &[start, end], 0)
}

fn outage(source: &mut Source, spacing: usize, finish: Finish) -> Draw {
    let left = source.perhaps(0.4);
    episode(source, spacing, left, finish)
}

/// One that takes a row to arrive, and whose depth varies from row to row.
fn ragged_outage(source: &mut Source, mut metric: Metric) -> Draw {
    let (rows, left) = (metric.values.len(), source.uniform(0.1, 0.4));
    let start = source.whole(rows / 8, rows * 4 / 5);
    let end = start + source.whole(4, 24);
    for row in start..end {
        metric.values[row] *= left.powf(source.uniform(0.8, 1.2) * if row == start { 0.5 } else { 1.0 });
    }
    metric.timed(&[start, end], 1)
}

/// Traffic in which each day is some 3 to 10% off what its season says.
fn days_differ(source: &mut Source) -> Metric {
    let spacing = if source.chance(0.5) { HOUR } else { 15 };
    let (mut metric, spread) = (traffic(source, spacing, 21, 40), source.uniform(0.03, 0.1));
    let (days, first) = (source.noise(metric.values.len() / 24 + 2), metric.times[0] / DAY);
    metric
        .values
        .iter_mut()
        .zip(&metric.times)
        .for_each(|(value, time)| *value *= (spread * days[time / DAY - first]).exp());
    metric
}

fn surge(source: &mut Source) -> Draw {
    let factor = source.uniform(1.8, 3.0);
    episode(source, HOUR, factor, Metric::timed)
}

fn ends_down(source: &mut Source, finish: Finish) -> Draw {
    let spacing = if source.chance(0.8) { HOUR } else { 5 };
    let metric = weeks(source, spacing);
    let rows = metric.values.len();
    let at = rows - source.whole(10 * HOUR, 14 * HOUR) / spacing;
    finish(metric.scaled(at..rows, source.perhaps(0.4)), &[at], 0)
}

/// About three years that grow by 3 to 15% each, with a row for the share `kept` of their days.
fn daily(source: &mut Source, kept: f64) -> Metric {
    const YEAR: f64 = 365.25 * DAY as f64;
    let (start, days) = (source.whole(0, 1500), source.whole(1050, 1250));
    let times = (start..start + days).filter(|_| source.chance(kept)).map(|day| day * DAY).collect();
    let (depth, variety, growth) = (source.uniform(0.08, 0.3), source.perhaps(0.1), source.uniform(0.03, 0.15));
    let (year, week, compounds) = (cycle(source, YEAR, depth), weekdays(source, variety), source.chance(0.5));
    Metric::new(source, times, |time| {
        let rise = growth * (time - start * DAY) as f64 / YEAR;
        year(time) * week[time / DAY % 7] * if compounds { rise.exp() } else { 1.0 + rise }
    })
}

fn job_stops(source: &mut Source) -> Draw {
    let spacing = [1, 2, 5][source.whole(0, 2)];
    let period = HOUR / spacing;
    let at = source.whole(10 * period, 30 * period);
    let rows = at + source.whole(5 * period, 18 * period);
    let (start, width, height) = (source.whole(0, 500_000), source.whole(1, 3), source.log_uniform(8.0, 60.0));
    let variety = source.perhaps(0.25);
    let mut values = source.around(rows, |_| 20.0);
    for (_, value) in values[..at].iter_mut().enumerate().filter(|(row, _)| (start + row) % period < width) {
        *value += height * (1.0 + variety * source.uniform(-1.0, 1.0));
    }
    let times = (start..start + rows).map(|row| row * spacing).collect();
    let finish: Finish = if source.chance(0.5) { Metric::timed } else { Metric::untimed };
    finish(Metric { values: source.in_any_unit(values), times, noise: 0.05, memory: 0.0 }, &[at], period)
}
