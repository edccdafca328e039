//! Bytes to a [`Series`]. One reader serves every transport, and tells the format from the content.

mod limits;
mod options;
mod plain;

pub use limits::Limits;
pub use options::{Decimal, Format, Layout, ReadOptions, Reading};

use crate::{Error, Result, Series};

/// A series, and how it was read.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Ingested {
    /// The data.
    pub series: Series,
    /// The guesses and the warnings.
    pub reading: Reading,
}

/// One file of several that were sent together.
#[derive(Debug, Clone)]
pub struct Part {
    /// The file's name, which orders frames.
    pub name: String,
    /// Its content.
    pub bytes: Vec<u8>,
}

/// Reads a file of any supported format.
pub fn read(bytes: &[u8], options: &ReadOptions, limits: &Limits) -> Result<Ingested> {
    limits.check_bytes(bytes.len())?;
    let (format, series, time_column) = plain::read(bytes, limits)?;
    let reading = Reading {
        format,
        rows: series.rows(),
        columns: series.columns().to_vec(),
        ignored_columns: Vec::new(),
        time_column,
        first_time: series.time(0).map(String::from),
        last_time: series.time(series.rows().saturating_sub(1)).map(String::from),
        missing: series.values().iter().filter(|value| value.is_nan()).count(),
        frame: series.frame(),
        options: options.clone(),
        warnings: Vec::new(),
    };
    Ok(Ingested { series, reading })
}

/// Reads files that were sent together.
pub fn read_parts(parts: &[Part], options: &ReadOptions, limits: &Limits) -> Result<Ingested> {
    match parts {
        [only] => read(&only.bytes, options, limits),
        _ => Err(Error::input(format!("{} files were sent; send one", parts.len()))),
    }
}
