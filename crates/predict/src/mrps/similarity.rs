//! Pattern similarity (Wang, equations 1.36 and 1.37): the mean over the patterns p of exp(−‖φ(x) − φ(p)‖² / σ²).
//!
//! Wang's φ = L∇ gives the distances of each column's values less its earliest, so it compares shapes whatever their
//! level. Here it is taken column by column, since a difference between two columns has no meaning.

use ndarray::{Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::SCALES;
use super::embedding::Embedding;
use super::sample::thin;

/// The most patterns that are kept, which bounds the cost of a score and the size of a model.
const MOST_PATTERNS: usize = 256;
/// A pattern further than this many σ² adds under a millionth, and its exponential is saved.
const REACH: f64 = 14.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Similarity {
    /// σ, in deviations of a column.
    pub width: f64,
    /// φ(p) of each pattern.
    shapes: Vec<Vec<f64>>,
}

impl Similarity {
    /// Of at least one pattern. With no `width`, it is the typical distance to the √n-th nearest of the n patterns.
    pub fn new(embedding: &Embedding, patterns: ArrayView2<'_, f64>, width: Option<f64>) -> Self {
        let kept = patterns.select(Axis(1), &thin(&Vec::from_iter(0..patterns.ncols()), MOST_PATTERNS));
        let all = shapes(embedding, kept.view());
        let shapes: Vec<Vec<f64>> = all.columns().into_iter().map(|shape| shape.to_vec()).collect();
        let nth = |mut values: Vec<f64>, rank: usize| *values.select_nth_unstable_by(rank, f64::total_cmp).1;
        let typical = || {
            let rank = shapes.len().isqrt().min(shapes.len() - 1);
            let reaches = shapes.iter().map(|shape| nth(squared_distances(shape, &all), rank));
            nth(reaches.collect(), shapes.len() / 2).sqrt().clamp(*SCALES.start(), *SCALES.end())
        };
        Self { width: width.unwrap_or_else(typical), shapes }
    }

    pub fn is_valid(&self, embedding: &Embedding) -> bool {
        let length = embedding.size() - embedding.dimensions.len();
        let sized = (1..=MOST_PATTERNS).contains(&self.shapes.len());
        sized && SCALES.contains(&self.width) && self.shapes.iter().all(|shape| shape.len() == length)
    }

    /// From 0 to 1 for each vector.
    pub fn of(&self, embedding: &Embedding, vectors: ArrayView2<'_, f64>) -> Vec<f64> {
        let (shapes, mut means) = (shapes(embedding, vectors), vec![0.0; vectors.ncols()]);
        let (sharpness, share) = (self.width.powi(-2), (self.shapes.len() as f64).recip());
        for pattern in &self.shapes {
            for (mean, distance) in means.iter_mut().zip(squared_distances(pattern, &shapes)) {
                if distance * sharpness < REACH {
                    *mean += share * (-distance * sharpness).exp();
                }
            }
        }
        means
    }
}

/// φ of each column of `vectors`.
fn shapes(embedding: &Embedding, vectors: ArrayView2<'_, f64>) -> Array2<f64> {
    let columns = (0..embedding.dimensions.len()).map(|column| embedding.places(column));
    let pairs: Vec<_> =
        columns.flat_map(|places| places.clone().skip(1).map(move |later| (places.start, later))).collect();
    Array2::from_shape_fn((pairs.len(), vectors.ncols()), |(i, at)| {
        vectors[[pairs[i].1, at]] - vectors[[pairs[i].0, at]]
    })
}

fn squared_distances(shape: &[f64], others: &Array2<f64>) -> Vec<f64> {
    let mut distances = vec![0.0; others.ncols()];
    for (own, row) in shape.iter().zip(others.rows()) {
        let row = row.as_slice().expect("a new array's rows are contiguous");
        distances.iter_mut().zip(row).for_each(|(distance, other)| *distance += (own - other) * (own - other));
    }
    distances
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn it_is_wangs_quadratic_form_in_the_differences() {
        let embedding = Embedding { dimensions: vec![4], delays: vec![1] };
        let (pattern, vector) = (array![[0.0], [1.0], [0.5], [2.0]], array![[7.0], [7.5], [7.75], [8.0]]);
        let differences = (&vector - &pattern).column(0).diff(1, Axis(0));
        let form = differences.dot(&array![[3.0, 2.0, 1.0], [2.0, 2.0, 1.0], [1.0, 1.0, 1.0]].dot(&differences));
        let similarity = Similarity::new(&embedding, pattern.view(), Some(2.0)).of(&embedding, vector.view());
        assert!((similarity[0] - f64::exp(-form / 4.0)).abs() < 1e-12, "{similarity:?}");
    }
}
