//! A robust mean at each phase, and the spectrum of what those leave, which says how far to believe them.

use std::ops::Range;

use super::phase::Bins;
use super::spectrum::power;
use crate::baseline::Clock;
use crate::linalg::{median, sampled};
use crate::simd::{Runs, middle};
use crate::tuning::season::{BAND, LIMIT};

/// The values of a phase from which its middle is taken.
const SAMPLES: usize = 15;

pub(super) struct Means {
    /// NaN at a phase with no rows.
    pub table: Vec<f64>,
    counts: Vec<f64>,
    /// The running total of the power of the noise, and its entries for each cycle that a wave makes in the series.
    totals: Vec<f64>,
    per_cycle: f64,
    /// The least noise that is believed.
    floor: f64,
}

impl Means {
    /// `places` has the bin of each value, of so many `bins`. NaN is a missing value.
    pub fn new(values: &[f64], places: &[usize], bins: usize, clock: &Clock) -> Self {
        let middles = middles(&Bins::new(values, places, bins));
        let distances = sampled(values.len()).map(|row| (values[row] - middles[places[row]][0]).abs());
        let usual = median(distances.filter(|&distance| distance > 0.0));

        let (mut left, mut shifts) = (vec![0.0; values.len().next_power_of_two().max(2)], vec![0.0; bins]);
        let present = || values.iter().zip(places).enumerate().filter(|(_, (value, _))| !value.is_nan());
        for (row, (value, &bin)) in present() {
            let [middle, spread, count] = middles[bin];
            let limit = LIMIT * spread.max(usual);
            left[row] = (value - middle).clamp(-limit, limit);
            shifts[bin] += left[row] / count;
        }
        present().for_each(|(row, (_, &bin))| left[row] -= shifts[bin]);

        let counts = Vec::from_iter(middles.iter().map(|&[.., count]| count));
        let (freedom, per_cycle) =
            (counts.iter().map(|count| (count - 1.0).max(0.0)).sum::<f64>(), left.len() as f64 / values.len() as f64);
        let mut totals = vec![0.0];
        for power in power(left) {
            totals.push(totals[totals.len() - 1] + power / freedom);
        }
        let table = middles.iter().zip(shifts).map(|([middle, ..], shift)| middle + shift).collect();
        // Rows that come in clusters share a phase as they share a slow wave, so any frequency may have the strongest noise.
        let bands = totals
            .chunks_exact((totals.len() / BAND).max(2))
            .map(|band| (band[band.len() - 1] - band[0]) / (band.len() - 1) as f64);
        let floor = bands.filter(|_| clock.is_clustered()).fold(f64::EPSILON.powi(2), f64::max);
        Self { table, counts, totals, per_cycle, floor }
    }

    /// The evenly spread rows that would say as much as those in a circle of `bins`, some of which may stand in for
    /// empty ones beside them.
    pub fn rows(&self, bins: Range<usize>) -> f64 {
        let (size, counts) = (bins.len(), &self.counts[bins]);
        let filled = Vec::from_iter((0..size).filter(|&bin| counts[bin] > 0.0));
        let gap = |at: usize| ((filled[(at + 1) % filled.len()] + size - filled[at] - 1) % size + 1) as f64;
        let variance =
            |at: usize| gap(at).midpoint(gap((at + filled.len() - 1) % filled.len())).powi(2) / counts[filled[at]];
        if filled.is_empty() { 0.0 } else { (size * size) as f64 / (0..filled.len()).map(variance).sum::<f64>() }
    }

    /// The variance of white noise that has the power found beside a harmonic of a period that comes round so often.
    pub fn noise(&self, harmonic: usize, cycles: f64) -> f64 {
        let (centre, reach, last) = (harmonic as f64 * cycles, 0.5 * cycles.max(BAND as f64), self.totals.len() - 1);
        // Slower waves went into the level.
        let low = (centre - reach).max(0.5 * cycles) * self.per_cycle;
        let high = (((centre + reach) * self.per_cycle) as usize).clamp(1, last);
        let low = (low as usize).min(high.saturating_sub(BAND / 2));
        let noise = (self.totals[high] - self.totals[low]) / (high - low) as f64;
        // With one value to a phase, nothing tells a season from noise.
        if noise.is_nan() { f64::INFINITY } else { noise.max(self.floor) }
    }
}

/// Of each bin: the middle of its values, their spread about that, and their number. The first two are NaN for none.
fn middles(bins: &Bins) -> Vec<[f64; 3]> {
    let samples = bins.iter().map(|values| values.iter().copied().step_by((values.len() / SAMPLES).max(1)));
    let samples = Runs::from_iter(samples).sorted();
    let distances = samples.iter().map(|sample| {
        let middle = middle(sample);
        sample.iter().map(move |value| (value - middle).abs())
    });
    let distances = Runs::from_iter(distances).sorted();
    // What a good share of many cycles do at this phase, such as a spike, is part of the pattern.
    let spread = |sorted: &[f64]| match sorted.len() {
        ..SAMPLES => middle(sorted),
        count => 0.65 * sorted[(3 * count - 1) / 4],
    };
    let each = bins.iter().zip(samples.iter().zip(distances.iter()));
    each.map(|(values, (sample, distances))| [middle(sample), spread(distances), values.len() as f64]).collect()
}
