//! Recordings sampled at a fixed rate. A row's time is in seconds from the start.

pub(super) mod edf;
pub(super) mod wav;

use std::fmt::Write;

use regimen_core::series::Times;

/// To the nanosecond, so that `0.1 + 0.2` is written `0.3`.
fn times(seconds: impl Iterator<Item = f64>) -> Times {
    let (mut times, mut label) = (Times::default(), String::new());
    for second in seconds {
        label.clear();
        let _ = write!(label, "{}", (second * 1e9).round() / 1e9);
        times.push(&label);
    }
    times
}
