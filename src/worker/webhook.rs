//! Sending webhooks, signed as Standard Webhooks has them.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use hmac::{Hmac, KeyInit, Mac};
use reqwest::{StatusCode, Url};
use serde_json::Value;
use sha2::Sha256;

use super::Worker;
use crate::metrics::METRICS;
use crate::outbound::answered;
use crate::store::watch::{Outcome, WatchDelivery};
use crate::store::{Call, Endpoint, Format};
use crate::{Error, Reason, Result, notice};

/// How long a receiver may take to answer.
const PATIENCE: Duration = Duration::from_secs(15);

/// Attempt n is followed by a pause of eⁿ seconds, up to e¹⁰. So the last is 22 hours after the first.
const ATTEMPTS: i32 = 13;
const LONGEST_POWER: i32 = 10;

impl Worker {
    pub(super) async fn deliver(&self, call: &Call) -> Result<()> {
        let (body, site) =
            (call.body.as_deref().unwrap_or_default(), self.store.patiently(|| self.store.public_url()).await?);
        let sent = self.post(call, |format| notice::rendered(body, format, site.as_deref())).await;
        let fields: Value = serde_json::from_str(body).unwrap_or_default();
        let outcome =
            self.record(call, fields["type"].as_str().unwrap_or_default(), &sent, call.attempt >= ATTEMPTS).await?;
        let pause = Duration::from_secs_f64(f64::from(call.attempt.min(LONGEST_POWER)).exp());
        self.store.patiently(|| self.store.end_call(call, (outcome == Outcome::Retried).then_some(pause))).await
    }

    /// Counts an attempt, and shows it on its watch.
    pub(super) async fn record(&self, call: &Call, kind: &str, sent: &Result<()>, is_last: bool) -> Result<Outcome> {
        let outcome = match sent {
            Ok(()) => Outcome::Delivered,
            // The endpoint has been removed, or says that it has gone for good.
            Err(error) if is_last || matches!(error.reason(), Reason::InvalidSetting | Reason::NotFound) => {
                Outcome::Abandoned
            }
            Err(_) => Outcome::Retried,
        };
        METRICS.webhooks.with_label_values(&[outcome.as_str()]).inc();
        let error = sent.as_ref().err().map(ToString::to_string);
        if let Some(error) = &error {
            tracing::warn!(call.attempt, %outcome, error, "a webhook was not taken");
        }
        if let Some(watch) = call.watch {
            let (id, endpoint, attempted_at) = (webhook_id(call), call.endpoint.clone(), chrono::Utc::now());
            let delivery = WatchDelivery { id, kind: kind.into(), endpoint, outcome, error, attempted_at };
            self.store.patiently(|| self.store.note_delivery(watch, &delivery)).await?;
        }
        Ok(outcome)
    }

    pub(super) async fn post(&self, call: &Call, body: impl FnOnce(Format) -> String) -> Result<()> {
        let endpoint = self.store.patiently(|| self.store.endpoint(&call.owner, "notify", &call.endpoint)).await?;
        let (id, now, body) = (webhook_id(call), chrono::Utc::now().timestamp(), body(endpoint.format));
        let request = self.outbound.client.post(address(&endpoint)).header("content-type", "application/json");
        let request = request.header("webhook-signature", signature(&endpoint, &format!("{id}.{now}.{body}"))?);
        let request = request.header("webhook-id", id).header("webhook-timestamp", now).body(body);
        let mut reply = self.outbound.send(&call.owner, &endpoint, request, PATIENCE).await?;
        let status = reply.status();
        if status.is_success() {
            return Ok(());
        }
        let words = reply.chunk().await.ok().flatten().unwrap_or_default();
        let words = String::from_utf8_lossy(&words);
        let words = if words.trim_start().starts_with('<') { "" } else { &words };
        let reason = if status == StatusCode::GONE { Reason::NotFound } else { Reason::Unavailable };
        Err(Error::new(reason, answered(&endpoint, status, words)))
    }
}

fn webhook_id(call: &Call) -> String {
    format!("msg_{}", call.id.simple())
}

/// An Alertmanager may be named by its host alone.
fn address(Endpoint { url, format, .. }: &Endpoint) -> String {
    let bare = Url::parse(url).ok().filter(|url| *format == Format::Alertmanager && url.path() == "/");
    bare.and_then(|url| url.join("api/v2/alerts").ok()).map_or_else(|| url.clone(), Into::into)
}

fn signature(endpoint: &Endpoint, content: &str) -> Result<String> {
    let mac = Hmac::<Sha256>::new_from_slice(&endpoint.signing_key());
    let mac = mac.map_err(|error| Error::new(Reason::Internal, error.to_string()))?;
    Ok(format!("v1,{}", BASE64_STANDARD.encode(mac.chain_update(content).finalize().into_bytes())))
}
