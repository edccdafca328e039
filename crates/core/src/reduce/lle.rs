//! Locally linear embedding (Roweis and Saul, 2000).
//!
//! Each row is written as a weighted mean of its neighbours, W. The embedding is the Y of unit covariance that keeps
//! those relations best: it minimises ‖(I − W) Y‖². That problem is solved for the landmarks, which on a short series
//! are all of its distinct rows, and any other row takes the weighted mean of its neighbours' places.

use std::fmt::{self, Display};

use ndarray::{Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::landmarks::Landmarks;
use super::locator::{BATCH, Locator};
use super::orient;
use crate::linalg::{SparseRow, least_singular_vectors};
use crate::{Control, Result};

/// A neighbourhood has collapsed if, relative to the whole, it is this many times smaller than it was in the data.
const COLLAPSE: f64 = 100.0;
/// An embedding is useless once this share of its neighbourhoods have collapsed.
const MAX_COLLAPSED_SHARE: f64 = 0.1;
/// The rows placed in one parallel task.
const TASK_ROWS: usize = 16 * BATCH;

/// Why LLE has no useful answer.
#[derive(Debug, PartialEq)]
pub(super) enum Obstacle {
    FewRows,
    Collapsed,
}

impl Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::FewRows => "the series has no more distinct rows than `neighbours`",
            Self::Collapsed => "the rows fall into separate groups, which LLE collapsed to points",
        })
    }
}

/// `components` is less than `neighbours`.
pub(super) fn embed(
    data: ArrayView2<'_, f64>,
    neighbours: usize,
    components: usize,
    control: &Control,
) -> Result<Result<Array2<f64>, Obstacle>> {
    let landmarks = Landmarks::choose(data);
    if landmarks.len() <= neighbours {
        return Ok(Err(Obstacle::FewRows));
    }
    let mut residuals = residual_operator(&landmarks, neighbours, &vec![Vec::new(); landmarks.len()], control)?;
    let links = bridges(&residuals);
    if links.iter().any(|links| !links.is_empty()) {
        residuals = residual_operator(&landmarks, neighbours, &links, control)?;
    }
    let vectors = least_singular_vectors(&residuals, components, control)?;
    let mut places = vectors.t().as_standard_layout().into_owned() * (landmarks.len() as f64).sqrt();
    orient(&mut places);
    if collapsed(&residuals, neighbours, &landmarks, places.view()) {
        return Ok(Err(Obstacle::Collapsed));
    }
    if landmarks.len() == data.nrows() {
        return Ok(Ok(places));
    }
    place_all(data, &landmarks, neighbours, places.view(), control).map(Ok)
}

/// The rows of W − I. Each lists its neighbours from the nearest, then its links, then itself.
fn residual_operator(
    landmarks: &Landmarks,
    neighbours: usize,
    links: &[Vec<usize>],
    control: &Control,
) -> Result<Vec<SparseRow>> {
    let mut rows = vec![SparseRow::new(); landmarks.len()];
    let locator = || Locator::new(landmarks, neighbours);
    rows.par_chunks_mut(BATCH).enumerate().try_for_each_init(locator, |locator, (batch, rows)| {
        for (i, row) in rows.iter_mut().enumerate().take(locator.load_landmarks(batch * BATCH)) {
            let own = batch * BATCH + i;
            *row = [&locator.rebuild(i, own, &links[own])?[..], &[(own, -1.0)]].concat();
        }
        control.check()
    })?;
    Ok(rows)
}

/// For each landmark, the neighbours in time that join it to another part of the graph. Parts that nothing joins
/// could each sit at a single point at no cost.
fn bridges(graph: &[SparseRow]) -> Vec<Vec<usize>> {
    fn root(parents: &mut [usize], mut node: usize) -> usize {
        while parents[node] != node {
            parents[node] = parents[parents[node]];
            node = parents[node];
        }
        node
    }
    let mut parents: Vec<usize> = (0..graph.len()).collect();
    for (i, row) in graph.iter().enumerate() {
        for &(j, _) in row {
            let (a, b) = (root(&mut parents, i), root(&mut parents, j));
            parents[a] = b;
        }
    }
    let mut links = vec![Vec::new(); graph.len()];
    for i in (1..graph.len()).filter(|&i| root(&mut parents, i - 1) != root(&mut parents, i)) {
        links[i - 1].push(i);
        links[i].push(i - 1);
    }
    links
}

fn collapsed(graph: &[SparseRow], neighbours: usize, landmarks: &Landmarks, places: ArrayView2<'_, f64>) -> bool {
    // The squared distance from each row to its farthest neighbour, as a share of the total variance.
    let (before, total) = (landmarks.separations(), places.pow2().sum());
    let after = |i, j| places.row(i).iter().zip(places.row(j)).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / total;
    let reaches = graph.iter().enumerate().map(|(i, row)| (i, row[neighbours - 1].0));
    let count = reaches.filter(|&(i, j)| after(i, j) * COLLAPSE.powi(2) < before(i, j)).count();
    count as f64 > MAX_COLLAPSED_SHARE * graph.len() as f64
}

fn place_all(
    data: ArrayView2<'_, f64>,
    landmarks: &Landmarks,
    neighbours: usize,
    places: ArrayView2<'_, f64>,
    control: &Control,
) -> Result<Array2<f64>> {
    let mut embedding = Array2::zeros((data.nrows(), places.ncols()));
    let done = std::sync::atomic::AtomicUsize::new(0);
    let tasks: Vec<_> =
        data.axis_chunks_iter(Axis(0), TASK_ROWS).zip(embedding.axis_chunks_iter_mut(Axis(0), TASK_ROWS)).collect();
    tasks.into_par_iter().try_for_each(|(rows, mut out)| -> Result<()> {
        let mut locator = Locator::new(landmarks, neighbours);
        for (rows, mut out) in rows.axis_chunks_iter(Axis(0), BATCH).zip(out.axis_chunks_iter_mut(Axis(0), BATCH)) {
            locator.load(rows);
            for (i, mut place) in out.rows_mut().into_iter().enumerate() {
                locator.place(i)?.iter().for_each(|&(j, weight)| place.scaled_add(weight, &places.row(j)));
            }
            control.report(done.fetch_add(rows.nrows(), std::sync::atomic::Ordering::Relaxed), data.nrows())?;
        }
        Ok(())
    })?;
    Ok(embedding)
}
