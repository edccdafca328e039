//! `regimen train` and `regimen predict`, run as a user runs them.

use serde_json::json;

use super::cases::henon;
use crate::cli::{json_of, regimen};

const PUMP: &str = "examples/pump.csv";

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

#[test]
fn henon_is_tested_on_its_second_half() {
    let rows: String = henon(0).values().outer_iter().map(|row| format!("{},{}\n", row[0], row[1])).collect();
    let command = words("train --method mrps_gmm --target x --threshold 1.1 --holdout 0.5 --json -");
    let report = json_of(&command, &format!("x,y\n{rows}"));
    let [tp, fp, tn, fn_] = ["tp", "fp", "tn", "fn"].map(|count| report["test"][count].as_f64().unwrap());
    assert!((tp + tn) / (tp + fp + tn + fn_) >= 0.972 && tp / (tp + fp + fn_) >= 0.815, "{report}");
    assert_eq!(report["first_held_out"], 500);
}

#[test]
fn a_model_is_saved_inspected_and_applied() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pump.json");
    let path = path.to_str().unwrap();
    std::fs::write(path, "an older model").unwrap();
    let train = [words("train --method mrps_gmm --target fault --horizon 4 --json -o"), vec![path, PUMP]].concat();
    assert_eq!(json_of(&train, ""), json_of(&["inspect", "--json", path], ""));
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);

    let prediction = json_of(&["predict", "--model", path, "--json", PUMP], "");
    let (alarm, event) = (&prediction["alarms"][0], &prediction["events"][0]);
    let lines = regimen(&["predict", "--model", path, "--csv", PUMP], "").1;
    let lines: Vec<&str> = lines.lines().collect();
    let line = |item: &serde_json::Value| lines[1 + item["index"].as_u64().unwrap() as usize];
    assert_eq!((lines.len(), lines[0]), (2001, "index,time,score,alarm,covered,event"));
    assert!(line(alarm).contains(alarm["time"].as_str().unwrap()) && line(alarm).ends_with(",1,0,0"));
    assert!(event["predicted"] == true && line(event).ends_with(",0,1,1"), "{event}");
    assert!(regimen(&["predict", "--model", path, PUMP], "").1.contains("better than chance"));
    let elsewhere = json_of(&["predict", "--model", path, "--json", "--event-rows", "30,1990", PUMP], "");
    assert_eq!([&elsewhere["evaluation"]["events"], &elsewhere["evaluation"]["predicted"]], [2, 0]);
}

#[test]
fn a_segmentations_changes_are_events() {
    let changes = json_of(&words("segment --json --method hmm --columns flow examples/pump.csv"), "");
    let rows: Vec<_> = changes["change_points"].as_array().unwrap().iter().map(|change| &change["index"]).collect();
    let train = words("train --method mrps_gmm --json --events - --columns vibration");
    for saved in [changes.clone(), json!({"state": "succeeded", "result": changes}), json!(rows)] {
        let report = json_of(&[&train[..], &[PUMP]].concat(), &saved.to_string());
        assert!(report["settings"]["event_rows"] == json!(rows) && report["test"]["beats_chance"] == true, "{report}");
    }
    let other = json!({"change_points": [{"index": 28}], "segments": [{"end": 28}, {"end": 100}]});
    let (code, _, messages) = regimen(&[&train[..], &[PUMP]].concat(), &other.to_string());
    assert!(code == 2 && messages.contains("a segmentation of 100 rows"), "{messages}");
}

#[test]
fn the_input_is_never_replaced_by_the_model() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let (path, text) = (file.path().to_str().unwrap(), include_str!("../../../examples/pump.csv"));
    std::fs::write(path, text).unwrap();
    let (code, ..) = regimen(&[words("train --method mrps_gmm --target fault -o"), vec![path, path]].concat(), "");
    assert!(code == 2 && std::fs::read_to_string(path).unwrap() == text);
}

#[test]
fn each_command_shows_its_own_settings_and_places_the_others() {
    let [segment, train, predict] = ["segment", "train", "predict"].map(|command| regimen(&[command, "--help"], "").1);
    assert!(segment.contains("--reduce") && !segment.contains("--holdout") && !segment.contains("mrps_gmm"));
    assert!(train.contains("--holdout") && !train.contains("--reduce") && !train.contains("gp_evidence"));
    assert!(!predict.contains("--holdout") && !predict.contains("--reduce"));
    assert!(regimen(&["segment", "--target", "fault", PUMP], "").2.contains("belongs to method `mrps_gmm`"));
}
