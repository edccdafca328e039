//! The search for cuts, written once for every way of scoring one.
//!
//! A [`SplitScorer`] names the best split of any span of rows. The search asks it about overlapping spans at every scale,
//! so that one change cannot hide another (seeded binary segmentation: Kovács, Li, Bühlmann and Munk, 2023). Each
//! proposal is then scored again between its two neighbours, where it is moved, kept or dropped.

mod position;
mod prune;

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

pub(super) use self::position::{NEGLIGIBLE, credible_interval};
use crate::segmentation::Interval;
use crate::{Control, Result};

/// The rows of seeds in one piece of parallel work.
const TASK_ROWS: usize = 1 << 11;

/// One way of telling whether the two sides of a cut differ.
pub(super) trait SplitScorer: Sync {
    /// The best place to cut `span`, if it is long enough to be cut at all.
    fn split(&self, span: Range<usize>, control: &Control) -> Result<Option<Split>>;

    /// The best splits of `seeds`, which are in order. Those that do not screen above `threshold` may be left out.
    fn splits(&self, seeds: &[Range<usize>], _threshold: f64, control: &Control) -> Result<Vec<Proposal>> {
        seeds.iter().filter_map(|seed| self.propose(seed, control).transpose()).collect()
    }

    fn propose(&self, seed: &Range<usize>, control: &Control) -> Result<Option<Proposal>> {
        Ok(self.split(seed.clone(), control)?.map(|split| (seed.clone(), split)))
    }

    /// The best cut of `span` for a candidate at row `near`. A scorer whose splits are only screened tests them here.
    fn test(&self, span: Range<usize>, _near: usize, control: &Control) -> Result<Option<Split>> {
        self.split(span, control)
    }

    /// Whether [`Self::test`] is anything more than [`Self::split`].
    fn screens(&self) -> bool {
        false
    }

    /// The shortest and the longest spans that the first pass should ask about. No span is ever longer.
    fn scales(&self) -> Range<usize>;
}

/// The best split of one span. All figures are in nats.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Split {
    pub index: usize,
    pub interval: Interval,
    /// The evidence that the span holds a change somewhere, which is reason to look closer.
    pub screening: f64,
    /// The evidence for a change at `index` and nowhere else in the span.
    pub evidence: f64,
    /// The part of that which could not come from a wave or a drift, however the span was chosen.
    pub abruptness: f64,
}

impl Split {
    /// A split that is somewhere among `rows`, and is not known to be abrupt.
    pub fn weak(index: usize, evidence: f64, rows: Range<usize>) -> Self {
        let interval = Interval { low: rows.start, high: rows.end - 1 };
        Self { index, interval, screening: evidence, evidence, abruptness: f64::MIN }
    }
}

/// A span and its best split.
pub(super) type Proposal = (Range<usize>, Split);

/// A span, and the candidate in it that is to be tested, if any.
type Question = (Range<usize>, Option<usize>);

/// A scorer, the evidence that it must bring, and its scores so far.
pub(super) struct Search<'a> {
    scorer: &'a dyn SplitScorer,
    threshold: f64,
    scored: HashMap<Question, Option<Split>>,
}

impl<'a> Search<'a> {
    pub fn new(scorer: &'a dyn SplitScorer, threshold: f64) -> Self {
        Self { scorer, threshold, scored: HashMap::new() }
    }

    /// The confirmed cuts of `span`, in order.
    pub fn run(&mut self, span: Range<usize>, control: &Control) -> Result<Vec<Split>> {
        let mut cuts = self.propose(&span, &control.stage(0.0..0.8))?;
        // Pruning can open segments that were never asked about, so it is done twice.
        for _ in 0..2 {
            self.grow(&span, &mut cuts, control)?;
            cuts = self.prune(&span, cuts, control)?;
        }
        control.report(1, 1)?;
        Ok(cuts)
    }

    /// The best split of `span`, however weak.
    pub fn best(&mut self, span: &Range<usize>, control: &Control) -> Result<Option<Split>> {
        let mut best: Option<Split> = None;
        let parts = span.len().div_ceil(self.scorer.scales().end);
        for number in 0..(2 * parts).saturating_sub(1) {
            let split = self.score((edge(span, parts, number)..edge(span, parts, number + 2), None), control)?;
            best = best.into_iter().chain(split).max_by(|a, b| a.screening.total_cmp(&b.screening));
        }
        match best {
            Some(best) if self.scorer.screens() => self.score((span.clone(), Some(best.index)), control),
            _ => Ok(best),
        }
    }

    /// The best candidates, each from a span that holds no better one.
    fn propose(&mut self, span: &Range<usize>, control: &Control) -> Result<Vec<Split>> {
        let scales = self.scorer.scales();
        let coarsest = span.len().div_ceil(scales.end);
        let levels = std::iter::successors(Some(coarsest), |parts| Some(2 * parts));
        let levels: Vec<_> =
            levels.take_while(|&parts| parts == coarsest || span.len() / parts >= scales.start).collect();

        // Each level covers the span twice, so equal shares of a level's seeds are about equal work.
        let share = |&parts: &usize| {
            let each = TASK_ROWS.div_ceil(span.len() / parts + 1);
            (0..2 * parts - 1).step_by(each).map(move |first| (parts, first..(first + each).min(2 * parts - 1)))
        };
        let tasks: Vec<_> = levels.iter().filter(|&&parts| parts > 0).flat_map(share).collect();
        let (scorer, threshold, done) = (self.scorer, self.threshold, AtomicUsize::new(0));
        let passes = |split: &Split| split.screening > threshold;
        let score_span = |(parts, seeds): &(usize, Range<usize>)| {
            control.report(done.fetch_add(1, Relaxed), tasks.len())?;
            let edges = Vec::from_iter((seeds.start..seeds.end + 2).map(|half| edge(span, *parts, half)));
            let seeds = Vec::from_iter(edges.array_windows().map(|&[start, _, end]| start..end));
            let mut splits = scorer.splits(&seeds, threshold, control)?;
            splits.retain(|(_, split)| *parts == coarsest || passes(split));
            Ok(splits)
        };
        let mut proposals = tasks.par_iter().with_max_len(1).map(score_span).collect::<Result<Vec<_>>>()?.concat();
        self.scored.extend(proposals.iter().map(|(seed, split)| ((seed.clone(), None), Some(*split))));
        proposals.retain(|(_, split)| passes(split));

        proposals.sort_by(|a, b| b.1.screening.total_cmp(&a.1.screening));
        let mut taken = BTreeSet::new();
        proposals.retain(|(seed, split)| {
            taken.range(seed.start + 1..seed.end).next().is_none() && taken.insert(split.index)
        });
        Ok(proposals.into_iter().map(|(_, split)| split).collect())
    }

    /// Splits every segment that passes the screening, and then its parts. Leaves `cuts` in order.
    fn grow(&mut self, span: &Range<usize>, cuts: &mut Vec<Split>, control: &Control) -> Result<()> {
        cuts.sort_by_key(|cut| cut.index);
        let mut open = segments(span, cuts);
        let longest = self.scorer.scales().end;
        self.score_ahead(
            open.iter().filter(|segment| segment.len() <= longest).map(|segment| (segment.clone(), None)).collect(),
            control,
        )?;
        while let Some(segment) = open.pop() {
            // The first pass has been over every part of a segment that is too long to ask about whole.
            if segment.len() <= longest
                && let Some(split) =
                    self.score((segment.clone(), None), control)?.filter(|split| split.screening > self.threshold)
            {
                open.extend([segment.start..split.index, split.index..segment.end]);
                cuts.push(split);
            }
        }
        cuts.sort_by_key(|cut| cut.index);
        Ok(())
    }

    /// Has spare threads score spans that are likely to be asked about. It changes no answer, only when it is found.
    fn score_ahead(&mut self, mut questions: Vec<Question>, control: &Control) -> Result<()> {
        questions.retain(|question| !self.scored.contains_key(question));
        if rayon::current_num_threads() > 1 && questions.len() > 1 {
            let answer = |question: Question| Ok((question.clone(), self.answer(question, control)?));
            let scored = questions.into_par_iter().with_max_len(1).map(answer).collect::<Result<Vec<_>>>()?;
            self.scored.extend(scored);
        }
        Ok(())
    }

    fn score(&mut self, question: Question, control: &Control) -> Result<Option<Split>> {
        if let Some(&split) = self.scored.get(&question) {
            return Ok(split);
        }
        let split = self.answer(question.clone(), control)?;
        self.scored.insert(question, split);
        Ok(split)
    }

    fn answer(&self, (span, near): Question, control: &Control) -> Result<Option<Split>> {
        control.check()?;
        match near {
            Some(near) => self.scorer.test(span, near, control),
            None => self.scorer.split(span, control),
        }
    }
}

/// The stretches into which ordered `cuts` divide `span`.
pub(super) fn segments(span: &Range<usize>, cuts: &[Split]) -> Vec<Range<usize>> {
    super::spans(&cuts.iter().map(|cut| cut.index).collect::<Vec<_>>(), span.clone())
}

/// Where the seed of this `number` starts, of the 2 × `parts` − 1 that are each 1/`parts` of `span` and overlap by half.
fn edge(span: &Range<usize>, parts: usize, number: usize) -> usize {
    span.start + number * span.len() / (2 * parts)
}
