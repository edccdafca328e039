//! The list that github-action-benchmark takes from any other harness: `[{"name", "value", "unit"}]`.

use super::{Form, Json, Log, Reader};
use crate::Format;

pub(super) const FORMS: &[Form] =
    &[Form { format: Format::BenchmarkAction, mark: "\"unit\"", read: Reader::Json(run) }];

const KEYS: [&str; 5] = ["name", "value", "unit", "range", "extra"];

/// With other keys, or with a name twice, it is a table of records.
fn run(run: Json, log: &mut Log) -> Option<()> {
    run.list()?.try_for_each(|result| {
        let is_result = result.entries().all(|(key, _)| KEYS.contains(&key.as_ref()));
        let name = result.string("name").filter(|name| is_result && !log.has(name))?;
        log.add(&name, &result.string("unit")?, [result.get("value").number()?]);
        Some(())
    })
}
