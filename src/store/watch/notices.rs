//! Telling of series that have stopped, and of a watch that cannot run. Each is told once, and kept until it is over.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use regimen_core::time::Calendar;
use regimen_core::watch::{self, Life, blob};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::states::Summary;
use super::{Message, Watch, lock, messages, now};
use crate::notice::{self, LISTED};
use crate::scan::{Census, Common};
use crate::store::error::Result;
use crate::store::pool::Connection;
use crate::store::{Call, Store, calls, document};

/// The silences that a watch keeps, and for how long. A series may never come back.
const KEPT: (usize, TimeDelta) = (20, TimeDelta::days(7));

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Notices {
    /// The Unix time up to which it has listened for rows. Nothing before its first run on this source.
    pub(super) heard: Option<f64>,
    /// The latest first.
    pub silences: Vec<Silence>,
    pub failed_at: Option<DateTime<Utc>>,
}

/// Series that stopped together, and have not come back.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Silence {
    /// Some of them, and how many there are.
    pub series: Vec<SilentSeries>,
    pub count: usize,
    /// As they were when they stopped.
    pub common: Option<Common>,
    /// The time of the last row that any had.
    pub since: String,
    pub told_at: DateTime<Utc>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct SilentSeries {
    id: Uuid,
    latest: f64,
    pub name: String,
    pub labels: BTreeMap<String, String>,
}

impl Store {
    /// For a watch whose pushes may all have stopped, so that no run comes.
    pub async fn check_for_silence(&self, call: &Call) -> Result<()> {
        let Some((mut transaction, _)) = self.lock_for(call).await? else { return Ok(()) };
        call.end(&mut transaction, None).await?;
        update(&mut transaction, call.id).await?;
        Ok(transaction.commit().await?)
    }
}

/// Brings a watch's notices and alerts up to date, and queues the messages of what is new.
pub(super) async fn update(transaction: &mut Connection, id: Uuid) -> Result<()> {
    let Some(watch) = lock(transaction, id).await? else { return Ok(()) };
    let mut notices = watch.progress.notices.clone();
    let mut news = Vec::from_iter(listen(transaction, &watch, &mut notices).await?);
    match &watch.last_error {
        None => notices.failed_at = None,
        Some(error) if notices.failed_at.is_none() && !watch.progress.pull.may_recover(&watch.settings.timing()?) => {
            notices.failed_at = Some(Utc::now());
            news.push(Message::new(notice::failed(&watch, error)));
        }
        Some(_) => {}
    }
    let query = sqlx::query("UPDATE regimen.watches SET notices = $2::json WHERE id = $1");
    query.bind(id).bind(document::encode(&notices)?).execute(&mut *transaction).await?;
    messages::queue(transaction, &watch, &news).await?;
    messages::refresh_alerts(transaction, &watch).await
}

/// Forgets the series that are back or gone, and tells of those that have stopped since it last listened.
async fn listen(transaction: &mut Connection, watch: &Watch, notices: &mut Notices) -> Result<Option<Message>> {
    let (intake, pulls) = (&watch.progress.intake, watch.settings.prometheus.is_some());
    let step = watch.settings.timing()?.step.as_secs_f64();
    let pulled =
        watch.progress.pull.asked.filter(|_| watch.progress.pull.has_caught_up).map(|[_, last]| last as f64 * step);
    let pushed = intake.present.latest().map(|latest| intake.pace.heard(latest, now()));
    let Some(heard) = (if pulls { pulled } else { pushed }) else { return Ok(None) };
    let (all, calendar) = (dated_series(transaction, watch.id).await?, Calendar::of(&watch.settings.spec)?);

    let latest = HashMap::<_, _>::from_iter(all.iter().map(|&(id, latest, _)| (id, latest)));
    for Silence { series, count, .. } in &mut notices.silences {
        *count -= series.extract_if(.., |it| latest.get(&it.id).is_none_or(|&latest| latest > it.latest)).count();
    }
    notices.silences.retain(|silence| !silence.series.is_empty() && Utc::now() - silence.told_at < KEPT.1);

    let lives = all.iter().filter_map(|it @ (_, latest, Summary { outline, cadence })| {
        Some((it, Life { name: &outline.name, cadence: (*cadence)?, latest: *latest }))
    });
    let (series, lives): (Vec<_>, Vec<_>) = lives.unzip();
    let within = notices.heard.unwrap_or(heard)..heard.max(notices.heard.unwrap_or(heard));
    notices.heard = Some(within.end);
    let coming = lives.iter().filter_map(|life| life.overdue_at(&calendar)).filter(|&at| at >= within.end);
    if !pulls
        && intake.pace.is_live()
        && let Some(next) = coming.reduce(f64::min)
    {
        let after = Duration::try_from_secs_f64(next - heard + 1.0).unwrap_or_default();
        calls::check_after(transaction, &watch.progress.owner, watch.id, after).await?;
    }

    let mut stopped = Vec::from_iter(watch::stopped(&lives, within, &calendar).into_iter().map(|at| series[at]));
    stopped.sort_by(|a, b| b.1.total_cmp(&a.1).then_with(|| a.2.outline.name.cmp(&b.2.outline.name)));
    let Some(&&(last, ..)) = stopped.first() else { return Ok(None) };
    let silent = |(id, latest, Summary { outline, .. }): &&(Uuid, f64, Summary)| SilentSeries {
        id: *id,
        latest: *latest,
        name: outline.name.clone(),
        labels: outline.labels.clone(),
    };
    let (series, since) =
        (stopped.iter().take(LISTED).map(silent).collect(), last_time(transaction, watch.id, last).await?);
    let began = stopped.last().map_or(f64::MIN, |it| it.1);
    let census = Census::new(all.iter().filter(|it| it.1 >= began).map(|it| &it.2.outline));
    let common = census.common(stopped.iter().map(|it| it.2.outline.name.as_str()));
    notices.silences.insert(0, Silence { series, count: stopped.len(), common, since, told_at: Utc::now() });
    notices.silences.truncate(KEPT.0);
    Ok(Some(Message::new(notice::silent(watch, &notices.silences[0]))))
}

/// Each that a run has examined, with the date of its last row.
async fn dated_series(transaction: &mut Connection, watch: Uuid) -> Result<Vec<(Uuid, f64, Summary)>> {
    let query = sqlx::query_as::<_, (Uuid, f64, Vec<u8>)>(
        "SELECT id, latest, outline FROM regimen.watch_series, LATERAL (
             SELECT outline FROM regimen.watch_states WHERE watch_id = $1 AND series = id OFFSET 0
         ) AS state
         WHERE watch_id = $1 AND latest IS NOT NULL",
    );
    let rows = query.bind(watch).fetch_all(transaction).await?;
    document::aside(true, || {
        rows.into_iter().map(|(id, latest, bytes)| Ok((id, latest, blob::decode(&bytes)?))).collect()
    })
}

/// As the series' last row spells it.
async fn last_time(transaction: &mut Connection, watch: Uuid, series: Uuid) -> Result<String> {
    let query =
        sqlx::query_scalar::<_, Vec<u8>>("SELECT tail FROM regimen.watch_series WHERE watch_id = $1 AND id = $2");
    let rows = watch::unpack(&query.bind(watch).bind(series).fetch_one(transaction).await?)?;
    Ok(rows.last().map(|row| row.time.text()).unwrap_or_default())
}
