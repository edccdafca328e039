//! `cargo bench` with Rust's own harness, as text or JSON. Criterion's `--output-format bencher` prints the same.

use super::{Form, Log, Reader};
use crate::Format;
use crate::table::json;

pub(super) const FORMS: &[Form] = &[
    Form { format: Format::Libtest, mark: "/iter (+/-", read: Reader::Text(console) },
    Form { format: Format::Libtest, mark: "\"deviation\"", read: Reader::Text(messages) },
];

/// `test parse ... bench:   1,234.50 ns/iter (+/- 12.00)`. What a benchmark prints comes between the halves.
fn console(text: &str, log: &mut Log) {
    let mut name = None;
    for line in text.lines() {
        // `Running benches/parse.rs (target/release/deps/parse-0123abcd)`
        if let Some(binary) = line.trim_start().strip_prefix("Running ") {
            let binary = binary.rsplit(['/', '\\']).next().unwrap_or_default();
            log.enter(binary.rsplit_once('-').map_or(binary, |(target, _)| target));
        }
        name = line.strip_prefix("test ").and_then(|rest| Some(rest.split_once(" ... ")?.0)).or(name);
        let mut words = line.rsplit_once("bench:").into_iter().flat_map(|(_, result)| result.split_whitespace());
        if let (Some(Ok(value)), Some(unit)) = (words.next().map(|it| it.replace(',', "").parse()), words.next())
            && let Some(name) = name.take()
        {
            add(name, unit, value, log);
        } else if let Some(name) = name.take_if(|_| line.ends_with("... FAILED")) {
            log.fail(name, "");
        } else {
            note_failure(line, log);
        }
    }
}

fn messages(text: &str, log: &mut Log) {
    for message in text.lines().filter_map(json::single) {
        let (kind, Some(name)) = (message.string("type").unwrap_or_default(), message.string("name")) else { continue };
        match message.get("median").number() {
            Some(median) if kind == "bench" => add(&name, "ns/iter", median, log),
            _ if message.string("event").is_some_and(|event| event == "failed") => log.fail(&name, ""),
            _ => {}
        }
    }
}

fn add(name: &str, unit: &str, value: f64, log: &mut Log) {
    log.begin(name);
    log.add(name, unit, [value]);
    log.pause();
}

/// Cargo stops at a benchmark that panics or does not compile, and the rest are not run.
pub(super) fn note_failure(line: &str, log: &mut Log) {
    if let Some(cause) =
        line.strip_prefix("error: ").filter(|it| it.starts_with("bench") || it.starts_with("could not"))
    {
        log.fail("cargo bench", cause);
    }
}
