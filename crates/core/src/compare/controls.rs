//! What a series shares with its controls.
//!
//! Two levels that both drift would seem related whatever they are, so the fit is of the steps from one block of runs to
//! the next. It is a ridge regression with Huber's weights, which neither a twin control nor an incident sways.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};

use crate::linalg::{Cholesky, median};
use crate::margin::margin;
use crate::tuning::comparison::{BLOCKS, BLOCKS_IN_HORIZON, FEWEST_TRIALS, HUBER, RIDGE, STRAY};

const PASSES: usize = 8;

/// The part of the first column, in each run, that the others account for. All are net of season.
pub(super) fn shared(values: ArrayView2<'_, f64>, history: usize) -> Array1<f64> {
    let (controls, compared) = (values.slice(s![.., 1..]), values.nrows() - history);
    let Some(means) = controls.slice(s![..history, ..]).mean_axis(Axis(0)).filter(|means| !means.is_empty()) else {
        return Array1::zeros(values.nrows());
    };
    let (block, count) = blocks(means.len(), history, compared);
    let mean = |at: usize, column: usize| {
        values.slice(s![history - (at + 1) * block..history - at * block, column]).sum() / block as f64
    };
    let steps =
        Array2::from_shape_fn((count - 1, values.ncols()), |(at, column)| mean(at, column) - mean(at + 1, column));
    let shared = (&controls - &means).dot(&coefficients(steps.view()));
    // However far a control strays, the series' own values must keep their digits beside it.
    shared.mapv(|shift| shift.clamp(-20.0, 20.0))
}

/// For each control, whether it changed by itself after the history, as a shop does that closes. A shock that the other
/// columns share is what controls are for.
pub(super) fn strays(values: ArrayView2<'_, f64>, history: usize) -> Vec<bool> {
    let moves = Vec::from_iter(values.columns().into_iter().map(|column| margins_moved(column, history)));
    let is_stray = |at: usize| {
        let others = median(moves.iter().enumerate().filter(|(other, _)| *other != at).map(|(_, moved)| *moved));
        moves[at].abs() > STRAY.0 && STRAY.1 * others / moves[at] < 1.0
    };
    (1..moves.len()).map(is_stray).collect()
}

/// The step from the end of the history to the runs after it, in the margin of such steps at earlier dates.
fn margins_moved(column: ArrayView1<'_, f64>, history: usize) -> f64 {
    let length = (column.len() - history).min(history / FEWEST_TRIALS);
    let running = column.iter().scan(0.0, |sum, value| Some((*sum += value, *sum).1));
    let sums = Vec::from_iter([0.0].into_iter().chain(running));
    let mean = |start: usize, end: usize| (sums[end] - sums[start]) / (end - start) as f64;
    let step = |date: usize, end: usize| mean(date, end) - mean(date - length, date);
    let earlier = Vec::from_iter((length..=history - length).map(|date| step(date, date + length).abs()));
    step(history, column.len()) / margin(&earlier, (history / length) as f64).max(f64::EPSILON)
}

/// The share of the history's freedom that so many `controls` take.
pub(super) fn share(controls: usize, history: usize, compared: usize) -> f64 {
    controls as f64 / blocks(controls.max(1), history, compared).1 as f64
}

/// The runs in each, and their number.
fn blocks(controls: usize, history: usize, compared: usize) -> (usize, usize) {
    let block = (compared / BLOCKS_IN_HORIZON).min(history / (BLOCKS.0 * controls)).max(1);
    (block, (history / block).min(BLOCKS.1))
}

fn coefficients(steps: ArrayView2<'_, f64>) -> Array1<f64> {
    let (own, controls) = (steps.column(0), steps.slice(s![.., 1..]));
    let ridge = RIDGE + controls.ncols() as f64 / own.len() as f64;
    let (mut coefficients, mut factor) = (Array1::zeros(controls.ncols()), Cholesky::with_order(controls.ncols()));
    for _ in 0..PASSES {
        let sizes = (&own - &controls.dot(&coefficients)).mapv(f64::abs);
        let limit = HUBER * median(sizes.iter().copied());
        let weights = sizes.mapv(|size| if size > limit { limit / size } else { 1.0 });
        let weighted = &controls.t() * &weights;
        let (squares, mut solution) = (weighted.dot(&controls), weighted.dot(&own).to_vec());
        let fill = |at: usize, column: &mut [f64]| {
            column.iter_mut().zip(squares.slice(s![at.., at])).for_each(|(entry, square)| *entry = *square);
            column[0] = column[0] * (1.0 + ridge) + f64::EPSILON;
        };
        if factor.factor(fill).is_err() {
            break;
        }
        factor.solve(&mut solution);
        coefficients = solution.into();
    }
    coefficients
}
