//! How often an empty spec gives the plain right answer for everyday series, and whether it is as sure as it says.

use std::ops::Range;

use rayon::prelude::*;

use crate::families::{self, Family, claimed};
use crate::signals::{Source, run};
use crate::{Outcome, named, print_header};

const SEEDS: Range<u64> = 1000..1100;

/// What came of one draw. A series that is refused is answered wrongly.
#[derive(Default)]
struct Trial {
    is_right: bool,
    is_refused: bool,
    /// If nothing truly changes, whether a change has confidence 0.5 or more.
    alarmed: Option<bool>,
    /// For each change of confidence 0.9 or more, whether it is real.
    real: Vec<bool>,
    /// If as many changes were found as there are, whether each one's interval holds the truth, however far off it is.
    held: Vec<bool>,
}

/// Prints the groups and families that are named, or else all.
pub fn print() -> Outcome {
    let is_named = |family: &Family| named(family.group) || named(family.name);
    let wants_all = !families::all().any(is_named);
    let chosen: Vec<&Family> = families::all().filter(|family| wants_all || is_named(family)).collect();

    print_header(&["Group", "Family", "Right"]);
    let mut results: Vec<(&str, Vec<Trial>)> = Vec::new();
    for group in chosen.chunk_by(|a, b| a.group == b.group) {
        let first = results.len();
        for family in group {
            let trials: Vec<Trial> = SEEDS.into_par_iter().map(|seed| attempt(family, seed)).collect();
            println!("| {} | `{}` | {} |", family.group, family.name, share(trials.iter().map(|trial| trial.is_right)));
            results.push((family.name, trials));
        }
        let right = results[first..].iter().flat_map(|(_, trials)| trials).map(|trial| trial.is_right);
        println!("| **{}** | | **{}** |", group[0].group, share(right));
    }

    let all = || results.iter().flat_map(|(_, trials)| trials);
    print_header(&["Over all of them", "Share"]);
    let real = share(all().flat_map(|trial| &trial.real).copied());
    println!("| Changes of confidence 0.9 or more that are real | {real} |");
    println!("| Intervals that hold the truth | {} |", share(all().flat_map(|trial| &trial.held).copied()));
    println!("| Series refused | {} |", share(all().map(|trial| trial.is_refused)));

    print_header(&["Unchanging family", "Series with a change of confidence 0.5 or more"]);
    for (name, trials) in results.iter().filter(|(_, trials)| trials.iter().any(|trial| trial.alarmed.is_some())) {
        println!("| `{name}` | {} |", share(trials.iter().filter_map(|trial| trial.alarmed)));
    }
    Ok(())
}

fn attempt(family: &Family, seed: u64) -> Trial {
    let draw = (family.draw)(&mut Source::new(seed));
    let Ok(analysis) = run(&draw.series, "") else {
        return Trial { is_refused: true, ..Trial::default() };
    };
    let found = claimed(&analysis.result);
    if named("each") && !draw.is_answered_by(&analysis.result) {
        let found =
            analysis.result.change_points.iter().map(|it| format!("{} {} {:.2}", it.index, it.kind, it.confidence));
        eprintln!(
            "{}#{seed}: {:?} in {} rows, not {:?}",
            family.name,
            Vec::from_iter(found),
            draw.series.rows(),
            draw.changes
        );
    }
    let mut trial = Trial {
        is_right: draw.is_answered_by(&analysis.result),
        alarmed: draw.changes.is_empty().then_some(!found.is_empty()),
        ..Trial::default()
    };
    // A true change vouches for only one that was found.
    let mut unmatched = draw.changes.clone();
    for change in found.iter().filter(|change| change.confidence >= 0.9) {
        let truth = unmatched.iter().position(|&at| change.index.abs_diff(at) <= draw.margin);
        trial.real.push(truth.map(|truth| unmatched.remove(truth)).is_some());
    }
    if found.len() == draw.changes.len() {
        for (change, at) in found.iter().zip(&draw.changes) {
            trial.held.push(change.interval.is_some_and(|rows| (rows.low..=rows.high).contains(at)));
        }
    }
    trial
}

fn share(outcomes: impl Iterator<Item = bool>) -> String {
    let (hits, total) = outcomes.fold((0_u32, 0_u32), |(hits, total), hit| (hits + u32::from(hit), total + 1));
    if total == 0 { "–".into() } else { format!("{:.1}%", 100.0 * f64::from(hits) / f64::from(total)) }
}
