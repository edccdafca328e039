//! Reading for a scan: one table in which every series keeps its own rows.

use std::collections::BTreeSet;

use ndarray::Array2;

use crate::context::{Context, quote, tidy};
use crate::push::{Notes, Precedent};
use crate::table::distinct;
use crate::{Ingested, Limits, Part, ReadOptions, finish, one_file};
use regimen_core::series::{Fault, Times};
use regimen_core::time::{Time, Zone};
use regimen_core::{Error, Result, Series, updated};

/// The most warnings of several files, of which there may be thousands with the same.
const MOST_WARNINGS: usize = 20;

/// Reads files whose series are to be scanned. Stacked series, which the columns `by` tell apart, stay one under another,
/// and so do files. The reading's `by` names the attributes that then hold their labels.
pub fn read_fleet(parts: &[Part], by: Option<&[String]>, options: &ReadOptions, limits: &Limits) -> Result<Ingested> {
    read(parts, by, options, limits, None).map(|(table, _)| table)
}

pub(super) fn read(
    parts: &[Part],
    by: Option<&[String]>,
    options: &ReadOptions,
    limits: &Limits,
    precedent: Option<&Precedent>,
) -> Result<(Ingested, Notes)> {
    limits.check_bytes(parts.iter().map(|part| part.bytes.len()).sum())?;
    let stacked_by = by.map(|by| by.join(",")).or_else(|| options.stacked_by.clone());
    let options = updated!(ReadOptions { stacked_by, ..options.clone() });
    let read = |part: &Part| {
        let mut context = Context {
            by: Some(Vec::new()),
            has_other_files: parts.len() > 1,
            precedent,
            ..Context::new(&options, limits)?
        };
        let (format, series) = one_file(&part.bytes, 0, &mut context)?;
        let notes = std::mem::take(&mut context.notes);
        Ok::<_, Error>((finish(format, series, context), notes))
    };
    let (mut files, mut notes, mut size) = (Vec::new(), Vec::new(), [0; 2]);
    for part in parts {
        let within = |error: Error| Error::new(error.reason(), format!("in {}, {error}", quote(&part.name)));
        let (file, own) = read(part).map_err(|error| if parts.len() > 1 { within(error) } else { error })?;
        if parts.len() == 1 {
            return Ok((file, own));
        }
        let series = &file.series;
        let texts = series.attributes().iter().map(|(_, texts)| texts).chain(series.times());
        let text = texts.flat_map(Times::iter).map(str::len).sum::<usize>() + series.rows() * part.name.len();
        size = [size[0] + series.values().len(), size[1] + text * series.columns().len()];
        limits.check_rows(size[0]).and(limits.check_bytes(size[1]))?;
        files.push(file);
        notes.push(own);
    }
    let names = distinct(parts.iter().map(|part| tidy(&part.name, 1000)).collect());
    stack(&files, &names, notes, Context::new(&options, limits)?)
}

/// Every column of every file, one under another.
fn stack(files: &[Ingested], names: &[String], notes: Vec<Notes>, mut context: Context) -> Result<(Ingested, Notes)> {
    let first = files.first().ok_or_else(|| Error::input("the input holds no file"))?;
    let columns = |at: usize| (0..files[at].series.columns().len()).map(move |column| (at, column));
    let rows = |(at, column): (usize, usize)| (0..files[at].series.rows()).map(move |row| (at, column, row));
    let cells = || (0..files.len()).flat_map(columns).flat_map(rows);
    let all = |of: fn(&Ingested) -> &Vec<String>| BTreeSet::from_iter(files.iter().flat_map(of).cloned());
    let known = Vec::from_iter(all(|file| &file.reading.attributes));
    context.limits.check_shape(cells().count(), known.len())?;

    let attribute = |name: &String| {
        let own = Vec::from_iter(files.iter().map(|file| file.series.attributes().iter().find(|(it, _)| it == name)));
        (
            name.clone(),
            cells().map(|(at, _, row)| own[at].and_then(|(_, texts)| texts.get(row)).unwrap_or("")).collect(),
        )
    };
    let mut attributes: Vec<(String, Times)> = known.iter().map(attribute).collect();
    // The table may have a `file` or a `column` of its own.
    let ours = distinct([&known[..], &["file".into(), "column".into()]].concat()).split_off(known.len());
    let mut by = Vec::from_iter([ours[0].clone()].into_iter().chain(all(|file| &file.reading.by)));
    attributes.push((ours[0].clone(), cells().map(|(at, ..)| &names[at]).collect()));
    if files.iter().any(|file| file.series.columns().len() > 1) {
        attributes
            .push((ours[1].clone(), cells().map(|(at, column, _)| &files[at].series.columns()[column]).collect()));
        by.push(ours[1].clone());
    }

    let values = Vec::from_iter(cells().map(|(at, column, row)| [files[at].series.values()[[row, column]]]));
    let name = if let [only] = first.series.columns() { only.clone() } else { "value".into() };
    let mut stacked = Notes::default();
    for (Notes { learnt, units }, file) in notes.into_iter().zip(names) {
        stacked.learnt = stacked.learnt.followed_by(learnt);
        for mut unit in units {
            let column = std::mem::replace(&mut unit.column, name.clone());
            unit.labels.extend(ours.iter().cloned().zip([file.clone(), column]));
            stacked.units.push(unit);
        }
    }
    let mut series = Series::new(Array2::from(values), vec![name])?.with_attributes(attributes)?;
    if files.iter().any(|file| file.series.times().is_some()) {
        let texts = cells().map(|(at, _, row)| files[at].series.time(row).unwrap_or("")).collect();
        let parsed = cells().map(|(at, _, row)| *files[at].series.parsed_times().get(row).unwrap_or(&Time::Label));
        series = series.with_parsed_times(texts, parsed.collect())?;
    }
    let (mut faults, mut start) = (Vec::new(), 0);
    for (Ingested { series, .. }, name) in files.iter().zip(names) {
        faults.extend(series.faults().iter().map(|Fault { row, column, message }| Fault {
            row: start + column * series.rows() + row,
            column: 0,
            message: format!("in {}, {message}", quote(name)),
        }));
        start += series.values().len();
    }
    let mut seen = BTreeSet::new();
    let warnings =
        files.iter().zip(names).flat_map(|(file, name)| file.reading.warnings.iter().map(move |it| (it, name)));
    let warnings = warnings.filter(|(warning, _)| seen.insert(*warning)).take(MOST_WARNINGS);
    context.warnings = warnings.map(|(warning, name)| format!("in {}, {warning}", quote(name))).collect();
    match Vec::from_iter(BTreeSet::from_iter(files.iter().map(|file| file.series.time_zone())))[..] {
        [only] => context.zone = only.map(Zone::named).transpose()?,
        _ => context.warn("the files differ in their time zones, so none was taken; see `time_zone`"),
    }
    (context.used, context.by) = (context.options.clone(), Some(by));
    Ok((finish(first.reading.format, series.with_faults(faults), context), stacked))
}
