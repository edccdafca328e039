//! The reader: every form of input, its guesses, its refusals and its limits.

mod as_saved;
mod attributes;
mod benchmarks;
mod damage;
mod failing;
mod forms;
mod images;
mod limits;
mod loggers;
mod prometheus;
mod recordings;
mod replies;
mod several;
mod signals;
mod tables;
mod times;
mod units;

use std::io::Write;
use std::path::Path;

use regimen::ingest::{self, Ingested, Limits, ReadOptions};
use regimen::spec::Settings;
use regimen::{Control, Series, Spec, pipeline};

/// A file that `tests/data/input/make.py` wrote.
fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/input").join(name)).unwrap()
}

/// Settings written as in a query string.
fn options(settings: &str) -> ReadOptions {
    let mut options = ReadOptions::default();
    for (name, value) in settings.split('&').filter_map(|pair| pair.split_once('=')) {
        options.set(name, value).unwrap();
    }
    options
}

/// Reads, and checks on the way that the reported settings read the file the same way again.
#[track_caller]
fn read(bytes: impl AsRef<[u8]>, settings: &str) -> Ingested {
    let shown = String::from_utf8_lossy(&bytes.as_ref()[..bytes.as_ref().len().min(200)]);
    let read = |options: &ReadOptions| {
        let outcome = ingest::read(bytes.as_ref(), options, &Limits::default());
        outcome.unwrap_or_else(|error| panic!("{error}\nwith {options:?}\nin {shown:?}"))
    };
    let first = read(&options(settings));
    let again = read(&first.reading.options);
    assert_eq!(again.series.columns(), first.series.columns(), "{shown:?}");
    assert_eq!(again.series.attributes(), first.series.attributes(), "{shown:?}");
    assert_eq!(again.series.times(), first.series.times(), "{shown:?}");
    assert!(again.series.values().mapv(f64::to_bits) == first.series.values().mapv(f64::to_bits), "{shown:?}");
    first
}

/// A series in one line: `a,b | 2020: 1,2 | 2021: 3,NaN`.
#[track_caller]
fn show(bytes: impl AsRef<[u8]>, settings: &str) -> String {
    let series = read(bytes, settings).series;
    let line = |row: usize| {
        let values: Vec<_> = series.values().row(row).iter().map(f64::to_string).collect();
        format!(" | {}{}", series.time(row).map(|time| format!("{time}: ")).unwrap_or_default(), values.join(","))
    };
    series.columns().join(",") + &(0..series.rows()).map(line).collect::<String>()
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, settings: &str, phrases: &[&str]) {
    let shown = String::from_utf8_lossy(bytes.as_ref());
    match ingest::read(bytes.as_ref(), &options(settings), &Limits::default()) {
        Ok(read) => panic!("{shown:.200} was read as {:?}", read.reading),
        Err(error) => {
            assert!(phrases.iter().all(|phrase| error.message().contains(phrase)), "{error}\nin {shown:.200}")
        }
    }
}

#[track_caller]
fn assert_warned(bytes: impl AsRef<[u8]>, settings: &str, phrase: &str) {
    let warnings = read(bytes, settings).reading.warnings;
    assert!(warnings.iter().any(|warning| warning.contains(phrase)), "{warnings:?}");
}

fn changes(series: &Series) -> Vec<usize> {
    let analysis = pipeline::run(series, &Spec::default(), &Control::default()).unwrap();
    analysis.result.change_points.iter().map(|change| change.index).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zip(files: impl IntoIterator<Item = (String, Vec<u8>)>) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(&bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn png(width: usize, pixels: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let encoder = png::Encoder::new(&mut file, width as u32, (pixels.len() / width) as u32);
    encoder.write_header().unwrap().write_image_data(pixels).unwrap();
    file
}
