//! The timings of a benchmark, run after run. Sizes are in deviations of the main mode.

use super::{Draw, Family, step_margin};
use crate::signals::{Source, step};

const fn family(name: &'static str, draw: fn(&mut Source) -> Draw) -> Family {
    Family { group: "benchmarks", name, draw }
}

pub const ALL: &[Family] = &[
    family("few_runs", |source| {
        let rows = source.whole(8, 20);
        steps(source, rows, &[])
    }),
    family("few_runs_step", |source| {
        let rows = source.whole(8, 20);
        let change = (source.whole(3, rows - 3), source.signed(8.0, 25.0));
        steps(source, rows, &[change])
    }),
    family("few_runs_two_steps", |source| {
        let rows = source.whole(14, 20);
        let first = source.whole(4, rows - 8);
        let second = source.whole(first + 4, rows - 4);
        let changes = [first, second].map(|at| (at, source.signed(8.0, 20.0)));
        steps(source, rows, &changes)
    }),
    family("last_runs_slower", |source| {
        let rows = source.log_uniform(15.0, 300.0) as usize;
        let change = (rows - source.whole(2, 4), source.log_uniform(10.0, 50.0));
        steps(source, rows, &[change])
    }),
    family("reverted", |source| {
        let (start, size) = (source.whole(10, 150), source.log_uniform(8.0, 40.0));
        let end = start + source.whole(3, 8);
        let rows = end + source.whole(10, 150);
        steps(source, rows, &[(start, size), (end, -size)])
    }),
    family("ragged_step", |source| {
        let (at, size) = (source.whole(20, 200), source.signed(8.0, 30.0));
        let rows = at + source.whole(5, 100);
        let mut values = source.noise(rows);
        for (row, value) in values.iter_mut().enumerate().skip(at) {
            *value += size * source.uniform(0.9, 1.1) * if row == at { 0.5 } else { 1.0 };
        }
        Draw::changing(timings(source, values), &[at], 1)
    }),
    family("two_modes_step", |source| {
        let (share, gap) = (source.uniform(0.15, 0.5), source.uniform(12.0, 30.0));
        mixture(source, share, gap, gap)
    }),
    family("slow_outliers_step", |source| {
        let slowest = source.uniform(25.0, 100.0);
        mixture(source, 0.1, 8.0, slowest)
    }),
    family("steps_then_giant", steps_then_giant),
];

/// Times whose deviation is 0.3 to 2% of their level.
fn timings(source: &mut Source, deviations: Vec<f64>) -> Vec<f64> {
    let (level, noise) = (source.log_uniform(0.01, 1e6), source.log_uniform(0.003, 0.02));
    deviations.into_iter().map(|deviation| level * (1.0 + noise * deviation)).collect()
}

/// Plain steps, each a row and a size, which must be placed exactly.
fn steps(source: &mut Source, rows: usize, changes: &[(usize, f64)]) -> Draw {
    let values = source.around(rows, |row| changes.iter().map(|&(at, size)| step(at, size)(row)).sum());
    Draw::changing(timings(source, values), &changes.iter().map(|&(at, _)| at).collect::<Vec<_>>(), 0)
}

/// A step in runs of which `share` are slower by between `low` and `high`.
fn mixture(source: &mut Source, share: f64, low: f64, high: f64) -> Draw {
    let (at, size) = (source.whole(50, 250), source.signed(3.0, 6.0));
    let rows = at + source.whole(50, 250);
    let mut values = source.around(rows, step(at, size));
    for value in &mut values {
        if source.chance(share) {
            *value += source.log_uniform(low, high);
        }
    }
    // A slow run beside the step could belong to either side.
    Draw::changing(timings(source, values), &[at], step_margin(size, 0.0) + 2)
}

fn steps_then_giant(source: &mut Source) -> Draw {
    let (mut values, mut changes, mut level) = (Vec::new(), Vec::new(), 0.0);
    for _ in 0..source.whole(5, 12) {
        let rows = source.whole(20, 120);
        values.extend(source.around(rows, |_| level));
        changes.push(values.len());
        let size = source.signed(7.0, 15.0);
        // No time may come near zero.
        level += if level + size < -30.0 { -size } else { size };
    }
    let (calm, after) = (source.whole(200, 600), source.whole(30, 200));
    values.extend(source.around(calm, |_| level));
    changes.push(values.len());
    let (giant, spread) = (source.uniform(700.0, 1500.0), 1.0 + source.perhaps(9.0));
    values.extend(source.noise(after).into_iter().map(|noise| level + giant + spread * noise));
    Draw::changing(timings(source, values), &changes, 1)
}
