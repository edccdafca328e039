//! exp, ln, sin and cos as branch-free polynomials, good to about 1e-15. The system's own take one number at a time.

use std::f64::consts::{LN_2, LOG2_E, PI, SQRT_2};

use pulp::{Simd, bytemuck};

use super::Lanes;

/// Adding this to a small number and taking it off again rounds it to a whole one.
pub(crate) const ROUNDER: f64 = (3u64 << 51) as f64;
/// ln 2 in two parts, the first short enough for its product with an exponent to be exact.
const LN_2_HIGH: f64 = 0.693_145_751_953_125;
const LN_2_LOW: f64 = 1.428_606_820_309_417_3e-6;
/// The exponents whose powers are ordinary numbers.
const EXPONENTS: std::ops::Range<f64> = -708.0..709.0;

/// The bits of an `f64`: a sign, an exponent with this bias, and this many of fraction.
const BIAS: f64 = 1023.0;
const FRACTION_BITS: u32 = 52;
const FRACTION: u64 = (1 << FRACTION_BITS) - 1;
/// Not every instruction set shifts 64 bits, so exponents are moved within the upper 32. A whole number that is added
/// to `UPPER_UNIT` stands at the bottom of those, this many bits below the exponent.
const UPPER_SHIFT: u32 = FRACTION_BITS - 32;
const UPPER_UNIT: f64 = (1u64 << UPPER_SHIFT) as f64;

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

impl<S: Simd> Lanes<S> {
    /// eˣ, held within the range of ordinary numbers.
    #[inline(always)]
    pub fn exp(self) -> Self {
        let (x, simd) = (self.max(EXPONENTS.start).min(EXPONENTS.end), self.simd);
        let whole = x.mul_add(LOG2_E, ROUNDER) - ROUNDER;
        let mut power_of_two = whole + (UPPER_UNIT + BIAS);
        for half in power_of_two.halves_mut() {
            *half = simd.wrapping_dyn_shl_u32s(*half, simd.splat_u32s(UPPER_SHIFT));
        }
        let rest = whole.mul_add(-LN_2_LOW, whole.mul_add(-LN_2_HIGH, x));
        power_of_two * rest.polynomial(&const { taylor::<14>(0, 1, 1.0) })
    }

    /// ln x, for x above 0. With x = 2ᵉ m and s = (m − 1)/(m + 1), it is e ln 2 + 2 (s + s³/3 + s⁵/5 + …).
    #[inline(always)]
    pub fn ln(self) -> Self {
        const SERIES: [f64; 10] = {
            let (mut terms, mut i) = ([0.0; 10], 0);
            while i < terms.len() {
                terms[i] = 2.0 / (2 * i + 1) as f64;
                i += 1;
            }
            terms
        };
        let (simd, mut exponent) = (self.simd, self.masked(!FRACTION, 0.0));
        for half in exponent.halves_mut() {
            *half = simd.wrapping_dyn_shr_u32s(*half, simd.splat_u32s(UPPER_SHIFT));
        }
        let exponent = exponent.masked(u64::MAX, UPPER_UNIT) - (UPPER_UNIT + BIAS);
        let mantissa = self.masked(FRACTION, 1.0);
        let is_high = mantissa.greater(SQRT_2);
        let (exponent, mantissa) = (is_high.select(exponent + 1.0, exponent), is_high.select(mantissa * 0.5, mantissa));
        let s = (mantissa - 1.0) / (mantissa + 1.0);
        exponent.mul_add(LN_2, s * s.squared().polynomial(&SERIES))
    }

    /// sin 2πx and cos 2πx.
    #[inline(always)]
    pub fn sin_cos_turns(self) -> (Self, Self) {
        let half = (self - ((self + ROUNDER) - ROUNDER)).max(-0.5).min(0.5) * PI;
        let sin = half * half.squared().polynomial(&const { taylor::<10>(1, 2, -1.0) });
        let cos = half.squared().polynomial(&const { taylor::<12>(0, 2, -1.0) });
        (sin * cos * 2.0, sin.squared().mul_add(-2.0, 1.0))
    }

    /// Horner's rule on the even and the odd terms side by side, which halves the wait for the result. `N` is even.
    #[inline(always)]
    fn polynomial<const N: usize>(self, terms: &[f64; N]) -> Self {
        let (square, mut even, mut odd) = (self.squared(), self.filled(terms[N - 2]), self.filled(terms[N - 1]));
        for pair in (0..N / 2 - 1).rev() {
            (even, odd) = (even.mul_add(square, terms[2 * pair]), odd.mul_add(square, terms[2 * pair + 1]));
        }
        odd.mul_add(self, even)
    }

    /// The bits in `kept`, with those of `added`.
    #[inline(always)]
    fn masked(self, kept: u64, added: f64) -> Self {
        let simd = self.simd;
        let kept = simd.and_u64s(simd.transmute_u64s_f64s(self.values), simd.splat_u64s(kept));
        self.with(simd.transmute_f64s_u64s(simd.or_u64s(kept, simd.splat_u64s(added.to_bits()))))
    }

    /// The bits in halves: one register of them, or two lone ones.
    #[inline(always)]
    fn halves_mut(&mut self) -> &mut [S::u32s] {
        bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.values))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Scalar, vectorised};

    fn check(simd: impl Simd) {
        for x in (-10_000..10_000).map(|step| 0.0697 * f64::from(step)) {
            let lanes = Lanes::splat(simd, x);
            assert!((lanes.exp().first() / x.exp() - 1.0).abs() < 1e-14, "exp({x})");
            assert!((lanes.filled(x.exp()).ln().first() - x).abs() < 1e-15 * (1.0 + x.abs()), "ln at {x}");
            let ((sin, cos), angle) = (lanes.sin_cos_turns(), 2.0 * PI * x.fract());
            assert!((sin.first() - angle.sin()).hypot(cos.first() - angle.cos()) < 1e-14, "sin and cos at {x}");
        }
        assert!(Lanes::splat(simd, f64::NEG_INFINITY).exp().first() < 1e-300);
    }

    #[test]
    fn polynomials_match_the_standard_library() {
        check(Scalar);
        check(pulp::Scalar256b);
        vectorised!(simd => check(simd));
    }
}
