//! airspeed velocity: its folder of results, in versions 1 and 2. A run's time is that of its commit.

use super::{Form, Json, Log, Reader};
use crate::context::tidy;
use crate::{Format, time};

pub(super) const FORMS: &[Form] = &[
    Form { format: Format::Asv, mark: "\"commit_hash\"", read: Reader::Json(run) },
    Form { format: Format::Asv, mark: "\"param_names\"", read: Reader::Json(index) },
];

const MOST_PARAMETERS: usize = 16;

/// How a function's name starts, and the unit of what it measures.
const UNITS: [(&str, &str); 4] = [("time_", "s"), ("timeraw_", "s"), ("mem_", "B"), ("peakmem_", "B")];

fn run(run: Json, log: &mut Log) -> Option<()> {
    let (results, about) = (Some(run.get("results")).filter(|results| results.is_object())?, &mut log.about);
    about.commit = Some(run.string("commit_hash")?);
    let moment =
        run.get("date").number().and_then(|millis| time::from_unix_nanos(i128::from(millis as i64) * 1_000_000));
    about.time = moment.map(|moment| format!("{moment:?}"));
    (about.machine, about.cpu) = (run.string("params.machine"), run.string("params.cpu"));
    about.environment = Some(Vec::from_iter(about.machine.clone().into_iter().chain(run.string("env_name"))).join(" "));
    let columns = run.get("result_columns");
    let places =
        ["result", "params", "samples"].map(|key| (key, columns.items().position(|column| column.text() == key)));
    for (name, entry) in results.entries() {
        // Version 2 has a list under those columns, and version 1 an object, or else the value alone.
        let [values, parameters, samples] = places.map(|(key, place)| match place {
            Some(place) => entry.items().nth(place).unwrap_or(Json::NULL),
            None if key == "result" && !entry.is_object() => entry,
            None => entry.get(key),
        });
        let spell = |values: Json| Vec::from_iter(values.items().map(|value| tidy(&value.text(), 100)));
        let parameters = Vec::from_iter(parameters.items().take(MOST_PARAMETERS).map(spell));
        let function = name.rsplit('.').next().unwrap_or_default();
        let unit = UNITS.iter().find(|(start, _)| function.starts_with(start)).map_or("", |(_, unit)| unit);
        let lone = (!values.is_list()).then_some((values, samples));
        let each = values.items().zip(samples.items().chain(std::iter::repeat(Json::NULL)));
        // `null` has failed, and NaN was skipped.
        for (at, (value, samples)) in each.chain(lone).enumerate().filter(|(_, (value, _))| value.text() != "NaN") {
            let combination = combination(&parameters, at).filter(|_| lone.is_none()).unwrap_or_default();
            log.add(&format!("{name:.500}{combination}"), unit, samples.numbers_or(value.number()));
        }
    }
    Some(())
}

/// Results go through the combinations of parameters with the last one changing fastest.
fn combination(parameters: &[Vec<String>], mut at: usize) -> Option<String> {
    let mut chosen = Vec::new();
    for values in parameters.iter().rev() {
        chosen.insert(0, values.get(at.checked_rem(values.len())?)?.as_str());
        at /= values.len();
    }
    (!chosen.is_empty()).then(|| format!("({})", chosen.join(", ")))
}

/// `benchmarks.json` has the units of what is tracked.
fn index(index: Json, log: &mut Log) -> Option<()> {
    let benchmarks = index.entries().filter(|(_, benchmark)| benchmark.get("param_names").is_list());
    log.units.extend(benchmarks.filter_map(|(name, it)| Some((name.into(), tidy(&it.string("unit")?, 100)))));
    None
}
