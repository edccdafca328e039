//! Files that were once misread or refused, and histories of benchmarks, from the folder in `REGIMEN_DATA`.

use regimen::ingest::Ingested;

use super::{assert_refused, assert_warned, changes, read};

/// The file, its shape, its first column, what a warning says, and its changes where those are known.
type Case = (&'static str, (usize, usize), &'static str, &'static str, Option<&'static [usize]>);

const CASES: [Case; 21] = [
    ("prometheus_12_series.json", (60, 12), "p00", "", Some(&[40])),
    ("prometheus_one_series.json", (120, 1), "flow", "", Some(&[70])),
    ("usgs_style.rdb", (120, 1), "flow", "`site_no`", None),
    ("toa5_record_reset.dat", (120, 1), "AirT", "`RECORD`", Some(&[])),
    ("fill_9999.csv", (120, 1), "co2", "`-9999` was taken for a fill value", Some(&[])),
    ("t_and_x.mat", (120, 1), "x", "`t` was taken for the time", Some(&[70])),
    ("struct.mat", (120, 1), "rec.x", "`rec.t` was taken for the time", Some(&[70])),
    ("hobo_degree_f.csv", (38, 2), "Temp, °F", "not UTF-8", None),
    ("cloudwatch_get_metric_data.json", (120, 1), "flow", "newest first", Some(&[70])),
    ("r_rownames_140.csv", (120, 1), "temp", "", None),
    ("noaa_co2_head.txt", (18, 5), "x3", "`x2`", None),
    ("labview_short.lvm", (10, 2), "Excitation (Trigger)", "", None),
    ("nile_units_row.csv", (100, 1), "volume", "line 2", None),
    ("ragged_last_line.csv", (40, 2), "a", "cut short", None),
    ("trends_lt1.csv", (120, 1), "term: (Worldwide)", "`<1`", None),
    ("grafana_ms.csv", (120, 1), "latency", "`ms`", None),
    ("businv.txt", (330, 8), "Series Name: tbtivu Reference Name: NOT ADJUSTED Total Business", "months", None),
    ("dict-page-offset-zero.parquet", (39, 1), "l_partkey", "", None),
    ("float16_nonzeros_and_nans.parquet", (8, 1), "x", "", None),
    ("some_functions.mat", (1, 1), "x0", "`sqr`", None),
    ("testdouble_4.2c_SOL2.mat", (9, 1), "x0", "", None),
];

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn each_gives_its_right_answer() {
    for (name, shape, first, warning, expected) in CASES {
        let bytes = crate::data::read(&format!("failing/{name}"));
        let series = read(&bytes, "").series;
        assert_eq!((series.values().dim(), series.columns()[0].as_str()), (shape, first), "{name}");
        if !warning.is_empty() {
            assert_warned(&bytes, "", warning);
        }
        expected.into_iter().for_each(|expected| assert_eq!(changes(&series), expected, "{name}"));
    }
    assert_refused(crate::data::read("failing/nile_empty_column.csv"), "", &["no data"]);
    assert_refused(crate::data::read("failing/states_as_words.csv"), "", &["text is not analysed"]);
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn replies_and_exports_give_their_changes() {
    let cases = [
        ("cloudwatch_pages.json", (60, 1), 30),
        ("influx_chunked.json", (60, 1), 30),
        ("influx_multi.csv", (60, 2), 30),
        ("prom_inf.json", (60, 2), 30),
        ("prom_warn.json", (60, 2), 30),
        ("grafana_reqps.csv", (60, 1), 30),
        ("several_tables.csv", (90, 3), 60),
        ("sar_restart.txt", (142, 6), 89),
        ("go_bench.txt", (30, 6), 20),
        ("piped.wav", (800, 1), 400),
        ("periods.parquet", (800, 1), 400),
    ];
    for (name, shape, change) in cases {
        let bytes = crate::data::read(&format!("failing/files/{name}"));
        let Ingested { series, reading, .. } = read(&bytes, "");
        assert_eq!((series.values().dim(), changes(&series)), (shape, vec![change]), "{name}");
        assert_eq!(reading.unread.is_empty(), name != "prom_warn.json", "{name}");
    }
}

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn a_change_of_unit_is_no_change() {
    let table = crate::data::read("samples/monitoring/game_benchmarks.csv");
    assert_refused(&table, "", &["stacked_by=benchmark"]);
    assert_warned(&table, "stacked_by=benchmark", "in 25 series");
    let long = read(&table, "stacked_by=benchmark").series;
    let script = read(crate::data::read("samples/monitoring/benchmark_action.js"), "").series;
    assert_eq!((long.values().dim(), script.values().dim()), ((479, 54), (70, 6)));
    for (series, attribute) in [(long, "commit"), (script, "commit.id")] {
        let row =
            (0..series.rows()).find(|&row| series.attributes_at(row)[attribute].starts_with("6fdd091c96")).unwrap();
        let ratios = &series.values().row(row) / &series.values().row(row - 1);
        assert!(ratios.iter().all(|ratio| ratio.is_nan() || (0.1..10.0).contains(ratio)), "{ratios}");
    }
}
