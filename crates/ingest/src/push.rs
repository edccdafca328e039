//! Reading for a watch. A push may hold a single build, which shows too little of how it should be read. So each is read
//! as those before it were, and says what unit its series are in.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};

use crate::table::{Unit, names_unit};
use crate::{Decimal, Ingested, Limits, Part, ReadOptions};
use regimen_core::Result;

/// The most columns whose part is remembered.
const MOST_COLUMNS: usize = 1000;

/// How the earlier pushes were read. Each entry yields to a setting, and is passed over for a table that it does not fit.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Precedent {
    pub(crate) time_column: Option<String>,
    pub(crate) date_format: Option<String>,
    pub(crate) decimal: Option<Decimal>,
    /// The columns that tell series apart. It is empty once a table of several times has had none.
    pub(crate) by: Option<Vec<String>>,
    pub(crate) columns: BTreeMap<String, Role>,
}

/// What a column was taken for.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Role {
    Data,
    Attribute,
    Counter,
}

impl Precedent {
    /// With what a later table has settled.
    pub fn followed_by(&self, later: Self) -> Self {
        let mut columns = self.columns.clone();
        columns.extend(later.columns.into_iter().take(MOST_COLUMNS.saturating_sub(columns.len())));
        Self {
            time_column: later.time_column.or(self.time_column.clone()),
            date_format: later.date_format.or(self.date_format.clone()),
            decimal: later.decimal.or(self.decimal),
            by: [later.by, self.by.clone()].into_iter().flatten().min_by_key(Vec::is_empty),
            columns,
        }
    }
}

/// What the reader notes of a push, or of the history of a comparison.
#[derive(Default)]
pub(crate) struct Notes {
    pub learnt: Precedent,
    pub units: Vec<SeriesUnit>,
    /// Whether the rows are the samples of a single run of a harness.
    pub is_one_run: bool,
}

pub(crate) struct SeriesUnit {
    pub labels: BTreeMap<String, String>,
    pub column: String,
    pub unit: String,
}

/// A table as [`crate::read_fleet`] gives it.
pub struct Push {
    pub table: Ingested,
    /// What it has shown of how to read the next.
    pub learnt: Precedent,
    /// By a series' labels, with `: ` between, and its column.
    pub units: HashMap<[String; 2], String>,
}

pub fn read(
    parts: &[Part],
    by: Option<&[String]>,
    options: &ReadOptions,
    limits: &Limits,
    precedent: &Precedent,
) -> Result<Push> {
    let (table, Notes { learnt, units, .. }) =
        crate::fleet::read(parts.iter().map(Part::borrowed), by, options, limits, Some(precedent))?;
    let entry = |SeriesUnit { labels, column, unit }| {
        let labels = Vec::from_iter(table.reading.by.iter().map(|name| labels.get(name).map_or("", String::as_str)));
        ([labels.join(": "), column], unit)
    };
    let units = units.into_iter().map(entry).collect();
    Ok(Push { table, learnt, units })
}

/// Whether an attribute gives a unit, and so is no part of what tells a row from others.
pub fn is_unit(name: &str, text: &str) -> bool {
    names_unit(name) && Unit::known(text).is_some()
}

/// Nothing if the two measure different things. A cost is that of one operation, whether or not its unit says so.
pub fn conversion(from: &str, to: &str) -> Option<impl Fn(f64) -> f64 + use<>> {
    let [from, to] = [from, to].map(|unit| Unit::of(unit.trim_end_matches("/op").trim_end_matches("/iter")));
    (from.kind == to.kind).then_some(move |value| if from == to { value } else { from.convert(value, &to) })
}
