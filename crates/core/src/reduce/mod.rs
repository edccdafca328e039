//! Dimensionality reduction: many columns in, a few components out, row for row.

mod choose;
mod gram;
mod landmarks;
mod lle;
mod locator;
mod pca;
mod projection;
#[cfg(test)]
mod tests;

pub(crate) use choose::settle;
use ndarray::{Array2, ArrayView2, CowArray, Ix2};
pub(crate) use pca::principal_components;
pub(crate) use projection::Projection;

use crate::spec::Reduction;
use crate::{Control, Error, Result, Spec};

/// Das's dimension of the embedding.
const COMPONENTS: usize = 3;
/// Das's size of a neighbourhood.
const NEIGHBOURS: usize = 16;
/// Each row solves a system of this order, and a larger neighbourhood is hardly local.
const MAX_NEIGHBOURS: usize = 256;
/// Beyond this, sums of squares may overflow.
const MAX_MAGNITUDE: f64 = 1e100;

/// A reduction with its settings checked.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Config {
    reduction: Option<Reduction>,
    components: usize,
    neighbours: usize,
}

/// What a reduction made.
#[derive(Debug)]
pub(crate) struct Embedding<'a> {
    /// A row for each row of the data.
    pub values: CowArray<'a, f64, Ix2>,
    /// The reduction's own settings, as used.
    pub settings: Spec,
    pub warnings: Vec<String>,
}

impl Config {
    pub fn new(spec: &Spec) -> Result<Self> {
        let components = spec.components.unwrap_or(COMPONENTS);
        let neighbours = spec.neighbours.unwrap_or(NEIGHBOURS);
        if components == 0 {
            return Err(Error::setting("components", "must be at least 1"));
        }
        if !(2..=MAX_NEIGHBOURS).contains(&neighbours) {
            return Err(Error::setting("neighbours", format_args!("must be from 2 to {MAX_NEIGHBOURS}")));
        }
        if spec.reduce.is_none_or(|reduction| reduction == Reduction::Lle) && neighbours <= components {
            return Err(Error::setting("neighbours", format_args!("must be more than `components` ({components})")));
        }
        Ok(Self { reduction: spec.reduce, components, neighbours })
    }

    /// Embeds finite data. Where LLE has no useful answer, PCA gives one, with a warning.
    pub fn embed<'a>(&self, data: ArrayView2<'a, f64>, control: &Control) -> Result<Embedding<'a>> {
        if data.fold(false, |any, value| any | (value.abs() > MAX_MAGNITUDE)) {
            return Err(Error::setting(
                "standardise",
                format_args!("must be true for values beyond {MAX_MAGNITUDE:e}"),
            ));
        }
        let by_width = if data.ncols() > self.components { Reduction::Lle } else { Reduction::None };
        let reduction = self.reduction.unwrap_or(by_width);
        let mut settings = Spec { reduce: Some(reduction), ..Spec::default() };
        let mut warnings = Vec::new();
        if reduction == Reduction::None {
            return Ok(Embedding { values: data.into(), settings, warnings });
        }
        let components = self.components.min(data.ncols());
        if components < self.components && self.components != COMPONENTS {
            warnings.push(format!("`components` was lowered to {components}, the number of columns"));
        }
        settings.components = Some(components);
        let mut values = None;
        if reduction == Reduction::Lle {
            match lle::embed(data, self.neighbours, components, control)? {
                Ok(embedded) => (values, settings.neighbours) = (Some(embedded), Some(self.neighbours)),
                Err(obstacle) => {
                    warnings.push(format!("PCA was used in place of LLE, because {obstacle}"));
                    settings.reduce = Some(Reduction::Pca);
                }
            }
        }
        let values = values.map_or_else(|| principal_components(data, components, control), Ok)?;
        control.report(1, 1)?;
        Ok(Embedding { values: values.into(), settings, warnings })
    }
}

/// An eigenvector's sign is arbitrary. Making each column's largest value positive fixes it across back ends.
fn orient(components: &mut Array2<f64>) {
    for mut column in components.columns_mut() {
        let largest = column.fold(0.0_f64, |largest, &value| if value.abs() > largest.abs() { value } else { largest });
        column *= largest.signum();
    }
}

/// The i-th of `count` positions among `total`: one in each equal stretch, at a place that varies so as not to fall in
/// step with a cycle.
#[inline]
pub fn spread(i: usize, count: usize, total: usize) -> usize {
    let (start, end) = (i * total / count, (i + 1) * total / count);
    start + (golden(i) * (end - start) as f64) as usize
}

/// The i-th of a sequence from 0 to 1 that spreads evenly and falls in with no period: steps of the golden ratio.
#[inline]
pub(crate) fn golden(i: usize) -> f64 {
    let turns = i as f64 * std::f64::consts::GOLDEN_RATIO;
    // `fract` would call the system's library.
    turns - turns as i64 as f64
}
