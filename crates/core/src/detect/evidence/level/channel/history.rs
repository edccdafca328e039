//! A channel's own history: how large a contrast of each width usually is, and the largest that it has shown. That one
//! comparison allows for days that differ, wandering, heavy tails, bursts and an imperfect season.

use std::ops::Range;

use super::Channel;
use crate::detect::evidence::level::scan::Shape;
use crate::linalg::{nearer_zero, quantile};
use crate::tuning::history::{REFERENCE, SEVERAL};

/// The contrasts of each width from which the median is taken...
const SAMPLES: usize = 256;
/// ...and the largest each way that are kept.
const PEAKS: usize = 4 * SEVERAL;

/// 2, 3, 4, 6, 8, 12 and so on.
pub(in crate::detect::evidence::level) fn width(scale: usize) -> usize {
    (2 + scale % 2) << (scale / 2)
}

/// The contrasts of one shape and width. Each has its size and its place.
pub(in crate::detect::evidence::level) struct History {
    width: usize,
    /// What a trend gives them all.
    pub drift: f64,
    /// The least first.
    samples: Vec<(f64, usize)>,
    /// Up and down, the greatest first.
    peaks: [Vec<(f64, usize)>; 2],
}

/// How large contrasts are, away from the one on trial.
pub(in crate::detect::evidence::level) struct Usual {
    pub median: f64,
    pub largest: f64,
    pub habitual: f64,
    /// The least of those that are kept.
    pub common: f64,
}

impl Channel {
    pub fn history(&self, shape: Shape, scale: usize) -> &History {
        self.histories[scale][shape as usize].get_or_init(|| History::new(self, shape, width(scale)))
    }

    /// The later readings' mean less the earlier ones', or their climb less the earlier ones' climb.
    #[inline]
    pub fn difference(&self, shape: Shape, [earlier, later]: [Range<usize>; 2]) -> f64 {
        let climb = |side: Range<usize>| {
            let half = side.len() / 2;
            (self.mean(side.end - half..side.end) - self.mean(side.start..side.start + half))
                / (side.len() - half) as f64
        };
        match shape {
            Shape::Step => self.mean(later) - self.mean(earlier),
            Shape::Ramp => earlier.len().min(later.len()) as f64 * (climb(later) - climb(earlier)),
        }
    }
}

impl History {
    fn new(channel: &Channel, shape: Shape, width: usize) -> Self {
        let (reach, stride) = (REFERENCE * width, width.div_ceil(4));
        let contrast = |cut: usize| channel.difference(shape, [cut - reach..cut, cut..cut + width]);
        let cuts = (reach..(channel.len() + 1).saturating_sub(width)).step_by(stride);
        let mut all = Vec::from_iter(cuts.clone().map(contrast));
        let sample = || (0..all.len()).step_by(all.len().div_ceil(SAMPLES).max(1) | 1);
        let [low, high] = [0.25, 0.75].map(|share| quantile(sample().map(|at| all[at]), share));
        let (drift, place) = (nearer_zero(low, high), |at: usize| reach + at * stride);

        let mut samples = Vec::from_iter(sample().map(|at| ((all[at] - drift).abs(), place(at))));
        samples.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // Two outliers are pulled in, except at the end, where they must be set beside those that came before.
        for (contrast, cut) in all.iter_mut().zip(cuts).filter(|_| (shape, width) == (Shape::Step, 2)) {
            let before = channel.mean(cut - reach..cut);
            *contrast = nearer_zero(channel.raw(cut) - before, channel.raw(cut + 1) - before);
        }
        let block = (reach + 2 * width) / stride;
        let peaks = [1.0, -1.0].map(|sign| {
            let peak = |(number, sizes): (usize, &[f64])| {
                let (at, size) = crate::linalg::greatest(sizes.iter().map(|size| sign * (size - drift)));
                (size, place(number * block + at))
            };
            let mut peaks = Vec::from_iter(all.chunks(block).enumerate().map(peak));
            let greater = |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0);
            if peaks.len() > PEAKS {
                peaks.select_nth_unstable_by(PEAKS, greater);
                peaks = peaks[..PEAKS].to_vec();
            }
            peaks.sort_unstable_by(greater);
            peaks
        });
        Self { width, drift, samples, peaks }
    }

    pub fn median(&self) -> f64 {
        self.samples.get(self.samples.len() / 2).map_or(0.0, |(size, _)| *size)
    }

    /// Leaving out what a `cut` brings, and from the peaks its `neighbours` too. `noise` stands in where nothing is left,
    /// and no size is under `floor`.
    pub fn usual(&self, cut: usize, neighbours: [usize; 2], is_up: bool, noise: f64, floor: f64) -> Usual {
        let is_apart = |at: usize, cut: usize| at + self.width <= cut || at >= cut + REFERENCE * self.width;
        let samples = || self.samples.iter().filter(|(_, at)| is_apart(*at, cut)).map(|(size, _)| *size);
        let (count, total) = samples().fold((0, 0.0), |(count, total), size| (count + 1, total + size));
        let mean = (total + noise) / (count + 1) as f64;
        // Where most rows are alike, the median is nothing.
        let median = samples().nth(count / 2).filter(|&median| count >= SEVERAL && median > floor);
        let median = median.unwrap_or(mean).max(floor);
        let is_rival = |&&(_, at): &&(f64, usize)| is_apart(at, cut) && neighbours.iter().all(|&cut| is_apart(at, cut));
        let mut peaks = self.peaks[usize::from(!is_up)].iter().filter(is_rival).map(|(size, _)| *size);
        let [largest, habitual, common] = [peaks.next(), peaks.nth(SEVERAL - 2), peaks.nth(2 * SEVERAL)]
            .map(|size| size.unwrap_or(0.0).max(2.0 * median));
        Usual { median, largest, habitual, common }
    }
}
