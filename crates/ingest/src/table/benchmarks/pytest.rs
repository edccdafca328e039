//! pytest-benchmark: `--benchmark-json`, `--benchmark-save` and `--benchmark-autosave`. Times are in seconds.

use super::{Form, Json, Log, Reader};
use crate::Format;

pub(super) const FORMS: &[Form] =
    &[Form { format: Format::PytestBenchmark, mark: "\"benchmarks\"", read: Reader::Json(run) }];

fn run(run: Json, log: &mut Log) -> Option<()> {
    let (machine, about) = (run.get("machine_info"), &mut log.about);
    about.time = run.string("datetime");
    // Outside a repository the commit is a word.
    about.commit = run.string("commit_info.id").filter(|id| !["unversioned", "unknown"].contains(&id.as_str()));
    (about.machine, about.cpu) =
        (machine.string("node"), machine.string("cpu.brand_raw").or(machine.string("cpu.brand")));
    let python = machine.string("python_version").map(|it| Vec::from_iter(it.split('.').take(2)).join("."));
    let parts = [machine.string("system"), machine.string("python_implementation"), python];
    about.environment = Some(Vec::from_iter(parts.into_iter().flatten()).join("-"));
    for benchmark in run.get("benchmarks").list()? {
        let (name, stats) = (benchmark.string("name")?, benchmark.get("stats"));
        let typical = stats.get("median").number().or(stats.get("mean").number())?;
        let full = benchmark.string("fullname").unwrap_or_default();
        log.enter(full.strip_suffix(&name).unwrap_or_default().trim_end_matches(':'));
        log.add(&name, "s", stats.get("data").numbers_or(Some(typical)));
    }
    (machine.is_object() || log.has_measured()).then_some(())
}
