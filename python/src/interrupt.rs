//! Runs work without the GIL, on threads of its own, while the caller's thread watches for Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::prelude::*;
use regimen::{Control, Result};

use crate::error::{internal, raise};

/// To rayon, a thread for each core, or as many as `RAYON_NUM_THREADS` says.
pub const ALL_CORES: usize = 0;

const SIGNAL_CHECK: Duration = Duration::from_millis(50);

/// An exception from a signal's handler is raised at once, and the work ends at its next check of the [`Control`].
pub fn interruptible<T: Send + 'static>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce(&Control) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    // A pool that outlived the call would have no threads in a child of `fork`, which would then wait for ever.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).thread_name(|_| "regimen".into()).build();
    let pool = pool.map_err(|error| raise(internal(format_args!("cannot start threads: {error}"))))?;
    let (control, (sender, mut receiver)) = (Control::default(), mpsc::channel());
    let watched = control.clone();
    pool.spawn(move || {
        if let Ok(outcome) = catch_unwind(AssertUnwindSafe(|| work(&watched))) {
            let _ = sender.send(outcome);
        }
    });
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(SIGNAL_CHECK)) {
            Ok(outcome) => return outcome.map_err(raise),
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| control.cancel())?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(raise(internal("the analysis hit a fault in Regimen; standard error has it")));
            }
        }
    }
}
