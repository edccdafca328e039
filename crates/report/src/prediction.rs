//! A model's report and its predictions, as text for a terminal and as CSV.

use super::classes;
use super::csv::{Page, Table};
use super::terminal::{printable, settings, table};
use regimen_core::error::count;
use regimen_core::series::Times;
use regimen_predict::{Evaluation, Learnt, Prediction, Report};

/// A terminal shows this many alarms, the latest.
const ALARMS_SHOWN: usize = 20;

type Figure = (&'static str, fn(&Evaluation) -> Option<String>);

pub(super) const FIGURES: [Figure; 8] = [
    ("events predicted", |it| Some(format!("{} of {}", it.predicted, it.events))),
    ("sensitivity", |it| it.sensitivity.map(percent)),
    ("chance reaches", |it| it.chance_sensitivity.map(percent)),
    ("false predictions", |it| Some(it.false_predictions.to_string() + &rate(it).unwrap_or_default())),
    ("tp, fp, tn, fn", |it| Some(format!("{}, {}, {}, {}", it.tp, it.fp, it.tn, it.fn_))),
    ("accuracy", |it| it.accuracy.map(percent)),
    ("success rate", |it| it.success_rate.map(percent)),
    ("AUC", |it| it.auc.map(|auc| format!("{auc:.3}"))),
];

/// How well a model did, what it learnt, and its settings.
pub fn report(report: &Report) -> String {
    let verdict = match (&report.test, report.first_held_out) {
        (Some(test), Some(first)) => format!("Tested on the rows from {first}: {}\n", verdict(test)),
        _ => "No rows were held out, so the model is untested.\n".to_owned(),
    };
    let figures = figures(["", "test", "train"], [report.test.as_ref(), report.train.as_ref()]);
    let judged = classes::report(report).unwrap_or(verdict + &figures);
    format!("{judged}{}\nSettings: {}\n", learnt(&report.learnt), printable(&settings(&report.settings)))
}

/// The latest alarms, how all of them did if that is known, and where the series stands at its end. Of a model
/// that classifies windows, the size of each class.
pub fn alarms(prediction: &Prediction) -> String {
    if !prediction.classes.is_empty() {
        return classes::summary(prediction);
    }
    let Prediction { scores, alarms, .. } = prediction;
    let shown = &alarms[alarms.len().saturating_sub(ALARMS_SHOWN)..];
    let rows = shown.iter().map(|alarm| {
        let covered = format!("{} to {}", alarm.start, alarm.end - 1);
        let outcome = alarm.correct.map_or("", |correct| if correct { "event" } else { "no event" });
        let time = alarm.time.clone().unwrap_or_default();
        [alarm.index.to_string(), time, format!("{:.2}", alarm.score), covered, outcome.to_owned()]
    });
    let mut text = if alarms.is_empty() {
        "No alarm.\n".to_owned()
    } else {
        let cut = if shown.len() < alarms.len() { format!(", the last {} shown", shown.len()) } else { String::new() };
        let table = table(["index", "time", "score", "covers rows", "outcome"], rows);
        format!("{}{cut}\n{table}", count(alarms.len(), "alarm"))
    };
    if let Some(evaluation) = &prediction.evaluation {
        let figures = figures(["", "all rows", ""], [Some(evaluation), None]);
        text += &format!("\nAgainst the true events: {}\n{figures}", verdict(evaluation));
    }
    let score = scores.last().copied().flatten().map_or("no score".into(), |score| format!("a score of {score:.2}"));
    let running = if alarms.last().is_some_and(|alarm| alarm.end > scores.len()) { "an" } else { "no" };
    text + &format!("\nThe last row has {score}, and {running} alarm is running.\n")
}

/// CSV with a line for each row: its score, and 1 or 0 for whether it raised an alarm, lies under one, and is in an
/// event. The last is empty if the series does not show its events. A model that classifies windows gives the class.
pub fn rows(prediction: &Prediction, times: Option<&Times>) -> String {
    if !prediction.classes.is_empty() {
        return classes::rows(prediction, times);
    }
    let mut table = Table::new(Page::WHOLE, &["index", "time", "score", "alarm", "covered", "event"], []);
    let (mut alarms, mut covered_until) = (prediction.alarms.iter().peekable(), 0);
    for (row, score) in prediction.scores.iter().enumerate() {
        let raised = alarms.next_if(|alarm| alarm.index == row);
        let event = prediction.events.as_ref().map(|events| {
            let next = events.get(events.partition_point(|event| event.end <= row));
            if next.is_some_and(|event| event.index <= row) { "1" } else { "0" }
        });
        table.count(row).text(times.and_then(|times| times.get(row))).number(score.unwrap_or(f64::NAN));
        table.count(raised.is_some().into()).count((row < covered_until).into()).text(event).end_line();
        covered_until = raised.map_or(covered_until, |alarm| alarm.end);
    }
    table.text
}

pub(super) fn verdict(evaluation: &Evaluation) -> String {
    let comparison = if evaluation.beats_chance { "better" } else { "no better" };
    match evaluation.p_value {
        Some(p) if p < 0.001 => format!("{comparison} than chance (p < 0.001)."),
        Some(p) => format!("{comparison} than chance (p = {p:.3})."),
        None => "there was no event to predict.".to_owned(),
    }
}

fn figures(headings: [&str; 3], parts: [Option<&Evaluation>; 2]) -> String {
    let row = |(name, figure): Figure| {
        let [first, second] = parts.map(|part| part.map_or(String::new(), |part| figure(part).unwrap_or("-".into())));
        [name.to_owned(), first, second]
    };
    table(headings, FIGURES.into_iter().map(row))
}

fn learnt(learnt: &Learnt) -> String {
    let mut text = "\nLearnt\n".to_owned();
    if !learnt.embedding.is_empty() {
        let rows =
            learnt.embedding.iter().map(|it| [it.column.clone(), it.dimension.to_string(), it.delay.to_string()]);
        text += &(table(["column", "dimension", "delay"], rows) + "\n");
    }
    if !learnt.horizons.is_empty() {
        let rows =
            learnt.horizons.iter().map(|it| [it.horizon.to_string(), format!("{:.3} ± {:.3}", it.auc, it.deviation)]);
        text += &(table(["horizon", "validated AUC"], rows) + "\n");
    }
    if !learnt.scales.is_empty() {
        let scales = Vec::from_iter(learnt.scales.iter().map(|scale| format!("{scale:.2}")));
        text += &format!("  scales, in rows: {}\n", scales.join(", "));
    }
    if learnt.parameters.is_empty() {
        return text;
    }
    let rounded = |value: f64| if value.fract() == 0.0 { value.to_string() } else { format!("{value:.3}") };
    text + &table(["parameter", "value"], learnt.parameters.iter().map(|(name, &value)| [name.clone(), rounded(value)]))
}

/// In a unit that goes by how often rows come, so that the parts of one series share it.
fn rate(evaluation: &Evaluation) -> Option<String> {
    let per_row = evaluation.false_predictions_per_row.filter(|&rate| rate > 0.0)?;
    let (rate, unit) = match evaluation.false_predictions_per_hour.map(|hourly| (hourly, hourly / per_row)) {
        None => (1000.0 * per_row, "in 1,000 rows"),
        Some((hourly, 100.0..)) => (hourly, "an hour"),
        Some((hourly, 0.1..)) => (24.0 * hourly, "a day"),
        Some((hourly, _)) => (365.25 * 24.0 * hourly, "a year"),
    };
    let decimals = (1.0 - rate.log10().floor()).max(0.0) as usize;
    Some(format!(" ({rate:.decimals$} {unit})"))
}

pub(super) fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_unit_of_a_rate_goes_by_the_rows_and_a_small_rate_still_shows() {
        let shown = |per_row: f64, rows_an_hour: Option<f64>| {
            let false_predictions_per_hour = rows_an_hour.map(|rows| rows * per_row);
            rate(&regimen_core::updated!(Evaluation {
                false_predictions_per_row: Some(per_row),
                false_predictions_per_hour,
                ..Evaluation::default()
            }))
        };
        assert_eq!(shown(0.05, Some(1.0)).unwrap(), " (1.2 a day)");
        assert_eq!(shown(0.0001, Some(1.0)).unwrap(), " (0.0024 a day)");
        assert_eq!(shown(0.01, Some(3600.0)).unwrap(), " (36 an hour)");
        assert_eq!(shown(0.002, None).unwrap(), " (2.0 in 1,000 rows)");
    }
}
