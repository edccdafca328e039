//! Criterion: the console, the folder `target/criterion`, and the messages of `cargo criterion`. JSON has nanoseconds.

use super::{Form, Json, Log, Reader, libtest, split};
use crate::Format;
use crate::table::json;

pub(super) const FORMS: &[Form] = &[
    Form { format: Format::Criterion, mark: "\"point_estimate\"", read: Reader::Json(estimates) },
    Form { format: Format::Criterion, mark: "\"benchmark-complete\"", read: Reader::Text(messages) },
    Form { format: Format::Criterion, mark: "time:   [", read: Reader::Text(console) },
];

const ESTIMATES: &str = "estimates.json";

/// `parse   time:   [1.9 ms 2.0 ms 2.1 ms]`. A long name has a line of its own.
fn console(text: &str, log: &mut Log) {
    let mut before = "";
    for line in text.lines() {
        if let Some((name, interval)) = line.rsplit_once("time:   [")
            && let [_, _, value, unit, _, _] = Vec::from_iter(interval.split_whitespace().take(7))[..]
            && let Ok(value) = value.parse()
        {
            let name = if name.trim().is_empty() { before } else { name };
            log.begin(name);
            log.add_time(name, value, unit);
            log.pause();
        } else {
            libtest::note_failure(line, log);
        }
        before = line;
    }
}

/// `BENCHMARK/BASELINE/estimates.json`. A baseline is a run. `new` is a copy of the latest, and `change` a comparison.
fn estimates(estimates: Json, log: &mut Log) -> Option<()> {
    let typical =
        ["median", "Median", "mean"].iter().find_map(|key| estimates.get(key).get("point_estimate").number())?;
    let (files, path) = (log.files, log.path.clone());
    let (folder, file) = split(&path);
    if file != ESTIMATES || folder.is_empty() {
        log.add("estimate", "ns", [typical]);
        return Some(());
    }
    let (benchmark, baseline) = split(folder.trim_end_matches('/'));
    let mut baselines = files.range(benchmark..).take_while(|(other, _)| other.starts_with(benchmark));
    if baseline == "change" || baseline == "new" && baselines.any(|(other, it)| *other != path && *it == files[&*path])
    {
        return Some(());
    }
    let beside = |name: &str| {
        let text = files.get(&*format!("{folder}{name}")).and_then(|bytes| str::from_utf8(bytes).ok());
        text.and_then(json::single).unwrap_or(Json::NULL)
    };
    let (id, sample) = (beside("benchmark.json"), beside("sample.json"));
    let benchmark = benchmark.trim_end_matches('/');
    let own = id.string("directory_name").unwrap_or(split(benchmark).1.into());
    log.about.label = Some(format!("{}{baseline}", benchmark.strip_suffix(&own).unwrap_or_default()));
    let name = id.string("full_id").or(Some(own).filter(|own| !own.is_empty())).unwrap_or("estimate".into());
    log.add(&name, "ns", per_iteration(sample.get("times"), sample.get("iters"), typical));
    Some(())
}

fn messages(text: &str, log: &mut Log) {
    for message in text.lines().filter_map(json::single) {
        if let (Some(name), Some(typical)) = (message.string("id"), message.get("typical.estimate").number()) {
            let samples = per_iteration(message.get("measured_values"), message.get("iteration_count"), typical);
            log.begin(&name);
            log.add(&name, &message.string("unit").unwrap_or("ns".into()), samples);
            log.pause();
        }
    }
}

fn per_iteration(totals: Json, iterations: Json, typical: f64) -> Vec<f64> {
    let samples = totals.items().zip(iterations.items()).filter_map(|(total, it)| Some(total.number()? / it.number()?));
    Some(Vec::from_iter(samples)).filter(|samples| !samples.is_empty()).unwrap_or(vec![typical])
}
