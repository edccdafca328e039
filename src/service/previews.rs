//! What a watch would get from a file or a query, and a spec from a calendar. Nothing is stored.

use futures::future::OptionFuture;
use ndarray::Array1;
use regimen_core::scan::preview;
use serde::Serialize;
use utoipa::ToSchema;

use super::{Service, Upload};
use crate::ingest::read_calendar;
use crate::outbound::prometheus::Query;
use crate::spec::{CalendarEntry, settings};
use crate::store::watch::{Intake, NewRows, NewSeries, Prometheus, check_series};
use crate::store::{Format, WatchSettings};
use crate::{Error, Result};

/// The series that a preview shows.
const SHOWN: usize = 20;
/// A query is tried on at most so many moments, and so many samples.
const MOMENTS: i64 = 288;
const SAMPLES: i64 = 100_000;

settings! {
    /// How to read rows.
    pub struct Labelling {
        /// The columns whose labels tell the series apart. Default: those that account for repeated times, if any.
        by: Vec<String>,
        /// The id of a watch. The rows are then read as its next push, and a warning counts the series that it lacks.
        watch: String,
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
    /// standard, chat or alertmanager.
    #[schema(value_type = String)]
    pub format: Format,
}

impl Service {
    pub async fn list_endpoints(&self) -> Result<Vec<NamedEndpoint>> {
        let all = self.store().endpoints(&self.owner).await?;
        Ok(all.into_iter().map(|it| NamedEndpoint { name: it.name, format: it.format }).collect())
    }

    /// Reads files as a push.
    pub async fn preview_rows(&self, upload: Upload, Labelling { by, watch }: Labelling) -> Result<Preview> {
        let watch = OptionFuture::from(watch.as_deref().map(|id| self.get_watch(id))).await.transpose()?;
        let (mut settings, precedent) =
            watch.as_ref().map(|it| (it.settings.clone(), it.progress.intake.precedent.clone())).unwrap_or_default();
        settings.by = by.unwrap_or(settings.by);
        let mut rows = self.read_push(upload, settings, precedent).await?;
        check_series(rows.series.len() as u64, self.backend.resources.most_series)?;
        if let Some(watch) = watch.filter(|watch| watch.series > 0) {
            let ids = Vec::from_iter(rows.series.iter().map(|series| series.about.id(watch.id)));
            let new = ids.len() - self.store().count_series(&watch, &ids).await?;
            let warning =
                format!("the watch does not have {new} of these {} series yet, and would add them", ids.len());
            rows.warnings.extend((new > 0).then_some(warning));
        }
        Ok(Preview::of(&rows, &rows.warnings))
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
