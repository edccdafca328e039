//! Files whose times were once misunderstood, from the folder in `REGIMEN_DATA`.

use serde_json::{Value, json};

use super::{outline, says};
use crate::cli::json_of;

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn each_gives_its_right_answer() {
    let run = |words: &str, name: &str| {
        let path = crate::data::path("failing/times").join(name);
        json_of(&Vec::from_iter(words.split(' ').chain(["--json", path.to_str().unwrap()])), "")
    };
    let unchanged = [
        ("segment", "clock_change_utc.csv", "set `time_zone`"),
        ("segment --time-zone Europe/Berlin", "clock_change_utc.csv", ""),
        ("segment", "berlin_zone.parquet", ""),
        ("segment", "six_hours_absent.csv", "T01:00:00Z to "),
        ("segment --min-confidence 0.01", "meter_denser_rows.csv", ""),
    ];
    for (words, name, warning) in unchanged {
        let result = run(words, name);
        assert_eq!(result["change_points"], json!([]), "{name}");
        assert!(warning.is_empty() || says(&result["warnings"], warning), "{name}: {}", result["warnings"]);
    }
    assert_eq!(run("segment", "berlin_zone.parquet")["settings"]["time_zone"], "Europe/Berlin");

    let names = |scan: Value| scan["series"].as_array().unwrap().len();
    assert_eq!(["two_series_repeated_hour.csv", "build_numbers.csv"].map(|name| names(run("scan", name))), [2, 4]);
    assert!(says(&run("scan", "one_series_stops.json")["warnings"], "`web-2` ends at "));
    let samples = outline(&run("scan --by benchmark", "ten_samples_a_commit.csv"));
    assert!(samples.as_object().unwrap().values().all(|changes| changes == &json!([])), "{samples}");

    let sensors = run("scan", "two_sensors_own_times.csv");
    let [freezer, cellar] = &sensors["series"].as_array().unwrap()[..] else { panic!("{sensors}") };
    let [change] = &freezer["change_points"].as_array().unwrap()[..] else { panic!("{freezer}") };
    assert!(change["time"].as_str().unwrap().contains("-05-03T02:22"), "{change}");
    assert!((change["size"].as_f64().unwrap() - 6.0).abs() < 0.5 && cellar["change_points"] == json!([]), "{sensors}");
}
