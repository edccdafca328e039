//! One window's model, scoring the rows of a stream as they come. It is `scan`'s watch, a row at a time.

use std::ops::Range;

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

use super::Config;
use super::chain::{Components, Model, Scratch};
use super::scan::MAX_GROWTH;
use super::vote::Vote;
use crate::detect::Cut;
use crate::{Control, Result};

/// A distance counts as at most this, so that sums of them stay finite.
const FARTHEST: f64 = 1e100;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct SequentialTest {
    /// The stream's number for the first row scored.
    pub first: usize,
    scored: usize,
    model: Model,
    vote: Vote,
    capacity: usize,
    /// The latest distances: enough for a vote, and for an example with its lags.
    distances: Vec<f64>,
    lags: usize,
    memory: usize,
    #[serde(skip)]
    scratch: Scratch,
}

impl SequentialTest {
    /// Fits these rows of the embedding, which come just before row `first` of the stream.
    pub fn fit(
        config: &Config,
        embedding: ArrayView2<'_, f64>,
        window: Range<usize>,
        first: usize,
        control: &Control,
    ) -> Result<Self> {
        let (components, &Config { lags, vote_span, .. }) = (Components::new(embedding), config);
        let targets: Vec<usize> = (window.start + lags..window.end).collect();
        Ok(Self {
            first,
            scored: 0,
            model: components.fit(Some(&config.scan_kernel()), lags, &targets, control)?,
            vote: Vote::new(config, components.count()),
            capacity: MAX_GROWTH * window.len(),
            distances: Vec::new(),
            lags,
            memory: vote_span.max(lags + 1),
            scratch: Scratch::default(),
        })
    }

    /// Scores the next row, which is `row` of the embedding, as at least `least` times the threshold. Returns whether it
    /// is an outlier, and the change that it completes.
    pub fn score(&mut self, embedding: ArrayView2<'_, f64>, row: usize, least: f64) -> (bool, Option<Cut>) {
        let (mut distance, threshold) = ([0.0], self.vote.threshold);
        self.model.score(embedding, row..row + 1, &mut distance, &mut self.scratch);
        let distance = distance[0].min(FARTHEST).max(least * threshold);
        self.distances.drain(..(self.distances.len() + 1).saturating_sub(self.memory));
        self.distances.push(distance);
        self.scored += 1;
        let is_plain = self.distances.iter().rev().take(self.lags + 1).all(|&distance| distance <= threshold);
        if is_plain && self.model.can_grow(self.capacity) {
            self.model.absorb(embedding, row, &mut self.scratch);
        }
        let oldest = self.first + self.scored - self.distances.len();
        (distance > threshold, self.vote.count_latest(&self.distances, oldest, self.scored))
    }
}
