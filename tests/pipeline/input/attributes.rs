//! Columns of text stay with their rows, and come back on a change.

use serde_json::json;

use super::{assert_warned, read};
use crate::cli::{json_of, regimen};

fn texts(table: &str, settings: &str) -> Vec<String> {
    let series = read(table, settings).series;
    series
        .attributes()
        .iter()
        .map(|(name, texts)| format!("{name}: {}", Vec::from_iter(texts.iter()).join("|")))
        .collect()
}

#[test]
fn text_follows_its_row() {
    let table = "year,commit,build_id,v,w\n2003,c,9,5,1\n2001,\"a\n1\",7,3,8\n2002,,8,4,2\n";
    for settings in ["", "columns=w"] {
        assert_eq!(texts(table, settings), ["commit: a 1||c", "build_id: 7|8|9"]);
    }
    let stacked = "year,commit,name,note,v\n2001,c1,a,x,5\n2001,c1,b,y,3\n2002,c2,b,y,4\n";
    assert_eq!(texts(stacked, "stacked_by=name"), ["commit: c1|c2"]);
}

#[test]
fn what_a_change_carries_is_bounded() {
    let names: String = (0..40).map(|column| format!(",t{column}")).collect();
    let table = format!("v{names}\n5{0}\n3{0}\n", format!(",{}", "é".repeat(1000)).repeat(40));
    let kept = read(&table, "").series.attributes_at(0);
    assert_eq!((kept.len(), kept["t0"].chars().count()), (32, 201));
    assert_warned(&table, "", "and not `t32`");
}

#[test]
fn the_command_names_the_commit() {
    let line = |row: usize| format!("c{row}\u{202e},{}\n", row * row % 7 + if row < 40 { 0 } else { 100 });
    let table = format!("commit,v\n{}", (0..80).map(line).collect::<String>());
    let change = &json_of(&["segment", "--json", "-"], &table)["change_points"][0];
    assert_eq!(change["attributes"], json!({"commit": "c40\u{202e}"}));
    assert_eq!(change["attributes_before"], json!({"commit": "c39\u{202e}"}));
    let (_, shown, _) = regimen(&["segment", "-"], &table);
    assert!(shown.contains(r"commit c39\u{202e} → c40\u{202e}"), "{shown}");
}
