//! The use cases, written once. REST and gRPC convert a request, call one of these, and convert the answer.

mod charts;
mod comparisons;
mod events;
mod idempotency;
mod jobs;
mod listings;
mod load;
mod models;
mod paging;
mod permits;
mod plots;
mod points;
mod previews;
mod pushes;
mod results;
mod scans;
mod series;
mod streams;
mod watches;

use std::sync::Arc;
use std::time::Instant;

use tokio_util::sync::CancellationToken;
use uuid::Uuid;

pub(crate) use self::charts::Focus;
pub(crate) use self::events::Truth;
pub(crate) use self::jobs::{JobFilter, NewJob, ONE_CALL_WAIT, Wait};
pub(crate) use self::listings::{Scope, Wanted};
use self::load::Rates;
pub(crate) use self::load::{Load, check_files, check_settings};
pub(crate) use self::paging::{Page, Paging};
use self::permits::Permits;
pub(crate) use self::permits::{Permit, Purpose};
pub(crate) use self::points::{APPEND_BYTES, Points};
pub(crate) use self::previews::{Labelling, NamedEndpoint, Preview, PreviewedSeries, Trial};
pub(crate) use self::series::{Source, Upload};
pub(crate) use self::streams::Acknowledgement;
pub(crate) use self::watches::{ChangeFilter, Decision};
use crate::compute::Resources;
pub(crate) use crate::compute::Task;
use crate::ingest::Limits;
use crate::outbound::Outbound;
use crate::store::{Changes, Owner, Store, not_found};
use crate::{Control, Error, Reason, Result};

const NAME_CHARS: usize = 200;

/// A request that needs less memory than this is bounded by its permit, and does not wait behind jobs for the budget.
const LIGHT_BYTES: u64 = 96 << 20;

/// What the requests to one process share.
#[derive(Debug, Clone)]
pub(crate) struct Backend {
    store: Store,
    changes: Changes,
    limits: Limits,
    load: Load,
    rates: Rates,
    permits: Arc<Permits>,
    resources: Resources,
    outbound: Outbound,
    /// Ends every wait, so that the server can stop.
    stopping: CancellationToken,
}

impl Backend {
    /// Also starts listening for changes, until the store is closed.
    pub fn start(
        store: Store,
        limits: Limits,
        load: Load,
        resources: Resources,
        stopping: CancellationToken,
    ) -> Result<Self> {
        let (outbound, changes) = (Outbound::new(&store, &resources.budget)?, Changes::start(&store));
        let permits = Arc::new(Permits::new(load.max_uploads.get().into(), load.client_timeout));
        Ok(Self { store, changes, limits, load, rates: Rates::default(), permits, resources, outbound, stopping })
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
        let (key_id, owner) = match key {
            Some(key) => {
                self.store.key_holder(key).await?.map(|(id, owner)| (Some(id), owner)).ok_or_else(unknown_key)?
            }
            None => (None, Owner::local()),
        };
        tracing::Span::current().record("owner", tracing::field::display(&owner));
        self.rates.admit(key_id, self.load.rate_limit, Instant::now())?;
        Ok(self.service(owner, key_id))
    }

    fn service(&self, owner: Owner, key_id: Option<Uuid>) -> Service {
        Service { backend: self.clone(), permit: Permit::new(Arc::clone(&self.permits), owner.clone()), owner, key_id }
    }
}

/// The use cases, on behalf of one owner. A handler gets nothing else, so it cannot reach another's data.
#[derive(Debug, Clone)]
pub(crate) struct Service {
    backend: Backend,
    owner: Owner,
    key_id: Option<Uuid>,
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

    /// Fails if the request's key has been revoked since it began. Whatever goes on for long asks before each step.
    async fn check_key(&self) -> Result<()> {
        match self.key_id {
            Some(id) if self.store().is_revoked(id).await? => Err(unknown_key()),
            _ => Ok(()),
        }
    }

    async fn check_notify(&self, endpoint: Option<&str>) -> Result<()> {
        match endpoint {
            Some(name) => Ok(self.store().endpoint(&self.owner, "notify", name).await.map(drop)?),
            None => Ok(()),
        }
    }

    /// Runs the library under a job's guards: a permit, `bytes` of the memory budget, threads of its own and the
    /// deadline. It stops if the caller hangs up.
    async fn compute<T: Send + 'static>(
        &self,
        bytes: u64,
        work: impl FnOnce(&Control) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (Resources { threads, budget, .. }, permit) = (&self.backend.resources, self.permit.clone());
        permit.take_for(Purpose::Compute).await?;
        let mut reserved = None;
        if bytes > LIGHT_BYTES {
            let busy =
                |_| Error::new(Reason::Overloaded, "the server's memory is taken by other work; try again shortly");
            let room = tokio::time::timeout(self.backend.load.client_timeout, budget.reserve(bytes));
            reserved = Some(room.await.map_err(busy)??);
        }
        let guarded = move |control: &Control| {
            let _held = (permit, reserved);
            work(control)
        };
        threads.run(&Control::default(), guarded).await
    }

    /// Runs work on a whole series under this request's permit, which the work keeps even if its caller hangs up.
    pub async fn with_permit<T: Send + 'static>(&self, work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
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

fn check_name(name: Option<&str>) -> Result<()> {
    if name.is_some_and(|name| !(1..=NAME_CHARS).contains(&name.chars().count()) || name.contains(char::is_control)) {
        return Err(Error::setting("name", format_args!("must be 1 to {NAME_CHARS} characters on one line")));
    }
    Ok(())
}

fn unknown_key() -> Error {
    Error::new(Reason::Unauthenticated, "the API key is unknown or has been revoked")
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
