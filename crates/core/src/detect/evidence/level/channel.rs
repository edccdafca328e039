//! One sequence of readings whose mean may change, with running sums, and what is usual for it at each scale.

use std::ops::Range;
use std::sync::OnceLock;

use super::tails::Tails;
use crate::detect::long_run::VARIANCE_FLOOR;
use crate::linalg::median;
use crate::preprocess::without_outliers;
use crate::segmentation::ChangeKind;

/// What is usual is measured over this many contrasts at a time, so that it is local...
const CONTRASTS: usize = 64;
/// ...and at no scale that has fewer than this many.
const FEWEST_CONTRASTS: usize = 7;
/// Tails are measured over three stretches of this length.
const TAIL_READINGS: usize = 256;
/// The median size of a unit Gaussian.
const QUARTILE: f64 = 0.6745;
/// Contrasts have passed their peak when they have shrunk to this share of it.
const SHRUNK: f64 = 0.85;
/// The share of many cycles that are taken to hold no change. Of few, two or three more may.
const ORDINARY_CYCLES: f64 = 0.7;
/// Rounding to steps of q has a variance of q² / 12. Only about a quarter of that is insisted on.
const ROUNDING: f64 = 50.0;

/// Where a channel comes from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Origin {
    /// The columns that a change in it names.
    pub columns: [Option<usize>; 2],
    /// What a change in its mean is, if not one of level or trend.
    pub kind: Option<ChangeKind>,
    /// The nats that it pays for being one of many.
    pub multiplicity: f64,
}

pub(super) struct Channel {
    pub origin: Origin,
    /// The row of each reading, unless every row is one.
    rows: Option<Vec<usize>>,
    /// With lone outliers pulled in.
    pub values: Vec<f64>,
    /// How far each was pulled in.
    excess: Vec<f32>,
    /// Before each reading: Σ x, Σ t x and Σ (xₜ − xₜ₋₁)².
    sums: Vec<[f64; 3]>,
    /// For each doubling of the width, and each stretch: the deviation of a row, as contrasts of that width show it.
    deviations: Vec<Vec<f64>>,
    /// For each doubling of the width: the largest contrast in a usual cycle. Empty if the channel has no cycle.
    cyclic: Vec<f64>,
    /// The readings in which it swings out and back, or 0.
    pub swing: usize,
    /// Of each stretch of [`TAIL_READINGS`], once it is asked for.
    tails: Vec<OnceLock<Tails>>,
    /// The variance of rounding.
    pub floor: f64,
    /// Whether it holds only 0 and 1, and mostly 0.
    pub is_indicator: bool,
}

impl Channel {
    /// `cycle` is a known period in readings, or 0 to look for a swing; none if no cycle is normal.
    pub fn new(origin: Origin, raw: &[f64], rows: Option<Vec<usize>>, cycle: Option<usize>) -> Self {
        let is_binary = raw.iter().all(|&value| value == 0.0 || value == 1.0);
        let values = if is_binary { raw.to_vec() } else { without_outliers(raw) };
        let excess = values.iter().zip(raw).map(|(value, raw)| (raw - value) as f32).collect();
        let mut sums = Vec::with_capacity(values.len() + 1);
        sums.push([0.0; 3]);
        for (at, &value) in values.iter().enumerate() {
            let ([total, moment, steps], step) = (sums[at], value - values[at.saturating_sub(1)]);
            sums.push([total + value, moment + at as f64 * value, steps + step * step]);
        }
        let tails = vec![OnceLock::new(); raw.len() / TAIL_READINGS + 1];
        let is_indicator = is_binary && 2.0 * sums[raw.len()][0] < raw.len() as f64;
        let floor = rounding(raw).max(VARIANCE_FLOOR);
        let mut channel = Self {
            origin,
            rows,
            values,
            excess,
            sums,
            deviations: Vec::new(),
            cyclic: Vec::new(),
            swing: 0,
            tails,
            floor,
            is_indicator,
        };
        let widths = || std::iter::successors(Some(1), |width| Some(2 * width));
        for width in widths().take_while(|&width| width == 1 || (FEWEST_CONTRASTS + 1) * width <= raw.len()) {
            channel.deviations.push(channel.deviations_at(width));
        }
        channel.swing = cycle.map_or(0, |_| channel.swing());
        let cycle = cycle.map_or(0, |cycle| cycle.max(channel.swing));
        if (2..=raw.len() / 3).contains(&cycle) {
            let widths = widths().take_while(|&width| width <= cycle);
            channel.cyclic = widths.map(|width| channel.usual_peak(width, cycle)).collect();
        }
        channel
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// The first reading at or after a row.
    #[inline]
    pub fn reading(&self, row: usize) -> usize {
        self.rows.as_ref().map_or(row.min(self.len()), |rows| rows.partition_point(|&other| other < row))
    }

    #[inline]
    pub fn readings(&self, rows: &Range<usize>) -> Range<usize> {
        self.reading(rows.start)..self.reading(rows.end)
    }

    #[inline]
    pub fn raw(&self, reading: usize) -> f64 {
        self.values[reading] + f64::from(self.excess[reading])
    }

    #[inline]
    pub fn row(&self, reading: usize) -> usize {
        self.rows.as_ref().map_or(reading, |rows| rows[reading])
    }

    #[inline]
    pub fn total(&self, readings: Range<usize>) -> f64 {
        self.sums[readings.end][0] - self.sums[readings.start][0]
    }

    /// Σ (t − origin) x.
    #[inline]
    pub fn moment(&self, readings: Range<usize>, origin: f64) -> f64 {
        self.sums[readings.end][1] - self.sums[readings.start][1] - origin * self.total(readings)
    }

    #[inline]
    pub fn mean(&self, readings: Range<usize>) -> f64 {
        self.total(readings.clone()) / readings.len() as f64
    }

    /// Half the mean squared step, which is the variance if the noise is white.
    pub fn roughness(&self, readings: Range<usize>) -> f64 {
        let steps = self.sums[readings.end][2] - self.sums[readings.start + 1][2];
        0.5 * steps / (readings.len() - 1).max(1) as f64 + self.floor
    }

    /// The mean of `width` readings from `cut`, less that of as many before it.
    #[inline]
    pub fn contrast(&self, cut: usize, width: usize) -> f64 {
        (self.total(cut..cut + width) - self.total(cut - width..cut)) / width as f64
    }

    /// The deviation that white noise would need to give the contrasts of this width that are usual near `cut`.
    #[inline]
    pub fn deviation(&self, cut: usize, width: usize) -> f64 {
        let scale = (width.max(1).ilog2() as usize).min(self.deviations.len() - 1);
        let stretches = &self.deviations[scale];
        stretches[((cut >> scale) / CONTRASTS).min(stretches.len() - 1)]
    }

    /// The largest contrast of about this width that an ordinary cycle holds.
    #[inline]
    pub fn cyclic_contrast(&self, width: usize) -> f64 {
        let scale = width.ilog2() as usize;
        self.cyclic.get(scale).copied().unwrap_or_else(|| {
            self.cyclic.last().map_or(0.0, |last| last / f64::from(1 << (scale + 1 - self.cyclic.len()).min(30)))
        })
    }

    /// The tails of the moves near `cut`.
    pub fn tails(&self, cut: usize) -> Tails {
        let stretch = cut / TAIL_READINGS;
        let near = stretch.saturating_sub(1) * TAIL_READINGS..self.len().min((stretch + 2) * TAIL_READINGS);
        *self.tails[stretch].get_or_init(|| Tails::of(&self.values[near]))
    }

    /// Takes no contrast within a cycle for less than this.
    pub fn allow_for(&mut self, contrast: f64) {
        let within = self.cyclic.len().saturating_sub(1);
        self.cyclic[..within].iter_mut().for_each(|usual| *usual = usual.max(contrast));
    }

    fn deviations_at(&self, width: usize) -> Vec<f64> {
        let cuts = (self.len() / width).max(1);
        let stretches = (cuts / CONTRASTS).max(1);
        let deviation = |stretch: usize| {
            let (first, end) =
                ((stretch * CONTRASTS).max(1), if stretch + 1 == stretches { cuts } else { (stretch + 1) * CONTRASTS });
            let sizes = (first..end).map(|cut| self.contrast(cut * width, width).abs());
            let measured = median(sizes.clone()) / QUARTILE * (width as f64 / 2.0).sqrt();
            let measured = if measured > 0.0 {
                measured
            } else {
                self.roughness((first - 1) * width..(end * width).min(self.len())).sqrt()
            };
            // A random walk's deviation doubles with the width. What grows faster than that is changes.
            let most = if width > 1 { 2.0 * self.deviation(first * width, width / 2) } else { f64::MAX };
            measured.min(most).max(self.floor.sqrt())
        };
        (0..stretches).map(deviation).collect()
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
        crate::linalg::quantile(
            (0..cycles).step_by(cycles.div_ceil(24)).map(peak),
            (ORDINARY_CYCLES - 2.5 / cycles as f64).max(0.0),
        )
    }
}

/// The variance of rounding to the least step, if there are steps enough to show one.
fn rounding(values: &[f64]) -> f64 {
    let steps = values.array_windows().map(|[a, b]| (b - a).abs()).filter(|&step| step > 0.0);
    let (least, count, ties) = (steps.clone().fold(f64::MAX, f64::min), steps.count(), values.len() / 10);
    if count >= FEWEST_CONTRASTS && count + ties < values.len() { least * least / ROUNDING } else { 0.0 }
}
