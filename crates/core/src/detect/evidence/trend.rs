//! Changes of level and slope: a constant kernel, plus a linear one in time where it pays its price.
//!
//! Two lines fit any curve better than one, so a column's gain counts in one of two ways:
//!
//! - *Abrupt*: the lines beat a smooth curve, against the whole long-run noise. A small step in steady noise counts so.
//! - *Prominent*: the lines beat one line by a set share of all the variation in the series. A turn in a wandering
//!   series counts so, although no test could tell it from a random walk.

use std::ops::Range;

use super::column::Sums;
use super::lines::{Explained, Part, smooth_fits};
use super::noise::{Fit, Noise};
use super::{CAUTION, Evidence, Grid};
use crate::detect::search::{Split, credible_interval};
use crate::linalg::argmax;
use crate::simd::{Lanes, MOST_LANES, Scalar, Simd, single, starts, vectorised};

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
    let best = argmax(&coarse);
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
        let (Self { grid, .. }, panel) = (self, &self.evidence.panel);
        let gains = panel.each_column(&grid.span, |column| {
            let (all, mut values) = (self.whole(column), vec![0.0; points.len()]);
            vectorised!(simd => for point in starts(simd, points.clone()) {
                let explained = Explained::new(Part::up_to(&grid.marks(simd, column, point)), all);
                explained.total().store(&mut values[point - points.start..]);
            });
            let judge = self.judge(column, grid.points[points.start + argmax(&values)]);
            vectorised!(simd => for point in starts(simd, points.clone()) {
                let explained = Explained::new(Part::up_to(&grid.marks(simd, column, point)), all);
                judge.gain(explained).store(&mut values[point - points.start..]);
            });
            values
        });
        panel.combine_all(points.len(), &gains, |_| 1.0)
    }

    /// The best of `rows`, judged against the smooth curve too.
    fn refine(&self, rough: usize, rows: Range<usize>) -> Split {
        let (panel, span) = (&self.evidence.panel, &self.grid.span);
        let smooth = panel.each_column(span, |column| smooth_fits(&panel.columns()[column].values()[span.clone()]));
        let judge_at = |cut: usize| panel.each_column(span, |column| self.judge(column, cut).against(&smooth[column]));
        let judges = judge_at(rough);
        let index = rows.start + argmax(&self.by_row(&rows, |column| Measure::Evidence(&judges[column])));

        let judges = if index == rough { judges } else { judge_at(index) };
        let explained = |column| Explained::new(self.part(column, index).splat(Scalar), self.whole(column));
        let fits: Vec<_> = (0..judges.len()).map(explained).collect();
        let gain = |column: usize| judges[column].gain(fits[column]).first();
        let evidence = panel.combine(gain);
        let abruptness = panel.combine(|column| judges[column].abrupt.gain(fits[column]).first());
        let likelihoods = self
            .by_row(&rows, |column| Measure::Likelihood(judges[column].plain, panel.involvement(column, gain(column))));
        let interval = credible_interval(rows.start, &likelihoods, index);
        Split { index, interval, screening: evidence, evidence, abruptness }
    }

    /// The sum of the columns' measures, for a cut at each of `rows`.
    fn by_row<'j>(&self, rows: &Range<usize>, measure: impl Fn(usize) -> Measure<'j>) -> Vec<f64> {
        const BLOCK: usize = 16 * MOST_LANES;
        let (panel, mut sums) = (&self.evidence.panel, vec![0.0; rows.len()]);
        let [mut totals, mut moments] = [[0.0; BLOCK]; 2];
        for (position, column) in panel.columns().iter().enumerate() {
            let (measure, all, mut part) = (measure(position), self.whole(position), self.part(position, rows.start));
            for (values, sums) in column.values()[rows.clone()].chunks(BLOCK).zip(sums.chunks_mut(BLOCK)) {
                let first = part.rows;
                for (at, &value) in values.iter().enumerate() {
                    (totals[at], moments[at]) = (part.total, part.moment);
                    part.push(value);
                }
                vectorised!(simd => for at in starts(simd, 0..sums.len()) {
                    let (total, moment) = (Lanes::load(simd, &totals[at..]), Lanes::load(simd, &moments[at..]));
                    let explained = Explained::new(Part { rows: Lanes::ramp(simd, first + at as f64), total, moment }, all);
                    let measured = match measure {
                        Measure::Evidence(judge) => panel.share(position, judge.gain(explained)),
                        Measure::Likelihood(standard, weight) => standard.gain(explained) * weight,
                    };
                    measured.add_to(&mut sums[at..]);
                });
            }
        }
        sums
    }

    /// From the start of the span to `end`.
    fn part(&self, column: usize, end: usize) -> Part<f64> {
        let (points, start) = (&self.grid.points, self.grid.span.start);
        let point = points.partition_point(|&row| row <= end) - 1;
        let mark = self.grid.marks(Scalar, column, point);
        let Sums { total, moment, .. } = self.evidence.panel.columns()[column].sums(points[point]..end, start);
        Part { rows: (end - start) as f64, total: mark.total().first() + total, moment: mark.moment().first() + moment }
    }

    fn whole(&self, column: usize) -> Part<f64> {
        Part::up_to(&self.grid.end(column))
    }

    fn judge(&self, column: usize, cut: usize) -> Judge {
        Judge::new(self.evidence, column, &self.grid.span, cut, self.whole(column))
    }
}

/// What is wanted of one column at each row.
#[derive(Clone, Copy)]
enum Measure<'a> {
    /// Its share of the evidence.
    Evidence(&'a Judge),
    /// Its log-likelihood, with a weight.
    Likelihood(Standard, f64),
}

/// Turns one column's explained squares into nats, in whichever way gives more.
struct Judge {
    abrupt: Standard,
    prominent: Standard,
    /// The noise as it most likely is. It says how sure the position is.
    plain: Standard,
}

impl Judge {
    fn new(evidence: &Evidence, column: usize, span: &Range<usize>, cut: usize, all: Part<f64>) -> Self {
        let panel = &evidence.panel;
        let values = panel.columns()[column].values();
        let noise = Noise::of([&values[span.start..cut], &values[cut..span.end]], Fit::Line);
        let steady = noise.long_run_within(PROMINENT_CORRELATION);
        // The turns of a wave are prominent, but they are not news.
        let is_within_a_wave = (cut - span.start).min(span.end - cut) < evidence.period;
        let variation = if is_within_a_wave { f64::INFINITY } else { panel.columns()[column].variation() };
        let root_breadth = panel.breadth().sqrt();
        let (price, line) = (SLOPE_PRICE * all.rows.ln(), all.splat(Scalar).slope_fit(single(0.0)).first());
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

    #[inline(always)]
    fn gain<S: Simd>(&self, explained: Explained<S>) -> Lanes<S> {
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

    #[inline(always)]
    fn gain<S: Simd>(&self, Explained { step, slopes }: Explained<S>) -> Lanes<S> {
        let mut gain = step.mul_add(self.per_square, -self.rival);
        for fit in slopes {
            gain += fit.mul_add(self.per_square, -self.price).max(0.0);
        }
        gain
    }
}
