//! How near the hottest loops come to the arithmetic peak of one core. It is for benchmarks.

use std::hint::black_box;
use std::time::{Duration, Instant};

use crate::simd::{Lanes, starts, vectorised};

/// How long each is run for.
const TRIAL: Duration = Duration::from_millis(500);

/// Times them, and gives a Markdown table.
pub fn benchmark() -> String {
    let (lanes, peak) = (vectorised!(simd => Lanes::splat(simd, 0.0).as_slice().len()), best_rate(multiply_and_add));
    let mut table =
        format!("| Kernel, with {}-bit vectors | GFLOP/s | Peak | Share |\n|---|---|---|---|\n", 64 * lanes);
    let kernels = [
        ("Nearest neighbours, single precision", best_rate(crate::detect::neighbour_workload()), 2.0 * peak),
        ("GP covariance with derivatives, double precision", best_rate(crate::gp::covariance_workload()), peak),
    ];
    for (name, rate, peak) in kernels {
        table += &format!("| {name} | {rate:.0} | {peak:.0} | {:.0}% |\n", 100.0 * rate / peak);
    }
    table
}

/// The GFLOP/s of the quickest run of some work, which returns its count of operations.
fn best_rate(mut work: impl FnMut() -> usize) -> f64 {
    let (began, mut best) = (Instant::now(), 0.0_f64);
    while began.elapsed() < TRIAL {
        let start = Instant::now();
        best = best.max(work() as f64 / start.elapsed().as_nanos() as f64);
    }
    best
}

/// Nothing but fused multiply-adds in double precision, in enough chains that none waits for another.
fn multiply_and_add() -> usize {
    const CHAINS: usize = 12;
    const STEPS: usize = 1 << 18;
    vectorised!(simd => {
        let mut chains = black_box([Lanes::splat(simd, 1.0); CHAINS]);
        let half = black_box(Lanes::splat(simd, 0.5));
        for _ in starts(simd, 0..STEPS) {
            for chain in &mut chains {
                *chain = chain.mul_add(half, half);
            }
        }
        black_box(chains);
    });
    2 * CHAINS * STEPS
}
