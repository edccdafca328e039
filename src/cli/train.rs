//! `regimen train`: a predictor from a local file, with no database.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::events::EventsFile;
use super::flags::{Flags, TRAINING};
use super::input::{Input, saved_spec};
use super::plot::PlotFile;
use super::progress::with_progress_bar;
use super::{print, print_json, warn};
use crate::predict::{self, Report};
use crate::report::plot::draw_forecast;
use crate::report::plot::forecast::Forecast;
use crate::report::prediction;
use crate::{Error, Result, Spec};

#[derive(Debug, clap::Args)]
pub(super) struct Train {
    /// Print the report as JSON.
    #[arg(long)]
    json: bool,
    /// Save the model here, for `regimen predict`.
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// A JSON object of settings, such as an earlier report's `settings`. Flags override it.
    #[arg(long = "spec", value_name = "FILE")]
    spec_file: Option<PathBuf>,
    /// Also draw the alarms against the events, to a file whose name ends in .svg or .png.
    #[arg(long, value_name = "FILE", value_parser = PlotFile::named)]
    plot: Option<PlotFile>,
    #[command(flatten)]
    events: EventsFile,
    #[command(flatten)]
    flags: Flags<Spec, TRAINING>,
    #[command(flatten)]
    input: Input,
}

impl Train {
    pub(super) fn run(&self) -> Result<()> {
        let mut spec = self.flags.over(saved_spec(self.spec_file.as_deref())?)?;
        let events = self.events.read()?;
        spec.event_rows = events.as_ref().map(|events| events.rows.clone()).or(spec.event_rows);
        predict::check_spec(&spec)?;
        if self.output.as_deref().is_some_and(|output| self.input.includes(output)) {
            return Err(Error::setting("output", "names the input, which the model would replace"));
        }
        let ingested = self.input.read(&self.input.options()?.for_spec(&spec))?;
        events.map_or(Ok(()), |events| events.check_fits(&ingested.series))?;
        let mut model = with_progress_bar(|control| predict::train(&ingested.series, &spec, control))?;
        model.warn_first(ingested.reading.warnings);
        // No output is lost because another could not be written.
        let saved = self.output.as_deref().map_or(Ok(()), |path| {
            let unwritten = |error| format!("cannot be written to `{}`: {error}", path.display());
            replace(path, &model.to_bytes()).map_err(|error| Error::setting("output", unwritten(error)))
        });
        let shown = show(model.report(), self.json);
        let draw = |format| {
            let (series, rows) = (ingested.series, spec.event_rows.as_deref());
            let prediction = with_progress_bar(|control| model.predict_against(&series, rows, control))?;
            draw_forecast(
                &Forecast { series, report: model.report().clone(), prediction, as_trained: true },
                None,
                format,
            )
        };
        shown.and(saved).and(self.plot.as_ref().map_or(Ok(()), |file| file.write(draw)))
    }
}

pub(super) fn show(report: &Report, json: bool) -> Result<()> {
    if json {
        return print_json(report);
    }
    warn(&report.warnings);
    print(&prediction::report(report))
}

/// Writes beside a file and then renames, so that a full disk does not cost the model that was there.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if !path.symlink_metadata().is_ok_and(|found| found.is_file()) {
        return fs::write(path, bytes);
    }
    let draft = path.with_added_extension(format!("{}.part", std::process::id()));
    fs::write(&draft, bytes).and_then(|()| fs::rename(&draft, path)).inspect_err(|_| drop(fs::remove_file(&draft)))
}
