//! New runs against the history that a watch keeps, and the memory that a comparison takes.

use std::collections::{HashMap, HashSet};

use regimen_core::compare::NEW_RUNS;
use regimen_core::series::Fault;
use regimen_core::watch::{self, Attributes, Row};
use uuid::Uuid;

use crate::compare::{self, CompareSettings, Comparison};
use crate::ingest::push::conversion;
use crate::scan::Member;
use crate::store::Watch;
use crate::store::watch::{History, NewRows, NewSeries};
use crate::{Control, Result, Spec, pipeline};

/// A value in the table, and again in its own series with its time and attributes.
const VALUE_BYTES: usize = 160;
/// No series is taken to be longer than this, since a table of more rows mostly stacks many.
const LONGEST: usize = 2_000_000;

pub(crate) fn comparison_memory(rows: usize, columns: usize, spec: &Spec) -> u64 {
    (VALUE_BYTES * rows * columns) as u64 + pipeline::memory_estimate(rows.min(LONGEST), columns.min(2), spec)
}

pub(crate) fn against_watch(
    watch: &Watch,
    (mut histories, mut attributes): (HashMap<Uuid, History>, HashMap<[u8; 8], Attributes>),
    new: NewRows,
    (spec, settings): (&Spec, &CompareSettings),
    control: &Control,
) -> Result<Comparison> {
    attributes.extend(new.attributes()?);
    let mut intake = watch.progress.intake.clone();
    intake.measures.extend(new.series.iter().map(|series| series.about.measure.clone()));
    let member = |series: &NewSeries| {
        let history = histories.remove(&series.about.id(watch.id));
        let (about, mut rows) = history.map_or((series.about.clone(), Vec::new()), |it| (it.about, it.rows));
        let (from, to) = series.about.unit.as_deref().zip(about.unit.as_deref()).unwrap_or_default();
        let convert = conversion(from, to);
        let added = new.of(series, |value| convert.as_ref().map_or(value, |convert| convert(value)));
        // A run that has been pushed already is no part of its own history.
        let key = |row: &Row| (row.time.text().to_string(), row.attributes);
        let own = HashSet::<_>::from_iter(added.iter().map(key));
        rows.retain(|row| !own.contains(&key(row)));
        let marks = rows.iter().map(|_| "").chain(added.iter().map(|_| "new")).collect();
        rows.extend(added);
        let series = watch::series(&rows, &about.measure, &attributes, &about.shared)?;
        let marked = series.attributes().iter().cloned().chain([(NEW_RUNS.into(), marks)]).collect();
        let message = format!("its new runs are in `{from}`, and its history in `{to}`");
        let clash = convert.is_none().then_some(Fault { row: 0, column: 0, message });
        let mut member =
            Member::new(about.name(&intake), series.with_attributes(marked)?.with_faults(Vec::from_iter(clash)));
        member.labels = about.by;
        Ok(member)
    };
    let mut found = compare::run_fleet(new.series.iter().map(member).collect::<Result<_>>()?, spec, settings, control)?;
    found.warnings.splice(..0, new.warnings);
    Ok(found)
}
