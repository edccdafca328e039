//! A stream's detector. Each step works on a copy, so that one which fails or is interrupted changes nothing.

use ndarray::Array2;
use pyo3::prelude::*;
use regimen::{Error, Series, online};

use crate::error::{raise, to_json};
use crate::interrupt::interruptible;
use crate::settings::Keywords;
use crate::table::doubles;

/// Rows are taken one after another, and starting more threads would cost more than a row does.
const THREADS: usize = 1;

#[pyclass(module = "regimen._native")]
pub struct Monitor(online::Monitor);

#[pymethods]
impl Monitor {
    #[new]
    fn new(settings: Vec<(String, String)>) -> PyResult<Self> {
        Keywords::new(settings).take_last().and_then(|spec| online::Monitor::new(&spec)).map(Self).map_err(raise)
    }

    /// Takes rows of `width` doubles, and gives the events that they show. Without `names`, the columns are the stream's.
    fn push(
        &mut self,
        py: Python<'_>,
        values: &[u8],
        width: usize,
        names: Option<Vec<String>>,
        times: Option<Vec<String>>,
    ) -> PyResult<String> {
        let (mut monitor, values) = (self.0.clone(), doubles(values));
        let (monitor, events) = interruptible(py, THREADS, move |control| {
            let shape = (values.len().checked_div(width).unwrap_or(0), width);
            let values = Array2::from_shape_vec(shape, values).map_err(|error| Error::input(error.to_string()))?;
            let mut rows = match names.or_else(|| (monitor.columns().len() == width).then(|| monitor.columns().into()))
            {
                Some(names) => Series::new(values, names)?,
                None => Series::unnamed(values)?,
            };
            if let Some(times) = times {
                rows = rows.with_times(times.iter().collect())?;
            }
            let events = to_json(&monitor.push_until(&rows, control)?)?;
            Ok((monitor, events))
        })?;
        self.0 = monitor;
        Ok(events)
    }

    /// The events of the rows that were waiting for a warm-up or a delay.
    fn finish(&self, py: Python<'_>) -> PyResult<String> {
        let monitor = self.0.clone();
        interruptible(py, THREADS, move |control| to_json(&monitor.finish_until(control)?))
    }

    fn rows(&self) -> usize {
        self.0.rows()
    }

    fn settings(&self) -> PyResult<String> {
        to_json(&self.0.settings()).map_err(raise)
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    fn save(&self) -> PyResult<Vec<u8>> {
        self.0.save().map_err(raise)
    }

    #[staticmethod]
    fn load(state: &[u8]) -> PyResult<Self> {
        online::Monitor::load(state).map(Self).map_err(raise)
    }
}
