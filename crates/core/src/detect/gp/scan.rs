//! The pass over the series: fit a window, score the rows after it until they vote for a change, move the window.

use std::ops::Range;

use ndarray::{ArrayView1, ArrayView2, s};

use super::Config;
use super::chain::{BATCH, Components, Model, Scratch};
use super::vote::Vote;
use crate::detect::{Cut, Detection};
use crate::linalg::greatest;
use crate::segmentation::Scores;
use crate::spec::WindowMode;
use crate::{Control, Result};

/// Noise and smooth motion never make one step this many times any other nearby.
const JUMP: f64 = 20.0;
/// A model of a wandering component goes on taking in rows until it holds this many windows' worth.
pub(super) const MAX_GROWTH: usize = 2;

pub(super) fn run(
    config: &Config,
    window: usize,
    embedding: ArrayView2<'_, f64>,
    control: &Control,
) -> Result<Detection> {
    let rows = embedding.nrows();
    let components = Components::new(embedding);
    let vote = Vote::new(config, components.count());
    let distances = vec![f64::NAN; rows];
    let mut scan = Scan { config, window, components, vote, distances, scratch: Scratch::default(), control };
    let mut detection = Detection::default();

    let mut next = window.min(rows);
    let mut model = scan.fit_before(next)?;
    detection.parameters.extend(model.describe(0));
    let mut unscored = 0..next;
    while let Some((mut cut, decided)) =
        scan.jump_in(unscored).map_or_else(|| scan.watch(&mut model, next), |jump| Ok(Some(jump)))?
    {
        match config.mode {
            WindowMode::Jumping if rows - cut.index < config.min_window() => {
                let (left, needed) = (rows - cut.index, config.min_window());
                detection.warnings.push(format!(
                    "the last {left} rows may begin a new segment, but a jumping window needs {needed} to fit one"
                ));
                break;
            }
            WindowMode::Jumping => {
                next = (cut.index + window).max(decided + 1).min(rows);
                (model, unscored) = (scan.fit_before(next)?, cut.index..next);
            }
            WindowMode::Sliding => {
                (model, next) = scan.slide(decided + 1)?;
                (cut.end, unscored) = (Some(next), next..next);
            }
        }
        detection.cuts.push(cut);
        detection.parameters.extend(model.describe(detection.cuts.len()));
    }
    control.report(rows, rows)?;
    detection.scores = Some(Scores { values: scan.distances, threshold: scan.vote.threshold });
    Ok(detection)
}

struct Scan<'a, 'e> {
    config: &'a Config,
    window: usize,
    components: Components<'e>,
    vote: Vote,
    /// NaN for a row that no model has been asked to predict.
    distances: Vec<f64>,
    scratch: Scratch,
    control: &'a Control,
}

impl Scan<'_, '_> {
    /// Fits the window that ends just before row `end`.
    fn fit_before(&self, end: usize) -> Result<Model> {
        let targets: Vec<usize> = (end.saturating_sub(self.window) + self.config.lags..end).collect();
        self.components.fit(Some(&self.config.scan_kernel()), self.config.lags, &targets, self.control)
    }

    /// A window's own rows are not scored, so a change among them would be learnt as noise. This finds the plainest kind:
    /// a step in some component that dwarfs all its others, there and for a window on each side, as a sawtooth's do not.
    fn jump_in(&self, window: Range<usize>) -> Option<(Cut, usize)> {
        let around = window.start.saturating_sub(self.window)..(window.end + self.window).min(self.distances.len());
        let rows = self.components.embedding.slice(s![around.clone(), ..]);
        let jump = |values: ArrayView1<'_, f64>| {
            let steps = Vec::from_iter(values.windows(2).into_iter().map(|pair| (pair[1] - pair[0]).abs()));
            let (at, largest) = greatest(steps.iter().copied());
            let others =
                steps.iter().enumerate().filter(|&(other, _)| other != at).fold(0.0, |most, (_, &step)| step.max(most));
            let (index, ratio) = (around.start + at + 1, largest / others.max(f64::EPSILON));
            let is_inside = index > window.start + self.config.vote_span && index + 1 < window.end;
            (is_inside && ratio > JUMP)
                .then(|| (Cut { index, confidence: 1.0, score: ratio.powi(2), ..Cut::default() }, index))
        };
        rows.columns().into_iter().find_map(jump)
    }

    /// Scores rows from `first` until they vote for a change. Returns it with the row that cast the deciding vote.
    fn watch(&mut self, model: &mut Model, first: usize) -> Result<Option<(Cut, usize)>> {
        let (rows, capacity) = (self.distances.len(), MAX_GROWTH * self.window);
        let mut start = first;
        while start < rows {
            self.control.report(start, rows)?;
            let growing = model.can_grow(capacity);
            let end = (start + if growing { 1 } else { BATCH }).min(rows);
            model.score(self.components.embedding, start..end, &mut self.distances[start..end], &mut self.scratch);
            for row in start..end {
                if let Some(cut) = self.vote.count(&self.distances[first..=row], first) {
                    self.distances[row + 1..end].fill(f64::NAN);
                    return Ok(Some((cut, row)));
                }
            }
            // An example with an outlier as its target or among its lags might belong to the next segment.
            let example = &self.distances[(start - self.config.lags).max(first)..end];
            if growing && example.iter().all(|&distance| distance <= self.vote.threshold) {
                model.absorb(self.components.embedding, start, &mut self.scratch);
            }
            start = end;
        }
        Ok(None)
    }

    /// Slides the window on from `row` until it predicts the row after it. Returns that model and that row.
    fn slide(&mut self, mut row: usize) -> Result<(Model, usize)> {
        loop {
            let model = self.fit_before(row)?;
            let Some(distance) = self.distances.get_mut(row..=row) else { return Ok((model, row)) };
            model.score(self.components.embedding, row..row + 1, distance, &mut self.scratch);
            if distance[0] <= self.vote.threshold {
                return Ok((model, row));
            }
            row += 1;
        }
    }
}
