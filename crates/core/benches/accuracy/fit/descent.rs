//! The weights that make the examples likeliest, by Adam (Kingma and Ba, 2015) with each weight kept to its sign.
//!
//! Real series have changes that nobody labelled. So a true change is taken to have its label only with some chance
//! (Elkan and Noto, 2008).

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rayon::prelude::*;
use regimen_core::confidence::{CONDITIONS, FITS, GROUPS, Names, Plane, Weights, probability};

const EPOCHS: usize = 32;
const BATCH: usize = 256;
const RATE: f64 = 0.03;
/// The precision of a Gaussian prior on each weight of a standardised feature.
const PRIOR: f64 = 1.0;

#[derive(Clone)]
pub struct Example {
    pub values: Vec<f64>,
    pub is_change: bool,
    /// The candidates that it stands for, and how much each counts.
    pub weight: f64,
    pub emphasis: f64,
    /// The chance that a true change in its series has a label.
    pub labelled: f64,
    /// The number of its suite, if that is of real series.
    pub suite: Option<usize>,
}

pub fn fit(features: Names, examples: &[&Example]) -> Weights {
    let fits: Vec<_> = (0..FITS as u64).into_par_iter().map(|seed| descend(features, examples, seed)).collect();
    Weights::of_planes(|at| &fits.as_flattened().as_flattened()[at])
}

fn descend(features: Names, examples: &[&Example], seed: u64) -> [[Plane; CONDITIONS]; GROUPS] {
    let (mut random, last) = (rand_chacha::ChaCha8Rng::seed_from_u64(seed), features.len());
    let mean =
        |figure: &dyn Fn(&Example) -> f64| examples.iter().map(|it| figure(it)).sum::<f64>() / examples.len() as f64;
    let centres = Vec::from_iter((0..last).map(|at| mean(&|it| it.values[at])));
    let units = Vec::from_iter((0..last).map(|at| mean(&|it| (it.values[at] - centres[at]).powi(2)).sqrt().max(0.3)));
    let standard = |it: &Example| -> Plane {
        (0..last).map(|at| (it.values[at] - centres[at]) / units[at]).chain([1.0]).collect()
    };
    let mut examples = Vec::from_iter(examples.iter().map(|it| (standard(it), *it)));

    let mut planes: [Plane; GROUPS * CONDITIONS] =
        std::array::from_fn(|_| (0..=last).map(|_| random.random_range(-0.3..0.6)).collect());
    let (mut moments, mut next) = (vec![vec![[0.0; 2]; last + 1]; planes.len()], examples.len());
    let steps = EPOCHS * examples.len() / BATCH;
    for step in 1..=steps {
        if next + BATCH > examples.len() {
            examples.shuffle(&mut random);
            next = 0;
        }
        let mut slopes = planes.each_ref().map(|plane| {
            Vec::from_iter(plane.iter().map(|weight| PRIOR * weight * BATCH as f64 / examples.len() as f64))
        });
        for (values, example) in &examples[next..next + BATCH] {
            let heights = planes.each_ref().map(|plane| plane.iter().zip(values).map(|(a, b)| a * b).sum::<f64>());
            let groups: [f64; GROUPS] = std::array::from_fn(|group| {
                -smooth_maximum::<CONDITIONS>(std::array::from_fn(|at| -heights[group * CONDITIONS + at]))
            });
            let (odds, chance) = (smooth_maximum(groups), example.labelled);
            let prior = probability(odds);
            let truth =
                if example.is_change { 1.0 } else { prior * (1.0 - chance) / (1.0 - prior * chance).max(1e-12) };
            for (at, slopes) in slopes.iter_mut().enumerate() {
                let group = groups[at / CONDITIONS];
                let share =
                    example.weight * example.emphasis * (prior - truth) * (2.0 * group - odds - heights[at]).exp();
                slopes.iter_mut().zip(values).for_each(|(slope, value)| *slope += share * value);
            }
        }
        next += BATCH;
        let rate = RATE * (1.0 - step as f64 / steps as f64) * (1.0 - 0.999f64.powi(step as i32)).sqrt();
        for ((plane, slopes), moments) in planes.iter_mut().zip(slopes).zip(&mut moments) {
            for (at, ((weight, slope), [first, second])) in plane.iter_mut().zip(slopes).zip(moments).enumerate() {
                (*first, *second) = (0.9 * *first + 0.1 * slope, 0.999 * *second + 0.001 * slope * slope);
                *weight -= rate * *first / (second.sqrt() + 1e-9);
                *weight = features.get(at).map_or(*weight, |(_, sign)| sign.allowed(*weight));
            }
        }
    }
    let unstandardised = |plane: &Plane| -> Plane {
        let shift: f64 = (0..last).map(|at| plane[at] * centres[at] / units[at]).sum();
        (0..last)
            .map(|at| plane[at] / units[at])
            .chain([plane[last] - shift])
            .map(|it| (it * 1e3).round() / 1e3)
            .collect()
    };
    std::array::from_fn(|group| std::array::from_fn(|at| unstandardised(&planes[group * CONDITIONS + at])))
}

/// ln Σ eˣ.
fn smooth_maximum<const N: usize>(values: [f64; N]) -> f64 {
    let most = values.into_iter().fold(f64::MIN, f64::max);
    most + values.into_iter().map(|value| (value - most).exp()).sum::<f64>().ln()
}
