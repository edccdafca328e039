//! `mrps_gmm`: Wang's Gaussian mixtures in a multivariate reconstructed phase space (2013, chapter 3).
//!
//! Each row becomes a vector x of delayed values. It is a pattern if an event follows, and otherwise normal, and each
//! of those states has a mixture. The score is 1 / (1 + exp(−2 f)), where
//!
//! ```text
//! f(x) = β₁ · (similarity of x to the patterns) + β₂ · ln(p(x | pattern) / p(x | normal)) + β₃
//! ```

mod classifier;
mod embedding;
mod sample;
mod scorer;
mod similarity;

use self::classifier::Example;
use self::embedding::Embedding;
use self::sample::Sample;
use self::scorer::Features;
pub(super) use self::scorer::Scorer;
use self::similarity::Similarity;
use super::evaluate::auc;
use super::method::{Fit, Fitted, Trainer, Training};
use super::{Embedded, Learnt};
use crate::gmm::{Fitter, MAX_COMPONENTS};
use crate::{Control, Error, Result, Spec};

/// Wang predicts one step ahead.
const HORIZON: usize = 1;

/// The settings of this method.
pub(super) struct Config {
    horizon: usize,
    embedding: embedding::Config,
    pattern_components: Option<usize>,
    normal_components: Option<usize>,
    similarity_width: Option<f64>,
}

impl Config {
    pub fn new(spec: &Spec) -> Result<Self> {
        let Spec { pattern_components, normal_components, similarity_width, .. } = *spec;
        for (name, size) in [("pattern_components", pattern_components), ("normal_components", normal_components)] {
            if let Some(size) = size.filter(|size| !(1..=MAX_COMPONENTS).contains(size)) {
                return Err(Error::setting(name, format_args!("must be from 1 to {MAX_COMPONENTS}; it is {size}")));
            }
        }
        if let Some(width) = similarity_width.filter(|width| !similarity::WIDTHS.contains(width)) {
            let (least, most) = similarity::WIDTHS.into_inner();
            return Err(Error::setting(
                "similarity_width",
                format_args!("must be from {least} to {most}; it is {width}"),
            ));
        }
        let (horizon, embedding) = (spec.horizon.unwrap_or(HORIZON), embedding::Config::new(spec)?);
        Ok(Self { horizon, embedding, pattern_components, normal_components, similarity_width })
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
        let mut warnings = Vec::new();
        let embedding = self.embedding.choose(training, &mut warnings, &control.stage(0.0..0.1))?;
        let sample = Sample::draw(training, &embedding, self.horizon)?;
        let fitter = Fitter::new(sample.vectors(|_| true).view());
        let patterns = sample.vectors(|point| point.pattern);
        let normals = sample.vectors(|point| !point.pattern);
        let features = Features {
            pattern: fitter.fit(patterns.view(), self.pattern_components, &control.stage(0.1..0.4))?,
            normal: fitter.fit(normals.view(), self.normal_components, &control.stage(0.4..0.8))?,
            similarity: Similarity::new(&embedding, patterns.view(), self.similarity_width),
            embedding,
        };
        let examples = out_of_fold(&features, &fitter, &sample, &control.stage(0.8..1.0))?;
        let coefficients = classifier::fit(&examples)?;
        let score = |example: &Example| (classifier::score(coefficients, example.features), example.pattern);
        let validated_auc = auc(examples.iter().map(score).collect()).unwrap_or(0.5);

        let sizes = [&features.pattern, &features.normal].map(|mixture| mixture.components.len());
        let Embedding { dimensions, delays } = features.embedding.clone();
        let embedded = |(at, column): (usize, &String)| Embedded {
            column: column.clone(),
            dimension: dimensions[at],
            delay: delays[at],
        };
        let parameters = [
            ("pattern_components", sizes[0] as f64),
            ("normal_components", sizes[1] as f64),
            ("beta_similarity", coefficients[0]),
            ("beta_log_odds", coefficients[1]),
            ("beta_constant", coefficients[2]),
            ("validated_auc", validated_auc),
        ];
        let learnt = Learnt {
            parameters: parameters.into_iter().map(|(name, value)| (name.into(), value)).collect(),
            embedding: training.columns.iter().enumerate().map(embedded).collect(),
            ..Learnt::default()
        };
        let settings = Spec {
            embedding_dimension: Some(dimensions),
            embedding_delay: Some(delays),
            pattern_components: self.pattern_components.or(Some(sizes[0])),
            normal_components: self.normal_components.or(Some(sizes[1])),
            similarity_width: Some(features.similarity.width),
            ..Spec::default()
        };
        let alarm_score = classifier::alarm_score(coefficients, &examples);
        let predictor = Fitted::MrpsGmm(Scorer { features, coefficients });
        Ok(Fit { predictor, horizon: self.horizon, alarm_score, learnt, settings, warnings })
    }
}

/// The features of each vector, from mixtures and patterns that leave out its fold. Taken from the whole sample they
/// would know each pattern by heart, and the classifier would trust them too far.
fn out_of_fold(features: &Features, fitter: &Fitter, sample: &Sample, control: &Control) -> Result<Vec<Example>> {
    let mut examples = Vec::new();
    for fold in 0..sample.folds {
        let others = |pattern: bool| sample.vectors(|point| point.fold != fold && point.pattern == pattern);
        let (patterns, normals) = (others(true), others(false));
        let normal = match normals.ncols() {
            0 => features.normal.clone(),
            _ => fitter.refit(&features.normal, normals.view(), control)?,
        };
        let rest = Features {
            pattern: fitter.refit(&features.pattern, patterns.view(), control)?,
            normal,
            similarity: Similarity::new(&features.embedding, patterns.view(), Some(features.similarity.width)),
            embedding: features.embedding.clone(),
        };
        let values = rest.measure()?(sample.vectors(|point| point.fold == fold).view());
        let points = sample.points.iter().filter(|point| point.fold == fold).zip(values);
        examples.extend(points.map(|(point, features)| Example { features, pattern: point.pattern, rows: point.rows }));
        control.report(fold + 1, sample.folds)?;
    }
    Ok(examples)
}
