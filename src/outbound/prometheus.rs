//! One `query_range` of Prometheus, or of a server that speaks its API.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, SecondsFormat};
use regimen_core::watch::{Attributes, RowTime};
use reqwest::StatusCode;
use serde::Deserialize;
use serde::de::IgnoredAny;
use tokio::sync::OwnedSemaphorePermit;

use super::{Outbound, answered, failure, quoted};
use crate::service::blocking;
use crate::store::watch::{About, NewRows, NewSeries};
use crate::store::{Endpoint, Owner};
use crate::{Error, Reason, Result};

const PATIENCE: Duration = Duration::from_secs(60);
/// The most of a reply that is read, and the most that is read without room in the memory budget.
const REPLY_BYTES: usize = 32 << 20;
const LIGHT_BYTES: usize = 1 << 20;
/// Of a reply and its rows.
const REPLY_COPIES: usize = 4;

/// How Prometheus, Thanos, Mimir and VictoriaMetrics say that a shorter range might do. Their statuses do not tell.
const TOO_HEAVY: [&str; 6] = ["too many", "exceed", "timed out", "timeout", "memory", "more than"];
/// How Prometheus begins a remark on the query itself. Any other warning means that some data is missing.
const REMARK: &str = "PromQL ";
const MOST_REMARKS: usize = 3;

/// Moments are counted in steps from the start of Unix time.
#[derive(Clone)]
pub(crate) struct Query {
    pub endpoint: Arc<Endpoint>,
    pub expression: String,
    /// In milliseconds.
    pub step: i64,
}

#[derive(Default)]
pub(crate) struct Answer {
    pub rows: NewRows,
    /// The last moment that has a value.
    pub seen: Option<i64>,
    pub warnings: Vec<String>,
    /// Whether it is near the most that is read.
    pub is_large: bool,
    _reserved: Option<OwnedSemaphorePermit>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Reply<'a> {
    #[serde(borrow)]
    data: Option<Matrix<'a>>,
    error: Option<String>,
    warnings: Option<Vec<String>>,
    #[serde(default)]
    is_partial: bool,
}

#[derive(Deserialize)]
struct Matrix<'a> {
    #[serde(borrow)]
    result: Option<Vec<Samples<'a>>>,
}

#[derive(Deserialize)]
struct Samples<'a> {
    metric: BTreeMap<String, String>,
    #[serde(default, borrow)]
    values: Vec<(f64, &'a str)>,
    histograms: Option<IgnoredAny>,
}

impl Outbound {
    /// It fails as too large if a shorter range might do.
    pub async fn ask(&self, owner: &Owner, query: &Query, moments: RangeInclusive<i64>) -> Result<Answer> {
        let mut url = reqwest::Url::parse(&query.endpoint.url).map_err(|error| Error::request(error.to_string()))?;
        url.set_path(&format!("{}/api/v1/query_range", url.path().trim_end_matches('/')));
        let times = [("start", *moments.start()), ("end", *moments.end()), ("step", 1)];
        let times = times.map(|(name, at)| (name, (at * query.step) as f64 / 1e3));
        let request = self.client.get(url).query(&[("query", &query.expression)]).query(&times);
        let mut reply = self.send(owner, &query.endpoint, request, PATIENCE).await?;

        let budget = &self.budget;
        let most = REPLY_BYTES.min(((budget.mebibytes as usize) << 20) / REPLY_COPIES / 2).max(LIGHT_BYTES);
        let (mut body, mut reserved) = (Vec::new(), None);
        while let Some(piece) = reply.chunk().await.map_err(failure)? {
            if body.len() + piece.len() > most {
                return Err(Error::new(Reason::TooLarge, format!("its reply is over {} MiB", most >> 20)));
            }
            if body.len() + piece.len() > LIGHT_BYTES && reserved.is_none() {
                reserved = Some(budget.reserve((REPLY_COPIES * most) as u64).await?);
            }
            body.extend(piece);
        }
        let (query, is_large) = (query.clone(), 2 * body.len() > most);
        let answer = blocking(move || query.read(reply.status(), &body, &moments)).await?;
        Ok(Answer { is_large, _reserved: reserved, ..answer })
    }
}

impl Query {
    fn read(&self, status: StatusCode, body: &[u8], moments: &RangeInclusive<i64>) -> Result<Answer> {
        let (matrix, warnings, is_partial) = match serde_json::from_slice(body) {
            Ok(Reply { data: Some(matrix), error: None, warnings, is_partial }) if status.is_success() => {
                (matrix, warnings.unwrap_or_default(), is_partial)
            }
            Ok(Reply { error: Some(error), .. }) => return Err(self.refusal(status, &error)),
            _ if status.is_success() => {
                return Err(Error::new(
                    Reason::Unavailable,
                    format!("it answered {status}, and not as Prometheus does"),
                ));
            }
            _ => {
                return Err(
                    self.refusal(status, str::from_utf8(body).ok().filter(|it| !it.starts_with('<')).unwrap_or(""))
                );
            }
        };
        let (remarks, losses): (Vec<_>, Vec<_>) = warnings.iter().partition(|warning| warning.starts_with(REMARK));
        if is_partial || !losses.is_empty() {
            let cause = losses.first().map(|it| format!(": {}", quoted(&self.endpoint, it))).unwrap_or_default();
            return Err(Error::new(Reason::Unavailable, format!("its answer is partial, so it was not kept{cause}")));
        }
        let mut answer = self.rows(matrix.result.unwrap_or_default(), moments)?;
        answer.warnings.extend(remarks.iter().take(MOST_REMARKS).map(|remark| quoted(&self.endpoint, remark)));
        Ok(answer)
    }

    fn refusal(&self, status: StatusCode, words: &str) -> Error {
        let is_heavy = match status {
            StatusCode::TOO_MANY_REQUESTS => false,
            StatusCode::PAYLOAD_TOO_LARGE | StatusCode::GATEWAY_TIMEOUT => true,
            _ => TOO_HEAVY.iter().any(|sign| words.to_lowercase().contains(sign)),
        };
        let message = answered(&self.endpoint, status, words);
        Error::new(if is_heavy { Reason::TooLarge } else { Reason::Unavailable }, message)
    }

    fn rows(&self, matrix: Vec<Samples<'_>>, moments: &RangeInclusive<i64>) -> Result<Answer> {
        let (mut answer, mut series, mut histograms) = (Answer::default(), BTreeMap::<_, Vec<_>>::new(), 0);
        for millis in moments.clone().map(|moment| moment * self.step) {
            let text = DateTime::from_timestamp_millis(millis)
                .unwrap_or_default()
                .to_rfc3339_opts(SecondsFormat::AutoSi, true);
            answer.rows.push(RowTime::dated(&text, millis as f64 / 1e3, 0), Attributes::new())?;
        }
        let value = |(seconds, text): (f64, &str)| {
            let moment = Some((seconds * 1e3 / self.step as f64).round() as i64).filter(|it| moments.contains(it))?;
            Some(((moment - moments.start()) as usize, text.parse().ok().filter(|value: &f64| value.is_finite())?))
        };
        for Samples { mut metric, values, histograms: native } in matrix {
            // By all its labels, so that a series keeps its name while others come and go.
            let (by, name) = (metric.clone(), metric.remove("__name__").unwrap_or_default());
            let labels = Vec::from_iter(metric.iter().map(|(label, value)| format!("{label}={value:?}"))).join(", ");
            let labels = if labels.is_empty() { name } else { format!("{name}{{{labels}}}") };
            series.entry((labels, by)).or_default().extend(values.into_iter().filter_map(value));
            histograms += usize::from(native.is_some());
        }
        let is_empty = series.is_empty();
        for ((labels, by), values) in series.into_iter().filter(|(_, values)| !values.is_empty()) {
            answer.seen = answer.seen.max(values.iter().map(|&(row, _)| moments.start() + row as i64).max());
            let about = About { labels, by, measure: "value".into(), ..About::default() };
            answer.rows.series.push(NewSeries { about, values });
        }
        answer.warnings.extend(match answer.seen {
            _ if histograms > 0 => Some(format!(
                "the query gives native histograms for {histograms} series, which are left out; watch a \
                 `histogram_quantile` or a `histogram_count` of them"
            )),
            None if is_empty => Some("the query matches no series at present".into()),
            None => Some("the query gives no value but NaN or infinity at present".into()),
            Some(_) => None,
        });
        Ok(answer)
    }
}
