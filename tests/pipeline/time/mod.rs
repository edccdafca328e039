//! What the times of rows mean: zones, calendars, runs, uneven steps and absences, from a file to its result.

mod calendars;
mod failing;
mod rows;
mod runs;
mod zones;

use chrono::{DateTime, NaiveDateTime, TimeDelta};
use regimen::ingest::{self, Limits, ReadOptions};
use regimen::{Control, Segmentation, pipeline};
use serde_json::Value;

use crate::cli::regimen;
use crate::signals::spec;

/// So many minutes after the start of a day.
fn after(day: &str, minutes: usize) -> NaiveDateTime {
    DateTime::parse_from_rfc3339(&format!("{day}T00:00:00Z")).unwrap().naive_utc() + TimeDelta::minutes(minutes as i64)
}

fn table(header: &str, lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().fold(format!("{header}\n"), |text, line| text + &line + "\n")
}

/// `settings` are `name=value` pairs between spaces.
fn segmented(text: &str, settings: &str) -> Segmentation {
    let spec = spec(settings).unwrap();
    let read = ingest::read(text.as_bytes(), &ReadOptions::default().for_spec(&spec), &Limits::default()).unwrap();
    pipeline::run(&read.series, &spec, &Control::default()).unwrap().result
}

fn scanned(arguments: &[&str], input: &str) -> Value {
    let (code, out, messages) = regimen(&[&["scan", "--json"], arguments].concat(), input);
    assert_eq!(code, 0, "{messages}");
    serde_json::from_str(&out).unwrap()
}

/// The indices of each series' changes by its name, or else its error's message.
fn outline(scan: &Value) -> Value {
    let entry = |series: &Value| {
        let indices = series["change_points"].as_array().unwrap().iter().map(|it| it["index"].clone()).collect();
        (series["name"].as_str().unwrap().to_owned(), series["error"].get("message").cloned().unwrap_or(indices))
    };
    Value::Object(scan["series"].as_array().unwrap().iter().map(entry).collect())
}

fn says(warnings: impl serde::Serialize, words: &str) -> bool {
    serde_json::json!(warnings).as_array().unwrap().iter().any(|warning| warning.as_str().unwrap().contains(words))
}
