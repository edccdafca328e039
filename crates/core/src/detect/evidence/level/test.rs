//! Changes of level and of slope in one channel.
//!
//! A cut is tested on the readings beside it, and then on means of 2, 4, 8, ... of them until the span is covered
//! (`kalman`). A jump in a wandering series shows at the finest scale, and a faint step in steady noise at the coarsest.
//! Two `rivals` cap the evidence.

use std::ops::Range;

use super::channel::Channel;
use super::kalman::{self, SIDE};
use super::rivals::{LONGEST_RUN, unlike_outliers, unlike_the_cycle};
use super::scan::{Scan, Shape};

/// The fewest readings on a side. One alone is an outlier.
pub(super) const LEAST_SIDE: usize = 2;
/// Nothing is spent on a cut, or a scale, that cannot bring this many nats.
pub(super) const HOPEFUL: f64 = 4.0;

/// A change that was tested. All places count readings.
#[derive(Debug, Clone)]
pub(super) struct Tested {
    pub cut: usize,
    pub evidence: f64,
    pub shape: Shape,
    /// The readings that gave this evidence.
    pub window: Range<usize>,
}

/// The best change near `near`, or wherever in the span least squares would put one.
pub(super) fn best(channel: &Channel, span: &Range<usize>, allowed: &Range<usize>, near: usize) -> Option<Tested> {
    let near = near.clamp(allowed.start, allowed.end - 1);
    let around = |reach: usize, within: &Range<usize>| {
        near.saturating_sub(reach).max(within.start)..(near + reach).min(within.end)
    };
    let local = around(SIDE, span);
    let scan = |span: &Range<usize>, weight, shape, tilts| Scan::new(channel, span.clone(), weight, shape, tilts);
    let (mut tried, mut best) = (Vec::new(), None::<Tested>);
    let nearby = [(0.0, SIDE / 4), (1.0, SIDE / 8)]
        .map(|(weight, reach)| scan(&local, weight, Shape::Step, false).best(around(reach, allowed)));
    let anywhere =
        [(0.0, Shape::Step, false), (0.0, Shape::Step, true), (0.0, Shape::Ramp, true), (1.0, Shape::Ramp, false)];
    let anywhere = anywhere
        .into_iter()
        .filter(|_| span.len() >= 4 * LEAST_SIDE)
        .map(|(weight, shape, tilts)| (scan(span, weight, shape, tilts).best(allowed.clone()), Scales::Widest));
    for (cut, scales) in
        [(near, Scales::All), (nearby[0], Scales::Finest), (nearby[1], Scales::Finest)].into_iter().chain(anywhere)
    {
        if !tried.contains(&(cut, scales)) && !tried.contains(&(cut, Scales::All)) {
            tried.push((cut, scales));
            let tested = test(channel, span, cut, scales, best.as_ref().map_or(f64::MIN, |best| best.evidence));
            best = best.filter(|best| best.evidence >= tested.evidence).or(Some(tested));
        }
    }
    best.map(|best| {
        if best.cut == near || best.evidence < 0.5 * HOPEFUL {
            best
        } else {
            test(channel, span, best.cut, Scales::All, f64::MIN)
        }
    })
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Scales {
    Finest,
    Widest,
    All,
}

/// The evidence for a change at `cut`, at whichever of `scales` shows it best. Evidence under `least` may be overstated.
pub(super) fn test(channel: &Channel, span: &Range<usize>, cut: usize, scales: Scales, least: f64) -> Tested {
    let sides = [cut - span.start, span.end - cut];
    let (shorter, longer) = (sides[0].min(sides[1]), sides[0].max(sides[1]));
    // Whole cells must fill the shorter side.
    let widest = shorter / shorter.div_ceil(longer.div_ceil(SIDE));
    let finer = std::iter::successors(Some(1_usize), |width| Some(2 * width)).take_while(|width| 2 * width <= widest);
    let is_wanted =
        |&width: &usize| scales == Scales::All || width == if scales == Scales::Finest { 1 } else { widest };
    let (tails, bound) = (channel.tails(cut), std::cell::OnceCell::new());
    let outliers = || *bound.get_or_init(|| unlike_outliers(channel, span, cut));
    let mut best = Tested { cut, evidence: 0.0, shape: Shape::Step, window: span.clone() };
    for width in finer.chain([widest]).filter(is_wanted) {
        let [before, after] = sides.map(|side| (side / width).min(SIDE));
        let (window, lasting) =
            (cut - before * width..cut + after * width, unlike_the_cycle(channel, cut, before.min(after) * width));
        // Every other width is tried only for a cut that already shows something.
        let is_extra = width != widest && width.ilog2() % 2 == 1;
        if is_extra && best.evidence < HOPEFUL || lasting <= best.evidence.max(least).max(HOPEFUL) {
            continue;
        }
        let mut cells = [0.0; 2 * SIDE];
        for (cell, start) in cells.iter_mut().zip(window.clone().step_by(width)) {
            // The square root steadies the variance of counts.
            let mean = channel.mean(start..start + width);
            *cell = if channel.is_indicator { mean.max(0.0).sqrt() } else { mean };
        }
        let factors =
            kalman::factors(&cells[..before + after], before, channel.floor / width as f64, tails.rarity(width));
        // Any curve has kinks, so a new slope must hold for the whole of both segments.
        let (shape, factor) = if width == widest && factors.ramp > factors.step {
            (Shape::Ramp, factors.ramp)
        } else {
            (Shape::Step, factors.step)
        };
        let factor = if channel.is_indicator { as_events(channel, &window, cut, factor) } else { factor };
        // Wide cells leave fewer places for a false change to be.
        let evidence = (factor + 0.5 * (width as f64).ln()).min(lasting);
        let evidence = with_unequal_noise(channel, &window, cut, (before + after) as f64, evidence);
        let evidence = if evidence > HOPEFUL && width <= 2 { evidence.min(outliers()) } else { evidence };
        if evidence > best.evidence {
            best = Tested { cut, evidence, shape, window };
        }
    }
    if shorter <= LONGEST_RUN && best.evidence > least.max(HOPEFUL) {
        best.evidence = best.evidence.min(outliers());
    }
    best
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

/// Welch's correction: a difference is as uncertain as its shorter side is rough.
fn with_unequal_noise(channel: &Channel, window: &Range<usize>, cut: usize, cells: f64, evidence: f64) -> f64 {
    let [(early, a), (late, b)] =
        [window.start..cut, cut..window.end].map(|side| (side.len() as f64, channel.roughness(side)));
    let imbalance = (a * late + b * early) / (a * early + b * late);
    if imbalance > 1.0 && evidence > 0.0 {
        0.5 * cells * ((2.0 * evidence / cells).exp_m1() / imbalance).ln_1p()
    } else {
        evidence
    }
}
