//! `--events`: the rows of events from a file, which is how a segmentation's change points reach a predictor.

use std::path::PathBuf;

use serde_json::Value;

use super::input::load_json;
use crate::{Error, Result, Series};

#[derive(Debug, clap::Args)]
pub(super) struct EventsFile {
    /// Take the events from what `regimen segment --json` printed for the same file, or from a JSON list of rows.
    #[arg(long, value_name = "FILE", conflicts_with = "event_rows")]
    events: Option<PathBuf>,
}

pub(super) struct Events {
    pub rows: Vec<usize>,
    /// The length of the series that they were found in, if the file says.
    length: Option<u64>,
}

impl EventsFile {
    pub(super) fn read(&self) -> Result<Option<Events>> {
        let Some(path) = &self.events else { return Ok(None) };
        let document = load_json(path)?;
        // The service wraps a result in its job.
        let result = document.get("result").unwrap_or(&document);
        let row = |item: &Value| usize::try_from(item.get("index").unwrap_or(item).as_u64()?).ok();
        let list = result.get("change_points").unwrap_or(result).as_array();
        let rows = list.and_then(|list| list.iter().map(row).collect()).ok_or_else(|| {
            Error::setting("events", format_args!("names `{}`, not a segmentation or a list of rows", path.display()))
        })?;
        let length = result["segments"].as_array().and_then(|segments| segments.last()?["end"].as_u64());
        Ok(Some(Events { rows, length }))
    }
}

impl Events {
    /// Fails if they plainly belong to another series.
    pub(super) fn check_fits(&self, series: &Series) -> Result<()> {
        let Some(length) = self.length.filter(|&length| length != series.rows() as u64) else { return Ok(()) };
        let rows = series.rows();
        Err(Error::setting("events", format_args!("is a segmentation of {length} rows, and the series has {rows}")))
    }
}
