//! What a watch is told to do, and the defaults.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{Error, Result, Spec};

/// The defaults of a watch that pulls: four weeks, so that a weekly season comes round often enough to be learnt.
const STEP: Duration = Duration::from_mins(5);
const HISTORY: Duration = Duration::from_hours(28 * 24);
/// A scrape takes up to 10 s to show, and VictoriaMetrics hides the last 30.
const LAG: Duration = Duration::from_secs(35);

/// What a watch looks at, and whom it tells.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
pub(crate) struct WatchSettings {
    /// What to call it.
    pub name: Option<String>,
    /// How to scan, and which changes to announce. `min_confidence` is 0.9 by default.
    #[serde(deserialize_with = "crate::spec::lenient")]
    pub spec: Spec,
    /// The columns that tell series apart in pushed rows.
    pub by: Vec<String>,
    /// How long before the latest row the others are kept, such as 28d. Default: 28d if it pulls, and else for ever.
    pub history: Option<String>,
    /// The endpoint that is told of its changes.
    pub notify: Option<String>,
    pub prometheus: Option<Prometheus>,
    /// How often it pulls, such as 5m. Default: its `step`.
    pub every: Option<String>,
}

/// The lengths of time in a watch's settings, with their defaults.
pub(crate) struct Timing {
    pub history: Option<Duration>,
    pub step: Duration,
    pub lag: Duration,
    /// Nothing unless it pulls.
    pub every: Option<Duration>,
}

impl Timing {
    /// The latest time that is asked for, in milliseconds of Unix time.
    pub fn present(&self) -> i64 {
        (chrono::Utc::now().timestamp_millis() - self.lag.as_millis().min(i64::MAX as u128) as i64).max(0)
    }
}

impl WatchSettings {
    /// In seconds.
    pub fn history(&self) -> Result<Option<f64>> {
        Ok(self.timing()?.history.map(|history| history.as_secs_f64()))
    }

    pub fn timing(&self) -> Result<Timing> {
        let parse = |name: &str, text: Option<&str>| {
            let time = |text| crate::duration::parse(text).ok().filter(|time| time.as_secs() >= 1);
            let refusal =
                || Error::setting(name, "must be a time of a second or more with its unit, such as 30s, 5m or 28d");
            text.map(|text| time(text).ok_or_else(refusal)).transpose()
        };
        let step =
            parse("prometheus.step", self.prometheus.as_ref().and_then(|it| it.step.as_deref()))?.unwrap_or(STEP);
        let (history, every) = (parse("history", self.history.as_deref())?, parse("every", self.every.as_deref())?);
        let lag = parse("prometheus.lag", self.prometheus.as_ref().and_then(|it| it.lag.as_deref()))?.unwrap_or(LAG);
        match self.prometheus {
            Some(_) => Ok(Timing { history: history.or(Some(HISTORY)), step, lag, every: every.or(Some(step)) }),
            None if every.is_some() => {
                Err(Error::setting("every", "is for a watch with `prometheus`; a push runs it at once"))
            }
            None => Ok(Timing { history, step, lag, every }),
        }
    }
}

/// Where a watch pulls its rows from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Prometheus {
    /// The endpoint whose URL is that of a Prometheus server.
    pub endpoint: String,
    /// An expression in PromQL.
    pub query: String,
    /// The time between rows. Default: 5m.
    pub step: Option<String>,
    /// How far behind the present it pulls, so that the source has all its samples. Default: 35s.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lag: Option<String>,
}
