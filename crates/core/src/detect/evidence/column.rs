//! One column made ready for scanning: lone outliers pulled in, and sums over any rows on demand.

use std::ops::{Add, Range};

use crate::preprocess::pull_in_outliers;
use crate::simd::{Lanes, Simd, starts, vectorised};

/// The past values that a row is regressed on. Four describe two superposed cycles, and are Das's order too.
pub(super) const LAGS: usize = 4;
/// Fewer rows are summed one by one.
const FEW_ROWS: usize = 12;

pub(super) struct Column {
    /// [`LAGS`] zeros and then the values, so that every row has a past.
    padded: Vec<f64>,
}

impl Column {
    pub fn new(values: &[f64]) -> Self {
        let mut padded = vec![0.0; LAGS + values.len()];
        pull_in_outliers(values, &mut padded[LAGS..]);
        Self { padded }
    }

    pub fn values(&self) -> &[f64] {
        &self.padded[LAGS..]
    }

    /// The values of `rows`, after the [`LAGS`] before them.
    pub fn with_past(&self, rows: Range<usize>) -> &[f64] {
        &self.padded[rows.start..rows.end + LAGS]
    }

    /// The sums over `rows`, with time counted from `origin`.
    #[inline(always)]
    pub fn sums(&self, rows: Range<usize>, origin: usize) -> Sums {
        let (values, time) = (self.with_past(rows.clone()), rows.start as f64 - origin as f64);
        if rows.len() < FEW_ROWS { Sums::of_few(values, time) } else { Sums::of_many(values, time) }
    }

    /// The boundary before `row`, up to which the sums are `sums`.
    #[inline(always)]
    pub fn mark(&self, row: usize, origin: usize, Sums { total, moment, products }: Sums) -> Mark<f64> {
        let mut fields = [0.0; FIELDS];
        fields[..PRODUCTS].copy_from_slice(&[(row - origin) as f64, total, moment]);
        fields[PRODUCTS..PAST].copy_from_slice(&products);
        fields[PAST..].copy_from_slice(self.with_past(row..row));
        Mark(fields)
    }
}

/// Σ xₜ, Σ t xₜ and Σ xₜ xₜ₋ₖ: all that a regression needs to know of a stretch of rows.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sums {
    pub total: f64,
    pub moment: f64,
    pub products: [f64; LAGS + 1],
}

impl Sums {
    /// Of values that come after their past, the first of them at `time`.
    #[inline(always)]
    fn of_few(values: &[f64], mut time: f64) -> Self {
        let mut sums = Self::default();
        for window in values.array_windows::<{ LAGS + 1 }>() {
            let value = window[LAGS];
            (sums.total, sums.moment, time) = (sums.total + value, sums.moment + time * value, time + 1.0);
            for (lag, product) in sums.products.iter_mut().enumerate() {
                *product += window[LAGS - lag] * value;
            }
        }
        sums
    }

    fn of_many(values: &[f64], time: f64) -> Self {
        vectorised!(simd => Self::of(simd, values, time))
    }

    #[inline(always)]
    fn of<S: Simd>(simd: S, values: &[f64], time: f64) -> Self {
        let zero = Lanes::splat(simd, 0.0);
        let (mut total, mut moment, mut products, mut time) = (zero, zero, [zero; LAGS + 1], Lanes::ramp(simd, time));
        for at in starts(simd, LAGS..values.len()) {
            let value = Lanes::load(simd, &values[at..]);
            (total, moment) = (total + value, time.mul_add(value, moment));
            for (lag, product) in products.iter_mut().enumerate() {
                *product = Lanes::load(simd, &values[at - lag..]).mul_add(value, *product);
            }
            time += Lanes::<S>::COUNT as f64;
        }
        let mut sums = Self { total: total.sum(), moment: moment.sum(), ..Self::default() };
        for (sum, product) in sums.products.iter_mut().zip(products) {
            *sum = product.sum();
        }
        sums
    }
}

impl Add for Sums {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let products = std::array::from_fn(|lag| self.products[lag] + other.products[lag]);
        Self { total: self.total + other.total, moment: self.moment + other.moment, products }
    }
}

/// Where a mark's fields start, after its time, total and moment.
const PRODUCTS: usize = 3;
const PAST: usize = PRODUCTS + LAGS + 1;
pub(super) const FIELDS: usize = PAST + LAGS;

/// A boundary between rows: its time, the running [`Sums`] there, and the values just before it. Two marks tell all
/// about the rows between them.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mark<T>(pub [T; FIELDS]);

impl<T: Copy> Mark<T> {
    #[inline(always)]
    pub fn time(&self) -> T {
        self.0[0]
    }

    #[inline(always)]
    pub fn total(&self) -> T {
        self.0[1]
    }

    #[inline(always)]
    pub fn moment(&self) -> T {
        self.0[2]
    }

    #[inline(always)]
    pub fn product(&self, lag: usize) -> T {
        self.0[PRODUCTS + lag]
    }

    /// The value `lag` rows back, from 1.
    #[inline(always)]
    pub fn past(&self, lag: usize) -> T {
        self.0[FIELDS - lag]
    }
}

impl Mark<f64> {
    #[inline(always)]
    pub fn splat<S: Simd>(&self, simd: S) -> Mark<Lanes<S>> {
        let mut fields = [Lanes::splat(simd, 0.0); FIELDS];
        for (field, &value) in fields.iter_mut().zip(&self.0) {
            *field = Lanes::splat(simd, value);
        }
        Mark(fields)
    }
}
