//! The `hmm` method from end to end.

use std::collections::HashMap;

use regimen::synthetic::two_states;
use regimen::{Control, Reason, Segmentation, Spec, ingest, pipeline};

use crate::signals::{Source, agreement, indices, run, series, step};

fn labels(result: &Segmentation) -> Vec<usize> {
    result.segments.iter().flat_map(|segment| vec![segment.regime; segment.end - segment.start]).collect()
}

fn adjusted_rand_index(a: &[usize], b: &[usize]) -> f64 {
    let pairs = |key: &dyn Fn(usize) -> (usize, usize)| {
        let mut counts = HashMap::<_, f64>::new();
        (0..a.len()).for_each(|row| *counts.entry(key(row)).or_default() += 1.0);
        counts.values().map(|n| n * (n - 1.0) / 2.0).sum::<f64>()
    };
    let (both, left, right) = (pairs(&|i| (a[i], b[i])), pairs(&|i| (a[i], 0)), pairs(&|i| (0, b[i])));
    let chance = left * right / pairs(&|_| (0, 0));
    (both - chance) / ((left + right) / 2.0 - chance)
}

#[test]
fn the_papers_model_is_labelled_with_no_settings() {
    let set = two_states(0, 100_000).unwrap();
    let result = run(&set.series, "method=hmm").unwrap().result;
    assert_eq!(result.settings.states, Some(2));
    assert!(agreement(&indices(&result), &set.changes, 100_000) >= 0.999);
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn activities_get_their_own_regimes() {
    let read = |name: &str| crate::data::read(&format!("corpus/activities/{name}"));
    let cases: HashMap<String, serde_json::Value> = serde_json::from_slice(&read("labels.json")).unwrap();
    for (name, case) in cases {
        let series =
            ingest::read(&read(&format!("{name}.csv")), &Default::default(), &Default::default()).unwrap().series;
        let changes: Vec<usize> = serde_json::from_value(case["labels"][0].clone()).unwrap();
        let activities = case["regimes"].as_array().unwrap();
        let activity = |row: usize| &activities[changes.partition_point(|&at| at <= row)];
        let truth: Vec<_> =
            (0..series.rows()).map(|row| activities.iter().position(|a| a == activity(row)).unwrap()).collect();
        let index = adjusted_rand_index(&truth, &labels(&run(&series, "method=hmm").unwrap().result));
        assert!(index >= 0.9, "{name}: {index}");
    }
}

#[test]
fn a_regime_that_comes_back_keeps_its_label_and_its_parameters_are_stored_once() {
    let levels = series(&[Source::new(0).around(500, |row| [0.0, 6.0, 0.0, 12.0, 6.0][row / 100])]);
    let analysis = run(&levels, "method=hmm standardise=false").unwrap();
    assert_eq!(indices(&analysis.result), [100, 200, 300, 400]);
    assert!(analysis.result.segments.iter().map(|segment| segment.regime).eq([0, 1, 0, 2, 1]));
    assert!(analysis.parameters.iter().map(|model| model.segment).eq([0, 1, 3]));
    for (model, level) in analysis.parameters.iter().zip([0.0, 6.0, 12.0]) {
        assert!(
            (model.parameters["mean[0]"] - level).abs() < 0.3
                && (model.parameters["covariance[0,0]"] - 1.0).abs() < 0.4
        );
    }
}

#[test]
fn surplus_states_and_a_constant_regime_leave_a_proper_model() {
    let noisy = Source::new(0).around(300, step(137, 5.0));
    let constant = noisy.iter().enumerate().map(|(row, &value)| if row < 137 { 0.0 } else { value }).collect();
    for values in [noisy, constant] {
        let analysis = run(&series(&[values]), "method=hmm states=15").unwrap();
        assert!(indices(&analysis.result).contains(&137));
        for model in analysis.parameters {
            let total: f64 = (0..15).map(|regime| model.parameters[&format!("transition[{regime}]")]).sum();
            assert!((total - 1.0).abs() < 1e-12 && model.parameters["covariance[0,0]"] >= 0.999e-6, "{model:?}");
        }
    }
}

#[test]
fn dependent_noise_is_one_state_and_only_inertia_keeps_it_from_flickering() {
    let noise = series(&[Source::new(0).chain(2000, |_| 0.9)]);
    assert_eq!(indices(&run(&noise, "method=hmm").unwrap().result), [0; 0]);
    assert!(indices(&run(&noise, "method=hmm states=2 inertia=0").unwrap().result).len() > 20);
}

#[test]
fn the_settings_of_a_result_give_it_again() {
    let mut source = Source::new(1);
    let mut column = || source.chain(900, |_| 0.6).iter().enumerate().map(|(row, x)| x + step(400, 4.0)(row)).collect();
    let data = series(&[column(), column()]);
    for given in ["", "states=3", "inertia=0", "covariance=diagonal"] {
        let result = run(&data, &format!("method=hmm {given}")).unwrap().result;
        let spec: Spec = result.settings.clone();
        assert_eq!(pipeline::run(&data, &spec, &Control::default()).unwrap().result, result, "{given}");
    }
}

#[test]
fn a_setting_out_of_range_is_named() {
    for (name, value) in [("states", "0"), ("states", "33"), ("inertia", "-1")] {
        let error = run(&series(&[Source::new(0).noise(50)]), &format!("method=hmm {name}={value}")).unwrap_err();
        assert!(error.reason() == Reason::InvalidSetting && error.message().contains(name), "{error}");
    }
}
