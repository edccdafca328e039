//! Rows that a series should have and has not: a stretch within it, or all after some time.

use std::collections::HashMap;

use super::{DAY, EVEN, Form, HOUR, Instant, Order, Stamp, Time, Timeline, WEEK, Zone};
use crate::Series;
use crate::error::count;
use crate::linalg::{median, quantile};

/// A series keeps a schedule if this share of its steps are as long as the one before or the one after.
const REGULAR: f64 = 0.7;
/// The steps on each side of a gap that tell how often rows should come there.
const NEIGHBOURS: usize = 9;
/// A series has ended once the others have gone on for this many of its longer steps...
const LATE_STEPS: f64 = 3.0;
/// ...which are those that only this share of its steps exceed.
const LONGER_STEPS: f64 = 0.01;

/// The rows before and after a gap, and the step that rows keep beside it.
#[derive(Clone, Copy)]
struct Gap {
    rows: [usize; 2],
    length: f64,
    step: f64,
}

/// A warning, if a series that keeps a schedule lacks rows. Nights and weekends that it always lacks are its schedule.
pub fn absent_rows(series: &Series, timeline: &Timeline, is_expected: impl Fn(Instant) -> bool) -> Option<String> {
    let (dates, mut gaps) = (timeline.dates()?, gaps(timeline));
    gaps.retain(|&Gap { rows: [before, after], step, .. }| {
        !(is_expected(dates[before].later(step)) && is_expected(dates[after].later(-step)))
    });
    let covered = timeline.at(dates.len() - 1) - timeline.at(0);
    for period in [WEEK, DAY] {
        let (phase, mut seen) = (|gap: &Gap| dates[gap.rows[0]].local.rem_euclid(period) as i64, HashMap::new());
        gaps.iter().for_each(|gap| *seen.entry(phase(gap)).or_insert(0.0) += 1.0);
        let is_habit = |gap: &Gap| gap.length <= period && seen[&phase(gap)] >= (covered / period / 3.0).max(2.0);
        gaps.retain(|gap| gap.step >= period / 2.0 || !is_habit(gap));
    }
    // Records in bare local time often have the hour that comes twice only once.
    let is_repeated_hour = |&Gap { rows: [before, after], step, .. }: &Gap| {
        matches!(series.parsed_times()[after], Time::Date { offset: None, .. })
            && dates[after].local - dates[before].local < (2.0 - EVEN) * step
    };
    gaps.retain(|gap| !is_summer_time(*gap, dates) && !is_repeated_hour(gap));

    let Gap { rows: [before, after], step, .. } = *gaps.iter().rev().max_by(|a, b| a.length.total_cmp(&b.length))?;
    let spell = |row: usize, step: f64| {
        let stamp = Stamp::parse(series.time(row)?, Order::Year)?;
        // Months differ in length, and are spelt without their day.
        Some(stamp.later(step + if matches!(stamp.form, Form::Month | Form::Quarter) { 15.0 * DAY } else { 0.0 }))
    };
    let (first, last) = (spell(before, step)?, spell(after, -step)?);
    let when = if last.seconds() - first.seconds() < step / 2.0 {
        format!("no row at {first}")
    } else {
        format!("no rows from {first} to {last}")
    };
    Some(if gaps.len() > 1 { format!("{when}, nor in {}", count(gaps.len() - 1, "other gap")) } else { when })
}

fn gaps(timeline: &Timeline) -> Vec<Gap> {
    let step = |row: usize| timeline.at(row) - timeline.at(row - 1);
    let rows = Vec::from_iter((1..timeline.rows()).filter(|&row| step(row) > 0.0));
    let steps = Vec::from_iter(rows.iter().map(|&row| step(row)));
    let is_near = |a: f64, b: f64| (a - b).abs() <= EVEN * b;
    let kept = steps.array_windows().filter(|&&[a, b, c]| is_near(a, b) || is_near(c, b)).count();
    if steps.len() < NEIGHBOURS || (kept as f64) < REGULAR * steps.len() as f64 {
        return Vec::new();
    }
    let shortest = steps.iter().copied().fold(f64::MAX, f64::min);
    let gap = |at: usize| {
        let sides = [&steps[at.saturating_sub(NEIGHBOURS)..at], &steps[at + 1..steps.len().min(at + 1 + NEIGHBOURS)]];
        let step = sides.map(|side| median(side.iter().copied())).into_iter().fold(0.0, f64::max);
        (steps[at] > (2.0 - EVEN) * step).then(|| Gap { rows: [rows[at] - 1, rows[at]], length: steps[at], step })
    };
    (0..steps.len()).filter(|&at| steps[at] > (2.0 - EVEN) * shortest).filter_map(gap).collect()
}

/// Whether local times with no zone lack just the hour that clocks skip somewhere.
fn is_summer_time(Gap { rows: [before, _], length, step }: Gap, dates: &[Instant]) -> bool {
    let Instant { local, universal } = dates[before];
    let is_an_hour = universal.is_none() && (length - step - HOUR).abs() < EVEN * step;
    let is_night = (local + step).rem_euclid(DAY) < 4.0 * HOUR;
    is_an_hour && is_night && Zone::all().iter().any(|zone| zone.skips(local + length / 2.0))
}

/// The time by which a series with rows at these times would have had another, had it gone on.
pub fn overdue_at(times: impl Iterator<Item = f64>) -> Option<f64> {
    let mut last = f64::NAN;
    let steps = times.map(|time| time - std::mem::replace(&mut last, time)).filter(|&step| step > 0.0);
    let longer = quantile(steps, 1.0 - LONGER_STEPS);
    (longer > 0.0).then_some(last + LATE_STEPS * longer)
}
