//! `regimen segment`: the pipeline on a local file, with no database.

use std::path::PathBuf;

use super::flags::Flags;
use super::input::{Input, saved_spec};
use super::plot::PlotFile;
use super::progress::with_progress_bar;
use super::{print, print_json, warn};
use crate::report::{plot, terminal};
use crate::{Result, Segmentation, Spec, local};

#[derive(Debug, clap::Args)]
pub(super) struct Segment {
    /// Print the result as JSON.
    #[arg(long)]
    json: bool,
    /// Read lines of CSV or JSON as they come, and print each change as soon as it shows; with --json, a line each.
    #[arg(long)]
    follow: bool,
    /// A JSON object of settings, such as an earlier result's `settings`. Flags override it.
    #[arg(long = "spec", value_name = "FILE")]
    spec_file: Option<PathBuf>,
    /// Also draw the result, to a file whose name ends in .svg or .png.
    #[arg(long, value_name = "FILE", value_parser = PlotFile::named, conflicts_with = "follow")]
    plot: Option<PlotFile>,
    #[command(flatten)]
    flags: Flags<Spec>,
    #[command(flatten)]
    input: Input,
}

impl Segment {
    pub(super) fn run(&self) -> Result<()> {
        let spec = self.flags.over(saved_spec(self.spec_file.as_deref())?)?;
        if self.follow {
            return super::follow::run(self.input.open()?, self.input.options()?, self.input.limits, &spec, self.json);
        }
        let ingested = self.input.read(&self.input.options()?.for_spec(&spec))?;
        let analysis = with_progress_bar(|control| local::segment(&ingested, &spec, control))?;
        // Neither output is lost because the other could not be written.
        let draw = |format| plot::draw(&ingested.series, &analysis, None, format);
        let drawn = self.plot.as_ref().map_or(Ok(()), |file| file.write(draw));
        self.show(&analysis.result).and(drawn)
    }

    fn show(&self, result: &Segmentation) -> Result<()> {
        if self.json {
            return print_json(result);
        }
        warn(&result.warnings);
        print(&terminal::segmentation(result))
    }
}
