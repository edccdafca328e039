//! The methods that can follow a stream, and the settings that each takes there.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::history::History;
use super::{auto, gp, hmm};
use crate::preprocess::CausalRow;
use crate::segmentation::{ChangeKind, ChangePoint};
use crate::spec::{Method, Settings};
use crate::{Control, Error, Result, Spec};

/// The settings that need the whole series.
const WHOLE_SERIES: [&str; 9] =
    ["run", "changes", "period", "kinds", "direction", "higher_is_better", "min_size", "min_percent", "min_confidence"];
/// The settings of Gaussian processes and their embedding, which on a stream only `gp` has.
const GP_ONLY: [&str; 6] = ["reduce", "components", "neighbours", "lags", "kernel", "window"];
/// Those rows are part of the saved state.
const LONGEST_WAIT: usize = 5000;

/// A change as a detector sees it.
#[derive(Debug, Clone)]
pub(super) struct Alarm {
    /// The prepared row at which it began.
    pub start: usize,
    pub confidence: f64,
    pub score: f64,
    pub regime: Option<usize>,
    pub description: Description,
}

/// How much a detector knows of what changed.
#[derive(Debug, Clone)]
pub(super) enum Description {
    Nothing,
    /// Its kind, and a column that shows it.
    Hint(ChangeKind, usize),
    Whole(Box<ChangePoint>),
}

/// A saved state knows its variant by position, so a new one goes last.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Detector {
    Auto(Box<auto::Watch>),
    Gp(Box<gp::Watch>),
    Hmm(Box<hmm::Watch>),
    ConfirmedGp(Box<gp::Confirmed>),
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
            Method::Auto => auto::Watch::new(spec).map(|(watch, used)| (Self::Auto(watch.into()), used))?,
            Method::Gp => match gp::Watch::new(spec)? {
                (rule, used) if used.confirm == Some(true) => {
                    (Self::ConfirmedGp(gp::Confirmed::new(rule).into()), used)
                }
                (rule, used) => (Self::Gp(rule.into()), used),
            },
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

    /// How many of the latest rows of so many columns it needs at present.
    pub fn memory(&self, columns: usize) -> usize {
        match self {
            Self::Auto(_) => auto::memory(columns),
            Self::Gp(watch) => watch.memory(),
            Self::Hmm(watch) => watch.memory(),
            Self::ConfirmedGp(watch) => watch.memory(),
        }
    }

    /// A row as it is to be kept. Only `auto` can do without a value.
    pub fn view<'a>(&self, row: &CausalRow<'a>) -> Cow<'a, [f64]> {
        if !matches!(self, Self::Auto(_)) || !row.observed.contains(&false) {
            return row.values.into();
        }
        row.values.iter().zip(row.observed).map(|(&value, &is_seen)| if is_seen { value } else { f64::NAN }).collect()
    }

    /// Takes the last row of `history`, in a segment that began at row `segment`.
    pub fn push(
        &mut self,
        history: &mut History,
        segment: usize,
        resolutions: &[f64],
        alarms: &mut Vec<Alarm>,
        control: &Control,
    ) -> Result<()> {
        match self {
            Self::Auto(watch) => watch.push(history, segment, resolutions, control).map(|new| alarms.extend(new)),
            Self::Gp(watch) => watch.push(&history.recent, alarms, control),
            Self::Hmm(watch) => watch.push(&history.recent, alarms, control),
            Self::ConfirmedGp(watch) => watch.push(&history.recent, segment, alarms, control),
        }
    }

    pub fn finish(
        &mut self,
        history: &mut History,
        segment: usize,
        alarms: &mut Vec<Alarm>,
        control: &Control,
    ) -> Result<()> {
        match self {
            Self::Auto(watch) => watch.look(history, segment, true, control).map(|new| alarms.extend(new)),
            Self::Gp(watch) => watch.finish(&history.recent, alarms, control),
            Self::Hmm(watch) => watch.finish(&history.recent, alarms, control),
            Self::ConfirmedGp(watch) => watch.finish(&history.recent, segment, alarms, control),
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
