//! Changes of variance and of dynamics: a regression on the last few values, with noise of its own on each side.
//!
//! A likelihood ratio believes its model, and real noise has heavy tails and moods. So the two fitted models are also
//! made to classify each row, and the gain counts only as far as a test of their votes, which are bounded and whose
//! dependence is measured, bears it out. Where the model is right the two agree.

use std::ops::Range;
use std::sync::OnceLock;

use ndarray::{Array2, ArrayView2, aview1, s};

use super::column::{Column, LAGS};
use super::grid::Grid;
use super::level::features_in;
use super::overdispersion;
use super::panel::Panel;
use super::regression::{Model, Moments};
use crate::baseline::Baselines;
use crate::detect::Cause;
use crate::detect::confidence::Features;
use crate::detect::long_run::long_run_variance;
use crate::detect::search::{Split, SplitScorer, credible_interval};
use crate::linalg::{argmax, greatest, variance};
use crate::segmentation::Interval;
use crate::simd::{Lanes, Scalar, Simd, starts, vectorised};
use crate::tuning::dynamics::{CAUTION, HISTORY, VARIANCE_PENALTY};
use crate::{Control, Result};

/// The fewest rows on a side: its lags, and ten rows to fit on.
const LEAST_SIDE: usize = LAGS + 10;

pub(in crate::detect) struct Dynamics {
    panel: Panel,
    /// The rows that are averaged into each of the panel's.
    stride: usize,
    /// The fewest of those on a side.
    side: usize,
    /// The evidence below which a split on the grid is not worth refining.
    pruning_bound: f64,
    overdispersion: OnceLock<f64>,
}

impl Dynamics {
    /// `table` is standardised. Splits that are far short of `threshold` are only roughly placed.
    pub fn new(
        table: ArrayView2<'_, f64>,
        gaps: &[Vec<Range<usize>>],
        stride: usize,
        min_segment: usize,
        threshold: f64,
    ) -> Self {
        let mean = |(row, column): (usize, usize)| {
            table.slice(s![row * stride..(row + 1) * stride, column]).sum() / stride as f64
        };
        let shrunk = |gaps: &Vec<Range<usize>>| {
            Vec::from_iter(gaps.iter().map(|gap| gap.start / stride..gap.end.div_ceil(stride)))
        };
        let means = (stride > 1).then(|| Array2::from_shape_fn((table.nrows() / stride, table.ncols()), mean));
        let panel =
            Panel::new(means.as_ref().map_or(table, |means| means.view()), &Vec::from_iter(gaps.iter().map(shrunk)));
        let side = min_segment.div_ceil(stride).max(LEAST_SIDE);
        Self { stride, side, pruning_bound: threshold / 2.0, overdispersion: OnceLock::new(), panel }
    }

    /// How many times more evidence an arbitrary stretch of this series shows than noise would. It is at least 1, so it
    /// need not be measured until some gain is large.
    fn overdispersion(&self) -> f64 {
        // It is measured outside the lock, since a thread that waits for parallel work takes up other splits meanwhile.
        let measured = self.overdispersion.get().copied().unwrap_or_else(|| overdispersion::measure(&self.panel));
        *self.overdispersion.get_or_init(|| measured)
    }

    /// A cut between its neighbours: its features, and each column's evidence for it.
    pub fn explain(&self, span: &Range<usize>, split: &Split, baselines: &Baselines) -> Option<(Features, Cause)> {
        let (Self { panel, .. }, span, cut) = (self, self.shrink(span), split.index / self.stride);
        let has_room = span.start + LEAST_SIDE <= cut && cut + LEAST_SIDE <= span.end;
        let comparisons =
            has_room.then(|| panel.each_column(&span, |column| Comparison::new(panel, column, &span, cut)))?;
        let best = greatest(comparisons.iter().map(|comparison| comparison.gain)).0;
        let (column, rivals) = (panel.columns().get(best)?, Rivals::new(comparisons[best].models));

        // The votes of the two models, here and elsewhere in the series.
        let reach = HISTORY * (cut - span.start).min(span.end - cut);
        let rows = cut.saturating_sub(reach)..panel.rows().min(cut + reach);
        let (votes, _) = rivals.votes(column, rows.clone(), span.start);
        let own = span.start.max(rows.start) - rows.start..span.end.min(rows.end) - rows.start;
        let spread = |side: Range<usize>| variance(aview1(&column.values()[side])).sqrt();
        let (baseline, place) = (&baselines.columns[panel.kept[best]], Features::of_place(&span, cut, panel.rows()));
        let features = Features {
            evidence: split.evidence,
            visible: baseline.unexplained() * spread(span.start..cut).max(spread(cut..span.end)),
            relative: 0.5 * rivals.spread_ratio.abs() + 0.1,
            chances: panel.breadth(),
            is_seasonal: baseline.is_seasonal().into(),
            is_waveform: baseline.waveform.is_some().into(),
            is_dynamics: 1.0,
            rows: place.rows,
            room: place.room,
            ..features_in(&votes, &own, cut - rows.start)
        };
        let gains = comparisons.iter().map(|comparison| comparison.gain / self.overdispersion());
        Some((features, Cause::new(None, panel.kept.iter().copied().zip(gains).collect())))
    }

    fn shrink(&self, span: &Range<usize>) -> Range<usize> {
        span.start.div_ceil(self.stride)..span.end / self.stride
    }
}

impl SplitScorer for Dynamics {
    fn split(&self, span: Range<usize>, _: &Control) -> Result<Option<Split>> {
        let span = self.shrink(&span);
        let best = (span.len() / 2 >= self.side).then(|| split(self, &Grid::new(&self.panel, span))).flatten();
        Ok(best.map(|best| {
            let [index, low, high] = [best.index, best.interval.low, best.interval.high].map(|row| row * self.stride);
            Split { index, interval: Interval { low: low + 1 - self.stride, high: high + self.stride - 1 }, ..best }
        }))
    }

    fn scales(&self) -> Range<usize> {
        self.side.saturating_mul(2 * self.stride)..(self.panel.rows() + 1) * self.stride
    }
}

fn split(dynamics: &Dynamics, grid: &Grid) -> Option<Split> {
    let (panel, span, side) = (&dynamics.panel, &grid.span, dynamics.side);
    let points = Some(grid.allowed_points(side)).filter(|points| !points.is_empty())?;
    let in_nats = |gain: f64| gain / dynamics.overdispersion() - VARIANCE_PENALTY;
    let gains = scan(panel, grid, points.clone());
    let untempered = panel.combine_all(points.len(), &gains, |_| 1.0);
    let best = argmax(&untempered);
    let most = untempered[best] - VARIANCE_PENALTY;
    let most = if most < dynamics.pruning_bound { most } else { in_nats(untempered[best]) };
    if most < dynamics.pruning_bound {
        return Some(Split::weak(grid.points[points.start + best], most, grid.allowed_rows(side)));
    }

    let compare = |column: usize, cut: usize| Comparison::new(panel, column, span, cut);
    let own = panel.each_column(span, |column| compare(column, grid.points[points.start + argmax(&gains[column])]));
    let coarse = panel.combine_all(points.len(), &gains, |column| own[column].trust);
    let rough = grid.points[points.start + argmax(&coarse)];
    let move_to = |cut: usize, comparisons: &[Comparison]| {
        panel.each_column(
            span,
            |column| if comparisons[column].cut == cut { comparisons[column] } else { compare(column, cut) },
        )
    };
    let comparisons = move_to(rough, &own);
    let rows = grid.plausible_rows(side, &coarse);
    let first_try = likelihoods(panel, span, &rows, &comparisons);
    let index = rows.start + argmax(&first_try);

    let comparisons = move_to(index, &comparisons);
    let likelihoods = if index == rough { first_try } else { likelihoods(panel, span, &rows, &comparisons) };
    let index = rows.start + argmax(&likelihoods);
    let interval = credible_interval(rows.start, &likelihoods, index);
    let total = in_nats(panel.combine(|column| comparisons[column].gain));
    Some(Split { interval, ..Split::weak(index, total, rows) })
}

/// The gain of the best split if the model were believed.
pub(super) fn untempered_gain(panel: &Panel, grid: &Grid) -> f64 {
    let points = grid.allowed_points(LEAST_SIDE);
    panel.combine_all(points.len(), &scan(panel, grid, points), |_| 1.0).into_iter().fold(0.0, f64::max)
}

/// Schwarz's penalty of one term.
pub(super) fn penalty(span: &Range<usize>) -> f64 {
    0.5 * (span.len() as f64).ln()
}

/// Each column's gain at each of the grid's `points`.
fn scan(panel: &Panel, grid: &Grid, points: Range<usize>) -> Vec<Vec<f64>> {
    let (start, penalty) = (grid.span.start, penalty(&grid.span));
    let gains = |(position, column): (usize, &Column)| {
        let (first, last) =
            (column.mark(start + LAGS, start, column.sums(start..start + LAGS, start)), grid.end(position));
        let whole = Moments::between(&first.splat(Scalar), &last.splat(Scalar)).choose(penalty, None);
        let (mut gains, prior) = (vec![whole.cost().first(); points.len()], Some(whole.variance.first()));
        vectorised!(simd => for point in starts(simd, points.clone()) {
            let marks = [first.splat(simd), grid.marks(simd, position, point), last.splat(simd)];
            for [start, end] in marks.array_windows() {
                (-Moments::between(start, end).choose(penalty, prior).cost()).add_to(&mut gains[point - points.start..]);
            }
        });
        gains
    };
    panel.columns().iter().enumerate().map(gains).collect()
}

/// One column's two models about a cut, and what they are worth.
#[derive(Clone, Copy)]
struct Comparison {
    cut: usize,
    models: [Model; 2],
    /// The share of the likelihood ratio that the votes bear out.
    trust: f64,
    gain: f64,
}

impl Comparison {
    /// Rows whose lags reach over an edge or over the cut are left out, so one jump alone is not a change of dynamics.
    fn new(panel: &Panel, position: usize, span: &Range<usize>, cut: usize) -> Self {
        let column = &panel.columns()[position];
        let sides = [span.start + LAGS..cut, cut + LAGS..span.end];
        let moments = sides.clone().map(|rows| Moments::of(column, rows, span.start));
        let whole = (moments[0] + moments[1]).model(penalty(span), None);
        let models @ [before, after] = moments.map(|moments| moments.model(penalty(span), Some(whole.variance)));
        if !panel.saw(position, span, cut) {
            return Self { cut, models, trust: 0.0, gain: 0.0 };
        }

        let rivals = Rivals::new(models);
        let [(early_votes, first), (late_votes, second)] = sides.map(|rows| rivals.votes(column, rows, span.start));
        let (early, late) = (early_votes.len() as f64, late_votes.len() as f64);
        let noise = long_run_variance([&early_votes, &late_votes]);
        let borne_out = 0.5 * (first / early - second / late).powi(2) / (noise * (1.0 / early + 1.0 / late));

        let ratio = (whole.misfit - before.misfit - after.misfit).max(f64::MIN_POSITIVE);
        let extra_penalty = (before.penalty + after.penalty - whole.penalty).max(0.0);
        Self { cut, models, trust: (borne_out / ratio).min(1.0), gain: ratio.min(borne_out) - extra_penalty }
    }
}

/// The log-likelihood of a cut at each of `rows`. The early model predicts forwards and the late one backwards, so
/// neither is ever asked to look across the change.
fn likelihoods(panel: &Panel, span: &Range<usize>, rows: &Range<usize>, comparisons: &[Comparison]) -> Vec<f64> {
    let mut likelihoods = vec![0.0; rows.len()];
    for (position, (column, comparison)) in panel.columns().iter().zip(comparisons).enumerate() {
        let weight = (CAUTION * comparison.trust).min(1.0) * panel.involvement(position, comparison.gain);
        let (rivals, mut sum) = (Rivals::new(comparison.models), 0.0);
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
