//! Series and settings that cannot be learnt from end in an error that says why, and awkward ones in a model.

use ndarray::s;
use regimen::online::Monitor;
use regimen::{Control, Reason, Series, predict, synthetic};

use super::cases::{HENON, henon, test, train};
use super::edited;
use crate::signals::{Source, run, series, spec};

#[test]
fn a_wrong_setting_is_named_before_any_series_is_seen() {
    let cases = [
        ("", "`event` is needed"),
        ("threshold=1", "`target` is needed for event `above`"),
        ("target=x event=below", "`threshold` is needed"),
        ("target=x event=peak threshold=1", "`threshold` does not apply"),
        ("target=x event=fall threshold=-5", "percentage from 0"),
        ("target=x event_rows=4,9", "`target` does not apply to event `rows`"),
        ("target=x holdout=1", "`holdout`"),
        ("target=x horizon=0", "`horizon`"),
        ("target=x alarm_score=2", "`alarm_score`"),
        ("target=x missing=interpolate", "cannot look ahead"),
        ("target=x reduce=pca", "`reduce` belongs to method `auto`"),
        ("target=x embedding_delay=1,0", "`embedding_delay`"),
        ("target=x pattern_components=17", "`pattern_components`"),
        ("target=x shrinkage=0", "`shrinkage`"),
        ("target=x method=hmm", "regimen segment"),
    ];
    for (settings, phrase) in cases {
        let error = predict::check_spec(&spec(&format!("method=mrps_gmm {settings}")).unwrap()).unwrap_err();
        assert!(error.reason() == Reason::InvalidSetting && error.message().contains(phrase), "{settings}: {error}");
    }
}

#[test]
fn detectors_send_a_predictor_to_train() {
    assert!(run(&henon(0), "method=mrps_gmm").unwrap_err().message().contains("regimen train"));
    assert!(Monitor::new(&spec("method=mrps_gmm").unwrap()).unwrap_err().message().contains("regimen train"));
}

#[test]
fn a_series_that_teaches_nothing_is_refused_by_the_check_too() {
    let (whole, wide) = (henon(0), series(&vec![Source::new(0).noise(100); 65]));
    let with_y = |value: fn(usize) -> f64| edited(&whole, |all| (0..1000).for_each(|row| all[[row, 1]] = value(row)));
    let cases = [
        (&whole, "target=x threshold=5", "have 0 events"),
        (&whole, "target=x threshold=-5", "every one of the 700 training rows is an event"),
        (&whole, "event_rows=5,900", "have 1 event,"),
        (&whole, "event_rows=5,1000", "has 1000, and the series has 1000 rows"),
        (&whole, "target=x", "an indicator is 0 or 1"),
        (&whole, "target=xx threshold=1", "the nearest numeric column is `x`"),
        (&whole, "target=x threshold=1 horizon=18446744073709551615", "see `horizon`"),
        (&whole, "target=x threshold=1 embedding_dimension=1,2,3", "one each for `x`, `y`"),
        (&whole, "target=x threshold=1 embedding_dimension=40", "add up to at most 64"),
        (&whole, "target=x threshold=1 transform=log_diff", "needs values above 0"),
        (&with_y(|_| 7.0), "target=x threshold=1 columns=y", "no input column varies"),
        (&with_y(|_| f64::NAN), "target=y threshold=1", "the target is missing"),
        (&with_y(|_| f64::NAN), "target=x threshold=1 missing=error", "row 0, column `y` is missing"),
        (&with_y(|row| (row / 300 % 2) as f64), "target=x threshold=1 recording=y", "row 600, column `y` returns"),
        (&synthetic::henon([0.5, 0.5], 0).unwrap(), HENON, "at least 20 rows"),
        (&synthetic::henon([0.5, 0.5], 30).unwrap(), HENON, "at least 20 rows"),
        (&wide, "target=x0 threshold=1", "at most 64 columns"),
    ];
    for (series, settings, phrase) in cases {
        let error = train(series, settings).unwrap_err();
        assert!(error.message().contains(phrase), "{settings}: {error}");
        assert_eq!(predict::check(series, &spec(&format!("method=mrps_gmm {settings}")).unwrap()), Err(error));
    }
    let error = train(&whole, &format!("{HENON} embedding_dimension=2 embedding_delay=600")).unwrap_err();
    assert!(error.reason() == Reason::TooShort && error.message().contains("601 rows"), "{error}");
}

#[test]
fn short_and_coarse_series_end_in_a_model_or_an_error() {
    let mut trained = 0;
    for seed in 0..120 {
        let (mut source, rows) = (Source::new(seed), 20 + seed as usize / 2);
        let coarse = |value: &f64| if *value < -1.5 { f64::NAN } else { value.round() };
        let series =
            series(&[source.noise(rows), source.chain(rows, |_| 0.8)].map(|all| all.iter().map(coarse).collect()));
        let event = ["threshold=0.5", "event=peak", "event=fall threshold=0 horizon=2"][seed as usize % 3];
        match train(&series, &format!("target=x0 holdout=0.1 {event}")) {
            Ok(model) => trained += usize::from(predict::Model::from_bytes(&model.to_bytes()).map(|_| true).unwrap()),
            Err(error) => {
                assert!([Reason::TooShort, Reason::InvalidInput].contains(&error.reason()), "{seed}: {error}")
            }
        }
    }
    assert!(trained > 40, "{trained}");
}

#[test]
fn a_noiseless_cycle_is_predicted_exactly_in_any_unit() {
    for unit in [1e-100, 1.0, 1e100] {
        let saw = series(&[(0..300).map(|row| unit * f64::from(row % 7)).collect()]);
        assert_eq!(test(&saw, &format!("target=x0 threshold={}", 5.5 * unit)).success_rate, Some(1.0), "{unit}");
    }
}

#[test]
fn a_long_gap_has_no_scores_and_a_constant_column_is_left_out() {
    let series = edited(&henon(0), |values| {
        values.slice_mut(s![100..110, 0]).fill(f64::NAN);
        values.column_mut(1).fill(3.0);
    });
    let model = train(&series, HENON).unwrap();
    let warnings = model.report().warnings.join("\n");
    assert!(warnings.contains("no variation") && warnings.contains("10 missing values"), "{warnings}");
    let scores = model.predict(&series, &Control::default()).unwrap().scores;
    assert!((0..1000).filter(|&row| scores[row].is_none()).eq([0].into_iter().chain(103..111)));
}

#[test]
fn predicting_needs_the_inputs_by_name_and_not_the_target() {
    let model = train(&henon(0), &format!("{HENON} columns=y")).unwrap();
    let only = |column: usize, name: &str, rows: usize| {
        let values = henon(1).values().slice(s![..rows, column..=column]).to_owned();
        model.predict(&Series::new(values, vec![name.into()]).unwrap(), &Control::default())
    };
    let blind = only(1, "y", 1000).unwrap();
    assert_eq!(blind.scores, model.predict(&henon(1), &Control::default()).unwrap().scores);
    assert!(blind.events.is_none() && blind.evaluation.is_none() && !blind.alarms.is_empty());
    assert!(only(0, "x", 1000).unwrap_err().message().starts_with("the model needs column `y`"));
    assert_eq!([0, 1].map(|rows| only(1, "y", rows).unwrap_err().reason()), [Reason::TooShort; 2]);
}

#[test]
fn a_long_training_shows_progress_and_can_be_cancelled() {
    let (long, control) = (synthetic::henon([0.5, 0.5], 200_000).unwrap(), Control::default());
    let spec = spec(&format!("method=mrps_gmm {HENON}")).unwrap();
    let outcome = crate::signals::cancelled_midway(&control, 0.0, || predict::train(&long, &spec, &control));
    assert_eq!(outcome.unwrap_err().reason(), Reason::Cancelled);
}

#[test]
fn gaps_in_the_target_and_an_absent_recording_column_are_not_passed_over() {
    let x = henon(0).values().column(0).to_vec();
    let marked = |blank: f64, gaps: usize| {
        let mark = |(row, &x): (usize, &f64)| {
            if row < gaps {
                f64::NAN
            } else if x > 1.1 {
                1.0
            } else {
                blank
            }
        };
        vec![x.clone(), x.iter().enumerate().map(mark).collect(), (0..1000).map(|row| f64::from(row / 250)).collect()]
    };
    let model = train(&series(&marked(0.0, 30)), "target=x1 recording=x2").unwrap();
    assert!(model.report().warnings[0].starts_with("the target `x1` is missing in 30 rows"));
    let warnings = model.predict(&series(&marked(0.0, 5)[..2]), &Control::default()).unwrap().warnings;
    assert!(warnings[0].contains("one recording") && warnings[1].contains("missing in 5 rows"), "{warnings:?}");
    let refusal = |columns: Vec<Vec<f64>>, settings| train(&series(&columns), settings).unwrap_err().to_string();
    assert!(refusal(marked(0.0, 30), "target=x1 missing=error").starts_with("row 0, column `x1` is missing"));
    assert!(refusal(marked(f64::NAN, 0), "target=x1").contains("write 0"));
}
