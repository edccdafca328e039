//! EM (Wang, §3.2), and the search over starts and sizes.
//!
//! A component of n points with scatter W takes the covariance (W + κ S) / (n + κ), where S is that of the whole
//! population. Plain EM would let it collapse onto a few points. Sizes are compared by ln L − ½ (parameters) ln n.

use ndarray::{Array2, ArrayView2, Axis};
use rand::SeedableRng;
use rand::distr::weighted::WeightedIndex;
use rand::prelude::{Distribution, Rng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::{Component, Mixture};
use crate::hmm::Family;
use crate::{Control, Result};

/// The most components in a mixture.
pub const MAX_COMPONENTS: usize = 16;
/// The starts tried for each size.
const RESTARTS: u64 = 4;
/// The search ends after this many sizes in a row that are no better.
const PATIENCE: usize = 2;
/// EM ends at a step that gains fewer nats than this for each point, or after [`MAX_STEPS`].
const TOLERANCE: f64 = 1e-3;
const MAX_STEPS: usize = 100;
/// Added to each variance, so that columns which determine each other still have a density.
const VARIANCE_FLOOR: f64 = 1e-6;
/// A component with fewer points' worth than this is dropped.
const LEAST_POINTS: f64 = 0.5;

/// Fits mixtures to parts of one population.
pub struct Fitter {
    family: Family,
    /// S.
    spread: Vec<f64>,
    /// κ: the points' worth of it that each component is lent.
    shrinkage: f64,
}

impl Fitter {
    pub fn new(population: ArrayView2<'_, f64>, shrinkage: f64) -> Self {
        let family = Family { full: true, floors: vec![VARIANCE_FLOOR; population.nrows()] };
        let moments = family.moments(population, None);
        Self { spread: moments.scatter.iter().map(|scatter| scatter / moments.weight).collect(), family, shrinkage }
    }

    /// The best mixture found for at least one point: of `size` components if the points allow, or else of any size.
    pub fn fit(&self, data: ArrayView2<'_, f64>, size: Option<usize>, control: &Control) -> Result<Mixture> {
        if let Some(size) = size {
            return Ok(self.best_start(data, size, control)?.0);
        }
        let cost = 0.5 * (self.family.parameters() + 1) as f64 * (data.ncols() as f64).ln();
        let merit = |(mixture, likelihood): &(Mixture, f64)| likelihood - cost * mixture.components.len() as f64;
        let (mut best, mut best_size) = (self.best_start(data, 1, control)?, 1);
        for size in 2..=MAX_COMPONENTS {
            if size > best_size + PATIENCE {
                break;
            }
            let rival = self.best_start(data, size, control)?;
            if rival.0.components.len() == size && merit(&rival) > merit(&best) {
                (best, best_size) = (rival, size);
            }
            control.report(size, MAX_COMPONENTS)?;
        }
        Ok(best.0)
    }

    /// Carries on from `mixture` with other points.
    pub fn refit(&self, mixture: &Mixture, data: ArrayView2<'_, f64>, control: &Control) -> Result<Mixture> {
        Ok(self.climb(data, mixture.density()?.expect(data).1, control)?.0)
    }

    fn best_start(&self, data: ArrayView2<'_, f64>, size: usize, control: &Control) -> Result<(Mixture, f64)> {
        let starts = if size == 1 { 1 } else { RESTARTS };
        let climb = |seed| self.climb(data, start(data, size, seed), control);
        let fits: Vec<_> = (0..starts).into_par_iter().map(climb).collect::<Result<_>>()?;
        Ok(fits.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).expect("there is a start"))
    }

    /// The mixture that EM reaches from each component's `shares` in the points, and its log-likelihood.
    fn climb(&self, data: ArrayView2<'_, f64>, mut shares: Array2<f64>, control: &Control) -> Result<(Mixture, f64)> {
        let (mut steps, mut before) = (0, f64::NEG_INFINITY);
        loop {
            control.check()?;
            let mixture = self.maximise(data, &shares);
            let (logs, next) = mixture.density()?.expect(data);
            let likelihood: f64 = logs.iter().sum();
            if steps == MAX_STEPS || likelihood - before < TOLERANCE * data.ncols() as f64 {
                return Ok((mixture, likelihood));
            }
            (shares, steps, before) = (next, steps + 1, likelihood);
        }
    }

    fn maximise(&self, data: ArrayView2<'_, f64>, shares: &Array2<f64>) -> Mixture {
        let mut all: Vec<_> = shares.outer_iter().map(|shares| self.family.moments(data, shares.as_slice())).collect();
        let least = all.iter().fold(0.0, |most: f64, moments| most.max(moments.weight)).min(LEAST_POINTS);
        all.retain(|moments| moments.weight >= least);
        let total: f64 = all.iter().map(|moments| moments.weight).sum();
        let components = all.into_iter().map(|moments| {
            let entries = moments.scatter.iter().zip(&self.spread).zip(self.family.entries());
            let covariance = entries.map(|((own, lent), (i, j))| {
                let floor = if i == j { self.family.floors[i] } else { 0.0 };
                (own + self.shrinkage * lent) / (moments.weight + self.shrinkage) + floor
            });
            Component { weight: moments.weight / total, covariance: covariance.collect(), mean: moments.mean }
        });
        Mixture { components: components.collect() }
    }
}

/// Gives each point to the nearest of `size` centres, drawn far apart as in k-means++.
fn start(data: ArrayView2<'_, f64>, size: usize, seed: u64) -> Array2<f64> {
    let (mut random, points) = (ChaCha8Rng::seed_from_u64(seed), data.ncols());
    let (mut owners, mut distances) = (vec![0; points], vec![f64::INFINITY; points]);
    let mut centre = random.random_range(0..points);
    for component in 0..size {
        let to_centre = (&data - &data.column(centre).insert_axis(Axis(1))).pow2().sum_axis(Axis(0));
        for (point, distance) in to_centre.into_iter().enumerate() {
            if distance < distances[point] {
                (owners[point], distances[point]) = (component, distance);
            }
        }
        // There are no weights left once every point lies on a centre.
        let Ok(far) = WeightedIndex::new(&distances) else { break };
        centre = far.sample(&mut random);
    }
    Array2::from_shape_fn((size, points), |(component, point)| f64::from(u8::from(owners[point] == component)))
}
