//! The detectors, on simulated series.

// Clippy excuses tests, but not their helpers.
#![allow(clippy::unwrap_used)]

mod auto;
mod compare;
mod describe;
mod everyday;
mod families;
mod hard_cases;
mod long;
mod ratio;
mod signals;
mod watch;
