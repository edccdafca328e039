//! What changed, from the few rows that a change has had when it is announced.
//!
//! Each column is credited with the log-likelihood gained by giving the later rows their own mean, and then their own
//! variance. A change that shows in neither is one of dynamics.

use ndarray::ArrayView1;

use super::recent::Recent;
use crate::linalg::variance;
use crate::segmentation::ChangeKind;

/// The rows compared on each side.
const SIDE: usize = 128;
const MOST_COLUMNS: usize = 5;
/// A column is named if it has this share of the evidence of the one that moved most.
const SHARE_OF_STRONGEST: f64 = 0.25;
/// The nats that a mean or a variance must gain to be what changed.
const LEAST_EVIDENCE: f64 = 4.0;
/// A variance below this share of the two sides' together is taken for none.
const VARIANCE_FLOOR: f64 = 1e-12;

/// The kind of the change at `start`, in a segment that began at `segment`, and its columns, the strongest first.
pub(super) fn change(recent: &Recent, segment: usize, start: usize) -> (ChangeKind, Vec<usize>) {
    let held = recent.held();
    let first = start.saturating_sub(SIDE).max(segment.min(start - 1)).max(held.start);
    let rows = recent.rows(first..held.end.min(start + SIDE));
    let mut ranked: Vec<_> =
        rows.columns().into_iter().map(|column| gains(column, start - first)).enumerate().collect();
    let strength = |(_, (level, spread)): &(usize, (f64, f64))| level + spread;
    ranked.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
    let kind = match ranked[0].1 {
        (level, spread) if level.max(spread) < LEAST_EVIDENCE => ChangeKind::Dynamics,
        (level, spread) if level >= spread.min(2.0 * LEAST_EVIDENCE) => ChangeKind::Level,
        _ => ChangeKind::Variance,
    };
    let threshold = (SHARE_OF_STRONGEST * strength(&ranked[0])).max(LEAST_EVIDENCE).min(strength(&ranked[0]));
    (
        kind,
        ranked
            .iter()
            .take(MOST_COLUMNS)
            .take_while(|entry| strength(entry) >= threshold)
            .map(|entry| entry.0)
            .collect(),
    )
}

fn gains(column: ArrayView1<'_, f64>, split: usize) -> (f64, f64) {
    let size = column.fold(f64::MIN_POSITIVE, |size, value| size.max((value - column[0]).abs()));
    let column = column.mapv(|value| (value - column[0]) / size);
    let floor = VARIANCE_FLOOR * variance(column.view()) + f64::MIN_POSITIVE;
    let (before, after) = column.view().split_at(ndarray::Axis(0), split);
    let [(early, a), (late, b)] = [before, after].map(|side| (side.len() as f64, variance(side.view()) + floor));
    let pooled = (early * a + late * b) / (early + late);
    let gap = after.mean().unwrap_or(0.0) - before.mean().unwrap_or(0.0);
    // Each mean is as uncertain as its own side is wide, or a few rows of wider noise would pass for a step.
    let level = 0.5 * (early + late) * (gap * gap / (a / early + a.max(b) / late) / (early + late)).ln_1p();
    (level, (0.5 * (early * (pooled / a).ln() + (late - 1.0) * (pooled / b).ln())).max(0.0))
}
