//! Watches, and the tickets for their runs.

use std::time::Duration;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sqlx::Row;
use sqlx::postgres::PgRow;
use utoipa::ToSchema;
use uuid::Uuid;

use super::document::{self, FORMAT};
use super::error::Result;
use super::pool::Connection;
use super::{Listed, Owner, RequestKey, Store, not_found};
use crate::{Error, Spec};

/// The name under which [`WatchTicket`]s are queued.
pub(crate) const WATCH_TASK: &str = "watch";

/// The defaults of a watch that pulls: four weeks, so that a weekly season comes round often enough to be learnt.
const STEP: Duration = Duration::from_mins(5);
const HISTORY: Duration = Duration::from_hours(28 * 24);

/// Asks for a run.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct WatchTicket {
    pub watch_id: Uuid,
}

/// A scan that is kept up to date.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub(crate) struct Watch {
    pub id: Uuid,
    #[serde(flatten)]
    pub settings: WatchSettings,
    /// Whether it has rows or settings that no run has seen yet.
    pub pending: bool,
    /// How many of its changes are open.
    pub open_changes: u64,
    /// When it was made.
    pub created_at: DateTime<Utc>,
    /// When its last run ended.
    pub last_run_at: Option<DateTime<Utc>>,
    /// What went wrong in that run, if anything.
    pub last_error: Option<String>,
    #[serde(skip)]
    pub progress: Progress,
}

/// How far a watch's runs have got.
#[derive(Debug, Clone)]
pub(crate) struct Progress {
    pub owner: Owner,
    pub version: i64,
    pub scanned: i64,
    pub has_lost_rows: bool,
    pub pulled_until: Option<i64>,
}

/// What a watch looks at, and whom it tells.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
pub(crate) struct WatchSettings {
    /// What to call it.
    pub name: Option<String>,
    /// How to scan, and which changes to announce. `min_confidence` is 0.9 by default.
    #[serde(deserialize_with = "crate::spec::lenient")]
    pub spec: Spec,
    /// The columns that tell series apart in pushed rows.
    pub by: Vec<String>,
    /// How long before the latest row the others are kept, such as 28d. Default: 28d if it pulls, and else for ever.
    pub history: Option<String>,
    /// The endpoint that is told of its changes.
    pub notify: Option<String>,
    pub prometheus: Option<Prometheus>,
    /// How often it pulls, such as 5m. Default: its `step`.
    pub every: Option<String>,
}

/// The lengths of time in a watch's settings, with their defaults.
pub(crate) struct Timing {
    pub history: Option<Duration>,
    pub step: Duration,
    /// Nothing unless it pulls.
    pub every: Option<Duration>,
}

impl WatchSettings {
    pub fn timing(&self) -> crate::Result<Timing> {
        let parse = |name: &str, text: Option<&str>| {
            let time = |text| crate::duration::parse(text).ok().filter(|time| time.as_secs() >= 1);
            let refusal =
                || Error::setting(name, "must be a time of a second or more with its unit, such as 30s, 5m or 28d");
            text.map(|text| time(text).ok_or_else(refusal)).transpose()
        };
        let step =
            parse("prometheus.step", self.prometheus.as_ref().and_then(|it| it.step.as_deref()))?.unwrap_or(STEP);
        let (history, every) = (parse("history", self.history.as_deref())?, parse("every", self.every.as_deref())?);
        match self.prometheus {
            Some(_) => Ok(Timing { history: history.or(Some(HISTORY)), step, every: every.or(Some(step)) }),
            None if every.is_some() => {
                Err(Error::setting("every", "is for a watch with `prometheus`; a push runs it at once"))
            }
            None => Ok(Timing { history, step, every }),
        }
    }
}

/// Where a watch pulls its rows from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Prometheus {
    /// The endpoint whose URL is that of a Prometheus server.
    pub endpoint: String,
    /// An expression in PromQL.
    pub query: String,
    /// The time between rows. Default: 5m.
    pub step: Option<String>,
}

macro_rules! select_watches {
    ($condition:literal) => {
        sqlx::query(concat!(
            "SELECT id, owner, format, settings::text, version, scanned, has_lost_rows, pulled_until, created_at,
                    last_run_at, last_error,
                    (SELECT count(*) FROM regimen.watch_changes WHERE watch_id = watches.id AND state = 'open') AS open
             FROM regimen.watches WHERE ",
            $condition
        ))
    };
}

fn watch(row: &PgRow) -> Result<Watch> {
    document::check_format(row.try_get("format")?)?;
    let progress = Progress {
        owner: Owner(row.try_get::<&str, _>("owner")?.into()),
        version: row.try_get("version")?,
        scanned: row.try_get("scanned")?,
        has_lost_rows: row.try_get("has_lost_rows")?,
        pulled_until: row.try_get("pulled_until")?,
    };
    Ok(Watch {
        id: row.try_get("id")?,
        settings: document::decode(row.try_get("settings")?)?,
        pending: progress.scanned < progress.version,
        open_changes: row.try_get::<i64, _>("open")? as u64,
        created_at: row.try_get("created_at")?,
        last_run_at: row.try_get("last_run_at")?,
        last_error: row.try_get("last_error")?,
        progress,
    })
}

/// Queues a run `after` a time, in place of any that waits. While a watch is pending, only its run queues the next, so runs
/// do not pile up. The queue's own way to take tickets one at a time would have every idle slot lock every watch.
pub(super) async fn queue_run(transaction: &mut Connection, watch_id: Uuid, after: Duration) -> Result<()> {
    let query = sqlx::query(
        "SELECT FROM regimen_queue.add_job($1, $2::json, job_key => $3::text, run_at => now() + make_interval(secs => $4))",
    );
    let query = query.bind(WATCH_TASK).bind(document::encode(&WatchTicket { watch_id })?).bind(watch_id);
    query.bind(after.as_secs_f64()).execute(transaction).await?;
    Ok(())
}

impl Store {
    /// The id of the new watch, or of the one that an earlier request with this key made. One that pulls runs at once.
    pub async fn create_watch(
        &self,
        owner: &Owner,
        settings: &WatchSettings,
        key: Option<&RequestKey>,
    ) -> Result<Uuid> {
        let (id, mut transaction, pulls) = (Uuid::now_v7(), self.pool.begin().await?, settings.prometheus.is_some());
        let query = sqlx::query(
            "INSERT INTO regimen.watches (id, owner, format, settings, version, request_key, fingerprint)
             VALUES ($1, $2, $3, $4::json, $5, $6, $7) ON CONFLICT (owner, request_key) DO NOTHING",
        );
        let query = query.bind(id).bind(owner.as_str()).bind(FORMAT).bind(document::encode(settings)?);
        let query = query.bind(i64::from(pulls)).bind(key.map(|key| &key.key)).bind(key.map(|key| &key.fingerprint));
        if let (0, Some(key)) = (query.execute(&mut *transaction).await?.rows_affected(), key) {
            let query =
                sqlx::query_as("SELECT id, fingerprint FROM regimen.watches WHERE owner = $1 AND request_key = $2");
            return Ok(key.replay(query.bind(owner.as_str()).bind(&key.key).fetch_optional(&mut *transaction).await?)?);
        }
        if pulls {
            queue_run(&mut transaction, id, Duration::ZERO).await?;
        }
        transaction.commit().await?;
        Ok(id)
    }

    pub async fn watch(&self, owner: &Owner, id: Uuid) -> Result<Watch> {
        let query = select_watches!("owner = $1 AND id = $2").bind(owner.as_str()).bind(id);
        watch(&query.fetch_optional(&self.pool).await?.ok_or_else(|| not_found("watch", id))?)
    }

    /// For a worker, which has only the id. Nothing if it was deleted.
    pub async fn watch_to_run(&self, id: Uuid) -> Result<Option<Watch>> {
        select_watches!("id = $1").bind(id).fetch_optional(&self.pool).await?.as_ref().map(watch).transpose()
    }

    /// The newest watches whose ids come before `before`.
    pub async fn list_watches(&self, owner: &Owner, before: Uuid, limit: usize) -> Result<Listed<Watch>> {
        let query = select_watches!("owner = $1 AND id < $2 ORDER BY id DESC LIMIT $3");
        let rows = query.bind(owner.as_str()).bind(before).bind(limit as i64).fetch_all(&self.pool).await?;
        rows.iter().map(|row| Ok((row.try_get("id")?, watch(row)))).collect()
    }

    /// Replaces the settings of `old`, and queues a run. It says whether they were still those.
    pub async fn update_watch(&self, old: &Watch, settings: &WatchSettings) -> Result<bool> {
        let mut transaction = self.pool.begin().await?;
        let lock = select_watches!("id = $1 FOR UPDATE").bind(old.id).fetch_optional(&mut *transaction).await?;
        if watch(&lock.ok_or_else(|| not_found("watch", old.id))?)?.settings != old.settings {
            return Ok(false);
        }
        let query = sqlx::query(
            "UPDATE regimen.watches SET settings = $2::json, version = version + 1,
                 pulled_until = CASE WHEN $3 THEN pulled_until END WHERE id = $1",
        );
        // The rows of another query are other series, even under the same names.
        let is_same_source = settings.prometheus == old.settings.prometheus;
        query.bind(old.id).bind(document::encode(settings)?).bind(is_same_source).execute(&mut *transaction).await?;
        if !is_same_source && settings.prometheus.is_some() {
            sqlx::query("DELETE FROM regimen.watch_rows WHERE watch_id = $1")
                .bind(old.id)
                .execute(&mut *transaction)
                .await?;
        }
        queue_run(&mut transaction, old.id, Duration::ZERO).await?;
        transaction.commit().await?;
        Ok(true)
    }

    /// Its tickets find nothing, and end.
    pub async fn delete_watch(&self, owner: &Owner, id: Uuid) -> Result<()> {
        let query = sqlx::query("DELETE FROM regimen.watches WHERE owner = $1 AND id = $2 RETURNING id");
        let deleted = query.bind(owner.as_str()).bind(id).fetch_optional(&self.pool).await?;
        Ok(deleted.map(drop).ok_or_else(|| not_found("watch", id))?)
    }
}
