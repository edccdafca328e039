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

/// Runs `work`, and cancels it as soon as its progress has passed `beyond`.
fn cancelled_midway<T: Send>(control: &regimen::Control, beyond: f64, work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let run = scope.spawn(work);
        while control.progress() <= beyond && !run.is_finished() {
            std::thread::yield_now();
        }
        control.cancel();
        run.join().unwrap()
    })
}
