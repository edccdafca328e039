//! One series of a scan, a comparison or a watch, with what is expected of it. That is not stored, so it is worked out
//! again for each request.

use super::{Service, parse_id};
use crate::compare::{self, ComparedSeries};
use crate::report::plot::chart::Chart;
use crate::report::plot::traces::Viewport;
use crate::report::plot::{self, PlotFormat};
use crate::spec::settings;
use crate::store::{Job, Sighting, not_found};
use crate::{Analysis, Error, Result, Series, compute, pipeline};

settings! {
    /// Which change to chart.
    pub struct Focus {
        /// The `index` of one of the series' changes in a scan. Default: none.
        index: usize,
    }
}

impl Service {
    /// Of the series at this place in a scan or a comparison.
    pub async fn job_chart(
        &self,
        job: &str,
        position: usize,
        Focus { index }: Focus,
        viewport: Viewport,
    ) -> Result<Chart> {
        let Job { id, series_id, spec, compare, .. } = self.store().job(&self.owner, parse_id("job", job)?).await?;
        if let Some(settings) = compare {
            let found = self.store().items(&self.owner, id, position.min(i64::MAX as usize), 1).await?.pop();
            let judged = found.filter(|series: &ComparedSeries| series.changed.is_some());
            let judged = judged.ok_or_else(|| not_found("judged series", position))?;
            self.permit.take().await?;
            let table = self.store().load_series(&self.owner, series_id).await?.series;
            let bytes = compute::comparison_memory(table.rows(), table.columns().len(), &spec);
            let chart = self.compute(bytes, move |control| {
                let course = compare::courses(&table, (&spec, &settings), &[&judged], control)?.pop();
                Chart::of_course(course.ok_or_else(super::fault)?, &spec, viewport)
            });
            return chart.await;
        }
        let (scanned, member, spec) = self.scanned(id, position).await?;
        let change = |index| scanned.change_points.into_iter().find(|change| change.index == index);
        let change = index
            .map(change)
            .map(|it| it.ok_or_else(|| Error::setting("index", "is that of no change of this series")));
        let (change, series) = (change.transpose()?, member.series);
        self.compute(pipeline::memory_estimate(series.rows(), 1, &spec), move |control| {
            let analysis = pipeline::run_bounded(&series, &regimen_core::watch::Rules::new(&spec)?.scan, control)?;
            Chart::of(&series, &analysis, change.as_ref(), viewport)
        })
        .await
    }

    pub async fn change_chart(&self, id: &str, change: &str, viewport: Viewport) -> Result<Chart> {
        self.show_change(id, change, |series, analysis, it| Chart::of(series, analysis, Some(&it.change), viewport))
            .await
    }

    pub async fn plot_change(&self, id: &str, change: &str, format: PlotFormat) -> Result<Vec<u8>> {
        let draw = move |series: &_, analysis: &_, it: &Sighting| {
            plot::draw_change(series, analysis, (&it.series, &it.change), format)
        };
        self.show_change(id, change, draw).await
    }

    async fn show_change<T: Send + 'static>(
        &self,
        id: &str,
        change: &str,
        show: impl FnOnce(&Series, &Analysis, &Sighting) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let watch = self.get_watch(id).await?;
        let change = self.store().watch_change(&watch, parse_id("change", change)?).await?;
        let (mut histories, attributes) = self.store().histories(&watch, &[change.place.0]).await?;
        let history = histories.remove(&change.place.0);
        let bytes = pipeline::memory_estimate(history.as_ref().map_or(0, |it| it.rows.len()), 1, &watch.settings.spec);
        self.compute(bytes, move |control| {
            let (series, analysis, sighting) = compute::chart(&watch, change, (history, attributes), control)?;
            show(&series, &analysis, &sighting)
        })
        .await
    }
}
