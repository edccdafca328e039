//! Vector instructions, chosen at run time: AVX-512, AVX2 or NEON, and else none.
//!
//! Code gets them only if it is inlined into the function that pulp compiles for each instruction set. So whatever
//! takes [`Lanes`] is `#[inline(always)]`, closures too, and loops with `for` rather than with iterator adaptors.

pub(crate) mod columns;
mod elementary;
mod lanes;
mod median;

use std::ops::Range;

pub(crate) use elementary::ROUNDER;
pub(crate) use lanes::Lanes;
pub(crate) use median::{LONGEST_RUN, Median, Network, Runs, middle};
pub(crate) use pulp::{Scalar, Simd};

/// The most numbers in [`Lanes`] on any machine. Arrays that are padded to a multiple of it have no ragged end.
pub(crate) const MOST_LANES: usize = 8;

/// Evaluates an expression with a name bound to this machine's best [`Simd`]. Plain loops in it are compiled for that
/// instruction set too.
macro_rules! vectorised {
    ($simd:ident => $work:expr) => {
        match pulp::Arch::new() {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V4($simd) => $crate::simd::within($simd, #[inline(always)] || $work),
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3($simd) => $crate::simd::within($simd, #[inline(always)] || $work),
            #[cfg(target_arch = "aarch64")]
            pulp::Arch::Neon($simd) => $crate::simd::within($simd, #[inline(always)] || $work),
            _ => {
                let $simd = $crate::simd::Scalar;
                $crate::simd::within($simd, #[inline(always)] || $work)
            }
        }
    };
    ($work:expr) => {
        $crate::simd::vectorised!(_simd => $work)
    };
}

pub(crate) use vectorised;

/// The bound matters: a closure that the compiler took for `Fn` or `FnMut` would be called through a shim that is not
/// inlined, and would silently lose its vector instructions.
#[inline(always)]
pub(crate) fn within<T>(simd: impl Simd, work: impl FnOnce() -> T) -> T {
    simd.vectorize(work)
}

/// Where each set of lanes starts, to cover `range`.
#[inline(always)]
pub(crate) fn starts<S: Simd>(_: S, range: Range<usize>) -> impl Iterator<Item = usize> {
    (0..range.len().div_ceil(Lanes::<S>::COUNT)).map(move |set| range.start + set * Lanes::<S>::COUNT)
}

/// One number, for a formula that is written for lanes.
#[inline(always)]
pub(crate) fn single(value: f64) -> Lanes<Scalar> {
    Lanes::splat(Scalar, value)
}

/// Σ aᵢ bᵢ, of slices that are equally long.
#[inline(always)]
pub(crate) fn dot_with<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    // Four sums, so that an addition need not wait for the one before it.
    let mut sums = [Lanes::splat(simd, 0.0); 4];
    let step = sums.len() * Lanes::<S>::COUNT;
    let whole = a.len() / step * step;
    for (a, b) in a.chunks_exact(step).zip(b.chunks_exact(step)) {
        for (part, sum) in sums.iter_mut().enumerate() {
            let at = part * Lanes::<S>::COUNT;
            *sum = Lanes::load(simd, &a[at..]).mul_add(Lanes::load(simd, &b[at..]), *sum);
        }
    }
    for at in starts(simd, whole..a.len()) {
        sums[0] = Lanes::load(simd, &a[at..]).mul_add(Lanes::load(simd, &b[at..]), sums[0]);
    }
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).sum()
}

/// Σ aᵢ bᵢ, of slices that are equally long.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    vectorised!(simd => dot_with(simd, a, b))
}
