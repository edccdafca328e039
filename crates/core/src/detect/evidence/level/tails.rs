//! Whether a step could be one large move of a walk with heavy tails, judged by the moves nearby.

use statrs::function::gamma::ln_gamma;

use crate::linalg::{argmax, greatest, median};

/// Student's degrees of freedom, each with its upper quartile.
const TAILS: [(f64, f64); 7] =
    [(2.0, 0.8165), (3.0, 0.7649), (4.0, 0.7407), (6.0, 0.7176), (10.0, 0.6998), (20.0, 0.6870), (50.0, 0.6794)];
/// A tail is plausible within this many nats of the likeliest.
const PLAUSIBLE: f64 = 2.5;

#[derive(Debug, Clone, Copy)]
pub(super) struct Tails {
    /// Of Student's law for the moves from one reading to the next.
    degrees: f64,
    /// The evidence that those moves turn back as white noise's do, and not at random as a walk's do.
    reversion: f64,
}

impl Tails {
    pub fn of(values: &[f64]) -> Self {
        Self { degrees: degrees(values), reversion: reversion(values) }
    }

    /// The nats against one move so large that it shows, among means of `width` readings, as so many squared deviations.
    /// For a walk they are those of the whole tail, which is a nat likelier than the move itself.
    pub fn rarity(self, width: usize) -> impl Fn(f64) -> f64 {
        let (Self { degrees, reversion }, rows) = (self, width as f64);
        let offset = if width == 1 { reversion } else { -rows.ln() } - f64::from(reversion == 0.0);
        move |squared| 0.5 * (degrees + 1.0) * (rows * squared / degrees).ln_1p() + offset
    }
}

/// The heaviest of [`TAILS`] that the steps allow. The largest is left out, since it may be the one on trial.
fn degrees(values: &[f64]) -> f64 {
    let steps = values.array_windows().map(|[a, b]| b - a).filter(|&step| step != 0.0);
    let usual = median(steps.clone());
    let mut sizes = Vec::from_iter(steps.map(|step| (step - usual).abs()));
    if !sizes.is_empty() {
        sizes.swap_remove(argmax(&sizes));
    }
    let middle = median(sizes.iter().copied()).max(f64::EPSILON);
    let likelihood = |(degrees, quartile): (f64, f64)| {
        let unit = middle / quartile * degrees.sqrt();
        let density = ln_gamma(0.5 * (degrees + 1.0)) - ln_gamma(0.5 * degrees) - unit.ln();
        let product =
            |sizes: &[f64]| sizes.iter().map(|size| 1.0 + (size * unit.recip()).powi(2)).product::<f64>().ln();
        sizes.len() as f64 * density - 0.5 * (degrees + 1.0) * sizes.chunks(8).map(product).sum::<f64>()
    };
    let likelihoods = TAILS.map(likelihood);
    let least = greatest(likelihoods).1 - PLAUSIBLE;
    TAILS[likelihoods.iter().position(|&likelihood| likelihood >= least).unwrap_or(0)].0
}

/// In white noise two steps in three go against the last, and in a walk one in two.
fn reversion(values: &[f64]) -> f64 {
    let turns = |sign: f64| values.array_windows().filter(|[a, b, c]| sign * (b - a) * (c - b) > 0.0).count() as f64;
    let (back, on) = (turns(-1.0), turns(1.0));
    (back * (4.0f64 / 3.0).ln() + on * (2.0f64 / 3.0).ln()).max(0.0)
}
