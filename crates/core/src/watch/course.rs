//! What one look at a series shows of each change, known or new: where it lies now, whether it has ended or was a mistake,
//! and whether it is news.

use serde::{Deserialize, Serialize};

use super::Row;
use super::departure::Departure;
use crate::pipeline::Normal;
use crate::segmentation::{ChangeKind, ChangePoint};

/// A change is the same one if it has moved by no more rows than this, or within its interval.
const DRIFT: usize = 5;
/// Fewer new rows than this cannot refute a change, since the last few rows of any series are hard to judge.
const REFUTING: usize = 5;
/// A change with no more than this share of its series before it is not judged, but is leaving the history.
const LEAVING: f64 = 0.25;
/// The latest stretch of a series is one part in this many, and at least so many rows.
const LATEST: (usize, usize) = (10, 10);
/// A change in rows that came a few at a time may take this many to show, and still be news.
const SLOWEST: usize = 64;
/// A change that stands for so many such stretches is the new normal. Its return is a change like any other.
const NORMAL_AFTER: usize = 4;
/// In a young series, only a level that changes by this factor is more than a season might explain.
const DRASTIC: f64 = 2.0;
/// A new spread, rhythm or slope needs so many rows. In fewer, a burst looks like one.
const SHAPE_ROWS: usize = 32;

/// A change that an earlier look found.
pub struct Known<'a, K> {
    pub key: K,
    /// Its row now.
    pub row: usize,
    /// As it was last found, and the rows that the series then had.
    pub change: &'a ChangePoint,
    pub rows: usize,
    pub is_announced: bool,
    pub is_withdrawn: bool,
    /// One that was withdrawn and found again stands until its rows are corrected.
    pub was_withdrawn: bool,
}

/// How a series' rows came.
#[derive(Debug, Clone, Copy, Default)]
pub struct Arrival {
    /// Those before this one came in bulk, as history.
    pub history: usize,
    /// Those before this one are too old for news, whatever follows them.
    pub recent: usize,
    /// Those before this one were there at the last look.
    pub seen: usize,
    pub has_lost_rows: bool,
    /// Whether it is too new to its watch to have shown its seasons.
    pub is_young: bool,
    /// Whether those that were there have changed, or the way that they are analysed.
    pub is_corrected: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Course<K> {
    pub known: Option<K>,
    pub row: usize,
    /// Whether the look has a change at that row.
    pub is_found: bool,
    pub is_refuted: bool,
    /// The first row after it, once the series is back to how it was.
    pub end: Option<usize>,
    /// Whether it lies before the series' latest stretch. If it has ended: whether its end does, or it had become normal.
    pub is_old: bool,
    /// Whether it is recent, unlike the series, and no part of a change that was announced.
    pub is_news: bool,
    /// The rows of earlier news of this look that it is a part of. If one of those is announced, it need not be.
    pub follows: Vec<usize>,
}

/// The changes of a series of so many rows.
pub(super) struct Looked<'a> {
    pub found: &'a [ChangePoint],
    pub normal: &'a Normal,
    pub rows: usize,
    pub arrival: Arrival,
}

/// The rows at the end of a series that count as its present.
fn latest_stretch(rows: usize) -> usize {
    (rows / LATEST.0).max(LATEST.1)
}

/// Those in which a change is still news.
fn news_rows(rows: usize) -> usize {
    latest_stretch(rows).max(SLOWEST)
}

/// Whether rows that come together are history to a series that had so many, and not its latest reports.
pub fn is_history(added: usize, had: usize) -> bool {
    had == 0 || added > news_rows(had)
}

/// The first of the rows of a `history` that may be news at the Unix time `now`. A piece that ends within a `span` of
/// that has more to follow it, so its latest stretch is counted back from now. An older one is all that there is.
pub fn first_recent(history: &[Row], span: f64, now: f64) -> usize {
    let dates = [history.first(), history.last()].map(|row| row?.time.date());
    let [Some(first), Some(last)] = dates else { return 0 };
    let stretch = ((now - first) / LATEST.0 as f64).max((last - first) * LATEST.1 as f64 / history.len() as f64);
    if now - last > span { 0 } else { history.partition_point(|row| row.time.position < now - stretch) }
}

impl Looked<'_> {
    /// In the order of their rows.
    pub fn courses<K: Copy>(&self, known: &[Known<'_, K>]) -> Vec<Course<K>> {
        let matches = self.matches(known);
        let mut all = Vec::from_iter(
            known.iter().zip(&matches).map(|(old, new)| self.of_known(old, new.map(|at| &self.found[at]))),
        );
        let announced =
            known.iter().zip(&all).filter(|(old, course)| old.is_announced && !old.is_withdrawn && !course.is_refuted);
        let announced = Vec::from_iter(announced.map(|(old, course)| (old.change, course.row, course.end)));
        let fresh = self.found.iter().enumerate().filter(|(at, _)| !matches.contains(&Some(*at)));
        all.extend(fresh.map(|(_, change)| self.of_found(change)));
        all.sort_by_key(|course| course.row);
        let mut news = Vec::new();
        for course in all.iter_mut().filter(|course| course.is_news) {
            let Some(new) = self.found.iter().find(|change| change.index == course.row) else { continue };
            course.is_news = !announced.iter().any(|&old| self.is_part_of(new, old));
            course.follows = news.iter().filter(|&&old| self.is_part_of(new, old)).map(|&(_, row, _)| row).collect();
            news.push((new, course.row, course.end));
        }
        all
    }

    fn departure(&self, change: &ChangePoint, row: usize) -> Option<Departure<'_>> {
        Departure::new(&self.normal.net, self.normal.place(row), change)
    }

    /// Of one at this row: where the rows come back, or where a change soon takes them back, if the level has drifted.
    fn end(&self, departure: Departure<'_>, row: usize) -> Option<usize> {
        let reverses = |it: &&ChangePoint| self.departure(it, it.index).is_some_and(|it| departure.is_reversed_by(&it));
        let reversal = self
            .found
            .iter()
            .filter(|it| (row + 1..=row + news_rows(self.rows)).contains(&it.index) && !it.is_doubtful())
            .find(reverses);
        departure.end().map(|end| self.normal.row(end)).into_iter().chain(reversal.map(|it| it.index)).min()
    }

    /// For each known change, the found one that it now is. The nearest pairs are made first.
    fn matches<K>(&self, known: &[Known<'_, K>]) -> Vec<Option<usize>> {
        let is_same = |old: &Known<'_, K>, new: &ChangePoint| {
            let is_near = new.index.abs_diff(old.row) <= DRIFT
                || new.interval.is_some_and(|it| (it.low..=it.high).contains(&old.row));
            match (self.departure(old.change, old.row), self.departure(new, new.index)) {
                (Some(was), Some(is)) => {
                    // However far it has moved, it is one departure if it now starts within the rows that it was taken to
                    // have, or if the series did not come back in between.
                    let had = old.change.reverted_at.unwrap_or(old.rows) - old.change.index;
                    let is_within = (old.row..old.row + had).contains(&new.index);
                    let (first, last) = if old.row < new.index { (was, new.index) } else { (is, old.row) };
                    let is_unbroken = || first.end().is_none_or(|end| end > self.normal.place(last));
                    old.change.direction == new.direction
                        && (is_near || was.is_like(&is) && (is_within || is_unbroken()))
                }
                _ if old.change.kind == new.kind => {
                    old.change.direction == new.direction && (is_near || new.index.abs_diff(old.row) <= SHAPE_ROWS)
                }
                _ => is_near,
            }
        };
        let pairs = (0..known.len()).flat_map(|old| (0..self.found.len()).map(move |new| (old, new)));
        let mut pairs = Vec::from_iter(pairs.filter(|&(old, new)| is_same(&known[old], &self.found[new])));
        pairs.sort_by_key(|&(old, new)| (known[old].is_withdrawn, self.found[new].index.abs_diff(known[old].row)));
        let (mut matches, mut is_taken) = (vec![None; known.len()], vec![false; self.found.len()]);
        for (old, new) in pairs {
            if matches[old].is_none() && !std::mem::replace(&mut is_taken[new], true) {
                matches[old] = Some(new);
            }
        }
        matches
    }

    fn of_found<K>(&self, change: &ChangePoint) -> Course<K> {
        let (row, departure) = (change.index, self.departure(change, change.index));
        let end = departure.map_or(change.reverted_at, |it| self.end(it, row));
        let (Arrival { history, recent, seen, .. }, latest) = (self.arrival, latest_stretch(self.rows));
        let is_recent = row >= recent.max(history.saturating_sub(latest_stretch(history)))
            && !self.is_old(row, None)
            && end.is_none_or(|end| end + LATEST.1 >= seen.max(history));
        let length = self.normal.place(end.unwrap_or(self.rows)) - self.normal.place(row);
        let is_unusual = || match departure {
            Some(it) => !it.is_habitual(length) && !it.is_homeward(2 * latest),
            None => length >= SHAPE_ROWS,
        };
        let ratio = departure.and(change.percent).map(|percent| 1.0 + percent / 100.0);
        let is_telling = !self.arrival.is_young || ratio.is_some_and(|it| it <= 1.0 / DRASTIC || it >= DRASTIC);
        let is_news = is_recent && is_telling && !self.is_leaving(row) && is_unusual();
        Course {
            known: None,
            row,
            is_found: true,
            is_refuted: false,
            end,
            is_old: self.is_old(row, end),
            is_news,
            follows: Vec::new(),
        }
    }

    fn of_known<K: Copy>(&self, old: &Known<'_, K>, new: Option<&ChangePoint>) -> Course<K> {
        let (known, row, followed) = (Some(old.key), old.row, old.rows - old.change.index);
        let ended = old.change.reverted_at.map(|end| (row + end - old.change.index).min(self.rows - 1));
        let settled = ended.filter(|_| !self.arrival.is_corrected);
        if let Some(new) = new.filter(|new| !new.is_doubtful() && (settled.is_none() || !old.is_announced)) {
            let course = self.of_found(new);
            return Course {
                known,
                end: course.end.or(settled.filter(|&end| end > course.row)),
                is_news: course.is_news && !old.is_announced,
                ..course
            };
        }
        let departure = self.departure(old.change, row);
        let end = settled.or_else(|| {
            departure.map_or(new.and_then(|it| it.reverted_at).filter(|&end| end > row), |it| self.end(it, row))
        });
        let is_judged = new.is_none()
            && settled.is_none()
            && !self.is_leaving(row)
            && (self.arrival.is_corrected
                || !old.was_withdrawn && (self.rows - row).saturating_sub(followed) >= REFUTING);
        let length = |end: usize| self.normal.place(end) - self.normal.place(row);
        let rows =
            length(ended.or(end.filter(|_| !self.arrival.is_corrected)).unwrap_or(self.rows).min(row + followed));
        let is_refuted = is_judged && departure.is_none_or(|it| !it.holds(rows));
        Course {
            known,
            row,
            is_found: false,
            is_refuted,
            end,
            is_old: self.is_old(row, end),
            is_news: false,
            follows: Vec::new(),
        }
    }

    fn is_old(&self, row: usize, end: Option<usize>) -> bool {
        self.rows - end.unwrap_or(row) > news_rows(self.rows)
            || end.is_some_and(|end| end > row + NORMAL_AFTER * news_rows(self.rows))
    }

    fn is_leaving(&self, row: usize) -> bool {
        self.arrival.has_lost_rows && row as f64 <= LEAVING * self.rows as f64
    }

    /// Whether people have heard of it already, as the return of an `old` change, or as more of one that has just begun.
    fn is_part_of(&self, new: &ChangePoint, (old, row, end): (&ChangePoint, usize, Option<usize>)) -> bool {
        let last = end.map_or(usize::MAX, |end| end + DRIFT).min(row + NORMAL_AFTER * news_rows(self.rows));
        if !(row.saturating_sub(DRIFT)..=last).contains(&new.index) {
            return false;
        }
        let is_soon = new.index < row + SHAPE_ROWS;
        match (self.departure(old, row), self.departure(new, new.index)) {
            (Some(was), Some(is)) if old.direction != new.direction => {
                was.is_undone_by(&is) && (is_soon || new.after.is_some_and(|it| was.share(it).abs() < 0.5))
            }
            (Some(was), Some(is)) => is_soon && end.is_none_or(|end| new.index < end) && was.is_at_most_doubled_by(&is),
            (None, Some(_)) => false,
            _ => is_soon || end.is_some() || old.kind == new.kind && old.kind != ChangeKind::Trend,
        }
    }
}
