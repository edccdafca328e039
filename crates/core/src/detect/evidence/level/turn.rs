//! Turns that a person would mark: where two lines fit a plot much better than one.
//!
//! No test could tell most of these from a random walk, so they are chosen by prominence. Their confidence is left to
//! [`Levels`], which does allow for wandering.

use std::ops::Range;

use super::Levels;
use super::channel::Channel;
use super::scan::{Scan, Shape, zoom};
use crate::detect::search::{Proposal, Split, SplitScorer, credible_interval};
use crate::linalg::{argmax, time_spread};
use crate::segmentation::{ChangeKind, Interval};
use crate::tuning::history::FEWEST_CONTRASTS;
use crate::tuning::level::{NOISE, PARTS, SHARE_PER_NAT};
use crate::{Control, Result};

pub(in crate::detect) struct Turns<'a> {
    column: &'a Channel,
    /// The row at which each segment ends, and the variance of its noise.
    noises: Vec<(usize, f64)>,
    /// The squares that earn a nat, if the noise is slight.
    least: f64,
    side: usize,
    /// The gain that a turn must pass to be placed.
    threshold: f64,
}

impl<'a> Turns<'a> {
    /// If there is just one column to plot, and it does not mostly rest at one value. None is within `side` rows of the edge of one of the `segments`.
    pub fn new(levels: &'a Levels<'_>, segments: &[Range<usize>], side: usize, threshold: f64) -> Option<Self> {
        let column = levels.columns().next().filter(|column| column.origin.chances == 1);
        let column = column.filter(|_| !levels.channels.iter().any(|channel| channel.is_indicator))?;
        let (rows, width) = (column.len(), 1 << (column.len() / PARTS).max(1).ilog2());
        let noise = |rows: &Range<usize>, deviation: f64| {
            let roughness = column.roughness(rows.clone());
            (NOISE.0 * roughness).max(NOISE.1 * (deviation.powi(2) - NOISE.2 * roughness))
        };
        let whole = noise(&(0..rows), column.deviation(0, width));
        let own = |rows: &Range<usize>| {
            let cuts = (rows.start + width..(rows.end + 1).saturating_sub(width)).step_by(width);
            let is_enough = cuts.len() >= FEWEST_CONTRASTS && segments.len() > 1;
            (rows.end, if is_enough { noise(rows, column.deviation_at(cuts, width)).max(whole) } else { whole })
        };
        let variation = rows as f64 * (column.sizes[0].powi(2) - column.roughness(0..rows)) - tilt(column, 0..rows);
        Some(Self {
            column,
            noises: segments.iter().map(own).collect(),
            least: SHARE_PER_NAT * variation,
            side,
            threshold,
        })
    }

    /// The nats that a square is worth in a span, and the variance of its noise.
    fn weight(&self, span: &Range<usize>) -> (f64, f64) {
        let (_, noise) = self.noises[self.noises.partition_point(|&(end, _)| end < span.end)];
        ((2.0 * noise).max(self.least).recip(), noise)
    }

    /// The nats by which two lines that part at a cut fit a span better than one. Each may be level, and so save its penalty.
    fn gains(&self, span: &Range<usize>) -> impl Fn(usize) -> f64 {
        let (column, (weight, noise)) = (self.column, self.weight(span));
        // Against noise alone, a staircase is likelier than a slope.
        let penalty = (1.0 + 2.0 * noise * weight) * (span.len() as f64).ln();
        let slope = move |rows: Range<usize>| (weight * tilt(column, rows) - penalty).max(0.0);
        let whole = slope(span.clone());
        move |cut| {
            let (before, after) = (span.start..cut, cut..span.end);
            let step = (column.mean(after.clone()) - column.mean(before.clone())).powi(2);
            let balance = (before.len() * after.len()) as f64 / span.len() as f64;
            weight * step * balance + slope(before) + slope(after) - whole
        }
    }

    /// Whether the lines meet at a cut, or there is a step between them.
    pub fn kind(&self, span: &Range<usize>, cut: usize) -> ChangeKind {
        let explained = |shape| Scan::new(self.column, span.clone(), 0.0, shape, true).explained(cut);
        if explained(Shape::Ramp) > explained(Shape::Step) { ChangeKind::Trend } else { ChangeKind::Level }
    }
}

/// The squares that a slope explains.
#[inline]
fn tilt(column: &Channel, rows: Range<usize>) -> f64 {
    column.moment(rows.clone(), (rows.start + rows.end - 1) as f64 / 2.0).powi(2) / time_spread(rows.len() as f64)
}

impl SplitScorer for Turns<'_> {
    fn split(&self, span: Range<usize>, _: &Control) -> Result<Option<Split>> {
        if span.len() / 2 < self.side {
            return Ok(None);
        }
        let allowed = span.start + self.side..span.end + 1 - self.side;
        let gain_at = self.gains(&span);
        let (index, gain) = zoom(allowed.clone(), PARTS, &gain_at);
        if gain <= self.threshold {
            return Ok(Some(Split::weak(index, gain, allowed)));
        }
        let stride = allowed.len().div_ceil(PARTS);
        let first = allowed.start + (index - allowed.start) % stride;
        let gains = Vec::from_iter((first..allowed.end).step_by(stride).map(gain_at));
        let Interval { low, high } = credible_interval(0, &gains, argmax(&gains));
        let rows = (first + low * stride).saturating_sub(stride / 2).max(allowed.start).min(index)
            ..(first + high * stride + stride / 2 + 1).min(allowed.end).max(index + 1);
        Ok(Some(Split::weak(index, gain, rows)))
    }

    /// No two lines explain more than all of a span's variation.
    fn splits(&self, seeds: &[Range<usize>], threshold: f64, control: &Control) -> Result<Vec<Proposal>> {
        let most = |seed: &Range<usize>| self.weight(seed).0 * seed.len() as f64 * self.column.variance(seed.clone());
        seeds
            .iter()
            .filter(|seed| most(seed) > threshold)
            .filter_map(|seed| self.propose(seed, control).transpose())
            .collect()
    }

    fn scales(&self) -> Range<usize> {
        (self.column.len() / PARTS).max(self.side.saturating_mul(2))..self.column.len()
    }
}
