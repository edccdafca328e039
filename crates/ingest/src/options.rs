//! What a caller can say about a file, and what the reader says back.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use regimen_core::series::FrameShape;
use regimen_core::spec::{choice, settings};

settings! {
    /// How to read a file. Every setting is optional: what is not given is worked out from the content.
    pub struct ReadOptions {
        /// The columns to keep, by name. Default: every numeric one.
        columns: Vec<String>,
        /// The column that holds the times, several with commas between, or `none`. Default: detected.
        time_column: String,
        /// How times are written: day_first, month_first, year_first, epoch_s, epoch_ms, epoch_us, epoch_ns, serial,
        /// serial_1904, number, text, or a strftime pattern such as %d.%m.%Y. Default: detected.
        date_format: String,
        /// The IANA zone, such as Europe/Berlin, that the series goes by unless a spec names another. Default: the
        /// file's own, if it has one.
        time_zone: String,
        /// The column whose repeats are samples of one run. It is kept as text, even if it holds numbers.
        run: String,
        /// Which way time runs through a table or an array. Default: down, and wide for a 3-D MATLAB array.
        layout: Layout,
        /// The column whose values tell apart several series stacked in one table; each becomes a column. Or `none`.
        stacked_by: String,
        /// The column of numbers or names that tells recordings apart, for a predictor. Each keeps its own times.
        recording: String,
        /// The sheet of a workbook, by name or by number from 1. Default: the first with a table of numbers.
        sheet: String,
        /// The array of a MATLAB or npz file, or the path to the part of a JSON document, that holds the data. Default: detected.
        variable: String,
        /// The text encoding, such as utf-8, utf-16le, windows-1252 or shift_jis. Default: detected.
        encoding: String,
        /// What separates cells: one character, `tab`, or `space` for runs of blanks. Default: detected.
        separator: String,
        /// The decimal mark. Default: detected.
        decimal: Decimal,
        /// How many lines to pass over before the header, or before the data if there is none. Default: detected.
        skip_rows: usize,
        /// Whether the table's first row names its columns. Default: detected.
        header: bool,
        /// Cells that mean a missing value, such as -999, beside the usual spellings; or `none`. Default: fill values
        /// such as -9999 are detected.
        missing_values: Vec<String>,
        /// Images: the reach in pixels of a bilateral filter, which smooths noise and keeps edges. Default: off.
        bilateral: f64,
        /// Images: blanks the pixels that differ from the static background by less than this share, from 0 to 1, of
        /// the range of brightness. Default: off.
        background: f64,
        /// Images: whether to equalise each frame's histogram. Default: false.
        equalise: bool,
        /// Images: the deviation in pixels of a Gaussian blur. Default: off.
        blur: f64,
        /// Images: the size to give each frame, as WIDTHxHEIGHT, or `none`. Default: shrunk only to fit the limits.
        resize: String,
    }
}

impl ReadOptions {
    /// Reads only the columns that `spec` analyses, so that a bad cell in another does not stand in the way.
    #[doc(hidden)]
    pub fn for_spec(self, spec: &regimen_core::Spec) -> Self {
        let mut columns = self.columns.or_else(|| spec.columns.clone());
        if let Some(columns) = &mut columns {
            for name in spec.target.iter().chain(&spec.recording).chain(&spec.label) {
                columns.extend((!columns.contains(name)).then(|| name.clone()));
            }
        }
        let (time_zone, run) =
            (self.time_zone.or_else(|| spec.time_zone.clone()), self.run.or_else(|| spec.run.clone()));
        Self { columns, time_zone, run, recording: self.recording.or_else(|| spec.recording.clone()), ..self }
    }

    /// As [`Self::for_spec`], for a series that need not have the target or the recording column of a model's `settings`.
    #[doc(hidden)]
    pub fn for_model(self, settings: &regimen_core::Spec) -> Self {
        Self { columns: self.columns.clone(), ..self.for_spec(settings) }
    }
}

choice! {
    /// Which way time runs through a table or an array.
    pub enum Layout {
        /// Each row is a time.
        Down = "down",
        /// Each column is a time, and each row a series.
        Wide = "wide",
    }
}

choice! {
    /// The mark between a number's whole part and its fraction.
    pub enum Decimal {
        /// 1,234.5
        Point = "point",
        /// 1.234,5
        Comma = "comma",
    }
}

choice! {
    /// A kind of file, told from its content.
    pub enum Format {
        /// Delimited text, whatever its separator.
        Csv = "csv",
        /// One JSON document.
        Json = "json",
        /// One JSON value a line.
        JsonLines = "jsonl",
        /// An Excel workbook.
        Xlsx = "xlsx",
        /// An Excel 97 to 2003 workbook.
        Xls = "xls",
        /// Apache Parquet.
        Parquet = "parquet",
        /// A NumPy array.
        Npy = "npy",
        /// A MATLAB file, of version 4 to 7.
        Mat = "mat",
        /// A TIFF file, with a frame on each page.
        Tiff = "tiff",
        /// An animated GIF.
        Gif = "gif",
        /// Image files, in a zip or uploaded together.
        Frames = "frames",
        /// EDF or EDF+.
        Edf = "edf",
        /// BDF or BDF+.
        Bdf = "bdf",
        /// Uncompressed WAV.
        Wav = "wav",
        /// The results of pytest-benchmark.
        PytestBenchmark = "pytest_benchmark",
        /// Those of Google Benchmark.
        GoogleBenchmark = "google_benchmark",
        /// Those of JMH.
        Jmh = "jmh",
        /// Those of hyperfine.
        Hyperfine = "hyperfine",
        /// Those of `go test -bench`.
        GoBenchmark = "go_benchmark",
        /// Those of Criterion.
        Criterion = "criterion",
        /// Those of `cargo bench` with Rust's own harness.
        Libtest = "libtest",
        /// Those of BenchmarkDotNet.
        BenchmarkDotNet = "benchmarkdotnet",
        /// Those of airspeed velocity.
        Asv = "asv",
        /// The list of results that github-action-benchmark takes from any harness.
        BenchmarkAction = "benchmark_action",
    }
}

/// How a file was read.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Reading {
    /// The kind of file, under any compression.
    pub format: Format,
    /// The number of rows, or of frames.
    pub rows: usize,
    /// The names of the columns that can be analysed.
    pub columns: Vec<String>,
    /// The columns that are not analysed, because they hold text, other times, a counter, an identifier or nothing.
    pub ignored_columns: Vec<String>,
    /// Those of them that are kept as each row's attributes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub attributes: Vec<String>,
    /// If it was read for a scan: the attributes that tell its series apart. Each series' rows are then together.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub by: Vec<String>,
    /// The column that gave the rows their times.
    pub time_column: Option<String>,
    /// The time of the first row.
    pub first_time: Option<String>,
    /// The time of the last row.
    pub last_time: Option<String>,
    /// How many values are missing.
    pub missing: usize,
    /// For images, the size of a frame after any resizing.
    pub frame: Option<FrameShape>,
    /// Their size as they were given, in which a change's `region` counts. Absent unless they were resized.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub original_frame: Option<FrameShape>,
    /// Every setting used, the guessed ones too. Given again, they read the file the same way.
    #[serde(deserialize_with = "regimen_core::spec::lenient")]
    pub options: ReadOptions,
    /// What was left out, reordered or assumed.
    pub warnings: Vec<String>,
    /// Those of the warnings which say that data was not read, or was not in the input. Absent if there are none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unread: Vec<String>,
}
