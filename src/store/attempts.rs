//! What a worker does to a job. Every write is fenced: it happens only while the job is running under this attempt's
//! number, so a worker whose job was cancelled, deleted or given to another changes nothing. Each write says whether
//! it happened.

use std::ops::Range;

use serde::de::DeserializeOwned;
use sqlx::Postgres;
use sqlx::postgres::PgArguments;
use sqlx::query::Query;
use uuid::Uuid;

use super::error::Result;
use super::pool::Connection;
use super::watch::{RunStep, runs};
use super::{Failure, ModelFile, Owner, Store, analyses, comparisons, document, models, queue, scans};
use crate::compare::{CompareSettings, Comparison};
use crate::ingest::Ingested;
use crate::scan::{Findings, Scan};
use crate::spec::Settings;
use crate::{Analysis, Error, Reason, Spec, notice};

/// One worker's hold on one job.
#[derive(Debug)]
pub(crate) struct Attempt {
    pub(super) store: Store,
    job_id: Uuid,
    number: i32,
    pub owner: Owner,
    /// It has one or the other.
    series_id: Option<Uuid>,
    pub watch: Option<Uuid>,
    format: i16,
    spec: String,
    /// The scan that it works for, if any, and its part of that unless it is the merge.
    pub scan: Option<Uuid>,
    part: Option<String>,
    compare: Option<String>,
    /// The earlier attempts that ended without a word from their worker.
    pub lost_before: i32,
    /// Whether the last one did.
    pub rescued: bool,
}

/// What a job that succeeds leaves behind.
#[derive(Debug)]
pub(crate) enum Product {
    Analysis(Box<Analysis>),
    Model(ModelFile),
    /// Of one part of a scan.
    Findings(Vec<Findings>),
    Scan(Scan),
    Comparison(Comparison),
    /// Of one job of a watch's run.
    Watch(RunStep),
}

/// A statement that ends with the fence, whose parameters are `$1` and `$2`.
macro_rules! fenced {
    ($statement:literal) => {
        concat!($statement, " WHERE id = $1 AND attempt = $2 AND state = 'running'")
    };
}

impl Store {
    /// Takes a job from whoever had it. Nothing if it has ended or was deleted.
    pub async fn claim(&self, job_id: Uuid) -> Result<Option<Attempt>> {
        let query = sqlx::query_as::<_, (i32, i32, String, _, _, i16, String, bool, Option<Uuid>, _, _)>(
            "UPDATE regimen.jobs SET state = 'running', attempt = attempt + 1, progress = 0, started_at = now()
             FROM (SELECT state AS was FROM regimen.jobs WHERE id = $1) AS earlier
             WHERE id = $1 AND state IN ('queued', 'running')
             RETURNING attempt, handed_back, owner, series_id, watch_id, format, spec::text, was = 'running',
                 parent, part::text, compare::text",
        );
        let row = query.bind(job_id).fetch_optional(&self.pool).await?;
        if let Some((.., Some(scan), _, _)) = &row {
            let start =
                "UPDATE regimen.jobs SET state = 'running', started_at = now() WHERE id = $1 AND state = 'queued'";
            sqlx::query(start).bind(scan).execute(&self.pool).await?;
        }
        Ok(row.map(|(number, handed_back, owner, series_id, watch, format, spec, rescued, scan, part, compare)| {
            Attempt {
                store: self.clone(),
                job_id,
                number,
                owner: Owner(owner.into()),
                series_id,
                watch,
                format,
                spec,
                scan,
                part,
                compare,
                lost_before: number - 1 - handed_back,
                rescued,
            }
        }))
    }
}

/// Unlike a reader, a worker cannot pass over a setting that it does not know.
fn strictly<S: Settings>(text: &str) -> Result<S> {
    let later = |cause| Error::new(Reason::InvalidSetting, format!("{cause}; the worker may be older than the server"));
    Ok(S::from_json(&document::decode(text)?).map_err(later)?)
}

impl Attempt {
    pub fn spec(&self) -> Result<Spec> {
        document::check_format(self.format)?;
        strictly(&self.spec)
    }

    /// If the job is a comparison.
    pub fn compare(&self) -> Result<Option<CompareSettings>> {
        self.compare.as_deref().map(strictly).transpose()
    }

    /// The rows and columns of the series, without loading it.
    pub async fn shape(&self) -> Result<(usize, usize)> {
        self.store.series_shape(&self.owner, self.series_id.unwrap_or_default()).await
    }

    pub fn part<P: DeserializeOwned>(&self) -> Result<Option<P>> {
        Ok(self.part.as_deref().map(document::decode).transpose()?)
    }

    /// These rows of the series, or all.
    pub async fn series(&self, rows: Option<Range<usize>>) -> Result<Ingested> {
        self.store.load_rows(&self.owner, self.series_id.unwrap_or_default(), rows).await
    }

    /// Whether the job has yet to end, under any attempt.
    pub async fn job_is_live(&self) -> Result<bool> {
        let query = sqlx::query("SELECT FROM regimen.jobs WHERE id = $1 AND state IN ('queued', 'running')");
        Ok(query.bind(self.job_id).fetch_optional(&self.store.pool).await?.is_some())
    }

    /// Records progress if there is any, and says whether this attempt still has the job.
    pub async fn report(&self, progress: f64) -> Result<bool> {
        let statement = concat!(
            fenced!("WITH moved AS (UPDATE regimen.jobs SET progress = $3"),
            " AND progress < $3) ",
            fenced!("SELECT FROM regimen.jobs"),
        );
        Ok(self.query(statement).bind(progress).fetch_optional(&self.store.pool).await?.is_some())
    }

    /// Queues the webhook of the job, or of its scan, if that names an endpoint.
    async fn notify(&self, transaction: &mut Connection, outcome: Result<&Product, &Error>) -> Result<()> {
        let id = self.scan.unwrap_or(self.job_id);
        let query = sqlx::query_as("SELECT notify, name FROM regimen.jobs WHERE id = $1 AND notify IS NOT NULL");
        if let Some::<(String, Option<String>)>((endpoint, name)) =
            query.bind(id).fetch_optional(&mut *transaction).await?
        {
            let query = sqlx::query("SELECT regimen.notify($1, $2, $3)").bind(self.owner.as_str()).bind(endpoint);
            query.bind(notice::job(id, name.as_deref(), outcome)).execute(transaction).await?;
        }
        Ok(())
    }

    /// Stores the whole product and ends the job, or does neither.
    pub async fn succeed(&self, product: &Product) -> Result<bool> {
        if let (Some(watch), Product::Watch(step)) = (self.watch, product) {
            return runs::conclude(self, watch, Ok(step)).await;
        }
        let mut transaction = self.store.pool.begin().await?;
        scans::lock(&mut transaction, self.scan).await?;
        let report = if let Product::Model(file) = product { Some(&file.report) } else { None };
        let end =
            fenced!("UPDATE regimen.jobs SET state = 'succeeded', progress = 1, report = $3::json, ended_at = now()");
        let current = self.query(end).bind(report).execute(&mut *transaction).await?.rows_affected() == 1;
        let scan = self.scan.unwrap_or(self.job_id);
        match product {
            _ if !current => {}
            Product::Watch(_) => {}
            Product::Findings(found) => scans::finish_part(&mut transaction, scan, self.job_id, found).await?,
            Product::Scan(result) => scans::finish(&mut transaction, scan, result).await?,
            Product::Comparison(result) => comparisons::insert(&mut transaction, self.job_id, result).await?,
            Product::Analysis(analysis) => analyses::insert(&mut transaction, self.job_id, analysis).await?,
            Product::Model(file) => {
                models::insert(&mut transaction, Uuid::now_v7(), &self.owner, Some(self.job_id), None, file, None)
                    .await?;
            }
        }
        if current {
            self.notify(&mut transaction, Ok(product)).await?;
        }
        transaction.commit().await?;
        Ok(current)
    }

    /// A part that fails takes its scan with it.
    pub async fn fail(&self, error: &Error) -> Result<bool> {
        if let Some(watch) = self.watch {
            return runs::conclude(self, watch, Err(error)).await;
        }
        let failure = document::encode(&Failure { reason: error.reason(), message: error.message().into() })?;
        let end = self.query(fenced!("UPDATE regimen.jobs SET state = 'failed', error = $3::json, ended_at = now()"));
        let mut transaction = self.store.pool.begin().await?;
        scans::lock(&mut transaction, self.scan).await?;
        let current = end.bind(&failure).execute(&mut *transaction).await?.rows_affected() == 1;
        if current {
            self.notify(&mut transaction, Err(error)).await?;
        }
        if let Some(scan) = self.scan.filter(|_| current) {
            let end = "UPDATE regimen.jobs SET state = 'failed', error = $2::json, ended_at = now() WHERE id = $1";
            sqlx::query(end).bind(scan).bind(&failure).execute(&mut *transaction).await?;
            scans::end_work(&mut transaction, scan).await?;
        }
        transaction.commit().await?;
        Ok(current)
    }

    /// Queues the job again, without counting this attempt against it.
    pub async fn hand_back(&self) -> Result<bool> {
        let mut transaction = self.store.pool.begin().await?;
        let release = self
            .query(fenced!("UPDATE regimen.jobs SET state = 'queued', progress = 0, handed_back = handed_back + 1"));
        let current = release.execute(&mut *transaction).await?.rows_affected() == 1;
        if current {
            queue::push(&mut transaction, self.job_id).await?;
        }
        transaction.commit().await?;
        Ok(current)
    }

    pub(super) async fn delete_job(&self, transaction: &mut Connection) -> Result<bool> {
        Ok(self.query(fenced!("DELETE FROM regimen.jobs")).execute(transaction).await?.rows_affected() == 1)
    }

    fn query(&self, statement: &'static str) -> Query<'static, Postgres, PgArguments> {
        sqlx::query(statement).bind(self.job_id).bind(self.number)
    }
}
