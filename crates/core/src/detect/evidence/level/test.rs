//! Changes of level and of slope in one channel.
//!
//! A cut is tested on the readings beside it, and then on means of 2, 4, 8, ... of them until the span is covered
//! (`kalman`). A jump in a wandering series shows at the finest scale, and a faint step in steady noise at the coarsest.

use std::ops::Range;

use super::channel::Channel;
use super::kalman;
use super::scan::{Scan, Shape};
use crate::detect::is_late;
use crate::tuning::level::{HOPEFUL, SIDE};

/// The fewest readings on a side. One alone is an outlier.
pub(super) const LEAST_SIDE: usize = 2;

/// A change that was tested. All places count readings.
#[derive(Debug, Clone)]
pub(super) struct Tested {
    pub cut: usize,
    pub evidence: f64,
    pub shape: Shape,
    /// The readings that gave this evidence.
    pub window: Range<usize>,
}

/// The change at `near`, and a better one beside it or wherever in the span least squares would put one.
pub(super) fn around(channel: &Channel, span: &Range<usize>, allowed: &Range<usize>, near: usize) -> Vec<Tested> {
    let around = |reach: usize, within: &Range<usize>| {
        near.saturating_sub(reach).max(within.start)..(near + reach).min(within.end)
    };
    let local = around(SIDE, span);
    let scan = |span: &Range<usize>, weight, shape, tilts| Scan::new(channel, span.clone(), weight, shape, tilts);
    let nearby = [(0.0, SIDE / 4), (1.0, SIDE / 8)]
        .map(|(weight, reach)| scan(&local, weight, Shape::Step, false).best(around(reach, allowed)));
    let anywhere =
        [(0.0, Shape::Step, false), (0.0, Shape::Step, true), (0.0, Shape::Ramp, true), (1.0, Shape::Ramp, false)];
    let anywhere = anywhere
        .into_iter()
        .filter(|_| span.len() >= 4 * LEAST_SIDE)
        .map(|(weight, shape, tilts)| (scan(span, weight, shape, tilts).best(allowed.clone()), Scales::Widest));
    let mut others = Vec::from_iter(nearby.into_iter().map(|cut| (cut, Scales::Finest)).chain(anywhere));
    others.retain(|&(cut, _)| cut != near);
    others.sort_unstable();
    others.dedup();
    let own = test(channel, span, near, Scales::All);
    let others = others.into_iter().map(|(cut, scales)| test(channel, span, cut, scales));
    let better =
        others.max_by(|a, b| a.evidence.total_cmp(&b.evidence)).filter(|it| it.evidence > own.evidence.max(HOPEFUL));
    let better = better.map(|better| test(channel, span, better.cut, Scales::All));
    [own].into_iter().chain(better).collect()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Scales {
    Finest,
    Widest,
    All,
}

/// The evidence for a change at `cut`, at whichever of `scales` shows it best.
pub(super) fn test(channel: &Channel, span: &Range<usize>, cut: usize, scales: Scales) -> Tested {
    let sides = [cut - span.start, span.end - cut];
    let (shorter, longer) = (sides[0].min(sides[1]), sides[0].max(sides[1]));
    // Whole cells must fill the shorter side.
    let widest = shorter / shorter.div_ceil(longer.div_ceil(SIDE));
    let finer = std::iter::successors(Some(1_usize), |width| Some(2 * width)).take_while(|width| 2 * width <= widest);
    let is_wanted =
        |&width: &usize| scales == Scales::All || width == if scales == Scales::Finest { 1 } else { widest };
    let mut best = Tested { cut, evidence: 0.0, shape: Shape::Step, window: span.clone() };
    for width in finer.chain([widest]).filter(is_wanted) {
        let [before, after] = sides.map(|side| (side / width).min(SIDE));
        let window = cut - before * width..cut + after * width;
        // Every other width is tried only for a cut that already shows something.
        let is_extra = width != widest && width.ilog2() % 2 == 1;
        if is_extra && best.evidence < HOPEFUL {
            continue;
        }
        let mut cells = [0.0; 2 * SIDE];
        for (cell, start) in cells.iter_mut().zip(window.clone().step_by(width)) {
            // The square root steadies the variance of counts.
            let mean = channel.mean(start..start + width);
            *cell = if channel.is_indicator { mean.max(0.0).sqrt() } else { mean };
        }
        let factors = kalman::factors(&cells[..before + after], before, channel.floor / width as f64);
        // Any curve has kinks, so a new slope must hold for the whole of both segments.
        let (shape, factor) = if width == widest && factors.ramp > factors.step.max(HOPEFUL) {
            (Shape::Ramp, factors.ramp)
        } else {
            (Shape::Step, factors.step)
        };
        let factor = if channel.is_indicator { as_events(channel, &window, cut, factor) } else { factor };
        // Wide cells leave fewer places for a false change to be.
        let evidence = factor + 0.5 * (width as f64).ln();
        if evidence > best.evidence {
            best = Tested { cut, evidence, shape, window };
        }
    }
    best
}

/// Whether a side has the fewest readings that it may, and only one of those has left the other side's level.
pub(super) fn is_outlier(channel: &Channel, span: &Range<usize>, cut: usize) -> bool {
    let sides = [span.start..cut, cut..span.end];
    (0..2).filter(|&side| sides[side].len() == LEAST_SIDE).any(|side| {
        let beside = if side == 0 { cut..cut + LEAST_SIDE } else { cut - LEAST_SIDE..cut };
        let [a, b] = [0, 1].map(|at| channel.raw(sides[side].start + at) - channel.mean(beside.clone()));
        4.0 * crate::linalg::nearer_zero(a, b).abs() < a.abs().max(b.abs())
    })
}

/// If the shorter side of a cut is a brief departure, the evidence for the change at its other end.
pub(super) fn returns(channel: &Channel, span: &Range<usize>, cut: usize) -> Option<f64> {
    let rows = (cut - span.start).min(span.end - cut);
    let (edge, both) = match is_late(span, cut) {
        true => (span.end, cut..channel.len().min(span.end + SIDE)),
        false => (span.start, span.start.saturating_sub(SIDE)..cut),
    };
    let width = rows.min(edge - both.start).min(both.end - edge);
    let is_back =
        rows <= SIDE && width >= LEAST_SIDE && channel.contrast(edge, width) * channel.contrast(cut, width) < 0.0;
    is_back.then(|| test(channel, &both, edge, Scales::Finest).evidence)
}

/// A Gaussian `factor` for an indicator, scaled as Bernoulli's likelihood ratio is to the Gaussian one, and no more than
/// that. A long run of nothing says more than its mean shows.
fn as_events(channel: &Channel, window: &Range<usize>, cut: usize, factor: f64) -> f64 {
    let share = |readings: Range<usize>| channel.mean(readings).clamp(1e-9, 1.0 - 1e-9);
    let (all, sides) =
        (share(window.clone()), [window.start..cut, cut..window.end].map(|side| (side.len() as f64, share(side))));
    let divergence = |share: f64| share * (share / all).ln() + (1.0 - share) * ((1.0 - share) / (1.0 - all)).ln();
    let exact: f64 = sides.iter().map(|&(readings, share)| readings * divergence(share)).sum();
    let gaussian: f64 =
        sides.iter().map(|(readings, share)| 0.5 * readings * (share - all).powi(2) / (all * (1.0 - all))).sum();
    (factor * exact / gaussian.max(1.0)).min(exact - 2.0)
}
