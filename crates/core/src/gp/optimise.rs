//! The most probable hyperparameters, by truncated Newton: argmin's Newton-CG with a backtracking line search.
//!
//! The cost is −ln p(y | θ) − ln p(θ). On a short window the likelihood alone is greatest where the noise vanishes
//! and the process threads every point, so each ln θ has a normal prior.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error as Stop, Gradient, Hessian, IterState, Problem, Solver, State};
use argmin::solver::linesearch::BacktrackingLineSearch;
use argmin::solver::linesearch::condition::ArmijoCondition;
use argmin::solver::newton::NewtonCG;
use argmin_math::ArgminDot;
use ndarray::{Array2, ArrayView1, ArrayView2};
use rayon::prelude::*;

use super::kernel::{Kernel, Role};
use super::likelihood::Likelihood;
use crate::simd::dot;
use crate::{Control, Error, Reason, Result};

/// A step that gains fewer nats than this ends the search: no test could tell the two models apart.
const TOLERANCE: f64 = 1e-2;
/// The most evaluations from one start. It also ends a line search that cannot succeed.
const MAX_EVALUATIONS: usize = 60;
/// The share of the gain promised by the slope that a step must achieve.
const SUFFICIENT_GAIN: f64 = 0.05;
/// What is left of a step that fails that test.
const BACKTRACK: f64 = 0.4;
/// The noise variances to start from: one explains the targets as noise, the other as signal.
const STARTING_NOISE: [f64; 2] = [1.0, 0.02];
/// On fewer examples a descent is over before another thread could wake for it.
const PARALLEL_EXAMPLES: usize = 32;

/// The deviation of each ln θ under its prior: a factor of e either way is ordinary.
const PRIOR_SPREAD: f64 = 1.0;

/// The median of a hyperparameter's prior. They favour a process that is smooth across data of unit scale, and noise
/// that explains much of it until the examples show otherwise.
fn prior_median(role: Role) -> f64 {
    match role {
        Role::Variance => 10.0,
        Role::Offset => 1.0,
        Role::Lengthscale => 8.0,
        Role::Period => 6.0,
        Role::Noise => 0.5,
    }
}

/// The logarithms of the best hyperparameters found. A start at which K cannot be factored is skipped.
pub(super) fn most_probable(
    kernel: &Kernel,
    inputs: ArrayView2<'_, f64>,
    targets: &[f64],
    control: &Control,
) -> Result<Vec<f64>> {
    let priors: Vec<f64> = kernel.roles().map(|role| prior_median(role).ln()).collect();
    let from = |noise: &f64| {
        let likelihood = &mut Likelihood::new(kernel, inputs.view(), targets);
        let mut search =
            Search { likelihood, control, priors: &priors, at: Vec::new(), cost: 0.0, evaluations: 0, best: None };
        let mut start = priors.clone();
        start[priors.len() - 1] = noise.ln();
        // However a descent ends, the search has kept the best point on its way.
        let _ = descend(Objective(RefCell::new(&mut search)), start);
        search.best
    };
    let together = if targets.len() < PARALLEL_EXAMPLES { STARTING_NOISE.len() } else { 1 };
    let ends: Vec<_> = STARTING_NOISE.par_iter().with_min_len(together).map(from).collect();
    control.check()?;
    let best = ends.into_iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|(_, theta)| theta).ok_or_else(|| Error::new(Reason::Numerical, "no Gaussian process fits these rows"))
}

fn descend(objective: Objective<'_, '_, '_>, start: Vec<f64>) -> Result<(), Stop> {
    let line_search = BacktrackingLineSearch::new(ArmijoCondition::new(SUFFICIENT_GAIN)?).rho(BACKTRACK)?;
    let mut solver = NewtonCG::new(line_search);
    let mut state = IterState::new().cost(objective.cost(&start)?).param(start);
    let mut problem = Problem::new(objective);
    while let (before, Some(theta), Some(objective)) = (state.get_cost(), state.get_param(), &problem.problem) {
        let (gradient, curvature) = objective.0.borrow_mut().derivatives(theta)?;
        (state, _) = solver.next_iter(&mut problem, state.gradient(gradient).hessian(curvature))?;
        if before - state.get_cost() < TOLERANCE {
            break;
        }
    }
    Ok(())
}

struct Search<'a, 'b> {
    likelihood: &'a mut Likelihood<'b>,
    control: &'a Control,
    /// The prior mean of each ln θ.
    priors: &'a [f64],
    /// Where the likelihood was last evaluated, and the cost there.
    at: Vec<f64>,
    cost: f64,
    evaluations: usize,
    best: Option<(f64, Vec<f64>)>,
}

impl Search<'_, '_> {
    /// Infinite where K cannot be factored, so that the line search steps back.
    fn cost(&mut self, theta: &[f64]) -> Result<f64, Stop> {
        self.control.check()?;
        self.evaluations += 1;
        if self.evaluations > MAX_EVALUATIONS {
            return Err(Stop::msg("out of evaluations"));
        }
        let penalty: f64 = theta.iter().zip(self.priors).map(|(x, mean)| ((x - mean) / PRIOR_SPREAD).powi(2)).sum();
        let cost = self.likelihood.evaluate(theta).map(|evidence| 0.5 * penalty - evidence);
        self.cost = cost.ok().filter(|cost| cost.is_finite()).unwrap_or(f64::INFINITY);
        theta.clone_into(&mut self.at);
        if self.cost < self.best.as_ref().map_or(f64::INFINITY, |best| best.0) {
            let best = self.best.get_or_insert_default();
            best.0 = self.cost;
            theta.clone_into(&mut best.1);
        }
        Ok(self.cost)
    }

    fn derivatives(&mut self, theta: &[f64]) -> Result<(Vec<f64>, Curvature), Stop> {
        if self.at != theta {
            self.cost(theta)?;
        }
        self.control.check()?;
        let (mut gradient, mut curvature) = (vec![0.0; theta.len()], Array2::zeros((theta.len(), theta.len())));
        self.likelihood.differentiate(&mut gradient, &mut curvature);
        for (i, mean) in self.priors.iter().enumerate() {
            gradient[i] = (theta[i] - mean) / PRIOR_SPREAD.powi(2) - gradient[i];
            curvature[(i, i)] += PRIOR_SPREAD.powi(-2);
        }
        // Newton-CG's inner loop has no cap, and would never end on a zero gradient or on a NaN.
        let steepness = dot(&gradient, &gradient);
        if !(self.cost + steepness + curvature.sum()).is_finite() || steepness < f64::EPSILON {
            return Err(Stop::msg("no direction to follow"));
        }
        Ok((gradient, Curvature(curvature)))
    }
}

/// The search as argmin sees it, through shared references.
struct Objective<'s, 'a, 'b>(RefCell<&'s mut Search<'a, 'b>>);

impl CostFunction for Objective<'_, '_, '_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, theta: &Vec<f64>) -> Result<f64, Stop> {
        self.0.borrow_mut().cost(theta)
    }
}

impl Gradient for Objective<'_, '_, '_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, theta: &Vec<f64>) -> Result<Vec<f64>, Stop> {
        Ok(self.0.borrow_mut().derivatives(theta)?.0)
    }
}

impl Hessian for Objective<'_, '_, '_> {
    type Param = Vec<f64>;
    type Hessian = Curvature;

    fn hessian(&self, theta: &Vec<f64>) -> Result<Curvature, Stop> {
        Ok(self.0.borrow_mut().derivatives(theta)?.1)
    }
}

/// The information plus the prior's precision: positive definite, so conjugate gradients always converge.
#[derive(Clone)]
struct Curvature(Array2<f64>);

impl ArgminDot<Vec<f64>, Vec<f64>> for Curvature {
    fn dot(&self, direction: &Vec<f64>) -> Vec<f64> {
        self.0.rows().into_iter().map(|row| row.dot(&ArrayView1::from(direction))).collect()
    }
}
