//! Rows that are uneven, absent or unreadable.

use chrono::{Datelike, Timelike};
use regimen::segmentation::ChangeKind;
use serde_json::json;

use super::{after, outline, says, scanned, segmented, table};
use crate::cli::regimen;
use crate::signals::{Source, indices, step};

fn timed(minutes: &[usize], values: impl IntoIterator<Item = f64>) -> String {
    let line = |(&minutes, value): (&usize, f64)| format!("{:?}Z,{value:.4}", after("2025-05-05", minutes));
    table("time,v", minutes.iter().zip(values).map(line))
}

/// The readings of a meter whose rate at each row is `rate`, give or take a tenth.
fn meter(minutes: &[usize], seed: u64, rate: impl Fn(usize) -> f64) -> String {
    let noise = Source::new(seed).noise(minutes.len());
    let totals = (0..minutes.len()).scan(1000.0, |total, row| {
        *total += (minutes[row] - minutes[row.saturating_sub(1)]) as f64 * rate(row) * (1.0 + 0.1 * noise[row]);
        Some(*total)
    });
    timed(minutes, totals)
}

#[test]
fn a_rate_changes_only_if_it_does_by_the_clock() {
    let minutes = Vec::from_iter((0..300).map(|row| 60 * row).chain((0..400).map(|row| 18_000 + 5 * row)));
    let even = Vec::from_iter((0..700).map(|row| 5 * row));
    for seed in 0..4 {
        let found = |minutes: &[usize], gain: f64| {
            segmented(&meter(minutes, seed, |row| 1.0 + step(500, gain)(row)), "min_confidence=0.5")
        };
        assert_eq!(indices(&found(&minutes, 0.0)), indices(&found(&even, 0.0)), "{seed}");
        let changes = found(&minutes, 1.0).change_points;
        let change = changes.iter().find(|change| change.index.abs_diff(500) <= 3).unwrap();
        assert!(change.kind == ChangeKind::Trend && (change.percent.unwrap() - 100.0).abs() < 10.0, "{change:?}");
    }
}

#[test]
fn a_trend_that_goes_on_through_a_gap_is_no_step() {
    let minutes = Vec::from_iter((0..300).chain(400..700).map(|row| 10 * row));
    for seed in 0..4 {
        let text = timed(&minutes, Source::new(seed).around(600, |row| 0.02 * minutes[row] as f64));
        assert_eq!(indices(&segmented(&text, "min_confidence=0.5")), [0; 0], "{seed}");
    }
}

#[test]
fn absent_rows_are_told_unless_they_are_a_habit_or_expected() {
    let warnings = |is_kept: &dyn Fn(usize) -> bool, settings: &str| {
        let minutes = Vec::from_iter((0..28 * 24).filter(|&hour| is_kept(hour)).map(|hour| 60 * hour));
        segmented(&timed(&minutes, Source::new(0).noise(minutes.len())), settings).warnings
    };
    let is_at_work = |hour: usize| {
        let time = after("2025-05-05", 60 * hour);
        (8..18).contains(&time.hour()) && time.weekday().num_days_from_monday() < 5
    };
    let is_up = |hour: usize| !(34..37).contains(&hour);
    let gap = ["no rows from 2025-05-06T10:00:00Z to 2025-05-06T12:00:00Z"];
    assert_eq!(warnings(&is_up, ""), gap);
    assert_eq!(warnings(&|hour| is_up(hour) && is_at_work(hour), ""), gap);
    assert!(warnings(&is_at_work, "").is_empty());
    let planned = r#"calendar=[{"name":"work","start":"2025-05-06T10:00Z","end":"2025-05-06T13:00Z"}]"#;
    assert!(!says(warnings(&is_up, planned), "no rows"));
}

/// Hosts `a`, `b` and `c` by the minute, of which `a` steps at row 60.
fn fleet(edit: impl Fn(&str, usize, String) -> Option<String>) -> String {
    let noise = Source::new(0).noise(300);
    let line = |at: usize| {
        let (host, row) = (["a", "b", "c"][at % 3], at / 3);
        let value = 20.0 + noise[at] + if host == "a" { step(60, 9.0)(row) } else { 0.0 };
        edit(host, row, format!("{:?}Z,{host},{value:.3}", after("2025-05-05", row)))
    };
    table("time,host,load", (0..300).filter_map(line))
}

#[test]
fn a_series_that_ends_before_the_others_is_named() {
    let text = fleet(|host, row, line| (host != "b" || row <= 70).then_some(line));
    let scan = scanned(&["-"], &text);
    assert!(says(&scan["warnings"], "`b` ends at 2025-05-05T01:10:00Z"), "{scan}");
    assert!(regimen(&["scan", "-"], &text).1.contains("1 ended early"));
    assert!(!says(
        &scanned(&["-"], &fleet(|host, row, line| (host != "b" || row < 99).then_some(line)))["warnings"],
        "ends"
    ));
}

#[test]
fn a_bad_cell_fails_only_its_own_series() {
    for (cell, bad) in [(2, "broken"), (2, "inf"), (0, "yesterday")] {
        let spoil = |line: String| {
            Vec::from_iter(line.split(',').enumerate().map(|(at, it)| if at == cell { bad } else { it })).join(",")
        };
        let text = fleet(|host, row, line| Some(if (host, row) == ("c", 40) { spoil(line) } else { line }));
        let found = outline(&scanned(&["--by", "host", "-"], &text));
        assert_eq!([&found["a"], &found["b"]], [&json!([60]), &json!([])], "{bad}");
        let message = found["c"].as_str().unwrap_or_else(|| panic!("{found}"));
        assert!(message.contains(bad) && message.contains("line 124"), "{message}");
    }
}
