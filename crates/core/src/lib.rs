//! Regimen's detectors: a [`Series`] and a [`Spec`] in, a [`Segmentation`] out. It knows no file, socket or database.
//!
//! Programs should depend on the `regimen` crate, whose exports are the ones that stay supported. What is hidden from
//! these pages is shared only with Regimen's other crates.

mod baseline;
pub mod compare;
mod control;
mod describe;
mod detect;
#[doc(hidden)]
pub mod error;
#[doc(hidden)]
pub mod gmm;
mod gp;
mod hmm;
#[doc(hidden)]
pub mod kernels;
mod linalg;
mod margin;
#[cfg(feature = "neural")]
#[doc(hidden)]
pub mod neural;
pub mod online;
pub mod pipeline;
#[doc(hidden)]
pub mod preprocess;
#[doc(hidden)]
pub mod reduce;
pub mod scan;
pub mod segmentation;
pub mod series;
mod simd;
pub mod spec;
pub mod synthetic;
#[doc(hidden)]
pub mod time;
mod tuning;
#[doc(hidden)]
pub mod watch;

pub use control::Control;
#[doc(hidden)]
pub use describe::{Filter, MOST_OUTLIERS, Move};
#[doc(hidden)]
pub use detect::{confidence, spans};
pub use error::{Error, Reason, Result};
pub use segmentation::{Analysis, Segmentation};
pub use series::Series;
pub use spec::Spec;
