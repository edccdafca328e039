//! GP evidence: cut where Gaussian processes with a change explain the rows better than any without.
//!
//! | Scorer | Finds |
//! |---|---|
//! | [`Levels`] | A new level, slope, correlation or strength of season, and a stretch that departs and returns |
//! | [`Dynamics`] | A new spread, or a new way in which a value follows from the last few |
//! | [`Turns`] | What a person would mark, though wandering may explain it |

mod column;
mod dynamics;
mod grid;
mod level;
mod lines;
mod overdispersion;
mod panel;
mod regression;
mod turn;

use ndarray::Array2;

pub(super) use self::dynamics::Dynamics;
pub(super) use self::level::Levels;
pub(super) use self::turn::Turns;
use crate::baseline::{Baseline, Baselines};

/// One view of every baseline, standardised. A column whose values are held is left blank, since its rows are not news.
pub(super) fn table(baselines: &Baselines, view: fn(&Baseline) -> &[f64]) -> Array2<f64> {
    let (columns, rows) = (&baselines.columns, baselines.clock.positions.len());
    let value = |(row, column): (usize, usize)| if columns[column].is_held { 0.0 } else { view(&columns[column])[row] };
    crate::preprocess::standardise(
        Array2::from_shape_fn((rows, columns.len()), value).view(),
        &vec![0.0; columns.len()],
    )
    .0
}
