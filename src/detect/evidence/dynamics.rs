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
use crate::detect::search::{Split, credible_interval, peak};

/// The fewest rows on a side: its lags, and ten rows to fit on.
const LEAST_SIDE: usize = LAGS + 10;

/// The price of the second variance, in nats, on top of the bar that pays for the second mean.
const VARIANCE_PRICE: f64 = 2.0;

pub(super) fn split(evidence: &Evidence, grid: &Grid) -> Option<Split> {
    let (panel, span, side) = (&evidence.panel, &grid.span, evidence.min_segment.max(LEAST_SIDE));
    let points = Some(grid.allowed_points(side)).filter(|points| !points.is_empty())?;
    let in_nats = |gain: f64| gain / evidence.texture - VARIANCE_PRICE;
    let gains = scan(panel, grid, points.clone());
    let profile = |trust: &dyn Fn(usize) -> f64| -> Vec<f64> {
        (0..points.len()).map(|at| panel.combine(|column| gains[column][at] * trust(column))).collect()
    };
    let untempered = profile(&|_| 1.0);
    let best = peak(&untempered);
    if in_nats(untempered[best]) < evidence.hopeless {
        return Some(Split::weak(grid.points[points.start + best], in_nats(untempered[best]), grid.allowed_rows(side)));
    }

    let hear = |column: usize, cut: usize| Hearing::new(panel, column, span, cut);
    let columns = 0..gains.len();
    let own: Vec<_> =
        columns.clone().map(|column| hear(column, grid.points[points.start + peak(&gains[column])])).collect();
    let coarse = profile(&|column| own[column].trust);
    let rough = grid.points[points.start + peak(&coarse)];
    let hearings: Vec<_> = own
        .into_iter()
        .enumerate()
        .map(|(column, own)| if own.cut == rough { own } else { hear(column, rough) })
        .collect();
    let rows = grid.plausible_rows(side, &coarse);
    let index = rows.start + peak(&likelihoods(panel, span, &rows, &hearings));

    let hearings: Vec<_> = if index == rough { hearings } else { columns.map(|column| hear(column, index)).collect() };
    let likelihoods = likelihoods(panel, span, &rows, &hearings);
    let index = rows.start + peak(&likelihoods);
    let interval = credible_interval(rows.start, &likelihoods, index);
    let total = in_nats(panel.combine(|column| hearings[column].gain));
    Some(Split { index, interval, promise: total, evidence: total, abruptness: total })
}

/// The gain of the best split if the model were believed.
pub(super) fn untempered_gain(panel: &Panel, grid: &Grid) -> f64 {
    let points = grid.allowed_points(LEAST_SIDE);
    let gains = scan(panel, grid, points.clone());
    let at = |at: usize| panel.combine(|column| gains[column][at]);
    (0..points.len()).map(at).fold(0.0, f64::max)
}

/// Schwarz's price of one term.
pub(super) fn price(span: &Range<usize>) -> f64 {
    0.5 * (span.len() as f64).ln()
}

/// Each column's gain at each of the grid's `points`.
fn scan(panel: &Panel, grid: &Grid, points: Range<usize>) -> Vec<Vec<f64>> {
    let Range { start, end } = grid.span;
    let price = price(&grid.span);
    let gains = |(position, column): (usize, &Column)| {
        let sums = grid.sums(position);
        let (lead, all) = (column.sums(start..start + LAGS, start), sums[sums.len() - 1]);
        let whole = Moments::new(column, start + LAGS..end, all - lead, start).fit(price, None);
        let cost = |rows, sums| Moments::new(column, rows, sums, start).fit(price, Some(whole.variance)).cost();
        let gain = |point: usize| {
            let cut = grid.points[point];
            whole.cost() - cost(start + LAGS..cut, sums[point] - lead) - cost(cut..end, all - sums[point])
        };
        points.clone().map(gain).collect()
    };
    panel.columns().iter().enumerate().map(gains).collect()
}

/// One column's two models about a cut, and what they are worth.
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
        let moments =
            sides.clone().map(|rows| Moments::new(column, rows.clone(), column.sums(rows, span.start), span.start));
        let whole = (moments[0] + moments[1]).fit(price(span), None);
        let models @ [before, after] = moments.map(|moments| moments.fit(price(span), Some(whole.variance)));
        if !panel.saw(position, span, cut) {
            return Self { cut, models, trust: 0.0, gain: 0.0 };
        }

        let spread_ratio = (before.variance / after.variance).ln();
        let vote = |row: usize| {
            let surprise = |model: &Model| model.error(column, row, (row - span.start) as f64).powi(2) / model.variance;
            let half_log_odds = (surprise(&after) - surprise(&before) - spread_ratio) / 4.0;
            half_log_odds / (1.0 + half_log_odds.abs())
        };
        let votes = sides.map(|rows| rows.map(vote).collect::<Vec<_>>());
        let [(first, early), (second, late)] =
            votes.each_ref().map(|votes| (votes.iter().sum::<f64>(), votes.len() as f64));
        let noise = Noise::of([&votes[0], &votes[1]], Fit::Mean).long_run();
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
        let [before, after] = hearing.models;
        let spread_ratio = (before.variance / after.variance).ln();
        let mut sum = 0.0;
        for (likelihood, row) in likelihoods.iter_mut().zip(rows.clone()) {
            *likelihood += weight * sum;
            let time = (row - span.start) as f64;
            let early = before.error(column, row, time).powi(2) / before.variance;
            let late = after.error_in_reverse(column, row, time).powi(2) / after.variance;
            sum += 0.5 * (late - early - spread_ratio);
        }
    }
    likelihoods
}
