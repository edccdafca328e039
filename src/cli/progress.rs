//! The progress bar of the commands that compute.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::Control;

const BAR_STEPS: u64 = 1000;
const BAR_REFRESH: Duration = Duration::from_millis(100);

/// Shows the progress of `work` on standard error, if that is a terminal.
pub(super) fn with_progress_bar<T>(work: impl FnOnce(&Control) -> T) -> T {
    let control = &Control::default();
    let bar = ProgressBar::new(BAR_STEPS);
    if bar.is_hidden() {
        return work(control);
    }
    if let Ok(style) = ProgressStyle::with_template("{wide_bar} {percent:>3}% {elapsed}") {
        bar.set_style(style);
    }
    thread::scope(|scope| {
        // Dropping the sender, on return or on a panic, wakes the drawing thread at once.
        let (_working, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            while finished.recv_timeout(BAR_REFRESH) == Err(RecvTimeoutError::Timeout) {
                bar.set_position((control.progress() * BAR_STEPS as f64) as u64);
            }
            bar.finish_and_clear();
        });
        work(control)
    })
}
