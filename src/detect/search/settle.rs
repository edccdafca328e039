//! The second hearing: each cut against its two neighbouring segments, the weakest dropped until all hold.
//!
//! Dropping a cut widens its neighbours' spans, so a row of cuts through a wave or a drift falls like dominoes, which
//! is the point. A cut that has once been abrupt beyond doubt stays, so that real changes do not fall with them.

use std::ops::Range;

use super::{Search, Split};
use crate::{Control, Result};

/// How far past the bar an abrupt change is beyond doubt, as a multiple of the bar.
const BEYOND_DOUBT: f64 = 1.5;

/// Two neighbours can chase each other for ever, so each may move only so often.
const MOST_MOVES: usize = 4;

struct Held {
    split: Split,
    /// The evidence at the latest hearing; none if a neighbour has moved or gone since.
    verdict: Option<f64>,
    certain: bool,
    moves: usize,
}

impl Search<'_> {
    pub(super) fn settle(&mut self, span: &Range<usize>, cuts: Vec<Split>, control: &Control) -> Result<Vec<Split>> {
        let mut held: Vec<_> =
            cuts.into_iter().map(|split| Held { split, verdict: None, certain: false, moves: 0 }).collect();
        self.ask_ahead((0..held.len()).map(|at| self.sides(span, &held, at)).collect(), control)?;
        loop {
            while held.iter().any(|cut| cut.verdict.is_none()) {
                for at in 0..held.len() {
                    if held[at].verdict.is_none() && self.rehear(span, &mut held, at, control)? {
                        unsettle_neighbours(&mut held, at);
                    }
                }
            }
            let doubtful =
                held.iter().enumerate().filter_map(|(at, cut)| Some((at, cut.verdict.filter(|_| !cut.certain)?)));
            match doubtful.min_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((at, verdict)) if verdict <= self.bar => {
                    unsettle_neighbours(&mut held, at);
                    held.remove(at);
                }
                _ => return Ok(held.into_iter().map(|cut| cut.split).collect()),
            }
        }
    }

    /// The rows on which a cut is heard: from one neighbour to the other, as far as the witness can take.
    fn sides(&self, span: &Range<usize>, held: &[Held], at: usize) -> Range<usize> {
        let index = held[at].split.index;
        let start = at.checked_sub(1).map_or(span.start, |previous| held[previous].split.index);
        let end = held.get(at + 1).map_or(span.end, |next| next.split.index);
        let reach = if end - start > self.witness.scales().end { self.witness.scales().end / 2 } else { end - start };
        start.max(index.saturating_sub(reach))..end.min(index + reach)
    }

    /// Hears one cut again, and tells whether it moved out of the interval that it had.
    fn rehear(&mut self, span: &Range<usize>, held: &mut [Held], at: usize, control: &Control) -> Result<bool> {
        let index = held[at].split.index;
        let sides = self.sides(span, held, at);
        let testimony = self.ask(sides.clone(), control)?;
        let cut = &mut held[at];
        cut.verdict = Some(testimony.map_or(f64::MIN, |split| split.evidence));
        let Some(split) = testimony.filter(|split| split.evidence > self.bar) else { return Ok(false) };
        let distance = split.index.abs_diff(index);
        let is_another_change = cut.certain && 4 * distance > sides.len();
        if is_another_change || (distance > 0 && cut.moves == MOST_MOVES) {
            return Ok(false);
        }
        let moved = !(cut.split.interval.low..=cut.split.interval.high).contains(&split.index);
        cut.split = split;
        cut.certain |= split.abruptness > BEYOND_DOUBT * self.bar;
        cut.moves += usize::from(moved);
        Ok(moved)
    }
}

fn unsettle_neighbours(held: &mut [Held], at: usize) {
    for neighbour in [at.wrapping_sub(1), at + 1] {
        if let Some(cut) = held.get_mut(neighbour) {
            cut.verdict = None;
        }
    }
}
