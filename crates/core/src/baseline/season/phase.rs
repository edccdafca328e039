//! Where in a period a position falls.

use crate::simd::ROUNDER;

/// The value at a position, of a table of evenly spaced phases.
#[inline(always)]
pub(in crate::baseline) fn look_up(table: &[f64], period: f64, position: f64) -> f64 {
    let place = place(position, period, table.len());
    let ((whole, bin), first) = (nearest(place - 0.5), &table[0]);
    let (low, high) = (table.get(bin as usize).unwrap_or(first), table.get(bin as usize + 1).unwrap_or(first));
    low + (place - whole) * (high - low)
}

/// From 0 to `bins`, both of which are the start of the period.
#[inline(always)]
pub(super) fn place(position: f64, period: f64, bins: usize) -> f64 {
    (position - nearest(position * period.recip() - 0.5).0 * period) * (bins as f64 / period)
}

/// The nearest whole number, in both forms. A cast would take several times as long, since it allows for any size.
#[inline(always)]
fn nearest(value: f64) -> (f64, u32) {
    let shifted = value + ROUNDER;
    (shifted - ROUNDER, shifted.to_bits() as u32)
}

/// The nearest of so many evenly spaced phases.
#[inline(always)]
pub(super) fn bin(position: f64, period: f64, bins: usize) -> usize {
    Some(nearest(place(position, period, bins)).1 as usize).filter(|&bin| bin < bins).unwrap_or(0)
}

/// The values that are present, bin after bin.
pub(super) struct Bins {
    values: Vec<f64>,
    /// Where each bin starts, and then where the last ends.
    edges: Vec<usize>,
}

impl Bins {
    /// `places` has the bin of each value, of so many `bins`.
    pub fn new(values: &[f64], places: &[usize], bins: usize) -> Self {
        let present = || values.iter().zip(places).filter(|(value, _)| !value.is_nan());
        // A counting sort. Each entry is first where its bin starts, and afterwards where it ends.
        let mut edges = vec![0; bins + 2];
        present().for_each(|(_, &bin)| edges[bin + 2] += 1);
        (2..edges.len()).for_each(|bin| edges[bin] += edges[bin - 1]);
        let mut sorted = vec![0.0; edges[bins + 1]];
        for (&value, &bin) in present() {
            let next = &mut edges[bin + 1];
            (sorted[*next], *next) = (value, *next + 1);
        }
        edges.pop();
        Self { values: sorted, edges }
    }

    /// NaN for a bin with no values.
    pub fn summaries(&self, summarise: impl Fn(&[f64]) -> f64) -> Vec<f64> {
        self.iter().map(|values| if values.is_empty() { f64::NAN } else { summarise(values) }).collect()
    }

    pub fn iter(&self) -> impl Iterator<Item = &[f64]> {
        self.edges.array_windows().map(|&[start, end]| &self.values[start..end])
    }
}
