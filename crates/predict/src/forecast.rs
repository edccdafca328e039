//! What every predictor of events does around its method: mark, split, prepare, fit, judge.

use regimen_core::updated;
use std::ops::Range;

use ndarray::{Array2, s};
use serde::{Deserialize, Serialize};

use super::evaluate::Scored;
use super::events::{Rule, Timeline};
use super::inputs::{Inputs, Preparation};
use super::method::{self, Fitted, Trainer, Training};
use super::{Prediction, Report, recordings};
use regimen_core::error::count;
use regimen_core::spec::{EventFunction, Settings};
use regimen_core::{Control, Error, Reason, Result, Series, Spec};

/// The share of rows held out, unless the caller says: enough events to judge by, and twice as many to learn from.
const HOLDOUT: f64 = 0.3;
/// No method learns anything from fewer rows.
const LEAST_ROWS: usize = 20;
/// One event cannot show what events have in common.
const LEAST_EVENTS: usize = 2;

/// The share of the rows to hold out.
pub(super) fn holdout(spec: &Spec) -> Result<f64> {
    let holdout = spec.holdout.unwrap_or(HOLDOUT);
    if !(0.0..1.0).contains(&holdout) {
        return Err(Error::setting("holdout", format_args!("must be from 0 to below 1; it is {holdout}")));
    }
    Ok(holdout)
}

/// A spec, checked once.
pub(super) struct Config<'a> {
    spec: &'a Spec,
    trainer: Box<dyn Trainer>,
    rule: Rule,
    preparation: Preparation,
    holdout: f64,
}

/// A series made ready for a method.
struct Prepared {
    preparation: Preparation,
    values: Array2<f64>,
    timeline: Timeline,
    /// The first held-out row, and the recordings before it.
    split: usize,
    training: Vec<Range<usize>>,
    warnings: Vec<String>,
}

impl Prepared {
    fn training(&self) -> Training<'_> {
        let inputs = Inputs { values: self.values.slice(s![..self.split, ..]), recordings: &self.training };
        Training { inputs, columns: &self.preparation.columns, timeline: self.timeline.within(0..self.split) }
    }
}

impl<'a> Config<'a> {
    pub fn new(spec: &'a Spec) -> Result<Self> {
        let trainer = method::trainer(spec)?;
        spec.check_placement()?;
        let holdout = holdout(spec)?;
        if let Some(score) = spec.alarm_score.filter(|score| !(0.0..=1.0).contains(score)) {
            return Err(Error::setting("alarm_score", format_args!("must be from 0 to 1; it is {score}")));
        }
        if spec.horizon == Some(0) {
            return Err(Error::setting("horizon", "must be at least 1"));
        }
        Ok(Self { spec, trainer, rule: Rule::new(spec)?, preparation: Preparation::new(spec)?, holdout })
    }

    pub fn check(&self, series: &Series) -> Result<()> {
        self.prepare(series).map(drop)
    }

    pub fn train(&self, series: &Series, control: &Control) -> Result<(Forecaster, Report)> {
        control.check()?;
        let prepared = self.prepare(series)?;
        let fit = self.trainer.fit(&prepared.training(), &control.stage(0.0..0.8))?;
        let Prepared { mut preparation, mut values, timeline, split, mut warnings, .. } = prepared;
        if let Some(columns) = &fit.settings.columns {
            preparation.keep(columns, &mut values);
        }
        let inputs = Inputs { values: values.view(), recordings: &timeline.recordings };
        let scores = fit.predictor.predictor().scores(inputs, &control.stage(0.8..0.99))?;

        let (horizon, alarm_score) = (fit.horizon, self.spec.alarm_score.unwrap_or(fit.alarm_score));
        let scored = Scored { series, scores: &scores, alarm_score, horizon };
        let judge = |rows| scored.judge(&timeline.within(rows)).2;
        let first_held_out = (split < series.rows()).then_some(split);
        let (train, test) = (Some(judge(0..split)), first_held_out.map(|first| judge(first..series.rows())));
        warnings.extend(fit.warnings);
        if test.as_ref().is_some_and(|test| test.events == 0) {
            warnings.push("the held-out rows have no event, so they test only for false predictions".into());
        }
        control.report(1, 1)?;

        let used = updated!(Spec {
            columns: Some(preparation.columns.clone()),
            missing: Some(preparation.missing),
            transform: Some(preparation.transform),
            event: Some(self.rule.event),
            horizon: Some(horizon),
            holdout: Some(self.holdout),
            alarm_score: Some(alarm_score),
            ..Spec::default()
        });
        let settings = used.or(fit.settings).or(self.spec.clone());
        let (rule, recording) = (self.rule.clone(), self.spec.recording.clone());
        let forecaster = Forecaster { rule, recording, horizon, alarm_score, preparation, predictor: fit.predictor };
        Ok((
            forecaster,
            Report { train, test, first_held_out, learnt: fit.learnt, settings, warnings, ..Report::default() },
        ))
    }

    fn prepare(&self, series: &Series) -> Result<Prepared> {
        let recordings = recordings::find(series, self.spec.recording.as_deref())?;
        let split = recordings::first_held_out(&recordings, self.holdout);
        if split < LEAST_ROWS {
            let rows = series.rows();
            let message = format!("training needs at least {LEAST_ROWS} rows, and has {split} of the series' {rows}");
            return Err(Error::new(Reason::TooShort, message));
        }
        let timeline = match &self.spec.event_rows {
            Some(rows) => Timeline::at_rows(rows, &recordings)?,
            None => self.rule.mark(series, &recordings)?,
        };
        self.check_events(&timeline.within(0..split))?;
        let (training, mut warnings) = (recordings::within(&recordings, 0..split), Vec::new());
        warnings.extend(self.rule.remark_on_gaps(series, self.preparation.missing)?);
        let preparation = self.preparation.learn(series, self.columns(series)?, &training, &mut warnings)?;
        let values = preparation.apply(series, &recordings, &mut warnings)?;
        let prepared = Prepared { preparation, values, timeline, split, training, warnings };
        self.trainer.check(&prepared.training())?;
        Ok(prepared)
    }

    /// Those named, or else all that are measurements: not a recording's number, nor an indicator.
    fn columns(&self, series: &Series) -> Result<Vec<String>> {
        let indicator = self.rule.target.as_ref().filter(|_| self.rule.event == EventFunction::Indicator);
        let measured = |name: &&String| ![indicator, self.spec.recording.as_ref()].contains(&Some(name));
        let all = || series.columns().iter().filter(measured).cloned().collect();
        let columns: Vec<String> = self.spec.columns.clone().unwrap_or_else(all);
        if columns.is_empty() {
            return Err(Error::input("the series has no column to predict from but its indicator; see `columns`"));
        }
        Ok(columns)
    }

    fn check_events(&self, training: &Timeline) -> Result<()> {
        let (rows, events, horizon) = (training.marks.len(), training.events().len(), self.trainer.least_horizon());
        let problem = if training.marks.iter().all(Option::is_none) {
            format!("the target is missing throughout the {rows} training rows")
        } else if !training.marks.contains(&Some(false)) && self.rule.event == EventFunction::Indicator {
            format!("every one of the {rows} training rows is an event or blank; write 0 where there was none")
        } else if !training.marks.contains(&Some(false)) {
            format!("every one of the {rows} training rows is an event; see `event` and `threshold`")
        } else if events < LEAST_EVENTS {
            let found = count(events, "event");
            format!(
                "the {rows} training rows have {found}, and {LEAST_EVENTS} are needed; see `threshold` and `holdout`"
            )
        } else if !training.labels(horizon).contains(&Some(false)) {
            format!("no training row is followed by {} without an event; see `horizon`", count(horizon, "row"))
        } else {
            return Ok(());
        };
        Err(Error::input(problem))
    }
}

/// All that is needed to warn of events in another series.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Forecaster {
    rule: Rule,
    recording: Option<String>,
    horizon: usize,
    alarm_score: f64,
    preparation: Preparation,
    predictor: Fitted,
}

impl Forecaster {
    pub fn validate(&self) -> Result<(), &'static str> {
        if self.horizon == 0 || !(0.0..=1.0).contains(&self.alarm_score) {
            return Err("its horizon or alarm score is out of range");
        }
        self.preparation.validate()?;
        self.predictor.predictor().validate(self.preparation.columns.len())
    }

    /// A series without the recording column is one recording, and one without the target has unknown events.
    pub fn predict(&self, series: &Series, event_rows: Option<&[usize]>, control: &Control) -> Result<Prediction> {
        let present = |name: &&String| series.columns().contains(name);
        let recordings = recordings::find(series, self.recording.as_ref().filter(present).map(String::as_str))?;
        let absent = self.recording.iter().filter(|name| !present(name));
        let mut warnings = Vec::from_iter(
            absent.map(|name| format!("the series has no column `{name}`, and was taken as one recording")),
        );
        let values = self.preparation.apply(series, &recordings, &mut warnings)?;
        let timeline = match (event_rows, self.rule.target.as_ref().filter(present)) {
            (Some(rows), _) => Timeline::at_rows(rows, &recordings)?,
            (None, Some(_)) => {
                warnings.extend(self.rule.remark_on_gaps(series, self.preparation.missing)?);
                self.rule.mark(series, &recordings)?
            }
            (None, None) => Timeline { marks: vec![None; series.rows()], recordings },
        };
        let inputs = Inputs { values: values.view(), recordings: &timeline.recordings };
        let scores = self.predictor.predictor().scores(inputs, control)?;
        if scores.iter().all(|score| score.is_nan()) {
            let message = format!("no row has the history that the model needs, of {}", count(series.rows(), "row"));
            return Err(Error::new(Reason::TooShort, message));
        }
        let Self { horizon, alarm_score, .. } = *self;
        let (alarms, events, evaluation) = Scored { series, scores: &scores, alarm_score, horizon }.judge(&timeline);
        let shown = timeline.marks.iter().any(Option::is_some);
        let (events, evaluation) = shown.then_some((events, evaluation)).unzip();
        let scores = scores.into_iter().map(|score| (!score.is_nan()).then_some(score)).collect();
        control.report(1, 1)?;
        Ok(Prediction { scores, alarm_score, horizon, alarms, events, evaluation, warnings, ..Prediction::default() })
    }
}
