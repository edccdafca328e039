//! The store's failures. They are Regimen's one error, in a type of this crate so that a driver's error converts with `?`.

use sqlx::Error::{Io, PoolClosed, PoolTimedOut, Tls};

use crate::Reason;

/// The SQLSTATEs of a lost connection, a transaction that was ended for its silence, a deadlock, a lack of resources
/// and a shutdown.
const PASSING: [&str; 5] = ["08", "25P03", "40", "53", "57"];

pub(super) const READ_ONLY: &str = "the database is read-only; try again when it takes writes";

pub(crate) type Result<T, E = StoreError> = std::result::Result<T, E>;

#[derive(Debug, PartialEq)]
pub(crate) struct StoreError(crate::Error);

impl From<StoreError> for crate::Error {
    fn from(error: StoreError) -> Self {
        error.0
    }
}

impl From<crate::Error> for StoreError {
    fn from(error: crate::Error) -> Self {
        Self(error)
    }
}

/// The cause goes to the log and not to the caller, who has no business with the database.
impl From<sqlx::Error> for StoreError {
    fn from(error: sqlx::Error) -> Self {
        let code = error.as_database_error().and_then(|error| error.code()).unwrap_or_default();
        let is_broken = matches!(error, Io(_) | Tls(_) | PoolTimedOut | PoolClosed);
        let message = match &*code {
            "25006" => READ_ONLY,
            "57014" | "55P03" => "the database cancelled a query, as its `statement_timeout` or `lock_timeout` does",
            _ if is_broken || PASSING.iter().any(|class| code.starts_with(class)) => {
                "the database is unavailable; try again shortly"
            }
            _ => {
                tracing::error!(%error, "a query failed");
                return Self(crate::Error::new(Reason::Internal, "a query failed; the server's log has the cause"));
            }
        };
        tracing::warn!(%error, "the database is unavailable");
        Self(crate::Error::new(Reason::Unavailable, message))
    }
}
