//! Prints the docs' tables of the detectors' accuracy: those that are named, or else all.
//!
//! `make accuracy ARGS="[TABLE ...] [SUITE ...] [METHOD ...] [each]"`, where `each` lists the corpus series by series.

mod compare;
mod corpus;
mod everyday;
#[path = "../../tests/detectors/families/mod.rs"]
mod families;
mod field;
mod fit;
mod fleet;
mod reductions;
#[path = "../../tests/detectors/signals.rs"]
mod signals;
mod simulated;
mod streams;

use regimen_core::confidence::{Features, GpFeatures};
use regimen_core::spec::Method;

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// Each table's name, and what prints it for the methods that were named.
type Table = (&'static str, fn(&[Method]) -> Outcome);

const TABLES: [Table; 14] = [
    ("gate", |_| compare::print_gate()),
    ("effects", |_| compare::print_effects()),
    ("sizes", |_| compare::print_sizes()),
    ("field", |_| field::print()),
    ("corpus", print_corpus),
    ("everyday", |_| everyday::print()),
    ("fleet", |_| fleet::print()),
    ("quiet", print_false_alarms),
    ("explain", |_| simulated::print_explanations()),
    ("reductions", |_| reductions::print()),
    ("delays", |_| streams::print_delays()),
    ("labels", |_| streams::print_labels()),
    ("online", print_streamed_corpus),
    ("traffic", |_| streams::print_traffic()),
];

fn main() -> Outcome {
    // `cargo test --all-targets` runs benchmarks too, but without this flag.
    if !named("--bench") {
        return Ok(());
    }
    if named("fit") {
        return if named("gp") { fit::run::<GpFeatures>() } else { fit::run::<Features>() };
    }
    let methods: Vec<Method> = Method::detectors().filter(|method| named(method.as_str())).collect();
    let wants_all = !TABLES.iter().any(|(name, _)| named(name));
    TABLES.iter().filter(|(name, _)| wants_all || named(name)).try_for_each(|(_, print)| print(&methods))
}

/// The folder of real series.
fn data() -> Option<std::path::PathBuf> {
    let folder = std::env::var_os("REGIMEN_DATA");
    if folder.is_none() {
        println!("The real series were skipped: REGIMEN_DATA is not set.");
    }
    folder.map(Into::into)
}

fn named(word: &str) -> bool {
    std::env::args().any(|argument| argument == word)
}

fn print_corpus(methods: &[Method]) -> Outcome {
    let cuts = |series: &_, spec: &_| {
        Ok(signals::indices(&signals::run(series, spec)?.result).into_iter().map(|row| (row, None)).collect())
    };
    corpus::print(&if methods.is_empty() { Method::detectors().collect() } else { methods.to_vec() }, cuts)
}

fn print_false_alarms(methods: &[Method]) -> Outcome {
    signals::forms(methods.first().copied().unwrap_or_default())
        .iter()
        .try_for_each(|form| simulated::print_false_alarms(form))
}

fn print_streamed_corpus(methods: &[Method]) -> Outcome {
    let starts = |series: &_, spec: &_| {
        Ok(signals::follow(series, spec)?.iter().map(|event| (event.index, Some(event.detected_at))).collect())
    };
    corpus::print(if methods.is_empty() { &[Method::Auto, Method::Gp, Method::Hmm] } else { methods }, starts)
}

fn print_header(cells: &[&str]) {
    println!("\n| {} |\n{}|", cells.join(" | "), "|---".repeat(cells.len()));
}
