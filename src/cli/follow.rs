//! `regimen segment --follow`: the online detectors on lines as they arrive.

use std::io::{ErrorKind, Read, Write};

use crate::ingest::{Limits, Lines, ReadOptions};
use crate::online::{Event, Monitor};
use crate::report::terminal;
use crate::{Error, Reason, Result, Spec};

pub(super) fn run(input: impl Read, options: ReadOptions, limits: Limits, spec: &Spec, json: bool) -> Result<()> {
    let (mut monitor, mut lines) = (Monitor::new(spec)?, Lines::new(input, options.for_spec(spec), limits));
    let warn = |warning: String| eprintln!("warning: {}", terminal::printable(&warning));
    while let Some(pieces) = lines.next_rows()? {
        lines.warnings.drain(..).for_each(warn);
        for rows in pieces {
            if !show(&monitor.push(&rows)?, json)? {
                return Ok(());
            }
        }
    }
    monitor.warnings().into_iter().for_each(warn);
    show(&monitor.finish()?, json).map(drop)
}

/// Tells whether anyone still reads the output. An endless input would otherwise be followed for nobody.
fn show(events: &[Event], json: bool) -> Result<bool> {
    let write = |event: &Event| {
        let line = if json { serde_json::to_string(event)? + "\n" } else { terminal::event(event) };
        std::io::stdout().write_all(line.as_bytes())
    };
    match events.iter().try_for_each(write) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(false),
        Err(error) => Err(Error::new(Reason::Internal, format!("cannot write the output: {error}"))),
    }
}
