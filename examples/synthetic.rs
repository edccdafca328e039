//! The synthetic sets of the papers.
//!
//! `synthetic functions|circles|states|precursors|waves [SEED]` writes one as CSV. `synthetic report [WINDOW]` segments
//! the first two, which are Das's, over 20 seeds, and counts the seeds on which the result is right, and as good as his.

use std::error::Error;
use std::io::{BufWriter, Write, stdout};

use regimen::spec::{Method, WindowMode};
use regimen::synthetic::{Labelled, four_functions, moving_circles, precursors, two_states, waves};
use regimen::{Control, Spec, pipeline};

/// Lower seeds were in view when the method's constants were chosen.
const SEEDS: std::ops::Range<u64> = 100..120;

struct Set {
    name: &'static str,
    generate: fn(u64) -> regimen::Result<Labelled>,
    /// How far Das's jumping window was from a true change at worst, and how many others it found.
    margin: usize,
    others: usize,
}

const SETS: [Set; 2] = [
    Set { name: "functions", generate: four_functions, margin: 7, others: 2 },
    Set { name: "circles", generate: moving_circles, margin: 4, others: 0 },
];

fn main() -> Result<(), Box<dyn Error>> {
    let command = std::env::args().nth(1).unwrap_or_default();
    let number: Option<usize> = std::env::args().nth(2).map(|text| text.parse()).transpose()?;
    if command == "report" {
        return SETS.iter().try_for_each(|set| report(set, number));
    }
    let seed = number.unwrap_or(0) as u64;
    let series = match SETS.iter().find(|set| set.name == command) {
        Some(set) => (set.generate)(seed)?.series,
        None if command == "states" => two_states(seed, 100_000)?.series,
        None if command == "precursors" => precursors(seed, 24, 200)?,
        None if command == "waves" => waves(seed, 90)?,
        None => return Err("expected `functions`, `circles`, `states`, `precursors`, `waves` or `report`".into()),
    };
    let mut out = BufWriter::new(stdout().lock());
    writeln!(out, "{}", series.columns().join(","))?;
    for row in series.values().rows() {
        writeln!(out, "{}", row.iter().map(|value| format!("{value:.6}")).collect::<Vec<_>>().join(","))?;
    }
    Ok(out.flush()?)
}

fn report(set: &Set, window: Option<usize>) -> Result<(), Box<dyn Error>> {
    for (confirm, mode) in [(true, WindowMode::Jumping), (false, WindowMode::Jumping), (false, WindowMode::Sliding)] {
        let mut spec = Spec::default();
        (spec.method, spec.confirm, spec.mode, spec.window) = (Some(Method::Gp), Some(confirm), Some(mode), window);
        let (mut complete, mut exact, mut as_good, mut others) = (0, 0, 0, 0);
        for seed in SEEDS {
            let Labelled { series, changes, .. } = (set.generate)(seed)?;
            let result = pipeline::run(&series, &spec, &Control::default())?.result;
            let found: Vec<usize> = result.change_points.iter().map(|change| change.index).collect();
            let hits = changes.iter().filter(|&&truth| found.iter().any(|at| at.abs_diff(truth) <= set.margin)).count();
            complete += usize::from(hits == changes.len());
            exact += usize::from(hits == changes.len() && found.len() == hits);
            as_good += usize::from(hits == changes.len() && found.len() - hits <= set.others);
            others += found.len() - hits;
            println!("  seed {seed}: {found:?}");
        }
        println!(
            "{}, {mode}, confirm={confirm}: every change on {complete} seeds, no other on {exact}, as good as Das on \
             {as_good}, {others} others",
            set.name
        );
    }
    Ok(())
}
