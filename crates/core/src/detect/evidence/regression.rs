//! A GP with a linear kernel in a column's last values and in time: xₜ = c + Σ φₖ xₜ₋ₖ + b t + ε.
//!
//! One elimination of the moment matrix gives the fit of every order, with and without time, and the best is kept.

use std::ops::{Add, Range};

use super::column::{Column, LAGS, Mark, Sums};
use crate::detect::long_run::VARIANCE_FLOOR;
use crate::linalg::time_spread;
use crate::simd::{Lanes, Scalar, Simd};
use crate::tuning::dynamics::PRIOR_ROWS;

/// The terms, in order: the constant, the lags, time and the value itself.
const TIME: usize = LAGS + 1;
const VALUE: usize = LAGS + 2;
const TERMS: usize = LAGS + 3;

/// Keeps a pivot positive when lags are exactly collinear, as in a pure cycle.
const RIDGE: f64 = 1e-11;

/// The sums of products of the terms over some rows, a stretch in each lane; the lower triangle.
#[derive(Debug, Clone, Copy)]
pub(super) struct Moments<S: Simd>([[Lanes<S>; TERMS]; TERMS]);

/// The best of the models, in each lane.
pub(super) struct Choice<S: Simd> {
    order: Lanes<S>,
    slope: Lanes<S>,
    penalty: Lanes<S>,
    pub variance: Lanes<S>,
    misfit: Lanes<S>,
}

impl<S: Simd> Choice<S> {
    /// The negative log marginal likelihood.
    #[inline(always)]
    pub fn cost(&self) -> Lanes<S> {
        self.misfit + self.penalty
    }
}

/// Repeats a statement for each lag from 0, so that every index in it is a constant and the matrix stays in registers.
macro_rules! each_lag {
    ($lag:ident => $step:block) => {
        const _: () = assert!(LAGS == 4);
        each_lag!($lag => $step, 0 1 2 3 4);
    };
    ($lag:ident => $step:block, $($value:literal)+) => {$(
        let $lag: usize = $value;
        $step
    )+};
}

impl<S: Simd> Moments<S> {
    /// Each lag's sums are the value's own, shifted by a row at either edge.
    #[inline(always)]
    pub fn between(start: &Mark<Lanes<S>>, end: &Mark<Lanes<S>>) -> Self {
        let term = |lag: usize| if lag == 0 { VALUE } else { lag };
        let (count, middle) = (end.time() - start.time(), (start.time() + end.time() - 1.0) * 0.5);
        let mut moments = Self([[count.filled(0.0); TERMS]; TERMS]);
        moments.set(0, 0, count);
        moments.set(TIME, 0, count * middle);
        moments.set(TIME, TIME, time_spread(count) + count * middle * middle);

        let (mut total, mut moment) = (end.total() - start.total(), end.moment() - start.moment());
        let mut products = [count; LAGS + 1];
        each_lag!(lag => {
            if lag > 0 {
                moment += total + start.time() * start.past(lag) - end.time() * end.past(lag);
                total += start.past(lag) - end.past(lag);
            }
            moments.set(term(lag), 0, total);
            moments.set(term(lag), TIME, moment);
            for later in lag..LAGS + 1 {
                products[later - lag] = match lag {
                    0 => end.product(later) - start.product(later),
                    _ => products[later - lag] + (start.past(lag) * start.past(later) - end.past(lag) * end.past(later)),
                };
                moments.set(term(lag), term(later), products[later - lag]);
            }
        });
        moments
    }

    #[inline(always)]
    fn set(&mut self, a: usize, b: usize, value: Lanes<S>) {
        self.0[a.max(b)][a.min(b)] = value;
    }

    /// The best model when each term costs `penalty` nats. `prior` is the variance of the span that these rows are part
    /// of. It leaves the matrix eliminated.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "it reads one row of the matrix while it writes another")]
    pub fn choose(&mut self, penalty: f64, prior: Option<f64>) -> Choice<S> {
        let moments = &mut self.0;
        let rows = moments[0][0];
        let (prior_rows, prior_squares) = prior.map_or((0.0, 0.0), |variance| (PRIOR_ROWS, PRIOR_ROWS * variance));
        // Models are compared by variance times a handicap for each term, which saves a logarithm apiece.
        let handicap = (rows.filled(2.0 * penalty) / rows).exp();
        let (floor, zero) = (rows.mul_add(VARIANCE_FLOOR, prior_squares), rows.filled(0.0));
        let (mut least, mut order, mut slope, mut squares) = (rows.filled(f64::MAX), zero, zero, zero);
        let (mut terms, mut burden) = (zero, rows.filled(1.0));
        each_lag!(lag => {
            moments[lag][lag] = rows.mul_add(RIDGE, moments[lag][lag].max(0.0));
            let inverse = moments[lag][lag].recip();
            for i in lag + 1..TERMS {
                let share = -moments[i][lag] * inverse;
                for j in lag + 1..i + 1 {
                    moments[i][j] = share.mul_add(moments[j][lag], moments[i][j]);
                }
            }
            let tilt = moments[VALUE][TIME] / (rows * rows * rows).mul_add(RIDGE, moments[TIME][TIME].max(0.0));
            // Time pays double, for the same reason as in the trend kernel.
            for (tilt, count, burden) in [(zero, lag, burden), (tilt, lag + 2, burden * handicap * handicap)] {
                let left = (moments[VALUE][VALUE] - tilt * moments[VALUE][TIME]).max(0.0);
                let merit = (left + floor) * burden;
                let is_better = merit.less(least);
                (least, squares) = (is_better.select(merit, least), is_better.select(left, squares));
                order = is_better.select(zero.filled(lag as f64), order);
                (slope, terms) = (is_better.select(tilt, slope), is_better.select(zero.filled(count as f64), terms));
            }
            if lag < LAGS {
                burden *= handicap;
            }
        });
        let fitted = slope.abs().greater(0.0).select(order + 2.0, order + 1.0);
        let variance = (squares + prior_squares) / ((rows - fitted).max(1.0) + prior_rows) + VARIANCE_FLOOR;
        let misfit = rows.mul_add(variance.ln(), squares / variance) * 0.5;
        Choice { order, slope, penalty: terms * penalty, variance, misfit }
    }
}

impl Moments<Scalar> {
    /// Time counts from `origin`.
    pub fn of(column: &Column, rows: Range<usize>, origin: usize) -> Self {
        let start = column.mark(rows.start, origin, Sums::default());
        let end = column.mark(rows.end, origin, column.sums(rows, origin));
        Self::between(&start.splat(Scalar), &end.splat(Scalar))
    }

    /// The model that [`Self::choose`] picks, with its weights.
    pub fn model(mut self, penalty: f64, prior: Option<f64>) -> Model {
        let drift = ((self.0[VALUE][0] - self.0[1][0]) / self.0[0][0]).first();
        let Choice { order, slope, penalty, variance, misfit } = self.choose(penalty, prior);
        let [order, slope, penalty, variance, misfit] = [order, slope, penalty, variance, misfit].map(Lanes::first);
        let (order, mut weights, entry) = (order as usize, [0.0; LAGS + 1], |i: usize, j: usize| self.0[i][j].first());
        for k in (0..=order).rev() {
            let later: f64 = (k + 1..=order).map(|i| entry(i, k) * weights[i]).sum();
            weights[k] = (entry(VALUE, k) - entry(TIME, k) * slope - later) / entry(k, k);
        }
        Model { weights, slope, drift, variance, misfit, penalty }
    }
}

impl Add for Moments<Scalar> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| std::array::from_fn(|j| self.0[i][j] + other.0[i][j])))
    }
}

/// A fitted regression.
#[derive(Debug, Clone, Copy)]
pub(super) struct Model {
    /// The constant, then each lag's weight.
    weights: [f64; LAGS + 1],
    slope: f64,
    /// The mean step from one row to the next.
    drift: f64,
    pub variance: f64,
    /// The negative log-likelihood, constants aside.
    pub misfit: f64,
    /// What its terms cost.
    pub penalty: f64,
}

impl Model {
    /// The errors in predicting the rows from `row` on, each from those before it. Time counts from `origin`.
    #[inline(always)]
    pub fn errors<S: Simd>(&self, simd: S, column: &Column, row: usize, origin: usize) -> Lanes<S> {
        let values = column.with_past(row..column.values().len());
        let mut errors = self.deviations(Lanes::load(simd, &values[LAGS..]), row as f64 - origin as f64);
        for lag in 1..LAGS + 1 {
            errors = Lanes::load(simd, &values[LAGS - lag..]).mul_add(-self.weights[lag], errors);
        }
        errors
    }

    /// The errors in predicting them from those after, of which there must be [`LAGS`]. A Gaussian autoregression runs
    /// backwards with the same weights; only its drift turns round.
    #[inline(always)]
    pub fn errors_in_reverse<S: Simd>(&self, simd: S, column: &Column, row: usize, origin: usize) -> Lanes<S> {
        let values = &column.values()[row..];
        let (mut errors, mut delay) = (self.deviations(Lanes::load(simd, values), row as f64 - origin as f64), 0.0);
        for lag in 1..LAGS + 1 {
            errors = Lanes::load(simd, &values[lag..]).mul_add(-self.weights[lag], errors);
            delay += lag as f64 * self.weights[lag];
        }
        errors + 2.0 * delay * self.drift
    }

    /// Values, the first at `time`, less the constant and the slope.
    #[inline(always)]
    fn deviations<S: Simd>(&self, values: Lanes<S>, time: f64) -> Lanes<S> {
        Lanes::ramp(values.simd, time).mul_add(-self.slope, values - self.weights[0])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_from_running_sums_equal_those_summed_directly() {
        let values: Vec<f64> = (0..60).map(|row| (f64::from(row) * 0.7).sin() + 0.01 * f64::from(row)).collect();
        let (column, rows, origin) = (Column::new(&values), 17..49, 9);
        let moments = Moments::of(&column, rows.clone(), origin);
        let term = |row: usize, term: usize| match term {
            0 => 1.0,
            TIME => (row - origin) as f64,
            VALUE => column.values()[row],
            lag => column.values()[row - lag],
        };
        for (i, j) in (0..TERMS).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let direct: f64 = rows.clone().map(|row| term(row, i) * term(row, j)).sum();
            assert!((moments.0[i][j].first() - direct).abs() < 1e-9, "{i} {j}");
        }
    }

    #[test]
    fn a_cycle_on_a_ramp_is_predicted_in_both_directions() {
        let values: Vec<f64> = (0..200).map(|row| (f64::from(row) * 0.7).sin() + 0.05 * f64::from(row)).collect();
        let column = Column::new(&values);
        let model = Moments::of(&column, 4..200, 0).model(2.0, None);
        assert!(model.errors(Scalar, &column, 100, 0).first().abs() < 1e-4);
        assert!(model.errors_in_reverse(Scalar, &column, 100, 0).first().abs() < 0.01);
    }
}
