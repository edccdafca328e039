//! One column made ready for scanning: lone outliers pulled in, and sums over any rows on demand.

use std::ops::{Add, Range, Sub};

use super::noise::time_spread;

/// The past values that a row is regressed on. Four describe two superposed cycles, and are Das's order too.
pub(super) const LAGS: usize = 4;

/// A value is pulled in to this many local deviations from the median of its five rows.
const OUTLIER_DEVIATIONS: f64 = 4.0;
/// The rows on either side that give the local deviation.
const LOCAL_ROWS: usize = 25;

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

/// A running median keeps steps and ramps as they are, so only runs of one or two rows are touched.
fn without_outliers(values: &[f64]) -> impl Iterator<Item = f64> {
    let rows = values.len();
    let medians = running_medians(values);
    // The steps within two rows are left out of the deviation, so that an outlier does not vouch for itself.
    let steps: Vec<f64> = values.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).collect();
    (0..rows).map(move |row| {
        let residual = values[row] - medians[row];
        if residual == 0.0 {
            return values[row];
        }
        let before = &steps[row.saturating_sub(LOCAL_ROWS)..row.saturating_sub(2)];
        let after = &steps[(row + 2).min(steps.len())..(row + LOCAL_ROWS).min(steps.len())];
        let energy = ndarray::aview1(before).sum() + ndarray::aview1(after).sum();
        let limit = OUTLIER_DEVIATIONS * (energy / (2 * (before.len() + after.len())).max(1) as f64).sqrt();
        medians[row] + residual.clamp(-limit, limit)
    })
}

/// Medians of five, and of three next to the ends. The ends follow Tukey's rule, which leaves a line straight.
fn running_medians(values: &[f64]) -> Vec<f64> {
    let of_three = |a: f64, b: f64, c: f64| a.min(b).max(a.max(b).min(c));
    let of_five = |&[a, b, c, d, e]: &[f64; 5]| of_three(a.min(b).max(c.min(d)), a.max(b).min(c.max(d)), e);
    let mut medians = values.to_vec();
    let Some(last) = values.len().checked_sub(1).filter(|&last| last >= 4) else { return medians };
    medians[2..].iter_mut().zip(values.array_windows()).for_each(|(median, window)| *median = of_five(window));
    for [end, next, inner] in [[0, 1, 2], [last, last - 1, last - 2]] {
        medians[next] = of_three(values[end], values[next], values[inner]);
        medians[end] = of_three(values[end], medians[next], 3.0 * medians[next] - 2.0 * medians[inner]);
    }
    medians
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outliers_go_and_steps_and_lines_stay() {
        let clean: Vec<f64> = (0..100).map(|row| f64::from(row) + if row < 60 { 0.0 } else { 500.0 }).collect();
        assert_eq!(Column::new(&clean).values(), clean);
        let mut spiked = clean.clone();
        for row in [10, 11, 99] {
            spiked[row] = 1e4;
        }
        let error = Column::new(&spiked).values().iter().zip(&clean).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(error < 6.0, "{error}");
    }
}
