//! Fits the confidence of `auto`, or of `gp` if that is named, and writes its weights into the source.
//!
//! Which candidates the search weighs depends on the weights. So it starts from the scorers' own evidence, and each round
//! gathers candidates with the weights of the round before. With `unseen`, each real suite is then scored with weights
//! that were fitted without it and a third of the others.

mod cases;
mod descent;
mod subjects;

use std::array::from_fn;
use std::collections::BTreeMap;

use rayon::prelude::*;
use regimen_core::confidence::{Candidate, Weights, probability};

use self::cases::Case;
use self::descent::Example;
use self::subjects::Subject;
use crate::signals::Source;
use crate::{Outcome, corpus, families, field, named, print_header};

/// The tables' seeds are all below this.
const FIRST_SEED: u64 = 1 << 32;
/// Of the candidates whose log odds are under this, one in so many stands for all.
const HOPELESS: (f64, usize) = (-6.0, 6);

/// The share of the changes that are known: in simulations, where a few are found out of place; in real metrics, where
/// only the planted are; and in the labelled suites.
const LABELLED: [f64; 3] = [0.99, 0.25, 0.8];
/// How much an example of each of those counts. The last are few, and alone hold changes that nobody made up.
const EMPHASIS: [f64; 3] = [1.0, 1.0, 3.0];

/// The real suites are left out in so many sets.
const FOLDS: usize = 3;

/// A family of longer series has half of the draws.
const LONG: usize = 4000;

pub fn run<S: Subject>() -> Outcome {
    let data = crate::data().ok_or("the fit needs the real series")?;
    let metrics = field::SUITES.iter().map(|suite| field::read(&data.join("field").join(suite.0)));
    let metrics = metrics.collect::<Result<Vec<_>, _>>()?;
    let labelled =
        corpus::SUITES.iter().map(|suite| corpus::Suite::read(&data, suite)).collect::<Result<Vec<_>, _>>()?;

    let mut plane = vec![0.0; S::NAMES.len() + 1];
    [plane[0], plane[1], plane[S::NAMES.len()]] = S::START;
    let (mut weights, mut examples) = (Weights::of_planes(|_| &plane), Vec::new());
    for (round, draws) in (1..).zip(S::ROUNDS) {
        let mut seeds = FIRST_SEED * round..;
        let mut gather = |suite: Option<usize>, count: u64, case: &(dyn Fn(u64, &mut Source) -> Case + Sync)| {
            let seeds = Vec::from_iter((0..count).zip(seeds.by_ref()));
            let each = seeds
                .into_par_iter()
                .with_max_len(1)
                .map(|(at, seed)| examples_of::<S>(&case(at, &mut Source::new(seed)), &weights, suite));
            examples.extend(each.collect::<Vec<_>>().concat());
        };
        for family in families::all() {
            // False alarms are rare, and so take more draws to learn from.
            let draw = (family.draw)(&mut Source::new(0));
            let more = (1 + u64::from(draw.series.rows() < LONG)) * if draw.changes.is_empty() { 5 } else { 1 };
            let is_waveform = family.group == "shapes" && draw.series.columns().len() == 1;
            let more = more * if S::WANTS_MORE && draw.series.frame().is_some() { 4 } else { 1 };
            gather(None, more * draws * (1 + u64::from(is_waveform)), &|_, source| {
                let case = Case::from((family.draw)(source));
                let case = Case { of_noise: if is_waveform { case.changes.clone() } else { Vec::new() }, ..case };
                match (source.chance(0.2), family.group) {
                    (true, "shapes") if is_waveform => case.shifted(source),
                    (false, _) | (_, "shapes") => case,
                    _ => case.ending_soon(source),
                }
            });
        }
        gather(None, 130 * draws, &|_, source| {
            let case = cases::textbook(source);
            if source.chance(0.4) { case.ending_soon(source) } else { case }
        });
        gather(None, 10 * draws, &|_, source| cases::pulses(source));
        gather(None, 4 * draws, &|_, source| cases::wave(source).shifted(source));
        gather(None, 10 * draws, &|_, source| cases::history(source));
        if S::WANTS_MORE {
            gather(None, 35 * draws, &|_, source| cases::repeats(source));
            gather(None, 10 * draws, &|_, source| cases::plateaus(source));
            gather(None, 25 * draws, &|_, source| cases::quiet(source));
        }
        for (number, (suite, all)) in field::SUITES.iter().zip(&metrics).enumerate() {
            gather(Some(number), (22 * draws).min(4 * draws * all.len() as u64), &|_, source| {
                cases::planted(all, suite.1, source)
            });
        }
        for (number, suite) in (field::SUITES.len()..).zip(&labelled) {
            let whole = |at: u64| case_of(&suite.0[at as usize % suite.0.len()]);
            let excerpts = suite.0.len().max(if S::WANTS_MORE { 20 } else { 0 }) as u64;
            gather(Some(number), excerpts * (round - 1), &|at, source| whole(at).excerpt(source));
            gather(Some(number), suite.0.len() as u64 * u64::from(round > 2), &|at, _| whole(at));
        }
        weights = fit::<S>(&examples, |_| true);
        eprintln!(
            "{} examples, of which {} are changes",
            examples.len(),
            examples.iter().filter(|it| it.is_change).count()
        );
    }
    std::fs::write(format!("{}/src/detect/{}", env!("CARGO_MANIFEST_DIR"), S::FILE), weights.to_json(S::NAMES))?;

    let without = |fold: usize| {
        if named("unseen") { fit::<S>(&examples, |suite| fold_of(suite) != fold) } else { weights.clone() }
    };
    let others: [Weights; FOLDS] = from_fn(without);
    let detect =
        |series: &_, suite: usize| S::trial(series, &others[fold_of(suite)]).map(|it| it.0).unwrap_or_default();
    field::print_header();
    for (number, (suite, all)) in field::SUITES.iter().zip(&metrics).enumerate() {
        field::print_row(suite.0, field::score(suite, all, |series| detect(series, number)));
    }
    print_header(&corpus::SUITES);
    print!("|");
    for (number, suite) in (metrics.len()..).zip(&labelled) {
        suite.print(|series| Ok(detect(series, number).iter().map(|change| (change.index, None)).collect()))?;
    }
    println!();
    print_calibration(&examples, |example| example.suite.map_or(&weights, |suite| &others[fold_of(suite)]));
    Ok(())
}

/// To the simulations, and the real suites that are `wanted`.
fn fit<S: Subject>(examples: &[Example], wanted: impl Fn(usize) -> bool) -> Weights {
    descent::fit(
        S::NAMES,
        &Vec::from_iter(examples.iter().filter(|it| it.emphasis > 0.0 && it.suite.is_none_or(&wanted))),
    )
}

/// The first two suites share some series, and so are left out together.
fn fold_of(suite: usize) -> usize {
    suite.max(1) % FOLDS
}

/// A place in [`LABELLED`].
fn source_of(suite: Option<usize>) -> usize {
    suite.map_or(0, |suite| 1 + usize::from(suite >= field::SUITES.len()))
}

/// A change is what at least half of the labellers marked.
fn case_of((_, case, series): &(String, corpus::Case, regimen_core::Series)) -> Case {
    let (mut changes, mut unknown) = (Vec::<std::ops::Range<usize>>::new(), Vec::new());
    for &row in case.labels.iter().flatten() {
        let rows = cases::around(row, case.margin);
        let votes = case.labels.iter().filter(|own| own.iter().any(|other| rows.contains(other))).count();
        if 2 * votes < case.labels.len() {
            unknown.push(rows);
        } else if case.labels.len() == 1 || !changes.iter().any(|known| known.contains(&row)) {
            changes.push(rows);
        }
    }
    Case { series: series.clone(), changes, of_noise: Vec::new(), unknown }
}

/// Each candidate as it was last weighed. Of those near a true change, the likeliest is right, and any other that was
/// reported too is wrong.
fn examples_of<S: Subject>(case: &Case, weights: &Weights, suite: Option<usize>) -> Vec<Example> {
    // On one thread, candidates are weighed in one order.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread");
    let trial = std::thread::scope(|scope| scope.spawn(|| pool.install(|| S::trial(&case.series, weights))).join());
    let (found, candidates) = trial.expect("no panic").unwrap_or_default();
    let last = BTreeMap::from_iter(candidates.iter().map(|it| ((it.index, it.features.scorer()), it)));
    let is_near = |Candidate { index, features, .. }: &Candidate<S>, rows: &std::ops::Range<usize>| {
        let blur = features.blur();
        index + blur >= rows.start
            && *index < rows.end + blur
            && !(features.is_of_mean() && case.of_noise.contains(rows))
    };
    let source = source_of(suite);
    let mut right = Vec::new();
    for rows in &case.changes {
        let near = last.iter().filter(|(key, it)| is_near(it, rows) && !right.contains(*key));
        right.extend(near.max_by(|a, b| a.1.odds.total_cmp(&b.1.odds)).map(|(key, _)| *key));
    }
    let example = |(number, (key, it)): (usize, (&(usize, usize), &&Candidate<S>))| {
        let is_change = right.contains(key);
        let is_reported =
            found.iter().any(|change| change.index == it.index && change.confidence == probability(it.odds));
        let is_unclear = !is_reported && case.changes.iter().any(|rows| is_near(it, rows))
            || case.unknown.iter().any(|rows| is_near(it, rows));
        let weight = if !is_change && it.odds < HOPELESS.0 { HOPELESS.1 } else { 1 };
        ((is_change || !is_unclear) && (number + case.series.rows()).is_multiple_of(weight)).then(|| Example {
            values: it.features.values().as_ref().into(),
            is_change,
            weight: weight as f64,
            // Where nobody labelled a plain step, it is still no example of what is not a change.
            emphasis: if source == 1 && !is_change && it.features.is_evident() { 0.0 } else { EMPHASIS[source] },
            labelled: LABELLED[source],
            suite,
        })
    };
    last.iter().enumerate().filter_map(example).collect()
}

/// How often the candidates of each confidence are known changes.
fn print_calibration<'a>(examples: &[Example], weights: impl Fn(&Example) -> &'a Weights) {
    const EDGES: [f64; 7] = [0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99];
    let mut counts = [[[0.0; 2]; 3]; EDGES.len()];
    for example in examples {
        let confidence = probability(weights(example).odds(&example.values));
        let kind = source_of(example.suite);
        let [right, all] = &mut counts[EDGES.partition_point(|&edge| edge <= confidence) - 1][kind];
        (*right, *all) = (*right + f64::from(example.is_change), *all + example.weight);
    }
    print_header(&["Confidence from", "Simulated", "Planted", "Labelled"]);
    for (edge, counts) in EDGES.iter().zip(counts) {
        println!(
            "| {edge} | {} |",
            counts.map(|[right, all]| format!("{:.1}% of {all}", 100.0 * right / all)).join(" | ")
        );
    }
}
