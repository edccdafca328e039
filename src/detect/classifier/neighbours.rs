//! The nearest neighbours of subsequences, by blocked matrix products in single precision.

use ndarray::{Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

use crate::linalg::single_product_into;
use crate::{Control, Result};

/// The neighbours of each subsequence.
const NEIGHBOURS: usize = 3;
/// Overlapping subsequences have the same neighbours, so only this many in each width ask for theirs.
const QUERIES_PER_WIDTH: usize = 4;
/// A wider subsequence is averaged down to this many values a channel.
const MOST_VALUES: usize = 32;
/// The queries and the candidates in one product, sized so that the result stays in the second-level cache.
const QUERY_BLOCK: usize = 128;
const CANDIDATE_BLOCK: usize = 256;

/// A subsequence and one of its neighbours, each by its middle sample.
pub(super) type Edge = (usize, usize);

/// `samples` has a channel in each row, and at least `width` columns.
pub(super) fn find(samples: ArrayView2<'_, f32>, width: usize, control: &Control) -> Result<Vec<Edge>> {
    let candidates = shapes(samples, width);
    let stride = width / QUERIES_PER_WIDTH;
    let mut queries = candidates.slice(s![..;stride, ..]).to_owned();
    queries.column_mut(candidates.ncols() - 1).fill(1.0);

    let blocks: Vec<_> = queries.axis_chunks_iter(Axis(0), QUERY_BLOCK).enumerate().collect();
    let search = |(block, queries): (usize, ArrayView2<'_, f32>)| {
        control.check()?;
        let starts: Vec<_> = (0..queries.nrows()).map(|query| (block * QUERY_BLOCK + query) * stride).collect();
        Ok(search_block(queries, &starts, candidates.view(), width))
    };
    Ok(blocks.into_par_iter().map(search).collect::<Result<Vec<_>>>()?.concat())
}

/// Every subsequence with each channel centred and of unit length, and last of all minus half its squared length.
/// The product with a query whose last value is 1 is then greatest for the nearest.
fn shapes(samples: ArrayView2<'_, f32>, width: usize) -> Array2<f32> {
    let pooled = width.div_ceil(MOST_VALUES);
    let values = width / pooled;
    let mut shapes = Array2::zeros((samples.ncols() - width + 1, samples.nrows() * values + 1));
    for (channel, samples) in samples.outer_iter().enumerate() {
        let sums: Vec<f32> = samples.windows(pooled).into_iter().map(|window| window.sum()).collect();
        for (start, mut row) in shapes.outer_iter_mut().enumerate() {
            let row = row.as_slice_mut().expect("a row of a new array is contiguous");
            let shape = &mut row[channel * values..][..values];
            shape.iter_mut().zip(sums[start..].iter().step_by(pooled)).for_each(|(value, sum)| *value = *sum);
            let mean = shape.iter().sum::<f32>() / values as f32;
            let squares: f32 = shape.iter().map(|value| (value - mean).powi(2)).sum();
            let scale = (squares + f32::MIN_POSITIVE).sqrt().recip();
            shape.iter_mut().for_each(|value| *value = (*value - mean) * scale);
            row[row.len() - 1] -= 0.5 * squares * scale * scale;
        }
    }
    shapes
}

/// `starts` are where the queries begin.
///
/// Candidates are taken in groups of half a width, of which only the best counts: a match shifted by a sample is the
/// same match. Groups that overlap the query are passed over.
fn search_block(
    queries: ArrayView2<'_, f32>,
    starts: &[usize],
    candidates: ArrayView2<'_, f32>,
    width: usize,
) -> Vec<Edge> {
    let (count, group) = (queries.nrows(), width / 2);
    let simd = pulp::Arch::new();
    let mut similarities = Array2::zeros((CANDIDATE_BLOCK + 2, count));
    let mut best = vec![[(f32::MIN, usize::MAX); NEIGHBOURS]; count];
    let mut to_beat = vec![f32::MIN; count];
    let mut group_best = vec![0.0; count];
    for start in (0..candidates.nrows() - 2).step_by(CANDIDATE_BLOCK) {
        // A candidate is judged together with the one on either side of it.
        let rows = (CANDIDATE_BLOCK + 2).min(candidates.nrows() - start);
        let block = candidates.slice(s![start..start + rows, ..]);
        single_product_into(similarities.slice_mut(s![..rows, ..]), block, queries.t());
        let similarities = &similarities.as_slice().expect("a new array is contiguous")[..rows * count];
        for (position, rows) in similarities.windows((group + 2) * count).step_by(group * count).enumerate() {
            if !simd.dispatch(
                #[inline(always)]
                || column_peaks(rows, &to_beat, &mut group_best),
            ) {
                continue;
            }
            let candidate = start + 1 + position * group + group / 2;
            for (query, (&similarity, to_beat)) in group_best.iter().zip(&mut to_beat).enumerate() {
                if similarity > *to_beat && candidate.abs_diff(starts[query]) >= width + group / 2 {
                    let list = &mut best[query];
                    list[NEIGHBOURS - 1] = (similarity, candidate);
                    list.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
                    *to_beat = list[NEIGHBOURS - 1].0;
                }
            }
        }
    }
    let edges = best.iter().enumerate().flat_map(|(query, list)| {
        let found = list.iter().filter(|(_, candidate)| *candidate != usize::MAX);
        found.map(move |(_, candidate)| (starts[query] + width / 2, candidate + width / 2))
    });
    edges.collect()
}

/// Writes the highest peak of each column of `rows`, and tells whether any passes its entry of `to_beat`.
///
/// A peak is the top of the parabola through three similarities. Without that, a cycle whose period is not a whole
/// number of samples would match best where the sampling happens to line up, and that drifts in time.
#[inline(always)]
fn column_peaks(rows: &[f32], to_beat: &[f32], maxima: &mut [f32]) -> bool {
    let count = maxima.len();
    maxima.copy_from_slice(to_beat);
    for three in rows.windows(3 * count).step_by(count) {
        let (earlier, middle, later) = (&three[..count], &three[count..2 * count], &three[2 * count..]);
        for (((maximum, &earlier), &value), &later) in maxima.iter_mut().zip(earlier).zip(middle).zip(later) {
            let (tilt, bend) = (later - earlier, 2.0 * value - earlier - later);
            let rise = tilt * tilt / (8.0 * bend);
            let peak = value + if tilt.abs() < bend { rise } else { 0.0 };
            *maximum = if peak > *maximum { peak } else { *maximum };
        }
    }
    maxima.iter().zip(to_beat).fold(false, |any, (maximum, to_beat)| any | (maximum > to_beat))
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn a_planted_copy_is_a_neighbour_at_any_level_and_scale() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(3);
        let mut samples = Array2::from_shape_simple_fn((1, 1000), || random.random::<f32>());
        let copy = samples.slice(s![.., 200..216]).mapv(|value| 40.0 * value - 7.0);
        samples.slice_mut(s![.., 803..819]).assign(&copy);
        let edges = find(samples.view(), 16, &Control::default()).unwrap();
        let nearest = edges.iter().find(|(query, _)| *query == 208).unwrap().1;
        assert!(nearest.abs_diff(811) <= 4, "{nearest}");
        assert!(edges.iter().all(|(query, neighbour)| query.abs_diff(*neighbour) >= 16));
    }
}
