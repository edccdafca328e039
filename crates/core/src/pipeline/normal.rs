//! What an analysis of one column has learnt of its seasons, for whoever goes on testing its rows.

use crate::baseline::{Baselines, Forecast, Outlook};
use crate::preprocess::Prepared;

pub(crate) struct Normal {
    forecast: Forecast,
    /// The caller's rows that were analysed, and the position of each on the seasons' clock.
    rows: Vec<usize>,
    positions: Vec<f64>,
}

impl Normal {
    pub(super) fn new(prepared: &Prepared<'_>, baselines: &Baselines) -> Self {
        let forecast = Forecast::new(baselines, &prepared.columns, 0);
        Self { forecast, rows: prepared.rows.clone(), positions: baselines.clock.positions.clone() }
    }

    /// The values of those rows from `first` on, net of season.
    pub fn adjusted(&self, first: usize, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let latest = self.rows.iter().zip(&self.positions).skip(self.rows.partition_point(|&row| row < first));
        latest.map(|(&row, &position)| self.forecast.adjust_at(0, value(row), position)).collect()
    }

    /// For so many steps from the last of them, whose number and time are what `last` says of it.
    pub fn outlook(&self, steps: usize, last: impl Fn(usize) -> (usize, f64)) -> Outlook {
        let Some((&row, &position)) = self.rows.last().zip(self.positions.last()) else { return Outlook::default() };
        let (number, time) = last(row);
        self.forecast.outlook(position, steps, number, time)
    }
}
