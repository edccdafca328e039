//! Alerts, as Alertmanager's `POST /api/v2/alerts` takes them.

use std::collections::{BTreeMap, HashSet};

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{failure, page_of_watch, title};
use crate::report::chat;
use crate::store::{Watch, WatchChange};

/// An alert that is not sent again resolves after this, so it outlasts a restart.
const LIFE: TimeDelta = TimeDelta::minutes(15);

type Labels = BTreeMap<String, String>;

/// Its labels are what it is known by.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Alert {
    labels: Labels,
    annotations: Labels,
    starts_at: DateTime<Utc>,
    ends_at: DateTime<Utc>,
    #[serde(rename = "generatorURL", skip_serializing_if = "Option::is_none")]
    generator_url: Option<String>,
}

impl Alert {
    fn new(labels: Labels, summary: String, starts_at: DateTime<Utc>, generator_url: Option<String>) -> Self {
        let annotations = Labels::from([("summary".into(), summary)]);
        Self { labels, annotations, starts_at, ends_at: Utc::now() + LIFE, generator_url }
    }

    /// Of the message of a job or a stream, which nothing follows. `job` is Prometheus's own label.
    pub(super) fn once(body: &Value, link: Option<String>) -> Self {
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        let (name, label, id) = match (body["type"].as_str(), &body["data"]["job"]["id"]) {
            (Some("job.failed"), id) => ("RegimenJobFailed", "job_id", id),
            (Some("job.succeeded"), id) => ("RegimenJobSucceeded", "job_id", id),
            _ => ("RegimenChange", "stream_id", &body["data"]["stream"]["id"]),
        };
        let labels = [("alertname", name.into()), (label, text(id)), ("sent_at", text(&body["timestamp"]))];
        Self::new(labels.map(|(name, text)| (name.to_owned(), text)).into(), text(&body["text"]), Utc::now(), link)
    }
}

/// One for each of these changes, each series that is silent, and a failure. `site` is the page's address.
pub(crate) fn firing(watch: &Watch, changes: &[WatchChange], site: Option<&str>) -> Vec<Alert> {
    let (id, notices) = (watch.id.to_string(), &watch.progress.notices);
    let (name, title) = (watch.settings.name.as_ref().unwrap_or(&id), title(watch.settings.name.as_deref(), watch.id));
    let labels = |alert: &str, theirs: &Labels, ours: &[(&str, &str)]| {
        let ours = [("alertname", alert), ("watch", name), ("watch_id", &id)].into_iter().chain(ours.iter().copied());
        let theirs = theirs.iter().map(|(name, text)| (&**name, &**text)).filter(|(name, _)| is_label(name));
        theirs.chain(ours).map(|(name, text)| (name.into(), text.into())).collect()
    };
    let link = |change: Option<&str>| site.map(|site| format!("{site}{}", page_of_watch(&id, change)));
    let of_change = |WatchChange { id, group_id, created_at, sighting, .. }: &WatchChange| {
        let (id, text) = (id.to_string(), chat::sentence(&[(&sighting.series, &sighting.change)]));
        let group = group_id.map_or_else(|| id.clone(), |group| group.to_string());
        let ours = [("change_id", &*id), ("group_id", &group), ("series", &sighting.series)];
        let labels = labels("RegimenChange", &sighting.labels, &ours);
        Alert::new(labels, format!("{title}: {text}."), *created_at, link(Some(&id)))
    };
    let silent = notices.silences.iter().flat_map(|silence| {
        silence.series.iter().map(|series| {
            let text = format!("{title}: {}.", chat::silent(&[&series.name], 1, None, &silence.since));
            let labels = labels("RegimenSeriesSilent", &series.labels, &[("series", &series.name)]);
            Alert::new(labels, text, silence.told_at, link(None))
        })
    });
    let failed = notices.failed_at.zip(watch.last_error.as_ref()).map(|(since, error)| {
        Alert::new(labels("RegimenWatchFailed", &Labels::new(), &[]), failure(watch, error), since, link(None))
    });
    changes.iter().map(of_change).chain(silent).chain(failed).collect()
}

/// Those that were `sent` and no longer fire, with their end. Any that has run out by itself is left out.
pub(crate) fn resolved(sent: Vec<Alert>, firing: &[Alert]) -> Vec<Alert> {
    let (firing, now) = (HashSet::<_>::from_iter(firing.iter().map(|alert| &alert.labels)), Utc::now());
    let ended = sent.into_iter().filter(|alert| alert.ends_at > now && !firing.contains(&alert.labels));
    ended.map(|alert| Alert { ends_at: now.max(alert.starts_at), ..alert }).collect()
}

/// Whether every Alertmanager takes it as a label's name. One bad name would have it refuse the alert.
fn is_label(name: &str) -> bool {
    let is_word = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    is_word && name.starts_with(|c: char| !c.is_ascii_digit()) && !name.starts_with("__")
}
