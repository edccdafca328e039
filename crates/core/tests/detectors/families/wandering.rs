//! Series that never stay at one level, and steady ones that look like stairs.

use rand_distr::{StandardNormal, StudentT};

use super::{Draw, Family, rate_margin, spread_margin};
use crate::signals::Source;

const fn family(name: &'static str, draw: fn(&mut Source) -> Draw) -> Family {
    Family { group: "wandering", name, draw }
}

pub const ALL: &[Family] = &[
    family("walk", |source| steady(source, |source, rows| totals(source.noise(rows)))),
    family("walk_t3", |source| {
        steady(source, |source, rows| totals(source.draw(rows, StudentT::new(3.0).expect("3 degrees of freedom"))))
    }),
    family("ar_95", |source| steady(source, |source, rows| source.chain(rows, |_| 0.95))),
    family("exponential_growth", growth),
    family("counter", |source| {
        let (rows, rate) = (length(source), source.log_uniform(1.0, 1000.0));
        Draw::steady(counter(source, rows, |_| rate))
    }),
    family("sawtooth", |source| sawtooth(source, 0.0)),
    family("sawtooth_irregular", |source| {
        let variety = source.uniform(0.15, 0.4);
        sawtooth(source, variety)
    }),
    family("walk_jumps", |source| {
        let (at, rows) = source.sides(0);
        let mut moves = source.noise(rows);
        moves[at] = source.signed(10.0, 30.0);
        Draw::changing(source.in_any_unit(totals(moves)), &[at], 0)
    }),
    family("walk_turns_volatile", |source| {
        let ratio = source.uniform(2.5, 6.0);
        let margin = spread_margin(ratio);
        let (at, rows) = source.sides(margin);
        let mut moves = source.noise(rows);
        moves[at..].iter_mut().for_each(|value| *value *= ratio);
        Draw::changing(source.in_any_unit(totals(moves)), &[at], margin)
    }),
    family("counter_rate", |source| {
        let (rate, ratio) = (source.log_uniform(5.0, 1000.0), source.uniform(1.4, 3.0));
        let rates = source.either_order(rate, rate * ratio);
        // The row at the bend lies on both lines.
        let margin = rate_margin(rates) + 1;
        let (at, rows) = source.sides(margin);
        Draw::changing(counter(source, rows, |row| rates[usize::from(row >= at)]), &[at], margin)
    }),
    family("held_evenly", |source| {
        let rows = source.whole(5, 30);
        held(source, rows, rows)
    }),
    family("held_unevenly", |source| held(source, 5, 30)),
    family("coarsely_rounded", |source| {
        steady(source, |source, rows| {
            let (level, grain, memory) = (source.uniform(0.0, 1.0), source.uniform(1.0, 3.5), source.perhaps(0.6));
            source.coloured(rows, memory).into_iter().map(|noise| (level + noise / grain).round()).collect()
        })
    }),
];

fn length(source: &mut Source) -> usize {
    source.log_uniform(150.0, 2500.0) as usize
}

fn steady(source: &mut Source, make: fn(&mut Source, usize) -> Vec<f64>) -> Draw {
    let rows = length(source);
    let values = make(source, rows);
    Draw::steady(source.in_any_unit(values))
}

fn totals(mut moves: Vec<f64>) -> Vec<f64> {
    (1..moves.len()).for_each(|row| moves[row] += moves[row - 1]);
    moves
}

/// Grows 3 to 1,000 times over, with noise of 1 to 6%.
fn growth(source: &mut Source) -> Draw {
    let (rows, start, noise) = (length(source), source.log_uniform(1.0, 1e4), source.uniform(0.01, 0.06));
    let (rate, memory) = (source.log_uniform(3.0, 1000.0).ln() / rows as f64, source.perhaps(0.5));
    let value = |(row, error): (usize, f64)| start * (rate * row as f64).exp() * (1.0 + noise * error);
    Draw::steady(source.coloured(rows, memory).into_iter().enumerate().map(value).collect())
}

/// A running total of events, which may have been running for long.
fn counter(source: &mut Source, rows: usize, rate: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut events: Vec<f64> = (0..rows).map(|row| source.poisson(rate(row))).collect();
    events[0] += source.perhaps(1e6).round();
    totals(events)
}

/// A heap that fills and is collected 8 to 18 times. Its cycles differ in length by up to the share `variety`.
fn sawtooth(source: &mut Source, variety: f64) -> Draw {
    let (period, noise) = (source.log_uniform(15.0, 150.0), source.uniform(0.003, 0.03));
    let mut values = Vec::new();
    for _ in 0..source.whole(9, 19) {
        let rows = (period * (1.0 + variety * source.uniform(-1.0, 1.0))) as usize;
        let floor = 0.5 + 0.2 * variety * source.uniform(-1.0, 1.0);
        values.extend(source.around(rows, |row| (floor + row as f64 / period) / noise));
    }
    // The record starts and ends anywhere in a cycle.
    let half = period as usize / 2;
    let (start, end) = (source.whole(0, half), values.len() - source.whole(0, half));
    Draw::steady(source.in_any_unit(values[start..end].to_vec()))
}

/// Steady noise, each value of which is repeated for between `fewest` and `most` rows.
fn held(source: &mut Source, fewest: usize, most: usize) -> Draw {
    let (rows, mut values) = (source.whole(600, 2000), Vec::new());
    while values.len() < rows {
        values.extend(std::iter::repeat_n(source.one(StandardNormal), source.whole(fewest, most)));
    }
    values.truncate(rows);
    Draw::steady(source.in_any_unit(values))
}
