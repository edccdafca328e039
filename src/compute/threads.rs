//! Runs fits off the async threads. Each has a thread pool of its own, so a long one cannot starve a short one.

use std::num::NonZero;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use tokio::sync::oneshot;

use crate::{Control, Error, Reason, Result};

/// Shares the cores among the fits that are running.
#[derive(Debug, Clone)]
pub(crate) struct Threads {
    running: Arc<AtomicUsize>,
    nice: u8,
    deadline: Duration,
}

impl Threads {
    pub fn new(nice: u8, deadline: Duration) -> Self {
        Self { running: Arc::default(), nice, deadline }
    }

    /// Runs `fit` on its share of the cores. A panic becomes an error. The deadline cancels the fit, and so does
    /// dropping the future.
    pub async fn run<T: Send + 'static>(
        &self,
        control: &Control,
        fit: impl FnOnce(&Control) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let fits = self.running.fetch_add(1, Relaxed) + 1;
        let _running = Running { threads: self, control };
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        let nice = self.nice;
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(cores.div_ceil(fits))
            .thread_name(|_| "fit".into())
            .start_handler(move |_| give_way(nice))
            .build()
            .map_err(|error| Error::new(Reason::Internal, format!("cannot start threads: {error}")))?;
        let (control, (sender, receiver)) = (control.clone(), oneshot::channel());
        pool.spawn(move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| fit(&control)));
            let _ = sender.send(outcome.ok());
        });
        let Ok(outcome) = tokio::time::timeout(self.deadline, receiver).await else {
            let deadline = humantime::format_duration(self.deadline);
            let message = format!("the analysis ran for over {deadline}; `--job-deadline` raises that");
            return Err(Error::new(Reason::DeadlineExceeded, message));
        };
        let panicked = || Error::new(Reason::Internal, "the analysis hit a fault in Regimen; the log has it");
        outcome.ok().flatten().ok_or_else(panicked)?
    }
}

/// Lowers this thread's priority, so that requests and heartbeats do not queue for a core behind fits. Elsewhere than
/// on Linux the priority is the whole process's.
#[expect(unsafe_code, reason = "nix does not wrap this call")]
fn give_way(nice: u8) {
    if cfg!(target_os = "linux") {
        // SAFETY: it takes a number and touches no memory. If it fails, the fit only runs at the usual priority.
        unsafe { nix::libc::nice(nice.into()) };
    }
}

/// Gives up a fit's share, and stops the fit if nobody waits for it any more.
struct Running<'a> {
    threads: &'a Threads,
    control: &'a Control,
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.threads.running.fetch_sub(1, Relaxed);
        self.control.cancel();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_panic_fails_only_its_own_fit() {
        let (threads, controls) = (Threads::new(0, Duration::MAX), [Control::default(), Control::default()]);
        let (broken, sound) = tokio::join!(
            threads.run(&controls[0], |_| -> Result<()> { rayon::join(|| (), || panic!("on purpose")).1 }),
            threads.run(&controls[1], |control| control.check().map(|()| 7)),
        );
        assert_eq!(broken.unwrap_err().reason(), Reason::Internal);
        assert_eq!(sound, Ok(7));
    }

    #[tokio::test]
    async fn an_abandoned_fit_is_told_to_stop() {
        let (threads, control) = (Threads::new(0, Duration::MAX), Control::default());
        let ((start, started), (stop, stopped)) = (oneshot::channel(), oneshot::channel());
        let fit = threads.run(&control, |control| {
            start.send(()).unwrap();
            while control.check().is_ok() {
                std::thread::yield_now();
            }
            stop.send(()).unwrap();
            Ok(())
        });
        tokio::select! {
            _ = fit => panic!("the fit ended by itself"),
            _ = started => {}
        }
        stopped.await.unwrap();
    }
}
