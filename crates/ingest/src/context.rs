//! What every stage of the reader is given, and where it notes what it did.

use std::fmt::Display;

use super::push::{Notes, Precedent};
use super::{Limits, ReadOptions};
use regimen_core::spec::nearest;
use regimen_core::time::Zone;
use regimen_core::{Error, Result};

/// The most characters of a cell, and the most names of a list, that a message quotes.
const QUOTED_CHARS: usize = 60;
const QUOTED_NAMES: usize = 8;

/// One reading in progress.
pub(super) struct Context<'a> {
    pub(super) options: &'a ReadOptions,
    pub(super) limits: &'a Limits,
    /// The settings that had a part in it, given or guessed.
    pub(super) used: ReadOptions,
    pub(super) ignored_columns: Vec<String>,
    pub(super) warnings: Vec<String>,
    pub(super) unread: Vec<String>,
    /// Whether the format has no fill values.
    pub(super) is_exact: bool,
    /// Whether it gives several samples at a time.
    pub(super) has_samples: bool,
    /// The memory that attributes take so far.
    pub(super) attribute_bytes: usize,
    /// For a scan, which keeps stacked series apart: the columns that were found to tell them apart.
    pub(super) by: Option<Vec<String>>,
    /// Whether that scan has series besides this file's.
    pub(super) has_other_files: bool,
    /// The one that was given, or else the file's own.
    pub(super) zone: Option<Zone>,
    /// For a watch: how its earlier pushes were read, and what this one shows.
    pub(super) precedent: Option<&'a Precedent>,
    pub(super) notes: Notes,
    /// For a scan: the unit of a table's column, in the series with this number or in all.
    pub(super) units: Vec<(Option<usize>, usize, String)>,
}

impl<'a> Context<'a> {
    pub(super) fn new(options: &'a ReadOptions, limits: &'a Limits) -> Result<Self> {
        let (used, ignored_columns, warnings, attribute_bytes, by, has_other_files) = Default::default();
        let zone = options.time_zone.as_deref().map(Zone::named).transpose()?;
        let (unread, is_exact, has_samples, precedent, notes, units) = Default::default();
        Ok(Self {
            options,
            limits,
            used,
            ignored_columns,
            warnings,
            unread,
            is_exact,
            has_samples,
            attribute_bytes,
            by,
            has_other_files,
            zone,
            precedent,
            notes,
            units,
        })
    }

    pub(super) fn note_unit(&mut self, series: Option<usize>, column: usize, unit: &str) {
        self.units.extend((self.by.is_some() && !unit.is_empty()).then(|| (series, column, unit.into())));
    }

    pub(super) fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// Warns that data was not read, or is not all there.
    pub(super) fn miss(&mut self, warning: String) {
        self.unread.push(warning.clone());
        self.warn(warning);
    }

    /// Warns of what was done to some columns, each by its name. Those with the same note share a warning.
    pub(super) fn warn_of_columns(&mut self, mut notes: Vec<(String, &String)>) {
        notes.sort_by(|a, b| a.0.cmp(&b.0));
        let mut groups = notes.chunk_by(|a, b| a.0 == b.0);
        for group in groups.by_ref().take(QUOTED_NAMES) {
            self.warn(format!("in {}, {}", quote_all(group.iter().map(|(_, name)| name)), group[0].0));
        }
        let others = quote_all(groups.flatten().map(|(_, name)| name));
        self.warnings.extend((!others.is_empty()).then(|| format!("the like was done in {others}")));
    }
}

/// Users' text on one line and without control characters, which databases and headers refuse.
pub(super) fn tidy(text: &str, most_chars: usize) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    let mut chars = words.flat_map(|word| std::iter::once(' ').chain(word.chars())).skip(1);
    let mut line: String = chars.by_ref().take(most_chars).collect();
    line.extend(chars.next().map(|_| '…'));
    line
}

/// Users' text as a message shows it.
pub(super) fn quote(text: impl Display) -> String {
    format!("`{}`", tidy(&text.to_string(), QUOTED_CHARS))
}

/// The first few of some names, as a message shows them.
pub(super) fn quote_all(names: impl IntoIterator<Item = impl Display>) -> String {
    quote_first(QUOTED_NAMES, names)
}

pub(super) fn quote_first(most: usize, names: impl IntoIterator<Item = impl Display>) -> String {
    let mut names = names.into_iter();
    let shown = names.by_ref().take(most).map(quote).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// The position among `names` of the one that `setting` asks for. Capitals matter only if two differ in no more.
pub(super) fn find(setting: &str, wanted: &str, names: &[String]) -> Result<usize> {
    let tidied = tidy(wanted, usize::MAX);
    let exact = names.iter().position(|name| name == wanted || *name == tidied);
    // A predictor looks for its recordings again, by the name as it was given.
    let is_alike = |name: &String| name.eq_ignore_ascii_case(&tidied) && setting != "recording";
    exact.or_else(|| names.iter().position(is_alike)).ok_or_else(|| {
        let near = nearest(wanted, names.iter().map(String::as_str)).map(quote).unwrap_or_default();
        let (wanted, all) = (quote(wanted), quote_all(names));
        Error::setting(setting, format_args!("names {wanted}, which the input lacks; the nearest is {near}, of {all}"))
    })
}

/// The positions among `names` of those that the `columns` setting asks for, each once.
pub(super) fn find_columns(wanted: &[String], names: &[String]) -> Result<Vec<usize>> {
    if wanted.is_empty() {
        return Err(Error::setting("columns", "must name at least one column"));
    }
    let known: std::collections::HashMap<_, _> = names.iter().zip(0..).collect();
    let position =
        |name: &String| known.get(name).map_or_else(|| find("columns", name, names), |&position| Ok(position));
    let mut positions = wanted.iter().map(position).collect::<Result<Vec<_>>>()?;
    let mut seen = vec![false; names.len()];
    positions.retain(|&position| !std::mem::replace(&mut seen[position], true));
    Ok(positions)
}

/// Makes a decoder's complaint into the error for a damaged file of this `kind`.
pub(super) fn damaged<E: Display>(kind: &str) -> impl Fn(E) -> Error {
    move |cause| Error::input(format!("the {kind} is damaged or unsupported: {}", tidy(&cause.to_string(), 200)))
}
