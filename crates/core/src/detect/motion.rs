//! Frames of something that moves trace a smooth path through their embedding. Every component then rises and falls
//! although nothing changes, and what does change is the motion: the path has a corner where the object turns or leaps.
//!
//! ```text
//! bend = ‖v − u‖ / (‖u‖ + ‖v‖)        u and v are the moves into a frame and out of it
//! ```
//!
//! The bend is 0 on a straight path and 1 at a reversal or a leap.

use ndarray::ArrayView2;

use super::search::Split;
use crate::linalg::{greatest, median};
use crate::tuning::shape::{LONGEST_MOVE, SMOOTH};

/// The deviation of a Gaussian, over its median distance from the middle.
const DEVIATIONS: f64 = 1.4826;

/// The bend at the second of three points, given coordinate by coordinate.
pub(super) fn bend(points: impl Iterator<Item = [f64; 3]>) -> f64 {
    let moves = points.map(|[a, b, c]| (b - a, c - b));
    let [u, v, turn] = moves
        .fold([0.0; 3], |sums, (u, v)| [sums[0] + u * u, sums[1] + v * v, sums[2] + (v - u).powi(2)])
        .map(f64::sqrt);
    if u + v > 0.0 { turn / (u + v) } else { 1.0 }
}

/// The corners of the path, if it is smooth. Moves are taken over as many frames as make it smoothest, since over too
/// few there is only noise.
pub(super) fn corners(path: ArrayView2<'_, f64>, threshold: f64, min_segment: usize) -> Option<Vec<Split>> {
    let frames = path.nrows();
    let bends = |lag: usize| {
        let at =
            |frame: usize| bend(path.columns().into_iter().map(|it| [it[frame - lag], it[frame], it[frame + lag]]));
        Vec::from_iter((lag..frames - lag).map(at))
    };
    let lags = std::iter::successors(Some(1), |lag| Some(2 * lag)).take_while(|lag| LONGEST_MOVE * lag <= frames);
    let (usual, lag) = lags.map(|lag| (median(bends(lag).into_iter()), lag)).min_by(|a, b| a.0.total_cmp(&b.0))?;
    if usual >= SMOOTH {
        return None;
    }
    let bends = bends(lag);
    let deviation = DEVIATIONS * median(bends.iter().map(|bend| (bend - usual).abs())) + f64::EPSILON;
    let (sharp, mut start, mut corners) = (usual.midpoint(1.0), lag, Vec::<Split>::new());
    for run in bends.chunk_by(|a, b| (*a > sharp) == (*b > sharp)) {
        let (index, evidence) =
            (start + run.len() / 2, 0.5 * ((greatest(run.iter().copied()).1 - usual) / deviation).powi(2));
        let room = (index - corners.last().map_or(0, |last| last.index)).min(frames - index);
        if run[0] > sharp && evidence > threshold && room >= min_segment.max(2 * lag) {
            corners.push(Split::weak(index, evidence, start..start + run.len() + 1));
        }
        start += run.len();
    }
    Some(corners)
}
