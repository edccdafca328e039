//! When a watched series needs the batch method. It has a stream's sequential tests and schedule, but keeps no rows: each
//! look has them all, and fits the tests again. A signal announces nothing here, so it may come sooner and more often.

use serde::{Deserialize, Serialize};

use super::schedule::{Allowance, Schedule};
use super::sequential::{Column, MEMORY};
use crate::baseline::Outlook;
use crate::pipeline::Normal;
use crate::segmentation::ChangePoint;
use crate::spec::Transform;
use crate::watch::Row;
use crate::{Result, preprocess};

/// The nats that a test needs, and the most that one row gives. Two rows can pass it, and one cannot.
const THRESHOLD: f64 = 9.0;
const MOST_PER_ROW: f64 = THRESHOLD / 1.5;
/// A refit is due when one part in this many of the rows is new.
const REFITS: usize = 32;
/// A signal that no look has borne out after so many rows is given up.
const PATIENCE: usize = 8;
/// Any row may make a likely change sure, so it is as good as a signal until it is so many rows old.
const UNSURE_ROWS: usize = 16;
/// Each second from one row to the next earns so many rows of looking, and a row earns at least so many. So a fleet's
/// cost for each hour is bounded. Rows without dates are taken to come seldom.
const EARNED: (f64, f64) = (0.5, 32.0);
/// The work that may be owed, in looks: for a signal, and for a second look at what is known.
const CREDIT: [f64; 2] = [16.0, 4.0];

/// Rows are numbered as they came, from the first that the series ever had.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Trigger {
    tests: Column,
    schedule: Schedule,
    outlook: Outlook,
    /// The rows that it has seen, and the position of the last.
    rows: usize,
    position: f64,
    /// The rows of the last look, and what each new one earns.
    length: usize,
    earned: f64,
    refit_at: usize,
    /// Where the tests last put a change.
    signal: Option<usize>,
}

impl Trigger {
    /// The rows that the series had at its last look.
    pub fn looked_at(&self) -> usize {
        self.schedule.last()
    }

    /// The position from which it needs the rows, and how many of the last of those. Nothing if a refit is due.
    pub fn needs(&self, rows: usize) -> Option<(f64, usize)> {
        (self.rows..self.refit_at).contains(&rows).then_some((self.position, rows - self.rows))
    }

    /// Tests new rows, and says whether to look.
    pub fn advance(&mut self, new: &[Row]) -> bool {
        for Row { time, value, .. } in new {
            let Some(value) = self.outlook.adjust(*value, self.rows, time.position) else { return true };
            self.tests.test(self.rows, value, MOST_PER_ROW);
            if let Some(signal) = self.tests.signal(THRESHOLD) {
                self.schedule.suspect(signal.start, true);
                self.signal = Some(signal.start);
            }
            (self.rows, self.position) = (self.rows + 1, time.position);
        }
        self.schedule.earn(new.len() as f64 * self.earned);
        let credit = CREDIT[usize::from(!self.schedule.is_wanted())] * self.length as f64;
        self.schedule.looks(self.rows, self.length, Allowance { earned: self.earned, credit, longest: usize::MAX })
    }

    /// Starts again from a look at the `latest` of so many `rows`, where the last change that is `unended` may no longer be
    /// among the `changes`, and the last of those may be likely news that `is_unsure`. Series with different `turn`s refit
    /// in different runs.
    pub(crate) fn refit(
        &mut self,
        latest: &[Row],
        rows: usize,
        (changes, unended, is_unsure): (&[ChangePoint], Option<usize>, bool),
        normal: &Normal,
        turn: usize,
    ) -> Result<()> {
        let Some(last) = latest.last() else { return Ok(()) };
        let (first, period) = (rows.saturating_sub(latest.len()), (latest.len() / REFITS).max(1));
        let segment = changes.iter().rfind(|change| !change.is_doubtful()).map_or(0, |change| change.index);
        let segment = segment.max(latest.len().saturating_sub(MEMORY));
        let values = normal.adjusted(segment, |row| latest[row].value);
        let values = values.unwrap_or_else(|| latest[segment..].iter().map(|row| row.value).collect());
        let resolution = values.iter().map(|&value| preprocess::resolution(Transform::None, value)).fold(0.0, f64::max);
        self.tests = Column::default();
        // No look can judge one row, and it may be the first of a change. So the last is tested, and not learnt from.
        if let Some((&value, earlier)) = values.split_last() {
            self.tests.learn(earlier, false, resolution)?;
            self.tests.test(rows - 1, value, MOST_PER_ROW);
        }
        let place = |row: usize| (first + row, latest[row].time.position);
        self.outlook = normal.outlook(period, place).unwrap_or_default();

        self.schedule.earn(rows.saturating_sub(self.rows) as f64 * self.earned);
        self.signal.take_if(|start| *start + PATIENCE <= rows);
        let suspect = self.signal.max(changes.last().map(|change| change.index).max(unended).map(|row| first + row));
        self.schedule.looked(rows, suspect.unwrap_or(0));
        if let Some(start) = suspect.filter(|start| is_unsure && rows < start + UNSURE_ROWS) {
            self.schedule.suspect(start, true);
        }
        let step = last.time.date().map(|_| mean_step(latest));
        self.earned = step.map_or(latest.len() as f64, |step| (EARNED.0 * step).max(EARNED.1));
        (self.rows, self.position, self.length) = (rows, last.time.position, latest.len());
        self.refit_at = rows + period - (rows + turn % period) % period;
        Ok(())
    }
}

/// Of the latest rows.
fn mean_step(rows: &[Row]) -> f64 {
    let latest = &rows[rows.len().saturating_sub(MEMORY)..];
    (latest[latest.len() - 1].time.position - latest[0].time.position) / latest.len() as f64
}
