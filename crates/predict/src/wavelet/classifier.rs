//! A model that gives each row of a series a class, the row being one window.

use std::collections::HashMap;

use ndarray::{Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::committee::Committee;
use crate::inputs::FARTHEST;
use crate::{ClassErrors, Prediction};
use regimen_core::error::count;
use regimen_core::preprocess::Scale;
use regimen_core::{Control, Error, Result, Series};

/// Whole numbers up to this one are exact in every reader of JSON.
const LARGEST_LABEL: f64 = (1u64 << 53) as f64;

/// All that is needed to classify the rows of another series.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Classifier {
    pub(super) label: String,
    /// A window's values in time order.
    pub(super) columns: Vec<String>,
    pub(super) scale: Scale,
    /// The label of each of the networks' outputs.
    pub(super) classes: Vec<i64>,
    pub(super) committee: Committee,
}

impl Classifier {
    pub fn validate(&self) -> Result<(), &'static str> {
        self.committee.validate()?;
        let shape = self.committee.shape;
        let fits = (shape.window, shape.columns, shape.classes) == (self.columns.len(), 1, self.classes.len());
        if fits && self.scale.deviation > 0.0 { Ok(()) } else { Err("its networks do not fit its columns and classes") }
    }

    pub fn predict(&self, series: &Series, event_rows: Option<&[usize]>, control: &Control) -> Result<Prediction> {
        if event_rows.is_some() {
            return Err(Error::setting("event_rows", "does not apply to a model that classifies windows"));
        }
        let mut warnings = Vec::new();
        let (positions, label) = self.locate(series, &mut warnings)?;
        let labels = label.map(|label| labels(series, label)).transpose()?.unwrap_or_default();
        let mut windows = windows(series, &positions)?;
        rescale(&mut windows, self.scale);
        let (classes, scores) = self.classify(&windows, control)?;
        warnings.extend(self.warn_of_strangers(&labels));
        control.report(1, 1)?;
        Ok(Prediction { scores, errors: errors(&classes, &labels), classes, warnings, ..Prediction::default() })
    }

    /// Where the window's columns and the label are.
    fn locate(&self, series: &Series, warnings: &mut Vec<String>) -> Result<(Vec<usize>, Option<usize>)> {
        let (window, given) = (self.columns.len(), series.columns().len());
        let positions: HashMap<&String, usize> = series.columns().iter().zip(0..).collect();
        // A file with no header names its columns by their places, which all move when the label is left out.
        let unnamed = series.columns().iter().enumerate().all(|(at, name)| *name == format!("x{at}"));
        match self.columns.iter().map(|name| positions.get(name).copied().ok_or(name)).collect() {
            Ok(found) => {
                let label = positions.get(&self.label).copied();
                let others = given.saturating_sub(window + usize::from(label.is_some()));
                if others > 0 {
                    warnings
                        .push(format!("left out {} beyond the model's window of {window}", count(others, "column")));
                }
                Ok((found, label))
            }
            Err(_) if unnamed && given == window => {
                warnings
                    .push(format!("the columns have no names, so all {given} were taken as a window, with no label"));
                Ok(((0..window).collect(), None))
            }
            Err(absent) => Err(Error::input(format!(
                "the model needs column `{absent}`, one of the {window} in a window; the series has {}",
                count(given, "column")
            ))),
        }
    }

    /// Each row's likeliest class, and its probability. `windows` have been [`rescale`]d.
    pub(super) fn classify(&self, windows: &Array2<f64>, control: &Control) -> Result<(Vec<i64>, Vec<Option<f64>>)> {
        let likeliest = |probabilities: &[f64]| {
            let best = self.classes.iter().zip(probabilities).max_by(|a, b| a.1.total_cmp(b.1));
            best.map_or((0, None), |(&class, &probability)| (class, probability.is_finite().then_some(probability)))
        };
        let rows = Vec::from_iter(0..windows.nrows());
        Ok(self.committee.apply(&rows, |row| window(windows, row), likeliest, control)?.into_iter().unzip())
    }

    pub(super) fn warn_of_strangers(&self, labels: &[Option<i64>]) -> Option<String> {
        let mut strangers = labels.iter().flatten().filter(|label| !self.classes.contains(label));
        let first = strangers.next()?;
        let rows = count(1 + strangers.count(), "row");
        Some(format!("no training row had the class of {rows}, the first being {first}; those count as wrong"))
    }
}

/// Each row's class, if it has one.
pub(super) fn labels(series: &Series, column: usize) -> Result<Vec<Option<i64>>> {
    let label = |(row, &value): (usize, &f64)| {
        if value.is_nan() || (value.fract() == 0.0 && value.abs() <= LARGEST_LABEL) {
            return Ok((!value.is_nan()).then_some(value as i64));
        }
        let name = &series.columns()[column];
        Err(Error::input(format!(
            "row {row}, column `{name}` is {value:?}, but a class is a whole number; see `label`"
        )))
    };
    series.values().column(column).iter().enumerate().map(label).collect()
}

/// The values at `positions`, row by row in memory.
pub(super) fn windows(series: &Series, positions: &[usize]) -> Result<Array2<f64>> {
    let values = series.values();
    let windows = Array2::from_shape_fn((series.rows(), positions.len()), |(row, at)| values[[row, positions[at]]]);
    if let Some(((row, at), _)) = windows.indexed_iter().find(|(_, value)| value.is_nan()) {
        let name = &series.columns()[positions[at]];
        return Err(Error::input(format!("row {row}, column `{name}` is missing, and a window must be whole")));
    }
    Ok(windows)
}

pub(super) fn rescale(windows: &mut Array2<f64>, scale: Scale) {
    windows.mapv_inplace(|value| scale.apply(value).clamp(-FARTHEST, FARTHEST));
}

/// One row as the network takes it: a window of one column.
pub(super) fn window(windows: &Array2<f64>, row: usize) -> ArrayView2<'_, f64> {
    windows.row(row).insert_axis(Axis(1))
}

/// The classes that were found against the labels, if any row has one.
pub(super) fn errors(found: &[i64], labels: &[Option<i64>]) -> Option<ClassErrors> {
    let (mut sizes, mut wrong) = (HashMap::new(), 0);
    for (found, label) in found.iter().zip(labels).filter_map(|(&found, &label)| Some((found, label?))) {
        *sizes.entry(label).or_insert(0) += 1;
        wrong += usize::from(found != label);
    }
    let (rows, commonest): (usize, usize) = (sizes.values().sum(), *sizes.values().max()?);
    let share = |part: usize| part as f64 / rows as f64;
    Some(ClassErrors { rows, wrong, error: share(wrong), chance_error: share(rows - commonest) })
}
