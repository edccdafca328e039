//! Which of the changes that a look finds are fit to announce, since an event is never taken back.
//!
//! Changes in the last few rows come and go, above all while a stream is young. So the stream keeps count of its own
//! mistakes: a step waits for as long as one that proved false had lasted as long and been as strong.

use serde::{Deserialize, Serialize};

/// Two sightings agree on a place if they differ by no more than so many rows, and this share of those that follow.
const LEEWAY: (usize, f64) = (2, 0.1);
/// The factor by which a change must outlast a mistake, or be stronger.
const CLEARANCE: f64 = 1.5;
/// The same for a sequential test, which has only its strength.
const SIGNAL_CLEARANCE: f64 = 2.0;
/// More nats than this come of a column that has had no noise, and are no better evidence.
const MOST_EVIDENCE: f64 = 1000.0;
const MOST_MISTAKES: usize = 32;

/// A change as one look or test saw it.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Sighting {
    /// The row at which it begins, and how many had come by then.
    pub start: usize,
    pub rows: usize,
    /// The rows that it has lasted; or if it ends an excursion, no more than that did.
    pub length: usize,
    pub evidence: f64,
}

impl Sighting {
    fn is_near(self, row: usize) -> bool {
        self.start.abs_diff(row) <= LEEWAY.0 + (LEEWAY.1 * (self.rows - self.start) as f64) as usize
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Suspects {
    /// What the last look found. Those that were announced are as they were then.
    seen: Vec<Sighting>,
    mistakes: Vec<Sighting>,
    /// The last sequential test that passed, and the strongest of those that came to nothing.
    signal: Option<Sighting>,
    false_signal: Option<Sighting>,
}

impl Suspects {
    /// Notes a sequential test that has passed, and says whether it stands clear of any that came to nothing.
    pub fn signal(&mut self, signal: Sighting, segment: usize) -> bool {
        let failed = self.signal.replace(signal).filter(|last| !last.is_near(segment));
        let failed = failed.into_iter().chain(self.false_signal);
        self.false_signal = failed.max_by(|a, b| a.evidence.total_cmp(&b.evidence));
        self.false_signal.is_none_or(|failed| signal.evidence > SIGNAL_CLEARANCE * failed.evidence)
    }

    /// Whether the last look put a change at the same place.
    pub fn saw(&self, change: Sighting) -> bool {
        self.seen.iter().any(|other| change.is_near(other.start))
    }

    /// Whether a sequential test did.
    pub fn signalled(&self, change: Sighting) -> bool {
        self.signal.is_some_and(|signal| change.is_near(signal.start))
    }

    /// Whether some mistake has lasted about as long and been about as strong.
    pub fn have_misled(&self, change: Sighting) -> bool {
        self.mistakes.iter().any(|mistake| {
            CLEARANCE * mistake.length as f64 >= change.length as f64
                && CLEARANCE * mistake.evidence >= change.evidence.min(MOST_EVIDENCE)
        })
    }

    /// Counts as a mistake whatever a look from row `first` has not `found` again. One that has only moved is none.
    pub fn review(&mut self, found: &[Sighting], first: usize) {
        let stands = |old: &Sighting| old.start <= first || found.iter().any(|new| new.is_near(old.start));
        let has_moved = |old: &Sighting| found.iter().any(|new| 2 * new.start.abs_diff(old.start) < old.length);
        self.mistakes.extend(self.seen.iter().filter(|old| !stands(old) && !has_moved(old)));
        self.mistakes.drain(..self.mistakes.len().saturating_sub(MOST_MISTAKES));
        self.seen.retain(stands);
    }

    /// Notes what a look has found since row `segment`.
    pub fn note(&mut self, found: impl Iterator<Item = Sighting>, segment: usize) {
        self.seen.retain(|old| old.start <= segment);
        self.seen.extend(found);
    }

    /// Forgets every mistake, and whatever else a look has not `found` again.
    pub fn keep_only(&mut self, found: &[Sighting]) {
        let stands = |old: &Sighting| found.iter().any(|new| new.is_near(old.start));
        *self = Self {
            seen: self.seen.iter().copied().filter(stands).collect(),
            signal: self.signal.filter(stands),
            ..Self::default()
        };
    }

    /// Forgets whatever began by this row.
    pub fn forget(&mut self, row: usize) {
        self.seen.retain(|it| it.start > row);
        self.mistakes.retain(|it| it.start > row);
        self.false_signal.take_if(|it| it.start <= row);
        self.signal.take_if(|it| it.start <= row);
    }
}
