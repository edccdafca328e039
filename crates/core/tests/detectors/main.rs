//! The detectors, on simulated series.

// Clippy excuses tests, but not their helpers.
#![allow(clippy::unwrap_used)]

mod auto;
mod hard_cases;
mod ratio;
mod signals;
