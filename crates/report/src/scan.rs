//! A scan for people: as aligned text, or as Markdown for a comment on a pull request.

use std::collections::{BTreeMap, HashMap, HashSet};

use regimen_core::error::count;
use regimen_core::scan::{Group, Scan, ScannedSeries};
use regimen_core::segmentation::{ChangeKind, ChangePoint};

use crate::terminal::{attributes, caveats, printable, table};
use crate::wording::{coinciding, in_common, movement, pair, when, when_most};

/// The groups that are shown, and the lines of each list.
const GROUPS_SHOWN: usize = 10;
const LINES_SHOWN: usize = 25;
/// A comment on GitHub holds 65,536 characters. Later lists are left out once this many bytes are written.
const MARKDOWN_BYTES: usize = 40_000;
/// Longer text is cut in Markdown.
const CELL_CHARS: usize = 120;
const WARNING_CHARS: usize = 300;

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
    format!("{}\n{}", headline(scan), String::from_iter(sections(scan).into_iter().map(section)))
}

/// GitHub's dialect. The caller's text is shown as code, so it cannot link, mention anyone or break a table.
pub fn markdown(scan: &Scan) -> String {
    let mut text = format!("**{}**\n{}", headline(scan), unread(&scan.unread));
    for Section { title, group, lines, more } in sections(scan) {
        if text.len() > MARKDOWN_BYTES {
            return text + "\nThe rest is too long for a comment.\n";
        }
        let used = Vec::from_iter((0..HEADINGS.len()).filter(|&at| lines.iter().any(|line| !line[at].is_empty())));
        let row = |cell: &dyn Fn(usize) -> String| {
            format!("|{}\n", String::from_iter(used.iter().map(|&at| format!(" {} |", cell(at)))))
        };
        text += &format!(
            "\n#### {}{}{}\n\n{}{}",
            code(&title.0),
            title.1,
            about(group, code),
            row(&|at| HEADINGS[at].into()),
            row(&|_| "---".into())
        );
        text.extend(lines.iter().map(|line| row(&|at| if IS_TEXT[at] { code(&line[at]) } else { line[at].clone() })));
        text += &rest(more, "\n");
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

/// What was not read, which a verdict must not hide.
fn unread(warnings: &[String]) -> String {
    if warnings.is_empty() { String::new() } else { format!("\n#### Not read\n\n{}", list(warnings.iter())) }
}

/// Other warnings, folded away.
fn notes<'a>(warnings: impl Iterator<Item = &'a String> + Clone) -> String {
    match warnings.clone().count() {
        0 => String::new(),
        all => format!("\n<details><summary>{}</summary>\n\n{}\n</details>\n", count(all, "warning"), list(warnings)),
    }
}

fn list<'a>(mut warnings: impl Iterator<Item = &'a String>) -> String {
    let shown = warnings.by_ref().take(LINES_SHOWN).map(|it| format!("- {}\n", span(it, WARNING_CHARS)));
    String::from_iter(shown) + &rest(warnings.count(), "\n")
}

/// What a group falls with and has in common, and which series moved first, to follow its title.
fn about(group: Option<&Group>, quoted: fn(&str) -> String) -> String {
    let Some(Group { coincides_with, common, first, .. }) = group else { return String::new() };
    let known = coinciding(&Vec::from_iter(coincides_with.iter().map(|name| quoted(name))));
    let first = first.as_ref().map(|name| format!("{} moved first", quoted(name)));
    let parts = [known, common.as_ref().map(|common| in_common(common, quoted)), first];
    parts.into_iter().flatten().map(|part| format!("; {part}")).collect()
}

fn code(text: &str) -> String {
    span(text, CELL_CHARS)
}

fn span(text: &str, most_chars: usize) -> String {
    let text = printable(text);
    let cut = text.char_indices().nth(most_chars).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]));
    // A bar ends a cell even within code, unless a backslash is before it; and one of the text's own would undo that.
    let cut = cut.replace("\\|", "\\ |").replace('|', "\\|");
    match cut.split(|c| c != '`').map(str::len).max() {
        _ if cut.is_empty() => cut,
        Some(run @ 1..) => format!("{0} {cut} {0}", "`".repeat(run + 1)),
        _ => format!("`{cut}`"),
    }
}

fn rest(more: usize, indent: &str) -> String {
    if more == 0 { String::new() } else { format!("{indent}and {more} more\n") }
}

fn headline(scan: &Scan) -> String {
    let (all, errors) = (scan.series.len(), scan.series.iter().filter(|series| series.error.is_some()).count());
    let groups = match scan.groups.len() {
        0 => String::new(),
        groups @ ..=GROUPS_SHOWN => format!(", with {}", count(groups, "group")),
        groups => format!(", with {groups} groups, of which these {GROUPS_SHOWN} matter most"),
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
    let moved = match (change.kind, movement(change)) {
        (ChangeKind::Level, Some(movement)) => movement,
        (kind, Some(movement)) => format!("{kind} {movement}"),
        (kind, None) => kind.to_string(),
    };
    let sides = change.before.zip(change.after).map(|(before, after)| pair(before, after).join(" → "));
    let (confidence, note) = (format!("{:.2}", change.confidence), caveats(change, &series.change_points));
    [series.name.clone(), moved, sides.unwrap_or_default(), at, confidence, note, String::new()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_stays_text_in_markdown() {
        let names = ["@ann <b>[x](y)", "a|b\\|c", "``a`", "two\nlines", ""];
        assert_eq!(names.map(code), ["`@ann <b>[x](y)`", "`a\\|b\\ \\|c`", "``` ``a` ```", "`two\\nlines`", ""]);
    }
}
