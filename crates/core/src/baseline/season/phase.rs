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

/// The values that are present, in the order of the nearest of so many evenly spaced phases, and the edges between those.
pub(super) fn by_phase(values: &[f64], positions: &[f64], period: f64, bins: usize) -> (Vec<f64>, Vec<usize>) {
    let bin = |position: f64| Some(nearest(place(position, period, bins)).1).filter(|&bin| bin < bins as u32);
    let phases = Vec::from_iter(positions.iter().map(|&position| bin(position).unwrap_or(0)));
    let present = || values.iter().zip(&phases).filter(|(value, _)| !value.is_nan());
    // A counting sort. Each entry is first where its phase starts, and afterwards where it ends.
    let mut edges = vec![0; bins + 2];
    present().for_each(|(_, &phase)| edges[phase as usize + 2] += 1);
    (2..edges.len()).for_each(|phase| edges[phase] += edges[phase - 1]);
    let mut sorted = vec![0.0; edges[bins + 1]];
    for (&value, &phase) in present() {
        let next = &mut edges[phase as usize + 1];
        (sorted[*next], *next) = (value, *next + 1);
    }
    edges.pop();
    (sorted, edges)
}
