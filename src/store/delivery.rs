//! The queue's connection to the database, through our pool and with our wake-ups.
//!
//! On its own, graphile_worker takes one job for each wake-up, so a backlog would drain at one job a second. It would
//! also hold a connection for each slot to listen on, and after losing one would only poll from then on.

use std::any::Any;

use futures::stream;
use graphile_worker::{
    BoxFuture, Database, DatabaseDriver, DbError, DbExecutor, DbExecutorArg, DbParams, DbRow, DbTransaction,
    JobComplete, JobFail, Notification, NotificationStream, TransactionDriver, WorkerOptions,
};
use tokio::sync::Mutex;

use super::changes::UNNAMED;
use super::pool::{Connection, Pool, Transaction};
use super::queue::SCHEMA;
use super::{Changes, Store, Subscription};

/// Where the queue announces new entries.
const CHANNEL: &str = "jobs:insert";

/// What the slots of one process share.
#[derive(Debug, Clone)]
pub(crate) struct Delivery {
    pool: Pool,
    arrivals: Changes,
}

impl Delivery {
    /// Also starts listening, until the store is closed.
    pub fn start(store: &Store) -> Self {
        Self { pool: store.pool.clone(), arrivals: Changes::on(store, CHANNEL) }
    }

    /// Wakes when there may be a new ticket or a new call.
    pub fn arrivals(&self) -> Subscription {
        self.arrivals.subscribe(UNNAMED)
    }

    /// Options for a worker that takes from the queue. Each slot looks again when a ticket is let go.
    pub fn options(&self) -> WorkerOptions {
        let [completed, failed] = [(); 2].map(|()| self.arrivals.clone());
        let wake = |arrivals: &Changes| {
            arrivals.wake(UNNAMED);
            std::future::ready(())
        };
        let options = WorkerOptions::default().database(Database::new(self.clone())).schema(SCHEMA);
        options.on(JobComplete, move |_| wake(&completed)).on(JobFail, move |_| wake(&failed))
    }
}

impl DbExecutor for Delivery {
    fn execute<'a>(&'a self, sql: &'a str, params: DbParams) -> BoxFuture<'a, Result<u64, DbError>> {
        Box::pin(async move { execute(&mut self.pool.acquire().await?, sql, params).await })
    }

    fn fetch_all<'a>(&'a self, sql: &'a str, params: DbParams) -> BoxFuture<'a, Result<Vec<DbRow>, DbError>> {
        Box::pin(async move { fetch_all(&mut self.pool.acquire().await?, sql, params).await })
    }
}

impl DatabaseDriver for Delivery {
    fn as_any(&self) -> &dyn Any {
        self
    }

    fn begin(&self) -> BoxFuture<'_, Result<DbTransaction, DbError>> {
        Box::pin(async { Ok(DbTransaction::new(Box::new(QueueTransaction(Mutex::new(self.pool.begin().await?))))) })
    }

    fn listen<'a>(&'a self, _channel: &'a str) -> BoxFuture<'a, Result<Option<NotificationStream>, DbError>> {
        let wakes = stream::unfold(self.arrivals(), |mut arrivals| async move {
            arrivals.changed().await;
            Some((Ok(Notification { channel: CHANNEL.into(), payload: String::new() }), arrivals))
        });
        Box::pin(async { Ok(Some(Box::pin(wakes) as NotificationStream)) })
    }
}

struct QueueTransaction(Mutex<Transaction>);

impl DbExecutor for QueueTransaction {
    fn execute<'a>(&'a self, sql: &'a str, params: DbParams) -> BoxFuture<'a, Result<u64, DbError>> {
        Box::pin(async move { execute(&mut *self.0.lock().await, sql, params).await })
    }

    fn fetch_all<'a>(&'a self, sql: &'a str, params: DbParams) -> BoxFuture<'a, Result<Vec<DbRow>, DbError>> {
        Box::pin(async move { fetch_all(&mut *self.0.lock().await, sql, params).await })
    }
}

impl TransactionDriver for QueueTransaction {
    fn commit(self: Box<Self>) -> BoxFuture<'static, Result<(), DbError>> {
        Box::pin(async move { Ok(self.0.into_inner().commit().await?) })
    }
}

async fn execute(connection: &mut Connection, sql: &str, params: DbParams) -> Result<u64, DbError> {
    let (mut raw, watchdog) = connection.parts();
    watchdog.watch(DbExecutorArg::execute(&mut raw, sql, params)).await
}

async fn fetch_all(connection: &mut Connection, sql: &str, params: DbParams) -> Result<Vec<DbRow>, DbError> {
    let (mut raw, watchdog) = connection.parts();
    watchdog.watch(DbExecutorArg::fetch_all(&mut raw, sql, params)).await
}
