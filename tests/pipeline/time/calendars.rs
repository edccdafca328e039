//! Known events: how their files are read, and what they do to a result.

use regimen::ingest::{self, Limits, ReadOptions, read_calendar};
use serde_json::{Value, json};

use super::{after, says, segmented, table};
use crate::cli::{json_of, regimen};
use crate::signals::{Source, follow, indices};

const CALENDAR: &str = r#"calendar=[{"name":"maintenance","start":"2025-05-05T04:00Z","end":"2025-05-05T16:00Z"},
    {"name":"quiet","start":"2025-05-08T10:00Z"},{"name":"v2","start":"2025-05-13T13:40+02:00"}]"#;

/// Hourly, with an outage in rows 100 to 111 and a step at 300.
fn latency() -> String {
    let mean = |row| if (100..112).contains(&row) { 5.0 } else { 50.0 + crate::signals::step(300, 12.0)(row) };
    let values = Source::new(1).around(400, mean).into_iter().enumerate();
    table("time,latency", values.map(|(row, value)| format!("{:?}Z,{value:.3}", after("2025-05-01", 60 * row))))
}

fn calendar() -> String {
    CALENDAR.replace(char::is_whitespace, "")
}

#[test]
fn a_span_is_no_change_and_a_moment_is_named_by_every_method() {
    assert_eq!(indices(&segmented(&latency(), "")), [100, 112, 300]);
    for method in ["auto", "hmm", "density_ratio"] {
        let result = segmented(&latency(), &format!("method={method} {}", calendar()));
        assert_eq!((indices(&result), result.outliers.len()), (vec![300], 0), "{method}");
        assert_eq!(result.change_points[0].coincides_with, ["v2"], "{method}");
        assert!(result.segments[0].statistics["latency"].min > 45.0, "{method}");
    }
}

#[test]
fn a_stream_heeds_it_too() {
    let series = ingest::read(latency().as_bytes(), &ReadOptions::default(), &Limits::default()).unwrap().series;
    let events = follow(&series, &calendar()).unwrap().into_iter().map(|event| (event.index, event.coincides_with));
    assert_eq!(Vec::from_iter(events), [(300, vec!["v2".to_owned()])]);
}

#[test]
fn the_command_takes_a_file_and_plots_its_entries_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let [file, plot] = ["events.csv", "plot.svg"].map(|name| folder.path().join(name).display().to_string());
    let entries = "name,start,end\n<b>work,2025-05-05T04:00Z,2025-05-05T16:00Z\n\"v2, final\",2025-05-13T11:40Z,\n";
    std::fs::write(&file, entries).unwrap();
    let (_, out, _) = regimen(&["segment", "--calendar", &file, "--plot", &plot, "-"], &latency());
    assert!(out.starts_with("1 change") && out.contains("with v2, final"), "{out}");
    let picture = std::fs::read_to_string(plot).unwrap();
    assert!(picture.contains(">&lt;b&gt;work<") && picture.contains(">v2, final<"));

    // The result's settings hold the entries, and so need no file.
    let first = json_of(&["segment", "--json", "--calendar", &file, "-"], &latency());
    std::fs::write(&file, first["settings"].to_string()).unwrap();
    assert_eq!(json_of(&["segment", "--json", "--spec", &file, "-"], &latency()), first);
}

#[test]
fn one_that_leaves_out_nothing_or_much_says_so() {
    for (end, said) in [("2025-04-30", "cover 0 of 400 rows"), ("2025-05-10", "cover 240 of 400 rows")] {
        let calendar = format!(r#"calendar=[{{"name":"a","start":"2025-04-29","end":"{end}"}}]"#);
        assert!(says(segmented(&latency(), &calendar).warnings, said), "{said}");
    }
    let text = table("v", Source::new(0).noise(50).iter().map(f64::to_string));
    assert!(says(segmented(&text, &calendar()).warnings, "`calendar` has no effect"));
}

/// Each list of lines is an event.
fn icalendar(events: &[&str]) -> String {
    let events = events.iter().map(|lines| format!("BEGIN:VEVENT\n{}\nEND:VEVENT\n", lines.replace('|', "\n")));
    format!("BEGIN:VCALENDAR\nVERSION:2.0\n{}END:VCALENDAR\n", String::from_iter(events)).replace('\n', "\r\n")
}

fn entries(file: impl AsRef<[u8]>) -> Value {
    let entries = read_calendar(file.as_ref()).unwrap();
    entries.iter().map(|entry| json!([entry.name, entry.start, entry.end])).collect()
}

#[test]
fn icalendar_gives_days_spans_moments_and_repeats() {
    let file = icalendar(&[
        "UID:a|SUMMARY:Christmas\\, both days|DTSTART;VALUE=DATE:20241225|DTEND;VALUE=DATE:20241227",
        "UID:b|SUMMARY:New Year|DTSTART;VALUE=DATE:20250101",
        "UID:c|SUMMARY:deploy|DTSTART:20250201T140000Z",
        "UID:d|SUMMARY:called off|STATUS:CANCELLED|DTSTART:20250202T140000Z",
        "UID:e|SUMMARY:patching|DTSTART;TZID=Europe/Berlin:20250317T220000|DURATION:PT1H|RRULE:FREQ=WEEKLY;COUNT=4\
         |EXDATE;TZID=Europe/Berlin:20250324T220000",
        "UID:e|SEQUENCE:1|SUMMARY:patching, late|RECURRENCE-ID;TZID=Europe/Berlin:20250407T220000\
         |DTSTART;TZID=Europe/Berlin:20250408T220000|DURATION:PT1H",
    ]);
    let expected = json!([
        ["Christmas, both days", "2024-12-25", "2024-12-26"],
        ["New Year", "2025-01-01", "2025-01-01"],
        ["deploy", "2025-02-01T14:00:00+00:00", null],
        ["patching", "2025-03-17T22:00:00+01:00", "2025-03-17T23:00:00+01:00"],
        ["patching", "2025-03-31T22:00:00+02:00", "2025-03-31T23:00:00+02:00"],
        ["patching, late", "2025-04-08T22:00:00+02:00", "2025-04-08T23:00:00+02:00"],
    ]);
    assert_eq!(entries(file), expected);
    let yearly = "SUMMARY:Thanksgiving|DTSTART;VALUE=DATE:20121122|RRULE:FREQ=YEARLY;BYMONTH=11;BYDAY=4TH";
    assert_eq!(entries(icalendar(&[yearly]))[13], json!(["Thanksgiving", "2025-11-27", "2025-11-27"]));
}

#[test]
fn a_table_is_read_as_a_spreadsheet_saves_it() {
    let expected = json!([["Noël", "2024-12-25", "2024-12-26"], ["v2", "2025-02-01 14:00", null]]);
    assert_eq!(
        entries(b"Start date;End date;Name\r\n2024-12-25;2024-12-26;No\xebl\r\n;;\r\n2025-02-01 14:00;;v2\r\n"),
        expected
    );
    assert_eq!(entries("\u{feff}name\tstart\tend\nNoël\t2024-12-25\t2024-12-26\nv2\t2025-02-01 14:00"), expected);
}

#[test]
fn a_bad_file_says_what_is_wrong() {
    let cases = [
        ("holiday,date\na,2024-12-25\n".into(), "its columns are `holiday`, `date`"),
        ("name,start\na, b,2024-12-25\n".into(), "more cells than columns on line 2"),
        ("name,start,end\nback,2024-12-25,2024-12-24\n".into(), "`back`, which ends at 2024-12-24, before it starts"),
        ("name,start date,start time\n".into(), "`start date`, `start time`"),
        ("PK\x03\x04".into(), "save it as CSV"),
        ("[{".into(), "is not JSON"),
        (" ".repeat((8 << 20) + 1), "more than 8388608 bytes"),
        (icalendar(&["SUMMARY:a|DTSTART;TZID=Mars/Olympus:20250317T220000"]), "the unknown zone `Mars/Olympus`"),
        (icalendar(&["SUMMARY:a|DTSTART:20250101T000000Z|RRULE:FREQ=MINUTELY"]), "passes the 10000 entries"),
        (icalendar(&["SUMMARY:a|DTSTART:20250102T000000Z|DTEND:20250101T000000Z"]), "before it starts"),
    ];
    for (file, words) in cases {
        let message = read_calendar(file.as_bytes()).unwrap_err().to_string();
        assert!(message.starts_with("setting `calendar` ") && message.contains(words), "{message}");
    }
}
