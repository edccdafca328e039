//! Segmenting, scanning and comparing, and their results as text and as a plot.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use regimen::compare::{CompareSettings, Comparison};
use regimen::ingest::{self, Part, ReadOptions};
use regimen::report::plot::{self, PlotFormat};
use regimen::scan::ScanSettings;
use regimen::{Analysis, Series, Spec, local, report};

use crate::error::{internal, raise, to_json};
use crate::interrupt::{ALL_CORES, interruptible};
use crate::settings::{Keywords, limits};

/// Each file's name and content.
type Files = Vec<(String, PyBackedBytes)>;

/// What a plot is drawn from, should one be wanted.
#[pyclass(frozen, module = "regimen._native")]
pub struct Figure(Arc<(Series, Analysis)>);

#[pymethods]
impl Figure {
    fn to_svg(&self, py: Python<'_>) -> PyResult<String> {
        let drawn = Arc::clone(&self.0);
        interruptible(py, ALL_CORES, move |_| {
            String::from_utf8(plot::draw(&drawn.0, &drawn.1, None, PlotFormat::Svg)?).map_err(internal)
        })
    }
}

#[pyfunction]
pub fn segment(py: Python<'_>, files: Files, settings: Vec<(String, String)>) -> PyResult<(String, Figure)> {
    let (parts, limits, mut keywords) = (parts(files), limits().map_err(raise)?, Keywords::new(settings));
    interruptible(py, ALL_CORES, move |control| {
        let (spec, options): (Spec, ReadOptions) = (keywords.take()?, keywords.take_last()?);
        let ingested = ingest::read_parts(&parts, &options.for_spec(&spec), &limits)?;
        drop(parts);
        let analysis = local::segment(&ingested, &spec, control)?;
        Ok((to_json(&analysis.result)?, Figure(Arc::new((ingested.series, analysis)))))
    })
}

#[pyfunction]
pub fn scan(py: Python<'_>, files: Files, settings: Vec<(String, String)>) -> PyResult<String> {
    let (parts, limits, mut keywords) = (parts(files), limits().map_err(raise)?, Keywords::new(settings));
    interruptible(py, ALL_CORES, move |control| {
        let (spec, asked): (Spec, ScanSettings) = (keywords.take()?, keywords.take()?);
        let options = keywords.take_last::<ReadOptions>()?.for_spec(&spec);
        let table = ingest::read_fleet(&parts, asked.by.as_deref(), &options, &limits)?;
        drop(parts);
        to_json(&local::scan(table, &spec, asked, control)?)
    })
}

/// The same for a comparison.
#[pyclass(frozen, module = "regimen._native")]
pub struct ComparisonFigure(Arc<(Series, Spec, CompareSettings, Comparison)>);

#[pymethods]
impl ComparisonFigure {
    fn to_svg(&self, py: Python<'_>) -> PyResult<String> {
        let drawn = Arc::clone(&self.0);
        interruptible(py, ALL_CORES, move |control| {
            let (table, spec, settings, found) = &*drawn;
            String::from_utf8(plot::draw_comparison((table, spec, settings), found, None, PlotFormat::Svg, control)?)
                .map_err(internal)
        })
    }
}

#[pyfunction]
pub fn compare(
    py: Python<'_>,
    files: Files,
    new: Files,
    settings: Vec<(String, String)>,
) -> PyResult<(String, ComparisonFigure)> {
    let ((history, new), limits, mut keywords) =
        ((parts(files), parts(new)), limits().map_err(raise)?, Keywords::new(settings));
    interruptible(py, ALL_CORES, move |control| {
        let (spec, asked): (Spec, CompareSettings) = (keywords.take()?, keywords.take()?);
        let options = keywords.take_last::<ReadOptions>()?.for_comparison(&spec, &asked);
        let table = ingest::read_comparison(&history, &new, asked.by.as_deref(), &options, &limits)?;
        let settings = local::settled(&table, asked);
        let found = local::compare(&table, &spec, &settings, control)?;
        Ok((to_json(&found)?, ComparisonFigure(Arc::new((table.series, spec, settings, found)))))
    })
}

/// The most bytes that an input may have.
#[pyfunction]
pub fn max_bytes() -> PyResult<usize> {
    Ok(limits().map_err(raise)?.max_bytes)
}

/// What `regimen segment` prints for this result.
#[pyfunction]
pub fn describe_segmentation(json: &str) -> PyResult<String> {
    Ok(report::terminal::segmentation(&parse(json)?))
}

/// What `regimen scan` prints for this result.
#[pyfunction]
pub fn describe_scan(json: &str) -> PyResult<String> {
    Ok(report::scan::text(&parse(json)?))
}

/// What `regimen compare` prints for this result.
#[pyfunction]
pub fn describe_comparison(json: &str, is_markdown: bool) -> PyResult<String> {
    Ok(if is_markdown { report::compare::markdown } else { report::compare::text }(&parse(json)?))
}

fn parts(files: Files) -> Vec<Part> {
    files.into_iter().map(|(name, bytes)| Part { name, bytes: bytes.to_vec() }).collect()
}

fn parse<T: serde::de::DeserializeOwned>(json: &str) -> PyResult<T> {
    serde_json::from_str(json).map_err(|error| raise(internal(error)))
}

/// The entries in a calendar's file, as JSON.
#[pyfunction]
pub fn read_calendar(py: Python<'_>, file: &[u8]) -> PyResult<String> {
    py.detach(|| to_json(&ingest::read_calendar(file)?)).map_err(raise)
}
