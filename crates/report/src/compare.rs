//! A comparison for people: as aligned text, or as Markdown for a comment on a pull request.

use std::collections::BTreeMap;

use regimen_core::compare::{ComparedSeries, Comparison};
use regimen_core::preprocess::names_run;
use regimen_core::series::unit_of;

use crate::markdown::{LINES_SHOWN, bullets, code, folded, grid, message, notes, rest, unread};
use crate::terminal::{printable, table, with_short_hashes};
use crate::wording::{extent, interval, pair_within};

const HEADINGS: [&str; 6] = ["series", "change", "90% interval", "expected → observed", "unit", "confidence"];
/// Which of those hold the caller's text.
const IS_TEXT: [bool; 6] = [true, false, false, false, true, false];
/// The series that are named with each reason why they were not judged.
const NAMES_SHOWN: usize = 3;
/// A difference under this share of its interval is none.
const NEGLIGIBLE: f64 = 0.02;

/// What is not folded away, in order. Each section has a title, and a verb for the verdict.
const CHANGED: [(&str, &str, Option<bool>); 3] =
    [("Worse", "got worse", Some(true)), ("Changed", "changed", None), ("Better", "got better", Some(false))];

/// For a terminal.
pub fn text(comparison: &Comparison) -> String {
    let section = |(title, series): (&str, Vec<&ComparedSeries>)| {
        let (lines, more) = lines(&series);
        format!("\n{title}\n{}{}", table(HEADINGS, lines.into_iter()), rest(more, "  "))
    };
    let mut text = headline(comparison, printable) + "\n";
    text.extend(changed(comparison).map(|(title, _, series)| section((title, series))));
    let reasons = reasons(comparison, printable, printable);
    if !reasons.is_empty() {
        let shown = String::from_iter(reasons.iter().take(LINES_SHOWN).map(|line| format!("  {line}\n")));
        text += &format!("\nCannot tell\n{shown}{}", rest(reasons.len().saturating_sub(LINES_SHOWN), "  "));
    }
    text.extend(passed(comparison).map(section));
    text
}

/// In GitHub's dialect, with the caller's text as code.
pub fn markdown(comparison: &Comparison) -> String {
    let table = |series: &[&ComparedSeries]| {
        let (lines, more) = lines(series);
        grid(HEADINGS, IS_TEXT, &lines) + &rest(more, "\n")
    };
    let mut text = format!("**{}**\n{}", headline(comparison, code), unread(&comparison.unread));
    text.extend(changed(comparison).map(|(title, _, series)| format!("\n#### {title}\n\n{}", table(&series))));
    let reasons = reasons(comparison, code, message);
    if !reasons.is_empty() {
        text += &format!("\n#### Cannot tell\n\n{}", bullets(reasons.into_iter()));
    }
    text.extend(
        passed(comparison).map(|(title, series)| folded(&format!("{title}: {}", series.len()), &table(&series))),
    );
    text + &notes(comparison.warnings.iter().filter(|warning| !comparison.unread.contains(warning)))
}

/// The verdict. `quoted` keeps the caller's text as text.
#[doc(hidden)]
pub fn headline(comparison: &Comparison, quoted: fn(&str) -> String) -> String {
    let (all, start) = (comparison.series.len(), start(comparison, quoted));
    let unjudged = comparison.series.iter().filter(|series| series.changed.is_none()).count();
    let only = comparison.series.first().filter(|_| all == 1).map(|series| quoted(&series.name));
    let verdict = match &Vec::from_iter(changed(comparison))[..] {
        _ if unjudged == all => "Cannot tell whether anything changed.".into(),
        [] => {
            format!("No change to report in {}{start}.", only.unwrap_or_else(|| format!("{} series", all - unjudged)))
        }
        [(_, how, first), others @ ..] => {
            let others =
                String::from_iter(others.iter().map(|(_, how, series)| format!(", and {} {how}", series.len())));
            format!("{} {how}{start}{others}.", only.unwrap_or_else(|| format!("{} of {all} series", first.len())))
        }
    };
    let unjudged =
        if (1..all).contains(&unjudged) { format!(" {unjudged} could not be judged.") } else { String::new() };
    format!("{verdict}{unjudged}{}", if comparison.unread.is_empty() { "" } else { " Some of the data was not read." })
}

/// The commit, or else the time, at which the rows of more than half of the judged series begin.
fn start(comparison: &Comparison, quoted: fn(&str) -> String) -> String {
    let (mut votes, mut judged) = (BTreeMap::new(), 0);
    for series in comparison.series.iter().filter(|series| series.changed.is_some()) {
        let commit = series.attributes.iter().find(|(name, _)| names_run(name) && *name != "run");
        let mark = commit.map(|(_, text)| text).or(series.time.as_ref());
        *votes.entry(mark.map(|mark| (if series.compared > 1 { "from" } else { "at" }, mark))).or_insert(0) += 1;
        judged += 1;
    }
    let agreed = votes.into_iter().find(|&(_, votes)| 2 * votes > judged).and_then(|(start, _)| start);
    agreed.map(|(word, mark)| format!(" {word} {}", quoted(&with_short_hashes(mark)))).unwrap_or_default()
}

fn changed(comparison: &Comparison) -> impl Iterator<Item = (&'static str, &'static str, Vec<&ComparedSeries>)> {
    let those = |worse| Vec::from_iter(comparison.changed().iter().filter(|series| series.worse == worse));
    CHANGED
        .map(|(title, verb, worse)| (title, verb, those(worse)))
        .into_iter()
        .filter(|(.., series)| !series.is_empty())
}

/// The series that were judged, and have no change to report.
pub(crate) fn passed(comparison: &Comparison) -> impl Iterator<Item = (&'static str, Vec<&ComparedSeries>)> {
    let (moved, still) = unchanged(comparison).into_iter().partition(|series| series.confidence >= Some(0.5));
    let (better, moved) = Vec::into_iter(moved).partition(|series: &&ComparedSeries| series.worse == Some(false));
    let sections: [(_, Vec<_>); 3] =
        [("Moved, but within the settings", moved), ("Moved the better way", better), ("No clear change", still)];
    sections.into_iter().filter(|(_, series)| !series.is_empty())
}

/// The likeliest to have moved come first.
pub(crate) fn unchanged(comparison: &Comparison) -> Vec<&ComparedSeries> {
    let mut all = Vec::from_iter(comparison.series.iter().filter(|series| series.changed == Some(false)));
    let weight = |series: &ComparedSeries| series.confidence.unwrap_or(0.0) * series.percent.map_or(1.0, f64::abs);
    all.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
    all
}

/// Why series were not judged, each reason once.
fn reasons(comparison: &Comparison, name: fn(&str) -> String, reason: fn(&str) -> String) -> Vec<String> {
    let mut names = BTreeMap::<_, Vec<_>>::new();
    for (series, error) in comparison.series.iter().filter_map(|series| Some((series, series.error.as_ref()?))) {
        names.entry(reason(&error.message)).or_default().push(name(&series.name));
    }
    let line = |(reason, names): (String, Vec<String>)| match names.split_at(names.len().min(NAMES_SHOWN)) {
        (shown, []) => format!("{}: {reason}", shown.join(", ")),
        (shown, more) => format!("{} and {} more: {reason}", shown.join(", "), more.len()),
    };
    names.into_iter().map(line).collect()
}

/// Those that are shown, and how many are not.
fn lines(series: &[&ComparedSeries]) -> (Vec<[String; 6]>, usize) {
    (series.iter().take(LINES_SHOWN).map(|series| line(series)).collect(), series.len().saturating_sub(LINES_SHOWN))
}

/// Figures have no more digits than their interval warrants.
pub(crate) fn line(series: &ComparedSeries) -> [String; 6] {
    let width = series.size_interval.map_or(0.0, |it| it.high - it.low);
    let direction = series.direction.filter(|_| series.size.is_some_and(|size| size.abs() > NEGLIGIBLE * width));
    let bounds =
        series.percent_interval.map(|it| interval(it, "%")).or(series.size_interval.map(|it| interval(it, "")));
    let unit = unit_of(&series.column, &series.attributes).unwrap_or_default();
    // Without a percentage, the change and its interval are in the caller's unit too.
    let (factor, unit) =
        series.percent_interval.and(series.expected).and_then(|it| rescaled(it, unit)).unwrap_or((1.0, unit.into()));
    let pair = |(before, after): (f64, f64)| pair_within(factor * before, factor * after, factor * width).join(" → ");
    let sides = series.expected.zip(series.observed).map(pair);
    [
        series.name.clone(),
        direction.map_or_else(|| "none".into(), |direction| extent(direction, series.percent, series.size)),
        bounds.filter(|_| width > 0.0).unwrap_or_default(),
        sides.unwrap_or_default(),
        unit,
        format!("{:.2}", series.confidence.unwrap_or(0.0)),
    ]
}

/// The factor and the unit that give a long or short time, such as 115866000 ns/op, one to three digits.
fn rescaled(time: f64, unit: &str) -> Option<(f64, String)> {
    const UNITS: [&str; 4] = ["ns", "us", "ms", "s"];
    let (own, per) = unit.split_at(unit.find('/').unwrap_or(unit.len()));
    let from = UNITS.iter().position(|&it| it == own).filter(|_| !(0.1..1e4).contains(&time))? as f64;
    let to = (from + (time.log10() / 3.0).floor()).clamp(0.0, 3.0);
    Some((1e3_f64.powf(from - to), format!("{}{per}", UNITS[to as usize])))
}
