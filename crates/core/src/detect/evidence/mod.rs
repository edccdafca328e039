//! GP evidence: cut where Gaussian processes with a change explain the rows better than any without.
//!
//! | Scorer | Finds |
//! |---|---|
//! | [`Levels`] | A new level, slope, correlation or strength of season |
//! | [`Dynamics`] | A new spread, or a new way in which a value follows from the last few |
//! | [`Turns`] | What a person would mark, though wandering may explain it |

mod column;
mod dynamics;
mod grid;
mod level;
mod overdispersion;
mod panel;
mod regression;

use ndarray::{Array2, aview1};

pub(super) use self::dynamics::Dynamics;
pub(super) use self::level::{Levels, Turns};
use crate::baseline::{Baseline, Baselines};
use crate::preprocess::Scale;

/// One view of every baseline, standardised. A column whose values are held is left blank, since its rows are not news.
pub(super) fn table(baselines: &Baselines, view: fn(&Baseline) -> &[f64]) -> Array2<f64> {
    let (columns, rows) = (&baselines.columns, baselines.clock.positions.len());
    let mut table = Array2::zeros((columns.len(), rows));
    for (mut row, baseline) in table.outer_iter_mut().zip(columns).filter(|(_, baseline)| !baseline.is_held) {
        let values = aview1(view(baseline));
        let scale = Scale::of(values);
        row.zip_mut_with(&values, |standard, &value| *standard = scale.apply(value));
    }
    table.reversed_axes()
}
