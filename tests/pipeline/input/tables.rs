//! Where a table is, what its cells mean, and what is refused.

use super::{assert_refused, assert_warned, fixture, read, show};

#[test]
fn gaps_keep_their_rows() {
    assert_eq!(
        show("a,b\n5,NA\n,\nnull,7\n#DIV/0!,-999\n", "missing_values=-999"),
        "a,b | 5,NaN | NaN,NaN | NaN,7 | NaN,NaN"
    );
    assert_eq!(show("a\n5\n\n3\n7\n\n", ""), "a | 5 | NaN | 3 | 7");
    assert_eq!(show("NaN\n5\n\"\"\n3\nNA\n", ""), "x0 | NaN | 5 | NaN | 3 | NaN");
    assert_eq!(show("[null, 1.5, NaN, 2]", ""), "x0 | NaN | 1.5 | NaN | 2");
    assert_eq!(show(r#"{"values": [[1, null], null, [3, 4]]}"#, ""), "x0,x1 | 1,NaN | NaN,NaN | 3,4");
    assert_eq!(show(r#"[{"a": 1}, {"b": {"c": 2}, "a": 3}]"#, ""), "a,b.c | 1,NaN | 3,2");
    assert_eq!(show(fixture("gaps.parquet"), ""), "n,v | 1,0.5 | NaN,1.5 | -3,NaN");
}

#[test]
fn a_bad_cell_is_named_wherever_it_is() {
    assert_refused("a,b\n5,x\n3,4\n8,6\n", "", &["row 0 (line 2), column `b`", "`x`", "missing_values"]);
    assert_refused("a,b\r\n5,2\r\n\r\n3,4\r\n8,x\r\n", "", &["row 2 (line 5), column `b`"]);
    assert_refused("a\n5\nx\n3\n", "", &["row 1 (line 3), column `a`"]);
    assert_refused("flow\nx\n5\n3\n", "", &["row 0 (line 2), column `flow`", "`skip_rows`"]);
    assert_refused("Mean flow\nabout 5.5\n5\n3\n", "", &["row 0 (line 2), column `Mean flow`"]);
    assert_refused("a,b\n5,1\n3,-inf\n", "", &["row 1", "`b`", "infinite"]);
    assert_refused("[1, 1e999]", "", &["row 1", "infinite"]);
    assert_refused("[1, 2, \"x\"]", "", &["row 2, column `x0`"]);
    assert_refused("date,a\n2020-01-01,1\n2020-01-02,2\n2020-02-30,3\n", "", &["row 2", "`date`", "2020-02-30"]);
    assert_refused("date,a\n2020-01-01,1\n,2\n2020-01-03,3\n", "", &["row 1", "time is missing"]);
}

#[test]
fn notes_around_the_data_are_left_out() {
    assert_eq!(show("River report\nflow\n5\n3\n", ""), "flow | 5 | 3");
    assert_eq!(show("flow\n(m3/s)\n5\n# pause\n3\nflow\n4\n", ""), "flow | 5 | 3 | 4");
    assert_eq!(show("date,a,b\n,-,-\n2020-01,5,3\n1Estimated,,1Estimated\n", ""), "a,b | 2020-01: 5,3");
}

#[test]
fn ragged_rows_are_refused() {
    assert_refused("a,b\n5,1\n3\n8,2\n", "", &["row 1 (line 3) has 1 cell, not 2", "`b`"]);
    assert_refused("a,b\n5\n3,4\n8,2\n", "", &["row 0 (line 2) has 1 cell"]);
    assert_refused("a,b\n5,1\n3,4,5\n8,2\n", "", &["row 1 (line 3) has 3 cells, not 2"]);
    assert_refused("[[1, 2], [3]]", "", &["row 1 has 1 value, not 2"]);
    assert_refused(r#"{"values": [1, 2], "times": ["2020"]}"#, "", &["`times` has 1 time, but `values` has 2 rows"]);
    assert_refused("a,note\n5,x\n3,\"y\n8,z\n", "", &["line 3 opens a quote"]);
}

#[test]
fn input_without_a_series_says_why() {
    assert_refused("", "", &["empty"]);
    assert_refused("date,flow\n", "", &["no rows"]);
    assert_refused("[]", "", &["no rows"]);
    assert_refused("date,site\n2020-01-01,a\n2020-01-02,b\n", "", &["no column of numbers", "`site`"]);
    assert_refused("{\"values\": [1, 2,]}", "", &["not valid JSON", "column 18"]);
    assert_refused("<!DOCTYPE html><p>404", "", &["web page"]);
    assert_refused(b"\x7fELF\x02\x01\x01\0\x03\xff\x99\x80", "", &["neither text nor"]);
    assert_refused(fixture("objects.npy"), "", &["astype(float)"]);
}

#[test]
fn doubtful_marks_are_settled_by_the_file_or_by_a_setting() {
    assert_eq!(show("a;b\n1.234;2,5\n5.678;3\n", ""), "a,b | 1234,2.5 | 5678,3");
    assert_eq!(show("a\tb\n1,234\t2.5\n5,678\t3\n", ""), "a,b | 1234,2.5 | 5678,3");
    assert_refused("a;b\n1,234;2\n5,678;3\n", "", &["`1,234`", "`decimal`"]);
    assert_refused("a;b\n1.234;2\n987;3\n", "", &["`1.234`", "`decimal`"]);
    assert_eq!(show("a;b\n1,234;2\n5,678;3\n", "decimal=comma"), "a,b | 1.234,2 | 5.678,3");
    assert_warned("a,b\n\"1,234\",2\n987,3\n", "", "read as thousands");
    assert_refused("a;b\n1,5;2\n2.5;3\n", "", &["row 1", "decimal comma"]);
    assert_refused("flow\n7,5\n3,25\n", "", &["`decimal`"]);
    assert_eq!(show("flow\n7,5\n3,25\n", "decimal=comma"), "flow | 7.5 | 3.25");
}

#[test]
fn counters_are_not_data_and_data_is_not_a_counter() {
    assert_eq!(show("id,v\n7,5\n8,3\n9,4\n", ""), "v | 7: 5 | 8: 3 | 9: 4");
    assert_eq!(show("Unnamed: 0,Time (s),v\n0,0.5,5\n1,1.0,3\n", ""), "v | 0.5: 5 | 1.0: 3");
    assert_eq!(show("1871,5\n1872,3\n1873,4\n", ""), "x1 | 1871: 5 | 1872: 3 | 1873: 4");
    assert_eq!(show("n,v\n0,5\n1,3\n2,4\n", "time_column=none"), "n,v | 0,5 | 1,3 | 2,4");
    assert_eq!(show("response_time,T\n5,20\n9,18\n7,21\n", ""), "response_time,T | 5,20 | 9,18 | 7,21");
    assert_eq!(show("time\n1\n2\n3\n", ""), "time | 1 | 2 | 3");
    assert_eq!(show("[[0, 5], [1, 3], [2, 4]]", ""), "x0,x1 | 0,5 | 1,3 | 2,4");
}

#[test]
fn labels_among_numbers_make_a_column_of_text() {
    let table = |last: &str| format!("stage,v\n{}{}{}", "warm,5\n".repeat(3), "1,3\n".repeat(20), last.repeat(3));
    assert_eq!(read(table("cool,4\n"), "").reading.ignored_columns, ["stage"]);
    assert_refused(table("warm,4\n"), "", &["row 0", "`warm`", "missing_values"]);
}

#[test]
fn names_are_distinct_and_tidy() {
    assert_eq!(show("\"a\r\nb\", a b ,,\u{1b}c\n5,2,3,4\n", ""), "a b,a b_2,x2,c | 5,2,3,4");
    assert_eq!(show("[time],[flow]\n1,5\n2,3\n", "time_column=[time]"), "[flow] | 1: 5 | 2: 3");
    let japanese = encoding_rs::SHIFT_JIS.encode("気温,湿度\n5,2\n").0;
    assert_eq!(show(&japanese, "encoding=shift_jis"), "気温,湿度 | 5,2");
    assert_refused(&japanese, "encoding=utf-8", &["line 1", "`encoding`"]);
}

#[test]
fn every_guess_can_be_overridden() {
    assert_eq!(show("101,102\n5,2\n3,4\n", "header=true"), "101,102 | 5,2 | 3,4");
    assert_eq!(show("\"title\n9,9\na,b\n5,2\n", "skip_rows=2"), "a,b | 5,2");
    assert_eq!(show("a:b:c\n5:2:x\n", "separator=:&columns=b,a"), "b,a | 2,5");
    assert_eq!(show(r#"{"a": {"rows": [[1, 2]], "b": [[3]]}}"#, "variable=a.rows"), "x0,x1 | 1,2");
    assert_eq!(read(fixture("clean.mat"), "variable=labels").series.values().dim(), (90, 1));
    assert_eq!(read(fixture("clean.npy"), "layout=wide").series.values().dim(), (2, 90));
    assert_eq!(read(fixture("clean.xlsx"), "sheet=2").reading.options.sheet.as_deref(), Some("data"));
    assert_refused(fixture("clean.xlsx"), "sheet=date", &["`sheet`", "nearest is `data`"]);
    assert_refused("flow,b\n5,2\n", "columns=flwo", &["`columns`", "nearest is `flow`"]);
    assert_warned("a\n5\n", "sheet=1", "`sheet` has no effect");
}

#[test]
fn wide_and_stacked_tables_name_their_setting() {
    let wide = "GDP\nland,unit,1990,1991,1992,\nA,$,5,.,7,\nB,$,,,,\nC,$,2,9,4,\nSource: X\n";
    assert_refused(wide, "", &["`1990` to `1992`", "layout=wide"]);
    assert_eq!(show(wide, "layout=wide"), "A,C | 1990: 5,2 | 1991: NaN,9 | 1992: 7,4");
    let revised = "land,1990,1991,1992,1993,1994,1995,1996,1997 old,1997 new\nA,5,3,8,1,9,2,7,4,6\n";
    assert!(show(revised, "layout=wide").ends_with("1996: 7 | 1997: 4 | 1997: 6"));
    assert_warned(revised, "layout=wide", "`1997 old`");
    let stacked = "site,year,u,v\nA,1990,5,1\nA,1991,3,2\nB,1990,8,3\nB,1991,7,4\nB,1992,2,5\n";
    assert_refused(stacked, "", &["2 series", "stacked_by=site"]);
    assert_eq!(
        show(stacked, "stacked_by=site"),
        "A: u,A: v,B: u,B: v | 1990: 5,1,8,3 | 1991: 3,2,7,4 | 1992: NaN,NaN,2,5"
    );
    assert_eq!(show(stacked, "stacked_by=site&columns=B: v"), "B: v | 1990: 3 | 1991: 4 | 1992: 5");
}

#[test]
fn ragged_rows_and_infinity_are_refused_by_row() {
    for (text, place) in [("[[1, 2], [3, 4], [5]]", "row 2"), ("1,2\n3,inf\n5,6\n", "row 1")] {
        let error = regimen::ingest::read(text.as_bytes(), &Default::default(), &Default::default()).unwrap_err();
        assert!(error.message().contains(place), "{error}");
    }
}
