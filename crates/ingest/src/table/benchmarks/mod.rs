//! The results of benchmarks, as their harnesses save them. Each format tells a [`Log`] of its measurements, and the runs
//! of all the files are one [`History`].

mod asv;
mod benchmarkdotnet;
mod criterion;
mod custom;
mod failures;
mod go;
mod google;
mod history;
mod hyperfine;
mod jmh;
mod libtest;
mod log;
mod pytest;

use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet};

use memchr::memmem;

use super::json::{self, Json};
use super::names::names_only_time;
use super::{distinct, text};
use crate::Format;
use crate::context::Context;
use crate::files::File;
use crate::push::Role;
pub(crate) use history::History;
use log::Log;
use regimen_core::preprocess::names_run;
use regimen_core::{Reason, Result};

/// Marks are sought in this many bytes at each end of a file. A log may start with the whole of a build.
const EDGE_BYTES: usize = 1 << 15;

/// A harness's CSV has no more columns than this.
const MOST_FIELDS: usize = 200;

const HARNESSES: [&[Form]; 10] = [
    pytest::FORMS,
    google::FORMS,
    jmh::FORMS,
    hyperfine::FORMS,
    benchmarkdotnet::FORMS,
    asv::FORMS,
    custom::FORMS,
    criterion::FORMS,
    libtest::FORMS,
    go::FORMS,
];

/// Files that a harness saves beside its results, and that hold none.
const COMPANIONS: [(Format, &[&str]); 2] = [
    (Format::Asv, &["machine.json", "benchmarks.json"]),
    (Format::Criterion, &["benchmark.json", "estimates.json", "sample.json", "tukey.json", "raw.csv"]),
];

/// One way in which a harness saves results.
struct Form {
    format: Format,
    /// Only a file that has this is read. It is of this form if it then gives a result.
    mark: &'static str,
    read: Reader,
}

enum Reader {
    /// Of a document, which is a run.
    Json(fn(Json, &mut Log) -> Option<()>),
    /// Of a row of CSV. Each header starts with the mark, and starts a run.
    Row(fn(&Fields, &mut Log) -> Option<()>),
    /// Of what was printed.
    Text(fn(&str, &mut Log)),
}

/// Names and their texts.
struct Fields<'a>(Vec<(Cow<'a, str>, Cow<'a, str>)>);

impl Fields<'_> {
    fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(own, text)| own == name && !text.is_empty()).map(|(_, text)| text.as_ref())
    }

    fn number(&self, name: &str) -> Option<f64> {
        self.get(name)?.parse().ok()
    }

    /// Those whose names start so, without that.
    fn under<'s>(&'s self, start: &'s str) -> impl Iterator<Item = (&'s str, &'s str)> {
        self.0.iter().filter_map(move |(name, text)| Some((name.strip_prefix(start)?, text.as_ref())))
    }
}

/// A benchmark's name with its parameters: `parse(size=10, mode=fast)`.
fn with_parameters(name: &str, parameters: impl Iterator<Item = (impl AsRef<str>, impl AsRef<str>)>) -> String {
    let given = parameters.filter(|(_, text)| !text.as_ref().is_empty()).take(MOST_FIELDS);
    let spelt = Vec::from_iter(given.map(|(name, text)| format!("{}={}", name.as_ref(), text.as_ref())));
    if spelt.is_empty() { name.into() } else { format!("{name}({})", spelt.join(", ")) }
}

/// The history that some of these files hold, and the other files.
pub(crate) fn gather<'f>(files: Vec<File<'f>>, context: &Context) -> Result<(Option<History>, Vec<File<'f>>)> {
    if files.len() == 1 && is_asked_for_as_table(context) {
        return Ok((None, files));
    }
    let paths = distinct_paths(&files);
    let by_path = BTreeMap::from_iter(paths.iter().map(String::as_str).zip(files.iter().map(|file| &*file.bytes)));
    let (mut log, mut taken) = (Log::new(&by_path, context.limits), Vec::new());
    for (file, path) in files.iter().zip(&paths) {
        taken.push(read(&file.bytes, path, &mut log, context)?);
    }
    let Some(mut history) = log.into_history() else { return Ok((None, files)) };
    let companions = Vec::from_iter(COMPANIONS.iter().filter(|it| history.has(it.0)).flat_map(|(_, names)| *names));
    let ending = |path| split(path).1.rsplit_once('.').map(|(_, ending)| ending);
    let endings = HashSet::<_>::from_iter(paths.iter().zip(&taken).filter(|it| *it.1).map(|(path, _)| ending(path)));
    let mut others = Vec::new();
    for ((file, path), is_taken) in files.into_iter().zip(&paths).zip(taken) {
        if is_taken || companions.contains(&&split(path).1) {
            continue;
        }
        // A build that broke, or a job that was stopped, leaves such a file among its results.
        if endings.contains(&ending(path)) && !file.is_document() {
            history.add_blank(path);
        } else {
            others.push(file);
        }
    }
    Ok((Some(history), others))
}

/// Files that were uploaded together may share a name.
fn distinct_paths(files: &[File]) -> Vec<String> {
    let paths = Vec::from_iter(files.iter().map(|file| file.name.replace('\\', "/")));
    if HashSet::<_>::from_iter(&paths).len() == paths.len() { paths } else { distinct(paths) }
}

/// A path's folder with its last slash, and the rest.
fn split(path: &str) -> (&str, &str) {
    path.split_at(path.rfind('/').map_or(0, |slash| slash + 1))
}

/// Whether the caller speaks of a file's own keys or lines, or a watch has so far read them.
fn is_asked_for_as_table(context: &Context) -> bool {
    let options = context.options;
    let is_other = |name: &str| name != "none" && !history::COLUMNS.contains(&name);
    let measures = options.columns.iter().flatten().filter(|_| context.by.is_some());
    let earlier = context.precedent.iter().flat_map(|it| &it.columns).filter(|(_, role)| **role == Role::Data);
    let mut names = options.time_column.iter().chain(&options.stacked_by).chain(measures).chain(earlier.map(|it| it.0));
    names.any(|names| names.split(',').any(is_other))
        || options.variable.is_some()
        || options.separator.is_some()
        || options.skip_rows.is_some()
}

/// Whether a file was of some harness.
fn read(bytes: &[u8], path: &str, log: &mut Log, context: &Context) -> Result<bool> {
    let has = |bytes: &[u8], form: &Form| {
        let (head, rest) = bytes.split_at(bytes.len().min(EDGE_BYTES));
        let tail = &bytes[bytes.len() - rest.len().saturating_add(form.mark.len()).min(EDGE_BYTES).min(bytes.len())..];
        [head, tail].iter().any(|edge| memmem::find(edge, form.mark.as_bytes()).is_some())
    };
    let forms = || HARNESSES.into_iter().flatten();
    // PowerShell redirects output as UTF-16.
    if !bytes.starts_with(&[0xff, 0xfe]) && !forms().any(|form| has(bytes, form)) {
        return Ok(false);
    }
    let Ok(text) = text::decode(bytes, &mut Context::new(context.options, context.limits)?) else { return Ok(false) };
    let json = json::within(&text).map(|json| json::valid(json, context.limits)).transpose();
    let json = json.or_else(|error| if error.reason() == Reason::TooLarge { Err(error) } else { Ok(None) })?;
    for form in forms().filter(|form| has(text.as_bytes(), form)) {
        log.open(form.format, path);
        let is_read = match (&form.read, &json) {
            (Reader::Json(read), Some(json)) => documents(json, *read, log).is_some(),
            (Reader::Json(_), None) => false,
            (Reader::Row(read), _) => rows(&text, form.mark, *read, log).is_some() && log.has_measured(),
            (Reader::Text(read), _) => (read(&unstamped(&text), log), log.has_measured()).1,
        };
        if log.close(is_read)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A log without the time that GitHub Actions puts before each line.
fn unstamped(text: &str) -> Cow<'_, str> {
    let is_stamp = |word: &str| word.len() > 20 && word.ends_with('Z') && crate::time::is_time(word);
    let rest = |line| str::split_once(line, ' ').filter(|(first, _)| is_stamp(first)).map(|(_, rest)| rest);
    rest(text).map_or(text.into(), |_| text.split_inclusive('\n').map(|line| rest(line).unwrap_or(line)).collect())
}

/// Documents one after another, or in a list. A script may have added the commit and the time to each.
fn documents(text: &str, read: fn(Json, &mut Log) -> Option<()>, log: &mut Log) -> Option<()> {
    let mut run = |document: Json| {
        let first = |keys: &[&str]| keys.iter().find_map(|key| document.string(key));
        log.end_run();
        log.about = Default::default();
        log.about.commit = first(&["commit", "sha"]);
        log.about.time = first(&["timestamp", "date", "time"]);
        read(document, log)
    };
    json::values(text).try_for_each(|it| run(it).or_else(|| it.list()?.try_for_each(&mut run)))
}

fn rows(text: &str, mark: &str, read: fn(&Fields, &mut Log) -> Option<()>, log: &mut Log) -> Option<()> {
    let start = text.match_indices(mark).find(|&(at, _)| at == 0 || text[..at].ends_with('\n'))?.0;
    let separator = mark.bytes().find(|byte| b",;".contains(byte))?;
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.has_headers(false).flexible(true).delimiter(separator).from_reader(&text.as_bytes()[start..]);
    let mut header = csv::StringRecord::new();
    for record in reader.into_records() {
        let record = record.ok().filter(|record| record.len() <= MOST_FIELDS)?;
        if header.is_empty() || record.iter().take(2).eq(header.iter().take(2)) {
            // With a commit or a date beside each row, it is a table that someone has kept.
            let is_kept = record.iter().any(|name| names_run(name) || name != "time_unit" && names_only_time(name));
            header = Some(record).filter(|_| !is_kept)?;
            log.end_run();
        } else if record.len() > 1 {
            let fields = header.iter().zip(&record).map(|(name, text)| (name.into(), text.into()));
            read(&Fields(fields.collect()), log).unwrap_or_else(|| log.fail(&record[0], "its row is not sound"));
        }
    }
    Some(())
}
