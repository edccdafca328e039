//! Seeded families of everyday series, each with a plain right answer. The accuracy benchmark shares this folder.

mod benchmarks;
mod columns;
mod counts;
pub mod seasons;
mod shapes;
mod wandering;

use rand_distr::{Poisson, StandardUniform};
use regimen_core::segmentation::ChangePoint;
use regimen_core::{Segmentation, Series};

use crate::signals::{Source, series};

/// A series, and the right answer for it.
pub struct Draw {
    pub series: Series,
    /// The first row of each new segment, in order.
    pub changes: Vec<usize>,
    /// By how many rows a change may be missed.
    pub margin: usize,
    /// What must be the first of the change's `columns`.
    pub column: Option<String>,
}

/// A kind of series, whose lengths, sizes and positions are drawn at random.
pub struct Family {
    pub group: &'static str,
    pub name: &'static str,
    pub draw: fn(&mut Source) -> Draw,
}

/// Every family, group by group.
pub fn all() -> impl Iterator<Item = &'static Family> {
    [seasons::ALL, counts::ALL, benchmarks::ALL, wandering::ALL, columns::ALL, shapes::ALL].into_iter().flatten()
}

/// The changes that a result does not show as doubtful.
pub fn claimed(result: &Segmentation) -> Vec<&ChangePoint> {
    result.change_points.iter().filter(|change| change.confidence >= 0.5).collect()
}

impl Draw {
    /// Whether the changes of confidence 0.5 or more are the true ones, within the margin, and no others.
    pub fn is_answered_by(&self, result: &Segmentation) -> bool {
        let found = claimed(result);
        found.len() == self.changes.len()
            && found.iter().zip(&self.changes).all(|(change, &at)| {
                change.index.abs_diff(at) <= self.margin
                    && self.column.as_ref().is_none_or(|column| change.columns.first() == Some(column))
            })
    }

    fn new(series: Series, changes: &[usize], margin: usize) -> Self {
        Self { series, changes: changes.to_vec(), margin, column: None }
    }

    fn changing(values: Vec<f64>, changes: &[usize], margin: usize) -> Self {
        Self::new(series(&[values]), changes, margin)
    }

    fn steady(values: Vec<f64>) -> Self {
        Self::changing(values, &[], 0)
    }
}

/// The rows within which the likeliest position of a change lies about 99 times in 100, given the Bhattacharyya
/// distance between a row before it and a row after it.
fn margin_of(distance: f64) -> usize {
    (3.0 / distance).round() as usize
}

/// The margin of a step of `size` deviations, in normal noise with this correlation between neighbours.
fn step_margin(size: f64, memory: f64) -> usize {
    margin_of(size * size / 8.0 * (1.0 - memory) / (1.0 + memory))
}

/// The margin of a change in the deviation of normal noise.
fn spread_margin(ratio: f64) -> usize {
    margin_of(0.5 * ((1.0 + ratio * ratio) / (2.0 * ratio)).ln())
}

/// The margin of a change in the rate of a Poisson process.
fn rate_margin([before, after]: [f64; 2]) -> usize {
    margin_of(0.5 * (before.sqrt() - after.sqrt()).powi(2))
}

impl Source {
    pub fn chance(&mut self, probability: f64) -> bool {
        self.one(StandardUniform) < probability
    }

    /// Of either sign.
    pub fn signed(&mut self, low: f64, high: f64) -> f64 {
        self.uniform(low, high) * if self.chance(0.5) { 1.0 } else { -1.0 }
    }

    /// Half of the time 0, and otherwise up to `high`.
    pub fn perhaps(&mut self, high: f64) -> f64 {
        self.uniform(-high, high).max(0.0)
    }

    fn either_order<T>(&mut self, a: T, b: T) -> [T; 2] {
        if self.chance(0.5) { [a, b] } else { [b, a] }
    }

    fn poisson(&mut self, rate: f64) -> f64 {
        if rate < 1e-9 { 0.0 } else { self.one(Poisson::new(rate).expect("a positive rate")) }
    }

    /// Noise of deviation 1, with this correlation between neighbours.
    pub fn coloured(&mut self, rows: usize, memory: f64) -> Vec<f64> {
        self.chain(rows, |_| memory).into_iter().map(|value| value * (1.0 - memory * memory).sqrt()).collect()
    }

    /// The row of a change and the length of its series, with enough rows on each side to leave no doubt of it.
    fn sides(&mut self, margin: usize) -> (usize, usize) {
        let least = (6 * margin).max(60);
        let at = self.whole(least, least + 400);
        (at, at + self.whole(least, least + 400))
    }

    /// The same values, with another origin and another unit.
    pub fn in_any_unit(&mut self, values: Vec<f64>) -> Vec<f64> {
        let (origin, unit) = (self.perhaps(500.0), self.log_uniform(0.01, 100.0));
        values.into_iter().map(|value| unit * (origin + value)).collect()
    }
}
