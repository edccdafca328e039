//! False alarms on series that never change, and the account given of changes whose truth is known.

use std::f64::consts::TAU;

use rand_distr::{StandardUniform, StudentT};
use rayon::prelude::*;
use regimen_core::segmentation::ChangeKind;

use crate::signals::{Source, run, series, step};
use crate::{Outcome, print_header};

const SEEDS: u64 = 200;

type Unchanging = fn(&mut Source, usize) -> Vec<Vec<f64>>;

const UNCHANGING: [(&str, Unchanging); 8] = [
    ("White noise", |source, rows| vec![source.noise(rows)]),
    ("AR(0.7)", |source, rows| vec![source.chain(rows, |_| 0.7)]),
    ("Student t3", |source, rows| vec![source.draw(rows, StudentT::new(3.0).expect("3 degrees of freedom"))]),
    ("A season: period 5 to 50, amplitude 0.5 to 10", |source, rows| {
        let (period, amplitude) = (log_between(source, 5.0, 50.0), log_between(source, 0.5, 10.0));
        let phase = source.between(0.0, TAU);
        vec![source.around(rows, |row| amplitude * (phase + TAU * row as f64 / period).sin())]
    }),
    ("A straight trend: total rise 0.5 to 100", |source, rows| {
        let rise = log_between(source, 0.5, 100.0);
        vec![source.around(rows, |row| rise * row as f64 / rows as f64)]
    }),
    ("20 columns of noise", |source, rows| (0..20).map(|_| source.noise(rows)).collect()),
    ("AR(0.95)", |source, rows| vec![source.chain(rows, |_| 0.95)]),
    ("Random walk", |source, rows| vec![source.chain(rows, |_| 1.0)]),
];

impl Source {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.draw(1, StandardUniform)[0]
    }
}

fn log_between(source: &mut Source, low: f64, high: f64) -> f64 {
    source.between(low.ln(), high.ln()).exp()
}

pub fn print_false_alarms(settings: &str) -> Outcome {
    print_header(&[&format!("Series with a change (or a doubtful one), `{settings}`"), "200 rows", "2,000 rows"]);
    for (name, make) in UNCHANGING {
        print!("| {name} |");
        for rows in [200, 2000] {
            let alarmed = |seed: u64| {
                let analysis = run(&series(&make(&mut Source::new(seed), rows)), settings)?;
                let changes = analysis.result.change_points;
                Ok([changes.iter().any(|change| !change.is_doubtful()), !changes.is_empty()])
            };
            let alarms = (0..SEEDS).into_par_iter().map(alarmed).collect::<regimen_core::Result<Vec<_>>>()?;
            let [sure, any] = [0, 1].map(|kind| alarms.iter().filter(|it| it[kind]).count() as f64 / SEEDS as f64);
            print!(" {:.1}% ({:.1}%) |", 100.0 * sure, 100.0 * any);
        }
        println!();
    }
    Ok(())
}

/// Makes a column of so many rows that changes at the row given.
type Changing = fn(&mut Source, usize, usize) -> Vec<f64>;

const CHANGING: [(&str, ChangeKind, Changing); 5] = [
    ("Step of 1 to 3", ChangeKind::Level, |source, rows, at| {
        let size = source.between(1.0, 3.0);
        source.around(rows, step(at, size))
    }),
    ("Step of 2 to 4 in AR(0.5)", ChangeKind::Level, |source, rows, at| {
        let shift = step(at, source.between(2.0, 4.0));
        source.chain(rows, |_| 0.5).iter().enumerate().map(|(row, value)| value + shift(row)).collect()
    }),
    ("A ramp begins, rising 4 to 12", ChangeKind::Trend, |source, rows, at| {
        let slope = source.between(4.0, 12.0) / (rows - at) as f64;
        source.around(rows, |row| slope * row.saturating_sub(at) as f64)
    }),
    ("Deviation times 2 to 4", ChangeKind::Variance, |source, rows, at| {
        let growth = step(at, source.between(1.0, 3.0));
        source.noise(rows).iter().enumerate().map(|(row, value)| value * (1.0 + growth(row))).collect()
    }),
    ("AR(0.5 to 0.8) flips sign", ChangeKind::Dynamics, |source, rows, at| {
        let weight = source.between(0.5, 0.8);
        source.chain(rows, |row| if row < at { weight } else { -weight })
    }),
];

/// Each series has 200 to 800 rows and 1 to 8 columns, of which one or two change in its middle half.
pub fn print_explanations() -> Outcome {
    print_header(&["Change", "Found, and nothing else", "Interval holds it", "`kind` right", "`columns` right"]);
    let mut all = Vec::new();
    for (name, kind, make) in CHANGING {
        let trial = |seed: u64| {
            let mut source = Source::new(seed);
            let (rows, width) = (source.between(200.0, 800.0) as usize, source.between(1.0, 9.0) as usize);
            let at = (rows as f64 * source.between(0.25, 0.75)) as usize;
            let moved = width.min(source.between(1.0, 3.0) as usize);
            let column = |column| if column < moved { make(&mut source, rows, at) } else { source.noise(rows) };
            let series = series(&(0..width).map(column).collect::<Vec<_>>());
            let changes = run(&series, "")?.result.change_points;
            let nearest = changes.iter().min_by_key(|change| change.index.abs_diff(at));
            Ok(nearest.map(|change| {
                let mut named = change.columns.clone();
                named.sort();
                let held = change.interval.is_some_and(|rows| (rows.low..=rows.high).contains(&at));
                [changes.len() == 1, held, change.kind == kind, named == series.columns()[..moved]]
            }))
        };
        let trials = (0..SEEDS).into_par_iter().map(trial).collect::<regimen_core::Result<Vec<_>>>()?;
        print_shares(name, &trials);
        all.extend(trials);
    }
    print_shares("All", &all);
    Ok(())
}

/// The first share is of all trials; the others are of those in which anything was found.
fn print_shares(name: &str, trials: &[Option<[bool; 4]>]) {
    print!("| {name} |");
    for measure in 0..4 {
        let total = if measure == 0 { trials.len() } else { trials.iter().flatten().count() };
        let right = trials.iter().flatten().filter(|trial| trial[measure]).count();
        print!(" {:.1}% |", 100.0 * right as f64 / total as f64);
    }
    println!();
}
