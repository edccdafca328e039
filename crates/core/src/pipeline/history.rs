//! The pipeline on the history of a comparison, so that it predicts from what `auto` would find there.

use ndarray::{ArrayView2, s};

use super::Timing;
use crate::baseline::{Baseline, Baselines, Clock};
use crate::detect::{Detector, Input, auto};
use crate::preprocess::{self, Column, Selection, standardise, transform};
use crate::spec::Transform;
use crate::{Control, Result, Series, Spec};

/// The rows of a series that count, and their runs, however few they are.
pub(crate) fn select_any(series: &Series, spec: &Spec) -> Result<Selection> {
    Timing::new(spec)?.select(series, &preprocess::Config::new(spec)?, None)
}

/// The baseline of each column of finite `values`, and the rows at which the mean of the first surely changed.
pub(crate) fn learn(
    values: ArrayView2<'_, f64>,
    clock: Clock,
    period: Option<usize>,
    control: &Control,
) -> Result<(Vec<Baseline>, Vec<usize>)> {
    let (standardised, scales) = standardise(values, &transform::resolutions(Transform::None, values));
    let column = |(values, scale)| Column { values, scale, gaps: &[] };
    let columns = Vec::from_iter(values.columns().into_iter().zip(scales).map(column));
    let mut baselines = Baselines::learn(&columns, clock, period, control)?;
    let (others, first) = (baselines.columns.split_off(1), standardised.slice(s![.., ..1]).to_owned());
    let detector = auto::Config::new(&Spec { kinds: Some(vec!["level".into()]), ..Spec::default() })?;
    let input = Input { columns: first.view(), gaps: &[], embedding: first.view(), baselines: &baselines };
    let cuts = if values.nrows() < detector.min_rows() { Vec::new() } else { detector.detect(input, control)?.cuts };
    let sure = cuts.iter().filter(|cut| cut.confidence >= 0.5).map(|cut| cut.index);
    Ok((baselines.columns.into_iter().chain(others).collect(), sure.collect()))
}
