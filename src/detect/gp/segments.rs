//! Models and scores for cuts that another method has chosen.

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::chain::{BATCH, Components, Scratch};
use super::vote::Vote;
use super::{Config, MIN_EXAMPLES};
use crate::segmentation::{FittedModel, Scores};
use crate::{Control, Result};

/// The most examples fitted in a segment. It bounds the cost of the fit, and of scoring each row.
const SAMPLE: usize = 48;

impl Config {
    /// Fits each segment on rows spread across it, and scores all its rows. Unless a kernel was given, each component
    /// of each segment searches for its own. The first `lags` rows of the series are not scored, and a segment that
    /// ends among them has no model.
    #[cfg_attr(not(test), allow(dead_code))]
    pub fn fit_segments(
        &self,
        embedding: ArrayView2<'_, f64>,
        cuts: &[usize],
        control: &Control,
    ) -> Result<(Vec<FittedModel>, Scores)> {
        let rows = embedding.nrows();
        let components = Components::new(embedding);
        let (mut models, mut values) = (Vec::new(), vec![f64::NAN; rows]);
        for (segment, ends) in [&[0], cuts, &[rows]].concat().windows(2).enumerate() {
            let (start, end) = (ends[0], ends[1]);
            let scored = start.max(self.lags);
            if scored >= end {
                continue;
            }
            // Only a segment too short to do otherwise learns from examples whose lags lie before it.
            let first = (start + self.lags).min(end.saturating_sub(MIN_EXAMPLES)).max(scored);
            let size = (end - first).min(SAMPLE);
            let targets: Vec<usize> = (0..size).map(|i| first + crate::reduce::spread(i, size, end - first)).collect();
            let model = components.fit(self.kernel.as_ref(), self.lags, &targets, control)?;
            let batches = values[scored..end].par_chunks_mut(BATCH).enumerate();
            batches.try_for_each_init(Scratch::default, |scratch, (batch, distances)| {
                let from = scored + batch * BATCH;
                model.score(from..from + distances.len(), distances, scratch);
                control.check()
            })?;
            models.extend(model.describe(segment));
            control.report(end, rows)?;
        }
        Ok((models, Scores { values, threshold: Vote::new(self, components.count()).threshold }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Spec;
    use crate::linalg::arbitrary_rows;

    #[test]
    fn every_row_past_the_lags_is_scored_and_an_outlier_stands_out() {
        let mut embedding = arbitrary_rows(900, 2);
        embedding.slice_mut(ndarray::s![402.., ..]).mapv_inplace(|value| value + 20.0);
        embedding[(700, 0)] += 6.0;
        let config = Config::new(&Spec::default()).unwrap();
        let (models, scores) = config.fit_segments(embedding.view(), &[2, 400, 402], &Control::default()).unwrap();
        assert_eq!(models.iter().map(|model| model.segment).collect::<Vec<_>>(), [1, 1, 2, 2, 3, 3]);
        assert!(scores.values[4..].iter().all(|score| score.is_finite()));
        assert!(scores.values[700] > scores.threshold);
        assert!(scores.values.iter().filter(|&&score| score > scores.threshold).count() < 60);
    }
}
