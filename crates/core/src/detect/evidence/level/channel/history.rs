//! A channel's own history: how large a contrast of each width usually is, and the largest that it has shown. That one
//! comparison allows for days that differ, wandering, heavy tails, bursts and an imperfect season.

use std::iter::successors;
use std::ops::Range;

use super::Channel;
use crate::detect::evidence::level::scan::Shape;
use crate::linalg::{greatest, nearer_zero, quantile};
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
    /// The sizes of an even sample, the least first; and in the order of time, the place of each and its rank among those.
    sizes: Vec<f64>,
    samples: Vec<(usize, usize)>,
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
        let cuts = (reach..(channel.len() + 1).saturating_sub(width)).step_by(stride);
        let (totals, shares) = (&channel.totals[..], [reach, width].map(|readings| (readings as f64).recip()));
        let step = |cut: usize| {
            (totals[cut + width] - totals[cut]) * shares[1] - (totals[cut] - totals[cut - reach]) * shares[0]
        };
        let mut all = match shape {
            Shape::Step => Vec::from_iter(cuts.clone().map(step)),
            Shape::Ramp => {
                Vec::from_iter(cuts.clone().map(|cut| channel.difference(shape, [cut - reach..cut, cut..cut + width])))
            }
        };
        let sample = || (0..all.len()).step_by(all.len().div_ceil(SAMPLES).max(1) | 1);
        let [low, high] = [0.25, 0.75].map(|share| quantile(sample().map(|at| all[at]), share));
        let (drift, place) = (nearer_zero(low, high), |at: usize| reach + at * stride);

        let mut sizes = Vec::from_iter(sample().map(|at| (all[at] - drift).abs()).zip(0..));
        // The bits of numbers that have no sign are in their order.
        sizes.sort_unstable_by_key(|(size, _)| size.to_bits());
        let mut samples = Vec::from_iter(sample().map(|at| (place(at), 0)));
        sizes.iter().enumerate().for_each(|(rank, &(_, number)): (_, &(_, usize))| samples[number].1 = rank);
        // Two outliers are pulled in, except at the end, where they must be set beside those that came before.
        for (contrast, cut) in all.iter_mut().zip(cuts).filter(|_| (shape, width) == (Shape::Step, 2)) {
            let before = channel.total(cut - reach..cut) * shares[0];
            *contrast = nearer_zero(channel.raw(cut) - before, channel.raw(cut + 1) - before);
        }
        let block = (reach + 2 * width) / stride;
        let peaks = [1.0, -1.0].map(|sign| {
            // The greatest blocks so far, and the height that another must pass to be one of them.
            let (mut peaks, mut least) = (Vec::<(f64, usize)>::with_capacity(PEAKS + 1), f64::MIN);
            for (number, contrasts) in all.chunks(block).enumerate() {
                let sizes = contrasts.iter().map(|contrast| sign * (contrast - drift));
                if sizes.clone().fold(false, |passes, size| passes | (size > least)) {
                    let (at, size) = greatest(sizes);
                    peaks.insert(peaks.partition_point(|peak| peak.0 >= size), (size, place(number * block + at)));
                    peaks.truncate(PEAKS);
                    least = peaks.get(PEAKS - 1).map_or(least, |peak| peak.0);
                }
            }
            peaks
        });
        Self { width, drift, sizes: sizes.into_iter().map(|(size, _)| size).collect(), samples, peaks }
    }

    pub fn median(&self) -> f64 {
        self.sizes.get(self.sizes.len() / 2).copied().unwrap_or(0.0)
    }

    /// Leaving out what a `cut` brings, and from the peaks its `neighbours` too. `noise` stands in where nothing is left,
    /// and no size is under `floor`.
    pub fn usual(&self, cut: usize, neighbours: [usize; 2], is_up: bool, noise: f64, floor: f64) -> Usual {
        let is_apart = |at: usize, cut: usize| at + self.width <= cut || at >= cut + REFERENCE * self.width;
        let (earlier, rest) = self.samples.split_at(self.samples.partition_point(|&(at, _)| at + self.width <= cut));
        let (near, later) = rest.split_at(rest.iter().take_while(|&&(at, _)| !is_apart(at, cut)).count());
        let count = earlier.len() + later.len();
        // The middle one of the others is further up by each that is left out below it.
        let raised = |rank: usize| count / 2 + near.iter().filter(|&&(_, other)| other <= rank).count();
        let rank = successors(Some(count / 2), |&rank| Some(raised(rank)).filter(|&next| next > rank)).last();
        let mean =
            || earlier.iter().chain(later).fold(noise, |sum, &(_, rank)| sum + self.sizes[rank]) / (count + 1) as f64;
        // Where most rows are alike, the median is nothing.
        let median = rank.filter(|_| count >= SEVERAL).map(|rank| self.sizes[rank]).filter(|&median| median > floor);
        let median = median.unwrap_or_else(mean).max(floor);
        let is_rival = |&&(_, at): &&(f64, usize)| is_apart(at, cut) && neighbours.iter().all(|&cut| is_apart(at, cut));
        let mut peaks = self.peaks[usize::from(!is_up)].iter().filter(is_rival).map(|(size, _)| *size);
        let [largest, habitual, common] = [peaks.next(), peaks.nth(SEVERAL - 2), peaks.nth(2 * SEVERAL)]
            .map(|size| size.unwrap_or(0.0).max(2.0 * median));
        Usual { median, largest, habitual, common }
    }
}
