//! What a watch would get from a file or a query, and a spec from a calendar. Nothing is stored.

use ndarray::Array1;
use regimen_core::scan::preview;
use serde::Serialize;
use utoipa::ToSchema;

use super::pushes::rows_of;
use super::{Service, Upload};
use crate::ingest::{push, read_calendar};
use crate::outbound::prometheus::Query;
use crate::spec::{CalendarEntry, settings};
use crate::store::watch::{Intake, NewRows, NewSeries, Prometheus, check_series};
use crate::store::{Format, WatchSettings};
use crate::{Error, Result, Spec};

/// The series that a preview shows.
const SHOWN: usize = 20;
/// A query is tried on at most so many moments, and so many samples.
const MOMENTS: i64 = 288;
const SAMPLES: i64 = 100_000;

settings! {
    /// How to tell series apart.
    pub struct Labelling {
        /// The columns whose labels tell the series apart. Default: those that account for repeated times, if any.
        by: Vec<String>,
    }
}

settings! {
    /// A query to try, as in a watch's `prometheus`.
    pub struct Trial {
        /// The endpoint whose URL is that of a Prometheus server.
        endpoint: String,
        /// An expression in PromQL.
        query: String,
        /// The time between rows. Default: 5m.
        step: String,
    }
}

/// The series that a watch would get.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Preview {
    /// How many there are.
    pub series: usize,
    /// How many rows they have in all. A query is tried on its last few hundred steps at most.
    pub rows: usize,
    /// The columns or the labels that tell them apart.
    pub by: Vec<String>,
    /// The first 20.
    pub items: Vec<PreviewedSeries>,
    pub warnings: Vec<String>,
}

/// One series of a preview.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct PreviewedSeries {
    pub name: String,
    pub rows: usize,
    /// Its values for a small chart, as in a scan.
    pub preview: Vec<Option<f64>>,
}

/// An endpoint, without its URL or anything else that may be secret.
#[derive(Debug, Serialize, ToSchema)]
#[schema(as = Endpoint)]
pub(crate) struct NamedEndpoint {
    /// What `notify` and `prometheus.endpoint` take.
    pub name: String,
    pub format: Format,
}

impl Service {
    pub async fn list_endpoints(&self) -> Result<Vec<NamedEndpoint>> {
        let all = self.store().endpoints(&self.owner).await?;
        Ok(all.into_iter().map(|it| NamedEndpoint { name: it.name, format: it.format }).collect())
    }

    /// Reads files as a new watch's first push.
    pub async fn preview_rows(&self, upload: Upload, Labelling { by }: Labelling) -> Result<Preview> {
        let (limits, most) = (upload.limits(self.limits()), self.backend.resources.most_series);
        self.with_permit(move || {
            let read = push::read(&upload.files, by.as_deref(), &upload.options, &limits, &Default::default())?;
            let rows = rows_of(read, &Spec::default(), true)?;
            check_series(rows.series.len() as u64, most)?;
            Ok(Preview::of(&rows, &rows.warnings))
        })
        .await
    }

    pub async fn preview_calendar(&self, file: Vec<u8>) -> Result<Vec<CalendarEntry>> {
        self.with_permit(move || read_calendar(&file)).await
    }

    pub async fn preview_query(&self, Trial { endpoint, query, step }: Trial) -> Result<Preview> {
        let needed = |name, text: Option<String>| text.ok_or_else(|| Error::setting(name, "is needed"));
        let source =
            Prometheus { endpoint: needed("endpoint", endpoint)?, query: needed("query", query)?, step, lag: None };
        let endpoint = self.store().endpoint(&self.owner, "endpoint", &source.endpoint).await?;
        let timing = WatchSettings { prometheus: Some(source.clone()), ..WatchSettings::default() }.timing()?;
        let query = Query { endpoint: endpoint.into(), expression: source.query, step: timing.step.as_millis() as i64 };
        let last = timing.present() / query.step;
        self.permit.take().await?;
        let ask = async |moments: i64| {
            let answer = self.backend.outbound.ask(&self.owner, &query, last + 1 - moments..=last).await;
            answer
                .map_err(|error| Error::new(error.reason(), format!("cannot pull from `{}`: {error}", source.endpoint)))
        };
        let series = ask(1).await?.rows.series.len();
        check_series(series as u64, self.backend.resources.most_series)?;
        let answer = ask((SAMPLES / series.max(1) as i64).clamp(1, MOMENTS)).await?;
        Ok(Preview::of(&answer.rows, &answer.warnings))
    }
}

impl Preview {
    fn of(NewRows { series: all, .. }: &NewRows, warnings: &[String]) -> Self {
        let intake = Intake { measures: all.iter().map(|it| it.about.measure.clone()).collect(), ..Intake::default() };
        let shown = |NewSeries { about, values }: &NewSeries| PreviewedSeries {
            name: about.name(&intake),
            rows: values.len(),
            preview: preview(Array1::from_iter(values.iter().map(|&(_, value)| value)).view()),
        };
        Self {
            series: all.len(),
            rows: all.iter().map(|it| it.values.len()).sum(),
            by: all
                .first()
                .map(|it| it.about.by.keys().filter(|&name| name != "__name__").cloned().collect())
                .unwrap_or_default(),
            items: all.iter().take(SHOWN).map(shown).collect(),
            warnings: warnings.to_vec(),
        }
    }
}
