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
        self.seasons(column).is_some()
    }

    /// A value net of season, in the caller's units. NaN if the seasons go by dates, and its row has none.
    pub fn adjust(&self, column: usize, value: f64, row: usize, seconds: Option<f64>) -> f64 {
        let position = match self.dating {
            Some(Dating { step, origin }) => (seconds.unwrap_or(f64::NAN) - origin) / step,
            None => row as f64 - self.first_row as f64,
        };
        self.adjust_at(column, value, position)
    }

    /// The same at a position on the clock that they were learnt by.
    pub fn adjust_at(&self, column: usize, value: f64, position: f64) -> f64 {
        self.seasons(column).map_or(value, |seasons| without(value, seasons.at(position), seasons.unit))
    }

    /// Of the first column, from a `position` to so many `steps` after it. That is the position of this `row` and `time`.
    pub fn outlook(&self, position: f64, steps: usize, row: usize, time: f64) -> Outlook {
        let Some(seasons) = self.seasons(0) else { return Outlook::default() };
        let table = (0..=steps).map(|step| seasons.at(position + step as f64) as f32).collect();
        Outlook { table, unit: seasons.unit, step: self.step(), row, time }
    }

    fn seasons(&self, column: usize) -> Option<&Seasons> {
        self.columns.get(column).filter(|seasons| !seasons.profiles.is_empty())
    }
}

impl Seasons {
    fn at(&self, position: f64) -> f64 {
        self.profiles.iter().map(|(period, table)| look_up(table, *period, position)).sum()
    }
}

fn without(value: f64, season: f64, unit: Option<f64>) -> f64 {
    unit.map_or_else(|| value / season.exp(), |unit| value - unit * season)
}

/// One column's seasons for a short time ahead, which take far less room than their profiles.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Outlook {
    /// Their sum at each step. It is empty if there are none.
    table: Vec<f32>,
    unit: Option<f64>,
    /// In seconds, if they go by dates.
    step: Option<f64>,
    /// Where the table begins.
    row: usize,
    time: f64,
}

impl Outlook {
    /// A value net of season. Nothing if it lies too far ahead.
    pub fn adjust(&self, value: f64, row: usize, time: f64) -> Option<f64> {
        if self.table.is_empty() {
            return Some(value);
        }
        let place = self.step.map_or(row - self.row, |step| ((time - self.time) / step).round() as usize);
        Some(without(value, (*self.table.get(place)?).into(), self.unit))
    }
}
