//! Real files as their publishers saved them, from the folder in `REGIMEN_DATA`.

use super::{assert_refused, read};

/// The file, the settings that its refusal names, the shape, the first time, and the first column's last value.
/// Shapes and values are as pandas, SciPy and Pillow read them.
type Case = (&'static str, &'static str, (usize, usize), &'static str, f64);

const CASES: [Case; 16] = [
    ("as-saved/brent.csv", "", (8195, 1), "1987-05-20", 58.64),
    ("as-saved/us_population.csv", "", (816, 1), "1952-01-01", 330309.946),
    ("as-saved/shanghai_plates.csv", "", (204, 4), "2002-01", 12832.0),
    ("as-saved/run_log.csv", "", (376, 3), "2018-07-31T18:22:28Z", 0.0),
    ("as-saved/pump.csv", "", (1147, 10), "2020-03-09 10:14:33", 0.0270941),
    ("as-saved/fred_md.csv", "", (777, 118), "1959-01-01", 19090.657),
    ("as-saved/ozone.csv", "stacked_by=Entity", (54, 2), "1961", 165000.0),
    ("as-saved/world_bank_gdp.csv", "layout=wide", (59, 212), "1960", 3351000000.0),
    ("as-saved/dutch_labour.csv", "layout=wide", (215, 9), "1800", 7939.0),
    ("as-saved/construction.xls", "", (319, 66), "1993-01", 86812.0),
    ("as-saved/fertility.xlsx", "layout=wide", (301, 202), "1800", 1.74),
    ("as-saved/bee_dance.mat", "", (1057, 3), "", 0.6250735301273406),
    ("as-saved/walk.mat", "", (31392, 24), "", 231.56628242074927),
    ("series/eeg_seizure.csv.gz", "", (30000, 19), "", -3.7679959),
    ("images/fish.tif", "", (240, 6612), "", 26.0),
    ("images/fish_packbits.tif", "", (2, 6612), "", 25.0),
];

#[test]
#[ignore = "needs REGIMEN_DATA"]
fn published_files_are_read_rightly() {
    for (name, settings, shape, first_time, last_value) in CASES {
        let bytes = crate::data::read(&format!("samples/{name}"));
        if !settings.is_empty() {
            assert_refused(&bytes, "", &[settings]);
        }
        let series = read(&bytes, settings).series;
        assert_eq!((series.values().dim(), series.time(0).unwrap_or_default()), (shape, first_time), "{name}");
        let last = series.values().column(0).into_iter().rfind(|value| !value.is_nan()).copied().unwrap();
        assert!((last - last_value).abs() <= 1e-9 * last_value.abs(), "{name}: {last}");
    }
}
