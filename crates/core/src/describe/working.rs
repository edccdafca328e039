//! The models of every segment and column, and what follows from them: each change's size, the outliers, the scores and
//! the expected values.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use ndarray::Array2;
use rayon::prelude::*;

use super::Describer;
use super::effect::Subject;
use super::model::Model;
use crate::baseline::Baseline;
use crate::detect::Cut;
use crate::detect::gp::upper_quantile;
use crate::preprocess::running_medians;
use crate::segmentation::{ChangePoint, Expected, FittedModel, Outlier, Scores};
use crate::simd::vectorised;
use crate::{Control, Result};

/// An outlier is this many deviations both from its neighbours and from its segment's line.
const OUTLIER_DEVIATIONS: f64 = 5.0;
/// A result lists no more.
pub const MOST_OUTLIERS: usize = 100;
/// The share of ordinary rows that score above the threshold.
const ALPHA: f64 = 0.001;
/// The columns whose expected values are kept.
const EXPECTED_COLUMNS: usize = 8;

pub(super) struct Working<'a> {
    describer: Describer<'a>,
    /// For each baseline, a model of each segment.
    models: Vec<Vec<Model>>,
    /// The columns that changes name first, if the baselines are those of components.
    named: BTreeMap<usize, (Baseline, Vec<Model>)>,
}

impl<'a> Working<'a> {
    /// `subjects` are the columns that changes name first.
    pub fn new(describer: Describer<'a>, cuts: &[Cut], subjects: &[Option<usize>], control: &Control) -> Result<Self> {
        let spans = crate::spans(&Vec::from_iter(cuts.iter().map(|cut| cut.index)), 0..describer.prepared.rows.len());
        let widths = |at: usize| [at.wrapping_sub(1), at].map(|at| cuts.get(at).map_or(0, |cut| cut.cause.width));
        let clock = &describer.baselines.clock;
        let fit = |baseline: &Baseline| {
            Vec::from_iter((0..spans.len()).map(|at| Model::fit(baseline, clock, spans[at].clone(), widths(at))))
        };
        let models = describer
            .baselines
            .columns
            .par_iter()
            .map(|baseline| control.check().map(|()| fit(baseline)))
            .collect::<Result<_>>()?;
        let mut named = BTreeMap::new();
        for &column in subjects.iter().flatten().filter(|_| !describer.has_own_baselines) {
            if let std::collections::btree_map::Entry::Vacant(entry) = named.entry(column) {
                let baseline = Baseline::learn(describer.prepared.column(column), clock, Some(0), control)?;
                let models = fit(&baseline);
                entry.insert((baseline, models));
            }
        }
        Ok(Self { describer, models, named })
    }

    fn of(&self, column: usize) -> Option<(&Baseline, &[Model])> {
        match self.describer.has_own_baselines {
            true => Some((&self.describer.baselines.columns[column], &self.models[column])),
            false => self.named.get(&column).map(|(baseline, models)| (baseline, &models[..])),
        }
    }

    /// Fills in how much each change is.
    pub fn measure(&self, changes: &mut [ChangePoint], subjects: &[Option<usize>], regimes: &[usize]) {
        for column in BTreeSet::from_iter(subjects.iter().flatten().copied()) {
            let Some((baseline, models)) = self.of(column) else { continue };
            let is_magnitude = self.describer.prepared.values.column(column).iter().all(|&value| value >= 0.0);
            let subject = Subject::new(baseline, models, is_magnitude);
            (0..subjects.len())
                .filter(|&at| subjects[at] == Some(column))
                .for_each(|at| subject.measure(changes, at, regimes));
        }
    }

    /// Of each segment in turn, for these `columns` or for the components.
    pub fn parameters(&self, columns: &[usize]) -> Vec<FittedModel> {
        let Describer { prepared, baselines, has_own_baselines, .. } = self.describer;
        let chosen = if has_own_baselines { Cow::from(columns) } else { (0..self.models.len()).collect() };
        let of_segment = |segment: usize| {
            chosen.iter().map(move |&at| {
                let model = &self.models[at][segment];
                let mut report = model.report(&baselines.columns[at], &baselines.clock, segment);
                let within = has_own_baselines.then(|| prepared.deviation_within(model.rows.clone(), at)).flatten();
                report.parameters.extend(within.map(|deviation| ("deviation_within_run".into(), deviation)));
                let span = [model.rows.start, model.rows.end].map(|row| self.describer.boundary(row) as f64);
                report.parameters.extend(["start", "end"].map(String::from).into_iter().zip(span));
                FittedModel {
                    column: has_own_baselines.then(|| self.describer.name(at)),
                    component: (!has_own_baselines).then_some(at),
                    ..report
                }
            })
        };
        (0..self.models.first().map_or(0, Vec::len)).flat_map(of_segment).collect()
    }

    /// For the prepared rows.
    pub fn scores(&self) -> Scores {
        let mut values = vec![0.0; self.describer.prepared.rows.len()];
        for (baseline, models) in self.describer.baselines.columns.iter().zip(&self.models) {
            models.iter().for_each(|model| model.add_distances(baseline, &mut values));
        }
        Scores { values, threshold: upper_quantile(self.models.len().max(1), ALPHA) }
    }

    /// For the prepared rows, of the `subjects` and then of the first columns.
    pub fn expected(&self, subjects: &[Option<usize>]) -> Vec<Expected> {
        let Describer { prepared, baselines, .. } = self.describer;
        let mut columns = Vec::new();
        for column in subjects.iter().flatten().copied().chain(0..prepared.columns.len().min(EXPECTED_COLUMNS)) {
            columns.extend((columns.len() < EXPECTED_COLUMNS && !columns.contains(&column)).then_some(column));
        }
        let expected = |&column: &usize| {
            let ((baseline, models), given) = (self.of(column)?, prepared.column(column));
            let mut bands = Vec::with_capacity(prepared.rows.len());
            for model in models {
                // The band is for samples, which scatter about their runs.
                let within = prepared.deviation_within(model.rows.clone(), column);
                let deviation = within.map_or(model.deviation, |within| {
                    model.deviation.hypot(within / baseline.unit(model.line.mean).max(f64::MIN_POSITIVE))
                });
                let band = |row: usize| baseline.expect(model.band(row, deviation), row, given, &baselines.clock);
                bands.extend(model.rows.clone().map(band));
            }
            Some(Expected { column: self.describer.name(column), values: Array2::from(bands) })
        };
        columns.par_iter().filter_map(expected).collect()
    }

    pub fn outliers(&self) -> Vec<Outlier> {
        let Describer { series, prepared, baselines, has_own_baselines, .. } = self.describer;
        let outlier = |index: usize, column: usize, value: f64, expected: f64| Outlier {
            index,
            time: self.describer.time(index),
            column: self.describer.name(column),
            value,
            expected,
        };
        let in_column = |(column, (baseline, models)): (usize, (&'_ Baseline, &'_ Vec<Model>))| {
            let mut found = Vec::new();
            for model in models {
                let (values, mut medians) = (&baseline.adjusted[model.rows.clone()], vec![0.0; model.rows.len()]);
                vectorised!(running_medians(values, &mut medians));
                let innovation = model.innovation();
                let apart = model.rows.clone().zip(values).zip(medians);
                for ((row, value), median) in
                    apart.filter(|((_, value), median)| (*value - median).abs() > OUTLIER_DEVIATIONS * innovation)
                {
                    let from_line =
                        if model.wanders() { f64::MAX } else { (value - model.level(row)).abs() / model.deviation };
                    let distance = from_line.min((value - median).abs() / innovation);
                    if distance > OUTLIER_DEVIATIONS {
                        found.push((distance, row, column, if model.wanders() { median } else { model.level(row) }));
                    }
                }
            }
            found
        };
        let columns = baselines.columns.par_iter().zip(&self.models).enumerate().filter(|_| has_own_baselines);
        let mut found: Vec<_> = columns.flat_map_iter(in_column).collect();
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let tame = found.into_iter().map(|(_, row, column, adjusted)| {
            let [expected] =
                baselines.columns[column].expect([adjusted], row, prepared.column(column), &baselines.clock);
            outlier(prepared.rows[row], column, prepared.values[[row, column]], expected)
        });
        let wild = prepared.wild.iter().map(|&([index, column], stand_in)| {
            outlier(index, column, series.values()[[index, prepared.columns[column]]], stand_in)
        });
        let mut outliers = Vec::from_iter(wild.chain(tame).take(MOST_OUTLIERS));
        outliers.sort_by_key(|outlier| outlier.index);
        outliers
    }
}
