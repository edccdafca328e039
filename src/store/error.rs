//! The store's failures. They are Regimen's one error, in a type of this crate so that a driver's error converts with `?`.

use crate::Reason;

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
        let passing = match &error {
            sqlx::Error::Io(_) | sqlx::Error::Tls(_) | sqlx::Error::PoolTimedOut | sqlx::Error::PoolClosed => true,
            // The SQLSTATEs of a lost connection, a transaction that was ended for its silence, a deadlock, a lack of
            // resources and a shutdown.
            sqlx::Error::Database(error) => error
                .code()
                .is_some_and(|code| ["08", "25P03", "40", "53", "57"].iter().any(|class| code.starts_with(class))),
            _ => false,
        };
        if passing {
            tracing::warn!(%error, "the database is unavailable");
            Self(crate::Error::new(Reason::Unavailable, "the database is unavailable; try again shortly"))
        } else {
            tracing::error!(%error, "a query failed");
            Self(crate::Error::new(Reason::Internal, "a query failed; the server's log has the cause"))
        }
    }
}
