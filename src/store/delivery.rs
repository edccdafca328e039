//! The queue's connection to the database, with its wake-ups replaced by ours.
//!
//! On its own, graphile_worker takes one job for each wake-up, so a backlog would drain at one job a second. It would
//! also hold a connection for each slot to listen on, and after losing one would only poll from then on.

use std::any::Any;

use futures::stream;
use graphile_worker::sqlx::SqlxDatabase;
use graphile_worker::{
    BoxFuture, Database, DatabaseDriver, DbError, DbExecutor, DbParams, DbRow, DbTransaction, Notification,
    NotificationStream, WorkerOptions,
};

use super::changes::UNNAMED;
use super::queue::SCHEMA;
use super::{Changes, Store};

/// Where the queue announces new entries.
const CHANNEL: &str = "jobs:insert";

/// What the slots of one process share.
#[derive(Debug, Clone)]
pub(crate) struct Delivery {
    database: SqlxDatabase,
    arrivals: Changes,
}

impl Delivery {
    /// Also starts listening, until the store is closed.
    pub fn start(store: &Store) -> Self {
        Self { database: SqlxDatabase::new(store.pool.clone()), arrivals: Changes::on(store, CHANNEL) }
    }

    /// Options for a worker that takes from the queue.
    pub fn options(&self) -> WorkerOptions {
        WorkerOptions::default().database(Database::new(self.clone())).schema(SCHEMA)
    }

    /// Has each slot look for a job as soon as it is free.
    pub fn look_again(&self) {
        self.arrivals.wake(UNNAMED);
    }
}

impl DbExecutor for Delivery {
    fn execute<'a>(&'a self, sql: &'a str, params: DbParams) -> BoxFuture<'a, Result<u64, DbError>> {
        self.database.execute(sql, params)
    }

    fn fetch_all<'a>(&'a self, sql: &'a str, params: DbParams) -> BoxFuture<'a, Result<Vec<DbRow>, DbError>> {
        self.database.fetch_all(sql, params)
    }
}

impl DatabaseDriver for Delivery {
    fn as_any(&self) -> &dyn Any {
        self
    }

    fn begin(&self) -> BoxFuture<'_, Result<DbTransaction, DbError>> {
        self.database.begin()
    }

    fn listen<'a>(&'a self, _channel: &'a str) -> BoxFuture<'a, Result<Option<NotificationStream>, DbError>> {
        let wakes = stream::unfold(self.arrivals.subscribe(UNNAMED), |mut arrivals| async move {
            arrivals.changed().await;
            Some((Ok(Notification { channel: CHANNEL.into(), payload: String::new() }), arrivals))
        });
        Box::pin(async { Ok(Some(Box::pin(wakes) as NotificationStream)) })
    }
}
