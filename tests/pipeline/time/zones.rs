//! Seasons follow the clock on the wall, however the times were written.

use chrono::{NaiveDateTime, TimeDelta, Timelike};
use regimen::ingest::{self, Limits, ReadOptions};

use super::{after, says, segmented, table};
use crate::cli::regimen;
use crate::signals::{Source, follow, indices};

/// A zone, a day, the hour in UTC after its start at which the clocks change, and the offsets before and after.
type Crossing = (&'static str, &'static str, usize, [i64; 2]);

const CROSSINGS: [Crossing; 6] = [
    ("Europe/Berlin", "2025-03-09", 21 * 24 + 1, [1, 2]),
    ("Europe/Berlin", "2025-10-05", 21 * 24 + 1, [2, 1]),
    ("America/Chicago", "2025-02-16", 21 * 24 + 8, [-6, -5]),
    ("America/Chicago", "2025-10-12", 21 * 24 + 7, [-5, -6]),
    ("Australia/Sydney", "2025-03-15", 21 * 24 + 16, [11, 10]),
    ("Australia/Sydney", "2025-09-13", 21 * 24 + 16, [10, 11]),
];
const ROWS: usize = 49 * 24;
const STEP: usize = 39 * 24;

/// Hourly traffic with a working day, which grows by a third at `STEP`: in UTC, with offsets, and in bare local time.
fn spellings((_, day, at, offsets): Crossing, seed: u64) -> [String; 3] {
    let noise = Source::new(seed).noise(ROWS);
    let written = |spell: &dyn Fn(NaiveDateTime, NaiveDateTime, i64) -> String| {
        let line = |row: usize| {
            let (universal, offset) = (after(day, 60 * row), offsets[usize::from(row >= at)]);
            let local = universal + TimeDelta::hours(offset);
            let level = if (8..18).contains(&local.hour()) { 300.0 } else { 100.0 };
            let value = level * if row < STEP { 1.0 } else { 1.33 } * (1.0 + 0.03 * noise[row]);
            format!("{},{value:.2}", spell(universal, local, offset))
        };
        table("time,requests", (0..ROWS).map(line))
    };
    [
        written(&|universal, _, _| format!("{universal:?}Z")),
        written(&|_, local, offset| format!("{local:?}{offset:+03}:00")),
        written(&|_, local, _| format!("{local}")),
    ]
}

#[test]
fn a_season_that_crosses_a_clock_change_gets_one_answer() {
    for (seed, crossing) in (0..).zip(CROSSINGS) {
        let mut sizes = Vec::new();
        for (spelling, text) in spellings(crossing, seed).iter().enumerate() {
            for settings in [format!("time_zone={}", crossing.0), String::new()] {
                let (result, case) = (segmented(text, &settings), format!("{crossing:?} {spelling} {settings}"));
                assert_eq!(indices(&result), [STEP], "{case}");
                let change = &result.change_points[0];
                assert!(text.lines().nth(STEP + 1).unwrap().starts_with(change.time.as_deref().unwrap()), "{case}");
                sizes.push(change.percent.unwrap());

                // Only times in UTC hide the clock.
                let is_hidden = spelling == 0 && settings.is_empty();
                assert_eq!(says(&result.warnings, "set `time_zone`"), is_hidden, "{case}: {:?}", result.warnings);
                assert_eq!(result.warnings.len(), usize::from(is_hidden), "{case}: {:?}", result.warnings);
            }
        }
        assert!(sizes.iter().all(|size| (size - sizes[0]).abs() < 0.01 && (size - 33.0).abs() < 2.0), "{sizes:?}");
    }
}

#[test]
fn a_stream_follows_the_clock_too() {
    for (seed, crossing) in (10..).zip(CROSSINGS).step_by(3) {
        let [text, ..] = spellings(crossing, seed);
        let series = ingest::read(text.as_bytes(), &ReadOptions::default(), &Limits::default()).unwrap().series;
        for settings in [format!("time_zone={}", crossing.0), String::new()] {
            // Its first days come before it can know the season.
            let all = follow(&series, &settings).unwrap();
            let events = all.iter().map(|event| event.index);
            assert_eq!(Vec::from_iter(events.filter(|&row| row > 7 * 24)), [STEP], "{settings} {all:?}");
        }
    }
}

#[test]
fn summer_time_is_not_supposed_where_no_clock_explains_the_pattern() {
    // It moves on a day when no clock does; and it stays on a day when some do.
    for crossing in [("", "2025-06-15", 21 * 24 + 1, [1, 2]), ("", "2025-03-09", 0, [1, 1])] {
        let [text, ..] = spellings(crossing, 0);
        for rows in [120, ROWS] {
            let warnings = segmented(&Vec::from_iter(text.lines().take(rows)).join("\n"), "").warnings;
            assert!(warnings.is_empty(), "{crossing:?}: {warnings:?}");
        }
    }
}

#[test]
fn a_zone_that_the_times_name_is_the_files_own() {
    let [text, ..] = spellings(CROSSINGS[0], 0);
    let result = segmented(&text.replace("Z,", "Z[Europe/Berlin],"), "");
    assert_eq!((indices(&result), result.warnings.len()), (vec![STEP], 0));
    assert_eq!(result.settings.time_zone.as_deref(), Some("Europe/Berlin"));
}

#[test]
fn an_hour_that_came_twice_and_was_written_once_is_no_gap() {
    let [.., text] = spellings(CROSSINGS[1], 0);
    let mut lines = Vec::from_iter(text.lines());
    lines.dedup_by_key(|line| line.split(',').next());
    let warnings = segmented(&lines.join("\n"), "time_zone=Europe/Berlin").warnings;
    assert!(lines.len() == ROWS && warnings.is_empty(), "{warnings:?}");
}

#[test]
fn a_zone_that_cannot_be_right_is_named() {
    let [text, ..] = spellings(CROSSINGS[0], 0);
    let (code, _, message) = regimen(&["segment", "--time-zone", "Berlin", "examples/orders.csv"], "");
    assert!(code != 0 && message.contains("`Berlin`, which is no IANA zone; the nearest is `Europe/Berlin`"));
    let warnings = segmented(&text.replace("Z,", ","), "time_zone=Europe/Berlin").warnings;
    assert!(says(&warnings, "there was no 2025-03-30T02:00:00 in Europe/Berlin"), "{warnings:?}");
}
