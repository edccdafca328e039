//! Calendars as files: CSV with the columns `name`, `start` and `end`, iCalendar, or the setting's own JSON.

mod icalendar;

use regimen_core::spec::{CalendarEntry, Settings};
use regimen_core::time::Calendar;
use regimen_core::{Error, Result, Spec, updated};

use crate::context::{quote_all, tidy};

/// Room for the most entries that a calendar may have, each with a long description.
pub const CALENDAR_BYTES: usize = 8 << 20;

/// The entries in a file, for the setting `calendar`. Its format is told from its content.
pub fn read_calendar(bytes: &[u8]) -> Result<Vec<CalendarEntry>> {
    if bytes.len() > CALENDAR_BYTES {
        return Err(refusal(format_args!("is a file of more than {CALENDAR_BYTES} bytes")));
    }
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(refusal("is a workbook or an archive; save it as CSV with the columns name, start and end"));
    }
    // Spreadsheets on Windows write their own code page, unless they begin with a byte-order mark.
    let encoding = if str::from_utf8(bytes).is_ok() { encoding_rs::UTF_8 } else { encoding_rs::WINDOWS_1252 };
    let text = encoding.decode(bytes).0;
    let (text, mut spec) = (text.trim_start(), Spec::default());
    if text.starts_with('[') {
        let entries = serde_json::from_str(text).map_err(|error| refusal(format_args!("is not JSON: {error}")))?;
        spec.set_json("calendar", &entries)?;
    } else {
        let is_icalendar = text.get(..6).is_some_and(|start| start.eq_ignore_ascii_case("BEGIN:"));
        let calendar = Some(if is_icalendar { icalendar::read(text)? } else { read_csv(text)? });
        spec = updated!(Spec { calendar, ..spec });
    }
    Calendar::of(&spec)?;
    Ok(spec.calendar.unwrap_or_default())
}

fn read_csv(text: &str) -> Result<Vec<CalendarEntry>> {
    let header = text.lines().next().unwrap_or_default();
    let separator = [b',', b';', b'\t'].into_iter().find(|&mark| header.contains(char::from(mark))).unwrap_or(b',');
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).flexible(true).trim(csv::Trim::All).from_reader(text.as_bytes());
    let damaged = |error: csv::Error| refusal(format_args!("is not CSV: {error}"));
    let names = reader.headers().map_err(damaged)?.clone();
    // `End date` will do for `end`, unless an `End time` beside it holds the rest.
    let columns = ["name", "start", "end"]
        .map(|wanted| Vec::from_iter((0..names.len()).filter(|&at| names[at].to_lowercase().starts_with(wanted))));
    let [&[name], &[start], end @ ([] | [_])] = columns.each_ref().map(Vec::as_slice) else {
        let found = if names.is_empty() { "none".into() } else { quote_all(&names) };
        return Err(refusal(format_args!(
            "must be iCalendar, or CSV with the columns name, start and perhaps end; its columns are {found}"
        )));
    };
    let mut entries = Vec::new();
    for record in reader.records() {
        let record = record.map_err(damaged)?;
        let cell = |column: usize| record.get(column).unwrap_or_default();
        if record.iter().skip(names.len()).any(|cell| !cell.is_empty()) {
            let line = record.position().map_or(0, csv::Position::line);
            return Err(refusal(format_args!(
                "has more cells than columns on line {line}; quote a name that has a comma"
            )));
        }
        if record.iter().any(|cell| !cell.is_empty()) {
            let end = end.first().copied().map(cell).filter(|end| !end.is_empty()).map(String::from);
            entries.push(CalendarEntry::new(entry_name(cell(name)), cell(start), end));
        }
    }
    Ok(entries)
}

/// On one line, and with room for the mark of a cut.
fn entry_name(text: &str) -> String {
    tidy(text, regimen_core::time::LONGEST_NAME - 1)
}

fn refusal(problem: impl std::fmt::Display) -> Error {
    Error::setting("calendar", problem)
}
