//! One scan of many everyday series, of which a few change, each at a time of its own.

use std::collections::BTreeMap;

use ndarray::Array2;
use rayon::prelude::*;
use regimen_core::scan::{self, ScanSettings};
use regimen_core::{Control, Series, Spec};

use crate::families::{self, Draw};
use crate::signals::Source;
use crate::{Outcome, print_header};

const SERIES: usize = 10_000;
const CHANGED: usize = 100;
/// The penalties for the number of series were chosen on other seeds.
const FIRST_SEED: u64 = 200_000;

pub fn print() -> Outcome {
    let narrow = families::all().map(|family| (family, (family.draw)(&mut Source::new(0))));
    let (steady, changing): (Vec<_>, Vec<_>) =
        narrow.filter(|(_, draw)| draw.series.columns().len() == 1).partition(|(_, draw)| draw.changes.is_empty());
    let draw = |number: usize| {
        let kinds = if number < CHANGED { &changing } else { &steady };
        (kinds[number % kinds.len()].0.draw)(&mut Source::new(FIRST_SEED + number as u64))
    };
    let draws: Vec<Draw> = (0..SERIES).into_par_iter().map(draw).collect();

    let rows = || draws.iter().enumerate().flat_map(|(number, it)| (0..it.series.rows()).map(move |row| (number, row)));
    let values = Vec::from_iter(rows().map(|(number, row)| draws[number].series.values()[[row, 0]]));
    let table = Series::unnamed(Array2::from_shape_vec((values.len(), 1), values)?)?
        .with_times(rows().map(|(number, row)| draws[number].series.time(row).unwrap_or_default()).collect())?
        .with_attributes(vec![("number".into(), rows().map(|(number, _)| number.to_string()).collect())])?;
    let mut settings = ScanSettings::default();
    settings.by = Some(vec!["number".into()]);
    let found = scan::run(&table, &Spec::default(), &settings, &Control::default())?;

    print_header(&[&format!("Of {SERIES} series, {} rows", table.rows()), &format!("Found of {CHANGED}"), "Others"]);
    for least in [0.5, 0.9] {
        let (mut hits, mut others) = (0, BTreeMap::new());
        for series in found.changed() {
            let number = series.name.parse::<usize>()?;
            let Draw { changes, margin, .. } = &draws[number];
            let mut sure = series.change_points.iter().filter(|change| change.confidence >= least).peekable();
            if changes.is_empty() && sure.peek().is_some() {
                *others.entry(steady[number % steady.len()].0.name).or_insert(0) += 1;
            }
            hits += usize::from(sure.any(|change| changes.iter().any(|at| at.abs_diff(change.index) <= *margin)));
        }
        println!("| At confidence {least} | {hits} | {}: {others:?} |", others.values().sum::<usize>());
    }
    Ok(())
}
