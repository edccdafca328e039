//! The results of comparisons.

use uuid::Uuid;

use super::analyses::{encode_all, insert_list};
use super::error::Result;
use super::pool::Connection;
use super::{Owner, Store, document, not_found};
use crate::compare::Comparison;

pub(super) async fn insert(transaction: &mut Connection, job: Uuid, result: &Comparison) -> Result<()> {
    let query =
        sqlx::query("INSERT INTO regimen.comparisons (job_id, warnings, unread) VALUES ($1, $2::json, $3::json)");
    let query = query.bind(job).bind(document::encode(&result.warnings)?).bind(document::encode(&result.unread)?);
    query.execute(&mut *transaction).await?;
    let statement = "INSERT INTO regimen.compared_series (job_id, position, body)
        SELECT $1, $2 + n - 1, body::json FROM unnest($3) WITH ORDINALITY AS item (body, n)";
    insert_list(transaction, statement, job, &result.series, |query, items| Ok(query.bind(encode_all(items)?))).await
}

impl Store {
    /// The result of a comparison that has succeeded.
    pub async fn comparison(&self, owner: &Owner, job: Uuid) -> Result<Comparison> {
        let query = sqlx::query_scalar::<_, String>(
            "SELECT json_build_object(
                 'series',
                 (SELECT coalesce(json_agg(body ORDER BY position), '[]') FROM regimen.compared_series WHERE job_id = $1),
                 'warnings', warnings,
                 'unread', unread
             )::text FROM regimen.comparisons JOIN regimen.jobs ON id = job_id WHERE id = $1 AND owner = $2",
        );
        let text = query.bind(job).bind(owner.as_str()).fetch_optional(&self.pool).await?;
        Ok(document::decode(&text.ok_or_else(|| not_found("job", job))?)?)
    }
}
