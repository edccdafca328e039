//! Pushing rows to a watch.

use std::collections::{BTreeMap, HashSet};

use regimen_core::time::{Time, Zone};
use regimen_core::watch::RowTime;
use tokio::time::Instant;

use super::{Service, Upload, Wait};
use crate::ingest::Ingested;
use crate::ingest::push::{self, Precedent, Push};
use crate::store::watch::{About, NewRows, NewSeries};
use crate::store::{Watch, WatchSettings};
use crate::{Error, Reason, Result, Spec};

/// The most values in one push, which is stored in one transaction.
const MOST_PUSHED: usize = 2_000_000;

impl Service {
    /// Stores rows, has a run see them, and gives the watch once that has ended or the wait has run out.
    pub async fn push_rows(&self, id: &str, upload: Upload, Wait(wait): Wait) -> Result<Watch> {
        let watch = self.get_watch(id).await?;
        let rows = self.read_push(upload, watch.settings, watch.progress.intake.precedent).await?;
        let mut changes = self.backend.changes.subscribe(watch.id);
        let version = self.store().push_rows(watch.id, &rows, self.backend.resources.most_series).await?;
        let deadline = Instant::now() + wait;
        drop(rows);
        self.permit.end();
        loop {
            let watch = self.get_watch(id).await?;
            let changed =
                self.backend.stopping.run_until_cancelled(tokio::time::timeout_at(deadline, changes.changed()));
            if watch.progress.scanned >= version || wait.is_zero() || !matches!(changed.await, Some(Ok(()))) {
                return Ok(watch);
            }
        }
    }

    /// For a watch with these settings, whose earlier pushes have set this precedent.
    pub(super) async fn read_push(
        &self,
        upload: Upload,
        WatchSettings { by, spec, .. }: WatchSettings,
        precedent: Precedent,
    ) -> Result<NewRows> {
        let limits = upload.limits(self.limits());
        self.with_permit(move || {
            let (by, options) = (Some(&by[..]).filter(|by| !by.is_empty()), upload.options.for_spec(&spec));
            rows_of(push::read(&upload.files, by, &options, &limits, &precedent)?, &spec, true)
        })
        .await
    }
}

/// A missing value makes no row of its series. Rows that `are_stored` must be told from those of other pushes.
pub(super) fn rows_of(
    Push { table: Ingested { series: table, reading, .. }, learnt, units }: Push,
    spec: &Spec,
    are_stored: bool,
) -> Result<NewRows> {
    // A push is stored whole or not at all, and its sender can mend it.
    if let Some(fault) = table.faults().first() {
        return Err(Error::input(&fault.message));
    }
    if table.values().len() > MOST_PUSHED {
        return Err(Error::new(
            Reason::TooLarge,
            format!("a push holds at most {MOST_PUSHED} values; send it in pieces"),
        ));
    }
    let (mut new, zone, mut last) = (NewRows::default(), Zone::of(&table, spec)?, None);
    let (mut all, mut seen) = (BTreeMap::new(), HashSet::new());
    for (row, values) in table.values().outer_iter().enumerate() {
        let (mut attributes, time) = (table.attributes_at(row), table.time(row).unwrap_or_default());
        let by = Vec::from_iter(reading.by.iter().filter_map(|name| attributes.remove_entry(name)));
        let labels = Vec::from_iter(by.iter().map(|(_, text)| text.as_str())).join(": ");
        if are_stored && time.is_empty() && attributes.is_empty() {
            return Err(Error::input(
                "a watch's rows need a time, or a column of text such as `commit`, to be told apart",
            ));
        }
        let parsed = *table.parsed_times().get(row).unwrap_or(&Time::Label);
        let before = last.take().filter(|(series, _)| *series == labels).and_then(|(_, instant)| instant);
        let instant = parsed.instant(zone.as_ref(), before);
        last = Some((labels.clone(), instant));
        let shared = new.push(RowTime::new(time, parsed, instant), attributes)?;
        let series = |measure: &String| {
            let unit = units.get(&[labels.clone(), measure.clone()]).cloned();
            let (by, measure) = (by.iter().cloned().collect(), measure.clone());
            let about = About { labels: labels.clone(), by, measure, unit, shared: shared.clone() };
            NewSeries { about, values: Vec::new() }
        };
        let own = all.entry(labels.clone()).or_insert_with(|| Vec::from_iter(table.columns().iter().map(series)));
        for (column, &value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            own[column].values.push((row, value));
            if spec.run.as_deref() == Some("none")
                && !seen.insert((labels.clone(), column, time, new.rows[row].attributes))
            {
                return Err(Error::input(format!(
                    "two rows at `{time}` have the same series and attributes; if a column tells them apart, name it in `by`"
                )));
            }
        }
    }
    new.series = all.into_values().flatten().filter(|series| !series.values.is_empty()).collect();
    (new.learnt, new.warnings) = (learnt, reading.warnings);
    Ok(new)
}
