//! Pulling a watch's new rows from Prometheus's `query_range`.

use std::collections::BTreeMap;
use std::time::Duration;

use chrono::{DateTime, SecondsFormat, Utc};
use regimen_core::time::{Time, UNIX_ORIGIN};
use serde::Deserialize;

use super::{Worker, outbound};
use crate::service::blocking;
use crate::store::{MOST_ROWS, NewRows, Prometheus, Watch, WatchRow};
use crate::{Error, Reason, Result};

/// The steps in one query. Prometheus refuses more than 11,000, and fewer are asked for if the reply is too large.
const MOST_STEPS: i64 = 10_000;
const REPLY_BYTES: usize = 32 << 20;
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Deserialize)]
struct Reply {
    data: Option<Matrix>,
    error: Option<String>,
}

#[derive(Deserialize)]
struct Matrix {
    result: Vec<Samples>,
}

#[derive(Deserialize)]
struct Samples {
    metric: BTreeMap<String, String>,
    #[serde(default)]
    values: Vec<(f64, String)>,
}

impl Worker {
    /// Stores what is new, a query at a time. Gives the version of the watch that has it all.
    pub(super) async fn pull(&self, watch: &Watch, source: &Prometheus) -> Result<i64> {
        let (owner, timing) = (&watch.progress.owner, watch.settings.timing()?);
        let endpoint = self.patiently(|| self.store.endpoint(owner, "prometheus.endpoint", &source.endpoint)).await?;
        let mut url = reqwest::Url::parse(&endpoint.url).map_err(|error| Error::request(error.to_string()))?;
        url.set_path(&format!("{}/api/v1/query_range", url.path().trim_end_matches('/')));
        // Moments are whole steps of Unix time, so that every query has the same ones.
        let step = timing.step.as_millis() as i64;
        let kept = (timing.history.unwrap_or_default().as_millis() as i64 / step).min(MOST_ROWS - 1);
        let last = Utc::now().timestamp_millis() / step;
        let mut first = watch.progress.pulled_until.map_or(0, |until| until / step + 1).max(last - kept);
        let (mut version, mut steps) = (watch.progress.version, MOST_STEPS);
        while first <= last {
            let end = last.min(first + steps - 1);
            let times =
                [("start", first), ("end", end), ("step", 1)].map(|(name, at)| (name, (at * step) as f64 / 1e3));
            let request = self.client.get(url.clone()).query(&[("query", &source.query)]).query(&times);
            let (status, body, is_whole) = outbound::send(request, PATIENCE, REPLY_BYTES).await?;
            if !is_whole && end > first {
                steps = (end - first + 1) / 2;
                continue;
            }
            let rows = blocking(move || rows_of(status, &body, is_whole)).await?;
            version = self.patiently(|| self.store.add_rows(watch, &rows, Some(end * step))).await?;
            first = end + 1;
        }
        Ok(version)
    }
}

fn rows_of(status: reqwest::StatusCode, body: &[u8], is_whole: bool) -> Result<NewRows> {
    let refusal = |cause: String| Err(Error::new(Reason::Unavailable, cause));
    let matrix = match serde_json::from_slice(body) {
        _ if !is_whole => return refusal(format!("its reply for a single step is over {REPLY_BYTES} bytes")),
        Ok(Reply { data: Some(matrix), .. }) if status.is_success() => matrix,
        Ok(Reply { error: Some(error), .. }) => return refusal(format!("it says: {:.500}", error.replace('\0', " "))),
        _ => return refusal(format!("it answered {status}, and not as Prometheus does")),
    };
    let mut rows = NewRows::default();
    for Samples { mut metric, values } in matrix.result {
        // By all its labels, so that a series keeps its name while others come and go.
        let name = metric.remove("__name__").unwrap_or_default();
        let labels = Vec::from_iter(metric.iter().map(|(label, value)| format!("{label}={value:?}"))).join(", ");
        let labels = if labels.is_empty() { name } else { format!("{name}{{{labels}}}") };
        for (seconds, text) in values {
            let time = DateTime::from_timestamp_millis((seconds * 1e3).round() as i64);
            if let Some((time, value)) = time.zip(text.parse().ok().filter(|value: &f64| value.is_finite())) {
                let date = Time::Date { written: time.timestamp_millis() as f64 / 1e3 - UNIX_ORIGIN, offset: Some(0) };
                let (labels, time) = (labels.clone(), time.to_rfc3339_opts(SecondsFormat::AutoSi, true));
                let row = WatchRow { labels, measure: "value".into(), time, value, ..WatchRow::default() };
                rows.push(row, date, date.instant(None, None))?;
            }
        }
    }
    Ok(rows)
}
