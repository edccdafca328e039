//! Changes of level and slope: a constant kernel, plus a linear one in time where it pays its price.
//!
//! Two lines fit any curve better than one, so a column's gain counts in one of two ways:
//!
//! - *Abrupt*: the lines beat a smooth curve, against the whole long-run noise. A small step in steady noise counts so.
//! - *Prominent*: the lines beat one line by a set share of all the variation in the series. A turn in a wandering
//!   series counts so, although no test could tell it from a random walk.

use std::ops::Range;

use super::lines::{Explained, Part, smooth_fits};
use super::noise::{Fit, Noise};
use super::{CAUTION, Evidence, Grid};
use crate::detect::search::{Split, credible_interval, peak};

/// The price of a slope, in units of ln(rows). It is well above Schwarz's ½, since a line mimics three quarters of a step.
const SLOPE_PRICE: f64 = 1.25;
/// Judged by prominence, a change earns a nat for each such share that it explains of the series' variation about
/// one straight line.
const SHARE_PER_NAT: f64 = 0.002;
/// The correlation of blocks that prominence believes. The rest is the wandering that it is there to see through.
const PROMINENT_CORRELATION: f64 = 0.3;

pub(super) fn split(evidence: &Evidence, grid: &Grid) -> Option<Split> {
    let side = evidence.min_segment;
    let points = Some(grid.allowed_points(side)).filter(|points| !points.is_empty())?;
    let scan = Scan { evidence, grid };
    let coarse = scan.on_grid(points.clone());
    let best = peak(&coarse);
    let rough = grid.points[points.start + best];
    // A change between two points of the grid passes for noise, so texture is forgiven here.
    if coarse[best] * evidence.texture < evidence.hopeless {
        return Some(Split::weak(rough, coarse[best], grid.allowed_rows(side)));
    }
    Some(scan.refine(rough, grid.plausible_rows(side, &coarse)))
}

struct Scan<'a> {
    evidence: &'a Evidence,
    grid: &'a Grid,
}

impl Scan<'_> {
    /// The evidence at each of the grid's `points`. Each column's noise is measured about its own best split, since
    /// they may not agree.
    fn on_grid(&self, points: Range<usize>) -> Vec<f64> {
        let gains = self.each_column(|column| {
            let fits: Vec<_> = points.clone().map(|point| self.explained(column, self.part(column, point))).collect();
            let best = peak(&fits.iter().map(|fit| fit.total()).collect::<Vec<_>>());
            let judge = self.judge(column, self.grid.points[points.start + best]);
            fits.into_iter().map(|fit| judge.gain(fit)).collect::<Vec<_>>()
        });
        (0..points.len()).map(|at| self.evidence.panel.combine(|column| gains[column][at])).collect()
    }

    /// The best of `rows`, judged against the smooth curve too.
    fn refine(&self, rough: usize, rows: Range<usize>) -> Split {
        let panel = &self.evidence.panel;
        let smooth = self.each_column(|column| smooth_fits(self.values(column, self.grid.span.end)));
        let judge_at = |cut: usize| self.each_column(|column| self.judge(column, cut).against(&smooth[column]));
        let judges = judge_at(rough);
        let evidence = self.by_row(&rows, |fits| panel.combine(|column| judges[column].gain(fits[column])));
        let index = rows.start + peak(&evidence);

        let judges = if index == rough { judges } else { judge_at(index) };
        let fits = self.each_column(|column| self.explained(column, Part::of(self.values(column, index))));
        let evidence = panel.combine(|column| judges[column].gain(fits[column]));
        let abruptness = panel.combine(|column| judges[column].abrupt.gain(fits[column]));
        let weights = self.each_column(|column| panel.involvement(column, judges[column].gain(fits[column])));
        let likelihoods = self.by_row(&rows, |fits| {
            fits.iter().zip(&judges).zip(&weights).map(|((&fit, judge), weight)| weight * judge.plain.gain(fit)).sum()
        });
        let interval = credible_interval(rows.start, &likelihoods, index);
        Split { index, interval, promise: evidence, evidence, abruptness }
    }

    /// `value` of what a cut explains in each column, for a cut at each of `rows`.
    fn by_row(&self, rows: &Range<usize>, value: impl Fn(&[Explained]) -> f64) -> Vec<f64> {
        let columns = self.evidence.panel.columns();
        let mut parts = self.each_column(|column| Part::of(self.values(column, rows.start)));
        let mut fits = Vec::with_capacity(parts.len());
        let advance = |row: usize| {
            fits.clear();
            fits.extend(parts.iter().enumerate().map(|(column, &part)| self.explained(column, part)));
            parts.iter_mut().zip(columns).for_each(|(part, column)| part.push(column.values()[row]));
            value(&fits)
        };
        rows.clone().map(advance).collect()
    }

    fn each_column<T>(&self, make: impl Fn(usize) -> T) -> Vec<T> {
        (0..self.evidence.panel.columns().len()).map(make).collect()
    }

    /// From the start of the span to `end`.
    fn values(&self, column: usize, end: usize) -> &[f64] {
        &self.evidence.panel.columns()[column].values()[self.grid.span.start..end]
    }

    fn part(&self, column: usize, point: usize) -> Part {
        Part::new(self.grid.points[point] - self.grid.span.start, self.grid.sums(column)[point])
    }

    fn whole(&self, column: usize) -> Part {
        self.part(column, self.grid.points.len() - 1)
    }

    fn explained(&self, column: usize, before: Part) -> Explained {
        Explained::new(before, self.whole(column))
    }

    fn judge(&self, column: usize, cut: usize) -> Judge {
        Judge::new(self.evidence, column, &self.grid.span, cut, self.whole(column))
    }
}

/// Turns one column's explained squares into nats, in whichever way gives more.
struct Judge {
    abrupt: Standard,
    prominent: Standard,
    /// The noise as it most likely is. It says how sure the position is.
    plain: Standard,
}

impl Judge {
    fn new(evidence: &Evidence, column: usize, span: &Range<usize>, cut: usize, all: Part) -> Self {
        let panel = &evidence.panel;
        let values = panel.columns()[column].values();
        let noise = Noise::of([&values[span.start..cut], &values[cut..span.end]], Fit::Line);
        let steady = noise.long_run_within(PROMINENT_CORRELATION);
        // The turns of a wave are prominent, but they are not news.
        let is_within_a_wave = (cut - span.start).min(span.end - cut) < evidence.period;
        let variation = if is_within_a_wave { f64::INFINITY } else { panel.columns()[column].variation() };
        let root_breadth = panel.breadth().sqrt();
        let (price, line) = (SLOPE_PRICE * all.rows.ln(), all.slope_fit(0.0));
        let standard = |variance: f64| {
            let per_square = if panel.saw(column, span, cut) { 0.5 / variance } else { 0.0 };
            Standard { per_square, price, rival: 0.0 }.against(&[line])
        };
        Self {
            abrupt: standard(noise.long_run() * evidence.texture.powi(2)),
            // With d columns there is d times the variation to be a share of, and their noise sums to √d.
            prominent: standard(steady.max(0.5 * SHARE_PER_NAT * variation * root_breadth) * root_breadth),
            plain: standard(steady / CAUTION),
        }
    }

    /// Makes an abrupt change beat the smooth curve, and not only the line.
    fn against(self, smooth_fits: &[f64]) -> Self {
        Self { abrupt: self.abrupt.against(smooth_fits), ..self }
    }

    fn gain(&self, explained: Explained) -> f64 {
        self.abrupt.gain(explained).max(self.prominent.gain(explained))
    }
}

#[derive(Debug, Clone, Copy)]
struct Standard {
    /// Nats for each unit of explained squares.
    per_square: f64,
    /// Nats that each term beyond the constant must pay.
    price: f64,
    /// The evidence for the best model with no cut.
    rival: f64,
}

impl Standard {
    /// `fits` are the squares that each further term of the model with no cut explains.
    fn against(self, fits: &[f64]) -> Self {
        let running = fits.iter().scan(0.0, |sum, fit| {
            *sum += fit * self.per_square - self.price;
            Some(*sum)
        });
        Self { rival: running.fold(0.0, f64::max), ..self }
    }

    fn gain(&self, explained: Explained) -> f64 {
        let slopes = explained.slopes.map(|fit| (fit * self.per_square - self.price).max(0.0));
        explained.step * self.per_square + slopes[0] + slopes[1] - self.rival
    }
}
