//! How far a watch has pulled. Each write happens only while the call is still this attempt's, and says whether it did.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{NewRows, Timing, Watch, intake, lock, notices, runs};
use crate::store::error::Result;
use crate::store::pool::{Connection, Transaction};
use crate::store::{Call, Store, document};

/// A source that has failed so many times in a row, and for so long or for a whole `every`, is not merely restarting.
const PASSING: (u32, Duration) = (3, Duration::from_secs(30));

/// Moments are counted in the watch's steps from the start of Unix time, so that every query has the same ones.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Pull {
    /// The first and the last moment of what the source has answered for.
    pub asked: Option<[i64; 2]>,
    /// The last at which it had any sample.
    pub seen: Option<i64>,
    /// Whether it has ever caught up. Until then its rows are half a history, and are not analysed.
    pub has_caught_up: bool,
    /// The most moments in a query.
    pub span: Option<i64>,
    /// The pulls in a row that have failed, and why the last did.
    pub failures: u32,
    pub error: Option<String>,
    pub warnings: Vec<String>,
}

impl Pull {
    /// How a warning begins if the query leaves some or all of its series unwatched.
    pub const NO_VALUES: &str = "the query ";

    /// After so many failures in a row.
    pub fn pause(failures: u32, every: Duration) -> Duration {
        Duration::from_secs(2_u64.saturating_pow(failures)).min(every)
    }

    /// Whether it has only just begun to fail.
    pub(super) fn may_recover(&self, timing: &Timing) -> bool {
        let every = timing.every.unwrap_or(timing.step);
        let waited: Duration = (1..self.failures.min(32)).map(|failures| Self::pause(failures, every)).sum();
        self.error.is_some() && (self.failures < PASSING.0 || waited < PASSING.1.min(every))
    }
}

impl Store {
    pub(super) async fn lock_for(&self, call: &Call) -> Result<Option<(Transaction, Watch)>> {
        let mut transaction = self.begin_on_watches().await?;
        let Some(watch) = lock(&mut transaction, call.id).await? else { return Ok(None) };
        Ok(call.is_held(&mut transaction).await?.then_some((transaction, watch)))
    }

    /// Adds the rows of one query.
    pub async fn add_pulled(
        &self,
        call: &Call,
        pull: &Pull,
        rows: &NewRows,
        is_history: bool,
        most_series: u32,
    ) -> Result<bool> {
        let Some((mut transaction, mut watch)) = self.lock_for(call).await? else { return Ok(false) };
        watch.note(rows)?;
        intake::add(&mut transaction, &mut watch, rows, is_history, most_series).await?;
        record(&mut transaction, call.id, pull).await?;
        transaction.commit().await?;
        Ok(true)
    }

    /// Has a run see what was pulled, and the next pull come `after` a time.
    pub async fn end_pull(&self, call: &Call, pull: &Pull, after: Duration) -> Result<()> {
        let Some((mut transaction, _)) = self.lock_for(call).await? else { return Ok(()) };
        record(&mut transaction, call.id, pull).await?;
        if pull.has_caught_up {
            runs::begin(&mut transaction, call.id).await?;
        } else {
            let query = sqlx::query("UPDATE regimen.watches SET scanned = version, last_run_at = now() WHERE id = $1");
            query.bind(call.id).execute(&mut *transaction).await?;
            notices::update(&mut transaction, call.id).await?;
        }
        call.end(&mut transaction, Some(after)).await?;
        Ok(transaction.commit().await?)
    }
}

pub(super) async fn record(transaction: &mut Connection, watch: Uuid, pull: &Pull) -> Result<()> {
    let query = sqlx::query("UPDATE regimen.watches SET pull = $2::json WHERE id = $1");
    query.bind(watch).bind(document::encode(pull)?).execute(transaction).await?;
    Ok(())
}
