//! The log of a server or a worker, on standard error.

use std::io::IsTerminal;

use clap::{Args, ValueEnum};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::prelude::*;

const DEFAULT_FILTER: &str = "warn,regimen=info";

/// It quotes what it cannot read in a URL or a password file, passwords included.
const INDISCREET: &str = "sqlx_postgres::options";

#[derive(Args)]
pub(super) struct Log {
    /// The form of the log. REGIMEN_LOG chooses what is in it; its default is `warn,regimen=info`.
    #[arg(long, env = "REGIMEN_LOG_FORMAT", value_name = "FORM", default_value = "text")]
    log_format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A line for people.
    Text,
    /// A JSON object on each line.
    Json,
}

impl Log {
    pub fn start(&self) {
        let chosen = EnvFilter::try_from_env("REGIMEN_LOG").unwrap_or_else(|_| EnvFilter::new(DEFAULT_FILTER));
        let lines = tracing_subscriber::fmt::layer().with_target(false).with_writer(std::io::stderr);
        let lines = match self.log_format {
            Format::Text => lines.with_ansi(std::io::stderr().is_terminal()).boxed(),
            Format::Json => lines.json().flatten_event(true).with_span_list(false).boxed(),
        };
        let discreet = filter_fn(|event| !event.target().starts_with(INDISCREET));
        tracing_subscriber::registry().with(lines).with(chosen).with(discreet).init();
    }
}
