//! The command line: each command converts its arguments, calls the library, and prints.

mod compare;
#[cfg(feature = "server")]
mod database;
mod embed;
#[cfg(feature = "server")]
mod endpoints;
mod events;
mod flags;
mod follow;
mod help;
mod input;
mod inspect;
#[cfg(feature = "server")]
mod keys;
#[cfg(feature = "server")]
mod log;
#[cfg(feature = "server")]
mod models;
mod plot;
mod predict;
mod progress;
mod scan;
mod segment;
#[cfg(feature = "server")]
mod serve;
mod train;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::report::terminal::printable;
use crate::{Error, Reason, Result};

/// Finds where a time series changes behaviour.
#[derive(Parser)]
#[command(name = "regimen", version, max_term_width = 120)]
#[command(after_help = "Start with `regimen segment FILE`, which needs no settings.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

// Deferred, so that a run builds the flags of its own command alone.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Finds the changes in a file. Needs no database.
    Segment(Box<segment::Segment>),
    /// Finds which of many series changed, by how much, and which changed together. Needs no database.
    Scan(Box<scan::Scan>),
    /// Says whether a new run, or what came after a date, differs from its history, and by how much. Needs no database.
    Compare(Box<compare::Compare>),
    /// Prints, as CSV, the components that `segment` would look at with the same settings.
    Embed(Box<embed::Embed>),
    /// Learns to predict events in a file, and tests that on its last rows. Needs no database.
    Train(Box<train::Train>),
    /// Applies a saved model to a file.
    Predict(Box<predict::Predict>),
    /// Shows how a file is read, or what a saved model is.
    Inspect(Box<inspect::Inspect>),
    /// Times the hottest loops against the processor's peak.
    #[command(hide = true)]
    Kernels,
    /// Serves the REST and gRPC API, and runs its jobs.
    #[cfg(feature = "server")]
    Serve(Box<serve::Serve>),
    /// Runs jobs from a shared database.
    #[cfg(feature = "server")]
    Worker(serve::Worker),
    /// Creates, lists and revokes API keys.
    #[cfg(feature = "server")]
    Keys(keys::Keys),
    /// Names the URLs that watches pull from and webhooks go to.
    #[cfg(feature = "server")]
    Endpoints(endpoints::Endpoints),
    /// Lists, exports, imports and deletes the models that a server keeps.
    #[cfg(feature = "server")]
    Models(models::Models),
    /// Prints the OpenAPI document of the REST API.
    #[cfg(feature = "server")]
    Openapi,
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Segment(command) => command.run(),
        Command::Scan(command) => match command.run() {
            Ok(code) => return code,
            Err(error) => Err(error),
        },
        Command::Compare(command) => match command.run() {
            Ok(code) => return code,
            Err(error) => Err(error),
        },
        Command::Embed(command) => command.run(),
        Command::Train(command) => command.run(),
        Command::Predict(command) => command.run(),
        Command::Inspect(command) => command.run(),
        Command::Kernels => print(&regimen_core::kernels::benchmark()),
        #[cfg(feature = "server")]
        Command::Serve(command) => command.run(),
        #[cfg(feature = "server")]
        Command::Worker(command) => command.run(),
        #[cfg(feature = "server")]
        Command::Keys(command) => command.run(),
        #[cfg(feature = "server")]
        Command::Endpoints(command) => command.run(),
        #[cfg(feature = "server")]
        Command::Models(command) => command.run(),
        #[cfg(feature = "server")]
        Command::Openapi => serve::print_openapi(),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    eprintln!("error: {}", printable(error.message()));
    // 2 is what clap exits with for a misused flag.
    ExitCode::from(if error.reason() == Reason::InvalidSetting { 2 } else { 1 })
}

fn print(text: &str) -> Result<()> {
    print_bytes(text.as_bytes())
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no failure.
fn print_bytes(bytes: &[u8]) -> Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::new(Reason::Internal, format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

fn warn(warnings: &[String]) {
    for warning in warnings {
        eprintln!("warning: {}", printable(warning));
    }
}

fn print_json(value: &impl serde::Serialize) -> Result<()> {
    let text = serde_json::to_string_pretty(value).map_err(|error| Error::new(Reason::Internal, error.to_string()))?;
    print(&(text + "\n"))
}
