//! The use cases, written once. REST and gRPC convert a request, call one of these, and convert the answer.

mod idempotency;
mod jobs;
mod paging;
mod results;
mod series;

use tokio_util::sync::CancellationToken;
use uuid::Uuid;

pub(crate) use self::jobs::{JobFilter, NewJob, SEGMENT_WAIT, Source, Wait};
pub(crate) use self::paging::{Page, Paging};
pub(crate) use self::series::Upload;
use crate::ingest::Limits;
use crate::store::{Changes, Owner, Store, not_found};
use crate::{Error, Reason, Result};

/// What the requests to one process share.
#[derive(Debug, Clone)]
pub(crate) struct Backend {
    store: Store,
    changes: Changes,
    limits: Limits,
    /// Ends every wait, so that the server can stop.
    stopping: CancellationToken,
}

impl Backend {
    /// Also starts listening for changes, until the store is closed.
    pub fn start(store: Store, limits: Limits, stopping: CancellationToken) -> Self {
        let changes = Changes::default();
        tokio::spawn(changes.clone().relay(store.clone()));
        Self { store, changes, limits, stopping }
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Fails unless requests can be served.
    pub async fn ready(&self) -> Result<()> {
        if self.stopping.is_cancelled() {
            return Err(stopping());
        }
        self.store.ping().await
    }

    pub fn serving(&self, owner: Owner) -> Service {
        Service { backend: self.clone(), owner }
    }
}

/// The use cases, on behalf of one owner. A handler gets nothing else, so it cannot reach another's data.
#[derive(Debug, Clone)]
pub(crate) struct Service {
    backend: Backend,
    owner: Owner,
}

impl Service {
    pub fn limits(&self) -> &Limits {
        self.backend.limits()
    }

    fn store(&self) -> &Store {
        &self.backend.store
    }
}

/// Ids are opaque to callers, so text that is no id names nothing rather than being malformed.
fn parse_id(what: &str, text: &str) -> Result<Uuid> {
    text.parse().map_err(|_| not_found(what, text))
}

fn stopping() -> Error {
    Error::new(Reason::Unavailable, "the server is stopping; try again shortly")
}

/// Runs work whose time grows with a series off the async threads.
pub(crate) async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(|_| fault())?
}

/// What a caller is told of a panic.
pub(crate) fn fault() -> Error {
    Error::new(Reason::Internal, "the request hit a fault in Regimen; the server's log has it")
}
