//! Feeds the reader files of any format. The first line holds its settings, as in a query string, and the rest is the file.
//! For a scan, a form feed starts another file, whose first line is its name. For a comparison, the last is the new run.

#![no_main]

use regimen_core::spec::Settings;
use regimen_ingest::{Limits, Part, ReadOptions, read, read_comparison, read_fleet};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut lines = input.splitn(2, |&byte| byte == b'\n');
    let (Some(settings), Some(file)) = (lines.next(), lines.next()) else { return };
    let mut options = ReadOptions::default();
    for (name, value) in String::from_utf8_lossy(settings).split('&').filter_map(|pair| pair.split_once('=')) {
        let _ = options.set(name, value);
    }
    let mut limits = Limits::default();
    (limits.max_bytes, limits.max_values) = (1 << 20, 1 << 16);
    if let Ok(read) = read(file, &options, &limits) {
        assert!(read.series.rows() > 0 && read.series.values().len() <= limits.max_values);
        assert!(read.series.values().iter().all(|value| !value.is_infinite()));
    }
    let part = |file: &[u8]| {
        let (name, bytes) = file.split_at(file.iter().position(|&byte| byte == b'\n').unwrap_or(0));
        Part { name: String::from_utf8_lossy(name).into(), bytes: bytes.into() }
    };
    let mut files = file.split(|&byte| byte == 12);
    let first = files.next().map(|bytes| Part { name: String::new(), bytes: bytes.into() });
    let files = Vec::from_iter(first.into_iter().chain(files.map(part)));
    let _ = read_fleet(&files, None, &options, &limits);
    if let Some((new, history @ [_, ..])) = files.split_last() {
        let _ = read_comparison(history, std::slice::from_ref(new), None, &options, &limits);
    }
});
