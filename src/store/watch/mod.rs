//! Watches. Whatever changes one, its series or the jobs of its run locks the watch's row first.

mod changes;
mod chunks;
mod intake;
mod messages;
mod notices;
mod pulls;
pub(super) mod released;
pub(super) mod runs;
mod settings;
mod states;

use chrono::{DateTime, Utc};
use regimen_core::scan::NOT_ANALYSED;
use regimen_core::watch::Rules;
use serde::Serialize;
use sqlx::Row;
use sqlx::postgres::PgRow;
use utoipa::ToSchema;
use uuid::Uuid;

pub(crate) use self::changes::{ChangeState, Phase, Review, Sighting, WatchChange};
pub(crate) use self::intake::{About, Intake, NewRows, NewSeries, check_series};
pub(crate) use self::messages::{Message, Outcome, WatchDelivery};
pub(crate) use self::notices::{Notices, Silence};
pub(crate) use self::pulls::Pull;
pub(crate) use self::runs::{RunPart, RunStep, WATCH_TASK};
pub(crate) use self::settings::{Prometheus, Timing, WatchSettings};
pub(crate) use self::states::{Examined, History, Look, Placed, Stale, Unreviewed};
use super::document::{self, FORMAT};
use super::error::Result;
use super::pool::{Connection, Transaction};
use super::{Listed, Owner, RequestKey, Store, calls, not_found};
use crate::notice;
use crate::spec::choice;

/// A new watch is unknown to the statistics, and a table that was empty a minute ago may hold millions of rows. So no
/// statement on a watch joins two tables but through `LATERAL`, and these leave it one plan: by its table's index.
macro_rules! begin_by_index {
    ($mode:literal) => {
        concat!(
            "BEGIN ",
            $mode,
            "; SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; SET LOCAL jit = off"
        )
    };
}

choice! {
    /// Whether a watch can see changes and tell of them.
    pub enum Health {
        /// It can.
        Healthy = "healthy",
        /// It has no rows yet.
        Empty = "empty",
        /// Its query matches nothing, or some of its series have stopped or cannot be analysed.
        Degraded = "degraded",
        /// Its last run, pull or message failed.
        Failing = "failing",
    }
}

/// A scan that is kept up to date.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub(crate) struct Watch {
    pub id: Uuid,
    #[serde(flatten)]
    pub settings: WatchSettings,
    /// Whether it has rows or settings that no run has seen yet.
    pub pending: bool,
    pub health: Health,
    /// Why it is failing or degraded: its `last_error`, or one of its `warnings`.
    pub trouble: Option<String>,
    /// How many series it keeps.
    pub series: u64,
    /// How many rows those have in all.
    pub rows: u64,
    /// How many of its changes are open.
    pub open_changes: u64,
    /// When it was made.
    pub created_at: DateTime<Utc>,
    /// When its last run ended.
    pub last_run_at: Option<DateTime<Utc>>,
    /// What went wrong in that run or in its last pull, if anything.
    pub last_error: Option<String>,
    /// What is amiss in its source, its last push, its series or its last delivery.
    pub warnings: Vec<String>,
    /// How its last 20 messages fared, the latest first.
    pub deliveries: Vec<WatchDelivery>,
    #[serde(skip)]
    pub progress: Progress,
}

/// How far a watch has got.
#[derive(Debug, Clone)]
pub(crate) struct Progress {
    pub owner: Owner,
    pub version: i64,
    pub scanned: i64,
    pub revised: i64,
    pub intake: Intake,
    pub pull: Pull,
    pub notices: Notices,
}

impl Watch {
    /// Its rows before this Unix time are too old to keep.
    pub fn horizon(&self) -> crate::Result<Option<f64>> {
        Ok(self.progress.intake.present.horizon(self.settings.history()?, now()))
    }
}

fn now() -> f64 {
    Utc::now().timestamp() as f64
}

/// Only a watch that is shown needs its `open` changes counted.
macro_rules! select_watches {
    (shown $condition:literal) => {
        select_watches!(
            "(SELECT count(*) FROM regimen.watch_changes WHERE watch_id = watches.id AND state = 'open')",
            $condition
        )
    };
    ($open:literal, $condition:literal) => {
        sqlx::query(concat!(
            "SELECT id, owner, format, settings::text, version, scanned, revised, series_count, row_count, intake::text,
                    pull::text, notices::text, warnings::text, deliveries::text, created_at, last_run_at, last_error, ",
            $open,
            "::bigint AS open FROM regimen.watches WHERE ",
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
        revised: row.try_get("revised")?,
        intake: document::decode(row.try_get("intake")?)?,
        pull: document::decode(row.try_get("pull")?)?,
        notices: document::decode(row.try_get("notices")?)?,
    };
    let (settings, count): (WatchSettings, _) =
        (document::decode(row.try_get("settings")?)?, |name| row.try_get::<i64, _>(name).map(i64::unsigned_abs));
    let Progress { intake, pull, notices, .. } = &progress;
    let of_series: Vec<String> = document::decode(row.try_get("warnings")?)?;
    let leap = Vec::from_iter(intake.present.warning(settings.history()?));
    let silent = Vec::from_iter(notices.silences.iter().map(notice::silence_in_words));
    let deliveries: Vec<WatchDelivery> = document::decode(row.try_get("deliveries")?)?;
    let undelivered = deliveries
        .first()
        .filter(|it| settings.notify.as_ref() == Some(&it.endpoint))
        .and_then(|it| Some(format!("the last message did not reach `{}`: {}", it.endpoint, it.error.as_ref()?)));
    let (series, last_error) = (count("series_count")?, pull.error.clone().or(row.try_get("last_error")?));
    let unmatched = pull.warnings.iter().find(|it| it.starts_with(Pull::NO_VALUES));
    let unseen = unmatched.or(silent.first()).or(of_series.iter().find(|it| it.contains(NOT_ANALYSED)));
    let (health, trouble) = match (last_error.as_ref().or(undelivered.as_ref()), unseen) {
        (Some(cause), _) => (Health::Failing, Some(cause.clone())),
        (_, Some(cause)) => (Health::Degraded, Some(cause.clone())),
        _ => (if series == 0 { Health::Empty } else { Health::Healthy }, None),
    };
    Ok(Watch {
        id: row.try_get("id")?,
        settings,
        pending: progress.scanned < progress.version,
        health,
        trouble,
        series,
        rows: count("row_count")?,
        open_changes: count("open")?,
        created_at: row.try_get("created_at")?,
        last_run_at: row.try_get("last_run_at")?,
        last_error,
        warnings: [
            Vec::from_iter(undelivered),
            silent,
            pull.warnings.clone(),
            intake.warnings.clone(),
            leap,
            of_series,
        ]
        .concat(),
        deliveries,
        progress,
    })
}

/// Nothing if it was deleted.
async fn lock(transaction: &mut Connection, id: Uuid) -> Result<Option<Watch>> {
    let query = select_watches!("0", "id = $1 FOR NO KEY UPDATE").bind(id);
    query.fetch_optional(transaction).await?.as_ref().map(watch).transpose()
}

impl Store {
    async fn begin_on_watches(&self) -> Result<Transaction> {
        Ok(self.pool.begin_with(begin_by_index!("")).await?)
    }

    async fn snapshot_of_watches(&self) -> Result<Transaction> {
        Ok(self.pool.begin_with(begin_by_index!("ISOLATION LEVEL REPEATABLE READ, READ ONLY")).await?)
    }

    /// The id of the new watch, or of the one that an earlier request with this key made. One that pulls does so at once.
    pub async fn create_watch(
        &self,
        owner: &Owner,
        settings: &WatchSettings,
        key: Option<&RequestKey>,
    ) -> Result<Uuid> {
        let (id, mut transaction, source) = (Uuid::now_v7(), self.pool.begin().await?, settings.prometheus.as_ref());
        let query = sqlx::query(
            "INSERT INTO regimen.watches (id, owner, format, settings, version, request_key, fingerprint)
             VALUES ($1, $2, $3, $4::json, $5, $6, $7) ON CONFLICT (owner, request_key) DO NOTHING",
        );
        let query = query.bind(id).bind(owner.as_str()).bind(FORMAT).bind(document::encode(settings)?);
        let query = query.bind(i64::from(source.is_some()));
        let query = query.bind(key.map(|key| &key.key)).bind(key.map(|key| &key.fingerprint));
        if let (0, Some(key)) = (query.execute(&mut *transaction).await?.rows_affected(), key) {
            let query =
                sqlx::query_as("SELECT id, fingerprint FROM regimen.watches WHERE owner = $1 AND request_key = $2");
            return Ok(key.replay(query.bind(owner.as_str()).bind(&key.key).fetch_optional(&mut *transaction).await?)?);
        }
        calls::pull_now(&mut transaction, owner, id, source.map(|source| &*source.endpoint)).await?;
        transaction.commit().await?;
        Ok(id)
    }

    pub async fn watch(&self, owner: &Owner, id: Uuid) -> Result<Watch> {
        let query = select_watches!(shown "owner = $1 AND id = $2").bind(owner.as_str()).bind(id);
        watch(&query.fetch_optional(&self.pool).await?.ok_or_else(|| not_found("watch", id))?)
    }

    /// For a worker, which has only the id.
    pub async fn watch_to_run(&self, id: Uuid) -> Result<Watch> {
        let row = select_watches!("0", "id = $1").bind(id).fetch_optional(&self.pool).await?;
        watch(&row.ok_or_else(|| not_found("watch", id))?)
    }

    /// The newest watches whose ids come before `before`.
    pub async fn list_watches(&self, owner: &Owner, before: Uuid, limit: usize) -> Result<Listed<Watch>> {
        let query = select_watches!(shown "owner = $1 AND id < $2 ORDER BY id DESC LIMIT $3");
        let rows = query.bind(owner.as_str()).bind(before).bind(limit as i64).fetch_all(&self.pool).await?;
        rows.iter().map(|row| Ok((row.try_get("id")?, watch(row)))).collect()
    }

    /// Replaces the settings of `old`, and starts its work again under them. It says whether they were still those.
    pub async fn update_watch(&self, old: &Watch, settings: &WatchSettings) -> Result<bool> {
        let mut transaction = self.begin_on_watches().await?;
        let watch = lock(&mut transaction, old.id).await?.ok_or_else(|| not_found("watch", old.id))?;
        let Watch { id, settings: ref earlier, ref progress, .. } = watch;
        if *earlier != old.settings {
            return Ok(false);
        }
        let [source, earlier_source] =
            [settings, earlier].map(|it| it.prometheus.as_ref().map(|it| (&it.query, &it.endpoint, &it.step)));
        let query = sqlx::query(
            "UPDATE regimen.watches SET settings = $2::json, version = version + 1, failure = NULL,
                 revised = CASE WHEN $3 THEN version + 1 ELSE revised END, pull = CASE WHEN $4 THEN pull ELSE '{}' END
             WHERE id = $1",
        );
        let has_new_source = source.is_some() && source != earlier_source;
        let is_revised = has_new_source || (&settings.spec, settings.history()?) != (&earlier.spec, earlier.history()?);
        let query = query.bind(id).bind(document::encode(settings)?).bind(is_revised).bind(source == earlier_source);
        query.execute(&mut *transaction).await?;
        runs::cancel(&mut transaction, id).await?;
        if has_new_source {
            chunks::clear(&mut transaction, id).await?;
        }
        if settings.spec != earlier.spec {
            let is_excluded = Rules::new(&settings.spec)?.excludes(&Rules::new(&earlier.spec)?)?;
            changes::exclude(&mut transaction, id, is_excluded).await?;
        }
        messages::resolve_alerts(&mut transaction, id).await?;
        calls::pull_now(&mut transaction, &progress.owner, id, source.map(|(_, endpoint, _)| &**endpoint)).await?;
        runs::begin(&mut transaction, id).await?;
        transaction.commit().await?;
        Ok(true)
    }

    /// The workers of its run and its pull find that they no longer have them, and stop.
    pub async fn delete_watch(&self, owner: &Owner, id: Uuid) -> Result<()> {
        let mut transaction = self.begin_on_watches().await?;
        let query = sqlx::query("DELETE FROM regimen.watches WHERE owner = $1 AND id = $2 RETURNING id");
        let deleted = query.bind(owner.as_str()).bind(id).fetch_optional(&mut *transaction).await?;
        deleted.ok_or_else(|| not_found("watch", id))?;
        messages::resolve_alerts(&mut transaction, id).await?;
        calls::pull_now(&mut transaction, owner, id, None).await?;
        Ok(transaction.commit().await?)
    }
}
