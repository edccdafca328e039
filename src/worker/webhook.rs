//! Sending webhooks, signed as Standard Webhooks has them.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use graphile_worker::{IntoTaskHandlerResult, TaskHandler, WorkerContext};
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use super::{Worker, outbound};
use crate::metrics::METRICS;
use crate::store::{Endpoint, Owner, WEBHOOK_TASK, Webhook};
use crate::{Error, Reason, Result};

/// How long a receiver may take to answer.
const PATIENCE: Duration = Duration::from_secs(15);

/// The queue waits eⁿ seconds after attempt n, up to e¹⁰, so the last of these is 22 hours after the first.
const ATTEMPTS: i16 = 13;

impl TaskHandler for Webhook {
    const IDENTIFIER: &'static str = WEBHOOK_TASK;

    /// An error leaves it to be sent again.
    async fn run(self, context: WorkerContext) -> impl IntoTaskHandlerResult {
        let (worker, attempt) = (Worker::of(&context)?, *context.job().attempts());
        let sent = worker.send(&self).await;
        let outcome = match &sent {
            Ok(()) => "delivered",
            Err(error) if attempt >= ATTEMPTS || error.reason() == Reason::InvalidSetting => "abandoned",
            Err(_) => "retried",
        };
        METRICS.webhooks.with_label_values(&[outcome]).inc();
        if let Err(error) = &sent {
            tracing::warn!(id = %self.id, self.owner, self.endpoint, attempt, outcome, %error, "a webhook was not taken");
        }
        if outcome == "retried" { sent } else { Ok(()) }
    }
}

impl Worker {
    async fn send(&self, Webhook { id, owner, endpoint, body }: &Webhook) -> Result<()> {
        let owner = Owner::named(owner).map_err(Error::request)?;
        let endpoint = self.patiently(|| self.store.endpoint(&owner, "notify", endpoint)).await?;
        let (id, now) = (format!("msg_{}", id.simple()), chrono::Utc::now().timestamp());
        let request = self.client.post(&endpoint.url).header("content-type", "application/json");
        let request = request.header("webhook-signature", signature(&endpoint, &format!("{id}.{now}.{body}"))?);
        let request = request.header("webhook-id", id).header("webhook-timestamp", now).body(body.clone());
        match outbound::send(request, PATIENCE, 0).await? {
            (status, ..) if status.is_success() => Ok(()),
            (status, ..) => Err(Error::new(Reason::Unavailable, format!("it answered {status}"))),
        }
    }
}

fn signature(endpoint: &Endpoint, content: &str) -> Result<String> {
    let mac = Hmac::<Sha256>::new_from_slice(&endpoint.signing_key());
    let mac = mac.map_err(|error| Error::new(Reason::Internal, error.to_string()))?;
    Ok(format!("v1,{}", BASE64_STANDARD.encode(mac.chain_update(content).finalize().into_bytes())))
}
