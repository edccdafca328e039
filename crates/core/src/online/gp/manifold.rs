//! A standardisation and a reduction that were learnt on some rows, applied to later ones.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, s};
use serde::{Deserialize, Serialize};

use crate::preprocess::{Scale, standardise};
use crate::reduce::{self, Projection, spread};
use crate::{Control, Result};

/// A row has left the manifold if it is this many times further from it than `USUAL` of its own rows are from the rest.
const REACH: f64 = 1.5;
const USUAL: f64 = 0.95;
/// The rows on which that is measured.
const PROBES: usize = 128;
/// A value counts as at most this far out, so that no sum overflows.
const FARTHEST: f64 = 1e50;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Manifold {
    scales: Vec<Scale>,
    standardised: bool,
    projection: Projection,
    /// The squared distance at which a row has left.
    reach: f64,
}

/// Where a row falls.
pub(super) struct Place {
    pub components: Array1<f64>,
    /// Whether it is far from every row that was learnt.
    pub strays: bool,
    /// Whether it varies in a column that did not vary then, and so has no part in the components.
    pub is_new: bool,
}

impl Manifold {
    /// Also returns the embedding of `rows`. Rows within `apart` of each other do not count as neighbours in measuring
    /// the reach, so that a smooth path that only goes on does not seem to leap.
    pub fn learn(
        rows: ArrayView2<'_, f64>,
        reduce: &reduce::Config,
        standardised: bool,
        apart: usize,
        control: &Control,
    ) -> Result<(Self, Array2<f64>)> {
        let (points, scales) = self::standardised(rows, standardised);
        let (count, total) = (PROBES.min(points.nrows()), points.nrows());
        let gap = |probe: usize| {
            let at = spread(probe, count, total);
            let sides = [0..at.saturating_sub(apart - 1), (at + apart).min(total)..total];
            sides.map(|side| nearest(points.slice(s![side, ..]), points.row(at))).into_iter().fold(f64::MAX, f64::min)
        };
        let mut gaps: Vec<f64> = (0..count).map(gap).collect();
        let usual = *gaps.select_nth_unstable_by((USUAL * count as f64) as usize, f64::total_cmp).1;
        // Rows that repeat exactly have no gaps at all, so a small share of the whole variance is the least reach.
        let reach =
            (REACH * REACH * usual).max(0.01 * points.var_axis(ndarray::Axis(0), 0.0).sum()).max(f64::MIN_POSITIVE);
        let (projection, embedding) = reduce.learn(points, control)?;
        Ok((Self { scales, standardised, projection, reach }, embedding))
    }

    pub fn is_curved(&self) -> bool {
        matches!(self.projection, Projection::Local { .. })
    }

    /// `row` is a single one.
    pub fn place(&mut self, row: ArrayView2<'_, f64>) -> Result<Place> {
        let is_new = row.iter().zip(&self.scales).any(|(&value, scale)| scale.deviation == 0.0 && value != scale.mean);
        let point = scaled(row, &self.scales, self.standardised);
        let strays = self.projection.learnt().is_some_and(|points| nearest(points, point.row(0)) > self.reach);
        Ok(Place { components: self.projection.apply(point.view())?, strays, is_new })
    }

    /// The squared distance from a single row to the nearest of some others, in units of the reach.
    pub fn leap(&self, row: ArrayView2<'_, f64>, others: ArrayView2<'_, f64>) -> f64 {
        let [point, others] = [row.view(), others.view()].map(|rows| scaled(rows, &self.scales, self.standardised));
        (nearest(others.view(), point.row(0)) / self.reach).min(FARTHEST)
    }
}

/// The rows, standardised if that is `wanted`, and their scales.
pub(super) fn standardised(rows: ArrayView2<'_, f64>, wanted: bool) -> (Array2<f64>, Vec<Scale>) {
    let scales = standardise(rows, &vec![0.0; rows.ncols()]).1;
    (scaled(rows, &scales, wanted), scales)
}

fn scaled(rows: ArrayView2<'_, f64>, scales: &[Scale], standardised: bool) -> Array2<f64> {
    Array2::from_shape_fn(rows.dim(), |(row, column)| {
        let value = rows[(row, column)];
        if standardised { scales[column].apply(value) } else { value }.clamp(-FARTHEST, FARTHEST)
    })
}

fn nearest(points: ArrayView2<'_, f64>, point: ArrayView1<'_, f64>) -> f64 {
    let distance = |other: ArrayView1<'_, f64>| other.iter().zip(point).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
    points.outer_iter().map(distance).fold(f64::MAX, f64::min)
}
