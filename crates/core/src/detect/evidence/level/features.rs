//! What the confidence is told of a cut in one channel.

use std::ops::Range;

use super::channel::Channel;
use super::channel::history::{REFERENCE, Usual, width};
use super::scan::Shape;
use crate::detect::confidence::Features;

/// A width has a history if the channel holds this many such stretches.
const STRETCHES: usize = 7;
/// The scale, of 32 readings, at which a walk shows itself.
const WANDERING: usize = 8;
/// A contrast counts as at least this share of another, since a far greater change is no reason to doubt it.
const DWARFED: f64 = 0.5;
/// The readings of a side that are counted, to see how many are where they should be.
const COUNTED: usize = 64;

/// The two sides of a cut at one width.
struct Contrast {
    sides: [Range<usize>; 2],
    /// The later less the earlier, net of any trend.
    difference: f64,
    /// Its size, less what it owes to a short reference.
    size: f64,
    noise: f64,
    usual: Usual,
}

impl Contrast {
    fn new(channel: &Channel, span: &Range<usize>, cut: usize, shape: Shape, scale: usize) -> Self {
        let (width, history, is_late) = (width(scale), channel.history(shape, scale), is_late(span, cut));
        let reach = (REFERENCE * width).min((cut - span.start).max(span.end - cut));
        let [before, after] = if is_late { [reach, width] } else { [width, reach] };
        let sides = [cut - before..cut, cut..cut + after];
        let (full, own) = ([width, REFERENCE * width], [width, reach]);
        let difference = channel.difference(shape, sides.clone())
            - history.drift * own.iter().sum::<usize>() as f64 / full.iter().sum::<usize>() as f64;
        let [full, own] = [full, own].map(|sides| sides.iter().map(|&rows| (rows as f64).recip()).sum::<f64>().sqrt());
        let noise = sides.iter().map(|side| channel.roughness(side.clone()) / side.len() as f64).sum::<f64>().sqrt();
        let is_up = (difference > 0.0) == (is_late || shape == Shape::Ramp);
        let usual = history.usual(cut, [span.start, span.end], is_up, noise, full * channel.floor.sqrt());
        Self { sides, difference, size: difference.abs() * full / own, noise, usual }
    }

    fn unusual(&self) -> f64 {
        self.size / self.usual.median
    }

    fn prominence(&self) -> f64 {
        self.size.powi(3) / (self.usual.median * self.usual.largest * self.usual.habitual)
    }
}

/// Whether the shorter side is the later one.
fn is_late(span: &Range<usize>, cut: usize) -> bool {
    span.end - cut <= cut - span.start
}

/// For a cut with at least two readings on each side; the scorer adds its own evidence. Beside them is the width at which
/// the series strays least for the size of the change, and so measures it best.
pub(super) fn features(channel: &Channel, span: &Range<usize>, cut: usize, shape: Shape) -> (Features, usize) {
    let (shorter, is_late) = ((cut - span.start).min(span.end - cut), is_late(span, cut));
    let scales = (0..).take_while(|&scale| scale == 0 || width(scale) <= shorter.min(channel.len() / STRETCHES));
    let contrasts = Vec::from_iter(scales.map(|scale| Contrast::new(channel, span, cut, shape, scale)));
    let scale = crate::linalg::greatest(contrasts.iter().map(Contrast::prominence)).0;
    let (best, first, last) = (&contrasts[scale], &contrasts[0], &contrasts[contrasts.len() - 1]);

    let middle = channel.mean(best.sides[0].clone()).midpoint(channel.mean(best.sides[1].clone()));
    let share = |side: usize| {
        let readings = best.sides[side].clone().step_by(best.sides[side].len().div_ceil(COUNTED));
        let is_own = |&at: &usize| ((channel.raw(at) - middle) * best.difference > 0.0) == (side == 1);
        f64::from(shape == Shape::Step) * readings.clone().filter(is_own).count() as f64 / readings.len() as f64
    };
    let (size, cyclic, [height, magnitude]) =
        (best.difference.abs(), channel.cyclic_contrast(width(scale)), channel.sizes);
    let features = Features {
        unusual: best.unusual(),
        lasting: if last.difference * best.difference > 0.0 { last.unusual().max(DWARFED) } else { DWARFED },
        lasting_unrivalled: (last.size * (last.difference * best.difference).signum() / last.usual.largest)
            .max(DWARFED),
        unrivalled: (best.size / best.usual.largest).max(DWARFED),
        rare: (best.size / best.usual.habitual).max(DWARFED),
        uncommon: best.size / best.usual.common,
        acyclic: size / cyclic.max(best.usual.median),
        clear: size / best.noise,
        sudden: (first.size / first.usual.habitual).max(DWARFED),
        abrupt: (first.difference / best.difference).clamp(0.1, 1.0),
        parted: share(usize::from(is_late)),
        settled: share(usize::from(!is_late)),
        visible: size / height,
        relative: size / magnitude,
        width: width(scale) as f64,
        wandering: (channel
            .history(shape, WANDERING.min(2 * (channel.len() / STRETCHES).max(2).ilog2() as usize - 2))
            .median()
            / first.usual.median)
            .clamp(0.1, 10.0),
        straying: best.usual.median / best.noise,
        tails: first.usual.habitual / first.usual.median,
        chances: channel.origin.chances as f64,
        is_seasonal: channel.origin.is_seasonal.into(),
        is_waveform: channel.origin.is_waveform.into(),
        is_rare_events: channel.is_indicator.into(),
        is_slope: (shape == Shape::Ramp).into(),
        is_derived: channel.origin.is_derived().into(),
        ..Features::of_place(span, cut, channel.len())
    };
    (features, width(crate::linalg::greatest(contrasts.iter().map(Contrast::unusual)).0))
}
