//! A scan for people: as aligned text, or as Markdown for a comment on a pull request.

use std::collections::{BTreeMap, HashMap, HashSet};

use regimen_core::error::count;
use regimen_core::scan::{Group, Scan, ScannedSeries};
use regimen_core::segmentation::ChangePoint;

use crate::markdown::{LINES_SHOWN, MOST_BYTES, code, grid, notes, rest, unread};
use crate::terminal::{attributes, caveats, printable, table};
use crate::wording::{coinciding, from_to, in_common, movement, when, when_most, with_kind};

const GROUPS_SHOWN: usize = 10;

const HEADINGS: [&str; 7] = ["series", "change", "before → after", "at", "confidence", "note", "error"];
/// Which of those hold the caller's text.
const IS_TEXT: [bool; 7] = [true, false, false, true, false, true, true];

/// A group, the changes in no group, or the errors.
struct Section<'a> {
    /// The caller's text, and then our own.
    title: (String, String),
    group: Option<&'a Group>,
    lines: Vec<[String; 7]>,
    more: usize,
}

/// For a terminal.
pub fn text(scan: &Scan) -> String {
    let section = |Section { title, group, lines, more }| {
        let title = format!("{}{}{}", printable(&title.0), title.1, about(group, printable));
        format!("\n{title}\n{}{}", table(HEADINGS, lines.into_iter()), rest(more, "  "))
    };
    format!("{}\n{}", headline(scan, &cut()), String::from_iter(sections(scan).into_iter().map(section)))
}

/// In GitHub's dialect, with the caller's text as code.
pub fn markdown(scan: &Scan) -> String {
    let mut text = format!("**{}**\n{}", headline(scan, &cut()), unread(&scan.unread));
    for Section { title, group, lines, more } in sections(scan) {
        if text.len() > MOST_BYTES {
            return text + "\nThe rest is too long for a comment.\n";
        }
        let (title, table) =
            (format!("{}{}{}", code(&title.0), title.1, about(group, code)), grid(HEADINGS, IS_TEXT, &lines));
        text += &format!("\n#### {title}\n\n{table}{}", rest(more, "\n"));
    }
    // A series that has stopped is no change, and must not pass for a sound one.
    let ended = scan.series.iter().filter_map(|series| Some((&series.name, series.early_end()?)));
    let ended = Vec::from_iter(ended.map(|(name, warning)| format!("- {} {}\n", code(name), code(warning))));
    if !ended.is_empty() {
        let (shown, more) = (ended[..ended.len().min(LINES_SHOWN)].concat(), ended.len().saturating_sub(LINES_SHOWN));
        text += &format!("\n#### Ended early\n\n{shown}{}", rest(more, "\n"));
    }
    text + &notes(scan.warnings.iter().filter(|warning| !scan.unread.contains(warning)))
}

/// What a group falls with and has in common, and which series moved first, to follow its title.
pub(crate) fn about(group: Option<&Group>, quoted: fn(&str) -> String) -> String {
    let Some(Group { coincides_with, common, first, .. }) = group else { return String::new() };
    let known = coinciding(&Vec::from_iter(coincides_with.iter().map(|name| quoted(name))));
    let first = first.as_ref().map(|name| format!("{} moved first", quoted(name)));
    let parts = [known, common.as_ref().map(|common| in_common(common, quoted)), first];
    parts.into_iter().flatten().map(|part| format!("; {part}")).collect()
}

/// `cut` follows the number of groups, if that is more than are shown.
pub(crate) fn headline(scan: &Scan, cut: &str) -> String {
    let (all, errors) = (scan.series.len(), scan.series.iter().filter(|series| series.error.is_some()).count());
    let groups = match scan.groups.len() {
        0 => String::new(),
        groups @ ..=GROUPS_SHOWN => format!(", with {}", count(groups, "group")),
        groups => format!(", with {groups} groups{cut}"),
    };
    let failed = if errors > 0 { format!(" {errors} could not be analysed.") } else { String::new() };
    let failed = match scan.series.iter().filter_map(ScannedSeries::early_end).count() {
        0 => failed,
        ended => format!("{failed} {ended} ended early."),
    };
    let failed = if scan.unread.is_empty() { failed } else { format!("{failed} Some of the data was not read.") };
    match scan.changed().len() {
        0 => {
            format!("No change in {} series.{failed}", all - errors)
        }
        changed => format!("{changed} of {all} series changed{groups}.{failed}"),
    }
}

fn cut() -> String {
    format!(", of which these {GROUPS_SHOWN} matter most")
}

fn sections(scan: &Scan) -> Vec<Section<'_>> {
    let changes = || scan.changed().iter().flat_map(|series| series.change_points.iter().map(move |it| (series, it)));
    let by_place: HashMap<_, _> =
        changes().map(|(series, change)| ((&series.name, change.index), (series, change))).collect();
    let section = |title, lines: &mut dyn Iterator<Item = [String; 7]>| {
        let shown = Vec::from_iter(lines.take(LINES_SHOWN));
        (!shown.is_empty()).then(|| Section { title, group: None, lines: shown, more: lines.count() })
    };
    let places = |at: usize| scan.groups[at].series.iter().zip(scan.groups[at].indices.iter().copied());
    let groups = scan.groups.iter().enumerate().take(GROUPS_SHOWN).map(|(at, group)| {
        let time = when_most(group);
        let title = format!("{time}  {}", landmark(&group.attributes, &group.attributes_before));
        let lines = places(at).filter_map(|place| by_place.get(&place)).map(|&(series, change)| {
            line(series, change, if change.time == group.time { String::new() } else { when(change) })
        });
        let section = section((title.trim_end().into(), format!(": {} series", group.series.len())), &mut { lines });
        section.map(|section| Section { group: Some(group), ..section })
    });
    let grouped: HashSet<_> = (0..scan.groups.len().min(GROUPS_SHOWN)).flat_map(places).collect();
    let mut others =
        changes().filter(|(series, it)| !grouped.contains(&(&series.name, it.index))).map(|(series, it)| {
            line(
                series,
                it,
                format!("{}  {}", when(it), landmark(&it.attributes, &it.attributes_before)).trim_end().into(),
            )
        });
    let mut errors = scan.series.iter().filter_map(|series| {
        let mut line = <[String; 7]>::default();
        (line[0], line[6]) = (series.name.clone(), series.error.as_ref()?.message.clone());
        Some(line)
    });
    let title = |text: &str| (String::new(), text.to_owned());
    let lists = [
        section(title(if grouped.is_empty() { "Changes" } else { "Other changes" }), &mut others),
        section(title("Not analysed"), &mut errors),
    ];
    groups.chain(lists).flatten().collect()
}

/// The attributes that differ from the row before.
pub(crate) fn landmark(here: &BTreeMap<String, String>, before: &BTreeMap<String, String>) -> String {
    let mut new = here.clone();
    new.retain(|name, text| before.get(name) != Some(text));
    attributes(&new, before)
}

fn line(series: &ScannedSeries, change: &ChangePoint, at: String) -> [String; 7] {
    let moved = with_kind(change.kind, movement(change));
    let sides = change.before.zip(change.after).map(from_to);
    let (confidence, note) = (format!("{:.2}", change.confidence), caveats(change, &series.change_points));
    [series.name.clone(), moved, sides.unwrap_or_default(), at, confidence, note, String::new()]
}
