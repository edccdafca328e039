//! Queueing what a watch has to say, and keeping how that fared.

use std::time::Duration;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use utoipa::ToSchema;
use uuid::Uuid;

use super::intake::first_bytes;
use super::{Watch, lock};
use crate::spec::choice;
use crate::store::error::Result;
use crate::store::pool::Connection;
use crate::store::{Store, calls, document};

/// The deliveries that a watch shows.
const KEPT: usize = 20;

choice! {
    /// What came of an attempt to deliver a message.
    pub enum Outcome {
        /// The receiver took it.
        Delivered = "delivered",
        /// It will be tried again.
        Retried = "retried",
        /// It will not.
        Abandoned = "abandoned",
    }
}

/// The last attempt to deliver one message.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub(crate) struct WatchDelivery {
    /// Its `webhook-id`.
    pub id: String,
    /// The message's own, or `alerts` for what Alertmanager is sent.
    #[serde(rename = "type")]
    pub kind: String,
    pub endpoint: String,
    pub outcome: Outcome,
    /// Why it was not delivered.
    pub error: Option<String>,
    pub attempted_at: DateTime<Utc>,
}

/// The body of a webhook.
#[derive(Debug)]
pub(crate) struct Message {
    pub body: String,
    /// Whether it adds little to what people have heard, so that a chat is spared it.
    pub is_minor: bool,
}

impl Message {
    pub fn new(body: String) -> Self {
        Self { body, is_minor: false }
    }
}

/// In order, for the watch's endpoint. Alertmanager gets [alerts](refresh_alerts) in their place.
pub(super) async fn queue(transaction: &mut Connection, watch: &Watch, messages: &[Message]) -> Result<()> {
    let Some(endpoint) = watch.settings.notify.as_ref().filter(|_| !messages.is_empty()) else { return Ok(()) };
    calls::bring_forward(transaction, watch.id, None, Duration::ZERO).await?;
    let query = sqlx::query(
        "INSERT INTO regimen.calls (id, owner, endpoint, watch_id, body)
         SELECT gen_random_uuid(), $1, $2, $3, body FROM unnest($4, $5) WITH ORDINALITY AS message (body, is_minor, number)
         WHERE NOT EXISTS (SELECT FROM regimen.endpoints
                           WHERE owner = $1 AND name = $2 AND (format = 'alertmanager' OR format = 'chat' AND is_minor))
         ORDER BY number",
    );
    let (bodies, minor): (Vec<_>, Vec<_>) = messages.iter().map(|it| (&it.body, it.is_minor)).unzip();
    let query = query.bind(watch.progress.owner.as_str()).bind(endpoint).bind(watch.id);
    query.bind(bodies).bind(minor).execute(transaction).await?;
    Ok(())
}

/// If the watch's endpoint is an Alertmanager, has it sent what fires once this transaction ends.
pub(super) async fn refresh_alerts(transaction: &mut Connection, watch: &Watch) -> Result<()> {
    let Some(endpoint) = &watch.settings.notify else { return Ok(()) };
    let query = sqlx::query(
        "INSERT INTO regimen.calls (id, owner, endpoint, watch_id, task)
         SELECT $1, owner, name, $4, 'alerts' FROM regimen.endpoints WHERE owner = $2 AND name = $3 AND format = 'alertmanager'
         ON CONFLICT (id) DO UPDATE SET due_at = now()",
    );
    let id = Uuid::from_bytes(first_bytes(&Sha256::new().chain_update(watch.id).chain_update(endpoint).finalize()));
    query.bind(id).bind(watch.progress.owner.as_str()).bind(endpoint).bind(watch.id).execute(transaction).await?;
    Ok(())
}

/// Has each Alertmanager that holds alerts of a watch told of those that no longer fire for it.
pub(super) async fn resolve_alerts(transaction: &mut Connection, watch: Uuid) -> Result<()> {
    let query = sqlx::query("UPDATE regimen.calls SET due_at = now() WHERE watch_id = $1 AND task = 'alerts'");
    query.bind(watch).execute(transaction).await?;
    Ok(())
}

impl Store {
    /// In place of the message's earlier attempt.
    pub async fn note_delivery(&self, watch: Uuid, delivery: &WatchDelivery) -> Result<()> {
        let mut transaction = self.begin_on_watches().await?;
        let Some(Watch { deliveries, .. }) = lock(&mut transaction, watch).await? else { return Ok(()) };
        let earlier = deliveries.iter().filter(|it| it.id != delivery.id);
        let latest = Vec::from_iter([delivery].into_iter().chain(earlier).take(KEPT));
        let query = sqlx::query("UPDATE regimen.watches SET deliveries = $2::json WHERE id = $1");
        query.bind(watch).bind(document::encode(&latest)?).execute(&mut *transaction).await?;
        Ok(transaction.commit().await?)
    }
}
