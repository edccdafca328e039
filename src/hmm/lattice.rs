//! Inference over rows and states: the scaled forward–backward pass, and Viterbi's path.
//!
//! α̂ₜ(k) ∝ Σⱼ α̂ₜ₋₁(j) Aⱼₖ bₜ(k) and β̂ₜ(j) ∝ Σₖ Aⱼₖ bₜ₊₁(k) β̂ₜ₊₁(k), where bₜ is each state's density over the
//! row's greatest. Then ξₜ(j, k) ∝ α̂ₜ₋₁(j) Aⱼₖ bₜ(k) β̂ₜ(k), and γₜ ∝ α̂ₜ β̂ₜ.

use ndarray::ArrayView2;

use super::model::Model;
use crate::{Control, Result};

pub(crate) const MAX_STATES: usize = 32;
/// The dearest switch, in nats, whose probability leaves room for products in an `f64`. Past it, the pass divides
/// every log-probability by one temperature, which keeps the order of all paths and only softens their boundaries.
const DEAREST_SWITCH: f64 = 200.0;
/// No state is less likely than the best by more than this many nats in one row. It is more than a switch there and
/// back, so it changes no path, and it keeps clear of subnormal numbers, which are slow.
const DEEPEST: f64 = 2.1 * DEAREST_SWITCH;
/// Rows between looks at the control.
const CHECK_EVERY: usize = 1 << 16;

/// The working of one pass. Its buffers are reused by the next.
#[derive(Debug, Default)]
pub(super) struct Lattice {
    /// A run of rows for each state: log-densities, which `smooth` replaces by γ.
    by_state: Vec<f64>,
    /// α̂ and b, a run of states for each row.
    forward: Vec<f64>,
    emitted: Vec<f64>,
    rows: usize,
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

    /// α̂ at one row, after `smooth`.
    pub fn filtered(&self, row: usize) -> &[f64] {
        let count = self.forward.len() / self.rows;
        &self.forward[row * count..][..count]
    }

    pub fn load(&mut self, model: &Model, data: ArrayView2<'_, f64>) {
        self.rows = data.ncols();
        self.by_state.resize(model.states.len() * self.rows, 0.0);
        for (state, densities) in model.states.iter().zip(self.by_state.chunks_exact_mut(self.rows)) {
            model.family.log_densities(state, data, densities);
        }
    }

    /// The forward–backward pass. `before` is α̂ of the row before these, if there is one. Only moves into the first
    /// `counted` rows are summed.
    pub fn smooth(
        &mut self,
        model: &Model,
        data: ArrayView2<'_, f64>,
        before: Option<&[f64]>,
        counted: usize,
        control: &Control,
    ) -> Result<Expectation> {
        self.load(model, data);
        let logs = model.log_transitions();
        let temperature = logs.iter().fold(1.0, |hottest: f64, log| hottest.max(-log / DEAREST_SWITCH));
        let transitions: Vec<f64> = logs.iter().map(|log| (log / temperature).exp()).collect();
        let pass = Pass { transitions: &transitions, temperature, before, counted, control };
        // A constant count lets the compiler unroll the loops over states.
        match model.states.len() {
            1 => self.sweep(1, &pass),
            2 => self.sweep(2, &pass),
            3 => self.sweep(3, &pass),
            4 => self.sweep(4, &pass),
            count => self.sweep(count, &pass),
        }
    }

    #[inline(always)]
    fn sweep(&mut self, count: usize, pass: &Pass<'_>) -> Result<Expectation> {
        let log_likelihood = self.go_forward(count, pass)?;
        Ok(Expectation { log_likelihood, moves: self.go_back(count, pass)? })
    }

    #[inline(always)]
    fn go_forward(&mut self, count: usize, pass: &Pass<'_>) -> Result<f64> {
        let Self { by_state, forward, emitted, rows } = self;
        forward.resize(by_state.len(), 0.0);
        emitted.resize(by_state.len(), 0.0);
        let mut prior = [1.0 / count as f64; MAX_STATES];
        let prior = &mut prior[..count];
        pass.before.inspect(|before| pass.advance(before, prior));
        // The normalisers are multiplied up until they near underflow, which saves a logarithm a row.
        let (mut peaks, mut logs, mut product, coolness) = (0.0, 0.0, 1.0, pass.temperature.recip());
        for (row, (alpha, emitted)) in forward.chunks_exact_mut(count).zip(emitted.chunks_exact_mut(count)).enumerate()
        {
            if row % CHECK_EVERY == 0 {
                pass.control.check()?;
            }
            (0..count).for_each(|k| emitted[k] = by_state[k * *rows + row]);
            let peak = emitted.iter().fold(f64::MIN, |peak, &log| if log > peak { log } else { peak });
            for k in 0..count {
                emitted[k] = if emitted[k] < peak { ((emitted[k] - peak) * coolness).max(-DEEPEST).exp() } else { 1.0 };
                alpha[k] = prior[k] * emitted[k];
            }
            (peaks, product) = (peaks + peak, product * normalise(alpha));
            if product < 1e-100 {
                (logs, product) = (logs + product.ln(), 1.0);
            }
            pass.advance(alpha, prior);
        }
        Ok(peaks + pass.temperature * (logs + product.ln()))
    }

    #[inline(always)]
    fn go_back(&mut self, count: usize, pass: &Pass<'_>) -> Result<Vec<f64>> {
        let Self { by_state, forward, emitted, rows } = self;
        let mut moves = vec![0.0; count * count];
        let mut buffers = [[1.0; MAX_STATES]; 3];
        let [beta, ahead, gamma] = buffers.each_mut().map(|buffer| &mut buffer[..count]);
        for row in (0..*rows).rev() {
            if row % CHECK_EVERY == 0 {
                pass.control.check()?;
            }
            let (alpha, emitted) = (&forward[row * count..][..count], &emitted[row * count..][..count]);
            (0..count).for_each(|k| (gamma[k], ahead[k]) = (alpha[k] * beta[k], emitted[k] * beta[k]));
            normalise(gamma);
            (0..count).for_each(|k| by_state[k * *rows + row] = gamma[k]);
            let earlier = if row > 0 { Some(&forward[(row - 1) * count..][..count]) } else { pass.before };
            let Some(earlier) = earlier else { break };
            normalise(ahead);
            (0..count).for_each(|j| beta[j] = dot(&pass.transitions[j * count..][..count], ahead));
            if row < pass.counted {
                let scale = dot(earlier, beta).recip();
                for (moves, earlier) in moves.chunks_exact_mut(count).zip(earlier) {
                    let weight = earlier * scale;
                    moves.iter_mut().zip(&*ahead).for_each(|(sum, ahead)| *sum += weight * ahead);
                }
            }
        }
        moves.iter_mut().zip(pass.transitions).for_each(|(sum, transition)| *sum *= transition);
        Ok(moves)
    }

    /// The most probable state of each row, by Viterbi's algorithm.
    pub fn decode(&mut self, model: &Model, data: ArrayView2<'_, f64>) -> Vec<u8> {
        self.load(model, data);
        let (count, logs) = (model.states.len(), model.log_transitions());
        let mut sources = vec![0; self.by_state.len()];
        let (mut scores, mut next) = (vec![0.0; count], vec![0.0; count]);
        for (row, sources) in sources.chunks_exact_mut(count).enumerate() {
            for to in 0..count {
                let (from, score) = if row == 0 { (to, 0.0) } else { best_source(&scores, &logs, to) };
                (sources[to], next[to]) = (from as u8, score + self.by_state[to * self.rows + row]);
            }
            std::mem::swap(&mut scores, &mut next);
        }
        let mut state = greatest(scores).0 as u8;
        let mut labels = vec![0; self.rows];
        for (label, sources) in labels.iter_mut().zip(sources.chunks_exact(count)).rev() {
            (*label, state) = (state, sources[usize::from(state)]);
        }
        labels
    }
}

struct Pass<'a> {
    transitions: &'a [f64],
    temperature: f64,
    before: Option<&'a [f64]>,
    counted: usize,
    control: &'a Control,
}

impl Pass<'_> {
    /// The distribution of the next row's state.
    #[inline(always)]
    fn advance(&self, alpha: &[f64], next: &mut [f64]) {
        next.fill(0.0);
        for (j, alpha) in alpha.iter().enumerate() {
            let transitions = &self.transitions[j * next.len()..][..next.len()];
            next.iter_mut().zip(transitions).for_each(|(next, transition)| *next += alpha * transition);
        }
    }
}

/// The state from which `to` is best reached, and the score on arrival.
pub(super) fn best_source(scores: &[f64], log_transitions: &[f64], to: usize) -> (usize, f64) {
    greatest(scores.iter().enumerate().map(|(from, score)| score + log_transitions[from * scores.len() + to]))
}

/// The first of the greatest values, with its position.
pub(super) fn greatest(values: impl IntoIterator<Item = f64>) -> (usize, f64) {
    values.into_iter().enumerate().fold((0, f64::NEG_INFINITY), |best, next| if next.1 > best.1 { next } else { best })
}

/// Scales values to a sum of 1, and returns their sum.
#[inline(always)]
fn normalise(values: &mut [f64]) -> f64 {
    let total: f64 = values.iter().sum();
    let scale = total.recip();
    values.iter_mut().for_each(|value| *value *= scale);
    total
}

#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
