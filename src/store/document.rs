//! The JSON documents in rows. They travel as text, so that PostgreSQL never respells them.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::spec::Settings;
use crate::{Error, Reason, Result};

/// The version written to `format` columns. It rises when an older Regimen could misread a document.
pub(super) const FORMAT: i16 = 1;
/// That of a scan and its parts, which a Regimen that knows only the above would take for segmentations.
pub(super) const SCAN_FORMAT: i16 = 2;
/// That of a comparison, for the same reason.
pub(super) const COMPARISON_FORMAT: i16 = 3;

/// A document of this size takes milliseconds to read, and is worth counting as memory.
pub(super) const LARGE_BYTES: usize = 256 << 10;

pub(super) fn encode(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|error| Error::new(Reason::Internal, format!("cannot store this: {error}")))
}

pub(super) fn decode<T: DeserializeOwned>(text: &str) -> Result<T> {
    aside(text.len() > LARGE_BYTES, || serde_json::from_str(text).map_err(unreadable))
}

/// Settings to show, without those that only a later Regimen knows.
pub(super) fn settings<S: Settings>(text: &str) -> Result<S> {
    crate::spec::lenient(&mut serde_json::Deserializer::from_str(text)).map_err(unreadable)
}

/// Does long work with this thread's other tasks handed to another.
pub(super) fn aside<T>(is_long: bool, work: impl FnOnce() -> T) -> T {
    if is_long { tokio::task::block_in_place(work) } else { work() }
}

/// Fails on a row that a later Regimen wrote.
pub(super) fn check_format(format: i16) -> Result<()> {
    if format > COMPARISON_FORMAT {
        return Err(unreadable(format_args!("it has format {format}, which needs a later Regimen")));
    }
    Ok(())
}

pub(super) fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::new(Reason::Internal, format!("stored data cannot be read: {cause}"))
}
