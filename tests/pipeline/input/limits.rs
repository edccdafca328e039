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
    for bytes in files.into_iter().chain(["struct.mat", "v4.mat", "plus.edf", "plus.bdf", "int16.wav"]).map(fixture) {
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

/// Each file is sound as far as the limit and broken after it, so a reader that counts only at the end finds the break.
#[test]
fn reading_stops_at_the_limit() {
    let limits = limited(|l| (l.max_rows, l.max_columns, l.max_values) = (10_000, 100, 100_000));
    let keys = |spell: fn(usize) -> String| (0..20_000).map(spell).collect::<String>();
    let cases = [
        (format!("[{}oops", "0,".repeat(20_000)), "--max-rows"),
        (format!("[[{}oops", "0,".repeat(20_000)), "--max-rows"),
        (format!("{{\"values\": [{}oops", "[],".repeat(20_000)), "--max-rows"),
        (format!("{{{}oops", keys(|at| format!("\"k{at}\":0,"))), "--max-rows"),
        (format!("{}oops", "{\"a\":0}\n".repeat(20_000)), "--max-rows"),
        (format!("[0] {}oops", "0 ".repeat(20_000)), "--max-rows"),
        (format!("[{}oops", format!("[{}0],", "0,".repeat(99)).repeat(5000)), "--max-values"),
        (format!("[[{}0], 0]", "0,".repeat(5000)), "--max-columns"),
        (format!("[{{\"date\": 1, \"a\": [{}0]}}, 0]", "0,".repeat(5000)), "--max-columns"),
        (format!("{}{}\"", "0,0\n".repeat(300), "0,".repeat(5000)), "--max-columns"),
    ];
    for (text, flag) in cases {
        assert_too_large(text.as_bytes(), &limits, flag);
    }
}

#[test]
fn one_huge_line_is_refused_before_it_is_held() {
    let limits = limited(|limits| limits.max_columns = 100);
    for (start, cell) in [("", "0,"), ("\"a,b\",", "0,"), ("\"a,b\",", "\"\n\",")] {
        let text = "0,0\n".repeat(2 << 20) + start + &cell.repeat(9 << 20);
        assert_too_large(text.as_bytes(), &limits, "--max-columns");
    }
    let error = ingest::read(("[".repeat(2000) + &"]".repeat(2000)).as_bytes(), &options(""), &limits).unwrap_err();
    assert!(error.message().contains("nests"), "{error}");
}

#[test]
fn declared_sizes_are_refused_before_the_data_is_decoded() {
    let mut parquet = fixture("zstd.parquet");
    parquet[4..100].fill(0xff);
    assert_too_large(&parquet, &limited(|limits| limits.max_values = 89), "--max-values");
    let npy = fixture("clean.npy");
    assert_too_large(&npy[..200], &limited(|l| (l.max_rows, l.max_columns) = (50, 50)), "--max-rows");

    // The first page's unpacked size, in two bytes, becomes larger than its whole column.
    let mut parquet = fixture("snappy.parquet");
    assert!(parquet[6] == 0x15 && parquet[7] >= 0x80 && parquet[8] < 0x80);
    parquet[8] = 0x7f;
    super::assert_refused(&parquet, "", &["claims too many bytes"]);
}

#[test]
fn what_is_held_together_is_counted_together() {
    let text = "1\n".repeat(10_000).into_bytes();
    let mut stored = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    std::io::Write::write_all(&mut stored, &text).unwrap();
    let limits = limited(|limits| limits.max_bytes = 30_000);
    ingest::read(&gzip(&text), &options(""), &limits).unwrap();
    assert_too_large(&gzip(&stored.finish().unwrap()), &limits, "--max-bytes");

    let mat = fixture("clean.mat");
    let variables = [&mat[..128], &mat[128..].repeat(30_000)].concat();
    assert_too_large(&variables, &Limits::default(), "variables");
    let files = [&b"PK\x03\x04"[..], &b"PK\x01\x02".repeat(2 << 20)].concat();
    assert_too_large(&files, &Limits::default(), "files");
}
