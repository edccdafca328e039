//! What a job does, which its method decides: a detector segments the series, and a predictor is trained on it.

use crate::ingest::Ingested;
use crate::store::{ModelFile, Product};
use crate::{Control, Error, Reason, Result, Series, Spec, pipeline, predict};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Task {
    Segment,
    Train,
}

impl Task {
    pub fn of(spec: &Spec) -> Self {
        if spec.trains() { Self::Train } else { Self::Segment }
    }

    /// Fails on a setting that is wrong for any series.
    pub fn check_spec(self, spec: &Spec) -> Result<()> {
        match self {
            Self::Segment => pipeline::check_spec(spec),
            Self::Train => predict::check_spec(spec),
        }
    }

    /// Fails as the job would on bad input.
    pub fn check(self, series: &Series, spec: &Spec) -> Result<()> {
        match self {
            Self::Segment => pipeline::check(series, spec),
            Self::Train => predict::check(series, spec),
        }
    }

    pub fn memory_estimate(self, rows: usize, columns: usize, spec: &Spec) -> u64 {
        match self {
            Self::Segment => pipeline::memory_estimate(rows, columns, spec),
            Self::Train => predict::memory_estimate(rows, columns, spec),
        }
    }

    pub fn run(self, Ingested { series, reading, .. }: Ingested, spec: &Spec, control: &Control) -> Result<Product> {
        match self {
            Self::Segment => {
                let mut analysis = pipeline::run_bounded(&series, spec, control)?;
                analysis.result.warnings.splice(..0, reading.warnings);
                Ok(Product::Analysis(Box::new(analysis)))
            }
            Self::Train => {
                let mut model = predict::train(&series, spec, control)?;
                model.warn_first(reading.warnings);
                // JSON has no infinity or NaN, so a model that held one would be stored and never be usable.
                let unusable = |error| Error::new(Reason::Numerical, format!("training broke down, and {error}"));
                ModelFile::new(model.to_bytes()).map(Product::Model).map_err(unusable)
            }
        }
    }
}
