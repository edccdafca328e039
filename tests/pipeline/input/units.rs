//! Units and bounds, in cells and in a column of their own.

use super::{assert_refused, assert_warned, read, show};

#[test]
fn units_in_cells_are_read_and_converted() {
    let latency = "latency\n151 ms\n1.2 s\n0\n900µs\n140 ms\n";
    assert_eq!(show(latency, ""), "latency | 151 | 1200 | 0 | 0.9 | 140");
    assert_warned(latency, "", "read in `ms`, converted from `s`, `µs`");
    assert_eq!(show("a,b\n950,3 req/s\n1.5 K,4 req/s\n2 Mil,2 req/s\n", ""), "a,b | 950,3 | 1500,4 | 2000000,2");
    let rates = read("a\n817 req/s\n1.20K req/s\n2 M req/s\n1.5K req/s\n", "").series;
    assert_eq!(rates.values().column(0).mapv(|rate| rate as f32).to_vec(), [817.0, 1200.0, 2e6, 1500.0]);
    assert_eq!(show("a;b\n1,5 kg;2\n2,5 kg;7\n", ""), "a,b | 1.5,2 | 2.5,7");
}

#[test]
fn units_that_cannot_be_converted_are_not_guessed_at() {
    assert_refused("a,b\n5,1\n3 kg,2\n8,7\n", "", &["row 1", "`3 kg`", "have no unit"]);
    assert_refused("a\n5 ms\n3 kg\n", "", &["`5 ms`", "units of other kinds"]);
    assert_eq!(read("seat,v\n1A,5\n2B,3\n", "").series.columns(), ["v"]);
}

#[test]
fn a_bound_is_read_as_its_number() {
    let table = "week,v\n2021-01-03,<1\n2021-01-10,<1\n2021-01-17,4\n";
    assert_eq!(show(table, ""), "v | 2021-01-03: 1 | 2021-01-10: 1 | 2021-01-17: 4");
    assert_warned(table, "", "in `v`, bounds such as `<1`");
    assert_eq!(read(table, "missing_values=<1").reading.missing, 2);
}

#[test]
fn a_column_of_units_converts_each_series_by_itself() {
    let table =
        "year,name,value,unit,runs\n2001,a,900,ns,4\n2001,b,5,ms,4\n2002,a,1.5,us,7\n2002,b,6,ms,7\n2003,a,800,ns,5\n";
    assert_eq!(
        show(table, "stacked_by=name&columns=a: value,a: runs,b: value"),
        "a: value,a: runs,b: value | 2001: 900,4,5 | 2002: 1500,7,6 | 2003: 800,5,NaN"
    );
    assert_warned(table, "stacked_by=name", "`unit` changes in 1 series");
    assert_eq!(show("size,cpu_time,time_unit\n9,5,ms\n2,1,s\n4,7,ms\n", ""), "size,cpu_time | 9,5 | 2,1000 | 4,7");
    assert_warned("v,unit\n5,ms\n3,ops/s\n4,ms\n", "", "`ops/s` cannot be converted to `ms`");
}
