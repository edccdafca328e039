//! exp, sin and cos as branch-free polynomials, good to about 1e-15.
//!
//! A kernel matrix is little but these functions, and a loop that calls the system's cannot be vectorised. They use
//! no fused multiply-add, so every instruction set gives the same bits.

use std::f64::consts::{LOG2_E, PI};

/// Adding this to a small number rounds it to a whole one, which then stands in the low bits of the sum.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// ln 2 in two parts, the first short enough for its product with an exponent to be exact.
const LN_2_HIGH: f64 = 0.693_145_751_953_125;
const LN_2_LOW: f64 = 1.428_606_820_309_417_3e-6;
/// Smaller results are as good as zero, and their products would be subnormal, which is very slow.
const LEAST_EXPONENT: f64 = -100.0;

/// ±1/n! for n = first, first + step, ...
const fn taylor<const N: usize>(first: usize, step: usize, sign: f64) -> [f64; N] {
    let mut terms = [1.0; N];
    let mut i = 1;
    while i < N {
        terms[i] = sign * terms[i - 1];
        let mut n = first + (i - 1) * step;
        while n < first + i * step {
            n += 1;
            terms[i] /= n as f64;
        }
        i += 1;
    }
    terms
}

#[inline(always)]
fn horner<const N: usize>(terms: &[f64; N], x: f64) -> f64 {
    let mut sum = terms[N - 1];
    let mut i = N - 1;
    while i > 0 {
        i -= 1;
        sum = sum * x + terms[i];
    }
    sum
}

/// eˣ for x ≤ 0.
#[inline(always)]
pub(super) fn exp(x: f64) -> f64 {
    let x = if x < LEAST_EXPONENT { LEAST_EXPONENT } else { x };
    let shifted = x * LOG2_E + ROUNDER;
    let whole = shifted - ROUNDER;
    let power_of_two = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    power_of_two * horner(&const { taylor::<13>(0, 1, 1.0) }, x - whole * LN_2_HIGH - whole * LN_2_LOW)
}

/// sin πx and cos πx, up to a sign that they share.
#[inline(always)]
pub(super) fn sin_cos_pi(x: f64) -> (f64, f64) {
    let angle = PI * (x - ((x + ROUNDER) - ROUNDER));
    let square = angle * angle;
    (angle * horner(&const { taylor::<10>(1, 2, -1.0) }, square), horner(&const { taylor::<11>(0, 2, -1.0) }, square))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn polynomials_match_the_standard_library() {
        for x in (0..10_000).map(|step| -0.00997 * f64::from(step)) {
            assert!((exp(x) / x.exp() - 1.0).abs() < 1e-14, "exp({x})");
            let (sin, cos) = sin_cos_pi(x);
            assert!((sin * sin - (PI * x).sin().powi(2)).abs() < 1e-13, "sin² at {x}");
            assert!((2.0 * sin * cos - (2.0 * PI * x).sin()).abs() < 1e-12, "sin cos at {x}");
        }
        assert!(exp(f64::NEG_INFINITY) < 1e-40);
    }
}
