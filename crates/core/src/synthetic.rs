//! Seeded series with known changes, after the synthetic sets of the papers.
//!
//! Das (2017, section 3.1) gives the sizes and changes of his two, but no formulas, so their constants are our own.

use std::f64::consts::TAU;

use ndarray::Array2;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::series::FrameShape;
use crate::{Result, Series};

/// A series, and where it truly changes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Labelled {
    /// The rows.
    pub series: Series,
    /// The changes, as the paper lists them.
    pub changes: Vec<usize>,
}

/// 300 values: exponential growth, a wave on a slope, exponential decay, and a slower wave on a slope. They span
/// about 5, and the noise has deviation 0.02.
pub fn four_functions(seed: u64) -> Result<Labelled> {
    let mut noise = noise(seed, 0.02);
    let values = Array2::from_shape_fn((300, 1), |(row, _)| {
        let since = |start: usize| (row - start) as f64;
        noise()
            + match row {
                0..50 => (since(0) / 40.0).exp(),
                50..100 => 0.02 * since(50) + (TAU * since(50) / 10.0).sin(),
                100..200 => 4.0 * (-since(100) / 50.0).exp(),
                _ => 2.0 + 0.01 * since(200) + (TAU * since(200) / 16.0).sin(),
            }
    });
    Ok(Labelled { series: Series::new(values, vec!["value".into()])?, changes: vec![50, 100, 200] })
}

/// 124 frames of 200 × 100 pixels. Five concentric rings, each dimmer than the one inside it, cross the frame and
/// return, then do the same along the diagonal. The centre has brightness 1, and the noise has deviation 0.01.
pub fn moving_circles(seed: u64) -> Result<Labelled> {
    const FRAME: FrameShape = FrameShape { width: 200, height: 100 };
    const FRAMES_PER_LEG: usize = 31;
    const RINGS: f64 = 5.0;
    const RADIUS: f64 = 25.0;
    let mut noise = noise(seed, 0.01);
    let values = Array2::from_shape_fn((4 * FRAMES_PER_LEG, FRAME.width * FRAME.height), |(frame, pixel)| {
        let (leg, step) = (frame / FRAMES_PER_LEG, (frame % FRAMES_PER_LEG) as f64 / (FRAMES_PER_LEG - 1) as f64);
        let across = if leg % 2 == 0 { step } else { 1.0 - step };
        let down = if leg < 2 { 0.5 } else { across };
        let offset = |at: usize, share: f64, side: usize| at as f64 - RADIUS - share * (side as f64 - 2.0 * RADIUS);
        let (x, y) =
            (offset(pixel % FRAME.width, across, FRAME.width), offset(pixel / FRAME.width, down, FRAME.height));
        let ring = ((x * x + y * y).sqrt() * RINGS / RADIUS).floor();
        noise() + if ring < RINGS { (-0.5 * ring).exp() } else { 0.0 }
    });
    Ok(Labelled { series: Series::unnamed(values)?.with_frame(FRAME)?, changes: vec![30, 61, 92] })
}

/// The model of Montañez, Amizadeh and Laptev (section 5.1): three columns of variance 3, whose means are all −1 or all
/// 1, and switch with probability 0.0005 at each row.
pub fn two_states(seed: u64, rows: usize) -> Result<Labelled> {
    let (mut random, mut noise) = (ChaCha8Rng::seed_from_u64(!seed), noise(seed, 3f64.sqrt()));
    let first = usize::from(random.random_bool(0.5));
    let changes: Vec<usize> = (1..rows).filter(|_| random.random_bool(0.0005)).collect();
    let mean = |row: usize| [-1.0, 1.0][(first + changes.partition_point(|&at| at <= row)) % 2];
    Ok(Labelled { series: Series::unnamed(Array2::from_shape_fn((rows, 3), |(row, _)| mean(row) + noise()))?, changes })
}

/// The Hénon map from `start`, in columns `x` and `y`: x′ = 1 − 1.4 x² + y, and y′ = 0.3 x. It is an error if the orbit
/// escapes to infinity.
pub fn henon(start: [f64; 2], rows: usize) -> Result<Series> {
    let orbit = std::iter::successors(Some(start), |[x, y]| Some([1.0 - 1.4 * x * x + y, 0.3 * x]));
    Series::new(Vec::from_iter(orbit.take(rows)).into(), vec!["x".into(), "y".into()])
}

/// Recordings that each end in an event, after Khan's of seizures, in columns `recording`, `a`, `b` and `event`.
///
/// `a` and `b` are autoregressions with coefficient 0.8 and deviation 1. A recording runs for 900 to 1,500 rows, and
/// then for 10 in which `event` is 1 and both are five times as large. For the last `precursor` rows before that, which
/// may be none, `a` also has a wave of amplitude 1, whose period is 6 to 8 rows.
pub fn precursors(seed: u64, recordings: usize, precursor: usize) -> Result<Series> {
    const EVENT_ROWS: usize = 10;
    let (mut random, mut noise) = (ChaCha8Rng::seed_from_u64(!seed), noise(seed, 0.6));
    let (mut rows, mut levels) = (Vec::new(), [0.0; 2]);
    for recording in 0..recordings {
        let onset: usize = random.random_range(900..=1500);
        let (period, phase) = (random.random_range(6.0..8.0), random.random_range(0.0..TAU));
        for row in 0..onset + EVENT_ROWS {
            levels = levels.map(|level| 0.8 * level + noise());
            let warning = (onset.saturating_sub(precursor)..onset).contains(&row);
            let wave = if warning { (TAU * row as f64 / period + phase).sin() } else { 0.0 };
            let (gain, event) = if row < onset { (1.0, 0.0) } else { (5.0, 1.0) };
            rows.push([recording as f64, gain * levels[0] + wave, gain * levels[1], event]);
        }
    }
    Series::new(rows.into(), ["recording", "a", "b", "event"].map(String::from).into())
}

/// Labelled windows, one in each row: a `class` of 10, 20 or 30 in turn, and then `t0` to `t63`, a wave whose period is
/// half the class. Its amplitude is 1, and the noise has deviation 0.5.
pub fn waves(seed: u64, rows: usize) -> Result<Series> {
    const WINDOW: usize = 64;
    let mut noise = noise(seed, 0.5);
    let values = Array2::from_shape_fn((rows, 1 + WINDOW), |(row, at)| {
        let class = 10.0 * (1 + row % 3) as f64;
        if at == 0 { class } else { noise() + (TAU * (at + 7 * row) as f64 / (class / 2.0)).sin() }
    });
    Series::new(values, ["class".into()].into_iter().chain((0..WINDOW).map(|at| format!("t{at}"))).collect())
}

fn noise(seed: u64, deviation: f64) -> impl FnMut() -> f64 {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    move || deviation * random.sample::<f64, _>(StandardNormal)
}
