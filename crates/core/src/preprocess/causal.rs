//! Selecting, filling and transforming for a stream, where only the past is known.

use ndarray::ArrayView1;
use serde::{Deserialize, Serialize};

use super::{Config, transform};
use crate::spec::{Missing, Transform};
use crate::{Error, Reason, Result, Series, Spec};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Causal {
    config: Config,
    /// All the caller's columns, and those that are analysed.
    names: Vec<String>,
    selected: Vec<usize>,
    /// For each of those, its first value and its last, after any logarithm, and whether the last row had one.
    known: Vec<Option<(f64, f64, bool)>>,
    values: Vec<f64>,
    observed: Vec<bool>,
    resolutions: Vec<f64>,
    rows: usize,
    missing: usize,
    first_missing: Option<(usize, usize)>,
}

/// One prepared row.
pub(crate) struct CausalRow<'a> {
    /// Finite. A column that is not differenced counts from its first value, so it is 0 until it has one.
    pub values: &'a [f64],
    /// False where the last value was repeated.
    pub observed: &'a [bool],
}

impl Causal {
    pub fn new(spec: &Spec) -> Result<Self> {
        if spec.missing == Some(Missing::Interpolate) {
            return Err(Error::setting("missing", "must be previous or error on a stream, which has no later value"));
        }
        let config = Config { missing: spec.missing.unwrap_or(Missing::Previous), ..Config::new(spec)? };
        let (names, selected, known, values, observed, resolutions) = Default::default();
        Ok(Self {
            config,
            names,
            selected,
            known,
            values,
            observed,
            resolutions,
            rows: 0,
            missing: 0,
            first_missing: None,
        })
    }

    pub fn settings(&self) -> Spec {
        self.config.settings()
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// What each prepared column counts from.
    pub fn origins(&self) -> impl Iterator<Item = f64> {
        let counted = |known: &Option<(f64, f64, bool)>| known.filter(|_| self.config.transform == Transform::None);
        self.known.iter().map(move |known| counted(known).map_or(0.0, |(first, ..)| first))
    }

    /// The deviation that rounding alone could cause in each.
    pub fn resolutions(&self) -> &[f64] {
        &self.resolutions
    }

    pub fn prepared_names(&self) -> Vec<String> {
        (0..self.selected.len()).map(|column| self.name(column).into()).collect()
    }

    fn name(&self, column: usize) -> &str {
        &self.names[self.selected[column]]
    }

    pub fn warnings(&self) -> Vec<String> {
        let warning = |(row, column)| {
            let (count, name) = (crate::error::count(self.missing, "missing value"), self.name(column));
            format!("passed over {count}, the first at row {row}, column `{name}`; indices still count their rows")
        };
        self.first_missing.map(warning).into_iter().collect()
    }

    /// Checks the next rows whole, so that none is taken unless all can be. The first rows fix the columns.
    pub fn admit(&mut self, series: &Series, most_columns: usize) -> Result<()> {
        let (given, held) = (series.columns(), &self.names);
        if self.rows > 0 && given != held {
            return Err(Error::input(match given.iter().zip(held).find(|(given, held)| given != held) {
                Some((given, held)) if series.columns().len() == self.names.len() => {
                    format!("row {} has column `{given}` where the stream has `{held}`", self.rows)
                }
                _ => format!("row {} has {} columns, and the stream has {}", self.rows, given.len(), held.len()),
            }));
        }
        let selected = if self.rows > 0 { self.selected.clone() } else { self.config.named_columns(series)? };
        let width = selected.len();
        if width > most_columns {
            let message = format!("a stream analyses at most {most_columns} columns, not {width}; set `columns`");
            return Err(Error::new(Reason::TooLarge, message));
        }
        self.config.check_values(series, &selected, self.rows)?;
        if self.rows == 0 {
            (self.names, self.selected, self.known) = (given.to_vec(), selected, vec![None; width]);
            (self.values, self.observed, self.resolutions) = (vec![0.0; width], vec![false; width], vec![0.0; width]);
        }
        Ok(())
    }

    /// Counts a row that was admitted, and learns nothing from it.
    pub fn skip(&mut self) {
        self.known.iter_mut().flatten().for_each(|(.., follows)| *follows = false);
        self.rows += 1;
    }

    /// Takes a row that was admitted. Nothing comes of an empty row, or of the first under a difference.
    pub fn prepare(&mut self, row: ArrayView1<'_, f64>) -> Option<CausalRow<'_>> {
        let kind = self.config.transform;
        for (at, (known, &column)) in self.known.iter_mut().zip(&self.selected).enumerate() {
            self.observed[at] = false;
            if row[column].is_nan() {
                self.missing += 1;
                self.first_missing.get_or_insert((self.rows, at));
                *known = known.map(|(first, last, _)| (first, last, false));
                continue;
            }
            let value = transform::level(kind, row[column]);
            let (first, last, follows) = known.unwrap_or((value, value, false));
            *known = Some((first, value, true));
            self.resolutions[at] = transform::resolution(kind, row[column]);
            // A difference across a gap would be several steps in one.
            if kind == Transform::None || follows {
                (self.values[at], self.observed[at]) =
                    (value - if kind == Transform::None { first } else { last }, true);
            }
        }
        self.rows += 1;
        let Self { values, observed, .. } = self;
        observed.contains(&true).then_some(CausalRow { values, observed })
    }
}
