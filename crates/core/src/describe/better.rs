//! Which way is better for a series. Lower is, but for a rate of work and for what `higher_is_better` matches.

use std::collections::BTreeMap;

use crate::series::unit_of;

/// What may follow the `/` or the `per` of a rate.
const TIMES: &str = "ns us µs ms s sec second min minute h hr hour day";
/// Words that are a rate by themselves.
const RATES: &str = "throughput qps rps tps fps iops flops gflops hz khz mhz bps kbps mbps gbps";
/// How the words begin for what nobody wants more of in a second.
const FAULTS: &str = "err fail fault drop retr miss timeout alloc";

/// `series` is its name in a scan, and `attributes` are those of one of its rows.
pub(super) fn is_higher(
    patterns: &[String],
    (series, column): (&str, &str),
    attributes: &BTreeMap<String, String>,
) -> bool {
    let names = || [series, column].into_iter().chain(series.split(": "));
    patterns.iter().any(|pattern| names().any(|name| matches(pattern, name)))
        || unit_of(column, attributes).map_or_else(|| is_rate(column) || is_rate(series), is_rate)
}

fn is_rate(text: &str) -> bool {
    let text = text.to_lowercase().replace('/', " per ");
    let words = Vec::from_iter(text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()));
    let is_among = |list: &str, word: &str| list.split(' ').any(|known| known == word);
    let is_fault = |word: &&str| FAULTS.split(' ').any(|start| word.starts_with(start));
    let is_per_time = matches!(words[..], [.., "per", time] if is_among(TIMES, time));
    (is_per_time || words.last().is_some_and(|word| is_among(RATES, word))) && !words.iter().any(is_fault)
}

/// A `*` stands for any text.
fn matches(pattern: &str, name: &str) -> bool {
    let mut pieces = pattern.split('*');
    let Some(rest) = name.strip_prefix(pieces.next().unwrap_or_default()) else { return false };
    let Some(last) = pieces.next_back() else { return rest.is_empty() };
    pieces.try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1)).is_some_and(|rest| rest.ends_with(last))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_of_work_are_told_from_costs_and_faults() {
        let rates = ["ops/s", "MB/s", "iter/sec", "ops/ms", "requests_per_second", "read throughput", "Mbps"];
        let others = ["ns/op", "s", "B/op", "errors/s", "throughput_latency", "allocs/s", "parse/small", ""];
        assert_eq!((rates.map(is_rate), others.map(is_rate)), ([true; 7], [false; 8]));
    }

    #[test]
    fn a_pattern_overrules_a_unit_and_a_unit_a_name() {
        let timed = BTreeMap::from([("unit".into(), "ns/op".into())]);
        let with = |pattern: &str| is_higher(&[pattern.into()], ("linux: score throughput", "value"), &timed);
        assert_eq!(
            ["*", "linux", "sc*put", "*ore*", "score", "*x*x", ""].map(with),
            [1, 1, 1, 1, 0, 0, 0].map(|it| it == 1)
        );
    }
}
