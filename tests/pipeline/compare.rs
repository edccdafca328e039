//! `regimen compare`, and the directions `worse` and `better`.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::{Value, json};
use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_regimen");
const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A folder that has the examples and these files.
fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    std::os::unix::fs::symlink(Path::new(ROOT).join("examples"), folder.path().join("examples")).unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

fn regimen(folder: impl AsRef<Path>, arguments: &str) -> Output {
    Command::new(BINARY).args(arguments.split(' ')).current_dir(folder).output().unwrap()
}

fn result(folder: impl AsRef<Path>, arguments: &str) -> Value {
    let output = regimen(folder, &format!("{arguments} --json"));
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The name and the whole percentage of each series that changed.
fn changed(result: &Value) -> Value {
    let all = result["series"].as_array().unwrap().iter().filter(|series| series["changed"] == true);
    all.map(|series| json!([series["name"], series["percent"].as_f64().unwrap().round() as i64])).collect()
}

/// Of 40 builds, with a wobble of under 1%.
fn history(header: &str, line: impl Fn(usize, f64) -> String) -> String {
    (0..40).fold(format!("{header}\n"), |text, build| text + &line(build, 1.0 + 0.008 * ((build * build) as f64).sin()))
}

#[test]
fn the_manuals_gate_fails_a_regression_and_passes_the_rest() {
    let manual = include_str!("../../docs/tasks/gate-a-build.md");
    let step = manual.lines().find_map(|line| line.trim().strip_prefix("run: regimen compare ")).unwrap();
    let slower = include_str!("../../examples/pull_request.txt");
    let cases = [
        (slower.to_owned(), 3, "**1 of 7 series got worse. 1 could not be judged.**\n\n#### Worse\n"),
        (slower.replace("277,400", "229,900"), 0, "<details><summary>Moved the better way: 1"),
        ("error: could not compile\n".to_owned(), 1, ""),
    ];
    for (new, code, words) in cases {
        let folder = folder(&[("new.txt", &new)]);
        fs::create_dir(folder.path().join("history")).unwrap();
        fs::copy(Path::new(ROOT).join("examples/benchmarks.csv"), folder.path().join("history/main.csv")).unwrap();
        let output =
            Command::new("/bin/sh").args(["-c", &format!("{BINARY} compare {step}")]).current_dir(&folder).output();
        let (output, comment) = (output.unwrap(), fs::read_to_string(folder.path().join("comment.md")).unwrap());
        assert!(output.status.code() == Some(code) && comment.contains(words), "{output:?} {comment}");
    }
}

#[test]
fn one_run_of_each_harness_is_judged_against_the_runs_before() {
    for (harness, name) in [
        ("go", "BenchmarkParse-2: ns/op"),
        ("criterion", "parse"),
        ("libtest", "parse"),
        ("hyperfine", "parse"),
        ("google_benchmark", "parse: real_time"),
    ] {
        let (folder, zip) = (folder(&[]), fs::File::open(format!("{ROOT}/tests/data/benchmarks/{harness}.zip")));
        zip::ZipArchive::new(zip.unwrap()).unwrap().extract(&folder).unwrap();
        let mut runs = Vec::from_iter(folder.path().join("runs").read_dir().unwrap().map(|it| it.unwrap().path()));
        runs.sort();
        runs[11..].iter().for_each(|later| fs::remove_file(later).unwrap());
        // The new run lies among its history, and the flag comes first.
        let new = runs[10].strip_prefix(&folder).unwrap().display();
        let found = result(&folder, &format!("compare --direction worse --min-percent 20 --new {new} runs"));
        let first = found["series"].as_array().unwrap().iter().find(|series| series["name"] == name).unwrap();
        assert_eq!(
            [&first["name"], &first["changed"], &first["history"], &first["compared"]],
            [&json!(name), &json!(true), &json!(10), &json!(1)]
        );
        assert_eq!(found["warnings"], json!([]), "{harness}");

        let alone = result(&folder, &format!("compare {} --new {new}", runs[0].display()));
        assert_eq!(alone["series"][0]["error"]["message"], "it has 1 run of history, and needs 6", "{harness}");
    }
}

#[test]
fn worse_is_lower_for_a_rate_in_any_spelling_and_higher_for_the_rest() {
    let lines = |build: usize, wobble: f64| {
        let value = 100.0 * wobble * if build < 37 { 1.0 } else { 1.5 };
        let units = [("read", "ops/s"), ("write", "ms"), ("score", "points")];
        units.map(|(name, unit)| format!("c{build},{name},{value:.2},{unit}\n")).concat()
    };
    let in_cells =
        |build, wobble| lines(build, wobble).lines().take(1).map(|line| line.replace(",ops", " ops") + "\n").collect();
    let folder = folder(&[
        ("a.csv", &history("commit,name,value,unit", lines)),
        ("b.csv", &history("commit,name,value", in_cells)),
    ]);
    for command in ["compare --at c37", "scan"] {
        let names = |settings: &str| {
            let found = result(&folder, &format!("{command} --by name {settings}"));
            let has_changed = |it: &&Value| it["changed"] == true || it["change_points"].get(0).is_some();
            let mut names = Vec::from_iter(
                found["series"].as_array().unwrap().iter().filter(has_changed).map(|it| it["name"].to_string()),
            );
            names.sort();
            names.join(" ").replace('"', "")
        };
        assert_eq!(names("a.csv --direction worse"), "score write", "{command}");
        assert_eq!(names("a.csv --direction better --higher-is-better sc*"), "read score", "{command}");
        assert_eq!(names("b.csv --direction better"), "read", "{command}");
    }
}

#[test]
fn new_runs_are_matched_converted_and_told_from_samples() {
    let sampled = |build: usize, wobble: f64| {
        [0.99, 1.0, 1.01]
            .map(|sample| format!("{build},a,{0:.3},ms\n{build},b,{0:.3},ms\n", 5.0 * wobble * sample))
            .concat()
    };
    let folder = folder(&[
        ("main.csv", &history("build,name,value,unit", sampled)),
        ("new.csv", "name,value,unit\na,6000,us\na,5990,us\na,6010,us\nc,1,us\n"),
        ("bytes.csv", "name,value,unit\na,5,ms\nb,5,MB\n"),
        ("blank.csv", "name,value,unit\na,,ms\nb,,ms\n"),
        ("other.csv", "name,value,unit\nx,5,ms\ny,5,ms\n"),
    ]);
    let found = result(&folder, "compare --by name main.csv --new new.csv");
    assert_eq!((changed(&found), &found["series"][0]["compared"]), (json!([["a", 20]]), &json!(1)), "{found}");
    assert_eq!((&found["series"][2]["labels"], &found["series"][2]["changed"]), (&json!({"name": "c"}), &Value::Null));
    assert_eq!(found["series"][1]["error"]["message"], "it has no value in the new runs");
    for (new, words) in [
        ("blank.csv", "in the new runs, the input has no rows of numbers"),
        ("bytes.csv", "are in `MB`, and its history in `ms`"),
        ("other.csv", "none of the new runs' series, `x`, `y`"),
    ] {
        let output = regimen(&folder, &format!("compare --by name --fail-on-change main.csv --new {new}"));
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.code() == Some(1) && printed.contains(words), "{printed}");
    }
}

#[test]
fn at_is_a_commit_a_time_a_row_or_a_count_of_runs() {
    let start = |file: &str, at: &str| {
        result(ROOT, &format!("compare examples/{file} --at {at}"))["series"][0]["index"].clone()
    };
    for at in
        ["9109c85", "9109c", "9109c85f00dd1e5eed00000000000000000000ff", "2024-04-27", "2024-04-26T12:00Z", "57", "-3"]
    {
        assert_eq!(start("benchmarks.csv", at), 57, "{at}");
    }
    assert_eq!([start("nile.csv", "1899"), start("nile.csv", "28")], [28, 28]);
}

#[test]
fn digits_are_a_year_or_a_date_unless_they_may_be_a_row_too() {
    let month = |at: usize| format!("{}-{:02}-01,{}\n", 1800 + at / 12, 1 + at % 12, 50 + at * at % 7);
    let file = |months: usize| (0..months).fold("date,n\n".to_owned(), |text, at| text + &month(at));
    let folder = folder(&[("short.csv", &file(240)), ("long.csv", &file(2400))]);
    let start = |arguments: &str| result(&folder, &format!("compare {arguments}"))["series"][0]["index"].clone();
    assert_eq!(["short.csv --at 1815", "long.csv --at 18150301", "long.csv --at +1815"].map(start), [180, 182, 1815]);
    let refusal = String::from_utf8(regimen(&folder, "compare long.csv --at 1815").stderr).unwrap();
    assert!(refusal.contains("write `1815-01-01` or `+1815`"), "{refusal}");
}

#[test]
fn the_workflows_files_are_found_by_commit_and_no_new_one_fails_or_lacks_a_benchmark_unseen() {
    let line = |name: &str, time: usize| format!("test {name} ... bench: {time} ns/iter (+/- 9)\n");
    let both = |build: usize| line("a", 115_866_000 + build * build % 7 * 1000) + &line("b", 500 + build * build % 5);
    let failed = line("a", 115_866_000) + "test b ... FAILED\n";
    let folder = folder(&[
        ("0.txt", "error: no\n"),
        ("1.txt", &failed),
        ("2.txt", &both(1)),
        ("a.txt", &line("a", 115_866_000)),
    ]);
    fs::create_dir(folder.path().join("history")).unwrap();
    for build in 10..30 {
        let text = both(build) + &if build < 20 { line("retired", 7) } else { String::new() };
        fs::write(folder.path().join(format!("history/202401{build}T120000-{build}7b59a.txt")), text).unwrap();
    }
    assert_eq!(result(&folder, "compare history --at 257b59a --columns a --controls b")["series"][0]["compared"], 5);
    for (arguments, code, words) in [
        ("--new 0.txt 2.txt", 1, "no result can be read in `0.txt`"),
        ("--new 1.txt 2.txt", 1, "benchmarks failed: `b` in run `1.txt`"),
        (
            "--new a.txt",
            0,
            "1 could not be judged.**\n\n#### Cannot tell\n\n- `b`: `it has no value in the new runs`\n",
        ),
        ("--new 2.txt", 0, "| `ms/iter` |"),
        ("--at 2024-01-25", 2, "is a date, and the series has none"),
    ] {
        let output = regimen(&folder, &format!("compare history --fail-on-change --markdown {arguments}"));
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.code() == Some(code) && printed.contains(words), "{arguments}: {printed}");
    }
}

#[test]
fn a_start_or_a_control_that_is_not_there_is_named() {
    for (arguments, words) in [
        (
            "--at 2025-01-01",
            "outside the series, or leaves no history before it; the longest has 240 rows, from 2024-01-01 to 2024-08-27",
        ),
        ("--at 2023-06-01", "outside the series"),
        ("--at 240", "outside the series"),
        ("--at launch", "no row, and no commit or label"),
        ("--controls sout", "setting `controls` names `sout`, which the input lacks; the nearest is `south`"),
        ("--controls north,south,west", "leaves no series to judge"),
        ("--columns nort --controls west", "setting `columns` names `nort`"),
        ("--kinds variance", "leaves out `level`"),
        ("--machine host", "setting `machine` names `host`"),
    ] {
        let output = regimen(ROOT, &format!("compare examples/signups.csv {arguments}"));
        assert!(
            output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains(words),
            "{output:?}"
        );
    }
}

#[test]
fn a_control_is_a_column_a_label_or_a_file_and_a_calendar_leaves_days_out() {
    let wide = include_str!("../../examples/signups.csv");
    let cells = || wide.lines().skip(1).map(|line| Vec::from_iter(line.split(',')));
    let long = cells().fold("date,region,signups\n".to_owned(), |all, it| {
        all + &format!("{0},north,{1}\n{0},west,{2}\n", it[0], it[1], it[3])
    });
    let file =
        |column: usize| cells().fold("date,n\n".to_owned(), |all, it| all + &format!("{},{}\n", it[0], it[column]));
    let folder = folder(&[
        ("long.csv", &long),
        ("north", &file(1)),
        ("west", &file(3)),
        ("holidays.csv", "name,start,end\noutage,2024-08-10,2024-08-12\n"),
    ]);
    let judged = |input: &str| {
        let found = result(&folder, &format!("compare --at 2024-08-01 --controls west {input}"))["series"].take();
        json!([found.as_array().unwrap().len(), found[0]["name"], found[0]["compared"], found[0]["percent_interval"]])
    };
    let expected = judged("examples/signups.csv --columns north");
    assert!(expected[3]["low"].as_f64() < Some(8.0) && expected[3]["high"].as_f64() > Some(8.0), "{expected}");
    assert_eq!([judged("long.csv --by region"), judged("north west")], [expected.clone(), expected]);
    assert_eq!(judged("north west --calendar holidays.csv")[2], 24);
}

#[test]
fn names_stay_text_in_the_comment_and_the_plot_and_hashes_are_short() {
    let (name, hash) = ("@all <b>|x", |build: usize| format!("{build:02}{}", "ab".repeat(19)));
    let line = |build: usize, wobble: f64| format!("{},{name},{:.3}\n", hash(build), wobble + f64::from(build == 39));
    let folder = folder(&[("a.csv", &history("commit,name,value", line))]);
    let comment =
        String::from_utf8(regimen(&folder, "compare a.csv --by name --markdown --plot a.svg").stdout).unwrap();
    assert!(comment.starts_with("**`@all <b>\\|x` got worse at `39ababa`.**"), "{comment}");
    let plot = fs::read_to_string(folder.path().join("a.svg")).unwrap();
    assert!(plot.contains("@all &lt;b&gt;|x: up") && !plot.contains("<b>") && !plot.contains(&hash(0)), "{plot}");
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn the_gates_that_once_passed_are_right() {
    let folder = crate::data::path("failing/gate");
    let gate = "--by benchmark --direction up --min-percent 5";
    for command in ["scan --since 5 --kinds level", "compare", "compare --at -2"] {
        let output = regimen(&folder, &format!("{command} {gate} --fail-on-change ten_samples_slower.csv"));
        assert_eq!(output.status.code(), Some(3), "{command}");
    }
    for (file, at, expected) in
        [("three_small_steps.csv", 38, json!([["load", 12]])), ("two_cpus.csv", 80, json!([["serve", 25]]))]
    {
        assert_eq!(changed(&result(&folder, &format!("compare {gate} --at {at} {file}"))), expected);
    }
    assert!(
        result(&folder, &format!("scan {gate} two_cpus.csv"))["warnings"].to_string().contains("with `cpu` in `by`")
    );
    let law = result(&folder, "compare seatbelts.csv --at 1983-02 --columns front --controls rear");
    assert!(
        law["series"][0]["changed"] == true && law["series"][0]["percent_interval"]["high"].as_f64() < Some(-10.0),
        "{law}"
    );
}
