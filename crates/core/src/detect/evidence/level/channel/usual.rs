//! What is usual for a channel at each scale: the size of its contrasts nearby, and the largest that its cycle brings.

use std::ops::Range;
use std::sync::LazyLock;

use super::Channel;
use crate::linalg::{median, quantile};
use crate::simd::{Lanes, MOST_LANES, Median, starts, vectorised};
use crate::tuning::history::{CONTRASTS, FEWEST_CONTRASTS, ORDINARY_CYCLES, SHRUNK};

/// The median size of a unit Gaussian.
const QUARTILE: f64 = 0.6745;

fn as_deviation(median_contrast: f64, width: usize) -> f64 {
    median_contrast / QUARTILE * (width as f64 / 2.0).sqrt()
}

impl Channel {
    pub(super) fn learn_usual(&mut self, cycle: Option<usize>) {
        let readings = self.len();
        let widths = || std::iter::successors(Some(1), |width| Some(2 * width));
        for width in widths().take_while(|&width| width == 1 || (FEWEST_CONTRASTS + 1) * width <= readings) {
            self.deviations.push(self.deviations_at(width));
        }
        let coarser = |all: &[f64], stretch: usize| all[(stretch / 2).min(all.len() - 1)];
        // The smoothest series' deviation grows by √8 with the width. By more, every other step is next to nothing.
        if let [single, paired, ..] = &mut self.deviations[..] {
            single.iter_mut().zip(0..).for_each(|(own, stretch)| *own = own.max(coarser(paired, stretch) / 4.0));
        }
        // A random walk's doubles. What grows faster than that is changes.
        for scale in 1..self.deviations.len() {
            for stretch in 0..self.deviations[scale].len() {
                let most = 2.0 * self.deviation((stretch * CONTRASTS) << scale, 1 << (scale - 1));
                self.deviations[scale][stretch] = self.deviations[scale][stretch].min(most);
            }
        }
        self.typical_roughness = median(self.deviations[0].iter().copied()).powi(2);
        self.swing = cycle.map_or(0, |_| self.swing());
        let cycle = cycle.map_or(0, |cycle| cycle.max(self.swing));
        if (2..=readings / 3).contains(&cycle) {
            let widths = widths().take_while(|&width| width <= cycle);
            self.cyclic = widths.map(|width| self.usual_peak(width, cycle)).collect();
        }
    }

    /// Takes its noise to have at least this variance, however calm it seems.
    pub fn with_floor(mut self, variance: f64) -> Self {
        (self.floor, self.typical_roughness) = (self.floor.max(variance), self.typical_roughness.max(variance));
        self.deviations.iter_mut().flatten().for_each(|deviation| *deviation = deviation.max(variance.sqrt()));
        self
    }

    /// The deviation that white noise would need to give the contrasts of this width that are usual near `cut`.
    #[inline]
    pub fn deviation(&self, cut: usize, width: usize) -> f64 {
        let scale = (width.max(1).ilog2() as usize).min(self.deviations.len() - 1);
        let stretches = &self.deviations[scale];
        stretches[((cut >> scale) / CONTRASTS).min(stretches.len() - 1)]
    }

    /// The roughness that the median step from row to row would mean if the steps were Gaussian.
    pub fn typical_roughness(&self) -> f64 {
        self.typical_roughness
    }

    /// The least [`Self::deviation`] at any of these `cuts`, for any width up to `widest`.
    pub fn least_deviation(&self, cuts: Range<usize>, widest: usize) -> f64 {
        let scales = self.deviations.iter().enumerate().take(widest.max(1).ilog2() as usize + 1);
        let near = scales.flat_map(|(scale, stretches)| {
            let [first, last] = [cuts.start, cuts.end].map(|cut| ((cut >> scale) / CONTRASTS).min(stretches.len() - 1));
            &stretches[first..=last]
        });
        near.copied().fold(f64::MAX, f64::min)
    }

    /// The largest contrast of about this width that an ordinary cycle holds.
    #[inline]
    pub fn cyclic_contrast(&self, width: usize) -> f64 {
        let scale = width.ilog2() as usize;
        self.cyclic.get(scale).copied().unwrap_or_else(|| {
            self.cyclic.last().map_or(0.0, |last| last / f64::from(1 << (scale + 1 - self.cyclic.len()).min(30)))
        })
    }

    /// The deviation that white noise would need to give the median contrast of this width at these `cuts`.
    pub fn deviation_at(&self, cuts: impl Iterator<Item = usize>, width: usize) -> f64 {
        as_deviation(median(cuts.map(|cut| self.contrast(cut, width).abs())), width)
    }

    fn deviations_at(&self, width: usize) -> Vec<f64> {
        let cuts = (self.len() / width).max(1);
        let stretches = (cuts / CONTRASTS).max(1);
        let inner = self.median_contrasts(width, 1..stretches - 1);
        let deviation = |stretch: usize| {
            let (first, end) =
                ((stretch * CONTRASTS).max(1), if stretch + 1 == stretches { cuts } else { (stretch + 1) * CONTRASTS });
            let cuts = (first..end).map(|cut| cut * width);
            let measured = inner.get(stretch.wrapping_sub(1)).map(|&median| as_deviation(median, width));
            let measured = measured.unwrap_or_else(|| self.deviation_at(cuts, width));
            let measured = if measured > 0.0 {
                measured
            } else {
                self.roughness((first - 1) * width..(end * width).min(self.len())).sqrt()
            };
            measured.max(self.floor.sqrt())
        };
        (0..stretches).map(deviation).collect()
    }

    /// The median size of the contrasts in each of some stretches that have exactly [`CONTRASTS`].
    fn median_contrasts(&self, width: usize, stretches: Range<usize>) -> Vec<f64> {
        static MEDIAN: LazyLock<Median<CONTRASTS>> = LazyLock::new(Median::new);
        let (mut medians, mut totals) = (vec![0.0; stretches.len()], [[0.0; MOST_LANES]; CONTRASTS + 2]);
        vectorised!(simd => for first in starts(simd, stretches.clone()) {
            let mut sizes = [Lanes::splat(simd, 0.0); CONTRASTS];
            for (lane, stretch) in (first..stretches.end).take(sizes[0].as_slice().len()).enumerate() {
                for (at, totals) in totals.iter_mut().enumerate() {
                    totals[lane] = self.totals[(stretch * CONTRASTS + at - 1) * width];
                }
            }
            for (size, [before, at, after]) in sizes.iter_mut().zip(totals.array_windows()) {
                let at = Lanes::load(simd, at);
                *size = ((Lanes::load(simd, after) - at) - (at - Lanes::load(simd, before))).abs();
            }
            (MEDIAN.of(&mut sizes) / width as f64).store(&mut medians[first - stretches.start..]);
        });
        medians
    }

    /// The readings in which the channel swings out and back twice, if it does: contrasts grow with their width until
    /// that is half a swing, and then shrink. In a walk they never do.
    fn swing(&self) -> usize {
        let usual = |scale: usize| {
            let (width, cuts) = (1 << scale, self.len() >> scale);
            median((1..cuts).step_by(cuts.div_ceil(CONTRASTS)).map(|cut| self.contrast(cut * width, width).abs()))
        };
        let usual = Vec::from_iter((0..self.deviations.len()).map(usual));
        let is_peak = |[peak, next, last]: &[f64; 3]| next <= peak && *last < SHRUNK * peak;
        usual.array_windows().position(is_peak).filter(|&scale| scale > 0).map_or(0, |scale| 4 << scale)
    }

    fn usual_peak(&self, width: usize, cycle: usize) -> f64 {
        let peak = |number: usize| {
            let cuts = (number * cycle).max(width)..((number + 1) * cycle).min(self.len() - width + 1);
            cuts.step_by(width.div_ceil(2)).map(|cut| self.contrast(cut, width).abs()).fold(0.0, f64::max)
        };
        let cycles = self.len() / cycle;
        quantile((0..cycles).step_by(cycles.div_ceil(24)).map(peak), (ORDINARY_CYCLES - 2.5 / cycles as f64).max(0.0))
    }
}
