//! Moves the rows that the second release kept, one for each value, into series and chunks. Each watch moves in one
//! transaction, so a process that dies leaves the rest to the next.

use std::collections::HashMap;

use regimen_core::time::{Time, UNIX_ORIGIN};
use regimen_core::watch::RowTime;
use sqlx::Executor;
use uuid::Uuid;

use super::{About, NewRows, NewSeries, Pull, Watch, intake, lock, pulls, runs};
use crate::ingest::push;
use crate::store::error::Result;
use crate::store::pool::Connection;
use crate::store::{Store, calls, document};

/// The sort of a large watch takes long.
const UNHURRIED: &str = "SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0";
const FETCH: &str = "FETCH 20000 FROM released";

#[derive(sqlx::FromRow)]
struct Stored {
    id: i64,
    labels: String,
    measure: String,
    time: String,
    position: f64,
    is_dated: bool,
    value: f64,
    attributes: String,
}

impl Store {
    pub(in crate::store) async fn move_released_watches(&self) -> Result<()> {
        let query = sqlx::query_as("SELECT id, pulled_until FROM regimen.watches WHERE series_count = 0 ORDER BY id");
        for (id, pulled_until) in query.fetch_all(&self.pool).await? {
            let mut transaction = self.begin_on_watches().await?;
            transaction.execute(UNHURRIED).await?;
            let Some(mut watch) = lock(&mut transaction, id).await? else { continue };
            move_rows(&mut transaction, &mut watch).await?;
            resume(&mut transaction, &watch, pulled_until).await?;
            transaction.commit().await?;
            tracing::info!(watch_id = %id, watch.series, "moved a watch's rows into chunks");
        }
        Ok(())
    }
}

async fn move_rows(transaction: &mut Connection, watch: &mut Watch) -> Result<()> {
    let query = sqlx::query_as("SELECT row_id, id FROM regimen.watch_changes WHERE watch_id = $1");
    let mut changes = HashMap::<i64, Vec<Uuid>>::new();
    for (row, id) in query.bind(watch.id).fetch_all(&mut *transaction).await? {
        changes.entry(row).or_default().push(id);
    }
    let query =
        sqlx::query_scalar("SELECT DISTINCT measure FROM regimen.released_watch_rows WHERE watch_id = $1 LIMIT 2");
    watch
        .progress
        .intake
        .measures
        .extend(query.bind(watch.id).fetch_all(&mut *transaction).await?.into_iter().map(|it: String| it));
    let query = sqlx::query(
        r#"DECLARE released NO SCROLL CURSOR FOR
           SELECT id, labels, measure, time, position, is_dated, value, attributes::text FROM regimen.released_watch_rows
           WHERE watch_id = $1 ORDER BY labels COLLATE "C", measure COLLATE "C", position, id"#,
    );
    query.bind(watch.id).persistent(false).execute(&mut *transaction).await?;
    let (mut rows, version) = (Vec::<Stored>::new(), watch.progress.version);
    loop {
        let before = rows.len();
        rows.extend(sqlx::query_as(FETCH).persistent(false).fetch_all(&mut *transaction).await?);
        let is_all = rows.len() == before;
        let is_same = |a: &Stored, b: &Stored| a.labels == b.labels && a.measure == b.measure;
        let unfinished = rows.chunk_by(is_same).next_back().filter(|_| !is_all).map_or(0, <[_]>::len);
        let (mut whole, mut new) = (Vec::from_iter(rows.drain(..rows.len() - unfinished)), NewRows::default());
        for own in whole.chunk_by_mut(is_same) {
            let series = series(own, watch, &mut new)?;
            for (row, ids) in own.iter().filter_map(|row| Some((row, changes.get(&row.id)?))) {
                let query =
                    sqlx::query("UPDATE regimen.watch_changes SET series = $2, position = $3 WHERE id = ANY ($1)");
                query.bind(ids).bind(series.about.id(watch.id)).bind(row.position).execute(&mut *transaction).await?;
            }
            new.series.push(series);
        }
        // They all count as history, so that a later detector announces nothing old.
        watch.progress.version = version - 1;
        watch.note(&new)?;
        intake::add(transaction, watch, &new, true, u32::MAX).await?;
        if is_all {
            return Ok(());
        }
    }
}

fn series(rows: &mut [Stored], watch: &Watch, new: &mut NewRows) -> Result<NewSeries> {
    spell_once(rows);
    let mut about = About { labels: rows[0].labels.clone(), measure: rows[0].measure.clone(), ..About::default() };
    let mut values = Vec::new();
    for Stored { time, position, is_dated, value, attributes, .. } in rows.iter().filter(|row| !row.value.is_nan()) {
        let time = match Time::parse(time) {
            Time::Date { written, .. } if *is_dated => {
                RowTime::dated(time, *position, (written + UNIX_ORIGIN - position).round() as i32)
            }
            _ if *is_dated => RowTime::dated(time, *position, 0),
            _ => RowTime::new(
                time,
                if *position == 0.0 && time != "0" { Time::Label } else { Time::Number(*position) },
                None,
            ),
        };
        let units = new.push(time, document::decode(attributes)?)?;
        // Among several measures, only the table could say which a unit is of.
        let unit =
            units.values().next().filter(|_| units.len() == 1 && watch.progress.intake.measures.len() == 1).cloned();
        if values.is_empty() {
            (about.unit, about.shared) = (unit.clone(), units);
        }
        let conversion = unit.zip(about.unit.as_ref()).and_then(|(from, to)| push::conversion(&from, to));
        values.push((new.rows.len() - 1, conversion.map_or(*value, |convert| convert(*value))));
    }
    Ok(NewSeries { about, values })
}

/// A row that was sent again with its instant spelt another way was kept twice. It gives the first its value, and has none.
fn spell_once(rows: &mut [Stored]) {
    let is_same_instant = |a: &Stored, b: &Stored| a.is_dated && b.is_dated && a.position == b.position;
    for group in rows.chunk_by_mut(is_same_instant).filter(|group| group.iter().any(|row| row.time != group[0].time)) {
        let (mut firsts, mut samples) = (HashMap::new(), HashMap::new());
        for at in 0..group.len() {
            let Stored { time, attributes, value, .. } = &group[at];
            let sample = *samples.entry((time.clone(), attributes.clone())).and_modify(|it| *it += 1).or_insert(0);
            let (first, value) = (*firsts.entry((attributes.clone(), sample)).or_insert(at), *value);
            group[at].value = f64::NAN;
            group[first].value = value;
        }
    }
}

/// `pulled_until` is in milliseconds of Unix time.
async fn resume(transaction: &mut Connection, watch: &Watch, pulled_until: Option<i64>) -> Result<()> {
    let (source, step) = (watch.settings.prometheus.as_ref(), watch.settings.timing()?.step.as_millis() as i64);
    if let Some(last) = pulled_until.map(|until| until / step) {
        let pull = Pull { asked: Some([0, last]), seen: Some(last), has_caught_up: true, ..Pull::default() };
        pulls::record(transaction, watch.id, &pull).await?;
    }
    calls::pull_now(transaction, &watch.progress.owner, watch.id, source.map(|source| &*source.endpoint)).await?;
    if watch.pending { runs::begin(transaction, watch.id).await } else { Ok(()) }
}
