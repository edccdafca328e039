//! The `density_ratio` method, with each estimator and objective.

use rand_distr::StudentT;
use regimen_core::spec::Method;
use regimen_core::{Control, Reason, Series, pipeline};

use crate::signals::{Source, follow, forms, indices, run, series, step};

fn estimators() -> Vec<String> {
    forms(Method::DensityRatio)
}

/// Unit noise that takes this mean and deviation from row `at`.
fn switching(seed: u64, rows: usize, at: usize, (mean, deviation): (f64, f64)) -> Vec<f64> {
    let mut values = Source::new(seed).noise(rows);
    values[at..].iter_mut().for_each(|value| *value = mean + deviation * *value);
    values
}

#[track_caller]
fn assert_finds(series: &Series, settings: &str, truth: &[usize], margin: usize) {
    let found = indices(&run(series, settings).unwrap().result);
    let near = found.len() == truth.len() && found.iter().zip(truth).all(|(a, b)| a.abs_diff(*b) <= margin);
    assert!(near, "{settings}: found {found:?}, not {truth:?}");
}

#[test]
fn the_ratio_of_two_gaussians_is_recovered() {
    for (mean, deviation) in [(1.0, 1.0), (0.0, 2.0), (0.0, 0.5)] {
        let values = switching(0, 2000, 1000, (mean, deviation));
        let truth = |x: f64| 0.5 * x * x - 0.5 * ((x - mean) / deviation).powi(2) - f64::ln(deviation);
        let divergence = 0.5 * (mean * mean + deviation * deviation - 1.0) - f64::ln(deviation);
        for form in estimators() {
            let analysis = run(&series(std::slice::from_ref(&values)), &format!("{form} window=1")).unwrap();
            let ratios = &analysis.scores.values;
            let mut errors: Vec<_> = values.iter().zip(ratios).map(|(&x, r)| (r.ln() - truth(x)).abs()).collect();
            errors.sort_by(f64::total_cmp);
            let case = format!("{form}, N({mean}, {deviation}²)");
            assert!(errors[1000] < 0.2 && errors[1600] < 0.4, "{case}: {} and {}", errors[1000], errors[1600]);
            let over_reference = ratios[..1000].iter().sum::<f64>() / 1000.0;
            assert!((over_reference - 1.0).abs() < 0.15, "{case}: the reference averages {over_reference}");
            let estimate = analysis.parameters[0].parameters["divergence"];
            assert!((estimate / divergence - 1.0).abs() < 0.25, "{case}: {estimate}, not {divergence}");
        }
    }
}

#[test]
fn changes_of_mean_and_of_spread_are_found() {
    for (change, margin) in [((2.0, 1.0), 5), ((0.0, 3.0), 12), ((0.0, 0.3), 12)] {
        for seed in 0..3 {
            let series = series(&[switching(seed, 400, 170, change)]);
            estimators().iter().for_each(|form| assert_finds(&series, form, &[170], margin));
        }
    }
}

#[test]
fn a_change_that_keeps_the_mean_and_the_spread_is_found() {
    let mut values = Source::new(0).noise(800);
    values[450..].iter_mut().for_each(|value| *value = 0.8 * value.signum() + 0.2 * *value);
    let series = series(&[values]);
    estimators().iter().for_each(|form| assert_finds(&series, form, &[450], 20));
}

#[test]
fn one_column_among_many_is_enough() {
    let mut source = Source::new(0);
    let columns: Vec<_> = (0..12).map(|column| source.around(400, step(170, 3.0 * f64::from(column == 7)))).collect();
    estimators().iter().for_each(|form| assert_finds(&series(&columns), form, &[170], 4));
}

#[test]
fn noise_is_quiet_even_if_it_is_dependent_or_heavy_tailed() {
    for seed in 0..8 {
        let mut source = Source::new(seed);
        let trend = source.around(500, |row| 0.05 * row as f64);
        for values in
            [source.noise(500), source.chain(500, |_| 0.7), source.draw(500, StudentT::new(2.0).unwrap()), trend]
        {
            let series = series(&[values]);
            estimators().iter().for_each(|form| assert_finds(&series, form, &[], 0));
        }
    }
}

#[test]
fn a_half_life_makes_the_ratio_that_of_the_rows_near_the_cut() {
    // The reference is wide at first, and N(0, 1) for the last 600 rows before the test, which is N(3, 1).
    let mut values = switching(0, 2400, 1800, (3.0, 1.0));
    values[..1200].iter_mut().for_each(|value| *value *= 1.6);
    let series = series(&[values]);
    for form in estimators() {
        let divergence = |weighting: &str| {
            let analysis = run(&series, &format!("{form} window=1 changes=1 {weighting}")).unwrap();
            assert!(analysis.result.change_points[0].index.abs_diff(1800) <= 3, "{form} {weighting}");
            analysis.parameters[0].parameters["divergence"]
        };
        let (near, all) = (divergence("half_life=100"), divergence(""));
        assert!(near > all + 0.5, "{form}: {near} against {all}");
    }
}

#[test]
fn the_number_of_changes_and_their_spacing_can_be_given() {
    let levels = series(&[Source::new(0).around(600, |row| [0.0, 6.0, 5.5][row / 200])]);
    assert_finds(&levels, "method=density_ratio changes=1", &[200], 1);
    assert_finds(&levels, "method=density_ratio changes=2", &[200, 400], 40);
    let noise = run(&series(&[Source::new(0).noise(300)]), "method=density_ratio changes=3 min_segment=30").unwrap();
    assert_eq!(noise.result.segments.len(), 4);
    assert!(noise.result.segments.iter().all(|segment| segment.end - segment.start >= 30));
    assert!(noise.result.change_points.iter().all(|change| change.confidence < 0.5));
}

#[test]
fn its_settings_give_the_result_again_on_any_number_of_threads() {
    let mut source = Source::new(0);
    let series = series(&(0..8).map(|_| source.chain(1500, |row| 0.7 - step(900, 1.4)(row))).collect::<Vec<_>>());
    for form in estimators() {
        let first = run(&series, &form).unwrap();
        assert_eq!(first.result.change_points.len(), 1, "{form}");
        for threads in [1, 3] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let again = pool.install(|| pipeline::run(&series, &first.result.settings, &Control::default())).unwrap();
            assert_eq!((&again.result, &again.scores.values), (&first.result, &first.scores.values), "{form}");
        }
    }
}

#[test]
fn a_wrong_setting_is_named_and_a_stream_is_refused() {
    let series = series(&[Source::new(0).noise(100)]);
    for (settings, said) in [
        ("method=density_ratio objective=two_sided", "`objective` applies only when `estimator` is `neural`"),
        ("method=density_ratio half_life=0", "`half_life` must be at least 10"),
        ("method=density_ratio window=0", "`window` must be from 1 to 1024"),
        ("method=density_ratio sensitivity=2", "`sensitivity` must be from 0 to 1"),
        ("estimator=neural", "`estimator` belongs to method `density_ratio`"),
    ] {
        let error = run(&series, settings).unwrap_err();
        assert!(error.reason() == Reason::InvalidSetting && error.message().contains(said), "{error}");
    }
    let error = follow(&series, "method=density_ratio").unwrap_err();
    assert!(error.message().ends_with("on a stream, not density_ratio"), "{error}");
}
