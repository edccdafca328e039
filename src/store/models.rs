//! Models, trained here or imported. Only deleting one removes it.

use chrono::{DateTime, Utc};
use serde::Serialize;
use sqlx::Row;
use sqlx::postgres::PgRow;
use utoipa::ToSchema;
use uuid::Uuid;

use super::document::{self, FORMAT};
use super::error::Result;
use super::pool::Connection;
use super::{Listed, Owner, RequestKey, Store, not_found};
use crate::predict::{Model, Report};
use crate::report::assessment::Assessment;

/// A predictor that can be applied to any series with its columns.
#[derive(Debug, Serialize, ToSchema)]
#[schema(as = Model)]
pub(crate) struct StoredModel {
    pub id: Uuid,
    /// That of the job that trained it, or the one that it was imported under.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub name: Option<String>,
    /// When it was trained or imported.
    pub created_at: DateTime<Utc>,
    /// The job that trained it; null if it was imported, or that job has been deleted.
    pub job_id: Option<Uuid>,
    /// The series of that job.
    pub series_id: Option<Uuid>,
    /// The size of its export.
    pub bytes: usize,
    pub report: Report,
    /// The figures of that in words.
    pub assessment: Assessment,
}

/// The bytes of a model, which are known to be readable.
#[derive(Debug)]
pub(crate) struct ModelFile {
    bytes: Vec<u8>,
    pub(super) report: String,
}

impl ModelFile {
    pub fn new(bytes: Vec<u8>) -> crate::Result<Self> {
        Ok(Self { report: document::encode(Model::from_bytes(&bytes)?.report())?, bytes })
    }
}

macro_rules! select_models {
    ($condition:literal) => {
        sqlx::query(concat!(
            "SELECT id, name, created_at, job_id, format, report::text, octet_length(file) AS bytes,
                    (SELECT series_id FROM regimen.jobs WHERE jobs.id = job_id)
             FROM regimen.models WHERE owner = $1 AND ",
            $condition
        ))
    };
}

fn model(row: &PgRow) -> Result<StoredModel> {
    document::check_format(row.try_get("format")?)?;
    let report = document::decode(row.try_get("report")?)?;
    Ok(StoredModel {
        id: row.try_get("id")?,
        name: row.try_get("name")?,
        created_at: row.try_get("created_at")?,
        job_id: row.try_get("job_id")?,
        series_id: row.try_get("series_id")?,
        bytes: row.try_get::<i32, _>("bytes")? as usize,
        assessment: Assessment::of(&report),
        report,
    })
}

impl Store {
    /// The id of the new model, or of the one that an earlier request with this key made.
    pub async fn import_model(
        &self,
        owner: &Owner,
        name: Option<&str>,
        file: &ModelFile,
        key: Option<&RequestKey>,
    ) -> Result<Uuid> {
        let (id, mut connection) = (Uuid::now_v7(), self.pool.acquire().await?);
        if let (false, Some(key)) = (insert(&mut connection, id, owner, None, name, file, key).await?, key) {
            let query =
                sqlx::query_as("SELECT id, fingerprint FROM regimen.models WHERE owner = $1 AND request_key = $2");
            return Ok(key.replay(query.bind(owner.as_str()).bind(&key.key).fetch_optional(&mut connection).await?)?);
        }
        Ok(id)
    }

    pub async fn model(&self, owner: &Owner, id: Uuid) -> Result<StoredModel> {
        let query = select_models!("id = $2").bind(owner.as_str()).bind(id);
        model(&query.fetch_optional(&self.pool).await?.ok_or_else(|| not_found("model", id))?)
    }

    /// The newest models whose ids come before `before`.
    pub async fn list_models(&self, owner: &Owner, before: Uuid, limit: usize) -> Result<Listed<StoredModel>> {
        let query = select_models!("id < $2 ORDER BY id DESC LIMIT $3").bind(owner.as_str()).bind(before);
        let rows = query.bind(limit as i64).fetch_all(&self.pool).await?;
        rows.iter().map(|row| Ok((row.try_get("id")?, model(row)))).collect()
    }

    pub async fn export_model(&self, owner: &Owner, id: Uuid) -> Result<Vec<u8>> {
        let query = sqlx::query_scalar("SELECT file FROM regimen.models WHERE owner = $1 AND id = $2");
        Ok(query
            .bind(owner.as_str())
            .bind(id)
            .fetch_optional(&self.pool)
            .await?
            .ok_or_else(|| not_found("model", id))?)
    }

    pub async fn delete_model(&self, owner: &Owner, id: Uuid) -> Result<()> {
        let query = sqlx::query("DELETE FROM regimen.models WHERE owner = $1 AND id = $2 RETURNING id");
        let deleted = query.bind(owner.as_str()).bind(id).fetch_optional(&self.pool).await?;
        Ok(deleted.map(drop).ok_or_else(|| not_found("model", id))?)
    }
}

/// Writes a model, unless its key is taken. If another transaction is writing that key, it waits for the outcome.
pub(super) async fn insert(
    connection: &mut Connection,
    id: Uuid,
    owner: &Owner,
    job: Option<Uuid>,
    name: Option<&str>,
    ModelFile { bytes, report }: &ModelFile,
    key: Option<&RequestKey>,
) -> Result<bool> {
    let insert = sqlx::query(
        "INSERT INTO regimen.models (id, owner, job_id, format, report, file, request_key, fingerprint, name)
         VALUES ($1, $2, $3, $4, $5::json, $6, $7, $8, coalesce($9, (
             SELECT coalesce(jobs.name, series.name) FROM regimen.jobs JOIN regimen.series ON series.id = series_id
             WHERE jobs.id = $3
         ))) ON CONFLICT (owner, request_key) DO NOTHING",
    );
    let insert = insert.bind(id).bind(owner.as_str()).bind(job).bind(FORMAT).bind(report).bind(bytes);
    let insert = insert.bind(key.map(|key| &key.key)).bind(key.map(|key| &key.fingerprint)).bind(name);
    Ok(insert.execute(connection).await?.rows_affected() == 1)
}
