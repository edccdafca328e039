//! All of the SQL. Regimen's tables are in the schema `regimen`, and the queue's in `regimen_queue`.
//!
//! Whatever a caller can name is looked up together with its [`Owner`], so another's id is simply not found.

mod analyses;
mod attempts;
mod blob;
mod calls;
mod changes;
mod chunks;
mod cluster;
mod comparisons;
mod delivery;
mod document;
mod endpoints;
mod error;
mod fairness;
mod jobs;
mod keys;
mod migrations;
mod models;
mod pool;
mod queue;
mod records;
mod results;
mod retention;
mod scans;
mod series;
mod streams;
pub(crate) mod watch;
mod watchdog;

use std::time::Duration;

use sqlx::postgres::PgConnectOptions;
use sqlx::{Connection, PgConnection};

pub(crate) use self::attempts::{Attempt, Product};
pub(crate) use self::calls::{Call, Errand};
pub(crate) use self::changes::{Changes, Subscription};
pub(crate) use self::cluster::Cluster;
pub(crate) use self::delivery::Delivery;
pub(crate) use self::endpoints::{Endpoint, Format};
use self::error::READ_ONLY;
pub(crate) use self::error::{Result, StoreError};
pub(crate) use self::jobs::{JobSeries, Submission, Work};
pub(crate) use self::keys::Key;
pub(crate) use self::models::{ModelFile, StoredModel};
use self::pool::{CONNECTION_WAIT, Pool, Transaction};
pub(crate) use self::queue::{SCAN_TASK, SEGMENT_TASK, Ticket};
pub(crate) use self::records::{Failure, Job, JobResult, JobState, Listed, Owner, RequestKey, StoredSeries, not_found};
pub(crate) use self::results::{Block, Item, RowTable};
pub(crate) use self::streams::{Outline, SavedState, Step, Stream};
pub(crate) use self::watch::{ChangeState, Sighting, Watch, WatchChange, WatchSettings};
use crate::{Error, Reason};

/// The silence after which a process is presumed dead, unless it is told otherwise.
pub(crate) const SILENCE: Duration = Duration::from_secs(12);
/// How often a database that is away is tried again.
pub(crate) const RETRY_PAUSE: Duration = Duration::from_millis(500);
/// A query that fails this often while the database answers will never succeed.
const MAX_REFUSALS: usize = 5;

/// The parameters of a URL that the driver knows. It would pass over any other, such as a misspelt `sslmode`.
const URL_PARAMETERS: [&str; 13] = [
    "sslmode",
    "sslrootcert",
    "sslcert",
    "sslkey",
    "host",
    "hostaddr",
    "port",
    "dbname",
    "user",
    "password",
    "application_name",
    "options",
    "statement-cache-capacity",
];

/// Where a database is. It may hold a password, so it is never printed.
#[derive(Clone)]
pub(crate) struct Address(PgConnectOptions);

impl Address {
    pub fn parse(url: &str) -> crate::Result<Self> {
        let invalid = |problem: &dyn std::fmt::Display| Error::setting("database-url", problem);
        if !url.starts_with("postgres://") && !url.starts_with("postgresql://") {
            return Err(invalid(&"must start with postgres://"));
        }
        let query = url.split_once('?').map_or("", |(_, query)| query);
        let options = url.parse().map(Self).map_err(|error| invalid(&format_args!("cannot be read: {error}")))?;
        // Its name is not shown, since it could be the tail of a password with an unescaped `&`.
        if form_urlencoded::parse(query.as_bytes()).any(|(name, _)| !URL_PARAMETERS.contains(&&*name)) {
            tracing::warn!("the database URL has a parameter that is not one of {}", URL_PARAMETERS.join(", "));
        }
        Ok(options)
    }
}

/// A pool of connections to a migrated database. Clones share it.
#[derive(Debug, Clone)]
pub(crate) struct Store {
    pool: Pool,
}

impl Store {
    /// Connects, and brings the schemas up to date. If this process falls silent within a transaction, PostgreSQL
    /// ends it after `silence`, so that a paused process cannot keep a row locked.
    pub async fn open(Address(options): Address, connections: u32, silence: Duration) -> Result<Self> {
        // Numbers travel in binary, and PgBouncer refuses a connection that sets their digits.
        let options = options.application_name("regimen").extra_float_digits(None);
        let failed = |action: &str, error: &dyn std::fmt::Display| {
            Error::new(Reason::Unavailable, format!("cannot {action} the database: {error}"))
        };
        let mut connection = match tokio::time::timeout(2 * CONNECTION_WAIT, PgConnection::connect_with(&options)).await
        {
            Ok(connected) => connected.map_err(|error| failed("connect to", &error))?,
            Err(elapsed) => return Err(failed("connect to", &elapsed).into()),
        };
        let store = Self { pool: Pool::new(options, connections, silence) };
        migrations::run(&mut connection, &store).await.map_err(|error| failed("migrate", &error))?;
        connection.close().await?;
        Ok(store)
    }

    /// A view that does not change between queries, so that a read in several parts is whole despite a delete.
    async fn snapshot(&self) -> Result<Transaction> {
        Ok(self.pool.begin_with("BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY").await?)
    }

    /// Fails unless the database answers, and takes writes.
    pub async fn ping(&self) -> Result<()> {
        if self.pool.acquire().await?.is_read_only {
            Err(Error::new(Reason::Unavailable, READ_ONLY).into())
        } else {
            Ok(())
        }
    }

    /// Waits out a database that is away, so that an outage costs neither finished work nor one of a job's attempts.
    pub async fn patiently<T, F: Future<Output = Result<T>>>(&self, query: impl Fn() -> F) -> crate::Result<T> {
        let mut refusals = 0;
        loop {
            match query().await.map_err(Error::from) {
                Err(error) if error.reason() == Reason::Unavailable && refusals < MAX_REFUSALS => {}
                outcome => return outcome,
            }
            refusals += usize::from(self.ping().await.is_ok());
            tokio::time::sleep(RETRY_PAUSE).await;
        }
    }

    pub async fn close(&self) {
        self.pool.raw.close().await;
    }
}
