//! A trained model, and the one JSON document that it is in a file, in the database and in an export.

use serde::{Deserialize, Serialize};

use super::forecast::Forecaster;
use super::wavelet::Classifier;
use super::{Prediction, Report};
use regimen_core::{Control, Error, Result, Series};

const FORMAT: &str = "regimen-model";
/// Raised when an earlier release would misread what this one writes. Every earlier version stays readable.
const VERSION: u32 = 1;

/// A trained predictor, with the report of its training. It needs nothing else to score a series.
#[derive(Debug, Clone)]
pub struct Model(Document);

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Document {
    format: String,
    version: u32,
    report: Report,
    task: Task,
}

/// What a model does.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Task {
    /// It warns of events.
    Events(Forecaster),
    /// It gives each row, which is a window, a class.
    Classes(Classifier),
}

/// What every version begins with.
#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u32>,
}

impl Model {
    pub(super) fn new(task: Task, report: Report) -> Self {
        Self(Document { format: FORMAT.into(), version: VERSION, report, task })
    }

    /// How it was trained, and how well it did.
    pub fn report(&self) -> &Report {
        &self.0.report
    }

    /// Puts warnings, such as those from reading the series, before the report's own.
    pub fn warn_first(&mut self, warnings: Vec<String>) {
        self.0.report.warnings.splice(0..0, warnings);
    }

    /// The model as JSON, which every later release reads.
    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(&self.0).expect("every key in a model is text")
    }

    /// Whether a file opens by saying that it is a model, whatever follows.
    #[doc(hidden)]
    pub fn is_named_in(bytes: &[u8]) -> bool {
        let opening = format!(r#"{{"format":"{FORMAT}""#);
        bytes.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).take(opening.len()).eq(opening.bytes())
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote, and checks that its parts fit together.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let header: Header = serde_json::from_slice(bytes)
            .map_err(|error| Error::input(format!("this is not a Regimen model, or only part of one: {error}")))?;
        if header.format.as_deref() != Some(FORMAT) {
            return Err(Error::input("this is not a Regimen model; `regimen train --output FILE` saves one"));
        }
        if let Some(version) = header.version.filter(|version| !(1..=VERSION).contains(version)) {
            return Err(Error::input(format!("the model has version {version}; this release reads up to {VERSION}")));
        }
        let damaged = |cause: &dyn std::fmt::Display| Error::input(format!("the model is damaged: {cause}"));
        let document: Document = serde_json::from_slice(bytes).map_err(|error| damaged(&error))?;
        match &document.task {
            Task::Events(forecaster) => forecaster.validate().map_err(|cause| damaged(&cause))?,
            Task::Classes(classifier) => classifier.validate().map_err(|cause| damaged(&cause))?,
        }
        Ok(Self(document))
    }

    /// Scores a series that has the model's columns, by name. If it also has the target, the alarms are judged.
    pub fn predict(&self, series: &Series, control: &Control) -> Result<Prediction> {
        self.predict_against(series, None, control)
    }

    /// As [`predict`](Self::predict), but if `event_rows` are given, they are the true events.
    pub fn predict_against(
        &self,
        series: &Series,
        event_rows: Option<&[usize]>,
        control: &Control,
    ) -> Result<Prediction> {
        match &self.0.task {
            Task::Events(forecaster) => forecaster.predict(series, event_rows, control),
            Task::Classes(classifier) => classifier.predict(series, event_rows, control),
        }
    }
}
