//! The library and the local commands.

// Clippy excuses tests, but not their helpers.
#![allow(clippy::unwrap_used)]

mod cli;
mod compare;
mod data;
mod gp;
mod hmm;
mod input;
mod monitoring;
mod online;
mod predict;
mod released;
mod scan;
#[path = "../../crates/core/tests/detectors/signals.rs"]
mod signals;
mod time;
