//! Changes of variance and of dynamics: a regression on the last few values, with noise of its own on each side.
//!
//! A likelihood ratio believes its model, and real noise has heavy tails and moods. So the two fitted models are also
//! made to classify each row, and the gain counts only as far as a test of their votes, which are bounded and whose
//! dependence is measured, bears it out. Where the model is right the two agree.

use std::ops::Range;

use super::column::{Column, LAGS};
use super::noise::{Fit, Noise};
use super::panel::Panel;
use super::regression::{Model, Moments};
use super::{CAUTION, Evidence, Grid};
use crate::detect::search::{Split, credible_interval};
use crate::linalg::argmax;
use crate::simd::{Lanes, Scalar, Simd, starts, vectorised};

/// The fewest rows on a side: its lags, and ten rows to fit on.
const LEAST_SIDE: usize = LAGS + 10;

/// The price of the second variance, in nats, on top of the bar that pays for the second mean.
const VARIANCE_PRICE: f64 = 2.0;

pub(super) fn split(evidence: &Evidence, grid: &Grid) -> Option<Split> {
    let (panel, span, side) = (&evidence.panel, &grid.span, evidence.min_segment.max(LEAST_SIDE));
    let points = Some(grid.allowed_points(side)).filter(|points| !points.is_empty())?;
    let in_nats = |gain: f64| gain / evidence.texture - VARIANCE_PRICE;
    let gains = scan(panel, grid, points.clone());
    let untempered = panel.combine_all(points.len(), &gains, |_| 1.0);
    let best = argmax(&untempered);
    if in_nats(untempered[best]) < evidence.hopeless {
        return Some(Split::weak(grid.points[points.start + best], in_nats(untempered[best]), grid.allowed_rows(side)));
    }

    let hear = |column: usize, cut: usize| Hearing::new(panel, column, span, cut);
    let own = panel.each_column(span, |column| hear(column, grid.points[points.start + argmax(&gains[column])]));
    let coarse = panel.combine_all(points.len(), &gains, |column| own[column].trust);
    let rough = grid.points[points.start + argmax(&coarse)];
    let move_to = |cut: usize, hearings: &[Hearing]| {
        panel.each_column(span, |column| if hearings[column].cut == cut { hearings[column] } else { hear(column, cut) })
    };
    let hearings = move_to(rough, &own);
    let rows = grid.plausible_rows(side, &coarse);
    let first_try = likelihoods(panel, span, &rows, &hearings);
    let index = rows.start + argmax(&first_try);

    let hearings = move_to(index, &hearings);
    let likelihoods = if index == rough { first_try } else { likelihoods(panel, span, &rows, &hearings) };
    let index = rows.start + argmax(&likelihoods);
    let interval = credible_interval(rows.start, &likelihoods, index);
    let total = in_nats(panel.combine(|column| hearings[column].gain));
    Some(Split { index, interval, screening: total, evidence: total, abruptness: total })
}

/// The gain of the best split if the model were believed.
pub(super) fn untempered_gain(panel: &Panel, grid: &Grid) -> f64 {
    let points = grid.allowed_points(LEAST_SIDE);
    panel.combine_all(points.len(), &scan(panel, grid, points), |_| 1.0).into_iter().fold(0.0, f64::max)
}

/// Schwarz's price of one term.
pub(super) fn price(span: &Range<usize>) -> f64 {
    0.5 * (span.len() as f64).ln()
}

/// Each column's gain at each of the grid's `points`.
fn scan(panel: &Panel, grid: &Grid, points: Range<usize>) -> Vec<Vec<f64>> {
    let (start, price) = (grid.span.start, price(&grid.span));
    let gains = |(position, column): (usize, &Column)| {
        let (first, last) =
            (column.mark(start + LAGS, start, column.sums(start..start + LAGS, start)), grid.end(position));
        let whole = Moments::between(&first.splat(Scalar), &last.splat(Scalar)).choose(price, None);
        let (mut gains, prior) = (vec![whole.cost().first(); points.len()], Some(whole.variance.first()));
        vectorised!(simd => for point in starts(simd, points.clone()) {
            let marks = [first.splat(simd), grid.marks(simd, position, point), last.splat(simd)];
            for [start, end] in marks.array_windows() {
                (-Moments::between(start, end).choose(price, prior).cost()).add_to(&mut gains[point - points.start..]);
            }
        });
        gains
    };
    panel.columns().iter().enumerate().map(gains).collect()
}

/// One column's two models about a cut, and what they are worth.
#[derive(Clone, Copy)]
struct Hearing {
    cut: usize,
    models: [Model; 2],
    /// The share of the likelihood ratio that the votes bear out.
    trust: f64,
    gain: f64,
}

impl Hearing {
    /// Rows whose lags reach over an edge or over the cut are left out, so one jump alone is not a change of dynamics.
    fn new(panel: &Panel, position: usize, span: &Range<usize>, cut: usize) -> Self {
        let column = &panel.columns()[position];
        let sides = [span.start + LAGS..cut, cut + LAGS..span.end];
        let moments = sides.clone().map(|rows| Moments::of(column, rows, span.start));
        let whole = (moments[0] + moments[1]).model(price(span), None);
        let models @ [before, after] = moments.map(|moments| moments.model(price(span), Some(whole.variance)));
        if !panel.saw(position, span, cut) {
            return Self { cut, models, trust: 0.0, gain: 0.0 };
        }

        let rivals = Rivals::new(models);
        let [(early_votes, first), (late_votes, second)] = sides.map(|rows| rivals.votes(column, rows, span.start));
        let (early, late) = (early_votes.len() as f64, late_votes.len() as f64);
        let noise = Noise::of([&early_votes, &late_votes], Fit::Mean).long_run();
        let borne_out = 0.5 * (first / early - second / late).powi(2) / (noise * (1.0 / early + 1.0 / late));

        let ratio = (whole.misfit - before.misfit - after.misfit).max(f64::MIN_POSITIVE);
        let extra_price = (before.price + after.price - whole.price).max(0.0);
        Self { cut, models, trust: (borne_out / ratio).min(1.0), gain: ratio.min(borne_out) - extra_price }
    }
}

/// The log-likelihood of a cut at each of `rows`. The early model predicts forwards and the late one backwards, so
/// neither is ever asked to look across the change.
fn likelihoods(panel: &Panel, span: &Range<usize>, rows: &Range<usize>, hearings: &[Hearing]) -> Vec<f64> {
    let mut likelihoods = vec![0.0; rows.len()];
    for (position, (column, hearing)) in panel.columns().iter().zip(hearings).enumerate() {
        let weight = (CAUTION * hearing.trust).min(1.0) * panel.involvement(position, hearing.gain);
        let (rivals, mut sum) = (Rivals::new(hearing.models), 0.0);
        vectorised!(simd => for row in starts(simd, rows.clone()) {
            let early = rivals.models[0].errors(simd, column, row, span.start);
            let log_odds = rivals.log_odds(early, rivals.models[1].errors_in_reverse(simd, column, row, span.start));
            for (likelihood, log_odds) in likelihoods[row - rows.start..].iter_mut().zip(log_odds.as_slice()) {
                *likelihood += weight * sum;
                sum += log_odds;
            }
        });
    }
    likelihoods
}

/// The early and the late model, as a classifier of rows.
struct Rivals {
    models: [Model; 2],
    precisions: [f64; 2],
    spread_ratio: f64,
}

impl Rivals {
    fn new(models @ [before, after]: [Model; 2]) -> Self {
        let precisions = models.map(|model| model.variance.recip());
        Self { models, precisions, spread_ratio: (before.variance / after.variance).ln() }
    }

    /// The log odds that rows are early ones, given each model's errors on them.
    #[inline(always)]
    fn log_odds<S: Simd>(&self, early: Lanes<S>, late: Lanes<S>) -> Lanes<S> {
        (late.squared() * self.precisions[1] - early.squared() * self.precisions[0] - self.spread_ratio) * 0.5
    }

    /// Each row's vote, between −1 and 1, and their sum.
    fn votes(&self, column: &Column, rows: Range<usize>, origin: usize) -> (Vec<f64>, f64) {
        let (mut votes, [before, after]) = (vec![0.0; rows.len()], &self.models);
        vectorised!(simd => for row in starts(simd, rows.clone()) {
            let odds = self.log_odds(before.errors(simd, column, row, origin), after.errors(simd, column, row, origin));
            (odds / (odds.abs() + 2.0)).store(&mut votes[row - rows.start..]);
        });
        let total = ndarray::aview1(&votes).sum();
        (votes, total)
    }
}
