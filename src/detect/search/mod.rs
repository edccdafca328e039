//! The search for cuts, written once for every way of scoring one.
//!
//! A [`Witness`] names the best split of any span of rows. The search asks it about overlapping spans at every scale,
//! so that one change cannot hide another (seeded binary segmentation: Kovács, Li, Bühlmann and Munk, 2023). Each
//! proposal is then heard again between its two neighbours, where it is moved, kept or dropped.

mod position;
mod settle;

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

pub(super) use self::position::{credible_interval, peak};
use crate::segmentation::Interval;
use crate::{Control, Result};

/// The rows of seeds in one piece of parallel work.
const TASK_ROWS: usize = 1 << 11;

/// One way of telling whether the two sides of a cut differ.
pub(super) trait Witness: Sync {
    /// The best place to cut `span`, if it is long enough to be cut at all.
    fn split(&self, span: Range<usize>, control: &Control) -> Result<Option<Split>>;

    /// The shortest and the longest spans that the first pass should ask about. No span is ever longer.
    fn scales(&self) -> Range<usize>;
}

/// A witness's testimony on one span. All figures are in nats.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Split {
    pub index: usize,
    pub interval: Interval,
    /// The evidence that the span holds a change somewhere, which is reason to look closer.
    pub promise: f64,
    /// The evidence for a change at `index` and nowhere else in the span.
    pub evidence: f64,
    /// The part of that which could not come from a wave or a drift, however the span was chosen.
    pub abruptness: f64,
}

/// A witness, the evidence that it must bring, and what it has said so far.
pub(super) struct Search<'a> {
    witness: &'a dyn Witness,
    bar: f64,
    heard: HashMap<Range<usize>, Option<Split>>,
}

impl<'a> Search<'a> {
    pub fn new(witness: &'a dyn Witness, bar: f64) -> Self {
        Self { witness, bar, heard: HashMap::new() }
    }

    /// The confirmed cuts of `span`, in order.
    pub fn run(&mut self, span: Range<usize>, control: &Control) -> Result<Vec<Split>> {
        let mut cuts = self.propose(&span, &control.stage(0.0..0.8))?;
        // Settling can open segments that were never asked about, so it is done twice.
        for _ in 0..2 {
            self.grow(&span, &mut cuts, control)?;
            cuts = self.settle(&span, cuts, control)?;
        }
        control.report(1, 1)?;
        Ok(cuts)
    }

    /// The best split of `span`, however weak.
    pub fn best(&mut self, span: &Range<usize>, control: &Control) -> Result<Option<Split>> {
        let mut best: Option<Split> = None;
        let parts = span.len().div_ceil(self.witness.scales().end);
        for number in 0..(2 * parts).saturating_sub(1) {
            let split = self.ask(tile(span, parts, number), control)?;
            best = best.into_iter().chain(split).max_by(|a, b| a.promise.total_cmp(&b.promise));
        }
        Ok(best)
    }

    /// The most promising splits, each from a span that holds no better one.
    fn propose(&mut self, span: &Range<usize>, control: &Control) -> Result<Vec<Split>> {
        let scales = self.witness.scales();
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
        let (witness, bar, done) = (self.witness, self.bar, AtomicUsize::new(0));
        let promises = |split: &Split| split.promise > bar;
        let hear = |(parts, seeds): &(usize, Range<usize>)| {
            control.report(done.fetch_add(1, Relaxed), tasks.len())?;
            let mut heard = Vec::new();
            for seed in seeds.clone().map(|number| tile(span, *parts, number)) {
                let split = witness.split(seed.clone(), control)?;
                if *parts == coarsest || split.as_ref().is_some_and(promises) {
                    heard.push((seed, split));
                }
            }
            Ok(heard)
        };
        let heard = tasks.par_iter().with_max_len(1).map(hear).collect::<Result<Vec<_>>>()?.concat();
        let promising = |(seed, split): &(Range<usize>, Option<Split>)| Some((seed.clone(), split.filter(promises)?));
        let mut proposals: Vec<_> = heard.iter().filter_map(promising).collect();
        self.heard.extend(heard);

        proposals.sort_by(|a, b| b.1.promise.total_cmp(&a.1.promise));
        let mut taken = BTreeSet::new();
        proposals.retain(|(seed, split)| {
            taken.range(seed.start + 1..seed.end).next().is_none() && taken.insert(split.index)
        });
        Ok(proposals.into_iter().map(|(_, split)| split).collect())
    }

    /// Splits every segment that promises a change, and then its parts. Leaves `cuts` in order.
    fn grow(&mut self, span: &Range<usize>, cuts: &mut Vec<Split>, control: &Control) -> Result<()> {
        cuts.sort_by_key(|cut| cut.index);
        let mut open = segments(span, cuts);
        let longest = self.witness.scales().end;
        self.ask_ahead(open.iter().filter(|segment| segment.len() <= longest).cloned().collect(), control)?;
        while let Some(segment) = open.pop() {
            // The first pass has been over every part of a segment that is too long to ask about whole.
            if segment.len() <= longest
                && let Some(split) = self.ask(segment.clone(), control)?.filter(|split| split.promise > self.bar)
            {
                open.extend([segment.start..split.index, split.index..segment.end]);
                cuts.push(split);
            }
        }
        cuts.sort_by_key(|cut| cut.index);
        Ok(())
    }

    /// Has spare threads hear spans that are likely to be asked about. It changes no answer, only when it is found.
    fn ask_ahead(&mut self, mut spans: Vec<Range<usize>>, control: &Control) -> Result<()> {
        spans.retain(|span| !self.heard.contains_key(span));
        if rayon::current_num_threads() > 1 && spans.len() > 1 {
            let hear = |span: Range<usize>| {
                Ok((span.clone(), control.check().and_then(|()| self.witness.split(span, control))?))
            };
            let heard = spans.into_par_iter().with_max_len(1).map(hear).collect::<Result<Vec<_>>>()?;
            self.heard.extend(heard);
        }
        Ok(())
    }

    fn ask(&mut self, span: Range<usize>, control: &Control) -> Result<Option<Split>> {
        control.check()?;
        if let Some(&split) = self.heard.get(&span) {
            return Ok(split);
        }
        let split = self.witness.split(span.clone(), control)?;
        self.heard.insert(span, split);
        Ok(split)
    }
}

/// The stretches into which ordered `cuts` divide `span`.
pub(super) fn segments(span: &Range<usize>, cuts: &[Split]) -> Vec<Range<usize>> {
    super::spans(&cuts.iter().map(|cut| cut.index).collect::<Vec<_>>(), span.clone())
}

/// One of the 2 × `parts` − 1 spans, each 1/`parts` of `span`, that overlap by half.
fn tile(span: &Range<usize>, parts: usize, number: usize) -> Range<usize> {
    let edge = |half: usize| span.start + half * span.len() / (2 * parts);
    edge(number)..edge(number + 2)
}
