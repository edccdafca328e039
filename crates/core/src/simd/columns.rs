//! Passes down the columns of a table that is held by rows, at the speed of memory whatever its width.
//!
//! A narrow table's rows are taken several at a time, as one wider row. Threads share blocks of a fixed size, so the
//! result does not depend on how many they are.

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use super::{Lanes, starts, vectorised};

/// The fewest values taken at a time.
const LEAST_RUN: usize = 256;
/// The runs in one piece of parallel work.
const BLOCK_RUNS: usize = 128;

/// The least and the greatest value in a column, and how many are missing.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Extent {
    /// With no values at all, `low` is above `high`.
    pub low: f64,
    pub high: f64,
    pub missing: usize,
}

pub(crate) fn extents(table: ArrayView2<'_, f64>) -> Vec<Extent> {
    let (run, []) = widen(table.dim(), []);
    let of_block = |values: &[f64]| {
        let [mut lows, mut highs, mut present] = [f64::INFINITY, f64::NEG_INFINITY, 0.0].map(|start| vec![start; run]);
        vectorised!(simd => for values in values.chunks(run) {
            for at in starts(simd, 0..values.len()) {
                let (value, own) = (Lanes::load(simd, &values[at..]), at..values.len());
                value.min(Lanes::load(simd, &lows[at..])).store(&mut lows[own.clone()]);
                value.max(Lanes::load(simd, &highs[at..])).store(&mut highs[own.clone()]);
                value.abs().greater(-1.0).select(value.filled(1.0), 0.0).add_to(&mut present[own]);
            }
        });
        [lows, highs, present]
    };
    let mut extents =
        vec![Extent { low: f64::INFINITY, high: f64::NEG_INFINITY, missing: table.nrows() }; table.ncols()];
    for [lows, highs, present] in blocks(table, run, of_block) {
        for (at, column) in (0..run).zip((0..table.ncols()).cycle()) {
            let Extent { low, high, missing } = extents[column];
            extents[column] =
                Extent { low: low.min(lows[at]), high: high.max(highs[at]), missing: missing - present[at] as usize };
        }
    }
    extents
}

/// Each column's sum of `term`, which is given a value and its column's `constants`.
pub(crate) fn sums<const C: usize>(
    table: ArrayView2<'_, f64>,
    constants: [&[f64]; C],
    term: impl Fn(f64, [f64; C]) -> f64 + Sync,
) -> Vec<f64> {
    let (run, constants) = widen(table.dim(), constants);
    let of_block = |values: &[f64]| {
        let mut sums = vec![0.0; run];
        vectorised!(for values in values.chunks(run) {
            update(&mut sums, values, &constants, |sum, value, own| sum + term(value, own));
        });
        sums
    };
    let mut totals = vec![0.0; table.ncols()];
    for sums in blocks(table, run, of_block) {
        sums.into_iter().zip((0..table.ncols()).cycle()).for_each(|(sum, column)| totals[column] += sum);
    }
    totals
}

/// The table with `change` made to every value, given its column's `constants`.
pub(crate) fn map<const C: usize>(
    table: ArrayView2<'_, f64>,
    constants: [&[f64]; C],
    change: impl Fn(f64, [f64; C]) -> f64 + Sync,
) -> Array2<f64> {
    let (table, mut changed) = (table.as_standard_layout(), Array2::zeros(table.dim()));
    let (run, constants) = widen(table.dim(), constants);
    let results = changed.as_slice_mut().unwrap_or_default().par_chunks_mut(BLOCK_RUNS * run);
    results.zip(table.as_slice().unwrap_or_default().par_chunks(BLOCK_RUNS * run)).for_each(|(results, values)| {
        vectorised!(for (results, values) in results.chunks_mut(run).zip(values.chunks(run)) {
            update(results, values, &constants, |_, value, own| change(value, own));
        });
    });
    changed
}

/// Gives each state its next value, from its last, one of a run of `values`, and the constants for that.
#[inline(always)]
fn update<const C: usize>(
    states: &mut [f64],
    values: &[f64],
    constants: &[Vec<f64>; C],
    step: impl Fn(f64, f64, [f64; C]) -> f64,
) {
    let (states, mut runs) = (&mut states[..values.len()], [values; C]);
    for which in 0..C {
        runs[which] = &constants[which][..values.len()];
    }
    for at in 0..values.len() {
        let mut own = [0.0; C];
        for which in 0..C {
            own[which] = runs[which][at];
        }
        states[at] = step(states[at], values[at], own);
    }
}

fn blocks<T: Send>(table: ArrayView2<'_, f64>, run: usize, work: impl Fn(&[f64]) -> T + Send + Sync) -> Vec<T> {
    table.as_standard_layout().as_slice().unwrap_or_default().par_chunks(BLOCK_RUNS * run).map(work).collect()
}

/// The length of a run of whole rows, and the constants repeated to that length.
fn widen<const C: usize>((rows, width): (usize, usize), constants: [&[f64]; C]) -> (usize, [Vec<f64>; C]) {
    let rows = LEAST_RUN.div_ceil(width.max(1)).min(rows).max(1);
    (rows * width.max(1), constants.map(|constants| constants.repeat(rows)))
}

#[cfg(test)]
mod tests {
    use ndarray::Axis;

    use super::*;

    #[test]
    fn every_shape_gives_what_a_plain_loop_does() {
        for (rows, width) in [(0, 2), (1, 1), (70_001, 1), (9001, 7), (130, 300)] {
            let table = Array2::from_shape_fn((rows, width), |(row, column)| ((row * 31 + column * 7) % 101) as f64);
            let weights: Vec<f64> = (0..width).map(|column| column as f64).collect();
            let weighted = &table * &ndarray::aview1(&weights);
            assert_eq!(map(table.view(), [&weights], |value, [weight]| value * weight), weighted);
            assert_eq!(
                sums(table.view(), [&weights], |value, [weight]| value * weight),
                weighted.sum_axis(Axis(0)).to_vec()
            );
            for (extent, column) in extents(weighted.t()).into_iter().zip(weighted.rows()) {
                assert_eq!(extent.high, column.fold(0.0, |high, &value| value.max(high)));
            }
        }
        let Extent { low, high, missing } = extents(ndarray::array![[2.0], [f64::NAN], [-1.0]].view())[0];
        assert_eq!((low, high, missing), (-1.0, 2.0, 1));
    }
}
