//! A jump in a series that is otherwise continuous: a slow wave, or a random walk.
//!
//! Such a series strays so far by itself that no comparison of the two sides' levels can show the jump. It shows in
//! the steps from row to row, as one that dwarfs all the others. Measuring it against the next largest, and not against
//! a deviation, allows for tails of any weight.

use super::noise::VARIANCE_FLOOR;
use super::{Evidence, Grid};
use crate::detect::search::Split;
use crate::segmentation::Interval;
use crate::simd::{Lanes, starts, vectorised};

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
        let (row, largest, next) = two_largest_steps(&panel.columns()[position].values()[span.clone()]);
        let index = span.start + row;
        let counts = grid.allowed_rows(evidence.min_segment).contains(&index) && panel.saw(position, span, index);
        counts.then_some((index, largest / (next + VARIANCE_FLOOR)))
    };
    let (index, ratio) = (0..panel.columns().len()).filter_map(jump).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let evidence = NATS_PER_SQUARED_RATIO * ratio / evidence.texture - panel.breadth().ln();
    let interval = Interval { low: index, high: index };
    Some(Split { index, interval, screening: evidence, evidence, abruptness: evidence })
}

/// The row after the largest squared step, that step, and the next largest.
fn two_largest_steps(values: &[f64]) -> (usize, f64, f64) {
    let mut best = (0, 0.0, 0.0_f64);
    vectorised!(simd => {
        let [mut rows, mut largest, mut next] = [Lanes::splat(simd, 0.0); 3];
        for row in starts(simd, 1..values.len()) {
            let step = Lanes::load(simd, &values[row..]) - Lanes::load(simd, &values[row - 1..]);
            let step = step.squared().head(values.len() - row);
            rows = step.greater(largest).select(Lanes::ramp(simd, row as f64), rows);
            (largest, next) = (largest.max(step), next.max(largest.min(step)));
        }
        for ((&row, &largest), &next) in rows.as_slice().iter().zip(largest.as_slice()).zip(next.as_slice()) {
            let (row, next) = (row as usize, best.2.max(next).max(largest.min(best.1)));
            let is_better = largest > best.1 || largest == best.1 && row < best.0;
            best = if is_better { (row, largest, next) } else { (best.0, best.1, next) };
        }
    });
    best
}
