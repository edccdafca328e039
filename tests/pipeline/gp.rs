//! The `gp` method from end to end: Das's results, the confirmation of his alarms, and its own settings.

use ndarray::Array2;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use regimen::synthetic::{Labelled, four_functions, moving_circles};
use regimen::{Analysis, Control, Reason, Series, Spec, ingest, pipeline};

use crate::signals::{self, Source, cancelled_midway, series};

fn run(series: &Series, settings: &str) -> regimen::Result<Analysis> {
    signals::run(series, &format!("method=gp {settings}"))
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

/// The seeds on which each true change is found within `margin`, with no more than so many `others`.
fn seeds_right(
    generate: fn(u64) -> regimen::Result<Labelled>,
    settings: &str,
    seeds: u64,
    [margin, others]: [usize; 2],
) -> usize {
    let is_right = |set: &Labelled| {
        let found = changes(&set.series, settings);
        let near = |truth: &usize| found.iter().any(|at| at.abs_diff(*truth) <= margin);
        set.changes.iter().all(near) && found.len() <= set.changes.len() + others
    };
    (0..seeds).map(|seed| generate(seed).unwrap()).filter(is_right).count()
}

#[test]
fn four_functions_are_cut_at_their_changes_and_by_the_rule_alone_as_well_as_das_cut_them() {
    assert!(seeds_right(four_functions, "", 20, [2, 0]) >= 18);
    assert!(seeds_right(four_functions, "confirm=false", 20, [7, 2]) >= 18);
}

#[test]
fn moving_circles_are_cut_as_well_as_das_cut_them() {
    for settings in ["", "confirm=false"] {
        assert_eq!(seeds_right(moving_circles, settings, 3, [4, 0]), 3, "{settings}");
    }
}

#[test]
fn alarms_on_noise_are_not_confirmed() {
    let (mut alarmed, mut confirmed) = (0, 0);
    for seed in 0..40 {
        let (rows, memory) = ([200, 700, 2000, 10_000][seed % 4], [0.0, 0.7][seed / 20]);
        let noise = series(&[Source::new(seed as u64).chain(rows, |_| memory)]);
        alarmed += usize::from(!changes(&noise, "confirm=false").is_empty());
        confirmed += usize::from(run(&noise, "").unwrap().result.change_points.iter().any(|it| !it.is_doubtful()));
    }
    assert!(alarmed >= 25 && confirmed <= 2, "{alarmed} alarmed, {confirmed} confirmed");
}

#[test]
fn a_series_that_grows_calmer_has_a_change_although_no_row_is_an_outlier() {
    let calming =
        Source::new(0).noise(600).into_iter().enumerate().map(|(row, it)| if row < 300 { 4.0 * it } else { it });
    let found = run(&series(&[calming.collect()]), "").unwrap().result.change_points;
    assert!(found.len() == 1 && found[0].index.abs_diff(300) <= 5 && !found[0].is_doubtful(), "{found:?}");
}

#[test]
fn a_gap_in_one_column_is_no_change() {
    let mut source = Source::new(6);
    let mut columns = [(); 2].map(|()| source.around(1500, signals::step(1000, 4.0)));
    columns[0][300..500].fill(f64::NAN);
    assert_eq!(changes(&series(&columns), ""), [1000]);
}

#[test]
fn segments_that_predict_one_another_share_a_regime() {
    // All have the same mean and spread.
    let shapes: [fn(f64) -> f64; 3] =
        [|t| (t / 3.0).sin(), |t| (t / 7.0).sin(), |t| 0.78 * ((t / 7.0).sin() * 3.0).tanh()];
    let order = [0, 1, 0, 2, 1, 2];
    let data = series(&[Source::new(1).around(3000, |row| 20.0 * shapes[order[row / 500]](row as f64))]);
    let segments = run(&data, "").unwrap().result.segments;
    assert_eq!(Vec::from_iter(segments.iter().map(|segment| segment.regime)), order, "{segments:?}");
}

#[test]
fn the_parameters_and_scores_are_those_of_the_final_segments() {
    let data = series(&[Source::new(2).around(3000, signals::step(1700, 6.0))]);
    assert!(changes(&data, "confirm=false").len() > 2);
    let Analysis { result, parameters, scores, .. } = run(&data, "").unwrap();
    assert_eq!(signals::indices(&result), [1700]);
    assert_eq!(Vec::from_iter(parameters.iter().map(|model| model.segment)), [0, 1]);
    assert!(parameters[0].parameters["mean"] < 0.0 && parameters[1].parameters["mean"] > 0.0);
    assert!(scores.values[4..].iter().all(|score| score.is_finite()));
    let outliers = scores.values.iter().filter(|&&score| score > scores.threshold).count();
    assert!((50..300).contains(&outliers), "{outliers}");
}

#[test]
fn tuning_the_rule_turns_confirmation_off_and_settings_give_their_result_again() {
    let data = series(&[Source::new(3).around(2000, signals::step(900, 5.0))]);
    let (confirmed, alone) = (run(&data, "").unwrap().result, run(&data, "confirm=false").unwrap().result);
    assert!(confirmed.change_points.len() == 1 && alone.change_points.len() > 2);
    for setting in ["alpha=0.05", "votes=2", "vote_span=3"] {
        assert_eq!(run(&data, setting).unwrap().result, alone);
        assert_eq!(run(&data, &format!("{setting} confirm=true")).unwrap().result, confirmed);
    }
    let again = |spec: &Spec| pipeline::run(&data, spec, &Control::default()).unwrap().result;
    assert_eq!(again(&confirmed.settings), confirmed);
    // As a release that had no such setting stored them.
    let mut stored = alone.settings.clone();
    stored.confirm = None;
    assert_eq!(again(&stored), alone);
}

#[test]
fn each_step_of_a_series_of_several_buffers_is_found_once() {
    let steps = [9000, 14_336, 16_390, 28_000, 39_950];
    let level = |row: usize| 5.0 * (steps.partition_point(|&at| at <= row) % 2) as f64;
    let result = run(&series(&[Source::new(4).around(40_000, level)]), "").unwrap().result;
    let sure = result.change_points.iter().filter(|change| !change.is_doubtful());
    assert_eq!(Vec::from_iter(sure.map(|change| change.index)), steps);
}

#[test]
fn it_can_be_cancelled_while_it_confirms() {
    let (data, spec) = (series(&[Source::new(5).noise(50_000)]), signals::spec("method=gp alpha=1e-9 confirm=true"));
    let (spec, control) = (spec.unwrap(), Control::default());
    let outcome = cancelled_midway(&control, 0.7, || pipeline::run(&data, &spec, &control));
    assert_eq!(outcome.unwrap_err().reason(), Reason::Cancelled);
    assert!(control.progress() < 0.95);
}

#[test]
fn outliers_too_near_the_end_for_a_jumping_window_are_a_warning() {
    let late = Series::unnamed(step(1).values().slice(ndarray::s![..142, ..]).to_owned()).unwrap();
    let result = run(&late, "").unwrap().result;
    assert!(result.change_points.iter().all(|change| change.index < 135));
    assert!(result.warnings[0].starts_with("the last 5 rows may begin a new segment"), "{:?}", result.warnings);
    assert!(changes(&late, "mode=sliding confirm=false").contains(&137));
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn retail_trade_shows_2008_and_the_rule_alone_gives_the_manuals_table() {
    let bytes = crate::data::read("samples/series/retail_trade.csv");
    let series = ingest::read(&bytes, &Default::default(), &Default::default()).unwrap().series;
    for settings in ["", "transform=log_diff"] {
        let found = changes(&series, settings);
        assert!(found.len() <= 3 && found.iter().any(|row| (192..204).contains(row)), "{settings}: {found:?}");
    }
    let alone = |settings| changes(&series, &format!("transform=log_diff confirm=false {settings}"));
    assert_eq!(alone("window=25"), [116, 147, 178, 204]);
    assert_eq!(alone("window=30 mode=sliding"), [107, 200]);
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
        let mut source = Source::new(0);
        let data = series(&Vec::from_iter((0..6).map(|_| source.around(300, signals::step(at, 1000.0)))));
        assert!(changes(&data, "confirm=false").contains(&at));
        assert_eq!(changes(&data, ""), [at]);
    }
}
