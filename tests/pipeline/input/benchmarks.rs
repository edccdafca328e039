//! The results of benchmark harnesses. `tests/data/benchmarks/record.sh` made the files with the tools themselves.

use std::io::{Cursor, Read};
use std::path::Path;

use regimen::ingest::{self, Limits, Part};
use regimen::scan::{Scan, ScanSettings};
use regimen::{Control, Reason, Spec, local};

use super::{assert_refused, changes, gzip, options, read, show, zip};

/// Each history, and the series in it that gets half as slow again at its eleventh run.
const HISTORIES: [(&str, &str); 8] = [
    ("pytest_benchmark.zip", "test_parse"),
    ("hyperfine.zip", "parse"),
    ("go.zip", "BenchmarkParse-2: ns/op"),
    ("criterion.zip", "parse"),
    ("criterion_tree.zip", "parse"),
    ("libtest.zip", "parse"),
    ("google_benchmark.zip", "parse: real_time"),
    ("asv.zip", "speed.time_parse"),
];

/// Each file of one run, its format, some of its series, and the benchmark that fails in it.
const RUNS: [(&str, &str, &[&str], &str); 12] = [
    ("pytest_benchmark_data.json", "pytest_benchmark", &["test_parse", "test_encode[json-1]"], ""),
    ("hyperfine_scan.json", "hyperfine", &["sleep 0.010", "/bin/sleep 0.020"], ""),
    ("hyperfine_failed.json", "hyperfine", &["sleep 0.01"], "exit 1"),
    ("hyperfine.csv", "hyperfine", &["sleep 0.02"], ""),
    ("go_failed.txt", "go_benchmark", &["BenchmarkPrints-2: ns/op", "BenchmarkFine-2: ns/op"], "BenchmarkFatalLate"),
    ("go.jsonl", "go_benchmark", &["BenchmarkParse-2: MB/s", "BenchmarkParse-2: allocs/op"], "BenchmarkFatal"),
    ("criterion_bencher.txt", "libtest", &["parse", "encode/json/2"], ""),
    ("libtest.jsonl", "libtest", &["parse", "page::render"], ""),
    ("google_benchmark_new.json", "google_benchmark", &["parse: cpu_time", "odd_scan/1: misses"], "odd_broken"),
    ("google_benchmark_odd.json", "google_benchmark", &["odd_scan/4: real_time"], "odd_broken"),
    ("google_benchmark.txt", "google_benchmark", &["parse: real_time", "odd_scan/2: cpu_time"], "odd_broken"),
    ("google_benchmark.csv", "google_benchmark", &["parse: bytes_per_second"], "odd_broken"),
];

/// Written after the source of the tools that are not run here, with what each is read as.
const WRITTEN: [(&str, &str); 8] = [
    (
        r#"[{"benchmark":"a.B.parse","mode":"thrpt","threads":1,"params":{"size":"10"},"primaryMetric":{"score":5.5,
        "scoreError":"NaN","scorePercentiles":{"0.0":5.0},"scoreUnit":"ops/s","rawData":[[5.0],[6.0]]},"secondaryMetrics":{
        "gc.alloc.rate.norm":{"score":24,"scoreUnit":"B/op","rawData":[[24],[24]]},"gc.count":{"score":3,"rawData":[[1,2]]}}},
        {"benchmark":"a.B.parse","mode":"sample","threads":4,"primaryMetric":{"score":2.5,"scoreUnit":"us/op",
        "rawDataHistogram":[[[[2,1],[3,1]]]]},"secondaryMetrics":{"parse·p0.99":{"score":3},"p1.00":{"score":3}}}]"#,
        "a.B.parse(size=10): thrpt,a.B.parse(size=10): thrpt: gc.alloc.rate.norm,a.B.parse: sample, 4 threads \
         | 5,24,2.5 | 6,24,NaN",
    ),
    (
        "\"Benchmark\",\"Mode\",\"Threads\",\"Samples\",\"Score\",\"Score Error (99,9%)\",\"Unit\",\"Param: size\"\r\n\
         \"a.B.parse\",\"avgt\",1,5,\"1,500000\",NaN,\"us/op\",10\r\n\"a.B.parse:gc.time\",\"avgt\",1,5,3,NaN,\"ms\",10\r\n",
        "a.B.parse(size=10): avgt | 1.5",
    ),
    (
        r#"{"Title":"A.B-20240131-130500","HostEnvironmentInfo":{"ProcessorName":"M1"},"Benchmarks":[
        {"DisplayInfo":"B.Parse: Job-QWERTY(Runtime=.NET 8.0) [N=1]","FullName":"A.B.Parse(N: 1)",
         "Statistics":{"OriginalValues":[5,6],"Median":5.5},"Memory":{"BytesAllocatedPerOperation":24}},
        {"DisplayInfo":"B.Parse: Short [N=1]","FullName":"A.B.Parse(N: 1)","Statistics":{"Median":7}}]}"#,
        "A.B.Parse(N: 1): Runtime=.NET 8.0,A.B.Parse(N: 1): Runtime=.NET 8.0: allocated,A.B.Parse(N: 1): Short \
         | 5,24,7 | 6,NaN,NaN",
    ),
    (
        "Method,Job,AnalyzeLaunchVariance,WarmupCount,N,Mean,Error,Allocated\n\
         Parse,DefaultJob,False,Default,10,\"1,753.5 μs\",2.0 μs,2 KB\nEncode,DefaultJob,False,Default,?,NA,NA,NA\n",
        "Parse(N=10),Parse(N=10): allocated | 1753500,2048",
    ),
    (
        r#"{"commit_hash":"c1","date":1704067200000,"version":1,"results":{"a.time_x":0.5,
        "a.mem_y":{"params":[["1","2"],["'p'","'q'"]],"result":[1,2,NaN,4]}}}"#,
        "a.time_x,a.mem_y(1, 'p'),a.mem_y(1, 'q'),a.mem_y(2, 'q') | 0.5,1,2,4",
    ),
    (
        "{\"reason\":\"benchmark-complete\",\"id\":\"parse\",\"iteration_count\":[2,4],\"measured_values\":[10,24],\
         \"unit\":\"ns\",\"typical\":{\"estimate\":5.5}}\n{\"reason\":\"group-complete\"}\n",
        "parse | 5 | 6",
    ),
    (
        r#"[{"name":"size","unit":"kB","value":12,"range":"3"},{"name":"load","unit":"ms","value":5}]"#,
        "size,load | 12,5",
    ),
    (
        r#"{"context":{},"benchmarks":[{"name":"BM_a","iterations":9,"real_time":5,"cpu_time":4},
        {"name":"BM_a_mean","real_time":5,"cpu_time":4},{"name":"BM_a_stddev","real_time":0,"cpu_time":0}]}"#,
        "BM_a: real_time,BM_a: cpu_time | 5,4",
    ),
];

fn recorded(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/benchmarks").join(name)).unwrap()
}

fn unzipped(name: &str) -> Vec<Part> {
    let mut archive = zip::ZipArchive::new(Cursor::new(recorded(name))).unwrap();
    let part = |at| {
        let (mut entry, mut bytes) = (archive.by_index(at).ok()?, Vec::new());
        entry.read_to_end(&mut bytes).unwrap();
        Some(Part { name: entry.name().unwrap().into_owned(), bytes })
    };
    (0..).map_while(part).filter(|part| !part.name.ends_with('/')).collect()
}

/// A file of each form.
pub(super) fn samples() -> impl Iterator<Item = Vec<u8>> {
    let largest = |(name, _)| unzipped(name).into_iter().max_by_key(|part| part.bytes.len()).unwrap().bytes;
    let histories = HISTORIES.into_iter().filter(|(name, _)| *name != "criterion_tree.zip").map(largest);
    RUNS.into_iter().map(|run| recorded(run.0)).chain(histories).chain(WRITTEN.map(|(text, _)| text.into()))
}

fn part(name: &str, bytes: impl Into<Vec<u8>>) -> Part {
    Part { name: name.into(), bytes: bytes.into() }
}

fn scan(parts: &[Part]) -> Scan {
    let table = ingest::read_fleet(parts, None, &options(""), &Limits::default()).unwrap();
    local::scan(table, &Spec::default(), ScanSettings::default(), &Control::default()).unwrap()
}

fn names(scan: &Scan) -> Vec<&str> {
    scan.series.iter().map(|series| series.name.as_str()).collect()
}

#[test]
fn each_recorded_history_shows_its_slowdown_and_no_other() {
    for (name, slower) in HISTORIES {
        let found = scan(&[part(name, recorded(name))]);
        assert!(found.changed().iter().all(|series| series.name.to_lowercase().contains("parse")), "{name}");
        let series = found.series.iter().find(|series| series.name == slower).unwrap();
        let [change] = &series.change_points[..] else { panic!("{name}: {series:?}") };
        assert!(change.index * 14 == series.rows * 10 || name.starts_with("pytest"), "{name}: {change:?}");
        assert!((45.0..55.0).contains(&change.percent.unwrap()), "{name}: {change:?}");
        assert_eq!(found.unread.is_empty(), name != "asv.zip", "{name}");

        let mut files = unzipped(name);
        files.reverse();
        assert_eq!(scan(&files), found, "{name}");
        let series = read(recorded(name), &format!("columns={slower}")).series;
        assert_eq!((series.rows(), changes(&series)), (14, vec![10]), "{name}");
    }
}

#[test]
fn a_change_has_the_commit_the_time_the_machine_and_the_unit() {
    let found = scan(&unzipped("asv.zip"));
    let change = &found.series[0].change_points[0];
    assert_eq!(change.time.as_deref(), Some("2025-01-11T12:00:00Z"));
    assert_eq!(["machine", "unit"].map(|name| change.attributes[name].as_str()), ["ci-1", "s"]);
    let other = scan(&unzipped("pytest_benchmark.zip"));
    assert_eq!(other.series[0].change_points[0].attributes["commit"], change.attributes["commit"]);
}

#[test]
fn each_form_gives_its_measurements_and_its_failures() {
    for (name, format, series, failure) in RUNS {
        let reading = read(recorded(name), "").reading;
        assert_eq!(reading.format.as_str(), format, "{name}");
        assert!(series.iter().all(|it| reading.columns.contains(&(*it).into())), "{name}: {:?}", reading.columns);
        let spreads = ["stddev", "_mean", "_cv", "BigO", "iterations", "exit_codes"];
        assert!(!spreads.iter().any(|word| reading.columns.concat().contains(word)), "{name}: {:?}", reading.columns);
        assert_eq!(reading.unread.is_empty(), failure.is_empty(), "{name}");
        assert!(reading.unread.concat().contains(failure), "{name}: {:?}", reading.unread);
    }
    WRITTEN.into_iter().for_each(|(text, expected)| assert_eq!(show(text, ""), expected));
}

#[test]
fn runs_may_follow_one_another_in_a_file() {
    for name in ["go.zip", "criterion.zip", "libtest.zip", "hyperfine.zip", "google_benchmark.zip"] {
        let mut files = unzipped(name);
        files.sort_by(|a, b| a.name.cmp(&b.name));
        let joined = Vec::from_iter(files.iter().flat_map(|file| file.bytes.clone()));
        assert_eq!(read(&joined, "").series.values(), read(recorded(name), "").series.values(), "{name}");
    }
    let run = |value: &str| format!("BenchmarkA 10 {value} ns/op\nBenchmarkA 10 {value} ns/op\nPASS\n");
    let log = run("5") + &run("7");
    assert_eq!(show(&log, ""), "BenchmarkA: ns/op | 5 | 7");
    let stamped = String::from_iter(log.lines().map(|line| format!("2024-01-31T10:00:00.1234567Z {line}\n")));
    assert_eq!(show(stamped, ""), show(&log, ""));
    let wide = Vec::from_iter([0xfeff].into_iter().chain(log.encode_utf16()).flat_map(u16::to_le_bytes));
    assert_eq!(show(wide, ""), show(&log, ""));
}

#[test]
fn runs_are_in_the_order_of_their_names_and_a_benchmark_may_miss_one() {
    let run = |name: &str, text: &str| (name.to_owned(), gzip(text.as_bytes()));
    let files = [
        run("10.txt.gz", "BenchmarkA 1 3 ns/op\nBenchmarkB 1 30 ns/op"),
        run("9.txt.gz", "BenchmarkA 1 2 ns/op"),
        run("8.txt.gz", "BenchmarkA 1 1 ns/op\nBenchmarkB 1 10 ns/op"),
    ];
    assert_eq!(show(zip(files), ""), "BenchmarkA: ns/op,BenchmarkB: ns/op | 1,10 | 2,NaN | 3,30");
}

#[test]
fn a_few_runs_of_many_samples_are_too_few() {
    let found = scan(&unzipped("hyperfine.zip")[..3]);
    assert!(found.series.iter().all(|series| series.error.as_ref().is_some_and(|it| it.message.contains("3 runs"))));
}

#[test]
fn a_name_says_what_it_takes_to_tell_benchmarks_apart() {
    let run =
        |system: &str, package: &str| format!("goos: {system}\ngoarch: arm64\npkg: {package}\nBenchmarkA 1 5 ns/op\n");
    let packages = scan(&[part("1", run("linux", "p") + &run("linux", "q"))]);
    assert_eq!(names(&packages), ["p: BenchmarkA: ns/op", "q: BenchmarkA: ns/op"]);
    let systems = scan(&[part("1", run("linux", "p")), part("2", run("darwin", "p"))]);
    assert_eq!(names(&systems), ["linux/arm64: BenchmarkA: ns/op", "darwin/arm64: BenchmarkA: ns/op"]);
}

#[test]
fn what_lies_beside_a_history_is_read_or_told_of() {
    let with = |other: Part| scan(&[unzipped("hyperfine.zip"), vec![other]].concat());
    let noted = with(part("runs/README.md", "# Results of 2024"));
    assert_eq!((names(&noted), noted.unread.len()), (vec!["parse", "render"], 0));
    assert!(noted.warnings[0].contains("README.md"));
    let cut = with(part("runs/run-15.json", &unzipped("hyperfine.zip")[0].bytes[..100]));
    assert!(cut.unread[0].contains("run-15.json"), "{:?}", cut.unread);
    let old = with(part("runs/run-00.json", ""));
    assert!(old.unread.is_empty() && old.warnings[0].contains("run-00.json"), "{:?}", old.warnings);
    let table = with(part("size.csv", format!("size\n{}", "5\n6\n".repeat(10))));
    assert_eq!(names(&table), ["benchmarks: parse", "benchmarks: render", "size.csv: "]);
}

#[test]
fn only_a_failure_in_the_latest_run_leaves_the_result_open() {
    let (sound, failed) =
        ("BenchmarkA 1 5 ns/op\nBenchmarkB 1 5 ns/op\n", "BenchmarkA 1 5 ns/op\n--- FAIL: BenchmarkB\n");
    assert_eq!(scan(&[part("1", sound), part("2", failed)]).unread, ["benchmarks failed: `BenchmarkB` in run `2`"]);
    let mended = scan(&[part("1", failed), part("2", sound)]);
    assert!(mended.unread.is_empty() && mended.warnings[0].contains("in earlier runs"), "{:?}", mended.warnings);
    let other = "BenchmarkC 1 5 ns/op\n";
    assert_eq!(scan(&[part("1a", sound), part("1b", other), part("2a", failed), part("2b", other)]).unread.len(), 1);
    assert!(scan(&[part("1", sound), part("2", "BenchmarkA 1 5 ns/op\nBenchmarkB \t")]).unread[0].contains("stops"));
    assert!(scan(&[part("1", sound), part("2", other), part("3", other)]).warnings[0].contains("lacks `BenchmarkA"));
    let all = r#"{"context":{},"benchmarks":[{"name":"a","error_occurred":true,"error_message":"no input"}]}"#;
    assert_refused(all, "", &["no benchmark gave a result", "no input"]);
}

#[test]
fn tables_that_speak_of_benchmarks_stay_tables() {
    let tables = [
        "commit,name,value,unit\nc1,BenchmarkA,5,ns/op\nc2,BenchmarkA,6,ns/op\n",
        "command,mean,stddev,median,user,system,min,max,commit\na,5,1,5,1,1,4,6,c1\na,6,1,6,1,1,5,7,c2\n",
        r#"[{"name":"a","unit":"ms","value":5},{"name":"a","unit":"ms","value":6}]"#,
    ];
    tables
        .iter()
        .for_each(|table| assert!(["csv", "json"].contains(&read(table, "").reading.format.as_str()), "{table}"));
    let chosen = read(recorded("hyperfine_scan.json"), "variable=results.0.times").reading;
    assert_eq!((chosen.format.as_str(), chosen.rows), ("json", 3));
}

#[test]
fn results_are_held_to_the_limits() {
    let refusal = |bytes: &[u8], limit: fn(&mut Limits)| {
        let mut limits = Limits::default();
        limit(&mut limits);
        ingest::read_fleet(&[part("", bytes)], None, &options(""), &limits).unwrap_err().reason()
    };
    let log = "BenchmarkA 1 5 ns/op 6 B/op\nPASS\n".repeat(3000);
    assert_eq!(refusal(log.as_bytes(), |limits| limits.max_values = 1000), Reason::TooLarge);
    assert_eq!(refusal(log.as_bytes(), |limits| limits.max_rows = 1000), Reason::TooLarge);
    // A long name is written once in the file, and would be in every row.
    let long =
        format!("Benchmark{} 1 {}", "A".repeat(400), String::from_iter((0..3000).map(|at| format!("5 u{at}/op "))));
    assert_eq!(refusal(long.as_bytes(), |limits| limits.max_bytes = 100_000), Reason::TooLarge);
    assert_eq!(refusal(&recorded("criterion_tree.zip"), |limits| limits.max_bytes = 60_000), Reason::TooLarge);
}
