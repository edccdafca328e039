//! Limits hold exactly, after decompression, and against what a header claims.

use regimen::Reason;
use regimen::ingest::{self, Limits};

use super::{fixture, gzip, options, png, read, zip};

fn limited(change: impl FnOnce(&mut Limits)) -> Limits {
    let mut limits = Limits::default();
    change(&mut limits);
    limits
}

#[track_caller]
fn assert_too_large(bytes: &[u8], limits: &Limits, flag: &str) {
    let error = ingest::read(bytes, &options("resize=none"), limits).unwrap_err();
    assert!(error.reason() == Reason::TooLarge && error.message().contains(flag), "{error}");
}

#[test]
fn a_series_at_the_limits_is_read_and_one_past_them_is_not() {
    let files =
        ["clean.csv", "clean.xlsx", "clean.xls", "snappy.parquet", "clean.npy", "clean.mat", "frames.gif", "png.zip"];
    for bytes in files.map(fixture) {
        let (rows, columns) = read(&bytes, "").series.values().dim();
        let exact = limited(|l| (l.max_rows, l.max_columns, l.max_values) = (rows, columns, rows * columns));
        ingest::read(&bytes, &options("resize=none"), &exact).unwrap();
        assert_too_large(&bytes, &limited(|limits| limits.max_rows = rows - 1), "--max-rows");
        assert_too_large(&bytes, &limited(|limits| limits.max_columns = columns - 1), "--max-columns");
        assert_too_large(&bytes, &limited(|limits| limits.max_values = rows * columns - 1), "--max-values");
        assert_too_large(&bytes, &limited(|limits| limits.max_bytes = bytes.len() - 1), "--max-bytes");
    }
}

#[test]
fn the_limit_on_bytes_holds_after_decompression() {
    let text = "1\n".repeat(100_000).into_bytes();
    let packed = [
        gzip(&text),
        zip([("a.csv".into(), text)]),
        png(500, &[0; 250_000]),
        fixture("clean.xlsx"),
        fixture("compressed.mat"),
    ];
    for bytes in packed {
        assert_too_large(&bytes, &limited(|limits| limits.max_bytes = bytes.len() + 100), "--max-bytes");
    }
}

#[test]
fn a_header_that_claims_too_much_is_refused_unread() {
    let header = "{'descr': '<f8', 'fortran_order': False, 'shape': (1000000000, 1000000), }\n";
    let npy = [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()].concat();
    assert_too_large(&npy, &Limits::default(), "--max-values");
    let mut gif = fixture("frames.gif");
    gif[6..10].fill(0xff);
    assert_too_large(&gif, &Limits::default(), "--max-values");
}

#[test]
fn large_frames_are_shrunk_to_fit_with_a_warning() {
    let reading = ingest::read(&fixture("frames.tif"), &options(""), &limited(|l| l.max_columns = 20)).unwrap().reading;
    assert_eq!(reading.options.resize.as_deref(), Some("4x3"));
    assert!(reading.warnings[0].contains("shrunk from 8x6 to 4x3"));
}

#[test]
fn a_hundred_thousand_columns_are_within_the_defaults() {
    let row = |spell: fn(usize) -> String| (0..100_000).map(spell).collect::<Vec<_>>().join(",") + "\n";
    let text = row(|at| format!("c{at}")) + &row(|at| (at % 7).to_string()).repeat(2);
    assert_eq!(
        ingest::read(text.as_bytes(), &options(""), &Limits::default()).unwrap().series.values().dim(),
        (2, 100_000)
    );
}
