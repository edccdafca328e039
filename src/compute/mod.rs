//! Running the library on the service's behalf: what a job does, and the threads that it does it on.

mod task;
mod threads;

pub(crate) use self::task::Task;
pub(crate) use self::threads::Threads;
