//! API keys. Only a digest is stored, so a key can be checked but never shown again.

use chrono::{DateTime, Utc};
use serde::Serialize;
use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::error::Result;
use super::{Owner, Store, not_found};

/// Lets people and secret scanners know a key when they see one.
const PREFIX: &str = "rgm_";

/// The prefix and 24 of the key's 256 bits.
const HINT_BYTES: usize = PREFIX.len() + 6;

/// What is known of a key.
#[derive(Debug, Serialize)]
pub(crate) struct Key {
    pub id: Uuid,
    pub owner: String,
    /// How the key begins.
    pub hint: String,
    pub created_at: DateTime<Utc>,
    pub revoked_at: Option<DateTime<Utc>>,
}

type KeyRow = (Uuid, String, String, DateTime<Utc>, Option<DateTime<Utc>>);

fn key((id, owner, hint, created_at, revoked_at): KeyRow) -> Key {
    Key { id, owner, hint, created_at, revoked_at }
}

fn digest(secret: &str) -> Vec<u8> {
    Sha256::digest(secret).to_vec()
}

impl Store {
    /// A new key, and its secret.
    pub async fn create_key(&self, owner: &Owner) -> Result<(Key, String)> {
        // The thread's generator is ChaCha12, seeded by the operating system.
        let secret = format!("{PREFIX}{:032x}{:032x}", rand::random::<u128>(), rand::random::<u128>());
        let query = sqlx::query_as(
            "INSERT INTO regimen.keys (id, owner, digest, hint) VALUES ($1, $2, $3, $4)
             RETURNING id, owner, hint, created_at, revoked_at",
        );
        let query = query.bind(Uuid::now_v7()).bind(owner.as_str()).bind(digest(&secret)).bind(&secret[..HINT_BYTES]);
        Ok((key(query.fetch_one(&self.pool).await?), secret))
    }

    /// Every key, the revoked ones too, oldest first.
    pub async fn keys(&self) -> Result<Vec<Key>> {
        let query = sqlx::query_as("SELECT id, owner, hint, created_at, revoked_at FROM regimen.keys ORDER BY id");
        Ok(query.fetch_all(&self.pool).await?.into_iter().map(key).collect())
    }

    /// Revoking twice is harmless.
    pub async fn revoke_key(&self, id: Uuid) -> Result<Key> {
        let query = sqlx::query_as(
            "UPDATE regimen.keys SET revoked_at = coalesce(revoked_at, now()) WHERE id = $1
             RETURNING id, owner, hint, created_at, revoked_at",
        );
        Ok(query.bind(id).fetch_optional(&self.pool).await?.map(key).ok_or_else(|| not_found("key", id))?)
    }

    pub async fn is_revoked(&self, id: Uuid) -> Result<bool> {
        let query = sqlx::query("SELECT FROM regimen.keys WHERE id = $1 AND revoked_at IS NULL");
        Ok(query.bind(id).fetch_optional(&self.pool).await?.is_none())
    }

    /// The id and owner of the key with this secret, unless it is revoked.
    pub async fn key_holder(&self, secret: &str) -> Result<Option<(Uuid, Owner)>> {
        let query = sqlx::query_as("SELECT id, owner FROM regimen.keys WHERE digest = $1 AND revoked_at IS NULL");
        let row: Option<(Uuid, String)> = query.bind(digest(secret)).fetch_optional(&self.pool).await?;
        Ok(row.map(|(id, owner)| (id, Owner(owner.into()))))
    }
}
