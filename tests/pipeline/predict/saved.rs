//! Saved models: old ones open, and damaged ones are refused.

use regimen::predict::Model;
use regimen::{Control, Reason, synthetic};
use serde_json::{Value, json};

use super::cases::{HENON, henon, train};

/// Written by the first release with models. Never write it again: add another beside it.
const FIRST: &str = include_str!("../../data/models/mrps_gmm_v1.json");

#[test]
fn the_first_format_opens_and_scores_as_it_did() {
    let model = Model::from_bytes(FIRST.as_bytes()).unwrap();
    let scores = model.predict(&synthetic::henon([0.1, 0.1], 8).unwrap(), &Control::default()).unwrap().scores;
    let expected =
        [2.4685245e-13, 1.6540971e-4, 3.9985870e-17, 8.6966403e-1, 1.1978226e-15, 3.9500004e-13, 3.4807877e-17];
    assert!(scores[0].is_none() && model.report().test.as_ref().unwrap().beats_chance);
    assert!(
        scores[1..].iter().zip(expected).all(|(score, old)| (score.unwrap() / old - 1.0).abs() < 1e-6),
        "{scores:?}"
    );
}

#[test]
fn a_model_comes_back_from_its_bytes() {
    let model = train(&henon(0), HENON).unwrap();
    let copy = Model::from_bytes(&model.to_bytes()).unwrap();
    assert_eq!(copy.to_bytes(), model.to_bytes());
    assert_eq!(copy.predict(&henon(1), &Control::default()), model.predict(&henon(1), &Control::default()));
}

#[test]
fn other_files_and_later_versions_are_named() {
    let later = FIRST.replacen(r#""version":1"#, r#""version":99"#, 1);
    for (text, phrase) in
        [("x,y\n1,2", "not a Regimen"), ("{}", "not a"), (&FIRST[..900], "part"), (&later, "version 99")]
    {
        let error = Model::from_bytes(text.as_bytes()).unwrap_err();
        assert!(error.reason() == Reason::InvalidInput && error.message().contains(phrase), "{error}");
    }
}

/// The JSON pointer of everything in `value`, but for a list's later items.
fn pointers(value: &Value, path: String) -> Vec<String> {
    let children: Vec<(String, &Value)> = match value {
        Value::Object(entries) => entries.iter().map(|(key, child)| (key.clone(), child)).collect(),
        Value::Array(items) => items.iter().take(2).enumerate().map(|(at, child)| (at.to_string(), child)).collect(),
        _ => Vec::new(),
    };
    children
        .into_iter()
        .flat_map(|(key, child)| pointers(child, format!("{path}/{key}")))
        .chain([path.clone()])
        .collect()
}

#[test]
fn damage_anywhere_is_an_error_or_leaves_scores_in_range() {
    let (whole, series): (Value, _) = (serde_json::from_str(FIRST).unwrap(), synthetic::henon([0.1, 0.1], 30).unwrap());
    let mut refused = 0;
    for pointer in pointers(&whole["task"], "/task".into()) {
        let items = whole.pointer(&pointer).unwrap().as_array().cloned().unwrap_or_default();
        let resized = [json!(items[items.len().min(1)..]), json!([items.clone(), items].concat())];
        let numbers = [json!(0), json!(-1), json!(u64::MAX), json!(1e308), json!(1e-320)];
        for damage in [json!(null), json!([]), json!("x")].into_iter().chain(resized).chain(numbers) {
            let mut document = whole.clone();
            *document.pointer_mut(&pointer).unwrap() = damage;
            let model = Model::from_bytes(document.to_string().as_bytes());
            match model.and_then(|model| model.predict(&series, &Control::default())) {
                Ok(it) => assert!(it.scores.iter().flatten().all(|score| (0.0..=1.0).contains(score)), "{pointer}"),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 300, "{refused}");
}
