//! Forward substitution with many right-hand sides, which lie along the lanes.

use crate::simd::{Lanes, Simd};

/// The sets of lanes, and the rows, that are solved together. Their product is enough sums to keep the multipliers busy.
const SETS: usize = 4;
const ROWS: usize = 2;

/// Replaces B, given by rows of `width`, by L⁻¹ B. The columns of L start `stride` apart.
#[inline(always)]
pub(super) fn forward<S: Simd>(simd: S, lower: &[f64], stride: usize, b: &mut [f64], width: usize) {
    let (order, wide) = (b.len() / width, SETS * Lanes::<S>::COUNT);
    let mut at = 0;
    while at < width {
        let is_wide = width - at >= wide;
        let mut row = 0;
        while row < order {
            row += match (is_wide, order - row >= ROWS) {
                (true, true) => solve::<S, SETS, ROWS>(simd, lower, stride, b, width, [row, at]),
                (true, false) => solve::<S, SETS, 1>(simd, lower, stride, b, width, [row, at]),
                (false, _) => solve::<S, 1, 1>(simd, lower, stride, b, width, [row, at]),
            };
        }
        at += if is_wide { wide } else { Lanes::<S>::COUNT };
    }
}

/// Solves `R` rows of `N` sets of lanes from this corner, once those above are solved. Returns `R`.
#[inline(always)]
fn solve<S: Simd, const N: usize, const R: usize>(
    simd: S,
    lower: &[f64],
    stride: usize,
    b: &mut [f64],
    width: usize,
    [first, at]: [usize; 2],
) -> usize {
    let count = Lanes::<S>::COUNT;
    let (solved, open) = b.split_at_mut(first * width);
    let mut sums = [[Lanes::splat(simd, 0.0); N]; R];
    for (known, column) in solved.chunks_exact(width).zip(lower.chunks_exact(stride)) {
        let (known, weights) = (&known[at..][..N * count], &column[first..][..R]);
        for set in 0..N {
            let known = Lanes::load(simd, &known[set * count..]);
            for row in 0..R {
                sums[row][set] = known.mul_add(weights[row], sums[row][set]);
            }
        }
    }
    for row in 0..R {
        let weights = &lower[(first + row) * stride + first..][..R];
        let scale = weights[row].recip();
        for set in 0..N {
            let values = &mut open[row * width + at + set * count..][..count];
            let solution = (Lanes::load(simd, values) - sums[row][set]) * scale;
            solution.store(values);
            for later in row + 1..R {
                sums[later][set] = solution.mul_add(weights[later], sums[later][set]);
            }
        }
    }
    R
}
