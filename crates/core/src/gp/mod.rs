//! Gaussian process regression with zero mean: y = f(x) + ε, where f ~ GP(0, k) and ε ~ N(0, σ²).
//!
//! Inputs are rows. Hyperparameters are held as logarithms: the kernel's in the order of [`Kernel::parameters`], then
//! ln σ². Their priors suit inputs and targets of about unit scale, so callers scale first.

mod basis;
mod covariance;
mod kernel;
mod likelihood;
mod optimise;
mod points;
mod posterior;
mod search;
#[cfg(test)]
mod tests;

pub(crate) use basis::{Basis, Fit, Sums};
pub(crate) use covariance::covariance_workload;
pub(crate) use kernel::Kernel;
pub(crate) use posterior::{Gp, Workspace};
pub(crate) use search::search;
