//! Predicting events, and `mrps_gmm`.

mod accuracy;
mod bad_input;
mod cases;
mod commands;
mod leaks;
mod saved;
mod wavelet;

use ndarray::Array2;
use regimen::Series;

/// The series with some values changed.
fn edited(series: &Series, edit: impl FnOnce(&mut Array2<f64>)) -> Series {
    let mut values = series.values().to_owned();
    edit(&mut values);
    Series::new(values, series.columns().to_vec()).unwrap()
}
