//! The working that goes with the cuts: the ratio across each, and its value at every row.

use std::collections::BTreeMap;
use std::ops::Range;

use super::scorer::RatioScorer;
use super::sketch::{self, Sketch};
use crate::detect::search::{Split, segments};
use crate::segmentation::{FittedModel, Scores};
use crate::{Control, Result};

/// A ratio averages 1 over the reference, so by Markov's inequality at most 5% of rows like those pass this.
const THRESHOLD: f64 = 20.0;
/// The most samples of a segment that its ratio is learnt from.
const MOST_SAMPLES: usize = 1024;

/// Each row scores the ratio of its segment's density to that of the segment before. The first segment has none
/// before it, and is scored by the second's ratio; a series with no change is taken as two halves.
pub(super) fn of(scorer: &RatioScorer<'_>, splits: &[Split], control: &Control) -> Result<(Vec<FittedModel>, Scores)> {
    let rows = scorer.channels.rows();
    let parts = if splits.is_empty() { vec![0..rows / 2, rows / 2..rows] } else { segments(&(0..rows), splits) };
    let (mut models, mut values) = (Vec::new(), vec![f64::NAN; rows]);
    for (before, [reference, test]) in parts.array_windows().enumerate() {
        control.report(test.start, rows)?;
        let (width, logs) = across(scorer, reference.start..test.end, test.start, control)?;
        let (of_reference, of_test) = logs.split_at(reference.len());
        let scored = if before == 0 { &logs } else { of_test };
        values[test.end - scored.len()..test.end].iter_mut().zip(scored).for_each(|(value, log)| *value = log.exp());

        let [of_reference, of_test] = [of_reference, of_test].map(|side| ndarray::aview1(side).mean().unwrap_or(0.0));
        let parameters = [("width", width as f64), ("divergence", of_test), ("reverse_divergence", -of_reference)];
        models.push(FittedModel {
            segment: splits.len().min(before + 1),
            component: None,
            column: None,
            model: scorer.learner.estimator().to_string(),
            parameters: BTreeMap::from(parameters.map(|(name, value)| (name.to_owned(), value))),
            log_likelihood: of_test * test.len() as f64,
            seasons: None,
        });
    }
    Ok((models, Scores { values, threshold: THRESHOLD }))
}

/// The width of sample that best tells the sides of `cut` apart, and the log ratio at each row of `span`.
fn across(scorer: &RatioScorer<'_>, span: Range<usize>, cut: usize, control: &Control) -> Result<(usize, Vec<f64>)> {
    let row = cut - span.start;
    let stretch = scorer.channels.stretch(span.clone(), &[]);
    let sketches = stretch.as_ref().map(|stretch| sketch::ranked(stretch, scorer.window, row..row + 1)).transpose()?;
    let Some(Sketch { samples, cut, .. }) = sketches.into_iter().flatten().next() else {
        // Nothing varies, so the two sides are alike.
        return Ok((1, vec![0.0; span.len()]));
    };
    let all: Vec<_> = (0..samples.len()).collect();
    let logs = scorer.learner.learn(&samples, &all, cut, MOST_SAMPLES, control)?.score(&samples, &all, control)?;
    // The rows at either end are in the middle of no run, and take the nearest.
    let of_row = |row: usize| logs[row.saturating_sub(samples.middle()).min(logs.len() - 1)];
    Ok((samples.width, (0..span.len()).map(of_row).collect()))
}
