//! Tells waiters when a row changes. One connection listens for the whole process, however many wait.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use sqlx::Executor;
use sqlx::postgres::PgListener;
use tokio::sync::watch;
use tokio::time::timeout;
use uuid::Uuid;

use super::Store;
use super::watchdog::{PROMPT, silent};

/// The channel on which `regimen.announce_change` sends the id of a changed row.
const CHANNEL: &str = "regimen_changes";

/// Stands for the id in a notification that holds none.
pub(super) const UNNAMED: Uuid = Uuid::nil();

/// A waiter looks again after this long unprompted, in case the listener cannot connect.
const LOOK_AGAIN: Duration = Duration::from_secs(5);

/// It does nothing, but says in `pg_stat_activity` what the connection is for.
const PING: &str = "-- LISTEN";

const RECONNECT_PAUSE: Duration = Duration::from_millis(500);

/// The waiters, by the id that they wait on. Clones share them.
#[derive(Debug, Clone, Default)]
pub(crate) struct Changes {
    waiters: Arc<Mutex<HashMap<Uuid, watch::Sender<()>>>>,
}

impl Changes {
    /// Follows the rows that announce their changes, until the store is closed.
    pub fn start(store: &Store) -> Self {
        Self::on(store, CHANNEL)
    }

    pub(super) fn on(store: &Store, channel: &'static str) -> Self {
        let changes = Self::default();
        tokio::spawn(changes.clone().relay(store.clone(), channel));
        changes
    }

    /// Subscribe before reading the row, so that no change falls between the two.
    pub fn subscribe(&self, id: Uuid) -> Subscription {
        let receiver = self.waiters().entry(id).or_default().subscribe();
        Subscription { changes: self.clone(), id, receiver: Some(receiver) }
    }

    pub(super) fn wake(&self, id: Uuid) {
        if let Some(waiters) = self.waiters().get(&id) {
            waiters.send_replace(());
        }
    }

    async fn relay(self, store: Store, channel: &str) {
        let relay = async {
            loop {
                if let Err(error) = self.relay_until_disconnected(&store, channel).await {
                    tracing::warn!(%error, "cannot listen for changes");
                    tokio::time::sleep(RECONNECT_PAUSE).await;
                }
            }
        };
        let _ = store.pool.raw.close_event().do_until(relay).await;
    }

    async fn relay_until_disconnected(&self, store: &Store, channel: &str) -> sqlx::Result<()> {
        let mut listener = PgListener::connect_with(&store.pool.apart()).await?;
        listener.eager_reconnect(false);
        timeout(PROMPT, listener.listen(channel)).await.map_err(|_| silent())??;
        // Anything may have changed while nobody listened.
        self.waiters().values().for_each(|waiters| waiters.send_replace(()));
        loop {
            match timeout(PROMPT, listener.try_recv()).await {
                Ok(Ok(Some(notification))) => self.wake(notification.payload().parse().unwrap_or(UNNAMED)),
                Ok(closed) => return closed.map(drop),
                // A quiet channel and a dropped connection sound alike.
                Err(_) => timeout(PROMPT, listener.execute(PING)).await.map_err(|_| silent())?.map(drop)?,
            }
        }
    }

    fn waiters(&self) -> MutexGuard<'_, HashMap<Uuid, watch::Sender<()>>> {
        self.waiters.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One waiter's interest in one row.
#[derive(Debug)]
pub(crate) struct Subscription {
    changes: Changes,
    id: Uuid,
    /// Taken only on drop, which must let go of it under the lock to know whether it was the last.
    receiver: Option<watch::Receiver<()>>,
}

impl Subscription {
    /// Returns when the row may have changed since the last call.
    pub async fn changed(&mut self) {
        if let Some(receiver) = &mut self.receiver {
            let _ = timeout(LOOK_AGAIN, receiver.changed()).await;
        }
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let mut waiters = self.changes.waiters();
        self.receiver = None;
        if waiters.get(&self.id).is_some_and(watch::Sender::is_closed) {
            waiters.remove(&self.id);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_waiter_to_leave_clears_its_entry() {
        let (changes, id) = (Changes::default(), Uuid::now_v7());
        let (first, second) = (changes.subscribe(id), changes.subscribe(id));
        drop(first);
        assert_eq!(changes.waiters().len(), 1);
        drop(second);
        assert!(changes.waiters().is_empty());
    }
}
