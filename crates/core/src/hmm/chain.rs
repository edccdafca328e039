//! The recursions that must go row by row. Each is compiled for a few sizes, so that its states stay in registers.
//!
//! Tables have a run of rows for each state, and matrices are in row order.

use super::gaussian::TASK;
use crate::linalg::greatest;
use crate::simd::vectorised;
use crate::{Control, Result};

pub(crate) const MAX_STATES: usize = 32;
/// A message is rescaled only when its sum leaves this range, which keeps a division out of nearly every step.
const UNSCALED: std::ops::Range<f64> = 1e-20..1e20;
/// Rows between looks at the control.
const CHECK_EVERY: usize = 1 << 16;

/// Calls a function with room for `count` states, and with `count` as a constant if it is small.
macro_rules! sized {
    ($function:ident($count:expr $(, $argument:expr)*)) => {
        vectorised!(match $count {
            2 => $function::<2>(2 $(, $argument)*),
            3 => $function::<4>(3 $(, $argument)*),
            count @ ..=4 => $function::<4>(count $(, $argument)*),
            count @ ..=8 => $function::<8>(count $(, $argument)*),
            count @ ..=16 => $function::<16>(count $(, $argument)*),
            count => $function::<MAX_STATES>(count $(, $argument)*),
        })
    };
}

/// One direction of the forward–backward pass: mₜ ∝ bₜ ∘ vₜ, and the next row's v is mₜ times `matrix`.
pub(super) struct Relay<'a> {
    pub matrix: &'a [f64],
    /// The first row's v.
    pub first: &'a [f64],
    /// b.
    pub emitted: &'a [f64],
    pub backwards: bool,
}

impl Relay<'_> {
    /// Writes each m, and returns the logarithm of what the last would sum to had none been rescaled.
    pub fn run(&self, messages: &mut [f64], control: &Control) -> Result<f64> {
        sized!(relay(self.first.len(), self, messages, control))
    }
}

#[inline(always)]
fn relay<const N: usize>(count: usize, relay: &Relay<'_>, messages: &mut [f64], control: &Control) -> Result<f64> {
    let (rows, matrix) = (relay.emitted.len() / count, padded::<N>(relay.matrix, count, 0.0));
    let (mut next, mut message, mut total, mut logs) = ([0.0; N], [0.0; N], 1.0, 0.0);
    next[..count].copy_from_slice(relay.first);
    for step in 0..rows {
        if step % CHECK_EVERY == 0 {
            control.check()?;
        }
        let row = if relay.backwards { rows - 1 - step } else { step };
        total = 0.0;
        for k in 0..count {
            message[k] = next[k] * relay.emitted[k * rows + row];
            total += message[k];
        }
        if !UNSCALED.contains(&total) {
            message.iter_mut().for_each(|value| *value /= total);
            (logs, total) = (logs + total.ln(), 1.0);
        }
        next = [0.0; N];
        for j in 0..count {
            messages[j * rows + row] = message[j];
            for k in 0..N {
                next[k] += message[j] * matrix[j][k];
            }
        }
    }
    Ok(logs + total.ln())
}

/// The most probable state of each row, by Viterbi's algorithm run inwards from both ends.
pub(super) fn likeliest_path(count: usize, log_transitions: &[f64], log_densities: &[f64]) -> Vec<u8> {
    let (rows, reversed) = (log_densities.len() / count, transposed(log_transitions, count));
    let (early, late) = side_by_side(
        rows,
        || sized!(viterbi(count, log_transitions, log_densities, 0..rows / 2)),
        || sized!(viterbi(count, &reversed, log_densities, (rows / 2..rows).rev())),
    );
    let arrivals = (0..count).map(|to| match rows / 2 {
        0 => (0, 0.0),
        _ => best_source(&early.scores, log_transitions, to),
    });
    let arrivals: Vec<_> = arrivals.collect();
    let meeting = greatest(arrivals.iter().zip(&late.scores).map(|(arrival, score)| arrival.1 + score)).0;
    let mut labels = early.traced_from(arrivals[meeting].0);
    labels.reverse();
    labels.extend(late.traced_from(meeting));
    labels
}

/// The best paths over some rows: the score of the one that ends in each state, and for each row and state, the
/// state before it.
struct Paths {
    scores: Vec<f64>,
    sources: Vec<u8>,
    stride: usize,
}

impl Paths {
    /// The states of one path, from its end to its start.
    fn traced_from(&self, end: usize) -> Vec<u8> {
        let step = |state: &mut u8, sources: &[u8]| Some(std::mem::replace(state, sources[usize::from(*state)]));
        self.sources.chunks_exact(self.stride).rev().scan(end as u8, step).collect()
    }
}

#[inline(always)]
fn viterbi<const N: usize>(
    count: usize,
    log_transitions: &[f64],
    log_densities: &[f64],
    rows: impl ExactSizeIterator<Item = usize>,
) -> Paths {
    let (run, logs) = (log_densities.len() / count, padded::<N>(log_transitions, count, f64::NEG_INFINITY));
    let (mut sources, mut scores) = (vec![[0; N]; rows.len()], [0.0; N]);
    for (step, (row, sources)) in rows.zip(&mut sources).enumerate() {
        if step > 0 {
            let (mut best, mut origins) = ([f64::NEG_INFINITY; N], [0_u64; N]);
            for from in 0..count {
                for to in 0..N {
                    let score = scores[from] + logs[from][to];
                    origins[to] = if score > best[to] { from as u64 } else { origins[to] };
                    best[to] = if score > best[to] { score } else { best[to] };
                }
            }
            scores = best;
            for to in 0..N {
                sources[to] = origins[to] as u8;
            }
        }
        for to in 0..count {
            scores[to] += log_densities[to * run + row];
        }
    }
    Paths { scores: scores[..count].to_vec(), sources: sources.into_flattened(), stride: N }
}

/// Runs two recursions over this many rows, on two threads if that pays.
pub(super) fn side_by_side<T: Send>(rows: usize, a: impl FnOnce() -> T + Send, b: impl FnOnce() -> T + Send) -> (T, T) {
    if rows > TASK { rayon::join(a, b) } else { (a(), b()) }
}

pub(super) fn transposed(matrix: &[f64], count: usize) -> Vec<f64> {
    (0..count * count).map(|at| matrix[at % count * count + at / count]).collect()
}

fn padded<const N: usize>(matrix: &[f64], count: usize, padding: f64) -> [[f64; N]; N] {
    std::array::from_fn(|j| std::array::from_fn(|k| if j.max(k) < count { matrix[j * count + k] } else { padding }))
}

/// The state from which `to` is best reached, and the score on arrival.
pub(super) fn best_source(scores: &[f64], log_transitions: &[f64], to: usize) -> (usize, f64) {
    greatest(scores.iter().enumerate().map(|(from, score)| score + log_transitions[from * scores.len() + to]))
}
