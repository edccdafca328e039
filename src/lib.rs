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
mod control;
mod describe;
mod detect;
mod error;
mod gmm;
mod gp;
mod hmm;
pub mod ingest;
mod linalg;
#[cfg(feature = "server")]
mod metrics;
mod neural;
pub mod online;
pub mod pipeline;
pub mod predict;
mod preprocess;
mod reduce;
pub mod report;
pub mod segmentation;
pub mod series;
#[cfg(feature = "server")]
mod service;
mod simd;
pub mod spec;
#[cfg(feature = "server")]
mod store;
pub mod synthetic;
#[cfg(feature = "server")]
mod worker;

pub use control::Control;
pub use error::{Error, Reason, Result};
pub use segmentation::{Analysis, Segmentation};
pub use series::Series;
pub use spec::Spec;
