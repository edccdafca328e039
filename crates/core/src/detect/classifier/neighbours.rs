//! The edges from subsequences to their nearest neighbours. They are found for a few at first, and for more as needed.

use std::ops::Range;

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::nearest::Scan;
use super::shapes::Shapes;
use crate::reduce::golden;
use crate::{Control, Result};

/// Overlapping subsequences have the same neighbours, so at most this many in each width ask for theirs.
const QUERIES_PER_WIDTH: usize = 4;
/// Candidates are taken or left in blocks of so many.
const BLOCK: usize = 64;
/// The queries in one piece of parallel work.
const QUERY_BLOCK: usize = 64;

/// A subsequence and one of its neighbours, each by its middle sample, and the subsequences that the first stands for.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub query: usize,
    pub neighbour: usize,
    pub weight: u32,
}

pub(super) struct Neighbours {
    pub width: usize,
    shapes: Shapes,
    candidates: Vec<Range<usize>>,
    is_asked: Vec<bool>,
    /// The starts of each query and of a neighbour, in the order of the queries.
    found: Vec<(usize, usize)>,
}

impl Neighbours {
    /// `samples` has a channel in each row, and at least `width` columns. `width` is a multiple of 8. Of more subsequences
    /// than the `most`, about so many are candidates.
    pub fn new(samples: ArrayView2<'_, f32>, width: usize, most: usize) -> Self {
        let shapes = Shapes::new(samples, width);
        let (count, share) = (shapes.count().saturating_sub(2), most as f64 / samples.ncols() as f64);
        let blocks = (0..count.div_ceil(BLOCK)).filter(|&block| golden(block) < share);
        let candidates = blocks.map(|block| block * BLOCK..count.min((block + 1) * BLOCK)).collect();
        Self { width, is_asked: vec![false; shapes.count()], shapes, candidates, found: Vec::new() }
    }

    /// Finds those of one in `sparseness` of the queries whose middles are `within` some samples.
    pub fn ask(&mut self, within: &Range<usize>, sparseness: usize, control: &Control) -> Result<()> {
        let (width, starts) = (self.width, 0..self.shapes.count());
        let mut queries = Vec::from_iter(starts.step_by(width / QUERIES_PER_WIDTH * sparseness));
        queries.retain(|&it| within.contains(&(it + width / 2)) && !std::mem::replace(&mut self.is_asked[it], true));
        let scan = Scan { shapes: &self.shapes, blocks: &self.candidates, group: width / 2, apart: width + width / 4 };
        let search = |queries: &[usize]| control.check().map(|()| scan.nearest(queries));
        self.found.extend(queries.par_chunks(QUERY_BLOCK).map(search).collect::<Result<Vec<_>>>()?.concat());
        self.found.sort_by_key(|&(query, _)| query);
        Ok(())
    }

    /// Each query stands for the subsequences up to the next, and the last for as many as the one before it.
    pub fn edges(&self) -> Vec<Edge> {
        let (mut edges, mut weight, middle) = (Vec::with_capacity(self.found.len()), 1, self.width / 2);
        for found in self.found.chunk_by(|a, b| a.0 == b.0) {
            weight = self.found.get(edges.len() + found.len()).map_or(weight, |next| (next.0 - found[0].0) as u32);
            edges.extend(found.iter().map(|it| Edge { query: it.0 + middle, neighbour: it.1 + middle, weight }));
        }
        edges
    }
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
        let mut neighbours = Neighbours::new(samples.view(), 16, 1000);
        neighbours.ask(&(0..1000), 8, &Control::default()).unwrap();
        neighbours.ask(&(150..250), 1, &Control::default()).unwrap();
        let edges = neighbours.edges();
        let nearest = edges.iter().find(|edge| edge.query == 208).unwrap().neighbour;
        assert!(nearest.abs_diff(811) <= 4, "{nearest}");
        assert!(edges.iter().all(|edge| edge.query.abs_diff(edge.neighbour) >= 16));
        // Three edges for each sample, however densely it was asked about.
        assert_eq!(edges.iter().map(|edge| edge.weight).sum::<u32>(), 3 * 992);
    }
}
