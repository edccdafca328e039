//! One column made ready for scanning: lone outliers pulled in, and sums over any rows on demand.

use std::ops::{Add, Range, Sub};

use crate::linalg::time_spread;
use crate::preprocess::without_outliers;

/// The past values that a row is regressed on. Four describe two superposed cycles, and are Das's order too.
pub(super) const LAGS: usize = 4;

pub(super) struct Column {
    /// [`LAGS`] zeros and then the values, so that every row has a past.
    padded: Vec<f64>,
    variation: f64,
}

impl Column {
    pub fn new(values: &[f64]) -> Self {
        let mut padded = vec![0.0; LAGS];
        padded.extend(without_outliers(values));
        let mut column = Self { padded, variation: 0.0 };
        let (rows, Sums { total, moment, products }) = (values.len() as f64, column.sums(0..values.len(), 0));
        let tilt = moment - total * (rows - 1.0) / 2.0;
        column.variation = products[0] - total * total / rows - tilt * tilt / time_spread(rows);
        column
    }

    /// The sum of squares about the least-squares line.
    pub fn variation(&self) -> f64 {
        self.variation
    }

    pub fn values(&self) -> &[f64] {
        &self.padded[LAGS..]
    }

    /// The value `lag` rows before `row`.
    pub fn past(&self, row: usize, lag: usize) -> f64 {
        self.padded[row + LAGS - lag]
    }

    /// The sums over `rows`, with time counted from `origin`.
    pub fn sums(&self, rows: Range<usize>, origin: usize) -> Sums {
        let mut sums = Sums::default();
        let mut time = rows.start as f64 - origin as f64;
        for window in self.padded[rows.start..rows.end + LAGS].array_windows::<{ LAGS + 1 }>() {
            let value = window[LAGS];
            sums.total += value;
            sums.moment += time * value;
            for lag in 0..=LAGS {
                sums.products[lag] += value * window[LAGS - lag];
            }
            time += 1.0;
        }
        sums
    }
}

/// Σ xₜ, Σ t xₜ and Σ xₜ xₜ₋ₖ: all that either kernel needs to know of a stretch of rows.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sums {
    pub total: f64,
    pub moment: f64,
    pub products: [f64; LAGS + 1],
}

impl Sums {
    fn plus(self, sign: f64, other: Self) -> Self {
        Self {
            total: self.total + sign * other.total,
            moment: self.moment + sign * other.moment,
            products: std::array::from_fn(|lag| self.products[lag] + sign * other.products[lag]),
        }
    }
}

impl Add for Sums {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.plus(1.0, other)
    }
}

impl Sub for Sums {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.plus(-1.0, other)
    }
}
