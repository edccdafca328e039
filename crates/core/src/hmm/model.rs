//! The parameters: a Gaussian for each state, and transitions Aⱼₖ ∝ ((T − 1)^ζ − 1)·[j = k] + Σₜ ξₜ(j, k).
//!
//! The counts Σ ξ are kept apart from the prior, and joined with it as logarithms, since (T − 1)^ζ soon overflows.

use serde::{Deserialize, Serialize};

use super::gaussian::{Family, Gaussian};
use crate::Result;

/// Each state is credited with this many moves, spread over all states, so that one never seen is still possible.
const UNSEEN_MOVES: f64 = 1.0;

/// An inertial HMM. It starts in each state with equal probability.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Model {
    pub family: Family,
    pub states: Vec<Gaussian>,
    /// The expected number of moves from each state to each.
    pub moves: Vec<Vec<f64>>,
    /// ζ. At 0 this is an ordinary HMM.
    pub inertia: f64,
    /// T.
    pub rows: usize,
}

impl Model {
    /// ln A, in row order.
    pub fn log_transitions(&self) -> Vec<f64> {
        let count = self.states.len();
        let log_prior = self.inertia * (self.rows.saturating_sub(1).max(1) as f64).ln();
        // ln((T − 1)^ζ − 1 + more)
        let with_prior = |more: f64| log_prior + ((more - 1.0) * (-log_prior).exp()).ln_1p();
        let mut logs = Vec::with_capacity(count * count);
        for (from, moves) in self.moves.iter().enumerate() {
            let total = with_prior(moves.iter().sum::<f64>() + UNSEEN_MOVES);
            let moves = moves.iter().map(|moves| moves + UNSEEN_MOVES / count as f64).enumerate();
            logs.extend(moves.map(|(to, moves)| if to == from { with_prior(moves) } else { moves.ln() } - total));
        }
        logs
    }

    /// About what a switch costs, in nats.
    pub(super) fn switch_cost(&self) -> f64 {
        self.inertia.max(1.0) * (self.rows as f64).ln()
    }

    /// Adds a state that is expected to last as long as the rows it was estimated from.
    pub(super) fn add(&mut self, state: Gaussian) {
        self.moves.iter_mut().for_each(|moves| moves.push(0.0));
        self.moves.push([vec![0.0; self.states.len()], vec![state.moments.weight]].concat());
        self.states.push(state);
    }

    /// Makes one state of two. `gone` is the later.
    pub(super) fn merge(&mut self, kept: usize, gone: usize) -> Result<()> {
        self.states[kept] = self.family.join(&self.states[kept], &self.states[gone])?;
        self.states.remove(gone);
        let from_gone = self.moves.remove(gone);
        self.moves[kept].iter_mut().zip(from_gone).for_each(|(moves, more)| *moves += more);
        for moves in &mut self.moves {
            let to_gone = moves.remove(gone);
            moves[kept] += to_gone;
        }
        Ok(())
    }

    /// The mean length of a visit to a state.
    pub(super) fn stay(&self, state: usize) -> f64 {
        let total: f64 = self.moves[state].iter().sum();
        total / (total - self.moves[state][state]).max(1.0)
    }
}
