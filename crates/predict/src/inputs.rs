//! From the caller's columns to a predictor's inputs, using nothing later than each row: fill, transform, standardise.

use regimen_core::updated;
use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut1, Axis, aview1, s};
use serde::{Deserialize, Serialize};

use regimen_core::error::count;
use regimen_core::preprocess::{self, LONGEST_FILLED_GAP, Scale, standardise, transform};
use regimen_core::spec::{Missing, Transform, nearest};
use regimen_core::{Error, Result, Series, Spec};

/// In deviations. A value further out says no more, and its square could overflow.
pub(super) const FARTHEST: f64 = 1e6;

/// Prepared rows, under the caller's numbers.
#[derive(Clone, Copy)]
pub(super) struct Inputs<'a> {
    /// Rows by columns, at the training rows' zero mean and unit deviation. NaN in a gap too long to fill.
    pub values: ArrayView2<'a, f64>,
    /// They tile the rows.
    pub recordings: &'a [Range<usize>],
}

impl Inputs<'_> {
    /// The longest stretches of one recording in which every value is finite.
    pub fn runs(&self) -> Vec<Range<usize>> {
        let mut runs = Vec::new();
        for recording in self.recordings {
            let mut start = recording.start;
            let gaps = recording.clone().filter(|&row| self.values.row(row).iter().any(|value| value.is_nan()));
            for end in gaps.chain([recording.end]) {
                runs.extend((start < end).then_some(start..end));
                start = end + 1;
            }
        }
        runs
    }
}

/// How a series becomes inputs.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Preparation {
    pub columns: Vec<String>,
    pub missing: Missing,
    pub transform: Transform,
    scales: Vec<Scale>,
}

impl Preparation {
    /// One that has yet to [`learn`](Self::learn) its columns.
    pub fn new(spec: &Spec) -> Result<Self> {
        preprocess::Config::new(spec)?;
        if spec.missing == Some(Missing::Interpolate) {
            return Err(Error::setting(
                "missing",
                "must be previous or error for a predictor, which cannot look ahead",
            ));
        }
        let (missing, transform) = (spec.missing.unwrap_or(Missing::Previous), spec.transform);
        Ok(Self { columns: vec![], missing, transform: transform.unwrap_or(Transform::None), scales: vec![] })
    }

    /// Keeps those of `columns` that vary within the `training` recordings, which start at row 0, and finds their scales.
    pub fn learn(
        &self,
        series: &Series,
        columns: Vec<String>,
        training: &[Range<usize>],
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let (mut learnt, mut idle) = (self.clone(), Vec::new());
        let rows = training.last().map_or(0, |last| last.end);
        for (position, name) in self.locate(series, &columns)?.into_iter().zip(columns) {
            let mut column = series.values().slice(s![..rows, position]).to_owned();
            let resolution = transform::resolutions(self.transform, column.view().insert_axis(Axis(1)));
            self.fill_and_transform(column.view_mut(), training);
            let known: Vec<f64> = column.into_iter().filter(|value| !value.is_nan()).collect();
            let scale = (!known.is_empty()).then(|| standardise(aview1(&known).insert_axis(Axis(1)), &resolution).1[0]);
            match scale.filter(|scale| scale.deviation > 0.0) {
                Some(scale) => {
                    learnt.columns.push(name);
                    learnt.scales.push(scale);
                }
                None => idle.push(name),
            }
        }
        if learnt.columns.is_empty() {
            return Err(Error::input("no input column varies in the training rows, so there is nothing to go by"));
        }
        if let Some(first) = idle.first() {
            let idle = count(idle.len(), "column");
            warnings.push(format!("left out {idle} with no variation in the training rows, the first being `{first}`"));
        }
        Ok(learnt)
    }

    /// The values of [`Inputs`].
    pub fn apply(
        &self,
        series: &Series,
        recordings: &[Range<usize>],
        warnings: &mut Vec<String>,
    ) -> Result<Array2<f64>> {
        if let Some(absent) = self.columns.iter().find(|name| !series.columns().contains(name)) {
            let near = nearest_column(series, absent);
            return Err(Error::input(format!(
                "the model needs column `{absent}`; the nearest numeric one is `{near}`"
            )));
        }
        let (positions, given) = (self.locate(series, &self.columns)?, series.values());
        let mut values = Array2::from_shape_fn((series.rows(), positions.len()), |(i, j)| given[[i, positions[j]]]);
        let mut gaps = values.indexed_iter().filter(|(_, value)| value.is_nan());
        if let Some(((row, column), _)) = gaps.next() {
            warnings.push(format!(
                "found {}, the first at row {row}, column `{}`; a value stands in for up to {LONGEST_FILLED_GAP} \
                 rows after it, and rows that need more have no score",
                count(1 + gaps.count(), "missing value"),
                self.columns[column],
            ));
        }
        for (mut column, scale) in values.columns_mut().into_iter().zip(&self.scales) {
            self.fill_and_transform(column.view_mut(), recordings);
            column.mapv_inplace(|value| scale.apply(value).clamp(-FARTHEST, FARTHEST));
        }
        Ok(values)
    }

    /// Leaves out all but these columns, here and in the `values` that it gave.
    pub fn keep(&mut self, columns: &[String], values: &mut Array2<f64>) {
        let kept: Vec<usize> = (0..self.columns.len()).filter(|&at| columns.contains(&self.columns[at])).collect();
        (self.columns, self.scales) = kept.iter().map(|&at| (self.columns[at].clone(), self.scales[at])).unzip();
        *values = Array2::from_shape_fn((values.nrows(), kept.len()), |(row, at)| values[[row, kept[at]]]);
    }

    pub fn validate(&self) -> Result<(), &'static str> {
        let fits = self.scales.len() == self.columns.len() && self.scales.iter().all(|scale| scale.deviation > 0.0);
        if fits && !self.columns.is_empty() { Ok(()) } else { Err("its scales do not fit its columns") }
    }

    /// Where `columns` are in the series. Their values are checked as a detector's are.
    fn locate(&self, series: &Series, columns: &[String]) -> Result<Vec<usize>> {
        let (columns, missing, transform) = (Some(columns.to_vec()), Some(self.missing), Some(self.transform));
        let config = preprocess::Config::new(&updated!(Spec { columns, missing, transform, ..Spec::default() }))?;
        let positions = config.named_columns(series)?;
        config.check_values(series, &positions, 0)?;
        Ok(positions)
    }

    fn fill_and_transform(&self, mut column: ArrayViewMut1<'_, f64>, recordings: &[Range<usize>]) {
        for recording in recordings {
            let (mut last, mut gap) = (f64::NAN, 0);
            for value in column.slice_mut(s![recording.clone()]) {
                gap = if value.is_nan() { gap + 1 } else { 0 };
                let filled = (1..=LONGEST_FILLED_GAP).contains(&gap);
                let level = if filled { last } else { transform::level(self.transform, *value) };
                *value = if self.transform == Transform::None { level } else { level - last };
                last = level;
            }
        }
    }
}

/// Where the column that a setting names is in the series.
pub(super) fn position(series: &Series, setting: &str, name: &str) -> Result<usize> {
    series.columns().iter().position(|column| column == name).ok_or_else(|| {
        let near = nearest_column(series, name);
        Error::setting(
            setting,
            format_args!("names `{name}`, which is absent or not numeric; the nearest numeric column is `{near}`"),
        )
    })
}

fn nearest_column<'a>(series: &'a Series, name: &str) -> &'a str {
    nearest(name, series.columns().iter().map(String::as_str)).unwrap_or_default()
}
