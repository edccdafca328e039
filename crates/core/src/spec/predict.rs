//! The choices of predictors, and which settings a method takes.

use super::{Method, Setting, Spec, choice};
use crate::{Error, Result};

/// Every detector takes these, so their declarations list no method. A predictor scales and embeds for itself.
const DETECTORS_ONLY: [&str; 13] = [
    "time_zone",
    "calendar",
    "run",
    "standardise",
    "reduce",
    "components",
    "neighbours",
    "kinds",
    "direction",
    "higher_is_better",
    "min_size",
    "min_percent",
    "min_confidence",
];

choice! {
    /// What makes a row an event. Each looks at that row and earlier ones alone.
    pub enum EventFunction {
        /// The target is above the threshold.
        Above = "above",
        /// The target is below the threshold.
        Below = "below",
        /// The target rose from the row before by more than the threshold, in per cent.
        Rise = "rise",
        /// The target fell from the row before by more than the threshold, in per cent.
        Fall = "fall",
        /// The target rose after falling twice.
        Trough = "trough",
        /// The target fell after rising twice.
        Peak = "peak",
        /// The target, which holds only 0 and 1, is 1.
        Indicator = "indicator",
        /// The row is one of `event_rows`.
        Rows = "rows",
    }
}

impl Method {
    /// Whether it is trained to predict events, rather than run to find changes.
    pub fn predicts(self) -> bool {
        matches!(self, Self::MrpsGmm | Self::WaveletCnn)
    }

    /// The methods that find changes.
    pub fn detectors() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|method| !method.predicts())
    }

    /// The methods that predict events.
    pub fn predictors() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|method| method.predicts())
    }
}

impl Setting {
    /// Whether `method` takes this setting.
    pub fn applies_to(&self, method: Method) -> bool {
        if self.methods.is_empty() {
            return !(method.predicts() && DETECTORS_ONLY.contains(&self.name));
        }
        self.methods.contains(&method)
    }
}

impl Spec {
    /// Whether its method is a predictor.
    #[doc(hidden)]
    pub fn trains(&self) -> bool {
        self.method.is_some_and(Method::predicts)
    }

    /// Fails if the method is a predictor.
    #[doc(hidden)]
    pub fn check_detects(&self) -> Result<()> {
        let Some(method) = self.method.filter(|method| method.predicts()) else { return Ok(()) };
        Err(Error::setting("method", format_args!("is `{method}`, which predicts events; use `regimen train`")))
    }
}
