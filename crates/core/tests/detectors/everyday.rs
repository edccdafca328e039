//! A few draws of every family of everyday series. The accuracy benchmark takes a hundred, on other seeds.

use rayon::prelude::*;

use crate::families;
use crate::signals::{Source, indices, run};

const SEEDS: u64 = 12;

/// No family is right in every draw. Each must be in two thirds of them, and the group in a few `percent` less than
/// docs/accuracy.md has for it.
fn check(group: &str, percent: usize) {
    let (mut wrong, mut draws) = (Vec::new(), 0);
    for family in families::all().filter(|family| family.group == group) {
        let miss = |seed: u64| {
            let draw = (family.draw)(&mut Source::new(seed));
            let result = run(&draw.series, "").unwrap().result;
            let said = format!("{} {seed}: {:?}, not {:?}", family.name, indices(&result), draw.changes);
            (!draw.is_answered_by(&result)).then_some(said)
        };
        let misses: Vec<_> = (0..SEEDS).into_par_iter().filter_map(miss).collect();
        assert!(3 * misses.len() <= SEEDS as usize, "{misses:#?}");
        wrong.extend(misses);
        draws += SEEDS as usize;
    }
    assert!(draws > 0 && 100 * wrong.len() <= (100 - percent) * draws, "of {draws}: {wrong:#?}");
}

#[test]
fn seasons() {
    check("seasons", 95);
}

#[test]
fn counts() {
    check("counts", 93);
}

#[test]
fn benchmarks() {
    check("benchmarks", 93);
}

#[test]
fn wandering() {
    check("wandering", 94);
}

#[test]
fn columns() {
    check("columns", 86);
}

#[test]
fn shapes() {
    check("shapes", 83);
}

#[test]
fn a_stream_of_traffic_without_times_is_quiet_until_it_drops() {
    let is_right = |&seed: &u64| {
        let draw = crate::families::seasons::streamed(&mut Source::new(seed), 60, false, 0.75);
        let (events, at) = (crate::signals::follow(&draw.series, "").unwrap(), draw.changes[0]);
        let first = events.iter().find(|event| event.detected_at >= 3 * 168);
        first.is_some_and(|event| (at..at + 6).contains(&event.detected_at))
    };
    assert!((0..10).filter(is_right).count() >= 9);
}
