//! Models and predictions as messages. As in [`super::replies`], each is taken apart in full.

use super::pb;
use super::replies::{timestamp, traces};
use super::settings::to_message;
use crate::Result;
use crate::predict::{Alarm, Candidate, ClassErrors, Embedded, Evaluation, Event, Learnt, Prediction, Report};
use crate::report::assessment::{Assessment, Figure};
use crate::report::plot::forecast::{Mark, Outlook};
use crate::store::StoredModel;

/// The scores and classes in one message, at most 1.8 MB; and the alarms and events, which have room for long times.
const PIECE_ROWS: usize = 100_000;
const PIECE_ITEMS: usize = 2000;

pub(super) fn model(model: StoredModel) -> Result<pb::Model> {
    let StoredModel { id, name, created_at, job_id, series_id, bytes, report: about, assessment: words } = model;
    let [job_id, series_id] = [job_id, series_id].map(|id| id.map(|id| id.to_string()));
    let (created_at, report) = (Some(timestamp(created_at)), Some(report(about)?));
    let assessment = Some(assessment(words));
    Ok(pb::Model { id: id.to_string(), name, created_at, job_id, series_id, bytes: bytes as u64, report, assessment })
}

pub(super) fn assessment(Assessment { subject, headline, verdict, figures }: Assessment) -> pb::Assessment {
    let figures = figures.into_iter().map(|Figure { name, test, train }| pb::Figure { name, test, train }).collect();
    pb::Assessment { subject, headline, verdict, figures }
}

pub(super) fn report(report: Report) -> Result<pb::Report> {
    let Report { train, test, train_errors, test_errors, first_held_out, learnt: found, settings, warnings, .. } =
        report;
    Ok(pb::Report {
        train: train.map(evaluation),
        test: test.map(evaluation),
        train_errors: train_errors.map(class_errors),
        test_errors: test_errors.map(class_errors),
        first_held_out: first_held_out.map(|row| row as u64),
        learnt: Some(learnt(found)),
        settings: to_message(&settings)?,
        warnings,
    })
}

fn learnt(Learnt { parameters, embedding, horizons, scales, .. }: Learnt) -> pb::Learnt {
    let embedded = |Embedded { column, dimension, delay, .. }| pb::Embedded {
        column,
        dimension: dimension as u64,
        delay: delay as u64,
    };
    let candidate =
        |Candidate { horizon, auc, deviation, .. }| pb::Candidate { horizon: horizon as u64, auc, deviation };
    let (embedding, horizons) = (embedding.into_iter().map(embedded), horizons.into_iter().map(candidate));
    pb::Learnt { parameters, embedding: embedding.collect(), horizons: horizons.collect(), scales }
}

fn evaluation(evaluation: Evaluation) -> pb::Evaluation {
    let Evaluation {
        tp,
        fp,
        tn,
        fn_,
        accuracy,
        success_rate,
        auc,
        events,
        predicted,
        sensitivity,
        false_predictions,
        false_predictions_per_row,
        false_predictions_per_hour,
        chance_sensitivity,
        p_value,
        beats_chance,
        ..
    } = evaluation;
    pb::Evaluation {
        tp: tp as u64,
        fp: fp as u64,
        tn: tn as u64,
        r#fn: fn_ as u64,
        accuracy,
        success_rate,
        auc,
        events: events as u64,
        predicted: predicted as u64,
        sensitivity,
        false_predictions: false_predictions as u64,
        false_predictions_per_row,
        false_predictions_per_hour,
        chance_sensitivity,
        p_value,
        beats_chance,
    }
}

fn class_errors(ClassErrors { rows, wrong, error, chance_error, .. }: ClassErrors) -> pb::ClassErrors {
    pb::ClassErrors { rows: rows as u64, wrong: wrong as u64, error, chance_error }
}

fn alarm(Alarm { index, time, score, start, end, correct, .. }: Alarm) -> pb::Alarm {
    pb::Alarm { index: index as u64, time, score, start: start as u64, end: end as u64, correct }
}

fn event(Event { index, time, end, predicted, .. }: Event) -> pb::Event {
    pb::Event { index: index as u64, time, end: end as u64, predicted }
}

/// Messages that merge into the whole: the first has all but the long lists, and the rest have those a part at a time.
pub(super) fn pieces(prediction: Prediction) -> impl Iterator<Item = pb::Prediction> {
    let Prediction {
        scores, alarm_score, horizon, alarms, events, evaluation: figures, classes, errors, warnings, ..
    } = prediction;
    let (evaluation, errors) = (figures.map(evaluation), errors.map(class_errors));
    let first =
        pb::Prediction { alarm_score, horizon: horizon as u64, evaluation, errors, warnings, ..Default::default() };
    let (mut scores, mut classes) = (scores.into_iter().map(|score| score.unwrap_or(f64::NAN)), classes.into_iter());
    let (mut alarms, mut events) = (alarms.into_iter().map(alarm), events.into_iter().flatten().map(event));
    let later = std::iter::repeat_with(move || pb::Prediction {
        scores: scores.by_ref().take(PIECE_ROWS).collect(),
        classes: classes.by_ref().take(PIECE_ROWS).collect(),
        alarms: alarms.by_ref().take(PIECE_ITEMS).collect(),
        events: events.by_ref().take(PIECE_ITEMS).collect(),
        ..Default::default()
    });
    std::iter::once(first).chain(later.take_while(|piece| *piece != pb::Prediction::default()))
}

pub(super) fn outlook(outlook: Outlook) -> pb::Outlook {
    let Outlook {
        traces: lines,
        marks,
        alarms,
        alarm_count,
        as_trained,
        first_held_out,
        evaluation: figures,
        errors,
        assessment: words,
        warnings,
    } = outlook;
    let mark = |Mark { kind, start, end, count }| pb::Mark {
        kind: kind.to_string(),
        start: start as u64,
        end: end as u64,
        count: count as u64,
    };
    pb::Outlook {
        traces: Some(traces(lines)),
        marks: marks.into_iter().map(mark).collect(),
        alarms: alarms.into_iter().map(alarm).collect(),
        alarm_count: alarm_count as u64,
        assessment: Some(assessment(words)),
        as_trained,
        first_held_out: first_held_out.map(|row| row as u64),
        evaluation: figures.map(evaluation),
        errors: errors.map(class_errors),
        warnings,
    }
}
