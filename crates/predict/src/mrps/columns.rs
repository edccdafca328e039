//! Which columns to predict from. A column that says nothing still adds its noise to every Gaussian, and events are few.
//!
//! The columns are ranked by how well each does alone. The best 1, 2, 3, 4, 6, 9, … and all of them are then compared,
//! each by its loss on the folds of the training rows that it was not fitted to.

use super::learn::{Given, SHRINKAGES, learn};
use super::sample::Sample;
use regimen_core::{Control, Result};

/// The most vectors of each state on which columns are compared.
pub(super) const MOST_VECTORS: usize = 1000;
/// The search ends after this many sets in a row that are no better.
const PATIENCE: usize = 3;

/// The positions of the columns to keep, in order.
pub(super) fn useful(sample: &Sample, given: Given, control: &Control) -> Result<Vec<usize>> {
    let width = sample.embedding.dimensions.len();
    let given = Given { shrinkage: given.shrinkage.or(Some(SHRINKAGES[0])), ..given };
    let mut trials = 0;
    let mut loss = |columns: &[usize]| -> Result<f64> {
        trials += 1;
        control.report(trials, 2 * width)?;
        Ok(learn(&sample.of_columns(columns), given, &control.stage(0.0..0.0))?.loss)
    };
    let mut ranked: Vec<(f64, usize)> = (0..width).map(|at| Ok((loss(&[at])?, at))).collect::<Result<_>>()?;
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let first = |count: usize| {
        let mut columns: Vec<usize> = ranked[..count].iter().map(|&(_, at)| at).collect();
        columns.sort_unstable();
        columns
    };
    let (mut best, mut count, mut worse) = ((ranked[0].0, 1), 1, 0);
    while count < width {
        // Columns may tell only together, so the whole set is always tried.
        count = if worse < PATIENCE { (count + 1).max(count * 3 / 2).min(width) } else { width };
        let rival = (loss(&first(count))?, count);
        (best, worse) = if rival.0 < best.0 { (rival, 0) } else { (best, worse + 1) };
    }
    Ok(first(best.1))
}
