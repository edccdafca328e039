//! The methods that can follow a stream, and the settings that each takes there.

use serde::{Deserialize, Serialize};

use super::recent::Recent;
use super::{auto, gp, hmm};
use crate::preprocess::CausalRow;
use crate::spec::{Method, Settings};
use crate::{Control, Error, Result, Spec};

/// The settings that need the whole series.
const WHOLE_SERIES: [&str; 7] =
    ["changes", "period", "kinds", "direction", "min_size", "min_percent", "min_confidence"];
/// The settings of Gaussian processes and their embedding, which on a stream only `gp` has.
const GP_ONLY: [&str; 6] = ["reduce", "components", "neighbours", "lags", "kernel", "window"];
/// Those rows are part of the saved state.
const LONGEST_WAIT: usize = 5000;

/// A change as a detector sees it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Alarm {
    /// The prepared row at which it began.
    pub start: usize,
    pub confidence: f64,
    pub score: f64,
    pub regime: Option<usize>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Detector {
    Auto(auto::Watch),
    Gp(Box<gp::Watch>),
    Hmm(Box<hmm::Watch>),
}

impl Detector {
    /// Also returns the spec with the method's defaults filled in.
    pub fn new(spec: &Spec) -> Result<(Self, Spec)> {
        spec.check_detects()?;
        spec.check_placement()?;
        let method = spec.method.unwrap_or_default();
        let idle = |name: &&str| WHOLE_SERIES.contains(name) || (method != Method::Gp && GP_ONLY.contains(name));
        if let Some(name) = spec.given().iter().map(|setting| setting.name).find(idle) {
            return Err(Error::setting(name, format_args!("does not apply to a stream with method `{method}`")));
        }
        let (detector, defaults) = match method {
            Method::Auto => auto::Watch::new(spec).map(|(watch, used)| (Self::Auto(watch), used))?,
            Method::Gp => gp::Watch::new(spec).map(|(watch, used)| (Self::Gp(watch.into()), used))?,
            Method::Hmm => hmm::Watch::new(spec).map(|(watch, used)| (Self::Hmm(watch.into()), used))?,
            _ => {
                return Err(Error::setting(
                    "method",
                    format_args!("must be auto, gp or hmm on a stream, not {method}"),
                ));
            }
        };
        Ok((detector, Spec { method: Some(method), ..defaults }.or(spec.clone())))
    }

    /// How many of the latest rows it needs at present.
    pub fn memory(&self) -> usize {
        match self {
            Self::Auto(_) => auto::MEMORY,
            Self::Gp(watch) => watch.memory(),
            Self::Hmm(watch) => watch.memory(),
        }
    }

    /// Takes `row`, which is the last of `recent`.
    pub fn push(
        &mut self,
        recent: &Recent,
        row: &CausalRow<'_>,
        alarms: &mut Vec<Alarm>,
        control: &Control,
    ) -> Result<()> {
        match self {
            Self::Auto(watch) => watch.push(recent.held().end - 1, row, alarms),
            Self::Gp(watch) => watch.push(recent, alarms, control),
            Self::Hmm(watch) => watch.push(recent, alarms, control),
        }
    }

    pub fn finish(&mut self, recent: &Recent, alarms: &mut Vec<Alarm>, control: &Control) -> Result<()> {
        match self {
            Self::Auto(_) => Ok(()),
            Self::Gp(watch) => watch.finish(recent, alarms, control),
            Self::Hmm(watch) => watch.finish(recent, alarms, control),
        }
    }
}

/// A number of rows to wait for, checked.
pub(super) fn wait(name: &str, rows: usize, least: usize) -> Result<usize> {
    if !(least..=LONGEST_WAIT).contains(&rows) {
        return Err(Error::setting(name, format_args!("must be from {least} to {LONGEST_WAIT}; it is {rows}")));
    }
    Ok(rows)
}

/// The probability that these log odds stand for.
pub(super) fn probability(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}
