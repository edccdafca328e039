//! Where a step or a ramp starts, by least squares in first-order noise. Running sums give the fit at any cut at once.
//!
//! With zₜ = xₜ − φ xₜ₋₁ the noise is white. A step at τ becomes 1 at τ and 1 − φ after it, and a ramp a line from τ.

use std::ops::Range;

use super::channel::Channel;
use crate::detect::search::{NEGLIGIBLE, credible_interval};
use crate::linalg::{argmax, greatest, time_spread};
use crate::segmentation::Interval;
use crate::simd::{Lanes, starts, vectorised};

/// The values of φ among which a change's position is weighed.
const WEIGHTS: [f64; 6] = [0.0, 0.25, 0.5, 0.7, 0.85, 1.0];
const PLACING_POINTS: usize = 1024;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Step,
    Ramp,
}

pub(super) struct Scan<'a> {
    channel: &'a Channel,
    /// The readings that have a z.
    span: Range<usize>,
    weight: f64,
    shape: Shape,
    mean: f64,
    /// The slope of z, if the series may have one of its own.
    slope: Option<f64>,
}

impl<'a> Scan<'a> {
    pub fn new(channel: &'a Channel, span: Range<usize>, weight: f64, shape: Shape, tilts: bool) -> Self {
        let span = span.start + usize::from(weight > 0.0)..span.end;
        let mut scan = Self { channel, span: span.clone(), weight, shape, mean: 0.0, slope: None };
        let (total, moment) = scan.sums_from(span.start);
        let length = span.len() as f64;
        (scan.mean, scan.slope) = (total / length, (tilts && weight < 1.0).then(|| moment / time_spread(length)));
        scan
    }

    pub fn best(&self, allowed: Range<usize>) -> usize {
        zoom(allowed, 32, |cut| self.explained(cut)).0
    }

    /// The squares that a change at `cut` explains.
    pub fn explained(&self, cut: usize) -> f64 {
        let (length, after, leak) = (self.span.len() as f64, (self.span.end - cut) as f64, 1.0 - self.weight);
        let (first, middle) = (cut as f64 - self.middle(), (length - after) / 2.0);
        // The regressor is `height` + `tilt` · (t − middle) from the cut on, and `impulse` more at the cut.
        let (impulse, height, tilt) = match self.shape {
            Shape::Step => (self.weight, leak, 0.0),
            Shape::Ramp => (0.0, 1.0 + leak * (after - 1.0) / 2.0, leak),
        };
        let ((total, moment), spread) = (self.sums_from(cut), time_spread(after));
        let (on_constant, on_time) =
            (impulse + height * after, impulse * first + height * after * middle + tilt * spread);
        let on_itself = impulse * (impulse + 2.0 * height) + height * height * after + tilt * tilt * spread;
        let on_values = impulse * self.whitened(cut) + height * total + tilt * (moment - middle * total);
        let overlap = on_values - self.mean * on_constant - self.slope.unwrap_or(0.0) * on_time;
        let tilted = self.slope.map_or(0.0, |_| on_time * on_time / time_spread(length));
        overlap * overlap / (on_itself - on_constant * on_constant / length - tilted).max(1e-6)
    }

    /// The squares that the line leaves with no change, and their number.
    fn unexplained(&self, lagged: &Lagged) -> (f64, f64) {
        let (&Lagged { centre, first, squares: [later, earlier], products }, weight) = (lagged, self.weight);
        let squares = later + if weight > 0.0 { weight * (weight * earlier - 2.0 * products) } else { first * first };
        let (count, mean) = (self.span.len() as f64, self.mean - (1.0 - weight) * centre);
        (squares - count * mean * mean - self.slope.unwrap_or(0.0).powi(2) * time_spread(count), count)
    }

    fn middle(&self) -> f64 {
        (self.span.start + self.span.end - 1) as f64 / 2.0
    }

    fn whitened(&self, at: usize) -> f64 {
        self.channel.values[at] - self.weight * self.channel.values[at.saturating_sub(1)]
    }

    /// Σ z and Σ (t − middle) z, from `first` to the end.
    fn sums_from(&self, first: usize) -> (f64, f64) {
        let (Self { channel, weight, .. }, end) = (self, self.span.end);
        let (total, moment) = (channel.total(first..end), channel.moment(first..end, self.middle()));
        if *weight == 0.0 {
            return (total, moment);
        }
        let earlier = first - 1..end - 1;
        (
            total - weight * channel.total(earlier.clone()),
            moment - weight * channel.moment(earlier, self.middle() - 1.0),
        )
    }
}

/// The sums over a window that give Σ z² for any φ. Readings count from their mean, `centre`.
struct Lagged {
    centre: f64,
    first: f64,
    /// Of all but the first reading, and of all but the last.
    squares: [f64; 2],
    /// Of each reading with the one before.
    products: f64,
}

impl Lagged {
    fn new(channel: &Channel, window: &Range<usize>) -> Self {
        let (values, centre) = (&channel.values[window.clone()], channel.mean(window.clone()));
        let [later, earlier, products] = vectorised!(simd => {
            let [mut later, mut earlier, mut products] = [Lanes::splat(simd, 0.0); 3];
            for at in starts(simd, 1..values.len()) {
                let now = (Lanes::load(simd, &values[at..]) - centre).head(values.len() - at);
                let past = (Lanes::load(simd, &values[at - 1..]) - centre).head(values.len() - at);
                (later, earlier, products) = (now.mul_add(now, later), past.mul_add(past, earlier), now.mul_add(past, products));
            }
            [later.sum(), earlier.sum(), products.sum()]
        });
        Self { centre, first: values[0] - centre, squares: [later, earlier], products }
    }
}

/// The greatest `merit` among `allowed`, and its place: on a grid of so many `points`, and again around the best.
#[inline]
pub(super) fn zoom(mut allowed: Range<usize>, points: usize, merit: impl Fn(usize) -> f64) -> (usize, f64) {
    loop {
        let stride = allowed.len().div_ceil(points);
        let (point, best) = greatest(allowed.clone().step_by(stride).map(&merit));
        let cut = allowed.start + point * stride;
        if stride == 1 {
            return (cut, best);
        }
        allowed = (cut + 1).saturating_sub(stride).max(allowed.start)..(cut + stride).min(allowed.end);
    }
}

/// The likeliest of the `allowed` cuts of a window, with its credible interval, in whichever noise fits best.
pub(super) fn place(
    channel: &Channel,
    window: &Range<usize>,
    allowed: Range<usize>,
    shape: Shape,
    near: usize,
) -> (usize, Interval) {
    let scans = WEIGHTS
        .into_iter()
        .flat_map(|weight| [false, true].map(|tilts| Scan::new(channel, window.clone(), weight, shape, tilts)));
    let lagged = Lagged::new(channel, window);
    let fits = Vec::from_iter(scans.map(|scan| (scan.unexplained(&lagged), scan)));
    let likelihood = |((squares, count), scan): &((f64, f64), Scan<'_>), cut: usize| {
        let terms = f64::from(scan.slope.is_some()) + 0.5 * f64::from(scan.weight > 0.0);
        -0.5 * window.len() as f64 * ((squares - scan.explained(cut)).max(0.0) / count + channel.floor).ln()
            - terms * count.ln()
    };
    let best = &fits[greatest(fits.iter().map(|fit| likelihood(fit, near))).0];
    // Of a long window, only the cells of a grid that are in the running are gone through reading by reading.
    let stride = allowed.len().div_ceil(PLACING_POINTS);
    let points = Vec::from_iter(allowed.clone().step_by(stride).map(|cut| likelihood(best, cut)));
    let least = greatest(points.iter().copied()).1 - NEGLIGIBLE;
    let in_running = |&point: &usize| points[point] > least;
    let first = (0..points.len()).find(in_running).unwrap_or(0).saturating_sub(1);
    let end = (0..points.len()).rfind(in_running).map_or(points.len(), |point| point + 1);
    let cuts = allowed.start + first * stride..allowed.end.min(allowed.start + end * stride);
    let likelihoods = match stride {
        1 => points[first..end].to_vec(),
        _ => Vec::from_iter(cuts.clone().map(|cut| likelihood(best, cut))),
    };
    let cut = cuts.start + argmax(&likelihoods);
    (cut, credible_interval(cuts.start, &likelihoods, cut))
}
