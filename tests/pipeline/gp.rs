//! The `gp` method from end to end: Das's results, and its own settings.

use ndarray::Array2;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use regimen::synthetic::{Labelled, four_functions, moving_circles};
use regimen::{Analysis, Reason, Series, ingest};

fn run(series: &Series, settings: &str) -> regimen::Result<Analysis> {
    crate::signals::run(series, &format!("method=gp {settings}"))
}

fn changes(series: &Series, settings: &str) -> Vec<usize> {
    run(series, settings).unwrap().result.change_points.iter().map(|change| change.index).collect()
}

/// Uniform noise, with 10 added from row 137.
fn step(columns: usize) -> Series {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let value = |(row, _)| random.random_range(-1.0..1.0) + if row >= 137 { 10.0 } else { 0.0 };
    Series::unnamed(Array2::from_shape_fn((300, columns), value)).unwrap()
}

fn seeds_as_good(generate: fn(u64) -> regimen::Result<Labelled>, seeds: u64, margin: usize, others: usize) -> usize {
    let as_good = |set: &Labelled| {
        let found = changes(&set.series, "");
        let near = |truth: &usize| found.iter().any(|at| at.abs_diff(*truth) <= margin);
        set.changes.iter().all(near) && found.len() <= set.changes.len() + others
    };
    (0..seeds).map(|seed| generate(seed).unwrap()).filter(as_good).count()
}

#[test]
fn four_functions_are_cut_as_well_as_das_cut_them() {
    assert!(seeds_as_good(four_functions, 20, 7, 2) >= 18);
}

#[test]
fn moving_circles_are_cut_as_well_as_das_cut_them() {
    assert_eq!(seeds_as_good(moving_circles, 3, 4, 0), 3);
}

#[test]
fn outliers_too_near_the_end_for_a_jumping_window_are_a_warning() {
    let late = Series::unnamed(step(1).values().slice(ndarray::s![..142, ..]).to_owned()).unwrap();
    let result = run(&late, "").unwrap().result;
    assert!(result.change_points.iter().all(|change| change.index < 135));
    assert!(result.warnings[0].starts_with("the last 5 rows may begin a new segment"), "{:?}", result.warnings);
    assert!(changes(&late, "mode=sliding").contains(&137));
}

#[test]
fn some_window_finds_both_recessions_in_retail_trade() {
    let Some(folder) = std::env::var_os("REGIMEN_DATA") else { return eprintln!("skipped: REGIMEN_DATA is not set") };
    let bytes = std::fs::read(std::path::Path::new(&folder).join("samples/series/retail_trade.csv")).unwrap();
    let series = ingest::read(&bytes, &Default::default(), &Default::default()).unwrap().series;
    let recessions = [111 - 3..=118 + 3, 192 - 3..=209 + 3];
    let settings = |mode| [15, 20, 25, 30, 40].map(|window| format!("transform=log_diff mode={mode} window={window}"));
    let found: Vec<_> =
        ["jumping", "sliding"].into_iter().flat_map(settings).map(|all| changes(&series, &all)).collect();
    let good = |found: &Vec<usize>| {
        let others = found.iter().filter(|&at| !recessions.iter().any(|rows| rows.contains(at))).count();
        others <= 2 && recessions.iter().all(|rows| found.iter().any(|at| rows.contains(at)))
    };
    assert!(found.iter().any(good), "{found:?}");
}

#[test]
fn a_step_is_found_by_both_windows_with_every_kernel() {
    for kernel in ["se*periodic", "se+linear", "periodic", "matern12", "matern32", "matern52"] {
        for mode in ["jumping", "sliding"] {
            let result = run(&step(1), &format!("kernel={kernel} mode={mode}")).unwrap().result;
            let change = result.change_points.iter().find(|change| change.index == 137).expect(kernel);
            assert_eq!(change.end.is_some_and(|end| end > 137), mode == "sliding");
        }
    }
}

#[test]
fn a_constant_a_line_and_a_cycle_have_no_change() {
    let shapes: [fn(usize) -> f64; 3] = [|_| 3.0, |row| row as f64, |row| (row % 7) as f64];
    for (i, shape) in shapes.into_iter().enumerate() {
        let series = Series::unnamed(Array2::from_shape_fn((300, 1), |(row, _)| shape(row))).unwrap();
        let analysis = run(&series, "window=30").unwrap();
        assert_eq!(analysis.result.change_points, [], "shape {i}");
        assert!(analysis.scores.values[30..].iter().all(|score| score.is_finite()));
    }
}

#[test]
fn the_result_does_not_depend_on_the_thread_count() {
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| run(&step(6), "").unwrap())
    });
    assert_eq!((one.result, one.parameters, one.embedding), (three.result, three.parameters, three.embedding));
}

#[test]
fn a_setting_out_of_range_is_named() {
    for setting in ["lags=0", "window=7", "window=5000", "alpha=1", "votes=4", "components=0", "neighbours=3"] {
        let error = run(&step(1), setting).unwrap_err();
        assert_eq!(error.reason(), Reason::InvalidSetting);
        assert!(error.message().starts_with(&format!("setting `{}`", setting.split('=').next().unwrap())), "{error}");
    }
}

#[test]
fn a_jump_inside_a_window_is_not_learnt_as_noise() {
    for at in [12, 150] {
        let mut source = crate::signals::Source::new(0);
        let columns = Vec::from_iter((0..6).map(|_| source.around(300, crate::signals::step(at, 1000.0))));
        let found = crate::signals::indices(
            &crate::signals::run(&crate::signals::series(&columns), "method=gp").unwrap().result,
        );
        assert!(found.contains(&at), "{found:?}");
    }
}
