//! How well a model did, in the words that the terminal has.

use regimen_core::Spec;
use regimen_core::error::count;
use regimen_predict::{ClassErrors, Evaluation, Report};
use serde::Serialize;
use utoipa::ToSchema;

use crate::prediction::{FIGURES, percent, verdict};

/// A model's figures in words.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub struct Assessment {
    /// What the model is for, such as `pressure above 8`.
    pub subject: String,
    /// How it did, in a phrase. Empty if that is not known.
    pub headline: String,
    /// A sentence that sets that against chance.
    pub verdict: String,
    pub figures: Vec<Figure>,
}

/// One measure of a model. It is empty where it is not known.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub struct Figure {
    pub name: String,
    /// On the rows that judge the model.
    pub test: String,
    /// On those that it learnt from.
    pub train: String,
}

impl Assessment {
    pub fn of(report: &Report) -> Self {
        Self::new(
            &report.settings,
            [report.test.as_ref(), report.train.as_ref()],
            [report.test_errors, report.train_errors],
        )
    }

    /// Each pair is of the test and of the training.
    pub(crate) fn new(settings: &Spec, events: [Option<&Evaluation>; 2], classes: [Option<ClassErrors>; 2]) -> Self {
        let (headline, verdict) = match (events[0], classes[0]) {
            (Some(it), _) => {
                let (events, alarms) = (count(it.events, "event"), count(it.false_predictions, "false alarm"));
                let said = verdict(it);
                (format!("{} of {events} predicted, {alarms}", it.predicted), said[..1].to_uppercase() + &said[1..])
            }
            (_, Some(it)) => (
                format!("{} of {} wrong", it.wrong, count(it.rows, "window")),
                format!("One class alone would get {} wrong.", percent(it.chance_error)),
            ),
            _ => Default::default(),
        };
        type OfClasses = (&'static str, fn(ClassErrors) -> String);
        let of_classes: [OfClasses; 3] = [
            ("wrong", |it| format!("{} of {}", it.wrong, it.rows)),
            ("error", |it| percent(it.error)),
            ("by one class alone", |it| percent(it.chance_error)),
        ];
        let all = FIGURES.map(|(name, of)| (name, events.map(|it| it.and_then(of))));
        let all = all.into_iter().chain(of_classes.map(|(name, of)| (name, classes.map(|it| it.map(of)))));
        let figures = all.filter(|(_, sides)| sides.iter().any(Option::is_some)).map(|(name, sides)| {
            let [test, train] = sides.map(Option::unwrap_or_default);
            Figure { name: name.into(), test, train }
        });
        Self { subject: subject(settings), headline, verdict, figures: figures.collect() }
    }
}

fn subject(Spec { label, target, event, threshold, .. }: &Spec) -> String {
    let (target, threshold) =
        (target.as_deref().unwrap_or_default(), threshold.map(|it| it.to_string()).unwrap_or_default());
    match (label, event.map_or("", |it| it.as_str())) {
        (Some(label), _) => format!("classes of {label}"),
        (_, "rows") => "events at given rows".into(),
        (_, "indicator") => format!("{target} is 1"),
        (_, event @ ("rise" | "fall")) => format!("{target} {event}s over {threshold}%"),
        (_, event) => format!("{target} {event} {threshold}").trim().into(),
    }
}
