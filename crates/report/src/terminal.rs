//! Results as aligned text for a terminal.

use serde::Serialize;
use serde_json::Value;

use regimen_core::Segmentation;
use regimen_core::online::Event;
use regimen_core::segmentation::ChangePoint;
use regimen_ingest::Reading;

/// A list of names is cut after this many.
const NAMES_SHOWN: usize = 12;

/// Spells out the characters that would move the cursor, recolour or reorder a terminal's text.
pub fn printable(text: &str) -> String {
    let reorders = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || reorders(c) { safe.extend(c.escape_default()) } else { safe.push(c) }
    }
    safe
}

/// The changes, the segments and the settings used.
pub fn segmentation(result: &Segmentation) -> String {
    let changes = match result.change_points.len() {
        0 => "No change found.\n".to_owned(),
        count => {
            let rows = result.change_points.iter().map(|change| {
                let time = change.time.clone().unwrap_or_default();
                let confidence = format!("{:.2}", change.confidence);
                [change.index.to_string(), time, confidence, change.kind.to_string(), what_moved(change)]
            });
            let table = table(["index", "time", "confidence", "kind", "what moved"], rows);
            format!("{count} change{}\n{table}", if count == 1 { "" } else { "s" })
        }
    };
    let segments = result.segments.iter().map(|segment| {
        let [start, end, rows, regime] =
            [segment.start, segment.end, segment.end - segment.start, segment.regime].map(|count| count.to_string());
        let [from, to] = [&segment.first_time, &segment.last_time].map(|time| time.clone().unwrap_or_default());
        [start, end, rows, regime, from, to]
    });
    let segments = table(["start", "end", "rows", "regime", "from", "to"], segments);
    format!("{changes}\nSegments\n{segments}\nSettings: {}\n", printable(&settings(&result.settings)))
}

/// One change in a stream, on a line.
pub fn event(event: &Event) -> String {
    let time = event.time.as_ref().map(|time| format!(" ({time})")).unwrap_or_default();
    let regime = event.regime.map(|regime| format!(", into regime {regime}")).unwrap_or_default();
    let Event { index, detected_at, kind, confidence, .. } = event;
    let what = format!("{kind} of {}{regime}", names(&event.columns));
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
        ("time column", reading.time_column.clone().unwrap_or_default()),
        ("times", span.unwrap_or_default()),
        ("missing", reading.missing.to_string()),
        ("read with", settings(&reading.options)),
    ];
    let warnings = reading.warnings.iter().map(|warning| ("warning", warning.clone()));
    let lines = facts.into_iter().chain(warnings).filter(|(_, value)| !value.is_empty());
    lines.map(|(label, value)| format!("{label:<13}{}\n", printable(&value))).collect()
}

fn what_moved(change: &ChangePoint) -> String {
    match change.region {
        Some(region) => format!("{} x {} pixels at x {}, y {}", region.width, region.height, region.x, region.y),
        None => names(&change.columns),
    }
}

fn names(names: &[String]) -> String {
    let shown = names[..names.len().min(NAMES_SHOWN)].join(", ");
    if names.len() > NAMES_SHOWN { format!("{shown} and {} more", names.len() - NAMES_SHOWN) } else { shown }
}

/// A group of settings as `name=value` words.
pub(super) fn settings(group: &impl Serialize) -> String {
    let Ok(Value::Object(entries)) = serde_json::to_value(group) else { return String::new() };
    let words = entries.iter().map(|(name, value)| match value {
        Value::String(text) if !text.contains(' ') => format!("{name}={text}"),
        Value::Array(list) if list.len() > NAMES_SHOWN => format!("{name}=({} in all)", list.len()),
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
    use super::*;

    #[test]
    fn a_table_aligns_drops_empty_columns_and_defuses_escapes() {
        let rows = [["7", "", "\u{1b}[2Jx"], ["1234567", "", "é\n"]].map(|row| row.map(String::from));
        let expected = "  index    name\n  7        \\u{1b}[2Jx\n  1234567  é\\n\n";
        assert_eq!(table(["index", "time", "name"], rows.into_iter()), expected);
    }
}
