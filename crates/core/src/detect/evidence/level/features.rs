//! What the confidence is told of a cut in one channel.

use std::ops::Range;

use super::channel::Channel;
use super::channel::history::{Usual, width};
use super::scan::Shape;
use crate::detect::confidence::Features;
use crate::detect::is_late;
use crate::tuning::history::{DWARFED, NEAR, REFERENCE, STRETCHES, WANDERING, WHOLE};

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

    /// The share of it that comes again at the same phase, in two of the four nearest cycles.
    fn recurring(&self, channel: &Channel, shape: Shape) -> f64 {
        let share = |cycles: isize| {
            let moved =
                |at: usize| at.checked_add_signed(cycles * channel.period as isize).filter(|&at| at <= channel.len());
            let [earlier, later] = self.sides.each_ref().map(|side| Some(moved(side.start)?..moved(side.end)?));
            Some(channel.difference(shape, [earlier?, later?]) / self.difference)
        };
        let is_brief = self.sides[1].end - self.sides[0].start <= channel.period && self.difference != 0.0;
        let mut shares = [-2, -1, 1, 2].map(|cycles| share(cycles).filter(|_| is_brief).unwrap_or(0.0));
        shares.sort_by(f64::total_cmp);
        shares[2].clamp(0.0, 1.0)
    }

    fn unusual(&self) -> f64 {
        self.size / self.usual.median
    }

    fn prominence(&self) -> f64 {
        self.size.powi(3) / (self.usual.median * self.usual.largest * self.usual.habitual)
    }
}

/// Two stretches, as Welch's test sees them.
struct Sides {
    difference: f64,
    /// The variance of that, if the noise were white.
    error: f64,
    /// Each is pooled.
    variance: f64,
    roughness: f64,
}

impl Sides {
    fn new(channel: &Channel, sides: [Range<usize>; 2]) -> Self {
        let pooled = |figure: fn(&Channel, Range<usize>) -> f64| {
            let total: f64 = sides.iter().map(|side| side.len() as f64 * figure(channel, side.clone())).sum();
            total / (sides[1].end - sides[0].start) as f64
        };
        let (variance, roughness) = (pooled(Channel::variance), pooled(Channel::roughness));
        let error = sides.iter().map(|side| variance.max(channel.variance(side.clone())) / side.len() as f64).sum();
        Self { difference: channel.difference(Shape::Step, sides), error, variance, roughness }
    }

    /// The evidence of a step that has this `sign`.
    fn nats(&self, sign: f64) -> f64 {
        0.5 * (sign * self.difference).max(0.0).powi(2) / self.error
    }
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
    let reach = NEAR.max(width(scale));
    let near = [span.start.max(cut.saturating_sub(reach))..cut, cut..span.end.min(cut + reach)];
    let [whole, near] = [[span.start..cut, cut..span.end], near].map(|sides| Sides::new(channel, sides));
    let clear = |sides: &Sides| f64::from(shape == Shape::Step) * sides.nats(best.difference.signum());
    let features = Features {
        unusual: best.unusual(),
        lasting: if last.difference * best.difference > 0.0 { last.unusual().max(DWARFED) } else { DWARFED },
        unrivalled: (best.size / best.usual.largest).max(DWARFED),
        rare: (best.size / best.usual.habitual).max(DWARFED),
        uncommon: best.size / best.usual.common,
        acyclic: size / cyclic.max(best.usual.median),
        recurring: best.recurring(channel, shape),
        clear: clear(&whole),
        persistence: whole.variance / whole.roughness,
        clear_near: clear(&near),
        persistence_near: near.variance / near.roughness,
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
        leaps: (whole.roughness / channel.typical_roughness()).clamp(0.1, 10.0),
        chances: channel.origin.chances as f64,
        is_seasonal: channel.origin.is_seasonal.into(),
        is_waveform: channel.origin.is_waveform.into(),
        is_rare_events: channel.is_indicator.into(),
        is_slope: (shape == Shape::Ramp).into(),
        is_derived: channel.origin.is_derived().into(),
        ..Features::of_place(span, cut, channel.len())
    };
    let clarity = |it: &Contrast| it.size.sqrt() / it.usual.median * f64::from(it.size > WHOLE * best.size);
    (features, width(crate::linalg::greatest(contrasts.iter().map(clarity)).0))
}
