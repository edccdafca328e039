//! The batch method on one watched series, and where its known changes now lie.

use std::collections::HashMap;

use regimen_core::time::{DAY, Zone};
use regimen_core::watch::{self, Arrival, Attributes, Cadence, Course, Known, Row, Rules};
use uuid::Uuid;

use crate::ingest::push::is_unit;
use crate::scan::Member;
use crate::store::watch::{Examined, History, Look, Placed, Stale};
use crate::store::{ChangeState, Watch, WatchChange};
use crate::{Control, Result, Series};

/// A history that ends within this time of the present, or within the watch's own `history`, is taken to have more to come.
const CURRENT: f64 = 28.0 * DAY;
/// A series is young while it spans less than this, and has under half the rows of the others.
const YOUNG: f64 = 2.0 * DAY;
/// Changes that start within so many rows start together.
const REACH: usize = 6;

pub(crate) fn look(
    watch: &Watch,
    mut stale: Stale,
    History { about, rows, expired, added, history, known }: History,
    attributes: &HashMap<[u8; 8], Attributes>,
    control: &Control,
) -> Result<Examined> {
    let (spec, series) = (&watch.settings.spec, watch::series(&rows, &about.measure, attributes, &about.shared)?);
    let (mut member, turn) =
        (Member::new(about.name(&watch.progress.intake), series), stale.id.as_u128() as u32 as usize);
    member.labels = about.by;

    let lost = added.saturating_sub(rows.len());
    let (history, span) = (history.saturating_sub(lost).min(rows.len()), watch.settings.history()?.unwrap_or(0.0));
    let age = rows.first().zip(rows.last()).and_then(|(first, last)| Some(last.time.date()? - first.time.date()?));
    let arrival = Arrival {
        history,
        recent: watch::first_recent(&rows[..history], span.max(CURRENT), chrono::Utc::now().timestamp() as f64),
        seen: stale.looked_at.saturating_sub(lost),
        has_lost_rows: lost > 0,
        is_young: age.is_some_and(|age| age < YOUNG) && 2 * rows.len() as u64 * watch.series < watch.rows,
        is_corrected: stale.is_corrected || stale.is_revised,
    };
    let known = Vec::from_iter(known.iter().filter_map(|it| Some(as_known(it, row_of(it, &rows, &member.series)?))));
    let (findings, courses) =
        Rules::new(spec)?.look(&member, (&rows, added, arrival), &known, (&mut stale.trigger, turn), control)?;

    let place = |course: Course<Uuid>| Placed {
        position: rows[course.row].time.position,
        reach: REACH as f64 * usual_step(&rows[course.row.saturating_sub(REACH)..=course.row]),
        ended_at: course.end.and_then(|row| member.series.time(row)).map(String::from),
        course,
    };
    let look = Look { findings, courses: courses.into_iter().map(place).collect(), is_revised: stale.is_revised };
    let cadence = Cadence::of(&rows, lost > 0, Zone::of(&member.series, spec)?.as_ref());
    stale.looked(&look, cadence, expired)
}

fn usual_step(rows: &[Row]) -> f64 {
    let mut steps = Vec::from_iter(rows.windows(2).map(|pair| pair[1].time.position - pair[0].time.position));
    steps.retain(|&step| step > 0.0);
    steps.sort_by(f64::total_cmp);
    steps.get(steps.len() / 2).copied().unwrap_or(0.0)
}

fn as_known(known: &WatchChange, row: usize) -> Known<'_, Uuid> {
    Known {
        key: known.id,
        row,
        change: &known.sighting.change,
        rows: known.sighting.rows,
        is_announced: known.announced,
        is_withdrawn: known.state == ChangeState::Withdrawn,
        was_withdrawn: known.was_withdrawn,
    }
}

/// The row at which it was last found. If that has gone, the next one serves where rows have dates.
pub(super) fn row_of(
    WatchChange { place: (_, position), sighting, .. }: &WatchChange,
    rows: &[Row],
    series: &Series,
) -> Option<usize> {
    let first = rows.partition_point(|row| row.time.position < *position);
    let is_its = |&row: &usize| {
        let change = &sighting.change;
        let has_its_attributes = series.attributes().iter().all(|(name, texts)| {
            let text = texts.get(row).unwrap_or_default();
            change.attributes.get(name).map_or("", String::as_str) == text || is_unit(name, text)
        });
        has_its_attributes && (rows[row].time.is_dated() || series.time(row) == change.time.as_deref())
    };
    let mut alike = (first..rows.len()).take_while(|&row| rows[row].time.position == *position);
    alike.find(is_its).or(rows.get(first).filter(|row| row.time.is_dated()).map(|_| first))
}
