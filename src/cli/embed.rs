//! `regimen embed`: the pipeline as far as its reduction.

use std::path::PathBuf;

use super::flags::Flags;
use super::input::{Input, saved_spec};
use super::progress::with_progress_bar;
use super::{print, warn};
use crate::report::csv::{self, Page};
use crate::{Result, Spec, pipeline};

#[derive(Debug, clap::Args)]
pub(super) struct Embed {
    /// A JSON object of settings, such as a result's `settings`. Flags override it.
    #[arg(long = "spec", value_name = "FILE")]
    spec_file: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags<Spec>,
    #[command(flatten)]
    input: Input,
}

impl Embed {
    pub(super) fn run(&self) -> Result<()> {
        let spec = self.flags.over(saved_spec(self.spec_file.as_deref())?)?;
        let ingested = self.input.read(&self.input.options()?.for_spec(&spec))?;
        let (embedding, warnings) = with_progress_bar(|control| pipeline::embed(&ingested.series, &spec, control))?;
        warn(&[ingested.reading.warnings, warnings].concat());
        print(&csv::embedding(embedding.view(), ingested.series.times(), Page::WHOLE))
    }
}
