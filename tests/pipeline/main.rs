//! The library and the local commands.

// Clippy excuses tests, but not their helpers.
#![allow(clippy::unwrap_used)]

mod auto;
mod cli;
mod gp;
mod hard_cases;
mod hmm;
mod input;
mod online;
mod predict;
mod ratio;
mod signals;
