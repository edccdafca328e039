//! The public items of the first release, at their paths. The compiler is the test: if this file stops compiling, so
//! does a caller's program. Add each later release's items, and change no line.

#![allow(clippy::type_complexity, reason = "signatures are spelt out")]

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::Range;

use ndarray::{Array2, ArrayView2};
use regimen::ingest::{self, Decimal, Format, Ingested, Layout, Limits, Part, ReadOptions, Reading};
use regimen::online::{self, Monitor};
use regimen::predict::{self, Alarm, Candidate, ClassErrors, Embedded, Evaluation, Learnt, Model, Prediction, Report};
use regimen::report::csv::{self, Page};
use regimen::report::plot::{self, PlotFormat};
use regimen::report::{prediction, terminal};
use regimen::segmentation::{
    self, ChangeKind, ChangePoint, FittedModel, Interval, Region, Scores, Segment, Shift, Summary,
};
use regimen::series::{self, FrameShape, Times};
use regimen::spec::{
    self, Covariance, Estimator, EventFunction, Kind, Method, Missing, Objective, Reduction, Setting, Settings,
    Transform, WindowMode,
};
use regimen::synthetic::{self, Labelled};
use regimen::{Analysis, Control, Error, Reason, Result, Segmentation, Series, Spec, pipeline};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use utoipa::ToSchema;

/// Functions and constants, each with its type.
macro_rules! items {
    ($($item:path: $type:ty;)+) => { $(const _: $type = $item;)+ };
}

/// Each type has these traits, and those that every public type has.
macro_rules! traits {
    ([$($type:ty),+]: $($bounds:tt)+) => {
        const _: () = {
            const fn has<T: Debug + Clone + Send + Sync + Unpin + 'static + $($bounds)+>() {}
            $(has::<$type>();)+
        };
    };
}

/// A struct that is `#[non_exhaustive]` has at least these fields.
macro_rules! fields {
    ($name:ty { $($field:ident: $type:ty),+ $(,)? }) => {
        $(const _: fn($name) -> $type = |it| it.$field;)+
    };
}

/// A struct that callers can write as a literal has these fields and no others.
macro_rules! literal {
    ($name:ident { $($field:ident: $type:ty),+ }) => {
        const _: fn($($type),+) -> $name = |$($field),+| $name { $($field),+ };
    };
}

/// A group of settings, all of them optional.
macro_rules! settings {
    ($name:ident { $($field:ident: $type:ty),+ $(,)? }) => {
        fields!($name { $($field: Option<$type>),+ });
        traits!([$name]: Settings + Default + PartialEq + Serialize + DeserializeOwned + ToSchema);
        items! {
            $name::ALL: &[Setting];
            $name::set_json: fn(&mut $name, &str, &Value) -> Result<()>;
            $name::or: fn($name, $name) -> $name;
            $name::given: fn(&$name) -> Vec<&'static Setting>;
            $name::find: fn(&str) -> Option<&'static Setting>;
            $name::set: fn(&mut $name, &str, &str) -> Result<()>;
            $name::from_json: fn(&Value) -> Result<$name>;
        }
    };
}

/// Enums whose variants are known by words.
macro_rules! choices {
    ($($name:ident: $($variant:ident)|+;)+) => {$(
        const _: &[$name] = &[$($name::$variant),+];
        traits!([$name]: Copy + Eq + Hash + Display + Serialize + DeserializeOwned + ToSchema);
        items! {
            $name::ALL: &[$name];
            $name::as_str: fn($name) -> &'static str;
            $name::from_word: fn(&str) -> Option<$name>;
        }
    )+};
}

// The root.

const _: fn(segmentation::Analysis) -> Analysis = |same| same;
const _: fn(segmentation::Segmentation) -> Segmentation = |same| same;
const _: fn(series::Series) -> Series = |same| same;
const _: fn(spec::Spec) -> Spec = |same| same;
const _: fn(Result<u8>) -> std::result::Result<u8, Error> = |same| same;
const _: fn(Result<u8, bool>) -> std::result::Result<u8, bool> = |same| same;
const _: fn(Reason, &str) -> Error = |reason, message| Error::new(reason, message);

items! {
    Control::cancel: fn(&Control);
    Control::progress: fn(&Control) -> f64;
    Control::stage: fn(&Control, Range<f64>) -> Control;
    Control::check: fn(&Control) -> Result<()>;
    Control::report: fn(&Control, usize, usize) -> Result<()>;
    Error::new: fn(Reason, String) -> Error;
    Error::reason: fn(&Error) -> Reason;
    Error::message: fn(&Error) -> &str;
    regimen::cli::main: fn() -> std::process::ExitCode;
}
choices! {
    Reason: InvalidInput | InvalidSetting | InvalidRequest | TooShort | TooLarge | NotFound | Conflict | Cancelled
        | Numerical | Unauthenticated | Forbidden | RateLimited | Overloaded | Timeout | DeadlineExceeded
        | Unavailable | Internal;
}
traits!([Control]: Default);
traits!([Error]: Eq + std::error::Error);

// `series`.

const _: fn(&Times) -> Vec<&str> = |times| times.iter().collect();

items! {
    Series::new: fn(Array2<f64>, Vec<String>) -> Result<Series>;
    Series::unnamed: fn(Array2<f64>) -> Result<Series>;
    Series::with_times: fn(Series, Times) -> Result<Series>;
    Series::with_frame: fn(Series, FrameShape) -> Result<Series>;
    Series::frame: fn(&Series) -> Option<FrameShape>;
    Series::rows: fn(&Series) -> usize;
    Series::values: fn(&Series) -> ArrayView2<'_, f64>;
    Series::columns: fn(&Series) -> &[String];
    Series::times: fn(&Series) -> Option<&Times>;
    Series::time: fn(&Series, usize) -> Option<&str>;
    Times::push: fn(&mut Times, &str);
    Times::len: fn(&Times) -> usize;
    Times::is_empty: fn(&Times) -> bool;
    Times::get: fn(&Times, usize) -> Option<&str>;
}
literal!(FrameShape { width: usize, height: usize });
traits!([Series]: Sized);
traits!([Times]: Default + Eq + FromIterator<String> + for<'a> FromIterator<&'a str>);
traits!([FrameShape]: Copy + Eq + Serialize + DeserializeOwned + ToSchema);

// `spec`.

const _: fn() -> Vec<Method> = || Method::detectors().chain(Method::predictors()).collect();
const _: &[Kind] =
    &[Kind::Boolean, Kind::Count, Kind::Number, Kind::Text, Kind::List, Kind::Counts, Kind::Choice(&["word"])];

/// A caller's own group of settings, which needs no more than this.
#[derive(Debug, Clone, Default)]
struct Unset;

impl Settings for Unset {
    const ALL: &'static [Setting] = &[];

    fn set_json(&mut self, _: &str, _: &Value) -> Result<()> {
        Ok(())
    }

    fn or(self, _: Self) -> Self {
        self
    }

    fn given(&self) -> Vec<&'static Setting> {
        Vec::new()
    }
}

items! {
    Method::predicts: fn(Method) -> bool;
    Setting::applies_to: fn(&Setting, Method) -> bool;
}
settings! {
    Spec {
        method: Method, columns: Vec<String>, missing: Missing, transform: Transform, standardise: bool,
        reduce: Reduction, components: usize, neighbours: usize, sensitivity: f64, min_segment: usize, changes: usize,
        period: usize, lags: usize, kernel: String, window: usize, mode: WindowMode, alpha: f64, votes: usize,
        vote_span: usize, states: usize, inertia: f64, covariance: Covariance, estimator: Estimator,
        objective: Objective, half_life: usize, warm_up: usize, delay: usize, target: String, event: EventFunction,
        threshold: f64, event_rows: Vec<usize>, event_job: String, horizon: usize, recording: String, holdout: f64,
        alarm_score: f64, embedding_dimension: Vec<usize>, embedding_delay: Vec<usize>, pattern_components: usize,
        normal_components: usize, shrinkage: f64, similarity_width: f64, horizons: Vec<usize>, label: String,
        learn_scales: bool, filters: usize, steps: usize, seed: usize,
    }
}
choices! {
    Method: Auto | GpEvidence | VirtualClassifier | Gp | Hmm | DensityRatio | MrpsGmm | WaveletCnn;
    Covariance: Full | Diagonal;
    Missing: Interpolate | Previous | Error;
    Transform: None | Difference | LogDiff;
    Reduction: Lle | Pca | None;
    WindowMode: Jumping | Sliding;
    Estimator: Kliep | Neural;
    Objective: Lagrangian | TwoSided;
    EventFunction: Above | Below | Rise | Fall | Trough | Peak | Indicator | Rows;
}
fields!(Setting { name: &'static str, help: &'static str, kind: Kind, methods: &'static [Method] });
traits!([Method]: Default);
traits!([Setting]: Copy);
traits!([Kind]: Copy + Eq);
traits!([Unset]: Settings);

// `ingest`.

items! {
    ingest::read: fn(&[u8], &ReadOptions, &Limits) -> Result<Ingested>;
    ingest::read_parts: fn(&[Part], &ReadOptions, &Limits) -> Result<Ingested>;
    Limits::check_bytes: fn(&Limits, usize) -> Result<()>;
    Limits::check_shape: fn(&Limits, usize, usize) -> Result<()>;
}
settings! {
    ReadOptions {
        columns: Vec<String>, time_column: String, date_format: String, layout: Layout, stacked_by: String,
        recording: String, sheet: String, variable: String, encoding: String, separator: String, decimal: Decimal,
        skip_rows: usize, header: bool, missing_values: Vec<String>, bilateral: f64, background: f64, equalise: bool,
        blur: f64, resize: String,
    }
}
choices! {
    Layout: Down | Wide;
    Decimal: Point | Comma;
    Format: Csv | Json | JsonLines | Xlsx | Xls | Parquet | Npy | Mat | Tiff | Gif | Frames;
}
literal!(Part { name: String, bytes: Vec<u8> });
fields!(Ingested { series: Series, reading: Reading });
fields!(Limits { max_bytes: usize, max_rows: usize, max_columns: usize, max_values: usize });
fields! {
    Reading {
        format: Format, rows: usize, columns: Vec<String>, ignored_columns: Vec<String>, time_column: Option<String>,
        first_time: Option<String>, last_time: Option<String>, missing: usize, frame: Option<FrameShape>,
        options: ReadOptions, warnings: Vec<String>,
    }
}
traits!([Ingested, Part]: Sized);
traits!([Limits]: Copy + Default + Eq + clap::Args);
traits!([Reading]: PartialEq + Serialize + DeserializeOwned + ToSchema);

// `pipeline` and `segmentation`.

items! {
    pipeline::run: fn(&Series, &Spec, &Control) -> Result<Analysis>;
    pipeline::check_spec: fn(&Spec) -> Result<()>;
    pipeline::check: fn(&Series, &Spec) -> Result<()>;
    pipeline::memory_estimate: fn(usize, usize, &Spec) -> u64;
}
choices! {
    ChangeKind: Level | Trend | Variance | Dynamics;
}
literal!(Region { x: usize, y: usize, width: usize, height: usize });
literal!(Interval { low: usize, high: usize });
fields!(Analysis { result: Segmentation, parameters: Vec<FittedModel>, scores: Scores, embedding: Array2<f64> });
fields! {
    Segmentation { change_points: Vec<ChangePoint>, segments: Vec<Segment>, settings: Spec, warnings: Vec<String> }
}
fields! {
    ChangePoint {
        index: usize, time: Option<String>, confidence: f64, score: f64, interval: Option<Interval>, end: Option<usize>,
        kind: ChangeKind, columns: Vec<String>, shifts: Vec<Shift>, region: Option<Region>,
    }
}
fields!(Shift { column: String, before: Summary, after: Summary });
fields!(Summary { mean: f64, deviation: f64, min: f64, max: f64, slope: f64, autocorrelation: f64 });
fields! {
    Segment {
        start: usize, end: usize, regime: usize, first_time: Option<String>, last_time: Option<String>,
        statistics: BTreeMap<String, Summary>,
    }
}
fields! {
    FittedModel {
        segment: usize, component: Option<usize>, model: String, parameters: BTreeMap<String, f64>, log_likelihood: f64,
    }
}
fields!(Scores { values: Vec<f64>, threshold: f64 });
traits!([Analysis, Segmentation, Summary, Scores]: Default);
traits!([Summary]: Copy);
traits!([Region, Interval]: Copy + Eq);
traits! {
    [Segmentation, ChangePoint, Region, Interval, Shift, Summary, Segment, FittedModel]:
    PartialEq + Serialize + DeserializeOwned + ToSchema
}

// `online`.

items! {
    Monitor::new: fn(&Spec) -> Result<Monitor>;
    Monitor::push: fn(&mut Monitor, &Series) -> Result<Vec<online::Event>>;
    Monitor::finish: fn(Monitor) -> Result<Vec<online::Event>>;
    Monitor::rows: fn(&Monitor) -> usize;
    Monitor::columns: fn(&Monitor) -> &[String];
    Monitor::settings: fn(&Monitor) -> Spec;
    Monitor::warnings: fn(&Monitor) -> Vec<String>;
    Monitor::save: fn(&Monitor) -> Result<Vec<u8>>;
    Monitor::load: fn(&[u8]) -> Result<Monitor>;
}
fields! {
    online::Event {
        number: usize, index: usize, time: Option<String>, detected_at: usize, confidence: f64, score: f64,
        kind: ChangeKind, columns: Vec<String>, regime: Option<usize>,
    }
}
traits!([Monitor]: Sized);
traits!([online::Event]: PartialEq + Serialize + DeserializeOwned + ToSchema);

// `predict`.

items! {
    predict::train: fn(&Series, &Spec, &Control) -> Result<Model>;
    predict::check_spec: fn(&Spec) -> Result<()>;
    predict::check: fn(&Series, &Spec) -> Result<()>;
    predict::memory_estimate: fn(usize, usize, &Spec) -> u64;
    Model::report: fn(&Model) -> &Report;
    Model::warn_first: fn(&mut Model, Vec<String>);
    Model::to_bytes: fn(&Model) -> Vec<u8>;
    Model::from_bytes: fn(&[u8]) -> Result<Model>;
    Model::predict: fn(&Model, &Series, &Control) -> Result<Prediction>;
    Model::predict_against: fn(&Model, &Series, Option<&[usize]>, &Control) -> Result<Prediction>;
}
fields! {
    Report {
        train: Option<Evaluation>, test: Option<Evaluation>, train_errors: Option<ClassErrors>,
        test_errors: Option<ClassErrors>, first_held_out: Option<usize>, learnt: Learnt, settings: Spec,
        warnings: Vec<String>,
    }
}
fields! {
    Learnt { parameters: BTreeMap<String, f64>, embedding: Vec<Embedded>, horizons: Vec<Candidate>, scales: Vec<f64> }
}
fields!(Embedded { column: String, dimension: usize, delay: usize });
fields!(Candidate { horizon: usize, auc: f64, deviation: f64 });
fields! {
    Evaluation {
        tp: usize, fp: usize, tn: usize, fn_: usize, accuracy: Option<f64>, success_rate: Option<f64>, auc: Option<f64>,
        events: usize, predicted: usize, sensitivity: Option<f64>, false_predictions: usize,
        false_predictions_per_row: Option<f64>, false_predictions_per_hour: Option<f64>,
        chance_sensitivity: Option<f64>, p_value: Option<f64>, beats_chance: bool,
    }
}
fields!(ClassErrors { rows: usize, wrong: usize, error: f64, chance_error: f64 });
fields! {
    Prediction {
        scores: Vec<Option<f64>>, alarm_score: f64, horizon: usize, alarms: Vec<Alarm>,
        events: Option<Vec<predict::Event>>, evaluation: Option<Evaluation>, classes: Vec<i64>,
        errors: Option<ClassErrors>, warnings: Vec<String>,
    }
}
fields!(Alarm { index: usize, time: Option<String>, score: f64, start: usize, end: usize, correct: Option<bool> });
fields!(predict::Event { index: usize, time: Option<String>, end: usize, predicted: Option<bool> });
traits!([Model]: Sized);
traits!([Report, Learnt, Evaluation, Prediction]: Default);
traits!([Candidate, ClassErrors]: Copy);
traits!([Embedded, predict::Event]: Eq);
traits! {
    [Report, Learnt, Embedded, Candidate, Evaluation, ClassErrors, Prediction, Alarm, predict::Event]:
    PartialEq + Serialize + DeserializeOwned + ToSchema
}

// `report`.

items! {
    Page::WHOLE: Page;
    csv::segments: fn(&[Segment], Page) -> String;
    csv::parameters: fn(&[FittedModel], Page) -> String;
    csv::scores: fn(&[f64], f64, Option<&Times>, Page) -> String;
    csv::embedding: fn(ArrayView2<'_, f64>, Option<&Times>, Page) -> String;
    plot::draw: fn(&Series, &Analysis, Option<Vec<String>>, PlotFormat) -> Result<Vec<u8>>;
    PlotFormat::media_type: fn(PlotFormat) -> &'static str;
    prediction::report: fn(&Report) -> String;
    prediction::alarms: fn(&Prediction) -> String;
    prediction::rows: fn(&Prediction, Option<&Times>) -> String;
    terminal::printable: fn(&str) -> String;
    terminal::segmentation: fn(&Segmentation) -> String;
    terminal::event: fn(&online::Event) -> String;
    terminal::reading: fn(&Reading) -> String;
}
choices! {
    PlotFormat: Svg | Png;
}
literal!(Page { first: usize, header: bool });
traits!([Page]: Copy);

// `synthetic`.

items! {
    synthetic::four_functions: fn(u64) -> Result<Labelled>;
    synthetic::moving_circles: fn(u64) -> Result<Labelled>;
    synthetic::two_states: fn(u64, usize) -> Result<Labelled>;
    synthetic::henon: fn([f64; 2], usize) -> Result<Series>;
    synthetic::precursors: fn(u64, usize, usize) -> Result<Series>;
    synthetic::waves: fn(u64, usize) -> Result<Series>;
}
fields!(Labelled { series: Series, changes: Vec<usize> });
traits!([Labelled]: Sized);

// Later releases, which share the macros above.

mod v2;
