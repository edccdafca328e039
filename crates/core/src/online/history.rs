//! The latest prepared rows of a stream with their numbers and times, from which changes are found and described.

use std::collections::VecDeque;
use std::ops::Range;

use ndarray::{Array2, ShapeBuilder, aview1};
use serde::{Deserialize, Serialize};

use super::recent::Recent;
use crate::baseline::Forecast;
use crate::pipeline::Window;
use crate::time::{Instant, Time, Zone};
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
    /// The stream's settings hold it.
    #[serde(skip)]
    pub zone: Option<Zone>,
}

/// A row as the caller knows it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Label {
    pub number: usize,
    pub time: Option<String>,
    /// On the clock that the seasons follow.
    pub seconds: Option<f64>,
}

impl Label {
    pub fn instant(&self, zone: Option<&Zone>) -> Option<Instant> {
        Time::parse(self.time.as_deref()?).instant(zone, None)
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

    /// How far the clock that the seasons follow is ahead of a row's own, where summer time was found and not given.
    pub fn lead(&self, label: &Label) -> f64 {
        label.seconds.zip(label.instant(self.zone.as_ref())).map_or(0.0, |(seconds, own)| seconds - own.local)
    }

    /// Takes the seasons of a look that began at row `first`, and the clock that it found them to follow.
    pub fn learn(&mut self, first: usize, forecast: Forecast, inferred_clock: Option<Vec<f64>>) {
        let had_one = [self.labels.front(), self.labels.back()].into_iter().flatten().any(|it| self.lead(it) != 0.0);
        let labels = self.labels.iter_mut().skip(first - self.recent.held().start);
        match inferred_clock {
            Some(clock) => labels.zip(clock).for_each(|(label, seconds)| label.seconds = Some(seconds)),
            None if had_one => labels.for_each(|label| label.seconds = label.instant(None).map(|it| it.local)),
            None => {}
        }
        self.forecast = forecast;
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
        self.window_of(&self.recent.rows(rows.clone()) + &aview1(&self.origins), rows)
    }

    /// The same net of season, for rows too few to show their seasons themselves.
    pub fn adjusted_window(&self, rows: Range<usize>) -> Result<Window> {
        let values = (0..self.names.len()).flat_map(|column| self.adjusted(rows.clone(), column)).collect();
        let values =
            Array2::from_shape_vec((rows.len(), self.names.len()).f(), values).expect("each place has a value");
        self.window_of(values, rows)
    }

    fn window_of(&self, values: Array2<f64>, rows: Range<usize>) -> Result<Window> {
        let labels = || rows.clone().map(|row| self.label(row));
        let series =
            Series::new(values, self.names.clone())?.with_time_source(None, self.zone.as_ref().map(Zone::name));
        let times = labels().map(|label| label.time.as_deref()).collect::<Option<_>>();
        Ok(Window {
            series: times.into_iter().try_fold(series, Series::with_times)?,
            numbers: labels().map(|it| it.number).collect(),
        })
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
