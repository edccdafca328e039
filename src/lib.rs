//! Regimen finds where a time series changes behaviour.
//!
//! [`ingest`] reads a file into a [`Series`], and [`pipeline::run`] segments it as a [`Spec`] says. An empty spec
//! chooses everything from the data.
//!
//! ```
//! use regimen::{Control, Spec, ingest, pipeline};
//!
//! let nile = ingest::read(include_bytes!("../examples/nile.csv"), &Default::default(), &Default::default())?;
//! let analysis = pipeline::run(&nile.series, &Spec::default(), &Control::default())?;
//! assert_eq!(analysis.result.change_points[0].time.as_deref(), Some("1899"));
//! # Ok::<(), regimen::Error>(())
//! ```

#[cfg(feature = "server")]
mod api;
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "server")]
mod compute;
#[cfg(feature = "server")]
mod duration;
#[doc(hidden)]
pub mod local;
#[cfg(feature = "server")]
mod metrics;
#[cfg(feature = "server")]
mod notice;
#[cfg(feature = "server")]
mod outbound;
#[cfg(feature = "server")]
mod service;
#[cfg(feature = "server")]
mod store;
#[cfg(feature = "server")]
mod worker;

#[doc(inline)]
pub use regimen_core::{
    Analysis, Control, Error, Reason, Result, Segmentation, Series, Spec, compare, online, pipeline, scan,
    segmentation, series, spec, synthetic,
};
#[doc(inline)]
pub use {regimen_ingest as ingest, regimen_predict as predict, regimen_report as report};
