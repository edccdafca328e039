//! Turns that a person would mark: where two lines fit much better than one.
//!
//! No test could tell most of these from a random walk, so they are chosen by prominence, the share of the series'
//! variation that they explain. Their confidence is left to [`Levels`](super::Levels), which does allow for wandering.

use std::ops::Range;

use super::Dynamics;
use super::column::Sums;
use super::grid::Grid;
use super::lines::{Explained, Part};
use super::panel::Panel;
use crate::detect::long_run::{Fit, Noise};
use crate::detect::search::{Proposal, Split, SplitScorer, credible_interval};
use crate::linalg::{argmax, greatest};
use crate::simd::{Lanes, MOST_LANES, Scalar, Simd, single, starts, vectorised};
use crate::{Control, Result};

/// The penalty of a slope, in units of ln(rows). It is well above Schwarz's ½, since a line mimics three quarters of a step.
const SLOPE_PENALTY: f64 = 1.25;
/// Judged by prominence, a change earns a nat for each such share that it explains of the series' variation about
/// one straight line.
const SHARE_PER_NAT: f64 = 0.002;
/// The correlation of blocks that prominence believes. The rest is the wandering that it is there to see through.
const PROMINENT_CORRELATION: f64 = 0.3;
/// Noise is white if its long-run variance is within this many times a row's.
const WHITE: f64 = 2.5;
/// There a staircase is likelier than a slope, which pays this much...
const WHITE_SLOPE_PENALTY: f64 = 2.0;
/// ...and a step that falls short of the threshold by up to this factor is still worth showing, as doubtful.
const WHITE_BENEFIT: f64 = 1.35;
/// Of the long-run variance of a whole segment, at least this share is noise and not turns.
const NOISE_SHARE: f64 = 0.5;
/// Up to this many rows, a bound on the evidence at every cut costs much less than a grid and its noise.
const SHORT_SPAN: usize = 128;

pub(in crate::detect) struct Turns<'a> {
    panel: &'a Panel,
    /// Each segment's end, and the least that each column's long-run variance can be in it. Two lines fit some short
    /// stretch of persistent noise so well that it would seem to have none.
    floors: Vec<(usize, Vec<f64>)>,
    side: usize,
    /// The rows after which the series roughly repeats; 0 if it does not.
    period: usize,
    /// The evidence below which a split on the grid is not worth refining.
    pruning_bound: f64,
}

impl<'a> Turns<'a> {
    /// On the rows that `dynamics` sees, within these `segments`.
    pub fn new(
        dynamics: &'a Dynamics,
        segments: Vec<Range<usize>>,
        period: usize,
        min_segment: usize,
        threshold: f64,
    ) -> Self {
        let (panel, side) = (&dynamics.panel, min_segment.max(5));
        let floors = |span: Range<usize>| {
            let floor = |column: usize| {
                let (early, late) = panel.columns()[column].values()[span.clone()].split_at(span.len() / 2);
                Noise::of([early, late], Fit::Line).if_forgetful().map_or(0.0, |variance| NOISE_SHARE * variance)
            };
            (span.end, panel.each_column(&span, floor))
        };
        let floors = segments.into_iter().filter(|span| span.len() / 2 >= side).map(floors).collect();
        Self { panel, floors, side, period, pruning_bound: threshold / 4.0 }
    }

    /// Whether some cut of a span would pass `threshold` if the noise were the least that is ever believed.
    fn could_pass(&self, span: &Range<usize>, threshold: f64) -> bool {
        let penalty = SLOPE_PENALTY * (span.len() as f64).ln();
        let of = |position: usize| {
            let per_square = 0.5 / self.variance(position, span, 0.0);
            let column = &self.panel.columns()[position];
            let [all, before] =
                [span.end, span.start + self.side].map(|end| Part::of(&column.values()[span.start..end]));
            (Prominence { per_square, penalty, rival: 0.0 }, all, before)
        };
        let rows = span.start + self.side..span.end + 1 - self.side;
        self.by_row(&rows, of).into_iter().any(|evidence| evidence > threshold)
    }

    /// The variance that a turn is weighed in, where that of the noise was `measured` as so much.
    fn variance(&self, position: usize, span: &Range<usize>, measured: f64) -> f64 {
        let floor = self.floors[self.floors.partition_point(|(end, _)| *end < span.end)].1[position];
        // With d columns there is d times the variation to be a share of, and their noise sums to √d.
        let (root_breadth, variation) = (self.panel.breadth().sqrt(), self.panel.columns()[position].variation());
        measured.max(floor).max(0.5 * SHARE_PER_NAT * variation * root_breadth) * root_breadth
    }

    /// The evidence at each of `rows`. `of` gives a column's prominence, its whole span, and its part before those rows.
    fn by_row(&self, rows: &Range<usize>, of: impl Fn(usize) -> (Prominence, Part<f64>, Part<f64>)) -> Vec<f64> {
        const BLOCK: usize = 4 * MOST_LANES;
        let (panel, mut sums) = (self.panel, vec![0.0; rows.len()]);
        let [mut totals, mut moments] = [[0.0; BLOCK]; 2];
        for (position, column) in panel.columns().iter().enumerate() {
            let (prominence, all, mut part) = of(position);
            for (values, sums) in column.values()[rows.clone()].chunks(BLOCK).zip(sums.chunks_mut(BLOCK)) {
                let first = part.rows;
                for (at, &value) in values.iter().enumerate() {
                    (totals[at], moments[at]) = (part.total, part.moment);
                    part.push(value);
                }
                vectorised!(simd => for at in starts(simd, 0..sums.len()) {
                    let (total, moment) = (Lanes::load(simd, &totals[at..]), Lanes::load(simd, &moments[at..]));
                    let explained = Explained::new(Part { rows: Lanes::ramp(simd, first + at as f64), total, moment }, all);
                    panel.share(position, prominence.gain(explained)).add_to(&mut sums[at..]);
                });
            }
        }
        sums
    }
}

impl SplitScorer for Turns<'_> {
    fn split(&self, span: Range<usize>, _: &Control) -> Result<Option<Split>> {
        Ok((span.len() / 2 >= self.side)
            .then(|| Scan { turns: self, grid: &Grid::new(self.panel, span) }.best())
            .flatten())
    }

    fn splits(&self, seeds: &[Range<usize>], threshold: f64, control: &Control) -> Result<Vec<Proposal>> {
        let is_hopeful = |seed: &&Range<usize>| {
            seed.len() / 2 >= self.side && (seed.len() > SHORT_SPAN || self.could_pass(seed, threshold))
        };
        seeds.iter().filter(is_hopeful).filter_map(|seed| self.propose(seed, control).transpose()).collect()
    }

    fn scales(&self) -> Range<usize> {
        (self.panel.rows() / 64).max(16).max(self.side.saturating_mul(2))..self.panel.rows()
    }
}

struct Scan<'a> {
    turns: &'a Turns<'a>,
    grid: &'a Grid,
}

impl Scan<'_> {
    fn best(&self) -> Option<Split> {
        let (Self { grid, turns }, panel) = (self, self.turns.panel);
        let points = Some(grid.allowed_points(turns.side)).filter(|points| !points.is_empty())?;
        let coarse = self.on_grid(points.clone());
        let (best, evidence) = greatest(coarse.iter().copied());
        let rough = grid.points[points.start + best];
        if evidence < turns.pruning_bound {
            return Some(Split::weak(rough, evidence, grid.allowed_rows(turns.side)));
        }
        let rows = grid.plausible_rows(turns.side, &coarse);
        let about = |cut: usize| {
            let prominences = panel.each_column(&grid.span, |column| self.prominence(column, cut));
            turns.by_row(&rows, |column| (prominences[column], self.whole(column), self.part(column, rows.start)))
        };
        let first_try = about(rough);
        let index = rows.start + argmax(&first_try);
        let profile = if index == rough { first_try } else { about(index) };
        let interval = credible_interval(rows.start, &profile, index);
        Some(Split { interval, ..Split::weak(index, profile[index - rows.start], rows) })
    }

    /// The evidence at each of the grid's `points`. Each column's noise is measured about its own best split, since
    /// they may not agree.
    fn on_grid(&self, points: Range<usize>) -> Vec<f64> {
        let (Self { grid, .. }, panel) = (self, self.turns.panel);
        let gains = panel.each_column(&grid.span, |column| {
            let (all, mut values) = (self.whole(column), vec![0.0; points.len()]);
            vectorised!(simd => for point in starts(simd, points.clone()) {
                let explained = Explained::new(Part::up_to(&grid.marks(simd, column, point)), all);
                explained.total().store(&mut values[point - points.start..]);
            });
            let prominence = self.prominence(column, grid.points[points.start + argmax(&values)]);
            vectorised!(simd => for point in starts(simd, points.clone()) {
                let explained = Explained::new(Part::up_to(&grid.marks(simd, column, point)), all);
                prominence.gain(explained).store(&mut values[point - points.start..]);
            });
            values
        });
        panel.combine_all(points.len(), &gains, |_| 1.0)
    }

    /// From the start of the span to `end`.
    fn part(&self, column: usize, end: usize) -> Part<f64> {
        let (points, start) = (&self.grid.points, self.grid.span.start);
        let point = points.partition_point(|&row| row <= end) - 1;
        let mark = self.grid.marks(Scalar, column, point);
        let Sums { total, moment, .. } = self.turns.panel.columns()[column].sums(points[point]..end, start);
        Part { rows: (end - start) as f64, total: mark.total().first() + total, moment: mark.moment().first() + moment }
    }

    fn whole(&self, column: usize) -> Part<f64> {
        Part::up_to(&self.grid.end(column))
    }

    /// With the noise measured about two lines that meet at `cut`.
    fn prominence(&self, position: usize, cut: usize) -> Prominence {
        let (Turns { panel, period, .. }, span, all) = (self.turns, &self.grid.span, self.whole(position));
        let column = &panel.columns()[position];
        let noise = Noise::of([&column.values()[span.start..cut], &column.values()[cut..span.end]], Fit::Line);
        let (variance, penalty) = match noise.if_white(WHITE) {
            Some(variance) => (variance / WHITE_BENEFIT, WHITE_SLOPE_PENALTY),
            None => (noise.long_run_within(PROMINENT_CORRELATION), SLOPE_PENALTY),
        };
        let variance = self.turns.variance(position, span, variance);
        // The turns of a wave are prominent, but they are not news.
        let counts = (cut - span.start).min(span.end - cut) >= *period && panel.saw(position, span, cut);
        let (per_square, penalty) = (if counts { 0.5 / variance } else { 0.0 }, penalty * all.rows.ln());
        let line = all.splat(Scalar).slope_fit(single(0.0)).first();
        Prominence { per_square, penalty, rival: (line * per_square - penalty).max(0.0) }
    }
}

/// Turns one column's explained squares into nats.
#[derive(Debug, Clone, Copy)]
struct Prominence {
    /// Nats for each unit of explained squares.
    per_square: f64,
    /// Nats that each slope must pay.
    penalty: f64,
    /// The evidence for one line with no cut.
    rival: f64,
}

impl Prominence {
    #[inline(always)]
    fn gain<S: Simd>(&self, Explained { step, slopes }: Explained<S>) -> Lanes<S> {
        let mut gain = step.mul_add(self.per_square, -self.rival);
        for fit in slopes {
            gain += fit.mul_add(self.per_square, -self.penalty).max(0.0);
        }
        gain
    }
}
