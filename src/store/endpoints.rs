//! The URLs that the operator has named, and the service's own.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::error::Result;
use super::{Owner, Store, document};
use crate::spec::choice;
use crate::{Error, Reason};

/// How Standard Webhooks marks a secret.
const PREFIX: &str = "whsec_";

choice! {
    /// The form of what an endpoint is sent.
    pub enum Format {
        /// A `type`, a `text` and `data`.
        Standard = "standard",
        /// Only `text`.
        Chat = "chat",
        /// Alerts.
        Alertmanager = "alertmanager",
    }
}

/// The URL and the headers may be secrets too, so this is never printed whole.
pub(crate) struct Endpoint {
    pub name: String,
    pub url: String,
    pub secret: String,
    pub format: Format,
    /// Each name and value, for every request to it.
    pub headers: Vec<[String; 2]>,
}

impl Endpoint {
    pub fn signing_key(&self) -> Vec<u8> {
        BASE64_STANDARD.decode(self.secret.trim_start_matches(PREFIX)).unwrap_or_default()
    }
}

impl Store {
    /// Gives the new endpoint's secret.
    pub async fn add_endpoint(
        &self,
        owner: &Owner,
        name: &str,
        url: &str,
        format: Format,
        headers: &[[String; 2]],
    ) -> Result<String> {
        let secret = format!("{PREFIX}{}", BASE64_STANDARD.encode(rand::random::<[u8; 32]>()));
        let query = sqlx::query(
            "INSERT INTO regimen.endpoints (owner, name, url, secret, headers, format) VALUES ($1, $2, $3, $4, $5::json, $6)
             ON CONFLICT DO NOTHING",
        );
        let query = query.bind(owner.as_str()).bind(name).bind(url).bind(&secret).bind(document::encode(&headers)?);
        match query.bind(format.as_str()).execute(&self.pool).await?.rows_affected() {
            0 => {
                Err(Error::new(Reason::Conflict, format!("{owner} already has an endpoint `{name}`; remove it first"))
                    .into())
            }
            _ => Ok(secret),
        }
    }

    pub async fn endpoints(&self, owner: &Owner) -> Result<Vec<Endpoint>> {
        let query = sqlx::query_as(
            "SELECT name, url, secret, headers::text, format FROM regimen.endpoints WHERE owner = $1 ORDER BY name",
        );
        let rows = query.bind(owner.as_str()).fetch_all(&self.pool).await?;
        let endpoint = |(name, url, secret, headers, format): (_, _, _, String, String)| {
            let format =
                Format::from_word(&format).ok_or_else(|| document::unreadable("an endpoint has an unknown format"))?;
            Ok(Endpoint { name, url, secret, format, headers: document::decode(&headers)? })
        };
        rows.into_iter().map(endpoint).collect()
    }

    /// The one that a request names in this `setting`.
    pub async fn endpoint(&self, owner: &Owner, setting: &str, name: &str) -> Result<Endpoint> {
        let found = self.endpoints(owner).await?.into_iter().find(|endpoint| endpoint.name == name);
        let problem = "must name one of your endpoints, which the operator adds with `regimen endpoints add`";
        Ok(found.ok_or_else(|| Error::setting(setting, problem))?)
    }

    /// Where people reach the page, without a slash at its end.
    pub async fn public_url(&self) -> Result<Option<String>> {
        Ok(sqlx::query_scalar("SELECT public_url FROM regimen.site WHERE public_url <> ''")
            .fetch_optional(&self.pool)
            .await?)
    }

    /// Empty text clears it.
    pub async fn set_public_url(&self, url: &str) -> Result<()> {
        let query = sqlx::query(
            "INSERT INTO regimen.site (public_url) VALUES ($1) ON CONFLICT (is_only) DO UPDATE SET public_url = $1",
        );
        query.bind(url).execute(&self.pool).await?;
        Ok(())
    }

    pub async fn remove_endpoint(&self, owner: &Owner, name: &str) -> Result<()> {
        let query = sqlx::query("DELETE FROM regimen.endpoints WHERE owner = $1 AND name = $2 RETURNING name");
        let removed = query.bind(owner.as_str()).bind(name).fetch_optional(&self.pool).await?;
        Ok(removed
            .map(drop)
            .ok_or_else(|| Error::new(Reason::NotFound, format!("{owner} has no endpoint `{name}`")))?)
    }
}
