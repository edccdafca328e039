//! What loggers, instruments and archives save: their headers, counters, fill values and split dates.

use super::{assert_refused, assert_warned, read, show};

const DAYS: &str = "v | 2024-01-01: 5 | 2024-01-02: 3 | 2024-01-03: 4";
const HOURS: &str = "v | 2024-02-01T09:30:00: 5 | 2024-02-01T10:30:00: 3 | 2024-02-01T11:30:00: 4";
const STEPS: &str = "v | 0.5: 5 | 1: 3 | 1.5: 4";

pub(super) const LOGS: [(&str, &str); 20] = [
    ("# 3 days\nsite_no\tday\tv\n15s\t20d\t14n\n0123\t2024-01-01\t5\n0123\t2024-01-02\t3\n0123\t2024-01-03\t4\n", DAYS),
    ("Logger,1,2\nStamp,v\nTS,mV\n,Avg\n2024-01-01,5\n2024-01-02,3\n2024-01-03,4\n", DAYS),
    ("when,v\nstring,float64\n2024-01-01,5\n2024-01-02,3\n2024-01-03,4\n", DAYS),
    ("date,v\n2024-01-01,5\n2024-01-02,3\n2024-01-03,4\n2024-01-04\n", DAYS),
    ("\"date\",\"v\"\n\"40\",2024-01-01,5\n\"47\",2024-01-02,3\n\"43\",2024-01-03,4\n", DAYS),
    ("year,doy,v\n2024,1,5\n2024,2,3\n2024,3,4\n", DAYS),
    ("dd,mm,yyyy,v\n1,1,2024,5\n2,1,2024,3\n3,1,2024,4\n", DAYS),
    ("#YY MM DD hh mm v\n#yr mo dy hr mn m/s\n2024 2 1 09 30 5\n2024 2 1 10 30 3\n2024 2 1 11 30 4\n", HOURS),
    (
        "Year,Day,hhmm,v\n2024,32,930,5\n2024,32,1030,3\n2024,32,1130,4\n2024,32,1230,1\n",
        "v | 2024-02-01T09:30:00: 5 | 2024-02-01T10:30:00: 3 | 2024-02-01T11:30:00: 4 | 2024-02-01T12:30:00: 1",
    ),
    ("date,hour,minute,v\n2024-02-01,9,30,5\n2024-02-01,10,30,3\n2024-02-01,11,30,4\n", HOURS),
    ("yyyymmdd,hour,minute,v\n20240201,9,30,5\n20240201,10,30,3\n20240201,11,30,4\n", HOURS),
    ("month,day,hour,v\n1,31,23,5\n2,1,0,3\n", "v | Jan-31, 23:00: 5 | Feb-1, 0:00: 3"),
    ("date,period,v\n2024-01-01,47,5\n2024-01-01,48,3\n", "v | 2024-01-01 no. 47: 5 | 2024-01-01 no. 48: 3"),
    ("; t v\n0.5 5\n1 3\n1.5 4\n", STEPS),
    ("year,week,v\n2024,1,5\n2024,2,3\n", "v | 2024-W01: 5 | 2024-W02: 3"),
    ("% made in 2024\n% t v\n0.5 5\n1 3\n1.5 4\n", STEPS),
    ("# Columns: t v\n0.5 5\n# paused for 2 s\n1 3\n1.5 4\n", STEPS),
    ("#\tt\tv\n0.5\t5\n1\t3\n1.5\t4\n", STEPS),
    (
        "Version\t2\nRate\t0,5\nEnd\t\nX\tv\tComment\n\t5,5\n\t3,5\n\t4,5\n\t2,5\n\t1,5\n\t7,5\n",
        "v | 5.5 | 3.5 | 4.5 | 2.5 | 1.5 | 7.5",
    ),
    (
        "# Since 1958\n# decimal mean\n1958 11 7.5\n1958 12 3.5\n1959 1 4.5\n1959 2 2.5\n",
        "x2 | 1958-11: 7.5 | 1958-12: 3.5 | 1959-01: 4.5 | 1959-02: 2.5",
    ),
];

#[test]
fn headers_and_split_dates_are_found() {
    for (log, expected) in LOGS {
        assert_eq!(show(log, ""), expected, "{log}");
    }
    let slots = "date,slot,v\n2024-01-01,1,5\n2024-01-01,2,3\n2024-01-02,1,4\n2024-01-02,2,8\n";
    assert_eq!(show(slots, "stacked_by=slot"), "1,2 | 2024-01-01: 5,3 | 2024-01-02: 4,8");
    assert_refused("date,v\n", "", &["the only line"]);
    assert_warned(LOGS[3].0, "", "line 5, which is cut short");
    assert_warned("a,b\n5,1\n3,4\n8\n", "", "line 4, which is cut short");
    assert_eq!(show("year,v\n,-\n1871,5\n1872,3\n", ""), "v | 1871: 5 | 1872: 3");
    assert_refused("date,v\n2024-01-01,5,5\n2024-01-02,3,25\n", "", &["`decimal`"]);
}

/// A name, and the value at each row.
type Column = (&'static str, fn(usize) -> f64);

/// Forty days, with a column `v` of readings and one more.
fn beside(name: &str, spell: fn(usize) -> f64) -> String {
    let date = |row| chrono::NaiveDate::from_ymd_opt(2023, 12, 10).unwrap() + chrono::Days::new(row as u64);
    (0..40)
        .fold(format!("date,{name},v\n"), |text, row| format!("{text}{},{},{}\n", date(row), spell(row), row * row % 7))
}

#[test]
fn counters_identifiers_and_second_times_are_left_out() {
    let cases: [Column; 6] = [
        ("RECORD", |row| ((row + 500) % 520) as f64),
        ("n", |row| ((row + 343) % 365 + 1) as f64),
        ("frac", |row| ((2023.94 + row as f64 / 365.25) * 1e4).round() / 1e4),
        ("u", |row| 1.7e9 + 86_400.0 * row as f64),
        ("sensor_id", |row| (7 + row / 20) as f64),
        ("month", |row| if row < 22 { 12.0 } else { 1.0 }),
    ];
    for (name, spell) in cases {
        assert_eq!(read(beside(name, spell), "").series.columns(), ["v"], "{name}");
        assert_warned(beside(name, spell), "", &format!("`{name}`"));
        assert_eq!(read(beside(name, spell), &format!("columns={name}")).series.columns(), [name]);
    }
}

#[test]
fn measurements_that_resemble_them_are_kept() {
    let cases: [Column; 5] = [
        ("odometer", |row| 37.0 * row as f64),
        ("status_code", |row| if row < 20 { 200.0 } else { 500.0 }),
        ("NO", |row| (row * 5 % 11) as f64),
        ("min", |row| (row * 5 % 11) as f64),
        ("build_time", |row| (row * row) as f64),
    ];
    for (name, spell) in cases {
        assert_eq!(read(beside(name, spell), "").series.columns(), [name, "v"]);
    }
    assert_eq!(show("build_time,v\n1,5\n2.5,3\n7,4\n7.1,8\n", ""), "build_time,v | 1,5 | 2.5,3 | 7,4 | 7.1,8");
}

#[test]
fn the_time_never_stands_in_for_missing_data() {
    assert_refused("year,volume\n1871,\n1872,\n1873,\n", "", &["no data", "`volume`"]);
    assert_refused("year,state\n1871,on\n1872,off\n1873,on\n", "", &["text is not analysed"]);
    assert_refused("state\non\noff\n", "", &["text is not analysed", "give each a number"]);
}

#[test]
fn fill_values_are_gaps_unless_the_data_could_reach_them() {
    assert_eq!(show("a,b\n5,-2\n-9999,999.9\n-999,3\n7,1\n", ""), "a,b | 5,-2 | NaN,NaN | NaN,3 | 7,1");
    assert_eq!(show("[-1, 9.96921e36, 2]", ""), "x0 | -1 | NaN | 2");
    assert_warned("a\n5\n-9999\n7\n", "", "`-9999` was taken for a fill value");
    assert_eq!(show("a\n5\n-9999\n7\n", "missing_values=none"), "a | 5 | -9999 | 7");
    assert_eq!(show("a,b,c\n500,-80,2\n999,-99,99.9\n700,4,3\n", ""), "a,b,c | 500,-80,2 | 999,-99,99.9 | 700,4,3");
}

#[test]
fn a_grid_of_years_by_months_is_one_series() {
    let rows = "1990 1 2 3 4 5 6 7 8 9 10 11 2\n1991 3 1 . . . . . . . . . .\n";
    let one = show(format!("Sales\n\n{rows}"), "");
    assert!(one.starts_with("value | 1990-01: 1 | 1990-02: 2") && one.ends_with("1991-01: 3 | 1991-02: 1"), "{one}");
    assert_eq!(read(format!("Report\nNorth\n{rows}\nReport\nSouth\n{rows}"), "").series.columns(), ["North", "South"]);
    let quarters = "Year,Q1,Q2,Q3,Q4,Total\n1990,5,3,4,1,13\n1991,2,,,,2\n";
    assert_eq!(show(quarters, ""), "value | 1990Q1: 5 | 1990Q2: 3 | 1990Q3: 4 | 1990Q4: 1 | 1991Q1: 2");
    assert_eq!(read(quarters, "layout=down").series.values().dim(), (2, 5));
    assert_eq!(read(format!("year a b c d e f g h i j k l\n{rows}"), "").series.values().dim(), (2, 12));
}

#[test]
fn a_lone_symbol_does_not_make_text_chinese() {
    for degree in [0xb0, 0xa1] {
        assert_eq!(show([&b"Temp "[..], &[degree], b"F\n5\n3\n"].concat(), ""), "Temp °F | 5 | 3");
    }
}
