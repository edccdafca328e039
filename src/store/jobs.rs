//! Jobs as their owners see them. What workers do to them is in [`super::attempts`].

use sqlx::postgres::PgRow;
use sqlx::{PgExecutor, Row};
use uuid::Uuid;

use super::document::{self, COMPARISON_FORMAT, FORMAT, SCAN_FORMAT};
use super::error::Result;
use super::records::not_found;
use super::{Job, JobState, Listed, Owner, RequestKey, Store, queue, scans, series};
use crate::Spec;
use crate::compare::CompareSettings;
use crate::ingest::Ingested;
use crate::scan::{Part, ScanSettings};

/// The series of a new job.
#[derive(Clone, Copy)]
pub(crate) enum JobSeries<'a> {
    Stored(Uuid),
    /// Stored with the job, or not at all.
    New(&'a Ingested),
}

/// What a new job is to do.
pub(crate) struct Submission<'a> {
    pub spec: &'a Spec,
    pub name: Option<&'a str>,
    pub notify: Option<&'a str>,
    pub work: Work<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Work<'a> {
    /// What the spec's method does, to one series.
    Method,
    Scan(&'a ScanSettings, &'a [Part]),
    Compare(&'a CompareSettings),
}

macro_rules! select_jobs {
    ($report:literal, $condition:literal) => {
        sqlx::query(concat!(
            "SELECT id, format, state, progress, series_id, spec::text, error::text, created_at, started_at, ended_at,
                    (SELECT id FROM regimen.models WHERE job_id = jobs.id) AS model_id, scan::text, compare::text,
                    coalesce(name, (SELECT name FROM regimen.series WHERE id = series_id)) AS name, ",
            $report,
            "::text AS report FROM regimen.jobs WHERE parent IS NULL AND watch_id IS NULL AND ",
            $condition
        ))
    };
}

fn job(row: &PgRow) -> Result<Job> {
    document::check_format(row.try_get("format")?)?;
    let report = row.try_get::<Option<&str>, _>("report")?.map(document::decode).transpose()?;
    Ok(Job {
        id: row.try_get("id")?,
        state: JobState::stored(row.try_get("state")?)?,
        progress: row.try_get("progress")?,
        series_id: row.try_get("series_id")?,
        spec: document::settings(row.try_get("spec")?)?,
        name: row.try_get("name")?,
        scan: row.try_get::<Option<&str>, _>("scan")?.map(document::settings).transpose()?,
        compare: row.try_get::<Option<&str>, _>("compare")?.map(document::settings).transpose()?,
        created_at: row.try_get("created_at")?,
        started_at: row.try_get("started_at")?,
        ended_at: row.try_get("ended_at")?,
        result: None,
        model_id: row.try_get("model_id")?,
        assessment: report.as_ref().map(crate::report::assessment::Assessment::of),
        report,
        error: row.try_get::<Option<&str>, _>("error")?.map(document::decode).transpose()?,
    })
}

/// The id and fingerprint of the job that has this key.
async fn keyed(database: impl PgExecutor<'_>, owner: &Owner, key: &RequestKey) -> Result<Option<(Uuid, Vec<u8>)>> {
    let query = sqlx::query_as("SELECT id, fingerprint FROM regimen.jobs WHERE owner = $1 AND request_key = $2");
    Ok(query.bind(owner.as_str()).bind(&key.key).fetch_optional(database).await?)
}

impl Store {
    /// Stores and queues a job in one transaction. With a key that was seen before, it gives that job's id instead.
    /// It is refused if the owner would have more than `max_queued` jobs waiting.
    pub async fn create_job(
        &self,
        owner: &Owner,
        source: JobSeries<'_>,
        Submission { spec, name, notify, work }: Submission<'_>,
        key: Option<&RequestKey>,
        max_queued: u32,
    ) -> Result<Uuid> {
        let (id, mut transaction) = (Uuid::now_v7(), self.pool.begin().await?);
        let series_id = match source {
            JobSeries::Stored(id) => series::hold(&mut transaction, owner, id).await.map(|()| id)?,
            JobSeries::New(_) => Uuid::now_v7(),
        };
        let (format, scan, compare) = match work {
            Work::Method => (FORMAT, None, None),
            Work::Scan(settings, _) => (SCAN_FORMAT, Some(document::encode(settings)?), None),
            Work::Compare(settings) => (COMPARISON_FORMAT, None, Some(document::encode(settings)?)),
        };
        let inserted = sqlx::query(
            "INSERT INTO regimen.jobs (id, owner, series_id, format, spec, request_key, fingerprint, name, scan, notify, compare)
             VALUES ($1, $2, $3, $4, $5::json, $6, $7, $8, $9::json, $10, $11::json)
             ON CONFLICT (owner, request_key) DO NOTHING",
        )
        .bind(id)
        .bind(owner.as_str())
        .bind(series_id)
        .bind(format)
        .bind(document::encode(spec)?)
        .bind(key.map(|key| &key.key))
        .bind(key.map(|key| &key.fingerprint))
        .bind(name)
        .bind(scan)
        .bind(notify)
        .bind(compare)
        .execute(&mut *transaction)
        .await?;
        if let (0, Some(key)) = (inserted.rows_affected(), key) {
            return Ok(key.replay(keyed(&mut *transaction, owner, key).await?)?);
        }
        if let JobSeries::New(ingested) = source {
            series::insert(&mut transaction, series_id, owner, ingested, name, None).await?;
        }
        match work {
            Work::Scan(_, parts) => {
                scans::add_work(&mut transaction, id, &Vec::from_iter(parts.iter().map(Some))).await?
            }
            Work::Method | Work::Compare(_) => queue::push(&mut transaction, id).await?,
        }
        queue::check_room(&mut transaction, owner, max_queued).await?;
        transaction.commit().await?;
        Ok(id)
    }

    /// The job that an earlier request with this key made, if there is one.
    pub async fn earlier_job(&self, owner: &Owner, key: &RequestKey) -> Result<Option<Uuid>> {
        Ok(keyed(&self.pool, owner, key).await?.map(|earlier| key.replay(Some(earlier))).transpose()?)
    }

    /// A job, with its report if it has one. Its result is [`Self::result`].
    pub async fn job(&self, owner: &Owner, id: Uuid) -> Result<Job> {
        let query = select_jobs!("report", "owner = $1 AND id = $2").bind(owner.as_str()).bind(id);
        job(&query.fetch_optional(&self.pool).await?.ok_or_else(|| not_found("job", id))?)
    }

    /// The newest jobs whose ids come before `before`, without their results.
    pub async fn list_jobs(
        &self,
        owner: &Owner,
        state: Option<JobState>,
        series_id: Option<Uuid>,
        before: Uuid,
        limit: usize,
    ) -> Result<Listed<Job>> {
        let query = select_jobs!(
            "NULL",
            "owner = $1 AND id < $2 AND ($3::text IS NULL OR state = $3) AND ($4::uuid IS NULL OR series_id = $4)
             ORDER BY id DESC LIMIT $5"
        );
        let query = query.bind(owner.as_str()).bind(before).bind(state.map(JobState::as_str)).bind(series_id);
        let rows = query.bind(limit as i64).fetch_all(&self.pool).await?;
        rows.iter().map(|row| Ok((row.try_get("id")?, job(row)))).collect()
    }

    /// Ends a job that has not ended. Its worker finds that the attempt is no longer current, and stops.
    pub async fn cancel_job(&self, owner: &Owner, id: Uuid) -> Result<()> {
        let query = sqlx::query(
            "UPDATE regimen.jobs SET state = 'cancelled', ended_at = now()
             WHERE owner = $1 AND id = $2 AND state IN ('queued', 'running') AND parent IS NULL AND watch_id IS NULL",
        );
        let mut transaction = self.pool.begin().await?;
        if query.bind(owner.as_str()).bind(id).execute(&mut *transaction).await?.rows_affected() > 0 {
            scans::end_work(&mut transaction, id).await?;
        }
        Ok(transaction.commit().await?)
    }

    pub async fn delete_job(&self, owner: &Owner, id: Uuid) -> Result<()> {
        let query = sqlx::query(
            "DELETE FROM regimen.jobs WHERE owner = $1 AND id = $2 AND parent IS NULL AND watch_id IS NULL",
        );
        match query.bind(owner.as_str()).bind(id).execute(&self.pool).await?.rows_affected() {
            0 => Err(not_found("job", id).into()),
            _ => Ok(()),
        }
    }
}
