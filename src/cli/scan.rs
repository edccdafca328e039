//! `regimen scan`: many series in local files, with no database.

use std::path::PathBuf;
use std::process::ExitCode;

use super::flags::Flags;
use super::input::{Input, saved_spec};
use super::progress::with_progress_bar;
use super::{print, print_json, warn};
use crate::scan::ScanSettings;
use crate::{Error, Result, Spec, local, report};

/// 1 is an error, and 2 a misused flag.
const CHANGED: u8 = 3;

/// The setting's own description gives the default for one series.
pub(super) const MIN_CONFIDENCE: &str = "Report only changes whose `confidence` is at least this. Default: 0.5.";

#[derive(Debug, clap::Args)]
#[command(mut_arg("min_confidence", |flag| flag.help(MIN_CONFIDENCE)))]
pub(super) struct Scan {
    /// Print the whole result as JSON.
    #[arg(long)]
    json: bool,
    /// Print Markdown, as for a comment on a pull request.
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
    /// Exit with 3 if a change is reported, or else with 1 if some of the data could not be read.
    #[arg(long)]
    fail_on_change: bool,
    #[command(flatten)]
    scope: Flags<ScanSettings>,
    /// A JSON object of settings. Flags override it.
    #[arg(long = "spec", value_name = "FILE")]
    spec_file: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags<Spec>,
    #[command(flatten)]
    input: Input,
}

impl Scan {
    pub(super) fn run(&self) -> Result<ExitCode> {
        let spec = self.flags.over(saved_spec(self.spec_file.as_deref())?)?;
        let asked = self.scope.over(ScanSettings::default())?;
        let table = self.input.read_fleet(asked.by.as_deref(), &self.input.options()?.for_spec(&spec))?;
        let has_bad_cell = !table.series.faults().is_empty();
        let found = with_progress_bar(|control| local::scan(table, &spec, asked, control))?;
        if self.json {
            print_json(&found)?;
        } else {
            warn(&found.warnings);
            print(&if self.markdown { report::scan::markdown(&found) } else { report::scan::text(&found) })?;
        }
        // A gate that could look at nothing must not pass.
        if found.series.iter().all(|series| series.error.is_some()) {
            return Err(Error::input("no series could be analysed"));
        }
        gate(self.fail_on_change, !found.changed().is_empty(), has_bad_cell || !found.unread.is_empty())
    }
}

/// What `--fail-on-change` makes of a result, if it `is_given`.
pub(super) fn gate(is_given: bool, has_changed: bool, is_partial: bool) -> Result<ExitCode> {
    match is_given {
        true if has_changed => Ok(CHANGED.into()),
        true if is_partial => Err(Error::input("some of the data could not be read, and may hide a change")),
        _ => Ok(ExitCode::SUCCESS),
    }
}
