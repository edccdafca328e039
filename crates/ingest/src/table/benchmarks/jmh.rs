//! JMH: `-rf json` and `-rf csv`. The iterations of all forks are the samples.

use super::{Fields, Form, Json, Log, Reader, with_parameters};
use crate::Format;

pub(super) const FORMS: &[Form] = &[
    Form { format: Format::Jmh, mark: "\"primaryMetric\"", read: Reader::Json(run) },
    Form {
        format: Format::Jmh,
        mark: "\"Benchmark\",\"Mode\",\"Threads\",\"Samples\",\"Score\"",
        read: Reader::Row(row),
    },
];

fn run(run: Json, log: &mut Log) -> Option<()> {
    for result in run.list()? {
        let (method, mode) = (result.string("benchmark")?, result.string("mode").unwrap_or_default());
        let name = name(&method, &mode, result.string("threads").as_deref(), result.get("params").texts());
        let primary = Some(result.get("primaryMetric")).filter(|metric| metric.is_object())?;
        for (label, metric) in [("".into(), primary)].into_iter().chain(result.get("secondaryMetrics").entries()) {
            let samples = Vec::from_iter(metric.get("rawData").items().flat_map(Json::items).filter_map(Json::number));
            let samples = if samples.is_empty() { Vec::from_iter(metric.get("score").number()) } else { samples };
            add(&name, &label, &metric.string("scoreUnit").unwrap_or_default(), samples, log);
        }
    }
    Some(())
}

fn row(row: &Fields, log: &mut Log) -> Option<()> {
    let (method, label) = row.get("Benchmark").map(|it| it.split_once(':').unwrap_or((it, "")))?;
    let name = name(method, row.get("Mode")?, row.get("Threads"), row.under("Param: "));
    // The decimal mark is the machine's.
    let score = row.get("Score")?.replace(',', ".").parse().ok();
    add(&name, label, row.get("Unit")?, Vec::from_iter(score), log);
    Some(())
}

fn name<T: AsRef<str>>(
    method: &str,
    mode: &str,
    threads: Option<&str>,
    parameters: impl Iterator<Item = (T, T)>,
) -> String {
    let threads = threads.filter(|&threads| threads != "1").map(|threads| format!(", {threads} threads"));
    let mode = if mode.is_empty() { String::new() } else { format!(": {mode}") };
    format!("{:.500}{mode:.50}{:.50}", with_parameters(method, parameters), threads.unwrap_or_default())
}

/// Percentiles are a spread. Of the garbage collector's figures, all but the bytes for each operation follow the speed.
fn add(name: &str, label: &str, unit: &str, samples: Vec<f64>, log: &mut Log) {
    let label = label.rsplit('·').next().unwrap_or_default();
    let is_percentile =
        label.rsplit(':').next().and_then(|it| it.strip_prefix('p')).is_some_and(|it| it.parse::<f64>().is_ok());
    if label.is_empty() {
        log.add(name, unit, samples);
    } else if !is_percentile && !samples.is_empty() && (!label.starts_with("gc.") || label == "gc.alloc.rate.norm") {
        log.add(&format!("{name}: {label}"), unit, samples);
    }
}
