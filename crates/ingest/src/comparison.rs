//! Reading for a comparison: a history, with the runs that were sent apart from it after each of its series.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use ndarray::Array2;

use crate::context::{quote, quote_all, quote_first};
use crate::push::{Precedent, Role, conversion};
use crate::{Ingested, Limits, Part, ReadOptions, Reading, fleet};
use regimen_core::compare::{CompareSettings, NEW_RUNS};
use regimen_core::series::{Fault, Times, unit_of};
use regimen_core::{Error, Reason, Result, Series, Spec, updated};

/// Reads a `history` as [`crate::read_fleet`] does, and marks the runs in the `new` files, if any, as those to judge.
pub fn read_comparison(
    history: &[Part],
    new: &[Part],
    by: Option<&[String]>,
    options: &ReadOptions,
    limits: &Limits,
) -> Result<Ingested> {
    limits.check_bytes(history.iter().chain(new).map(|part| part.bytes.len()).sum())?;
    // The new file may lie in the folder of the history.
    let is_new = |part: &&Part| new.iter().any(|it| !it.name.is_empty() && it.borrowed() == part.borrowed());
    let history = Vec::from_iter(history.iter().filter(|part| !is_new(part)).map(Part::borrowed));
    let (mut table, notes) = fleet::read(history.into_iter(), by, options, limits, None)?;
    if notes.is_one_run {
        let run = ("run".to_owned(), Times::from_iter((0..table.series.rows()).map(|_| "1")));
        let attributes = table.series.attributes().iter().cloned().chain([run]).collect();
        table.series = table.series.with_attributes(attributes)?;
        table.reading.options.run = Some("run".into());
        table = Ingested::new(table.series.clone(), table.reading.of(&table.series));
    }
    if new.is_empty() { Ok(table) } else { with_new_runs(table, new, by, options, limits) }
}

/// The second half of that, for a history that has been read.
pub fn with_new_runs(
    history: Ingested,
    new: &[Part],
    by: Option<&[String]>,
    options: &ReadOptions,
    limits: &Limits,
) -> Result<Ingested> {
    let precedent = Precedent::of(&history.reading);
    let read = |by, options| fleet::read(new.iter().map(Part::borrowed), by, options, limits, Some(&precedent));
    let plain = ReadOptions::default();
    // What was said of a table need not fit the output of a harness.
    let read = read(by, options).or_else(|error| match error.reason() {
        Reason::InvalidSetting => read(None, &plain).map_err(|_| error),
        _ => Err(error),
    });
    let (new, _) = read.map_err(|error| Error::new(error.reason(), format!("in the new runs, {error}")))?;
    limits.check_shape(history.series.rows() + new.series.rows(), history.series.columns().len())?;
    join(history, &new)
}

impl ReadOptions {
    /// As [`Self::for_spec`]. With controls, `columns` says only what is judged.
    #[doc(hidden)]
    pub fn for_comparison(self, spec: &Spec, settings: &CompareSettings) -> Self {
        let options = self.for_spec(spec);
        if settings.controls.is_some() { Self { columns: None, ..options } } else { options }
    }
}

impl Precedent {
    /// One build shows too little of how it should be read.
    fn of(history: &Reading) -> Self {
        let roles = [(&history.attributes, Role::Attribute), (&history.columns, Role::Data)];
        let keys = history.options.stacked_by.iter().flat_map(|keys| keys.split(','));
        let keys = Vec::from_iter(keys.map(String::from).filter(|key| history.by.contains(key)));
        Self {
            time_column: history.time_column.clone(),
            date_format: history.options.date_format.clone(),
            decimal: history.options.decimal,
            by: (!keys.is_empty() || history.by.is_empty()).then_some(keys),
            columns: roles.iter().flat_map(|(names, role)| names.iter().map(|name| (name.clone(), *role))).collect(),
        }
    }
}

/// The rows that share their labels, and those with `: ` between.
type Block = (String, Range<usize>);

fn blocks(Ingested { series, reading }: &Ingested) -> Vec<Block> {
    let by = Vec::from_iter(reading.by.iter().filter_map(|name| series.attribute(name)));
    let labels = |row: usize| by.iter().filter_map(move |texts| texts.get(row));
    let starts = Vec::from_iter((1..series.rows()).filter(|&row| labels(row).ne(labels(row - 1))));
    let named = |rows: Range<usize>| (Vec::from_iter(labels(rows.start)).join(": "), rows);
    regimen_core::spans(&starts, 0..series.rows()).into_iter().map(named).collect()
}

/// For each old block, its new one. One name may say more than the other, as with its package or its file before it.
fn pairs(old: &[Block], new: &[Block]) -> Vec<Option<usize>> {
    fn endings(name: &str) -> impl Iterator<Item = &str> {
        [name].into_iter().chain(name.match_indices(": ").map(move |(at, _)| &name[at + 2..]))
    }
    if matches!((old, new), ([(a, _)], [(b, _)]) if a.is_empty() || b.is_empty()) {
        return vec![Some(0)];
    }
    let exact = HashMap::<_, _>::from_iter(old.iter().enumerate().map(|(at, (name, _))| (name.as_str(), at)));
    let mut by_ending = HashMap::new();
    for (at, ending) in old.iter().enumerate().flat_map(|(at, (name, _))| endings(name).map(move |it| (at, it))) {
        by_ending.entry(ending).and_modify(|only| *only = None).or_insert(Some(at));
    }
    let mut claims = vec![Vec::new(); old.len()];
    for (at, (name, _)) in new.iter().enumerate() {
        let shorter = endings(name).find_map(|ending| exact.get(ending).copied());
        let found = shorter.or_else(|| endings(name).find_map(|ending| by_ending.get(ending).copied()).flatten());
        found.into_iter().for_each(|found| claims[found].push(at));
    }
    let settle = |(claims, (name, _)): (Vec<usize>, &Block)| {
        claims.iter().copied().find(|&at| claims.len() == 1 || new[at].0 == *name)
    };
    claims.into_iter().zip(old).map(settle).collect()
}

/// Where a row of the joined table is from.
#[derive(Clone, Copy)]
enum Source<'a> {
    Old(usize),
    /// With a row of its series' history, or else its name.
    New(usize, Result<usize, &'a str>),
}

/// It has the history's columns and labels.
fn join(history: Ingested, new: &Ingested) -> Result<Ingested> {
    let (old_blocks, new_blocks) = (blocks(&history), blocks(new));
    let (Ingested { series: old, mut reading }, later) = (history, &new.series);
    let is_single = old.columns().len() == 1 && later.columns().len() == 1;
    let column = |name: &String| later.columns().iter().position(|own| own == name || is_single);
    let (columns, pairs) = (Vec::from_iter(old.columns().iter().map(column)), pairs(&old_blocks, &new_blocks));
    if pairs.iter().all(Option::is_none) || columns.iter().all(Option::is_none) {
        let names = |blocks: &[Block], series: &Series| match blocks.iter().all(|(name, _)| name.is_empty()) {
            false if pairs.iter().all(Option::is_none) => quote_first(2, blocks.iter().map(|(name, _)| name)),
            _ => quote_all(series.columns()),
        };
        let (new, old) = (names(&new_blocks, later), names(&old_blocks, &old));
        return Err(Error::input(format!("the history has none of the new runs' series, {new}; it has {old}")));
    }

    let mut sources = Vec::new();
    for ((_, rows), pair) in old_blocks.iter().zip(&pairs) {
        let added = pair.iter().flat_map(|&at| new_blocks[at].1.clone());
        sources.extend(rows.clone().map(Source::Old).chain(added.map(|row| Source::New(row, Ok(rows.end - 1)))));
    }
    let paired = BTreeSet::from_iter(pairs.iter().flatten());
    let unpaired = new_blocks.iter().enumerate().filter(|(at, _)| !paired.contains(at));
    sources.extend(unpaired.flat_map(|(_, (name, rows))| rows.clone().map(|row| Source::New(row, Err(name)))));

    let (values, faults) = values(&old, later, &columns, &sources);
    let names = old.attributes().iter().chain(later.attributes()).map(|(name, _)| name);
    let names =
        BTreeSet::from_iter(names.filter(|&name| old.attribute(name).is_some() || !new.reading.by.contains(name)));
    let attribute = |name: &String| {
        let (own, theirs) = (old.attribute(name), later.attribute(name));
        let is_kept = reading.by.contains(name) || own.is_some() && crate::table::names_unit(name);
        let text = |source: &'_ Source<'_>| match *source {
            Source::Old(row) => own?.get(row).map(String::from),
            Source::New(_, Ok(row)) if is_kept => own?.get(row).map(String::from),
            Source::New(_, Err(series)) if reading.by.len() != new.reading.by.len() && reading.by.contains(name) => {
                (reading.by.last() == Some(name)).then(|| series.into())
            }
            Source::New(row, _) => {
                let label = reading.by.iter().position(|own| own == name);
                label.map_or(theirs, |at| later.attribute(&new.reading.by[at]))?.get(row).map(String::from)
            }
        };
        (name.clone(), sources.iter().map(|source| text(source).unwrap_or_default()).collect())
    };
    let marks = sources.iter().map(|source| if let Source::Old(_) = source { "" } else { "new" });
    let attributes = names.into_iter().filter(|&name| name != NEW_RUNS).map(attribute);
    let attributes = attributes.chain([(NEW_RUNS.into(), marks.collect())]).collect();
    let mut series = Series::new(values, old.columns().to_vec())?.with_attributes(attributes)?.with_faults(faults);
    if old.times().is_some() {
        let time = |source: &Source<'_>| match *source {
            Source::Old(row) => old.time(row),
            Source::New(row, _) => later.time(row),
        };
        series = series.with_times(sources.iter().map(|source| time(source).unwrap_or_default()).collect())?;
    }

    let told = |warnings: &[String]| Vec::from_iter(warnings.iter().map(|it| format!("in the new runs, {it}")));
    let own = Vec::from_iter(
        new.reading
            .warnings
            .iter()
            .filter(|it| new.reading.unread.contains(it) || !reading.warnings.contains(it))
            .cloned(),
    );
    reading.warnings.extend(told(&own));
    // What the history lacks can leave a series unjudged, but hides nothing in the new runs.
    reading.unread = told(&new.reading.unread);
    let options = updated!(ReadOptions {
        run: reading.options.run.clone().or(new.reading.options.run.clone()),
        ..reading.options.clone()
    });
    let reading = Reading { options, ..reading }.of(&series);
    Ok(Ingested::new(series, reading))
}

/// In the units of the history. `columns` are those of the `new` table for each of its own.
fn values(old: &Series, new: &Series, columns: &[Option<usize>], sources: &[Source<'_>]) -> (Array2<f64>, Vec<Fault>) {
    let (mut values, mut faults) = (Array2::from_elem((sources.len(), columns.len()), f64::NAN), Vec::new());
    let unit = |series: &Series, row: usize, column: usize| {
        unit_of(&series.columns()[column], &series.attributes_at(row)).map(String::from)
    };
    let fault = |series: &Series, row: usize, column: usize| {
        let first = series.faults().partition_point(|fault| fault.row < row);
        let mut own = series.faults()[first..].iter().take_while(|fault| fault.row == row);
        own.find(|fault| fault.column == column).map(|fault| fault.message.clone())
    };
    for ((row, column), value) in values.indexed_iter_mut() {
        let message = match (sources[row], columns[column]) {
            (Source::Old(from), _) => {
                *value = old.values()[[from, column]];
                fault(old, from, column)
            }
            (Source::New(from, history), Some(theirs)) => {
                let units = unit(new, from, theirs).zip(history.ok().and_then(|row| unit(old, row, column)));
                let (from_unit, to_unit) = units.unwrap_or_default();
                let convert = conversion(&from_unit, &to_unit);
                *value = convert.as_ref().map_or(f64::NAN, |convert| convert(new.values()[[from, theirs]]));
                let clash =
                    || format!("its new runs are in {}, and its history in {}", quote(&from_unit), quote(&to_unit));
                fault(new, from, theirs).map(|it| format!("in the new runs, {it}")).or(convert.is_none().then(clash))
            }
            (Source::New(..), None) => None,
        };
        faults.extend(message.map(|message| Fault { row, column, message }));
    }
    (values, faults)
}
