//! What a history lacks. Only what its latest round of runs lacks leaves its result open; but runs that are added to a
//! history are all new.

use std::collections::{HashMap, HashSet};

use super::log::Run;
use crate::context::{Context, quote, quote_all};
use crate::images::natural_order;
use regimen_core::{Error, Result};

/// The failures that one warning names.
const MOST_FAILURES: usize = 5;

/// `series` are their names, and which of them each run has.
pub(super) fn tell(
    runs: &[Run],
    labels: &[String],
    (names, of_runs): (&[String], &[Vec<usize>]),
    context: &mut Context,
) -> Result<()> {
    // A build may call several harnesses. Its runs are those, from the last one back, in which no series comes twice.
    let mut latest = HashSet::new();
    let is_new = |series: &&Vec<usize>| {
        let is_new = !series.iter().any(|it| latest.contains(it));
        latest.extend(series.iter().copied().filter(|_| is_new));
        is_new
    };
    let first = runs.len() - of_runs.iter().rev().take_while(is_new).count();
    let mut measured = HashMap::new();
    for (at, run) in runs.iter().enumerate().skip(first) {
        let subjects =
            run.measurements.iter().flat_map(|it| [&*it.package, it.name.split(": ").next().unwrap_or_default()]);
        measured.extend(subjects.map(|subject| (subject, at)));
    }

    let mut seen = HashSet::new();
    let all = runs.iter().enumerate().rev().flat_map(|(at, run)| run.failures.iter().map(move |it| (at, it)));
    let is_open = |&(at, [name, _]): &(usize, &[String; 2])| {
        context.precedent.is_some() || at >= first && measured.get(&**name).is_none_or(|&it| it <= at)
    };
    let (open, earlier): (Vec<_>, Vec<_>) = all.filter(|(_, [name, _])| seen.insert(name)).partition(is_open);
    let spell = |failures: &[(usize, &[String; 2])]| {
        let one = |&(at, [name, cause]): &(usize, &[String; 2])| {
            let cause = if cause.is_empty() { String::new() } else { format!(" ({cause})") };
            let place = if labels[at].is_empty() { String::new() } else { format!(" in run {}", quote(&labels[at])) };
            format!("{}{cause}{place}", quote(name))
        };
        let more = failures.len().saturating_sub(MOST_FAILURES);
        let more = if more > 0 { format!(" and {more} more") } else { String::new() };
        Vec::from_iter(failures.iter().take(MOST_FAILURES).map(one)).join(", ") + &more
    };
    if names.is_empty() {
        return Err(Error::input(format!("no benchmark gave a result: {}", spell(&open))));
    }
    if !open.is_empty() {
        context.miss(format!("benchmarks failed: {}", spell(&open)));
    }
    if !earlier.is_empty() {
        context.warn(format!("benchmarks failed in earlier runs: {}", spell(&earlier)));
    }
    let absent = Vec::from_iter(of_runs.iter().rev().flatten().filter(|&&series| latest.insert(series)));
    if !absent.is_empty() {
        context.warn(format!("the latest run lacks {}", quote_all(absent.into_iter().map(|&series| &names[series]))));
    }
    Ok(())
}

/// Of files that hold no result. One is old only if its name says so.
pub(super) fn tell_of_blanks(paths: &[String], runs: &[Run], context: &mut Context) {
    let last = runs.last().map_or("", |run| &run.file);
    let has_old = context.precedent.is_none() && runs.is_sorted_by(|a, b| natural_order(&a.file, &b.file).is_le());
    let (old, open): (Vec<_>, Vec<_>) = paths.iter().partition(|path| has_old && natural_order(path, last).is_lt());
    if !open.is_empty() {
        context.miss(format!("no result can be read in {}", quote_all(open)));
    }
    if !old.is_empty() {
        context.warn(format!("no result can be read in some earlier files: {}", quote_all(old)));
    }
}
