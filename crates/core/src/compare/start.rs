//! Where the rows to judge begin.

use std::collections::{HashMap, HashSet};

use super::NEW_RUNS;
use super::runs::{Run, mark};
use crate::preprocess::names_run;
use crate::time::{Time, Timeline, Zone};
use crate::{Error, Reason, Result, Series, Spec};

/// The fewest digits that stand for the hash of a commit.
const SHORTEST_HASH: usize = 4;

pub(super) enum Start {
    /// With the rows that were sent apart.
    New,
    /// So many runs before the end. A series that stops short of the `latest` run, which most end with, was not in it.
    Last {
        runs: usize,
        latest: Option<(String, Time)>,
    },
    Row(usize),
    Time(Time),
    /// At the first row with this label. A series without one goes by the time that it has in another.
    Label {
        text: String,
        time: Time,
    },
}

impl Start {
    /// `at` is first a commit, then a time, then a row, and then any label.
    pub fn new(at: Option<&str>, has_new: bool, fleet: &[&Series], spec: &Spec) -> Result<Self> {
        let text = match (at.map(str::trim), has_new) {
            (None, true) => return Ok(Self::New),
            (None, false) => return Ok(Self::Last { runs: 1, latest: latest(fleet) }),
            (Some(_), true) => return Err(Error::setting("at", "cannot go with new runs, which are what is compared")),
            (Some(""), false) => return Err(Error::setting("at", "is empty")),
            (Some(text), false) => text,
        };
        let label = |is_commit: bool| {
            let found = fleet.iter().find_map(|series| Some((series, labelled(series, text, is_commit)?)));
            found.map(|(series, row)| Self::Label { text: text.into(), time: time_of(series, row) })
        };
        let is_counted = || fleet.iter().any(|series| matches!(time_of(series, 0), Time::Number(_)));
        let divides = |start: &Self| {
            fleet.iter().any(|series| match start {
                Self::Last { runs, .. } => *runs < series.rows(),
                _ => start.first_row(series, spec).is_some_and(|row| row > 0),
            })
        };
        let mut starts = Vec::from_iter(label(true));
        match (Time::parse(text), text.parse::<isize>().ok()) {
            (time @ Time::Date { .. }, _) => starts.push(Self::Time(time)),
            (time @ Time::Number(_), whole) => {
                starts.extend(is_counted().then_some(Self::Time(time)));
                starts.extend(whole.map(|whole| match whole {
                    ..0 => Self::Last { runs: whole.unsigned_abs(), latest: latest(fleet) },
                    _ => Self::Row(whole.unsigned_abs()),
                }));
                if let Some(date) = as_date(text).filter(|date| divides(&Self::Time(Time::parse(date)))) {
                    if matches!(starts.iter().find(|start| divides(start)), Some(Self::Row(_))) {
                        let message = format_args!("is `{text}`, a date or a row; write `{date}` or `+{text}`");
                        return Err(Error::setting("at", message));
                    }
                    starts.push(Self::Time(Time::parse(&date)));
                }
            }
            (Time::Label, _) => {}
        }
        starts.extend(label(false));
        let is_dated = || fleet.iter().any(|series| matches!(time_of(series, 0), Time::Date { .. }));
        let problem = match starts.iter().position(divides) {
            Some(at) => return Ok(starts.swap_remove(at)),
            None if starts.is_empty() => "is no date such as 2024-05-01, no row, and no commit or label of the series",
            None if matches!(starts[0], Self::Time(Time::Date { .. })) && !is_dated() => {
                "is a date, and the series has none"
            }
            None => "lies outside the series, or leaves no history before it",
        };
        Err(Error::setting("at", format_args!("is `{text}`, which {problem}; {}", extent(fleet))))
    }

    /// Whether a series has anything to judge. A new value that could not be read leaves no row, but only its fault.
    pub fn reaches(&self, series: &Series) -> bool {
        !matches!(self, Self::New) || series.attribute(NEW_RUNS).is_some() || !series.faults().is_empty()
    }

    /// Whether a series of a fleet should have something to judge: it has, or it was in the run before the new ones.
    pub fn due<'a>(&'a self, fleet: impl Iterator<Item = &'a Series>) -> impl Fn(&Series) -> bool + 'a {
        let before = |series: &'a Series| Some(mark(series, first_new(series)?.checked_sub(1)?));
        let latest = HashSet::<_>::from_iter(fleet.filter_map(before));
        move |series| self.reaches(series) || latest.contains(&mark(series, series.rows().saturating_sub(1)))
    }

    /// How many of a series' `runs` are its history.
    pub fn history(&self, series: &Series, runs: &[Run], spec: &Spec) -> Result<usize> {
        let absent = |message: String| Error::new(Reason::TooShort, message);
        let Self::Last { runs: count, latest } = self else {
            let first = self.first_row(series, spec).unwrap_or(usize::MAX);
            let history = Some(runs.partition_point(|run| run.row < first)).filter(|&history| history < runs.len());
            let rows = if let Self::New = self { "new runs" } else { "rows to compare" };
            return history.ok_or_else(|| absent(format!("it has no value in the {rows}")));
        };
        let own_time = runs.last().map_or(Time::Label, |run| time_of(series, run.row));
        let is_missed = |(text, time): &&(String, Time)| {
            !runs.iter().rev().any(|run| mark(series, run.row) == Some(text)) && !is_later(own_time, *time)
        };
        match latest.as_ref().filter(is_missed) {
            Some((text, _)) => Err(absent(format!("it has no value in the last run, `{text}`"))),
            None => Ok(runs.len().saturating_sub(*count)),
        }
    }

    pub fn first_row(&self, series: &Series, spec: &Spec) -> Option<usize> {
        let from = |time: Time| {
            let zone = Zone::of(series, spec).ok()?;
            match (Timeline::of(series, zone.as_ref())?, time) {
                (Timeline::Numbers(numbers), Time::Number(start)) => numbers.iter().position(|&it| it >= start),
                (Timeline::Numbers(_), _) => None,
                (Timeline::Dates(dates), _) => {
                    let start = time.instant(zone.as_ref(), None)?;
                    dates.iter().position(|date| date.since(start) >= 0.0)
                }
            }
        };
        match self {
            Self::New => first_new(series),
            Self::Last { .. } => None,
            Self::Row(row) => Some(*row).filter(|&row| row < series.rows()),
            Self::Time(time) => from(*time),
            Self::Label { text, time } => {
                labelled(series, text, true).or_else(|| labelled(series, text, false)).or_else(|| from(*time))
            }
        }
    }
}

fn first_new(series: &Series) -> Option<usize> {
    series.attribute(NEW_RUNS)?.iter().position(|text| !text.is_empty())
}

/// The day that a year, or a date without its hyphens, would stand for.
fn as_date(digits: &str) -> Option<String> {
    let date = match digits.len() {
        _ if !digits.bytes().all(|byte| byte.is_ascii_digit()) => return None,
        4 => format!("{digits}-01-01"),
        8 => format!("{}-{}-{}", &digits[..4], &digits[4..6], &digits[6..]),
        _ => return None,
    };
    matches!(Time::parse(&date), Time::Date { .. }).then_some(date)
}

/// The first row that has this commit, in full or shortened, as in the name of its file; or else, this text in any column.
fn labelled(series: &Series, wanted: &str, is_commit: bool) -> Option<usize> {
    let is_hash = |text: &str| text.len() >= SHORTEST_HASH && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    // A short number is a row, a year or a build.
    let may_be_short = |text: &str| is_hash(text) && (text.len() >= 7 || text.parse::<usize>().is_err());
    let begins = |whole: &str, start: &str| whole.starts_with(start) && may_be_short(start) && is_hash(whole);
    let is_wanted = |word: &str| begins(word, wanted) || begins(wanted, word);
    let fits = |text: &str| text == wanted || is_commit && text.split(|c: char| !c.is_alphanumeric()).any(is_wanted);
    let attributes = series.attributes().iter().filter(|(name, _)| names_run(name) == is_commit);
    let mut columns = attributes.map(|(_, texts)| texts).chain(series.times().filter(|_| !is_commit));
    columns.find_map(|texts| texts.iter().position(fits))
}

/// The run that more than half of the series end with.
fn latest(fleet: &[&Series]) -> Option<(String, Time)> {
    let mut votes = HashMap::new();
    for (series, last) in fleet.iter().filter_map(|series| Some((series, series.rows().checked_sub(1)?))) {
        votes.entry(mark(series, last)).or_insert((0, time_of(series, last))).0 += 1;
    }
    let (text, (_, time)) = votes.into_iter().find(|(_, (votes, _))| 2 * votes > fleet.len())?;
    Some((text?.into(), time)).filter(|_| fleet.len() > 1)
}

fn time_of(series: &Series, row: usize) -> Time {
    series.parsed_times().get(row).copied().unwrap_or(Time::Label)
}

fn is_later(time: Time, other: Time) -> bool {
    match (time, other) {
        (Time::Number(time), Time::Number(other)) => time >= other,
        _ => time.instant(None, None).zip(other.instant(None, None)).is_some_and(|(a, b)| a.since(b) >= 0.0),
    }
}

/// That of the longest series, for an error.
fn extent(fleet: &[&Series]) -> String {
    let Some(series) = fleet.iter().max_by_key(|series| series.rows()) else { return "there is none".into() };
    let (rows, which) = (series.rows(), if fleet.len() > 1 { "the longest" } else { "it" });
    let times = series.time(0).zip(series.time(rows.saturating_sub(1)));
    let times = times.map(|(first, last)| format!(", from {first} to {last}")).unwrap_or_default();
    format!("{which} has {}{times}", crate::error::count(rows, "row"))
}
