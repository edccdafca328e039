//! Where a new state starts. EM only climbs, so the start decides what the state becomes.
//!
//! Stretches of several lengths each propose their own Gaussian. The winner gains most over the present model when it
//! may take over any runs of blocks, paying for each switch. Blocks are held as moments, so this never reads a row.

use ndarray::{ArrayView2, s};
use rayon::prelude::*;

use super::gaussian::{Family, Gaussian, Moments};
use super::model::Model;
use crate::Result;
use crate::linalg::greatest;
use crate::reduce::spread;

/// The rows in a block.
const BLOCK: usize = 16;
/// The blocks in a proposing stretch.
const LENGTHS: [usize; 3] = [1, 4, 16];
/// Of each length, this many of the worst explained stretches propose, and as many spread over the series.
const PROPOSALS: usize = 6;

pub(super) struct Blocks {
    moments: Vec<Moments>,
    rows_each: usize,
}

impl Blocks {
    pub fn new(family: &Family, data: ArrayView2<'_, f64>) -> Self {
        let rows_each = BLOCK.min(data.ncols().div_ceil(4));
        let block = |first: usize| family.moments(data.slice(s![.., first..data.ncols().min(first + rows_each)]), None);
        Self { moments: (0..data.ncols()).into_par_iter().step_by(rows_each).map(block).collect(), rows_each }
    }

    /// `densities` holds the log-density of each row in the state that `labels` gives it.
    pub fn seed(&self, model: &Model, labels: &[u8], densities: &[f64]) -> Result<Gaussian> {
        let explained: Vec<f64> = densities.chunks(self.rows_each).map(|block| block.iter().sum()).collect();
        let peaks = |labels: &[u8]| labels.iter().map(|&label| model.states[usize::from(label)].peak).sum::<f64>();
        let misfits: Vec<f64> = labels.chunks(self.rows_each).zip(&explained).map(|(l, sum)| peaks(l) - sum).collect();
        let mut proposals = Vec::new();
        for length in LENGTHS {
            let misfits: Vec<f64> = misfits.chunks(length).map(|stretch| stretch.iter().sum()).collect();
            let (mut worst, count) = (Vec::from_iter(0..misfits.len()), PROPOSALS.min(misfits.len()));
            worst.select_nth_unstable_by(count - 1, |&a, &b| misfits[b].total_cmp(&misfits[a]));
            for at in worst[..count].iter().copied().chain((0..count).map(|i| spread(i, count, misfits.len()))) {
                let parent = &model.states[usize::from(labels[at * length * self.rows_each])];
                proposals.push(propose(&model.family, self.moments[at * length..].iter().take(length), parent)?);
            }
        }
        let gains: Vec<f64> = proposals.par_iter().map(|proposal| self.gain(model, proposal, &explained)).collect();
        let winner = greatest(gains).0;
        Ok(proposals.swap_remove(winner))
    }

    /// Viterbi's score over blocks that are each left as they are or taken over, the latter at least once.
    fn gain(&self, model: &Model, proposal: &Gaussian, explained: &[f64]) -> f64 {
        // A proposal is rougher than the state that EM will make of it, so it pays only part of a switch.
        let switch = 0.5 * model.switch_cost();
        let (mut outside, mut inside) = (f64::NEG_INFINITY, 0.0_f64);
        for (block, explained) in self.moments.iter().zip(explained) {
            let gain = model.family.log_likelihood(proposal, block) - explained;
            inside = inside.max(outside.max(0.0) - switch) + gain;
            outside = outside.max(inside - switch);
        }
        inside.max(outside)
    }
}

/// A short stretch cannot show a covariance, so it borrows a few rows' worth from the state that has it now.
fn propose<'a>(family: &Family, blocks: impl Iterator<Item = &'a Moments>, parent: &Gaussian) -> Result<Gaussian> {
    let mut moments = family.no_moments();
    blocks.for_each(|block| family.pool(&mut moments, block));
    let borrowed = 1.0 + if family.full { family.floors.len() as f64 } else { 1.0 };
    moments.scatter.iter_mut().zip(&parent.covariance).for_each(|(own, lent)| *own += borrowed * lent);
    moments.weight += borrowed;
    family.estimate(moments)
}
