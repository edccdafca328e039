//! Inputs that have broken other change point tools, as one grid. Every method must end each in a finite result or a
//! clear error, and `auto` must get each right. So must `density_ratio`, where a case says `with_ratios`.

use std::f64::consts::TAU;

use ndarray::Array2;
use regimen_core::spec::Method;
use regimen_core::{Control, Reason, Segmentation, Series, pipeline};

use crate::signals::{Source, forms, indices, run, series, spec, step};

const SEEDS: u64 = 5;

/// Runs every method, checks what must hold of any result, and returns that of `auto`.
fn grid(series: &Series) -> Segmentation {
    for method in Method::detectors().flat_map(forms) {
        let analysis = match run(series, &method) {
            Ok(analysis) => analysis,
            Err(error) if error.reason() == Reason::TooShort => continue,
            Err(error) => panic!("{method}: {error}"),
        };
        let Segmentation { change_points, segments, .. } = &analysis.result;
        let edges: Vec<_> = [0].into_iter().chain(indices(&analysis.result)).chain([series.rows()]).collect();
        assert!(segments.iter().map(|part| [part.start, part.end]).eq(edges.array_windows().copied()), "{method}");
        assert!(edges.is_sorted_by(|a, b| a < b), "{method}: {edges:?}");
        assert!(change_points.iter().all(|change| (0.0..=1.0).contains(&change.confidence)), "{method}");
        assert!(analysis.scores.values.iter().all(|score| !score.is_infinite()), "{method}");
        assert!(analysis.scores.values.iter().any(|score| score.is_finite()), "{method}");
        assert_eq!(analysis.embedding.nrows(), series.rows(), "{method}");
        // JSON has no NaN, so a result that comes back whole held none.
        let json = serde_json::to_string(&(&analysis.result, &analysis.parameters)).unwrap();
        assert_eq!(
            serde_json::from_str::<(_, _)>(&json).ok(),
            Some((analysis.result, analysis.parameters)),
            "{method}"
        );
    }
    run(series, "").unwrap().result
}

/// The grid on the first seed, and `auto` alone on the rest.
fn each_seed(make: impl Fn(&mut Source) -> Vec<Vec<f64>>) -> impl Iterator<Item = Segmentation> {
    (0..SEEDS).map(move |seed| {
        let series = series(&make(&mut Source::new(seed)));
        if seed == 0 { grid(&series) } else { run(&series, "").unwrap().result }
    })
}

/// What each estimator of a density ratio finds.
fn ratios(series: &Series) -> Vec<Segmentation> {
    forms(Method::DensityRatio).iter().map(|form| run(series, form).unwrap().result).collect()
}

/// [`each_seed`], and then the density ratios on the first seed.
fn with_ratios(make: impl Fn(&mut Source) -> Vec<Vec<f64>>) -> impl Iterator<Item = Segmentation> {
    let ratios = ratios(&series(&make(&mut Source::new(0))));
    each_seed(make).chain(ratios)
}

#[track_caller]
fn assert_near(result: &Segmentation, truth: &[usize], margin: usize) {
    let found = indices(result);
    let near = found.len() == truth.len() && found.iter().zip(truth).all(|(a, b)| a.abs_diff(*b) <= margin);
    assert!(near, "found {found:?}, not {truth:?}");
}

fn plain_step(source: &mut Source) -> Vec<f64> {
    source.around(300, step(137, 5.0))
}

#[test]
fn a_step_is_placed_to_the_row_wherever_it_is() {
    for at in 131..=139 {
        with_ratios(|source| vec![source.around(300, step(at, 5.0))]).for_each(|result| assert_near(&result, &[at], 1));
    }
}

#[test]
fn the_unit_does_not_matter_to_any_method() {
    let values = plain_step(&mut Source::new(0));
    for method in Method::detectors().flat_map(forms) {
        let found = [1.0, 1e-9, 1e9].map(|unit| {
            let scaled = series(&[values.iter().map(|value| value * unit).collect()]);
            indices(&run(&scaled, &method).unwrap().result)
        });
        assert!(found[0] == found[1] && found[0] == found[2], "{method}: {found:?}");
    }
}

#[test]
fn constant_and_redundant_columns_change_nothing() {
    let beside = |source: &mut Source| {
        let values = plain_step(source);
        let mut columns = vec![vec![7.0; 300], values.iter().map(|value| 3.0 - 2.0 * value).collect()];
        columns.extend(vec![values; 6]);
        columns
    };
    for (alone, beside) in with_ratios(|source| vec![plain_step(source)]).zip(with_ratios(beside)) {
        assert_eq!(indices(&alone), indices(&beside));
        assert!(!beside.change_points[0].columns.contains(&"x0".into()));
    }
}

#[test]
fn a_large_step_neither_hides_a_small_one_nor_ties_with_it() {
    for (small, large) in [(2.0, 8.0), (100.0, 1000.0)] {
        for result in each_seed(|source| vec![source.around(300, |row| step(100, small)(row) + step(200, large)(row))])
        {
            assert_near(&result, &[100, 200], 4);
            assert!(result.change_points[1].score > result.change_points[0].score);
        }
    }
}

#[test]
fn a_change_of_spread_or_of_autocorrelation_is_one_change() {
    let tripled = |source: &mut Source| {
        vec![source.noise(300).iter().enumerate().map(|(row, value)| value * (1.0 + step(150, 2.0)(row))).collect()]
    };
    for result in with_ratios(tripled) {
        assert_near(&result, &[150], 10);
        assert_eq!(result.change_points[0].kind.as_str(), "variance");
    }
    for result in with_ratios(|source| vec![source.chain(300, |row| 0.7 - step(150, 1.4)(row))]) {
        // A ratio has no model of the dynamics, so each row tells it less.
        assert_near(&result, &[150], if result.settings.estimator.is_some() { 20 } else { 15 });
        assert_eq!(result.change_points[0].kind.as_str(), "dynamics");
    }
}

#[test]
fn a_regime_that_comes_back_has_its_old_label() {
    for result in with_ratios(|source| vec![source.around(500, |row| [0.0, 5.0, 0.0, 12.0, 5.0][row / 100])]) {
        assert_near(&result, &[100, 200, 300, 400], 1);
        assert!(result.segments.iter().map(|segment| segment.regime).eq([0, 1, 0, 2, 1]));
    }
}

#[test]
fn an_outlier_is_not_a_regime() {
    for at in [0, 1, 150, 298, 299] {
        let spiked = |source: &mut Source| vec![source.around(300, |row| if row == at { 50.0 } else { 0.0 })];
        with_ratios(spiked).for_each(|result| assert_near(&result, &[], 0));
    }
}

#[test]
fn an_outlier_neither_hides_a_step_nor_changes_its_kind() {
    for (outlier, warnings) in [(100.0, 0), (-999.0, 0), (1e7, 1), (9.96921e36, 1)] {
        let spiked = |source: &mut Source| {
            let mut values = plain_step(source);
            values[30] = outlier;
            vec![values]
        };
        for result in with_ratios(spiked) {
            assert_near(&result, &[137], 1);
            assert_eq!(
                (result.change_points[0].kind.as_str(), result.warnings.len()),
                ("level", warnings),
                "{outlier}"
            );
        }
    }
}

#[test]
fn the_shortest_series_has_room_for_its_change() {
    for side in [5, 7, 15] {
        let values = (0..2 * side).map(step(side, 9.0)).collect();
        assert_near(&run(&series(&[values]), &format!("min_segment={side}")).unwrap().result, &[side], 0);
    }
}

#[test]
fn exact_and_stable_series_have_no_change() {
    let exact: [fn(f64) -> f64; 7] = [
        |_| 3.0,
        |t| 0.1 * t - 4.0,
        |t| (TAU * t / 20.0).sin(),
        |t| (TAU * t / 12.02).sin(),
        |t| (TAU * t / 90.0).sin(),
        |t| t % 25.0,
        |t| f64::from(t % 14.0 < 7.0),
    ];
    for (shape, value) in exact.iter().enumerate() {
        for rows in [300, 1000] {
            let values = (0..rows).map(|row| value(f64::from(row))).collect();
            let series = series(&[values]);
            for result in ratios(&series).into_iter().chain([grid(&series)]) {
                assert_eq!(indices(&result), [0; 0], "shape {shape}, {rows} rows, {:?}", result.settings.estimator);
            }
        }
    }
    with_ratios(|source| vec![source.around(24, |_| 100.0)]).for_each(|result| assert_near(&result, &[], 0));
}

#[test]
fn sparse_and_coarse_values_are_not_cut_up() {
    let sparse = |source: &mut Source| vec![source.noise(500).iter().map(|&value| f64::from(value > 1.7)).collect()];
    let coarse = |source: &mut Source| vec![source.noise(500).iter().map(|value| (0.6 * value).round()).collect()];
    with_ratios(sparse).chain(with_ratios(coarse)).for_each(|result| assert_near(&result, &[], 0));
}

#[test]
fn missing_values_are_reported_and_indices_stay_the_callers() {
    for (gap, said) in [(40..41, "filled 1 missing value"), (40..240, "stepped over 200 missing rows")] {
        let holed = |source: &mut Source| {
            let mut values = source.around(500, step(337, 5.0));
            values[gap.clone()].fill(f64::NAN);
            vec![values]
        };
        for result in with_ratios(holed) {
            assert_near(&result, &[337], 1);
            assert!(result.warnings[0].starts_with(said), "{:?}", result.warnings);
        }
    }
}

#[test]
fn a_column_that_starts_late_is_not_a_change() {
    let late = |source: &mut Source| {
        let mut values = source.noise(500);
        values[..200].fill(f64::NAN);
        vec![source.around(500, step(337, 5.0)), values]
    };
    with_ratios(late).for_each(|result| assert_near(&result, &[337], 1));
}

#[test]
fn a_change_has_the_callers_own_timestamp() {
    let times = (0..300).map(|row| (1_700_000_000 + row * row).to_string()).collect();
    let result = grid(&series(&[plain_step(&mut Source::new(0))]).with_times(times).unwrap());
    assert_eq!(result.change_points[0].time, Some((1_700_000_000 + 137 * 137).to_string()));
}

#[test]
fn bad_input_is_refused_by_name() {
    for method in Method::detectors().flat_map(forms) {
        for rows in [0, 1, 2, 5] {
            let error = run(&Series::unnamed(Array2::ones((rows, 1))).unwrap(), &method).unwrap_err();
            assert_eq!(error.reason(), Reason::TooShort);
            assert!(error.message().contains("need at least"), "{error}");
        }
        let through_zero = series(&[(0..50).map(|row| f64::from(7 - row)).collect()]);
        let error = run(&through_zero, &format!("{method} transform=log_diff")).unwrap_err();
        assert!(error.message().starts_with("row 7, column `x0` is 0"), "{error}");
    }
}

#[test]
fn a_long_run_shows_progress_and_can_be_cancelled() {
    // Long enough that no method ends before the cancel can reach it.
    let long = series(&[Source::new(0).chain(1_000_000, |_| 0.5)]);
    for method in Method::detectors().flat_map(forms) {
        let (control, spec) = (Control::default(), spec(&method).unwrap());
        let outcome = crate::signals::cancelled_midway(&control, 0.3, || pipeline::run(&long, &spec, &control));
        assert_eq!(outcome.map(drop).unwrap_err().reason(), Reason::Cancelled, "{method}");
        assert!(control.progress() < 1.0, "{method}");
    }
}

#[test]
fn lle_embeds_duplicates_a_line_and_far_clusters() {
    let mut source = Source::new(0);
    let duplicates = (0..5).map(|_| source.noise(3).repeat(100)).collect();
    let line = (1..=5).map(|slope| (0..300).map(|row| f64::from(slope * row)).collect()).collect();
    let clusters = (0..5).map(|_| source.around(300, step(137, 1e4))).collect();
    let cases: [Vec<Vec<f64>>; 3] = [duplicates, line, clusters];
    for columns in cases {
        let analysis = run(&series(&columns), "reduce=lle").unwrap();
        assert!(analysis.embedding.nrows() == 300 && analysis.embedding.iter().all(|value| value.is_finite()));
    }
}
