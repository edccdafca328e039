//! The `hmm` method: each row is in one of a few recurring states, and a change is a switch between two.

mod diagnostics;

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Detection, Detector, Input};
use crate::hmm::{self, Family, Fit, MAX_STATES};
use crate::preprocess::{Scale, standardise};
use crate::spec::Covariance;
use crate::{Control, Error, Result, Spec};

const MIN_ROWS: usize = 10;
/// The most columns modelled. A wider series is reduced.
pub(crate) const MOST_COLUMNS: usize = 128;
/// Up to this many columns get a full covariance. With more, a state seldom has the rows to estimate one.
const MOST_FULL_COLUMNS: usize = 8;
/// No data could pay for a switch at more inertia than this.
const MAX_INERTIA: f64 = 1e6;

/// The method's settings, checked.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Config {
    pub states: Option<usize>,
    inertia: Option<f64>,
    covariance: Option<Covariance>,
}

impl Config {
    pub fn new(spec: &Spec) -> Result<Self> {
        if spec.states.is_some_and(|states| !(1..=MAX_STATES).contains(&states)) {
            return Err(Error::setting("states", format_args!("must be from 1 to {MAX_STATES}")));
        }
        if spec.inertia.is_some_and(|inertia| !(0.0..=MAX_INERTIA).contains(&inertia)) {
            return Err(Error::setting("inertia", format_args!("must be from 0 to {MAX_INERTIA}")));
        }
        Ok(Self { states: spec.states, inertia: spec.inertia, covariance: spec.covariance })
    }

    /// The same, with the number of states left to the data.
    pub fn choosing_states(&self) -> Self {
        Self { states: None, ..*self }
    }

    /// Fits standardised data that is held by columns.
    pub fn fit(&self, data: ArrayView2<'_, f64>, control: &Control) -> Result<Fit> {
        let full = self.covariance.map_or(data.nrows() <= MOST_FULL_COLUMNS, |chosen| chosen == Covariance::Full);
        hmm::fit(data, Family::new(data, full), self.states, self.inertia, control)
    }
}

impl Detector for Config {
    fn min_rows(&self) -> usize {
        MIN_ROWS.max(self.states.unwrap_or(0))
    }

    fn unreduced_columns(&self) -> Option<usize> {
        Some(MOST_COLUMNS)
    }

    fn detect(&self, input: Input<'_>, control: &Control) -> Result<Detection> {
        if input.embedding.ncols() > MOST_COLUMNS {
            return Err(Error::setting("reduce", format_args!("must leave at most {MOST_COLUMNS} components")));
        }
        let (data, units) = varying_columns(input.embedding);
        let fit = self.fit(data.view(), control)?;
        let settings = Spec {
            states: Some(fit.model.states.len()),
            inertia: Some(fit.model.inertia),
            covariance: Some(if fit.model.family.full { Covariance::Full } else { Covariance::Diagonal }),
            ..Spec::default()
        };
        Ok(Detection { settings, ..diagnostics::of(&fit, data.view(), &units) })
    }
}

/// The columns that vary, or else the first, standardised and held by columns; and the number and scale of each.
fn varying_columns(embedding: ArrayView2<'_, f64>) -> (Array2<f64>, Vec<(usize, Scale)>) {
    let (values, scales) = standardise(embedding, &vec![0.0; embedding.ncols()]);
    let mut units: Vec<_> = scales.iter().copied().enumerate().filter(|(_, scale)| scale.deviation > 0.0).collect();
    if units.is_empty() {
        units.push((0, Scale { deviation: 1.0, ..scales[0] }));
    }
    let mut data = Array2::zeros((units.len(), values.nrows()));
    let runs: Vec<_> = data.outer_iter_mut().zip(&units).collect();
    runs.into_par_iter().for_each(|(mut run, (column, _))| run.assign(&values.column(*column)));
    (data, units)
}
