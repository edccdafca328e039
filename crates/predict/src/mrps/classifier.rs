//! The three coefficients, by BFGS on Wang's exponential loss, Σ exp(−y f(x)) + ½ η ‖β‖² with y = ±1.
//!
//! That loss is least where f is half the log odds of a pattern, which is how f becomes a probability.

use argmin::core::{CostFunction, Error as Stop, Executor, Gradient, State};
use argmin::solver::linesearch::BacktrackingLineSearch;
use argmin::solver::linesearch::condition::ArmijoCondition;
use argmin::solver::quasinewton::BFGS;

use regimen_core::{Error, Reason, Result};

/// η, as in all of Wang's examples. It keeps β finite when the states can be told apart without error.
const PENALTY: f64 = 1.0;
/// The search ends at a gradient this small, or after [`MAX_STEPS`].
const TOLERANCE: f64 = 1e-6;
const MAX_STEPS: u64 = 200;
/// The share of the gain promised by the slope that a step must achieve, and what is left of a step that fails.
const SUFFICIENT_GAIN: f64 = 1e-4;
const BACKTRACK: f64 = 0.5;
/// An alarm means at least this many times the usual odds of an event. Where nothing foretells one, the best success
/// rate comes from never ceasing to warn.
const LEAST_LIFT: f64 = 2.0;

/// β: of the similarity, of the log odds, and the constant.
pub(super) type Coefficients = [f64; 3];

/// One labelled vector.
pub(super) struct Example {
    /// Its similarity and its log odds.
    pub features: [f64; 2],
    pub pattern: bool,
    /// The rows that it stands for.
    pub rows: f64,
}

impl Example {
    /// y.
    fn sign(&self) -> f64 {
        if self.pattern { 1.0 } else { -1.0 }
    }
}

/// The probability of a pattern.
pub(super) fn score(beta: Coefficients, features: [f64; 2]) -> f64 {
    probability(margin(&beta, features))
}

fn margin(beta: &[f64], [similarity, log_odds]: [f64; 2]) -> f64 {
    beta[0] * similarity + beta[1] * log_odds + beta[2]
}

fn probability(margin: f64) -> f64 {
    1.0 / (1.0 + (-2.0 * margin).exp())
}

/// The loss is convex, so there is one answer from any start.
pub(super) fn fit(examples: &[Example]) -> Result<Coefficients> {
    let descend = || -> Result<Option<Coefficients>, Stop> {
        let line_search = BacktrackingLineSearch::new(ArmijoCondition::new(SUFFICIENT_GAIN)?).rho(BACKTRACK)?;
        let identity = vec![vec![1.0, 0.0, 0.0], vec![0.0, 1.0, 0.0], vec![0.0, 0.0, 1.0]];
        let search = Executor::new(Loss::new(examples), BFGS::new(line_search).with_tolerance_grad(TOLERANCE)?)
            .configure(|state| state.param(vec![0.0; 3]).inv_hessian(identity).max_iters(MAX_STEPS));
        Ok(search.run()?.state.get_best_param().map(|beta| [beta[0], beta[1], beta[2]]))
    };
    let best = descend().ok().flatten().filter(|beta| beta.iter().all(|value| value.is_finite()));
    best.ok_or_else(|| Error::new(Reason::Numerical, "no classifier fits these rows"))
}

/// −Σ ln(the probability given to each example's own state). One bad score moves it less than the exponential loss.
pub(super) fn log_loss(beta: Coefficients, examples: &[Example]) -> f64 {
    let own = |example: &Example| probability(example.sign() * margin(&beta, example.features));
    examples.iter().map(|example| -example.rows * own(example).ln()).sum()
}

/// The score to cut at for the best success rate on the examples.
pub(super) fn alarm_score(beta: Coefficients, examples: &[Example]) -> f64 {
    let mut ranked: Vec<_> = examples.iter().map(|example| (margin(&beta, example.features), example)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let rows = |pattern: bool| examples.iter().filter(|e| e.pattern == pattern).map(|e| e.rows).sum::<f64>();
    let (patterns, least) = (rows(true), 0.5 * (LEAST_LIFT * rows(true) / rows(false)).ln());
    let (mut caught, mut wrong, mut best) = (0.0, 0.0, (0.0, least));
    for &[(above, example), (below, _)] in ranked.array_windows() {
        *(if example.pattern { &mut caught } else { &mut wrong }) += example.rows;
        let success = caught / (patterns + wrong);
        if above > below && success > best.0 {
            best = (success, above.midpoint(below));
        }
    }
    probability(best.1.max(least))
}

/// The loss as a share of its value at β = 0, so that one tolerance suits any number of rows.
struct Loss<'a> {
    examples: &'a [Example],
    rows: f64,
}

impl<'a> Loss<'a> {
    fn new(examples: &'a [Example]) -> Self {
        Self { examples, rows: examples.iter().map(|example| example.rows).sum() }
    }

    /// The value and the gradient.
    fn at(&self, beta: &[f64]) -> Result<(f64, Vec<f64>), Stop> {
        if beta.iter().any(|value| value.is_nan()) {
            return Err(Stop::msg("the search broke down"));
        }
        let mut value = 0.5 * PENALTY * beta.iter().map(|beta| beta * beta).sum::<f64>();
        let mut gradient: Vec<f64> = beta.iter().map(|beta| PENALTY * beta).collect();
        for example in self.examples {
            let (sign, features) = (example.sign(), example.features);
            let loss = example.rows * (-sign * margin(beta, features)).exp();
            value += loss;
            gradient.iter_mut().zip([features[0], features[1], 1.0]).for_each(|(sum, x)| *sum -= sign * loss * x);
        }
        Ok((value / self.rows, gradient.into_iter().map(|slope| slope / self.rows).collect()))
    }
}

impl CostFunction for Loss<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, beta: &Vec<f64>) -> Result<f64, Stop> {
        Ok(self.at(beta)?.0)
    }
}

impl Gradient for Loss<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, beta: &Vec<f64>) -> Result<Vec<f64>, Stop> {
        Ok(self.at(beta)?.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Patterns and normal rows at each of some features.
    fn examples(groups: &[([f64; 2], f64, f64)]) -> Vec<Example> {
        let both = |&(features, patterns, normals): &([f64; 2], f64, f64)| {
            [(true, patterns), (false, normals)].map(|(pattern, rows)| Example { features, pattern, rows })
        };
        groups.iter().flat_map(both).collect()
    }

    #[test]
    fn scores_are_the_shares_of_patterns_when_rows_are_many() {
        let groups = [([0.0, -10.0], 1e4, 99e4), ([0.0, 10.0], 6e5, 4e5), ([1.0, 10.0], 9e5, 1e5)];
        let beta = fit(&examples(&groups)).unwrap();
        for (features, patterns, normals) in groups {
            assert!((score(beta, features) - patterns / (patterns + normals)).abs() < 1e-4, "{beta:?}");
        }
    }

    #[test]
    fn states_that_never_overlap_are_cut_between() {
        let apart = examples(&[([0.0, -10.0], 0.0, 900.0), ([0.5, 10.0], 100.0, 0.0)]);
        let beta = fit(&apart).unwrap();
        assert!(score(beta, [0.0, -10.0]) < 0.01 && score(beta, [0.5, 10.0]) > 0.99, "{beta:?}");
        assert!((0.2..0.8).contains(&alarm_score(beta, &apart)));
    }

    #[test]
    fn features_that_say_nothing_raise_no_alarm() {
        for patterns in [100.0, 900.0] {
            let idle = examples(&[([0.0, 0.0], patterns, 900.0)]);
            let beta = fit(&idle).unwrap();
            assert!(score(beta, [0.0, 0.0]) < alarm_score(beta, &idle));
        }
    }
}
