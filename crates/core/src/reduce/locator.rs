//! How to write any row as a weighted mean of its nearest landmarks.
//!
//! The weights w minimise ‖x − Σ wⱼ xⱼ‖² with Σ wⱼ = 1. They solve (G + λ tr G · I) w ∝ 1, where
//! Gⱼₖ = (xⱼ − x)·(xₖ − x).

use ndarray::{Array2, ArrayView1, ArrayView2, s};

use super::landmarks::{Landmarks, WIDE};
use crate::Result;
use crate::linalg::{Cholesky, SparseRow, product_into};
use crate::simd::{Lanes, MOST_LANES, starts, vectorised};

/// λ, Saul and Roweis's value. G is singular whenever there are more neighbours than dimensions.
const REGULARISATION: f64 = 1e-3;
/// With this many groups, few of the nearest landmarks share one.
const GROUPS_PER_NEIGHBOUR: usize = 4;
/// The rows whose distances come from one matrix product.
pub(super) const BATCH: usize = 64;

/// One thread's buffers for finding neighbours and weights, a batch of rows at a time.
pub(super) struct Locator<'a, 'l> {
    landmarks: &'a Landmarks<'l>,
    neighbours: usize,
    /// The batch, centred, and the products of its rows with every landmark.
    batch: Array2<f64>,
    products: Array2<f64>,
    /// Squared distances and landmarks, the nearest first.
    nearest: Vec<(f64, usize)>,
    /// The least distance in each of some groups of landmarks, and room to rank them.
    minima: [Vec<f64>; 2],
    offsets: Array2<f64>,
    gram: Array2<f64>,
    factor: Cholesky,
    solution: Vec<f64>,
    weights: SparseRow,
}

impl<'a, 'l> Locator<'a, 'l> {
    pub fn new(landmarks: &'a Landmarks<'l>, neighbours: usize) -> Self {
        Self {
            landmarks,
            neighbours,
            batch: Array2::zeros((BATCH, landmarks.points.ncols())),
            products: Array2::zeros((BATCH, landmarks.len())),
            nearest: Vec::new(),
            minima: Default::default(),
            offsets: Array2::zeros((0, 0)),
            gram: Array2::zeros((0, 0)),
            factor: Cholesky::with_order(0),
            solution: Vec::new(),
            weights: Vec::new(),
        }
    }

    /// Takes at most [`BATCH`] rows of data. The other methods count rows within them.
    pub fn load(&mut self, rows: ArrayView2<'_, f64>) {
        let mut batch = self.batch.slice_mut(s![..rows.nrows(), ..]);
        batch.assign(&rows);
        batch -= &self.landmarks.centre;
        product_into(self.products.slice_mut(s![..rows.nrows(), ..]), batch.view(), self.landmarks.points.t());
    }

    /// Takes the landmarks from `first` on as the batch, and tells how many fitted.
    pub fn load_landmarks(&mut self, first: usize) -> usize {
        let count = BATCH.min(self.landmarks.len() - first);
        let points = self.landmarks.points.slice(s![first..first + count, ..]);
        let mut products = self.products.slice_mut(s![..count, ..]);
        match &self.landmarks.products {
            Some((known, _)) => products.assign(&known.slice(s![first..first + count, ..])),
            None => {
                self.batch.slice_mut(s![..count, ..]).assign(&points);
                product_into(products, points, self.landmarks.points.t());
            }
        }
        count
    }

    /// The weights that rebuild a landmark from its nearest others and from `links`, the nearest first.
    pub fn rebuild(&mut self, row: usize, own: usize, links: &[usize]) -> Result<&SparseRow> {
        self.search(row, Some(own));
        for &link in links {
            if self.nearest.iter().all(|near| near.1 != link) {
                self.nearest.push((f64::INFINITY, link));
            }
        }
        self.weigh(row, self.landmarks.squared_norms[own])
    }

    /// The weights that place any row among the landmarks. A copy of a landmark is placed on it.
    pub fn place(&mut self, row: usize) -> Result<&SparseRow> {
        self.search(row, None);
        let nearest = self.nearest[0].1;
        if self.batch.row(row) == self.landmarks.points.row(nearest) {
            self.weights.clear();
            self.weights.push((nearest, 1.0));
            return Ok(&self.weights);
        }
        self.weigh(row, self.batch.row(row).dot(&self.batch.row(row)))
    }

    /// Ranks by ‖xⱼ‖² − 2 x·xⱼ, which is the squared distance less a constant. Ties go to the earlier landmark.
    ///
    /// The landmarks are dealt into groups. The k nearest are no farther than the k-th best of the groups' minima, and
    /// only those k groups need a second look.
    fn search(&mut self, row: usize, exclude: Option<usize>) {
        let (norms, [minima, ranked]) = (&self.landmarks.squared_norms, &mut self.minima);
        let products = self.products.row(row).to_slice().expect("an owned array's rows are contiguous");
        let groups = (GROUPS_PER_NEIGHBOUR * self.neighbours).next_multiple_of(MOST_LANES);
        minima.clear();
        minima.resize(groups, f64::INFINITY);
        vectorised!(simd => for (norms, products) in norms.chunks(groups).zip(products.chunks(groups)) {
            for at in starts(simd, 0..norms.len()) {
                let distances = Lanes::load(simd, &norms[at..]) - Lanes::load(simd, &products[at..]) * 2.0;
                distances.min(Lanes::load(simd, &minima[at..])).store(&mut minima[at..norms.len()]);
            }
        });
        ranked.clone_from(minima);
        // One more than is wanted, in case the excluded landmark is among them.
        let bound = *ranked.select_nth_unstable_by(self.neighbours, f64::total_cmp).1;
        self.nearest.clear();
        for group in (0..groups).filter(|&group| minima[group] <= bound) {
            let members = (group..norms.len()).step_by(groups).map(|j| (norms[j] - 2.0 * products[j], j));
            self.nearest.extend(members.filter(|&(distance, j)| distance <= bound && Some(j) != exclude));
        }
        self.nearest.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        self.nearest.truncate(self.neighbours);
    }

    /// `own` is the row's squared length.
    fn weigh(&mut self, row: usize, own: f64) -> Result<&SparseRow> {
        let count = self.nearest.len();
        if self.gram.nrows() != count {
            self.offsets = Array2::zeros((count, self.batch.ncols().min(WIDE)));
            (self.gram, self.factor) = (Array2::zeros((count, count)), Cholesky::with_order(count));
        }
        let rounding = self.fill_gram(row, own);
        let ridge = (REGULARISATION * self.gram.diag().sum()).max(rounding).max(f64::MIN_POSITIVE.sqrt());
        self.factor.factor(|j, column| {
            column.copy_from_slice(&self.gram.row(j).to_slice().expect("an owned array's rows are contiguous")[j..]);
            column[0] += ridge;
        })?;
        self.solution.clear();
        self.solution.resize(count, 1.0);
        self.factor.solve(&mut self.solution);
        let total: f64 = self.solution.iter().sum();
        self.weights.clear();
        self.weights.extend(self.nearest.iter().zip(&self.solution).map(|(near, weight)| (near.1, weight / total)));
        Ok(&self.weights)
    }

    /// Writes G, and returns a bound on how far rounding can have pushed its eigenvalues below zero.
    fn fill_gram(&mut self, row: usize, own: f64) -> f64 {
        let point: ArrayView1<'_, f64> = self.batch.row(row);
        let Some((between, error)) = &self.landmarks.products else {
            for (mut offset, near) in self.offsets.rows_mut().into_iter().zip(&self.nearest) {
                ndarray::azip!((o in &mut offset, &a in self.landmarks.points.row(near.1), &b in point) *o = a - b);
            }
            product_into(self.gram.view_mut(), self.offsets.view(), self.offsets.t());
            return 0.0;
        };
        let with = self.products.row(row);
        for ((a, b), entry) in self.gram.indexed_iter_mut() {
            let (j, k) = (self.nearest[a].1, self.nearest[b].1);
            *entry = between[(j, k)] - with[j] - with[k] + own;
        }
        own * error * self.nearest.len() as f64
    }
}
