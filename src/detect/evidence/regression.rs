//! A GP with a linear kernel in a column's last values and in time: xₜ = c + Σ φₖ xₜ₋ₖ + b t + ε.
//!
//! One elimination of the moment matrix gives the fit of every order, with and without time, and the best is kept.

use std::ops::{Add, Range};

use super::column::{Column, LAGS, Sums};
use super::noise::VARIANCE_FLOOR;
use crate::linalg::time_spread;

/// The terms, in order: the constant, the lags, time and the value itself.
const TIME: usize = LAGS + 1;
const VALUE: usize = LAGS + 2;
const TERMS: usize = LAGS + 3;

/// A side's variance is pulled toward the whole span's as if by this many rows, so that a few equal values prove nothing.
const PRIOR_ROWS: f64 = 2.0;

/// Keeps a pivot positive when lags are exactly collinear, as in a pure cycle.
const RIDGE: f64 = 1e-11;

/// The sums of products of the terms over some rows; the lower triangle.
#[derive(Debug, Clone, Copy)]
pub(super) struct Moments([[f64; TERMS]; TERMS]);

impl Moments {
    /// Each lag's sums are the value's own, shifted by a row at either edge. Time counts from `origin`.
    pub fn new(column: &Column, rows: Range<usize>, sums: Sums, origin: usize) -> Self {
        let term = |lag: usize| if lag == 0 { VALUE } else { lag };
        let mut moments = [[0.0; TERMS]; TERMS];
        let mut set = |a: usize, b: usize, value: f64| moments[a.max(b)][a.min(b)] = value;

        let (count, start, end) = (rows.len() as f64, (rows.start - origin) as f64, (rows.end - origin) as f64);
        let middle = (start + end - 1.0) / 2.0;
        set(0, 0, count);
        set(TIME, 0, count * middle);
        set(TIME, TIME, time_spread(count) + count * middle * middle);

        let entering: [f64; LAGS + 1] = std::array::from_fn(|lag| column.past(rows.start, lag.max(1)));
        let leaving: [f64; LAGS + 1] = std::array::from_fn(|lag| column.past(rows.end, lag.max(1)));
        let Sums { mut total, mut moment, mut products } = sums;
        for lag in 0..=LAGS {
            if lag > 0 {
                moment += total + start * entering[lag] - end * leaving[lag];
                total += entering[lag] - leaving[lag];
            }
            set(term(lag), 0, total);
            set(term(lag), TIME, moment);
            for later in lag..=LAGS {
                if lag > 0 {
                    products[later - lag] += entering[lag] * entering[later] - leaving[lag] * leaving[later];
                }
                set(term(lag), term(later), products[later - lag]);
            }
        }
        Self(moments)
    }

    /// The best model when each term costs `price` nats. `prior` is the variance of the span that these rows are part of.
    pub fn fit(mut self, price: f64, prior: Option<f64>) -> Model {
        let moments = &mut self.0;
        let rows = moments[0][0];
        let drift = (moments[VALUE][0] - moments[1][0]) / rows;
        let (prior_rows, prior_squares) = prior.map_or((0.0, 0.0), |variance| (PRIOR_ROWS, PRIOR_ROWS * variance));
        // Models are compared by variance times a handicap for each term, which saves a logarithm apiece.
        let handicap = (2.0 * price / rows).exp();
        let mut best = (f64::MAX, Model::default(), 0.0);
        let mut burden = 1.0;
        for order in 0..=LAGS {
            moments[order][order] = moments[order][order].max(0.0) + RIDGE * rows;
            let inverse = moments[order][order].recip();
            let pivots: [f64; TERMS] = std::array::from_fn(|i| moments[i][order]);
            for i in order + 1..TERMS {
                for j in order + 1..=i {
                    moments[i][j] -= pivots[i] * inverse * pivots[j];
                }
            }
            let slope = moments[VALUE][TIME] / (moments[TIME][TIME].max(0.0) + RIDGE * rows.powi(3));
            // Time pays double, for the same reason as in the trend kernel.
            for (slope, terms, burden) in [(0.0, order, burden), (slope, order + 2, burden * handicap * handicap)] {
                let squares = (moments[VALUE][VALUE] - slope * moments[VALUE][TIME]).max(0.0);
                let merit = (squares + prior_squares + rows * VARIANCE_FLOOR) * burden;
                if merit < best.0 {
                    best = (
                        merit,
                        Model { order, slope, drift, price: terms as f64 * price, ..Model::default() },
                        squares,
                    );
                }
            }
            burden *= handicap;
        }

        let (_, mut model, squares) = best;
        let fitted = (model.order + 1 + usize::from(model.slope != 0.0)) as f64;
        model.variance = (squares + prior_squares) / ((rows - fitted).max(1.0) + prior_rows) + VARIANCE_FLOOR;
        model.misfit = 0.5 * (rows * model.variance.ln() + squares / model.variance);
        for k in (0..=model.order).rev() {
            let later: f64 = (k + 1..=model.order).map(|i| moments[i][k] * model.weights[i]).sum();
            model.weights[k] = (moments[VALUE][k] - moments[TIME][k] * model.slope - later) / moments[k][k];
        }
        model
    }
}

impl Add for Moments {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| std::array::from_fn(|j| self.0[i][j] + other.0[i][j])))
    }
}

/// A fitted regression.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Model {
    pub order: usize,
    /// The constant, then each lag's weight.
    weights: [f64; LAGS + 1],
    slope: f64,
    /// The mean step from one row to the next.
    drift: f64,
    pub variance: f64,
    /// The negative log-likelihood, constants aside.
    pub misfit: f64,
    /// What its terms cost.
    pub price: f64,
}

impl Model {
    /// The negative log marginal likelihood.
    pub fn cost(&self) -> f64 {
        self.misfit + self.price
    }

    /// The error in predicting a row from those before it. `time` is the row less the origin.
    pub fn error(&self, column: &Column, row: usize, time: f64) -> f64 {
        let past: f64 = (1..=LAGS).map(|lag| self.weights[lag] * column.past(row, lag)).sum();
        column.values()[row] - self.weights[0] - self.slope * time - past
    }

    /// The error in predicting a row from those after it. A Gaussian autoregression runs backwards with the same
    /// weights; only its drift turns round.
    pub fn error_in_reverse(&self, column: &Column, row: usize, time: f64) -> f64 {
        let values = column.values();
        let future: f64 = (1..=LAGS).map(|lag| self.weights[lag] * values[(row + lag).min(values.len() - 1)]).sum();
        let delay: f64 = (1..=LAGS).map(|lag| lag as f64 * self.weights[lag]).sum();
        let turn = 2.0 * delay * self.drift;
        values[row] - self.weights[0] - self.slope * time + turn - future
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_from_running_sums_equal_those_summed_directly() {
        let values: Vec<f64> = (0..60).map(|row| (f64::from(row) * 0.7).sin() + 0.01 * f64::from(row)).collect();
        let (column, rows, origin) = (Column::new(&values), 17..49, 9);
        let moments = Moments::new(&column, rows.clone(), column.sums(rows.clone(), origin), origin);
        let term = |row: usize, term: usize| match term {
            0 => 1.0,
            TIME => (row - origin) as f64,
            VALUE => column.past(row, 0),
            lag => column.past(row, lag),
        };
        for (i, j) in (0..TERMS).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let direct: f64 = rows.clone().map(|row| term(row, i) * term(row, j)).sum();
            assert!((moments.0[i][j] - direct).abs() < 1e-9, "{i} {j}");
        }
    }

    #[test]
    fn a_cycle_on_a_ramp_is_predicted_in_both_directions() {
        let values: Vec<f64> = (0..200).map(|row| (f64::from(row) * 0.7).sin() + 0.05 * f64::from(row)).collect();
        let column = Column::new(&values);
        let model = Moments::new(&column, 4..200, column.sums(4..200, 0), 0).fit(2.0, None);
        assert!(model.error(&column, 100, 100.0).abs() < 1e-4);
        assert!(model.error_in_reverse(&column, 100, 100.0).abs() < 0.01);
    }
}
