//! Tells a slow statement from a lost one. No timeout can, so the server is asked, on another connection, whether the
//! statement's session is at work.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use sqlx::postgres::PgConnectOptions;
use sqlx::{Connection, PgConnection};
use tokio::time::{sleep, timeout};

/// A sound connection answers a trivial statement well within this.
pub(super) const PROMPT: Duration = Duration::from_secs(2);

/// A statement is lost once its session was not at work on this many checks in a row, [`PROMPT`] apart. The time
/// between them is for a large value to cross the network.
const IDLE_CHECKS: usize = 4;

/// A process id may be used again, but not by a session that began before this one was last heard from.
macro_rules! of_session {
    ($column:literal) => {
        concat!("SELECT ", $column, " FROM pg_stat_activity WHERE pid = $1 AND backend_start <= $2 AND usename = user")
    };
}

/// Stands over the statements of one connection.
#[derive(Debug)]
pub(super) struct Watchdog {
    options: Arc<PgConnectOptions>,
    /// The server's process for the connection, and a time at which it was there.
    pub session: (i32, DateTime<Utc>),
    pub is_lost: bool,
}

impl Watchdog {
    pub fn new(options: Arc<PgConnectOptions>) -> Self {
        Self { options, session: Default::default(), is_lost: false }
    }

    /// The statement's answer, or the error of a connection that broke.
    pub async fn watch<T, E: From<sqlx::Error>>(&mut self, answer: impl Future<Output = Result<T, E>>) -> Result<T, E> {
        tokio::select! {
            biased;
            answer = answer => return answer,
            () = self.until_idle() => self.is_lost = true,
        }
        // The server has not noticed either, and would keep the session's locks.
        self.ask(of_session!("pg_terminate_backend(pid)")).await;
        Err(silent().into())
    }

    async fn until_idle(&self) {
        let mut idle = 0;
        while idle < IDLE_CHECKS {
            sleep(PROMPT).await;
            idle = if self.ask(of_session!("wait_event_type IS DISTINCT FROM 'Client'")).await { 0 } else { idle + 1 };
        }
    }

    /// False too if the session is gone or the server does not answer. True if it has no room for the question.
    async fn ask(&self, question: &'static str) -> bool {
        let answer = Box::pin(async {
            let mut connection = PgConnection::connect_with(&self.options).await?;
            let query = sqlx::query_scalar(question).bind(self.session.0).bind(self.session.1);
            let answer = query.fetch_optional(&mut connection).await?;
            connection.close().await.map(|()| answer)
        });
        match timeout(PROMPT, answer).await {
            Ok(Ok(answer)) => answer == Some(true),
            Ok(Err(sqlx::Error::Database(error))) => error.code().is_some_and(|code| code == "53300"),
            _ => false,
        }
    }
}

pub(super) fn silent() -> sqlx::Error {
    io::Error::new(io::ErrorKind::TimedOut, "the connection has gone silent").into()
}
