//! From numbers to pixels, with round numbers to mark on the way.

/// The share of a range that is left clear at each end.
const MARGIN: f64 = 0.06;

/// A value, and its label.
pub(super) type Tick = (f64, String);

#[derive(Debug, Clone, Copy)]
pub(super) struct Scale {
    pub low: f64,
    pub high: f64,
    /// Where `low` and `high` lie.
    pub pixels: (f32, f32),
}

impl Scale {
    /// A scale that holds all the finite values, with a margin.
    pub fn around(values: impl IntoIterator<Item = f64>, pixels: (f32, f32)) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let ends = finite.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = ends.unwrap_or_default();
        let margin = if low < high { MARGIN * high - MARGIN * low } else { (MARGIN * low.abs()).max(1.0) };
        Self { low: (low - margin).max(f64::MIN), high: (high + margin).min(f64::MAX), pixels }
    }

    pub fn place(&self, value: f64) -> f32 {
        // Halved, since the distance between two finite numbers can overflow.
        let share = (value / 2.0 - self.low / 2.0) / (self.high / 2.0 - self.low / 2.0);
        let share = if share.is_nan() { 0.5 } else { share.clamp(0.0, 1.0) };
        self.pixels.0 + share as f32 * (self.pixels.1 - self.pixels.0)
    }

    /// About `most` round values, or fewer, each with the digits that tell it from the next.
    pub fn ticks(&self, most: usize) -> Vec<Tick> {
        let step = round_step(self.high / most as f64 - self.low / most as f64);
        let magnitude = |value: f64| (value.log10() + 1e-9).floor();
        let (largest, finest) = (magnitude(self.low.abs().max(self.high.abs())), magnitude(step));
        let label = |value: f64| match value {
            0.0 => "0".to_owned(),
            _ if (-4.0..7.0).contains(&largest) => format!("{value:.*}", (-finest).clamp(0.0, 16.0) as usize),
            _ => format!("{value:.*e}", (magnitude(value.abs()) - finest).clamp(0.0, 16.0) as usize),
        };
        multiples(step, self.low, self.high).map(|value| (value, label(value))).collect()
    }
}

/// The least of 1, 2 and 5 times a power of ten that is at least `least`.
pub(super) fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power).find(|&step| step >= least).unwrap_or(10.0 * power)
}

/// The multiples of `step` from `low` to `high`. The count is capped, since rounding can keep them from advancing.
pub(super) fn multiples(step: f64, low: f64, high: f64) -> impl Iterator<Item = f64> {
    let first = (low / step).ceil();
    (0..32).map(move |count| (first + f64::from(count)) * step).take_while(move |&value| value <= high)
}
