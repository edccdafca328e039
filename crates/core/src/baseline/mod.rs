//! What is normal for a column, learnt before any change is looked for: which rows are fresh `readings`, the `scale` on
//! which its noise adds, and its `season`s. What is left is a level and noise, which the detector models locally.

mod clock;
mod column;
mod cycle;
mod export;
mod forecast;
mod readings;
mod scale;
mod season;
mod summer_time;

use rayon::prelude::*;

pub(crate) use self::clock::Clock;
pub(crate) use self::column::Baseline;
pub(crate) use self::forecast::{Forecast, Outlook};
use crate::preprocess::{Column, without_outliers};
use crate::tuning::season::MANY_CYCLES;
use crate::{Control, Result};

/// Up to this many columns have baselines of their own. More, such as pixels, are seen through their components.
pub(crate) const MOST_COLUMNS: usize = 512;

/// The baselines of a table's columns, and the clock that they share.
pub(crate) struct Baselines {
    pub columns: Vec<Baseline>,
    pub clock: Clock,
    /// The rows after which the table roughly repeats; 0 if it does not.
    pub cycle: usize,
    /// Whether the caller has said that what comes round again is no season.
    pub has_no_cycles: bool,
}

impl Baselines {
    /// `period` is the rows in the main season, or 0 for none. It overrules only what the columns would say otherwise,
    /// so that the settings of a result give that result again.
    pub fn learn(columns: &[Column<'_>], clock: Clock, period: Option<usize>, control: &Control) -> Result<Self> {
        let learn = |period: Option<usize>| {
            let learn = |&column| control.check().and_then(|()| Baseline::learn(column, &clock, period, control));
            columns.par_iter().map(learn).collect::<Result<Vec<_>>>()
        };
        let learnt = learn(None)?;
        let fresh = columns.iter().zip(&learnt).filter(|(_, baseline)| !baseline.is_held);
        let cleaned = fresh.map(|(column, _)| {
            without_outliers(&Vec::from_iter(column.values.iter().map(|&value| column.scale.apply(value))))
        });
        let cycle = cycle::period(cleaned, clock.positions.len()).unwrap_or(0);
        match period.filter(|&period| period != main_period(&learnt, cycle)) {
            Some(period) => {
                Ok(Self { columns: learn(Some(period))?, cycle: period, has_no_cycles: period == 0, clock })
            }
            None => Ok(Self { columns: learnt, cycle, has_no_cycles: false, clock }),
        }
    }

    /// The rows in the cycle of a typical column, if that comes round many times, and else 0.
    pub fn frequent_period(&self) -> usize {
        let (rows, length) = (self.clock.positions.len() as f64, self.clock.length());
        let period = |baseline: &Baseline| {
            let own = baseline.seasons.iter().map(|season| season.period * rows / length);
            own.chain([self.cycle as f64]).find(|period| MANY_CYCLES * period <= rows).unwrap_or(0.0)
        };
        crate::linalg::quantile(self.columns.iter().map(period), 0.5).round() as usize
    }

    /// The rows in the main season of the first column that has one, or else in the shared cycle.
    pub fn main_period(&self) -> usize {
        main_period(&self.columns, self.cycle)
    }
}

fn main_period(columns: &[Baseline], cycle: usize) -> usize {
    columns.iter().find_map(|baseline| baseline.seasons.first()).map_or(cycle, |season| season.period.round() as usize)
}
