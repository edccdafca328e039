//! `gp` with LLE and with PCA: its changes on frames and on wide real series, and the regimes that it gives them.

use std::collections::HashMap;

use rayon::prelude::*;
use regimen_core::synthetic::moving_circles;
use regimen_core::{Result, Segmentation};

use crate::corpus::{Case, Suite, covering, mean};
use crate::signals::{Source, indices, run};
use crate::{Outcome, families, print_header};

const SUITES: [&str; 5] = ["mocap", "activities", "skab", "sockshop", "tep"];
const SEEDS: std::ops::Range<u64> = 100..120;

pub fn print() -> Outcome {
    let Some(data) = crate::data() else { return Ok(()) };
    let suites = SUITES.iter().map(|suite| Suite::read(&data, suite)).collect::<std::result::Result<Vec<_>, _>>()?;
    print_header(&[&["Covering", "Das's circles", "Fast circles", "Slow circles"], &SUITES[..], &["Regimes"]].concat());
    for reduction in ["lle", "pca"] {
        let segment = |series: &_| run(series, &format!("method=gp reduce={reduction}")).map(|it| it.result);
        let score = |series: &_, changes: &[usize]| Ok(covering(changes, &indices(&segment(series)?), series.rows()));
        let drawn = |score: &(dyn Fn(u64) -> Result<f64> + Sync)| {
            SEEDS.into_par_iter().map(score).collect::<Result<Vec<_>>>().map(mean)
        };
        print!("| `{reduction}` |");
        print!(" {:.2} |", drawn(&|seed| moving_circles(seed).and_then(|set| score(&set.series, &set.changes)))?);
        for family in families::all().filter(|family| family.name.starts_with("circles")) {
            let of_seed = |seed| {
                let draw = (family.draw)(&mut Source::new(seed));
                score(&draw.series, &draw.changes)
            };
            print!(" {:.2} |", drawn(&of_seed)?);
        }
        let mut agreements = Vec::new();
        for Suite(all) in &suites {
            let results = all.par_iter().map(|(.., series)| segment(series)).collect::<Result<Vec<_>>>()?;
            let pairs = all.iter().map(|(_, case, _)| case).zip(&results);
            print!(
                " {:.2} |",
                mean(pairs.clone().map(|(case, it)| covering(&case.labels[0], &indices(it), case.rows)))
            );
            agreements
                .extend(pairs.filter(|(case, _)| !case.regimes.is_empty()).map(|(case, it)| rand_index(case, it)));
        }
        println!(" {:.2} |", mean(agreements));
    }
    Ok(())
}

/// The adjusted Rand index (Hubert and Arabie, 1985) of the rows' regimes, against their labels.
fn rand_index(case: &Case, result: &Segmentation) -> f64 {
    let (mut both, mut labelled, mut found) = (HashMap::new(), HashMap::new(), HashMap::new());
    for segment in &result.segments {
        for row in segment.start..segment.end {
            let label = &case.regimes[case.labels[0].partition_point(|&cut| cut <= row)];
            *both.entry((label, segment.regime)).or_insert(0.0) += 1.0;
            *labelled.entry(label).or_insert(0.0) += 1.0;
            *found.entry(segment.regime).or_insert(0.0) += 1.0;
        }
    }
    let pairs = |count: f64| count * (count - 1.0) / 2.0;
    let together: f64 = both.into_values().map(pairs).sum();
    let (labelled, found): (f64, f64) = (labelled.into_values().map(pairs).sum(), found.into_values().map(pairs).sum());
    let by_chance = labelled * found / pairs(case.rows as f64);
    (together - by_chance) / (labelled.midpoint(found) - by_chance)
}
