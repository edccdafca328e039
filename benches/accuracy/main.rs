//! Prints the accuracy tables of `docs/accuracy.md`.
//!
//! `REGIMEN_DATA=DIR cargo bench --no-default-features --bench accuracy [-- TABLE ...] [METHOD ...]`
//!
//! The tables are `corpus`, `quiet` and `explain`, and for streams `delays`, `labels` and `online`.
//! Those of `docs/wavelet.md` are `precursors`, `haptics_folds` and `haptics`.
//! Those of `docs/predict.md` are `predict`.

mod corpus;
mod predict;
#[path = "../../tests/pipeline/signals.rs"]
mod signals;
mod simulated;
mod streams;
mod wavelet;

use regimen::spec::Method;

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn main() -> Outcome {
    // `cargo test --all-targets` runs benchmarks too, but without this flag.
    let arguments: Vec<String> = std::env::args().collect();
    if !arguments.iter().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let named = |word: &str| arguments.iter().any(|argument| argument == word);
    let wanted = |table: &str| {
        named(table)
            || ![
                "corpus",
                "quiet",
                "explain",
                "delays",
                "labels",
                "online",
                "precursors",
                "haptics_folds",
                "haptics",
                "predict",
            ]
            .into_iter()
            .any(named)
    };
    let methods: Vec<Method> = Method::detectors().filter(|method| named(method.as_str())).collect();
    if wanted("corpus") {
        let cuts = |series: &_, spec: &_| Ok(signals::indices(&signals::run(series, spec)?.result));
        corpus::print(&if methods.is_empty() { Method::detectors().collect() } else { methods.clone() }, cuts)?;
    }
    if wanted("quiet") {
        for form in signals::forms(methods.first().copied().unwrap_or_default()) {
            simulated::print_false_alarms(&form)?;
        }
    }
    if wanted("explain") {
        simulated::print_explanations()?;
    }
    if wanted("delays") {
        streams::print_delays()?;
    }
    if wanted("labels") {
        streams::print_labels()?;
    }
    if wanted("online") {
        let starts =
            |series: &_, spec: &_| Ok(signals::follow(series, spec)?.iter().map(|event| event.index).collect());
        corpus::print(&[Method::Auto, Method::Gp, Method::Hmm], starts)?;
    }
    if wanted("precursors") {
        wavelet::print_precursors()?;
    }
    if wanted("haptics_folds") {
        wavelet::print_haptics(false)?;
    }
    if wanted("haptics") {
        wavelet::print_haptics(true)?;
    }
    if wanted("predict") {
        predict::print();
    }
    Ok(())
}

fn print_header(cells: &[&str]) {
    println!("\n| {} |\n{}|", cells.join(" | "), "|---".repeat(cells.len()));
}
