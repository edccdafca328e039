//! One fit to a sample: the mixtures, the patterns, and the classifier on their features.

use super::classifier::{self, Example};
use super::sample::Sample;
use super::scorer::{Features, Scorer};
use super::similarity::Similarity;
use regimen_core::gmm::Fitter;
use regimen_core::{Control, Result};

/// The shrinkages that are tried, for as long as each does better than the last. Noisy patterns need the first, and those
/// on a thin attractor the last.
pub(super) const SHRINKAGES: [f64; 3] = [1.0, 0.1, 0.01];

/// What the caller fixed.
#[derive(Debug, Clone, Copy)]
pub(super) struct Given {
    pub pattern_components: Option<usize>,
    pub normal_components: Option<usize>,
    pub shrinkage: Option<f64>,
    pub similarity_width: Option<f64>,
}

pub(super) struct Trial {
    pub scorer: Scorer,
    pub shrinkage: f64,
    /// What the classifier was fitted to.
    pub examples: Vec<Example>,
    /// The log loss of those examples, by which trials on the same points are compared.
    pub loss: f64,
}

/// The trial with the shrinkage that was given, or else with the best.
pub(super) fn learn(sample: &Sample, given: Given, control: &Control) -> Result<Trial> {
    if let Some(shrinkage) = given.shrinkage {
        return trial(sample, given, shrinkage, control);
    }
    let share = |done: usize| done as f64 / SHRINKAGES.len() as f64;
    let nth = |at: usize| trial(sample, given, SHRINKAGES[at], &control.stage(share(at)..share(at + 1)));
    let mut best = nth(0)?;
    for at in 1..SHRINKAGES.len() {
        match nth(at)? {
            rival if rival.loss < best.loss => best = rival,
            _ => break,
        }
    }
    Ok(best)
}

fn trial(sample: &Sample, given: Given, shrinkage: f64, control: &Control) -> Result<Trial> {
    let fitter = Fitter::new(sample.vectors(|_| true).view(), shrinkage);
    let patterns = sample.vectors(|point| point.pattern);
    let normals = sample.vectors(|point| !point.pattern);
    let features = Features {
        embedding: sample.embedding.clone(),
        pattern: fitter.fit(patterns.view(), given.pattern_components, &control.stage(0.0..0.3))?,
        normal: fitter.fit(normals.view(), given.normal_components, &control.stage(0.3..0.8))?,
        similarity: Similarity::new(&sample.embedding, patterns.view(), given.similarity_width),
    };
    let examples = out_of_fold(&features, &fitter, sample, &control.stage(0.8..1.0))?;
    let coefficients = classifier::fit(&examples)?;
    let loss = classifier::log_loss(coefficients, &examples);
    Ok(Trial { scorer: Scorer { features, coefficients }, shrinkage, examples, loss })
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
