//! `regimen scan`.

use std::fs;
use std::process::{Command, Output};

use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use regimen::scan::{self, ScanSettings};
use regimen::{Control, Series, Spec};
use serde_json::{Value, json};
use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_regimen");
const BENCHMARKS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/benchmarks.csv");

fn command(arguments: &[&str]) -> Output {
    Command::new(BINARY).arg("scan").args(arguments).output().unwrap()
}

fn scanned(arguments: &[&str]) -> Value {
    let output = command(&[arguments, &["--json"]].concat());
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// Each series' name, its rows, and the indices of its changes or the reason of its error.
fn outline(result: &Value) -> Value {
    let line = |series: &Value| {
        let indices: Value = series["change_points"].as_array().unwrap().iter().map(|it| it["index"].clone()).collect();
        json!([series["name"], series["rows"], series["error"].get("reason").unwrap_or(&indices)])
    };
    result["series"].as_array().unwrap().iter().map(line).collect()
}

fn write(folder: &TempDir, name: &str, text: String) -> String {
    fs::write(folder.path().join(name), text).unwrap();
    folder.path().join(name).display().to_string()
}

#[test]
fn a_history_is_ranked_and_grouped_by_commit() {
    let result = scanned(&["--by", "benchmark", BENCHMARKS]);
    let ranked = outline(&result);
    assert_eq!(
        ranked.as_array().unwrap()[..4],
        [
            json!(["encode", 60, [22]]),
            json!(["parse_small", 60, [57]]),
            json!(["parse_large", 60, [57]]),
            json!(["decode", 60, []])
        ]
    );
    let [group] = &result["groups"].as_array().unwrap()[..] else { panic!("{result}") };
    assert_eq!((&group["time"], &group["series"]), (&json!("2024-04-27"), &json!(["parse_small", "parse_large"])));
    assert_eq!(group["attributes"]["commit"], result["series"][1]["change_points"][0]["attributes"]["commit"]);
    assert_eq!(result["series"][0]["labels"], json!({"benchmark": "encode"}));
    assert_eq!(outline(&scanned(&[BENCHMARKS])), ranked);
}

#[test]
fn since_is_rows_a_date_or_a_length_of_time() {
    for (since, changed) in [("2", 0), ("3", 2), ("2024-04-28", 0), ("2024-04-27", 2), ("1d", 0), ("6w", 3)] {
        let series = scanned(&["--since", since, BENCHMARKS])["series"].take();
        assert_eq!(
            series.as_array().unwrap().iter().filter(|it| it["change_points"] != json!([])).count(),
            changed,
            "{since}"
        );
    }
    for (flag, value) in [("--since", "lately"), ("--by", "benchmrk")] {
        let output = command(&[flag, value, BENCHMARKS]);
        assert!(output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains(&flag[2..]));
    }
}

#[test]
fn each_series_keeps_its_own_rows_and_its_own_error() {
    let folder = TempDir::new().unwrap();
    // Scraped at different seconds, newest first, and of different lengths.
    let lines = |host: u32, second: u32, minutes: u32| {
        let line = move |at: u32| {
            format!("2024-01-01T00:{at:02}:{second}Z,{host},{}\n", at % 3 + if at < 20 { 50 } else { 90 })
        };
        String::from_iter((0..minutes).rev().map(line))
    };
    let long = write(
        &folder,
        "long.csv",
        format!("time,host,load\n{}{}{}", lines(7, 10, 50), lines(8, 40, 35), lines(9, 20, 3)),
    );
    let result = scanned(&["--by", "host", &long]);
    let mut found = outline(&result).as_array().unwrap().clone();
    found.sort_by_key(ToString::to_string);
    assert_eq!(found, [json!(["7", 50, [20]]), json!(["8", 35, [20]]), json!(["9", 3, "TOO_SHORT"])]);
    assert_eq!(result["groups"][0]["indices"], json!([20, 20]));

    let rows = (0..40).map(|row| format!("{},{},\n", row % 3 + row / 25 * 30, if row < 30 { "5" } else { "" }));
    let wide = write(&folder, "wide.csv", format!("a,b,c\n{}", String::from_iter(rows)));
    assert_eq!(outline(&scanned(&[&wide])), json!([["a", 40, [25]], ["b", 30, []]]));
    let short = write(&folder, "short.csv", "a\n5\n9\n".into());
    let both = json!([
        [format!("{wide}: a"), 40, [25]],
        [format!("{short}: a"), 2, "TOO_SHORT"],
        [format!("{wide}: b"), 30, []]
    ]);
    assert_eq!(outline(&scanned(&[&wide, &short])), both);
    assert_eq!(command(&["--fail-on-change", &short]).status.code(), Some(1));
}

#[test]
fn a_run_number_is_each_series_time_in_any_order_of_rows() {
    let (folder, mut random) = (TempDir::new().unwrap(), rand_chacha::ChaCha8Rng::seed_from_u64(0));
    let mut line = |host: &str, run: u32| {
        let level = if host == "a" && run > 130 { 20.0 } else { 10.0 };
        format!("{run},{host},{}\n", level + random.sample::<f64, _>(StandardNormal))
    };
    let by_host: String = ["a", "b"]
        .iter()
        .flat_map(|host| (101..161).map(move |run| (host, run)))
        .map(|(host, run)| line(host, run))
        .collect();
    let by_run: String = (101..161).map(|run| line("a", run) + &line("b", run)).collect();
    for rows in [by_host, by_run] {
        let result = scanned(&["--by", "host", &write(&folder, "runs.csv", format!("run,host,value\n{rows}"))]);
        assert_eq!(outline(&result), json!([["a", 60, [30]], ["b", 60, []]]));
        assert_eq!(result["series"][0]["change_points"][0]["time"], "131");
    }
}

#[test]
fn a_monitoring_reply_is_scanned_by_its_labels() {
    let series = |host: &str, rows: usize, rise: usize| {
        let pair = |row: usize| json!([1_700_000_000 + 60 * row, (row % 3 + row / 30 * rise).to_string()]);
        json!({"metric": {"__name__": "load", "host": host}, "values": Value::from_iter((0..rows).map(pair))})
    };
    let reply = json!({"status": "success", "data": {"result": [series("calm", 40, 0), series("busy", 50, 40)]}});
    let folder = TempDir::new().unwrap();
    let result = scanned(&[&write(&folder, "reply.json", reply.to_string())]);
    assert_eq!(outline(&result), json!([["busy", 50, [30]], ["calm", 40, []]]));
}

#[test]
fn a_change_needs_more_evidence_among_many_and_less_in_company() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    let faint = Vec::from_iter((0..60).map(|row| random.sample::<f64, _>(StandardNormal) + f64::from(row / 30) * 3.0));
    let confidence = |changed: usize, all: usize| {
        let values =
            ndarray::Array2::from_shape_fn((60, all), |(row, column)| if column < changed { faint[row] } else { 1.0 });
        let mut spec = Spec::default();
        spec.min_confidence = Some(0.0);
        let found = scan::run(&Series::unnamed(values).unwrap(), &spec, &ScanSettings::default(), &Control::default());
        found.unwrap().series[0].change_points[0].confidence
    };
    let [alone, among_many, in_company] = [(1, 1), (1, 400), (20, 400)].map(|(changed, all)| confidence(changed, all));
    assert!(alone > 0.5 && among_many < 0.5 * alone && alone == in_company, "{alone} {among_many} {in_company}");
}

#[test]
fn a_gate_fails_a_build_on_a_recent_regression_alone() {
    let (history, folder) = (fs::read_to_string(BENCHMARKS).unwrap(), TempDir::new().unwrap());
    let gate = "--by benchmark --since 5 --kinds level --direction up --min-percent 5 --fail-on-change --markdown";
    // Up to an improvement, and then up to a regression.
    for (commits, code, words) in [(25, 0, "No change in 6 series"), (60, 3, "| `parse_small` | up 2")] {
        let file = write(&folder, "benchmarks.csv", history.split_inclusive('\n').take(1 + 6 * commits).collect());
        let output = command(&Vec::from_iter(gate.split(' ').chain([&*file])));
        assert!(
            output.status.code() == Some(code) && String::from_utf8_lossy(&output.stdout).contains(words),
            "{output:?}"
        );
    }
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn a_real_history_has_its_group_and_no_change_of_unit() {
    let result =
        scanned(&["--by", "benchmark", crate::data::path("samples/monitoring/game_benchmarks.csv").to_str().unwrap()]);
    let mut leading = result["groups"].as_array().unwrap().iter().take(3);
    assert!(
        leading.any(|it| it["attributes"]["commit"] == "cc056cd293" && it["series"].as_array().unwrap().len() > 10)
    );
    let changes = result["series"].as_array().unwrap().iter().flat_map(|it| it["change_points"].as_array().unwrap());
    // Many series change their unit here, which would be a thousandfold change.
    let mut there = changes.filter(|it| it["attributes"]["commit"] == "6fdd091c96");
    assert!(there.all(|it| it["percent"].as_f64().unwrap().abs() < 50.0));
}

#[test]
fn a_gate_does_not_pass_what_it_could_not_read() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().to_str().unwrap();
    for run in 0..20 {
        write(&folder, &format!("{run}.txt"), format!("BenchmarkA 10 {} ns/op\n", 100 + run % 3));
    }
    write(&folder, ".hidden", "nothing".into());
    assert_eq!(command(&["--fail-on-change", path]).status.code(), Some(0));
    write(&folder, "20.txt", "FAIL\tcodec [build failed]\n".into());
    let gate = command(&["--fail-on-change", "--markdown", path]);
    let comment = String::from_utf8(gate.stdout).unwrap();
    assert!(
        gate.status.code() == Some(1) && comment.contains("#### Not read") && comment.contains("20.txt"),
        "{comment}"
    );
    assert_eq!(scanned(&[path])["unread"].as_array().unwrap().len(), 1);

    let rows =
        (0..40).map(|row| format!("{0},a,{1}\n{0},b,{2}\n", 1990 + row, row % 3, if row == 39 { "oops" } else { "5" }));
    let table = write(&folder, "table.csv", format!("year,BENCHMARK,value\n{}", String::from_iter(rows)));
    let codes = [&[][..], &["--fail-on-change"]]
        .map(|gate| command(&[gate, &["--by", "benchmark", &table]].concat()).status.code());
    assert_eq!(codes, [Some(0), Some(1)]);
}

#[test]
fn the_largest_regressions_fail_a_gate_too() {
    let folder = TempDir::new().unwrap();
    for (usual, scatter, slower, runs) in [(0, 0, 2, 3), (100, 1, 5000, 2), (100, 1, 65535, 3)] {
        let line = |run: usize| {
            format!("BenchmarkA 10 {} B/op\nPASS\n", if run < 30 { usual + scatter * (run * 7 % 3) } else { slower })
        };
        let log = write(&folder, "log.txt", (0..30 + runs).map(line).collect());
        assert_eq!(command(&["--min-percent", "5", "--fail-on-change", &log]).status.code(), Some(3), "{slower}");
    }
}
