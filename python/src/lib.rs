//! `regimen._native`: the library for Python. Files and settings come in as the service takes them, and results go out as
//! its JSON, so that the package treats this module and a server alike.

mod analyse;
mod error;
mod interrupt;
mod monitor;
mod settings;
mod table;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::analyse::{
        ComparisonFigure, Figure, compare, describe_comparison, describe_scan, describe_segmentation, max_bytes,
        read_calendar, scan, segment,
    };
    #[pymodule_export]
    use crate::monitor::Monitor;
    #[pymodule_export]
    use crate::table::write_table;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
