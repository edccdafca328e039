//! The figures of `docs/predict.md`.

use regimen::Series;
use regimen::predict::Evaluation;

use crate::print_header;
#[path = "../../tests/pipeline/predict/cases.rs"]
mod cases;
use cases::*;

const SEEDS: u64 = 30;

pub fn print() {
    print_header(&["Series", "Model", "Accuracy", "Success rate", "Worst accuracy", "Worst success rate"]);
    print_simulated("Hénon from (0.5, 0.5)", &[henon(0)], HENON);
    print_simulated("Hénon, random starts", &Vec::from_iter((1..=SEEDS).map(henon)), HENON);
    print_simulated("Two clouds", &Vec::from_iter((0..SEEDS).map(clouds)), CLOUDS);
    let spiky = Vec::from_iter((0..SEEDS).map(planted));
    print_simulated("Two shapes", &spiky, PLANTED);
    let ideal = |series: &Series| {
        let counts = by_rule(250..399, |row| series.values()[[row, 0]] > 1.5, |row| is_spike(row + 1));
        shares(counts)
    };
    print_shares("Two shapes", "An alarm before every spike", &Vec::from_iter(spiky.iter().map(ideal)));

    println!();
    for horizon in [1, 10] {
        let settings = format!("target=x2 holdout=0.5 horizon={horizon}");
        let lucky = (0..200).filter(|&seed| test(&unrelated(seed), &settings).beats_chance).count();
        println!("With unrelated events and a horizon of {horizon}, {lucky} of 200 series beat chance.");
    }
    match (sample("saugeen_monthly.csv"), sample("dow_jones.csv")) {
        (Some(river), Some(index)) => print_real(&river, &index),
        _ => println!("The real series were skipped: REGIMEN_DATA is not set."),
    }
}

fn print_simulated(name: &str, all: &[Series], settings: &str) {
    for (model, more) in [("Mixtures", ""), ("Single Gaussians", SINGLE_GAUSSIANS)] {
        let figures = all.iter().map(|series| shares(counts(&test(series, &format!("{settings} {more}")))));
        print_shares(name, model, &Vec::from_iter(figures));
    }
}

fn print_shares(name: &str, model: &str, all: &[[f64; 2]]) {
    let mean = [0, 1].map(|at| all.iter().map(|shares| shares[at]).sum::<f64>() / all.len() as f64);
    let worst = [0, 1].map(|at| all.iter().map(|shares| shares[at]).fold(1.0, f64::min));
    println!(
        "| {name} | {model} | {} |",
        [mean, worst].concat().into_iter().map(percent).collect::<Vec<_>>().join(" | ")
    );
}

/// Beside each model stands the plain rule that explains most of its lead over chance.
fn print_real(river: &Series, index: &Series) {
    print_header(&["Series", "Predictor", "Events predicted", "False predictions", "Success rate", "Chance reaches"]);
    let (flow, close) = (|row| river.values()[[row, 0]], |row| index.values()[[row, 0]]);
    let fell_twice = |row: usize| close(row) < close(row - 1) && close(row - 1) < close(row - 2);
    let spring = by_rule(500..743, |row| flow(row) > 80.0, |row| [2, 3].contains(&((row + 1) % 12)));
    let rebound = by_rule(200..250, |row| close(row) > close(row - 1) && fell_twice(row - 1), fell_twice);
    let rows = [
        ("Saugeen", test(river, SAUGEEN), "Every March and April", spring),
        ("Dow Jones", test(index, DOW_JONES), "After every two falls", rebound),
    ];
    for (name, model, rule, ruled) in rows {
        let chance =
            format!("{}, p = {:.1e}", percent(model.chance_sensitivity.unwrap_or(0.0)), model.p_value.unwrap_or(1.0));
        for (predictor, all @ [tp, fp, _, fn_], chance) in [("`mrps_gmm`", counts(&model), &*chance), (rule, ruled, "")]
        {
            println!("| {name} | {predictor} | {tp} of {} | {fp} | {} | {chance} |", tp + fn_, percent(shares(all)[1]));
        }
    }
}

/// tp, fp, tn and fn of a rule that warns one row ahead.
fn by_rule(rows: std::ops::Range<usize>, event: impl Fn(usize) -> bool, alarm: impl Fn(usize) -> bool) -> [usize; 4] {
    let tally = |kind| rows.clone().filter(|&row| !event(row) && (alarm(row), event(row + 1)) == kind).count();
    [(true, true), (true, false), (false, false), (false, true)].map(tally)
}

fn counts(figures: &Evaluation) -> [usize; 4] {
    [figures.tp, figures.fp, figures.tn, figures.fn_]
}

/// The accuracy and the success rate.
fn shares(counts: [usize; 4]) -> [f64; 2] {
    let [tp, fp, tn, fn_] = counts.map(|count| count as f64);
    [(tp + tn) / (tp + fp + tn + fn_), tp / (tp + fp + fn_)]
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}
