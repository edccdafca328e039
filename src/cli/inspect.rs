//! `regimen inspect`: how a file is read, or what a saved model is.

use super::input::Input;
use super::{print, print_json};
use crate::Result;
use crate::predict::Model;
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
        let (options, parts) = (self.input.options()?, self.input.parts()?);
        if let [only] = &parts[..]
            && Model::is_named_in(&only.bytes)
        {
            return super::train::show(Model::from_bytes(&only.bytes)?.report(), self.json);
        }
        let reading = self.input.parse(&parts, &options)?.reading;
        if self.json { print_json(&reading) } else { print(&terminal::reading(&reading)) }
    }
}
