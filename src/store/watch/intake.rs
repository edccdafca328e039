//! Adding rows to a watch's series, whether they were pushed or pulled.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use regimen_core::watch::{self, Attributes, Chunk, Insertion, Pace, Present, Row, RowTime};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::{Watch, chunks, lock, now, runs};
use crate::ingest::push::{self, Precedent};
use crate::store::error::Result;
use crate::store::pool::Connection;
use crate::store::{Store, document, not_found};
use crate::{Error, Reason};

/// The series in one statement, whose chunks may all be in memory at once.
const BATCH: usize = 128;
/// The attributes in one.
const ATTRIBUTES_BATCH: usize = 2048;
/// A source may still be settling so many of its latest rows. If they change as more come, the tests need not start again.
const SETTLING: usize = 3;
const MOST_WARNINGS: usize = 30;

/// What a watch has learnt from its rows as they came.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Intake {
    pub precedent: Precedent,
    pub present: Present,
    pub pace: Pace,
    /// Whether its series' names need their measures.
    pub measures: BTreeSet<String>,
    /// The most bytes of attributes that a row has had.
    pub widest: usize,
    /// Of the last push.
    pub warnings: Vec<String>,
}

/// What a series is. Its labels and its measure name it, and either may be empty.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct About {
    pub labels: String,
    pub measure: String,
    /// Its labels, each under its name.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub by: BTreeMap<String, String>,
    /// What its values are stored in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    /// The attributes that give its unit, which every row is shown to have.
    #[serde(skip_serializing_if = "Attributes::is_empty")]
    pub shared: Attributes,
}

impl About {
    pub fn id(&self, watch: Uuid) -> Uuid {
        let digest = Sha256::new().chain_update(watch).chain_update(&self.labels).chain_update([0]);
        Uuid::from_bytes(first_bytes(&digest.chain_update(&self.measure).finalize()))
    }

    /// As in a scan: by its labels, and by its measure if it has none or the watch has several.
    pub fn name(&self, intake: &Intake) -> String {
        match (self.labels.is_empty(), intake.measures.len() > 1) {
            (true, _) => self.measure.clone(),
            (false, true) => format!("{}: {}", self.labels, self.measure),
            (false, false) => self.labels.clone(),
        }
    }
}

pub(super) fn first_bytes<const N: usize>(digest: &[u8]) -> [u8; N] {
    std::array::from_fn(|at| digest[at])
}

/// A table of rows. A time and its attributes are held once, however many series have a value there.
#[derive(Default)]
pub(crate) struct NewRows {
    /// Each row without its value.
    pub rows: Vec<Row>,
    /// By their digests, as JSON, with the Unix time of their last row.
    attributes: HashMap<[u8; 8], (String, f64)>,
    pub series: Vec<NewSeries>,
    /// What reading them has shown, and has warned of.
    pub learnt: Precedent,
    pub warnings: Vec<String>,
}

pub(crate) struct NewSeries {
    pub about: About,
    /// Each with the number of its row.
    pub values: Vec<(usize, f64)>,
}

impl NewRows {
    /// Adds a row, and gives the attributes that are its unit.
    pub fn push(&mut self, time: RowTime, attributes: Attributes) -> crate::Result<Attributes> {
        let filled = attributes.into_iter().filter(|(_, text)| !text.is_empty());
        let (units, own): (Attributes, Attributes) = filled.partition(|(name, text)| push::is_unit(name, text));
        let text = (!own.is_empty()).then(|| document::encode(&own)).transpose()?;
        let attributes = text.map(|text| {
            let (digest, date) = (first_bytes(&Sha256::digest(&text)), time.date().unwrap_or(f64::INFINITY));
            let (_, latest) = self.attributes.entry(digest).or_insert((text, date));
            *latest = latest.max(date);
            digest
        });
        self.rows.push(Row { time, attributes, value: f64::NAN });
        Ok(units)
    }

    /// Those of the rows, by their digests.
    pub fn attributes(&self) -> crate::Result<HashMap<[u8; 8], Attributes>> {
        self.attributes.iter().map(|(digest, (text, _))| Ok((*digest, document::decode(text)?))).collect()
    }

    /// Those of a series, in order.
    pub fn of(&self, series: &NewSeries, convert: impl Fn(f64) -> f64) -> Vec<Row> {
        let row = |&(row, value): &(usize, f64)| Row { value: convert(value), ..self.rows[row].clone() };
        let mut rows = Vec::from_iter(series.values.iter().map(row));
        rows.sort_by(|a, b| a.time.position.total_cmp(&b.time.position));
        rows
    }

    fn span(&self, series: &NewSeries) -> [f64; 2] {
        let positions = || series.values.iter().map(|&(row, _)| self.rows[row].time.position);
        [positions().fold(f64::MAX, f64::min), positions().fold(f64::MIN, f64::max)]
    }
}

/// A row of `watch_series`.
#[derive(Default)]
struct Stored {
    corrected: i64,
    added: i64,
    history: i64,
    about: About,
    tail: Vec<Row>,
}

impl Store {
    /// Adds rows that were pushed, and has a run see them. Gives the version of the watch that has them.
    pub async fn push_rows(&self, id: Uuid, rows: &NewRows, most_series: u32) -> Result<i64> {
        let mut transaction = self.begin_on_watches().await?;
        let mut watch = lock(&mut transaction, id).await?.ok_or_else(|| not_found("watch", id))?;
        if let Some(date) = watch.note(rows)? {
            return Ok(Present::refuse(date)?);
        }
        add(&mut transaction, &mut watch, rows, false, most_series).await?;
        runs::begin(&mut transaction, id).await?;
        transaction.commit().await?;
        Ok(watch.progress.version)
    }
}

impl Watch {
    /// Takes note of rows that are to be added. Gives the date of one that cannot be right.
    pub(super) fn note(&mut self, new: &NewRows) -> Result<Option<f64>> {
        let Intake { precedent, present, measures, widest, warnings, .. } = &mut self.progress.intake;
        (*precedent, *warnings) = (precedent.followed_by(new.learnt.clone()), new.warnings.clone());
        *widest = new.attributes.values().map(|(text, _)| text.len()).fold(*widest, usize::max);
        for NewSeries { about, .. } in &new.series {
            measures.extend((measures.len() < 2).then(|| about.measure.clone()));
        }
        let mut is_used = vec![false; new.rows.len()];
        new.series.iter().flat_map(|series| &series.values).for_each(|&(row, _)| is_used[row] = true);
        let dates = new.rows.iter().zip(is_used).filter_map(|(row, is_used)| row.time.date().filter(|_| is_used));
        Ok(present.advance(dates, self.settings.history()?, now()))
    }
}

pub(crate) fn check_series(series: u64, most: u32) -> crate::Result<()> {
    if series > most.into() {
        let advice = "divide them among several watches, or raise `--max-watch-series`";
        return Err(Error::new(
            Reason::TooLarge,
            format!("a watch keeps at most {most} series, and this one would have {series} or more; {advice}"),
        ));
    }
    Ok(())
}

/// Adds rows that a locked watch has noted, under its next version. Any that come in bulk are history too.
pub(super) async fn add(
    transaction: &mut Connection,
    watch: &mut Watch,
    new: &NewRows,
    is_history: bool,
    most_series: u32,
) -> Result<()> {
    check_series(new.series.len() as u64, most_series)?;
    watch.progress.version += 1;
    let mut rows = 0;
    for batch in new.series.chunks(BATCH) {
        let before = watch.series;
        rows += add_to_series(transaction, watch, new, batch, is_history).await?;
        // One that had more before the limit was lowered goes on with them.
        if watch.series > before {
            check_series(watch.series, most_series)?;
        }
    }
    for batch in Vec::from_iter(&new.attributes).chunks(ATTRIBUTES_BATCH) {
        let query = sqlx::query(
            "INSERT INTO regimen.watch_attributes (watch_id, digest, latest, attributes)
             SELECT $1, digest, latest, text::json FROM unnest($2, $3, $4) AS new (digest, latest, text)
             ON CONFLICT (watch_id, digest) DO UPDATE SET latest = excluded.latest
             WHERE watch_attributes.latest < excluded.latest",
        );
        let (digests, dates, texts): (Vec<_>, Vec<_>, Vec<_>) =
            batch.iter().map(|(digest, (text, date))| (&digest[..], *date, text)).collect();
        query.bind(watch.id).bind(digests).bind(dates).bind(texts).execute(&mut *transaction).await?;
    }
    let query = sqlx::query(
        "UPDATE regimen.watches SET version = $2, series_count = $3, row_count = row_count + $4, intake = $5::json WHERE id = $1",
    );
    let query = query.bind(watch.id).bind(watch.progress.version).bind(watch.series as i64).bind(rows);
    query.bind(document::encode(&watch.progress.intake)?).execute(transaction).await?;
    Ok(())
}

/// Gives the rows that it has written, less those of the tails that they replace.
async fn add_to_series(
    transaction: &mut Connection,
    watch: &mut Watch,
    new: &NewRows,
    batch: &[NewSeries],
    is_history: bool,
) -> Result<i64> {
    let ids = Vec::from_iter(batch.iter().map(|series| series.about.id(watch.id)));
    let mut stored = read(transaction, watch.id, &ids).await?;
    let reach = |(id, series): (&Uuid, &NewSeries)| {
        let [low, high] = new.span(series);
        (low < stored.get(id)?.tail.first()?.time.position).then_some((*id, low, high))
    };
    let reached = chunks::read(transaction, watch.id, &Vec::from_iter(ids.iter().zip(batch).filter_map(reach))).await?;

    let (horizon, mut changed) = (watch.horizon()?, Vec::new());
    document::aside(true, || -> Result<()> {
        for (id, series) in ids.into_iter().zip(batch) {
            let mut old =
                stored.remove(&id).unwrap_or_else(|| Stored { about: series.about.clone(), ..Stored::default() });
            let rows = new.of(series, old.about.adopt(&series.about, &mut watch.progress.intake));
            let reached = reached.get(&id).map_or(&[][..], Vec::as_slice);
            if let Some(insertion) = watch::insert(reached, &old.tail, &rows, horizon)? {
                watch.series += u64::from(old.tail.is_empty());
                if is_history || watch::is_history(insertion.added, old.added as usize) {
                    old.history = old.added + insertion.added as i64;
                }
                watch.progress.intake.note_pace(&old, &rows);
                let last = old
                    .tail
                    .last()
                    .into_iter()
                    .chain(rows.last())
                    .max_by(|a, b| a.time.position.total_cmp(&b.time.position));
                changed.push((id, last.and_then(|row| row.time.date()), old, insertion));
            }
        }
        Ok(())
    })?;
    write(transaction, watch, changed).await
}

impl Intake {
    /// Of the `rows` that a series has just been given.
    fn note_pace(&mut self, series: &Stored, rows: &[Row]) -> Option<()> {
        let before = series.tail.last()?.time.date()?;
        let later = &rows[rows.partition_point(|row| row.time.position <= before)..];
        let dates = [later.first()?.time.date()?, later.last()?.time.date()?];
        self.pace.note(dates, series.history > series.added, self.present.latest()?, now());
        Some(())
    }
}

impl About {
    /// What brings values that come as `new` says to this series' unit. If nothing can, it takes theirs.
    fn adopt(&mut self, new: &Self, intake: &mut Intake) -> impl Fn(f64) -> f64 + use<> {
        self.by.clone_from(&new.by);
        let conversion = self.unit.as_ref().and_then(|own| push::conversion(new.unit.as_deref().unwrap_or(""), own));
        if conversion.is_none() && new.unit.is_some() {
            if let Some((own, other)) =
                self.unit.as_ref().zip(new.unit.as_ref()).filter(|_| intake.warnings.len() < MOST_WARNINGS)
            {
                intake
                    .warnings
                    .push(format!("`{other}` cannot be converted to `{own}`, so `{}` mixes units", self.name(intake)));
            }
            self.clone_from(new);
        }
        move |value| conversion.as_ref().map_or(value, |convert| convert(value))
    }
}

async fn read(transaction: &mut Connection, watch: Uuid, ids: &[Uuid]) -> Result<HashMap<Uuid, Stored>> {
    let query = sqlx::query_as::<_, (Uuid, i64, i64, i64, String, Vec<u8>)>(
        "SELECT wanted, own.* FROM unnest($2) AS wanted, LATERAL (
             SELECT corrected, added, history, about::text, tail FROM regimen.watch_series
             WHERE watch_id = $1 AND id = wanted OFFSET 0
         ) AS own",
    );
    let stored = |(id, corrected, added, history, about, tail): (_, _, _, _, String, Vec<u8>)| {
        Ok((id, Stored { corrected, added, history, about: document::decode(&about)?, tail: watch::unpack(&tail)? }))
    };
    query.bind(watch).bind(ids).fetch_all(transaction).await?.into_iter().map(stored).collect()
}

/// Each series comes with the date of its last row.
async fn write(
    transaction: &mut Connection,
    watch: &Watch,
    changed: Vec<(Uuid, Option<f64>, Stored, Insertion)>,
) -> Result<i64> {
    let (mut replaced, mut chunks, mut rows) = (Vec::new(), Vec::<(Uuid, Chunk)>::new(), 0);
    let mut columns: (Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>) = Default::default();
    for (id, latest, old, Insertion { replaced: gone, chunks: sealed, tail, added, disturbed }) in changed {
        rows += (sealed.iter().map(|chunk| chunk.rows).sum::<usize>() + tail.rows) as i64 - old.tail.len() as i64;
        replaced.extend(gone.into_iter().map(|last| (id, last, last)));
        chunks.extend(sealed.into_iter().map(|chunk| (id, chunk)));
        let is_corrected = disturbed > if added > 0 { SETTLING } else { 0 };
        let corrected = if is_corrected { watch.progress.version } else { old.corrected };
        let about = document::encode(&old.about)?;
        columns.extend([(
            id,
            corrected,
            old.added + added as i64,
            old.history,
            latest,
            tail.rows as i64,
            about,
            tail.bytes,
        )]);
    }
    chunks::delete(transaction, watch.id, &replaced).await?;
    chunks::insert(transaction, watch.id, &chunks).await?;
    let query = sqlx::query(
        "INSERT INTO regimen.watch_series (watch_id, version, id, corrected, added, history, latest, tail_rows, about, tail)
         SELECT $1, $2, id, corrected, added, history, latest, tail_rows, about::json, tail
         FROM unnest($3, $4, $5, $6, $7, $8, $9, $10) AS new (id, corrected, added, history, latest, tail_rows, about, tail)
         ON CONFLICT (watch_id, id) DO UPDATE SET (version, corrected, added, history, latest, tail_rows, about, tail) = (
             $2, excluded.corrected, excluded.added, excluded.history, excluded.latest, excluded.tail_rows,
             excluded.about, excluded.tail)",
    );
    let (ids, corrected, added, history, latest, tail_rows, about, tails) = columns;
    let query = query.bind(watch.id).bind(watch.progress.version).bind(ids).bind(corrected).bind(added).bind(history);
    query.bind(latest).bind(tail_rows).bind(about).bind(tails).execute(transaction).await?;
    Ok(rows)
}
