//! The list that github-action-benchmark takes from any other harness: `[{"name", "value", "unit"}]`.

use std::collections::HashSet;

use super::{Form, Json, Log, Reader};
use crate::Format;

pub(super) const FORMS: &[Form] =
    &[Form { format: Format::BenchmarkAction, mark: "\"unit\"", read: Reader::Json(run) }];

const KEYS: [&str; 5] = ["name", "value", "unit", "range", "extra"];

/// With other keys, or with a name twice in one unit, it is a table of records.
fn run(run: Json, log: &mut Log) -> Option<()> {
    let mut seen = HashSet::new();
    run.list()?.try_for_each(|result| {
        let (name, unit, value) = (result.string("name")?, result.string("unit")?, result.get("value"));
        let is_result = result.entries().all(|(key, _)| KEYS.contains(&key.as_ref())) && !value.is_nested();
        (is_result && seen.insert((name.clone(), unit.clone()))).then_some(())?;
        log.add(&if log.has(&name) { format!("{name}: {unit}") } else { name }, &unit, value.number());
        Some(())
    })
}
