//! Where a change is, given the log-likelihood of each row that it could be at.

use crate::linalg::argmax;
use crate::segmentation::Interval;

/// The posterior probability that an interval holds.
const COVERAGE: f64 = 0.9;
/// A row that is this many nats under the best adds nothing to a sum of probabilities.
pub(in crate::detect) const NEGLIGIBLE: f64 = 40.0;

/// The shortest credible interval that holds row `index`. `likelihoods` are those of rows `first` and on.
pub(in crate::detect) fn credible_interval(first: usize, likelihoods: &[f64], index: usize) -> Interval {
    let greatest = likelihoods[argmax(likelihoods)];
    // On a long span nearly every row is out of the question.
    let matters = |&at: &usize| likelihoods[at] > greatest - NEGLIGIBLE || first + at == index;
    let from = (0..likelihoods.len()).find(matters).unwrap_or(0);
    let to = (0..likelihoods.len()).rfind(matters).unwrap_or(0);
    let (first, likelihoods) = (first + from, &likelihoods[from..=to]);
    let candidates = index - first;
    let mut below = vec![0.0];
    below.extend(likelihoods.iter().scan(0.0, |mass, value| {
        *mass += (value - greatest).exp();
        Some(*mass)
    }));
    let wanted = COVERAGE * below[likelihoods.len()];
    let mass = |low: usize, high: usize| below[high + 1] - below[low];
    let mut past = 0;
    let starting_at = |low: usize| {
        past += below[past..].iter().take_while(|&&mass| mass - below[low] < wanted).count();
        (past <= likelihoods.len()).then(|| (low, past.saturating_sub(1).max(candidates)))
    };
    let (low, high) = (0..=candidates)
        .map_while(starting_at)
        .min_by_key(|(low, high)| high - low)
        .unwrap_or((candidates, candidates));
    // Rows are whole, so the mass overshoots. A row less at either end may be nearer the mark.
    let choices = [(low, high), ((low + 1).min(candidates), high), (low, high.saturating_sub(1).max(candidates))];
    let miss = |&(low, high): &(usize, usize)| (mass(low, high) - wanted).abs();
    let (low, high) = choices.into_iter().min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or((low, high));
    Interval { low: first + low, high: first + high }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gaussian_posterior_gets_its_textbook_interval() {
        let likelihoods: Vec<_> = (-500..=500).map(|row| -0.5 * (f64::from(row) / 100.0).powi(2)).collect();
        let Interval { low, high } = credible_interval(1000, &likelihoods, 1500);
        assert_eq!(high - low + 1, 329, "2 × 1.645 deviations");
    }

    #[test]
    fn a_certain_change_gets_one_row() {
        assert_eq!(credible_interval(7, &[0.0, 1e9, 0.0], 8), Interval { low: 8, high: 8 });
    }
}
