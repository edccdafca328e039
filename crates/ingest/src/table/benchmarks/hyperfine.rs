//! hyperfine: `--export-json` and `--export-csv`. Times are in seconds.

use super::{Fields, Form, Json, Log, Reader, with_parameters};
use crate::Format;

pub(super) const FORMS: &[Form] = &[
    Form { format: Format::Hyperfine, mark: "\"command\"", read: Reader::Json(run) },
    Form { format: Format::Hyperfine, mark: "command,mean,stddev,median,user,system,min,max", read: Reader::Row(row) },
];

fn run(run: Json, log: &mut Log) -> Option<()> {
    for result in run.get("results").list()? {
        let name = name(&result.string("command")?, result.get("parameters").texts());
        let typical = result.get("median").number().or(result.get("mean").number())?;
        // With `--ignore-failure`, a command that always fails may be meant to. One that does at times has not run whole.
        let codes = Vec::from_iter(result.get("exit_codes").items().map(|code| code.number() == Some(0.0)));
        let times = result.get("times").numbers_or(Some(typical)).into_iter().enumerate();
        let is_mixed = codes.contains(&true) && codes.contains(&false);
        if codes.contains(&false) {
            log.fail(&name, "its exit code is not 0");
        }
        log.add(&name, "s", times.filter(|&(at, _)| !is_mixed || codes.get(at) == Some(&true)).map(|(_, time)| time));
    }
    Some(())
}

fn row(row: &Fields, log: &mut Log) -> Option<()> {
    log.add(&name(row.get("command")?, row.under("parameter_")), "s", row.number("median"));
    Some(())
}

/// A command shows its parameters, unless it was given a name.
fn name(command: &str, parameters: impl Iterator<Item = (impl AsRef<str>, impl AsRef<str>)>) -> String {
    with_parameters(command, parameters.filter(|(_, value)| !command.contains(value.as_ref())))
}
