//! Scans, and the jobs that do their work. Whatever changes both locks the scan's row first.

use serde::Serialize;
use serde::de::DeserializeOwned;
use uuid::Uuid;

use super::analyses::{encode_all, insert_list};
use super::error::Result;
use super::pool::Connection;
use super::{Owner, Store, document, not_found, queue};
use crate::scan::{Findings, Part, Scan};

/// Gives a scan a job for each part, or one that merges them, and queues those. Their ids rise in the order given.
pub(super) async fn add_work(transaction: &mut Connection, scan: Uuid, parts: &[Option<&Part>]) -> Result<()> {
    for part in parts {
        let (id, part) = (Uuid::now_v7(), part.map(document::encode).transpose()?);
        let query = sqlx::query(
            "INSERT INTO regimen.jobs (id, owner, series_id, format, spec, parent, part)
             SELECT $1, owner, series_id, format, spec, id, $3::json FROM regimen.jobs WHERE id = $2",
        );
        query.bind(id).bind(scan).bind(part).execute(&mut *transaction).await?;
        queue::push(transaction, id).await?;
    }
    Ok(())
}

pub(super) async fn lock(transaction: &mut Connection, scan: Option<Uuid>) -> Result<()> {
    if let Some(scan) = scan {
        sqlx::query("SELECT FROM regimen.jobs WHERE id = $1 FOR UPDATE").bind(scan).execute(transaction).await?;
    }
    Ok(())
}

/// Deletes the jobs of a scan that has ended. Their workers find that they no longer have them, and stop.
pub(super) async fn end_work(transaction: &mut Connection, scan: Uuid) -> Result<()> {
    sqlx::query("DELETE FROM regimen.jobs WHERE parent = $1").bind(scan).execute(transaction).await?;
    Ok(())
}

/// Keeps what a part has found. After the last, it queues the merge.
pub(super) async fn finish_part(
    transaction: &mut Connection,
    scan: Uuid,
    part: Uuid,
    found: &[Findings],
) -> Result<()> {
    insert(transaction, INSERT_SERIES, part, found).await?;
    let query = sqlx::query_scalar::<_, bool>(
        "UPDATE regimen.jobs SET progress = done / (parts + 1.0)
         FROM (SELECT count(*) AS parts, count(ended_at) AS done FROM regimen.jobs WHERE parent = $1) AS work
         WHERE id = $1 RETURNING done = parts",
    );
    if query.bind(scan).fetch_one(&mut *transaction).await? {
        add_work(transaction, scan, &[None]).await?;
    }
    Ok(())
}

pub(super) async fn finish(transaction: &mut Connection, scan: Uuid, result: &Scan) -> Result<()> {
    insert(transaction, INSERT_SERIES, scan, &result.series).await?;
    insert(transaction, INSERT_GROUPS, scan, &result.groups).await?;
    let end = sqlx::query("UPDATE regimen.jobs SET state = 'succeeded', progress = 1, ended_at = now() WHERE id = $1");
    end.bind(scan).execute(&mut *transaction).await?;
    end_work(transaction, scan).await
}

const INSERT_SERIES: &str = "INSERT INTO regimen.scan_series (job_id, position, body)
    SELECT $1, $2 + n - 1, body::json FROM unnest($3) WITH ORDINALITY AS item (body, n)";
const INSERT_GROUPS: &str = "INSERT INTO regimen.scan_groups (job_id, position, body)
    SELECT $1, $2 + n - 1, body::json FROM unnest($3) WITH ORDINALITY AS item (body, n)";

async fn insert<T: Serialize + DeserializeOwned + Sync>(
    transaction: &mut Connection,
    statement: &'static str,
    job: Uuid,
    items: &[T],
) -> Result<()> {
    insert_list(transaction, statement, job, items, |query, items| Ok(query.bind(encode_all(items)?))).await
}

impl Store {
    /// The bytes of what a scan's parts have found.
    pub async fn findings_size(&self, scan: Uuid) -> Result<u64> {
        let query = sqlx::query_scalar::<_, i64>(
            "SELECT coalesce(sum(octet_length(body::text)), 0)
             FROM regimen.jobs JOIN regimen.scan_series ON job_id = id WHERE parent = $1",
        );
        Ok(query.bind(scan).fetch_one(&self.pool).await? as u64)
    }

    /// Those, in the table's order.
    pub async fn findings(&self, scan: Uuid) -> Result<Vec<Findings>> {
        let query = sqlx::query_scalar::<_, String>(
            "SELECT body::text FROM regimen.jobs JOIN regimen.scan_series ON job_id = id
             WHERE parent = $1 ORDER BY id, position",
        );
        let bodies = query.bind(scan).fetch_all(&self.pool).await?;
        document::aside(true, || bodies.iter().map(|body| Ok(document::decode(body)?)).collect())
    }

    /// The result of a scan that has succeeded.
    pub async fn scan(&self, owner: &Owner, job: Uuid) -> Result<Scan> {
        let query = sqlx::query_scalar::<_, String>(
            "SELECT json_build_object(
                 'series', (SELECT json_agg(body ORDER BY position) FROM regimen.scan_series WHERE job_id = $1),
                 'groups',
                 (SELECT coalesce(json_agg(body ORDER BY position), '[]') FROM regimen.scan_groups WHERE job_id = $1),
                 'warnings', (SELECT reading -> 'warnings' FROM regimen.series WHERE id = series_id),
                 'unread', (SELECT coalesce(reading -> 'unread', '[]') FROM regimen.series WHERE id = series_id)
             )::text FROM regimen.jobs WHERE id = $1 AND owner = $2",
        );
        let text = query.bind(job).bind(owner.as_str()).fetch_optional(&self.pool).await?;
        Ok(document::decode::<Scan>(&text.ok_or_else(|| not_found("job", job))?)?.warned())
    }
}
