//! Drawing a job's result, or thinning it for a client that draws.

use ndarray::{Array2, s};
use regimen_core::updated;
use uuid::Uuid;

use super::{Service, fault, parse_id};
use crate::report::plot::traces::{Traces, Viewport};
use crate::report::plot::{self, PlotFormat};
use crate::segmentation::Scores;
use crate::store::{Job, RowTable};
use crate::{Analysis, Error, Result, Series};

/// The components of the embedding that a plot shows.
const COMPONENTS: usize = 2;

impl Service {
    pub async fn plot(&self, job: &str, columns: Option<Vec<String>>, format: PlotFormat) -> Result<Vec<u8>> {
        let job = parse_id("job", job)?;
        let mut stored = self.store().job(&self.owner, job).await?;
        if let Some(settings) = stored.compare.take() {
            return self.plot_comparison(stored, settings, columns, format).await;
        }
        let (series, mut analysis) = self.scored_series(job, columns.as_deref()).await?;
        analysis.embedding = self.leading_columns(job, RowTable::Embedding, series.rows()).await?;
        self.with_permit(move || plot::draw(&series, &analysis, columns, format)).await
    }

    pub async fn traces(&self, job: &str, viewport: Viewport) -> Result<Traces> {
        let (series, analysis) = self.scored_series(parse_id("job", job)?, viewport.columns.as_deref()).await?;
        self.with_permit(move || Traces::of(&series, &analysis, viewport)).await
    }

    /// One row of a series of images.
    pub async fn frame(&self, series: &str, row: usize) -> Result<Vec<u8>> {
        let series = self.series(series).await?;
        if row >= series.reading.rows {
            return Err(Error::setting("row", format_args!("must be less than {}", series.reading.rows)));
        }
        self.permit.take().await?;
        let image = self.store().load_rows(&self.owner, series.id, Some(row..row + 1)).await?.series;
        self.with_permit(move || plot::draw_frame(&image, 0)).await
    }

    /// A job's series, with its result, its scores and what was expected of the columns to draw. It takes the request's
    /// permit, since it holds a whole series.
    async fn scored_series(&self, job: Uuid, columns: Option<&[String]>) -> Result<(Series, Analysis)> {
        // This fails unless the job has a result.
        let threshold = self.store().block(&self.owner, job, RowTable::Scores, 0, 1).await?.threshold;
        self.permit.take().await?;
        let Job { series_id, .. } = self.store().job(&self.owner, job).await?;
        let series = self.store().load_series(&self.owner, series_id).await?.series;
        let values = self.leading_columns(job, RowTable::Scores, series.rows()).await?.into_iter().collect();
        let (result, scores) = (self.result(job).await?, updated!(Scores { values, threshold, ..Scores::default() }));
        let expected = self.store().expected(&self.owner, job, columns).await?;
        Ok((series, updated!(Analysis { result, scores, expected, ..Analysis::default() })))
    }

    /// The first [`COMPONENTS`] columns of a table. The rest are dropped a block at a time.
    async fn leading_columns(&self, job: Uuid, table: RowTable, rows: usize) -> Result<Array2<f64>> {
        let (mut numbers, mut width, mut next) = (Vec::new(), 0, Some(0));
        while let Some(first) = next {
            let block = self.store().block(&self.owner, job, table, first, rows).await?;
            (width, next) = (block.values.ncols().min(COMPONENTS), block.next_row);
            numbers.extend(block.values.slice(s![.., ..width]).iter().copied());
        }
        Array2::from_shape_vec((rows, width), numbers).map_err(|_| fault())
    }
}
