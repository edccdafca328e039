//! Seeded noise, and a short way to run the pipeline on it. The accuracy benchmark shares this file.

use ndarray::Array2;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};
use regimen::spec::Settings;
use regimen::{Analysis, Control, Segmentation, Series, Spec, pipeline};

pub struct Source(ChaCha8Rng);

impl Source {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn draw(&mut self, rows: usize, distribution: impl Distribution<f64>) -> Vec<f64> {
        distribution.sample_iter(&mut self.0).take(rows).collect()
    }

    /// Unit noise around `mean(row)`.
    pub fn around(&mut self, rows: usize, mean: impl Fn(usize) -> f64) -> Vec<f64> {
        self.draw(rows, StandardNormal).into_iter().enumerate().map(|(row, noise)| mean(row) + noise).collect()
    }

    pub fn noise(&mut self, rows: usize) -> Vec<f64> {
        self.around(rows, |_| 0.0)
    }

    /// xₜ = weight(t) xₜ₋₁ + unit noise, already in its stride at row 0.
    pub fn chain(&mut self, rows: usize, weight: impl Fn(usize) -> f64) -> Vec<f64> {
        const WARM_UP: usize = 200;
        let mut values = self.noise(WARM_UP + rows);
        (1..values.len()).for_each(|row| values[row] += weight(row.saturating_sub(WARM_UP)) * values[row - 1]);
        values.split_off(WARM_UP)
    }
}

/// 0 before row `at`, and `size` from it on.
pub fn step(at: usize, size: f64) -> impl Fn(usize) -> f64 {
    move |row| if row < at { 0.0 } else { size }
}

pub fn series(columns: &[Vec<f64>]) -> Series {
    let values = Array2::from_shape_fn((columns[0].len(), columns.len()), |(row, column)| columns[column][row]);
    Series::unnamed(values).expect("finite values")
}

/// `settings` are `name=value` pairs between spaces.
pub fn run(series: &Series, settings: &str) -> regimen::Result<Analysis> {
    let mut spec = Spec::default();
    for (name, value) in settings.split_whitespace().filter_map(|pair| pair.split_once('=')) {
        spec.set(name, value)?;
    }
    pipeline::run(series, &spec, &Control::default())
}

pub fn indices(result: &Segmentation) -> Vec<usize> {
    result.change_points.iter().map(|change| change.index).collect()
}
