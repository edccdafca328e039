//! What an analysis of one column has learnt of its seasons, for whoever goes on testing its rows.

use crate::baseline::{Baselines, Forecast, Outlook};
use crate::preprocess::Prepared;

#[derive(Default)]
pub(crate) struct Normal {
    /// If the rows were analysed as they came, and not as runs or differences.
    forecast: Option<Forecast>,
    /// The caller's rows that were analysed, and the position of each on the seasons' clock.
    rows: Vec<usize>,
    positions: Vec<f64>,
    /// Their values net of season, in the units of a change's `before` and `after`.
    pub net: Vec<f64>,
}

impl Normal {
    pub(super) fn new(prepared: &Prepared<'_>, baselines: &Baselines, is_as_given: bool) -> Self {
        let forecast = is_as_given.then(|| Forecast::new(baselines, &prepared.columns, 0));
        let net = baselines.columns.iter().take(1).flat_map(|baseline| {
            baseline.adjusted.iter().enumerate().map(|(row, &value)| baseline.restore(value) + baseline.gained(row))
        });
        Self { forecast, rows: prepared.rows.clone(), positions: baselines.clock.positions.clone(), net: net.collect() }
    }

    /// How many of the rows that were analysed come before one of the caller's.
    pub fn place(&self, row: usize) -> usize {
        self.rows.partition_point(|&own| own < row)
    }

    pub fn row(&self, place: usize) -> usize {
        self.rows[place]
    }

    /// The values of those rows from `first` on, as an [`Outlook`] would adjust them. Nothing if it has none.
    pub fn adjusted(&self, first: usize, value: impl Fn(usize) -> f64) -> Option<Vec<f64>> {
        let (forecast, latest) =
            (self.forecast.as_ref()?, self.rows.iter().zip(&self.positions).skip(self.place(first)));
        Some(latest.map(|(&row, &position)| forecast.adjust_at(0, value(row), position)).collect())
    }

    /// For so many steps from the last of them, whose number and time are what `last` says of it.
    pub fn outlook(&self, steps: usize, last: impl Fn(usize) -> (usize, f64)) -> Option<Outlook> {
        let (number, time) = last(*self.rows.last()?);
        Some(self.forecast.as_ref()?.outlook(*self.positions.last()?, steps, number, time))
    }
}
