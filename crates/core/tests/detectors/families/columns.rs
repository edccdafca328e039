//! Changes that show only between columns, or in one column of many.

use super::{Draw, Family, margin_of, spread_margin, step_margin};
use crate::signals::{Source, series};

const fn family(name: &'static str, draw: fn(&mut Source) -> Draw) -> Family {
    Family { group: "columns", name, draw }
}

pub const ALL: &[Family] = &[
    family("correlation_flips", |source| correlation(source, -1.0)),
    family("correlation_comes_or_goes", |source| correlation(source, 0.0)),
    family("sensor_offset", sensor_offset),
    family("sensor_loose", sensor_loose),
    family("one_of_many_steps", |source| {
        let (size, memory) = (source.signed(5.0, 10.0), source.perhaps(0.5));
        one_of_many(source, memory, step_margin(size, memory).max(1), |value| value + size)
    }),
    family("one_of_many_spreads", |source| {
        let ratio = source.uniform(4.0, 10.0);
        one_of_many(source, 0.0, spread_margin(ratio), |value| value * ratio)
    }),
];

/// Gives each column a unit of its own. `culprit` is the column that must be named.
fn table(source: &mut Source, columns: Vec<Vec<f64>>, at: usize, margin: usize, culprit: Option<usize>) -> Draw {
    let series = series(&columns.into_iter().map(|values| source.in_any_unit(values)).collect::<Vec<_>>());
    let column = culprit.map(|column| series.columns()[column].clone());
    Draw { series, changes: vec![at], margin, column }
}

/// Two columns whose correlation is strong on one side of the change, and `factor` times that on the other.
fn correlation(source: &mut Source, factor: f64) -> Draw {
    let strong = source.signed(0.7, 0.95);
    let [before, after] = source.either_order(strong, factor * strong);
    let free = |correlation: f64| (1.0 - correlation * correlation).sqrt();
    let margin = margin_of((free(before.midpoint(after)) / (free(before) * free(after)).sqrt()).ln());
    let (at, rows) = source.sides(margin);
    let (first, own) = (source.noise(rows), source.noise(rows));
    let mix = |row: usize| {
        let correlation = if row < at { before } else { after };
        correlation * first[row] + free(correlation) * own[row]
    };
    let second = (0..rows).map(mix).collect();
    table(source, vec![first, second], at, margin, None)
}

/// Four to ten sensors with unit noise, which follow one wandering load.
struct Sensors {
    readings: Vec<Vec<f64>>,
    gains: Vec<f64>,
    load: Vec<f64>,
    /// The sensor that fails, and the row at which it does.
    faulty: usize,
    at: usize,
}

impl Sensors {
    fn new(source: &mut Source) -> Self {
        let ((at, rows), count) = (source.sides(25), source.whole(4, 10));
        let (weight, pace) = (1.0 - source.perhaps(0.02), source.uniform(1.5, 4.0));
        let load = source.chain(rows, |_| weight);
        let gains: Vec<f64> = (0..count).map(|_| pace * source.uniform(0.7, 1.4)).collect();
        let readings = gains.iter().map(|gain| source.around(rows, |row| gain * load[row])).collect();
        Self { readings, gains, load, faulty: source.whole(0, count - 1), at }
    }
}

/// The offset is 2.5 to 5 deviations of the sensor's noise, which is little beside the swings of the load.
fn sensor_offset(source: &mut Source) -> Draw {
    let Sensors { mut readings, gains, faulty, at, .. } = Sensors::new(source);
    let offset = source.signed(2.5, 5.0);
    readings[faulty][at..].iter_mut().for_each(|value| *value += offset);
    // The share of the offset that cannot be put down to the load.
    let visible = (1.0 - gains[faulty].powi(2) / gains.iter().map(|gain| gain * gain).sum::<f64>()).sqrt();
    table(source, readings, at, step_margin(offset * visible, 0.0), Some(faulty))
}

/// The sensor stays where it was, or wanders off by itself.
fn sensor_loose(source: &mut Source) -> Draw {
    let Sensors { mut readings, gains, load, faulty, at } = Sensors::new(source);
    let (gain, rows) = (gains[faulty], load.len() - at);
    let (own, pace) = (source.chain(rows, |_| 1.0), source.perhaps(gain));
    let loose = source.around(rows, |row| gain * load[at - 1] + pace * (own[row] - own[0]));
    readings[faulty][at..].copy_from_slice(&loose);
    // Nothing shows until the load has moved clear of the noise.
    table(source, readings, at, 4 + (25.0 / (gain * gain)) as usize, Some(faulty))
}

/// 50 to 100 columns, of which many wander. One is steady noise until `change` is applied to it.
fn one_of_many(source: &mut Source, memory: f64, margin: usize, change: impl Fn(f64) -> f64) -> Draw {
    let ((at, rows), count, wandering) = (source.sides(margin), source.whole(50, 100), source.uniform(0.3, 0.8));
    let other = |_| {
        let weight = if source.chance(wandering) { 1.0 - source.perhaps(0.1) } else { source.perhaps(0.6) };
        source.chain(rows, |_| weight)
    };
    let mut columns: Vec<Vec<f64>> = (0..count).map(other).collect();
    let culprit = source.whole(0, count - 1);
    columns[culprit] = source.coloured(rows, memory);
    columns[culprit][at..].iter_mut().for_each(|value| *value = change(*value));
    table(source, columns, at, margin, Some(culprit))
}
