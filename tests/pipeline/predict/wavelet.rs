//! `wavelet_cnn`: the horizon that it picks, its predictions against chance, and labelled windows.

use ndarray::s;
use regimen::predict::{self, Model};
use regimen::report::prediction;
use regimen::synthetic::{precursors, waves};
use regimen::{Control, Reason, Result, Series};
use serde_json::{Value, json};

use super::edited;
use crate::signals::spec;

const EVENTS: &str = "target=event recording=recording";
/// Enough for a plain precursor, in a fraction of the time.
const SMALL: &str = "steps=60 filters=8";
const SAVED: [&[u8]; 2] = [
    include_bytes!("../../data/models/wavelet_cnn_v1.json"),
    include_bytes!("../../data/models/wavelet_cnn_windows_v1.json"),
];

fn train(series: &Series, settings: &str) -> Result<Model> {
    predict::train(series, &spec(&format!("method=wavelet_cnn {SMALL} {settings}"))?, &Control::default())
}

/// As a file with no header gives them, so that the class is `x0`.
fn windows(seed: u64, rows: usize) -> Series {
    Series::unnamed(waves(seed, rows).unwrap().values().to_owned()).unwrap()
}

#[test]
fn the_horizon_is_the_precursors_and_the_predictor_beats_chance() {
    for planted in [100, 200] {
        let series = precursors(1, 15, planted).unwrap();
        let model = train(&series, &format!("{EVENTS} horizons=50,100,200,400")).unwrap();
        let (report, test) = (model.report(), model.report().test.as_ref().unwrap());
        assert_eq!((report.settings.horizon, &report.warnings), (Some(planted), &vec![]), "{:?}", report.learnt);
        assert!(test.beats_chance && test.predicted == test.events, "{test:?}");
    }
}

#[test]
fn with_no_precursor_it_does_not_beat_chance_and_says_so() {
    let model = train(&precursors(1, 15, 0).unwrap(), EVENTS).unwrap();
    let report = model.report();
    assert_eq!(report.settings.horizons, Some(vec![32, 64, 128, 256]));
    assert!(!report.test.as_ref().unwrap().beats_chance, "{report:?}");
    assert!(report.warnings[0].starts_with("no horizon stands out"), "{report:?}");
}

#[test]
fn a_score_uses_no_later_row_and_no_other_recording() {
    let (model, series) = (Model::from_bytes(SAVED[0]).unwrap(), precursors(2, 2, 100).unwrap());
    let scores = |series: &Series| model.predict(series, &Control::default()).unwrap().scores;
    let (whole, second) = (scores(&series), series.values().column(0).iter().position(|&id| id == 1.0).unwrap());
    let altered = scores(&edited(&series, |values| values.slice_mut(s![500..second, 1..3]).fill(9.0)));
    assert_eq!((&altered[..500], &altered[second..]), (&whole[..500], &whole[second..]));
    assert_ne!(altered[510], whole[510]);
    assert_eq!(whole[second..].iter().position(Option::is_some), model.report().settings.window.map(|rows| rows - 1));
}

#[test]
fn a_reports_settings_give_the_same_model_at_any_thread_count() {
    // With 32 filters the products are large enough for candle to share them among threads.
    let recordings = (precursors(3, 4, 100).unwrap(), format!("{EVENTS} horizons=100,200"));
    for (series, settings) in [recordings, (windows(3, 30), "label=x0".into())] {
        let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let first = pool(1).install(|| train(&series, &format!("{settings} steps=4 filters=32"))).unwrap();
        let again = pool(3).install(|| predict::train(&series, &first.report().settings, &Control::default()));
        assert!(again.unwrap().to_bytes() == first.to_bytes(), "{settings}");
    }
}

#[test]
fn labelled_windows_are_classified_with_or_without_their_labels() {
    let model = train(&windows(4, 90), "label=x0").unwrap();
    let (report, fresh) = (model.report(), windows(5, 30));
    assert_eq!(report.test_errors.map(|test| (test.rows, test.wrong)), Some((27, 0)));
    let model = Model::from_bytes(&model.to_bytes()).unwrap();
    let mislabelled = edited(&fresh, |values| (values[[0, 0]], values[[1, 0]]) = (40.0, f64::NAN));
    let judged = model.predict(&mislabelled, &Control::default()).unwrap();
    assert_eq!(judged.classes, [10, 20, 30].repeat(10));
    assert_eq!(
        judged.errors.map(|errors| (errors.rows, errors.wrong, errors.chance_error)),
        Some((29, 1, 19.0 / 29.0))
    );
    assert!(judged.warnings[0].contains("the first being 40"), "{:?}", judged.warnings);
    assert!(prediction::report(report).contains("test   0 of 27  0.000  0.667"));
    assert!(prediction::alarms(&judged).contains("1 of 29  0.034"));
    assert!(prediction::rows(&judged, None).starts_with("index,time,class,score\n0,,10,0."));
    let bare = Series::unnamed(fresh.values().slice(s![.., 1..]).to_owned()).unwrap();
    let unjudged = model.predict(&bare, &Control::default()).unwrap();
    assert_eq!((unjudged.classes, unjudged.errors), (judged.classes, None));
}

#[test]
fn scales_move_unless_they_are_held() {
    let scales = |settings| train(&windows(4, 30), settings).unwrap().report().learnt.scales.clone();
    let (learnt, held) = (scales("label=x0 steps=20"), scales("label=x0 steps=20 learn_scales=false"));
    assert!((0..8).all(|k| (held[k] - 4f64.powf(k as f64 / 7.0)).abs() < 1e-5), "{held:?}");
    assert!(learnt.iter().zip(&held).any(|(learnt, held)| (learnt / held).ln().abs() > 0.02), "{learnt:?}");
}

#[test]
fn training_reports_progress_and_stops_when_cancelled() {
    let (control, series) = (Control::default(), windows(4, 30));
    let endless = spec("method=wavelet_cnn label=x0 steps=1000000").unwrap();
    let outcome = crate::signals::cancelled_midway(&control, 0.0, || predict::train(&series, &endless, &control));
    assert_eq!(outcome.unwrap_err().reason(), Reason::Cancelled);
}

#[test]
fn bad_input_is_refused_by_name() {
    let (recordings, rows) = (precursors(1, 4, 100).unwrap(), windows(4, 30));
    let cell = |at: [usize; 2], value: f64| edited(&rows, |values| values[at] = value);
    let cases = [
        (&recordings, "target=event horizons=0,5", "`horizons` must list 1 to 16 lengths"),
        (&recordings, "target=event horizons=50,5000", "a horizon of 5000 rows and a window of 50"),
        (&recordings, "target=event horizons=18446744073709551615,1", "too few training events"),
        (&recordings, "target=event horizon=50 window=9000", "see `horizon` and `window`"),
        (&recordings, "target=event window=3", "`window` must be from 16"),
        (&recordings, "target=event window=100000", "a window may have 128 columns and 131072 values"),
        (&recordings, "target=event steps=0", "`steps` must be from 1"),
        (&recordings, "label=recording", "16 to 131072 other columns, not 3"),
        (&rows, "label=x0 horizon=5", "`horizon` does not apply with `label`"),
        (&rows, "label=x0 columns=x0,x1", "names `x0`, which is the label"),
        (&rows, "label=x0 holdout=0.97", "has 1 distinct label in the 1 training row"),
        (&rows, "label=class", "`label` names `class`"),
        (&cell([2, 0], 1.5), "label=x0", "row 2, column `x0` is 1.5, but a class is a whole number"),
        (&cell([3, 9], f64::NAN), "label=x0", "row 3, column `x9` is missing"),
        (&edited(&rows, |values| values.slice_mut(s![.., 1..]).fill(2.0)), "label=x0", "no value varies"),
    ];
    for (series, settings, expected) in cases {
        let refusal = predict::check(series, &spec(&format!("method=wavelet_cnn {settings}")).unwrap()).unwrap_err();
        assert!(refusal.message().contains(expected), "{settings}: {refusal}");
        assert_eq!(train(series, settings).unwrap_err(), refusal);
    }
}

/// These files are never written again: every later release must open them, and give the same scores.
#[test]
fn models_saved_by_the_first_release_still_predict() {
    let predict = |bytes, series| Model::from_bytes(bytes).unwrap().predict(&series, &Control::default()).unwrap();
    let (events, classes) = (predict(SAVED[0], precursors(7, 3, 200).unwrap()), predict(SAVED[1], windows(7, 6)));
    assert_eq!(events.evaluation.map(|evaluation| evaluation.predicted), Some(3));
    assert_eq!(classes.classes, [10, 20, 30, 10, 20, 30]);
    let scores = [events.scores[500], classes.scores[0]].map(Option::unwrap);
    assert!((scores[0] - 0.10810).abs() < 1e-4 && (scores[1] - 0.92735).abs() < 1e-4, "{scores:?}");
}

#[test]
fn a_model_whose_parts_do_not_fit_is_refused() {
    let committees = ["/task/events/predictor/wavelet_cnn/committee", "/task/classes/committee"];
    let damages = [
        ("/shape/window", json!(0)),
        ("/shape/columns", json!(u64::MAX)),
        ("/shape/filters", json!(9)),
        ("/shape/classes", json!(4)),
        ("/members", json!([])),
        ("/members/0/scales/0", json!(1e30)),
        ("/members/1/norm/gains", json!([1.0])),
        ("/members/2/layers", json!([])),
        ("/members/2/layers/1/biases", json!([])),
        ("/members/2/layers/2/weights", json!([0.5])),
    ];
    for (saved, committee) in SAVED.into_iter().zip(committees) {
        for (part, damage) in &damages {
            let mut document: Value = serde_json::from_slice(saved).unwrap();
            *document.pointer_mut(&format!("{committee}{part}")).unwrap() = damage.clone();
            let refusal = Model::from_bytes(document.to_string().as_bytes()).unwrap_err();
            assert!(refusal.message().starts_with("the model is damaged"), "{part}: {refusal}");
        }
    }
}
