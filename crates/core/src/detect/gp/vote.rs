//! From distances to changes: the chi-squared test of one row, and the vote among several.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::Config;
use crate::detect::Cut;

/// The rule that makes a change of `votes` outliers among `span` rows.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub(super) struct Vote {
    /// A row that scores above this is an outlier.
    pub threshold: f64,
    components: usize,
    votes: usize,
    span: usize,
}

impl Vote {
    pub fn new(config: &Config, components: usize) -> Self {
        let (threshold, components) = (config.threshold(components), components.max(1));
        Self { threshold, components, votes: config.votes, span: config.vote_span }
    }

    /// The change that the last of `distances` completes, if any. They are all those scored by the current model, and
    /// the first is that of row `first`. The change is placed at the first outlier that voted for it.
    pub fn count(&self, distances: &[f64], first: usize) -> Option<Cut> {
        self.count_latest(distances, first, distances.len())
    }

    /// The same, given only the latest distances of the `scored` that there have been.
    pub fn count_latest(&self, distances: &[f64], first: usize, scored: usize) -> Option<Cut> {
        let recent = distances.len().saturating_sub(self.span)..distances.len();
        let mut outliers = recent.filter(|&i| distances[i] > self.threshold);
        let start = outliers.next()?;
        if 1 + outliers.count() < self.votes {
            return None;
        }
        let run = &distances[start..];
        let total: f64 = run.iter().sum();
        // The chance that a true model would have met no run so far out, in as many tries as this one had.
        let tail = chi_squared(self.components * run.len()).sf(total.min(f64::MAX));
        let confidence = (1.0 - tail).powf(scored as f64);
        Some(Cut { index: first + start, confidence, score: total / run.len() as f64, ..Cut::default() })
    }
}

fn chi_squared(freedom: usize) -> ChiSquared {
    ChiSquared::new(freedom as f64).expect("there is at least one degree of freedom")
}

/// The value passed with probability `alpha`. Bisecting the tail stays exact where 1 − `alpha` would round to 1.
pub(crate) fn upper_quantile(freedom: usize, alpha: f64) -> f64 {
    let distribution = chi_squared(freedom);
    let (mut low, mut high) = (0.0, freedom as f64);
    while distribution.sf(high) > alpha {
        high *= 2.0;
    }
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = f64::midpoint(low, high);
        *(if distribution.sf(middle) > alpha { &mut low } else { &mut high }) = middle;
    }
    high
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Spec;

    #[test]
    fn thresholds_match_the_tables_and_a_closed_form() {
        assert!((upper_quantile(1, 0.05) - 3.841_458_820_694).abs() < 1e-9);
        assert!((upper_quantile(3, 0.05) - 7.814_727_903_251).abs() < 1e-9);
        assert!((upper_quantile(2, 1e-30) + 2.0 * 1e-30_f64.ln()).abs() < 1e-6);
    }

    #[test]
    fn two_outliers_in_three_rows_make_a_change_at_the_first() {
        let vote = Vote::new(&Config::new(&Spec::default()).unwrap(), 1);
        let change = |distances: &[f64]| vote.count(distances, 100).map(|cut| cut.index);
        assert_eq!(change(&[0.0, 9.0, 0.0, 9.0]), Some(101));
        assert_eq!(change(&[0.0, 0.0, 9.0, 9.0]), Some(102));
        assert_eq!(change(&[9.0, 0.0, 0.0, 9.0]), None);
    }
}
