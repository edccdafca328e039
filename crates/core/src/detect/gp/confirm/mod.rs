//! The second look at Das's alarms: do the two sides need different processes?
//!
//! The alarms over-segment, and neighbours are then merged from the bottom up (`merge`), in a buffer that slides along
//! the series. That is the plan of SWAB (Keogh, Chu, Hart and Pazzani, 2001). The processes (`process`) give each cut
//! its evidence and its row (`place`), and a fitted confidence has the last word (`features`).

pub mod features;
mod merge;
mod place;
mod process;
mod regimes;

use std::ops::Range;

use ndarray::ArrayView2;

use self::features::Features;
use self::process::Processes;
pub(super) use self::regimes::regimes;
use super::MIN_EXAMPLES;
use crate::detect::confidence::{Model, probability};
use crate::detect::{Cut, spans};
use crate::{Control, Result};

/// The most rows looked at together. It bounds the memory, and the cost of each alarm.
const BUFFER: usize = 1 << 14;
/// The cuts in so many rows at the end of a buffer are left to the next, which sees what follows them.
const OVERLAP: usize = BUFFER / 8;

/// A row at which Das's rule, or its blind spot, suggests a change.
#[derive(Debug, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(crate) struct Alarm {
    pub index: usize,
    /// The mean Mahalanobis distance of its outliers, over the threshold.
    pub excess: f64,
}

/// What is needed to confirm alarms.
#[derive(Clone, Copy)]
pub(crate) struct Confirmation<'a> {
    pub lags: usize,
    pub window: usize,
    /// The stretches of each component that were filled in, or nothing.
    pub gaps: &'a [Vec<Range<usize>>],
    pub model: &'a Model<Features>,
}

impl Confirmation<'_> {
    /// The changes, given the `alarms` in order.
    pub fn run(&self, embedding: ArrayView2<'_, f64>, alarms: &[Alarm], control: &Control) -> Result<Vec<Cut>> {
        let (rows, mut cuts, mut start, mut settled) = (embedding.nrows(), Vec::<Cut>::new(), 0, 0);
        while settled < rows {
            let end = rows.min(start + BUFFER);
            let among = |row: usize| alarms.partition_point(|alarm| alarm.index < row);
            let own = alarms[among(start)..among(end)].iter().map(|it| Alarm { index: it.index - start, ..*it });
            let stage = control.stage(start as f64 / rows as f64..end as f64 / rows as f64);
            let processes = Processes::new(embedding, self.gaps, start..end, self.lags, &stage)?;
            let found = self.in_buffer(&processes, &Vec::from_iter(own), &stage)?;
            settled = if end == rows { rows } else { end - OVERLAP };
            let moved = found.into_iter().map(|cut| Cut { index: start + cut.index, ..cut });
            cuts.extend(moved.filter(|cut| cut.index < settled));
            start = cuts.last().map_or(0, |last| last.index).max(settled.saturating_sub(OVERLAP));
        }
        Ok(cuts)
    }

    fn in_buffer(&self, processes: &Processes, alarms: &[Alarm], control: &Control) -> Result<Vec<Cut>> {
        let proposals = if processes.each.is_empty() { Vec::new() } else { self.proposals(alarms, processes.rows) };
        let kept = merge::bottom_up(processes, &proposals, alarms, self.model, control)?;
        let cut = |it: merge::Kept| Cut {
            index: it.index,
            confidence: probability(it.odds),
            score: it.evidence.max(0.0),
            ..Cut::default()
        };
        Ok(kept.into_iter().map(cut).collect())
    }

    /// The alarms that leave room for a fit, and a row in about each window between them. Das's rule learns whatever
    /// happens within a window as noise, and never alarms when a series grows calmer.
    fn proposals(&self, alarms: &[Alarm], rows: usize) -> Vec<usize> {
        let least = self.lags + MIN_EXAMPLES;
        let mut cuts = Vec::from_iter(alarms.iter().map(|it| it.index).filter(|&it| it >= least && it + least <= rows));
        cuts.dedup_by(|later, earlier| *later < *earlier + least);
        let (fewest, apart) = (if cuts.is_empty() && rows >= 2 * least { 2 } else { 1 }, self.window.max(2 * least));
        let starts = |span: Range<usize>| {
            let parts = (span.len() / apart).max(fewest);
            (0..parts).map(move |part| span.start + span.len() * part / parts)
        };
        spans(&cuts, 0..rows).into_iter().flat_map(starts).skip(1).collect()
    }
}

/// The most bytes that confirming takes.
pub(crate) fn memory(rows: usize, components: usize, lags: usize) -> f64 {
    rows.min(BUFFER) as f64 * components as f64 * process::bytes_each(lags) as f64
}
