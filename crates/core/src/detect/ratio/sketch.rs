//! Where to try a cut, and with samples of what width. Learning a ratio at every cut would cost far too much.
//!
//! A ratio that is linear in fixed features, and fitted by least squares, has a closed form. With the features whitened
//! to ψ, the evidence for a cut after c of n samples is ½ |ψ₁ + … + ψ_c|² n / (c (n − c)), so one pass scores all cuts.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis, s};

use super::evidence::dependence;
use super::samples::{Samples, Stretch, second_moments};
use crate::Result;
use crate::linalg::argmax;
use crate::linalg::{arbitrary_rows, centre_rows, product};

/// The features |w·x + b|, in arbitrary directions w, that join each value and each channel's size.
const KINKS: usize = 32;
/// A sample of few values has no use for so many.
const KINKS_PER_VALUE: usize = 8;
/// Added to the variance of each feature, so that whitening does not magnify what is rare.
const RIDGE: f64 = 0.05;
/// Each side is counted as this many samples longer, so that a few odd ones at an end do not outbid a real change.
const END_SAMPLES: f64 = 4.0;
/// The widths tried, besides single rows, are the window divided by these.
const WINDOW_PARTS: [usize; 3] = [16, 4, 1];
/// A width is tried on a span that holds this many of its runs end to end.
const LEAST_RUNS: usize = 8;
/// Wide samples share their rows, which flatters them, so strengths are ranked over this power of the width.
const WIDTH_DISCOUNT: f64 = 0.25;

/// A cut worth trying.
pub(super) struct Sketch<'a> {
    pub samples: Samples<'a>,
    /// The first sample after it.
    pub cut: usize,
    /// A rough and generous figure for its evidence, in nats.
    pub strength: f64,
}

/// The best cut of a stretch at each width, among those before the rows `allowed`. The likeliest comes first.
pub(super) fn ranked(stretch: &Stretch, window: usize, allowed: Range<usize>) -> Result<Vec<Sketch<'_>>> {
    let mut widths = WINDOW_PARTS.map(|parts| window.div_ceil(parts)).to_vec();
    widths.retain(|width| width * LEAST_RUNS <= stretch.0.ncols());
    widths.insert(0, 1);
    widths.dedup();
    let mut sketches = Vec::new();
    for width in widths {
        if let Some(samples) = stretch.samples(width)? {
            sketches.extend(of_width(samples, &allowed)?);
        }
    }
    let merit = |sketch: &Sketch<'_>| sketch.strength.max(0.0) / (sketch.samples.width as f64).powf(WIDTH_DISCOUNT);
    sketches.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
    Ok(sketches)
}

/// The cuts between samples that fall before the rows `allowed`, and leave a whole run of samples on each side.
pub(super) fn cuts(samples: &Samples<'_>, allowed: &Range<usize>) -> Range<usize> {
    let (least, middle) = (samples.width.max(2), samples.middle());
    allowed.start.saturating_sub(middle).max(least)
        ..allowed.end.saturating_sub(middle).min((samples.len() + 1).saturating_sub(least))
}

fn of_width<'a>(samples: Samples<'a>, allowed: &Range<usize>) -> Result<Option<Sketch<'a>>> {
    let cuts = cuts(&samples, allowed);
    if cuts.is_empty() {
        return Ok(None);
    }
    let chosen = samples.thinned();
    let count = chosen.len();
    let mut whitened = features(samples.gather(&chosen).view(), samples.channels());
    centre_rows(&mut whitened);
    second_moments(whitened.view(), RIDGE)?.whiten(whitened.view_mut());

    let total = count as f64;
    let mut gains = vec![0.0; count];
    for feature in whitened.outer_iter() {
        let mut sum = 0.0;
        for (gain, value) in gains.iter_mut().zip(feature) {
            *gain += sum * sum;
            sum += value;
        }
    }
    for (before, gain) in gains.iter_mut().enumerate() {
        *gain *= 0.5 * total / ((before as f64 + END_SAMPLES) * (total - before as f64 + END_SAMPLES));
    }
    let [first, last] =
        [cuts.start, cuts.end - 1].map(|cut| chosen.partition_point(|&at| at < cut).clamp(1, count - 1));
    let cut = first + argmax(&gains[first..=last]);

    let direction = whitened.slice(s![.., cut..]).sum_axis(Axis(1)).insert_axis(Axis(0));
    let scores: Vec<_> = product(direction.view(), whitened.view()).into_iter().collect();
    let by_chance = 0.5 * whitened.fold(0.0, |sum, value| sum + value * value) / total;
    let strength = gains[cut] / dependence(&scores, cut, samples.width) - by_chance;
    Ok(Some(Sketch { samples, cut: chosen[cut].clamp(cuts.start, cuts.end - 1), strength }))
}

/// A feature in each row, and a sample in each column.
fn features(samples: ArrayView2<'_, f64>, channels: usize) -> Array2<f64> {
    let values = samples.ncols();
    let kinks = KINKS.min(KINKS_PER_VALUE * values);
    let arbitrary = arbitrary_rows(kinks, values + 1);
    let directions = &arbitrary.slice(s![.., 1..]) * (3.0 / values as f64).sqrt();
    let mut features = Array2::zeros((values + channels + kinks, samples.nrows()));
    features.slice_mut(s![..values, ..]).assign(&samples.t());
    features.slice_mut(s![values..values + channels, ..]).assign(&samples.t().slice(s![..channels, ..]));
    features.slice_mut(s![values + channels.., ..]).assign(&product(directions.view(), samples.t()));
    let offsets = std::iter::repeat_n(&0.0, channels).chain(arbitrary.column(0));
    for (mut feature, offset) in features.outer_iter_mut().skip(values).zip(offsets) {
        feature.mapv_inplace(|value| (value + offset).abs());
    }
    features
}
