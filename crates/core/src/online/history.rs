//! The latest prepared rows of a stream with their numbers and times, from which changes are found and described.

use std::collections::VecDeque;
use std::ops::Range;

use ndarray::{Array2, ShapeBuilder, aview1};
use serde::{Deserialize, Serialize};

use super::recent::Recent;
use crate::baseline::{Clock, Forecast};
use crate::pipeline::Window;
use crate::series::instant::wall_clock;
use crate::{Result, Series};

/// Rows are settled this many at a time.
const BLOCK: usize = 256;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct History {
    pub recent: Recent,
    pub labels: VecDeque<Label>,
    /// The prepared columns, and what each counts from.
    pub names: Vec<String>,
    pub origins: Vec<f64>,
    /// The seasons, as they were last learnt.
    pub forecast: Forecast,
}

/// A row as the caller knows it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Label {
    pub number: usize,
    pub time: Option<String>,
    seconds: Option<f64>,
}

impl Label {
    pub fn new(number: usize, time: Option<String>) -> Self {
        Self { number, seconds: time.as_deref().and_then(wall_clock), time }
    }
}

/// The rows since the last whole block.
#[derive(Serialize, Deserialize)]
pub(super) struct Tail(Recent, Vec<Label>);

impl History {
    pub fn push(&mut self, values: &[f64], label: Label, memory: usize) {
        self.recent.push(values, memory);
        self.labels.push_back(label);
        self.labels.drain(..self.labels.len() - self.recent.held().len());
    }

    pub fn label(&self, row: usize) -> &Label {
        &self.labels[row - self.recent.held().start]
    }

    /// Some rows of a column in the caller's units, net of season. NaN is a missing value.
    pub fn adjusted(&self, rows: Range<usize>, column: usize) -> impl Iterator<Item = f64> {
        self.recent.rows(rows.clone()).index_axis_move(ndarray::Axis(1), column).into_iter().zip(rows).map(
            move |(value, row)| {
                let Label { number, seconds, .. } = *self.label(row);
                self.forecast.adjust(column, value + self.origins[column], number, seconds)
            },
        )
    }

    pub fn window(&self, rows: Range<usize>) -> Result<Window> {
        let series = Series::new(&self.recent.rows(rows.clone()) + &aview1(&self.origins), self.names.clone())?;
        let numbers = Vec::from_iter(rows.clone().map(|row| self.label(row).number));
        let clock = Clock::of(rows.map(|row| self.label(row).seconds), &numbers);
        Ok(Window { series, clock, first_row: numbers.first().copied().unwrap_or_default() })
    }

    /// The same net of season, for rows too few to show their seasons themselves.
    pub fn adjusted_window(&self, rows: Range<usize>) -> Result<Window> {
        let values = (0..self.names.len()).flat_map(|column| self.adjusted(rows.clone(), column)).collect();
        let values =
            Array2::from_shape_vec((rows.len(), self.names.len()).f(), values).expect("each place has a value");
        Ok(Window { series: Series::new(values, self.names.clone())?, ..self.window(rows)? })
    }

    /// The part that seldom changes, and the rest.
    pub fn split(&self) -> (Self, Tail) {
        let held = self.recent.held();
        let edge = (held.end / BLOCK * BLOCK).max(held.start);
        let part = |rows: Range<usize>| Recent::ending_at(rows.end, self.recent.rows(rows));
        let mut settled = Self { recent: part(held.start..edge), ..self.clone() };
        let labels = settled.labels.split_off(edge - held.start).into();
        (settled, Tail(part(edge..held.end), labels))
    }

    pub fn joined(mut self, Tail(recent, labels): Tail) -> Self {
        self.labels.extend(labels);
        Self { recent: self.recent.joined(recent), ..self }
    }
}
