//! Models and scores for cuts that have been confirmed, or that another method has chosen.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use ndarray::{ArrayView2, s};
use rayon::prelude::*;

use super::chain::{BATCH, Components, Scratch};
use super::{Config, MIN_EXAMPLES};
use crate::gp::Kernel;
use crate::segmentation::{FittedModel, Scores};
use crate::{Control, Result, Spec};

/// The most examples fitted in a segment. It bounds the cost of the fit, and of scoring each row.
const SAMPLE: usize = 48;

impl Config {
    /// The kernel that was given, or else the one that best explains the first component of these rows.
    fn choose_kernel(&self, embedding: ArrayView2<'_, f64>, control: &Control) -> Result<Kernel> {
        let (rows, first) = (embedding.nrows(), Components::new(embedding.slice(s![.., ..1])));
        let searched = match self.kernel {
            None if rows > self.lags => first.fit(None, self.lags, &sample(self.lags..rows), control)?.kernel(),
            _ => None,
        };
        Ok(self.kernel.clone().or(searched).unwrap_or_else(Kernel::locally_periodic))
    }

    /// Fits each segment on rows spread across it, and scores all its rows. The first `lags` rows of the series are
    /// not scored, and a segment that ends among them has no model. The settings used come last.
    pub fn fit_segments(
        &self,
        embedding: ArrayView2<'_, f64>,
        cuts: &[usize],
        control: &Control,
    ) -> Result<(Vec<FittedModel>, Scores, Spec)> {
        let rows = embedding.nrows();
        let longest = crate::detect::spans(cuts, 0..rows).into_iter().max_by_key(Range::len).unwrap_or_default();
        let (kernel, components) =
            (self.choose_kernel(embedding.slice(s![longest, ..]), control)?, Components::new(embedding));
        let (mut values, done) = (vec![f64::NAN; rows], AtomicUsize::new(0));
        let mut rest = &mut values[..];
        let own_scores = |span: Range<usize>| (rest.split_off_mut(..span.len()).unwrap_or_default(), span);
        let segments: Vec<_> = crate::detect::spans(cuts, 0..rows).into_iter().map(own_scores).collect();
        let fit = |(segment, (values, Range { start, end })): (usize, (&mut [f64], _))| {
            let scored = self.lags.max(start);
            if scored >= end {
                return Ok(Vec::new());
            }
            // Only a segment too short to do otherwise learns from examples whose lags lie before it.
            let first = (start + self.lags).min(end.saturating_sub(MIN_EXAMPLES)).max(scored);
            let model = components.fit(Some(&kernel), self.lags, &sample(first..end), control)?;
            let batches = values[scored - start..].par_chunks_mut(BATCH).enumerate();
            batches.try_for_each_init(Scratch::default, |scratch, (batch, distances)| {
                let from = scored + batch * BATCH;
                model.score(embedding, from..from + distances.len(), distances, scratch);
                control.check()
            })?;
            control.report(done.fetch_add(end - start, Relaxed) + end - start, rows)?;
            Ok(model.describe(segment).collect())
        };
        let models = segments.into_par_iter().enumerate().map(fit).collect::<Result<Vec<_>>>()?.concat();
        let used = Spec { lags: Some(self.lags), kernel: Some(kernel.to_string()), ..Spec::default() };
        Ok((models, Scores { values, threshold: self.threshold(components.count()) }, used))
    }
}

fn sample(rows: Range<usize>) -> Vec<usize> {
    let size = rows.len().min(SAMPLE);
    (0..size).map(|i| rows.start + crate::reduce::spread(i, size, rows.len())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::arbitrary_rows;

    #[test]
    fn every_row_past_the_lags_is_scored_and_an_outlier_stands_out() {
        let mut embedding = arbitrary_rows(900, 2);
        embedding.slice_mut(ndarray::s![402.., ..]).mapv_inplace(|value| value + 20.0);
        embedding[(700, 0)] += 6.0;
        let config = Config::new(&Spec::default()).unwrap();
        let (models, scores, _) = config.fit_segments(embedding.view(), &[2, 400, 402], &Control::default()).unwrap();
        assert_eq!(models.iter().map(|model| model.segment).collect::<Vec<_>>(), [1, 1, 2, 2, 3, 3]);
        assert!(scores.values[4..].iter().all(|score| score.is_finite()));
        assert!(scores.values[700] > scores.threshold);
        assert!(scores.values.iter().filter(|&&score| score > scores.threshold).count() < 60);
    }
}
