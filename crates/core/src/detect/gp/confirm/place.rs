//! The best row for a cut between its neighbours: first on a grid, by the evidence, and then row by row, by how well the
//! two sides' processes predict.

use std::ops::Range;

use ndarray::aview1;

use super::process::{Process, Processes};
use crate::Result;
use crate::detect::gp::MIN_EXAMPLES;
use crate::linalg::{argmax, greatest, variance};
use crate::simd::{Lanes, starts, vectorised};

/// The parts into which the grid divides a span.
const PARTS: usize = 8;
/// The nats by which a point of the grid, and a row nearby, must be better than where the cut is. An alarm often knows
/// its row better than the evidence does.
const RELUCTANCE: [f64; 2] = [6.0, 2.0];
/// Rows are scored by Student's law with this freedom, so that one outlier cannot draw the cut.
const FREEDOM: f64 = 5.0;

/// `evidence` is that of the two segments as they are.
pub(super) fn place(processes: &Processes, span: &Range<usize>, cut: usize, evidence: f64) -> Result<usize> {
    let least = processes.lags + MIN_EXAMPLES;
    let allowed = span.start + least..=span.end - least;
    let even = (1..PARTS).map(|part| allowed.start() + (span.len() - 2 * least) * part / PARTS);
    let grid = Vec::from_iter(even.chain([best_step(processes, span).clamp(*allowed.start(), *allowed.end())]));
    let (best, gain) = greatest(evidence_at(processes, span, &grid)?.into_iter().map(|it| it - evidence));
    let (rough, evidence) = if gain > RELUCTANCE[0] { (grid[best], evidence + gain) } else { (cut, evidence) };

    let reach = span.len() / PARTS + least;
    let rows = rough.saturating_sub(reach).max(*allowed.start())..(rough + reach).min(*allowed.end()) + 1;
    let mut likelihoods = Vec::from_iter(rows.clone().map(|row| if row == cut { RELUCTANCE[1] } else { 0.0 }));
    for process in &processes.each {
        add_likelihoods(processes, process, span, rough, &rows, &mut likelihoods)?;
    }
    let exact = rows.start + argmax(&likelihoods);
    let is_worse = exact.abs_diff(rough) > processes.lags && evidence_at(processes, span, &[exact])?[0] < evidence;
    Ok(if is_worse { rough } else { exact })
}

/// The row at which two means fit best. A process can learn both levels of a step, and then gives no sign of where it is.
fn best_step(processes: &Processes, span: &Range<usize>) -> usize {
    let mut squares = vec![0.0; span.len() - 1];
    for values in processes.each.iter().map(|process| &process.values[span.clone()]) {
        let (mean, mut sum) = (aview1(values).sum() / values.len() as f64, 0.0);
        for (square, value) in squares.iter_mut().zip(values) {
            sum += value - mean;
            *square += sum * sum;
        }
    }
    let explained = |(square, before): (&f64, usize)| square / (before * (span.len() - before)) as f64;
    span.start + 1 + greatest(squares.iter().zip(1..).map(explained)).0
}

/// That of the two segments, for each of `cuts`.
fn evidence_at(processes: &Processes, span: &Range<usize>, cuts: &[usize]) -> Result<Vec<f64>> {
    let mut totals = vec![0.0; cuts.len()];
    for process in &processes.each {
        let basis = &process.basis;
        let [first, last] = [span.start + processes.lags, span.end].map(|row| basis.sums_before(row));
        for (total, &cut) in totals.iter_mut().zip(cuts) {
            *total += basis.fit(&(basis.sums_before(cut) - &first))?.evidence
                + basis.fit(&(&last - basis.sums_before(cut + processes.lags)))?.evidence
                - processes.cost_of_start(process, span.start)
                - processes.cost_of_start(process, cut);
        }
    }
    Ok(totals)
}

/// Adds the log likelihood of a cut at each of `rows`, under the processes of the two sides of `rough`. The first row
/// of a segment is predicted from its level alone, and so may those be whose lags reach over the cut.
fn add_likelihoods(
    processes: &Processes,
    Process { basis, .. }: &Process,
    span: &Range<usize>,
    rough: usize,
    rows: &Range<usize>,
    likelihoods: &mut [f64],
) -> Result<()> {
    let (lags, scored) = (processes.lags, rows.start..rows.end + processes.lags);
    let [early, late] =
        [span.start..rough, rough..span.end].map(|side| basis.fit(&basis.sums(processes.examples(side))));
    let (early, late, after) = (early?, late?, aview1(&basis.targets()[rough..scored.end]));
    let level = after.sum() / after.len() as f64;
    let of_level = basis.targets()[scored.clone()].iter().map(|target| target - level).collect();
    let of_level = student(of_level, variance(after).max(late.variance));
    let [early, late] = [early, late].map(|fit| student(basis.errors(&fit, scored.clone()), fit.variance));
    let mut before = 0.0;
    for (at, likelihood) in likelihoods.iter_mut().enumerate() {
        let crossing: f64 = (at + 1..at + lags).map(|row| (of_level[row] - late[row]).max(0.0)).sum();
        *likelihood += before + of_level[at] - late[at] + crossing;
        before += early[at] - late[at];
    }
    Ok(())
}

fn student(mut errors: Vec<f64>, variance: f64) -> Vec<f64> {
    let (precision, spread) = ((FREEDOM * variance).recip(), variance.ln());
    vectorised!(simd => for at in starts(simd, 0..errors.len()) {
        let logarithm = (Lanes::load(simd, &errors[at..]).squared() * precision + 1.0).ln();
        ((logarithm * (FREEDOM + 1.0) + spread) * -0.5).store(&mut errors[at..]);
    });
    errors
}
