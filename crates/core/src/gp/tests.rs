use ndarray::{Array2, s};
use serde_json::Value;

use super::likelihood::Likelihood;
use super::*;
use crate::Control;
use crate::linalg::arbitrary_rows;

fn numbers(value: &Value) -> Vec<f64> {
    serde_json::from_value(value.clone()).unwrap()
}

fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, what: &str) {
    assert_eq!(found.len(), expected.len(), "{what}");
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < tolerance), "{what}: {found:?} ≠ {expected:?}");
}

fn moments(gp: &Gp, inputs: &Array2<f64>) -> (Vec<f64>, Vec<f64>) {
    gp.predict(inputs.view(), &mut Workspace::default()).iter().map(|each| (each.mean, each.variance)).unzip()
}

#[test]
fn likelihood_gradient_and_predictions_match_scikit_learn() {
    let reference: Value = serde_json::from_str(include_str!("../../tests/reference/gp.json")).unwrap();
    let rows = |name: &str| {
        let values = numbers(&reference[name]);
        Array2::from_shape_vec((values.len() / 4, 4), values).unwrap()
    };
    let (inputs, targets, queries) = (rows("inputs"), numbers(&reference["targets"]), rows("queries"));
    for case in reference["cases"].as_array().unwrap() {
        let name = case["kernel"].as_str().unwrap();
        let (kernel, theta) = (name.parse().unwrap(), numbers(&case["theta"]));
        let check = |found: &[f64], field: &str| assert_close(found, &numbers(&case[field]), 1e-8, name);
        let mut likelihood = Likelihood::new(&kernel, inputs.view(), &targets);
        check(&[likelihood.evaluate(&theta).unwrap()], "log_likelihood");
        let mut gradient = vec![0.0; theta.len()];
        likelihood.differentiate(&mut gradient, &mut Array2::zeros((theta.len(), theta.len())));
        check(&gradient, "gradient");

        let at_once = Gp::condition(likelihood, theta.clone()).unwrap();
        let start = Likelihood::new(&kernel, inputs.slice(s![..3, ..]), &targets[..3]);
        let mut grown = Gp::condition(start, theta).unwrap();
        for (i, &target) in targets.iter().enumerate().skip(3) {
            grown.absorb(inputs.slice(s![i..=i, ..]), target, &mut Workspace::default());
        }
        for (means, variances) in [moments(&at_once, &queries), moments(&grown, &queries)] {
            check(&means, "means");
            check(&variances, "variances");
        }
    }
}

#[test]
fn fitting_recovers_a_function_and_its_noise() {
    let random = arbitrary_rows(150, 2);
    let inputs = &random.slice(s![.., ..1]) * 3.0;
    let targets: Vec<f64> = random.rows().into_iter().map(|row| (6.0 * row[0]).sin() + 0.3 * row[1]).collect();
    let gp = Gp::fit(&Kernel::locally_periodic(), inputs.view(), &targets, &Control::default()).unwrap();
    assert!((gp.parameters()["noise"] / 0.03 - 1.0).abs() < 0.3, "{:?}", gp.parameters());
    assert_close(&moments(&gp, &ndarray::array![[-1.0], [0.5]]).0, &[(-2.0_f64).sin(), 1.0_f64.sin()], 0.15, "means");
}

#[test]
fn equal_inputs_with_different_targets_leave_a_positive_variance() {
    let inputs = Array2::ones((12, 4));
    let gp = Gp::fit(&Kernel::locally_periodic(), inputs.view(), &[1.0, -1.0].repeat(6), &Control::default()).unwrap();
    assert!(moments(&gp, &inputs).1.iter().all(|variance| (0.5..2.0).contains(variance)));
}

#[test]
fn the_search_tells_a_plane_from_a_curve() {
    let inputs = arbitrary_rows(60, 2) * 2.0;
    let chosen = |function: fn(f64, f64) -> f64| {
        let targets: Vec<f64> = inputs.rows().into_iter().map(|row| function(row[0], row[1])).collect();
        search(inputs.view(), &targets, &Control::default()).unwrap().kernel().to_string()
    };
    assert_eq!(chosen(|a, b| a - 0.5 * b), "linear");
    assert_ne!(chosen(|a, b| (2.0 * a).sin() + b.cos()), "linear");
}

#[test]
fn expressions_are_multiplied_out_and_parameters_named_apart() {
    let kernel: Kernel = " (SE + linear) * se".parse().unwrap();
    assert_eq!(kernel.to_string(), "se*se+linear*se");
    let names =
        "se*se.variance se.lengthscale se.lengthscale.2 linear*se.variance linear.offset se.lengthscale.3 noise";
    assert_eq!(kernel.parameters().join(" "), names);
}

#[test]
fn bad_expressions_say_what_is_wrong() {
    let (huge, deep) = (["(se+se)"; 5].join("*"), "(".repeat(10_000));
    let cases = [
        ("perodic", "the nearest is `periodic`"),
        ("se+", "lacks a name"),
        ("se linear", "%2B"),
        ("(se", "not closed"),
        (&huge, "16 factors"),
        (&deep, "256 characters"),
    ];
    for (text, problem) in cases {
        let message = text.parse::<Kernel>().unwrap_err().to_string();
        assert!(message.contains(problem), "{message}");
    }
}

#[test]
fn a_fit_stops_when_it_is_cancelled() {
    let control = Control::default();
    control.cancel();
    let outcome = Gp::fit(&Kernel::locally_periodic(), arbitrary_rows(12, 2).view(), &[1.0, -1.0].repeat(6), &control);
    assert_eq!(outcome.err().map(|error| error.reason()), Some(crate::Reason::Cancelled));
}
