//! The URLs that the operator has named, and the webhooks that wait to be sent to them.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::error::Result;
use super::{Owner, Store};
use crate::{Error, Reason};

/// The name under which `regimen.notify` queues [`Webhook`]s.
pub(crate) const WEBHOOK_TASK: &str = "webhook";

/// How Standard Webhooks marks a secret.
const PREFIX: &str = "whsec_";

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Webhook {
    pub id: Uuid,
    pub owner: String,
    pub endpoint: String,
    pub body: String,
}

/// The URL may be a secret too, so this is never printed whole.
pub(crate) struct Endpoint {
    pub name: String,
    pub url: String,
    pub secret: String,
}

impl Endpoint {
    pub fn signing_key(&self) -> Vec<u8> {
        BASE64_STANDARD.decode(self.secret.trim_start_matches(PREFIX)).unwrap_or_default()
    }
}

impl Store {
    /// Gives the new endpoint's secret.
    pub async fn add_endpoint(&self, owner: &Owner, name: &str, url: &str) -> Result<String> {
        let secret = format!("{PREFIX}{}", BASE64_STANDARD.encode(rand::random::<[u8; 32]>()));
        let query = sqlx::query(
            "INSERT INTO regimen.endpoints (owner, name, url, secret) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
        );
        match query.bind(owner.as_str()).bind(name).bind(url).bind(&secret).execute(&self.pool).await?.rows_affected() {
            0 => {
                Err(Error::new(Reason::Conflict, format!("{owner} already has an endpoint `{name}`; remove it first"))
                    .into())
            }
            _ => Ok(secret),
        }
    }

    pub async fn endpoints(&self, owner: &Owner) -> Result<Vec<Endpoint>> {
        let query = sqlx::query_as("SELECT name, url, secret FROM regimen.endpoints WHERE owner = $1 ORDER BY name");
        let rows = query.bind(owner.as_str()).fetch_all(&self.pool).await?;
        Ok(rows.into_iter().map(|(name, url, secret)| Endpoint { name, url, secret }).collect())
    }

    /// The one that a request names in this `setting`.
    pub async fn endpoint(&self, owner: &Owner, setting: &str, name: &str) -> Result<Endpoint> {
        let found = self.endpoints(owner).await?.into_iter().find(|endpoint| endpoint.name == name);
        let problem = "must name one of your endpoints, which the operator adds with `regimen endpoints add`";
        Ok(found.ok_or_else(|| Error::setting(setting, problem))?)
    }

    pub async fn remove_endpoint(&self, owner: &Owner, name: &str) -> Result<()> {
        let query = sqlx::query("DELETE FROM regimen.endpoints WHERE owner = $1 AND name = $2 RETURNING name");
        let removed = query.bind(owner.as_str()).bind(name).fetch_optional(&self.pool).await?;
        Ok(removed
            .map(drop)
            .ok_or_else(|| Error::new(Reason::NotFound, format!("{owner} has no endpoint `{name}`")))?)
    }
}
