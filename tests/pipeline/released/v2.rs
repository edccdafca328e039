//! The public items that the second release added. Change no line.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;

use ndarray::Array2;
use regimen::ingest::{self, Format, Ingested, Limits, Part, ReadOptions, Reading};
use regimen::report::csv::{self, Page};
use regimen::report::{self, terminal};
use regimen::scan::{self, Group, Scan, ScanSettings, ScannedSeries, SeriesError};
use regimen::segmentation::{ChangeKind, ChangePoint, Direction, Expected, FittedModel, Outlier};
use regimen::series::Times;
use regimen::spec::{Setting, Settings};
use regimen::{Analysis, Control, Reason, Result, Segmentation, Series, Spec, online};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use utoipa::ToSchema;

// `series`.

items! {
    Series::with_attributes: fn(Series, Vec<(String, Times)>) -> Result<Series>;
    Series::attributes: fn(&Series) -> &[(String, Times)];
    Series::attributes_at: fn(&Series, usize) -> BTreeMap<String, String>;
}

// `spec`.

settings! {
    Spec { kinds: Vec<String>, direction: Direction, min_size: f64, min_percent: f64, min_confidence: f64 }
}

// `ingest`.

items! {
    ingest::read_fleet: fn(&[Part], Option<&[String]>, &ReadOptions, &Limits) -> Result<Ingested>;
}
choices! {
    Format: Edf | Bdf | Wav;
}
fields!(Reading { attributes: Vec<String>, by: Vec<String> });

// `segmentation`.

items! {
    ChangePoint::is_doubtful: fn(&ChangePoint) -> bool;
}
choices! {
    ChangeKind: Correlation;
    Direction: Up | Down;
}
fields!(Analysis { expected: Vec<Expected> });
fields!(Expected { column: String, values: Array2<f64> });
fields!(Segmentation { outliers: Vec<Outlier> });
fields!(Outlier { index: usize, time: Option<String>, column: String, value: f64, expected: f64 });
fields! {
    ChangePoint {
        direction: Option<Direction>, before: Option<f64>, after: Option<f64>, size: Option<f64>, percent: Option<f64>,
        reverted_at: Option<usize>, provisional: bool, attributes: BTreeMap<String, String>,
        attributes_before: BTreeMap<String, String>,
    }
}
fields!(FittedModel { column: Option<String> });
traits!([Expected]: Default);
traits!([Outlier]: PartialEq + Serialize + DeserializeOwned + ToSchema);

// `scan`.

items! {
    scan::run: fn(&Series, &Spec, &ScanSettings, &Control) -> Result<Scan>;
    Scan::changed: fn(&Scan) -> &[ScannedSeries];
}
settings! {
    ScanSettings { by: Vec<String>, since: String }
}
fields!(Scan { series: Vec<ScannedSeries>, groups: Vec<Group>, warnings: Vec<String> });
fields! {
    ScannedSeries {
        name: String, labels: BTreeMap<String, String>, column: String, first_row: usize, rows: usize,
        change_points: Vec<ChangePoint>, preview: Vec<Option<f64>>, error: Option<SeriesError>,
    }
}
fields!(SeriesError { reason: Reason, message: String });
fields! {
    Group {
        time: Option<String>, attributes: BTreeMap<String, String>, attributes_before: BTreeMap<String, String>,
        series: Vec<String>, indices: Vec<usize>,
    }
}
traits!([Scan]: Default);
traits!([Scan, ScannedSeries, SeriesError, Group]: PartialEq + Serialize + DeserializeOwned + ToSchema);

// `online`.

fields! {
    online::Event {
        direction: Option<Direction>, before: Option<f64>, after: Option<f64>, size: Option<f64>, percent: Option<f64>,
    }
}

// `report`.

const _: fn([&str; 2], Vec<[String; 2]>) -> String = |headings, rows| terminal::table(headings, rows.into_iter());

items! {
    csv::changes: fn(&[ChangePoint], Page) -> String;
    csv::expected: fn(&[Expected], Option<&Times>, Page) -> String;
    report::scan::text: fn(&Scan) -> String;
    report::scan::markdown: fn(&Scan) -> String;
}
