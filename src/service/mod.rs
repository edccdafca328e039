//! The use cases, written once. REST and gRPC convert a request, call one of these, and convert the answer.

mod events;
mod idempotency;
mod jobs;
mod load;
mod models;
mod paging;
mod plots;
mod points;
mod results;
mod series;
mod streams;

use std::sync::Arc;
use std::time::Instant;

use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use uuid::Uuid;

pub(crate) use self::events::Truth;
pub(crate) use self::jobs::{JobFilter, NewJob, ONE_CALL_WAIT, Wait};
use self::load::Rates;
pub(crate) use self::load::{Load, Permit};
pub(crate) use self::paging::{Page, Paging};
pub(crate) use self::points::{APPEND_BYTES, Points};
pub(crate) use self::series::{Source, Upload};
pub(crate) use self::streams::Acknowledgement;
pub(crate) use crate::compute::Task;
use crate::compute::Threads;
use crate::ingest::Limits;
use crate::store::{Changes, Owner, Store, not_found};
use crate::{Error, Reason, Result};

/// What the requests to one process share.
#[derive(Debug, Clone)]
pub(crate) struct Backend {
    store: Store,
    changes: Changes,
    limits: Limits,
    load: Load,
    rates: Rates,
    /// The permits to hold a series in memory.
    permits: Arc<Semaphore>,
    /// Where predictions run.
    threads: Threads,
    /// Ends every wait, so that the server can stop.
    stopping: CancellationToken,
}

impl Backend {
    /// Also starts listening for changes, until the store is closed.
    pub fn start(store: Store, limits: Limits, load: Load, threads: Threads, stopping: CancellationToken) -> Self {
        let changes = Changes::start(&store);
        let permits = Arc::new(Semaphore::new(load.max_uploads.get().into()));
        Self { store, changes, limits, load, rates: Rates::default(), permits, threads, stopping }
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    pub fn load(&self) -> &Load {
        &self.load
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Fails unless requests can be served.
    pub async fn ready(&self) -> Result<()> {
        if self.stopping.is_cancelled() {
            return Err(stopping());
        }
        Ok(self.store.ping().await?)
    }

    /// The use cases for one request: for the key's owner, or with no key for the local one. Keys are looked up every
    /// time, so that revoking one holds at once in every process.
    pub async fn admit(&self, key: Option<&str>) -> Result<Service> {
        let unknown = || Error::new(Reason::Unauthenticated, "the API key is unknown or has been revoked");
        let (key_id, owner) = match key {
            Some(key) => self.store.key_holder(key).await?.map(|(id, owner)| (Some(id), owner)).ok_or_else(unknown)?,
            None => (None, Owner::local()),
        };
        tracing::Span::current().record("owner", tracing::field::display(&owner));
        self.rates.admit(key_id, self.load.rate_limit, Instant::now())?;
        let permit = Permit::new(Arc::clone(&self.permits), self.load.client_timeout);
        Ok(Service { backend: self.clone(), owner, permit })
    }
}

/// The use cases, on behalf of one owner. A handler gets nothing else, so it cannot reach another's data.
#[derive(Debug, Clone)]
pub(crate) struct Service {
    backend: Backend,
    owner: Owner,
    permit: Permit,
}

impl Service {
    pub fn limits(&self) -> &Limits {
        self.backend.limits()
    }

    pub fn permit(&self) -> &Permit {
        &self.permit
    }

    fn store(&self) -> &Store {
        &self.backend.store
    }

    /// Runs work on a whole series under this request's permit, which the work keeps even if its caller hangs up.
    async fn with_permit<T: Send + 'static>(&self, work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
        let permit = self.permit.clone();
        permit.take().await?;
        blocking(move || {
            let _permit = permit;
            work()
        })
        .await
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
