//! The seasons that were learnt on some rows, carried on to the rows after them.

use serde::{Deserialize, Serialize};

use super::Baselines;
use super::clock::Dating;
use super::season::look_up;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Forecast {
    /// The number of the row at position 0, which serves where rows have no dates.
    first_row: usize,
    dating: Option<Dating>,
    columns: Vec<Seasons>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Seasons {
    /// The caller's units in one of the profiles', unless they multiply.
    unit: Option<f64>,
    /// Each one's period and table.
    profiles: Vec<(f64, Vec<f64>)>,
}

impl Forecast {
    /// `places` are those of the baselines among all the columns.
    pub fn new(baselines: &Baselines, places: &[usize], first_row: usize) -> Self {
        let mut columns = vec![Seasons::default(); places.last().map_or(0, |last| last + 1)];
        for (baseline, &place) in baselines.columns.iter().zip(places) {
            let profiles =
                baseline.seasons.iter().chain(&baseline.special_days).map(|profile| profile.tabulated()).collect();
            columns[place] = Seasons { unit: (!baseline.is_logarithmic()).then(|| baseline.unit(0.0)), profiles };
        }
        Self { first_row, dating: baselines.clock.dating, columns }
    }

    /// The usual seconds from one row to the next, if rows have dates.
    pub fn step(&self) -> Option<f64> {
        self.dating.map(|dating| dating.step)
    }

    /// Of every season of every column, in rows.
    pub fn periods(&self) -> impl Iterator<Item = usize> {
        self.columns.iter().flat_map(|column| &column.profiles).map(|(period, _)| *period as usize)
    }

    pub fn has_seasons(&self, column: usize) -> bool {
        self.columns.get(column).is_some_and(|seasons| !seasons.profiles.is_empty())
    }

    /// A value net of season, in the caller's units. NaN if the seasons go by dates, and its row has none.
    pub fn adjust(&self, column: usize, value: f64, row: usize, seconds: Option<f64>) -> f64 {
        let Some(Seasons { unit, profiles }) = self.columns.get(column).filter(|it| !it.profiles.is_empty()) else {
            return value;
        };
        let position = match self.dating {
            Some(Dating { step, origin }) => (seconds.unwrap_or(f64::NAN) - origin) / step,
            None => row as f64 - self.first_row as f64,
        };
        let season: f64 = profiles.iter().map(|(period, table)| look_up(table, *period, position)).sum();
        unit.map_or_else(|| value / season.exp(), |unit| value - unit * season)
    }
}
