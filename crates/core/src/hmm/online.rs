//! The online form (§4 of the paper): start from a batch fit, learn from each row, and label it after a delay.
//!
//! Learning is incremental EM. The scaled α̂ is carried forward, and every few rows the γ and ξ of the oldest are added
//! to the running moments and moves. Labels come from Viterbi's recursion, which keeps the best path into each state.
//! A regime that the start did not show gets a state of its own as soon as it earns the penalty of one.

use ndarray::{ArrayView2, s};
use serde::{Deserialize, Serialize};

use super::chain::{MAX_STATES, best_source};
use super::gaussian::Gaussian;
use super::lattice::Lattice;
use super::model::Model;
use crate::linalg::greatest;
use crate::{Control, Result};

/// The rows between updates of the parameters.
const STEP: usize = 16;
/// A row is learnt from once this many have followed it, so that it goes to the state that it turned out to be in.
const HINDSIGHT: usize = 4 * STEP;
/// The most rows that are examined for a new regime, and so the most that [`Tracker::push`] needs to see.
pub(crate) const MEMORY: usize = 16 * STEP;
/// Fewer rows say too little about a new state's covariance.
const FEWEST_ROWS: usize = 2 * STEP;
/// A new state must explain at least this share of its rows better, or it would stand for a few outliers.
const LEAST_SUPPORT: f64 = 1.0 / 3.0;
/// A state does not learn from a row that is this many nats below its peak, beyond one for each column.
const OUTLIER: f64 = 16.0;
/// One row counts against a state for at most this share of a switch, so that no path leaves for an outlier.
const MOST_PER_ROW: f64 = 0.5;

/// A visit to a state. Rows count from the first that the tracker saw.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Visit {
    pub start: usize,
    pub state: usize,
}

/// An inertial HMM that follows a stream.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Tracker {
    model: Model,
    log_transitions: Vec<f64>,
    penalty: f64,
    most_states: usize,
    delay: usize,
    /// The rows seen, and the rows learnt from, which at first are those of the batch fit.
    seen: usize,
    learnt: usize,
    /// α̂ at the last row learnt from.
    filtered: Vec<f64>,
    /// The best path into each state, from the visit that holds the row next to be labelled, and its log-probability
    /// less that of the best of them.
    paths: Vec<Vec<Visit>>,
    scores: Vec<f64>,
    #[serde(skip)]
    spare_paths: Vec<Vec<Visit>>,
    /// What each of the latest rows added to the best path's log-probability.
    gains: Vec<f64>,
    /// The last visit that was reported.
    settled: Option<Visit>,
}

impl Tracker {
    /// Takes over from a batch fit. The rows of that fit are still to be pushed, to be labelled.
    pub fn new(fit: super::Fit, most_states: Option<usize>, delay: usize) -> Self {
        let (count, rows) = (fit.model.states.len(), fit.labels.len());
        Self {
            log_transitions: fit.model.log_transitions(),
            penalty: fit.penalty,
            most_states: most_states.unwrap_or(MAX_STATES),
            delay,
            seen: 0,
            learnt: rows,
            filtered: (0..count).map(|state| fit.posterior(state)[rows - 1]).collect(),
            scores: vec![0.0; count],
            paths: (0..count).map(|state| vec![Visit { start: 0, state }]).collect(),
            spare_paths: Vec::new(),
            gains: Vec::new(),
            settled: None,
            model: fit.model,
        }
    }

    /// Whether the next push needs the latest [`MEMORY`] rows, and not only the new one.
    pub fn looks_back(&self) -> bool {
        (self.seen + 1).is_multiple_of(STEP)
    }

    /// Takes the last of `latest` as the next row. Returns the visit that this settles, with its lead in nats.
    pub fn push(&mut self, latest: ArrayView2<'_, f64>) -> Result<Option<(Visit, f64)>> {
        let looks_back = self.looks_back();
        self.extend_paths(latest.slice(s![.., -1..]));
        if looks_back && self.seen > self.learnt {
            self.admit_new_state(latest)?;
            self.learn(latest)?;
            self.log_transitions = self.model.log_transitions();
        }
        Ok(self.seen.checked_sub(self.delay + 1).and_then(|row| self.settle(row)))
    }

    /// Settles the rows that were still waiting for their delay.
    pub fn finish(&mut self) -> Vec<(Visit, f64)> {
        (self.seen.saturating_sub(self.delay)..self.seen).filter_map(|row| self.settle(row)).collect()
    }

    fn extend_paths(&mut self, row: ArrayView2<'_, f64>) {
        let count = self.scores.len();
        let mut densities = [0.0; MAX_STATES];
        for (state, density) in self.model.states.iter().zip(densities.chunks_mut(1)) {
            self.model.family.log_densities(state, row, density);
        }
        let most = if self.model.inertia > 0.0 { MOST_PER_ROW * self.model.switch_cost() } else { f64::INFINITY };
        let least = greatest(densities[..count].iter().copied()).1 - most;
        let mut arrivals = [(0, 0.0); MAX_STATES];
        (0..count).for_each(|to| arrivals[to] = best_source(&self.scores, &self.log_transitions, to));
        self.spare_paths.resize(count, Vec::new());
        for (to, (path, (from, score))) in self.spare_paths.iter_mut().zip(arrivals).enumerate() {
            path.clone_from(&self.paths[from]);
            path.extend((from != to).then_some(Visit { start: self.seen, state: to }));
            self.scores[to] = score + densities[to].max(least);
        }
        std::mem::swap(&mut self.paths, &mut self.spare_paths);
        let best = greatest(self.scores.iter().copied()).1;
        self.scores.iter_mut().for_each(|score| *score -= best);
        if self.gains.len() == 2 * MEMORY {
            self.gains.drain(..MEMORY);
        }
        self.gains.push(best);
        self.seen += 1;
    }

    /// Labels `row` as the best path has it.
    fn settle(&mut self, row: usize) -> Option<(Visit, f64)> {
        for path in &mut self.paths {
            let holding = path.partition_point(|visit| visit.start <= row);
            path.drain(..holding.saturating_sub(1));
        }
        let mut visit = self.paths[greatest(self.scores.iter().copied()).0][0];
        if self.settled.is_some_and(|settled| settled.state == visit.state) {
            return None;
        }
        visit.start = self.settled.map_or(0, |settled| visit.start.max(settled.start + 1));
        self.settled = Some(visit);
        // What is reported stands, so a path that disagrees can only win from here on, and by a switch of its own.
        let (switch, mut nearest) = (self.model.switch_cost(), None);
        for (path, score) in
            self.paths.iter_mut().zip(&mut self.scores).filter(|(path, _)| path[0].state != visit.state)
        {
            nearest = Some(score.max(nearest.unwrap_or(f64::MIN)));
            (path[0].start, *score) = (row + 1, *score - switch);
        }
        // A rival that no longer survives had fallen a whole switch behind.
        let lead = nearest.map_or(switch, |score| -score);
        Some((visit, lead))
    }

    fn learn(&mut self, latest: ArrayView2<'_, f64>) -> Result<()> {
        let waiting = self.seen - self.learnt;
        let Some(ready) = waiting.checked_sub(HINDSIGHT).filter(|&ready| ready > 0) else { return Ok(()) };
        let (rows, mut lattice) = (latest.slice(s![.., latest.ncols() - waiting..]), Lattice::default());
        let expected = lattice.smooth(&self.model, rows, Some(&self.filtered), ready, &Control::default())?;
        let Model { family, states, moves, .. } = &mut self.model;
        let (rows, mut weights) = (rows.slice(s![.., ..ready]), vec![0.0; ready]);
        for (index, state) in states.iter_mut().enumerate() {
            family.log_densities(state, rows, &mut weights);
            let least = state.peak - rows.nrows() as f64 - OUTLIER;
            let posteriors = weights.iter_mut().zip(lattice.of_state(index));
            posteriors.for_each(|(weight, &gamma)| *weight = if *weight < least { 0.0 } else { gamma });
            let mut moments = family.moments(rows, Some(&weights));
            if moments.weight > 0.0 {
                family.pool(&mut moments, &state.moments);
                *state = family.estimate(moments)?;
            }
        }
        moves.iter_mut().flatten().zip(expected.moves).for_each(|(sum, more)| *sum += more);
        self.filtered = lattice.filtered(ready - 1);
        self.learnt += ready;
        self.model.rows = self.learnt;
        Ok(())
    }

    fn admit_new_state(&mut self, latest: ArrayView2<'_, f64>) -> Result<()> {
        if self.scores.len() >= self.most_states {
            return Ok(());
        }
        let best = greatest(self.scores.iter().copied()).0;
        let rows = latest.ncols().min(MEMORY).min(self.seen);
        let (latest, gains) = (latest.slice(s![.., latest.ncols() - rows..]), &self.gains[self.gains.len() - rows..]);
        let Some(rough) = self.novelty(latest, gains)? else { return Ok(()) };

        // The stretch was a whole number of steps. The state is made of the rows from where it truly begins.
        let family = &self.model.family;
        let advantages = |state: &Gaussian| {
            let mut advantages = vec![0.0; rows];
            family.log_densities(state, latest, &mut advantages);
            advantages.iter_mut().zip(gains).for_each(|(advantage, gain)| *advantage -= gain);
            advantages
        };
        let running = advantages(&rough).into_iter().rev().scan(0.0, |sum, advantage| {
            *sum += advantage;
            Some(*sum)
        });
        let length = greatest(running).0 + 1;
        let state = family.estimate(family.moments(latest.slice(s![.., rows - length..]), None))?;
        let advantages = advantages(&state).split_off(rows - length);
        let support = advantages.iter().filter(|&&advantage| advantage > 0.0).count();
        let lead = advantages.iter().sum::<f64>() - self.model.switch_cost();
        if length < FEWEST_ROWS || (support as f64) < LEAST_SUPPORT * length as f64 || lead <= self.penalty {
            return Ok(());
        }
        // A young state is only roughly known, and its own rows can seem new beside it.
        for known in &self.model.states {
            if family.merging_loss(known, &state)? <= self.penalty {
                return Ok(());
            }
        }
        self.gains.iter_mut().rev().zip(advantages.iter().rev()).for_each(|(gain, advantage)| *gain += advantage);
        let visit = Visit { start: self.seen - length, state: self.scores.len() };
        let earlier = self.paths[best].iter().copied().filter(|earlier| earlier.start < visit.start);
        self.paths.push(earlier.chain([visit]).collect());
        self.scores.iter_mut().for_each(|score| *score -= lead);
        self.scores.push(0.0);
        self.filtered.push(0.0);
        self.model.add(state);
        Ok(())
    }

    /// The Gaussian of the latest rows, over the length that gains most on the best path, if it pays for itself.
    fn novelty(&self, latest: ArrayView2<'_, f64>, gains: &[f64]) -> Result<Option<Gaussian>> {
        let family = &self.model.family;
        let (mut moments, mut explained) = (family.no_moments(), 0.0);
        let (mut best, mut threshold) = (None, self.penalty + self.model.switch_cost());
        for (steps, gains) in gains.rchunks_exact(STEP).enumerate() {
            let end = latest.ncols() - steps * STEP;
            family.pool(&mut moments, &family.moments(latest.slice(s![.., end - STEP..end]), None));
            explained += gains.iter().sum::<f64>();
            let state = family.estimate(moments.clone())?;
            let gain = family.log_likelihood(&state, &moments) - explained;
            if gain > threshold {
                (best, threshold) = (Some(state), gain);
            }
        }
        Ok(best)
    }
}
