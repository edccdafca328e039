//! Prints the docs' tables of the predictors' accuracy: those that are named, or else all.
//!
//! `cargo bench --bench predictors [-- TABLE ...]`

mod predict;
#[path = "../../crates/core/tests/detectors/signals.rs"]
mod signals;
mod wavelet;

type Outcome = Result<(), Box<dyn std::error::Error>>;
type Table = (&'static str, fn() -> Outcome);

const TABLES: [Table; 4] = [
    ("predict", || {
        predict::print();
        Ok(())
    }),
    ("precursors", wavelet::print_precursors),
    ("haptics_folds", || wavelet::print_haptics(false)),
    ("haptics", || wavelet::print_haptics(true)),
];

fn main() -> Outcome {
    let named = |word: &str| std::env::args().any(|argument| argument == word);
    let wants_all = !TABLES.iter().any(|(name, _)| named(name));
    // `cargo test --all-targets` runs benchmarks too, but without this flag.
    TABLES.iter().filter(|(name, _)| named("--bench") && (wants_all || named(name))).try_for_each(|(_, print)| print())
}

fn print_header(cells: &[&str]) {
    println!("\n| {} |\n{}|", cells.join(" | "), "|---".repeat(cells.len()));
}
