//! Sending webhooks, signed as Standard Webhooks has them.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use hmac::{Hmac, KeyInit, Mac};
use reqwest::StatusCode;
use sha2::Sha256;

use super::Worker;
use crate::metrics::METRICS;
use crate::store::{Call, Endpoint};
use crate::{Error, Reason, Result};

/// How long a receiver may take to answer.
const PATIENCE: Duration = Duration::from_secs(15);

/// Attempt n is followed by a pause of eⁿ seconds, up to e¹⁰. So the last is 22 hours after the first.
const ATTEMPTS: i32 = 13;
const LONGEST_POWER: i32 = 10;

impl Worker {
    pub(super) async fn deliver(&self, call: &Call, body: &str) -> Result<()> {
        let sent = self.post(call, body).await;
        let outcome = match &sent {
            Ok(()) => "delivered",
            // The endpoint has been removed, or says that it has gone for good.
            Err(error) if matches!(error.reason(), Reason::InvalidSetting | Reason::NotFound) => "abandoned",
            Err(_) if call.attempt >= ATTEMPTS => "abandoned",
            Err(_) => "retried",
        };
        METRICS.webhooks.with_label_values(&[outcome]).inc();
        if let Err(error) = &sent {
            tracing::warn!(call.attempt, outcome, %error, "a webhook was not taken");
        }
        let pause = Duration::from_secs_f64(f64::from(call.attempt.min(LONGEST_POWER)).exp());
        self.patiently(|| self.store.end_call(call, (outcome == "retried").then_some(pause))).await
    }

    async fn post(&self, call: &Call, body: &str) -> Result<()> {
        let endpoint = self.patiently(|| self.store.endpoint(&call.owner, "notify", &call.endpoint)).await?;
        let (id, now) = (format!("msg_{}", call.id.simple()), chrono::Utc::now().timestamp());
        let request = self.client.post(&endpoint.url).header("content-type", "application/json");
        let request = request.header("webhook-signature", signature(&endpoint, &format!("{id}.{now}.{body}"))?);
        let request = request.header("webhook-id", id).header("webhook-timestamp", now).body(body.to_owned());
        let status = self.send(call, &endpoint, request, PATIENCE).await?.status();
        let reason = if status == StatusCode::GONE { Reason::NotFound } else { Reason::Unavailable };
        if status.is_success() { Ok(()) } else { Err(Error::new(reason, format!("it answered {status}"))) }
    }
}

fn signature(endpoint: &Endpoint, content: &str) -> Result<String> {
    let mac = Hmac::<Sha256>::new_from_slice(&endpoint.signing_key());
    let mac = mac.map_err(|error| Error::new(Reason::Internal, error.to_string()))?;
    Ok(format!("v1,{}", BASE64_STANDARD.encode(mac.chain_update(content).finalize().into_bytes())))
}
