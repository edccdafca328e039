//! Backward elimination: each cut against its two neighbouring segments, the weakest dropped until all hold.
//!
//! Dropping a cut widens its neighbours' spans, so a row of cuts through a wave or a drift falls like dominoes, which
//! is the point. A cut that has once been abrupt beyond doubt stays, so that real changes do not fall with them.

use std::ops::Range;

use super::{Search, Split};
use crate::{Control, Result};

/// How far past the threshold an abrupt change is beyond doubt, as a multiple of the threshold.
const BEYOND_DOUBT: f64 = 1.5;

/// Two neighbours can chase each other for ever, so each may move only so often.
const MOST_MOVES: usize = 4;

struct Candidate {
    split: Split,
    /// The evidence when it was last scored; none if a neighbour has moved or gone since.
    latest: Option<f64>,
    certain: bool,
    moves: usize,
}

impl Search<'_> {
    pub(super) fn prune(&mut self, span: &Range<usize>, cuts: Vec<Split>, control: &Control) -> Result<Vec<Split>> {
        let mut candidates: Vec<_> =
            cuts.into_iter().map(|split| Candidate { split, latest: None, certain: false, moves: 0 }).collect();
        self.score_ahead((0..candidates.len()).map(|at| self.sides(span, &candidates, at)).collect(), control)?;
        loop {
            while candidates.iter().any(|cut| cut.latest.is_none()) {
                for at in 0..candidates.len() {
                    if candidates[at].latest.is_none() && self.rescore(span, &mut candidates, at, control)? {
                        invalidate_neighbours(&mut candidates, at);
                    }
                }
            }
            let doubtful =
                candidates.iter().enumerate().filter_map(|(at, cut)| Some((at, cut.latest.filter(|_| !cut.certain)?)));
            match doubtful.min_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((at, latest)) if latest <= self.threshold => {
                    invalidate_neighbours(&mut candidates, at);
                    candidates.remove(at);
                }
                _ => return Ok(candidates.into_iter().map(|cut| cut.split).collect()),
            }
        }
    }

    /// The rows on which a cut is scored: from one neighbour to the other, as far as the scorer can take.
    fn sides(&self, span: &Range<usize>, candidates: &[Candidate], at: usize) -> Range<usize> {
        let index = candidates[at].split.index;
        let start = at.checked_sub(1).map_or(span.start, |previous| candidates[previous].split.index);
        let end = candidates.get(at + 1).map_or(span.end, |next| next.split.index);
        let reach = if end - start > self.scorer.scales().end { self.scorer.scales().end / 2 } else { end - start };
        start.max(index.saturating_sub(reach))..end.min(index + reach)
    }

    /// Scores one cut again, and tells whether it moved out of the interval that it had.
    fn rescore(
        &mut self,
        span: &Range<usize>,
        candidates: &mut [Candidate],
        at: usize,
        control: &Control,
    ) -> Result<bool> {
        let index = candidates[at].split.index;
        let sides = self.sides(span, candidates, at);
        let best = self.score(sides.clone(), control)?;
        let cut = &mut candidates[at];
        cut.latest = Some(best.map_or(f64::MIN, |split| split.evidence));
        let Some(split) = best.filter(|split| split.evidence > self.threshold) else { return Ok(false) };
        let distance = split.index.abs_diff(index);
        let is_another_change = cut.certain && 4 * distance > sides.len();
        if is_another_change || (distance > 0 && cut.moves == MOST_MOVES) {
            return Ok(false);
        }
        let moved = !(cut.split.interval.low..=cut.split.interval.high).contains(&split.index);
        cut.split = split;
        cut.certain |= split.abruptness > BEYOND_DOUBT * self.threshold;
        cut.moves += usize::from(moved);
        Ok(moved)
    }
}

fn invalidate_neighbours(candidates: &mut [Candidate], at: usize) {
    for neighbour in [at.wrapping_sub(1), at + 1] {
        if let Some(cut) = candidates.get_mut(neighbour) {
            cut.latest = None;
        }
    }
}
