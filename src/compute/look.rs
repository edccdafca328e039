//! The batch method on one watched series, and where its known changes now lie.

use std::collections::HashMap;

use regimen_core::watch::{self, Attributes, Row, Rules};

use crate::ingest::push::is_unit;
use crate::scan::Member;
use crate::store::watch::{Examined, History, Look, Stale};
use crate::store::{Watch, WatchChange};
use crate::{Control, Result, Series};

pub(crate) fn look(
    watch: &Watch,
    mut stale: Stale,
    History { about, rows, expired, added, history, known }: History,
    attributes: &HashMap<[u8; 8], Attributes>,
    control: &Control,
) -> Result<Examined> {
    let series = watch::series(&rows, &about.measure, attributes, &about.shared)?;
    let (member, turn) = (Member::new(about.name(&watch.progress.intake), series), stale.id.as_u128() as u32 as usize);
    let findings =
        Rules::new(&watch.settings.spec)?.look(&member, (&rows, added), (&mut stale.trigger, turn), control)?;
    let place = |change: &WatchChange| {
        let followed = change.sighting.rows - change.sighting.change.index;
        Some((change.id, row_of(change, &rows, &member.series)?, followed))
    };
    let lost = added.saturating_sub(rows.len());
    let look = Look {
        positions: findings.series.change_points.iter().map(|it| (it.index, rows[it.index].time.position)).collect(),
        known: known.iter().filter_map(place).collect(),
        history: history.saturating_sub(lost),
        has_lost_rows: lost > 0,
        findings,
    };
    stale.looked(&look, expired)
}

/// The row at which it was last found. If that has gone, the next one serves where rows have dates.
fn row_of(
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
