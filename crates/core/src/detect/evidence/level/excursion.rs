//! A stretch that departs and returns, however gradually.
//!
//! Neither edge of such a stretch is a step, and its own roughness passes for noise. What gives it away is how far its
//! mean lies from both flanks, beside the same figure for other stretches of that length. Real tails are heavy, so the
//! evidence grows only with the logarithm of that ratio.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::channel::Channel;
use crate::detect::Cause;
use crate::detect::search::Split;
use crate::linalg::{greatest, median, quantile};
use crate::segmentation::ChangeKind;

/// The fewest readings in one. A shorter one is left to the test of steps, which knows about outliers.
const SHORTEST: usize = 8;
/// A length is tried if the channel holds this many such stretches...
const STRETCHES: usize = 32;
/// ...and a departure is measured against the one that this share of them exceed.
const TAIL: f64 = 0.1;
/// Beyond that, the chance of a departure falls as this power of its size.
const TAIL_INDEX: f64 = 3.0;
/// No smaller ratio counts, however long the stretch.
const LEAST_RATIO: f64 = 4.0;

struct Excursion<'a> {
    channel: &'a Channel,
    readings: Range<usize>,
    evidence: f64,
}

/// The edges of the excursions that lie, with their flanks, within `segments`. None touches another.
pub(super) fn find(
    channels: &[Channel],
    segments: &[Range<usize>],
    min_segment: usize,
    threshold: f64,
) -> Vec<(Split, Cause)> {
    let of_columns = channels.par_iter().filter(|channel| channel.origin.kind.is_none());
    let mut found: Vec<_> = of_columns.flat_map_iter(|channel| candidates(channel, segments, threshold)).collect();
    found.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
    let (mut taken, mut edges) = (BTreeMap::new(), Vec::new());
    for Excursion { channel, readings, evidence } in found {
        // A few wild readings move the mean, and not the median.
        let (mean, before) = (
            channel.mean(readings.clone()),
            channel.mean(readings.start - 2 * readings.len()..readings.start - readings.len()),
        );
        if (median(channel.values[readings.clone()].iter().copied()) - before) / (mean - before) < 0.5 {
            continue;
        }
        let [start, end] = edges_of(channel, &readings).map(|reading| channel.row(reading));
        let (reach, segment) =
            (min_segment.max(end - start), &segments[segments.partition_point(|segment| segment.end <= start)]);
        let is_free = taken.range(..end + reach).next_back().is_none_or(|(_, &other)| other + reach <= start);
        let sides = [start - segment.start, end - start, segment.end.saturating_sub(end)];
        if is_free && sides.iter().all(|&rows| rows >= min_segment) {
            taken.insert(start, end);
            let cause = Cause::new(
                Some(ChangeKind::Level),
                channel.origin.columns.iter().flatten().map(|&column| (column, evidence)).collect(),
            );
            let blur = (end - start) / 4;
            edges.extend([start, end].map(|row| {
                (Split::weak(row, evidence, row.saturating_sub(blur).max(1)..row + blur + 1), cause.clone())
            }));
        }
    }
    edges
}

fn candidates<'a>(channel: &'a Channel, segments: &[Range<usize>], threshold: f64) -> Vec<Excursion<'a>> {
    let mut found = Vec::new();
    let widths = std::iter::successors(Some(SHORTEST), |width| Some(2 * width));
    for width in widths.take_while(|width| STRETCHES * width <= channel.len()) {
        let per_reading = (width as f64).recip();
        // By how much a stretch lies beyond both flanks, each a stretch away so that a gradual edge is in neither.
        let departure = |start: usize| {
            let total = |from: usize| channel.total(from..from + width);
            let (before, inside, after) = (total(start - 2 * width), total(start), total(start + 2 * width));
            ((inside - 0.5 * (before + after)).abs() - 1.5 * (after - before).abs()) * per_reading
        };
        let starts = (2 * width..channel.len() - 3 * width).step_by(width.max(channel.len() / 1024));
        let usual = quantile(starts.map(|start| channel.contrast(start, width).abs()), 1.0 - TAIL);
        let usual = usual.max(channel.cyclic_contrast(width)).max(channel.floor.sqrt());
        let rarity = (width as f64 / TAIL).ln() - channel.origin.multiplicity;
        let least = usual * ((threshold - rarity) / TAIL_INDEX).exp().max(LEAST_RATIO);
        for readings in segments.iter().map(|segment| channel.readings(segment)) {
            let starts = (readings.start + 2 * width..readings.end.saturating_sub(3 * width)).step_by(width / 4);
            found.extend(starts.filter(|&start| departure(start) > least).map(|start| {
                let evidence = rarity + TAIL_INDEX * (departure(start) / usual).ln();
                Excursion { channel, readings: start..start + width, evidence }
            }));
        }
    }
    found
}

/// Where the values pass half way from the flanks to the stretch, and back.
fn edges_of(channel: &Channel, readings: &Range<usize>) -> [usize; 2] {
    let (Range { start, end }, width) = (readings.clone(), readings.len());
    let flanks = channel.mean(start - 2 * width..start - width).midpoint(channel.mean(end + width..end + 2 * width));
    let (depth, middle) = (channel.mean(start..end) - flanks, start + width / 2);
    let beyond = |readings: Range<usize>| {
        depth * (channel.total(readings.clone()) - readings.len() as f64 * (flanks + 0.5 * depth))
    };
    let earliest = start - width;
    [
        earliest + greatest((earliest..middle).map(|from| beyond(from..middle))).0,
        middle + 1 + greatest((middle + 1..=end + width).map(|to| beyond(middle..to))).0,
    ]
}
