//! A change of level, set against the rows themselves. The batch method judges with hindsight, and may come to take a brief
//! outage for outliers; the rows still show that it happened, when it ended, and whether the series does that all the time.

use std::ops::Range;

use crate::linalg::median;
use crate::segmentation::{ChangeKind, ChangePoint};

/// A row is back when less than this share of the change is left, and is like the change with this share of it.
const BACK: f64 = 1.0 / 3.0;
const ALIKE: f64 = 2.0 / 3.0;
/// One that is further than this on the other side is not back, but in another departure.
const BEYOND: f64 = -1.0;
/// A return needs at least so many rows, and one for every this many that the change has stood.
const RETURN_ROWS: (usize, usize) = (3, 16);
/// What a series has done so many times is its habit...
const HABIT: usize = 2;
/// ...until it goes on this many times as long.
const OUTLASTING: usize = 2;
/// The fewest rows before a change that it is set against.
const BEFORE_ROWS: usize = 16;

/// It begins at `start` among `values`, which are net of season.
#[derive(Clone, Copy)]
pub(super) struct Departure<'a> {
    values: &'a [f64],
    start: usize,
    before: f64,
    after: f64,
}

impl<'a> Departure<'a> {
    /// Nothing for another kind of change.
    pub fn new(values: &'a [f64], start: usize, change: &ChangePoint) -> Option<Self> {
        let (before, after) = change.before.zip(change.after).filter(|(before, after)| before != after)?;
        (change.kind == ChangeKind::Level).then_some(Self { values, start, before, after })
    }

    /// How much of the change a level shows: 0 for none, and 1 for all. Of the shares by difference and by ratio it is the
    /// greater, so that neither a tenfold rise nor a fall to a tenth passes for over while much of it is left.
    pub fn share(&self, level: f64) -> f64 {
        let by_ratio = (level / self.before).ln() / (self.after / self.before).ln();
        let by_difference = (level - self.before) / (self.after - self.before);
        if by_ratio.is_finite() { by_ratio.max(by_difference) } else { by_difference }
    }

    /// Whether another goes the same way, from about where this one came to about where it went.
    pub fn is_like(&self, other: &Self) -> bool {
        self.share(other.before) < 0.5 && self.share(other.after) > 0.5
    }

    /// Whether another takes the series back some or all of the way, and not far beyond.
    pub fn is_undone_by(&self, other: &Self) -> bool {
        (BEYOND..self.share(other.before)).contains(&self.share(other.after))
    }

    /// Whether another is about as large the other way, and brings the series at least half way back.
    pub fn is_reversed_by(&self, other: &Self) -> bool {
        let [from, to] = [other.before, other.after].map(|level| self.share(level));
        (ALIKE..1.0 / ALIKE).contains(&(from - to))
            && (BEYOND..0.5).contains(&to)
            && other.start + RETURN_ROWS.0 <= self.values.len()
    }

    /// Whether another takes the series no further than as far again.
    pub fn is_at_most_doubled_by(&self, other: &Self) -> bool {
        (other.after - self.before) / (self.after - self.before) < 2.0
    }

    /// Whether its first `rows` still differ from those before them.
    pub fn holds(&self, rows: usize) -> bool {
        let before = self.level(self.start.saturating_sub(rows.max(BEFORE_ROWS))..self.start);
        let after = self.level(self.start..self.values.len().min(self.start + rows));
        (after - before) / (self.after - self.before) > BACK
    }

    /// The first row of its return. That must outlast the strays that the series used to make in that direction.
    pub fn end(&self) -> Option<usize> {
        let mirrored = if self.before * self.after > 0.0 {
            self.before.powi(2) / self.after
        } else {
            2.0 * self.before - self.after
        };
        let stray = Self { after: mirrored, ..*self }.habit(0.5);
        let (mut run, mut end) = (0, self.start);
        for (row, &value) in self.values.iter().enumerate().skip(self.start + 1) {
            end = if run == 0 { row } else { end };
            run = if (BEYOND..BACK).contains(&self.share(value)) { run + 1 } else { run.max(1) - 1 };
            if run > stray.min(end - self.start).max(RETURN_ROWS.0 - 1).max((end - self.start) / RETURN_ROWS.1) {
                return Some(end);
            }
        }
        None
    }

    /// Whether the series has often gone as far, for about as many `rows`.
    pub fn is_habitual(&self, rows: usize) -> bool {
        rows <= OUTLASTING * self.habit(ALIKE)
    }

    /// Whether it goes back towards the level of most of so many `rows` before it.
    pub fn is_homeward(&self, rows: usize) -> bool {
        self.share(self.level(self.start.saturating_sub(rows)..self.start)) > 0.5
    }

    /// The rows for which several earlier episodes showed this share of it. A row that does not takes one from the count.
    fn habit(&self, share: f64) -> usize {
        let (mut run, mut lengths) = (0, vec![0; HABIT]);
        for &value in &self.values[..self.start] {
            let is_alike = self.share(value) > share;
            lengths.extend((is_alike && run == 0).then_some(0));
            run = if is_alike { run + 1 } else { run.max(1) - 1 };
            lengths.last_mut().into_iter().for_each(|longest| *longest = run.max(*longest));
        }
        *lengths.select_nth_unstable_by(HABIT - 1, |a, b| b.cmp(a)).1
    }

    fn level(&self, rows: Range<usize>) -> f64 {
        if rows.is_empty() { f64::NAN } else { median(self.values[rows].iter().copied()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each level for so many rows.
    fn levels(pieces: &[(f64, usize)]) -> Vec<f64> {
        pieces.iter().flat_map(|&(level, rows)| vec![level; rows]).collect()
    }

    #[test]
    fn an_outage_ends_when_the_series_stays_back_and_not_at_a_row_that_gets_through() {
        let values = levels(&[(100.0, 50), (5.0, 10), (100.0, 2), (5.0, 10), (40.0, 10), (90.0, 3)]);
        let outage = |rows| Departure { values: &values[..rows], start: 50, before: 100.0, after: 5.0 };
        assert_eq!([outage(84).end(), outage(85).end()], [None, Some(82)]);
        assert!(outage(85).holds(32) && !Departure { start: 20, ..outage(85) }.holds(10));
    }

    #[test]
    fn an_outage_is_not_the_end_of_a_rise() {
        let values = levels(&[(100.0, 50), (140.0, 30), (14.0, 20), (140.0, 30)]);
        assert_eq!(Departure { values: &values, start: 50, before: 100.0, after: 140.0 }.end(), None);
    }

    #[test]
    fn one_odd_night_does_not_end_a_step_of_a_week() {
        let values = levels(&[(100.0, 700), (60.0, 700), (100.0, 30), (60.0, 60), (100.0, 50)]);
        assert_eq!(Departure { values: &values, start: 700, before: 100.0, after: 60.0 }.end(), Some(1490));
    }

    #[test]
    fn what_has_happened_twice_is_a_habit_until_it_lasts_twice_as_long() {
        let values = levels(&[(10.0, 50), (30.0, 9), (10.0, 50), (28.0, 6), (10.0, 50), (30.0, 20)]);
        let burst = |start, after| Departure { values: &values, start, before: 10.0, after };
        assert!(!burst(109, 28.0).is_habitual(6));
        assert!(burst(165, 30.0).is_habitual(12) && !burst(165, 30.0).is_habitual(13));
        assert!(!burst(165, 100.0).is_habitual(2));
    }
}
