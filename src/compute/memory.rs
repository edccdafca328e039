//! The memory that the fits of one process may take together. A job reserves its estimate before it loads its series.

use std::fs;
use std::num::NonZero;
use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::{Error, Reason, Result};

const MIB: u64 = 1 << 20;

/// The part of the machine that fits get by default. The rest is for uploads, PostgreSQL and the estimate's error.
const SHARE: f64 = 0.75;

/// A container's limit, under each version of control groups.
const CONTAINER_LIMITS: [&str; 2] = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];

/// The default budget where the system does not say what it has.
const UNKNOWN_MIB: u32 = 8192;

#[derive(Debug, Clone)]
pub(crate) struct Budget {
    free: Arc<Semaphore>,
    pub mebibytes: u32,
}

impl Budget {
    pub fn new(mebibytes: Option<NonZero<u32>>) -> Self {
        let default = || installed().map_or(UNKNOWN_MIB, |bytes| (SHARE * (bytes / MIB) as f64) as u32);
        let mebibytes = mebibytes.map_or_else(default, NonZero::get);
        Self { free: Arc::new(Semaphore::new(mebibytes as usize)), mebibytes }
    }

    /// Waits until other fits have left room, in order of arrival. Fails if there could never be room.
    pub async fn reserve(&self, bytes: u64) -> Result<OwnedSemaphorePermit> {
        let (needed, budget) = (bytes.div_ceil(MIB), self.mebibytes);
        if needed > budget.into() {
            let message = format!(
                "this needs about {needed} MiB of memory and the process has {budget}; analyse fewer rows or \
                 columns, or raise `--memory-budget`"
            );
            return Err(Error::new(Reason::TooLarge, message));
        }
        let reserved = Arc::clone(&self.free).acquire_many_owned(needed as u32).await;
        reserved.map_err(|error| Error::new(Reason::Internal, error.to_string()))
    }
}

/// The bytes of the machine, or of the container if that is less.
fn installed() -> Option<u64> {
    let machine = fs::read_to_string("/proc/meminfo").ok().and_then(|text| {
        let kibibytes = text.lines().find_map(|line| line.strip_prefix("MemTotal:"))?.split_whitespace().next()?;
        Some(kibibytes.parse::<u64>().ok()? << 10)
    });
    let container = CONTAINER_LIMITS.iter().filter_map(|path| fs::read_to_string(path).ok()?.trim().parse().ok());
    container.chain(machine).min()
}

#[cfg(test)]
mod tests {
    use futures::FutureExt;

    use super::*;

    #[tokio::test]
    async fn fits_that_do_not_fit_together_take_turns() {
        let budget = Budget::new(NonZero::new(10));
        let first = budget.reserve(6 * MIB).await.unwrap();
        assert!(budget.reserve(4 * MIB).now_or_never().is_some());
        assert!(budget.reserve(4 * MIB + 1).now_or_never().is_none());
        drop(first);
        assert!(budget.reserve(10 * MIB).now_or_never().unwrap().is_ok());
        assert_eq!(budget.reserve(10 * MIB + 1).await.unwrap_err().reason(), Reason::TooLarge);
    }
}
