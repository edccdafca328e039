//! Columns of times: their formats, their doubts and their order.

use super::{assert_refused, assert_warned, read, show};

fn table(name: &str, times: &str) -> String {
    times.split('|').enumerate().fold(format!("{name};v\n"), |text, (row, time)| format!("{text}{time};{row}\n"))
}

#[track_caller]
fn labels(name: &str, times: &str, settings: &str) -> String {
    read(table(name, times), settings).series.times().unwrap().iter().collect::<Vec<_>>().join("|")
}

#[test]
fn times_come_back_as_iso() {
    let cases = [
        ("when", "2020-01-01 10:00:00+01|2020-01-01T09:30Z", "2020-01-01 10:00:00+01|2020-01-01T09:30Z"),
        ("when", "1995M12|1996M01", "1995-12|1996-01"),
        ("when", "Q4 1995|Q1 1996", "1995Q4|1996Q1"),
        ("when", "Nov-02|Dec-02|Jan-03", "2002-11|2002-12|2003-01"),
        ("when", "Dec-30|Dec-31|Jan-01", "Dec-30|Dec-31|Jan-01"),
        ("when", "31-Dec-39|01-Jan-40", "1939-12-31|1940-01-01"),
        ("when", "01/11/1992|01/12/1992|01/01/1993", "1992-11-01|1992-12-01|1993-01-01"),
        ("time", "23:59:59|00:00:01", "23:59:59|00:00:01"),
        ("time", "1700000000|1700000000.5", "2023-11-14T22:13:20Z|2023-11-14T22:13:20.500Z"),
        ("time", "1700000000000000001|1700000001000000000", "2023-11-14T22:13:20.000000001Z|2023-11-14T22:13:21Z"),
        ("time_ns", "0|500000000", "0|500000000"),
        ("date", "43831|43831.75", "2020-01-01T00:00:00|2020-01-01T18:00:00"),
        ("year", "1995.1|1995.2", "1995.1|1995.2"),
        ("date", "spring|autumn", "spring|autumn"),
    ];
    for (name, written, expected) in cases {
        assert_eq!(labels(name, written, ""), expected);
    }
    assert_eq!(
        show("Date;Time;v\n31/12/2006;23:59:00;5\n1/1/2007;0:00:00;3\n", ""),
        "v | 2006-12-31T23:59:00: 5 | 2007-01-01T00:00:00: 3"
    );
    assert_eq!(show("year,quarter,v\n1959.0,4.0,5\n1960.0,1.0,3\n", ""), "v | 1959Q4: 5 | 1960Q1: 3");
    assert_eq!(
        show("saved,day,v\n2024-05-05,2020-01-01,5\n2024-05-05,2020-01-02,3\n", ""),
        "v | 2020-01-01: 5 | 2020-01-02: 3"
    );
}

#[test]
fn a_true_doubt_names_both_readings_and_the_setting() {
    let doubtful = "01/02/2024|01/03/2024|01/04/2024";
    assert_refused(
        table("date", doubtful),
        "",
        &["2024-02-01 (day_first)", "2024-01-02 (month_first)", "`date_format`"],
    );
    assert_eq!(labels("date", doubtful, "date_format=month_first"), "2024-01-02|2024-01-03|2024-01-04");
    assert_eq!(labels("date", "2024.09|2024.10", "date_format=%Y.%m"), "2024-09|2024-10");
    assert_eq!(labels("time", "45292.25|45292.5", ""), "2024-01-01T06:00:00|2024-01-01T12:00:00");
    assert_eq!(
        [labels("time (s)", "45292|45293", ""), labels("time", "45000|45060", "")],
        ["45292|45293", "45000|45060"]
    );
    assert_eq!(labels("date", "1|2", "date_format=serial_1904"), "1904-01-02|1904-01-03");
    assert_refused(table("date", doubtful), "date_format=dayfirst", &["`date_format`", "day_first"]);
}

#[test]
fn rows_are_put_in_time_order_with_a_warning() {
    assert_eq!(show(table("year", "2003|2002|2001"), ""), "v | 2001: 2 | 2002: 1 | 2003: 0");
    assert_warned(table("year", "2003|2002|2001"), "", "newest first");
    assert_eq!(show(table("year", "2002|2003|2001"), ""), "v | 2001: 2 | 2002: 0 | 2003: 1");
    assert_warned(table("year", "2002|2003|2001"), "", "out of order");
    assert_eq!(labels("year", "2002|2003|2001", "date_format=text"), "2002|2003|2001");
    assert_warned(table("year", "2001|2002|2002|2003|2004"), "", "repeated");
}

#[test]
fn the_hour_that_summer_time_repeats_keeps_its_order() {
    let night = ["02:00", "02:30", "02:00", "02:30", "03:00"].map(|clock| format!("2024-10-27 {clock}")).join("|");
    assert_eq!(labels("time", &night, ""), night);
}

#[test]
fn the_periods_of_pandas_are_times() {
    let last = |length: &str| {
        read(super::fixture("periods.parquet"), &format!("time_column={length}")).reading.last_time.unwrap()
    };
    assert_eq!(
        ["Y", "Q", "M", "W", "W-WED", "D", "15min"].map(last),
        ["1971", "1970Q2", "1970-01", "1969-11-17", "1969-11-13", "1969-11-05", "1969-11-03T00:30:00"]
    );
}
