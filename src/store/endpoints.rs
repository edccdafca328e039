//! The URLs that the operator has named.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::error::Result;
use super::{Owner, Store, document};
use crate::{Error, Reason};

/// How Standard Webhooks marks a secret.
const PREFIX: &str = "whsec_";

/// The URL and the headers may be secrets too, so this is never printed whole.
pub(crate) struct Endpoint {
    pub name: String,
    pub url: String,
    pub secret: String,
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
    pub async fn add_endpoint(&self, owner: &Owner, name: &str, url: &str, headers: &[[String; 2]]) -> Result<String> {
        let secret = format!("{PREFIX}{}", BASE64_STANDARD.encode(rand::random::<[u8; 32]>()));
        let query = sqlx::query(
            "INSERT INTO regimen.endpoints (owner, name, url, secret, headers) VALUES ($1, $2, $3, $4, $5::json)
             ON CONFLICT DO NOTHING",
        );
        let query = query.bind(owner.as_str()).bind(name).bind(url).bind(&secret).bind(document::encode(&headers)?);
        match query.execute(&self.pool).await?.rows_affected() {
            0 => {
                Err(Error::new(Reason::Conflict, format!("{owner} already has an endpoint `{name}`; remove it first"))
                    .into())
            }
            _ => Ok(secret),
        }
    }

    pub async fn endpoints(&self, owner: &Owner) -> Result<Vec<Endpoint>> {
        let query = sqlx::query_as(
            "SELECT name, url, secret, headers::text FROM regimen.endpoints WHERE owner = $1 ORDER BY name",
        );
        let rows = query.bind(owner.as_str()).fetch_all(&self.pool).await?;
        let endpoint = |(name, url, secret, headers): (_, _, _, String)| {
            Ok(Endpoint { name, url, secret, headers: document::decode(&headers)? })
        };
        rows.into_iter().map(endpoint).collect()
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
