//! `mrps_gmm`: Wang's Gaussian mixtures in a multivariate reconstructed phase space (2013, chapter 3).
//!
//! Each row becomes a vector x of delayed values. It is a pattern if an event follows, and otherwise normal, and each
//! of those states has a mixture. The score is 1 / (1 + exp(−2 f)), where
//!
//! ```text
//! f(x) = β₁ · (similarity of x to the patterns) + β₂ · ln(p(x | pattern) / p(x | normal)) + β₃
//! ```

mod classifier;
mod columns;
mod embedding;
mod learn;
mod sample;
mod scorer;
mod similarity;

use regimen_core::updated;
use std::ops::RangeInclusive;

use ndarray::Axis;

use self::classifier::Example;
use self::embedding::Embedding;
use self::learn::{Given, Trial, learn};
use self::sample::Sample;
pub(super) use self::scorer::Scorer;
use super::evaluate::auc;
use super::inputs::Inputs;
use super::method::{Fit, Fitted, Trainer, Training};
use super::{Embedded, Learnt};
use regimen_core::error::count;
use regimen_core::gmm::MAX_COMPONENTS;
use regimen_core::{Control, Error, Result, Spec};

/// Wang predicts one step ahead.
const HORIZON: usize = 1;
/// The most vectors of each state that the model is fitted to. Rare patterns are all kept, however many normal rows
/// lie between them.
const MOST_VECTORS: usize = 4000;
/// The values of `shrinkage` and `similarity_width`, which reach far past the useful ones on either side.
const SCALES: RangeInclusive<f64> = 1e-3..=1e3;

/// The settings of this method.
pub(super) struct Config {
    horizon: usize,
    embedding: embedding::Config,
    given: Given,
    /// Whether the caller has left it open which columns to use.
    chooses_columns: bool,
}

impl Config {
    pub fn new(spec: &Spec) -> Result<Self> {
        let Spec { pattern_components, normal_components, shrinkage, similarity_width, .. } = *spec;
        for (name, size) in [("pattern_components", pattern_components), ("normal_components", normal_components)] {
            if let Some(size) = size.filter(|size| !(1..=MAX_COMPONENTS).contains(size)) {
                return Err(Error::setting(name, format_args!("must be from 1 to {MAX_COMPONENTS}; it is {size}")));
            }
        }
        for (name, value) in [("shrinkage", shrinkage), ("similarity_width", similarity_width)] {
            if let Some(value) = value.filter(|value| !SCALES.contains(value)) {
                let (least, most) = SCALES.into_inner();
                return Err(Error::setting(name, format_args!("must be from {least} to {most}; it is {value}")));
            }
        }
        Ok(Self {
            horizon: spec.horizon.unwrap_or(HORIZON),
            embedding: embedding::Config::new(spec)?,
            given: Given { pattern_components, normal_components, shrinkage, similarity_width },
            chooses_columns: spec.columns.is_none() && spec.embedding_dimension.is_none(),
        })
    }

    /// Fits the model, once its columns and their embedding are settled.
    fn fit_embedded(&self, training: &Training<'_>, embedding: &Embedding, control: &Control) -> Result<Fit> {
        let sample = Sample::draw(training, embedding, self.horizon, MOST_VECTORS)?;
        let Trial { scorer, shrinkage, examples, .. } = learn(&sample, self.given, control)?;
        let Scorer { features, coefficients } = &scorer;
        let settings = updated!(Spec {
            columns: Some(training.columns.to_vec()),
            embedding_dimension: Some(embedding.dimensions.clone()),
            embedding_delay: Some(embedding.delays.clone()),
            pattern_components: self.given.pattern_components.or(Some(features.pattern.components.len())),
            normal_components: self.given.normal_components.or(Some(features.normal.components.len())),
            shrinkage: Some(shrinkage),
            similarity_width: Some(features.similarity.width),
            ..Spec::default()
        });
        Ok(Fit {
            horizon: self.horizon,
            alarm_score: classifier::alarm_score(*coefficients, &examples),
            learnt: summary(&scorer, &examples, training.columns),
            predictor: Fitted::MrpsGmm(scorer),
            settings,
            warnings: Vec::new(),
        })
    }
}

impl Trainer for Config {
    fn least_horizon(&self) -> usize {
        self.horizon
    }

    fn check(&self, training: &Training<'_>) -> Result<()> {
        self.embedding.check(training.columns)
    }

    fn fit(&self, training: &Training<'_>, control: &Control) -> Result<Fit> {
        let (embedding, slow) = self.embedding.choose(training, &control.stage(0.0..0.05))?;
        let mut kept = Vec::from_iter(0..training.columns.len());
        if self.chooses_columns && kept.len() > 1 {
            let sample = Sample::draw(training, &embedding, self.horizon, columns::MOST_VECTORS)?;
            kept = columns::useful(&sample, self.given, &control.stage(0.05..0.6))?;
        }
        let values = training.inputs.values.select(Axis(1), &kept);
        let names: Vec<String> = kept.iter().map(|&at| training.columns[at].clone()).collect();
        let inputs = Inputs { values: values.view(), ..training.inputs };
        let narrowed = Training { inputs, columns: &names, timeline: training.timeline.clone() };
        let mut fit =
            self.fit_embedded(&narrowed, &self.embedding.settle(&embedding, &kept), &control.stage(0.6..1.0))?;

        if let Some(first) = training.columns.iter().find(|name| !names.contains(name)) {
            let idle = training.columns.len() - kept.len();
            let (idle, more) = (count(idle, "column"), if idle > 1 { " and others" } else { "" });
            fit.warnings.push(format!("left out {idle} that did not help (`{first}`{more}); see `columns`"));
        }
        if let Some(&at) = slow.iter().find(|at| kept.contains(at)) {
            let (name, lag) = (&training.columns[at], count(embedding.delays[at], "row"));
            fit.warnings
                .push(format!("column `{name}` is still correlated after {lag}; if it drifts, set `transform`"));
        }
        Ok(fit)
    }
}

fn summary(Scorer { features, coefficients }: &Scorer, examples: &[Example], columns: &[String]) -> Learnt {
    let score = |example: &Example| (classifier::score(*coefficients, example.features), example.pattern);
    let parameters = [
        ("pattern_components", features.pattern.components.len() as f64),
        ("normal_components", features.normal.components.len() as f64),
        ("beta_similarity", coefficients[0]),
        ("beta_log_odds", coefficients[1]),
        ("beta_constant", coefficients[2]),
        ("validated_auc", auc(examples.iter().map(score).collect()).unwrap_or(0.5)),
    ];
    let Embedding { dimensions, delays } = &features.embedding;
    let embedded = |at: usize| Embedded { column: columns[at].clone(), dimension: dimensions[at], delay: delays[at] };
    Learnt {
        parameters: parameters.into_iter().map(|(name, value)| (name.into(), value)).collect(),
        embedding: (0..columns.len()).map(embedded).collect(),
        ..Learnt::default()
    }
}
