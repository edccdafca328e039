//! Feeds the reader files of any format. The first line holds its settings, as in a query string, and the rest is the file.

#![no_main]

use regimen::ingest::{Limits, ReadOptions, read};
use regimen::spec::Settings;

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
});
