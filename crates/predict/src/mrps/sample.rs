//! The labelled vectors that are fitted: a bounded number, so that fitting costs the same on any long series.

use ndarray::{Array2, Axis};

use super::embedding::Embedding;
use crate::method::Training;
use regimen_core::error::count;
use regimen_core::reduce::spread;
use regimen_core::{Error, Reason, Result};

/// The stretches that are left out in turn, each with an equal share of the events.
const FOLDS: usize = 5;

pub(super) struct Sample {
    /// A column for each point.
    all: Array2<f64>,
    pub embedding: Embedding,
    pub points: Vec<Point>,
    /// At least 2, and each has a pattern.
    pub folds: usize,
}

#[derive(Clone)]
pub(super) struct Point {
    pub pattern: bool,
    /// The rows of its state that it stands for.
    pub rows: f64,
    pub fold: usize,
}

impl Sample {
    /// With at most `most` vectors of each state.
    pub fn draw(training: &Training<'_>, embedding: &Embedding, horizon: usize, most: usize) -> Result<Self> {
        let (labels, runs) = (training.timeline.labels(horizon), training.inputs.runs());
        let [patterns, normals] = [true, false].map(|state| {
            let rows: Vec<usize> = embedding.rows(&runs).filter(|&row| labels[row] == Some(state)).collect();
            (thin(&rows, most), rows.len())
        });
        // The patterns before one event are nearly alike, so a fold takes all of them or none.
        let events = training.timeline.events();
        let next_event = |row: usize| events.partition_point(|event| event.start < row);
        let mut foreseen: Vec<usize> = patterns.0.iter().map(|&row| next_event(row)).collect();
        foreseen.dedup();
        if foreseen.len() < 2 || normals.0.is_empty() {
            let message = format!(
                "a score needs {} in a row with no gap, which leaves {} and {} to learn from; see \
                 `embedding_dimension`, `embedding_delay` and `columns`",
                count(embedding.history() + 1, "row"),
                count(foreseen.len(), "event"),
                count(normals.1, "normal row"),
            );
            return Err(Error::new(Reason::TooShort, message));
        }
        let folds = FOLDS.min(foreseen.len());
        let fold = |row: usize| {
            let rank = foreseen.partition_point(|&event| event < next_event(row));
            rank.min(foreseen.len() - 1) * folds / foreseen.len()
        };
        let mut points = Vec::new();
        for (pattern, (kept, all)) in [(true, &patterns), (false, &normals)] {
            let rows = *all as f64 / kept.len() as f64;
            points.extend(kept.iter().map(|&row| Point { pattern, rows, fold: fold(row) }));
        }
        let all = embedding.vectors(training.inputs.values, &[patterns.0, normals.0].concat());
        Ok(Self { all, embedding: embedding.clone(), points, folds })
    }

    /// The same points, seen through some of the columns of a chosen embedding.
    pub fn of_columns(&self, columns: &[usize]) -> Self {
        let embedding = self.embedding.of_columns(columns).trimmed();
        let latest = |(&column, &dimension): (&usize, &usize)| {
            let end = self.embedding.places(column).end;
            end - dimension..end
        };
        let all = self.all.select(Axis(0), &Vec::from_iter(columns.iter().zip(&embedding.dimensions).flat_map(latest)));
        Self { all, embedding, points: self.points.clone(), folds: self.folds }
    }

    /// The vectors of some of the points, as columns.
    pub fn vectors(&self, wanted: impl Fn(&Point) -> bool) -> Array2<f64> {
        let picked: Vec<usize> = (0..self.points.len()).filter(|&at| wanted(&self.points[at])).collect();
        Array2::from_shape_fn((self.all.nrows(), picked.len()), |(i, at)| self.all[[i, picked[at]]])
    }
}

/// At most `most` of the items, from all along them.
pub(super) fn thin(items: &[usize], most: usize) -> Vec<usize> {
    let kept = most.min(items.len());
    (0..kept).map(|i| items[spread(i, kept, items.len())]).collect()
}
