//! A jump in a series that is otherwise continuous: a slow wave, or a random walk.
//!
//! Such a series strays so far by itself that no comparison of the two sides' levels can show the jump. It shows in
//! the steps from row to row, as one that dwarfs all the others. Measuring it against the next largest, and not against
//! a deviation, allows for tails of any weight.

use super::noise::VARIANCE_FLOOR;
use super::{Evidence, Grid};
use crate::detect::search::Split;
use crate::segmentation::Interval;

/// Among fewer steps, one may dwarf the rest by chance.
const LEAST_ROWS: usize = 64;

/// The evidence is this times the squared ratio of the largest step to the next, so the bar is a ratio near 2.5.
const NATS_PER_SQUARED_RATIO: f64 = 1.75;

pub(super) fn split(evidence: &Evidence, grid: &Grid) -> Option<Split> {
    let (panel, span) = (&evidence.panel, &grid.span);
    if span.len() < LEAST_ROWS {
        return None;
    }
    let jump = |position: usize| {
        let (mut index, mut largest, mut next) = (span.start, 0.0, 0.0);
        for (row, pair) in (span.start + 1..).zip(panel.columns()[position].values()[span.clone()].windows(2)) {
            let step = (pair[1] - pair[0]).powi(2);
            if step > largest {
                (index, largest, next) = (row, step, largest);
            } else if step > next {
                next = step;
            }
        }
        let counts = grid.allowed_rows(evidence.min_segment).contains(&index) && panel.saw(position, span, index);
        counts.then_some((index, largest / (next + VARIANCE_FLOOR)))
    };
    let (index, ratio) = (0..panel.columns().len()).filter_map(jump).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let evidence = NATS_PER_SQUARED_RATIO * ratio / evidence.texture - panel.breadth().ln();
    let interval = Interval { low: index, high: index };
    Some(Split { index, interval, promise: evidence, evidence, abruptness: evidence })
}
