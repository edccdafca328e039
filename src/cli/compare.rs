//! `regimen compare`: the last runs of local files, or new ones, against their history. It needs no database.

use std::path::PathBuf;
use std::process::ExitCode;

use super::flags::Flags;
use super::input::{Input, saved_spec};
use super::plot::PlotFile;
use super::progress::with_progress_bar;
use super::scan::{MIN_CONFIDENCE, gate};
use super::{print, print_json, warn};
use crate::compare::CompareSettings;
use crate::spec::Settings;
use crate::{Error, Reason, Result, Spec, compare, ingest, local, report};

#[derive(Debug, clap::Args)]
#[command(mut_args(adapt))]
pub(super) struct Compare {
    /// The runs to judge, in files of their own. The other files are their history.
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with = "at")]
    new: Vec<PathBuf>,
    /// Print the whole result as JSON.
    #[arg(long)]
    json: bool,
    /// Print Markdown, as for a comment on a pull request.
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
    /// Exit with 3 if a series changed, or else with 1 if some of the data could not be read.
    #[arg(long)]
    fail_on_change: bool,
    /// Also draw observed against expected, to a file whose name ends in .svg or .png.
    #[arg(long, value_name = "FILE", value_parser = PlotFile::named)]
    plot: Option<PlotFile>,
    #[command(flatten)]
    scope: Flags<CompareSettings>,
    /// A JSON object of settings. Flags override it.
    #[arg(long = "spec", value_name = "FILE")]
    spec_file: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags<Spec>,
    #[command(flatten)]
    input: Input,
}

/// The flags that it shares with other commands, as they hold here.
fn adapt(flag: clap::Arg) -> clap::Arg {
    match flag.get_id().as_str() {
        "min_confidence" => flag.help(MIN_CONFIDENCE),
        "files" => flag.required(false).required_unless_present("new"),
        name if Spec::find(name).is_some() && !compare::uses(name) => flag.hide(true),
        _ => flag,
    }
}

impl Compare {
    pub(super) fn run(&self) -> Result<ExitCode> {
        let spec = self.flags.over(saved_spec(self.spec_file.as_deref())?)?;
        let asked = self.scope.over(CompareSettings::default())?;
        let (options, (history, new)) = (self.input.options()?.for_comparison(&spec, &asked), self.sides()?);
        let (history, new) = (self.input.load_all(history)?, self.input.load_all(new)?);
        if new.is_empty() && !self.new.is_empty() {
            return Err(Error::input("`--new` names no file"));
        }
        let table = ingest::read_comparison(&history, &new, asked.by.as_deref(), &options, &self.input.limits)?;
        let settings = local::settled(&table, asked);
        let found = with_progress_bar(|control| local::compare(&table, &spec, &settings, control))?;
        if self.json {
            print_json(&found)?;
        } else {
            warn(&found.warnings);
            print(&if self.markdown { report::compare::markdown(&found) } else { report::compare::text(&found) })?;
        }
        if let Some(plot) = self.plot.as_ref().filter(|_| found.series.iter().any(|it| it.changed.is_some())) {
            let asked = (&table.series, &spec, &settings);
            plot.write(|format| report::plot::draw_comparison(asked, &found, None, format, &Default::default()))?;
        }
        // Too little history is an answer, since every new benchmark has that. Any other error is a fault in the input.
        let faults = found.series.iter().filter_map(|it| it.error.as_ref()).filter(|it| it.reason != Reason::TooShort);
        match faults.clone().next() {
            Some(fault) if faults.count() == found.series.len() => Err(Error::new(fault.reason, &fault.message)),
            fault => {
                gate(self.fail_on_change, !found.changed().is_empty(), fault.is_some() || !found.unread.is_empty())
            }
        }
    }

    /// The paths of the history and of the new runs. `--new` takes every path that follows it.
    fn sides(&self) -> Result<(&[PathBuf], &[PathBuf])> {
        match (self.input.paths(), &self.new[..]) {
            ([], [_, _]) => Ok((&self.new[1..], &self.new[..1])),
            ([], _) => Err(Error::setting(
                "new",
                "leaves no history; name that first, as in `regimen compare main/ --new pr.json`",
            )),
            sides => Ok(sides),
        }
    }
}
