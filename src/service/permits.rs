//! The permits that bound how much a process's requests hold and compute at once.
//!
//! Each [`Purpose`] has permits of its own, so that slow uploads and long appends hold up only their like. One owner can
//! take no more than three quarters of them.

use std::collections::HashMap;
use std::pin::pin;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use bytes::Bytes;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::store::Owner;
use crate::{Error, Reason, Result};

/// The uploads of one owner that may wait. The network has delivered about a megabyte of each.
const MOST_WAITING_UPLOADS: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    /// To receive a large body, at the client's pace, and then to do what it asks.
    Upload,
    /// To read a small body or load what is stored.
    Read,
    /// To append to a stream or apply a model.
    Compute,
}

/// One owner's permits for a purpose, or the whole process's.
type Share = (Purpose, Option<Owner>);

/// Those of one process. Only owners of valid keys get a queue, so there are few.
#[derive(Debug)]
pub(super) struct Permits {
    count: usize,
    patience: Duration,
    queues: Mutex<HashMap<Share, Arc<Queue>>>,
}

impl Permits {
    pub fn new(count: usize, patience: Duration) -> Self {
        Self { count, patience, queues: Mutex::default() }
    }

    /// One of the owner's share, and then one of the process's.
    async fn acquire(&self, purpose: Purpose, owner: &Owner) -> Option<[OwnedSemaphorePermit; 2]> {
        let queue = |owner: Option<Owner>, count: usize| {
            let new = || Arc::new(Queue { free: Arc::new(Semaphore::new(count)), served: AtomicU64::new(0) });
            Arc::clone(lock(&self.queues).entry((purpose, owner)).or_insert_with(new))
        };
        let (own, shared) = (queue(Some(owner.clone()), (self.count * 3 / 4).max(1)), queue(None, self.count));
        if purpose == Purpose::Upload && Arc::strong_count(&own) > MOST_WAITING_UPLOADS {
            return None;
        }
        Some([own.wait(self.patience).await?, shared.wait(self.patience).await?])
    }
}

#[derive(Debug)]
struct Queue {
    free: Arc<Semaphore>,
    served: AtomicU64,
}

impl Queue {
    /// Waits in order of arrival, for as long as someone is served within each `patience`.
    async fn wait(&self, patience: Duration) -> Option<OwnedSemaphorePermit> {
        let mut acquire = pin!(Arc::clone(&self.free).acquire_owned());
        loop {
            let served = self.served.load(Relaxed);
            match tokio::time::timeout(patience, acquire.as_mut()).await {
                Ok(permit) => {
                    self.served.fetch_add(1, Relaxed);
                    return permit.ok();
                }
                Err(_) if self.served.load(Relaxed) == served => return None,
                Err(_) => {}
            }
        }
    }
}

/// One request's permit. It is for the first purpose that the request meets. Clones share it, and it ends with the last.
#[derive(Debug, Clone)]
pub(crate) struct Permit {
    permits: Arc<Permits>,
    owner: Owner,
    held: Arc<Mutex<Option<[OwnedSemaphorePermit; 2]>>>,
}

impl Permit {
    pub(super) fn new(permits: Arc<Permits>, owner: Owner) -> Self {
        Self { permits, owner, held: Arc::default() }
    }

    /// Waits for the permit to hold a series in memory.
    pub async fn take(&self) -> Result<()> {
        self.take_for(Purpose::Read).await
    }

    /// Waits for the permit, unless the request has one already.
    pub async fn take_for(&self, purpose: Purpose) -> Result<()> {
        if lock(&self.held).is_none() {
            let busy = || Error::new(Reason::Overloaded, "the server is busy with other requests; try again shortly");
            let held = self.permits.acquire(purpose, &self.owner).await.ok_or_else(busy)?;
            *lock(&self.held) = Some(held);
        }
        Ok(())
    }

    /// A reply that may be as large as a series. The permit lasts until it has been sent.
    pub fn keep(&self, reply: Vec<u8>) -> Bytes {
        struct Kept {
            reply: Vec<u8>,
            _permit: Permit,
        }
        impl AsRef<[u8]> for Kept {
            fn as_ref(&self) -> &[u8] {
                &self.reply
            }
        }
        Bytes::from_owner(Kept { reply, _permit: self.clone() })
    }

    /// Ends the permit before the request does.
    pub(super) fn end(&self) {
        lock(&self.held).take();
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use futures::FutureExt;

    use super::*;

    #[tokio::test]
    async fn an_owner_leaves_permits_to_others_and_each_purpose_has_its_own() {
        let permits = Permits::new(4, Duration::from_secs(60));
        let all = |purpose, owner| {
            let owner = Owner::named(owner).unwrap();
            Vec::from_iter(std::iter::from_fn(|| permits.acquire(purpose, &owner).now_or_never().flatten()))
        };
        let held = [all(Purpose::Upload, "ann"), all(Purpose::Upload, "bob"), all(Purpose::Read, "ann")];
        assert_eq!(held.map(|permits| permits.len()), [3, 1, 3]);
    }
}
