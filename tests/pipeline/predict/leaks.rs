//! Nothing is learnt from held-out rows, and no score knows a later row or another recording.

use ndarray::s;
use regimen::predict::{self, Model};
use regimen::{Control, Series};
use serde_json::Value;

use super::cases::{HENON, henon, train};
use super::edited;
use crate::signals::series;

/// All of a model but its figures on the held-out rows, and its warnings about them.
fn learnt(model: &Model) -> Value {
    let mut document: Value = serde_json::from_slice(&model.to_bytes()).unwrap();
    (document["report"]["test"], document["report"]["warnings"]) = (Value::Null, Value::Null);
    document
}

fn scores(model: &Model, series: &Series) -> Vec<Option<f64>> {
    model.predict(series, &Control::default()).unwrap().scores
}

/// With gaps just before row 500, which a fill from both sides would bridge.
fn gappy() -> Series {
    edited(&henon(0), |values| values.slice_mut(s![498..500, ..]).fill(f64::NAN))
}

#[test]
fn held_out_rows_do_not_change_the_model() {
    let other = edited(&gappy(), |values| values.slice_mut(s![500.., ..]).mapv_inplace(|value| 1.2 - 50.0 * value));
    for event in ["threshold=1.1 horizon=3", "event=peak transform=difference", "event=rise threshold=90"] {
        let [a, b] = [&gappy(), &other].map(|series| train(series, &format!("target=x holdout=0.5 {event}")).unwrap());
        assert_eq!(learnt(&a), learnt(&b), "{event}");
        assert_ne!(a.report().test, b.report().test, "{event}");
    }
}

#[test]
fn later_rows_do_not_change_earlier_scores() {
    let model = train(&henon(1), &format!("{HENON} transform=difference")).unwrap();
    let whole = scores(&model, &gappy());
    let changed = scores(&model, &edited(&gappy(), |values| values.slice_mut(s![500.., ..]).fill(1e9)));
    assert!(whole[..500] == changed[..500] && whole[500] != changed[500] && whole[499].is_some());
    let cut_short = Series::new(gappy().values().slice(s![..500, ..]).to_owned(), gappy().columns().to_vec()).unwrap();
    assert_eq!(scores(&model, &cut_short), whole[..500]);
}

#[test]
fn recordings_are_held_out_whole_and_scored_apart() {
    let orbits: Vec<Vec<f64>> = (0..4).map(|seed| henon(seed).values().slice(s![..250, 0]).to_vec()).collect();
    let joined = series(&[orbits.concat(), (0..1000).map(|row| f64::from(row / 250)).collect()]);
    let model = train(&joined, "target=x0 threshold=1.1 recording=x1 holdout=0.3").unwrap();
    assert_eq!(model.report().first_held_out, Some(750));
    let alone = model.predict(&series(&orbits[3..]), &Control::default()).unwrap();
    assert_eq!(alone.scores, scores(&model, &joined)[750..]);
    assert!(alone.scores[0].is_none() && alone.evaluation == model.report().test);
}

#[test]
fn its_settings_give_the_model_again_on_any_number_of_threads() {
    let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let [one, three] = [1, 3].map(|threads| on(threads).install(|| train(&gappy(), HENON).unwrap()));
    assert_eq!(one.to_bytes(), three.to_bytes());
    assert_eq!(learnt(&predict::train(&gappy(), &one.report().settings, &Control::default()).unwrap()), learnt(&one));
}
