//! BenchmarkDotNet: the brief and the full JSON, and the CSV report. JSON has nanoseconds.

use std::collections::HashSet;

use super::{Fields, Form, Json, Log, Reader, split, with_parameters};
use crate::table::grid::Cell;
use crate::table::quantity::Quantity;
use crate::{Decimal, Format, table::Gaps};

pub(super) const FORMS: &[Form] = &[
    Form { format: Format::BenchmarkDotNet, mark: "\"Benchmarks\"", read: Reader::Json(run) },
    Form { format: Format::BenchmarkDotNet, mark: "Method,Job,AnalyzeLaunchVariance", read: Reader::Row(row) },
    Form { format: Format::BenchmarkDotNet, mark: "Method;Job;AnalyzeLaunchVariance", read: Reader::Row(row) },
];

fn run(run: Json, log: &mut Log) -> Option<()> {
    // The title ends as `-20240131-130500`.
    let title = run.string("Title").unwrap_or_default();
    let time = title
        .get(title.len().saturating_sub(15)..)
        .map(|it| chrono::NaiveDateTime::parse_from_str(it, "%Y%m%d-%H%M%S"));
    log.about.time = time.and_then(Result::ok).map(|time| format!("{time:?}")).or(log.about.time.take());
    log.about.cpu = run.string("HostEnvironmentInfo.ProcessorName");
    let (benchmarks, mut seen) = (run.get("Benchmarks").list()?, HashSet::new());
    let has_jobs = !benchmarks.clone().all(|it| seen.insert(name(it)));
    for benchmark in benchmarks {
        let (mut name, statistics) = (name(benchmark)?, benchmark.get("Statistics"));
        // `Class.Method: Job(Runtime=.NET 8.0) [N=10]`
        if let Some((_, job)) =
            benchmark.string("DisplayInfo").unwrap_or_default().split_once(": ").filter(|_| has_jobs)
        {
            name = format!("{name}: {}", job_name(job.split(" [").next().unwrap_or_default()));
        }
        benchmark.entries().find(|(key, _)| key == "Statistics")?;
        let typical = statistics.get("Median").number().or(statistics.get("Mean").number());
        log.add(&name, "ns", statistics.get("OriginalValues").numbers_or(typical));
        if let Some(bytes) = benchmark.get("Memory.BytesAllocatedPerOperation").number().filter(|_| typical.is_some()) {
            log.add(&format!("{name}: allocated"), "B", [bytes]);
        }
    }
    Some(())
}

fn name(benchmark: Json) -> Option<String> {
    benchmark.string("FullName").or_else(|| {
        let parts = ["Namespace", "Type", "Method"].iter().filter_map(|key| benchmark.string(key));
        let name = Some(Vec::from_iter(parts).join(".")).filter(|name| !name.is_empty())?;
        Some(benchmark.string("Parameters").map_or(name.clone(), |parameters| format!("{name}({parameters})")))
    })
}

/// A job without a name gets letters that may differ from run to run.
fn job_name(job: &str) -> &str {
    job.split_once('(').filter(|(id, _)| id.starts_with("Job-")).map_or(job, |(_, rest)| rest.trim_end_matches(')'))
}

/// Parameters stand between the job's settings and the mean.
fn row(row: &Fields, log: &mut Log) -> Option<()> {
    let parameters = row.under("").skip_while(|(name, _)| *name != "WarmupCount").skip(1);
    let parameters = parameters.take_while(|(name, _)| *name != "Mean").filter(|(_, text)| *text != "?");
    let job = row.get("Job").filter(|job| *job != "DefaultJob");
    let runtime =
        job.and(row.get("Runtime")).filter(|&runtime| Some(runtime) != job).map(|runtime| ("Runtime", runtime));
    let job = job.filter(|job| !job.starts_with("Job-")).map(|job| ("Job", job)).into_iter().chain(runtime);
    let name = with_parameters(row.get("Method")?, parameters.chain(job));
    let class = split(&log.path).1.split_once("-report").map(|(class, _)| class.to_owned());
    log.enter(&class.unwrap_or_default());
    let quantity = |column: &str| {
        let Quantity { number, unit, .. } = Quantity::parse(row.get(column)?)?;
        let value = |mark| Gaps::default().value(Cell::Text(number), mark);
        Some((value(Decimal::Point).or(value(Decimal::Comma))?, unit))
    };
    quantity("Mean").and_then(|(mean, unit)| log.add_time(&name, mean, unit)).unwrap_or_else(|| log.fail(&name, ""));
    // Its kilobyte has 1,024 bytes.
    if let Some((size, unit)) = quantity("Allocated") {
        let power = ["B", "KB", "MB", "GB"].iter().position(|known| *known == unit)?;
        log.add(&format!("{name}: allocated"), "B", [size * 1024_f64.powi(power as i32)]);
    }
    Some(())
}
