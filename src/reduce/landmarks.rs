//! A bounded set of distinct rows, and how to write any row as a weighted mean of the nearest among them.
//!
//! The weights w minimise ‖x − Σ wⱼ xⱼ‖² with Σ wⱼ = 1. They solve (G + λ tr G · I) w ∝ 1, where
//! Gⱼₖ = (xⱼ − x)·(xₖ − x). Searching a bounded set costs the same for each row, however long the series.

use std::collections::HashSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};

use crate::Result;
use crate::linalg::{Cholesky, SparseRow, product, product_into};

/// The most rows embedded exactly. The sparse factor of this many takes a fraction of a second even if it fills in.
const MAX_LANDMARKS: usize = 2048;
/// λ, Saul and Roweis's value. G is singular whenever there are more neighbours than dimensions.
const REGULARISATION: f64 = 1e-3;
/// Beyond this many columns, G is cheaper from stored products of landmarks than from their coordinates.
const WIDE: usize = 64;
/// The rows whose distances come from one matrix product.
pub(super) const BATCH: usize = 64;

/// Distinct rows spread over the series, in time order.
#[derive(Debug, Clone)]
pub(crate) struct Landmarks {
    /// Where each came from.
    pub rows: Vec<usize>,
    /// The rows less `centre`, which keeps distances from drowning in rounding error.
    pub points: Array2<f64>,
    centre: Array1<f64>,
    squared_norms: Vec<f64>,
    /// The products of all pairs, for wide data only.
    products: Option<Array2<f64>>,
}

impl Landmarks {
    pub fn choose(data: ArrayView2<'_, f64>) -> Self {
        let (n, strata) = (data.nrows(), data.nrows().min(MAX_LANDMARKS));
        let hasher = BuildHasherDefault::<DefaultHasher>::default();
        let (mut seen, mut bits) = (HashSet::new(), Vec::new());
        let mut is_new = |&row: &usize| {
            bits.clear();
            // Adding zero turns −0 into 0.
            bits.extend(data.row(row).iter().map(|value| (value + 0.0).to_bits()));
            seen.insert(hasher.hash_one(&bits))
        };
        // One row from each stretch of time, unless all of its rows have been seen.
        let pick = |stratum: usize| {
            let (start, end) = (stratum * n / strata, (stratum + 1) * n / strata);
            let from = super::spread(stratum, strata, n);
            (from..end).chain(start..from).find(&mut is_new)
        };
        let rows: Vec<usize> = (0..strata).filter_map(pick).collect();
        let mut points = Array2::zeros((rows.len(), data.ncols()));
        rows.iter().zip(points.rows_mut()).for_each(|(&row, mut point)| point.assign(&data.row(row)));
        let centre = points.mean_axis(Axis(0)).unwrap_or_else(|| Array1::zeros(data.ncols()));
        points -= &centre;
        let squared_norms = points.rows().into_iter().map(|point| point.dot(&point)).collect();
        let products = (data.ncols() > WIDE).then(|| product(points.view(), points.t()));
        Self { rows, points, centre, squared_norms, products }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }
}

/// One thread's buffers for finding neighbours and weights, a batch of rows at a time.
pub(super) struct Locator<'a> {
    landmarks: &'a Landmarks,
    neighbours: usize,
    /// The batch, centred, and the products of its rows with every landmark.
    batch: Array2<f64>,
    products: Array2<f64>,
    /// Squared distances and landmarks, the nearest first.
    nearest: Vec<(f64, usize)>,
    offsets: Array2<f64>,
    gram: Array2<f64>,
    factor: Cholesky,
    solution: Vec<f64>,
    weights: SparseRow,
}

impl<'a> Locator<'a> {
    pub fn new(landmarks: &'a Landmarks, neighbours: usize) -> Self {
        Self {
            landmarks,
            neighbours,
            batch: Array2::zeros((BATCH, landmarks.points.ncols())),
            products: Array2::zeros((BATCH, landmarks.len())),
            nearest: Vec::new(),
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
        self.batch.slice_mut(s![..count, ..]).assign(&points);
        let mut products = self.products.slice_mut(s![..count, ..]);
        match &self.landmarks.products {
            Some(known) => products.assign(&known.slice(s![first..first + count, ..])),
            None => product_into(products, points, self.landmarks.points.t()),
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
        self.weigh(row)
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
        self.weigh(row)
    }

    /// Ranks by ‖xⱼ‖² − 2 x·xⱼ, which is the squared distance less a constant. Ties go to the earlier landmark.
    fn search(&mut self, row: usize, exclude: Option<usize>) {
        let products = self.products.row(row).to_slice().expect("an owned array's rows are contiguous");
        let mut bound = f64::INFINITY;
        self.nearest.clear();
        for (j, (norm, product)) in self.landmarks.squared_norms.iter().zip(products).enumerate() {
            let distance = norm - 2.0 * product;
            if distance < bound && Some(j) != exclude {
                self.nearest.truncate(self.neighbours - 1);
                let rank = self.nearest.partition_point(|near| near.0 <= distance);
                self.nearest.insert(rank, (distance, j));
                bound = self.nearest.get(self.neighbours - 1).map_or(bound, |last| last.0);
            }
        }
    }

    fn weigh(&mut self, row: usize) -> Result<&SparseRow> {
        let count = self.nearest.len();
        if self.gram.nrows() != count {
            self.offsets = Array2::zeros((count, self.batch.ncols().min(WIDE)));
            (self.gram, self.factor) = (Array2::zeros((count, count)), Cholesky::with_order(count));
        }
        let rounding = self.fill_gram(row);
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
    fn fill_gram(&mut self, row: usize) -> f64 {
        let point: ArrayView1<'_, f64> = self.batch.row(row);
        let Some(between) = &self.landmarks.products else {
            for (mut offset, near) in self.offsets.rows_mut().into_iter().zip(&self.nearest) {
                ndarray::azip!((o in &mut offset, &a in self.landmarks.points.row(near.1), &b in point) *o = a - b);
            }
            product_into(self.gram.view_mut(), self.offsets.view(), self.offsets.t());
            return 0.0;
        };
        let (own, with) = (point.dot(&point), self.products.row(row));
        for ((a, b), entry) in self.gram.indexed_iter_mut() {
            let (j, k) = (self.nearest[a].1, self.nearest[b].1);
            *entry = between[(j, k)] - with[j] - with[k] + own;
        }
        own * f64::EPSILON * (self.nearest.len() * point.len()) as f64
    }
}
