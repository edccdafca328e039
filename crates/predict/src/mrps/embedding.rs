//! The multivariate delay embedding: for each column, its values at rows t − (Q − 1) τ, …, t − τ, t.
//!
//! Unless they are given, τ is the first lag at which the column's autocorrelation is under 1 / e, and Q is where false
//! nearest neighbours (Kennel, Brown and Abarbanel) stop becoming fewer.

use std::ops::Range;

use ndarray::{Array2, ArrayView1, ArrayView2};
use serde::{Deserialize, Serialize};

use super::sample::thin;
use crate::method::Training;
use regimen_core::{Control, Error, Reason, Result, Spec};

/// The most values in a vector, since a Gaussian has half the square of that to learn.
const MOST_VALUES: usize = 64;
/// Chosen dimensions are cut down until a vector has this many values, or one for each column.
const MOST_CHOSEN_VALUES: usize = 24;
/// The largest Q that is chosen.
const LARGEST_DIMENSION: usize = 6;
/// The largest τ that is chosen, and that can be given.
const LONGEST_CHOSEN_DELAY: usize = 200;
const LONGEST_DELAY: usize = 1_000_000;
/// The rows of an unbroken run for each row of a chosen history, so that most of the run has a score.
const RUN_PER_HISTORY: usize = 4;
/// The rows on which autocorrelation is measured, and those among which neighbours are sought.
const CORRELATION_SAMPLE: usize = 10_000;
const NEIGHBOUR_SAMPLE: usize = 1000;
/// Kennel's tests: neighbours are false if the next value parts them this many times further, or to this many
/// deviations.
const FALSE_RATIO: f64 = 10.0;
const FALSE_DISTANCE: f64 = 2.0;
/// Another dimension is worth having if it makes this share of all neighbours true. Noise leaves some false in any.
const WORTHWHILE: f64 = 0.05;

/// Q and τ of each column.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Embedding {
    pub dimensions: Vec<usize>,
    pub delays: Vec<usize>,
}

impl Embedding {
    pub fn is_valid(&self, columns: usize) -> bool {
        let within = |list: &[usize], most| list.len() == columns && list.iter().all(|item| (1..=most).contains(item));
        within(&self.dimensions, MOST_VALUES) && within(&self.delays, LONGEST_DELAY) && self.size() <= MOST_VALUES
    }

    /// The values in a vector.
    pub fn size(&self) -> usize {
        self.dimensions.iter().sum()
    }

    /// Where a column's values lie in a vector.
    pub fn places(&self, column: usize) -> Range<usize> {
        let start: usize = self.dimensions[..column].iter().sum();
        start..start + self.dimensions[column]
    }

    /// The embedding of some of the columns.
    pub fn of_columns(&self, columns: &[usize]) -> Self {
        let (dimensions, delays) = columns.iter().map(|&at| (self.dimensions[at], self.delays[at])).unzip();
        Self { dimensions, delays }
    }

    /// With the largest dimensions cut down, for one that was chosen.
    pub fn trimmed(mut self) -> Self {
        while self.size() > MOST_CHOSEN_VALUES.max(self.dimensions.len()) {
            self.dimensions.iter_mut().max().into_iter().for_each(|largest| *largest -= 1);
        }
        self
    }

    /// How far back a vector reaches.
    pub fn history(&self) -> usize {
        self.dimensions.iter().zip(&self.delays).map(|(dimension, delay)| (dimension - 1) * delay).max().unwrap_or(0)
    }

    /// The rows of `runs` that have a vector.
    pub fn rows(&self, runs: &[Range<usize>]) -> impl Iterator<Item = usize> {
        with_history(runs, self.history())
    }

    /// The vectors of `rows`, as columns.
    pub fn vectors(&self, values: ArrayView2<'_, f64>, rows: &[usize]) -> Array2<f64> {
        let lags = |column: usize| (0..self.dimensions[column]).rev().map(move |i| (column, i * self.delays[column]));
        let places: Vec<(usize, usize)> = (0..self.dimensions.len()).flat_map(lags).collect();
        Array2::from_shape_fn((places.len(), rows.len()), |(i, at)| values[[rows[at] - places[i].1, places[i].0]])
    }
}

/// What the caller gave: one number for all columns, or one for each.
pub(super) struct Config {
    dimensions: Option<Vec<usize>>,
    delays: Option<Vec<usize>>,
}

impl Config {
    pub fn new(spec: &Spec) -> Result<Self> {
        let config = Self { dimensions: spec.embedding_dimension.clone(), delays: spec.embedding_delay.clone() };
        for (name, list, most) in config.given() {
            if list.is_empty() || !list.iter().all(|item| (1..=most).contains(item)) {
                return Err(Error::setting(name, format_args!("must hold numbers from 1 to {most}; it is {list:?}")));
            }
        }
        Ok(config)
    }

    /// The name, value and limit of each setting that has a value.
    fn given(&self) -> impl Iterator<Item = (&'static str, &[usize], usize)> {
        let both =
            [("embedding_dimension", &self.dimensions, MOST_VALUES), ("embedding_delay", &self.delays, LONGEST_DELAY)];
        both.into_iter().filter_map(|(name, list, most)| Some((name, list.as_deref()?, most)))
    }

    pub fn check(&self, columns: &[String]) -> Result<()> {
        let width = columns.len();
        if width > MOST_VALUES {
            let message = format!("`mrps_gmm` takes at most {MOST_VALUES} columns, not {width}; set `columns`");
            return Err(Error::new(Reason::TooLarge, message));
        }
        if let Some((name, list, _)) = self.given().find(|(_, list, _)| ![1, width].contains(&list.len())) {
            let (given, names) = (list.len(), columns.join("`, `"));
            return Err(Error::setting(name, format_args!("has {given} numbers; give one, or one each for `{names}`")));
        }
        let size: usize = (0..width).filter_map(|column| of_column(&self.dimensions, column)).sum();
        if size > MOST_VALUES {
            let problem = format_args!("must add up to at most {MOST_VALUES} over the columns, not {size}");
            return Err(Error::setting("embedding_dimension", problem));
        }
        Ok(())
    }

    /// What is left of the embedding from [`choose`](Self::choose) for some of its columns.
    pub fn settle(&self, embedding: &Embedding, columns: &[usize]) -> Embedding {
        let embedding = embedding.of_columns(columns);
        if self.dimensions.is_none() { embedding.trimmed() } else { embedding }
    }

    /// Each column's own embedding, and the columns that are correlated with themselves at every delay that was tried.
    pub fn choose(&self, training: &Training<'_>, control: &Control) -> Result<(Embedding, Vec<usize>)> {
        let (runs, width) = (training.inputs.runs(), training.columns.len());
        let history = typical_length(&runs) / RUN_PER_HISTORY;
        let longest = (history / LARGEST_DIMENSION).clamp(1, LONGEST_CHOSEN_DELAY);
        let (mut dimensions, mut delays, mut slow) = (Vec::new(), Vec::new(), Vec::new());
        for (at, column) in training.inputs.values.columns().into_iter().enumerate() {
            control.report(at, width)?;
            let delay = of_column(&self.delays, at).or_else(|| decorrelation(column, &runs, longest));
            slow.extend(delay.is_none().then_some(at));
            let delay = delay.unwrap_or(longest);
            let largest = (history / delay).clamp(1, LARGEST_DIMENSION);
            dimensions
                .push(of_column(&self.dimensions, at).unwrap_or_else(|| unfolding(column, &runs, delay, largest)));
            delays.push(delay);
        }
        Ok((Embedding { dimensions, delays }, slow))
    }
}

fn of_column(given: &Option<Vec<usize>>, column: usize) -> Option<usize> {
    given.as_ref().map(|list| list[column % list.len()])
}

fn with_history(runs: &[Range<usize>], history: usize) -> impl Iterator<Item = usize> {
    runs.iter().flat_map(move |run| run.start + history..run.end)
}

/// The length of the run that a row is in, on average.
fn typical_length(runs: &[Range<usize>]) -> usize {
    let total = |power| runs.iter().map(|run| run.len().pow(power)).sum::<usize>();
    total(2) / total(1).max(1)
}

/// The first lag at which a column of unit variance has an autocorrelation under 1 / e.
fn decorrelation(column: ArrayView1<'_, f64>, runs: &[Range<usize>], longest: usize) -> Option<usize> {
    let rows = thin(&Vec::from_iter(with_history(runs, longest)), CORRELATION_SAMPLE);
    let product = |lag: usize| rows.iter().map(|&row| column[row] * column[row - lag]).sum::<f64>();
    let limit = product(0) / std::f64::consts::E;
    (1..=longest).find(|&lag| product(lag) <= limit)
}

/// The least dimension whose share of false neighbours is near the least of any up to `largest`.
fn unfolding(column: ArrayView1<'_, f64>, runs: &[Range<usize>], delay: usize, largest: usize) -> usize {
    let rows = thin(&Vec::from_iter(with_history(runs, largest * delay)), NEIGHBOUR_SAMPLE);
    // Each row's value, and before it those from which it should follow.
    let lagged: Vec<Vec<f64>> =
        (0..=largest).map(|lag| rows.iter().map(|row| column[row - lag * delay]).collect()).collect();
    let mut false_neighbours = vec![0; largest];
    for (point, &row) in rows.iter().enumerate() {
        // Rows that are close in time are neighbours in any dimension.
        let apart = |other: &usize| if other.abs_diff(row) > delay { 0.0 } else { f64::INFINITY };
        let mut distances: Vec<f64> = rows.iter().map(apart).collect();
        for (tally, values) in false_neighbours.iter_mut().zip(&lagged[1..]) {
            distances.iter_mut().zip(values).for_each(|(sum, value)| *sum += (value - values[point]).powi(2));
            let (nearest, distance) = distances.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1)).unzip();
            let (gap, distance) = (lagged[0][point] - lagged[0][nearest.unwrap_or(point)], *distance.unwrap_or(&0.0));
            let parted = gap * gap > FALSE_RATIO.powi(2) * distance + f64::EPSILON;
            *tally += usize::from(parted || distance + gap * gap > FALSE_DISTANCE.powi(2));
        }
    }
    let enough = false_neighbours.iter().min().unwrap_or(&0) + (WORTHWHILE * rows.len() as f64) as usize;
    1 + false_neighbours.iter().take_while(|&&tally| tally > enough).count()
}

#[cfg(test)]
mod tests {
    use ndarray::{Array1, array};

    use super::*;
    use regimen_core::spans;

    #[test]
    fn a_vector_holds_each_columns_past_and_stays_in_its_run() {
        let embedding = Embedding { dimensions: vec![1, 3], delays: vec![9, 2] };
        assert!(embedding.rows(&[0..6, 6..9, 10..15]).eq([4, 5, 14]));
        let values = Array2::from_shape_fn((6, 2), |(row, column)| (10 * column + row) as f64);
        assert_eq!(embedding.vectors(values.view(), &[5]).column(0), array![5.0, 11.0, 13.0, 15.0]);
    }

    #[test]
    fn known_systems_get_their_dimension_and_delay() {
        let choose = |column: Array1<f64>| {
            let (column, runs) = ((&column - column.mean().unwrap()) / column.std(0.0), spans(&[], 0..column.len()));
            let delay = decorrelation(column.view(), &runs, 50).unwrap();
            (unfolding(column.view(), &runs, delay, LARGEST_DIMENSION), delay)
        };
        let logistic = std::iter::successors(Some(0.3), |x| Some(3.99 * x * (1.0 - x)));
        assert_eq!(choose(logistic.take(800).collect()), (1, 1));
        assert_eq!(
            choose(regimen_core::synthetic::henon([0.5, 0.5], 800).unwrap().values().column(0).to_owned()),
            (2, 1)
        );
        // cos(0.1 τ) is first under 1 / e at τ = 12.
        assert_eq!(choose((0..3000).map(|row| (0.1 * f64::from(row)).sin()).collect()), (2, 12));
    }
}
