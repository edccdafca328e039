//! Regimen finds where a time series changes behaviour.

mod control;
mod detect;
mod error;
pub mod segmentation;
pub mod series;
pub mod spec;

pub use control::Control;
pub use error::{Error, Reason, Result};
pub use segmentation::{Analysis, Segmentation};
pub use series::Series;
pub use spec::Spec;
