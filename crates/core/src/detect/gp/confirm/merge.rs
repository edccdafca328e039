//! Bottom-up merging. The cut with the least evidence is placed again and weighed between its neighbours, and goes if it
//! is unlikely. So a true change is weighed only when all weaker cuts have gone, and its sides are whole.

use std::ops::Range;

use super::Alarm;
use super::features::Features;
use super::place::place;
use super::process::Processes;
use crate::detect::confidence::Model;
use crate::{Control, Result};

/// A cut is kept, as doubtful, down to these log odds: a confidence of 0.2.
const LEAST_ODDS: f64 = -1.386;
/// The most times that a cut moves while its neighbours remain. Two that draw each other might else never rest.
const MOST_MOVES: usize = 3;

/// A cut that stood.
pub(super) struct Kept {
    pub index: usize,
    /// The log Bayes factor of two segments against one.
    pub evidence: f64,
    pub odds: f64,
}

/// A segment, and the cut at its start.
struct Segment {
    rows: Range<usize>,
    evidence: f64,
    /// The evidence of it and the one before as a single segment.
    joined: f64,
    /// None until the cut has been weighed between its present neighbours.
    odds: Option<f64>,
    moves: usize,
}

pub(super) fn bottom_up(
    processes: &Processes,
    proposals: &[usize],
    alarms: &[Alarm],
    model: &Model<Features>,
    control: &Control,
) -> Result<Vec<Kept>> {
    let mut all = Segments { processes, list: Vec::new() };
    for rows in crate::detect::spans(proposals, 0..processes.rows) {
        control.check()?;
        all.list.push(Segment { evidence: processes.evidence(rows.clone())?, rows, joined: 0.0, odds: None, moves: 0 });
        all.renew(all.list.len() - 1)?;
    }
    while let Some(at) = all.weakest() {
        control.report(proposals.len() + 1 - all.list.len(), proposals.len())?;
        let has_moved = all.list[at].moves < MOST_MOVES && all.place(at)?;
        if has_moved && all.weakest() != Some(at) {
            continue;
        }
        match model.record(model.weigh(all.list[at].rows.start, all.features(at, alarms)?)) {
            // It was placed by the processes of its old sides, so one that is to stay is placed again until it rests.
            odds if odds > LEAST_ODDS => all.list[at].odds = (!has_moved).then_some(odds),
            _ => all.merge(at)?,
        }
    }
    let kept =
        |(at, it): (usize, &Segment)| Some(Kept { index: it.rows.start, odds: it.odds?, evidence: all.gain(at) });
    Ok(all.list.iter().enumerate().filter_map(kept).collect())
}

/// A cut is known by the position of the segment that it starts.
struct Segments<'a> {
    processes: &'a Processes,
    list: Vec<Segment>,
}

impl Segments<'_> {
    fn span(&self, at: usize) -> Range<usize> {
        self.list[at - 1].rows.start..self.list[at].rows.end
    }

    fn gain(&self, at: usize) -> f64 {
        self.list[at - 1].evidence + self.list[at].evidence - self.list[at].joined
    }

    /// Of the cuts that are still to be weighed.
    fn weakest(&self) -> Option<usize> {
        let open = (1..self.list.len()).filter(|&at| self.list[at].odds.is_none());
        open.min_by(|&a, &b| self.gain(a).total_cmp(&self.gain(b)))
    }

    fn features(&self, at: usize, alarms: &[Alarm]) -> Result<Features> {
        let (span, [before, after]) = (self.span(at), [at - 1, at].map(|side| self.list[side].rows.clone()));
        let greatest = (1..self.list.len()).map(|any| self.gain(any)).fold(0.0, f64::max);
        let Some(some) = self.processes.observed(&span, after.start) else {
            return Features::of(self.processes, [before, after], [self.gain(at), greatest], alarms);
        };
        let gain = some.evidence(before.clone())? + some.evidence(after.clone())? - some.evidence(span)?;
        Features::of(&some, [before, after], [gain, greatest], alarms)
    }

    /// Takes note that a cut, if there is one, has another span.
    fn renew(&mut self, at: usize) -> Result<()> {
        if (1..self.list.len()).contains(&at) {
            (self.list[at].joined, self.list[at].odds) = (self.processes.evidence(self.span(at))?, None);
        }
        Ok(())
    }

    /// Whether the cut moved.
    fn place(&mut self, at: usize) -> Result<bool> {
        let (span, cut) = (self.span(at), self.list[at].rows.start);
        let better = place(self.processes, &span, cut, self.gain(at) + self.list[at].joined)?;
        if better == cut {
            return Ok(false);
        }
        for (segment, rows) in self.list[at - 1..].iter_mut().zip([span.start..better, better..span.end]) {
            (segment.evidence, segment.rows) = (self.processes.evidence(rows.clone())?, rows);
        }
        self.list[at].moves += 1;
        self.renew(at - 1).and_then(|()| self.renew(at + 1)).map(|()| true)
    }

    fn merge(&mut self, at: usize) -> Result<()> {
        let gone = self.list.remove(at);
        (self.list[at - 1].rows.end, self.list[at - 1].evidence) = (gone.rows.end, gone.joined);
        self.list[at - 1..].iter_mut().take(2).for_each(|segment| segment.moves = 0);
        self.renew(at - 1).and_then(|()| self.renew(at))
    }
}
