//! Summer time in a series that does not say whose clock it follows.
//!
//! Each day's hourly means are standardised, which leaves its shape. The shapes are averaged as they stand, and again on
//! the clock of each zone that changes within the series. A zone is taken if its clock explains them much better, and
//! the days on either side of its changes agree. The pattern may also go the other way, as a nightly job in UTC does
//! when it is written in local time.

use std::collections::HashSet;
use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis, s};

use crate::time::{ClockChange, DAY, HOUR, Instant, Stamp, Zone};
use crate::tuning::dates::{EVIDENCE, FEWEST_DAYS, FEWEST_HOURS, NEAR_DAYS, PATTERN};

const HOURS: usize = 24;
const MOST_COLUMNS: usize = 8;
/// No zone changes its clocks and back within this time.
const ONE_CHANGE: f64 = 29.0 * DAY;
/// Most series that have summer time follow one of these, so any other zone needs so many nats more.
const COMMON: ([&str; 4], f64) = (["Europe/Berlin", "America/New_York", "Australia/Sydney", "Pacific/Auckland"], 3.0);

/// The clock changes that a series' daily pattern follows.
#[derive(Debug, Clone)]
pub(super) struct SummerTime {
    zone: Zone,
    changes: Vec<ClockChange>,
}

impl SummerTime {
    /// `columns` have a row for each of `dates`, which are `step` seconds apart.
    pub fn find(dates: &[Instant], step: f64, columns: ArrayView2<'_, f64>) -> Option<Self> {
        let days = Days::new(dates, step, columns.slice(s![.., ..columns.ncols().min(MOST_COLUMNS)]))?;
        let plain = days.fit(&[]);
        let common = COMMON.0.map(Zone::named);
        let others = if days.may_change(&plain) { Zone::all() } else { &[] };
        let zones = common.iter().flatten().map(|zone| (zone, 0.0)).chain(others.iter().map(|it| (it, COMMON.1)));
        let (mut seen, mut best) = (HashSet::new(), None::<(f64, Self)>);
        for (zone, doubt) in zones {
            let changes = Vec::from_iter(zone.clock_changes(days.within.clone()));
            let key = Vec::from_iter(changes.iter().map(|it| ((it.at / DAY + 0.5) as i64, it.by as i64)));
            if changes.is_empty() || changes.iter().any(|change| change.by.abs() != HOUR) || !seen.insert(key) {
                continue;
            }
            for way in [1.0, -1.0] {
                let changes = Vec::from_iter(changes.iter().map(|&it| ClockChange { by: way * it.by, ..it }));
                let least = best.as_ref().map_or(EVIDENCE, |best| best.0) + doubt;
                if let Some(nats) = days.evidence(&changes, &plain).filter(|&nats| nats > least) {
                    best = Some((nats - doubt, Self { zone: zone.clone(), changes }));
                }
            }
        }
        best.map(|(_, found)| found)
    }

    /// The seconds by which the series' own clock is ahead of the written one, beyond what it was at the start.
    pub fn lead(&self, date: Instant) -> f64 {
        lead(&self.changes, date.seconds())
    }

    pub fn warning(&self, is_zoned: bool) -> String {
        let (day, zone) =
            (Stamp::day_of(self.changes[0].at + self.zone.offset_at(self.changes[0].at)), self.zone.name());
        let advice = if is_zoned { "set" } else { "give the times their offsets and set" };
        format!(
            "the daily pattern moves by an hour on {day}, when clocks change in {zone}, and that was taken for no \
             change; {advice} `time_zone` to the clock that the series follows"
        )
    }
}

fn lead(changes: &[ClockChange], seconds: f64) -> f64 {
    changes.iter().take_while(|change| change.at <= seconds).map(|change| change.by).sum()
}

/// The shapes of a series' days, of which the last ends with its last row.
struct Days {
    within: Range<f64>,
    days: Vec<Day>,
    /// The sum of the shapes before each day, and then of all.
    sums: Vec<Array2<f64>>,
}

struct Day {
    /// When its first hour starts, and which hour of the written day that is.
    start: f64,
    first_hour: i64,
    /// Hours by columns, each with mean 0 and variance 1. An hour without rows is 0.
    shape: Array2<f64>,
}

/// The mean shape on some clock, and the sum of squares that it explains.
struct Fit {
    pattern: Array2<f64>,
    explained: f64,
}

impl Days {
    fn new(dates: &[Instant], step: f64, columns: ArrayView2<'_, f64>) -> Option<Self> {
        let (hour, width) = (|row: usize| (dates[row].local / HOUR).floor() as i64, columns.ncols());
        let last = (step < 1.1 * HOUR).then(|| hour(dates.len() - 1))?;
        let place = |row: usize| (hour(row) - last - 1).rem_euclid(HOURS as i64) as usize;
        let day = |rows: &[usize]| {
            let (mut shape, mut counts) = (Array2::<f64>::zeros((HOURS, width)), [0.0; HOURS]);
            for &row in rows {
                counts[place(row)] += 1.0;
                (0..width).for_each(|column| shape[[place(row), column]] += columns[[row, column]]);
            }
            let present = Vec::from_iter((0..HOURS).filter(|&hour| counts[hour] > 0.0));
            present.get(FEWEST_HOURS - 1)?;
            for mut column in shape.columns_mut() {
                let means = ndarray::Array1::<f64>::from_iter(present.iter().map(|&hour| column[hour] / counts[hour]));
                let (mean, deviation) = (means.mean()?, means.std(0.0).max(1e-9));
                present.iter().zip(means).for_each(|(&hour, value)| column[hour] = (value - mean) / deviation);
            }
            let (first, date) = (hour(rows[0]) - place(rows[0]) as i64, dates[rows[0]]);
            Some(Day { start: first as f64 * HOUR + date.seconds() - date.local, first_hour: first, shape })
        };
        let (rows, number) = (Vec::from_iter(0..dates.len()), |row| (last - hour(row)).div_euclid(HOURS as i64));
        let days = Vec::from_iter(rows.chunk_by(|&a, &b| number(a) == number(b)).filter_map(day));
        let mut sums = vec![Array2::zeros((HOURS, width))];
        days.iter().enumerate().for_each(|(at, day)| sums.push(&sums[at] + &day.shape));
        let days = Self { within: days.first()?.start..dates.last()?.seconds(), days, sums };
        let (total, count) = (days.days.iter().map(|day| squares(&day.shape)).sum::<f64>(), days.days.len());
        (count >= FEWEST_DAYS && days.fit(&[]).explained > (PATTERN + 2.0 / count as f64) * total).then_some(days)
    }

    fn fit(&self, changes: &[ClockChange]) -> Fit {
        let (mut totals, mut counts) = (Array2::zeros(self.days[0].shape.dim()), Array2::<f64>::zeros((HOURS, 1)));
        // Every zone is tried, so the days between two changes, which have the same phases, are taken together.
        let reached = |at: f64| self.days.partition_point(|day| day.start + (HOURS - 1) as f64 * HOUR < at);
        let edges = changes.iter().map(|change| reached(change.at)).flat_map(|day| [day, day + 1]);
        let mut edges = Vec::from_iter(edges.filter(|&day| day < self.days.len()).chain([0, self.days.len()]));
        edges.sort_unstable();
        edges.dedup();
        for &[first, end] in edges.array_windows() {
            let sum = &self.sums[end] - &self.sums[first];
            for (phase, hour) in self.days[first].phases(changes).zip(sum.rows()) {
                totals.row_mut(phase).scaled_add(1.0, &hour);
                counts[[phase, 0]] += (end - first) as f64;
            }
        }
        let pattern = &totals / &counts.mapv(|count| count.max(1.0));
        Fit { explained: (&pattern * &totals).sum(), pattern }
    }

    /// Whether some clock could fit better. Of a few days, which have room for one change, that is quicker to tell than it is
    /// to load every zone.
    fn may_change(&self, plain: &Fit) -> bool {
        self.within.end - self.within.start > ONE_CHANGE || {
            let changes = self.days.iter().flat_map(|day| [HOUR, -HOUR].map(|by| ClockChange { at: day.start, by }));
            let fits = changes.map(|change| (self.fit(&[change]).explained, change));
            fits.max_by(|a, b| a.0.total_cmp(&b.0)).is_some_and(|(_, best)| self.evidence(&[best], plain).is_some())
        }
    }

    /// The nats by which these changes fit better than none, if they do and the days beside them agree.
    fn evidence(&self, changes: &[ClockChange], plain: &Fit) -> Option<f64> {
        let Fit { pattern, explained } = Some(self.fit(changes)).filter(|fit| fit.explained > plain.explained)?;
        let expected = |day: &Day, changes: &[ClockChange], later: usize| {
            pattern.select(Axis(0), &Vec::from_iter(day.phases(changes).map(|phase| (phase + later) % HOURS)))
        };
        // Hours are not independent, so the noise is measured in the direction in which a move would show.
        let noise = |day: &Day| {
            let (now, moved) = (expected(day, changes, 0), expected(day, changes, 1));
            let direction = moved - &now;
            ((&day.shape - now) * &direction).sum().powi(2) / squares(&direction).max(f64::MIN_POSITIVE)
        };
        let noise = self.days.iter().map(noise).sum::<f64>() / self.days.len() as f64;

        // What the days on one side would lose if each change came a week earlier, or a week later.
        let bears_out = |way: f64| {
            let moved = Vec::from_iter(
                changes.iter().map(|&change| ClockChange { at: change.at + way * NEAR_DAYS as f64 * DAY, ..change }),
            );
            let misfit = |day: &Day, changes| squares(&(expected(day, changes, 0) - &day.shape));
            self.days.iter().map(|day| misfit(day, &moved) - misfit(day, changes)).sum::<f64>() >= 0.0
        };
        let nats = (explained - plain.explained) / (2.0 * noise.max(1e-9));
        (nats > EVIDENCE && bears_out(-1.0) && bears_out(1.0)).then_some(nats)
    }
}

impl Day {
    /// The hour of the day at each of its hours, on a clock that makes these changes.
    fn phases(&self, changes: &[ClockChange]) -> impl Iterator<Item = usize> {
        let (earlier, rest) = changes.split_at(changes.partition_point(|change| change.at <= self.start));
        let before = lead(earlier, self.start);
        (0..HOURS as i64).map(move |hour| {
            let lead = before + lead(rest, self.start + hour as f64 * HOUR);
            (self.first_hour + hour + (lead / HOUR) as i64).rem_euclid(HOURS as i64) as usize
        })
    }
}

fn squares(values: &Array2<f64>) -> f64 {
    values.fold(0.0, |sum, value| sum + value * value)
}
