//! The one error type. Every transport shows the same [`Reason`] and the same message.

use std::fmt::Display;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

crate::spec::choice! {
    /// Why something failed. Programs can rely on these names; the messages are for people.
    pub enum Reason {
        /// The data cannot be read, or holds a value that cannot be analysed.
        InvalidInput = "INVALID_INPUT",
        /// A setting is unknown, misplaced or out of range.
        InvalidSetting = "INVALID_SETTING",
        /// The request is malformed, apart from its data and settings.
        InvalidRequest = "INVALID_REQUEST",
        /// The series has too few rows for the method.
        TooShort = "TOO_SHORT",
        /// The input passes a stated limit.
        TooLarge = "TOO_LARGE",
        /// Nothing has this id or path.
        NotFound = "NOT_FOUND",
        /// The request does not fit the current state of what it names.
        Conflict = "CONFLICT",
        /// The caller stopped the work.
        Cancelled = "CANCELLED",
        /// A factorisation or an optimisation broke down on this data.
        Numerical = "NUMERICAL",
        /// The request needs a valid API key.
        Unauthenticated = "UNAUTHENTICATED",
        /// The request names a host, or comes from an origin, that the server does not allow.
        Forbidden = "FORBIDDEN",
        /// The key has sent too many requests; the request may be repeated.
        RateLimited = "RATE_LIMITED",
        /// The queue is full, or the server is busy with other requests; the request may be repeated.
        Overloaded = "OVERLOADED",
        /// The request arrived too slowly.
        Timeout = "TIMEOUT",
        /// The job ran for longer than a worker allows.
        DeadlineExceeded = "DEADLINE_EXCEEDED",
        /// The database cannot be reached; the request may be repeated.
        Unavailable = "UNAVAILABLE",
        /// A fault in Regimen itself.
        Internal = "INTERNAL",
    }
}

/// A stable reason, and a message that names the row, column or setting at fault.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    reason: Reason,
    message: String,
}

impl Error {
    /// An error with any reason.
    pub fn new(reason: Reason, message: impl Into<String>) -> Self {
        Self { reason, message: message.into() }
    }

    /// Why it failed.
    pub fn reason(&self) -> Reason {
        self.reason
    }

    /// What to tell a person.
    pub fn message(&self) -> &str {
        &self.message
    }

    #[doc(hidden)]
    pub fn input(message: impl Into<String>) -> Self {
        Self::new(Reason::InvalidInput, message)
    }

    #[doc(hidden)]
    pub fn request(message: impl Into<String>) -> Self {
        Self::new(Reason::InvalidRequest, message)
    }

    /// Reads as a sentence: `setting("window", "must be at least 8")`.
    #[doc(hidden)]
    pub fn setting(name: &str, problem: impl Display) -> Self {
        Self::new(Reason::InvalidSetting, format!("setting `{name}` {problem}"))
    }
}

/// For messages: `1 row`, `2 rows`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
