//! Subsequences as shapes, and the edges from each to its nearest neighbours.

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::nearest::{Scan, Shapes};
use crate::simd::vectorised;
use crate::{Control, Result};

/// A wider subsequence is averaged down to this many values a channel.
const MOST_VALUES: usize = 32;
/// The queries in one piece of parallel work.
const QUERY_BLOCK: usize = 64;

/// A subsequence and one of its neighbours, each by its middle sample.
pub(super) type Edge = (usize, usize);

/// `samples` has a channel in each row, and at least `width` columns. `width` is a multiple of 8. One
/// subsequence in every `stride` asks for its neighbours.
pub(super) fn find(samples: ArrayView2<'_, f32>, width: usize, stride: usize, control: &Control) -> Result<Vec<Edge>> {
    let shapes = vectorised!(shapes(samples, width));
    let scan = Scan { shapes: &shapes, group: width / 2, apart: width + width / 4 };
    let queries: Vec<usize> = (0..shapes.offsets.len()).step_by(stride).collect();
    let search = |queries: &[usize]| {
        control.check()?;
        Ok(scan.nearest(queries).into_iter().map(|(query, found)| (query + width / 2, found + width / 2)).collect())
    };
    Ok(queries.par_chunks(QUERY_BLOCK).map(search).collect::<Result<Vec<Vec<_>>>>()?.concat())
}

/// Every subsequence, with each channel centred and of unit length.
#[inline(always)]
fn shapes(samples: ArrayView2<'_, f32>, width: usize) -> Shapes {
    let pooled = width.div_ceil(MOST_VALUES);
    let (values, count) = (width / pooled, samples.ncols() - width + 1);
    let length = samples.nrows() * values;
    let mut shapes = Shapes { values: vec![0.0; count * length], offsets: vec![0.0; count], length };
    for (channel, samples) in samples.outer_iter().enumerate() {
        let samples = samples.to_vec();
        for phase in 0..pooled {
            let sums: Vec<f32> = samples[phase..].chunks_exact(pooled).map(|pool| pool.iter().sum()).collect();
            for (start, window) in (phase..count).step_by(pooled).zip(sums.windows(values)) {
                let shape = &mut shapes.values[start * length + channel * values..][..values];
                shapes.offsets[start] -= 0.5 * normalise(window.as_chunks().0, shape.as_chunks_mut().0);
            }
        }
    }
    shapes
}

/// Writes the values less their mean and over their length, and returns the squared length of that: 1 unless flat.
#[inline(always)]
fn normalise(values: &[[f32; 8]], shape: &mut [[f32; 8]]) -> f32 {
    let total = |[a, b, c, d, e, f, g, h]: [f32; 8]| ((a + e) + (c + g)) + ((b + f) + (d + h));
    let (mut sums, mut squares) = ([0.0; 8], [0.0; 8]);
    for values in values {
        (0..8).for_each(|lane| sums[lane] += values[lane]);
    }
    let mean = total(sums) / (8 * values.len()) as f32;
    for values in values {
        (0..8).for_each(|lane| squares[lane] += (values[lane] - mean).powi(2));
    }
    let scale = (total(squares) + f32::MIN_POSITIVE).sqrt().recip();
    for (shape, values) in shape.iter_mut().zip(values) {
        *shape = values.map(|value| (value - mean) * scale);
    }
    total(squares) * scale * scale
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, s};
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn a_planted_copy_is_a_neighbour_at_any_level_and_scale() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(3);
        let mut samples = Array2::from_shape_simple_fn((1, 1000), || random.random::<f32>());
        let copy = samples.slice(s![.., 200..216]).mapv(|value| 40.0 * value - 7.0);
        samples.slice_mut(s![.., 803..819]).assign(&copy);
        let edges = find(samples.view(), 16, 4, &Control::default()).unwrap();
        let nearest = edges.iter().find(|(query, _)| *query == 208).unwrap().1;
        assert!(nearest.abs_diff(811) <= 4, "{nearest}");
        assert!(edges.iter().all(|(query, neighbour)| query.abs_diff(*neighbour) >= 16));
    }
}
