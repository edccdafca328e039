//! Inputs laid out for vector instructions, and the sums over their coordinates that kernels are made of.
//!
//! A periodic kernel takes a sine and a cosine for each point and not for each pair, since
//! cos(a − b) = cos a cos b + sin a sin b.

use ndarray::ArrayView2;

use crate::simd::{Lanes, MOST_LANES, Simd, starts, vectorised};

/// A run of `stride` numbers for each coordinate.
#[derive(Debug, Clone, Default)]
pub(super) struct Points {
    pub count: usize,
    /// `count`, padded to whole sets of lanes.
    pub stride: usize,
    dimensions: usize,
    coordinates: Vec<f64>,
    /// The sine and the cosine of each coordinate, for one periodic factor after another.
    sines: Vec<f64>,
    cosines: Vec<f64>,
}

impl Points {
    /// `points` has a row for each.
    pub fn load(&mut self, points: ArrayView2<'_, f64>) {
        (self.count, self.dimensions) = points.dim();
        self.stride = self.count.next_multiple_of(MOST_LANES);
        self.coordinates.clear();
        for coordinate in points.columns() {
            coordinate.iter().for_each(|&value| self.coordinates.push(value));
            self.coordinates.resize(self.coordinates.len().next_multiple_of(MOST_LANES), 0.0);
        }
    }

    /// Readies the points for a kernel's periodic factors.
    pub fn tune(&mut self, frequencies: impl Iterator<Item = f64>) {
        let Self { coordinates, sines, cosines, .. } = self;
        let mut end = 0;
        for frequency in frequencies {
            let start = end;
            end += coordinates.len();
            sines.resize(end, 0.0);
            cosines.resize(end, 0.0);
            vectorised!(simd => for at in starts(simd, 0..coordinates.len()) {
                let (sin, cos) = (Lanes::load(simd, &coordinates[at..]) * frequency).sin_cos_turns();
                sin.store(&mut sines[start + at..]);
                cos.store(&mut cosines[start + at..]);
            });
        }
    }
}

/// Point `j` on the left, with a set of lanes of those on the right from `i`.
pub(super) struct Pairs<'a, S> {
    pub simd: S,
    pub left: &'a Points,
    pub right: &'a Points,
    pub j: usize,
    pub i: usize,
}

impl<S: Simd> Pairs<'_, S> {
    /// One run of two tables that are laid out as the coordinates are.
    #[inline(always)]
    fn read(&self, left: &[f64], right: &[f64], run: usize) -> (f64, Lanes<S>) {
        let others = &right[run * self.right.stride + self.i..][..Lanes::<S>::COUNT];
        (left[run * self.left.stride + self.j], Lanes::load(self.simd, others))
    }

    #[inline(always)]
    fn coordinate(&self, dimension: usize) -> (f64, Lanes<S>) {
        self.read(&self.left.coordinates, &self.right.coordinates, dimension)
    }

    /// ‖x − x′‖².
    #[inline(always)]
    pub fn squares(&self) -> Lanes<S> {
        let mut sum = Lanes::splat(self.simd, 0.0);
        for dimension in 0..self.left.dimensions {
            let (own, others) = self.coordinate(dimension);
            sum = (others - own).mul_add(others - own, sum);
        }
        sum
    }

    /// x·x′.
    #[inline(always)]
    pub fn dots(&self) -> Lanes<S> {
        let mut sum = Lanes::splat(self.simd, 0.0);
        for dimension in 0..self.left.dimensions {
            let (own, others) = self.coordinate(dimension);
            sum = others.mul_add(own, sum);
        }
        sum
    }

    /// With Δ the difference in a coordinate and φ its angle under one periodic factor: Σ (1 − cos φ), and Σ Δ sin φ.
    #[inline(always)]
    pub fn waves<const TURNING: bool>(&self, factor: usize) -> (Lanes<S>, Lanes<S>) {
        let Self { left, right, .. } = self;
        let (mut cosines, mut turning) = (Lanes::splat(self.simd, 0.0), Lanes::splat(self.simd, 0.0));
        for dimension in 0..left.dimensions {
            let run = factor * left.dimensions + dimension;
            let (own_sin, sin) = self.read(&left.sines, &right.sines, run);
            let (own_cos, cos) = self.read(&left.cosines, &right.cosines, run);
            cosines += cos.mul_add(own_cos, sin * own_sin);
            if TURNING {
                let (own, others) = self.coordinate(dimension);
                turning = (others - own).mul_add(sin.mul_add(own_cos, cos * -own_sin), turning);
            }
        }
        ((-cosines + left.dimensions as f64).max(0.0), turning)
    }
}
