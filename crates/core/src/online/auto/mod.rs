//! `auto` on a stream: the batch method on the latest rows, run when there is reason to.
//!
//! `sequential` tests watch every row, and say when something may have changed. The `schedule` then has the batch method
//! look, and look again as rows gather. What it finds is announced unless the `suspects` so far give reason to wait. In
//! plain noise the sequential tests are exact, and need no look to bear them out.

mod cusum;
mod predictor;
mod schedule;
mod sequential;
mod suspects;
mod trigger;

use serde::{Deserialize, Serialize};

use self::schedule::Schedule;
use self::sequential::{Signal, Tests};
use self::suspects::{Sighting, Suspects};
pub use self::trigger::Trigger;
use super::history::History;
use super::method::{Alarm, Description};
use crate::detect::SENSITIVITY;
use crate::detect::confidence::probability;
use crate::segmentation::{ChangeKind, ChangePoint};
use crate::{Control, Result, Spec, pipeline};

/// A shorter excursion is an outlier and not a regime.
const MIN_SEGMENT: usize = 5;
/// The rows that are kept, which are four weeks at five minutes, and the values in all.
const MOST_ROWS: usize = 8192;
const MOST_VALUES: usize = 1 << 18;
/// A look takes in at least so many rows, and at most so many of the segment before...
const CONTEXT: usize = 2048;
/// ...unless it needs more for so many cycles, which are four weeks of days.
const CYCLES: usize = 28;
/// Nothing is announced before so many rows and this times ln(columns), since some column takes long to show its habits.
const WARM_UP: (f64, f64) = (16.0, 64.0);
/// A stream is looked at again and again, so a step needs log odds this much higher than in a whole series...
const STEP_MARGIN: f64 = 1.5;
/// ...and any other change this much, once it has `SETTLED` rows.
const OTHER_MARGIN: f64 = 0.5;
const SETTLED: usize = 32;
/// A settled change with this many times the threshold needs no second opinion on its place.
const BEYOND_DOUBT: f64 = 4.0;
/// Before this many rows, part of a slow cycle passes for a change, so only a sequential test can be the second opinion.
const YOUTH: usize = 256;
/// A change is found again within this share of the shorter segment beside it.
const DRIFT: f64 = 0.15;

/// The rows that are kept of so many columns.
pub(super) fn memory(columns: usize) -> usize {
    MOST_ROWS.min(MOST_VALUES / columns.max(1))
}

fn warm_up(columns: usize) -> usize {
    (WARM_UP.0 + WARM_UP.1 * (columns as f64).ln()) as usize
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(in crate::online) struct Watch {
    sensitivity: f64,
    min_segment: usize,
    tests: Tests,
    schedule: Schedule,
    suspects: Suspects,
    /// The row at which the segment before the present one began.
    previous: usize,
    /// The most seasons that a look has found.
    seasons: usize,
}

impl Watch {
    pub fn new(spec: &Spec) -> Result<(Self, Spec)> {
        crate::detect::auto::Config::new(spec)?;
        let (sensitivity, min_segment) =
            (spec.sensitivity.unwrap_or(SENSITIVITY), spec.min_segment.unwrap_or(MIN_SEGMENT));
        let (tests, (schedule, suspects)) = (Tests::new(sensitivity, min_segment), Default::default());
        let watch = Self { sensitivity, min_segment, tests, schedule, suspects, previous: 0, seasons: 0 };
        let spec = watch.spec();
        Ok((watch, spec))
    }

    fn spec(&self) -> Spec {
        Spec { sensitivity: Some(self.sensitivity), min_segment: Some(self.min_segment), ..Spec::default() }
    }

    /// Takes the last row of `history`, in a segment that began at row `segment`.
    pub fn push(
        &mut self,
        history: &mut History,
        segment: usize,
        resolutions: &[f64],
        control: &Control,
    ) -> Result<Vec<Alarm>> {
        let (rows, columns, mut alarms) = (history.recent.held().end, resolutions.len(), Vec::new());
        let decisive = self.tests.push(history, segment, resolutions)?.filter(|&Signal { start, evidence, .. }| {
            self.schedule.suspect(start, true);
            let stands_clear = self.suspects.signal(Sighting { start, rows, length: rows - start, evidence }, segment);
            stands_clear && rows >= warm_up(columns)
        });
        let length = rows - self.first_row(history, segment);
        let (seasons, seconds) = (self.seasons, history.label(rows - 1).seconds);
        if (rows - segment) / 2 >= self.min_segment
            && self.schedule.advance(rows, length, columns, history.forecast.step())
        {
            alarms = self.look(history, segment, false, control)?;
            self.tests.readjust(history, segment, resolutions)?;
        }
        // A first weekend or summer time is signalled as a change, and the look that follows tells what it is.
        let is_new_season = self.seasons > seasons && history.forecast.periods().any(|period| period > rows)
            || history.label(rows - 1).seconds != seconds;
        if is_new_season {
            self.tests.restart();
        } else if let Some(Signal { start, evidence: score, exact: Some((kind, column)) }) =
            decisive.filter(|_| alarms.is_empty())
        {
            // The prior odds are of one change, in some one column, in the rows that the test remembers.
            let confidence = probability(score - ((columns * sequential::MEMORY) as f64).ln());
            alarms.push(Alarm { start, confidence, score, regime: None, description: Description::Hint(kind, column) });
        }
        if !alarms.is_empty() {
            self.previous = alarms.len().checked_sub(2).map_or(segment, |at| alarms[at].start);
            self.tests.restart();
        }
        Ok(alarms)
    }

    /// Where a look begins. Seasons are learnt across changes, and rows with dates may have any that the calendar has.
    fn first_row(&self, history: &History, segment: usize) -> usize {
        let (held, forecast) = (history.recent.held(), &history.forecast);
        let shortest =
            forecast.step().map_or(CONTEXT.max(CYCLES * forecast.periods().max().unwrap_or(0)), |_| held.len());
        self.previous.max(segment.saturating_sub(CONTEXT)).min(held.end.saturating_sub(shortest)).max(held.start)
    }

    /// The changes since row `segment` that are fit to announce. The last look of all needs no second opinion.
    pub fn look(
        &mut self,
        history: &mut History,
        segment: usize,
        is_last: bool,
        control: &Control,
    ) -> Result<Vec<Alarm>> {
        let (held, first) = (history.recent.held(), self.first_row(history, segment));
        let look =
            history.window(first..held.end).and_then(|window| pipeline::look(window, &self.spec(), None, control));
        let Some(pipeline::Seen { mut changes, forecast, inferred_clock }) = super::unless_unfit(look)? else {
            return Ok(Vec::new());
        };
        let is_wiser = forecast.periods().count() > self.seasons;
        self.suspects.forget(held.start);
        self.seasons = self.seasons.max(forecast.periods().count());
        history.learn(first, forecast, inferred_clock);

        let (threshold, warm_up) =
            (crate::detect::threshold(self.sensitivity, held.end - first), warm_up(history.names.len()));
        let needed = crate::detect::least_odds(self.sensitivity);
        changes.retain(|change| change.confidence > probability(needed));
        let found = sightings(&changes, first, held.end, threshold);
        // Mistakes that were made for want of a season say nothing of what follows.
        if is_wiser {
            self.suspects.keep_only(&found);
        }
        self.suspects.review(&found, first);
        // The change that began the segment is found again, and not always at the same row.
        let again = found.iter().map(|it| it.start).min_by_key(|row| row.abs_diff(segment)).filter(|&row| {
            let shorter = (row.max(segment) - first).min(held.end - segment);
            segment > 0 && row.abs_diff(segment) as f64 <= DRIFT * shorter as f64 + 2.0
        });
        let is_new = |it: &Sighting| it.start >= segment.saturating_add(self.min_segment) && Some(it.start) != again;
        // Without a calendar, the first rows of a new waveform look like steps against the old one.
        let two_cycles = history.forecast.step().map_or(2 * history.forecast.periods().min().unwrap_or(0), |_| 0);
        // What came and went within the warm-up is part of what is normal.
        let habit = |it: &ChangePoint| Some([it.index, it.reverted_at.filter(|end| first + end < warm_up)?]);
        let (habits, mut alarms) = (Vec::from_iter(changes.iter().filter_map(habit).flatten()), Vec::new());
        for (change, &sighting) in changes.into_iter().zip(&found).filter(|(_, it)| is_new(it)) {
            let (Sighting { start, evidence: score, .. }, is_settled) = (sighting, sighting.length >= SETTLED);
            let exceeds = |margin: f64| change.confidence > probability(needed + margin);
            let is_sure = match change.kind {
                ChangeKind::Level => {
                    sighting.length >= two_cycles && exceeds(STEP_MARGIN) && !self.suspects.have_misled(sighting)
                }
                _ => is_settled && exceeds(OTHER_MARGIN),
            };
            let is_repeated = self.suspects.saw(sighting) || is_settled && score > BEYOND_DOUBT * threshold;
            let is_placed = self.suspects.signalled(sighting) || is_repeated && held.end >= YOUTH;
            if habits.contains(&change.index) {
                continue;
            } else if is_sure && (is_last || is_placed && held.end >= warm_up) {
                alarms.push(Alarm {
                    start,
                    confidence: change.confidence,
                    score: change.score,
                    regime: None,
                    description: Description::Whole(change.into()),
                });
            } else {
                self.schedule.suspect(start, false);
            }
        }
        self.suspects.note(found.iter().copied().filter(is_new), segment);
        Ok(alarms)
    }
}

/// Of the changes in the rows from `first` to `rows`.
fn sightings(changes: &[ChangePoint], first: usize, rows: usize, threshold: f64) -> Vec<Sighting> {
    let sighting = |(change, end): (&ChangePoint, usize)| {
        let departure = changes.iter().find(|other| other.reverted_at == Some(change.index));
        let length = (end - change.index).min(departure.map_or(usize::MAX, |other| change.index - other.index));
        // A step's score is its plain size, which says little where the series wanders.
        let odds = (change.confidence / (1.0 - change.confidence)).ln().max(0.0);
        let evidence =
            change.score.min(if change.kind == ChangeKind::Level { threshold * (1.0 + 0.5 * odds) } else { f64::MAX });
        Sighting { start: first + change.index, rows, length, evidence }
    };
    changes.iter().zip(changes.iter().skip(1).map(|next| next.index).chain([rows - first])).map(sighting).collect()
}
