//! `go test -bench`, as text or with `-json`. A line has a name, a count of iterations, and then values with their units.

use super::{Form, Log, Reader};
use crate::Format;
use crate::table::json;

pub(super) const FORMS: &[Form] = &[
    Form { format: Format::GoBenchmark, mark: "\"Action\":\"output\"", read: Reader::Text(events) },
    Form { format: Format::GoBenchmark, mark: "/op", read: Reader::Text(console) },
    Form { format: Format::GoBenchmark, mark: "goarch: ", read: Reader::Text(console) },
];

fn events(text: &str, log: &mut Log) {
    let events = text.lines().filter_map(json::single);
    console(&String::from_iter(events.filter_map(|event| event.string("Output"))), log);
}

fn console(text: &str, log: &mut Log) {
    // The benchmark whose line has begun. What it prints comes between its name and its values.
    let (mut begun, mut system) = (None, "");
    for line in text.lines() {
        let (first, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let is_name = first.strip_prefix("Benchmark").is_some_and(|it| !it.starts_with(char::is_lowercase));
        begun = if is_name && !rest.is_empty() { Some(first) } else { begun };
        if let Some((name, values)) = begun.zip(values(if is_name { rest } else { line })) {
            log.begin(name);
            values.into_iter().for_each(|(value, unit)| log.add(&format!("{name:.500}: {unit}"), unit, [value]));
            begun = None;
            continue;
        }
        let text = Some(rest.trim().to_owned());
        match first {
            "goos:" => system = rest,
            "goarch:" => log.about.environment = Some(format!("{system:.50}/{rest}")),
            "pkg:" => log.enter(rest),
            "cpu:" => log.about.cpu = text,
            "commit:" if log.about.commit != text => {
                log.end_run();
                log.about.commit = text;
            }
            "commit-time:" | "date:" | "runstamp:" => log.about.time = text,
            "PASS" | "ok" => log.pause(),
            // Of a package, which may not have compiled, or may have panicked.
            "FAIL" if !rest.is_empty() => log.fail(rest.split('\t').next().unwrap_or_default(), ""),
            _ => line.split_once("--- FAIL: ").into_iter().for_each(|(_, name)| log.fail(name, "")),
        }
        begun = begun.filter(|_| !line.contains("--- ") && !matches!(first, "PASS" | "ok" | "FAIL"));
    }
    begun.into_iter().for_each(|name| log.fail(name, "the output stops there"));
}

fn values(text: &str) -> Option<Vec<(f64, &str)>> {
    let mut words = text.split_whitespace();
    words.next()?.parse::<u64>().ok()?;
    let mut values = Vec::new();
    while let Some(value) = words.next() {
        values.push((value.parse().ok()?, words.next().filter(|unit| unit.parse::<f64>().is_err())?));
    }
    values.first()?;
    // A metric of the benchmark's own may be NaN.
    values.retain(|(value, _): &(f64, _)| value.is_finite());
    Some(values)
}
