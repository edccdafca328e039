//! Analyses in the caller's own process, with no database: what the command and the Python package share.

use regimen_core::updated;

use crate::compare::{self, CompareSettings, Comparison};
use crate::ingest::Ingested;
use crate::scan::{self, Scan, ScanSettings};
use crate::{Analysis, Control, Result, Spec, pipeline};

/// Segments what was read. The reader's warnings head the result's.
pub fn segment(ingested: &Ingested, spec: &Spec, control: &Control) -> Result<Analysis> {
    let mut analysis = pipeline::run(&ingested.series, spec, control)?;
    analysis.result.warnings.splice(0..0, ingested.reading.warnings.iter().cloned());
    Ok(analysis)
}

/// Scans what [`crate::ingest::read_fleet`] read, by the labels that it settled on.
pub fn scan(table: Ingested, spec: &Spec, asked: ScanSettings, control: &Control) -> Result<Scan> {
    let settings = updated!(ScanSettings { by: Some(table.reading.by), ..asked });
    let mut found = scan::run(&table.series, spec, &settings, control)?;
    found.warnings.splice(0..0, table.reading.warnings);
    found.unread = table.reading.unread;
    Ok(found)
}

/// The settings that were `asked` for, with the labels that [`crate::ingest::read_comparison`] settled on.
pub fn settled(table: &Ingested, asked: CompareSettings) -> CompareSettings {
    updated!(CompareSettings { by: Some(table.reading.by.clone()), ..asked })
}

/// Compares what was read. The reader's warnings head the result's.
pub fn compare(table: &Ingested, spec: &Spec, settings: &CompareSettings, control: &Control) -> Result<Comparison> {
    let mut found = compare::run(&table.series, spec, settings, control)?;
    found.warnings.splice(0..0, table.reading.warnings.iter().cloned());
    found.unread.clone_from(&table.reading.unread);
    Ok(found)
}
