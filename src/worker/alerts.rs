//! Keeping Alertmanager up to date with a watch. It is sent all that fires, again and again, as Prometheus would send it.

use std::time::Duration;

use super::Worker;
use crate::notice::alerts;
use crate::store::Call;
use crate::store::watch::Outcome;
use crate::{Reason, Result};

/// The pause after a delivery, and after one that failed.
const REFRESH: Duration = Duration::from_mins(1);
const RETRY: Duration = Duration::from_secs(10);

impl Worker {
    pub(super) async fn send_alerts(&self, call: &Call) -> Result<()> {
        let site = self.store.patiently(|| self.store.public_url()).await?;
        let firing = match self.store.patiently(|| self.store.watch_to_run(call.watch.unwrap_or_default())).await {
            Ok(watch) if watch.settings.notify.as_ref() == Some(&call.endpoint) => alerts::firing(
                &watch,
                &self.store.patiently(|| self.store.firing_changes(&watch)).await?,
                site.as_deref(),
            ),
            Err(error) if error.reason() != Reason::NotFound => return Err(error),
            _ => Vec::new(),
        };
        let sent = call.body.as_deref().and_then(|body| serde_json::from_str(body).ok()).unwrap_or_default();
        let all = [alerts::resolved(sent, &firing), firing.clone()].concat();
        if all.is_empty() {
            return self.store.patiently(|| self.store.end_call(call, None)).await;
        }
        let posted = self.post(call, |_| serde_json::json!(all).to_string()).await;
        let again = match self.record(call, "alerts", &posted, false).await? {
            Outcome::Delivered => {
                let body = serde_json::json!(firing).to_string();
                self.store.patiently(|| self.store.keep_sent(call, &body)).await?;
                (!firing.is_empty()).then_some(REFRESH)
            }
            Outcome::Retried => Some(RETRY),
            Outcome::Abandoned => None,
        };
        self.store.patiently(|| self.store.end_call(call, again)).await
    }
}
