//! Google Benchmark: JSON, CSV and the console. Repetitions are samples, and their median stands in where only
//! aggregates were kept.

use super::{Fields, Form, Json, Log, MOST_FIELDS, Reader};
use crate::Format;

pub(super) const FORMS: &[Form] = &[
    Form { format: Format::GoogleBenchmark, mark: "\"benchmarks\"", read: Reader::Json(run) },
    Form { format: Format::GoogleBenchmark, mark: "name,iterations,real_time,cpu_time", read: Reader::Row(row) },
    Form { format: Format::GoogleBenchmark, mark: "CPU   Iterations", read: Reader::Text(console) },
];

const TIMES: [&str; 2] = ["real_time", "cpu_time"];

/// Every other number is a counter.
const NOT_COUNTERS: &str =
    "name run_name label family_index per_family_instance_index repetitions repetition_index threads iterations";

/// How the names of aggregates end, which is all that tells them in some forms.
const AGGREGATES: [&str; 6] = ["mean", "median", "stddev", "cv", "BigO", "RMS"];

fn run(run: Json, log: &mut Log) -> Option<()> {
    let (context, about) = (run.get("context"), &mut log.about);
    // `--benchmark_context` adds any key.
    about.commit = ["commit", "git_commit", "sha"].iter().find_map(|key| context.string(key)).or(about.commit.take());
    (about.time, about.machine) = (context.string("date"), context.string("host_name"));
    log.enter(super::split(&context.string("executable").unwrap_or_default()).1);
    run.get("benchmarks").list()?.try_for_each(|it| row(&Fields(it.texts().take(MOST_FIELDS).collect()), log))
}

fn row(row: &Fields, log: &mut Log) -> Option<()> {
    let whole = row.get("name")?;
    let ending = whole.rsplit_once('_').filter(|(_, end)| row.get("run_type").is_none() && AGGREGATES.contains(end));
    let (name, aggregate) =
        match row.get("aggregate_name").map(|it| (row.get("run_name").unwrap_or(whole), it)).or(ending) {
            Some((name, aggregate)) => (name, Some(aggregate)),
            None => (whole, None),
        };
    if row.get("error_occurred") == Some("true") {
        log.fail(name, row.get("error_message").unwrap_or_default());
        return Some(());
    }
    let is_spare = aggregate.is_some_and(|it| it != "median" || log.has(&format!("{name}: {}", TIMES[0])));
    if is_spare || row.get("skipped") == Some("true") {
        return Some(());
    }
    TIMES.iter().find_map(|time| row.number(time))?;
    for (metric, text) in row.under("").filter(|(metric, _)| !NOT_COUNTERS.split(' ').any(|it| it == *metric)) {
        let Some(value) = text.parse().ok().filter(|value: &f64| value.is_finite()) else { continue };
        let unit = match metric {
            _ if TIMES.contains(&metric) => row.get("time_unit").unwrap_or("ns"),
            "bytes_per_second" => "B/s",
            "items_per_second" => "items/s",
            _ => "",
        };
        log.add(&format!("{name}: {metric}"), unit, [value]);
    }
    Some(())
}

/// `BM_parse/8   101 ns   100 ns   6912345`. Counters are rounded there, and are not read.
fn console(text: &str, log: &mut Log) {
    let mut is_in_table = false;
    for line in text.lines() {
        let words = Vec::from_iter(line.split_whitespace().take(MOST_FIELDS));
        let is_times = |it: &[&str]| [it[0], it[2], it[4]].iter().all(|it| it.parse::<f64>().is_ok()) && it[1] == it[3];
        if words.starts_with(&["Benchmark", "Time", "CPU", "Iterations"]) {
            log.end_run();
            is_in_table = true;
        } else if let [time] = words[..]
            && crate::time::is_time(time)
        {
            log.about.time = Some(time.into());
        } else if let Some((name, cause)) = line.split_once("ERROR OCCURRED:").filter(|_| is_in_table) {
            log.fail(name, cause);
        } else if let Some(at @ 1..) = words.windows(5).position(is_times).filter(|_| is_in_table) {
            let texts = [words[..at].join(" ").into(), words[at].into(), words[at + 2].into(), words[at + 1].into()];
            row(
                &Fields(["name", TIMES[0], TIMES[1], "time_unit"].map(Into::into).into_iter().zip(texts).collect()),
                log,
            );
        }
    }
}
