//! Lone outliers: runs of one or two rows that stand far from their neighbours. An outlier is not a regime.

use ndarray::{ArrayView1, ArrayView2, ArrayViewMut2};
use rayon::prelude::*;

use crate::simd::columns::{self, Extent};
use crate::simd::{Lanes, MOST_LANES, starts, vectorised};

/// A value is pulled in to this many local deviations from the median of its five rows.
const OUTLIER_DEVIATIONS: f64 = 4.0;
/// The rows on either side that give the local deviation.
const LOCAL_ROWS: usize = 25;

/// A value is wild if it is this many times further from a column's ordinary range than that range is wide...
const WILD_RANGES: f64 = 1000.0;
/// ...while the rows beside it are within this many.
const TAME_RANGES: f64 = 10.0;
/// The ordinary range is that of this many rows, evenly spread, less the [`LONGEST_RUN`] at either extreme.
const SAMPLED_ROWS: usize = 64;
const LONGEST_RUN: usize = 2;

/// The row and column of each wild value, with a neighbour's value to stand in for it.
///
/// A sentinel such as 9.97e36 would set its column's scale, and leave everything else in it below the rounding error.
pub(super) fn wild_values(values: ArrayView2<'_, f64>, extents: &[Extent]) -> Vec<([usize; 2], f64)> {
    let wild_in = |(column, &extent)| {
        wild_rows(values.column(column), extent).into_iter().map(move |(row, value)| ([row, column], value))
    };
    extents.par_iter().enumerate().flat_map_iter(wild_in).collect()
}

/// Puts those in their place.
pub(crate) fn tame(mut values: ArrayViewMut2<'_, f64>) {
    wild_values(values.view(), &columns::extents(values.view()))
        .into_iter()
        .for_each(|(at, stand_in)| values[at] = stand_in);
}

fn wild_rows(values: ArrayView1<'_, f64>, extent: Extent) -> Vec<(usize, f64)> {
    let mut sample = values.slice(ndarray::s![..;values.len().div_ceil(SAMPLED_ROWS).max(1)]).to_vec();
    sample.retain(|value| !value.is_nan());
    if sample.len() < 4 * LONGEST_RUN {
        return Vec::new();
    }
    let top = sample.len() - 1 - LONGEST_RUN;
    let mut ranked = |rank: usize| *sample.select_nth_unstable_by(rank, f64::total_cmp).1;
    let (low, high) = (ranked(LONGEST_RUN), ranked(top));
    let is_far = |ranges: f64, value: f64| (low - value).max(value - high) > ranges * (high - low);
    if low >= high || !is_far(WILD_RANGES, extent.low) && !is_far(WILD_RANGES, extent.high) {
        return Vec::new();
    }
    let is_beyond = |ranges: f64, row: usize| is_far(ranges, values[row]);
    let wild: Vec<usize> = (0..values.len()).filter(|&row| is_beyond(WILD_RANGES, row)).collect();
    let mut stand_ins = Vec::new();
    // The last two rows may be the start of a change, unless no measurement could be so large.
    let largest = WILD_RANGES * low.abs().max(high.abs());
    let may_last =
        |run: &[usize]| matches!(*run, [_, last] if last + 1 == values.len() && values[last].abs() < largest);
    for run in wild.chunk_by(|a, b| a + 1 == *b).filter(|run| run.len() <= LONGEST_RUN && !may_last(run)) {
        let beside = [run[0].wrapping_sub(1), run[0] + run.len()].into_iter().filter(|&row| row < values.len());
        if let Some(neighbour) =
            beside.clone().next().filter(|_| !beside.clone().any(|row| is_beyond(TAME_RANGES, row)))
        {
            stand_ins.extend(run.iter().map(|&row| (row, values[neighbour])));
        }
    }
    stand_ins
}

/// The values with their outliers pulled in. A running median keeps steps and ramps as they are,
/// so only runs of one or two rows are touched.
pub(crate) fn without_outliers(values: &[f64]) -> Vec<f64> {
    let mut tamed = vec![0.0; values.len()];
    pull_in_outliers(values, &mut tamed);
    tamed
}

/// The same, written to `tamed`.
pub(crate) fn pull_in_outliers(values: &[f64], tamed: &mut [f64]) {
    // The steps within two rows are left out of the deviation, so that an outlier does not vouch for itself.
    const NEAR: usize = 2;
    const SIDE: usize = LOCAL_ROWS - NEAR;
    /// The rows done at a time, which stay in the nearest cache.
    const BLOCK: usize = 512;
    const ROOM: usize = BLOCK + 2 * LOCAL_ROWS + 2 * MOST_LANES;
    let (rows, [mut steps, mut fours, mut sides]) = (values.len(), [[0.0; ROOM]; 3]);
    vectorised!(simd => {
        running_medians(values, tamed);
        for first in (0..rows).step_by(BLOCK) {
            let (count, skipped) = (BLOCK.min(rows - first), LOCAL_ROWS.saturating_sub(first));
            let near = &values[first + skipped - LOCAL_ROWS..rows.min(first + count + LOCAL_ROWS + 1)];
            steps.fill(0.0);
            for (step, [a, b]) in steps[skipped..].iter_mut().zip(near.array_windows()) {
                *step = (b - a).powi(2);
            }
            for (sum, [a, b, c, d]) in fours[..count + 2 * LOCAL_ROWS].iter_mut().zip(steps.array_windows()) {
                *sum = (a + b) + (c + d);
            }
            for at in starts(simd, 0..count + LOCAL_ROWS + NEAR) {
                let mut sum = Lanes::splat(simd, 0.0);
                for four in 0..SIDE / 4 {
                    sum += Lanes::load(simd, &fours[at + 4 * four..]);
                }
                for rest in SIDE / 4 * 4..SIDE {
                    sum += Lanes::load(simd, &steps[at + rest..]);
                }
                sum.store(&mut sides[at..]);
            }
            for at in starts(simd, 0..count) {
                let (row, time) = (first + at, Lanes::ramp(simd, (first + at) as f64));
                let squares = Lanes::load(simd, &sides[at..]) + Lanes::load(simd, &sides[at + LOCAL_ROWS + NEAR..]);
                let (earlier, later) = (time - NEAR as f64, -time + (rows as f64 - 1.0 - NEAR as f64));
                let counted = earlier.max(0.0).min(SIDE as f64) + later.max(0.0).min(SIDE as f64);
                let (value, median) = (Lanes::load(simd, &values[row..]), Lanes::load(simd, &tamed[row..]));
                let (residual, counted) = (value - median, (counted * 2.0).max(1.0));
                let excess = residual.squared() * counted - squares * OUTLIER_DEVIATIONS.powi(2);
                value.store(&mut tamed[row..]);
                if excess.any_positive() {
                    let limit = (squares / counted).sqrt() * OUTLIER_DEVIATIONS;
                    excess.greater(0.0).select(median + residual.max(-limit).min(limit), value).store(&mut tamed[row..]);
                }
            }
        }
    });
}

/// Medians of five, and of three next to the ends. The ends follow Tukey's rule, which leaves a line straight.
#[inline(always)]
pub(crate) fn running_medians(values: &[f64], medians: &mut [f64]) {
    // With no NaN to allow for, each of these is one instruction.
    let (min, max) = (|a: f64, b: f64| if a < b { a } else { b }, |a: f64, b: f64| if a > b { a } else { b });
    let of_three = |a: f64, b: f64, c: f64| max(min(a, b), min(max(a, b), c));
    let of_five = |&[a, b, c, d, e]: &[f64; 5]| of_three(max(min(a, b), min(c, d)), min(max(a, b), max(c, d)), e);
    let Some(last) = values.len().checked_sub(1).filter(|&last| last >= 4) else {
        return medians.copy_from_slice(values);
    };
    for (median, window) in medians[2..].iter_mut().zip(values.array_windows()) {
        *median = of_five(window);
    }
    for [end, next, inner] in [[0, 1, 2], [last, last - 1, last - 2]] {
        medians[next] = of_three(values[end], values[next], values[inner]);
        medians[end] = of_three(values[end], medians[next], 3.0 * medians[next] - 2.0 * medians[inner]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outliers_go_and_steps_and_lines_stay() {
        let clean: Vec<f64> = (0..100).map(|row| f64::from(row) + if row < 60 { 0.0 } else { 500.0 }).collect();
        assert_eq!(without_outliers(&clean), clean);
        let mut spiked = clean.clone();
        for row in [10, 11, 99] {
            spiked[row] = 1e4;
        }
        let error = without_outliers(&spiked).iter().zip(&clean).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(error < 6.0, "{error}");
    }
}
