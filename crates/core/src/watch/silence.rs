//! Which series of a watch have stopped, and which of those are news. Times are Unix times.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Row;
use crate::linalg::median;
use crate::time::{Calendar, DAY, Instant, Time, UNIX_ORIGIN, Zone, overdue_at};

/// A series is steady if it has so many steps, and this share of them differ from the usual one by less than this share.
const STEPS: usize = 10;
const REGULAR: (f64, f64) = (0.7, 0.25);
/// A gap that it has had twice is its habit, until one is this many times as long.
const LONGER_GAP: f64 = 1.5;
/// Once so many series have come and gone, so may another that has lived up to this many times as long as any.
const PRECEDENTS: usize = 2;
const LONGER_LIFE: f64 = 2.0;

/// A series may be behind the others by this many times what a push brings, and for so many times as long after one.
const BEHIND: f64 = 1.5;
const REMEMBERED: f64 = 3.0;
/// Rows that come within this time of their dates are live.
const LIVE: f64 = 2.0 * DAY;

/// How rows are pushed. Each sender may keep its own time, so a series is not late merely because others have gone on.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Pace {
    /// The longest time that the new rows of one series have lately spanned, and the date until which that counts.
    stride: f64,
    until: f64,
    /// How long after their dates the last came, if they are live.
    delay: Option<f64>,
}

impl Pace {
    /// Takes the first and the last date of rows that follow a series' earlier ones, when the `latest` of any is this.
    pub fn note(&mut self, [first, last]: [f64; 2], is_history: bool, latest: f64, now: f64) {
        if last - first >= self.stride || first > self.until {
            self.stride = last - first;
            self.until = last + if is_history { 0.0 } else { REMEMBERED * self.stride };
        }
        self.delay = Some((now - latest).max(0.0)).filter(|&delay| delay <= LIVE);
    }

    /// Whether time passes for the series when no rows come.
    pub fn is_live(&self) -> bool {
        self.delay.is_some()
    }

    /// The date up to which every series should have its rows.
    pub fn heard(&self, latest: f64, now: f64) -> f64 {
        self.delay.map_or(latest.min(now), |delay| now - delay) - BEHIND * self.stride
    }
}

/// How a series with dates has been reporting.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Cadence {
    /// Of its first row, unless that has been dropped.
    began: Option<f64>,
    /// The seconds without a row after which it is overdue, if it is steady.
    patience: Option<f64>,
    /// The seconds by which its clock is ahead.
    lead: f64,
}

impl Cadence {
    pub fn of(rows: &[Row], has_lost_rows: bool, zone: Option<&Zone>) -> Option<Self> {
        let last = &rows.last()?.time;
        let lead = Time::parse(&last.text()).instant(zone, None)?.local + UNIX_ORIGIN - last.date()?;
        let dates = Vec::from_iter(rows.iter().filter_map(|row| row.time.date()));
        let mut steps = Vec::from_iter(dates.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0));
        let is_steady = steps.len() >= STEPS && {
            let usual = median(steps.iter().copied());
            let regular = steps.iter().filter(|&&step| (step - usual).abs() < REGULAR.1 * usual).count();
            regular as f64 >= REGULAR.0 * steps.len() as f64
        };
        let patience = overdue_at(dates.iter().copied()).filter(|_| is_steady).map(|overdue| {
            (overdue - last.position).max(LONGER_GAP * *steps.select_nth_unstable_by(1, |a, b| b.total_cmp(a)).1)
        });
        Some(Self { began: dates.first().copied().filter(|_| !has_lost_rows), patience, lead })
    }
}

/// A series, and the date of its last row.
#[derive(Debug, Clone, Copy)]
pub struct Life<'a> {
    pub name: &'a str,
    pub cadence: Cadence,
    pub latest: f64,
}

impl Life<'_> {
    /// When it will have stopped, if no row comes. Its patience starts again after each span of the calendar that it meets.
    pub fn overdue_at(&self, calendar: &Calendar) -> Option<f64> {
        let patience = self.cadence.patience?;
        let date = |it: Instant| it.universal.unwrap_or(it.local - self.cadence.lead) + UNIX_ORIGIN;
        let spans = calendar.0.iter().filter(|entry| entry.is_span).map(|entry| [entry.start, entry.end].map(date));
        let mut spans = Vec::from_iter(spans.filter(|[_, end]| *end > self.latest));
        spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let after = |due: f64, &[start, end]: &[f64; 2]| if start <= due { due.max(end + patience) } else { due };
        Some(spans.iter().fold(self.latest + patience, after))
    }
}

/// Those that fall overdue `within` a time, but for any that others have replaced, or that come and go as others have.
pub fn stopped(fleet: &[Life<'_>], within: Range<f64>, calendar: &Calendar) -> Vec<usize> {
    let overdue = Vec::from_iter(fleet.iter().map(|life| life.overdue_at(calendar)));
    let mut stopped = Vec::from_iter((0..fleet.len()).filter(|&at| overdue[at].is_some_and(|it| within.contains(&it))));
    let near = |&at: &usize| fleet[at].latest - 2.0 * fleet[at].cadence.patience.unwrap_or(0.0);
    let Some(since) = stopped.iter().map(near).reduce(f64::min) else { return stopped };

    // Each series that has just begun replaces one, and those with the most similar names go first.
    let is_new = |life: &&Life<'_>| life.cadence.began.is_some_and(|began| began >= since);
    let mut new = Vec::from_iter(fleet.iter().filter(is_new).map(|life| life.name));
    new.sort_unstable();
    stopped.sort_by_cached_key(|&at| {
        let (name, place) = (fleet[at].name, new.partition_point(|&other| other < fleet[at].name));
        let shared = |other: &&str| name.bytes().zip(other.bytes()).take_while(|(a, b)| a == b).count();
        new[place.saturating_sub(1)..new.len().min(place + 1)].iter().map(shared).max()
    });
    stopped.truncate(stopped.len().saturating_sub(new.len()));

    let began = |life: &Life<'_>| life.cadence.began.unwrap_or(f64::MIN);
    let oldest = fleet.iter().map(began).fold(f64::MAX, f64::min);
    let mut gone = Vec::from_iter(fleet.iter().filter(|life| began(life) > oldest && life.latest < since));
    let longest = gone.iter().map(|life| life.latest - began(life)).fold(0.0, f64::max);
    gone.sort_by(|a, b| a.latest.total_cmp(&b.latest));
    gone.dedup_by_key(|life| life.latest);
    stopped.retain(|&at| gone.len() < PRECEDENTS || fleet[at].latest - began(&fleet[at]) > LONGER_LIFE * longest);
    stopped
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::Spec;
    use crate::spec::Settings;
    use crate::time::HOUR;
    use crate::watch::RowTime;

    /// With a row in each of these hours of Unix time.
    fn life(name: &str, hours: impl Iterator<Item = u32>) -> Life<'_> {
        let time = |hour| {
            let text = format!("1970-01-{:02}T{:02}:00:00Z", hour / 24 + 1, hour % 24);
            RowTime::dated(&text, f64::from(hour) * HOUR, 0)
        };
        let rows = Vec::from_iter(hours.map(|hour| Row { time: time(hour), attributes: None, value: 1.0 }));
        Life { name, cadence: Cadence::of(&rows, false, None).unwrap(), latest: rows.last().unwrap().time.position }
    }

    /// Those that are news in hour 603.
    fn news<'a>(fleet: &[Life<'a>]) -> Vec<&'a str> {
        let stopped = stopped(fleet, 603.0 * HOUR..604.0 * HOUR, &Calendar::default());
        stopped.into_iter().map(|at| fleet[at].name).collect()
    }

    #[test]
    fn a_series_is_overdue_once_it_has_outlasted_its_own_gaps_and_planned_work() {
        let hours = |life: Life<'_>, calendar: &Calendar| life.overdue_at(calendar).map(|it| it / HOUR);
        let none = Calendar::default();
        assert_eq!(hours(life("steady", 0..601), &none), Some(603.0));
        assert_eq!(hours(life("one gap", (0..601).filter(|hour| hour / 50 != 2)), &none), Some(603.0));
        assert_eq!(hours(life("weekdays", (0..601).filter(|hour| hour % 168 < 120)), &none), Some(673.5));
        assert_eq!(hours(life("irregular", (0..25).map(|it| it * it)), &none), None);
        assert_eq!(hours(life("young", 595..601), &none), None);
        let work = json!({"calendar": [{"name": "move", "start": "1970-01-26T01:00", "end": "1970-01-26T10:00"}]});
        assert_eq!(
            hours(life("steady", 0..601), &Calendar::of(&Spec::from_json(&work).unwrap()).unwrap()),
            Some(613.0)
        );
    }

    #[test]
    fn series_that_are_replaced_or_come_and_go_are_no_news() {
        let [host, pod, other] = [life("db-0", 0..601), life("api-x2k", 0..601), life("db-1", 0..604)];
        assert_eq!(news(&[host, pod, other, life("db-2", 0..500)]), ["db-0", "api-x2k"]);
        assert_eq!(news(&[host, pod, other, life("api-9fq", 600..604)]), ["db-0"]);
        let [first, second, third] = [life("job-1", 100..140), life("job-2", 300..320), life("job-3", 550..601)];
        assert_eq!(news(&[host, first, third]), ["db-0", "job-3"]);
        assert_eq!(news(&[host, first, second, third]), ["db-0"]);
    }
}
