//! The connections to the database, none of which can hang.
//!
//! A firewall or a failover can drop a connection without a word to either end, and the driver would wait on it for
//! ever. So a connection is tried before each use, and a [`Watchdog`] stands over each statement.

use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use chrono::{DateTime, Utc};
use futures::future::BoxFuture;
use futures::stream::{self, BoxStream, StreamExt, TryStreamExt};
use sqlx::pool::PoolConnection;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions, PgQueryResult, PgRow, PgStatement, PgTypeInfo};
use sqlx::{Describe, Either, Execute, Executor, PgConnection, PgPool, Postgres, Result, SqlStr};
use tokio::time::timeout;

use super::watchdog::{PROMPT, Watchdog, silent};

/// How long a query waits for a connection before the caller is told that the database is unavailable.
pub(super) const CONNECTION_WAIT: Duration = Duration::from_secs(5);

/// Has the server end a session whose process or machine has been silent for `$1` milliseconds, and so free its locks.
const END_SILENT_SESSIONS: &str = "SELECT set_config('idle_in_transaction_session_timeout', $1, false),
    set_config('tcp_keepalives_idle', $1 || 'ms', false), set_config('tcp_keepalives_interval', '1s', false)";

/// Clones share the connections.
#[derive(Debug, Clone)]
pub(super) struct Pool {
    pub raw: PgPool,
    /// When a connection was last found dead. What took it has likely taken all that are older.
    lost_at: Arc<Mutex<Instant>>,
}

impl Pool {
    pub fn new(options: PgConnectOptions, connections: u32, silence: Duration) -> Self {
        let lost_at = Arc::new(Mutex::new(Instant::now()));
        let since = Arc::clone(&lost_at);
        let raw = PgPoolOptions::new()
            .max_connections(connections)
            .acquire_timeout(CONNECTION_WAIT)
            .after_connect(move |connection, _| {
                let set = sqlx::query(END_SILENT_SESSIONS).bind(silence.as_millis().to_string());
                Box::pin(async move { set.execute(connection).await.map(drop) })
            })
            .test_before_acquire(false)
            .before_acquire(move |_, connection| {
                let is_newer = connection.age <= since.lock().unwrap_or_else(PoisonError::into_inner).elapsed();
                Box::pin(async move { Ok(is_newer) })
            });
        Self { raw: raw.connect_lazy_with(options), lost_at }
    }

    /// A pool of its own, for a connection that is held for long.
    pub fn apart(&self) -> PgPool {
        let options = PgPoolOptions::new().max_connections(1).acquire_timeout(CONNECTION_WAIT);
        options.max_lifetime(None).connect_lazy_with((*self.raw.connect_options()).clone())
    }

    /// If the first is dead the second is new, and its failure is the database's.
    pub async fn acquire(&self) -> Result<Connection> {
        match self.test(self.raw.acquire().await?, PROMPT).await {
            Ok(connection) => Ok(connection),
            Err(_) => self.test(self.raw.acquire().await?, CONNECTION_WAIT).await,
        }
    }

    async fn test(&self, raw: PoolConnection<Postgres>, patience: Duration) -> Result<Connection> {
        let watchdog = Watchdog::new(self.raw.connect_options());
        let mut connection = Connection { raw: Some(raw), watchdog, in_transaction: false, is_read_only: false };
        let query = sqlx::query_as::<_, (i32, DateTime<Utc>, bool)>(
            "SELECT pg_backend_pid(), now(), current_setting('transaction_read_only')::bool",
        );
        let answer = timeout(patience, query.fetch_one(connection.parts().0)).await;
        match answer.unwrap_or(Err(silent())) {
            Ok((pid, now, is_read_only)) => {
                (connection.watchdog.session, connection.is_read_only) = ((pid, now), is_read_only);
                Ok(connection)
            }
            Err(error) => {
                connection.watchdog.is_lost = true;
                *self.lost_at.lock().unwrap_or_else(PoisonError::into_inner) = Instant::now();
                Err(error)
            }
        }
    }

    pub async fn begin(&self) -> Result<Transaction> {
        self.begin_with("BEGIN").await
    }

    pub async fn begin_with(&self, statement: &'static str) -> Result<Transaction> {
        let mut connection = self.acquire().await?;
        connection.in_transaction = true;
        connection.execute(statement).await?;
        Ok(Transaction(connection))
    }
}

/// It goes back to the pool when it is dropped.
#[derive(Debug)]
pub(super) struct Connection {
    /// Taken only on drop.
    raw: Option<PoolConnection<Postgres>>,
    watchdog: Watchdog,
    in_transaction: bool,
    /// Such a one is not kept, since the next may reach a primary that takes writes.
    pub is_read_only: bool,
}

impl Connection {
    /// For a statement that does not come through [`Executor`].
    pub fn parts(&mut self) -> (&mut PgConnection, &mut Watchdog) {
        (self.raw.as_mut().expect("it is there until the drop"), &mut self.watchdog)
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        let Some(mut raw) = self.raw.take() else { return };
        let (mut is_sound, in_transaction) = (!self.watchdog.is_lost && !self.is_read_only, self.in_transaction);
        tokio::spawn(async move {
            if is_sound && in_transaction {
                is_sound = matches!(timeout(PROMPT, raw.execute("ROLLBACK")).await, Ok(Ok(_)));
            }
            if is_sound {
                // What its own drop does, but for the timeout.
                let _ = timeout(PROMPT, raw.return_to_pool()).await;
            } else {
                raw.close_on_drop();
            }
        });
    }
}

/// It is rolled back unless it is committed.
#[derive(Debug)]
pub(super) struct Transaction(Connection);

impl Transaction {
    pub async fn commit(mut self) -> Result<()> {
        self.0.execute("COMMIT").await?;
        self.0.in_transaction = false;
        Ok(())
    }
}

impl Deref for Transaction {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        &self.0
    }
}

impl DerefMut for Transaction {
    fn deref_mut(&mut self) -> &mut Connection {
        &mut self.0
    }
}

type Answers<'e> = BoxStream<'e, Result<Either<PgQueryResult, PgRow>>>;

impl<'c> Executor<'c> for &'c mut Connection {
    type Database = Postgres;

    fn fetch_many<'e, 'q: 'e, E: 'q + Execute<'q, Postgres>>(self, query: E) -> Answers<'e>
    where
        'c: 'e,
    {
        let (raw, watchdog) = self.parts();
        let answers = stream::try_unfold((raw.fetch_many(query), watchdog), |(mut rest, watchdog)| async {
            Ok(watchdog.watch(rest.try_next()).await?.map(|answer| (answer, (rest, watchdog))))
        });
        answers.boxed()
    }

    fn fetch_optional<'e, 'q: 'e, E: 'q + Execute<'q, Postgres>>(self, query: E) -> BoxFuture<'e, Result<Option<PgRow>>>
    where
        'c: 'e,
    {
        let (raw, watchdog) = self.parts();
        Box::pin(watchdog.watch(raw.fetch_optional(query)))
    }

    fn prepare_with<'e>(self, sql: SqlStr, types: &'e [PgTypeInfo]) -> BoxFuture<'e, Result<PgStatement>>
    where
        'c: 'e,
    {
        let (raw, watchdog) = self.parts();
        Box::pin(watchdog.watch(raw.prepare_with(sql, types)))
    }

    fn describe<'e>(self, sql: SqlStr) -> BoxFuture<'e, Result<Describe<Postgres>>>
    where
        'c: 'e,
    {
        let (raw, watchdog) = self.parts();
        Box::pin(watchdog.watch(raw.describe(sql)))
    }
}

impl<'c> Executor<'c> for &'c Pool {
    type Database = Postgres;

    fn fetch_many<'e, 'q: 'e, E: 'q + Execute<'q, Postgres>>(self, query: E) -> Answers<'e>
    where
        'c: 'e,
    {
        let all = async move { self.acquire().await?.fetch_many(query).try_collect::<Vec<_>>().await };
        stream::once(all).map_ok(|answers| stream::iter(answers).map(Ok)).try_flatten().boxed()
    }

    fn fetch_optional<'e, 'q: 'e, E: 'q + Execute<'q, Postgres>>(self, query: E) -> BoxFuture<'e, Result<Option<PgRow>>>
    where
        'c: 'e,
    {
        Box::pin(async move { self.acquire().await?.fetch_optional(query).await })
    }

    fn prepare_with<'e>(self, sql: SqlStr, types: &'e [PgTypeInfo]) -> BoxFuture<'e, Result<PgStatement>>
    where
        'c: 'e,
    {
        Box::pin(async move { self.acquire().await?.prepare_with(sql, types).await })
    }

    fn describe<'e>(self, sql: SqlStr) -> BoxFuture<'e, Result<Describe<Postgres>>>
    where
        'c: 'e,
    {
        Box::pin(async move { self.acquire().await?.describe(sql).await })
    }
}
