//! The MAP inertial hidden Markov model of Montañez, Amizadeh and Laptev, with Gaussian emissions.
//!
//! It is an ordinary HMM whose prior has seen each state follow itself (T − 1)^ζ − 1 times in T rows, so that a switch
//! costs about ζ ln T nats. Data is held by columns here: a d × T array with contiguous rows, of about unit scale.

mod chain;
mod dependence;
mod gaussian;
mod lattice;
mod model;
mod online;
mod search;
mod seed;
#[cfg(test)]
mod tests;

pub use gaussian::Family;
pub(crate) use gaussian::{Gaussian, Moments};
pub(crate) use online::{MEMORY, Tracker, Visit};
pub(crate) use search::{Fit, MAX_STATES, fit};
