//! Running the library on the service's behalf: what a job does, and the threads and memory that it does it with.

mod chart;
mod comparison;
mod look;
mod memory;
mod news;
mod review;
mod task;
mod threads;

pub(crate) use self::chart::chart;
pub(crate) use self::comparison::{against_watch, comparison_memory};
pub(crate) use self::look::look;
pub(crate) use self::memory::Budget;
pub(crate) use self::review::review;
pub(crate) use self::task::Task;
pub(crate) use self::threads::Threads;

/// What the jobs, appends and predictions of one process share. Clones share it too.
#[derive(Debug, Clone)]
pub(crate) struct Resources {
    pub threads: Threads,
    pub budget: Budget,
    /// The most series of one watch.
    pub most_series: u32,
}
