//! What a model of labelled windows reports and predicts, as text for a terminal and as CSV.

use std::collections::BTreeMap;

use super::csv::{Page, Table};
use super::terminal::table;
use regimen_core::error::count;
use regimen_core::series::Times;
use regimen_predict::{ClassErrors, Prediction, Report};

/// The errors of training, if the model classifies windows.
pub(super) fn report(report: &Report) -> Option<String> {
    let parts = [("test", report.test_errors), ("train", Some(report.train_errors?))];
    let verdict = match (report.test_errors, report.first_held_out) {
        (Some(_), Some(first)) => format!("Tested on the windows from row {first}.\n"),
        _ => "No labelled windows were held out, so the model is untested.\n".to_owned(),
    };
    Some(verdict + &errors(parts.into_iter().filter_map(|(name, errors)| Some((name, errors?)))))
}

/// How many rows each class was given, and how many wrongly if that is known.
pub(super) fn summary(prediction: &Prediction) -> String {
    let mut sizes = BTreeMap::new();
    prediction.classes.iter().for_each(|class| *sizes.entry(class).or_insert(0usize) += 1);
    let sizes = table(["class", "windows"], sizes.iter().map(|(class, rows)| [class.to_string(), rows.to_string()]));
    let judged = prediction.errors.map(|all| format!("\nAgainst the labels\n{}", errors([("", all)].into_iter())));
    let windows = count(prediction.classes.len(), "window");
    format!("{windows}; --csv gives the class of each\n{sizes}{}", judged.unwrap_or_default())
}

/// CSV with a line for each row: its class, and the probability of that.
pub(super) fn rows(prediction: &Prediction, times: Option<&Times>) -> String {
    let mut table = Table::new(Page::WHOLE, &["index", "time", "class", "score"], []);
    for (row, (&class, score)) in prediction.classes.iter().zip(&prediction.scores).enumerate() {
        table.count(row).text(times.and_then(|times| times.get(row))).text(Some(&class.to_string()));
        table.number(score.unwrap_or(f64::NAN)).end_line();
    }
    table.text
}

fn errors<'a>(parts: impl Iterator<Item = (&'a str, ClassErrors)>) -> String {
    let row = |(name, ClassErrors { rows, wrong, error, chance_error, .. }): (&str, _)| {
        [name.to_owned(), format!("{wrong} of {rows}"), format!("{error:.3}"), format!("{chance_error:.3}")]
    };
    table(["", "wrong", "error", "by one class alone"], parts.map(row))
}
