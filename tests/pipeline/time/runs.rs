//! The samples of one commit are one run.

use serde_json::json;

use super::{after, outline, says, scanned, segmented, table};
use crate::cli::regimen;
use crate::signals::{Source, indices, step};

/// 40 runs of 10 samples, which differ more from run to run than within one. Those from the 30th are slower by `size`.
fn history(column: &str, seed: u64, size: f64, label: impl Fn(usize) -> String) -> String {
    let mut source = Source::new(seed);
    let (runs, samples) = (source.around(40, step(30, size)), source.noise(400));
    let line = |row: usize| format!("{},{:.3}", label(row / 10), 100.0 + runs[row / 10] + 0.1 * samples[row]);
    table(&format!("{column},seconds"), (0..400).map(line))
}

fn commit(run: usize) -> String {
    format!("c{run}")
}

#[test]
fn only_runs_that_differ_are_a_change_and_indices_are_rows() {
    for seed in 0..5 {
        assert!(indices(&segmented(&history("commit", seed, 0.0, commit), "min_confidence=0.5")).is_empty());
        let dated = history("time", seed, 10.0, |run| after("2025-01-01", 600 * run).to_string());
        for text in [history("commit", seed, 10.0, commit), dated] {
            let result = segmented(&text, "");
            assert_eq!(indices(&result), [300], "{seed}");
            assert_eq!((result.segments[1].end, result.change_points[0].interval.unwrap().low), (400, 300));
            assert!(says(&result.warnings, "samples of one run"));
        }
    }
}

#[test]
fn the_setting_names_any_column_or_none() {
    let text = history("batch", 0, 10.0, |run| (run * 37 % 41).to_string());
    let result = segmented(&text, "run=batch");
    assert_eq!((indices(&result), &result.change_points[0].columns[..]), (vec![300], &["seconds".to_owned()][..]));
    assert!(indices(&segmented(&history("commit", 0, 10.0, commit), "run=none")).len() > 1);
    let (code, _, message) = regimen(&["segment", "--run", "comit", "-"], &history("commit", 0, 0.0, commit));
    assert!(code != 0 && message.contains("`comit`") && message.contains("`commit`"), "{message}");
}

#[test]
fn since_counts_runs() {
    let text = history("commit", 0, 10.0, commit);
    assert_eq!(outline(&scanned(&["--since", "10", "-"], &text)), json!({"seconds": [300]}));
    assert_eq!(outline(&scanned(&["--since", "9", "-"], &text)), json!({"seconds": []}));
}

#[test]
fn a_metric_with_its_release_beside_it_has_no_runs() {
    let values = Source::new(0).around(600, step(333, 8.0)).into_iter().enumerate();
    let line = |(row, value): (usize, f64)| format!("{},c{},{value}", after("2025-01-01", 5 * row), row.isqrt());
    let result = segmented(&table("time,commit,load", values.map(line)), "");
    assert_eq!((indices(&result), result.warnings.len()), (vec![333], 0));
}

#[test]
fn a_commit_that_was_tried_again_makes_no_runs() {
    let values = Source::new(0).around(60, step(31, 20.0)).into_iter().enumerate();
    let lines = values.map(|(row, value)| format!("c{},{value}", row - usize::from(row == 31)));
    let result = segmented(&table("commit,seconds", lines), "");
    assert_eq!((indices(&result), result.settings.run), (vec![31], None));
}

#[test]
fn a_deploy_after_the_slow_run_is_not_named() {
    let text = history("time", 0, 10.0, |run| after("2025-01-01", 600 * run + run * run + 1).to_string());
    let [early, late] = [18_890, 18_910].map(|minutes| after("2025-01-01", minutes));
    let calendar = format!(r#"calendar=[{{"name":"early","start":"{early:?}"}},{{"name":"late","start":"{late:?}"}}]"#);
    assert_eq!(segmented(&text, &calendar).change_points[0].coincides_with, ["early"]);
}
