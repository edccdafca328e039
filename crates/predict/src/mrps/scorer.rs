//! The fitted method: what a model stores, and how it scores rows.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use ndarray::ArrayView2;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::classifier::{self, Coefficients};
use super::embedding::Embedding;
use super::similarity::Similarity;
use crate::inputs::Inputs;
use crate::method::Predictor;
use regimen_core::gmm::Mixture;
use regimen_core::{Control, Result};

/// The log odds level off at this. A Gaussian's tail is never that sure, and one point far out in it would outweigh all
/// others in the exponential loss.
const SUREST: f64 = 10.0;
/// The rows scored as one piece of work.
const CHUNK: usize = 1024;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Scorer {
    pub(super) features: Features,
    pub(super) coefficients: Coefficients,
}

/// What the classifier's two features are measured with.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Features {
    pub embedding: Embedding,
    pub pattern: Mixture,
    pub normal: Mixture,
    pub similarity: Similarity,
}

impl Features {
    /// The function from vectors, as columns, to their similarity and log odds.
    pub fn measure(&self) -> Result<impl Fn(ArrayView2<'_, f64>) -> Vec<[f64; 2]> + Sync> {
        let (pattern, normal) = (self.pattern.density()?, self.normal.density()?);
        Ok(move |vectors: ArrayView2<'_, f64>| {
            let log_odds = pattern.logs(vectors).into_iter().zip(normal.logs(vectors)).map(|(p, n)| p - n);
            let both = self.similarity.of(&self.embedding, vectors).into_iter().zip(log_odds);
            both.map(|(similarity, log_odds)| [similarity, SUREST * (log_odds / SUREST).tanh()]).collect()
        })
    }
}

impl Predictor for Scorer {
    fn validate(&self, columns: usize) -> Result<(), &'static str> {
        let Features { embedding, pattern, normal, similarity } = &self.features;
        if !embedding.is_valid(columns) {
            return Err("its embedding does not fit its columns");
        }
        if !pattern.is_valid(embedding.size()) || !normal.is_valid(embedding.size()) {
            return Err("a mixture does not fit its embedding");
        }
        if similarity.is_valid(embedding) { Ok(()) } else { Err("its patterns do not fit its embedding") }
    }

    fn scores(&self, inputs: Inputs<'_>, control: &Control) -> Result<Vec<f64>> {
        let (embedding, measure) = (&self.features.embedding, self.features.measure()?);
        let rows: Vec<usize> = embedding.rows(&inputs.runs()).collect();
        let done = AtomicUsize::new(0);
        let chunk = |chunk: &[usize]| {
            control.report(done.fetch_add(chunk.len(), Relaxed), rows.len())?;
            Ok(measure(embedding.vectors(inputs.values, chunk).view()))
        };
        let features: Vec<_> = rows.par_chunks(CHUNK).map(chunk).collect::<Result<_>>()?;
        let mut scores = vec![f64::NAN; inputs.values.nrows()];
        for (&row, features) in rows.iter().zip(features.into_iter().flatten()) {
            scores[row] = classifier::score(self.coefficients, features);
        }
        Ok(scores)
    }
}
