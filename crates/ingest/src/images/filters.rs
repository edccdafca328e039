//! The steps of Das's image preprocessing (§2.1.1), each on one frame. A missing pixel stays missing.

use ndarray::{Array2, ArrayView1, Axis, Zip};
use rayon::prelude::*;

use super::decode::Frame;
use regimen_core::series::FrameShape;

/// A Gaussian is cut at this many deviations, where its weight is about 1% of the peak's.
const REACH: f64 = 3.0;

/// The bilateral filter smooths differences of about this share of the frame's range, and keeps larger ones as edges.
const EDGE: f64 = 0.1;

fn gaussian(distance: f64, deviation: f64) -> f64 {
    (-0.5 * (distance / deviation).powi(2)).exp()
}

/// The positions within reach of `centre` on an axis of this length.
fn around(centre: usize, deviation: f64, length: usize) -> std::ops::Range<usize> {
    let reach = (REACH * deviation).ceil() as usize;
    centre.saturating_sub(reach)..length.min(centre + reach + 1)
}

/// The greatest value less the least.
pub(super) fn range<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    let ends = (f64::INFINITY, f64::NEG_INFINITY);
    let (low, high) = values.into_iter().fold(ends, |(low, high), &value| (low.min(value), high.max(value)));
    high - low
}

/// The weighted mean of the values that are not missing.
fn mean(weighted: impl Iterator<Item = (f64, f64)>) -> f64 {
    let present = weighted.filter(|(_, value)| !value.is_nan());
    let (sum, total) = present.fold((0.0, 0.0), |(sum, total), (weight, value)| (sum + weight * value, total + weight));
    sum / total
}

/// Each pixel becomes the mean of its neighbours, weighted by a Gaussian of their distance and one of their difference.
pub(super) fn bilateral(frame: &Frame, deviation: f64) -> Frame {
    let (height, width) = frame.dim();
    let edge = (EDGE * range(frame)).max(f64::MIN_POSITIVE);
    let nearness: Vec<_> = (0..height.max(width)).map(|distance| gaussian(distance as f64, deviation)).collect();
    let smooth = |pixel: usize| {
        let (y, x) = (pixel / width, pixel % width);
        let neighbours = around(y, deviation, height).flat_map(|v| around(x, deviation, width).map(move |u| (v, u)));
        mean(neighbours.map(|(v, u)| {
            let likeness = gaussian(frame[(v, u)] - frame[(y, x)], edge);
            (nearness[v.abs_diff(y)] * nearness[u.abs_diff(x)] * likeness, frame[(v, u)])
        }))
    };
    let pixels: Vec<_> = (0..frame.len()).into_par_iter().map(smooth).collect();
    Array2::from_shape_fn(frame.dim(), |(y, x)| pixels[y * width + x])
}

/// What stays put: each pixel's median over these frames.
pub(super) fn background(frames: &[Frame]) -> Frame {
    Array2::from_shape_fn(frames[0].dim(), |pixel| {
        let mut values: Vec<_> = frames.iter().map(|frame| frame[pixel]).collect();
        *values.select_nth_unstable_by(frames.len() / 2, f64::total_cmp).1
    })
}

/// Keeps how far each pixel is from the background, where that is more than `threshold`, and blanks the rest. The
/// distance shows a dark object on a bright ground, which its own brightness under the mask would not.
pub(super) fn remove_background(frame: &mut Frame, background: &Frame, threshold: f64) {
    Zip::from(frame).and(background).for_each(|pixel, &still| {
        let distance = (*pixel - still).abs();
        *pixel = if distance <= threshold { 0.0 } else { distance };
    });
}

/// Each pixel becomes the share of the frame that is no brighter, from 0 at the darkest to 1 at the brightest.
pub(super) fn equalise(frame: &mut Frame) {
    let mut sorted: Vec<_> = frame.iter().copied().filter(|pixel| !pixel.is_nan()).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let no_brighter = |pixel: f64| sorted.partition_point(|&other| other <= pixel);
    let darkest = sorted.first().map_or(0, |&first| no_brighter(first));
    let others = (sorted.len() - darkest).max(1) as f64;
    frame.mapv_inplace(|pixel| if pixel.is_nan() { pixel } else { (no_brighter(pixel) - darkest) as f64 / others });
}

pub(super) fn blur(frame: &Frame, deviation: f64) -> Frame {
    let (height, width) = frame.dim();
    let nearness: Vec<_> = (0..height.max(width)).map(|distance| gaussian(distance as f64, deviation)).collect();
    separable(frame, FrameShape { width, height }, |line, at, _| match line[at] {
        missing if missing.is_nan() => missing,
        _ => mean(around(at, deviation, line.len()).map(|other| (nearness[other.abs_diff(at)], line[other]))),
    })
}

/// Each new pixel is the mean of the area that it covers.
pub(super) fn resize(frame: &Frame, shape: FrameShape) -> Frame {
    separable(frame, shape, |line, at, length| {
        // In units of 1 / (old length × new length) of the line, both grids fall on whole numbers.
        let (start, end) = (at * line.len(), (at + 1) * line.len());
        let overlap = |old: usize| (end.min((old + 1) * length) - start.max(old * length)) as f64;
        mean((start / length..end.div_ceil(length)).map(|old| (overlap(old), line[old])))
    })
}

/// Applies `sample(old line, position, new length)` along the lines and then down the columns.
fn separable(frame: &Frame, shape: FrameShape, sample: impl Fn(ArrayView1<f64>, usize, usize) -> f64) -> Frame {
    let across = Array2::from_shape_fn((frame.nrows(), shape.width), |(y, x)| sample(frame.row(y), x, shape.width));
    Array2::from_shape_fn((shape.height, shape.width), |(y, x)| sample(across.index_axis(Axis(1), x), y, shape.height))
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn the_bilateral_filter_smooths_noise_and_keeps_an_edge() {
        let noisy =
            Frame::from_shape_fn((12, 12), |(y, x)| if x < 6 { 0.0 } else { 100.0 } + ((x + y) % 2) as f64 * 2.0);
        let smooth = bilateral(&noisy, 1.5);
        assert!((smooth[(6, 5)] - 1.0).abs() < 0.1 && (smooth[(6, 6)] - 101.0).abs() < 0.1, "{smooth}");
    }

    #[test]
    fn a_blurred_point_is_a_gaussian_of_the_same_mass() {
        let mut point = Frame::zeros((15, 15));
        point[(7, 7)] = 1.0;
        let blurred = blur(&point, 1.0);
        assert!((blurred.sum() - 1.0).abs() < 1e-12);
        assert!((blurred[(7, 8)] - (-0.5_f64).exp() / std::f64::consts::TAU).abs() < 1e-4);
    }

    #[test]
    fn resizing_averages_by_area() {
        let frame = array![[0.0, 3.0, 6.0], [6.0, 9.0, 12.0]];
        assert_eq!(resize(&frame, FrameShape { width: 2, height: 1 }), array![[4.0, 8.0]]);
    }

    #[test]
    fn equalising_spreads_ranks_from_zero_to_one() {
        let mut frame = array![[5.0, 5.0, 6.0], [7.0, 90.0, 91.0]];
        equalise(&mut frame);
        assert_eq!(frame, array![[0.0, 0.0, 0.25], [0.5, 0.75, 1.0]]);
    }

    #[test]
    fn only_what_moves_outlasts_the_background() {
        let frames = [array![[50.0, 9.0]], array![[51.0, 80.0]], array![[49.0, 80.0]]];
        let mut first = frames[0].clone();
        remove_background(&mut first, &background(&frames), 5.0);
        assert_eq!(first, array![[0.0, 71.0]]);
    }
}
