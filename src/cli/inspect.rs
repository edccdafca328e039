//! `regimen inspect`: how a file is read.

use super::input::Input;
use super::{print, print_json};
use crate::Result;
use crate::report::terminal;

#[derive(Debug, clap::Args)]
pub(super) struct Inspect {
    /// Print JSON.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
}

impl Inspect {
    pub(super) fn run(&self) -> Result<()> {
        let reading = self.input.read(&self.input.options()?)?.reading;
        if self.json { print_json(&reading) } else { print(&terminal::reading(&reading)) }
    }
}
