//! The handle through which long loops report progress and learn that they should stop.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::{Error, Reason, Result};

/// Progress and cancellation for one run. Clones share both, so one can be watched from another thread.
#[derive(Debug, Clone)]
pub struct Control {
    shared: Arc<Shared>,
    /// The part of the whole run that this handle's 0 to 1 stands for.
    span: Range<f64>,
}

#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    /// The bits of an `f64`. Non-negative floats order as their bits do, so `fetch_max` keeps it rising.
    progress: AtomicU64,
}

impl Default for Control {
    fn default() -> Self {
        Self { shared: Arc::default(), span: 0.0..1.0 }
    }
}

impl Control {
    /// Asks the run to stop. It ends with [`Reason::Cancelled`] at its next check.
    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Relaxed);
    }

    /// How much of the whole run is done, from 0 to 1. It never falls.
    pub fn progress(&self) -> f64 {
        f64::from_bits(self.shared.progress.load(Relaxed))
    }

    /// A handle whose 0 to 1 covers `part` of this one's.
    pub fn stage(&self, part: Range<f64>) -> Self {
        Self { shared: Arc::clone(&self.shared), span: self.locate(part.start)..self.locate(part.end) }
    }

    /// Fails if the run was cancelled.
    pub fn check(&self) -> Result<()> {
        if self.shared.cancelled.load(Relaxed) {
            return Err(Error::new(Reason::Cancelled, "the run was cancelled"));
        }
        Ok(())
    }

    /// Records that `done` of this stage's `total` steps are over, and fails if the run was cancelled.
    pub fn report(&self, done: usize, total: usize) -> Result<()> {
        let fraction = done as f64 / total.max(1) as f64;
        self.shared.progress.fetch_max(self.locate(fraction).to_bits(), Relaxed);
        self.check()
    }

    fn locate(&self, fraction: f64) -> f64 {
        self.span.start + fraction.clamp(0.0, 1.0) * (self.span.end - self.span.start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_stages_share_one_rising_figure() {
        let control = Control::default();
        let inner = control.stage(0.5..1.0).stage(0.0..0.5);
        inner.report(1, 2).unwrap();
        assert_eq!(control.progress(), 0.625);
        control.report(1, 10).unwrap();
        assert_eq!(control.progress(), 0.625);
    }

    #[test]
    fn cancelling_reaches_every_stage() {
        let control = Control::default();
        let stage = control.stage(0.0..0.5);
        control.cancel();
        assert_eq!(stage.report(0, 1).unwrap_err().reason(), Reason::Cancelled);
    }
}
