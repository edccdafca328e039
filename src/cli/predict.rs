//! `regimen predict`: a saved model applied to a local file.

use std::path::PathBuf;

use super::events::EventsFile;
use super::input::{Input, load};
use super::plot::PlotFile;
use super::progress::with_progress_bar;
use super::{print, print_json, warn};
use crate::ingest::Limits;
use crate::predict::{Model, Prediction};
use crate::report::plot::draw_forecast;
use crate::report::plot::forecast::Forecast;
use crate::report::prediction;
use crate::spec::Settings;
use crate::{Error, Result, Series, Spec};

#[derive(Debug, clap::Args)]
pub(super) struct Predict {
    /// A model that `regimen train --output` saved.
    #[arg(long, short, value_name = "FILE")]
    model: PathBuf,
    /// Print the scores, alarms and events as JSON.
    #[arg(long)]
    json: bool,
    /// Print them as CSV, a line for each row.
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// The rows of the true events, from 0, to judge the alarms by. Default: those that the model's target shows.
    #[arg(long, value_name = "N,N")]
    event_rows: Option<String>,
    /// Also draw the alarms against the events, to a file whose name ends in .svg or .png.
    #[arg(long, value_name = "FILE", value_parser = PlotFile::named)]
    plot: Option<PlotFile>,
    #[command(flatten)]
    events: EventsFile,
    #[command(flatten)]
    input: Input,
}

impl Predict {
    pub(super) fn run(&self) -> Result<()> {
        let model = Model::from_bytes(&load(&self.model, Limits::default().max_bytes)?)
            .map_err(|error| Error::input(format!("`{}`: {error}", self.model.display())))?;
        let mut given = Spec::default();
        self.event_rows.iter().try_for_each(|rows| given.set("event_rows", rows))?;
        let events = self.events.read()?;
        let ingested = self.input.read(&self.input.options()?.for_model(&model.report().settings))?;
        events.iter().try_for_each(|events| events.check_fits(&ingested.series))?;
        let rows = events.map(|events| events.rows).or(given.event_rows);
        let mut result =
            with_progress_bar(|control| model.predict_against(&ingested.series, rows.as_deref(), control))?;
        result.warnings.splice(0..0, ingested.reading.warnings);
        let shown = self.show(&result, &ingested.series);
        let (series, report) = (ingested.series, model.report().clone());
        let draw =
            |format| draw_forecast(&Forecast { series, report, prediction: result, as_trained: false }, None, format);
        shown.and(self.plot.as_ref().map_or(Ok(()), |file| file.write(draw)))
    }

    fn show(&self, result: &Prediction, series: &Series) -> Result<()> {
        if self.json {
            return print_json(result);
        }
        warn(&result.warnings);
        print(&if self.csv { prediction::rows(result, series.times()) } else { prediction::alarms(result) })
    }
}
