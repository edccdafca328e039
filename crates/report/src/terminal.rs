//! Results as aligned text for a terminal.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::Value;

use regimen_core::Segmentation;
use regimen_core::online::Event;
use regimen_core::scan::attribute_rank;
use regimen_core::segmentation::{ChangeKind, ChangePoint};
use regimen_ingest::Reading;

use crate::wording::{coinciding, from_to, movement, pair, tally, time_or_row};

/// A list of names, or of outliers, is cut after this many.
const NAMES_SHOWN: usize = 12;

/// A change's line has room for this many attributes, of this many characters.
const ATTRIBUTES_SHOWN: usize = 2;
const ATTRIBUTE_CHARS: usize = 40;

/// Spells out the characters that would move the cursor, recolour or reorder a terminal's text.
pub fn printable(text: &str) -> String {
    let reorders = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || reorders(c) { safe.extend(c.escape_default()) } else { safe.push(c) }
    }
    safe
}

/// The changes, the outliers, the segments and the settings used.
pub fn segmentation(result: &Segmentation) -> String {
    let (changes, outliers) = (changes(&result.change_points), outliers(result));
    let segments = result.segments.iter().map(|segment| {
        let [start, end, rows, regime] =
            [segment.start, segment.end, segment.end - segment.start, segment.regime].map(|count| count.to_string());
        let [from, to] = [&segment.first_time, &segment.last_time].map(|time| time.clone().unwrap_or_default());
        [start, end, rows, regime, from, to]
    });
    let segments = table(["start", "end", "rows", "regime", "from", "to"], segments);
    format!("{changes}{outliers}\nSegments\n{segments}\nSettings: {}\n", printable(&settings(&result.settings)))
}

/// One change in a stream, on a line.
pub fn event(event: &Event) -> String {
    let time = event.time.as_ref().map(|time| format!(" ({time})")).unwrap_or_default();
    let regime = event.regime.map(|regime| format!(", into regime {regime}")).unwrap_or_default();
    let Event { index, detected_at, kind, confidence, .. } = event;
    let moved = crate::wording::event_movement(event).map(|moved| format!(" {moved}")).unwrap_or_default();
    let known = coinciding(&event.coincides_with).map(|known| format!(", {known}")).unwrap_or_default();
    let what = format!("{kind} of {}{moved}{regime}{known}", names(&event.columns));
    printable(&format!("row {index}{time}: {what}; seen at row {detected_at}, confidence {confidence:.2}")) + "\n"
}

/// How a file was read.
pub fn reading(reading: &Reading) -> String {
    let span = reading.first_time.as_ref().zip(reading.last_time.as_ref()).map(|(a, b)| format!("{a} to {b}"));
    let columns = match reading.frame {
        Some(frame) => format!("{}: frames {} wide and {} high", reading.columns.len(), frame.width, frame.height),
        None => format!("{}: {}", reading.columns.len(), names(&reading.columns)),
    };
    let facts = [
        ("format", reading.format.to_string()),
        ("rows", reading.rows.to_string()),
        ("columns", columns),
        ("left out", names(&reading.ignored_columns)),
        ("attributes", names(&reading.attributes)),
        ("time column", reading.time_column.clone().unwrap_or_default()),
        ("times", span.unwrap_or_default()),
        ("missing", reading.missing.to_string()),
        ("read with", settings(&reading.options)),
    ];
    let warnings = reading.warnings.iter().map(|warning| ("warning", warning.clone()));
    let lines = facts.into_iter().chain(warnings).filter(|(_, value)| !value.is_empty());
    lines.map(|(label, value)| format!("{label:<13}{}\n", printable(&value))).collect()
}

fn changes(changes: &[ChangePoint]) -> String {
    if changes.is_empty() {
        return format!("{}.\n", tally(changes));
    }
    let rows = changes.iter().map(|change| {
        [
            change.index.to_string(),
            change.time.clone().unwrap_or_default(),
            movement(change).unwrap_or_default(),
            what_moved(change),
            // A direction with no kind beside it is that of the level.
            match (change.kind, movement(change)) {
                (ChangeKind::Level, Some(_)) => String::new(),
                (kind, _) => kind.to_string(),
            },
            format!("{:.2}", change.confidence),
            caveats(change, changes),
            attributes(&change.attributes, &change.attributes_before),
        ]
    });
    format!(
        "{}\n{}",
        tally(changes),
        table(["index", "time", "change", "what moved", "kind", "confidence", "note", "attributes"], rows)
    )
}

pub(crate) fn what_moved(change: &ChangePoint) -> String {
    if let Some(region) = change.region {
        return format!("{} × {} pixels at x {}, y {}", region.width, region.height, region.x, region.y);
    }
    let (Some((first, others)), Some(before), Some(after)) =
        (change.columns.split_first(), change.before, change.after)
    else {
        return names(&change.columns);
    };
    let measure = match change.kind {
        ChangeKind::Trend => " slope",
        ChangeKind::Variance => " deviation",
        _ => "",
    };
    let others = if others.is_empty() { String::new() } else { format!("; also {}", names(others)) };
    format!("{first}{measure} {}{others}", from_to((before, after)))
}

/// The attributes that say most: those that differ from the row before, and of those the commit.
pub(crate) fn attributes(here: &BTreeMap<String, String>, earlier: &BTreeMap<String, String>) -> String {
    let before = |name: &String| earlier.get(name).filter(|before| Some(*before) != here.get(name));
    let mut all: Vec<_> = here.iter().filter(|(_, text)| !text.is_empty()).collect();
    all.sort_by_key(|(name, _)| (before(name).is_none(), attribute_rank(name)));
    let cut = |text: &str| {
        let text = with_short_hashes(text);
        text.char_indices().nth(ATTRIBUTE_CHARS).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
    };
    let spell = |(name, text): (&String, &String)| match before(name).filter(|before| !before.is_empty()) {
        Some(before) => format!("{name} {} → {}", cut(before), cut(text)),
        None => format!("{name} {}", cut(text)),
    };
    Vec::from_iter(all.into_iter().take(ATTRIBUTES_SHOWN).map(spell)).join("; ")
}

/// With each full hash of a commit as git shows it.
pub(crate) fn with_short_hashes(text: &str) -> String {
    let shorten = |word: &str| match word.bytes().take_while(u8::is_ascii_hexdigit).count() {
        digits @ (40 | 64) => format!("{}{}", &word[..7], &word[digits..]),
        _ => word.to_owned(),
    };
    text.split_inclusive(|c: char| !c.is_ascii_hexdigit()).map(shorten).collect()
}

/// What a change falls with, and why it may not be a lasting one.
pub(crate) fn caveats(change: &ChangePoint, changes: &[ChangePoint]) -> String {
    caveats_until(change, end_of(change, changes))
}

/// The time of the one among these changes that undid it.
pub(crate) fn end_of<'a>(change: &ChangePoint, changes: &'a [ChangePoint]) -> Option<&'a str> {
    changes[changes.binary_search_by_key(&change.reverted_at?, |later| later.index).ok()?].time.as_deref()
}

/// Those of a change that was undone at this time, if at all.
pub(crate) fn caveats_until(change: &ChangePoint, end: Option<&str>) -> String {
    let reverted = change.reverted_at.map(|row| format!("reverted at {}", time_or_row(end, row)));
    let known = coinciding(&change.coincides_with);
    let caveats = [
        known.as_deref(),
        change.is_doubtful().then_some("doubtful"),
        change.provisional.then_some("provisional"),
        reverted.as_deref(),
    ];
    Vec::from_iter(caveats.into_iter().flatten()).join(", ")
}

fn outliers(result: &Segmentation) -> String {
    let outliers = &result.outliers;
    if outliers.is_empty() {
        return String::new();
    }
    let rows = outliers.iter().take(NAMES_SHOWN).map(|outlier| {
        let [value, expected] = pair(outlier.value, outlier.expected);
        [outlier.index.to_string(), outlier.time.clone().unwrap_or_default(), outlier.column.clone(), value, expected]
    });
    let table = table(["index", "time", "column", "value", "expected"], rows);
    let more = match outliers.len().saturating_sub(NAMES_SHOWN) {
        0 => String::new(),
        more => format!("  and {more} more\n"),
    };
    format!("\n{}\n{table}{more}", crate::wording::outliers(result))
}

pub(crate) fn names(names: &[String]) -> String {
    let shown = names[..names.len().min(NAMES_SHOWN)].join(", ");
    if names.len() > NAMES_SHOWN { format!("{shown} and {} more", names.len() - NAMES_SHOWN) } else { shown }
}

/// A group of settings as `name=value` words.
pub(super) fn settings(group: &impl Serialize) -> String {
    let Ok(Value::Object(entries)) = serde_json::to_value(group) else { return String::new() };
    let words = entries.iter().map(|(name, value)| match value {
        Value::String(text) if !text.contains(' ') => format!("{name}={text}"),
        Value::Array(list) if list.len() > NAMES_SHOWN || list.iter().any(Value::is_object) => {
            format!("{name}=({} in all)", list.len())
        }
        other => format!("{name}={other}"),
    });
    words.collect::<Vec<_>>().join(" ")
}

/// Aligns rows under their headings, leaving out the columns that are empty throughout.
pub fn table<const N: usize>(headings: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let mut lines = vec![headings.map(String::from)];
    lines.extend(rows.map(|row| row.map(|cell| printable(&cell))));
    let used = (0..N).filter(|&column| lines[1..].iter().any(|line| !line[column].is_empty()));
    let widths: Vec<_> =
        used.map(|column| (column, lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0))).collect();
    let render = |line: &[String; N]| {
        let cells: String = widths.iter().map(|&(column, width)| format!("  {:<width$}", line[column])).collect();
        format!("{}\n", cells.trim_end())
    };
    lines.iter().map(render).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn change(fields: Value) -> ChangePoint {
        let mut change = json!({"confidence": 1.0, "score": 9.0, "kind": "level", "columns": ["a"], "shifts": []});
        change.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        serde_json::from_value(change).unwrap()
    }

    #[test]
    fn changes_say_how_much_and_why_they_may_not_last() {
        let found = [
            json!({"index": 10, "direction": "down", "before": 80, "after": 0, "percent": -100, "reverted_at": 20}),
            json!({"index": 20, "direction": "up", "before": 0, "after": 80, "size": 80, "columns": ["a", "b"]}),
            json!({"index": 30, "kind": "variance", "direction": "up", "before": 2, "after": 2.15, "percent": 7.5}),
            json!({"index": 40, "kind": "correlation", "columns": ["a", "b"], "confidence": 0.3, "provisional": true}),
            json!({"index": 50}),
        ];
        let expected = "\
4 changes and 1 doubtful
  index  change     what moved               kind         confidence  note
  10     down 100%  a 80.0 → 0                            1.00        reverted at row 20
  20     up 80.0    a 0 → 80.0; also b                    1.00
  30     up 7.5%    a deviation 2.00 → 2.15  variance     1.00
  40                a, b                     correlation  0.30        doubtful, provisional
  50                a                        level        1.00
";
        let found = found.map(change);
        assert_eq!(changes(&found), expected);
        assert!(changes(&found[3..4]).starts_with("No clear change, 1 doubtful\n"));
    }

    #[test]
    fn the_attributes_that_differ_come_first_and_are_cut() {
        let found = change(json!({
            "index": 1,
            "attributes": {"arch": "x86", "commit": "b2", "message": "é".repeat(50), "os": ""},
            "attributes_before": {"arch": "x86", "commit": "a1", "message": "", "os": ""},
        }));
        assert_eq!(
            attributes(&found.attributes, &found.attributes_before),
            format!("commit a1 → b2; message {}…", "é".repeat(40))
        );
    }

    #[test]
    fn a_table_aligns_drops_empty_columns_and_defuses_escapes() {
        let rows = [["7", "", "\u{1b}[2Jx"], ["1234567", "", "é\n"]].map(|row| row.map(String::from));
        let expected = "  index    name\n  7        \\u{1b}[2Jx\n  1234567  é\\n\n";
        assert_eq!(table(["index", "time", "name"], rows.into_iter()), expected);
    }
}
