//! What `mrps_gmm` must predict, and what it must not claim to.

use super::cases::*;
use crate::signals::{Source, series};

#[test]
fn henon_matches_wang_from_several_starting_points() {
    for seed in 0..6 {
        let figures = test(&henon(seed), HENON);
        assert!(figures.accuracy >= Some(0.972) && figures.success_rate >= Some(0.815), "{seed}: {figures:?}");
        assert!(figures.beats_chance);
    }
}

#[test]
fn both_planted_shapes_are_found() {
    for seed in 0..4 {
        let series = planted(seed);
        let prediction = train(&series, PLANTED).unwrap().predict(&series, &Default::default()).unwrap();
        let warned: Vec<usize> = prediction.alarms.iter().map(|alarm| alarm.start).filter(|&row| row > 250).collect();
        let (right, wrong): (Vec<usize>, Vec<usize>) = warned.iter().partition(|&&row| is_spike(row));
        assert!(right.len() == 15 && wrong.len() <= 1, "{seed}: {warned:?}");
    }
}

#[test]
fn two_clouds_of_patterns_get_two_gaussians_and_beat_one() {
    let (mut mixture, mut single) = (0.0, 0.0);
    for series in (0..8).map(clouds) {
        let model = train(&series, CLOUDS).unwrap();
        let (settings, figures) = (&model.report().settings, model.report().test.as_ref().unwrap());
        assert_eq!((settings.pattern_components, settings.normal_components), (Some(2), Some(1)));
        mixture += figures.success_rate.unwrap() / 8.0;
        single += test(&series, &format!("{CLOUDS} {SINGLE_GAUSSIANS}")).success_rate.unwrap() / 8.0;
    }
    assert!(mixture > 0.85 && mixture > single + 0.02, "{mixture} against {single}");
}

#[test]
fn columns_of_noise_are_left_out() {
    let mut source = Source::new(0);
    let mut columns: Vec<_> = (0..25).map(|_| source.noise(1000)).collect();
    columns[1] = henon(0).values().column(0).to_vec();
    let model = train(&series(&columns), "target=x1 threshold=1.1").unwrap();
    assert_eq!(model.report().settings.columns, Some(vec!["x1".to_owned()]));
    assert_eq!(model.report().settings.embedding_dimension, Some(vec![2]));
    assert!(model.report().warnings[0].starts_with("left out 24 columns that did not help"));
    assert!(model.report().test.as_ref().unwrap().success_rate > Some(0.815));
}

#[test]
fn events_that_nothing_foretells_seldom_beat_chance() {
    for horizon in [1, 10] {
        let settings = format!("target=x2 holdout=0.5 horizon={horizon}");
        let lucky = (0..20).filter(|&seed| test(&unrelated(seed), &settings).beats_chance).count();
        assert!(lucky <= 2, "{lucky} of 20 at horizon {horizon}");
    }
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn the_real_series_are_judged_on_wangs_rows() {
    let [river, index] = ["saugeen_monthly.csv", "dow_jones.csv"].map(|name| sample(name).expect("REGIMEN_DATA"));
    for (series, settings, first) in [(&river, SAUGEEN, 500), (&index, DOW_JONES, 200)] {
        let model = train(series, settings).unwrap();
        let figures = model.report().test.as_ref().unwrap();
        assert_eq!(model.report().first_held_out, Some(first));
        // Wang's perfect score on the river would mean that the future had leaked in.
        assert!(figures.auc > Some(0.7) && figures.success_rate < Some(0.9), "{figures:?}");
        assert!(figures.chance_sensitivity.is_some());
    }
    let floods = test(&river, SAUGEEN);
    assert!(floods.events == 12 && floods.false_predictions_per_hour.is_some(), "{floods:?}");
}
