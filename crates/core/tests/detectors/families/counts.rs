//! Counts, flags and percentages, which are far from normal noise.

use rand_distr::{Exp1, Gamma};

use super::{Draw, Family, margin_of, rate_margin};
use crate::signals::Source;

const fn family(name: &'static str, draw: fn(&mut Source) -> Draw) -> Family {
    Family { group: "counts", name, draw }
}

pub const ALL: &[Family] = &[
    family("mostly_zeros", |source| steady(source, 0.02, 0.4, Source::poisson)),
    family("mostly_zeros_rate", |source| {
        let rates = rates(source, 0.04, 0.12, 8.0);
        switch(source, rates, rate_margin(rates), Source::poisson)
    }),
    family("zeros_then_rare", |source| {
        let rate = source.uniform(0.1, 0.4);
        // The wait for the first count is this long once in 150 times.
        switch(source, [0.0, rate], (5.0 / rate) as usize, Source::poisson)
    }),
    family("overdispersed", |source| {
        let shape = source.log_uniform(0.2, 3.0);
        steady(source, 0.5, 50.0, overdispersed(shape))
    }),
    family("overdispersed_rate", overdispersed_rate),
    family("bursts", |source| {
        let count = bursts(source, 8);
        steady(source, 0.04, 0.1, count)
    }),
    family("bursts_rate", |source| {
        let (rates, count) = (rates(source, 0.025, 0.035, 8.0), bursts(source, 4));
        // No burst starts during another, so about a third of the rows tell nothing.
        switch(source, rates, flag_margin(rates) * 3 / 2, count)
    }),
    family("zero_or_one", |source| steady(source, 0.05, 0.95, flag)),
    family("zero_or_one_rate", |source| {
        let (low, gap) = (source.uniform(0.03, 0.35), source.uniform(0.3, 0.6));
        let rates = source.either_order(low, low + gap);
        switch(source, rates, flag_margin(rates), flag)
    }),
    family("pinned_at_100", |source| {
        let percentage = pinned(source);
        steady(source, 0.03, 0.3, percentage)
    }),
    family("pinned_at_100_rate", |source| {
        let (rates, percentage) = (rates(source, 0.04, 0.1, 7.0), pinned(source));
        switch(source, rates, flag_margin(rates), percentage)
    }),
    family("spike_on_constant", |source| {
        let (rows, level) = (source.whole(20, 300), source.whole(1, 100) as f64);
        let mut values = vec![level; rows];
        values[source.whole(3, rows - 4)] = (level * source.log_uniform(3.0, 1e4)).round();
        Draw::steady(values)
    }),
];

/// Rows of `value` at one rate, which is between `low` and `high`.
fn steady(source: &mut Source, low: f64, high: f64, mut value: impl FnMut(&mut Source, f64) -> f64) -> Draw {
    let (rows, rate) = (source.whole(400, 2000), source.log_uniform(low, high));
    Draw::steady((0..rows).map(|_| value(source, rate)).collect())
}

/// Rows of `value` at one rate and then at the other.
fn switch(source: &mut Source, rates: [f64; 2], margin: usize, mut value: impl FnMut(&mut Source, f64) -> f64) -> Draw {
    let (at, rows) = source.sides(margin);
    Draw::changing((0..rows).map(|row| value(source, rates[usize::from(row >= at)])).collect(), &[at], margin)
}

/// A rate between `low` and `high`, and one that is up to `ratio` times as large, in either order.
fn rates(source: &mut Source, low: f64, high: f64, ratio: f64) -> [f64; 2] {
    let (rate, ratio) = (source.log_uniform(low, high), ratio * source.uniform(0.7, 1.0));
    source.either_order(rate, rate * ratio)
}

fn flag(source: &mut Source, rate: f64) -> f64 {
    f64::from(source.chance(rate))
}

fn flag_margin([before, after]: [f64; 2]) -> usize {
    margin_of(-((before * after).sqrt() + ((1.0 - before) * (1.0 - after)).sqrt()).ln())
}

/// Independent negative binomial counts.
fn overdispersed(shape: f64) -> impl FnMut(&mut Source, f64) -> f64 {
    move |source, mean| {
        let rate = source.one(Gamma::new(shape, mean / shape).expect("a positive shape and mean"));
        source.poisson(rate)
    }
}

fn overdispersed_rate(source: &mut Source) -> Draw {
    let (shape, means) = (source.log_uniform(0.5, 3.0), rates(source, 1.0, 20.0, 5.0));
    let [a, b] = means.map(|mean| shape / (shape + mean));
    let overlap = (a * b).sqrt() / (1.0 - ((1.0 - a) * (1.0 - b)).sqrt());
    switch(source, means, margin_of(-shape * overlap.ln()), overdispersed(shape))
}

/// Low counts, and bursts of 2 to `longest` rows that start at the rate given, each with a height of its own.
fn bursts(source: &mut Source, longest: usize) -> impl FnMut(&mut Source, f64) -> f64 + use<> {
    let (quiet, typical) = (source.perhaps(1.5), source.log_uniform(15.0, 200.0));
    let (mut left, mut height) = (0, 0.0);
    move |source, rate| {
        if left > 0 {
            left -= 1;
        } else if source.chance(rate) {
            (left, height) = (source.whole(2, longest), typical * source.log_uniform(0.5, 2.0));
        }
        source.poisson(if left > 0 { height } else { quiet })
    }
}

/// 100, but for dips at the rate given, to two decimals.
fn pinned(source: &mut Source) -> impl FnMut(&mut Source, f64) -> f64 + use<> {
    let depth = source.log_uniform(0.2, 5.0);
    move |source, rate| {
        let dip = if source.chance(rate) { depth * source.one(Exp1) } else { 0.0 };
        (100.0 - (100.0 * dip).ceil() / 100.0).max(0.0)
    }
}
