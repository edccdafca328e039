//! Where in a frame a change shows.

use std::ops::Range;

use ndarray::{Array2, Axis, s};

use crate::segmentation::Region;
use crate::series::FrameShape;
use crate::tuning::description::{SHARE_OF_LARGEST, STRAYS};

/// The box around the pixels that moved most. `moves` has each pixel's number and how far it moved, in brightness.
pub(super) fn locate(frame: FrameShape, moves: impl Iterator<Item = (usize, f64)>) -> Option<Region> {
    let mut moved = Array2::zeros((frame.height, frame.width));
    moves.for_each(|(pixel, distance)| moved[(pixel / frame.width, pixel % frame.width)] = distance);
    // Noise moves single pixels; things move patches.
    let near = |at: usize, length: usize| at.saturating_sub(1)..length.min(at + 2);
    let patches = Array2::from_shape_fn(moved.dim(), |(y, x)| {
        moved.slice(s![near(y, frame.height), near(x, frame.width)]).mean().unwrap_or(0.0).min(moved[(y, x)])
    });
    let largest = patches.fold(0.0, |largest: f64, &distance| largest.max(distance));
    let changed = patches.mapv(|distance| usize::from(largest > 0.0 && distance >= SHARE_OF_LARGEST * largest));
    let [columns, lines] = [0, 1].map(|axis| extent(&changed.sum_axis(Axis(axis)).to_vec()));
    let (columns, lines) = columns.zip(lines)?;
    Some(Region { x: columns.start, y: lines.start, width: columns.len(), height: lines.len() })
}

/// The positions that hold all but the strays of these counts.
fn extent(counts: &[usize]) -> Option<Range<usize>> {
    let strays = (STRAYS * counts.iter().sum::<usize>() as f64) as usize;
    let past_strays = || {
        let mut seen = 0;
        move |&count: &usize| {
            seen += count;
            seen > strays
        }
    };
    Some(counts.iter().position(past_strays())?..counts.iter().rposition(past_strays())? + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    const FRAME: FrameShape = FrameShape { width: 20, height: 10 };

    #[test]
    fn the_box_holds_the_patch_and_not_a_hot_pixel() {
        let distance = |pixel: usize| match (pixel % 20, pixel / 20) {
            (12..16, 2..7) => 10.0,
            (1, 8) => 15.0,
            _ => 0.5,
        };
        let region = locate(FRAME, (0..200).map(|pixel| (pixel, distance(pixel))));
        assert_eq!(region, Some(Region { x: 12, y: 2, width: 4, height: 5 }));
    }

    #[test]
    fn nothing_moved_is_nowhere() {
        assert_eq!(locate(FRAME, (0..200).map(|pixel| (pixel, 0.0))), None);
    }
}
