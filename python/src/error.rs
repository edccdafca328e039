//! The library's error as the package's exception.

use std::fmt::Display;

use pyo3::PyErr;
use regimen::Reason;

pyo3::import_exception!(regimen._errors, Error);

pub fn raise(error: regimen::Error) -> PyErr {
    Error::new_err((error.reason().as_str(), error.message().to_owned()))
}

pub fn internal(cause: impl Display) -> regimen::Error {
    regimen::Error::new(Reason::Internal, cause.to_string())
}

pub fn to_json(value: &impl serde::Serialize) -> regimen::Result<String> {
    serde_json::to_string(value).map_err(internal)
}
