//! The JSON documents in rows. They travel as text, so that PostgreSQL never respells them.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Reason, Result};

/// The version written to `format` columns. It rises when an older Regimen could misread a document.
pub(super) const FORMAT: i16 = 1;

pub(super) fn encode(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|error| Error::new(Reason::Internal, format!("cannot store this: {error}")))
}

pub(super) fn decode<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(unreadable)
}

/// Fails on a row that a later Regimen wrote.
pub(super) fn check_format(format: i16) -> Result<()> {
    if format > FORMAT {
        return Err(unreadable(format_args!("it has format {format}, which needs a later Regimen")));
    }
    Ok(())
}

pub(super) fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::new(Reason::Internal, format!("stored data cannot be read: {cause}"))
}
