//! The search for nearest neighbours, which is where `auto` spends most of its time on a waveform.
//!
//! Each lane holds a query, and all candidates stream past. The products, their peaks and each query's best few stay
//! in registers, in single precision, so no matrix of similarities is ever written.

use std::ops::Range;

use pulp::bytemuck;

use super::shapes::{Channel, Shapes};
use crate::simd::{Simd, vectorised};

/// The neighbours of each query.
const NEIGHBOURS: usize = 3;
/// The registers of queries, and the candidates, that are multiplied together: enough to keep the multipliers busy.
const SETS: usize = 2;
const STRIDE: usize = 4;

/// A search among consecutive subsequences.
pub(super) struct Scan<'a> {
    pub shapes: &'a Shapes,
    /// The candidates. Each block starts at a multiple of `group`, and has two more subsequences after it.
    pub blocks: &'a [Range<usize>],
    /// Of so many candidates in a row, only the best counts: a match shifted by a sample is the same match. It is a
    /// multiple of [`STRIDE`], and the middle one stands for them all.
    pub group: usize,
    /// A group that is nearer in time than this overlaps the query, and is passed over.
    pub apart: usize,
}

impl Scan<'_> {
    /// Each query with each of its neighbours, the nearest first.
    pub fn nearest(&self, queries: &[usize]) -> Vec<(usize, usize)> {
        vectorised!(simd => self.nearest_with(simd, queries))
    }

    #[inline(always)]
    fn nearest_with<S: Simd>(&self, simd: S, queries: &[usize]) -> Vec<(usize, usize)> {
        let mut found = Vec::with_capacity(NEIGHBOURS * queries.len());
        let mut coordinates = vec![[simd.splat_f32s(0.0); SETS]; self.shapes.channels.len() * self.shapes.values];
        for queries in queries.chunks(SETS * S::F32_LANES) {
            let mut times = [simd.splat_f32s(0.0); SETS];
            for (lane, &query) in queries.iter().enumerate() {
                bytemuck::cast_slice_mut(&mut times)[lane] = query as f32;
                let shape = self.shapes.at(query).enumerate();
                shape.for_each(|(at, value)| bytemuck::cast_slice_mut(&mut coordinates[at])[lane] = value);
            }
            let tops = self.sweep(simd, &coordinates, times);
            for (lane, &query) in queries.iter().enumerate() {
                let places: &[f32] = bytemuck::cast_slice(&tops[lane / S::F32_LANES].places);
                let places = places[lane % S::F32_LANES..].iter().step_by(S::F32_LANES);
                found.extend(places.filter(|&&place| place >= 0.0).map(|&place| (query, place as usize)));
            }
        }
        found
    }

    /// Takes every candidate past one block of queries.
    #[inline(always)]
    fn sweep<S: Simd>(&self, simd: S, queries: &[[S::f32s; SETS]], times: [S::f32s; SETS]) -> [TopFew<S>; SETS] {
        let worst = simd.splat_f32s(f32::MIN);
        let mut tops = [TopFew { scores: [worst; NEIGHBOURS], places: [simd.splat_f32s(-1.0); NEIGHBOURS] }; SETS];
        for block in self.blocks {
            // A candidate is judged together with the one on either side of it.
            let [mut earlier, mut middle] = self.similarities(simd, queries, block.start);
            for group in block.start / self.group..block.end / self.group {
                let mut best = [worst; SETS];
                for step in 0..self.group / STRIDE {
                    for later in self.similarities::<S, STRIDE>(simd, queries, 2 + group * self.group + step * STRIDE) {
                        for set in 0..SETS {
                            best[set] = simd.max_f32s(best[set], peak(simd, earlier[set], middle[set], later[set]));
                        }
                        (earlier, middle) = (middle, later);
                    }
                }
                let place = simd.splat_f32s((1 + group * self.group + self.group / 2) as f32);
                for set in 0..SETS {
                    let distance = size(simd, simd.sub_f32s(place, times[set]));
                    let overlaps = simd.less_than_f32s(distance, simd.splat_f32s(self.apart as f32));
                    tops[set].enter(simd, simd.select_f32s(overlaps, worst, best[set]), place);
                }
            }
        }
        tops
    }

    /// The similarity of each of `N` candidates, from `first` on, to every query.
    #[inline(always)]
    fn similarities<S: Simd, const N: usize>(
        &self,
        simd: S,
        queries: &[[S::f32s; SETS]],
        first: usize,
    ) -> [[S::f32s; SETS]; N] {
        let (Shapes { channels, values, step }, zeros) = (self.shapes, [[simd.splat_f32s(0.0); SETS]; N]);
        let mut totals = zeros;
        for (Channel { sums, scales, .. }, queries) in channels.iter().zip(queries.chunks_exact(*values)) {
            let mut products = zeros;
            for (at, query) in queries.iter().enumerate() {
                let candidates = &sums[first + at * step..][..N];
                for k in 0..N {
                    let value = simd.splat_f32s(candidates[k]);
                    for set in 0..SETS {
                        products[k][set] = simd.mul_add_e_f32s(query[set], value, products[k][set]);
                    }
                }
            }
            let scales = &scales[first..][..N];
            for k in 0..N {
                for set in 0..SETS {
                    totals[k][set] = simd.mul_add_e_f32s(products[k][set], simd.splat_f32s(scales[k]), totals[k][set]);
                }
            }
        }
        totals
    }
}

/// The top of the parabola through three similarities, if that lies by the middle one. Without it, a cycle whose period
/// is not a whole number of samples would match best where the sampling happens to line up, and that drifts in time.
#[inline(always)]
fn peak<S: Simd>(simd: S, earlier: S::f32s, value: S::f32s, later: S::f32s) -> S::f32s {
    let (up, down) = (simd.sub_f32s(value, earlier), simd.sub_f32s(value, later));
    let (tilt, bend) = (simd.sub_f32s(up, down), simd.add_f32s(up, down));
    let top = simd.mul_add_e_f32s(simd.div_f32s(simd.mul_f32s(tilt, tilt), bend), simd.splat_f32s(0.125), value);
    simd.select_f32s(simd.less_than_f32s(size(simd, tilt), bend), top, value)
}

/// |x|. pulp's own goes through a function that is inlined only in a release build, and is four times slower without.
#[inline(always)]
fn size<S: Simd>(simd: S, x: S::f32s) -> S::f32s {
    simd.max_f32s(x, simd.neg_f32s(x))
}

/// Each lane's best scores so far, the best first, and where they were; −1 for a place that is still empty.
#[derive(Clone, Copy)]
struct TopFew<S: Simd> {
    scores: [S::f32s; NEIGHBOURS],
    places: [S::f32s; NEIGHBOURS],
}

impl<S: Simd> TopFew<S> {
    #[inline(always)]
    fn enter(&mut self, simd: S, score: S::f32s, place: S::f32s) {
        for rank in (0..NEIGHBOURS).rev() {
            let beats = simd.greater_than_f32s(score, self.scores[rank]);
            for (candidates, new) in [(&mut self.scores, score), (&mut self.places, place)] {
                if rank + 1 < NEIGHBOURS {
                    candidates[rank + 1] = simd.select_f32s(beats, candidates[rank], candidates[rank + 1]);
                }
                candidates[rank] = simd.select_f32s(beats, new, candidates[rank]);
            }
        }
    }
}

/// A typical search, for benchmarks. It returns the operations of its products, and counts none of the others.
pub(crate) fn neighbour_workload() -> impl FnMut() -> usize {
    let (width, queries) = (32, Vec::from_iter(0..256));
    let shapes = Shapes::new(crate::linalg::arbitrary_rows(1, 4096).mapv(|value| value as f32).view(), width);
    move || {
        std::hint::black_box(
            Scan { shapes: &shapes, blocks: &[0..2048, 2048..shapes.count() - 2], group: width / 2, apart: width }
                .nearest(&queries),
        );
        2 * width * shapes.count() * queries.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_finds_the_same_neighbours() {
        let shapes = Shapes::new(crate::linalg::arbitrary_rows(2, 307).mapv(|value| value as f32).view(), 8);
        let scan = Scan { shapes: &shapes, blocks: &[0..100, 160..298], group: 4, apart: 10 };
        let queries: Vec<usize> = (0..300).step_by(7).collect();
        let found = scan.nearest(&queries);
        assert_eq!(found.len(), NEIGHBOURS * queries.len());
        assert_eq!(found, scan.nearest_with(pulp::Scalar, &queries));
        assert_eq!(found, scan.nearest_with(pulp::Scalar128b, &queries));
    }
}
