//! Inference over rows and states: the scaled forward–backward pass, and Viterbi's path.
//!
//! With bₜ each state's density over the row's greatest, αₜ(k) ∝ bₜ(k) Σⱼ αₜ₋₁(j) Aⱼₖ looks back and
//! ηₜ(j) ∝ bₜ(j) Σₖ Aⱼₖ ηₜ₊₁(k) looks ahead. Then ξₜ(j, k) ∝ αₜ₋₁(j) Aⱼₖ ηₜ(k), and γₜ(k) = Σⱼ ξₜ(j, k). The two
//! recursions run side by side, and all else is shared out by rows.

use std::ops::Range;

use ndarray::{ArrayView2, s};
use rayon::prelude::*;

use super::chain::{Relay, likeliest_path, side_by_side, transposed};
use super::gaussian::{CHUNK, TASK};
use super::model::Model;
use crate::simd::{Lanes, Simd, dot_with, starts, vectorised};
use crate::{Control, Result};

/// The dearest switch, in nats, whose probability leaves room for products in an `f64`. Past it, the pass divides
/// every log-probability by one temperature, which keeps the order of all paths and only softens their boundaries.
const DEAREST_SWITCH: f64 = 200.0;
/// No state is less likely than the best by more than this many nats in one row. It is more than a switch there and
/// back, so it changes no path, and it keeps clear of subnormal numbers, which are slow.
const DEEPEST: f64 = 2.1 * DEAREST_SWITCH;

/// The working of one pass. Its buffers are reused by the next.
#[derive(Debug, Default)]
pub(super) struct Lattice {
    /// A run of rows for each state: log-densities, which `smooth` replaces by b and then by γ.
    by_state: Vec<f64>,
    /// α and η, likewise.
    forward: Vec<f64>,
    ahead: Vec<f64>,
    rows: usize,
    /// How much of each table is in use.
    used: usize,
}

/// What a forward–backward pass found, beside γ.
pub(super) struct Expectation {
    pub log_likelihood: f64,
    /// Σ ξ, in row order.
    pub moves: Vec<f64>,
}

impl Lattice {
    /// One state's log-densities after `load` or `decode`, and its γ after `smooth`.
    pub fn of_state(&self, state: usize) -> &[f64] {
        &self.by_state[state * self.rows..][..self.rows]
    }

    /// The distribution of one row's state given the rows up to it, after `smooth`.
    pub fn filtered(&self, row: usize) -> Vec<f64> {
        let values = self.forward[row..self.used].iter().step_by(self.rows);
        let total: f64 = values.clone().sum();
        values.map(|value| value / total).collect()
    }

    pub fn load(&mut self, model: &Model, data: ArrayView2<'_, f64>) {
        self.load_and(model, data, |_| ());
    }

    /// Writes the log-densities, and lets `finish` at each stretch of them while it is still in cache.
    fn load_and<T: Send>(
        &mut self,
        model: &Model,
        data: ArrayView2<'_, f64>,
        finish: impl Fn(&mut [&mut [f64]]) -> T + Sync,
    ) -> Vec<T> {
        (self.rows, self.used) = (data.ncols(), model.states.len() * data.ncols());
        share_out(make_room(&mut self.by_state, self.used), self.rows, |rows, runs| {
            for (state, densities) in model.states.iter().zip(&mut *runs) {
                model.family.log_densities(state, data.slice(s![.., rows.clone()]), densities);
            }
            finish(runs)
        })
    }

    /// The forward–backward pass. `before` is the filtered distribution of the row before these, if there is one. Only
    /// moves into the first `counted` rows are summed.
    pub fn smooth(
        &mut self,
        model: &Model,
        data: ArrayView2<'_, f64>,
        before: Option<&[f64]>,
        counted: usize,
        control: &Control,
    ) -> Result<Expectation> {
        let (count, logs) = (model.states.len(), model.log_transitions());
        let temperature = logs.iter().fold(1.0, |hottest: f64, log| hottest.max(-log / DEAREST_SWITCH));
        let transitions: Vec<f64> = logs.iter().map(|log| (log / temperature).exp()).collect();
        let peaks = self.load_and(model, data, |runs| vectorised!(simd => emit(simd, runs, temperature)));

        let Self { by_state, forward, ahead, rows, used } = self;
        let [by_state, forward, ahead] = [by_state, forward, ahead].map(|table| make_room(table, *used));
        let moving = |from: usize, to: usize| transitions[from * count + to];
        let arriving = |to| before.map_or(1.0 / count as f64, |at| (0..count).map(|j| at[j] * moving(j, to)).sum());
        let first: Vec<f64> = (0..count).map(arriving).collect();
        let reversed = transposed(&transitions, count);
        let onward = Relay { matrix: &transitions, first: &first, emitted: by_state, backwards: false };
        let backward = Relay { matrix: &reversed, first: &vec![1.0; count], emitted: by_state, backwards: true };
        let (log_scale, ended) = side_by_side(*rows, || onward.run(forward, control), || backward.run(ahead, control));
        let log_likelihood = peaks.iter().sum::<f64>() + temperature * ended.and(log_scale)?;

        // The first row has no α before it in the table.
        let mut moves = vec![0.0; count * count];
        let joint = |k: usize| first[k] * ahead[k * *rows];
        let total: f64 = (0..count).map(joint).sum();
        for (j, before) in before.filter(|_| counted > 0).into_iter().flatten().enumerate() {
            (0..count).for_each(|k| moves[j * count + k] = before * ahead[k * *rows] / total);
        }
        let pass = Pass { arrivals: &reversed, forward, ahead, rows: *rows, counted };
        for part in share_out(by_state, *rows, |rows, runs| vectorised!(simd => pass.combine(simd, rows, runs))) {
            moves.iter_mut().zip(part).for_each(|(sum, more)| *sum += more);
        }
        (0..count).for_each(|k| by_state[k * *rows] = joint(k) / total);
        moves.iter_mut().zip(&transitions).for_each(|(sum, transition)| *sum *= transition);
        Ok(Expectation { log_likelihood, moves })
    }

    /// The most probable state of each row.
    pub fn decode(&mut self, model: &Model, data: ArrayView2<'_, f64>) -> Vec<u8> {
        self.load(model, data);
        likeliest_path(model.states.len(), &model.log_transitions(), &self.by_state[..self.used])
    }
}

/// Fresh memory is first touched by the threads that fill it, where growing a buffer would have one thread clear it.
fn make_room(table: &mut Vec<f64>, length: usize) -> &mut [f64] {
    if table.len() < length {
        *table = Vec::new();
        *table = vec![0.0; length];
    }
    &mut table[..length]
}

/// Gives `work` each stretch of rows, with every state's run over it.
fn share_out<T: Send>(
    table: &mut [f64],
    rows: usize,
    work: impl Fn(Range<usize>, &mut [&mut [f64]]) -> T + Sync,
) -> Vec<T> {
    let mut stretches: Vec<Vec<&mut [f64]>> = (0..rows.div_ceil(TASK)).map(|_| Vec::new()).collect();
    for run in table.chunks_exact_mut(rows) {
        stretches.iter_mut().zip(run.chunks_mut(TASK)).for_each(|(runs, part)| runs.push(part));
    }
    stretches
        .par_iter_mut()
        .enumerate()
        .map(|(task, runs)| work(task * TASK..task * TASK + runs[0].len(), runs))
        .collect()
}

/// Turns log-densities into b, and returns the sum of each row's greatest.
#[inline(always)]
fn emit<S: Simd>(simd: S, runs: &mut [&mut [f64]], temperature: f64) -> f64 {
    let mut peaks = Lanes::splat(simd, 0.0);
    for at in starts(simd, 0..runs[0].len()) {
        let mut peak = peaks.filled(f64::MIN);
        for run in &*runs {
            peak = Lanes::load(simd, &run[at..]).max(peak);
        }
        for run in &mut *runs {
            let shortfall = (Lanes::load(simd, &run[at..]) - peak) * temperature.recip();
            shortfall.max(-DEEPEST).exp().store(&mut run[at..]);
        }
        peaks += peak;
    }
    peaks.sum()
}

/// The two recursions, done.
struct Pass<'a> {
    /// Aᵀ.
    arrivals: &'a [f64],
    forward: &'a [f64],
    ahead: &'a [f64],
    rows: usize,
    counted: usize,
}

impl Pass<'_> {
    /// Writes γ for these rows, apart from the series' first, and returns their Σ ξ / A.
    #[inline(always)]
    fn combine<S: Simd>(&self, simd: S, rows: Range<usize>, posteriors: &mut [&mut [f64]]) -> Vec<f64> {
        let count = posteriors.len();
        let (mut moves, mut scales, mut weights) = (vec![0.0; count * count], [0.0; CHUNK], [0.0; CHUNK]);
        let mut alphas = vec![Lanes::splat(simd, 0.0); count];
        for start in (rows.start.max(1)..rows.end).step_by(CHUNK) {
            let (length, offset) = (CHUNK.min(rows.end - start), start - rows.start);
            let earlier = Vec::from_iter(self.forward.chunks(self.rows).map(|run| &run[start - 1..][..length]));
            let ahead = Vec::from_iter(self.ahead.chunks(self.rows).map(|run| &run[start..][..length]));
            for at in starts(simd, 0..length) {
                let mut total = Lanes::splat(simd, 0.0);
                for (alpha, earlier) in alphas.iter_mut().zip(&earlier) {
                    *alpha = Lanes::load(simd, &earlier[at..]);
                }
                for ((posterior, ahead), arrivals) in posteriors.iter_mut().zip(&ahead).zip(self.arrivals.chunks(count))
                {
                    let mut arriving = total.filled(0.0);
                    for (alpha, &transition) in alphas.iter().zip(arrivals) {
                        arriving = alpha.mul_add(transition, arriving);
                    }
                    let joint = arriving * Lanes::load(simd, &ahead[at..]);
                    joint.store(&mut posterior[offset + at..]);
                    total += joint;
                }
                total.recip().store(&mut scales[at..]);
            }
            let counted = self.counted.saturating_sub(start).min(length);
            for (j, posterior) in posteriors.iter_mut().enumerate() {
                for at in starts(simd, 0..length) {
                    let (scale, posterior) = (Lanes::load(simd, &scales[at..]), &mut posterior[offset + at..]);
                    (Lanes::load(simd, posterior) * scale).store(posterior);
                    (Lanes::load(simd, &earlier[j][at..]) * scale).store(&mut weights[at..]);
                }
                for k in 0..count {
                    moves[j * count + k] += dot_with(simd, &weights[..counted], &ahead[k][..counted]);
                }
            }
        }
        moves
    }
}
