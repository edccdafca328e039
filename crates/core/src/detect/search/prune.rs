//! Backward elimination: each cut against its two neighbouring segments, the weakest dropped until all hold.
//!
//! Dropping a cut widens its neighbours' spans, so a row of cuts through a wave or a drift falls like dominoes, which
//! is the point. A cut that has once been abrupt beyond doubt stays, so that real changes do not fall with them.

use std::ops::Range;

use super::{Question, Search, Split};
use crate::tuning::search::{BEYOND_DOUBT, MOST_MOVES};
use crate::{Control, Result};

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
        loop {
            while candidates.iter().any(|cut| cut.latest.is_none()) {
                let stale = (0..candidates.len()).filter(|&at| candidates[at].latest.is_none());
                self.score_ahead(stale.map(|at| self.question(span, &candidates, at)).collect(), control)?;
                for at in 0..candidates.len() {
                    if candidates[at].latest.is_none() && self.rescore(span, &mut candidates, at, control)? {
                        invalidate_neighbours(&mut candidates, at);
                    }
                }
            }
            let dropped = self.weakest(&candidates);
            if dropped.is_empty() {
                return Ok(candidates.into_iter().map(|cut| cut.split).collect());
            }
            dropped.iter().for_each(|&at| invalidate_neighbours(&mut candidates, at));
            let kept = candidates.into_iter().enumerate().filter(|(at, _)| dropped.binary_search(at).is_err());
            candidates = kept.map(|(_, cut)| cut).collect();
        }
    }

    /// The weakest cut that fails. Screening lets thousands through, so there each that is weaker than both its
    /// neighbours goes at once.
    fn weakest(&self, candidates: &[Candidate]) -> Vec<usize> {
        let strength =
            |at: usize| candidates.get(at).and_then(|cut| cut.latest.filter(|_| !cut.certain)).unwrap_or(f64::MAX);
        let failing = (0..candidates.len()).filter(|&at| strength(at) <= self.threshold);
        if self.scorer.screens() {
            return failing
                .filter(|&at| strength(at) < strength(at.wrapping_sub(1)) && strength(at) <= strength(at + 1))
                .collect();
        }
        failing.min_by(|&a, &b| strength(a).total_cmp(&strength(b))).into_iter().collect()
    }

    /// The rows on which a cut is scored: from one neighbour to the other, as far as the scorer can take.
    fn question(&self, span: &Range<usize>, candidates: &[Candidate], at: usize) -> Question {
        let index = candidates[at].split.index;
        let start = at.checked_sub(1).map_or(span.start, |previous| candidates[previous].split.index);
        let end = candidates.get(at + 1).map_or(span.end, |next| next.split.index);
        let reach = if end - start > self.scorer.scales().end { self.scorer.scales().end / 2 } else { end - start };
        (start.max(index.saturating_sub(reach))..end.min(index + reach), self.scorer.screens().then_some(index))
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
        let (sides, near) = self.question(span, candidates, at);
        let best = self.score((sides.clone(), near), control)?;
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
