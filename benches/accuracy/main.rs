//! Prints the accuracy tables of `docs/accuracy.md`.
//!
//! `REGIMEN_DATA=DIR cargo bench --no-default-features --bench accuracy [-- corpus|quiet|explain ...] [METHOD ...]`

mod corpus;
#[path = "../../tests/pipeline/signals.rs"]
mod signals;
mod simulated;

use regimen::spec::Method;

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn main() -> Outcome {
    // `cargo test --all-targets` runs benchmarks too, but without this flag.
    let arguments: Vec<String> = std::env::args().collect();
    if !arguments.iter().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let named = |word: &str| arguments.iter().any(|argument| argument == word);
    let wanted = |table: &str| named(table) || !["corpus", "quiet", "explain"].into_iter().any(named);
    let methods: Vec<Method> = Method::ALL.iter().copied().filter(|method| named(method.as_str())).collect();
    if wanted("corpus") {
        corpus::print(if methods.is_empty() { Method::ALL } else { &methods })?;
    }
    if wanted("quiet") {
        simulated::print_false_alarms(methods.first().copied().unwrap_or_default())?;
    }
    if wanted("explain") {
        simulated::print_explanations()?;
    }
    Ok(())
}

fn print_header(cells: &[&str]) {
    println!("\n| {} |\n{}|", cells.join(" | "), "|---".repeat(cells.len()));
}
