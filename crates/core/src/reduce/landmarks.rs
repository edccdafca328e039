//! A bounded set of distinct rows. Searching it costs the same for each row, however long the series.

use std::collections::HashMap;

use ndarray::{Array1, Array2, ArrayView2, Axis, CowArray, Ix2};

use super::gram::products_of_rows;
use crate::linalg::arbitrary_rows;
use crate::simd::{columns, dot};

/// The most rows embedded exactly. The sparse factor of this many takes a fraction of a second even if it fills in.
const MAX_LANDMARKS: usize = 2048;
/// Beyond this many columns, a neighbourhood's geometry is cheaper from stored products of landmarks than from their coordinates.
pub(super) const WIDE: usize = 64;

/// Distinct rows spread over the series, in time order.
#[derive(Debug, Clone)]
pub(crate) struct Landmarks<'a> {
    /// Where each came from.
    pub rows: Vec<usize>,
    /// The rows less `centre`, which keeps distances from drowning in rounding error.
    pub points: CowArray<'a, f64, Ix2>,
    pub(super) centre: Array1<f64>,
    pub(super) squared_norms: Vec<f64>,
    /// The products of all pairs and their relative error, for wide data only.
    pub(super) products: Option<(Array2<f64>, f64)>,
}

impl<'a> Landmarks<'a> {
    pub fn choose(data: ArrayView2<'a, f64>) -> Self {
        let (n, strata) = (data.nrows(), data.nrows().min(MAX_LANDMARKS));
        let by_rows = data.as_standard_layout();
        let (values, width) = (by_rows.as_slice().unwrap_or_default(), data.ncols());
        let point = |row: usize| &values[row * width..][..width];
        // Equal rows cast equal shadows on any line, and others seldom do. Adding zero turns −0 into 0.
        let line = arbitrary_rows(1, width).into_raw_vec_and_offset().0;
        let mut seen: HashMap<u64, Vec<usize>> = HashMap::new();
        let (mut shadows, mut squared_norms) = (0.0, Vec::new());
        let mut is_new = |&row: &usize| {
            let shadow = dot(point(row), &line) + 0.0;
            let alike = seen.entry(shadow.to_bits()).or_default();
            let is_new = alike.iter().all(|&other| point(other) != point(row));
            if is_new {
                alike.push(row);
                squared_norms.push(dot(point(row), point(row)));
                shadows += shadow;
            }
            is_new
        };
        // One row from each stretch of time, unless all of its rows have been seen.
        let pick = |stratum: usize| {
            let (start, end) = (stratum * n / strata, (stratum + 1) * n / strata);
            let from = super::spread(stratum, strata, n);
            (from..end).chain(start..from).find(&mut is_new)
        };
        let rows: Vec<usize> = (0..strata).filter_map(pick).collect();
        let mut points = if rows.len() == n { data.into() } else { CowArray::from(data.select(Axis(0), &rows)) };
        let mut centre = Array1::zeros(width);
        // Standardised rows are centred already, as their shadows show, and a copy of frames is dear.
        if shadows * shadows > f64::EPSILON * squared_norms.iter().sum::<f64>() {
            centre = Array1::from(columns::sums(points.view(), [], |value, []| value)) / rows.len() as f64;
            points = columns::map(points.view(), [&centre.to_vec()], |value, [centre]| value - centre).into();
            squared_norms = points.rows().into_iter().map(|point| point.dot(&point)).collect();
        }
        let products = (width > WIDE).then(|| products_of_rows(points.view(), &squared_norms));
        Self { rows, points, centre, squared_norms, products }
    }

    pub fn into_owned(self) -> Landmarks<'static> {
        let Self { rows, points, centre, squared_norms, products } = self;
        Landmarks { rows, points: points.into_owned().into(), centre, squared_norms, products }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The squared distance between two of them, as a share of the sum of all their squared lengths.
    pub fn separations(&self) -> impl Fn(usize, usize) -> f64 {
        let total: f64 = self.squared_norms.iter().sum();
        move |i, j| {
            let product = || self.points.row(i).dot(&self.points.row(j));
            let product = self.products.as_ref().map_or_else(product, |(known, _)| known[(i, j)]);
            (self.squared_norms[i] + self.squared_norms[j] - 2.0 * product) / total
        }
    }
}
