//! `regimen segment`: the pipeline on a local file, with no database.

use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::flags::Flags;
use super::input::{Input, load};
use super::{print, print_json};
use crate::ingest::Limits;
use crate::report::plot::{self, PlotFormat};
use crate::report::terminal;
use crate::spec::Settings;
use crate::{Analysis, Control, Error, Reason, Result, Segmentation, Series, Spec, pipeline};

const BAR_STEPS: u64 = 1000;
const BAR_REFRESH: Duration = Duration::from_millis(100);

#[derive(Debug, clap::Args)]
pub(super) struct Segment {
    /// Print the result as JSON.
    #[arg(long)]
    json: bool,
    /// Read lines of delimited text as they come, and print each change as soon as it shows; with --json, a line each.
    #[arg(long)]
    follow: bool,
    /// A JSON object of settings, such as an earlier result's `settings`. Flags override it.
    #[arg(long = "spec", value_name = "FILE")]
    spec_file: Option<PathBuf>,
    /// Also draw the result, to a file whose name ends in .svg or .png.
    #[arg(long, value_name = "FILE", value_parser = PlotFile::named, conflicts_with = "follow")]
    plot: Option<PlotFile>,
    #[command(flatten, next_help_heading = "Settings")]
    flags: Flags<Spec>,
    #[command(flatten)]
    input: Input,
}

impl Segment {
    pub(super) fn run(&self) -> Result<()> {
        let spec = self.flags.over(self.saved_spec()?)?;
        if self.follow {
            return super::follow::run(self.input.open()?, self.input.options()?, &spec, self.json);
        }
        let ingested = self.input.read(&self.input.options()?.for_spec(&spec))?;
        let mut analysis = with_progress_bar(|control| pipeline::run(&ingested.series, &spec, control))?;
        analysis.result.warnings.splice(0..0, ingested.reading.warnings);
        // Neither output is lost because the other could not be written.
        let drawn = self.plot.as_ref().map_or(Ok(()), |plot| plot.write(&ingested.series, &analysis));
        self.show(&analysis.result).and(drawn)
    }

    fn show(&self, result: &Segmentation) -> Result<()> {
        if self.json {
            return print_json(result);
        }
        for warning in &result.warnings {
            eprintln!("warning: {}", terminal::printable(warning));
        }
        print(&terminal::segmentation(result))
    }

    fn saved_spec(&self) -> Result<Spec> {
        let Some(path) = &self.spec_file else { return Ok(Spec::default()) };
        let bytes = load(path, Limits::default().max_bytes)?;
        let invalid = |error| Error::new(Reason::InvalidSetting, format!("`{}` is not JSON: {error}", path.display()));
        // Editors on Windows put a byte-order mark first.
        Spec::from_json(&serde_json::from_str(&encoding_rs::UTF_8.decode(&bytes).0).map_err(invalid)?)
    }
}

#[derive(Debug, Clone)]
struct PlotFile(PathBuf, PlotFormat);

impl PlotFile {
    fn named(name: &str) -> Result<Self, &'static str> {
        match name.to_ascii_lowercase().rsplit_once('.') {
            Some((_, "svg")) => Ok(Self(name.into(), PlotFormat::Svg)),
            Some((_, "png")) => Ok(Self(name.into(), PlotFormat::Png)),
            _ => Err("the name must end in .svg or .png"),
        }
    }

    fn write(&self, series: &Series, analysis: &Analysis) -> Result<()> {
        let Self(path, format) = self;
        std::fs::write(path, plot::draw(series, analysis, None, *format)?)
            .map_err(|error| Error::setting("plot", format_args!("cannot be written to `{}`: {error}", path.display())))
    }
}

/// Shows the progress of `work` on standard error, if that is a terminal.
fn with_progress_bar<T>(work: impl FnOnce(&Control) -> T) -> T {
    let control = &Control::default();
    let bar = ProgressBar::new(BAR_STEPS);
    if bar.is_hidden() {
        return work(control);
    }
    if let Ok(style) = ProgressStyle::with_template("{wide_bar} {percent:>3}% {elapsed}") {
        bar.set_style(style);
    }
    thread::scope(|scope| {
        // Dropping the sender, on return or on a panic, wakes the drawing thread at once.
        let (_working, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            while finished.recv_timeout(BAR_REFRESH) == Err(RecvTimeoutError::Timeout) {
                bar.set_position((control.progress() * BAR_STEPS as f64) as u64);
            }
            bar.finish_and_clear();
        });
        work(control)
    })
}
