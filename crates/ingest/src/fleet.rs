//! Reading for a scan: one table in which every series keeps its own rows.

use std::collections::BTreeSet;

use ndarray::Array2;

use crate::context::{Context, quote, tidy};
use crate::push::{Notes, Precedent};
use crate::table::distinct;
use crate::{Format, Ingested, Input, Limits, Part, ReadOptions, Reading, Sent, finish, one_file};
use regimen_core::series::{Fault, Times};
use regimen_core::time::{Time, Zone};
use regimen_core::{Error, Reason, Result, Series, updated};

/// The most warnings of several files, of which there may be thousands with the same.
const MOST_WARNINGS: usize = 20;

/// What the results of benchmarks are called beside other files.
const HISTORY: &str = "benchmarks";

/// Reads files whose series are to be scanned. Stacked series, which the columns `by` tell apart, stay one under another,
/// and so do files, but for those that are runs of benchmarks. The reading's `by` names the attributes that then hold their labels.
pub fn read_fleet(parts: &[Part], by: Option<&[String]>, options: &ReadOptions, limits: &Limits) -> Result<Ingested> {
    read(parts.iter().map(Part::borrowed), by, options, limits, None).map(|(table, _)| table)
}

pub(super) fn read<'a>(
    sent: impl Sent<'a>,
    by: Option<&[String]>,
    options: &ReadOptions,
    limits: &Limits,
    precedent: Option<&Precedent>,
) -> Result<(Ingested, Notes)> {
    let stacked_by = by.map(|by| by.join(",")).or_else(|| options.stacked_by.clone());
    let options = updated!(ReadOptions { stacked_by, ..options.clone() });
    let for_scan = || Ok::<_, Error>(Context { by: Some(Vec::new()), precedent, ..Context::new(&options, limits)? });
    let mut whole = for_scan()?;
    let Input { history, others } = Input::of(sent, &mut whole)?;
    let has_other_files = others.len() + usize::from(history.is_some()) > 1;
    let read = |read: &dyn Fn(&mut Context) -> Result<(Format, Series)>| {
        let mut context = Context { has_other_files, ..for_scan()? };
        let (format, series) = read(&mut context)?;
        let notes = std::mem::take(&mut context.notes);
        Ok::<_, Error>((finish(format, series, context), notes))
    };
    let benchmarks = history.iter().map(|history| (HISTORY, read(&|context| history.read(context))));
    let tables = others.iter().map(|file| (file.name.as_str(), read(&|context| one_file(file, context))));
    let (mut files, mut notes, mut names, mut size) = (Vec::new(), Vec::new(), Vec::new(), [0; 2]);
    for (name, outcome) in benchmarks.chain(tables) {
        let (file, own) = match outcome {
            Ok(read) => read,
            // A folder of results may hold anything else.
            Err(error) if history.is_some() && !files.is_empty() && error.reason() != Reason::TooLarge => {
                if whole.unread.len() < MOST_WARNINGS {
                    whole.miss(format!("left out {}, which cannot be read: {error}", quote(name)));
                }
                continue;
            }
            Err(error) if has_other_files => {
                return Err(Error::new(error.reason(), format!("in {}, {error}", quote(name))));
            }
            Err(error) => return Err(error),
        };
        if has_other_files {
            let series = &file.series;
            let texts = series.attributes().iter().map(|(_, texts)| texts).chain(series.times());
            let text = texts.flat_map(Times::iter).map(str::len).sum::<usize>() + series.rows() * name.len();
            size = [size[0] + series.values().len(), size[1] + text * series.columns().len()];
            limits.check_rows(size[0]).and(limits.check_bytes(size[1]))?;
        }
        files.push(file);
        notes.push(own);
        names.push(tidy(name, 1000));
    }
    let (mut table, notes) = match files.len() {
        1 => (files.remove(0), notes.remove(0)),
        _ => stack(&files, &distinct(names), notes, Context::new(&options, limits)?)?,
    };
    table.reading.warnings.splice(..0, whole.warnings);
    table.reading.unread.splice(..0, whole.unread);
    Ok((table, notes))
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
    for (Notes { learnt, units, .. }, file) in notes.into_iter().zip(names) {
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
    let told = |of: fn(&Reading) -> &Vec<String>| {
        let mut seen = BTreeSet::new();
        let all = files.iter().zip(names).flat_map(|(file, name)| of(&file.reading).iter().map(move |it| (it, name)));
        let all = all.filter(|(warning, _)| seen.insert(*warning)).take(MOST_WARNINGS);
        Vec::from_iter(all.map(|(warning, name)| format!("in {}, {warning}", quote(name))))
    };
    (context.warnings, context.unread) = (told(|reading| &reading.warnings), told(|reading| &reading.unread));
    let untold = Vec::from_iter(context.unread.iter().filter(|it| !context.warnings.contains(it)).cloned());
    context.warnings.extend(untold);
    match Vec::from_iter(BTreeSet::from_iter(files.iter().map(|file| file.series.time_zone())))[..] {
        [only] => context.zone = only.map(Zone::named).transpose()?,
        _ => context.warn("the files differ in their time zones, so none was taken; see `time_zone`"),
    }
    (context.used, context.by) = (context.options.clone(), Some(by));
    context.used.run = first.reading.options.run.clone();
    Ok((finish(first.reading.format, series.with_faults(faults), context), stacked))
}
