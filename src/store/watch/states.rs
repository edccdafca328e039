//! What a run reads of each series, and the state that it leaves for the next.

use std::collections::{BTreeSet, HashMap, HashSet};

use regimen_core::watch::{self, Attributes, Cadence, Course, Row, Trigger, blob};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{About, Phase, Watch, WatchChange, changes, chunks};
use crate::scan::{Findings, Outline};
use crate::store::error::Result;
use crate::store::pool::Connection;
use crate::store::{Store, document};

/// The states in one statement.
const BATCH: usize = 256;
/// The first byte of a [`Look`], which JSON follows.
const VERSION: u8 = 1;

/// A series that has rows or settings which no run has seen.
pub(crate) struct Stale {
    pub id: Uuid,
    /// The watch's version that its state will be of.
    pub version: i64,
    pub trigger: Trigger,
    outline: Vec<u8>,
    /// The rows that it has ever had.
    pub added: usize,
    /// Those that it had at its last look, and whether any of them has changed since, or the watch's settings or source.
    pub looked_at: usize,
    pub is_corrected: bool,
    pub is_revised: bool,
    /// Those that its trigger has yet to see. Nothing if it needs a look whatever they hold.
    pub new: Option<Vec<Row>>,
}

/// All that a look at a series needs.
pub(crate) struct History {
    pub about: About,
    /// The rows that it keeps, which are the latest of those `added`. The first of those came as its `history`.
    pub rows: Vec<Row>,
    pub added: usize,
    pub history: usize,
    /// It has no more need of the chunks that end by this position.
    pub expired: Option<f64>,
    pub known: Vec<WatchChange>,
}

/// A series' new state.
#[derive(Debug)]
pub(crate) struct Examined {
    id: Uuid,
    version: i64,
    trigger: Vec<u8>,
    outline: Vec<u8>,
    pub was_looked_at: bool,
    /// What a look has left to review, and its [`History::expired`].
    findings: Option<Vec<u8>>,
    expired: Option<f64>,
}

/// What a look has found, for the review.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Look {
    pub findings: Findings,
    pub courses: Vec<Placed>,
    pub is_revised: bool,
}

/// What a look shows of a change, with the position of its row and the time of its end.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Placed {
    pub course: Course<Uuid>,
    pub position: f64,
    /// How far from that others may start, and start with it. It is 0 if rows have no times.
    pub reach: f64,
    pub ended_at: Option<String>,
}

/// What the last look at a series left for the judging of the others.
#[derive(Serialize, Deserialize)]
pub(super) struct Summary {
    pub outline: Outline,
    pub cadence: Option<Cadence>,
}

/// What a review reads.
pub(crate) struct Unreviewed {
    pub looks: Vec<(Uuid, Look)>,
    /// The changes of those series.
    pub known: HashMap<Uuid, WatchChange>,
    pub others: Vec<Outline>,
    /// The changes that were announced before, and may share a group with those of the looks.
    pub announced: Vec<WatchChange>,
    /// The names of the series that had stopped before any news began.
    pub stopped: HashSet<String>,
}

impl Stale {
    /// Its state, if no look was needed.
    pub fn tested(self) -> crate::Result<Examined> {
        Ok(Examined {
            id: self.id,
            version: self.version,
            trigger: blob::encode(&self.trigger)?,
            outline: self.outline,
            was_looked_at: false,
            findings: None,
            expired: None,
        })
    }

    pub fn looked(self, look: &Look, cadence: Option<Cadence>, expired: Option<f64>) -> crate::Result<Examined> {
        let has_changes = !look.courses.is_empty();
        let findings =
            has_changes.then(|| document::encode(look)).transpose()?.map(|text| [&[VERSION], text.as_bytes()].concat());
        Ok(Examined {
            outline: blob::encode(&Summary { outline: look.findings.outline(), cadence })?,
            was_looked_at: true,
            findings,
            expired,
            ..self.tested()?
        })
    }
}

impl Store {
    /// At most so many of the series with these `ids`, that a run of this `version` has yet to examine.
    pub async fn stale_series(
        &self,
        watch: &Watch,
        version: i64,
        [first, last]: [Uuid; 2],
        most: usize,
    ) -> Result<Vec<Stale>> {
        let query = sqlx::query_as::<_, (Uuid, i64, bool, bool, i64, Vec<u8>, Option<Vec<u8>>, Option<Vec<u8>>)>(
            "SELECT id, greatest(watch_series.version, $4), coalesce(seen < corrected, true), coalesce(seen < $5, true),
                    added, tail, trigger, outline
             FROM regimen.watch_series LEFT JOIN LATERAL (
                 SELECT version AS seen, trigger, outline FROM regimen.watch_states WHERE watch_id = $1 AND series = id OFFSET 0
             ) AS state ON true
             WHERE watch_id = $1 AND id BETWEEN $2 AND $3 AND coalesce(seen, -1) < least(greatest(version, $5), $4)
             ORDER BY id LIMIT $6",
        );
        let query = query.bind(watch.id).bind(first).bind(last).bind(version).bind(watch.progress.revised);
        let (mut snapshot, mut all, mut sealed) = (self.snapshot_of_watches().await?, Vec::new(), Vec::new());
        for (id, version, is_corrected, is_revised, added, tail, trigger, outline) in
            query.bind(most as i64).fetch_all(&mut *snapshot).await?
        {
            // A trigger holds nothing that a look cannot give again.
            let trigger: Trigger = trigger.and_then(|bytes| blob::decode(&bytes).ok()).unwrap_or_default();
            let (added, outline) = (added as usize, outline.unwrap_or_default());
            let needs = trigger.needs(added).filter(|_| !is_corrected && !is_revised);
            let tail = needs.map(|_| watch::unpack(&tail)).transpose()?;
            let beyond_tail = needs.zip(tail.as_ref()).filter(|((_, count), tail)| *count > tail.len());
            sealed.extend(beyond_tail.map(|((position, _), _)| (id, position, f64::MAX)));
            let looked_at = trigger.looked_at();
            let stale = Stale { id, version, trigger, outline, added, looked_at, is_corrected, is_revised, new: tail };
            all.push((stale, needs.map_or(0, |(_, count)| count)));
        }
        let sealed = chunks::read(&mut snapshot, watch.id, &sealed).await?;
        let with_new_rows = |(mut stale, count): (Stale, usize)| {
            let rows = stale.new.take().map(|tail| joined(sealed.get(&stale.id), tail)).transpose()?;
            Ok(Stale { new: rows.and_then(|mut rows| Some(rows.split_off(rows.len().checked_sub(count)?))), ..stale })
        };
        document::aside(true, || all.into_iter().map(with_new_rows).collect())
    }

    /// How many of these series a watch has.
    pub async fn count_series(&self, watch: &Watch, ids: &[Uuid]) -> Result<usize> {
        let query = sqlx::query_scalar::<_, i64>(
            "SELECT count(*) FROM unnest($2) AS wanted, LATERAL (
                 SELECT FROM regimen.watch_series WHERE watch_id = $1 AND id = wanted OFFSET 0
             ) AS own",
        );
        Ok(query.bind(watch.id).bind(ids).fetch_one(&mut *self.snapshot_of_watches().await?).await? as usize)
    }

    /// Those of these series that are still there, and their rows' attributes.
    pub async fn histories(
        &self,
        watch: &Watch,
        ids: &[Uuid],
    ) -> Result<(HashMap<Uuid, History>, HashMap<[u8; 8], Attributes>)> {
        let query = sqlx::query_as::<_, (Uuid, i64, i64, String, Vec<u8>)>(
            "SELECT wanted, own.* FROM unnest($2) AS wanted, LATERAL (
                 SELECT added, history, about::text, tail FROM regimen.watch_series WHERE watch_id = $1 AND id = wanted OFFSET 0
             ) AS own",
        );
        let (mut snapshot, horizon) = (self.snapshot_of_watches().await?, watch.horizon()?);
        let series = query.bind(watch.id).bind(ids).fetch_all(&mut *snapshot).await?;
        let sealed =
            chunks::read(&mut snapshot, watch.id, &Vec::from_iter(ids.iter().map(|&id| (id, f64::MIN, f64::MAX))))
                .await?;
        let history = |(id, added, history, about, tail): (Uuid, i64, i64, String, Vec<u8>)| {
            let mut rows = joined(sealed.get(&id), watch::unpack(&tail)?)?;
            let old = rows.drain(..watch::first_kept(&rows, horizon)).next_back();
            let kept = rows.first().map_or(f64::MAX, |row| row.time.position.next_down());
            let expired = old.map(|row| row.time.position.min(kept));
            let (about, [added, history]) = (document::decode(&about)?, [added, history].map(|it| it as usize));
            Ok((id, History { about, rows, added, history, expired, known: Vec::new() }))
        };
        let mut all = document::aside(true, || series.into_iter().map(history).collect::<Result<HashMap<_, _>>>())?;
        let starts = Vec::from_iter(all.iter().filter_map(|(&id, it)| Some((id, it.rows.first()?.time.position))));
        for change in changes::of_series(&mut snapshot, &starts).await? {
            all.get_mut(&change.place.0).into_iter().for_each(|history| history.known.push(change.clone()));
        }
        let digests = BTreeSet::from_iter(all.values().flat_map(|it| &it.rows).filter_map(|row| row.attributes));
        Ok((all, chunks::attributes(&mut snapshot, watch.id, digests.into_iter().collect()).await?))
    }

    /// The series whose findings await review, each with the bytes of those.
    pub async fn unreviewed_sizes(&self, watch: Uuid) -> Result<Vec<(Uuid, i32)>> {
        let query = sqlx::query_as(
            "SELECT series, octet_length(findings) FROM regimen.watch_states WHERE watch_id = $1 AND findings IS NOT NULL
             ORDER BY series",
        );
        Ok(query.bind(watch).fetch_all(&mut *self.snapshot_of_watches().await?).await?)
    }

    /// Of those up to the series `last`.
    pub async fn unreviewed(&self, watch: Uuid, last: Uuid) -> Result<Unreviewed> {
        let query = sqlx::query_as::<_, (Uuid, Vec<u8>, Option<Vec<u8>>, Option<f64>)>(
            "SELECT series, outline, CASE WHEN series <= $2 THEN findings END,
                    (SELECT latest FROM regimen.watch_series WHERE watch_id = $1 AND id = series)
             FROM regimen.watch_states WHERE watch_id = $1 ORDER BY series",
        );
        let (mut snapshot, mut looks, mut others) = (self.snapshot_of_watches().await?, Vec::new(), Vec::new());
        let states = query.bind(watch).bind(last).fetch_all(&mut *snapshot).await?;
        document::aside(true, || -> Result<()> {
            for (id, outline, findings, latest) in states {
                match findings.as_deref() {
                    Some([VERSION, json @ ..]) => {
                        looks.push((id, serde_json::from_slice::<Look>(json).map_err(document::unreadable)?))
                    }
                    Some(_) => return Err(document::unreadable("a watch's findings need a later Regimen").into()),
                    None => others.push((blob::decode::<Summary>(&outline)?.outline, latest)),
                }
            }
            Ok(())
        })?;
        let courses = || looks.iter().flat_map(|(_, look)| &look.courses);
        let known =
            changes::by_id(&mut snapshot, watch, &Vec::from_iter(courses().filter_map(|it| it.course.known))).await?;
        let known = HashMap::<_, _>::from_iter(known.into_iter().map(|change| (change.id, change)));

        let first = courses().filter(|it| it.course.is_news).map(|it| it.position - it.reach).reduce(f64::min);
        let over = courses().filter(|it| it.course.is_refuted || it.course.end.is_some());
        let over = over.filter_map(|it| {
            known.get(&it.course.known?).filter(|old| it.course.is_refuted || old.phase != Phase::Ended)
        });
        let groups = Vec::from_iter(BTreeSet::from_iter(over.filter_map(|change| change.group_id)));
        let announced = changes::announced(&mut snapshot, watch, first, &groups).await?;
        let stopped =
            others.iter().filter(|(_, latest)| latest.is_some() && *latest < first).map(|it| it.0.name.clone());
        let (stopped, others) = (stopped.collect(), others.into_iter().map(|(outline, _)| outline).collect());
        Ok(Unreviewed { looks, known, others, announced, stopped })
    }
}

fn joined(chunks: Option<&Vec<watch::Chunk>>, tail: Vec<Row>) -> crate::Result<Vec<Row>> {
    let mut rows = Vec::new();
    for chunk in chunks.into_iter().flatten() {
        rows.append(&mut watch::unpack(&chunk.bytes)?);
    }
    rows.extend(tail);
    Ok(rows)
}

/// Also drops the chunks that the looks did not need. Findings that still await review stay unless a look replaces them.
pub(super) async fn write(transaction: &mut Connection, watch: Uuid, examined: &[Examined]) -> Result<()> {
    let (looked, tested): (Vec<_>, Vec<_>) = examined.iter().partition(|it| it.was_looked_at);
    for batch in looked.chunks(BATCH).chain(tested.chunks(BATCH)) {
        let query = sqlx::query(
            "INSERT INTO regimen.watch_states (watch_id, series, version, trigger, outline, findings)
             SELECT $1, * FROM unnest($3, $4, $5, $6, $7)
             ON CONFLICT (watch_id, series) DO UPDATE SET version = excluded.version, trigger = excluded.trigger,
                 outline = excluded.outline, findings = CASE WHEN $2 THEN excluded.findings ELSE watch_states.findings END",
        );
        let (ids, versions, triggers, outlines, findings): (Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>) = batch
            .iter()
            .map(|it| (it.id, it.version, &it.trigger[..], &it.outline[..], it.findings.as_deref()))
            .collect();
        let query = query.bind(watch).bind(batch[0].was_looked_at).bind(ids).bind(versions).bind(triggers);
        query.bind(outlines).bind(findings).execute(&mut *transaction).await?;
    }
    let old = looked.iter().filter_map(|it| Some((it.id, f64::MIN, it.expired?)));
    chunks::delete(transaction, watch, &Vec::from_iter(old)).await
}

/// Forgets the findings of the series up to `last`.
pub(super) async fn mark_reviewed(transaction: &mut Connection, watch: Uuid, last: Uuid) -> Result<()> {
    let query = sqlx::query(
        "UPDATE regimen.watch_states SET findings = NULL WHERE watch_id = $1 AND series <= $2 AND findings IS NOT NULL",
    );
    query.bind(watch).bind(last).execute(transaction).await?;
    Ok(())
}
