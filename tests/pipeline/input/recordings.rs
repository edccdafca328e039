//! Several recordings in one table.

use regimen::ingest::{self, Ingested, ReadOptions};
use regimen::spec::Settings;

fn try_read(text: &str, recording: &str) -> regimen::Result<Ingested> {
    let options = ReadOptions::from_json(&serde_json::json!({"recording": recording}))?;
    ingest::read(text.as_bytes(), &options, &Default::default())
}

fn read(text: &str, recording: &str) -> Ingested {
    try_read(text, recording).unwrap()
}

fn rows(ingested: &Ingested) -> Vec<Vec<f64>> {
    ingested.series.values().outer_iter().map(|row| row.to_vec()).collect()
}

#[test]
fn names_are_numbered_and_times_may_start_again() {
    let found = read("date,patient,x\n2024-01-01,bo,5\n2024-01-02,bo,3\n2024-01-01,al,8\n2024-01-02,al,7\n", "patient");
    assert_eq!(rows(&found), [[0.0, 5.0], [0.0, 3.0], [1.0, 8.0], [1.0, 7.0]]);
    assert_eq!((found.series.time(2), found.reading.warnings.len()), (Some("2024-01-01"), 0));
}

#[test]
fn interleaved_recordings_are_gathered_and_each_put_in_order() {
    let found = read("date,id,x\n2024-01-02,7,1\n2024-01-02,9,2\n2024-01-01,7,3\n2024-01-01,9,4\n", "id");
    assert_eq!(rows(&found), [[0.0, 3.0], [0.0, 1.0], [1.0, 4.0], [1.0, 2.0]]);
    let [reversed, gathered] = &found.reading.warnings[..] else { panic!("{:?}", found.reading.warnings) };
    assert!(reversed.contains("newest first") && gathered.contains("brought together"));
}

#[test]
fn a_file_without_the_column_is_one_recording() {
    let found = read("x,y\n5,1\n3,2\n8,0\n", "patient");
    assert_eq!((found.series.rows(), found.reading.warnings.len()), (3, 0));
}

#[test]
fn names_that_are_one_number_are_still_two_recordings() {
    for [a, b] in [["1.1", "1.10"], ["202401010000000001", "202401010000000002"], ["109", "109b"]] {
        let found = read(&format!("id,x\n{a},5\n{a},3\n{a},4\n{b},8\n"), "id");
        assert_eq!(found.series.values().column(0).to_vec(), [0.0, 0.0, 0.0, 1.0], "{a}");
    }
}

#[test]
fn a_blank_name_and_a_misspelt_column_are_refused_by_name() {
    let text = "date,patient,x\n2024-01-01,bo,5\n2024-01-02,bo,3\n2024-01-01,al,8\n2024-01-02,al,7\n";
    let refusal = |text: &str, recording| try_read(text, recording).unwrap_err().to_string();
    assert!(refusal(&text.replace("02,bo", "02,"), "patient").starts_with("row 1 (line 3), column `patient` is empty"));
    assert!(refusal(text, "Patient").contains("the nearest is `patient`"));
}
