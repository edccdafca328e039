//! Bytes to a [`Series`]. One reader serves every transport, and tells the format from the content.
//!
//! Whatever it guesses is reported in the [`Reading`] and can be set in [`ReadOptions`]. Whatever it leaves out gets a
//! warning, and what could be read in two ways is an error that names the setting which decides.

mod archive;
mod array;
mod calendar;
mod comparison;
mod context;
mod files;
mod fill;
mod fleet;
mod images;
mod limits;
mod lines;
mod options;
mod panic_guard;
#[doc(hidden)]
pub mod push;
mod signal;
mod table;
mod time;

use std::borrow::Cow;

#[doc(hidden)]
pub use calendar::CALENDAR_BYTES;
pub use calendar::read_calendar;
pub use comparison::read_comparison;
#[doc(hidden)]
pub use comparison::with_new_runs;
use context::{Context, quote_all};
use files::{File, Input, Sent};
pub use fleet::read_fleet;
pub use limits::Limits;
#[doc(hidden)]
pub use lines::Lines;
pub use options::{Decimal, Format, Layout, ReadOptions, Reading};

use regimen_core::spec::Settings;
use regimen_core::{Error, Result, Series};

/// Files that are recognised only to say what to do about them.
const UNSUPPORTED: [(&[u8], &str); 8] = [
    (
        b"\x89HDF",
        "the input is an HDF5 or NetCDF-4 file, which is not supported; save one array as .npy, in Python with \
         numpy.save('data.npy', h5py.File('data.h5')['NAME'])",
    ),
    (
        b"CDF\x01",
        "the input is a NetCDF file, which is not supported; save it as CSV, in Python with \
         xarray.open_dataset('data.nc').to_dataframe().to_csv('data.csv')",
    ),
    (b"ARROW1", "Arrow and Feather files are not supported; save the table as Parquet"),
    (b"%PDF", "the input is a PDF, not a table"),
    (b"BZh91AY", "bzip2 is not supported; use gzip or zip"),
    (b"\xfd7zXZ", "xz is not supported; use gzip or zip"),
    (b"\x28\xb5\x2f\xfd", "zstd is not supported; use gzip or zip"),
    (b"SQLite format 3", "the input is an SQLite database; export the table as CSV"),
];

/// A series, and how it was read.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Ingested {
    /// The data.
    pub series: Series,
    /// The guesses and the warnings.
    pub reading: Reading,
}

impl Ingested {
    #[doc(hidden)]
    pub fn new(series: Series, reading: Reading) -> Self {
        let series = series.with_time_source(reading.time_column.as_deref(), reading.options.time_zone.as_deref());
        Self { series: series.with_run(reading.options.run.as_deref()), reading }
    }
}

/// One file of several that were sent together.
#[derive(Debug, Clone)]
pub struct Part {
    /// The file's name, which orders frames and runs.
    pub name: String,
    /// Its content.
    pub bytes: Vec<u8>,
}

impl Part {
    fn borrowed(&self) -> (&str, &[u8]) {
        (&self.name, &self.bytes)
    }
}

/// Reads a file of any supported format. It blocks, and spreads its work over the current rayon pool.
pub fn read(bytes: &[u8], options: &ReadOptions, limits: &Limits) -> Result<Ingested> {
    read_all([("", bytes)].into_iter(), options, limits)
}

/// Reads files that were sent together: one of any format, the runs of some benchmarks, or images that are frames.
pub fn read_parts(parts: &[Part], options: &ReadOptions, limits: &Limits) -> Result<Ingested> {
    read_all(parts.iter().map(Part::borrowed), options, limits)
}

fn read_all<'a>(sent: impl Sent<'a>, options: &ReadOptions, limits: &Limits) -> Result<Ingested> {
    let mut context = Context::new(options, limits)?;
    let Input { history, others } = Input::of(sent, &mut context)?;
    let (format, series) = match (history, &others[..]) {
        (None, [only]) => one_file(only, &mut context)?,
        (None, _) => many_files(&others, &mut context)?,
        (Some(history), []) => history.read(&mut context)?,
        (Some(history), _) => {
            let names = quote_all(others.iter().map(|file| &file.name));
            context.miss(format!("files that are not results of benchmarks were left out: {names}"));
            history.read(&mut context)?
        }
    };
    Ok(finish(format, series, context))
}

fn one_file(file: &File, context: &mut Context) -> Result<(Format, Series)> {
    let bytes = &*file.bytes;
    if let Some((_, advice)) = UNSUPPORTED.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(Error::input(*advice));
    }
    if let Some(codec) = images::Codec::of(bytes) {
        return Ok((codec.format(), images::read(&[("", bytes)], context)?));
    }
    if let Some(format) = signal::edf::format_of(bytes) {
        return Ok((format, signal::edf::read(bytes, format, context)?));
    }
    match bytes {
        _ if archive::is_zip(bytes) => {
            let mut zip = archive::Zip::open(bytes, context.limits)?;
            if !zip.is_workbook() {
                // An archive that came out of another stays in memory beside its content.
                let spent = if matches!(file.bytes, Cow::Owned(_)) { bytes.len() } else { 0 };
                return many_files(&zip.unpack(spent)?, context);
            }
            zip.check_size()?;
            Ok((Format::Xlsx, table::workbook::read_xlsx(bytes, context)?))
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Ok((Format::Xls, table::workbook::read_xls(bytes, context)?)),
        [b'P', b'A', b'R', b'1', 0x15 | 0, ..] | [b'P', b'A', b'R', b'1', .., b'P', b'A', b'R', b'1'] => {
            Ok((Format::Parquet, table::parquet::read(bytes, context)?))
        }
        _ if signal::wav::is_wav(bytes) => Ok((Format::Wav, signal::wav::read(bytes, context)?)),
        _ if array::npy::is_npy(bytes) => Ok((Format::Npy, array::npy::read(bytes, context)?)),
        _ if array::mat::is_mat(bytes) => Ok((Format::Mat, array::mat::read(bytes, context)?)),
        _ if bytes.get(4..8) == Some(b"ftyp") || bytes.starts_with(b"\x1a\x45\xdf\xa3") => Err(Error::input(
            "the input is a video; make frames of it first: ffmpeg -i VIDEO -vf fps=5,scale=200:-1 frames/%05d.png",
        )),
        _ => table::read_text(bytes, context),
    }
}

fn many_files(parts: &[File], context: &mut Context) -> Result<(Format, Series)> {
    let (mut frames, others): (Vec<_>, Vec<_>) =
        parts.iter().partition(|part| images::Codec::of(&part.bytes).is_some());
    let names = |parts: &[&File]| quote_all(parts.iter().map(|part| &part.name));
    match parts {
        _ if parts.iter().all(|part| array::npy::is_npy(&part.bytes)) => {
            Ok((Format::Npy, array::npy::read_one_of(parts, context)?))
        }
        _ if frames.len() < others.len() => Err(Error::input(format!(
            "the input holds several files that are not images: {}; send one at a time, or scan them",
            names(&others)
        ))),
        _ => {
            // Leaving out a broken frame would shift the index of every later one.
            if let Some(broken) = others.iter().find(|part| images::is_named_as_image(&part.name)) {
                return Err(Error::input(format!("{} is not a PNG, JPEG, TIFF or GIF image", names(&[broken]))));
            }
            if !others.is_empty() {
                context.warn(format!("files that are not images were left out: {}", names(&others)));
            }
            frames.sort_by(|a, b| images::natural_order(&a.name, &b.name));
            let files: Vec<_> = frames.iter().map(|part| (part.name.as_str(), &*part.bytes)).collect();
            Ok((Format::Frames, images::read(&files, context)?))
        }
    }
}

fn finish(format: Format, series: Series, context: Context) -> Ingested {
    let Context { options, mut used, ignored_columns, mut warnings, unread, by, zone, .. } = context;
    // It also holds of an array, which has no times to keep apart, and of a file that is a single recording.
    used.recording.clone_from(&options.recording);
    // What comes of these two is for the analysis to say.
    (used.time_zone, used.run) = (zone.map(|zone| zone.name().into()), options.run.clone().or(used.run.take()));
    let had_a_part = |name| used.given().iter().any(|setting| setting.name == name);
    for idle in options.given().into_iter().filter(|setting| !had_a_part(setting.name)) {
        warnings.push(format!("setting `{}` has no effect on this {format} input", idle.name));
    }
    let reading = Reading {
        format,
        rows: 0,
        columns: Vec::new(),
        ignored_columns,
        attributes: Vec::new(),
        by: by.unwrap_or_default(),
        time_column: used.time_column.clone(),
        first_time: None,
        last_time: None,
        missing: 0,
        frame: None,
        original_frame: None,
        options: used,
        warnings,
        unread,
    };
    let reading = reading.of(&series);
    Ingested::new(series, reading)
}

impl Reading {
    /// With the shape of this series.
    #[doc(hidden)]
    pub fn of(self, series: &Series) -> Self {
        Self {
            rows: series.rows(),
            columns: series.columns().to_vec(),
            attributes: series.attributes().iter().map(|(name, _)| name.clone()).collect(),
            time_column: self.time_column.filter(|_| series.times().is_some()),
            first_time: series.time(0).map(String::from),
            last_time: series.time(series.rows().saturating_sub(1)).map(String::from),
            missing: series.values().fold(0, |missing, value| missing + usize::from(value.is_nan())),
            frame: series.frame(),
            original_frame: series.original_frame(),
            ..self
        }
    }
}
